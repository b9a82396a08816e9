"""Linear referencing on one centerline: converts between a point and its distances along and beside the line."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from math import hypot, inf
from typing import NamedTuple

import numpy as np

from index.geo.measurement import meters_per_degree

_MAX_VERTICES_FOR_LOOP = 24  # with more, NumPy is quicker than a loop
_TANGENT_STEP_M = 0.01  # the shortest distance over which the line's direction is measured
_MAX_OFFSET_TRIES = 8
_TIE_M = 1e-6  # two edges whose distances from a point differ by less are equally near
_ROUNDING_M = 1e-3


class LinePosition(NamedTuple):
    """A point's position relative to a line, in meters."""

    along: float  # from the first vertex
    offset: float  # positive on the left


class Polyline:
    """A centerline's vertices, each with its distance in meters from the first.

    In a multipart line, the edge that bridges two parts has zero length, so nothing is ever placed on it.
    """

    __slots__ = ("_along", "_lat", "_lon", "_meters_per_lat", "_meters_per_lon", "length")

    def __init__(self, lon: Sequence[float], lat: Sequence[float], along: Sequence[float]) -> None:
        self._lon, self._lat, self._along = lon, lat, along
        self._meters_per_lon, self._meters_per_lat = meters_per_degree((lat[0] + lat[-1]) / 2)
        self.length = along[-1]

    def vertices(self) -> list[tuple[float, float]]:
        """Return each vertex as (lon, lat)."""
        return list(zip(self._lon, self._lat, strict=True))

    def point_at(self, along: float) -> tuple[float, float]:
        """Return the point at a distance along the line. Past either end, the end edge is extended."""
        distances, lon, lat = self._along, self._lon, self._lat
        edge = bisect_right(distances, along, 1, len(distances) - 1) - 1
        fraction = (along - distances[edge]) / (distances[edge + 1] - distances[edge])
        return (
            lon[edge] + fraction * (lon[edge + 1] - lon[edge]),
            lat[edge] + fraction * (lat[edge + 1] - lat[edge]),
        )

    def offset_point(self, along: float, offset: float, smoothing: float = 0.0) -> tuple[float, float]:
        """Return the point `offset` meters to the left, at a right angle to the line's direction.

        That direction is measured over `smoothing` meters each way. Where the line bends back so far that the
        point would land on its other side, the offset is halved until it does not.
        """
        lon, lat = self.point_at(along)
        window = max(min(smoothing, self.length / 8), _TANGENT_STEP_M)
        has_bends = len(self._along) > 2
        if has_bends and self._has_gap_between(along - window, along + window):
            window = _TANGENT_STEP_M
        for _ in range(_MAX_OFFSET_TRIES):
            (lon0, lat0), (lon1, lat1) = self.point_at(along - window), self.point_at(along + window)
            east, north = (lon1 - lon0) * self._meters_per_lon, (lat1 - lat0) * self._meters_per_lat
            scale = offset / (hypot(east, north) or 1.0)
            point = lon - north * scale / self._meters_per_lon, lat + east * scale / self._meters_per_lat
            if not has_bends or not offset or self.project(*point).offset / offset > 0.5:
                break
            offset, window = offset / 2, window / 2
        return point

    def perpendicular_points(self, along: float, offsets: Sequence[float]) -> list[tuple[float, float]]:
        """Return the points at several offsets from one position on the line, with no allowance for bends."""
        per_lon, per_lat = self._meters_per_lon, self._meters_per_lat
        (lon, lat), (next_lon, next_lat) = self.point_at(along), self.point_at(along + _TANGENT_STEP_M)
        east, north = (next_lon - lon) * per_lon, (next_lat - lat) * per_lat
        step = hypot(east, north) or 1.0
        return [
            (lon - north * offset / step / per_lon, lat + east * offset / step / per_lat)
            for offset in offsets
        ]

    def _has_gap_between(self, start: float, stop: float) -> bool:
        """Return whether one part of a multipart line ends between two distances along it."""
        distances = self._along[bisect_left(self._along, start) : bisect_right(self._along, stop)]
        return len(set(distances)) < len(distances)

    def project(self, lon: float, lat: float) -> LinePosition:
        """Return the position on the line that is nearest to a point, and the point's signed distance from
        it.
        """
        distances, lons, lats = self._along, self._lon, self._lat
        per_lon, per_lat = self._meters_per_lon, self._meters_per_lat
        nearest, along, nearest_leftward = inf, 0.0, 0.0
        for edge in self._find_nearby_edges(lon, lat):
            length = distances[edge + 1] - distances[edge]
            if not length:
                continue
            # The point and the edge's far end, in meters from the edge's start.
            x, y = (lon - lons[edge]) * per_lon, (lat - lats[edge]) * per_lat
            dx, dy = (lons[edge + 1] - lons[edge]) * per_lon, (lats[edge + 1] - lats[edge]) * per_lat
            fraction = (x * dx + y * dy) / (length * length)
            if fraction < 0:
                fraction = 0.0
            elif fraction > 1:
                fraction = 1.0
            distance = hypot(x - fraction * dx, y - fraction * dy)
            if distance >= nearest + _TIE_M:
                continue
            leftward = (dx * y - dy * x) / length
            # At a sharp corner two edges are equally near. The one that faces the point more directly gives the side.
            if distance < nearest - _TIE_M or abs(leftward) > abs(nearest_leftward):
                nearest, along, nearest_leftward = distance, distances[edge] + fraction * length, leftward
        return LinePosition(along, nearest if nearest_leftward >= 0 else -nearest)

    def _find_nearby_edges(self, lon: float, lat: float) -> Sequence[int]:
        """Return the edges that could be the nearest to a point. For a short line, that is all of them."""
        if len(self._along) <= _MAX_VERTICES_FOR_LOOP:
            return range(len(self._along) - 1)
        x = (np.asarray(self._lon) - lon) * self._meters_per_lon
        y = (np.asarray(self._lat) - lat) * self._meters_per_lat
        to_vertex, distances = np.hypot(x, y), np.asarray(self._along)
        # By the triangle inequality, no point of an edge is nearer than this.
        lower_bound = (to_vertex[:-1] + to_vertex[1:] - (distances[1:] - distances[:-1])) / 2
        edges: list[int] = np.flatnonzero(lower_bound <= to_vertex.min() + _ROUNDING_M).tolist()
        return edges
