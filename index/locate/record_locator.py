"""A record's point, and who responds there."""

from collections import Counter
from collections.abc import Iterable
from itertools import chain

from msgspec import Struct

from index.answer_types import Method, Notice
from index.find.hits import (
    CoordinatePoint,
    ExitRamp,
    HundredBlock,
    Intersection,
    IntersectionOffset,
    MarkerEstimate,
    Overpass,
    RangeNumber,
    Record,
    Site,
    Stretch,
    WholeStreet,
)
from index.geo.interpolation import Interpolator, read_block_face
from index.geo.measurement import distance_m
from index.geo.polyline import Polyline
from index.geo.spatial_index import SpatialIndex
from index.geo.zone_map import ZoneMap
from index.locate.responder_finder import ResponderFinder
from index.locate.responders import NO_RESPONDERS, Responders
from index.locate.stretch_contents import list_stretch_responders
from index.snapshot.open_snapshot import Snapshot

OVERPASS_SAMPLE_DISTANCE_M = 40.0


class Placement(Struct, frozen=True, gc=False):
    lon: float
    lat: float
    method: Method
    accuracy_m: int | None
    responders: Responders
    reach_m: float = 0.0  # it is no further than this from its road

    def meters_to(self, other: "Placement") -> float:
        return distance_m(self.lon, self.lat, other.lon, other.lat)


