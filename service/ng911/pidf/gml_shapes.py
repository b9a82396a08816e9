"""RFC 5491's shapes to shapely geometry, and back. GML puts the latitude first."""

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
SOLID_SHAPES = ("Sphere", "Ellipsoid", "Prism")
MAX_RADIUS_M = 3_000_000.0  # a longer radius is cut to this, which is still wider than any state
MAX_FLAT_EARTH_M = 2000.0  # further out, the earth's curve is allowed for
MIN_ARC_STEPS, MAX_ARC_STEPS = (
    72,
    720,
)  # in a whole turn; between them, enough to keep within a metre of the arc
_EARTH = pyproj.Geod(ellps="WGS84")
_SRS = re.compile(r"(?:.*EPSG(?::+|/0/)(?:[\d.]+:)?(4326|4979))?", re.IGNORECASE)
_METERS_PER_UNIT = {"9001": 1.0, "9002": 0.3048, "9003": 1200 / 3937, "9036": 1000.0}
_WGS84_ATTRIBUTE = ' srsName="urn:ogc:def:crs:EPSG::4326"'


def _invalid_location(message: str) -> LostError:
    return LostError("locationInvalid", message)


def _read_numbers(element: XmlElement | None, what: str) -> list[float]:
    try:
        numbers = [float(word) for word in element_text(element).replace(",", " ").split()]
    except ValueError:
        numbers = []
    if not numbers or not all(map(math.isfinite, numbers)):
        raise _invalid_location(f"The shape needs {what} as numbers.")
    return numbers


def _to_lon_lat(numbers: list[float]) -> tuple[float, float]:
    if len(numbers) not in (2, 3) or abs(numbers[0]) > 90 or abs(numbers[1]) > 180:
        raise _invalid_location("A position is a latitude from -90 to 90, then a longitude from -180 to 180.")
    return numbers[1], numbers[0]


def _read_length(shape: XmlElement, name: str) -> float:
    element = find_child(shape, name)
    value = _read_numbers(element, name)[0]
    assert element is not None
    unit = _METERS_PER_UNIT.get(get_attribute(element, "uom")[-4:] or "9001")
    if unit is None or value < 0:
        raise _invalid_location(f"{name} must be a length in metres, feet or kilometres.")
    return min(value * unit, MAX_RADIUS_M)


def _read_angle(shape: XmlElement, name: str) -> float:
    """In radians, clockwise from north."""
    element = find_child(shape, name)
    value = _read_numbers(element, name)[0]
    assert element is not None
    return value if get_attribute(element, "uom").endswith("9101") else math.radians(value)


def _build_arc(radius: float, start: float, sweep: float, outer: float = 0.0) -> Array:
    """A band's inner arc takes the steps of its `outer` one, so that the two never cross."""
    steps = min(max(math.pi * math.sqrt(max(radius, outer) / 2), MIN_ARC_STEPS), MAX_ARC_STEPS)
    bearings = start + np.linspace(0, sweep, 2 + int(steps * sweep / math.tau))
    return radius * np.column_stack([np.sin(bearings), np.cos(bearings)])


def read_shape(shape: XmlElement) -> shapely.Geometry:
    """Height is ignored."""
    srs = _SRS.fullmatch(get_attribute(shape, "srsName"))
    if not srs:
        raise LostError("SRSInvalid", "Only EPSG 4326 and 4979 are understood.")
    kind = local_name(shape)
    if kind in ("Polygon", "Prism"):
        return _read_polygon(shape, 3 if srs[1] == "4979" else 2)
    lon, lat = _to_lon_lat(_read_numbers(find_child(shape, "pos"), "pos"))
    if kind == "Point":
        return shapely.Point(lon, lat)
    area = _build_around_origin(shape, kind)
    if area.area <= 1e-6:
        return shapely.Point(lon, lat)
    if max(map(abs, area.bounds)) <= MAX_FLAT_EARTH_M:
        placed: shapely.Geometry = from_local_meters(area, lon, lat)
        return placed
    placed = shapely.transform(area, partial(_offsets_to_lon_lat, lon, lat))
    return placed if placed.is_valid else shapely.make_valid(placed, method="structure", keep_collapsed=False)


