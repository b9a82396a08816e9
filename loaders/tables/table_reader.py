"""The one table reader: CSV and its kin, xlsx, xls and ods."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import islice
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from index.errors import InputError, did_you_mean
from loaders.tables.stray_cells import refuse_stray_cells
from loaders.tables.text_decoding import decode_text

TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
MAX_TABLE_BYTES = 2**30  # on disk, and unpacked for a workbook
_DELIMITERS = ",;\t|"
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ROWS_TO_JUDGE = 50
_TOTAL = re.compile(
    r"((grand |sub)?totals?|count|sum)( (records|rows))?[:\s\d,.]*|[\d,.]+ (records|rows)", re.IGNORECASE
)

Row = list[str]
# Whether a row holds the headings that a caller is looking for.
HeaderTest = Callable[[Row], bool]


@dataclass
class Sheet:
    name: str
    header: Row
    rows: list[Row]  # none is blank, and each is as long as the header
    delimiter: str = ""
    dropped_totals_row: bool = False  # a last row of totals was left out

    def column_index(self, wanted: str) -> int:
        keys = [column_name_key(heading) for heading in self.header]
        if column_name_key(wanted) not in keys:
            hint = did_you_mean(wanted, self.header)
            raise InputError(f"{self.name} has no column '{wanted}'. {hint}")
        return keys.index(column_name_key(wanted))


def column_name_key(heading: str) -> str:
    """Headings are equal whatever their letter case, spaces and punctuation."""
    return "".join(filter(str.isalnum, heading.lower()))


def cell_text(value: object) -> str:
    """A typed cell as a person would write it: 57, not 57.0."""
    if isinstance(value, str):
        return value
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time() and value.tzinfo is None:
        return value.date().isoformat()
    return value.isoformat() if isinstance(value, date) else str(value)


def read_file_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_TABLE_BYTES:
            raise InputError(f"{path} is over the limit of {MAX_TABLE_BYTES >> 20:,} MB for a table.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None


def is_workbook(data: bytes) -> bool:
    return data.startswith(_WORKBOOK_STARTS)


def parse_sheet(
    data: bytes,
    name: str,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    is_header: HeaderTest | None = None,
    most_bytes: int = MAX_TABLE_BYTES,
) -> Sheet:
    """A table from a file's bytes, less any title rows and blank rows."""
    if is_workbook(data):
        return _from_workbook(data, name, sheet, is_header, most_bytes)
    text = decode_text(data, name, encoding).replace("\x1a", "")
    if "\0" in text:
        raise InputError(f"{name} is not a table. Save it as CSV or xlsx.")
    delimiter = ""
    if text[:4].lower() == "sep=" and text[5:6] in ("\r", "\n"):
        delimiter, text = text[4], text[5:].lstrip("\r\n")
    delimiter = delimiter or _delimiter_of(text, is_header)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    try:
        for row in reader:
            if reader.line_num > len(rows) + 1:
                _refuse_swallowed_rows(name, row, rows, delimiter, reader.line_num)
            rows.append(row)
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: {error}. Check its quotation marks.") from None
    if rows and text.count('"') % 2 and any("\n" in cell.strip() for cell in rows[-1]):
        raise InputError(f"{name}, row {len(rows)}: a quotation mark is never closed. Close or remove it.")
    return _tabled(name, rows, is_header, delimiter)


def _refuse_swallowed_rows(name: str, row: Row, before: list[Row], delimiter: str, last_line: int) -> None:
    """Two ditto marks, or a quotation mark left open, make one cell of every line between them."""
    if not before or not any("\n" in cell or "\r" in cell for cell in row):
        return
    lines, width = delimiter.join(row).splitlines(), len(before[-1])
    starts_bare = any(cell[:1] in ("\r", "\n", delimiter) and len(cell.splitlines()) > 1 for cell in row)
    are_rows = all(line.count(delimiter) >= width - 1 for line in lines if line.strip())
    if are_rows and (starts_bare or width > 2 or (width > 1 and len(lines) > 2)):
        raise InputError(
            f"{name}, line {last_line - len(lines) + 1}: a quotation mark there joins it to line {last_line}, "
            "so the rows between would be lost. Remove it, or write out what a ditto mark stands for."
        )


