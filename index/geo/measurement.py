"""Converts between degrees and meters on the WGS 84 ellipsoid.

The results are good over distances of a county's size.
"""

from math import cos, hypot, radians, sin, tau
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

Array = NDArray[Any]
Box = tuple[float, float, float, float]  # west, south, east, north

_EARTH_RADIUS_M = 6_371_000.0
_MAX_MERCATOR_LAT = 89
# The length of a degree in meters, as polynomials in the cosine of the latitude.
_LON_DEGREE_M, _LON_CORRECTION_M = 111_693.34, 374.0
_LAT_DEGREE_M, _LAT_CORRECTION_M = 111_692.78, 1_119.64


def meters_per_degree(lat: float) -> tuple[float, float]:
    """Return the meters in a degree of longitude and in a degree of latitude. Neither is ever below 1."""
    cosine = cos(radians(lat))
    per_lon = cosine * (_LON_DEGREE_M - _LON_CORRECTION_M * cosine * cosine)
    return per_lon if per_lon > 1 else 1.0, _LAT_DEGREE_M - _LAT_CORRECTION_M * cosine * cosine


def meters_per_degree_array(lat: Array) -> tuple[Array, Array]:
    """Return the same as `meters_per_degree`, for an array of latitudes."""
    cosine = np.cos(np.radians(lat))
    per_lon = np.maximum(cosine * (_LON_DEGREE_M - _LON_CORRECTION_M * cosine * cosine), 1.0)
    return per_lon, _LAT_DEGREE_M - _LAT_CORRECTION_M * cosine * cosine


def distance_m(lon: float, lat: float, other_lon: float, other_lat: float) -> float:
    """Return the straight-line distance between two points, in meters."""
    per_lon, per_lat = meters_per_degree((lat + other_lat) / 2)
    return hypot((lon - other_lon) * per_lon, (lat - other_lat) * per_lat)


def box_around(lon: float, lat: float, radius_m: float) -> Box:
    """Return the bounding box of a circle."""
    per_lon, per_lat = meters_per_degree(lat)
    half_width, half_height = radius_m / per_lon, radius_m / per_lat
    return lon - half_width, lat - half_height, lon + half_width, lat + half_height


def bounding_box(lon: Array, lat: Array) -> Box:
    """Return the bounding box of one or more points."""
    return float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max())


def find_intersecting_boxes(boxes: Array, box: Box) -> Array:
    """Return the indexes of the boxes that intersect or touch one box. This scans them all, with no tree."""
    west, south, east, north = box
    rows = np.flatnonzero((boxes[:, 1] <= north) & (boxes[:, 3] >= south))
    intersecting: Array = rows[(boxes[rows, 0] <= east) & (boxes[rows, 2] >= west)]
    return intersecting


def distance_to_boxes_m(boxes: Array, lon: Array | float, lat: Array | float) -> Array:
    """Return the distance from each point to its box.

    This is a lower bound on the distance to what the box holds.
    """
    per_lon, per_lat = meters_per_degree_array(np.asarray(lat))
    east = np.maximum(np.maximum(boxes[:, 0] - lon, lon - boxes[:, 2]), 0) * per_lon
    north = np.maximum(np.maximum(boxes[:, 1] - lat, lat - boxes[:, 3]), 0) * per_lat
    distances: Array = np.hypot(east, north)
    return distances


def to_local_meters(geometry: Any, lon: float, lat: float) -> Any:
    """Project a geometry, or an array of them, onto a plane in meters whose origin is a nearby point."""
    origin, scale = np.array([lon, lat]), np.array(meters_per_degree(lat))
    return shapely.transform(geometry, lambda xy: (xy - origin) * scale)


def from_local_meters(geometry: Any, lon: float, lat: float) -> Any:
    """Convert a geometry back to degrees. This is the inverse of `to_local_meters`."""
    origin, scale = np.array([lon, lat]), np.array(meters_per_degree(lat))
    return shapely.transform(geometry, lambda xy: xy / scale + origin)


def to_mercator(lonlat: Array) -> Array:
    """Project points to spherical Mercator.

    It keeps shapes at any latitude, so one plane serves a whole layer.
    """
    lon, lat = np.radians(lonlat[:, 0]), np.radians(_clip_latitude(lonlat[:, 1]))
    return np.column_stack([lon, np.arcsinh(np.tan(lat))]) * _EARTH_RADIUS_M


def mercator_scale(lat: Array) -> Array:
    """Return how many units of `to_mercator` make one meter at each latitude."""
    scale: Array = 1 / np.cos(np.radians(_clip_latitude(lat)))
    return scale


def _clip_latitude(lat: Array) -> Array:
    return np.clip(lat, -_MAX_MERCATOR_LAT, _MAX_MERCATOR_LAT)


def points_around(lon: float, lat: float, radius_m: float, count: int = 8) -> list[tuple[float, float]]:
    """Return points around a circle. None is due north, south, east or west, where boundaries often run."""
    meters_per_lon, meters_per_lat = meters_per_degree(lat)
    angles = ((step + 0.5) * tau / count for step in range(count))
    return [
        (lon + radius_m * cos(angle) / meters_per_lon, lat + radius_m * sin(angle) / meters_per_lat)
        for angle in angles
    ]
