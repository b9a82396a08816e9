"""Run a snapshot through the gate, and then publish it or record its refusal."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from index.engine import Engine
from index.snapshot import file_format
from index.snapshot.data_dates import CountyDates, DataDates
from index.snapshot.open_snapshot import Snapshot
from publishing.gate.failed_checks import FailedCheck, LikelyCause
from publishing.gate.gate_checks import Gate, GateOptions, GateResult
from publishing.store import store_history
from publishing.store.store_history import StoreEvent
from publishing.store.store_reader import Store
from publishing.store.store_writer import StoreWriter, change_store

KNOWN_ADDRESSES_FILE = "known.csv"

HeldBack = dict[str, list[FailedCheck]]  # the counties that keep their last good data, and why


@dataclass
class PublicationResult:
    """The outcome of a publication, a reload or a rollback."""

    event: StoreEvent
    gate_result: GateResult = field(default_factory=GateResult)
    notes: list[str] = field(default_factory=list)  # problems with the store itself
    held_back: HeldBack = field(default_factory=dict)
    live: Engine | None = None  # the snapshot that was in service before
    new: Engine | None = None
    accepted: list[FailedCheck] = field(default_factory=list)  # whether or not their data went live
    read_failure: LikelyCause | None = None  # why the source could not be read at all

    @property
    def failed_checks(self) -> list[FailedCheck]:
        """The checks that held back a county, and then those that the final snapshot failed."""
        return [
            *(check for checks in self.held_back.values() for check in checks),
            *self.gate_result.failed_checks,
        ]

    @property
    def has_new_data(self) -> bool:
        """Whether any data went live that was not live before."""
        return self.event.action != "refused" and self.event.snapshot != self.event.previous

    @property
    def is_complete(self) -> bool:
        """Whether all of the new data is in service."""
        return self.event.action != "refused" and not self.held_back


def publish(store: Store, source: Path, options: GateOptions, keep: int) -> PublicationResult:
    """Copy a snapshot file into a store, and make it current unless the gate refuses it."""

    def change(writer: StoreWriter) -> PublicationResult:
        new = Engine(writer.copy_in(source))
        with open_gate(writer, options) as gate:
            return publish_or_refuse(writer, gate, new, gate.check(new), keep, force=options.force)

    return change_store(store, change)


@contextlib.contextmanager
def open_gate(writer: StoreWriter, options: GateOptions) -> Iterator[Gate]:
    """Yield a gate for the writer's store.

    It uses the store's known addresses, unless the options give others.
    """
    with contextlib.ExitStack() as stack:
        if not options.known:
            with contextlib.suppress(FileNotFoundError):
                known = stack.enter_context(writer.store.backend.local_path(KNOWN_ADDRESSES_FILE))
                options = replace(options, known=known)
        yield Gate(writer.store, writer.pointer, options)


def publish_or_refuse(
    writer: StoreWriter,
    gate: Gate,
    new: Engine,
    gate_result: GateResult,
    keep: int,
    *,
    force: bool,
    held_back: HeldBack | None = None,
) -> PublicationResult:
    """Publish or refuse the snapshot at `writer.incoming`, according to the gate's result."""
    event = StoreEvent(store_history.utc_timestamp(), "published", new.snapshot.id)
    notes = [*writer.notes, *gate.notes, *gate_result.warnings]
    result = PublicationResult(
        event, gate_result, notes, held_back or {}, gate.live, new, list(gate.accepted.values())
    )
    event.faulty = gate.faulty_counties
    event.reasons = [line for check in result.failed_checks for line in check.lines]
    event.held_back = sorted(result.held_back)
    if gate_result.failed_checks and not force:
        event.action = "refused"
        writer.refuse(event)
        return result

    event.forced = bool(gate_result.failed_checks)
    event.damaged = [snapshot for snapshot in gate.damage if snapshot != event.snapshot]
    event.accepted = [line for check in gate_result.accepted for line in check.lines]
    event.excused = sorted(set(gate_result.excused_causes))
    event.new_baseline = gate_result.needs_new_baseline
    event.deliveries = list_unlogged_deliveries(new.snapshot, gate.events)
    if gate.live:
        carry_over_dates(writer.incoming, new.snapshot, gate.live.snapshot)
    writer.make_current(event, keep)
    result.notes += [note for note in writer.notes if note not in notes]
    return result


def list_unlogged_deliveries(snapshot: Snapshot, events: list[StoreEvent]) -> dict[str, str]:
    """Return the digest of each county's delivery, unless it is the last one that the log has for it."""
    logged = {county: digest for event in events for county, digest in event.deliveries.items()}
    return {
        each.name: each.digest for each in snapshot.header.counties if logged.get(each.name) != each.digest
    }


def carry_over_dates(path: Path, new: Snapshot, live: Snapshot) -> None:
    """Give the new snapshot, and its file, the live one's dates for whatever has not changed.

    An export that copies the same data every night writes new files, but that does not make the data new.
    """
    counties = _carry_over_county_dates(new, live)
    changed = max((county.changed for county in counties.values()), default=new.dates.changed)
    if new.id == live.id:
        changed = min(changed, live.dates.changed)
    dates = DataDates(changed, counties, new.dates.layers, _carry_over_zone_dates(new, live))
    if dates != new.dates:
        file_format.rewrite_dates(path, dates)
        new.dates = dates


def _carry_over_county_dates(new: Snapshot, live: Snapshot) -> dict[str, CountyDates]:
    live_names = {county.digest: county.name for county in live.header.counties}
    dates = dict(new.dates.counties)
    for county in new.header.counties:
        if live_name := live_names.get(county.digest):
            new_dates, live_dates = dates[county.name], live.dates.counties[live_name]
            dates[county.name] = CountyDates(
                new_dates.read, min(new_dates.changed, live_dates.changed), new_dates.layers
            )
    return dates


def _carry_over_zone_dates(new: Snapshot, live: Snapshot) -> list[float]:
    """Return when each zone last changed.

    A changed zone is always dated after the live snapshot was built.
    """
    live_dates = {
        live.zone_fingerprint(row): live.zone_last_changed(row) for row in range(len(live.zones.records))
    }
    changed_at = max(new.built, live.built + 1)
    return [live_dates.get(new.zone_fingerprint(row), changed_at) for row in range(len(new.zones.records))]