class RecordLocator:
    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.spatial = SpatialIndex(snapshot)
        self.zone_map = ZoneMap(snapshot, self.spatial)
        self.responder_finder = ResponderFinder(snapshot, self.zone_map)
        self.interpolator = Interpolator(snapshot.distances, snapshot.header.calibration)

    def locate(self, record: Record, now: float) -> Placement:
        if isinstance(record, Site):
            sites, row = self.snapshot.sites, record.row
            return Placement(
                sites.lon[row], sites.lat[row], "site", None, self.responder_finder.at_site(row, now)
            )
        if isinstance(record, RangeNumber):
            return self._locate_range_number(record, now)
        if isinstance(record, MarkerEstimate | IntersectionOffset):
            method: Method = "geometry" if isinstance(record, Intersection) else "between_sites"
            return self.locate_point(*record.points[0], record.side, method, record.radius_m, now)
        if isinstance(record, Overpass):
            return self._locate_overpass(record, now)
        if isinstance(record, Intersection):
            return self._locate_intersection(record, now)
        if isinstance(record, HundredBlock):
            return self._locate_block(record, now)
        if isinstance(record, Stretch):
            return self._locate_stretch(record, now)
        if isinstance(record, ExitRamp):
            line = self.snapshot.segments.centerline(record.side >> 1)
            return self.locate_point(
                *line.point_at(line.length / 2), record.side, "geometry", round(line.length / 2), now
            )
        if isinstance(record, CoordinatePoint):
            return self.locate_point(
                record.typed.lon, record.typed.lat, -1, "geometry", record.typed.size_m, now
            )
        return self._locate_whole_street(record)

    def _locate_range_number(self, record: RangeNumber, now: float) -> Placement:
        value = record.number.value
        estimate = self.interpolator.estimate(read_block_face(self.snapshot, record.side, value), value)
        beyond = max(0.0, -estimate.along, estimate.along - self.snapshot.segments.length[record.side >> 1])
        reach = abs(estimate.offset) + beyond
        cover = self.responder_finder.cover_beside(record.side, reach)
        responders = self.responder_finder.at_estimate(record.side, estimate.lon, estimate.lat, now, cover)
        method: Method = "between_sites" if estimate.neighbors else "range"
        return Placement(
            estimate.lon, estimate.lat, method, self.interpolator.accuracy_radius(estimate), responders, reach
        )

    def _locate_intersection(self, record: Intersection, now: float) -> Placement:
        """The point decides. Where no zone gives an ESN, the roads' own does if they all agree."""
        snapshot, nodes = self.snapshot, self.snapshot.nodes
        lon, lat = record.point(snapshot)
        reach = snapshot.distances.snap_m + max(
            distance_m(lon, lat, nodes.lon[n], nodes.lat[n]) for n in record.nodes
        )
        cover = self.responder_finder.cover_beside(record.sides[0][0], reach)
        cover = self.zone_map.find_covering(lon, lat) if cover is None else cover
        responders = self.responder_finder.at_point(lon, lat, now, cover)
        by_esn = {
            (snapshot.sides.esn[side], snapshot.delivery_of_side(side)): side
            for side in chain(*record.sides)
            if snapshot.sides.esn[side]
        }
        if responders.esn is None and len(by_esn) == 1:
            responders = self.responder_finder.at_estimate(next(iter(by_esn.values())), lon, lat, now, cover)
        elif len(by_esn) > 1:
            esns = " and ".join(
                sorted(
                    f"{snapshot.short_strings[esn]} of {county}" if county else snapshot.short_strings[esn]
                    for esn, county in by_esn
                )
            )
            others = [
                self.responder_finder.at_estimate(side, lon, lat, now, cover) for side in by_esn.values()
            ]
            responders = responders.with_uncertainty(
                Notice("on_boundary", f"The roads here lie in ESNs {esns}."), others
            )
        return Placement(lon, lat, "geometry", None, responders, reach)

    def _locate_overpass(self, record: Overpass, now: float) -> Placement:
        """Each road has its own ESN, and a highway may have a zone that is no wider than itself."""
        lon, lat, snapshot = record.lon, record.lat, self.snapshot
        by_road = [
            self.responder_finder.at_estimate(side, lon, lat, now)
            for side in chain(*record.sides)
            if snapshot.sides.esn[side]
        ]
        at_the_point = self.responder_finder.at_point(lon, lat, now)
        given = at_the_point if at_the_point.esn or not by_road else by_road[0]
        for side, _ in record.sides:
            line = snapshot.segments.centerline(side >> 1)
            along = line.project(lon, lat).along
            ends = [
                line.point_at(min(max(along + step, 0), line.length))
                for step in (-OVERPASS_SAMPLE_DISTANCE_M, OVERPASS_SAMPLE_DISTANCE_M)
            ]
            by_road += self.responder_finder.at_points(given, ends, now)
        if given.pick_different(by_road):
            given = given.with_uncertainty(
                Notice("responders_uncertain", "Who responds depends on which road it is."), by_road
            )
        return Placement(lon, lat, "geometry", None, given)

    def locate_point(
        self, lon: float, lat: float, side: int, method: Method, radius_m: int | None, now: float
    ) -> Placement:
        """The point decides, and the road's own ESN where no zone gives one. `side` is -1 for no road."""
        responders = self.responder_finder.at_point(lon, lat, now)
        if responders.esn is None and side >= 0:
            responders = self.responder_finder.at_estimate(side, lon, lat, now)
        return Placement(lon, lat, method, radius_m, responders)

    def _locate_stretch(self, record: Stretch, now: float) -> Placement:
        """Those who respond to most of it are given, and every other set is listed."""
        snapshot, every = (
            self.snapshot,
            list_stretch_responders(self.snapshot, self.responder_finder, record, now),
        )
        shares = Counter(each[:2] for each in every)
        given = max(every, key=lambda each: (shares[each[:2]], each.esn or "", repr(each.agencies)))
        if given.pick_different(every):
            given = given.with_uncertainty(
                Notice("responders_uncertain", "Others respond to parts of this stretch."), every
            )
        ends = [
            snapshot.segments.centerline(segment).point_at(along)
            for segment, *both in record.legs
            for along in both
        ]
        lon, lat = snapshot.segments.centerline(record.middle[0]).point_at(record.middle[1])
        radius = max(distance_m(lon, lat, *end) for end in ends) + snapshot.distances.side_offset_m
        return Placement(lon, lat, "range", round(radius), given)

    def _locate_block(self, record: HundredBlock, now: float) -> Placement:
        """The middle of its members, on the road."""
        snapshot, spots = self.snapshot, [self.locate(member, now) for member in record.members]
        lon, lat = _centroid((spot.lon, spot.lat) for spot in spots)
        if lines := [
            snapshot.segments.centerline(m.side >> 1) for m in record.members if isinstance(m, RangeNumber)
        ]:
            lon, lat = _snap_to_nearest_line(lines, lon, lat)
        radius = (
            max(distance_m(lon, lat, spot.lon, spot.lat) for spot in spots) + snapshot.distances.side_offset_m
        )
        return Placement(lon, lat, "range", round(radius), spots[0].responders)

    def _locate_whole_street(self, record: WholeStreet) -> Placement:
        """A whole street has no one set of responders."""
        streets = self.snapshot.streets
        return Placement(
            float(streets.place_lon[record.position]),
            float(streets.place_lat[record.position]),
            "geometry",
            None,
            NO_RESPONDERS,
        )


def _snap_to_nearest_line(lines: list[Polyline], lon: float, lat: float) -> tuple[float, float]:
    line = min(lines, key=lambda line: abs(line.project(lon, lat).offset))
    return line.point_at(line.project(lon, lat).along)


def _centroid(points: Iterable[tuple[float, float]]) -> tuple[float, float]:
    lons, lats = zip(*points, strict=True)
    return sum(lons) / len(lons), sum(lats) / len(lats)