def _offsets_to_lon_lat(lon: float, lat: float, offsets: Array) -> Array:
    """The points that lie some metres east and north of another. Their longitudes do not wrap round."""
    (east, north), ones = offsets.T, np.ones(len(offsets))
    lons, lats, _ = _EARTH.fwd(
        lon * ones, lat * ones, np.degrees(np.arctan2(east, north)), np.hypot(east, north)
    )
    return np.column_stack([lon + (lons - lon + 180) % 360 - 180, lats])


def _build_around_origin(shape: XmlElement, kind: str) -> shapely.Geometry:
    if kind in ("Circle", "Sphere"):
        return shapely.Polygon(_build_arc(_read_length(shape, "radius"), 0, math.tau)[:-1])
    if kind == "ArcBand":
        inner, outer, sweep = (
            _read_length(shape, "innerRadius"),
            _read_length(shape, "outerRadius"),
            _read_angle(shape, "openingAngle"),
        )
        if inner >= outer or not 0 < sweep <= math.tau + 1e-9:
            raise _invalid_location(
                "An arc band's inner radius must be below its outer one, and it must open by up to 360 degrees."
            )
        start = _read_angle(shape, "startAngle")
        return shapely.make_valid(
            shapely.Polygon(
                [*_build_arc(outer, start, sweep), *_build_arc(inner, start, sweep, outer)[::-1]]
            ),
            method="structure",
            keep_collapsed=False,
        )
    turn = _read_angle(shape, "orientation")
    axes = _build_arc(1, 0, math.tau)[:-1] * (
        _read_length(shape, "semiMinorAxis"),
        _read_length(shape, "semiMajorAxis"),
    )
    return shapely.Polygon(
        axes @ np.array([[math.cos(turn), -math.sin(turn)], [math.sin(turn), math.cos(turn)]])
    )


def _read_polygon(shape: XmlElement, dimensions: int) -> shapely.Geometry:
    ring = next(shape.iter("{*}LinearRing"), None)
    if ring is None:
        raise _invalid_location("A polygon needs an exterior LinearRing.")
    if (listing := find_child(ring, "posList")) is not None:
        numbers = _read_numbers(listing, "posList")
        step = {"2": 2, "3": 3}.get(get_attribute(listing, "srsDimension"), dimensions)
        points = [_to_lon_lat(numbers[at : at + step]) for at in range(0, len(numbers), step)]
    else:
        points = [_to_lon_lat(_read_numbers(pos, "pos")) for pos in ring.iterchildren("{*}pos")]
    if len(set(points)) < 3:
        raise _invalid_location("A polygon needs 3 corners or more.")
    polygon = shapely.Polygon(points)
    if polygon.is_valid:
        return polygon
    # Mending a tangle takes time that grows with its crossings, so only a small one is mended.
    mended = (
        shapely.make_valid(polygon, method="structure", keep_collapsed=False) if len(points) <= 30 else None
    )
    if mended is None or not mended.area:
        raise _invalid_location("The polygon crosses itself, or has no area.")
    return mended


def write_polygon(polygon: shapely.Polygon) -> str:
    positions = "".join(
        f"<gml:pos>{lat:.7f} {lon:.7f}</gml:pos>"
        for lon, lat in shapely.get_coordinates(polygon.exterior).tolist()
    )
    return f"<gml:Polygon{_WGS84_ATTRIBUTE}><gml:exterior><gml:LinearRing>{positions}</gml:LinearRing></gml:exterior></gml:Polygon>"


def write_point(lon: float, lat: float) -> str:
    return f"<gml:Point{_WGS84_ATTRIBUTE}><gml:pos>{lat:.7f} {lon:.7f}</gml:pos></gml:Point>"
