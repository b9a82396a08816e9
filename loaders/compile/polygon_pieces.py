"""Subdivides polygons into pieces with few vertices, so that a point-in-polygon test is fast."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely

from index.record_tables import Array
from loaders.clean.geometry_cleaning import extract_polygons

MAX_VERTICES_PER_PIECE = 200
MAX_CUT_DEPTH = 24


class PolygonPieces(NamedTuple):
    """The pieces of several polygons, in the polygons' order."""

    counts: list[int]  # how many pieces each polygon has
    # One item for each piece:
    shapes: list[bytes]  # WKB
    area: Array
    box: Array


def subdivide_outlines(outlines: list[bytes]) -> PolygonPieces:
    """Subdivide polygons that are given as WKB. Services often share a polygon, which is cut only once."""
    polygons = list(map(cache(_subdivide_outline), outlines))
    return PolygonPieces(
        [len(pieces.shapes) for pieces in polygons],
        [shape for pieces in polygons for shape in pieces.shapes],
        np.concatenate([np.zeros(0), *(pieces.area for pieces in polygons)]),
        np.concatenate([np.zeros((0, 4)), *(pieces.box for pieces in polygons)]),
    )


def _subdivide_outline(outline: bytes) -> PolygonPieces:
    shapes = np.array(list(subdivide_polygon(shapely.from_wkb(outline))), object)
    return PolygonPieces(
        [len(shapes)], shapely.to_wkb(shapes).tolist(), shapely.area(shapes), shapely.bounds(shapes)
    )


def subdivide_polygon(shape: shapely.Geometry, depth: int = 0) -> Iterator[shapely.Geometry]:
    """Yield a polygon's pieces, halving it across its longer dimension until each is small enough."""
    if shapely.get_num_coordinates(shape) <= MAX_VERTICES_PER_PIECE or depth > MAX_CUT_DEPTH:
        if shape.area:
            yield shape
        return
    west, south, east, north = shape.bounds
    if east - west > north - south:
        middle = (west + east) / 2
        halves = shapely.box(west, south, middle, north), shapely.box(middle, south, east, north)
    else:
        middle = (south + north) / 2
        halves = shapely.box(west, south, east, middle), shapely.box(west, middle, east, north)
    for half in shapely.intersection(shape, halves):
        yield from subdivide_polygon(extract_polygons(half), depth + 1)
