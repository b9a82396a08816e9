"""Selects what the console's map draws: no more roads, sites and zone vertices than it can show.

The structs' names and docstrings appear in /openapi.json.
"""

from functools import cached_property
from typing import Annotated, Literal

import msgspec
import numpy as np
import shapely

from index.engine import Engine
from index.errors import QueryError
from index.geo.measurement import Array, Box, find_intersecting_boxes
from index.normalize.tokenizer import tokenize
from index.query import Element, Latitude, Longitude
from index.record_tables import SERVICES
from index.snapshot.row_types import RoadClass
from index.snapshot_reader import site_number

MAX_ROADS, MAX_SITES, MAX_ZONES = 3000, 1500, 1200
PIXELS_ACROSS = 1000  # detail finer than one of these pixels is dropped
HIGHWAY_BONUS_M = 1e6  # longer than any street, so that highways rank first
VERTEX_SPACING_M_PER_DEGREE = 3e5  # keeps about one vertex in every three pixels
ZONE_MARGIN_PIXELS = 20  # zones are clipped this far outside the view, so that the cut edge is hidden
SEGMENT_SEARCH_DEGREES = 0.02  # how far from a point its segment is looked for

LonLats = list[tuple[float, float]]  # longitude, latitude


class View(msgspec.Struct, forbid_unknown_fields=True):
    """The area that a map shows."""

    west: Longitude
    """The western edge, in WGS 84 degrees."""
    south: Latitude
    """The southern edge, in WGS 84 degrees."""
    east: Longitude
    """The eastern edge, in WGS 84 degrees."""
    north: Latitude
    """The northern edge, in WGS 84 degrees."""
    zones: Literal["esn", "psap", "law", "fire", "ems", "none"] = "none"
    """Which zones to include: those of each emergency service number (ESN), those of one service, or none."""


class DrawnRoad(msgspec.Struct, gc=False):
    """A road segment to draw."""

    name: str
    """The street's name."""
    major: bool
    """Whether it is a limited-access highway."""
    line: LonLats
    """The centerline, as pairs of longitude and latitude."""


class DrawnSite(msgspec.Struct, gc=False):
    """An address point to draw."""

    number: str
    """The house number. Blank if it has none."""
    lon: float
    """The longitude, in WGS 84 degrees."""
    lat: float
    """The latitude, in WGS 84 degrees."""


class DrawnZone(msgspec.Struct):
    """A zone to draw."""

    name: str
    """The zone's ESN or agency, for the legend."""
    polygons: list[list[LonLats]]
    """The zone's polygons. Each is a list of rings, and each ring is pairs of longitude and latitude."""


class Drawing(msgspec.Struct):
    """What a map shows in one view."""

    roads: list[DrawnRoad]
    """The roads, most important first."""
    sites: list[DrawnSite]
    """The address points. The list is empty until the view is small enough to show them all."""
    zones: list[DrawnZone]
    """The zones that were asked for."""
    zone_choices: list[str]
    """The values of the `zones` parameter that this county has data for."""


class SegmentQuery(msgspec.Struct, forbid_unknown_fields=True):
    """A match whose road segment should be found."""

    lat: Latitude
    """The match's latitude, in WGS 84 degrees."""
    lon: Longitude
    """The match's longitude, in WGS 84 degrees."""
    street: Annotated[str, msgspec.Meta(max_length=150)]
    """The match's street."""
    number: Element = None
    """The match's house number. A segment whose address range includes it is preferred."""


class DrawnSegment(msgspec.Struct):
    """A road segment with its address ranges."""

    id: str | None
    """The segment's ID in the county's data, or null if it has none."""
    line: LonLats
    """The centerline, as pairs of longitude and latitude."""
    left: tuple[int, int] | None
    """The numbers on the left side at the line's first and last points, or null if it has none."""
    right: tuple[int, int] | None
    """The numbers on the right side at the line's first and last points, or null if it has none."""
    sided: bool
    """Whether the data says which side of the road each range is on."""


class SegmentAnswer(msgspec.Struct):
    """The road segment that a match lies on."""

    segment: DrawnSegment | None
    """The segment, or null if the street has no segment near the point."""


