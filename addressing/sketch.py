"""A county's own roads as SVG, for a page that needs no network."""

from collections.abc import Iterable, Sequence

import numpy as np

from index.geo.measure import Array, Box, scale_at
from index.snapshot.views import Snapshot

MOST_STROKES = 40_000
SMALLEST_VIEW_M = 600.0
MARGIN = 0.08  # of the view, on each side
TALLEST = 0.75  # its height over its width

Point = tuple[float, float]


class Sketch:
    """A view that holds some points, in whole units from its top left corner."""

    def __init__(self, points: Sequence[Point], width: int = 1600) -> None:
        (west, south), (east, north) = np.min(points, axis=0), np.max(points, axis=0)
        across, up = scale_at((south + north) / 2)
        high = max((north - south) * up, SMALLEST_VIEW_M * TALLEST) * (1 + 2 * MARGIN)
        wide = max((east - west) * across * (1 + 2 * MARGIN), high / TALLEST)
        high = max(high, wide / 3)
        self.width, self.height, self.metres_wide = width, round(width * high / wide), wide
        lon, lat = (west + east) / 2, (south + north) / 2
        self.box: Box = (
            lon - wide / 2 / across,
            lat - high / 2 / up,
            lon + wide / 2 / across,
            lat + high / 2 / up,
        )

    def place(self, lon: Array, lat: Array) -> Array:
        west, south, east, north = self.box
        x, y = (lon - west) / (east - west) * self.width, (north - lat) / (north - south) * self.height
        placed: Array = np.rint(np.column_stack([x, y])).astype(int)
        return placed

    def dots(self, points: Iterable[Point]) -> str:
        """A path of strokes with no length, which round caps draw as dots."""
        placed = np.unique(self.place(*np.array(list(points)).reshape(-1, 2).T), axis=0)
        return "".join(f"M{x} {y}h0" for x, y in placed[:: len(placed) // MOST_STROKES + 1].tolist())

    def roads(self, snapshot: Snapshot, most: int = MOST_STROKES) -> str:
        """A path. Where there are too many edges to draw, they are drawn more coarsely. With no roads, the sites stand in."""
        columns, (west, south, east, north) = snapshot.columns, self.box
        if not len(snapshot.segments.length):
            lon, lat = columns["site.lon"], columns["site.lat"]
            return self.dots(
                np.column_stack([lon, lat])[
                    (lon > west) & (lon < east) & (lat > south) & (lat < north)
                ].tolist()
            )
        placed = self.place(columns["segment.lon"], columns["segment.lat"])
        edges = np.hstack([placed[:-1], placed[1:]])[np.diff(columns["segment.along"]) > 0]
        xs, ys = edges[:, ::2], edges[:, 1::2]
        edges = edges[
            (xs.max(1) >= 0) & (xs.min(1) <= self.width) & (ys.max(1) >= 0) & (ys.min(1) <= self.height)
        ]
        step = 1
        while len(edges := _distinct(edges // step * step)) > most:
            step *= 2
        return "".join(f"M{x} {y}l{x1 - x} {y1 - y}" for x, y, x1, y1 in edges.tolist())


def _distinct(edges: Array) -> Array:
    distinct: Array = np.unique(edges[(edges[:, :2] != edges[:, 2:]).any(axis=1)], axis=0)
    return distinct
