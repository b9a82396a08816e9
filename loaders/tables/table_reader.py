"""Read a table from CSV or other delimited text, or from an xlsx, xls or ods workbook."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import islice
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from index.errors import InputError, describe_file_error, did_you_mean
from loaders.tables.stray_cells import refuse_stray_cells
from loaders.tables.text_decoding import decode_text

TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
MAX_TABLE_BYTES = 2**30  # on disk, and also unpacked for a workbook

_DELIMITERS = ",;\t|"
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip, and an old Office file
# A GeoPackage, a shapefile, a PDF and a gzip file.
_BINARY_SIGNATURES = (b"SQLite format 3\0", b"\0\0\x27\x0a", b"%PDF-", b"\x1f\x8b")
_DOS_END_OF_FILE = "\x1a"
_MAX_EXACT_FLOAT = 1e16
# How much of the start of a table is examined for its delimiter and its header.
_ROWS_EXAMINED = 50
_CHARACTERS_EXAMINED = 100_000
_TOTALS_LABEL = re.compile(
    r"((grand |sub)?totals?|count|sum)( (records|rows))?[:\s\d,.]*|[\d,.]+ (records|rows)", re.IGNORECASE
)

Row = list[str]
HeaderTest = Callable[[Row], bool]  # says whether a row has the column names that a caller is looking for


@dataclass
class Sheet:
    """A table of text, with its header row."""

    name: str
    header: Row
    rows: list[Row]  # none is blank, and each is as long as the header
    delimiter: str = ""  # blank for a workbook
    dropped_totals_row: bool = False

    def column_index(self, wanted: str) -> int:
        """Return the position of a column by its name, or raise InputError with the nearest name."""
        keys = [column_name_key(name) for name in self.header]
        if column_name_key(wanted) not in keys:
            hint = did_you_mean(wanted, self.header)
            raise InputError(f"{self.name} has no column '{wanted}'. {hint}")
        return keys.index(column_name_key(wanted))


def column_name_key(name: str) -> str:
    """Return a name in lower case without spaces or punctuation, which is how column names are compared."""
    return "".join(filter(str.isalnum, name.lower()))


def cell_text(value: object) -> str:
    """Return a typed cell as a person would write it: 57 rather than 57.0, and a date without its midnight."""
    if isinstance(value, str):
        return value
    if value is None or value != value:  # NaN is not equal to itself
        return ""
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float) and value.is_integer() and abs(value) < _MAX_EXACT_FLOAT:
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time() and value.tzinfo is None:
        return value.date().isoformat()
    return value.isoformat() if isinstance(value, date) else str(value)


def read_file_bytes(path: Path) -> bytes:
    """Return a user's file, or raise InputError if it is unreadable or larger than a table may be."""
    try:
        if path.stat().st_size > MAX_TABLE_BYTES:
            raise InputError(
                f"{path} is over the limit of {MAX_TABLE_BYTES >> 20:,} MB for a table. Split it into smaller files."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {describe_file_error(error)}") from None


def is_workbook(data: bytes) -> bool:
    """Return whether a file starts as a workbook does, whatever its name."""
    return data.startswith(_WORKBOOK_SIGNATURES)


def parse_sheet(
    data: bytes,
    name: str,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    is_header: HeaderTest | None = None,
    most_bytes: int = MAX_TABLE_BYTES,
) -> Sheet:
    """Return the table in a file's bytes, without its title rows, blank rows or last row of totals.

    `name` names the file in an error. `is_header` helps to choose the delimiter, the sheet and the header
    row. `most_bytes` limits what a workbook may unpack to.
    """
    if is_workbook(data):
        return _make_sheet(name, _read_workbook_rows(data, name, sheet, is_header, most_bytes), is_header, "")
    is_binary = data.startswith(_BINARY_SIGNATURES)  # decoding these would blame their encoding
    text = "" if is_binary else decode_text(data, name, encoding).replace(_DOS_END_OF_FILE, "")
    if is_binary or "\0" in text:
        raise InputError(f"{name} is not a table. Save it as CSV or xlsx.")
    if text[:4].lower() == "sep=" and text[5:6] in ("\r", "\n"):  # Excel's way to declare the delimiter
        delimiter, text = text[4], text[5:].lstrip("\r\n")
    else:
        delimiter = _detect_delimiter(text, is_header)
    return _make_sheet(name, _read_delimited_rows(text, name, delimiter), is_header, delimiter)


# Delimited text


def _detect_delimiter(text: str, is_header: HeaderTest | None) -> str:
    """Return the delimiter that reveals a header, or else the one under which most rows have the same width."""

    def score(delimiter: str) -> tuple[bool, int, int]:
        reader = csv.reader(io.StringIO(text[:_CHARACTERS_EXAMINED], newline=""), delimiter=delimiter)
        rows = [row for row in islice(reader, _ROWS_EXAMINED) if len(row) > 1 and any(map(str.strip, row))]
        widths = Counter(map(len, rows))
        row_count, width = max(((count, width) for width, count in widths.items()), default=(0, 1))
        return bool(is_header and any(map(is_header, rows))), row_count, width

    try:
        return max(_DELIMITERS, key=score)
    except csv.Error:
        return ","


def _read_delimited_rows(text: str, name: str, delimiter: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    try:
        for row in reader:
            if rows and reader.line_num > len(rows) + 1:
                _refuse_swallowed_rows(name, row, len(rows[-1]), delimiter, reader.line_num)
            rows.append(row)
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: {error}. Check its quotation marks.") from None
    if rows and text.count('"') % 2 and any("\n" in cell.strip() for cell in rows[-1]):
        raise InputError(f"{name}, row {len(rows)}: a quotation mark is never closed. Close or remove it.")
    return rows


def _refuse_swallowed_rows(name: str, row: Row, width: int, delimiter: str, last_line: int) -> None:
    """Raise InputError if a cell with line breaks is really several rows as wide as the previous one.

    Two ditto marks, or a quotation mark that is left open, make one cell of all the lines between them.
    """
    if not any("\n" in cell or "\r" in cell for cell in row):
        return
    lines = delimiter.join(row).splitlines()
    after_lone_quote = any(cell[:1] in ("\r", "\n", delimiter) and len(cell.splitlines()) > 1 for cell in row)
    look_like_rows = all(line.count(delimiter) >= width - 1 for line in lines if line.strip())
    # In a narrow table, an address that is written on two lines looks like rows too.
    is_unlikely_address = width > 2 or (width > 1 and len(lines) > 2)
    if look_like_rows and (after_lone_quote or is_unlikely_address):
        raise InputError(
            f"{name}, line {last_line - len(lines) + 1}: a quotation mark there joins it to line {last_line}, "
            "so the rows between would be lost. Remove it, or write out what a ditto mark stands for."
        )


# Workbooks


def list_sheet_names(data: bytes, name: str) -> list[str]:
    """Return the names of a workbook's sheets."""
    return list(_open_workbook(data, name, MAX_TABLE_BYTES).sheet_names)


def _open_workbook(data: bytes, name: str, max_bytes: int) -> CalamineWorkbook:
    """Open a workbook, once it is known that it will fit in memory."""
    try:
        if data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > max_bytes:
                    raise InputError(
                        f"{name} unpacks to over the limit of {max_bytes >> 20:,} MB. Save it as CSV, or split it."
                    )
        refuse_stray_cells(data, name)
        return CalamineWorkbook.from_filelike(io.BytesIO(data))
    except (CalamineError, zipfile.BadZipFile, OSError) as error:
        raise _unreadable_workbook_error(name, error) from None


def _unreadable_workbook_error(name: str, cause: Exception) -> InputError:
    return InputError(f"{name} is not a readable workbook ({cause}). Save it as xlsx or CSV.")


def _read_workbook_rows(
    data: bytes, name: str, sheet: str | None, is_header: HeaderTest | None, max_bytes: int
) -> list[Row]:
    """Return the rows of the named sheet, or of the only one with a fitting header, or of the only filled
    one.
    """
    workbook = _open_workbook(data, name, max_bytes)
    titles = [title for title in workbook.sheet_names if sheet is None or title.lower() == sheet.lower()]
    if not titles:
        raise InputError(f"{name} has no sheet '{sheet}'. {did_you_mean(sheet or '', workbook.sheet_names)}")
    tables = _read_filled_sheets(workbook, name, titles)
    if is_header:
        tables = {
            title: rows for title, rows in tables.items() if any(map(is_header, rows[:_ROWS_EXAMINED]))
        } or tables
    if len(tables) > 1:
        raise InputError(f"{name} has several sheets: {', '.join(tables)}. Say which one to read.")
    return next(iter(tables.values()), [])


def _read_filled_sheets(workbook: CalamineWorkbook, name: str, titles: list[str]) -> dict[str, list[Row]]:
    tables = {}
    try:
        for title in titles:
            worksheet = workbook.get_sheet_by_name(title)
            if worksheet.height:
                tables[title] = [list(map(cell_text, row)) for row in worksheet.iter_rows()]
    except CalamineError as error:
        raise _unreadable_workbook_error(name, error) from None
    return tables


# From raw rows to a table


def _make_sheet(name: str, raw_rows: list[Row], is_header: HeaderTest | None, delimiter: str) -> Sheet:
    """Find the header, drop the rows that are not data, and give every row the same width."""
    rows = [row for row in raw_rows if "".join(row).strip()]
    if not rows:
        raise InputError(f"{name} is empty. Export it again.")
    header_row = _find_header_row(rows[:_ROWS_EXAMINED], is_header)
    header, rows = [cell.strip() for cell in rows[header_row]], rows[header_row + 1 :]
    if (
        delimiter and len(header) == 1
    ):  # one column of addresses, whose commas were saved without quotation marks
        rows = [[f"{delimiter} ".join(row[: _filled_width(row)])] for row in rows]
    width = _measure_width(name, header, rows, delimiter)
    header = [column or f"column {number}" for number, column in enumerate(_fit_to_width(header, width), 1)]
    has_totals_row = len(rows) > 1 and _is_totals_row(rows[-1])
    if has_totals_row:
        rows.pop()
    return Sheet(name, header, [_fit_to_width(row, width) for row in rows], delimiter, has_totals_row)


def _find_header_row(rows: list[Row], is_header: HeaderTest | None) -> int:
    """Return the header's position: the first row that `is_header` accepts, preferring one that is not a
    title.

    A title fills no more than half as many cells as the usual row.
    """
    filled_counts = [sum(bool(cell.strip()) for cell in row) for row in rows]
    median = sorted(filled_counts)[len(rows) // 2]
    wide = [position for position, count in enumerate(filled_counts) if count * 2 > median]
    accepted = [position for position, row in enumerate(rows) if is_header and is_header(row)]
    wide_and_accepted = [position for position in accepted if position in wide]
    return (wide_and_accepted or accepted or wide)[0]


def _filled_width(row: Row) -> int:
    """Return a row's length without its trailing blank cells."""
    return next((width for width in range(len(row), 0, -1) if row[width - 1].strip()), 0)


def _measure_width(name: str, header: Row, rows: list[Row], delimiter: str) -> int:
    """Return the width of the widest row.

    In delimited text, one that is wider than the header is an error.
    """
    width = _filled_width(header)
    for number, row in enumerate(rows, 1):
        if len(row) > width and _filled_width(row) > width:
            width = _filled_width(row)
            if delimiter and width > len(header):
                raise InputError(
                    f"{name}, row {number}, has {width} cells, but the header has only {len(header)}. "
                    f"Put quotation marks around any cell that holds '{delimiter}'."
                )
    return width


def _fit_to_width(row: Row, width: int) -> Row:
    return row if len(row) == width else (row + [""] * width)[:width]


def _is_totals_row(row: Row) -> bool:
    """Return whether a row's only words are a label such as "Total" or "120 records"."""
    labels = [cell for cell in row if any(map(str.isalpha, cell))]
    return len(labels) == 1 and bool(_TOTALS_LABEL.fullmatch(labels[0].strip()))
