"""Stores centerlines as flat arrays of vertices, measures them, and projects points onto them."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from index.geo.measurement import meters_per_degree_array, to_mercator
from index.geo.polyline import Polyline
from index.record_tables import Array
from index.snapshot.packed_tables import expand_spans, sizes_to_offsets

_EDGES_PER_BATCH = 100_000
_MICROMETERS_PER_METER = 1e6
_CORNER_TIE_BREAK = 1e-5  # small enough that it only decides between edges that are equally near


class LinePositions(NamedTuple):
    """Where points lie relative to their centerlines, in meters.

    Beyond either end of a line, `along` and `offset` are measured as if the end edge continued straight.
    """

    along: Array  # from the line's first vertex
    offset: Array  # positive on the left
    distance: Array  # to the nearest point of the line


@dataclass(frozen=True)
class CenterlineArrays:
    """Many centerlines, with their vertices stored end to end."""

    first_vertex: Array  # the index of each line's first vertex, followed by the total number of vertices
    # One item for each vertex:
    lon: Array
    lat: Array
    along: Array  # meters from the start of the line; a gap between two parts of a line adds nothing
    # One item for each line:
    meters_per_lon: Array
    meters_per_lat: Array
    length: Array
    box: Array

    @classmethod
    def from_shapes(cls, shapes: Array) -> "CenterlineArrays":
        """Convert shapely lines in WGS 84 to arrays, and measure them."""
        lonlat, line = shapely.get_coordinates(shapes, return_index=True)
        lon, lat = lonlat[:, 0].copy(), lonlat[:, 1].copy()
        first_vertex = sizes_to_offsets(np.bincount(line, minlength=len(shapes)))
        starts, ends = first_vertex[:-1], first_vertex[1:] - 1
        meters_per_lon, meters_per_lat = meters_per_degree_array((lat[starts] + lat[ends]) / 2)
        steps_m = np.hypot(
            np.diff(lon, prepend=0) * meters_per_lon[line], np.diff(lat, prepend=0) * meters_per_lat[line]
        )
        # Whole micrometers add up exactly, so a line's measures do not depend on the lines before it.
        micrometers = np.maximum(np.rint(steps_m * _MICROMETERS_PER_METER), 1).astype(np.int64)
        micrometers[starts] = 0
        for multipart in np.flatnonzero(shapely.get_num_geometries(shapes) > 1).tolist():
            part_sizes = shapely.get_num_coordinates(shapely.get_parts(shapes[multipart]))
            micrometers[starts[multipart] + np.cumsum(part_sizes)[:-1]] = 0
        traveled = np.cumsum(micrometers)
        along = (traveled - traveled[starts][line]) / _MICROMETERS_PER_METER
        boxes = shapely.bounds(shapes).reshape(-1, 4)
        return cls(first_vertex, lon, lat, along, meters_per_lon, meters_per_lat, along[ends], boxes)

    def __len__(self) -> int:
        return len(self.length)

    def take(self, rows: Array) -> "CenterlineArrays":
        """Return a copy that holds only the given lines."""
        starts, stops = self.first_vertex[rows], self.first_vertex[rows + 1]
        vertices = expand_spans(starts, stops)[0]
        return CenterlineArrays(
            sizes_to_offsets(stops - starts),
            *(column[vertices] for column in (self.lon, self.lat, self.along)),
            *(column[rows] for column in (self.meters_per_lon, self.meters_per_lat, self.length, self.box)),
        )

    def to_mercator_shapes(self) -> Array:
        """Return the lines as shapely geometries in Mercator coordinates."""
        if not len(self):
            return np.zeros(0, object)
        is_part_start = np.diff(self.along, prepend=0) <= 0
        points = to_mercator(np.column_stack([self.lon, self.lat]))
        parts = np.asarray(shapely.linestrings(points, indices=np.cumsum(is_part_start) - 1))
        first_part = np.flatnonzero(is_part_start).searchsorted(self.first_vertex)
        shapes: Array = parts[first_part[:-1]]
        for line in np.flatnonzero(np.diff(first_part) > 1).tolist():
            shapes[line] = shapely.multilinestrings(parts[first_part[line] : first_part[line + 1]])
        return shapes

    def polyline(self, line: int) -> Polyline:
        """Return one line in the form that the engine interpolates on."""
        span = slice(self.first_vertex[line], self.first_vertex[line + 1])
        return Polyline(self.lon[span].tolist(), self.lat[span].tolist(), self.along[span].tolist())

    def midpoints(self) -> tuple[Array, Array]:
        """Return the longitude and latitude of a point on each line, halfway through its vertices."""
        first_plus_last = self.first_vertex[:-1] + self.first_vertex[1:] - 1
        low, high = first_plus_last // 2, (first_plus_last + 1) // 2
        return (self.lon[low] + self.lon[high]) / 2, (self.lat[low] + self.lat[high]) / 2

    def project_points(self, lines: Array, lon: Array, lat: Array) -> LinePositions:
        """Project each point onto the line at the same index of `lines`, in batches to limit memory."""
        if not len(lines):
            return LinePositions(np.zeros(0), np.zeros(0), np.zeros(0))
        edges_so_far = np.cumsum(self.first_vertex[lines + 1] - self.first_vertex[lines] - 1)
        batch_starts = np.unique(edges_so_far.searchsorted(np.arange(0, edges_so_far[-1], _EDGES_PER_BATCH)))
        batches = [
            self._project_batch(lines[start:stop], lon[start:stop], lat[start:stop])
            for start, stop in pairwise([*batch_starts, len(lines)])
        ]
        return LinePositions(*map(np.concatenate, zip(*batches, strict=True)))

    def _project_batch(self, lines: Array, lon: Array, lat: Array) -> LinePositions:
        """Measure each point against every edge of its line, and keep the nearest edge."""
        starts, stops = self.first_vertex[lines], self.first_vertex[lines + 1] - 1
        edge, point = expand_spans(starts, stops)

        # The point (x, y) and the edge's far end (dx, dy), in meters from the edge's near end.
        x_scale, y_scale = self.meters_per_lon[lines][point], self.meters_per_lat[lines][point]
        x, y = (lon[point] - self.lon[edge]) * x_scale, (lat[point] - self.lat[edge]) * y_scale
        dx = (self.lon[edge + 1] - self.lon[edge]) * x_scale
        dy = (self.lat[edge + 1] - self.lat[edge]) * y_scale
        length = self.along[edge + 1] - self.along[edge]
        is_gap = length == 0
        length[is_gap] = 1
        parallel, perpendicular = (x * dx + y * dy) / length, (dx * y - dy * x) / length
        clamped = np.clip(parallel, 0, length)
        distance = np.hypot(parallel - clamped, perpendicular)

        # At a sharp corner two edges are equally near. The one that faces the point decides the side.
        rank = np.where(is_gap, np.inf, distance - _CORNER_TIE_BREAK * np.abs(perpendicular))
        first_edges = sizes_to_offsets(stops - starts)[:-1]
        nearest = np.flatnonzero(rank == np.minimum.reduceat(rank, first_edges)[point])
        best = nearest[np.diff(point[nearest], prepend=-1) > 0]

        is_before_start = (edge[best] == starts) & (parallel[best] < 0)
        is_after_end = (edge[best] == stops - 1) & (parallel[best] > length[best])
        is_outside = is_before_start | is_after_end
        along = self.along[edge[best]] + np.where(is_outside, parallel[best], clamped[best])
        offset = np.where(is_outside, perpendicular[best], np.copysign(distance[best], perpendicular[best]))
        return LinePositions(along, offset, distance[best])


def list_sides(segments: Array) -> Array:
    """Return the side numbers of the segments: each one's left side, and then its right."""
    sides: Array = (2 * segments[:, None] + (0, 1)).ravel()
    return sides
