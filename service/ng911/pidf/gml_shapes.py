"""Converts RFC 5491's shapes to shapely geometry, and back. GML puts the latitude first."""

import math
import re
from functools import partial

import numpy as np
import pyproj
import shapely

from index.geo.measurement import Array, from_local_meters
from service.ng911.pidf.xml_markup import (
    LostError,
    XmlElement,
    element_text,
    find_child,
    get_attribute,
    local_name,
)

FLAT_SHAPES = ("Point", "Polygon", "Circle", "Ellipse", "ArcBand")
_ALL_SHAPES = (*FLAT_SHAPES, "Sphere", "Ellipsoid", "Prism")
MAX_RADIUS_M = 3_000_000.0  # a longer radius is cut to this, which is still wider than any state
MAX_FLAT_EARTH_M = 2000.0  # a shape that reaches farther allows for the earth's curvature
# Straight steps in a full circle. Between these, there are enough to stay within a meter of the arc.
MIN_ARC_STEPS, MAX_ARC_STEPS = 72, 720
MIN_AREA_M2 = 1e-6  # a smaller shape is read as its center
# Repairing a polygon takes longer the more often it crosses itself, so only a small one is repaired.
MAX_REPAIRED_VERTICES = 30
_METERS, _RADIANS = "9001", "9101"  # EPSG codes of units
_EARTH = pyproj.Geod(ellps="WGS84")
_SRS = re.compile(r"(?:.*EPSG(?::+|/0/)(?:[\d.]+:)?(4326|4979))?", re.IGNORECASE)
_METERS_PER_UNIT = {"9001": 1.0, "9002": 0.3048, "9003": 1200 / 3937, "9036": 1000.0}
_WGS84_ATTRIBUTE = ' srsName="urn:ogc:def:crs:EPSG::4326"'


def _invalid_location(message: str) -> LostError:
    return LostError("locationInvalid", message)


def _read_numbers(element: XmlElement | None, what: str) -> list[float]:
    """Return the numbers in an element, separated by spaces or commas. `what` names it in an error."""
    try:
        numbers = [float(word) for word in element_text(element).replace(",", " ").split()]
    except ValueError:
        numbers = []
    if not numbers or not all(map(math.isfinite, numbers)):
        raise _invalid_location(f"The shape's <{what}> is missing, or is not made of numbers.")
    return numbers


def _to_lon_lat(numbers: list[float]) -> tuple[float, float]:
    if len(numbers) not in (2, 3) or abs(numbers[0]) > 90 or abs(numbers[1]) > 180:
        raise _invalid_location(
            "A position must be a latitude from -90 to 90, followed by a longitude from -180 to 180."
        )
    return numbers[1], numbers[0]


def _read_length(shape: XmlElement, name: str) -> float:
    """Return one of a shape's lengths, in meters."""
    element = find_child(shape, name)
    value = _read_numbers(element, name)[0]
    assert element is not None
    unit = _METERS_PER_UNIT.get(get_attribute(element, "uom")[-4:] or _METERS)
    if unit is None or value < 0:
        raise _invalid_location(f"<{name}> must be a length of zero or more, in meters, feet or kilometers.")
    return min(value * unit, MAX_RADIUS_M)


def _read_angle(shape: XmlElement, name: str) -> float:
    """Return one of a shape's angles, in radians clockwise from north."""
    element = find_child(shape, name)
    value = _read_numbers(element, name)[0]
    assert element is not None
    return value if get_attribute(element, "uom").endswith(_RADIANS) else math.radians(value)


def _build_arc(radius: float, start: float, sweep: float, outer: float = 0.0) -> Array:
    """Return the points of an arc around the origin, in meters east and north.

    A band's inner arc takes as many steps as its `outer` one, so that the two never cross.
    """
    steps = min(max(math.pi * math.sqrt(max(radius, outer) / 2), MIN_ARC_STEPS), MAX_ARC_STEPS)
    bearings = start + np.linspace(0, sweep, 2 + int(steps * sweep / math.tau))
    return radius * np.column_stack([np.sin(bearings), np.cos(bearings)])


def find_shape(root: XmlElement) -> XmlElement | None:
    """Return the first shape anywhere in a document, or None."""
    return next((element for element in root.iter() if local_name(element) in _ALL_SHAPES), None)


