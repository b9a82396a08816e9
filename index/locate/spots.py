"""A record's point, and who responds there."""

from collections.abc import Iterable
from itertools import chain

from msgspec import Struct

from index.answers import Method, Notice
from index.find.records import BetweenMarkers, Block, Crossing, RangeNumber, Record, Site, Street
from index.geo.interpolate import Interpolator, block_of
from index.geo.measure import metres
from index.geo.spatial import Spatial
from index.geo.zones import ZoneMap
from index.locate.dispatch import Dispatch
from index.locate.responders import NOBODY, Responders
from index.snapshot.views import Snapshot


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
        if isinstance(record, Crossing):
            return self._at_a_crossing(record, now)
        if isinstance(record, BetweenMarkers):
            return self._between_markers(record, now)
        if isinstance(record, Block):
            return self._in_a_block(record, now)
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
        lon, lat = _middle((nodes.lon[node], nodes.lat[node]) for node in record.nodes)
        reach = snapshot.distances.snap_m + max(
            metres(lon, lat, nodes.lon[n], nodes.lat[n]) for n in record.nodes
        )
        responders = self.dispatch.at_point(
            lon, lat, now, self.dispatch.cover_beside(record.sides[0][0], reach)
        )
        by_esn = {
            (snapshot.sides.esn[side], snapshot.delivery_of_side(side)): side
            for side in chain(*record.sides)
            if snapshot.sides.esn[side]
        }
        if responders.esn is None and len(by_esn) == 1:
            responders = self.dispatch.at_estimate(next(iter(by_esn.values())), lon, lat, now)
        elif len(by_esn) > 1:
            esns = " and ".join(
                sorted(
                    f"{snapshot.words[esn]} of {county}" if county else snapshot.words[esn]
                    for esn, county in by_esn
                )
            )
            others = [self.dispatch.at_estimate(side, lon, lat, now) for side in by_esn.values()]
            responders = responders.in_doubt(
                Notice("on_boundary", f"The roads here lie in ESNs {esns}."), others
            )
        return Spot(lon, lat, "geometry", None, responders, reach)

    def _between_markers(self, record: BetweenMarkers, now: float) -> Spot:
        lon, lat = record.way[0]
        responders = self.dispatch.at_point(lon, lat, now)
        if responders.esn is None and record.side >= 0:
            responders = self.dispatch.at_estimate(record.side, lon, lat, now)
        return Spot(lon, lat, "between_sites", record.radius_m, responders)

    def _in_a_block(self, record: Block, now: float) -> Spot:
        """The middle of its members, on the road."""
        snapshot, spots = self.snapshot, [self.spot(member, now) for member in record.members]
        lon, lat = _middle((spot.lon, spot.lat) for spot in spots)
        if lines := [
            snapshot.segments.line(m.side >> 1) for m in record.members if isinstance(m, RangeNumber)
        ]:
            line = min(lines, key=lambda line: abs(line.foot(lon, lat).offset))
            lon, lat = line.at(line.foot(lon, lat).along)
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


def _middle(points: Iterable[tuple[float, float]]) -> tuple[float, float]:
    lons, lats = zip(*points, strict=True)
    return sum(lons) / len(lons), sum(lats) / len(lats)
