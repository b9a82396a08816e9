"""Parse the JSON of an ArcGIS feature service: its geometry, spatial references, dates and domains."""

from datetime import UTC, datetime, timedelta
from functools import reduce
from typing import Any

import shapely

from loaders.sources.base_layer import Domains, SubtypeDomains, split_domains
from loaders.tables.table_reader import cell_text

Json = dict[str, Any]
_Vertices = list[list[float]]

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_FIRST_ESRI_CODE = 32768  # EPSG's codes end below this
_MIN_RING_VERTICES = 4
_FIRST_VERSION_NAMING_SUBTYPES = 10.5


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


def parse_domains(metadata: Json) -> tuple[Domains, SubtypeDomains | None]:
    """Return a layer's coded values: those that hold for every row, and those that depend on its subtype.

    `types` lists real subtypes, but also the templates of a map's legend, whose names are only labels.
    """
    stored_names = {field["name"].lower(): field["name"] for field in metadata["fields"]}
    own = {
        field["name"]: codes for field in metadata["fields"] if (codes := _parse_codes(field.get("domain")))
    }
    declared = metadata.get("subtypeField") or metadata.get("subtypeFieldName") or ""
    column = stored_names.get((declared or metadata.get("typeIdField") or "").lower())
    if column is None:
        return own, None
    entries = _list_subtypes(metadata, column)
    if entries and (declared or _could_be_undeclared_subtypes(metadata)):
        own.setdefault(column, {code: entry["name"] for code, entry in entries.items()})
    by_subtype = {code: _parse_overrides(entry, stored_names) for code, entry in entries.items()}
    return split_domains(own, column, by_subtype)


def _list_subtypes(metadata: Json, column: str) -> dict[str, Json]:
    """Return the entries of `subtypes` by their codes, or else those of `types` if they go by the same column."""
    if metadata.get("subtypes"):
        return {cell_text(entry["code"]): entry for entry in metadata["subtypes"]}
    if str(metadata.get("typeIdField")).lower() != column.lower():
        return {}
    return {cell_text(entry["id"]): entry for entry in metadata.get("types") or ()}


def _parse_overrides(subtype: Json, stored_names: dict[str, str]) -> Domains:
    """Return the domains that a subtype has in place of its columns' own."""
    return {
        stored_names.get(name.lower(), name): _parse_codes(domain)
        for name, domain in (subtype.get("domains") or {}).items()
        if domain and domain.get("type") != "inherited"
    }


def _could_be_undeclared_subtypes(metadata: Json) -> bool:
    """Return whether a server is too old to name its column of subtypes, and its `types` are whole numbers."""
    is_old = (metadata.get("currentVersion") or 0) < _FIRST_VERSION_NAMING_SUBTYPES
    could_name_it = "subtypeField" in metadata or "subtypeFieldName" in metadata
    return (
        is_old
        and not could_name_it
        and all(isinstance(entry["id"], int) for entry in metadata.get("types") or ())
    )


def _parse_codes(domain: Json | None) -> dict[str, str]:
    return {cell_text(value["code"]): value["name"] for value in (domain or {}).get("codedValues") or ()}
