"""A night of many counties. One whose delivery is bad keeps its last good data, and the others go live."""

from collections import defaultdict
from collections.abc import Iterable

from index.engine import Engine
from index.errors import InputError
from index.records import Records
from index.snapshot.views import Snapshot
from loaders.build import read_county, write_snapshot
from loaders.counties import Delivered, deliveries_in, joined
from loaders.load import load
from loaders.parts import Parts
from loaders.reading.catalog import Catalog
from loaders.reading.remote import Report
from loaders.source import Source
from publishing.gating.gate import Gate, Judgement, Terms
from publishing.gating.objections import Objection
from publishing.publication import Outcome, conclude, gate_of
from publishing.storing.store import Store
from publishing.storing.writer import Writer, in_turn

HeldBack = dict[str, list[Objection]]  # by county


def reload_counties(
    source: Source, catalog: Catalog, parts: Parts, store: Store, terms: Terms, keep: int
) -> Outcome:
    state = load(source, catalog, catalog.report)
    tonight, unreadable = _read_each(source, parts, catalog.report)

    def change(writer: Writer) -> Outcome:
        with gate_of(writer, terms) as gate:
            night = _Night(state, tonight, unreadable, gate, writer, parts, catalog.report)
            new, judgement, held_back = night.settle(force=terms.force)
            parts.drop_the_unused()
            return conclude(writer, gate, new, judgement, keep, force=terms.force, held_back=held_back)

    return in_turn(store, change)


def _read_each(source: Source, parts: Parts, report: Report) -> tuple[dict[str, Delivered], HeldBack]:
    read, unreadable = {}, {}
    for county in source.counties:
        report(f"Reading {county.name}")
        try:
            read[county.name] = read_county(source, county, parts, report)
        except Exception as error:  # noqa: BLE001 - whatever one county's files do, the others go live
            cause = str(error) if isinstance(error, InputError | OSError) else repr(error)
            unreadable[county.name] = [Objection("", county.name, [f"Its delivery cannot be read. {cause}"])]
    return read, unreadable


class _Night:
    def __init__(
        self,
        state: Records,
        tonight: dict[str, Delivered],
        unreadable: HeldBack,
        gate: Gate,
        writer: Writer,
        parts: Parts,
        report: Report,
    ) -> None:
        self._state, self._tonight, self._unreadable = state, tonight, unreadable
        self._gate, self._writer, self._parts, self._report = gate, writer, parts, report
        self._last = deliveries_in(gate.live.snapshot) if gate.live else {}
        digests = [{name: each.county.digest for name, each in own.items()} for own in (tonight, self._last)]
        names = (tonight.keys() | self._last.keys()) - unreadable.keys()
        self._changed = sorted(name for name in names if digests[0].get(name) != digests[1].get(name))

    def settle(self, *, force: bool) -> tuple[Engine, Judgement, HeldBack]:
        """Hold back one suspect for each county whose answers suffer, and then another, until none does."""
        suspects: dict[str, list[str]] = {}
        turns: dict[str, int] = defaultdict(int)
        charges: HeldBack = {}
        held: HeldBack = {}
        while True:
            new = self._compiled(held)
            judgement = self._gate.judge(new)
            if force or not judgement.objections:
                return new, judgement, self._unreadable | held
            for county in dict.fromkeys(objection.county for objection in judgement.objections):
                charges.setdefault(county, [each for each in judgement.objections if each.county == county])
                suspects.setdefault(county, self._suspects(county, charges[county]))
                turns[county] += 1
                # The last turn holds them all back at once, where there are several.
                if turns[county] > len(suspects[county]) + (len(suspects[county]) > 1):
                    return new, judgement, self._unreadable | held
            held = defaultdict(list)
            for county, turn in turns.items():
                for name in suspects[county][turn - 1 : turn] or suspects[county]:
                    held[name] += charges[county]
            if not self._deliveries(held):
                return new, judgement, self._unreadable

    def _suspects(self, county: str, objections: list[Objection]) -> list[str]:
        """A county that has newly reached into the harmed area, then the harmed one itself, then its neighbours."""
        points = [point for objection in objections for point in objection.points]
        others = [name for name in self._changed if name != county]
        now, before = (
            {n for n in others if n in own and _reaches(own[n], points)}
            for own in (self._tonight, self._last)
        )
        itself = [county] if county in self._changed else []
        return [*sorted(now - before), *itself, *sorted(before)]

    def _deliveries(self, held: Iterable[str]) -> list[Delivered]:
        kept = {*held, *self._unreadable}
        fresh = [each for name, each in self._tonight.items() if name not in kept]
        return fresh + [each for name, each in self._last.items() if name in kept]

    def _compiled(self, held: HeldBack) -> Engine:
        deliveries = self._deliveries(held)
        if not deliveries:
            raise InputError(
                "No county can be read. " + " ".join(own[0].lines[0] for own in self._unreadable.values())
            )
        self._report(
            f"Building again, holding back {', '.join(sorted(held))}"
            if held
            else "Building, and replaying the answers"
        )
        write_snapshot(joined(self._state, deliveries), self._writer.incoming, self._parts)
        return Engine(Snapshot.open(self._writer.incoming))


def _reaches(delivery: Delivered, points: list[tuple[float, float]]) -> bool:
    west, south, east, north = delivery.county.bounds
    return any(west <= lon <= east and south <= lat <= north for lon, lat in points)
