"""Holding a WVSAMS delivery against its specification, beyond what loading it needs."""

from collections import Counter
from collections.abc import Iterator

import pyproj
import shapely
from lxml import etree

from index.snapshot.header import LoadNote
from loaders.pipeline.feature_reading import read_features
from loaders.schemas.builtin_schemas import load_schema
from loaders.schemas.related_tables import RelatedTables, TableRow, read_table_rows
from loaders.source_config import SourceConfig
from loaders.sources.base_layer import Layer
from loaders.sources.gis_files import GisFileLayer
from loaders.sources.layer_catalog import LayerCatalog

# Each table, with its fields that may not be null. The first is its key, if it has one.
_REQUIRED_FIELDS = {
    "STREET": ("STREET_ID", "LABEL_ID", "CONFIRMED"),
    "STREET_NAME": ("NAME_ID",),
    "STREET_NAME_JOIN": ("NAME_ID", "STREET_ID", "NAME_ORDER"),
    "SITE": ("SITE_ID", "ADDRESSABL", "CONFIRMED"),
    "UNIT": ("UNIT_ID",),
    "OLD_ADDRESS": ("OLDADD_ID", "SITE_ID"),
    "SITE_PICTURE": ("PICTURE_ID",),
    "EMERGENCY_ZONE": (),
    "AGENCY": ("AGENCY_ID",),
    "UNNAMED_ROAD": ("UNROAD_ID", "UNROAD_TYP"),
}
_TABLES_WITH_UNIQUE_KEY = ("STREET_NAME", "UNIT", "OLD_ADDRESS", "SITE_PICTURE", "AGENCY", "UNNAMED_ROAD")
_REFERENCES = {
    "STREET": {"LABEL_ID": "STREET_NAME"},
    "STREET_NAME_JOIN": {"STREET_ID": "STREET"},
    "UNIT": {"SITE_ID": "SITE"},
    "OLD_ADDRESS": {"SITE_ID": "SITE", "UNIT_ID": "UNIT"},
    "SITE_PICTURE": {"SITE_ID": "SITE"},
}
_COUNTY_IDS = ("CNTY_ID", "L_CNTY_ID", "R_CNTY_ID")
_UTM_17N_NAD83 = 26917


def _list_domains(counties: set[str]) -> dict[str, set[str]]:
    words, flag = load_schema("wvsams").words, {"0", "1"}
    return {
        "STREET_TYP": set(words["road_class"]),
        "UNROAD_TYP": set(words["road_class"]),
        "SITE_TYPE": set(words["site_type"]),
        **dict.fromkeys(_COUNTY_IDS, set(words["county"]) | counties),
        **dict.fromkeys(("LEFT_IS_OD", "CONFIRMED", "ADDRESSABL"), flag),
        "NAME_TYPE": set("012345"),
        "AGENCY_TYP": set("0123"),
        "NAME_ORDER": {"P", "S"},
        "SIDE": {"L", "R"},
        "FLIP_FLAG": {"F"},
        "SPLIT_FLAG": {"S"},
        "DELREC": {"D"},
    }


def _find_deliveries(source: SourceConfig, catalog: LayerCatalog) -> list[RelatedTables]:
    specs = [spec for kind, spec in source.layers if kind == "centerlines" and spec.schema == "wvsams"]
    return [RelatedTables(catalog.open_layer(source.folder, spec, ("line",)), catalog) for spec in specs]


def audit_wvsams(source: SourceConfig, catalog: LayerCatalog) -> list[LoadNote]:
    return [note for delivery in _find_deliveries(source, catalog) for note in _audit_delivery(delivery)]


def read_unnamed_roads(source: SourceConfig, catalog: LayerCatalog) -> list[tuple[str, shapely.Geometry]]:
    """The id and line of each. They never validate, so no snapshot has them."""
    found = []
    for delivery in _find_deliveries(source, catalog):
        layer = delivery.find("UNNAMED_ROAD")
        if layer and layer.size and layer.shape == "line" and (layer.crs or delivery.layer.crs):
            key, deleted = layer.find_column("UNROAD_ID") or "", layer.find_column("DELREC") or ""
            features = (each for each in read_features(layer, layer.crs or delivery.layer.crs) if each.shape)
            found += [
                (each.cells.get(key) or f"row {each.row}", each.shape)
                for each in features
                if each.cells.get(deleted, "").upper() != "D"
            ]
    return found


