"""Finding the address columns of a user's or a provider's table, as the loaders find a layer's."""

import re
from collections.abc import Iterable, Mapping, Sequence

from index.normalize.place_names import CITY_PARTS
from index.record_tables import TextColumn
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.row_types import esn_key
from loaders.mapping.column_mapping import ColumnMapping, FieldColumns
from loaders.mapping.evidence import column_names, value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample, choose_sample_runs
from loaders.mapping.evidence.outside_evidence import KnownValues, OutsideEvidence
from loaders.mapping.fields.place_columns import detect_place_columns
from loaders.mapping.fields.street_columns import detect_street_columns
from loaders.mapping.fields.unit_columns import detect_unit_columns
from loaders.tables.table_reader import Sheet

_WHOLE = ("number", "low", "high", "esn")
_TOWNS = (*CITY_PARTS[:3], "postal_community")


def start_table_mapping(
    sheet: Sheet, snapshot: Snapshot | None, given: FieldColumns | None = None
) -> ColumnMapping:
    """A reading that is yet to be made. The snapshot's own streets, towns and ESNs are its answer keys."""
    rows = [sheet.rows[at] for run in choose_sample_runs(len(sheet.rows)) for at in run]
    sample = {
        heading: ColumnSample(
            TextColumn.from_values(row[at] for row in rows).map(
                lambda text: _plain(text.strip(), is_whole=True)
            )
        )
        for at, heading in enumerate(unique_column_names(sheet))
    }
    known = KnownValues()
    if snapshot:
        keys, esns = (
            snapshot.place_keys,
            (snapshot.short_strings[row] for row in range(len(snapshot.short_strings))),
        )
        names = {
            value_patterns.NORMALIZER.key_for_name(text)
            for cells in sample.values()
            for text in cells.tested_values
        }
        streets = {name for name in names if snapshot.streets.keys[name]}
        known = KnownValues(streets, keys["city"], keys["postal_code"], set(map(esn_key, esns)) - {""})
    return ColumnMapping(sample, OutsideEvidence(known), given)


def unique_column_names(sheet: Sheet) -> list[str]:
    """A heading that is repeated gets spaces after it, which change nothing of what it hints at."""
    return [heading + " " * sheet.header[:at].count(heading) for at, heading in enumerate(sheet.header)]


def detect_address_columns(reading: ColumnMapping, *, numbered: bool) -> None:
    detect_street_columns(reading, numbered=numbered)
    if not reading.has("address"):
        assign_by_name_only(reading, *["name"] * (not reading.has("street")), *["number"] * numbered)
    if numbered:
        detect_unit_columns(reading)
    detect_place_columns(reading)


def assign_by_name_only(reading: ColumnMapping, *fields: str) -> None:
    """Bad cells are what a check is for. So a needed field that no column suits goes by its plainest heading."""
    for field in fields:
        reading.try_assign(field, reading.find_by_name_only(field)[:1], "its heading alone")


def element_columns(reading: ColumnMapping, wanted: Iterable[str]) -> dict[str, str]:
    """Each field's heading. A whole street stands as the `name`, and the most telling town as the `city`."""
    columns = {field: columns[0] for field, columns in reading.fields.items()}
    columns |= {
        name: column
        for name, column in (("name", reading.column("name", "street")), ("city", reading.column(*_TOWNS)))
        if column
    }
    return {field: columns[field] for field in wanted if field in columns}


def has_column_name_for(row: Sequence[str], *fields: str) -> bool:
    return any(column_names.name_suggests(cell, *fields) for cell in row)


def describe_mapping(reading: ColumnMapping, elements: Mapping[str, str]) -> str:
    """What is read, and what is in doubt. No cell is quoted, since it may be a subscriber's."""
    doubts = "".join(f". {doubt.column} {doubt.text}" for doubt in reading.warnings if "'" not in doubt.text)
    return ", ".join(f"{name} = {column}" for name, column in elements.items()) + doubts


def extract_cells(row: Sequence[str], columns: Mapping[str, int]) -> dict[str, str]:
    """A row's filled cells by field, with whole numbers freed of a spreadsheet's formats."""
    cells = {
        name: _plain(row[position].strip(), is_whole=name in _WHOLE) for name, position in columns.items()
    }
    return {name: text for name, text in cells.items() if text}


def _plain(text: str, *, is_whole: bool) -> str:
    if not text[:1].isdigit() or text.isdecimal():
        return text
    if is_whole and re.fullmatch(r"\d([.,]\d+)?[eE]\+\d{1,2}", text):
        return f"{float(text.replace(',', '.')):.0f}"
    if is_whole and (grouped := re.fullmatch(r"([1-9]\d{0,2}(?:[,.\s]\d{3})+)(?:[.,]0{1,2})?", text)):
        return re.sub(r"\D", "", grouped[1])
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", text)
