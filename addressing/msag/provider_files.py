"""MSAG and ALI files as providers send them. A subscriber's name and number are never read."""

import re
import tomllib
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import Literal

import msgspec

from index.errors import InputError, did_you_mean
from index.snapshot.open_snapshot import Snapshot
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence import value_patterns
from loaders.mapping.evidence.column_names import PARITY_WORDS, name_suggests
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.mapping.table_columns import (
    assign_by_name_only,
    describe_mapping,
    detect_address_columns,
    element_columns,
    extract_cells,
    has_column_name_for,
    start_table_mapping,
    unique_column_names,
)
from loaders.tables.table_reader import column_name_key, is_workbook, parse_sheet, read_file_bytes
from loaders.tables.text_decoding import decode_text

ProviderFileKind = Literal["msag", "ali"]
ProviderRecord = dict[str, str]
_STREET = ("pre_directional", "name", "post_type", "post_directional", "city", "state", "esn", "function")
PROVIDER_FIELDS = {"msag": (*_STREET, "low", "high", "parity"), "ali": (*_STREET, "number", "number_suffix")}
_NEEDED = {"msag": ("name", "low", "high"), "ali": ("name", "number")}
_HEADER_OR_TRAILER = re.compile(r"U?[HT]L\b|UHL|UTL")
_PERSONAL = re.compile("cust|subscr|resname|phone|calling|^(tn|npa|nxx)$")


class FixedWidthLayout(msgspec.Struct, forbid_unknown_fields=True):
    """Each field's first and last position in a fixed-width record, from 1."""

    fields: dict[str, tuple[int, int]]
    record_length: int = 0


def load_layout(kind: ProviderFileKind, path: Path | None) -> FixedWidthLayout:
    text = (
        decode_text(read_file_bytes(path), str(path))
        if path
        else files(__package__).joinpath(f"{kind}.toml").read_text("utf-8")
    )
    try:
        layout = msgspec.convert(tomllib.loads(text), FixedWidthLayout)
    except (tomllib.TOMLDecodeError, msgspec.ValidationError) as error:
        raise InputError(
            f"{path} is not a layout: {error}. Under [fields], write lines such as name = [3, 62]."
        ) from None
    layout.fields = {
        {"community": "city", "street": "name"}.get(name, name): span for name, span in layout.fields.items()
    }
    for name, (first, last) in layout.fields.items():
        if name not in PROVIDER_FIELDS[kind]:
            raise InputError(
                f"{path}: '{name}' is not a field. {did_you_mean(name, (*PROVIDER_FIELDS[kind], 'community'))}"
            )
        if not 1 <= first <= last:
            raise InputError(f"{path}: {name} must be its first and last position, counted from 1.")
    if missing := [name for name in _NEEDED[kind] if name not in layout.fields]:
        raise InputError(f"{path} needs the field {missing[0]}.")
    return layout


def read_provider_records(
    kind: ProviderFileKind,
    path: Path,
    layout: Path | None = None,
    encoding: str | None = None,
    snapshot: Snapshot | None = None,
    say: Callable[[str], None] = lambda _: None,
) -> list[ProviderRecord]:
    """`say` is told which columns were read as what."""
    data = read_file_bytes(path)

    def is_header(row: list[str]) -> bool:
        return all(has_column_name_for(row, field) for field in _NEEDED[kind])

    if not is_workbook(data):
        text, positions = decode_text(data, str(path), encoding), load_layout(kind, layout)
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
    reading = start_table_mapping(sheet, snapshot)
    _recognise(kind, reading)
    if reading.questions:
        raise InputError(f"{path}: {reading.questions[0].text} Remove or rename the one that is not.")
    found = element_columns(reading, PROVIDER_FIELDS[kind])
    if missing := [name for name in _NEEDED[kind] if name not in found]:
        example = (
            "STREET NAME, LOW, HIGH, MSAG COMMUNITY, E/O/B, ESN"
            if kind == "msag"
            else "House Nbr, Street Name, Community Name, ESN"
        )
        raise InputError(
            f"{path} has no column for the {missing[0].replace('name', 'street name')}. Use headings such as {example}; or for fixed-width records give --layout."
        )
    found |= element_columns(reading, ("esn_odd", "esn_even"))
    uncompared = [
        what
        for what, field in (("communities", "city"), ("ESNs", "esn"))
        if not any(name.startswith(field) for name in found)
    ]
    say(
        f"Reading {describe_mapping(reading, found)}"
        + f". No column has the {' or the '.join(uncompared)}, so they are not compared" * bool(uncompared)
    )
    columns = {name: unique_column_names(sheet).index(heading) for name, heading in found.items()}
    return [extract_cells(row, columns) for row in sheet.rows]


def _recognise(kind: ProviderFileKind, reading: ColumnMapping) -> None:
    """Beside a street, a NAME is the subscriber's."""
    has_a_street = any(
        name_suggests(column, "name") and column_name_key(column) != "name" for column in reading.unassigned
    )
    reading.unassigned = [
        column
        for column in reading.unassigned
        if not (
            _PERSONAL.search(column_name_key(column)) or (has_a_street and column_name_key(column) == "name")
        )
    ]
    reading.assign_by_name(["function"])
    if kind == "msag":
        reading.assign_by_name(("low", "high"), needed=True)
        assign_by_name_only(reading, "low", "high")
        reading.assign_by_name(["parity"])
        reading.assign_pair_by_name("esn", PARITY_WORDS)
        reading.try_assign("parity", reading.find_by_values(_are_parities)[:1], "its values are O, E and B")
    detect_address_columns(reading, numbered=kind == "ali")


def _are_parities(cells: ColumnSample) -> bool:
    return (
        cells.fill_rate > 0.9
        and value_patterns.values_fit_field("parity", cells)
        and cells.share(lambda text: text[0] in "OB") > 0
    )


def _fixed_width(
    kind: ProviderFileKind, lines: list[str], layout: FixedWidthLayout, path: Path
) -> list[ProviderRecord]:
    if len(lines) == 1 and layout.record_length and len(lines[0]) % layout.record_length == 0:
        lines = [
            lines[0][at : at + layout.record_length] for at in range(0, len(lines[0]), layout.record_length)
        ]
    columns = {name: at for at, name in enumerate(layout.fields)}
    records = [
        extract_cells([line[first - 1 : last] for first, last in layout.fields.values()], columns)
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
