"""A record's point, and who responds there."""

from collections import Counter
from collections.abc import Iterable
from itertools import chain

from msgspec import Struct

from index.answers import Method, Notice
from index.find.records import (
    BetweenMarkers,
    Block,
    Crossing,
    FromACrossing,
    Overpass,
    Point,
    Ramp,
    RangeNumber,
    Record,
    Site,
    Street,
    Stretch,
)
from index.geo.interpolate import Interpolator, block_of
from index.geo.measure import metres
from index.geo.polyline import Polyline
from index.geo.spatial import Spatial
from index.geo.zones import ZoneMap
from index.locate.dispatch import Dispatch
from index.locate.responders import NOBODY, Responders
from index.locate.stretches import responders_on
from index.snapshot.views import Snapshot

ALONG_A_BRIDGE_M = 40.0


class Spot(Struct, frozen=True, gc=False):
    lon: float
    lat: float
    method: Method
    accuracy_m: int | None
    responders: Responders
    reach_m: float = 0.0  # it is no further than this from its road

    def metres_to(self, other: "Spot") -> float:
        return metres(self.lon, self.lat, other.lon, other.lat)


class Locator:
    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.spatial = Spatial(snapshot)
        self.zone_map = ZoneMap(snapshot, self.spatial)
        self.dispatch = Dispatch(snapshot, self.zone_map)
        self.interpolator = Interpolator(snapshot.distances, snapshot.header.calibration)

    def spot(self, record: Record, now: float) -> Spot:
        if isinstance(record, Site):
            sites, row = self.snapshot.sites, record.row
            return Spot(sites.lon[row], sites.lat[row], "site", None, self.dispatch.at_site(row, now))
        if isinstance(record, RangeNumber):
            return self._on_a_range(record, now)
        if isinstance(record, BetweenMarkers | FromACrossing):
            method: Method = "geometry" if isinstance(record, Crossing) else "between_sites"
            return self.on_the_road(*record.way[0], record.side, method, record.radius_m, now)
        if isinstance(record, Overpass):
            return self._at_an_overpass(record, now)
        if isinstance(record, Crossing):
            return self._at_a_crossing(record, now)
        if isinstance(record, Block):
            return self._in_a_block(record, now)
        if isinstance(record, Stretch):
            return self._on_a_stretch(record, now)
        if isinstance(record, Ramp):
            line = self.snapshot.segments.line(record.side >> 1)
            return self.on_the_road(
                *line.at(line.length / 2), record.side, "geometry", round(line.length / 2), now
            )
        if isinstance(record, Point):
            return self.on_the_road(
                record.typed.lon, record.typed.lat, -1, "geometry", record.typed.size_m, now
            )
        return self._on_a_street(record)

    def _on_a_range(self, record: RangeNumber, now: float) -> Spot:
        value = record.number.value
        estimate = self.interpolator.estimate(block_of(self.snapshot, record.side, value), value)
        beyond = max(0.0, -estimate.along, estimate.along - self.snapshot.segments.length[record.side >> 1])
        reach = abs(estimate.offset) + beyond
        cover = self.dispatch.cover_beside(record.side, reach)
        responders = self.dispatch.at_estimate(record.side, estimate.lon, estimate.lat, now, cover)
        method: Method = "between_sites" if estimate.neighbours else "range"
        return Spot(estimate.lon, estimate.lat, method, self.interpolator.radius(estimate), responders, reach)

    def _at_a_crossing(self, record: Crossing, now: float) -> Spot:
        """The point decides. Where no zone gives an ESN, the roads' own does if they all agree."""
        snapshot, nodes = self.snapshot, self.snapshot.nodes
        lon, lat = record.point(snapshot)
        reach = snapshot.distances.snap_m + max(
            metres(lon, lat, nodes.lon[n], nodes.lat[n]) for n in record.nodes
        )
        cover = self.dispatch.cover_beside(record.sides[0][0], reach)
        cover = self.zone_map.covering(lon, lat) if cover is None else cover
        responders = self.dispatch.at_point(lon, lat, now, cover)
        by_esn = {
            (snapshot.sides.esn[side], snapshot.delivery_of_side(side)): side
            for side in chain(*record.sides)
            if snapshot.sides.esn[side]
        }
        if responders.esn is None and len(by_esn) == 1:
            responders = self.dispatch.at_estimate(next(iter(by_esn.values())), lon, lat, now, cover)
        elif len(by_esn) > 1:
            esns = " and ".join(
                sorted(
                    f"{snapshot.words[esn]} of {county}" if county else snapshot.words[esn]
                    for esn, county in by_esn
                )
            )
            others = [self.dispatch.at_estimate(side, lon, lat, now, cover) for side in by_esn.values()]
            responders = responders.in_doubt(
                Notice("on_boundary", f"The roads here lie in ESNs {esns}."), others
            )
        return Spot(lon, lat, "geometry", None, responders, reach)

    def _at_an_overpass(self, record: Overpass, now: float) -> Spot:
        """Each road has its own ESN, and a highway may have a zone that is no wider than itself."""
        lon, lat, snapshot = record.lon, record.lat, self.snapshot
        by_road = [
            self.dispatch.at_estimate(side, lon, lat, now)
            for side in chain(*record.sides)
            if snapshot.sides.esn[side]
        ]
        at_the_point = self.dispatch.at_point(lon, lat, now)
        given = at_the_point if at_the_point.esn or not by_road else by_road[0]
        for side, _ in record.sides:
            line = snapshot.segments.line(side >> 1)
            along = line.foot(lon, lat).along
            ends = [
                line.at(min(max(along + step, 0), line.length))
                for step in (-ALONG_A_BRIDGE_M, ALONG_A_BRIDGE_M)
            ]
            by_road += self.dispatch.around(given, ends, now)
        if given.unlike(by_road):
            given = given.in_doubt(
                Notice("responders_uncertain", "Who responds depends on which road it is."), by_road
            )
        return Spot(lon, lat, "geometry", None, given)

    def on_the_road(
        self, lon: float, lat: float, side: int, method: Method, radius_m: int | None, now: float
    ) -> Spot:
        """The point decides, and the road's own ESN where no zone gives one. `side` is -1 for no road."""
        responders = self.dispatch.at_point(lon, lat, now)
        if responders.esn is None and side >= 0:
            responders = self.dispatch.at_estimate(side, lon, lat, now)
        return Spot(lon, lat, method, radius_m, responders)

    def _on_a_stretch(self, record: Stretch, now: float) -> Spot:
        """Those who respond to most of it are given, and every other set is listed."""
        snapshot, every = self.snapshot, responders_on(self.snapshot, self.dispatch, record, now)
        shares = Counter(each[:2] for each in every)
        given = max(every, key=lambda each: (shares[each[:2]], each.esn or "", repr(each.agencies)))
        if given.unlike(every):
            given = given.in_doubt(
                Notice("responders_uncertain", "Others respond to parts of this stretch."), every
            )
        ends = [snapshot.segments.line(segment).at(along) for segment, *both in record.legs for along in both]
        lon, lat = snapshot.segments.line(record.middle[0]).at(record.middle[1])
        radius = max(metres(lon, lat, *end) for end in ends) + snapshot.distances.side_offset_m
        return Spot(lon, lat, "range", round(radius), given)

    def _in_a_block(self, record: Block, now: float) -> Spot:
        """The middle of its members, on the road."""
        snapshot, spots = self.snapshot, [self.spot(member, now) for member in record.members]
        lon, lat = _middle((spot.lon, spot.lat) for spot in spots)
        if lines := [
            snapshot.segments.line(m.side >> 1) for m in record.members if isinstance(m, RangeNumber)
        ]:
            lon, lat = _nearest_on(lines, lon, lat)
        radius = (
            max(metres(lon, lat, spot.lon, spot.lat) for spot in spots) + snapshot.distances.side_offset_m
        )
        return Spot(lon, lat, "range", round(radius), spots[0].responders)

    def _on_a_street(self, record: Street) -> Spot:
        """A whole street has no one set of responders."""
        streets = self.snapshot.streets
        return Spot(
            float(streets.place_lon[record.at]), float(streets.place_lat[record.at]), "geometry", None, NOBODY
        )


def _nearest_on(lines: list[Polyline], lon: float, lat: float) -> tuple[float, float]:
    line = min(lines, key=lambda line: abs(line.foot(lon, lat).offset))
    return line.at(line.foot(lon, lat).along)


def _middle(points: Iterable[tuple[float, float]]) -> tuple[float, float]:
    lons, lats = zip(*points, strict=True)
    return sum(lons) / len(lons), sum(lats) / len(lats)
