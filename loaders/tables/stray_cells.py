"""Refusing a workbook with a cell far beyond its table.

The reader fills the whole grid up to the furthest cell, so five kilobytes could take gigabytes.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from typing import NamedTuple

from index.errors import InputError

MAX_EMPTY_CELLS = 1_000_000  # and beyond that...
MAX_CELLS_PER_VALUE = 100
_FILLED_CELL = re.compile(rb"<(?:\w+:)?c\b(?:[^>]*?\sr=[\"']([A-Za-z]+)\d*[\"'])?[^>]*(?<!/)>")
_ROW = re.compile(rb"<(?:\w+:)?row\b")
_ROW_NUMBER = re.compile(rb"\sr=[\"'][A-Za-z]*(\d{1,9})")
_ODS_ROW, _ODS_CELL = re.compile(rb"<table:table-row\b"), re.compile(rb"<table:(?:covered-)?table-cell\b")
_XLS_DIMENSIONS = re.compile(rb"\x00\x02\x0e\x00(.{14})", re.DOTALL)


class _SheetExtent(NamedTuple):
    rows: int
    columns: int
    values: int


def refuse_stray_cells(data: bytes, name: str) -> None:
    for rows, columns, values in _grids(data):
        if rows * columns > MAX_EMPTY_CELLS + MAX_CELLS_PER_VALUE * values:
            raise InputError(
                f"{name} reaches row {rows:,} and column {columns:,}, far beyond its table, as when a stray "
                "cell is left there. Delete the rows and columns past the table, or save it as CSV."
            )


def _grids(data: bytes) -> Iterator[_SheetExtent]:
    if not data.startswith(b"PK"):
        for found in _XLS_DIMENSIONS.finditer(data):
            first_row, rows, first_column, columns, reserved = struct.unpack("<IIHHH", found[1])
            if first_row < rows <= 2**16 and first_column < columns <= 2**8 and not reserved:
                yield _SheetExtent(rows, columns, len(data) // 10)
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for part in archive.namelist():
            if part == "content.xml":
                yield from map(_ods_grid, archive.read(part).split(b"<table:table ")[1:])
            elif b"sheetData" in (xml := archive.read(part)):
                yield _xlsx_grid(xml)


def _xlsx_grid(xml: bytes) -> _SheetExtent:
    last_row, values, letters = 0, 0, {b"A"}
    for row in _ROW.split(xml)[1:]:
        if cells := _FILLED_CELL.findall(row):
            values += len(cells)
            letters.update(cells)
            last_row = max(last_row + 1, *map(int, _ROW_NUMBER.findall(row)), 0)
    widest = max(
        sum((letter - 64) * 26**at for at, letter in enumerate(reversed(each.upper()))) for each in letters
    )
    return _SheetExtent(last_row, widest, values)


def _ods_grid(xml: bytes) -> _SheetExtent:
    at, last_row, widest, values = 0, 0, 1, 0
    for row in _ODS_ROW.split(xml)[1:]:
        at, column = at + _repeats(row, b"rows"), 0
        for cell in _ODS_CELL.split(row)[1:]:
            column += _repeats(cell, b"columns")
            if b"value-type" in cell:
                last_row, widest, values = at, max(widest, column), values + 1
    return _SheetExtent(last_row, widest, values)


def _repeats(element: bytes, of: bytes) -> int:
    found = re.search(rb"number-" + of + rb'-repeated="(\d{1,9})"', element.partition(b">")[0])
    return int(found[1]) if found else 1
