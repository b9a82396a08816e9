"""Detect data that was rolled back and is delivered again, even if reordered or with other edits."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from index.geo.measurement import Array
from index.snapshot.open_snapshot import Snapshot
from publishing.compare.comparison_keys import count_occurrences
from publishing.compare.renamed_counties import find_renamed_counties
from publishing.gate.change_wording import format_day
from publishing.gate.failed_checks import FailedCheck, LikelyCause, make_accept_code
from publishing.gate.record_keys import list_county_layers, list_record_keys
from publishing.replay.snapshot_probes import SnapshotProbes
from publishing.store.store_history import StoreEvent, StorePointer, list_withdrawn_deliveries


class Rollback(NamedTuple):
    """A rollback whose data must not come back by itself."""

    snapshot: str  # the one that it withdrew
    time: str  # blank if the log has lost it
    is_whole: bool
    faulty: frozenset[str]  # the counties that the operator has named as faulty, then or since


def list_rollbacks(pointer: StorePointer, events: list[StoreEvent]) -> list[Rollback]:
    """Return the last whole rollback and each rollback of a county, among those whose snapshots are kept."""
    positions = {event.previous: index for index, event in enumerate(events) if event.action == "rolled_back"}
    rollbacks = []
    for snapshot in pointer.withdrawn:
        since = events[positions.get(snapshot, len(events)) :]
        if since and since[0].faulty:
            rollbacks.append(Rollback(snapshot, since[0].time, False, frozenset(since[0].faulty)))
        elif not any(rollback.is_whole for rollback in rollbacks):
            faulty = frozenset(county for event in since for county in event.faulty)
            rollbacks.append(Rollback(snapshot, since[0].time if since else "", True, faulty))
    return rollbacks


def check_rollback(
    rollback: Rollback, live: SnapshotProbes, withdrawn: SnapshotProbes, new: SnapshotProbes
) -> Iterator[FailedCheck]:
    """Yield a failed check for each county that repeats the data that a rollback withdrew.

    A faulty county has a code of its own. The others, after a whole rollback, share one.
    """
    renames = find_renamed_counties(withdrawn.snapshot.header.counties, new.snapshot.header.counties)
    for old_name in sorted(set(withdrawn.snapshot.delivery_of_layer)):
        county = renames.get(old_name, old_name)
        is_faulty = not rollback.faulty.isdisjoint((old_name, county))
        if (is_faulty or rollback.is_whole) and _repeats(live, withdrawn, new, (old_name, county)):
            day = f" on {format_day(rollback.time)}" if rollback.time else ""
            reason = f"The delivery repeats every change that was rolled back{day}."
            code = make_accept_code("rolled back", rollback.snapshot, county if is_faulty else "")
            cause = LikelyCause.ROLLED_BACK if is_faulty or not county else LikelyCause.ROLLED_BACK_TOGETHER
            yield FailedCheck(code, county, [reason], likely_cause=cause)


def check_withdrawn_deliveries(
    live: Snapshot, new: Snapshot, events: list[StoreEvent]
) -> Iterator[FailedCheck]:
    """Yield a failed check for each delivery that was rolled back alone, even if its snapshot is no longer kept."""
    withdrawn = list_withdrawn_deliveries(events)
    live_digests = {county.digest for county in live.header.counties}
    for county in new.header.counties:
        if county.digest in withdrawn and county.digest not in live_digests:
            reason = (
                f"The delivery is the one that was rolled back on {format_day(withdrawn[county.digest])}."
            )
            code = make_accept_code("rolled back", county.digest)
            yield FailedCheck(code, county.name, [reason], likely_cause=LikelyCause.ROLLED_BACK)


def _repeats(
    live: SnapshotProbes, withdrawn: SnapshotProbes, new: SnapshotProbes, names: tuple[str, str]
) -> bool:
    """Return whether the withdrawn snapshot changed a county's records, and the new one fixes none."""

    def list_keys(probes: SnapshotProbes) -> Array:
        return list_record_keys(
            probes, {layer for name in names for layer in list_county_layers(probes, name)}
        )

    live_keys, withdrawn_keys, new_keys = map(list_keys, (live, withdrawn, new))
    keys = np.union1d(live_keys, withdrawn_keys)
    changed = keys[count_occurrences(live_keys, keys) != count_occurrences(withdrawn_keys, keys)]
    is_repeated = count_occurrences(new_keys, changed) == count_occurrences(withdrawn_keys, changed)
    return bool(len(changed) and is_repeated.all())
