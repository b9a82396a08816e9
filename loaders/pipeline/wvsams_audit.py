"""Audits a West Virginia (WVSAMS) delivery against its specification, for `lvf check`.

It reports what the specification requires but a build does not need: tables, fields, domains and metadata.
"""

from collections import Counter
from collections.abc import Iterator
from pathlib import PurePath

import pyproj
import shapely
from lxml import etree

from index.snapshot.header import LoadNote
from loaders.pipeline.feature_reading import read_features
from loaders.schemas.builtin_schemas import load_schema
from loaders.schemas.related_tables import RelatedTables, TableRow, read_table_rows
from loaders.schemas.wvsams_tables import is_deleted
from loaders.source_config import SourceConfig
from loaders.sources.base_layer import Layer
from loaders.sources.gis_files import GisFileLayer
from loaders.sources.layer_catalog import LayerCatalog

# Each required table, with its fields that must not be null. The first of those identifies a row.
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
_REFERENCES = {  # table -> field -> the table that it refers to
    "STREET": {"LABEL_ID": "STREET_NAME"},
    "STREET_NAME_JOIN": {"STREET_ID": "STREET"},
    "UNIT": {"SITE_ID": "SITE"},
    "OLD_ADDRESS": {"SITE_ID": "SITE", "UNIT_ID": "UNIT"},
    "SITE_PICTURE": {"SITE_ID": "SITE"},
}
_COUNTY_ID_FIELDS = ("CNTY_ID", "L_CNTY_ID", "R_CNTY_ID")
# The fields that may be null by a table's definition, but that sections 2.6 and 3.7.4 require all the same.
_EXPECTED_FIELDS = {
    "STREET": ("L_CNTY_ID", "R_CNTY_ID"),
    "SITE": ("CNTY_ID",),
    "SITE_PICTURE": ("FILE_NAME",),
    "EMERGENCY_ZONE": ("CNTY_ID",),
    "UNNAMED_ROAD": ("CNTY_ID",),
}
_AGENCY_TYPES = {"1": "a police", "2": "a fire", "3": "an EMS"}
_AGENCY_TYPE_BY_FIELD = {"ESA_LAW": "1", "ESA_FIRE": "2", "ESA_EMS": "3"}
_UTM_17N_NAD83 = 26917


ValuesByField = dict[str, set[str]]


def audit_wvsams(source: SourceConfig, catalog: LayerCatalog) -> list[LoadNote]:
    """Return a note for each departure from the specification. A source in another schema has none."""
    return [note for delivery in _find_deliveries(source, catalog) for note in _audit_delivery(delivery)]


def read_unnamed_roads(source: SourceConfig, catalog: LayerCatalog) -> list[tuple[str, shapely.Geometry]]:
    """Return the id and line of each road in UNNAMED_ROAD. They never validate, so no snapshot has them."""
    roads: list[tuple[str, shapely.Geometry]] = []
    for delivery in _find_deliveries(source, catalog):
        layer = delivery.find("UNNAMED_ROAD")
        if layer and layer.size and layer.shape == "line" and (crs := layer.crs or delivery.layer.crs):
            roads += _read_roads(layer, crs)
    return roads


def _read_roads(layer: Layer, crs: str) -> Iterator[tuple[str, shapely.Geometry]]:
    id_column, deleted_column = layer.find_column("UNROAD_ID") or "", layer.find_column("DELREC") or ""
    for feature in read_features(layer, crs):
        if feature.shape and feature.cells.get(deleted_column, "").upper() != "D":
            yield feature.cells.get(id_column) or f"row {feature.row}", feature.shape


def _find_deliveries(source: SourceConfig, catalog: LayerCatalog) -> list[RelatedTables]:
    """Return the tables beside each layer of WVSAMS streets."""
    return [
        RelatedTables(catalog.open_layer(source.folder, config, ("line",)), catalog)
        for kind, config in source.layers
        if kind == "centerlines" and config.schema == "wvsams"
    ]


def _audit_delivery(delivery: RelatedTables) -> Iterator[LoadNote]:
    domains = _list_domains({row["ID"] for row in read_table_rows(delivery.find("COUNTY"), [], ["ID"])})
    layers = {table: layer for table in _REQUIRED_FIELDS if (layer := delivery.find(table))}
    for table in sorted(_REQUIRED_FIELDS.keys() - layers.keys()):
        yield LoadNote("missing_file", table, f"The specification requires the table {table}.")
    rows_by_table = {
        table: read_table_rows(
            layer,
            [],
            [
                *_REQUIRED_FIELDS[table],
                *_EXPECTED_FIELDS.get(table, ()),
                *_REFERENCES.get(table, ()),
                *domains,
            ],
        )
        for table, layer in layers.items()
    }
    for table, layer in layers.items():
        if layer.shape != "table":
            yield from _audit_crs(layer)
            yield from _audit_metadata(layer)
        yield from _audit_table(table, layer, rows_by_table, domains)
        if table in _TABLES_WITH_UNIQUE_KEY:
            yield from _audit_unique_ids(table, layer, rows_by_table[table])
    if zones := layers.get("EMERGENCY_ZONE"):
        yield from _audit_agency_types(zones, rows_by_table.get("AGENCY", []))


