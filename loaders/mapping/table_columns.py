"""Detect the address columns of a batch, MSAG or ALI table, with the detectors that GIS layers use."""

import re
from collections.abc import Iterable, Mapping, Sequence

from index.record_tables import TextColumn
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.row_types import esn_key
from loaders.mapping.column_mapping import ColumnMapping, FieldColumns
from loaders.mapping.evidence import column_names
from loaders.mapping.evidence.column_sample import ColumnSample, TableSample, choose_sample_runs
from loaders.mapping.evidence.outside_evidence import KnownValues, OutsideEvidence
from loaders.mapping.evidence.value_patterns import NORMALIZER
from loaders.mapping.fields.place_columns import detect_place_columns
from loaders.mapping.fields.street_columns import detect_street_columns
from loaders.mapping.fields.town_columns import MAIN_TOWN_FIELDS
from loaders.mapping.fields.unit_columns import detect_unit_columns
from loaders.mapping.verify.finished_addresses import check_finished_addresses
from loaders.tables.table_reader import Sheet

_INTEGER_FIELDS = ("number", "low", "high", "esn")
_SCIENTIFIC_NOTATION = re.compile(r"\d([.,]\d+)?[eE]\+\d{1,2}")
_GROUPED_THOUSANDS = re.compile(r"([1-9]\d{0,2}(?:[,.\s]\d{3})+)(?:[.,]0{1,2})?")
_ZERO_DECIMALS = re.compile(r"^(\d+)[.,]0{1,2}$")


def start_table_mapping(
    sheet: Sheet, snapshot: Snapshot | None, given: FieldColumns | None = None
) -> ColumnMapping:
    """Return a table's mapping with nothing detected yet. The snapshot's names serve as outside evidence."""
    rows = [sheet.rows[row] for run in choose_sample_runs(len(sheet.rows)) for row in run]
    sample = {}
    for position, column in enumerate(unique_column_names(sheet)):
        cells = TextColumn.from_values(row[position] for row in rows)
        sample[column] = ColumnSample(cells.map(lambda text: _strip_number_format(text, is_integer=True)))
    known = _find_known_values(snapshot, sample) if snapshot else KnownValues()
    return ColumnMapping(sample, OutsideEvidence(known), given)


def _find_known_values(snapshot: Snapshot, sample: TableSample) -> KnownValues:
    """Return the snapshot's towns, ZIP codes and ESNs, and those of its streets that occur in the sample."""
    sampled_keys = {
        NORMALIZER.key_for_name(text) for cells in sample.values() for text in cells.tested_values
    }
    strings = snapshot.short_strings
    return KnownValues(
        streets={key for key in sampled_keys if snapshot.streets.keys[key]},
        towns=snapshot.place_keys["city"],
        postal_codes=snapshot.place_keys["postal_code"],
        esns={esn_key(strings[row]) for row in range(len(strings))} - {""},
    )


def unique_column_names(sheet: Sheet) -> list[str]:
    """Return the header with spaces added after any repeated name. They do not change what it suggests."""
    return [name + " " * sheet.header[:position].count(name) for position, name in enumerate(sheet.header)]


def detect_address_columns(mapping: ColumnMapping, *, numbered: bool) -> None:
    """Detect the street and place columns. `numbered` is for a table of addresses rather than of ranges."""
    detect_street_columns(mapping, numbered=numbered)
    if not mapping.has("address"):
        if not mapping.has("street"):
            assign_by_name_only(mapping, "name")
        if numbered:
            assign_by_name_only(mapping, "number")
    if numbered:
        detect_unit_columns(mapping)
    check_finished_addresses(mapping, numbered=numbered)
    detect_place_columns(mapping)


def assign_by_name_only(mapping: ColumnMapping, *fields: str) -> None:
    """Map each field that is still open to a column with its usual name, even if the values do not fit.

    These tables are read in order to find their bad cells, so bad cells must not hide a needed column.
    """
    for field in fields:
        mapping.try_assign(
            field, mapping.find_by_name_only(field)[:1], "its name fits, although its values may not"
        )


def element_columns(mapping: ColumnMapping, wanted: Iterable[str]) -> dict[str, str]:
    """Return the column of each wanted address element that has one.

    A full street name stands in for `name`, and the first kind of town that is mapped stands in for `city`.
    """
    columns = {field: field_columns[0] for field, field_columns in mapping.fields.items()}
    if street := mapping.column("name", "street"):
        columns["name"] = street
    if town := mapping.column(*MAIN_TOWN_FIELDS):
        columns["city"] = town
    return {field: columns[field] for field in wanted if field in columns}


def has_column_name_for(row: Sequence[str], *fields: str) -> bool:
    """Return whether any cell of a row is a usual column name for one of the fields."""
    return any(column_names.name_suggests(cell, *fields) for cell in row)


def describe_mapping(mapping: ColumnMapping, elements: Mapping[str, str]) -> str:
    """Return a line that says what is read and what is in doubt.

    It quotes no cell, because a cell may be a subscriber's personal data.
    """
    read = ", ".join(f"{element} = {column}" for element, column in elements.items())
    return read + "".join(f". {warning.column} {warning.text}" for warning in mapping.warnings)


def extract_cells(row: Sequence[str], columns: Mapping[str, int]) -> dict[str, str]:
    """Return a row's filled cells by field, without a spreadsheet's number formats."""
    cells = {
        field: _strip_number_format(row[position], is_integer=field in _INTEGER_FIELDS)
        for field, position in columns.items()
    }
    return {field: text for field, text in cells.items() if text}


def _strip_number_format(cell: str, *, is_integer: bool) -> str:
    """Return a trimmed cell with 12.00 as 12. In an integer field, 1,200 and 1.2E+3 also become 1200."""
    text = cell.strip()
    if not text[:1].isdigit() or text.isdecimal():
        return text
    if is_integer and _SCIENTIFIC_NOTATION.fullmatch(text):
        return f"{float(text.replace(',', '.')):.0f}"
    if is_integer and (grouped := _GROUPED_THOUSANDS.fullmatch(text)):
        return re.sub(r"\D", "", grouped[1])
    return _ZERO_DECIMALS.sub(r"\1", text)
