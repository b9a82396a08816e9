"""One centerline, measured in metres from its first vertex. Offsets to the left are positive."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from math import hypot, inf
from typing import NamedTuple

import numpy as np

from index.geo.measurement import meters_per_degree

_MAX_VERTICES_FOR_LOOP = 24  # beyond this NumPy is quicker than a loop


class LinePosition(NamedTuple):
    """Where a point stands beside a line."""

    along: float
    offset: float


class Polyline:
    """The edge that bridges two parts of a multipart line has no length, so nothing lands on it."""

    __slots__ = ("_along", "_lat", "_lon", "_meters_per_lat", "_meters_per_lon", "length")

    def __init__(self, lon: Sequence[float], lat: Sequence[float], along: Sequence[float]) -> None:
        self._lon, self._lat, self._along = lon, lat, along
        self._meters_per_lon, self._meters_per_lat = meters_per_degree((lat[0] + lat[-1]) / 2)
        self.length = along[-1]

    def vertices(self) -> list[tuple[float, float]]:
        return list(zip(self._lon, self._lat, strict=True))

    def point_at(self, along: float) -> tuple[float, float]:
        """The point on the line. Beyond either end, the end edge is carried on."""
        marks, lon, lat = self._along, self._lon, self._lat
        edge = bisect_right(marks, along, 1, len(marks) - 1) - 1
        share = (along - marks[edge]) / (marks[edge + 1] - marks[edge])
        return (
            lon[edge] + share * (lon[edge + 1] - lon[edge]),
            lat[edge] + share * (lat[edge + 1] - lat[edge]),
        )

    def offset_point(self, along: float, offset: float, smoothing: float = 0.0) -> tuple[float, float]:
        """The point `offset` from the line, square to its heading over `smoothing` each way.

        Where the line bends back so far that the point would lie on its other side, the offset
        shrinks until it does not.
        """
        lon, lat = self.point_at(along)
        reach = max(min(smoothing, self.length / 8), 0.01)
        bends = len(self._along) > 2
        if bends and self._has_gap_between(along - reach, along + reach):
            reach = 0.01
        for _ in range(8):
            (lon0, lat0), (lon1, lat1) = self.point_at(along - reach), self.point_at(along + reach)
            east, north = (lon1 - lon0) * self._meters_per_lon, (lat1 - lat0) * self._meters_per_lat
            step = offset / (hypot(east, north) or 1.0)
            point = lon - north * step / self._meters_per_lon, lat + east * step / self._meters_per_lat
            if not bends or not offset or self.project(*point).offset / offset > 0.5:
                break
            offset, reach = offset / 2, reach / 2
        return point

    def perpendicular_points(self, along: float, offsets: Sequence[float]) -> list[tuple[float, float]]:
        """The points at several offsets from one place on the line."""
        (lon, lat), (lon1, lat1) = self.point_at(along), self.point_at(along + 0.01)
        east, north = (lon1 - lon) * self._meters_per_lon, (lat1 - lat) * self._meters_per_lat
        step = hypot(east, north) or 1.0
        return [
            (
                lon - north * offset / step / self._meters_per_lon,
                lat + east * offset / step / self._meters_per_lat,
            )
            for offset in offsets
        ]

    def _has_gap_between(self, start: float, stop: float) -> bool:
        marks = self._along
        within = marks[bisect_left(marks, start) : bisect_right(marks, stop)]
        return len(set(within)) < len(within)

    def project(self, lon: float, lat: float) -> LinePosition:
        """The nearest place on the line to a point, and the point's signed distance from it."""
        marks, xs, ys, across, up = (
            self._along,
            self._lon,
            self._lat,
            self._meters_per_lon,
            self._meters_per_lat,
        )
        best, along, turn = inf, 0.0, 0.0
        for edge in self._find_nearby_edges(lon, lat):
            length = marks[edge + 1] - marks[edge]
            if not length:
                continue
            x, y = (lon - xs[edge]) * across, (lat - ys[edge]) * up
            dx, dy = (xs[edge + 1] - xs[edge]) * across, (ys[edge + 1] - ys[edge]) * up
            share = (x * dx + y * dy) / (length * length)
            share = 0.0 if share < 0 else 1.0 if share > 1 else share
            distance, square = hypot(x - share * dx, y - share * dy), (dx * y - dy * x) / length
            # At a sharp corner two edges are equally near; the one seen more squarely tells the side.
            if distance < best - 1e-6 or (distance < best + 1e-6 and abs(square) > abs(turn)):
                best, along, turn = distance, marks[edge] + share * length, square
        return LinePosition(along, best if turn >= 0 else -best)

    def _find_nearby_edges(self, lon: float, lat: float) -> Sequence[int]:
        if len(self._along) <= _MAX_VERTICES_FOR_LOOP:
            return range(len(self._along) - 1)
        x, y = (
            (np.asarray(self._lon) - lon) * self._meters_per_lon,
            (np.asarray(self._lat) - lat) * self._meters_per_lat,
        )
        away, marks = np.hypot(x, y), np.asarray(self._along)
        at_least = (away[:-1] + away[1:] - (marks[1:] - marks[:-1])) / 2
        edges: list[int] = np.flatnonzero(at_least <= away.min() + 1e-3).tolist()
        return edges
