"""Publishing a snapshot, or refusing it, as the gate has judged."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from index.engine import Engine
from index.snapshot import file_format
from index.snapshot.data_dates import CountyDates, DataDates
from index.snapshot.open_snapshot import Snapshot
from publishing.gate.failed_checks import FailedCheck
from publishing.gate.gate_checks import Gate, GateOptions, GateResult
from publishing.store import store_history
from publishing.store.store_history import StoreEvent
from publishing.store.store_reader import Store
from publishing.store.store_writer import StoreWriter, change_store

KNOWN_ADDRESSES_FILE = "known.csv"


@dataclass
class PublicationResult:
    event: StoreEvent
    judgement: GateResult = field(default_factory=GateResult)
    notes: list[str] = field(default_factory=list)  # what was found wrong with the store itself
    held_back: dict[str, list[FailedCheck]] = field(default_factory=dict)  # by county
    live: Engine | None = None  # before it
    new: Engine | None = None

    @property
    def objections(self) -> list[FailedCheck]:
        return [*(each for own in self.held_back.values() for each in own), *self.judgement.failed_checks]

    @property
    def is_whole(self) -> bool:
        """Whether all of the night's data is in service."""
        return self.event.action != "refused" and not self.held_back


def publish(store: Store, source: Path, terms: GateOptions, keep: int) -> PublicationResult:
    def change(writer: StoreWriter) -> PublicationResult:
        new = Engine(writer.copy_in(source))
        with open_gate(writer, terms) as gate:
            return conclude(writer, gate, new, gate.check(new), keep, force=terms.force)

    return change_store(store, change)


@contextlib.contextmanager
def open_gate(writer: StoreWriter, terms: GateOptions) -> Iterator[Gate]:
    """With the store's own table of known addresses, unless another is given."""
    shelf = writer.store.backend
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(FileNotFoundError):
            terms = replace(
                terms, known=terms.known or stack.enter_context(shelf.local_path(KNOWN_ADDRESSES_FILE))
            )
        yield Gate(writer.store, writer.pointer, terms)


def conclude(
    writer: StoreWriter,
    gate: Gate,
    new: Engine,
    judgement: GateResult,
    keep: int,
    *,
    force: bool,
    held_back: dict[str, list[FailedCheck]] | None = None,
) -> PublicationResult:
    """For the snapshot that is at the writer's `incoming`."""
    event = StoreEvent(store_history.utc_timestamp(), "published", new.snapshot.id)
    outcome = PublicationResult(
        event, judgement, [*writer.notes, *gate.notes], held_back or {}, gate.live, new
    )
    event.reasons = [line for objection in outcome.objections for line in objection.lines]
    event.held_back = sorted(outcome.held_back)
    if judgement.failed_checks and not force:
        event.action = "refused"
        writer.refuse(event)
        return outcome
    event.forced, event.damaged = (
        bool(judgement.failed_checks),
        [each for each in gate.damage if each != event.snapshot],
    )
    event.accepted = [line for objection in judgement.accepted for line in objection.lines]
    event.excused, event.new_baseline = sorted(set(judgement.excused_causes)), judgement.needs_new_baseline
    if gate.live and (dates := _carry_over_dates(new.snapshot, gate.live.snapshot)) != new.snapshot.dates:
        file_format.rewrite_dates(writer.incoming, dates)
        new.snapshot.dates = dates
    writer.make_current(event, keep)
    return outcome


def _carry_over_dates(new: Snapshot, live: Snapshot) -> DataDates:
    """An export that copies the same data every night gives it new files, but does not make it new."""
    same = {(county.name, county.digest) for county in live.header.counties}
    counties = dict(new.dates.counties)
    for county in new.header.counties:
        if (county.name, county.digest) in same:
            ours, theirs = counties[county.name], live.dates.counties[county.name]
            counties[county.name] = CountyDates(ours.read, min(ours.changed, theirs.changed))
    changed = max((each.changed for each in counties.values()), default=new.dates.changed)
    seen = {live.zone_fingerprint(row): live.zone_last_changed(row) for row in range(len(live.zones.records))}
    zones = [
        seen.get(new.zone_fingerprint(row), max(new.built, live.built + 1))
        for row in range(len(new.zones.records))
    ]
    return DataDates(
        min(changed, live.dates.changed) if new.id == live.id else changed, counties, new.dates.layers, zones
    )
