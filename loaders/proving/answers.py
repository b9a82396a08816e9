"""Asking a compiled snapshot for its own addresses, and holding its layers against one another."""

from collections.abc import Iterator, Mapping

import msgspec
import numpy as np

from index.answers import Verdict
from index.engine import Engine
from index.errors import QueryError
from index.geo.measure import Box, metres
from index.query import Query
from index.records import Array, OwnAddress
from index.snapshot import container
from index.snapshot.header import Header, Note
from index.snapshot.views import Snapshot
from index.view import range_label, site_label
from recognising.sample import spread

MOST_ASKED = 50  # addresses of one layer
MOST_FAILING = 0.2  # beyond this share, the fault is the mapping's rather than some rows'
FEWEST_SITES = 10
CLEARLY_ASIDE_M = 3


def prove_answers(header: Header, columns: Mapping[str, Array], own: Mapping[int, list[OwnAddress]]) -> None:
    """Add to a header what the trial shows: evidence for each layer, and a note for each failure."""
    engine = Engine(Snapshot(container.unwritten(msgspec.to_builtins(header), columns)))
    boxes = columns["segment.box"].reshape(-1, 4)
    road_bounds = *boxes[:, :2].min(axis=0, initial=180), *boxes[:, 2:].max(axis=0, initial=-180)
    for at, layer in enumerate(header.sources):
        trial = _Trial(engine, at, road_bounds)
        tests = {"sites": trial.of_sites(own.get(at, [])), "centerlines": trial.of_roads()}.get(
            layer.kind, ()
        )
        for claim, passed, tried, mend in tests:
            if tried:
                layer.evidence.append(f"{passed:,} of {tried:,} {claim}")
            if tried - passed > max(MOST_FAILING * tried, 1):
                header.notes.append(
                    Note("doubtful_mapping", layer.name, f"Only {passed:,} of {tried:,} {claim}. {mend}")
                )


Test = tuple[str, int, int, str]  # what should hold, for how many it does, of how many, and the mend


class _Trial:
    def __init__(self, engine: Engine, layer: int, road_bounds: Box) -> None:
        self._engine, self._snapshot, self._layer = engine, engine.snapshot, layer
        self._columns, self._road_bounds = engine.snapshot.columns, road_bounds

    def _ask(self, line: str) -> Verdict | None:
        try:
            return self._engine.validate(Query(q=line), 1)
        except QueryError:
            return None

    def of_sites(self, own: list[OwnAddress]) -> Iterator[Test]:
        snapshot, columns = self._snapshot, self._columns
        is_ours = (columns["site.layer"] == self._layer) & (columns["site.period"] == 0)
        sites = spread(is_ours & (columns["site.number"] >= 0), MOST_ASKED).tolist()
        source = f"of {own[0].column}" if own else "as they were read"
        own = own or [
            OwnAddress("", site_label(snapshot, s), snapshot.sites.lon[s], snapshot.sites.lat[s])
            for s in sites
        ]
        verdicts = [self._ask(address.text) for address in own]
        failing = [a.text for a, verdict in zip(own, verdicts, strict=True) if not self._leads_to(verdict, a)]
        examples = "; ".join(f"'{text}'" for text in failing[:3])
        mend = f"Among those that do not: {examples}. Check the number, street, unit and town under `fields` in lvf.toml."
        yield f"addresses {source} validate at their own points", len(own) - len(failing), len(own), mend
        if columns["site.esn"][is_ours].any():
            yield self._esns(verdicts, "sites")
        if len(snapshot.segments.layer) and is_ours.sum() >= FEWEST_SITES:
            yield from self._against_roads(is_ours & (columns["site.number"] >= 0))

    def _leads_to(self, verdict: Verdict | None, own: OwnAddress) -> bool:
        """A line without its town or county may be ambiguous, and still be right."""
        if verdict is None or verdict.status == "invalid":
            return False
        if verdict.match is None:
            return bool(own.column or self._snapshot.header.counties)
        at = verdict.match.location
        return (
            verdict.match.type != "range"
            and metres(at.lon, at.lat, own.lon, own.lat) <= self._snapshot.distances.same_place_m
        )

    def _esns(self, verdicts: list[Verdict | None], what: str) -> Test:
        valid = [verdict for verdict in verdicts if verdict and verdict.match] * (
            "esn" in self._snapshot.header.zone_layers
        )
        agreeing = sum(
            all(warning.code != "esn_conflict" for warning in verdict.warnings) for verdict in valid
        )
        mend = "Check which columns are read as `esn`, here and for the zones, under `fields` in lvf.toml."
        return f"{what} have the ESN of the zone that they lie in", agreeing, len(valid), mend

    def _against_roads(self, is_ours: Array) -> Iterator[Test]:
        columns = self._columns
        sides, offsets = columns["site.side"][is_ours], columns["site.offset"][is_ours]
        west, south, east, north = self._road_bounds
        lon, lat = columns["site.lon"][is_ours], columns["site.lat"][is_ours]
        is_among = (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)
        if is_among.sum() >= FEWEST_SITES and (sides[is_among] >= 0).mean() < 0.5:
            mend = "Check the street's columns in both layers, under `fields` in lvf.toml."
            yield (
                "sites are on a street that the centerlines have",
                int((sides[is_among] >= 0).sum()),
                int(is_among.sum()),
                mend,
            )
        telling = (
            (columns["site.in_range"][is_ours] > 0) & (np.abs(offsets) >= CLEARLY_ASIDE_M) & (sides >= 0)
        )
        telling &= columns["segment.sided"][sides >> 1] > 0
        agreeing = ((offsets < 0) == (sides & 1 == 1))[telling]
        if len(agreeing) >= FEWEST_SITES:
            mend = "The centerlines' from_left and to_left may be swapped with from_right and to_right, under `fields` in lvf.toml."
            yield (
                "sites lie on the side of the road whose range holds them",
                int(agreeing.sum()),
                len(agreeing),
                mend,
            )

    def of_roads(self) -> Iterator[Test]:
        snapshot, columns = self._snapshot, self._columns
        is_ours = np.repeat(columns["segment.layer"] == self._layer, 2) & (columns["side.parity"] > 0)
        if "esn" in snapshot.header.zone_layers:
            sides = spread(is_ours & (columns["side.esn"] > 0), MOST_ASKED // 2).tolist()
            yield self._esns(
                [self._ask(range_label(snapshot, side, snapshot.sides.extent(side)[0])) for side in sides],
                "ranges",
            )
