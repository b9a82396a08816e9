"""Coded-value domains: the words that a GeoPackage or a geodatabase keeps for its codes."""

import contextlib
import sqlite3
from collections import defaultdict
from pathlib import Path

import pyogrio.raw
from lxml import etree

from loaders.sources.base_layer import Domains

_IN_A_GEOPACKAGE = """
    SELECT c.table_name, c.column_name, k.value, k.description
    FROM gpkg_data_columns c JOIN gpkg_data_column_constraints k USING (constraint_name)
    WHERE k.constraint_type = 'enum' AND k.description IS NOT NULL
"""
_XML = etree.XMLParser(resolve_entities=False, no_network=True, recover=True)


def read_domains(file: Path, opened_as: str) -> dict[str, Domains]:
    """Each layer's domains."""
    suffix = file.suffix.lower()
    return (
        _of_geopackage(file) if suffix == ".gpkg" else _of_geodatabase(opened_as) if suffix == ".gdb" else {}
    )


def _of_geopackage(file: Path) -> dict[str, Domains]:
    found: dict[str, Domains] = defaultdict(lambda: defaultdict(dict))
    # Most have no such tables.
    with (
        contextlib.suppress(sqlite3.Error),
        contextlib.closing(sqlite3.connect(f"{file.resolve().as_uri()}?immutable=1", uri=True)) as database,
    ):
        for table, column, code, words in database.execute(_IN_A_GEOPACKAGE):
            found[table][column][str(code)] = str(words)
    return {table: dict(columns) for table, columns in found.items()}


def _of_geodatabase(opened_as: str) -> dict[str, Domains]:
    """Its own table of items describes each domain and each layer in XML."""
    try:
        rows = pyogrio.raw.read(
            opened_as, layer="GDB_Items", columns=["Definition"], read_geometry=False, LIST_ALL_TABLES="YES"
        )
    except pyogrio.errors.DataLayerError:  # one from before ArcGIS 10
        return {}
    items = [item for xml in rows[3][0] if xml and (item := etree.fromstring(xml.encode(), _XML)) is not None]
    domains = {item.findtext("DomainName"): _codes(item, "CodedValue", "Code", "Name") for item in items}
    found: dict[str, Domains] = {}
    for item in items:
        columns = {
            f.findtext("Name") or "": domains.get(f.findtext("DomainName") or "")
            for f in item.iter("GPFieldInfoEx")
        }
        columns[item.findtext("SubtypeFieldName") or ""] = _codes(
            item, "Subtype", "SubtypeCode", "SubtypeName"
        )
        found[item.findtext("Name") or ""] = {column: codes for column, codes in columns.items() if codes}
    return found


def _codes(item: etree._Element, entry: str, code: str, words: str) -> dict[str, str]:
    return {each.findtext(code) or "": each.findtext(words) or "" for each in item.iter(entry)}
