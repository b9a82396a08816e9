"""Holding a WVSAMS delivery against its specification, beyond what loading it needs."""

from collections import Counter
from collections.abc import Iterator

import pyproj
import shapely
from lxml import etree

from index.snapshot.header import Note
from loaders.features import read_features
from loaders.reading.catalog import Catalog
from loaders.reading.gis_files import GisLayer
from loaders.reading.layers import Layer
from loaders.schemas import schema_named
from loaders.schemas.delivery import Delivery, Row, rows_of
from loaders.source import Source

# Each table, with its fields that may not be null. The first is its key, if it has one.
_REQUIRED = {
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
_KEYED = ("STREET_NAME", "UNIT", "OLD_ADDRESS", "SITE_PICTURE", "AGENCY", "UNNAMED_ROAD")
_REFERENCES = {
    "STREET": {"LABEL_ID": "STREET_NAME"},
    "STREET_NAME_JOIN": {"STREET_ID": "STREET"},
    "UNIT": {"SITE_ID": "SITE"},
    "OLD_ADDRESS": {"SITE_ID": "SITE", "UNIT_ID": "UNIT"},
    "SITE_PICTURE": {"SITE_ID": "SITE"},
}
_COUNTY_IDS = ("CNTY_ID", "L_CNTY_ID", "R_CNTY_ID")
_UTM_17N_NAD83 = 26917


def _domains(counties: set[str]) -> dict[str, set[str]]:
    words, flag = schema_named("wvsams").words, {"0", "1"}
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


def _deliveries(source: Source, catalog: Catalog) -> list[Delivery]:
    specs = [spec for kind, spec in source.layers if kind == "centerlines" and spec.schema == "wvsams"]
    return [Delivery(catalog.named_by(source.folder, spec, ("line",)), catalog) for spec in specs]


def audit(source: Source, catalog: Catalog) -> list[Note]:
    return [note for delivery in _deliveries(source, catalog) for note in _audit(delivery)]


def unnamed_roads(source: Source, catalog: Catalog) -> list[tuple[str, shapely.Geometry]]:
    """The id and line of each. They never validate, so no snapshot has them."""
    found = []
    for delivery in _deliveries(source, catalog):
        layer = delivery.find("UNNAMED_ROAD")
        if layer and layer.size and layer.shape == "line" and (layer.crs or delivery.layer.crs):
            key, deleted = layer.find("UNROAD_ID") or "", layer.find("DELREC") or ""
            features = (each for each in read_features(layer, layer.crs or delivery.layer.crs) if each.shape)
            found += [
                (each.cells.get(key) or f"row {each.row}", each.shape)
                for each in features
                if each.cells.get(deleted, "").upper() != "D"
            ]
    return found


def _audit(delivery: Delivery) -> Iterator[Note]:
    domains = _domains({row["ID"] for row in rows_of(delivery.find("COUNTY"), [], ["ID"])})
    tables = {name: layer for name in _REQUIRED if (layer := delivery.find(name))}
    for name in sorted(_REQUIRED.keys() - tables.keys()):
        yield Note("missing_file", name, f"The specification requires the table {name}.")
    rows = {
        name: rows_of(layer, [], [*_REQUIRED[name], *_REFERENCES.get(name, ()), *domains])
        for name, layer in tables.items()
    }
    for name, layer in tables.items():
        if layer.shape != "table":
            yield from _layer_notes(layer)
        for field in _REQUIRED[name]:
            if layer.find(field) is None:
                yield Note("missing_table", layer.title, f"The specification requires the field {field}.")
        keys = {
            other: {row[_REQUIRED[other][0]] for row in rows[other]}
            for other in _REFERENCES.get(name, {}).values()
            if other in rows
        }
        for number, row in enumerate(rows[name], 1):
            for code, message in _row_faults(name, layer, row, domains, keys):
                yield Note(
                    code, layer.title, message, number, row[_REQUIRED[name][0]] if _REQUIRED[name] else None
                )
        if name in _KEYED:
            repeated = (
                key
                for key, count in Counter(row[_REQUIRED[name][0]] for row in rows[name]).items()
                if key and count > 1
            )
            yield from (
                Note("duplicate_id", layer.title, "Several rows have this id.", id=key) for key in repeated
            )


def _row_faults(
    name: str, layer: Layer, row: Row, domains: dict[str, set[str]], keys: dict[str, set[str]]
) -> Iterator[tuple[str, str]]:
    if row["DELREC"].upper() == "D":
        return
    for field in _REQUIRED[name]:
        if not row[field] and layer.find(field):
            yield "missing_value", f"{field} may not be null."
    for field in _COUNTY_IDS:
        if not row[field] and layer.find(field):
            yield "missing_detail", f"{field} is blank, though every record is to have its county."
    for field, allowed in domains.items():
        if row[field] and row[field].upper() not in allowed:
            yield "bad_domain", f"{field} is '{row[field]}', which is not in its domain."
    for field, other in _REFERENCES.get(name, {}).items():
        if row[field] not in ("", "0") and other in keys and row[field] not in keys[other]:
            yield "broken_reference", f"{other} has no row {row[field]}, which {field} names."


def _layer_notes(layer: Layer) -> Iterator[Note]:
    if not layer.crs or pyproj.CRS.from_user_input(layer.crs).to_2d().to_epsg() != _UTM_17N_NAD83:
        yield Note(
            "wrong_crs",
            layer.title,
            "The specification requires UTM zone 17 north, NAD 83, with a .prj file.",
        )
    if not isinstance(layer, GisLayer):
        return
    names = {f"{layer.file.stem}.xml".lower(), f"{layer.file.name}.xml".lower()}
    metadata = next((file for file in layer.file.parent.iterdir() if file.name.lower() in names), None)
    try:
        etree.fromstring(
            metadata.read_bytes() if metadata else b"",
            etree.XMLParser(resolve_entities=False, no_network=True),
        )
    except (etree.XMLSyntaxError, OSError):
        yield Note(
            "missing_file",
            layer.title,
            f"The specification requires FGDC metadata, as well-formed XML in {layer.file.stem}.xml.",
        )
