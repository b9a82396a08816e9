"""Bounding boxes in degrees, which narrow the compiler's spatial searches."""

from index.geo.measurement import Box, bounding_box, meters_per_degree
from index.record_tables import Array

_SAFETY_FACTOR = 1.1
_MAX_LATITUDE = 89  # at a pole, a degree of longitude has no length


def enclose_points(*point_sets: tuple[Array, Array]) -> Box:
    """Return the box around several sets of longitudes and latitudes, without copying them.

    With no points at all, the box is all zeros.
    """
    boxes = [bounding_box(lon, lat) for lon, lat in point_sets if len(lon)]
    if not boxes:
        return 0.0, 0.0, 0.0, 0.0
    wests, souths, easts, norths = zip(*boxes, strict=True)
    return min(wests), min(souths), max(easts), max(norths)


def widen_box(box: Box, margin_m: float) -> Box:
    """Return the box, extended by at least `margin_m` on every side."""
    west, south, east, north = box
    highest_latitude = min(max(abs(south), abs(north)) + 1, _MAX_LATITUDE)
    meters_per_lon, meters_per_lat = meters_per_degree(highest_latitude)
    lon_margin = _SAFETY_FACTOR * margin_m / meters_per_lon
    lat_margin = _SAFETY_FACTOR * margin_m / meters_per_lat
    return west - lon_margin, south - lat_margin, east + lon_margin, north + lat_margin