def _delimiter_of(text: str, is_header: HeaderTest | None) -> str:
    """The delimiter under which the first rows agree best on a width above one."""

    def agreement(delimiter: str) -> tuple[bool, float, int]:
        reader = csv.reader(io.StringIO(text[:100_000], newline=""), delimiter=delimiter)
        rows = [row for row in islice(reader, _ROWS_TO_JUDGE) if any(map(str.strip, row))]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        width, count = max(widths.items(), key=lambda item: item[::-1], default=(1, 0))
        return bool(is_header and any(len(r) > 1 and is_header(r) for r in rows)), count, width

    try:
        return max(_DELIMITERS, key=agreement)
    except csv.Error:
        return ","


def list_sheet_names(data: bytes, name: str) -> list[str]:
    return list(_workbook(data, name, MAX_TABLE_BYTES).sheet_names)


def _workbook(data: bytes, name: str, most_bytes: int) -> CalamineWorkbook:
    try:
        if data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > most_bytes:
                    raise InputError(f"{name} unpacks to over the limit of {most_bytes >> 20:,} MB.")
        refuse_stray_cells(data, name)
        return CalamineWorkbook.from_filelike(io.BytesIO(data))
    except (CalamineError, zipfile.BadZipFile, OSError) as error:
        raise InputError(f"{name} is not a readable workbook ({error}). Save it as xlsx or CSV.") from None


def _from_workbook(
    data: bytes, name: str, sheet: str | None, is_header: HeaderTest | None, most_bytes: int
) -> Sheet:
    workbook = _workbook(data, name, most_bytes)
    titles = [t for t in workbook.sheet_names if sheet is None or t.lower() == sheet.lower()]
    if not titles:
        raise InputError(f"{name} has no sheet '{sheet}'. {did_you_mean(sheet or '', workbook.sheet_names)}")
    try:
        tables = {
            t: [list(map(cell_text, row)) for row in workbook.get_sheet_by_name(t).iter_rows()]
            for t in titles
            if workbook.get_sheet_by_name(t).height
        }
    except CalamineError as error:
        raise InputError(f"{name} is not a readable workbook ({error}). Save it as xlsx or CSV.") from None
    fitting = {
        t: rows for t, rows in tables.items() if is_header and any(map(is_header, rows[:_ROWS_TO_JUDGE]))
    }
    choice = fitting or tables
    if len(choice) > 1:
        raise InputError(f"{name} has several sheets: {', '.join(choice)}. Say which one to read.")
    return _tabled(name, next(iter(choice.values()), []), is_header, "")


def _width(row: Row) -> int:
    return next((at for at in range(len(row), 0, -1) if row[at - 1].strip()), 0)


def _tabled(name: str, cells: Iterable[Row], is_header: HeaderTest | None, delimiter: str) -> Sheet:
    rows = [row for row in cells if "".join(row).strip()]
    if not rows:
        raise InputError(f"{name} is empty.")
    first = rows[:_ROWS_TO_JUDGE]
    filled = [sum(bool(cell.strip()) for cell in row) for row in first]
    usual = sorted(filled)[len(filled) // 2]
    wide = [at for at, count in enumerate(filled) if count * 2 > usual or count == usual]
    known = [at for at in range(len(first)) if is_header and is_header(first[at])]
    at = next((at for at in known if at in wide), known[0] if known else wide[0])
    header, rows = [heading.strip() for heading in rows[at]], rows[at + 1 :]
    width = _width(header)
    if delimiter and width == 1 and len(header) == 1:  # one column of addresses, saved without quotes
        rows = [[f"{delimiter} ".join(row[: _width(row)])] for row in rows]
    for number, row in enumerate(rows, 1):
        if len(row) > width and _width(row) > width:
            if delimiter and _width(row) > len(header):
                raise InputError(
                    f"{name}, row {number}, has {_width(row)} cells under {len(header)} headings. "
                    f"Put quotation marks around any cell that holds '{delimiter}'."
                )
            width = _width(row)
    header = [heading or f"column {at}" for at, heading in enumerate((header + [""] * width)[:width], 1)]
    has_a_total = len(rows) > 1 and _is_a_total(rows[-1])
    rows = [
        row if len(row) == width else (row + [""] * width)[:width] for row in rows[: len(rows) - has_a_total]
    ]
    return Sheet(name, header, rows, delimiter, has_a_total)


def _is_a_total(row: Row) -> bool:
    words = [cell for cell in row if any(map(str.isalpha, cell))]
    return len(words) == 1 and bool(_TOTAL.fullmatch(words[0].strip()))
