"""What a map needs of one view: no more roads, sites and zone vertices than it can show."""

from functools import cached_property
from typing import Annotated, Literal

import msgspec
import numpy as np
import shapely

from index.engine import Engine
from index.errors import QueryError
from index.geo.measurement import Array, Box, find_intersecting_boxes
from index.locate.record_labels import site_number
from index.normalize.tokenizer import tokenize
from index.query import Element, Latitude, Longitude
from index.record_tables import SERVICES
from index.snapshot.row_types import RoadClass

MAX_ROADS, MAX_SITES, MAX_ZONES = 3000, 1500, 1200
PIXELS_ACROSS = 1000  # detail finer than this share of the view is dropped

LonLats = list[tuple[float, float]]  # longitude, latitude


class View(msgspec.Struct, forbid_unknown_fields=True):
    west: Longitude
    south: Latitude
    east: Longitude
    north: Latitude
    zones: Literal["esn", "psap", "law", "fire", "ems", "none"] = "none"


class DrawnRoad(msgspec.Struct, gc=False):
    name: str
    major: bool
    line: LonLats


class DrawnSite(msgspec.Struct, gc=False):
    number: str
    lon: float
    lat: float


class DrawnZone(msgspec.Struct):
    name: str
    polygons: list[list[LonLats]]


class Drawing(msgspec.Struct):
    """`sites` is empty until the view is small enough to show them all."""

    roads: list[DrawnRoad]
    sites: list[DrawnSite]
    zones: list[DrawnZone]
    zone_choices: list[str]


class SegmentQuery(msgspec.Struct, forbid_unknown_fields=True):
    lat: Latitude
    lon: Longitude
    street: Annotated[str, msgspec.Meta(max_length=150)]
    number: Element = None


class DrawnSegment(msgspec.Struct):
    """`left` and `right` are the numbers at the line's first and last points; null where a side has none."""

    id: str | None
    line: LonLats
    left: tuple[int, int] | None
    right: tuple[int, int] | None
    sided: bool


class SegmentAnswer(msgspec.Struct):
    segment: DrawnSegment | None


def _find_boxes_in_view(boxes: Array, view: Box) -> Array:
    return find_intersecting_boxes(boxes.reshape(-1, 4), view)


def _rounded_coordinates(shape: shapely.Geometry) -> LonLats:
    points: LonLats = shapely.get_coordinates(shape).round(6).tolist()
    return points


