"""Find which roads a lot or a driveway fronts on, and where along them. Everything is in local meters."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from index.geo.measurement import Array

EDGE_STEP_M = 2.0  # a lot's outline is cut into edges of at most this length
MAX_SETBACK_M = 35.0  # from a centerline to a lot on it, as at the rim of a cul-de-sac
MAX_SETBACK_DIFFERENCE_M = (
    15.0  # a road that is this much farther than a lot's nearest lies beyond other land
)
MAX_DRIVEWAY_DISTANCE_M = 150.0  # from its road, since the point may mark the house
ON_CENTERLINE_M = 0.5
MIN_FRONTAGE_M = 3.0
_MIN_FACING_COSINE = 0.7  # an edge faces a road that is within about 45 degrees of straight out


class LotFrontage(NamedTuple):
    """Where a lot or a driveway meets a road."""

    road: int  # an index into the roads that were given
    # It may be negative or exceed the road's length, so that the lots around a cul-de-sac keep their order.
    along: float
    is_left: bool | None  # None for a point on the centerline
    length: float = 0.0


def project_onto_road(point: shapely.Point, road: int, line: shapely.LineString) -> LotFrontage:
    """Return a point's position along a road, and its side. Beyond either end, the road is extended straight on."""
    along = line.project(point)
    behind, foot, ahead = shapely.get_coordinates(
        shapely.line_interpolate_point(line, np.clip([along - 0.5, along, along + 0.5], 0, line.length))
    )
    east, north = (ahead - behind) / np.hypot(*(ahead - behind))
    x, y = shapely.get_coordinates(point)[0] - foot
    leftward = east * y - north * x
    has_side = abs(leftward) > ON_CENTERLINE_M
    if along in (0, line.length):
        along += east * x + north * y
        has_side = has_side or np.hypot(x, y) > ON_CENTERLINE_M
    return LotFrontage(road, along, bool(leftward > 0) if has_side else None)


def fill_in_side(frontage: LotFrontage, point: shapely.Point, line: shapely.LineString) -> LotFrontage:
    """Give a frontage that is on the centerline the side of another point, such as the middle of its lot."""
    if frontage.is_left is not None:
        return frontage
    return frontage._replace(is_left=project_onto_road(point, frontage.road, line).is_left)


class FrontageFinder:
    """Finds frontages on some roads, where one lot may block another's way to a road."""

    def __init__(self, lines: Sequence[shapely.LineString], lots: shapely.STRtree) -> None:
        self._roads, self._lots = shapely.STRtree(lines), lots

    def find_lot_frontages(self, lot: shapely.Geometry) -> list[LotFrontage]:
        """Return the middle of a lot's frontage on each road: the edges that face the road, with no lot between."""
        midpoints, edges = _cut_outline(lot)
        (near, roads), setbacks = self._roads.query_nearest(
            shapely.points(midpoints), MAX_SETBACK_M, return_distance=True, all_matches=False
        )
        midpoints, edges = midpoints[near], edges[near]
        lengths = np.hypot(*edges.T)
        outward = np.column_stack([edges[:, 1], -edges[:, 0]]) / lengths[:, None]
        faces_road = self._find_facing_edges(midpoints, outward, roads, setbacks)
        frontages = []
        for road in np.unique(roads[faces_road]).tolist():
            on_road = faces_road & (roads == road)
            length = float(lengths[on_road].sum())
            if length >= MIN_FRONTAGE_M:
                # A point a meter inside the lot has a side even if the lot reaches the centerline.
                inside = shapely.points(midpoints[on_road] - outward[on_road])
                positions = sorted(
                    project_onto_road(point, road, self._roads.geometries[road]) for point in inside
                )
                frontages.append(positions[len(positions) // 2]._replace(length=length))
        return frontages

    def _find_facing_edges(self, midpoints: Array, outward: Array, roads: Array, setbacks: Array) -> Array:
        """Return whether each edge looks toward its nearest road, across no lot and no other land."""
        sight_lines = shapely.shortest_line(shapely.points(midpoints), self._roads.geometries[roads])
        to_road = shapely.get_coordinates(sight_lines)[1::2] - midpoints
        faces_road: Array = (to_road * outward).sum(axis=1) > _MIN_FACING_COSINE * setbacks
        for fraction in (0.15, 0.5):
            blocked = self._lots.query(shapely.points(midpoints + fraction * to_road), "within")[0]
            faces_road[blocked] = False
        faces_road |= setbacks <= ON_CENTERLINE_M
        faces_road &= setbacks <= setbacks[faces_road].min(initial=MAX_SETBACK_M) + MAX_SETBACK_DIFFERENCE_M
        return faces_road

    def find_driveway_frontage(self, driveway: shapely.Geometry, roads: Sequence[int]) -> LotFrontage | None:
        """Return where a driveway meets the nearest of some roads, or None if they are all too far away."""
        lines = self._roads.geometries
        road = min(roads, key=lambda road: lines[road].distance(driveway), default=None)
        if road is None or lines[road].distance(driveway) > MAX_DRIVEWAY_DISTANCE_M:
            return None
        mouth = shapely.Point(shapely.shortest_line(driveway, lines[road]).coords[0])
        return fill_in_side(project_onto_road(mouth, road, lines[road]), driveway.centroid, lines[road])


def _cut_outline(lot: shapely.Geometry) -> tuple[Array, Array]:
    """Cut a lot's outline into short edges that have the lot on their left. Return their midpoints and their vectors."""
    polygons = shapely.get_parts(shapely.orient_polygons(shapely.segmentize(lot, EDGE_STEP_M)))
    rings = [shapely.get_coordinates(polygon.exterior) for polygon in polygons]
    starts = np.concatenate([ring[:-1] for ring in rings])
    vectors = np.concatenate([np.diff(ring, axis=0) for ring in rings])
    has_length = np.hypot(*vectors.T) > 0.01
    return (starts + vectors / 2)[has_length], vectors[has_length]
