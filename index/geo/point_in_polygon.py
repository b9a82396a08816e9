"""Finds the polygons that cover each of a large number of points."""

from collections.abc import Iterable

import numpy as np
import shapely

from index.geo.measurement import Array


def find_covering_shapes(
    shapes: Iterable[shapely.Geometry | None], lon: Array, lat: Array
) -> tuple[Array, list[tuple[int, ...]]]:
    """Return a code for each point and, for each code, the indexes of the shapes that cover the point.

    Code 0 means that no shape does. A point on a shape's boundary is covered.
    """
    order = np.argsort(lon, kind="stable")  # so that the points in a shape's box are found by binary search
    lon, lat = lon[order], lat[order]
    sorted_codes = np.zeros(len(lon), np.int32)
    shape_sets: list[tuple[int, ...]] = [()]
    for index, shape in enumerate(shapes):
        if not shape:
            continue
        inside = _find_points_inside(shape, lon, lat)
        # Each set that these points had gives a new set, with this shape added.
        old_codes, new_offsets = np.unique(sorted_codes[inside], return_inverse=True)
        sorted_codes[inside] = len(shape_sets) + new_offsets
        shape_sets += [(*shape_sets[code], index) for code in old_codes.tolist()]
    codes = np.zeros(len(lon), np.int32)
    codes[order] = sorted_codes
    return codes, shape_sets


def _find_points_inside(shape: shapely.Geometry, lon: Array, lat: Array) -> Array:
    """Return the indexes of the points that a shape covers. The points must be sorted by longitude."""
    west, south, east, north = shape.bounds
    start, stop = lon.searchsorted(west), lon.searchsorted(east, "right")
    in_box = start + np.flatnonzero((lat[start:stop] >= south) & (lat[start:stop] <= north))
    shapely.prepare(shape)
    inside: Array = in_box[shapely.intersects_xy(shape, lon[in_box], lat[in_box])]
    shapely.destroy_prepared(shape)
    return inside
