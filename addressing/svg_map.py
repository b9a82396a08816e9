"""A county's own roads as SVG, for a page that needs no network."""

from collections.abc import Iterable, Sequence

import numpy as np

from index.geo.measurement import Array, Box, meters_per_degree
from index.snapshot.open_snapshot import Snapshot

MAX_STROKES = 40_000
MIN_VIEW_WIDTH_M = 600.0
MARGIN_FRACTION = 0.08  # of the view, on each side
MAX_HEIGHT_TO_WIDTH = 0.75  # its height over its width

LonLat = tuple[float, float]


class SvgMap:
    """A view that holds some points, in whole units from its top left corner."""

    def __init__(self, points: Sequence[LonLat], width: int = 1600) -> None:
        (west, south), (east, north) = np.min(points, axis=0), np.max(points, axis=0)
        across, up = meters_per_degree((south + north) / 2)
        high = max((north - south) * up, MIN_VIEW_WIDTH_M * MAX_HEIGHT_TO_WIDTH) * (1 + 2 * MARGIN_FRACTION)
        wide = max((east - west) * across * (1 + 2 * MARGIN_FRACTION), high / MAX_HEIGHT_TO_WIDTH)
        high = max(high, wide / 3)
        self.width, self.height, self.width_m = width, round(width * high / wide), wide
        lon, lat = (west + east) / 2, (south + north) / 2
        self.box: Box = (
            lon - wide / 2 / across,
            lat - high / 2 / up,
            lon + wide / 2 / across,
            lat + high / 2 / up,
        )

    def project(self, lon: Array, lat: Array) -> Array:
        west, south, east, north = self.box
        x, y = (lon - west) / (east - west) * self.width, (north - lat) / (north - south) * self.height
        placed: Array = np.rint(np.column_stack([x, y])).astype(int)
        return placed

    def draw_dots(self, points: Iterable[LonLat]) -> str:
        """A path of strokes with no length, which round caps draw as dots."""
        placed = np.unique(self.project(*np.array(list(points)).reshape(-1, 2).T), axis=0)
        return "".join(f"M{x} {y}h0" for x, y in placed[:: len(placed) // MAX_STROKES + 1].tolist())

    def draw_roads(self, snapshot: Snapshot, most: int = MAX_STROKES) -> str:
        """A path. Where there are too many edges to draw, they are drawn more coarsely. With no roads, the sites stand in."""
        columns, (west, south, east, north) = snapshot.columns, self.box
        if not len(snapshot.segments.length):
            lon, lat = columns["site.lon"], columns["site.lat"]
            return self.draw_dots(
                np.column_stack([lon, lat])[
                    (lon > west) & (lon < east) & (lat > south) & (lat < north)
                ].tolist()
            )
        placed = self.project(columns["segment.lon"], columns["segment.lat"])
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
