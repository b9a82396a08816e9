"""Work out the point of each kind of record, and who responds there."""

from collections import Counter
from collections.abc import Iterable
from itertools import chain

from msgspec import Struct

from index.answer_types import Method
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
from index.locate.opposite_side_sites import OppositeSideSites
from index.locate.responder_finder import ResponderFinder
from index.locate.responders import NO_RESPONDERS, Responders
from index.locate.stretch_contents import list_stretch_responders
from index.plurals import join_with_and
from index.snapshot.open_snapshot import Snapshot

OVERPASS_SAMPLE_DISTANCE_M = 40.0  # how far along each road from a bridge its responders are sampled


class Placement(Struct, frozen=True, gc=False):
    """A record's point, how it was found, and who responds there."""

    lon: float
    lat: float
    method: Method
    accuracy_m: int | None
    responders: Responders
    reach_m: float = 0.0  # the point is no farther than this from its road

    def meters_to(self, other: "Placement") -> float:
        """Return the distance to another placement."""
        return distance_m(self.lon, self.lat, other.lon, other.lat)


class RecordLocator:
    """Places the records of one snapshot, and holds the spatial indexes for doing so."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.spatial = SpatialIndex(snapshot)
        self.zone_map = ZoneMap(snapshot, self.spatial)
        self.responder_finder = ResponderFinder(snapshot, self.zone_map)
        self.interpolator = Interpolator(snapshot.distances, snapshot.header.calibration)
        self.opposite_side_sites = OppositeSideSites(snapshot)

    def locate(self, record: Record, now: float) -> Placement:
        """Return a record's placement, with the zones that are in effect at `now`."""
        if isinstance(record, Site):
            sites, row = self.snapshot.sites, record.row
            responders = self.responder_finder.at_site(row, now)
            return Placement(sites.lon[row], sites.lat[row], "site", None, responders)
        if isinstance(record, RangeNumber):
            return self._locate_range_number(record, now)
        if isinstance(record, (MarkerEstimate, IntersectionOffset)):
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
            centerline = self.snapshot.segments.centerline(record.side >> 1)
            middle = centerline.length / 2
            return self.locate_point(
                *centerline.point_at(middle), record.side, "geometry", round(middle), now
            )
        if isinstance(record, CoordinatePoint):
            return self.locate_point(
                record.typed.lon, record.typed.lat, -1, "geometry", record.typed.size_m, now
            )
        return self._locate_whole_street(record)

    def _locate_range_number(self, record: RangeNumber, now: float) -> Placement:
        value = record.number.value
        estimate = self.interpolator.estimate(read_block_face(self.snapshot, record.side, value), value)
        past_end_m = max(
            0.0, -estimate.along, estimate.along - self.snapshot.segments.length[record.side >> 1]
        )
        reach_m = abs(estimate.offset) + past_end_m
        cover = self.responder_finder.cover_beside(record.side, reach_m)
        responders = self.responder_finder.at_estimate(record.side, estimate.lon, estimate.lat, now, cover)
        method: Method = "between_sites" if estimate.neighbors else "range"
        accuracy_m = self.interpolator.accuracy_radius(estimate)
        return Placement(estimate.lon, estimate.lat, method, accuracy_m, responders, reach_m)

    def _locate_intersection(self, record: Intersection, now: float) -> Placement:
        """Place an intersection. The zones decide who responds, or else the roads' ESN if they share one."""
        snapshot, nodes, finder = self.snapshot, self.snapshot.nodes, self.responder_finder
        lon, lat = record.point(snapshot)
        spread_m = max(distance_m(lon, lat, nodes.lon[node], nodes.lat[node]) for node in record.nodes)
        reach_m = snapshot.distances.snap_m + spread_m
        cover = finder.cover_beside(record.sides[0][0], reach_m)
        if cover is None:
            cover = self.zone_map.find_covering(lon, lat)
        responders = finder.at_point(lon, lat, now, cover)
        if responders.others:
            cover = finder.cover_on_one_side(lon, lat, cover)
            responders = finder.at_point(lon, lat, now, cover)
        side_by_esn = {
            (snapshot.sides.esn[side], snapshot.delivery_of_side(side)): side
            for side in chain(*record.sides)
            if snapshot.sides.esn[side]
        }
        if responders.esn is None and len(side_by_esn) == 1:
            (side,) = side_by_esn.values()
            responders = finder.at_estimate(side, lon, lat, now, cover)
        elif len(side_by_esn) > 1:
            esns = join_with_and(sorted(self._describe_esn(esn, county) for esn, county in side_by_esn))
            message = (
                f"The roads that meet here are in ESNs {esns}. Ask which corner or road the incident is on."
            )
            others = [finder.at_estimate(side, lon, lat, now, cover) for side in side_by_esn.values()]
            responders = responders.with_uncertainty("on_boundary", message, others)
        return Placement(lon, lat, "geometry", None, responders, reach_m)

    def _describe_esn(self, esn: int, county: str) -> str:
        text = self.snapshot.short_strings[esn]
        return f"{text} of {county}" if county else text

    def _locate_overpass(self, record: Overpass, now: float) -> Placement:
        """Place an overpass, and list the responders of both roads.

        Each road has its own ESN, and a highway may have a zone that is no wider than itself.
        """
        lon, lat, snapshot = record.lon, record.lat, self.snapshot
        by_road = [
            self.responder_finder.at_estimate(side, lon, lat, now)
            for side in chain(*record.sides)
            if snapshot.sides.esn[side]
        ]
        at_point = self.responder_finder.at_point(lon, lat, now)
        responders = at_point if at_point.esn or not by_road else by_road[0]
        for side, _ in record.sides:
            centerline = snapshot.segments.centerline(side >> 1)
            along = centerline.project(lon, lat).along
            ends = [
                centerline.point_at(min(max(along + step, 0), centerline.length))
                for step in (-OVERPASS_SAMPLE_DISTANCE_M, OVERPASS_SAMPLE_DISTANCE_M)
            ]
            by_road += self.responder_finder.at_points(responders, ends, now)
        if responders.pick_different(by_road):
            message = "Who responds depends on which road the incident is on."
            responders = responders.with_uncertainty("responders_uncertain", message, by_road)
        return Placement(lon, lat, "geometry", None, responders)

    def locate_point(
        self, lon: float, lat: float, side: int, method: Method, radius_m: int | None, now: float
    ) -> Placement:
        """Return the placement of a point on a road. `side` is -1 if it is on no road.

        The zones decide who responds. If none gives an ESN, the side's own is used.
        """
        responders = self.responder_finder.at_point(lon, lat, now)
        if responders.esn is None and side >= 0:
            responders = self.responder_finder.at_estimate(side, lon, lat, now)
        return Placement(lon, lat, method, radius_m, responders)

    def _locate_stretch(self, record: Stretch, now: float) -> Placement:
        """Place a stretch at its middle, with the responders of most of it. The others are listed too."""
        segments = self.snapshot.segments
        samples = list_stretch_responders(self.snapshot, self.responder_finder, record, now)
        responders = _pick_most_common(samples)
        if responders.pick_different(samples):
            message = "Responders differ along this stretch of road. Ask for a house number or the nearest cross street."
            responders = responders.with_uncertainty("responders_uncertain", message, samples)
        ends = [
            segments.centerline(segment).point_at(along)
            for segment, enter, leave in record.legs
            for along in (enter, leave)
        ]
        middle_segment, middle_along = record.middle
        lon, lat = segments.centerline(middle_segment).point_at(middle_along)
        radius = max(distance_m(lon, lat, *end) for end in ends) + self.snapshot.distances.side_offset_m
        return Placement(lon, lat, "range", round(radius), responders)

    def _locate_block(self, record: HundredBlock, now: float) -> Placement:
        """Place a block at the middle of its members, moved onto the road if it has one."""
        snapshot = self.snapshot
        members = [self.locate(member, now) for member in record.members]
        lon, lat = _centroid((member.lon, member.lat) for member in members)
        sides = [member.side for member in record.members if isinstance(member, RangeNumber)]
        if sides:
            lon, lat = _snap_to_nearest_line(
                [snapshot.segments.centerline(side >> 1) for side in sides], lon, lat
            )
        spread_m = max(distance_m(lon, lat, member.lon, member.lat) for member in members)
        radius = round(spread_m + snapshot.distances.side_offset_m)
        return Placement(lon, lat, "range", radius, members[0].responders)

    def _locate_whole_street(self, record: WholeStreet) -> Placement:
        """Place a whole street at its middle. It has no single set of responders."""
        streets = self.snapshot.streets
        lon, lat = float(streets.place_lon[record.position]), float(streets.place_lat[record.position])
        return Placement(lon, lat, "geometry", None, NO_RESPONDERS)


def _snap_to_nearest_line(centerlines: list[Polyline], lon: float, lat: float) -> tuple[float, float]:
    centerline = min(centerlines, key=lambda centerline: abs(centerline.project(lon, lat).offset))
    return centerline.point_at(centerline.project(lon, lat).along)


def _centroid(points: Iterable[tuple[float, float]]) -> tuple[float, float]:
    lons, lats = zip(*points, strict=True)
    return sum(lons) / len(lons), sum(lats) / len(lats)


def _pick_most_common(samples: list[Responders]) -> Responders:
    """Return the most frequent responders. Their names break a tie, so row order never matters."""
    counts = Counter((sample.esn, sample.agencies) for sample in samples)
    return max(
        samples,
        key=lambda sample: (counts[sample.esn, sample.agencies], sample.esn or "", repr(sample.agencies)),
    )
