"""Read MSAG and ALI files as providers send them. A subscriber's name and telephone number are never read."""

import re
import tomllib
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Literal

import msgspec

from index.errors import InputError, did_you_mean
from index.snapshot.open_snapshot import Snapshot
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence.column_names import PARITY_WORDS, name_suggests
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.mapping.evidence.value_patterns import values_fit_field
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
from loaders.tables.toml_reader import read_toml

ProviderFileKind = Literal["msag", "ali"]
ProviderRecord = dict[str, str]  # the fields that are not blank
_COMMON_FIELDS = (
    "pre_directional",
    "name",
    "post_type",
    "post_directional",
    "city",
    "state",
    "esn",
    "function",
)
PROVIDER_FIELDS = {
    "msag": (*_COMMON_FIELDS, "low", "high", "parity"),
    "ali": (*_COMMON_FIELDS, "number", "number_suffix"),
}
_REQUIRED_FIELDS = {"msag": ("name", "low", "high"), "ali": ("name", "number")}
_REQUIRED_FIELD_NAMES = {
    "name": "street name",
    "low": "low number",
    "high": "high number",
    "number": "house number",
}
_LAYOUT_SYNONYMS = {"community": "city", "street": "name"}
_EXAMPLE_HEADERS = {
    "msag": "STREET NAME, LOW, HIGH, MSAG COMMUNITY, E/O/B, ESN",
    "ali": "House Nbr, Street Name, Community Name, ESN",
}
_HEADER_OR_TRAILER = re.compile(r"U?[HT]L\b|UHL|UTL")
_PERSONAL_COLUMN = re.compile("cust|subscr|resname|phone|calling|^(tn|npa|nxx)$")
_DOS_END_OF_FILE = "\x1a"


class FixedWidthLayout(msgspec.Struct, forbid_unknown_fields=True):
    """Each field's first and last position in a fixed-width record, counted from 1."""

    fields: dict[str, tuple[int, int]]
    record_length: int = 0  # for a file that has no line breaks


def full_street_name(record: ProviderRecord) -> str:
    """Join a record's street name parts. Providers often put the type in the name, and some give it in both places."""
    name, street_type = record.get("name", ""), record.get("post_type", "")
    if name.upper().endswith(f" {street_type.upper()}"):
        street_type = ""
    return " ".join(
        filter(None, (record.get("pre_directional"), name, street_type, record.get("post_directional")))
    )


def is_deletion(record: ProviderRecord) -> bool:
    """Return whether a record is an order to delete a row, rather than a row."""
    return record.get("function", "").upper() == "D"


def load_layout(kind: ProviderFileKind, path: Path | None) -> FixedWidthLayout:
    """Load and check a provider's layout file, or the built-in layout if there is no path."""
    if path:
        document = read_toml(path)
    else:
        document = tomllib.loads(files(__package__).joinpath(f"{kind}.toml").read_text("utf-8"))
    try:
        layout = msgspec.convert(document, FixedWidthLayout)
    except msgspec.ValidationError:
        raise InputError(
            f"{path} is not a valid layout file. It takes only record_length and [fields]. Under [fields], give each field's first and last position, as in name = [3, 62]."
        ) from None
    layout.fields = {_LAYOUT_SYNONYMS.get(name, name): span for name, span in layout.fields.items()}
    for name, (first, last) in layout.fields.items():
        if name not in PROVIDER_FIELDS[kind]:
            raise InputError(
                f"{path}: '{name}' is not a field of an {kind.upper()} record. {did_you_mean(name, (*PROVIDER_FIELDS[kind], 'community'))}"
            )
        if not 1 <= first <= last:
            raise InputError(
                f"{path}: {name} must give the field's first position and then its last, counting from 1."
            )
    if missing := [name for name in _REQUIRED_FIELDS[kind] if name not in layout.fields]:
        raise InputError(
            f"{path} does not give the position of the required field '{missing[0]}'. Add it under [fields]."
        )
    return layout


def read_provider_records(
    kind: ProviderFileKind,
    path: Path,
    layout: Path | None = None,
    encoding: str | None = None,
    snapshot: Snapshot | None = None,
    say: Callable[[str], None] = lambda _: None,
) -> list[ProviderRecord]:
    """Read a CSV file, a workbook or a fixed-width file. For a table, `say` is told which column is read as what."""
    data = read_file_bytes(path)
    if not is_workbook(data):
        text, positions = decode_text(data, str(path), encoding), load_layout(kind, layout)
        lines = [line for line in re.split("\r\n|\r|\n", text.rstrip(_DOS_END_OF_FILE)) if line.strip()]
        if layout or _looks_fixed_width(kind, lines, positions):
            return _read_fixed_width(kind, lines, positions, path)
    sheet = parse_sheet(data, str(path), encoding=encoding, is_header=partial(_is_header, kind))
    if not sheet.rows:
        raise InputError(f"{path} has a header row, but no records.")
    mapping = start_table_mapping(sheet, snapshot)
    _detect_columns(kind, mapping)
    columns = _require_columns(kind, mapping, path)
    say(_describe_columns(mapping, columns))
    indexes = {field: unique_column_names(sheet).index(name) for field, name in columns.items()}
    return [extract_cells(row, indexes) for row in sheet.rows]


