"""Reload a source that has [[counties]].

A county with a bad delivery keeps its last good data, and the rest go live.
"""

from collections import defaultdict
from dataclasses import dataclass, field

from msgspec.structs import replace

from index.engine import Engine
from index.errors import InputError, MissingColumnError
from index.record_tables import RecordSet
from index.snapshot.file_format import read_unchanging_snapshot
from index.snapshot.header import CountyEntry
from index.snapshot.open_snapshot import Snapshot
from loaders.build_cache import BuildCache
from loaders.pipeline.county_deliveries import CountyDelivery, join_counties, read_county_delivery
from loaders.pipeline.layer_loading import load_layers
from loaders.pipeline.snapshot_build import drain_into_snapshot, read_county
from loaders.source_config import SourceConfig
from loaders.sources.layer_catalog import LayerCatalog
from loaders.sources.remote_layer import ProgressReporter
from publishing.compare.renamed_counties import find_renamed_counties
from publishing.gate.failed_checks import FailedCheck, LikelyCause, diagnose_read_error
from publishing.gate.gate_checks import Gate, GateOptions, GateResult
from publishing.publication import HeldBack, PublicationResult, open_gate, publish_or_refuse
from publishing.replay.county_bounds import box_contains
from publishing.store.store_reader import Store
from publishing.store.store_writer import StoreWriter, change_store

Deliveries = dict[str, CountyDelivery]  # by county


def reload_counties(
    source: SourceConfig,
    catalog: LayerCatalog,
    cache: BuildCache,
    store: Store,
    options: GateOptions,
    keep: int,
) -> PublicationResult:
    """Read every county, and publish a snapshot that has the new deliveries of those that pass the gate."""
    statewide = load_layers(source, catalog, catalog.report)
    deliveries, unreadable = _read_counties(source, cache, catalog.report)

    def change(writer: StoreWriter) -> PublicationResult:
        with open_gate(writer, options) as gate:
            reload = _CountyReload(statewide, deliveries, unreadable, gate, writer, cache, catalog.report)
            new, gate_result, held_back = reload.find_publishable(force=options.force)
            cache.remove_unused_entries()
            if stranded := reload.check_stranded_counties(new):
                return publish_or_refuse(writer, gate, new, GateResult(stranded), keep, force=False)
            return publish_or_refuse(
                writer, gate, new, gate_result, keep, force=options.force, held_back=held_back
            )

    return change_store(store, change)


def _read_counties(
    source: SourceConfig, cache: BuildCache, report: ProgressReporter
) -> tuple[Deliveries, HeldBack]:
    """Return the deliveries that can be read, and a failed check for each one that cannot."""
    deliveries, unreadable = {}, {}
    for county in source.counties:
        report(f"Reading {county.name}")
        try:
            deliveries[county.name] = read_county(source, county, cache, report)
        except Exception as error:  # noqa: BLE001 - no fault of one county may stop the rest
            cause = str(error) if isinstance(error, InputError | OSError) else repr(error)
            reason = f"Its delivery cannot be read. {cause}"
            unreadable[county.name] = [
                FailedCheck("", county.name, [reason], likely_cause=diagnose_read_error(error))
            ]
    return deliveries, unreadable


@dataclass
class _FailingCounty:
    """A county whose answers fail the gate, and the search for the delivery that is to blame."""

    checks: list[FailedCheck]  # from its first failure
    untried: list[list[str]]  # the sets of counties that are still to be held back for it, in order
    held_back: list[str] = field(default_factory=list)  # the set that is being tried


