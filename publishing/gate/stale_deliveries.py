"""Detect a delivery that is older than the live one, and differs from it.

Its files may have earlier dates. Or, since copying a file can give it a new date, its data may be exactly
what the store published before.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import groupby
from typing import NamedTuple

import numpy as np

from index.snapshot.open_snapshot import Snapshot
from publishing.compare.renamed_counties import find_renamed_counties
from publishing.gate.change_wording import format_day, format_moment
from publishing.gate.failed_checks import FailedCheck, LikelyCause, make_accept_code
from publishing.gate.record_keys import list_county_layers, list_record_keys
from publishing.replay.snapshot_probes import SnapshotProbes
from publishing.store.store_history import StoreEvent

DATE_TOLERANCE_S = 2  # some file systems round a file's date to this
UNDO_PERIOD = timedelta(days=7)  # for this long, a fresh export may undo the last change


class _Part(NamedTuple):
    """Some of a delivery's layers, and when the newest was written."""

    name: str
    date: float
    layers: list[int]


class _OlderFiles(NamedTuple):
    """A part of a delivery that was written before the same part of the live data."""

    name: str
    date: float
    live_date: float

    def describe(self) -> str:
        return (
            f"{self.name} is older than the data in service: it was written on {format_moment(self.date)}, "
            f"and the data in service on {format_moment(self.live_date)}."
        )


def list_digests(snapshot: Snapshot) -> dict[str, str]:
    """Return the digest of each county's delivery. With no [[counties]], it is the id, under a blank name."""
    return {county.name: county.digest for county in snapshot.header.counties} or {"": snapshot.id}


def check_stale_deliveries(
    live: SnapshotProbes, new: SnapshotProbes, events: list[StoreEvent], now: float
) -> Iterator[FailedCheck]:
    """Yield a failed check for each county whose delivery is stale. `events` are the store's log."""
    renames = find_renamed_counties(live.snapshot.header.counties, new.snapshot.header.counties)
    new_digests = list_digests(new.snapshot)
    for live_name, live_digest in list_digests(live.snapshot).items():
        county = renames.get(live_name, live_name)
        digest = new_digests.get(county, live_digest)
        if digest == live_digest:
            continue
        older = _find_older_files(live, new, live_name, county)
        if (
            reason := older.describe()
            if older
            else describe_repeat(events, live_name, live_digest, digest, now)
        ):
            code = make_accept_code("stale", county, live_digest, digest)
            yield FailedCheck(code, county, [reason], likely_cause=LikelyCause.STALE_DELIVERY)
    has_counties = live.snapshot.header.counties and new.snapshot.header.counties
    if has_counties and (older := _find_older_files(live, new, "", "")):  # a statewide layer
        code = make_accept_code("stale", older.name, older.date, older.live_date)
        yield FailedCheck(code, "", [older.describe()], likely_cause=LikelyCause.STALE_DELIVERY)


def _find_older_files(
    live: SnapshotProbes, new: SnapshotProbes, live_name: str, county: str
) -> _OlderFiles | None:
    """Return the first part of a delivery that is older than the live one and has different records."""
    if not live.snapshot.dates.layers or not new.snapshot.dates.layers:  # format 1 has no dates
        return None
    live_parts, new_parts = _list_parts(live, live_name), _list_parts(new, county)
    for key, (name, new_date, new_part) in new_parts.items():
        if key not in live_parts:
            continue
        _, live_date, live_part = live_parts[key]
        if new_date < live_date - DATE_TOLERANCE_S and not np.array_equal(
            list_record_keys(live, live_part), list_record_keys(new, new_part)
        ):
            return _OlderFiles(name, new_date, live_date)
    return None


def _list_parts(probes: SnapshotProbes, county: str) -> dict[tuple[str, ...], _Part]:
    """Return the parts of a delivery whose dates are compared: the whole, each file, and each kind of layer.

    The kinds catch a file whose name changes from one export to the next.
    """
    dates, sources = probes.snapshot.dates, probes.snapshot.header.sources
    layers = list_county_layers(probes, county)
    parts: dict[tuple[str, ...], _Part] = {}
    if county or not dates.counties:
        parts[()] = _Part("The delivery", dates.counties[county].changed if county else dates.changed, layers)
    if county and not dates.counties[county].layers:  # an earlier release kept only the county's date
        return parts
    groups: dict[tuple[str, ...], list[int]] = defaultdict(list)
    names = {layer: sources[layer].name.removeprefix(f"{county}: ") for layer in layers}
    for layer, name in names.items():
        groups[sources[layer].kind, name].append(layer)
    for layer in layers:
        groups[sources[layer].kind,].append(layer)
    for key, group in groups.items():
        newest = max(group, key=dates.layers.__getitem__)
        parts[key] = _Part(names[newest], dates.layers[newest], group)
    return parts


def describe_repeat(events: list[StoreEvent], county: str, live_digest: str, digest: str, now: float) -> str:
    """Say when a county's delivery was replaced, if it was published before the live one, or return a blank."""
    logged = [
        (event.deliveries[county] if county else event.snapshot, event.time)
        for event in events
        if not county or county in event.deliveries
    ]
    versions = [next(group) for _, group in groupby(logged, key=lambda version: version[0])]
    digests = [version for version, _ in versions]
    if live_digest not in digests:
        return ""
    live_position = digests.index(live_digest)
    if digest not in digests[:live_position]:
        return ""
    position = max(index for index in range(live_position) if digests[index] == digest)
    _, replaced = versions[position + 1]
    is_recent = datetime.fromtimestamp(now, UTC) - datetime.fromisoformat(replaced) < UNDO_PERIOD
    if is_recent and position + 1 == live_position:
        return ""
    return f"The delivery is older than the data in service: it is the same one that was replaced on {format_day(replaced)}."
