"""MSAG and ALI files as providers send them. A subscriber's name and number are never read."""

import re
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Literal

import msgspec

from addressing.tables import cells_of, find_columns
from index.errors import InputError, nearest_name
from sheets.decoding import decode
from sheets.reading import is_workbook, parse_sheet, read_bytes

Kind = Literal["msag", "ali"]
Record = dict[str, str]
_STREET = ("pre_directional", "name", "post_type", "post_directional", "city", "state", "esn", "function")
FIELDS = {"msag": (*_STREET, "low", "high", "parity"), "ali": (*_STREET, "number", "number_suffix")}
_NEEDED = {"msag": ("name", "low", "high"), "ali": ("name", "number")}
_HEADER_OR_TRAILER = re.compile(r"U?[HT]L\b|UHL|UTL")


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
    kind: Kind, path: Path, layout: Path | None = None, encoding: str | None = None
) -> list[Record]:
    data = read_bytes(path)

    def is_header(row: list[str]) -> bool:
        return find_columns(row, FIELDS[kind]).keys() >= set(_NEEDED[kind])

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
    found = find_columns(sheet.header, FIELDS[kind])
    if missing := [name for name in _NEEDED[kind] if name not in found]:
        example = (
            "STREET NAME, LOW, HIGH, MSAG COMMUNITY, E/O/B, ESN"
            if kind == "msag"
            else "House Nbr, Street Name, Community Name, ESN"
        )
        raise InputError(
            f"{path} has no column for the {missing[0].replace('name', 'street name')}. Use headings such as {example}; or for fixed-width records give --layout."
        )
    if not sheet.rows:
        raise InputError(f"{path} has headings but no rows.")
    columns = {name: positions[0] for name, positions in found.items()}
    return [cells_of(row, columns) for row in sheet.rows]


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
