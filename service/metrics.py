"""Prometheus metrics. Under gunicorn each worker writes its own file, and a scrape adds them up."""

import os
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest, multiprocess, values
from prometheus_client.core import GaugeMetricFamily

from index.snapshot.views import Snapshot

BUCKETS_S = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5)


def share_between_workers(folder: Path) -> None:
    """Call this before the workers fork."""
    folder.mkdir()
    os.environ["PROMETHEUS_MULTIPROC_DIR"] = str(folder)
    pid = cache(os.getpid)  # it is asked for on every count
    os.register_at_fork(after_in_child=pid.cache_clear)
    values.ValueClass = values.MultiProcessValue(pid)  # type: ignore[no-untyped-call]


class Metrics:
    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        requests = Counter(
            "lvf_requests", "Requests answered", ["route", "method", "status"], registry=registry
        )
        latency = Histogram(
            "lvf_request_seconds", "Time to answer", ["route"], buckets=BUCKETS_S, registry=registry
        )
        verdicts = Counter("lvf_verdicts", "Addresses judged", ["status", "reason"], registry=registry)
        self.reloads = Counter("lvf_reloads", "Snapshots taken into service", registry=registry)
        self.reload_failures = Counter(
            "lvf_reload_failures", "Snapshots that could not be opened", registry=registry
        )
        self.requests, self.verdicts = cache(requests.labels), cache(verdicts.labels)
        self.latency = cache(latency.labels)

    def exposition(self, snapshot: Snapshot | None, *, failing: bool) -> bytes:
        registry = self._registry
        if values.ValueClass._multiprocess:
            registry = CollectorRegistry()
            multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
        return generate_latest(registry) + generate_latest(_State(snapshot, failing))


class _State:
    def __init__(self, snapshot: Snapshot | None, failing: bool) -> None:
        self._snapshot, self._failing = snapshot, failing

    def collect(self) -> Iterator[GaugeMetricFamily]:
        yield GaugeMetricFamily(
            "lvf_reload_failing", "1 while the store's current snapshot cannot be opened", int(self._failing)
        )
        if snapshot := self._snapshot:
            yield GaugeMetricFamily(
                "lvf_snapshot_age_seconds", "Time since the snapshot was built", time.time() - snapshot.built
            )
            info = GaugeMetricFamily("lvf_snapshot_info", "The snapshot in service", labels=["snapshot"])
            info.add_metric([snapshot.id], 1)
            records = GaugeMetricFamily("lvf_snapshot_records", "Records in the snapshot", labels=["kind"])
            for kind, count in snapshot.header.counts.items():
                records.add_metric([kind], count)
            yield from (info, records)
