"""Which roads a lot or a driveway fronts on, and where along them. Everything is in metres."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from index.geo.measurement import Array

EDGE_STEP_M = 2.0  # between the points of a lot's edge that are tried
MAX_SETBACK_M = 35.0  # from a centerline to a lot on it, as at the rim of a cul-de-sac
MAX_SETBACK_DIFFERENCE_M = 15.0  # at most; a road that is further off than that lies beyond other land
MAX_DRIVEWAY_DISTANCE_M = 150.0  # from its road, where the point is the house's
ON_CENTERLINE_M = 0.5
MIN_FRONTAGE_M = 3.0


class LotFrontage(NamedTuple):
    road: int  # among those given
    along: (
        float  # past either end for a place that lies beyond it, so that a cul-de-sac's lots keep their order
    )
    is_left: bool | None  # None for a point on the centerline
    length: float = 0.0


def project_onto_road(point: shapely.Point, road: int, line: shapely.LineString) -> LotFrontage:
    along = line.project(point)
    behind, foot, ahead = shapely.get_coordinates(
        shapely.line_interpolate_point(line, np.clip([along - 0.5, along, along + 0.5], 0, line.length))
    )
    (east, north), (x, y) = (
        (ahead - behind) / np.hypot(*(ahead - behind)),
        shapely.get_coordinates(point)[0] - foot,
    )
    across, is_beyond = east * y - north * x, along in (0, line.length)
    has_a_side = abs(across) > ON_CENTERLINE_M or (is_beyond and np.hypot(x, y) > ON_CENTERLINE_M)
    return LotFrontage(
        road, along + (east * x + north * y) * is_beyond, bool(across > 0) if has_a_side else None
    )


class FrontageFinder:
    def __init__(self, lines: Sequence[shapely.LineString], lots: shapely.STRtree) -> None:
        self._roads, self._lots = shapely.STRtree(lines), lots

    def find_lot_frontages(self, lot: shapely.Geometry) -> list[LotFrontage]:
        """At the middle of each frontage: the edges that face a road, with no lot between."""
        middles, edges = _edges_of(lot)
        points = shapely.points(middles)
        (near, roads), gaps = self._roads.query_nearest(
            points, MAX_SETBACK_M, return_distance=True, all_matches=False
        )
        middles, edges, lengths = middles[near], edges[near], np.hypot(*edges[near].T)
        sight = (
            shapely.get_coordinates(shapely.shortest_line(points[near], self._roads.geometries[roads]))[1::2]
            - middles
        )
        outward = np.column_stack([edges[:, 1], -edges[:, 0]]) / lengths[:, None]
        faces = (sight * outward).sum(axis=1) > 0.7 * gaps
        on_the_way = [shapely.points(middles + share * sight) for share in (0.15, 0.5)]
        faces[np.concatenate([self._lots.query(each, "within")[0] for each in on_the_way])] = False
        faces |= gaps <= ON_CENTERLINE_M
        faces &= gaps <= gaps[faces].min(initial=MAX_SETBACK_M) + MAX_SETBACK_DIFFERENCE_M
        fronts = []
        for road in np.unique(roads[faces]).tolist():
            own = np.flatnonzero(faces & (roads == road))
            each = sorted(
                project_onto_road(
                    shapely.Point(middles[at] - outward[at]), road, self._roads.geometries[road]
                )
                for at in own
            )
            if lengths[own].sum() >= MIN_FRONTAGE_M:
                fronts.append(each[len(each) // 2]._replace(length=float(lengths[own].sum())))
        return fronts

    def find_driveway_frontage(
        self, driveway: shapely.Geometry, allowed: Sequence[int]
    ) -> LotFrontage | None:
        """On the nearest of some roads. A driveway that is drawn as a line counts where it meets that."""
        lines = self._roads.geometries
        road = min(allowed, key=lambda each: lines[each].distance(driveway), default=None)
        if road is None or lines[road].distance(driveway) > MAX_DRIVEWAY_DISTANCE_M:
            return None
        mouth = shapely.Point(shapely.shortest_line(driveway, lines[road]).coords[0])
        front = project_onto_road(mouth, road, lines[road])
        return (
            front
            if front.is_left is not None
            else front._replace(is_left=project_onto_road(driveway.centroid, road, lines[road]).is_left)
        )


def _edges_of(lot: shapely.Geometry) -> tuple[Array, Array]:
    """The middle and the run of each short piece of its outline, with the lot on their left."""
    rings = [
        shapely.get_coordinates(part.exterior)
        for part in shapely.get_parts(shapely.orient_polygons(shapely.segmentize(lot, EDGE_STEP_M)))
    ]
    starts, runs = (
        np.concatenate([ring[:-1] for ring in rings]),
        np.concatenate([np.diff(ring, axis=0) for ring in rings]),
    )
    has_length = np.hypot(*runs.T) > 0.01
    return (starts + runs / 2)[has_length], runs[has_length]
