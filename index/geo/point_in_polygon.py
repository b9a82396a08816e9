"""Which polygons cover each of very many points."""

from collections.abc import Iterable

import numpy as np
import shapely

from index.geo.measurement import Array


def find_covering_shapes(
    shapes: Iterable[shapely.Geometry | None], lon: Array, lat: Array
) -> tuple[Array, list[tuple[int, ...]]]:
    """A code for each point, and for each code the positions of the shapes that cover it."""
    order = np.argsort(lon, kind="stable")
    lon, lat = lon[order], lat[order]
    cover = np.zeros(len(lon), np.int32)
    sets: list[tuple[int, ...]] = [()]
    for position, shape in enumerate(shapes):
        if shape:
            west, south, east, north = shape.bounds
            start, stop = lon.searchsorted(west), lon.searchsorted(east, "right")
            boxed = start + np.flatnonzero((lat[start:stop] >= south) & (lat[start:stop] <= north))
            shapely.prepare(shape)
            inside = boxed[shapely.intersects_xy(shape, lon[boxed], lat[boxed])]
            shapely.destroy_prepared(shape)
            before, which = np.unique(cover[inside], return_inverse=True)
            cover[inside] = len(sets) + which
            sets += [(*sets[held], position) for held in before.tolist()]
    codes = np.zeros(len(lon), np.int32)
    codes[order] = cover
    return codes, sets
