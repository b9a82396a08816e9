"""Metres from degrees, on the WGS 84 ellipsoid, over distances of a county's size."""

from math import cos, hypot, radians
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

Array = NDArray[Any]
Box = tuple[float, float, float, float]  # west, south, east, north
_EARTH_RADIUS_M = 6_371_000.0


def meters_per_degree(lat: float) -> tuple[float, float]:
    """Metres in a degree of longitude, and of latitude."""
    c = cos(radians(lat))
    return max(c * (111_693.34 - 374.0 * c * c), 1.0), 111_692.78 - 1_119.64 * c * c


def meters_per_degree_array(lat: Array) -> tuple[Array, Array]:
    c = np.cos(np.radians(lat))
    return np.maximum(c * (111_693.34 - 374.0 * c * c), 1.0), 111_692.78 - 1_119.64 * c * c


def distance_m(lon: float, lat: float, other_lon: float, other_lat: float) -> float:
    across, up = meters_per_degree((lat + other_lat) / 2)
    return hypot((lon - other_lon) * across, (lat - other_lat) * up)


def box_around(lon: float, lat: float, radius_m: float) -> Box:
    across, up = meters_per_degree(lat)
    return lon - radius_m / across, lat - radius_m / up, lon + radius_m / across, lat + radius_m / up


def bounding_box(lon: Array, lat: Array) -> Box:
    return float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max())


def find_intersecting_boxes(boxes: Array, box: Box) -> Array:
    """The positions of the boxes that meet one."""
    west, south, east, north = box
    rows = np.flatnonzero((boxes[:, 1] <= north) & (boxes[:, 3] >= south))
    met: Array = rows[(boxes[rows, 0] <= east) & (boxes[rows, 2] >= west)]
    return met


def to_local_meters(geometry: Any, lon: float, lat: float) -> Any:
    """Geometry on a plane in metres, with its origin at a point nearby."""
    origin, scale = np.array([lon, lat]), np.array(meters_per_degree(lat))
    return shapely.transform(geometry, lambda xy: (xy - origin) * scale)


def from_local_meters(geometry: Any, lon: float, lat: float) -> Any:
    origin, scale = np.array([lon, lat]), np.array(meters_per_degree(lat))
    return shapely.transform(geometry, lambda xy: xy / scale + origin)


def to_mercator(lonlat: Array) -> Array:
    """A plane that keeps shapes at any latitude, for tests of nearness across a whole layer."""
    lon, lat = np.radians(lonlat[:, 0]), np.radians(np.clip(lonlat[:, 1], -89, 89))
    return np.column_stack([lon, np.arcsinh(np.tan(lat))]) * _EARTH_RADIUS_M


def mercator_scale(lat: Array) -> Array:
    """How many units of `mercator` make a metre."""
    stretch: Array = 1 / np.cos(np.radians(np.clip(lat, -89, 89)))
    return stretch


def distance_to_boxes_m(boxes: Array, lon: Array | float, lat: Array | float) -> Array:
    """Metres from each point to its box, which is never more than to what the box holds."""
    across, up = meters_per_degree_array(np.asarray(lat))
    east = np.maximum(np.maximum(boxes[:, 0] - lon, lon - boxes[:, 2]), 0) * across
    north = np.maximum(np.maximum(boxes[:, 1] - lat, lat - boxes[:, 3]), 0) * up
    gap: Array = np.hypot(east, north)
    return gap
