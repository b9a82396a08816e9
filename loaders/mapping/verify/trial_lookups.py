"""Look up a county's own addresses in its new snapshot, and compare its layers with one another.

A wrong mapping makes many of these trials fail, where bad rows make only a few fail.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import msgspec
import numpy as np

from index.answer_types import Verdict
from index.engine import Engine
from index.errors import QueryError
from index.geo.measurement import Box, distance_m
from index.query import Query
from index.record_tables import Array, SourceAddress
from index.snapshot import file_format
from index.snapshot.header import LoadNote, SnapshotHeader
from index.snapshot.open_snapshot import Snapshot
from index.snapshot_reader import range_label, site_label
from loaders.mapping.evidence.column_sample import pick_spread_rows

MAX_TRIAL_ADDRESSES = 50  # from one layer of sites
MAX_TRIAL_RANGES = 25  # from one layer of centerlines
MAX_FAILING_SHARE = 0.2  # above this, the mapping is at fault rather than some rows
MIN_SHARE_ON_KNOWN_STREET = 0.5
MIN_SITES = 10  # to compare with the roads
MIN_SIDE_OFFSET_M = 3  # a site nearer than this to its centerline is on no clear side
MAX_EXAMPLES = 3


class TrialResult(NamedTuple):
    """How one trial went. It is reported as "39 of 50 ranges have the ESN of the zone that they lie in"."""

    passed: int
    tried: int
    claim: str
    advice: str  # for when too many fail


def run_trial_lookups(
    header: SnapshotHeader, columns: Mapping[str, Array], source_addresses: Mapping[int, list[SourceAddress]]
) -> None:
    """Run the trials on a compiled snapshot.

    Add each result to its header as evidence, and a note for each failure.
    """
    engine = Engine(Snapshot(file_format.make_in_memory_contents(msgspec.to_builtins(header), columns)))
    boxes = columns["segment.box"].reshape(-1, 4)
    road_bounds = *boxes[:, :2].min(axis=0, initial=180), *boxes[:, 2:].max(axis=0, initial=-180)
    for position, layer in enumerate(header.sources):
        trial = _LayerTrial(engine, position, road_bounds)
        if layer.kind == "sites":
            results = trial.try_sites(source_addresses.get(position, []))
        elif layer.kind == "centerlines":
            results = trial.try_centerlines()
        else:
            continue
        for result in results:
            summary = f"{result.passed:,} of {result.tried:,} {result.claim}"
            if result.tried:
                layer.evidence.append(summary)
            if result.tried - result.passed > max(MAX_FAILING_SHARE * result.tried, 1):
                header.notes.append(
                    LoadNote("doubtful_mapping", layer.name, f"Only {summary}. {result.advice}")
                )


class _LayerTrial:
    """The trials for one of a snapshot's source layers."""

    def __init__(self, engine: Engine, layer: int, road_bounds: Box) -> None:
        self._engine = engine
        self._snapshot = engine.snapshot
        self._columns = engine.snapshot.columns
        self._layer = layer
        self._road_bounds = road_bounds
        self._has_esn_zones = "esn" in engine.snapshot.header.zone_layers

    def try_sites(self, source_addresses: list[SourceAddress]) -> Iterator[TrialResult]:
        """Yield the results for a layer of sites.

        With no addresses from the source, its sites' labels are used.
        """
        columns = self._columns
        is_in_layer = (columns["site.layer"] == self._layer) & (columns["site.period"] == 0)  # with no dates
        is_numbered = is_in_layer & (columns["site.number"] >= 0)
        addresses = source_addresses or self._label_sites(is_numbered)
        verdicts = [self._validate(address.text) for address in addresses]
        origin = f"addresses from {source_addresses[0].column}" if source_addresses else "addresses"
        yield self._check_locations(addresses, verdicts, origin)
        if self._has_esn_zones and columns["site.esn"][is_in_layer].any():
            yield _check_esns(verdicts, "address points")
        if len(self._snapshot.segments.layer) and is_in_layer.sum() >= MIN_SITES:
            yield from self._check_streets(is_numbered)
            yield from self._check_sides(is_numbered)

    def try_centerlines(self) -> Iterator[TrialResult]:
        """Yield the result of comparing some ranges' ESNs with the zones, if the county has such zones."""
        if not self._has_esn_zones:
            return
        snapshot, columns = self._snapshot, self._columns
        is_in_layer = np.repeat(columns["segment.layer"] == self._layer, 2)  # for each side
        has_range_and_esn = (columns["side.parity"] > 0) & (columns["side.esn"] > 0)
        sides = pick_spread_rows(is_in_layer & has_range_and_esn, MAX_TRIAL_RANGES).tolist()
        lines = [range_label(snapshot, side, snapshot.sides.number_bounds(side)[0]) for side in sides]
        yield _check_esns([self._validate(line) for line in lines], "ranges")

    def _validate(self, line: str) -> Verdict | None:
        try:
            return self._engine.validate(Query(q=line), 1)
        except QueryError:
            return None

    def _label_sites(self, mask: Array) -> list[SourceAddress]:
        snapshot = self._snapshot
        return [
            SourceAddress("", site_label(snapshot, site), snapshot.sites.lon[site], snapshot.sites.lat[site])
            for site in pick_spread_rows(mask, MAX_TRIAL_ADDRESSES).tolist()
        ]

    def _check_locations(
        self, addresses: list[SourceAddress], verdicts: list[Verdict | None], origin: str
    ) -> TrialResult:
        failing = [
            address.text
            for address, verdict in zip(addresses, verdicts, strict=True)
            if not self._is_found_at_own_point(address, verdict)
        ]
        examples = "; ".join(f"'{text}'" for text in failing[:MAX_EXAMPLES])
        return TrialResult(
            passed=len(addresses) - len(failing),
            tried=len(addresses),
            claim=f"sampled {origin} validate at their own points",
            advice=f"These do not: {examples}. Check the number, street, unit and town under `fields` in lvf.toml.",
        )

    def _is_found_at_own_point(self, address: SourceAddress, verdict: Verdict | None) -> bool:
        if verdict is None or verdict.status == "invalid":
            return False
        if verdict.match is None:
            # Ambiguous is no fault where the line may lack its town or its county.
            return bool(address.column or self._snapshot.header.counties)
        found = verdict.match.location
        return (
            verdict.match.type != "range"
            and distance_m(found.lon, found.lat, address.lon, address.lat)
            <= self._snapshot.distances.same_place_m
        )

    def _check_streets(self, mask: Array) -> Iterator[TrialResult]:
        """Yield a result only if too few of the sites within the roads' extent are linked to a road."""
        west, south, east, north = self._road_bounds
        lon, lat = self._columns["site.lon"][mask], self._columns["site.lat"][mask]
        is_among_roads = (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)
        is_linked = self._columns["site.side"][mask][is_among_roads] >= 0
        if len(is_linked) >= MIN_SITES and is_linked.mean() < MIN_SHARE_ON_KNOWN_STREET:
            yield TrialResult(
                passed=int(is_linked.sum()),
                tried=len(is_linked),
                claim="address points are on a street that the centerlines have",
                advice="Check both layers' street columns under `fields` in lvf.toml.",
            )

    def _check_sides(self, mask: Array) -> Iterator[TrialResult]:
        """Yield how many sites lie on their range's side of the road, if enough are clearly on one side."""
        columns = self._columns
        # A side's number is twice its segment's, plus one for the right. An offset is negative to the right.
        sides, offsets = columns["site.side"][mask], columns["site.offset"][mask]
        is_clear = (
            (columns["site.in_range"][mask] > 0) & (np.abs(offsets) >= MIN_SIDE_OFFSET_M) & (sides >= 0)
        )
        is_clear &= columns["segment.sided"][sides >> 1] > 0
        is_on_own_side = ((offsets < 0) == (sides & 1 == 1))[is_clear]
        if len(is_on_own_side) >= MIN_SITES:
            yield TrialResult(
                passed=int(is_on_own_side.sum()),
                tried=len(is_on_own_side),
                claim="address points beside a road are on the side whose range includes them",
                advice="The centerlines' from_left and to_left may be swapped with from_right and to_right. Check `fields` in lvf.toml.",
            )


def _check_esns(verdicts: list[Verdict | None], records: str) -> TrialResult:
    """Return how many of the valid answers have no conflict between their own ESN and their zone's."""
    valid = [verdict for verdict in verdicts if verdict and verdict.match]
    return TrialResult(
        passed=sum(all(warning.code != "esn_conflict" for warning in verdict.warnings) for verdict in valid),
        tried=len(valid),
        claim=f"{records} have the ESN of the zone that they lie in",
        advice="Check `esn` under `fields` in lvf.toml, for this layer and for the zones.",
    )
