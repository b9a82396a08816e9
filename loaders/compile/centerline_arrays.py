"""Centerlines as flat arrays of vertices: measuring them, and projecting points onto them."""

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


class LinePositions(NamedTuple):
    """Where points stand beside lines. Past either end, `along` goes on along the end edge."""

    along: Array
    offset: Array  # positive on the left
    distance: Array


@dataclass(frozen=True)
class CenterlineArrays:
    first_vertex: Array  # each line's first vertex, and then the number of vertices
    lon: Array  # these three are of every vertex
    lat: Array
    along: Array  # in metres; it stands still across a gap between two parts of a line
    meters_per_lon: Array  # the rest are of each line: metres in a degree of longitude, and of latitude
    meters_per_lat: Array
    length: Array
    box: Array

    @classmethod
    def from_shapes(cls, shapes: Array) -> "CenterlineArrays":
        lonlat, line = shapely.get_coordinates(shapes, return_index=True)
        lon, lat = lonlat[:, 0].copy(), lonlat[:, 1].copy()
        first = sizes_to_offsets(np.bincount(line, minlength=len(shapes)))
        starts, ends = first[:-1], first[1:] - 1
        across, up = meters_per_degree_array((lat[starts] + lat[ends]) / 2)
        steps = np.hypot(np.diff(lon, prepend=0) * across[line], np.diff(lat, prepend=0) * up[line])
        # Whole micrometres add up exactly, so a line's measures do not depend on the lines before it.
        micrometres = np.maximum(np.rint(steps * 1e6), 1).astype(np.int64)
        micrometres[starts] = 0
        for at in np.flatnonzero(shapely.get_num_geometries(shapes) > 1).tolist():
            micrometres[
                starts[at] + np.cumsum(shapely.get_num_coordinates(shapely.get_parts(shapes[at])))[:-1]
            ] = 0
        travelled = np.cumsum(micrometres)
        along = (travelled - travelled[starts][line]) / 1e6
        return cls(first, lon, lat, along, across, up, along[ends], shapely.bounds(shapes).reshape(-1, 4))

    def __len__(self) -> int:
        return len(self.length)

    def take(self, rows: Array) -> "CenterlineArrays":
        starts, stops = self.first_vertex[rows], self.first_vertex[rows + 1]
        vertices = expand_spans(starts, stops)[0]
        return CenterlineArrays(
            sizes_to_offsets(stops - starts),
            *(column[vertices] for column in (self.lon, self.lat, self.along)),
            *(column[rows] for column in (self.meters_per_lon, self.meters_per_lat, self.length, self.box)),
        )

    def to_mercator_shapes(self) -> Array:
        """As shapes on the plane of `mercator`."""
        if not len(self):
            return np.zeros(0, object)
        starts_a_part = np.diff(self.along, prepend=0) <= 0
        points = to_mercator(np.column_stack([self.lon, self.lat]))
        parts = np.asarray(shapely.linestrings(points, indices=np.cumsum(starts_a_part) - 1))
        first_part = np.flatnonzero(starts_a_part).searchsorted(self.first_vertex)
        shapes: Array = parts[first_part[:-1]]
        for at in np.flatnonzero(np.diff(first_part) > 1).tolist():
            shapes[at] = shapely.multilinestrings(parts[first_part[at] : first_part[at + 1]])
        return shapes

    def polyline(self, line: int) -> Polyline:
        span = slice(self.first_vertex[line], self.first_vertex[line + 1])
        return Polyline(self.lon[span].tolist(), self.lat[span].tolist(), self.along[span].tolist())

    def midpoints(self) -> tuple[Array, Array]:
        """A point on each line, half-way through its vertices."""
        total = self.first_vertex[:-1] + self.first_vertex[1:] - 1
        low, high = total // 2, (total + 1) // 2
        return (self.lon[low] + self.lon[high]) / 2, (self.lat[low] + self.lat[high]) / 2

    def project_points(self, lines: Array, lon: Array, lat: Array) -> LinePositions:
        """Each point's foot on its own line."""
        edges = np.cumsum(self.first_vertex[lines + 1] - self.first_vertex[lines] - 1)
        cuts = [
            *np.unique(
                np.searchsorted(edges, np.arange(0, edges[-1] if len(edges) else 0, _EDGES_PER_BATCH))
            ),
            len(lines),
        ]
        chunks = [self._project_batch(lines[a:b], lon[a:b], lat[a:b]) for a, b in pairwise(cuts)]
        return LinePositions(
            *(np.concatenate([np.zeros(0), *(chunk[at] for chunk in chunks)]) for at in range(3))
        )

    def _project_batch(self, lines: Array, lon: Array, lat: Array) -> LinePositions:
        starts, stops = self.first_vertex[lines], self.first_vertex[lines + 1] - 1
        edge, point = expand_spans(starts, stops)
        across, up = self.meters_per_lon[lines][point], self.meters_per_lat[lines][point]
        x, y = (lon[point] - self.lon[edge]) * across, (lat[point] - self.lat[edge]) * up
        dx, dy = (self.lon[edge + 1] - self.lon[edge]) * across, (self.lat[edge + 1] - self.lat[edge]) * up
        length = self.along[edge + 1] - self.along[edge]
        is_gap = length == 0
        length[is_gap] = 1
        reach, square = (x * dx + y * dy) / length, (dx * y - dy * x) / length
        within = np.clip(reach, 0, length)
        distance = np.hypot(reach - within, square)
        # At a sharp corner two edges are equally near; the one seen more squarely tells the side.
        rank = np.where(is_gap, np.inf, distance - 1e-5 * np.abs(square))
        firsts = sizes_to_offsets(stops - starts)[:-1]
        nearest = np.flatnonzero(rank == np.minimum.reduceat(rank, firsts)[point])
        best = nearest[np.diff(point[nearest], prepend=-1) > 0]
        past_an_end = ((edge[best] == starts) & (reach[best] < 0)) | (
            (edge[best] == stops - 1) & (reach[best] > length[best])
        )
        along = self.along[edge[best]] + np.where(past_an_end, reach[best], within[best])
        offset = np.where(past_an_end, square[best], np.copysign(distance[best], square[best]))
        return LinePositions(along, offset, distance[best])
