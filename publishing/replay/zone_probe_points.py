"""Choose the points at which a zone's responders are checked."""

import hashlib

import numpy as np
import shapely

from index.bounded_cache import BoundedCache
from index.geo.measurement import Array

_MIDDLES_OF_THIRDS = np.array([1, 3, 5]) / 6
_POINTS_BY_SHAPE = BoundedCache[bytes, Array](100_000)


def probe_points_in_zone(wkb: bytes) -> Array:
    """Return up to nine points inside a zone.

    They are cached, since two snapshots share most of their zones.
    """
    digest = hashlib.blake2b(wkb, digest_size=16).digest()
    if digest in _POINTS_BY_SHAPE:
        return _POINTS_BY_SHAPE[digest]
    return _POINTS_BY_SHAPE.put(digest, _choose_points(shapely.from_wkb(wkb)))


def _choose_points(shape: shapely.Geometry) -> Array:
    """Return three points on each of three lines across a shape, so that all are inside even a thin one."""
    west, south, east, north = shape.bounds
    latitudes = south + _MIDDLES_OF_THIRDS * (north - south)
    lines = shapely.linestrings([[(west, lat), (east, lat)] for lat in latitudes])
    points = [
        shapely.line_interpolate_point(inside, _MIDDLES_OF_THIRDS, normalized=True)
        for inside in shapely.intersection(lines, shape)
        if inside.geom_type.endswith("LineString") and inside.length
    ]
    if not points:
        return np.zeros((0, 2))
    coordinates: Array = shapely.get_coordinates(np.concatenate(points))
    return coordinates