def _audit_delivery(delivery: RelatedTables) -> Iterator[LoadNote]:
    domains = _list_domains({row["ID"] for row in read_table_rows(delivery.find("COUNTY"), [], ["ID"])})
    tables = {name: layer for name in _REQUIRED_FIELDS if (layer := delivery.find(name))}
    for name in sorted(_REQUIRED_FIELDS.keys() - tables.keys()):
        yield LoadNote("missing_file", name, f"The specification requires the table {name}.")
    rows = {
        name: read_table_rows(layer, [], [*_REQUIRED_FIELDS[name], *_REFERENCES.get(name, ()), *domains])
        for name, layer in tables.items()
    }
    for name, layer in tables.items():
        if layer.shape != "table":
            yield from _audit_crs_and_metadata(layer)
        for field in _REQUIRED_FIELDS[name]:
            if layer.find_column(field) is None:
                yield LoadNote("missing_table", layer.title, f"The specification requires the field {field}.")
        keys = {
            other: {row[_REQUIRED_FIELDS[other][0]] for row in rows[other]}
            for other in _REFERENCES.get(name, {}).values()
            if other in rows
        }
        for number, row in enumerate(rows[name], 1):
            for code, message in _audit_row(name, layer, row, domains, keys):
                yield LoadNote(
                    code,
                    layer.title,
                    message,
                    number,
                    row[_REQUIRED_FIELDS[name][0]] if _REQUIRED_FIELDS[name] else None,
                )
        if name in _TABLES_WITH_UNIQUE_KEY:
            repeated = (
                key
                for key, count in Counter(row[_REQUIRED_FIELDS[name][0]] for row in rows[name]).items()
                if key and count > 1
            )
            yield from (
                LoadNote("duplicate_id", layer.title, "Several rows have this id.", id=key)
                for key in repeated
            )


def _audit_row(
    name: str, layer: Layer, row: TableRow, domains: dict[str, set[str]], keys: dict[str, set[str]]
) -> Iterator[tuple[str, str]]:
    if row["DELREC"].upper() == "D":
        return
    for field in _REQUIRED_FIELDS[name]:
        if not row[field] and layer.find_column(field):
            yield "missing_value", f"{field} may not be null."
    for field in _COUNTY_IDS:
        if not row[field] and layer.find_column(field):
            yield "missing_detail", f"{field} is blank, though every record is to have its county."
    for field, allowed in domains.items():
        if row[field] and row[field].upper() not in allowed:
            yield "bad_domain", f"{field} is '{row[field]}', which is not in its domain."
    for field, other in _REFERENCES.get(name, {}).items():
        if row[field] not in ("", "0") and other in keys and row[field] not in keys[other]:
            yield "broken_reference", f"{other} has no row {row[field]}, which {field} names."


def _audit_crs_and_metadata(layer: Layer) -> Iterator[LoadNote]:
    if not layer.crs or pyproj.CRS.from_user_input(layer.crs).to_2d().to_epsg() != _UTM_17N_NAD83:
        yield LoadNote(
            "wrong_crs",
            layer.title,
            "The specification requires UTM zone 17 north, NAD 83, with a .prj file.",
        )
    if not isinstance(layer, GisFileLayer):
        return
    names = {f"{layer.file.stem}.xml".lower(), f"{layer.file.name}.xml".lower()}
    metadata = next((file for file in layer.file.parent.iterdir() if file.name.lower() in names), None)
    try:
        etree.fromstring(
            metadata.read_bytes() if metadata else b"",
            etree.XMLParser(resolve_entities=False, no_network=True),
        )
    except (etree.XMLSyntaxError, OSError):
        yield LoadNote(
            "missing_file",
            layer.title,
            f"The specification requires FGDC metadata, as well-formed XML in {layer.file.stem}.xml.",
        )
