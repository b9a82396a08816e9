"""Polygons cut small, so that a test at a point is quick."""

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
    counts: list[int]  # for each polygon; the rest have an item for each piece
    shapes: list[bytes]
    area: Array
    box: Array


def subdivide_outlines(outlines: list[bytes]) -> PolygonPieces:
    """From WKB, to WKB. Services often share a polygon, which is cut once."""
    each = list(map(cache(_subdivide_outline), outlines))
    return PolygonPieces(
        [len(own.shapes) for own in each],
        [shape for own in each for shape in own.shapes],
        np.concatenate([np.zeros(0), *(own.area for own in each)]),
        np.concatenate([np.zeros((0, 4)), *(own.box for own in each)]),
    )


def _subdivide_outline(outline: bytes) -> PolygonPieces:
    shapes = np.array(list(subdivide_polygon(shapely.from_wkb(outline))), object)
    return PolygonPieces(
        [len(shapes)], shapely.to_wkb(shapes).tolist(), shapely.area(shapes), shapely.bounds(shapes)
    )


def subdivide_polygon(shape: shapely.Geometry, depth: int = 0) -> Iterator[shapely.Geometry]:
    if shapely.get_num_coordinates(shape) <= MAX_VERTICES_PER_PIECE or depth > MAX_CUT_DEPTH:
        if shape.area:
            yield shape
        return
    west, south, east, north = shape.bounds
    if east - west > north - south:
        halves = (west, south, (west + east) / 2, north), ((west + east) / 2, south, east, north)
    else:
        halves = (west, south, east, (south + north) / 2), (west, (south + north) / 2, east, north)
    for half in shapely.intersection(shape, shapely.box(*zip(*halves, strict=True))):
        yield from subdivide_polygon(extract_polygons(half), depth + 1)
