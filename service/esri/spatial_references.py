"""Reads Esri's spatial references, points and envelopes, and projects coordinates to and from them.

PROJ must not be used before the workers fork, because its database connection does not survive a fork.
"""

import contextlib
import math
import re
from functools import lru_cache
from typing import Any

import msgspec
import pyproj

from index.errors import QueryError

# Older ids for Web Mercator, and its current one.
_WEB_MERCATOR = {102100: 3857, 102113: 3857, 900913: 3857}
_MAX_WKT_LENGTH = 4000
_MAX_WKID_DIGITS = 9
_PARSE_ERRORS = (KeyError, TypeError, ValueError, OverflowError, RecursionError, msgspec.DecodeError)
_PROJ_ERRORS = (pyproj.exceptions.CRSError, pyproj.exceptions.ProjError)
_NOT_A_REFERENCE = (
    "A spatial reference must be a well-known ID such as 4326, or an object with `wkid` or `wkt`."
)
_STRING_OR_KEY = re.compile(r""""(?:[^"\\]|\\.)*"|'?\b(?P<key>[A-Za-z]\w*)'?(?=\s*:)""")


class SpatialReference:
    """A client's coordinate system. `esri_json` is how a response names it, and no `crs` means WGS 84."""

    def __init__(self, esri_json: dict[str, Any], crs: pyproj.CRS | None) -> None:
        self.esri_json = esri_json
        self._transformer = crs and pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)

    def from_wgs84(self, lon: float, lat: float) -> tuple[float, float]:
        """Return the x and y of a longitude and latitude."""
        x, y = self._transformer.transform(lon, lat) if self._transformer else (lon, lat)
        if not (math.isfinite(x) and math.isfinite(y)):
            raise QueryError(
                "The result lies outside the area of the spatial reference in `outSR`. Use another, such as 4326."
            )
        return x, y

    def to_wgs84(self, x: float, y: float) -> tuple[float, float]:
        """Return the longitude and latitude of an x and y."""
        lon, lat = self._transformer.transform(x, y, direction="INVERSE") if self._transformer else (x, y)
        if not (abs(lon) <= 180 and abs(lat) <= 90):
            raise QueryError(
                "The coordinates are out of range for their spatial reference. Check that x comes before y."
            )
        return lon, lat


WGS84 = SpatialReference({"wkid": 4326, "latestWkid": 4326}, None)


def _parse_loose_json(text: str) -> Any:
    """Parse JSON whose keys may be unquoted or single-quoted. Esri's own examples write {x: 1, 'y': 2}."""
    quoted = _STRING_OR_KEY.sub(
        lambda token: f'"{token["key"]}"' if token["key"] else token[0], text[: 2 * _MAX_WKT_LENGTH]
    )
    return msgspec.json.decode(quoted.encode(errors="replace"))


def parse_spatial_reference(value: Any, default: SpatialReference = WGS84) -> SpatialReference:
    """Return the reference for a well-known id (wkid), or for an object with a wkid or WKT.

    Either may be given as JSON text. A blank value gives the default.
    """
    if isinstance(value, str) and value.strip():
        try:
            value = _parse_loose_json(value)
        except _PARSE_ERRORS:
            raise QueryError(_NOT_A_REFERENCE) from None
    if not value or (isinstance(value, str) and not value.strip()):
        return default
    wkid_or_wkt = _read_wkid_or_wkt(value)
    return WGS84 if wkid_or_wkt == WGS84.esri_json["wkid"] else _load_spatial_reference(wkid_or_wkt)


def _read_wkid_or_wkt(value: Any) -> int | str:
    """Return the wkid, as a number, or the WKT that a decoded JSON value holds."""
    if isinstance(value, dict):
        value = value.get("wkid") or value.get("latestWkid") or value.get("wkt")
    if isinstance(value, str) and value.isascii() and value.isdecimal() and len(value) <= _MAX_WKID_DIGITS:
        return int(value)
    if not isinstance(value, int | str) or len(str(value)) > _MAX_WKT_LENGTH:
        raise QueryError(_NOT_A_REFERENCE)
    return value


@lru_cache(maxsize=64)
def _load_spatial_reference(wkid_or_wkt: int | str) -> SpatialReference:
    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    reference = _load_wkt(wkid_or_wkt) if isinstance(wkid_or_wkt, str) else _load_wkid(wkid_or_wkt)
    if reference is None:
        name = "in that WKT" if isinstance(wkid_or_wkt, str) else wkid_or_wkt
        raise QueryError(
            f"The spatial reference {name} is not supported. Use an EPSG or Esri ID, such as 4326."
        )
    return reference


def _load_wkid(wkid: int) -> SpatialReference | None:
    """Return the reference that EPSG, or else Esri, defines with this id."""
    latest = _WEB_MERCATOR.get(wkid, wkid)
    for authority in ("EPSG", "ESRI"):
        with contextlib.suppress(*_PROJ_ERRORS):
            crs = pyproj.CRS.from_authority(authority, latest)
            if crs.is_geographic or crs.is_projected:
                return SpatialReference({"wkid": wkid, "latestWkid": latest}, crs)
    return None


def _load_wkt(wkt: str) -> SpatialReference | None:
    """Return the reference that WKT defines, unless it could make PROJ open a file of the client's choice."""
    with contextlib.suppress(*_PROJ_ERRORS):
        crs = pyproj.CRS.from_wkt(wkt)
        may_name_a_file = "FILE" in wkt.upper() or "PROJ4" in wkt.upper()
        if (crs.is_geographic or crs.is_projected) and not may_name_a_file:
            return SpatialReference({"wkt": wkt}, crs)
    return None


def parse_point(text: str, default: SpatialReference = WGS84) -> tuple[float, float, SpatialReference]:
    """Return the longitude, latitude and spatial reference of `x,y` or of a JSON point.

    A JSON point may name its own spatial reference, which then replaces the default.
    """
    try:
        point: Any = (
            _parse_loose_json(text)
            if text.lstrip().startswith("{")
            else dict(zip("xy", text.split(","), strict=True))
        )
        reference = parse_spatial_reference(point.get("spatialReference"), default)
        return *reference.to_wgs84(float(point["x"]), float(point["y"])), reference
    except _PARSE_ERRORS:
        raise QueryError(
            '`location` must be x,y (longitude first), or JSON in the form {"x": ..., "y": ...}.'
        ) from None


def parse_envelope(text: str) -> tuple[float, float, float, float]:
    """Return the west, south, east and north, in degrees, of `xmin,ymin,xmax,ymax` or of a JSON envelope."""
    names = ("xmin", "ymin", "xmax", "ymax")
    try:
        envelope: Any = (
            _parse_loose_json(text)
            if text.lstrip().startswith("{")
            else dict(zip(names, text.split(","), strict=True))
        )
        reference = parse_spatial_reference(envelope.get("spatialReference"))
        x0, y0, x1, y1 = (float(envelope[name]) for name in names)
    except _PARSE_ERRORS:
        raise QueryError(
            "`searchExtent` must be xmin,ymin,xmax,ymax, or JSON with those four names."
        ) from None
    if not all(map(math.isfinite, (x0, y0, x1, y1))):
        raise QueryError("The corners of `searchExtent` must be finite numbers.")
    corners = [(x, y) if reference is WGS84 else reference.to_wgs84(x, y) for x in (x0, x1) for y in (y0, y1)]
    lons, lats = zip(*corners, strict=True)
    return min(lons), min(lats), max(lons), max(lats)
