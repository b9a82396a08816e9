"""A night of many counties. One whose delivery is bad keeps its last good data, and the others go live."""

from collections import defaultdict
from collections.abc import Iterable

from index.engine import Engine
from index.errors import InputError
from index.record_tables import RecordSet
from index.snapshot.open_snapshot import Snapshot
from loaders.build_cache import BuildCache
from loaders.pipeline.county_deliveries import CountyDelivery, join_counties, read_county_deliveries
from loaders.pipeline.layer_loading import load_layers
from loaders.pipeline.snapshot_build import drain_into_snapshot, read_county
from loaders.source_config import SourceConfig
from loaders.sources.layer_catalog import LayerCatalog
from loaders.sources.remote_layer import ProgressReporter
from publishing.gate.failed_checks import FailedCheck
from publishing.gate.gate_checks import Gate, GateOptions, GateResult
from publishing.publication import PublicationResult, conclude, open_gate
from publishing.store.store_reader import Store
from publishing.store.store_writer import StoreWriter, change_store

HeldBack = dict[str, list[FailedCheck]]  # by county


def reload_counties(
    source: SourceConfig,
    catalog: LayerCatalog,
    parts: BuildCache,
    store: Store,
    terms: GateOptions,
    keep: int,
) -> PublicationResult:
    state = load_layers(source, catalog, catalog.report)
    tonight, unreadable = _read_counties(source, parts, catalog.report)

    def change(writer: StoreWriter) -> PublicationResult:
        with open_gate(writer, terms) as gate:
            night = _CountyReload(state, tonight, unreadable, gate, writer, parts, catalog.report)
            new, judgement, held_back = night.find_publishable(force=terms.force)
            parts.remove_unused_entries()
            return conclude(writer, gate, new, judgement, keep, force=terms.force, held_back=held_back)

    return change_store(store, change)


def _read_counties(
    source: SourceConfig, parts: BuildCache, report: ProgressReporter
) -> tuple[dict[str, CountyDelivery], HeldBack]:
    read, unreadable = {}, {}
    for county in source.counties:
        report(f"Reading {county.name}")
        try:
            read[county.name] = read_county(source, county, parts, report)
        except Exception as error:  # noqa: BLE001 - whatever one county's files do, the others go live
            cause = str(error) if isinstance(error, InputError | OSError) else repr(error)
            unreadable[county.name] = [
                FailedCheck("", county.name, [f"Its delivery cannot be read. {cause}"])
            ]
    return read, unreadable


class _CountyReload:
    def __init__(
        self,
        state: RecordSet,
        tonight: dict[str, CountyDelivery],
        unreadable: HeldBack,
        gate: Gate,
        writer: StoreWriter,
        parts: BuildCache,
        report: ProgressReporter,
    ) -> None:
        self._state, self._tonight, self._unreadable = state, tonight, unreadable
        self._gate, self._writer, self._parts, self._report = gate, writer, parts, report
        self._last = read_county_deliveries(gate.live.snapshot) if gate.live else {}
        digests = [{name: each.county.digest for name, each in own.items()} for own in (tonight, self._last)]
        names = (tonight.keys() | self._last.keys()) - unreadable.keys()
        self._changed = sorted(name for name in names if digests[0].get(name) != digests[1].get(name))

    def find_publishable(self, *, force: bool) -> tuple[Engine, GateResult, HeldBack]:
        """Hold back one suspect for each county whose answers suffer, and then another, until none does."""
        suspects: dict[str, list[str]] = {}
        turns: dict[str, int] = defaultdict(int)
        charges: HeldBack = {}
        held: HeldBack = {}
        while True:
            new = self._build(held)
            judgement = self._gate.check(new)
            if force or not judgement.failed_checks:
                return new, judgement, self._unreadable | held
            for county in dict.fromkeys(objection.county for objection in judgement.failed_checks):
                charges.setdefault(
                    county, [each for each in judgement.failed_checks if each.county == county]
                )
                suspects.setdefault(county, self._find_suspects(county, charges[county]))
                turns[county] += 1
                # The last turn holds them all back at once, where there are several.
                if turns[county] > len(suspects[county]) + (len(suspects[county]) > 1):
                    return new, judgement, self._unreadable | held
            held = defaultdict(list)
            for county, turn in turns.items():
                for name in suspects[county][turn - 1 : turn] or suspects[county]:
                    held[name] += charges[county]
            if not self._choose_deliveries(held):
                return new, judgement, self._unreadable

    def _find_suspects(self, county: str, objections: list[FailedCheck]) -> list[str]:
        """A county that has newly reached into the harmed area, then the harmed one itself, then its neighbours."""
        points = [point for objection in objections for point in objection.points]
        others = [name for name in self._changed if name != county]
        now, before = (
            {n for n in others if n in own and _covers_any(own[n], points)}
            for own in (self._tonight, self._last)
        )
        itself = [county] if county in self._changed else []
        return [*sorted(now - before), *itself, *sorted(before)]

    def _choose_deliveries(self, held: Iterable[str]) -> list[CountyDelivery]:
        kept = {*held, *self._unreadable}
        fresh = [each for name, each in self._tonight.items() if name not in kept]
        return fresh + [each for name, each in self._last.items() if name in kept]

    def _build(self, held: HeldBack) -> Engine:
        deliveries = self._choose_deliveries(held)
        if not deliveries:
            raise InputError(
                "No county can be read. " + " ".join(own[0].lines[0] for own in self._unreadable.values())
            )
        self._report(
            f"Building again, holding back {', '.join(sorted(held))}"
            if held
            else "Building, and replaying the answers"
        )
        drain_into_snapshot(join_counties(self._state, deliveries), self._writer.incoming, self._parts)
        return Engine(Snapshot.open(self._writer.incoming))


def _covers_any(delivery: CountyDelivery, points: list[tuple[float, float]]) -> bool:
    west, south, east, north = delivery.county.bounds
    return any(west <= lon <= east and south <= lat <= north for lon, lat in points)
