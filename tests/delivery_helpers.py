"""Helpers for tests that write a delivery in some jurisdiction's schema, and then build it."""

import lvf
from tests.support import run


def build_and_open(source, output):
    """Run `lvf build` into the folder `output`, and open the snapshot through the public API."""
    result = run("build", source, "-o", output / "built.lvf")
    assert result.status == 0, result.err
    return lvf.open(output / "built.lvf")


def parse_text_table(text):
    """Return a dict for each row of a table with | between its cells. Whole numbers become ints, and blanks None."""
    header, *rows = ([cell.strip() for cell in line.split("|")] for line in text.strip().splitlines())
    return [{name: _parse_cell(cell) for name, cell in zip(header, row, strict=True)} for row in rows]


def _parse_cell(cell):
    if cell.lstrip("-").isdigit():
        return int(cell)
    return cell or None


def as_text(rows):
    """Return the rows with every value but None as a string."""
    return [{name: None if cell is None else str(cell) for name, cell in row.items()} for row in rows]
