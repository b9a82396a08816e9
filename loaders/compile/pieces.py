"""Polygons cut small, so that a test at a point is quick."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely

from index.records import Array
from loaders.geometry import polygons_of

MOST_VERTICES_IN_A_PIECE = 200
MOST_CUTS = 24


class Pieces(NamedTuple):
    counts: list[int]  # for each polygon; the rest have an item for each piece
    shapes: list[bytes]
    area: Array
    box: Array


def pieces_of(outlines: list[bytes]) -> Pieces:
    """From WKB, to WKB. Services often share a polygon, which is cut once."""
    each = list(map(cache(_pieces_of_one), outlines))
    return Pieces(
        [len(own.shapes) for own in each],
        [shape for own in each for shape in own.shapes],
        np.concatenate([np.zeros(0), *(own.area for own in each)]),
        np.concatenate([np.zeros((0, 4)), *(own.box for own in each)]),
    )


def _pieces_of_one(outline: bytes) -> Pieces:
    shapes = np.array(list(cut_small(shapely.from_wkb(outline))), object)
    return Pieces(
        [len(shapes)], shapely.to_wkb(shapes).tolist(), shapely.area(shapes), shapely.bounds(shapes)
    )


def cut_small(shape: shapely.Geometry, depth: int = 0) -> Iterator[shapely.Geometry]:
    if shapely.get_num_coordinates(shape) <= MOST_VERTICES_IN_A_PIECE or depth > MOST_CUTS:
        if shape.area:
            yield shape
        return
    west, south, east, north = shape.bounds
    if east - west > north - south:
        halves = (west, south, (west + east) / 2, north), ((west + east) / 2, south, east, north)
    else:
        halves = (west, south, east, (south + north) / 2), (west, (south + north) / 2, east, north)
    for half in shapely.intersection(shape, shapely.box(*zip(*halves, strict=True))):
        yield from cut_small(polygons_of(half), depth + 1)