def _is_header(kind: ProviderFileKind, row: list[str]) -> bool:
    return all(has_column_name_for(row, field) for field in _REQUIRED_FIELDS[kind])


def _looks_fixed_width(kind: ProviderFileKind, lines: list[str], layout: FixedWidthLayout) -> bool:
    """Return whether the lines are padded to about the layout's width, and have no delimited header row."""
    min_length = max(last for _, last in layout.fields.values()) - 4  # trailing blanks may be trimmed
    records = lines[1:-1] or lines  # the first and last may be a header and a trailer
    is_padded = bool(records) and all("      " in line and len(line) >= min_length for line in records)
    return is_padded and not any(_is_header(kind, re.split("[,;\t|]", line)) for line in lines[:10])


def _detect_columns(kind: ProviderFileKind, mapping: ColumnMapping) -> None:
    _exclude_personal_columns(mapping)
    mapping.assign_by_name(["function"])
    if kind == "msag":
        mapping.assign_by_name(("low", "high"), needed=True)
        assign_by_name_only(mapping, "low", "high")
        mapping.assign_by_name(["parity"])
        mapping.assign_pair_by_name("esn", PARITY_WORDS)
        mapping.try_assign("parity", mapping.find_by_values(_holds_parities)[:1], "its values are O, E and B")
    detect_address_columns(mapping, numbered=kind == "ali")


def _exclude_personal_columns(mapping: ColumnMapping) -> None:
    """Take subscribers' details out of consideration. If another column names the street, plain NAME is the subscriber's."""
    keys = {column: column_name_key(column) for column in mapping.unassigned}
    has_street_column = any(name_suggests(column, "name") and key != "name" for column, key in keys.items())
    mapping.unassigned = [
        column
        for column, key in keys.items()
        if not (_PERSONAL_COLUMN.search(key) or (has_street_column and key == "name"))
    ]


def _holds_parities(sample: ColumnSample) -> bool:
    # A column of only E could be a directional.
    return (
        sample.fill_rate > 0.9
        and values_fit_field("parity", sample)
        and sample.share(lambda text: text[0] in "OB") > 0
    )


def _require_columns(kind: ProviderFileKind, mapping: ColumnMapping, path: Path) -> dict[str, str]:
    """Return each field's column. Raise an error if one is ambiguous, or a required one is missing."""
    if mapping.questions:
        raise InputError(f"{path}: {mapping.questions[0].text} Delete or rename the wrong column.")
    columns = element_columns(mapping, (*PROVIDER_FIELDS[kind], "esn_odd", "esn_even"))
    if missing := [field for field in _REQUIRED_FIELDS[kind] if field not in columns]:
        raise InputError(
            f"{path} has no column for the {_REQUIRED_FIELD_NAMES[missing[0]]}. Use column names such as {_EXAMPLE_HEADERS[kind]}."
            " If the records are fixed-width, give their layout with --layout."
        )
    return columns


def _describe_columns(mapping: ColumnMapping, columns: dict[str, str]) -> str:
    absent = []
    if "city" not in columns:
        absent.append("communities")
    if columns.keys().isdisjoint(("esn", "esn_odd", "esn_even")):
        absent.append("ESNs")
    text = f"Reading {describe_mapping(mapping, columns)}"
    if absent:
        text += f". No column has the {' or the '.join(absent)}, so they are not compared"
    return text


def _read_fixed_width(
    kind: ProviderFileKind, lines: list[str], layout: FixedWidthLayout, path: Path
) -> list[ProviderRecord]:
    length = layout.record_length
    if len(lines) == 1 and length and len(lines[0]) % length == 0:
        lines = [lines[0][start : start + length] for start in range(0, len(lines[0]), length)]
    indexes = {field: index for index, field in enumerate(layout.fields)}
    records = [
        extract_cells([line[first - 1 : last] for first, last in layout.fields.values()], indexes)
        for line in lines
        if not _HEADER_OR_TRAILER.match(line)
    ]
    # With the wrong layout, the differences would quote other fields, and a subscriber's name among them.
    if sum(_is_plausible(kind, record) for record in records) <= len(records) / 2:
        raise InputError(
            f"{path} does not fit the fixed-width layout, because its house numbers and ESNs are in other positions."
            " Put the provider's positions in a layout file, and give it with --layout."
        )
    return records


def _is_plausible(kind: ProviderFileKind, record: ProviderRecord) -> bool:
    number = record.get("low" if kind == "msag" else "number", "")
    return bool(re.fullmatch(r"[A-Z]?\d*[A-Z]?", number)) and record.get("esn", "0").isdecimal()