class MapDrawer:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._snapshot = engine, engine.snapshot

    def draw(self, view: View, now: float) -> Drawing:
        if view.west >= view.east or view.south >= view.north:
            raise QueryError("west and south must be less than east and north.")
        box, pixel = (view.west, view.south, view.east, view.north), (view.east - view.west) / PIXELS_ACROSS
        zones = [] if view.zones == "none" else self._draw_zones(box, view.zones, pixel, now)
        return Drawing(
            self._draw_roads(box, pixel, now), self._draw_sites(box, now), zones, self._zone_choices
        )

    @cached_property
    def _segment_importance(self) -> Array:
        """A segment counts for the length of its street in its town, and a highway for more."""
        columns = self._snapshot.columns
        street = columns["spelling.street"][columns["side.spelling"][::2]].astype(np.int64)
        _, road = np.unique(street << 32 | columns["side.place"][::2], return_inverse=True)
        lengths: Array = np.bincount(road, columns["segment.length"]).astype(float)[road] * (street > 0)
        lengths[columns["segment.road_class"] == RoadClass.LIMITED_ACCESS] += 1e6
        return lengths

    @cached_property
    def _zone_choices(self) -> list[str]:
        drawn = [
            zone
            for row in range(len(self._snapshot.zones.records))
            if (zone := self._snapshot.zone(row)).area_m2
        ]
        return ["esn"] * any(zone.esn for zone in drawn) + [
            s for s in SERVICES if any(getattr(zone.agencies, s) for zone in drawn)
        ]

    def _draw_roads(self, box: Box, pixel: float, now: float) -> list[DrawnRoad]:
        snapshot, rows = self._snapshot, _find_boxes_in_view(self._snapshot.segments.box, box)
        if len(rows) > MAX_ROADS:
            rows = rows[np.argpartition(-self._segment_importance[rows], MAX_ROADS)[:MAX_ROADS]]
        rows = rows[np.argsort(-self._segment_importance[rows], kind="stable")]
        segments, roads = snapshot.segments, []
        for segment in rows.tolist():
            if snapshot.is_in_effect(segments.period[segment], now):
                points = segments.centerline(segment).vertices()
                step = max(1, int(len(points) * pixel * 3e5 / segments.length[segment]))
                line = [(round(lon, 6), round(lat, 6)) for lon, lat in (*points[:-1:step], points[-1])]
                name = snapshot.spellings.text[snapshot.sides.spelling[2 * segment]]
                roads.append(DrawnRoad(name, segments.road_class[segment] == RoadClass.LIMITED_ACCESS, line))
        return roads

    def _draw_sites(self, box: Box, now: float) -> list[DrawnSite]:
        snapshot, sites = self._snapshot, self._snapshot.sites
        blocks = _find_boxes_in_view(snapshot.point_groups.box, box)
        if len(blocks) > MAX_SITES:
            return []
        rows = sorted(
            site
            for block in blocks.tolist()
            for site in snapshot.point_groups.members[block]
            if site >= 0 and box[0] <= sites.lon[site] <= box[2] and box[1] <= sites.lat[site] <= box[3]
        )
        # One for each point, so that a building's units do not print over one another.
        at_point = {
            (sites.lon[s], sites.lat[s]): s
            for s in reversed(rows)
            if snapshot.is_in_effect(sites.period[s], now)
        }
        return (
            []
            if len(at_point) > MAX_SITES
            else [
                DrawnSite(site_number(snapshot, site), round(lon, 6), round(lat, 6))
                for (lon, lat), site in at_point.items()
            ]
        )

    def _draw_zones(self, box: Box, layer: str, pixel: float, now: float) -> list[DrawnZone]:
        snapshot, drawn = self._snapshot, list[DrawnZone]()
        margin = np.array([-20, -20, 20, 20]) * pixel
        for row in np.unique(
            snapshot.columns["zone.piece_zone"][_find_boxes_in_view(snapshot.zones.piece_box, box)]
        ).tolist():
            zone = snapshot.zone(row)
            agency = (
                None
                if layer == "esn"
                else getattr(self._engine.reader.responder_finder.zone_agencies(row, now), layer)
            )
            name = agency.name if agency else f"ESN {zone.esn}" * bool(layer == "esn" and zone.esn)
            if name and snapshot.is_in_effect(zone.period, now) and len(drawn) < MAX_ZONES:
                shape = shapely.simplify(
                    shapely.clip_by_rect(snapshot.zones.shape(row), *(margin + box)),
                    pixel,
                    preserve_topology=False,
                )
                parts = [
                    part
                    for part in shapely.get_parts(shape)
                    if isinstance(part, shapely.Polygon) and not part.is_empty
                ]
                drawn += [
                    DrawnZone(
                        name, [list(map(_rounded_coordinates, shapely.get_rings(part))) for part in parts]
                    )
                ] * bool(parts)
        return drawn

    def find_segment(self, query: SegmentQuery) -> DrawnSegment | None:
        """The segment of a street that has a number, else the one nearest the point."""
        snapshot, words = self._snapshot, tokenize(query.street)
        streets = self._engine.reader.find_streets_named(words)
        number = (
            int(query.number) if query.number and query.number.isascii() and query.number.isdecimal() else -1
        )
        sides = [
            s
            for street in streets
            for s in snapshot.streets.sides_spanning(street, number)
            if snapshot.sides.matches_parity(s, number)
        ]
        segments = snapshot.segments
        box = query.lon - 0.02, query.lat - 0.02, query.lon + 0.02, query.lat + 0.02
        for options in (sides, [side for street in streets for side in snapshot.streets.sides[street]]):
            rows = np.unique(np.array(options, int) >> 1)
            rows = rows[_find_boxes_in_view(segments.box.reshape(-1, 4)[rows], box)]
            if len(rows):
                nearest = min(
                    rows.tolist(),
                    key=lambda row: abs(segments.centerline(row).project(query.lon, query.lat).offset),
                )
                left, right = (
                    (snapshot.sides.first[s], snapshot.sides.last[s]) if snapshot.sides.parity[s] else None
                    for s in (2 * nearest, 2 * nearest + 1)
                )
                return DrawnSegment(
                    segments.id[nearest] or None,
                    segments.centerline(nearest).vertices(),
                    left,
                    right,
                    bool(segments.sided[nearest]),
                )
        return None
