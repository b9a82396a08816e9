"""Publishing a snapshot, or refusing it, as the gate has judged."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from index.engine import Engine
from index.snapshot import container
from index.snapshot.dates import CountyDates, Dates
from index.snapshot.views import Snapshot
from publishing.gating.gate import Gate, Judgement, Terms
from publishing.gating.objections import Objection
from publishing.storing import history
from publishing.storing.history import Event
from publishing.storing.store import Store
from publishing.storing.writer import Writer, in_turn

KNOWN = "known.csv"


@dataclass
class Outcome:
    event: Event
    judgement: Judgement = field(default_factory=Judgement)
    notes: list[str] = field(default_factory=list)  # what was found wrong with the store itself
    held_back: dict[str, list[Objection]] = field(default_factory=dict)  # by county
    live: Engine | None = None  # before it
    new: Engine | None = None

    @property
    def objections(self) -> list[Objection]:
        return [*(each for own in self.held_back.values() for each in own), *self.judgement.objections]

    @property
    def is_whole(self) -> bool:
        """Whether all of the night's data is in service."""
        return self.event.action != "refused" and not self.held_back


def publish(store: Store, source: Path, terms: Terms, keep: int) -> Outcome:
    def change(writer: Writer) -> Outcome:
        new = Engine(writer.take_in(source))
        with gate_of(writer, terms) as gate:
            return conclude(writer, gate, new, gate.judge(new), keep, force=terms.force)

    return in_turn(store, change)


@contextlib.contextmanager
def gate_of(writer: Writer, terms: Terms) -> Iterator[Gate]:
    """With the store's own table of known addresses, unless another is given."""
    shelf = writer.store.shelf
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(FileNotFoundError):
            terms = replace(terms, known=terms.known or stack.enter_context(shelf.at_hand(KNOWN)))
        yield Gate(writer.store, writer.pointer, terms)


def conclude(
    writer: Writer,
    gate: Gate,
    new: Engine,
    judgement: Judgement,
    keep: int,
    *,
    force: bool,
    held_back: dict[str, list[Objection]] | None = None,
) -> Outcome:
    """For the snapshot that is at the writer's `incoming`."""
    event = Event(history.now(), "published", new.snapshot.id)
    outcome = Outcome(event, judgement, [*writer.notes, *gate.notes], held_back or {}, gate.live, new)
    event.reasons = [line for objection in outcome.objections for line in objection.lines]
    event.held_back = sorted(outcome.held_back)
    if judgement.objections and not force:
        event.action = "refused"
        writer.refuse(event)
        return outcome
    event.forced, event.damaged = (
        bool(judgement.objections),
        [each for each in gate.damage if each != event.snapshot],
    )
    event.accepted = [line for objection in judgement.accepted for line in objection.lines]
    event.excused, event.new_baseline = sorted(set(judgement.excused)), judgement.starts_afresh
    if gate.live and (dates := _first_seen(new.snapshot, gate.live.snapshot)) != new.snapshot.dates:
        container.redate(writer.incoming, dates)
        new.snapshot.dates = dates
    writer.make_current(event, keep)
    return outcome


def _first_seen(new: Snapshot, live: Snapshot) -> Dates:
    """An export that copies the same data every night gives it new files, but does not make it new."""
    same = {(county.name, county.digest) for county in live.header.counties}
    counties = dict(new.dates.counties)
    for county in new.header.counties:
        if (county.name, county.digest) in same:
            ours, theirs = counties[county.name], live.dates.counties[county.name]
            counties[county.name] = CountyDates(ours.read, min(ours.changed, theirs.changed))
    changed = max((each.changed for each in counties.values()), default=new.dates.changed)
    seen = {live.mark_of_zone(row): live.date_of_zone(row) for row in range(len(live.zones.records))}
    zones = [
        seen.get(new.mark_of_zone(row), max(new.built, live.built + 1))
        for row in range(len(new.zones.records))
    ]
    return Dates(
        min(changed, live.dates.changed) if new.id == live.id else changed, counties, new.dates.layers, zones
    )
