"""RFC 5491's shapes to shapely geometry, and back. GML puts the latitude first."""

import math
import re
from functools import partial

import numpy as np
import pyproj
import shapely

from index.geo.measure import Array, in_degrees
from service.lost.markup import Element, LostError, attribute, child, name_of, text_of

FLAT_SHAPES = ("Point", "Polygon", "Circle", "Ellipse", "ArcBand")
SOLID_SHAPES = ("Sphere", "Ellipsoid", "Prism")
FURTHEST_M = 3_000_000.0  # a longer radius is cut to this, which is still wider than any state
FLAT_WITHIN_M = 2000.0  # further out, the earth's curve is allowed for
FEWEST_STEPS, MOST_STEPS = 72, 720  # in a whole turn; between them, enough to keep within a metre of the arc
_EARTH = pyproj.Geod(ellps="WGS84")
_SRS = re.compile(r"(?:.*EPSG(?::+|/0/)(?:[\d.]+:)?(4326|4979))?", re.IGNORECASE)
_METRES_IN = {"9001": 1.0, "9002": 0.3048, "9003": 1200 / 3937, "9036": 1000.0}
_WGS84 = ' srsName="urn:ogc:def:crs:EPSG::4326"'


def _invalid(message: str) -> LostError:
    return LostError("locationInvalid", message)


def _numbers(element: Element | None, what: str) -> list[float]:
    try:
        numbers = [float(word) for word in text_of(element).replace(",", " ").split()]
    except ValueError:
        numbers = []
    if not numbers or not all(map(math.isfinite, numbers)):
        raise _invalid(f"The shape needs {what} as numbers.")
    return numbers


def _lon_lat(numbers: list[float]) -> tuple[float, float]:
    if len(numbers) not in (2, 3) or abs(numbers[0]) > 90 or abs(numbers[1]) > 180:
        raise _invalid("A position is a latitude from -90 to 90, then a longitude from -180 to 180.")
    return numbers[1], numbers[0]


def _length(shape: Element, name: str) -> float:
    element = child(shape, name)
    value = _numbers(element, name)[0]
    assert element is not None
    unit = _METRES_IN.get(attribute(element, "uom")[-4:] or "9001")
    if unit is None or value < 0:
        raise _invalid(f"{name} must be a length in metres, feet or kilometres.")
    return min(value * unit, FURTHEST_M)


def _angle(shape: Element, name: str) -> float:
    """In radians, clockwise from north."""
    element = child(shape, name)
    value = _numbers(element, name)[0]
    assert element is not None
    return value if attribute(element, "uom").endswith("9101") else math.radians(value)


def _arc(radius: float, start: float, sweep: float, outer: float = 0.0) -> Array:
    """A band's inner arc takes the steps of its `outer` one, so that the two never cross."""
    steps = min(max(math.pi * math.sqrt(max(radius, outer) / 2), FEWEST_STEPS), MOST_STEPS)
    bearings = start + np.linspace(0, sweep, 2 + int(steps * sweep / math.tau))
    return radius * np.column_stack([np.sin(bearings), np.cos(bearings)])


def read_shape(shape: Element) -> shapely.Geometry:
    """Height is ignored."""
    srs = _SRS.fullmatch(attribute(shape, "srsName"))
    if not srs:
        raise LostError("SRSInvalid", "Only EPSG 4326 and 4979 are understood.")
    kind = name_of(shape)
    if kind in ("Polygon", "Prism"):
        return _polygon(shape, 3 if srs[1] == "4979" else 2)
    lon, lat = _lon_lat(_numbers(child(shape, "pos"), "pos"))
    if kind == "Point":
        return shapely.Point(lon, lat)
    area = _around_the_origin(shape, kind)
    if area.area <= 1e-6:
        return shapely.Point(lon, lat)
    if max(map(abs, area.bounds)) <= FLAT_WITHIN_M:
        placed: shapely.Geometry = in_degrees(area, lon, lat)
        return placed
    placed = shapely.transform(area, partial(_on_the_earth, lon, lat))
    return placed if placed.is_valid else shapely.make_valid(placed, method="structure", keep_collapsed=False)


def _on_the_earth(lon: float, lat: float, offsets: Array) -> Array:
    """The points that lie some metres east and north of another. Their longitudes do not wrap round."""
    (east, north), ones = offsets.T, np.ones(len(offsets))
    lons, lats, _ = _EARTH.fwd(
        lon * ones, lat * ones, np.degrees(np.arctan2(east, north)), np.hypot(east, north)
    )
    return np.column_stack([lon + (lons - lon + 180) % 360 - 180, lats])


def _around_the_origin(shape: Element, kind: str) -> shapely.Geometry:
    if kind in ("Circle", "Sphere"):
        return shapely.Polygon(_arc(_length(shape, "radius"), 0, math.tau)[:-1])
    if kind == "ArcBand":
        inner, outer, sweep = (
            _length(shape, "innerRadius"),
            _length(shape, "outerRadius"),
            _angle(shape, "openingAngle"),
        )
        if inner >= outer or not 0 < sweep <= math.tau + 1e-9:
            raise _invalid(
                "An arc band's inner radius must be below its outer one, and it must open by up to 360 degrees."
            )
        start = _angle(shape, "startAngle")
        return shapely.make_valid(
            shapely.Polygon([*_arc(outer, start, sweep), *_arc(inner, start, sweep, outer)[::-1]]),
            method="structure",
            keep_collapsed=False,
        )
    turn = _angle(shape, "orientation")
    axes = _arc(1, 0, math.tau)[:-1] * (_length(shape, "semiMinorAxis"), _length(shape, "semiMajorAxis"))
    return shapely.Polygon(
        axes @ np.array([[math.cos(turn), -math.sin(turn)], [math.sin(turn), math.cos(turn)]])
    )


def _polygon(shape: Element, dimensions: int) -> shapely.Geometry:
    ring = next(shape.iter("{*}LinearRing"), None)
    if ring is None:
        raise _invalid("A polygon needs an exterior LinearRing.")
    if (listing := child(ring, "posList")) is not None:
        numbers = _numbers(listing, "posList")
        step = {"2": 2, "3": 3}.get(attribute(listing, "srsDimension"), dimensions)
        points = [_lon_lat(numbers[at : at + step]) for at in range(0, len(numbers), step)]
    else:
        points = [_lon_lat(_numbers(pos, "pos")) for pos in ring.iterchildren("{*}pos")]
    if len(set(points)) < 3:
        raise _invalid("A polygon needs 3 corners or more.")
    polygon = shapely.Polygon(points)
    if polygon.is_valid:
        return polygon
    # Mending a tangle takes time that grows with its crossings, so only a small one is mended.
    mended = (
        shapely.make_valid(polygon, method="structure", keep_collapsed=False) if len(points) <= 30 else None
    )
    if mended is None or not mended.area:
        raise _invalid("The polygon crosses itself, or has no area.")
    return mended


def write_polygon(polygon: shapely.Polygon) -> str:
    positions = "".join(
        f"<gml:pos>{lat:.7f} {lon:.7f}</gml:pos>"
        for lon, lat in shapely.get_coordinates(polygon.exterior).tolist()
    )
    return f"<gml:Polygon{_WGS84}><gml:exterior><gml:LinearRing>{positions}</gml:LinearRing></gml:exterior></gml:Polygon>"


def write_point(lon: float, lat: float) -> str:
    return f"<gml:Point{_WGS84}><gml:pos>{lat:.7f} {lon:.7f}</gml:pos></gml:Point>"
