"""MSAG and ALI files as providers send them. A subscriber's name and number are never read."""

import re
import tomllib
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import Literal

import msgspec

from addressing.tables import (
    as_elements,
    cells_of,
    describe,
    distinct_headings,
    has_heading_for,
    read_address,
    reading_of,
    take_despite_values,
)
from index.errors import InputError, nearest_name
from index.snapshot.views import Snapshot
from recognising import looks
from recognising.headings import PARITY_WORDS, hints_at
from recognising.reading import Reading
from recognising.sample import Cells
from sheets.decoding import decode
from sheets.reading import heading_key, is_workbook, parse_sheet, read_bytes

Kind = Literal["msag", "ali"]
Record = dict[str, str]
_STREET = ("pre_directional", "name", "post_type", "post_directional", "city", "state", "esn", "function")
FIELDS = {"msag": (*_STREET, "low", "high", "parity"), "ali": (*_STREET, "number", "number_suffix")}
_NEEDED = {"msag": ("name", "low", "high"), "ali": ("name", "number")}
_HEADER_OR_TRAILER = re.compile(r"U?[HT]L\b|UHL|UTL")
_PERSONAL = re.compile("cust|subscr|resname|phone|calling|^(tn|npa|nxx)$")


class Layout(msgspec.Struct, forbid_unknown_fields=True):
    """Each field's first and last position in a fixed-width record, from 1."""

    fields: dict[str, tuple[int, int]]
    record_length: int = 0


def load_layout(kind: Kind, path: Path | None) -> Layout:
    text = (
        decode(read_bytes(path), str(path))
        if path
        else files(__package__).joinpath(f"{kind}.toml").read_text("utf-8")
    )
    try:
        layout = msgspec.convert(tomllib.loads(text), Layout)
    except (tomllib.TOMLDecodeError, msgspec.ValidationError) as error:
        raise InputError(
            f"{path} is not a layout: {error}. Under [fields], write lines such as name = [3, 62]."
        ) from None
    layout.fields = {
        {"community": "city", "street": "name"}.get(name, name): span for name, span in layout.fields.items()
    }
    for name, (first, last) in layout.fields.items():
        if name not in FIELDS[kind]:
            raise InputError(
                f"{path}: '{name}' is not a field. {nearest_name(name, (*FIELDS[kind], 'community'))}"
            )
        if not 1 <= first <= last:
            raise InputError(f"{path}: {name} must be its first and last position, counted from 1.")
    if missing := [name for name in _NEEDED[kind] if name not in layout.fields]:
        raise InputError(f"{path} needs the field {missing[0]}.")
    return layout


def read_records(
    kind: Kind,
    path: Path,
    layout: Path | None = None,
    encoding: str | None = None,
    snapshot: Snapshot | None = None,
    say: Callable[[str], None] = lambda _: None,
) -> list[Record]:
    """`say` is told which columns were read as what."""
    data = read_bytes(path)

    def is_header(row: list[str]) -> bool:
        return all(has_heading_for(row, field) for field in _NEEDED[kind])

    if not is_workbook(data):
        text, positions = decode(data, str(path), encoding), load_layout(kind, layout)
        lines = [line for line in re.split("\r\n|\r|\n", text.rstrip("\x1a")) if line.strip()]
        is_padded = lines and all(
            "      " in line and len(line) >= max(last for _, last in positions.fields.values()) - 4
            for line in lines[1:-1] or lines
        )
        if layout or (is_padded and not any(is_header(re.split("[,;\t|]", line)) for line in lines[:10])):
            return _fixed_width(kind, lines, positions, path)
    sheet = parse_sheet(data, str(path), encoding=encoding, is_header=is_header)
    if not sheet.rows:
        raise InputError(f"{path} has headings but no rows.")
    reading = reading_of(sheet, snapshot)
    _recognise(kind, reading)
    if reading.questions:
        raise InputError(f"{path}: {reading.questions[0].text} Remove or rename the one that is not.")
    found = as_elements(reading, FIELDS[kind])
    if missing := [name for name in _NEEDED[kind] if name not in found]:
        example = (
            "STREET NAME, LOW, HIGH, MSAG COMMUNITY, E/O/B, ESN"
            if kind == "msag"
            else "House Nbr, Street Name, Community Name, ESN"
        )
        raise InputError(
            f"{path} has no column for the {missing[0].replace('name', 'street name')}. Use headings such as {example}; or for fixed-width records give --layout."
        )
    found |= as_elements(reading, ("esn_odd", "esn_even"))
    uncompared = [
        what
        for what, field in (("communities", "city"), ("ESNs", "esn"))
        if not any(name.startswith(field) for name in found)
    ]
    say(
        f"Reading {describe(reading, found)}"
        + f". No column has the {' or the '.join(uncompared)}, so they are not compared" * bool(uncompared)
    )
    columns = {name: distinct_headings(sheet).index(heading) for name, heading in found.items()}
    return [cells_of(row, columns) for row in sheet.rows]


def _recognise(kind: Kind, reading: Reading) -> None:
    """Beside a street, a NAME is the subscriber's."""
    has_a_street = any(hints_at(column, "name") and heading_key(column) != "name" for column in reading.free)
    reading.free = [
        column
        for column in reading.free
        if not (_PERSONAL.search(heading_key(column)) or (has_a_street and heading_key(column) == "name"))
    ]
    reading.take_by_heading(["function"])
    if kind == "msag":
        reading.take_by_heading(("low", "high"), needed=True)
        take_despite_values(reading, "low", "high")
        reading.take_by_heading(["parity"])
        reading.take_halves_by_heading("esn", PARITY_WORDS)
        reading.take("parity", reading.unheaded(_are_parities)[:1], "its values are O, E and B")
    read_address(reading, numbered=kind == "ali")


def _are_parities(cells: Cells) -> bool:
    return (
        cells.fullness > 0.9
        and looks.suits("parity", cells)
        and cells.share(lambda text: text[0] in "OB") > 0
    )


def _fixed_width(kind: Kind, lines: list[str], layout: Layout, path: Path) -> list[Record]:
    if len(lines) == 1 and layout.record_length and len(lines[0]) % layout.record_length == 0:
        lines = [
            lines[0][at : at + layout.record_length] for at in range(0, len(lines[0]), layout.record_length)
        ]
    columns = {name: at for at, name in enumerate(layout.fields)}
    records = [
        cells_of([line[first - 1 : last] for first, last in layout.fields.values()], columns)
        for line in lines
        if not _HEADER_OR_TRAILER.match(line)
    ]
    number = _NEEDED[kind][1]
    # Misplaced fields would quote one another, a subscriber's name among them.
    if not records or sum(
        bool(re.fullmatch(r"[A-Z]?\d*[A-Z]?", r.get(number, "")) and r.get("esn", "0").isdecimal())
        for r in records
    ) * 2 <= len(records):
        raise InputError(
            f"{path} does not fit the fixed-width layout: its numbers and ESNs are not where that has them. Give the provider's with --layout."
        )
    return records
