"""Read coded-value domains: the words that a GeoPackage or a geodatabase keeps for a column's codes."""

import contextlib
import sqlite3
from pathlib import Path

import pyogrio.raw
from lxml import etree

from index.portable_paths import sqlite_uri
from loaders.sources.base_layer import Domains, SubtypeDomains, split_domains

LayerDomains = tuple[Domains, SubtypeDomains | None]

_GEOPACKAGE_DOMAINS_QUERY = """
    SELECT c.table_name, c.column_name, k.value, k.description
    FROM gpkg_data_columns c JOIN gpkg_data_column_constraints k USING (constraint_name)
    WHERE k.constraint_type = 'enum' AND k.description IS NOT NULL
"""
_XML_PARSER = etree.XMLParser(resolve_entities=False, no_network=True, recover=True)


def read_domains(file: Path, gdal_path: str) -> dict[str, LayerDomains]:
    """Return each layer's domains, by the layer's name. Other kinds of file have none."""
    suffix = file.suffix.lower()
    if suffix == ".gpkg":
        return {name: (domains, None) for name, domains in _read_geopackage_domains(file).items()}
    if suffix == ".gdb":
        return _read_geodatabase_domains(gdal_path)
    return {}


def _read_geopackage_domains(file: Path) -> dict[str, Domains]:
    layers: dict[str, Domains] = {}
    with (
        contextlib.suppress(sqlite3.Error),  # most GeoPackages do not have these tables
        contextlib.closing(sqlite3.connect(sqlite_uri(file, "immutable=1"), uri=True)) as database,
    ):
        for table, column, code, words in database.execute(_GEOPACKAGE_DOMAINS_QUERY):
            layers.setdefault(table, {}).setdefault(column, {})[str(code)] = str(words)
    return layers


def _read_geodatabase_domains(gdal_path: str) -> dict[str, LayerDomains]:
    """Read the system table GDB_Items, which describes each domain and each layer in XML."""
    try:
        _, _, _, columns = pyogrio.raw.read(
            gdal_path, layer="GDB_Items", columns=["Definition"], read_geometry=False, LIST_ALL_TABLES="YES"
        )
    except pyogrio.errors.DataLayerError:  # a geodatabase from before ArcGIS 10
        return {}
    parsed = (etree.fromstring(xml.encode(), _XML_PARSER) for xml in columns[0] if xml)
    items = [item for item in parsed if item is not None]
    codes_by_domain = {
        item.findtext("DomainName"): _parse_codes(item, "CodedValue", "Code", "Name") for item in items
    }
    return {_child_text(item, "Name"): _parse_layer_domains(item, codes_by_domain) for item in items}


def _parse_layer_domains(
    item: etree._Element, codes_by_domain: dict[str | None, dict[str, str]]
) -> LayerDomains:
    """Return the codes of each column that has a domain. The column of subtypes gets the subtypes' names."""

    def parse_fields(parent: etree._Element, tag: str, name_tag: str) -> Domains:
        return {
            _child_text(field, name_tag): codes_by_domain.get(domain, {})
            for field in parent.iter(tag)
            if (domain := _child_text(field, "DomainName"))
        }

    columns, subtype_column = (
        parse_fields(item, "GPFieldInfoEx", "Name"),
        _child_text(item, "SubtypeFieldName"),
    )
    columns[subtype_column] = _parse_codes(item, "Subtype", "SubtypeCode", "SubtypeName")
    by_subtype = {
        _child_text(subtype, "SubtypeCode"): parse_fields(subtype, "SubtypeFieldInfo", "FieldName")
        for subtype in item.iter("Subtype")
    }
    return split_domains(
        {column: codes for column, codes in columns.items() if codes}, subtype_column, by_subtype
    )


def _parse_codes(item: etree._Element, entry_tag: str, code_tag: str, words_tag: str) -> dict[str, str]:
    return {_child_text(entry, code_tag): _child_text(entry, words_tag) for entry in item.iter(entry_tag)}


def _child_text(element: etree._Element, tag: str) -> str:
    return element.findtext(tag) or ""
