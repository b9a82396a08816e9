"""Asking a compiled snapshot for its own addresses, and holding its layers against one another."""

from collections.abc import Iterator, Mapping

import msgspec
import numpy as np

from index.answer_types import Verdict
from index.engine import Engine
from index.errors import QueryError
from index.geo.measurement import Box, distance_m
from index.locate.record_labels import range_label, site_label
from index.query import Query
from index.record_tables import Array, SourceAddress
from index.snapshot import file_format
from index.snapshot.header import LoadNote, SnapshotHeader
from index.snapshot.open_snapshot import Snapshot
from loaders.mapping.evidence.column_sample import pick_spread_rows

MAX_TRIAL_ADDRESSES = 50  # addresses of one layer
MAX_FAILING_SHARE = 0.2  # beyond this share, the fault is the mapping's rather than some rows'
MIN_SITES = 10
MIN_SIDE_OFFSET_M = 3


def run_trial_lookups(
    header: SnapshotHeader, columns: Mapping[str, Array], own: Mapping[int, list[SourceAddress]]
) -> None:
    """Add to a header what the trial shows: evidence for each layer, and a note for each failure."""
    engine = Engine(Snapshot(file_format.make_in_memory_contents(msgspec.to_builtins(header), columns)))
    boxes = columns["segment.box"].reshape(-1, 4)
    road_bounds = *boxes[:, :2].min(axis=0, initial=180), *boxes[:, 2:].max(axis=0, initial=-180)
    for at, layer in enumerate(header.sources):
        trial = _LayerTrial(engine, at, road_bounds)
        tests = {"sites": trial.of_sites(own.get(at, [])), "centerlines": trial.of_roads()}.get(
            layer.kind, ()
        )
        for claim, passed, tried, mend in tests:
            if tried:
                layer.evidence.append(f"{passed:,} of {tried:,} {claim}")
            if tried - passed > max(MAX_FAILING_SHARE * tried, 1):
                header.notes.append(
                    LoadNote("doubtful_mapping", layer.name, f"Only {passed:,} of {tried:,} {claim}. {mend}")
                )


TrialResult = tuple[str, int, int, str]  # what should hold, for how many it does, of how many, and the mend


class _LayerTrial:
    def __init__(self, engine: Engine, layer: int, road_bounds: Box) -> None:
        self._engine, self._snapshot, self._layer = engine, engine.snapshot, layer
        self._columns, self._road_bounds = engine.snapshot.columns, road_bounds

    def _ask(self, line: str) -> Verdict | None:
        try:
            return self._engine.validate(Query(q=line), 1)
        except QueryError:
            return None

    def of_sites(self, own: list[SourceAddress]) -> Iterator[TrialResult]:
        snapshot, columns = self._snapshot, self._columns
        is_ours = (columns["site.layer"] == self._layer) & (columns["site.period"] == 0)
        sites = pick_spread_rows(is_ours & (columns["site.number"] >= 0), MAX_TRIAL_ADDRESSES).tolist()
        source = f"of {own[0].column}" if own else "as they were read"
        own = own or [
            SourceAddress("", site_label(snapshot, s), snapshot.sites.lon[s], snapshot.sites.lat[s])
            for s in sites
        ]
        verdicts = [self._ask(address.text) for address in own]
        failing = [a.text for a, verdict in zip(own, verdicts, strict=True) if not self._leads_to(verdict, a)]
        examples = "; ".join(f"'{text}'" for text in failing[:3])
        mend = f"Among those that do not: {examples}. Check the number, street, unit and town under `fields` in lvf.toml."
        yield f"addresses {source} validate at their own points", len(own) - len(failing), len(own), mend
        if columns["site.esn"][is_ours].any():
            yield self._esns(verdicts, "sites")
        if len(snapshot.segments.layer) and is_ours.sum() >= MIN_SITES:
            yield from self._against_roads(is_ours & (columns["site.number"] >= 0))

    def _leads_to(self, verdict: Verdict | None, own: SourceAddress) -> bool:
        """A line without its town or county may be ambiguous, and still be right."""
        if verdict is None or verdict.status == "invalid":
            return False
        if verdict.match is None:
            return bool(own.column or self._snapshot.header.counties)
        at = verdict.match.location
        return (
            verdict.match.type != "range"
            and distance_m(at.lon, at.lat, own.lon, own.lat) <= self._snapshot.distances.same_place_m
        )

    def _esns(self, verdicts: list[Verdict | None], what: str) -> TrialResult:
        valid = [verdict for verdict in verdicts if verdict and verdict.match] * (
            "esn" in self._snapshot.header.zone_layers
        )
        agreeing = sum(
            all(warning.code != "esn_conflict" for warning in verdict.warnings) for verdict in valid
        )
        mend = "Check which columns are read as `esn`, here and for the zones, under `fields` in lvf.toml."
        return f"{what} have the ESN of the zone that they lie in", agreeing, len(valid), mend

    def _against_roads(self, is_ours: Array) -> Iterator[TrialResult]:
        columns = self._columns
        sides, offsets = columns["site.side"][is_ours], columns["site.offset"][is_ours]
        west, south, east, north = self._road_bounds
        lon, lat = columns["site.lon"][is_ours], columns["site.lat"][is_ours]
        is_among = (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)
        if is_among.sum() >= MIN_SITES and (sides[is_among] >= 0).mean() < 0.5:
            mend = "Check the street's columns in both layers, under `fields` in lvf.toml."
            yield (
                "sites are on a street that the centerlines have",
                int((sides[is_among] >= 0).sum()),
                int(is_among.sum()),
                mend,
            )
        telling = (
            (columns["site.in_range"][is_ours] > 0) & (np.abs(offsets) >= MIN_SIDE_OFFSET_M) & (sides >= 0)
        )
        telling &= columns["segment.sided"][sides >> 1] > 0
        agreeing = ((offsets < 0) == (sides & 1 == 1))[telling]
        if len(agreeing) >= MIN_SITES:
            mend = "The centerlines' from_left and to_left may be swapped with from_right and to_right, under `fields` in lvf.toml."
            yield (
                "sites lie on the side of the road whose range holds them",
                int(agreeing.sum()),
                len(agreeing),
                mend,
            )

    def of_roads(self) -> Iterator[TrialResult]:
        snapshot, columns = self._snapshot, self._columns
        is_ours = np.repeat(columns["segment.layer"] == self._layer, 2) & (columns["side.parity"] > 0)
        if "esn" in snapshot.header.zone_layers:
            sides = pick_spread_rows(is_ours & (columns["side.esn"] > 0), MAX_TRIAL_ADDRESSES // 2).tolist()
            yield self._esns(
                [
                    self._ask(range_label(snapshot, side, snapshot.sides.number_bounds(side)[0]))
                    for side in sides
                ],
                "ranges",
            )