def _list_domains(county_ids: set[str]) -> ValuesByField:
    """Return the values that each coded field allows.

    `county_ids` are those in the delivery's COUNTY table.
    """
    words = load_schema("wvsams").words
    return {
        "STREET_TYP": set(words["road_class"]),
        "UNROAD_TYP": set(words["road_class"]),
        "SITE_TYPE": set(words["site_type"]),
        **dict.fromkeys(_COUNTY_ID_FIELDS, set(words["county"]) | county_ids),
        **{field: {"0", "1"} for field in ("LEFT_IS_OD", "CONFIRMED", "ADDRESSABL")},
        "NAME_TYPE": set("012345"),
        "AGENCY_TYP": set("0123"),
        "NAME_ORDER": {"P", "S"},
        "SIDE": {"L", "R"},
        "FLIP_FLAG": {"F"},
        "SPLIT_FLAG": {"S"},
        "DELREC": {"D"},
    }


def _get_row_id(table: str, row: TableRow) -> str | None:
    return row[_REQUIRED_FIELDS[table][0]] if _REQUIRED_FIELDS[table] else None


def _audit_table(
    table: str, layer: Layer, rows_by_table: dict[str, list[TableRow]], domains: ValuesByField
) -> Iterator[LoadNote]:
    """Check that a table has its required fields, and check each row that is not deleted."""
    for field in _REQUIRED_FIELDS[table]:
        if layer.find_column(field) is None:
            yield LoadNote("missing_table", layer.title, f"The specification requires the field {field}.")
    for field in _EXPECTED_FIELDS.get(table, ()):
        if layer.size and layer.find_column(field) is None:
            yield LoadNote("missing_detail", layer.title, f"The specification requires the field {field}.")
    referenced_ids = {
        field: {row[_REQUIRED_FIELDS[target][0]] for row in rows_by_table[target]}
        for field, target in _REFERENCES.get(table, {}).items()
        if target in rows_by_table
    }
    for row_number, row in enumerate(rows_by_table[table], 1):
        if not is_deleted(row):
            for code, message in _audit_row(table, layer, row, domains, referenced_ids):
                yield LoadNote(code, layer.title, message, row_number, _get_row_id(table, row))


def _audit_row(
    table: str, layer: Layer, row: TableRow, domains: ValuesByField, referenced_ids: ValuesByField
) -> Iterator[tuple[str, str]]:
    """Yield a code and a message for each null, value outside its domain, and broken reference."""
    for field in _REQUIRED_FIELDS[table]:
        if not row[field] and layer.find_column(field):
            yield "missing_value", f"{field} must not be null."
    yield from (("missing_detail", message) for message in _find_missing_details(table, layer, row))
    for field, allowed in domains.items():
        if row[field] and row[field].upper() not in allowed:
            yield "bad_domain", f"{field} is '{row[field]}', which the specification does not allow."
    for field, ids in referenced_ids.items():
        if row[field] not in ("", "0") and row[field] not in ids:
            yield (
                "broken_reference",
                f"{_REFERENCES[table][field]} has no row {row[field]}, which {field} refers to.",
            )


def _find_missing_details(table: str, layer: Layer, row: TableRow) -> Iterator[str]:
    for field in _EXPECTED_FIELDS.get(table, ()):
        if not row[field] and layer.find_column(field):
            yield f"{field} is blank, though every record must have one."
    if row.get("FILE_NAME") and not PurePath(row["FILE_NAME"]).suffix:
        yield f"FILE_NAME is '{row['FILE_NAME']}', which is not a complete file name with an extension."


def _audit_agency_types(zones: Layer, agencies: list[TableRow]) -> Iterator[LoadNote]:
    """Check that each of a zone's agencies is of the right type. Many fire departments do provide EMS."""
    type_by_agency = {row["AGENCY_ID"]: row["AGENCY_TYP"] for row in agencies if not is_deleted(row)}
    for row_number, row in enumerate(
        read_table_rows(zones, [], ["ESN", "DELREC", *_AGENCY_TYPE_BY_FIELD]), 1
    ):
        for field, expected in _AGENCY_TYPE_BY_FIELD.items():
            actual = type_by_agency.get(row[field], "")
            if actual in _AGENCY_TYPES and actual != expected and not is_deleted(row):
                code = "doubtful_agency" if (field, actual) == ("ESA_EMS", "2") else "bad_domain"
                message = f"{field} is '{row[field]}', which AGENCY lists as {_AGENCY_TYPES[actual]} agency."
                yield LoadNote(code, zones.title, message, row_number, row["ESN"] or None)


def _audit_unique_ids(table: str, layer: Layer, rows: list[TableRow]) -> Iterator[LoadNote]:
    for row_id, count in Counter(_get_row_id(table, row) for row in rows).items():
        if row_id and count > 1:
            yield LoadNote("duplicate_id", layer.title, "Several rows have this ID.", id=row_id)


def _audit_crs(layer: Layer) -> Iterator[LoadNote]:
    if not layer.crs or pyproj.CRS.from_user_input(layer.crs).to_2d().to_epsg() != _UTM_17N_NAD83:
        message = "The specification requires UTM zone 17 north, NAD 83, with a .prj file."
        yield LoadNote("wrong_crs", layer.title, message)


def _audit_metadata(layer: Layer) -> Iterator[LoadNote]:
    """Check that a GIS file has well-formed XML metadata beside it, such as STREET.xml or STREET.shp.xml."""
    if not isinstance(layer, GisFileLayer):
        return
    names = {f"{layer.file.stem}.xml".lower(), f"{layer.file.name}.xml".lower()}
    metadata = next((file for file in layer.file.parent.iterdir() if file.name.lower() in names), None)
    parser = etree.XMLParser(resolve_entities=False, no_network=True)
    try:
        etree.fromstring(metadata.read_bytes() if metadata else b"", parser)
    except (etree.XMLSyntaxError, OSError):
        message = f"The specification requires FGDC metadata, as well-formed XML in {layer.file.stem}.xml."
        yield LoadNote("missing_file", layer.title, message)
