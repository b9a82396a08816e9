"""Prometheus gauges for the state of the snapshot and of its store."""

import time
from collections.abc import Iterator, Mapping
from datetime import datetime

from prometheus_client.core import GaugeMetricFamily as Gauge

from index.snapshot.open_snapshot import Snapshot
from service.runtime.snapshots.snapshot_manager import SnapshotManager


def collect_gauges(snapshot: Snapshot | None, snapshots: SnapshotManager) -> Iterator[Gauge]:
    """Yield the gauges. Those about the snapshot are left out until one is in service."""
    now, refusal = time.time(), snapshots.last_refusal()
    yield Gauge(
        "lvf_reload_failing",
        "1 while the store's current snapshot cannot be loaded",
        bool(snapshots.reload_error()),
    )
    yield Gauge(
        "lvf_publication_refused",
        "1 after new data is refused, until a later reload is published in full",
        bool(refusal and refusal.stands),
    )
    refused_at = datetime.fromisoformat(refusal.time).timestamp() if refusal else 0
    yield Gauge(
        "lvf_last_refusal_timestamp_seconds",
        "When new data was last refused, in Unix time, or 0 if it never was",
        refused_at,
    )
    if snapshot is None:
        return
    counties, held_back = snapshot.dates.counties, refusal.counties if refusal and refusal.stands else []
    yield Gauge("lvf_snapshot_age_seconds", "Seconds since the snapshot was built", now - snapshot.built)
    yield Gauge(
        "lvf_data_age_seconds", "Seconds since the snapshot's data last changed", now - snapshot.dates.changed
    )
    yield _labeled_gauge(
        "snapshot", "lvf_snapshot_info", "The ID of the snapshot in service, as a label", {snapshot.id: 1}
    )
    yield _labeled_gauge("kind", "lvf_snapshot_records", "Records in the snapshot", snapshot.header.counts)
    yield _labeled_gauge(
        "county",
        "lvf_county_age_seconds",
        "Seconds since the county's delivery that is in service was read",
        {name: now - dates.read for name, dates in counties.items()},
    )
    yield _labeled_gauge(
        "county",
        "lvf_county_data_age_seconds",
        "Seconds since the county's data last changed",
        {name: now - dates.changed for name, dates in counties.items()},
    )
    yield _labeled_gauge(
        "county",
        "lvf_county_held_back",
        "1 while the county's newest delivery is held back",
        {name: name in held_back for name in (*counties, *held_back)},
    )


def _labeled_gauge(label: str, name: str, text: str, values: Mapping[str, float]) -> Gauge:
    """Return a gauge with one label, and a sample for each of that label's values."""
    family = Gauge(name, text, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
