"""Centerlines as flat arrays of vertices: measuring them, and projecting points onto them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from index.geo.measure import mercator, scales_at
from index.geo.polyline import Polyline
from index.records import Array
from index.snapshot.tables import offsets_of, spread

_EDGES_AT_ONCE = 1_000_000


class Feet(NamedTuple):
    """Where points stand beside lines. Past either end, `along` goes on along the end edge."""

    along: Array
    offset: Array  # positive on the left
    distance: Array


class Lines:
    def __init__(self, shapes: Array) -> None:
        parts, owner = shapely.get_parts(shapes, return_index=True)
        lonlat, part = shapely.get_coordinates(parts, return_index=True)
        self.lon, self.lat = lonlat[:, 0].copy(), lonlat[:, 1].copy()
        line = owner[part]
        self.first = offsets_of(np.bincount(line, minlength=len(shapes)))
        starts, ends = self.first[:-1], self.first[1:] - 1
        self.across, self.up = scales_at((self.lat[starts] + self.lat[ends]) / 2)
        steps = np.hypot(
            np.diff(self.lon, prepend=0) * self.across[line], np.diff(self.lat, prepend=0) * self.up[line]
        )
        # Whole micrometres add up exactly, so a line's measures do not depend on the lines before it.
        micrometres = np.where(np.diff(part, prepend=-1) == 0, np.maximum(np.rint(steps * 1e6), 1), 0).astype(
            np.int64
        )
        travelled = np.cumsum(micrometres)
        self.along = (travelled - travelled[starts][line]) / 1e6
        self.length = self.along[ends]
        self.box = shapely.bounds(shapes).reshape(-1, 4)
        self.flat = shapely.transform(shapes, mercator)

    def __len__(self) -> int:
        return len(self.length)

    def polyline(self, line: int) -> Polyline:
        span = slice(self.first[line], self.first[line + 1])
        return Polyline(self.lon[span].tolist(), self.lat[span].tolist(), self.along[span].tolist())

    def middles(self) -> tuple[Array, Array]:
        """A point on each line, half-way through its vertices."""
        total = self.first[:-1] + self.first[1:] - 1
        low, high = total // 2, (total + 1) // 2
        return (self.lon[low] + self.lon[high]) / 2, (self.lat[low] + self.lat[high]) / 2

    def feet(self, lines: Array, lon: Array, lat: Array) -> Feet:
        """Each point's foot on its own line."""
        edges = np.cumsum(self.first[lines + 1] - self.first[lines] - 1)
        cuts = [
            *np.unique(np.searchsorted(edges, np.arange(0, edges[-1] if len(edges) else 0, _EDGES_AT_ONCE))),
            len(lines),
        ]
        chunks = [self._feet(lines[a:b], lon[a:b], lat[a:b]) for a, b in pairwise(cuts)]
        return Feet(*(np.concatenate([np.zeros(0), *(chunk[at] for chunk in chunks)]) for at in range(3)))

    def _feet(self, lines: Array, lon: Array, lat: Array) -> Feet:
        starts, stops = self.first[lines], self.first[lines + 1] - 1
        edge, point = spread(starts, stops)
        across, up = self.across[lines][point], self.up[lines][point]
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
        firsts = offsets_of(stops - starts)[:-1]
        nearest = np.flatnonzero(rank == np.minimum.reduceat(rank, firsts)[point])
        best = nearest[np.diff(point[nearest], prepend=-1) > 0]
        past_an_end = ((edge[best] == starts) & (reach[best] < 0)) | (
            (edge[best] == stops - 1) & (reach[best] > length[best])
        )
        along = self.along[edge[best]] + np.where(past_an_end, reach[best], within[best])
        offset = np.where(past_an_end, square[best], np.copysign(distance[best], square[best]))
        return Feet(along, offset, distance[best])
