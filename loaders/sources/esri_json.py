"""Parse the JSON of an ArcGIS feature service: its geometry, spatial references, dates and domains."""

from datetime import UTC, datetime, timedelta
from functools import reduce
from typing import Any

import shapely

from loaders.sources.base_layer import Domains
from loaders.tables.table_reader import cell_text

Json = dict[str, Any]
_Vertices = list[list[float]]

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_FIRST_ESRI_CODE = 32768  # EPSG's codes end below this
_MIN_RING_VERTICES = 4


def geometry_to_wkb(geometry: Json | None) -> bytes | None:
    """Return a feature's geometry as 2D WKB, or None if it is missing or malformed."""
    try:
        shape = _parse_geometry(geometry) if geometry else None
    except (TypeError, ValueError, shapely.errors.ShapelyError):
        return None
    return None if shape is None else bytes(shape.wkb)


def _parse_geometry(geometry: Json) -> shapely.Geometry | None:
    if "x" in geometry:
        return shapely.Point(float(geometry["x"]), float(geometry["y"]))
    if geometry.get("paths"):
        paths = [_drop_z_and_m(path) for path in geometry["paths"]]
        return shapely.LineString(paths[0]) if len(paths) == 1 else shapely.MultiLineString(paths)
    if geometry.get("rings"):
        return _parse_rings([_drop_z_and_m(ring) for ring in geometry["rings"]])
    if geometry.get("points"):
        return shapely.MultiPoint(_drop_z_and_m(geometry["points"]))
    return None


def _drop_z_and_m(vertices: _Vertices) -> _Vertices:
    return [vertex[:2] for vertex in vertices]


def _parse_rings(rings: list[_Vertices]) -> shapely.Geometry | None:
    """Return the area that lies inside an odd number of the rings. Shells and holes may come in any order."""
    polygons = [shapely.Polygon(ring) for ring in rings if len(ring) >= _MIN_RING_VERTICES]
    if len(polygons) < 2:
        return polygons[0] if polygons else None
    return reduce(
        shapely.symmetric_difference, shapely.make_valid(polygons, method="structure", keep_collapsed=False)
    )


def parse_spatial_reference(reference: Json | None) -> str | None:
    """Return a spatial reference as pyproj takes it: an EPSG or ESRI code, or WKT."""
    reference = reference or {}
    code = reference.get("latestWkid") or reference.get("wkid")
    if isinstance(code, int):
        return f"{'EPSG' if code < _FIRST_ESRI_CODE else 'ESRI'}:{code}"
    return reference.get("wkt")


def attribute_to_text(value: object, field_type: str) -> str:
    """Return a feature's attribute as text. A date arrives as milliseconds since 1970."""
    if field_type == "esriFieldTypeDate" and isinstance(value, int | float):
        return (_EPOCH + timedelta(milliseconds=value)).isoformat()
    return cell_text(value)


def parse_domains(metadata: Json) -> Domains:
    """Return a layer's coded values: those of its fields, then those of its subtypes, and the subtypes' own
    names.
    """
    subtypes = metadata.get("types") or []
    column_domains = [(field["name"], field.get("domain")) for field in metadata["fields"]]
    for subtype in subtypes:
        column_domains += (subtype.get("domains") or {}).items()
    domains: Domains = {}
    for column, domain in column_domains:
        for coded_value in (domain or {}).get("codedValues") or ():
            domains.setdefault(column, {}).setdefault(cell_text(coded_value["code"]), coded_value["name"])
    if subtypes and (subtype_column := metadata.get("typeIdField")):
        domains.setdefault(
            subtype_column, {cell_text(subtype["id"]): subtype["name"] for subtype in subtypes}
        )
    return domains
