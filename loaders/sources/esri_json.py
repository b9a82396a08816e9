"""Esri's JSON for geometry, spatial references, dates and domains."""

from datetime import UTC, datetime, timedelta
from functools import reduce
from typing import Any

import shapely

from loaders.sources.base_layer import Domains
from loaders.tables.table_reader import cell_text

Json = dict[str, Any]
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_FIRST_ESRI_CODE = 32768  # EPSG's codes end below this


def geometry_to_wkb(geometry: Json | None) -> bytes | None:
    try:
        shape = _shape(geometry) if geometry else None
    except (TypeError, ValueError, shapely.errors.ShapelyError):
        return None
    return None if shape is None else bytes(shape.wkb)


def _shape(geometry: Json) -> shapely.Geometry | None:
    if "x" in geometry:
        return shapely.Point(float(geometry["x"]), float(geometry["y"]))
    parts = [[vertex[:2] for vertex in part] for part in geometry.get("paths") or geometry.get("rings") or ()]
    if not parts:
        return (
            shapely.MultiPoint([point[:2] for point in geometry["points"]])
            if geometry.get("points")
            else None
        )
    if "paths" in geometry:
        return shapely.LineString(parts[0]) if len(parts) == 1 else shapely.MultiLineString(parts)
    rings = [shapely.Polygon(part) for part in parts if len(part) > 3]
    if len(rings) < 2:
        return rings[0] if rings else None
    # Rings come in no order. A point is inside if an odd number of them hold it.
    return reduce(
        shapely.symmetric_difference, shapely.make_valid(rings, method="structure", keep_collapsed=False)
    )


def parse_spatial_reference(reference: Json | None) -> str | None:
    reference = reference or {}
    code = reference.get("latestWkid") or reference.get("wkid")
    if isinstance(code, int):
        return f"{'EPSG' if code < _FIRST_ESRI_CODE else 'ESRI'}:{code}"
    return reference.get("wkt")


def attribute_to_text(value: object, field_type: str) -> str:
    if field_type == "esriFieldTypeDate" and isinstance(value, int | float):
        return (_EPOCH + timedelta(milliseconds=value)).isoformat()
    return cell_text(value)


def parse_domains(layer: Json) -> Domains:
    """The fields' own domains, those of any subtype, and the subtypes' names."""
    subtypes = layer.get("types") or []
    given = [(field["name"], field.get("domain")) for field in layer["fields"]]
    given += [pair for subtype in subtypes for pair in (subtype.get("domains") or {}).items()]
    found: Domains = {}
    for name, domain in given:
        for entry in (domain or {}).get("codedValues") or ():
            found.setdefault(name, {}).setdefault(cell_text(entry["code"]), entry["name"])
    if subtypes and (name := layer.get("typeIdField")):
        found.setdefault(name, {cell_text(subtype["id"]): subtype["name"] for subtype in subtypes})
    return found
