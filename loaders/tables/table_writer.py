"""Write tables as CSV or xlsx, so that a spreadsheet shows their text as text and never runs it as a formula."""

import csv
import io
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import xlsxwriter

from index.atomic_files import write_atomically
from index.errors import InputError

Cell = str | int | float | None

# Excel's own limits.
MAX_XLSX_ROWS = 1_048_576
MAX_XLSX_CELL_LENGTH = 32_767

_PLAIN_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?")


def escape_formula(cell: Cell) -> Cell:
    """Put an apostrophe before text that a spreadsheet would take for a formula.

    CSV cannot mark a cell as text.
    """
    if isinstance(cell, str) and cell.lstrip()[:1] in ("=", "+", "-", "@"):
        return cell if _PLAIN_NUMBER.fullmatch(cell.strip()) else "'" + cell
    return cell


def csv_lines(rows: Iterable[Sequence[Cell]]) -> Iterator[str]:
    """Yield each row as a line of CSV, with any formulas escaped."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    for row in rows:
        writer.writerow(map(escape_formula, row))
        yield buffer.getvalue()
        buffer.seek(0)
        buffer.truncate()


def write_table(path: Path | None, rows: Iterable[Sequence[Cell]]) -> None:
    """Write a header row and data rows as xlsx or CSV, by the file's suffix.

    With no path, print them as CSV.
    """
    if path is None:
        sys.stdout.writelines(csv_lines(rows))
    elif path.suffix.lower() == ".xlsx":
        _write_xlsx(path, rows)
    else:
        text = "".join(csv_lines(rows))
        with write_atomically(path) as file:
            # Excel reads UTF-8 only after a byte-order mark, which plain ASCII does not need.
            file.write(text.encode("ascii" if text.isascii() else "utf-8-sig"))


def _write_xlsx(path: Path, rows: Iterable[Sequence[Cell]]) -> None:
    options = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with write_atomically(path) as file, xlsxwriter.Workbook(file, options) as workbook:
        sheet, bold = workbook.add_worksheet(), workbook.add_format({"bold": True})
        sheet.freeze_panes(1, 0)
        for row_number, row in enumerate(rows):
            has_long_cell = any(isinstance(cell, str) and len(cell) > MAX_XLSX_CELL_LENGTH for cell in row)
            if row_number >= MAX_XLSX_ROWS or has_long_cell:
                raise InputError(f"Row {row_number:,} does not fit in a workbook. Write CSV instead.")
            for column, cell in enumerate(row):
                if isinstance(cell, str):
                    sheet.write_string(row_number, column, cell, bold if row_number == 0 else None)
                elif cell is not None:
                    sheet.write_number(row_number, column, cell)