class _CountyReload:
    """Builds and checks snapshots that mix new and live deliveries, in search of one that passes the gate."""

    def __init__(
        self,
        statewide: RecordSet,
        deliveries: Deliveries,
        unreadable: HeldBack,
        gate: Gate,
        writer: StoreWriter,
        cache: BuildCache,
        report: ProgressReporter,
    ) -> None:
        self._statewide = statewide
        self._unreadable = unreadable
        self._gate = gate
        self._writer = writer
        self._cache = cache
        self._report = report
        self._new_deliveries = deliveries
        self._new_counties = {name: delivery.county for name, delivery in deliveries.items()}
        live = gate.live.snapshot.header.counties if gate.live else []
        self._live_counties = _apply_new_names(live, list(self._new_counties.values()))
        names = (deliveries.keys() | self._live_counties.keys()) - unreadable.keys()
        self._changed_counties = sorted(filter(self._has_changed, names))

    def _has_changed(self, name: str) -> bool:
        new, live = self._new_counties.get(name), self._live_counties.get(name)
        return new is None or live is None or new.digest != live.digest

    def find_publishable(self, *, force: bool) -> tuple[Engine, GateResult, HeldBack]:
        """Hold back one suspect after another for each county that fails the gate, until none fails.

        Return the last snapshot that was built, the gate's result for it, and the counties that it holds
        back. That result has failed checks if the suspects run out.
        """
        failing: dict[str, _FailingCounty] = {}
        held_back: HeldBack = {}
        while True:
            new = self._build(held_back)
            result = self._gate.check(new)
            if (
                force
                or not result.failed_checks
                or not self._try_next_suspects(failing, result.failed_checks)
            ):
                return new, result, self._unreadable | held_back
            held_back = defaultdict(list)
            for county in failing.values():
                for name in county.held_back:
                    held_back[name] += county.checks
            if not self._choose_deliveries(held_back):  # there would be nothing left to build
                return new, result, self._unreadable

    def check_stranded_counties(self, new: Engine) -> list[FailedCheck]:
        """Return a failed check for each unreadable county that the new snapshot may take out of service.

        Its last good data is found by its name. There is none to find if the live snapshot has no
        [[counties]], or has this one under a name that the new snapshot drops.
        """
        dropped = self._live_counties.keys() - {county.name for county in new.snapshot.header.counties}
        if self._gate.live is None or (self._live_counties and not dropped):
            return []
        reason = "The store has no earlier data under this county's name, so publishing without it could take the county out of service."
        return [
            replace(check, reasons=[*check.reasons, reason])
            for name, checks in self._unreadable.items()
            if name not in self._live_counties
            for check in checks
        ]

    def _try_next_suspects(self, failing: dict[str, _FailingCounty], checks: list[FailedCheck]) -> bool:
        """Move each county that has failed checks on to its next suspects.

        Return false if one has none left.
        """
        for name in dict.fromkeys(check.county for check in checks):
            if name not in failing:
                county_checks = [check for check in checks if check.county == name]
                suspects = self._find_suspects(name, county_checks)
                attempts = [[suspect] for suspect in suspects]
                if len(suspects) > 1:
                    attempts.append(suspects)  # the last attempt holds them all back at once
                failing[name] = _FailingCounty(county_checks, attempts)
            if not failing[name].untried:
                return False
            failing[name].held_back = failing[name].untried.pop(0)
        return True

    def _find_suspects(self, county: str, checks: list[FailedCheck]) -> list[str]:
        """Return the changed counties that could have caused a county's failed checks, the most likely first.

        First come those whose data newly reaches the changed answers, then the county itself, and then the
        neighbors whose data reached them before.
        """
        points = [point for check in checks for point in check.points]

        def find_reaching(counties: dict[str, CountyEntry]) -> set[str]:
            others = (name for name in self._changed_counties if name != county and name in counties)
            return {name for name in others if _covers_any(counties[name], points)}

        reaching_now, reaching_before = find_reaching(self._new_counties), find_reaching(self._live_counties)
        itself = [county] if county in self._changed_counties else []
        return [*sorted(reaching_now - reaching_before), *itself, *sorted(reaching_before)]

    def _choose_deliveries(self, held_back: HeldBack) -> list[CountyDelivery]:
        """Return the live deliveries of held-back and unreadable counties, and the new ones of the rest."""
        stay_live = {*held_back, *self._unreadable}
        new = [delivery for name, delivery in self._new_deliveries.items() if name not in stay_live]
        live = [
            read_county_delivery(self._gate.live.snapshot, position)._replace(county=county)
            for position, county in enumerate(self._live_counties.values())
            if self._gate.live and county.name in stay_live
        ]
        return new + live

    def _build(self, held_back: HeldBack) -> Engine:
        """Build a snapshot at the writer's `incoming` path, and open it."""
        deliveries = self._choose_deliveries(held_back)
        if not deliveries:
            failures = [checks[0] for checks in self._unreadable.values()]
            lacks_column = any(check.likely_cause is LikelyCause.RENAMED_COLUMN for check in failures)
            message = " ".join(["No county can be read.", *(check.lines[0] for check in failures)])
            raise (MissingColumnError if lacks_column else InputError)(message)
        if held_back:
            self._report(f"Building again, holding back {', '.join(sorted(held_back))}")
        else:
            self._report("Building the snapshot and checking its answers")
        drain_into_snapshot(join_counties(self._statewide, deliveries), self._writer.incoming, self._cache)
        return Engine(Snapshot(read_unchanging_snapshot(self._writer.incoming)))


def _apply_new_names(live: list[CountyEntry], new: list[CountyEntry]) -> dict[str, CountyEntry]:
    """Return the live counties in their order, each under the name that it has now."""
    renames = find_renamed_counties(live, new)
    renamed = (replace(county, name=renames.get(county.name, county.name)) for county in live)
    return {county.name: county for county in renamed}


def _covers_any(county: CountyEntry, points: list[tuple[float, float]]) -> bool:
    return any(box_contains(county.bounds, lon, lat) for lon, lat in points)
