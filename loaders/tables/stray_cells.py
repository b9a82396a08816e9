"""Refuse a workbook that has a cell far beyond its table.

calamine fills the whole grid up to the furthest cell, so a file of five kilobytes could take gigabytes of
memory. This module measures each sheet from its raw bytes before calamine sees it.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from typing import NamedTuple

from index.errors import InputError

# A sheet's grid may have this many cells, plus so many for each value in it.
MAX_EMPTY_CELLS = 1_000_000
MAX_CELLS_PER_VALUE = 100

_XLS_MAX_ROWS = 2**16
_XLS_MAX_COLUMNS = 2**8
_XLS_BYTES_PER_VALUE = 10  # roughly
_XLSX_FILLED_CELL = re.compile(rb"<(?:\w+:)?c\b(?:[^>]*?\sr=[\"']([A-Za-z]+)\d*[\"'])?[^>]*(?<!/)>")
_XLSX_ROW = re.compile(rb"<(?:\w+:)?row\b")
_XLSX_ROW_NUMBER = re.compile(rb"\sr=[\"'][A-Za-z]*(\d{1,9})")
_ODS_ROW = re.compile(rb"<table:table-row\b")
_ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b")
_XLS_DIMENSIONS = re.compile(rb"\x00\x02\x0e\x00(.{14})", re.DOTALL)


class _SheetExtent(NamedTuple):
    """How far a sheet's filled cells reach, and how many there are."""

    rows: int
    columns: int
    values: int


def refuse_stray_cells(data: bytes, name: str) -> None:
    """Raise InputError if any sheet of an xlsx, xls or ods workbook is almost all empty cells."""
    extents = _measure_zipped_sheets(data) if data.startswith(b"PK") else _measure_xls_sheets(data)
    for rows, columns, values in extents:
        if rows * columns > MAX_EMPTY_CELLS + MAX_CELLS_PER_VALUE * values:
            raise InputError(
                f"{name} reaches row {rows:,} and column {columns:,}, far beyond its table, probably because of a "
                "stray cell. Delete the rows and columns past the table, or save it as CSV."
            )


def _measure_xls_sheets(data: bytes) -> Iterator[_SheetExtent]:
    """Yield the extent in each DIMENSIONS record. Bytes that only look like one have impossible values."""
    for record in _XLS_DIMENSIONS.finditer(data):
        first_row, rows, first_column, columns, reserved = struct.unpack("<IIHHH", record[1])
        if first_row < rows <= _XLS_MAX_ROWS and first_column < columns <= _XLS_MAX_COLUMNS and not reserved:
            yield _SheetExtent(rows, columns, len(data) // _XLS_BYTES_PER_VALUE)


def _measure_zipped_sheets(data: bytes) -> Iterator[_SheetExtent]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for entry in archive.namelist():
            xml = archive.read(entry)
            if entry == "content.xml":
                yield from map(_measure_ods_sheet, xml.split(b"<table:table ")[1:])
            elif b"sheetData" in xml:
                yield _measure_xlsx_sheet(xml)


def _measure_xlsx_sheet(xml: bytes) -> _SheetExtent:
    last_row, values, column_letters = 0, 0, {b"A"}
    for row in _XLSX_ROW.split(xml)[1:]:
        if cells := _XLSX_FILLED_CELL.findall(row):
            values += len(cells)
            column_letters.update(cells)
            last_row = max([last_row + 1, *map(int, _XLSX_ROW_NUMBER.findall(row))])
    return _SheetExtent(last_row, max(map(_column_number, column_letters)), values)


def _column_number(letters: bytes) -> int:
    """Return 1 for A, 26 for Z and 27 for AA."""
    number = 0
    for letter in letters.upper():
        number = number * 26 + letter - ord("A") + 1
    return number


def _measure_ods_sheet(xml: bytes) -> _SheetExtent:
    row_number, last_row, last_column, values = 0, 0, 1, 0
    for row in _ODS_ROW.split(xml)[1:]:
        row_number += _count_repeats(row, b"rows")
        column_number = 0
        for cell in _ODS_CELL.split(row)[1:]:
            column_number += _count_repeats(cell, b"columns")
            if b"value-type" in cell:
                last_row, last_column = row_number, max(last_column, column_number)
                values += 1
    return _SheetExtent(last_row, last_column, values)


def _count_repeats(element: bytes, axis: bytes) -> int:
    """Return how many rows or columns one ods element stands for."""
    match = re.search(rb"number-" + axis + rb'-repeated="(\d{1,9})"', element.partition(b">")[0])
    return int(match[1]) if match else 1
