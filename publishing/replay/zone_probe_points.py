"""The points at which a zone is asked about."""

import hashlib

import numpy as np
import shapely

from index.bounded_cache import BoundedCache
from index.geo.measurement import Array

THIRDS = np.array([1, 3, 5]) / 6
_POINTS_BY_SHAPE = BoundedCache[bytes, Array](100_000)


def probe_points_in_zone(outline: bytes) -> Array:
    """Few zones change in a night, so the other snapshot's are mostly known."""
    key = hashlib.blake2b(outline, digest_size=16).digest()
    return (
        _POINTS_BY_SHAPE[key]
        if key in _POINTS_BY_SHAPE
        else _POINTS_BY_SHAPE.put(key, _nine_points(shapely.from_wkb(outline)))
    )


def _nine_points(shape: shapely.Geometry) -> Array:
    """Three on each of three lines across it, so that even a thin zone has them all inside."""
    west, south, east, north = shape.bounds
    lines = shapely.linestrings([[(west, lat), (east, lat)] for lat in south + THIRDS * (north - south)])
    crossing = [
        cut
        for cut in shapely.intersection(lines, shape)
        if cut.geom_type.endswith("LineString") and cut.length
    ]
    points = [shapely.line_interpolate_point(cut, THIRDS, normalized=True) for cut in crossing]
    found: Array = shapely.get_coordinates(np.concatenate([[], *points])) if points else np.zeros((0, 2))
    return found
