"""Esri's spatial references. PROJ is first used after the fork, since its database does not survive one."""

import math
import re
from functools import lru_cache
from typing import Any

import pyproj

from index.errors import QueryError
from service.runtime.web import wire_format

_WEB_MERCATOR = {102100: 3857, 102113: 3857, 900913: 3857}
_MAX_WKT_LENGTH = 4000
_STRING_OR_KEY = re.compile(r""""(?:[^"\\]|\\.)*"|'?\b(?P<key>[A-Za-z]\w*)'?(?=\s*:)""")


class SpatialReference:
    def __init__(self, described: dict[str, Any], crs: pyproj.CRS | None) -> None:
        self.esri_json = described
        self._transformer = crs and pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)

    def from_wgs84(self, lon: float, lat: float) -> tuple[float, float]:
        x, y = self._transformer.transform(lon, lat) if self._transformer else (lon, lat)
        if not (math.isfinite(x) and math.isfinite(y)):
            raise QueryError("The location cannot be given in that spatial reference.")
        return x, y

    def to_wgs84(self, x: float, y: float) -> tuple[float, float]:
        lon, lat = self._transformer.transform(x, y, direction="INVERSE") if self._transformer else (x, y)
        if not (abs(lon) <= 180 and abs(lat) <= 90):
            raise QueryError("The location is not on the earth in its spatial reference.")
        return lon, lat


WGS84 = SpatialReference({"wkid": 4326, "latestWkid": 4326}, None)


def _parse_loose_json(text: str) -> Any:
    """Esri's own examples write {x: 1, 'y': 2}."""
    quoted = _STRING_OR_KEY.sub(
        lambda found: f'"{found["key"]}"' if found["key"] else found[0], text[: 2 * _MAX_WKT_LENGTH]
    )
    return wire_format.decode_json(quoted.encode(errors="replace"))


def parse_spatial_reference(given: Any, default: SpatialReference = WGS84) -> SpatialReference:
    """From a well-known id, or an object with one or with WKT; either may be JSON text."""
    if isinstance(given, str) and given.strip():
        given = _parse_loose_json(given)
    if not given or (isinstance(given, str) and not given.strip()):
        return default
    if isinstance(given, dict):
        given = given.get("wkid") or given.get("latestWkid") or given.get("wkt")
    if isinstance(given, str) and given.isascii() and given.isdecimal() and len(given) < 10:
        given = int(given)
    if not isinstance(given, int | str) or len(str(given)) > _MAX_WKT_LENGTH:
        raise QueryError("A spatial reference is a wkid, or an object with a wkid or wkt.")
    return WGS84 if given == WGS84.esri_json["wkid"] else _load_spatial_reference(given)


@lru_cache(maxsize=64)
def _load_spatial_reference(given: int | str) -> SpatialReference:
    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    latest = _WEB_MERCATOR.get(given, given) if isinstance(given, int) else given
    for authority in ("EPSG", "ESRI"):
        try:
            crs = (
                pyproj.CRS.from_wkt(latest)
                if isinstance(latest, str)
                else pyproj.CRS.from_authority(authority, latest)
            )
            if (crs.is_geographic or crs.is_projected) and not (
                (isinstance(latest, str) and "FILE" in latest.upper()) or "PROJ4" in str(latest).upper()
            ):
                return SpatialReference(
                    {"wkt": given} if isinstance(given, str) else {"wkid": given, "latestWkid": latest}, crs
                )
        except (pyproj.exceptions.CRSError, pyproj.exceptions.ProjError):
            continue
    raise QueryError("That spatial reference is not known.")


def parse_point(text: str, default: SpatialReference = WGS84) -> tuple[float, float, SpatialReference]:
    """`x,y`, or a JSON point that may have its own reference, as a longitude and a latitude."""
    try:
        given: Any = (
            _parse_loose_json(text)
            if text.lstrip().startswith("{")
            else dict(zip("xy", text.split(","), strict=True))
        )
        own = parse_spatial_reference(given.get("spatialReference"), default)
        return *own.to_wgs84(float(given["x"]), float(given["y"])), own
    except (KeyError, TypeError, ValueError, OverflowError):
        raise QueryError('A location is x,y or {"x": ..., "y": ...}.') from None


def parse_envelope(text: str) -> tuple[float, float, float, float]:
    names = ("xmin", "ymin", "xmax", "ymax")
    try:
        given: Any = (
            _parse_loose_json(text)
            if text.lstrip().startswith("{")
            else dict(zip(names, text.split(","), strict=True))
        )
        own, (x0, y0, x1, y1) = (
            parse_spatial_reference(given.get("spatialReference")),
            (float(given[name]) for name in names),
        )
    except (KeyError, TypeError, ValueError, OverflowError):
        raise QueryError("An extent has xmin, ymin, xmax and ymax.") from None
    if not all(map(math.isfinite, (x0, y0, x1, y1))):
        raise QueryError("An extent's corners must be numbers.")
    corners = [(x, y) if own is WGS84 else own.to_wgs84(x, y) for x in (x0, x1) for y in (y0, y1)]
    lons, lats = zip(*corners, strict=True)
    return min(lons), min(lats), max(lons), max(lats)
