"""Prometheus metrics: what the workers count, and the state of the snapshot."""

import time
from bisect import bisect_left
from collections.abc import Iterator
from itertools import accumulate

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric

from index.snapshot.views import Snapshot
from service.counters import Counters

BUCKETS_S = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 5.0)
_BOUNDS = (*map(str, BUCKETS_S), "+Inf")
_COUNTED = {
    "lvf_requests": ("Requests answered", ["route", "method", "status"]),
    "lvf_verdicts": ("Addresses judged", ["status", "reason"]),
    "lvf_reloads": ("Snapshots taken into service", []),
    "lvf_reload_failures": ("Snapshots that could not be opened", []),
}


class Metrics(Counters):
    def __init__(self) -> None:
        super().__init__()
        for name, (_, labels) in _COUNTED.items():
            if not labels:
                self.add((name,), 0)

    def request(self, route: str, method: str, status: str, seconds: float) -> None:
        self.add(("lvf_requests", route, method, status))
        self.add(("bucket", route, _BOUNDS[bisect_left(BUCKETS_S, seconds)]))
        self.add(("seconds", route), seconds)

    def exposition(self, snapshot: Snapshot | None, *, failing: bool) -> bytes:
        return generate_latest(_Families([*self._counted(), *_state(snapshot, failing=failing)]))

    def _counted(self) -> Iterator[Metric]:
        totals = self.totals()
        families = {
            name: CounterMetricFamily(name, text, labels=labels) for name, (text, labels) in _COUNTED.items()
        }
        latency = HistogramMetricFamily("lvf_request_seconds", "Time to answer", labels=["route"])
        for (name, *labels), total in sorted(totals.items()):
            if name in families:
                families[name].add_metric(labels, total)
            elif name == "seconds":
                counts = accumulate(totals.get(("bucket", *labels, bound), 0) for bound in _BOUNDS)
                latency.add_metric(labels, list(zip(_BOUNDS, counts, strict=True)), total)
        yield from (*families.values(), latency)


class _Families(list[Metric]):
    def collect(self) -> list[Metric]:
        return self


def _state(snapshot: Snapshot | None, *, failing: bool) -> Iterator[Metric]:
    yield GaugeMetricFamily(
        "lvf_reload_failing", "1 while the store's current snapshot cannot be opened", int(failing)
    )
    if snapshot:
        yield GaugeMetricFamily(
            "lvf_snapshot_age_seconds", "Time since the snapshot was built", time.time() - snapshot.built
        )
        info = GaugeMetricFamily("lvf_snapshot_info", "The snapshot in service", labels=["snapshot"])
        info.add_metric([snapshot.id], 1)
        records = GaugeMetricFamily("lvf_snapshot_records", "Records in the snapshot", labels=["kind"])
        for kind, count in snapshot.header.counts.items():
            records.add_metric([kind], count)
        yield from (info, records)