def _find_boxes_in_view(boxes: Array, view: Box) -> Array:
    """Return the rows of the bounding boxes that touch the view."""
    return find_intersecting_boxes(boxes.reshape(-1, 4), view)


def _rounded_coordinates(shape: shapely.Geometry) -> LonLats:
    points: LonLats = shapely.get_coordinates(shape).round(6).tolist()
    return points


def _list_polygon_rings(shape: shapely.Geometry) -> list[list[LonLats]]:
    """Return the rings of each polygon in a shape, leaving out any points and lines."""
    return [
        list(map(_rounded_coordinates, shapely.get_rings(part)))
        for part in shapely.get_parts(shape)
        if isinstance(part, shapely.Polygon) and not part.is_empty
    ]


class MapDrawer:
    """Answers the map's requests from one snapshot."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._snapshot = engine, engine.snapshot

    def draw(self, view: View, now: float) -> Drawing:
        """Return the roads, sites and zones in a view that are in effect at `now`."""
        if view.west >= view.east or view.south >= view.north:
            raise QueryError(
                "The map view has no area. `west` must be less than `east`, and `south` less than `north`."
            )
        box = view.west, view.south, view.east, view.north
        pixel = (view.east - view.west) / PIXELS_ACROSS  # in degrees
        zones = [] if view.zones == "none" else self._draw_zones(box, view.zones, pixel, now)
        return Drawing(
            self._draw_roads(box, pixel, now), self._draw_sites(box, now), zones, self._zone_choices
        )

    @cached_property
    def _segment_importance(self) -> Array:
        """Each segment's rank on a crowded map: the length of its street in its town. Highways come first."""
        columns = self._snapshot.columns
        street = columns["spelling.street"][columns["side.spelling"][::2]].astype(np.int64)
        _, road = np.unique(street << 32 | columns["side.place"][::2], return_inverse=True)
        lengths: Array = np.bincount(road, columns["segment.length"]).astype(float)[road]
        lengths[street <= 0] = 0  # a segment with no street name
        lengths[columns["segment.road_class"] == RoadClass.LIMITED_ACCESS] += HIGHWAY_BONUS_M
        return lengths

    @cached_property
    def _zone_choices(self) -> list[str]:
        """The ways that the map can color its zones: by ESN, and by each service that has agencies."""
        zones = map(self._snapshot.zone, range(len(self._snapshot.zones.records)))
        with_area = [zone for zone in zones if zone.area_m2]
        services = [
            service for service in SERVICES if any(getattr(zone.agencies, service) for zone in with_area)
        ]
        return ["esn", *services] if any(zone.esn for zone in with_area) else services

    def _draw_roads(self, box: Box, pixel: float, now: float) -> list[DrawnRoad]:
        """Return the most important segments in a box, with fewer vertices the smaller they appear."""
        snapshot, rows = self._snapshot, _find_boxes_in_view(self._snapshot.segments.box, box)
        if len(rows) > MAX_ROADS:
            rows = rows[np.argpartition(-self._segment_importance[rows], MAX_ROADS)[:MAX_ROADS]]
        rows = rows[np.argsort(-self._segment_importance[rows], kind="stable")]
        segments, roads = snapshot.segments, []
        for segment in rows.tolist():
            if snapshot.is_in_effect(segments.period[segment], now):
                points = segments.centerline(segment).vertices()
                step = max(
                    1, int(len(points) * pixel * VERTEX_SPACING_M_PER_DEGREE / segments.length[segment])
                )
                line = [(round(lon, 6), round(lat, 6)) for lon, lat in (*points[:-1:step], points[-1])]
                name = snapshot.spellings.text[snapshot.sides.spelling[2 * segment]]
                roads.append(DrawnRoad(name, segments.road_class[segment] == RoadClass.LIMITED_ACCESS, line))
        return roads

    def _draw_sites(self, box: Box, now: float) -> list[DrawnSite]:
        """Return the sites in a box, or none if there are too many to show."""
        snapshot, sites = self._snapshot, self._snapshot.sites
        groups = _find_boxes_in_view(snapshot.point_groups.box, box)
        if len(groups) > MAX_SITES:
            return []
        west, south, east, north = box
        rows = sorted(
            site
            for group in groups.tolist()
            for site in snapshot.point_groups.members[group]
            if site >= 0 and west <= sites.lon[site] <= east and south <= sites.lat[site] <= north
        )
        # Keep the first site at each point, so that a building's units do not print over one another.
        site_by_point = {
            (sites.lon[site], sites.lat[site]): site
            for site in reversed(rows)
            if snapshot.is_in_effect(sites.period[site], now)
        }
        if len(site_by_point) > MAX_SITES:
            return []
        return [
            DrawnSite(site_number(snapshot, site), round(lon, 6), round(lat, 6))
            for (lon, lat), site in site_by_point.items()
        ]

    def _draw_zones(self, box: Box, layer: str, pixel: float, now: float) -> list[DrawnZone]:
        """Return the zones in a box that have an ESN, or an agency for the service named by `layer`."""
        snapshot = self._snapshot
        clip_box = np.array([-1, -1, 1, 1]) * ZONE_MARGIN_PIXELS * pixel + box
        pieces = _find_boxes_in_view(snapshot.zones.piece_box, box)
        drawn: list[DrawnZone] = []
        for row in np.unique(snapshot.columns["zone.piece_zone"][pieces]).tolist():
            name = self._zone_name(row, layer, now)
            if name and snapshot.is_in_effect(snapshot.zone(row).period, now) and len(drawn) < MAX_ZONES:
                clipped = shapely.clip_by_rect(snapshot.zones.shape(row), *clip_box)
                if polygons := _list_polygon_rings(shapely.simplify(clipped, pixel, preserve_topology=False)):
                    drawn.append(DrawnZone(name, polygons))
        return drawn

    def _zone_name(self, row: int, layer: str, now: float) -> str:
        """Return a zone's name in the map's legend, or blank if it is not part of the layer."""
        if layer == "esn":
            esn = self._snapshot.zone(row).esn
            return f"ESN {esn}" if esn else ""
        agency = getattr(self._engine.reader.responder_finder.zone_agencies(row, now), layer)
        return agency.name if agency else ""

    def find_segment(self, query: SegmentQuery) -> DrawnSegment | None:
        """Return the street's nearest segment whose range has the number, or else its nearest segment."""
        snapshot = self._snapshot
        streets = self._engine.reader.find_streets_named(tokenize(query.street))
        number = (
            int(query.number) if query.number and query.number.isascii() and query.number.isdecimal() else -1
        )
        sides_with_number = [
            side
            for street in streets
            for side in snapshot.streets.sides_spanning(street, number)
            if snapshot.sides.matches_parity(side, number)
        ]
        all_sides = [side for street in streets for side in snapshot.streets.sides[street]]
        for sides in (sides_with_number, all_sides):
            segment = self._find_nearest_segment(sides, query.lon, query.lat)
            if segment is not None:
                return self._draw_segment(segment)
        return None

    def _find_nearest_segment(self, sides: list[int], lon: float, lat: float) -> int | None:
        """Return the nearest of the segments that these sides belong to, or None if none is near."""
        segments, reach = self._snapshot.segments, SEGMENT_SEARCH_DEGREES
        box = lon - reach, lat - reach, lon + reach, lat + reach
        rows = np.unique(np.array(sides, int) >> 1)
        nearby: list[int] = rows[_find_boxes_in_view(segments.box.reshape(-1, 4)[rows], box)].tolist()
        return min(
            nearby, key=lambda row: abs(segments.centerline(row).project(lon, lat).offset), default=None
        )

    def _draw_segment(self, segment: int) -> DrawnSegment:
        segments, sides = self._snapshot.segments, self._snapshot.sides
        left, right = (
            (sides.first[side], sides.last[side]) if sides.parity[side] else None
            for side in (2 * segment, 2 * segment + 1)
        )
        vertices = segments.centerline(segment).vertices()
        return DrawnSegment(
            segments.id[segment] or None, vertices, left, right, bool(segments.sided[segment])
        )
