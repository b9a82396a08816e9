"""Draw a county's own roads as SVG paths, for pages that must work offline."""

from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np
import shapely

from index.geo.measurement import Array, Box, meters_per_degree
from index.snapshot.open_snapshot import Snapshot

MAX_STROKES = 40_000
MIN_VIEW_WIDTH_M = 600.0
MARGIN_FRACTION = 0.08  # of the view, on each side
MAX_HEIGHT_TO_WIDTH, MAX_WIDTH_TO_HEIGHT = 0.75, 3

LonLat = tuple[float, float]


class SvgMap:
    """A view that includes some points. Its coordinates are whole units from its top left corner."""

    def __init__(self, points: Sequence[LonLat], width: int = 1600) -> None:
        (west, south), (east, north) = np.min(points, axis=0), np.max(points, axis=0)
        lon, lat = (west + east) / 2, (south + north) / 2
        lon_scale, lat_scale = meters_per_degree(lat)
        with_margins = 1 + 2 * MARGIN_FRACTION
        height_m = max((north - south) * lat_scale, MIN_VIEW_WIDTH_M * MAX_HEIGHT_TO_WIDTH) * with_margins
        width_m = max((east - west) * lon_scale * with_margins, height_m / MAX_HEIGHT_TO_WIDTH)
        height_m = max(height_m, width_m / MAX_WIDTH_TO_HEIGHT)
        self.width, self.height, self.width_m = width, round(width * height_m / width_m), width_m
        half_lon, half_lat = width_m / 2 / lon_scale, height_m / 2 / lat_scale
        self.box: Box = (lon - half_lon, lat - half_lat, lon + half_lon, lat + half_lat)

    def project(self, lon: Array, lat: Array) -> Array:
        """Convert longitudes and latitudes to an (x, y) row for each point."""
        west, south, east, north = self.box
        x, y = (lon - west) / (east - west) * self.width, (north - lat) / (north - south) * self.height
        xy: Array = np.rint(np.column_stack([x, y])).astype(int)
        return xy

    def draw_dots(self, points: Iterable[LonLat]) -> str:
        """Return a path of zero-length strokes, which round caps draw as dots. Too many points are thinned out."""
        xy = np.unique(self.project(*np.array(list(points)).reshape(-1, 2).T), axis=0)
        return "".join(f"M{x} {y}h0" for x, y in xy[:: len(xy) // MAX_STROKES + 1].tolist())

    def draw_shape(self, shape: shapely.Geometry) -> str:
        """Return the path of a point, a line or a polygon's outline."""
        path = ""
        for part in shapely.get_parts(shape.boundary if shape.area else shape):
            vertices = self.project(*shapely.get_coordinates(part).T).tolist()
            path += "M" + "L".join(f"{x} {y}" for (x, y), _ in groupby(vertices)) + "h0"
        return path

    def draw_roads(self, snapshot: Snapshot, max_strokes: int = MAX_STROKES) -> str:
        """Return a path of the roads in view, or of the sites if the snapshot has no roads.

        Too many edges are snapped to a coarser and coarser grid, until few enough remain.
        """
        columns = snapshot.columns
        if not len(snapshot.segments.length):
            west, south, east, north = self.box
            lon, lat = columns["site.lon"], columns["site.lat"]
            in_view = (lon > west) & (lon < east) & (lat > south) & (lat < north)
            return self.draw_dots(np.column_stack([lon, lat])[in_view].tolist())
        vertices = self.project(columns["segment.lon"], columns["segment.lat"])
        edges = np.hstack([vertices[:-1], vertices[1:]])[np.diff(columns["segment.along"]) > 0]
        xs, ys = edges[:, ::2], edges[:, 1::2]
        in_view = (xs.max(1) >= 0) & (xs.min(1) <= self.width) & (ys.max(1) >= 0) & (ys.min(1) <= self.height)
        edges, grid = _distinct_edges(edges[in_view]), 1
        while len(edges) > max_strokes:
            grid *= 2
            edges = _distinct_edges(edges // grid * grid)
        return "".join(f"M{x} {y}l{end_x - x} {end_y - y}" for x, y, end_x, end_y in edges.tolist())


def _distinct_edges(edges: Array) -> Array:
    """Drop the repeated edges, and those with no length."""
    distinct: Array = np.unique(edges[(edges[:, :2] != edges[:, 2:]).any(axis=1)], axis=0)
    return distinct