def read_shape(shape: XmlElement) -> shapely.Geometry:
    """Return a GML shape as a geometry in longitude and latitude. Any height is ignored."""
    srs = _SRS.fullmatch(get_attribute(shape, "srsName"))
    if not srs:
        raise LostError(
            "SRSInvalid",
            "The shape's srsName is not supported. Use urn:ogc:def:crs:EPSG::4326, or 4979 for a shape with height.",
        )
    kind = local_name(shape)
    if kind in ("Polygon", "Prism"):
        return _read_polygon(shape, 3 if srs[1] == "4979" else 2)
    lon, lat = _to_lon_lat(_read_numbers(find_child(shape, "pos"), "pos"))
    if kind == "Point":
        return shapely.Point(lon, lat)
    area = _build_around_origin(shape, kind)
    if area.area <= MIN_AREA_M2:
        return shapely.Point(lon, lat)
    if max(map(abs, area.bounds)) <= MAX_FLAT_EARTH_M:
        geometry: shapely.Geometry = from_local_meters(area, lon, lat)
        return geometry
    geometry = shapely.transform(area, partial(_offsets_to_lon_lat, lon, lat))
    return (
        geometry
        if geometry.is_valid
        else shapely.make_valid(geometry, method="structure", keep_collapsed=False)
    )


def _offsets_to_lon_lat(lon: float, lat: float, offsets: Array) -> Array:
    """Return the points that lie some meters east and north of a center. Longitudes do not wrap at 180."""
    (east, north), ones = offsets.T, np.ones(len(offsets))
    lons, lats, _ = _EARTH.fwd(
        lon * ones, lat * ones, np.degrees(np.arctan2(east, north)), np.hypot(east, north)
    )
    return np.column_stack([lon + (lons - lon + 180) % 360 - 180, lats])


def _build_around_origin(shape: XmlElement, kind: str) -> shapely.Geometry:
    """Return a circle, an arc band or an ellipse as a polygon around the origin, in meters."""
    if kind in ("Circle", "Sphere"):
        return shapely.Polygon(_build_arc(_read_length(shape, "radius"), 0, math.tau)[:-1])
    if kind == "ArcBand":
        inner = _read_length(shape, "innerRadius")
        outer = _read_length(shape, "outerRadius")
        sweep = _read_angle(shape, "openingAngle")
        if inner >= outer or not 0 < sweep <= math.tau + 1e-9:
            raise _invalid_location(
                "An arc band's innerRadius must be less than its outerRadius, and its openingAngle must be "
                "more than 0 and at most 360 degrees."
            )
        start = _read_angle(shape, "startAngle")
        return shapely.make_valid(
            shapely.Polygon(
                [*_build_arc(outer, start, sweep), *_build_arc(inner, start, sweep, outer)[::-1]]
            ),
            method="structure",
            keep_collapsed=False,
        )
    orientation = _read_angle(shape, "orientation")
    outline = _build_arc(1, 0, math.tau)[:-1] * (
        _read_length(shape, "semiMinorAxis"),
        _read_length(shape, "semiMajorAxis"),
    )
    return shapely.Polygon(
        outline
        @ np.array(
            [[math.cos(orientation), -math.sin(orientation)], [math.sin(orientation), math.cos(orientation)]]
        )
    )


def _read_polygon(shape: XmlElement, dimensions: int) -> shapely.Geometry:
    """Return a polygon's exterior ring, which is given as one posList or as a pos for each vertex."""
    ring = next(shape.iter("{*}LinearRing"), None)
    if ring is None:
        raise _invalid_location("A polygon needs an exterior <LinearRing>.")
    if (pos_list := find_child(ring, "posList")) is not None:
        numbers = _read_numbers(pos_list, "posList")
        step = {"2": 2, "3": 3}.get(get_attribute(pos_list, "srsDimension"), dimensions)
        points = [_to_lon_lat(numbers[start : start + step]) for start in range(0, len(numbers), step)]
    else:
        points = [_to_lon_lat(_read_numbers(pos, "pos")) for pos in ring.iterchildren("{*}pos")]
    if len(set(points)) < 3:
        raise _invalid_location("A polygon needs at least 3 different vertices.")
    polygon = shapely.Polygon(points)
    if polygon.is_valid:
        return polygon
    repaired = (
        shapely.make_valid(polygon, method="structure", keep_collapsed=False)
        if len(points) <= MAX_REPAIRED_VERTICES
        else None
    )
    if repaired is None or not repaired.area:
        raise _invalid_location("The polygon crosses itself or has no area. Check the order of its vertices.")
    return repaired


def write_polygon(polygon: shapely.Polygon) -> str:
    """Return a polygon's exterior as GML."""
    positions = "".join(
        f"<gml:pos>{lat:.7f} {lon:.7f}</gml:pos>"
        for lon, lat in shapely.get_coordinates(polygon.exterior).tolist()
    )
    return f"<gml:Polygon{_WGS84_ATTRIBUTE}><gml:exterior><gml:LinearRing>{positions}</gml:LinearRing></gml:exterior></gml:Polygon>"


def write_point(lon: float, lat: float) -> str:
    """Return a point as GML."""
    return f"<gml:Point{_WGS84_ATTRIBUTE}><gml:pos>{lat:.7f} {lon:.7f}</gml:pos></gml:Point>"
