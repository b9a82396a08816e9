"""Writing a delivery as its document lays it out, and opening it."""

import lvf
from tests.support import run


def build_and_open(source, output):
    ran = run("build", source, "-o", output / "built.lvf")
    assert ran.status == 0, ran.err
    return lvf.open(output / "built.lvf")


def parse_text_table(text):
    header, *rows = ([cell.strip() for cell in line.split("|")] for line in text.strip().splitlines())
    return [
        {
            name: int(cell) if cell.lstrip("-").isdigit() else cell or None
            for name, cell in zip(header, row, strict=True)
        }
        for row in rows
    ]


def as_text(rows):
    return [{name: None if cell is None else str(cell) for name, cell in row.items()} for row in rows]
