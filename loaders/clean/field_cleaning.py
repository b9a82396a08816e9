"""From a layer's mapped columns to the clean ones that a snapshot is compiled from.

Afterwards a centerline has every by-side field as `_left` and `_right`, its ranges as integers,
and `sided`; a site has `number` and `number_form`; a zone has `services`.
"""

import re
from collections.abc import Mapping
from functools import partial

import numpy as np
import shapely

from index.errors import InputError
from index.normalize.house_numbers import affix_key
from index.normalize.name_keys import NameNormalizer
from index.normalize.place_names import PLACE_PARTS
from index.normalize.street_names import STREET_PARTS
from index.normalize.subaddresses import SUBADDRESS_PARTS
from index.normalize.tokenizer import clean_whitespace
from index.record_tables import (
    PER_SIDE_FIELDS,
    SEPARATOR,
    SERVICES,
    SIDES,
    Array,
    TextColumn,
    combine_columns,
    find_distinct_rows,
)
from index.snapshot.row_types import Parity, RoadClass
from loaders.clean import cell_values
from loaders.clean.draft_layer import DraftLayer
from loaders.mapping import compound_fields

STREET_NAME_FIELDS = ("street", *STREET_PARTS, "aliases", "former_streets", "msag_street")
# Zeros are placeholders if they are this many, and more than this share of a layer's sites...
MIN_PLACEHOLDER_ZEROS, MAX_REAL_ZERO_FRACTION = 3, 0.02
MIN_REPEATED_ZERO_FRACTION = 0.2  # ...or if this share of them repeat an address at another point
_NORMALIZER = NameNormalizer()
_SERVICE_WORDS = {
    "police": "law",
    "law": "law",
    "fire": "fire",
    "ems": "ems",
    "ambulance": "ems",
    "psap": "psap",
}
_SERVICE_URN = re.compile(
    r"urn:(?:service|(?:emergency|nena):service):(?:(?:sos|responder)(?:\.([\w-]+).*)?|psap)"
)


def apply_defaults(draft: DraftLayer, defaults: Mapping[str, str]) -> None:
    """Give each side of a centerline its own fields, and fill in the place elements that are blank."""
    if draft.kind == "centerlines":
        for name in PER_SIDE_FIELDS:
            if (both := draft.columns.pop(name, None)) is not None:
                for side in SIDES:
                    draft.columns[f"{name}_{side}"] = draft[f"{name}_{side}"].fill_blanks(both)
    for name in ("county",) if draft.kind == "zones" else (*PLACE_PARTS, "esn"):
        for column in (name + ending for ending in _side_suffixes(draft)):
            if column in draft.columns:
                draft.columns[column] = draft[column].map(
                    cell_values.clean_esn if name == "esn" else cell_values.blank_if_null
                )
            if name in defaults:
                default = TextColumn.constant(clean_whitespace(defaults[name]), len(draft))
                draft.columns[column] = draft[column].fill_blanks(default)


def _side_suffixes(draft: DraftLayer) -> tuple[str, ...]:
    return ("_left", "_right") if draft.kind == "centerlines" else ("",)


def clean_fields(draft: DraftLayer) -> None:
    _clean_dates(draft)
    for name in ("id", "exception"):
        draft.columns[name] = cell_values.clean_cells(draft[name])
    if draft.kind == "zones":
        _clean_zones(draft)
        return
    if draft.kind == "sites":
        _split_addresses(draft)
    compound_fields.merge_alias_and_former_parts(draft)
    for ending in _side_suffixes(draft):
        _clean_street(draft, ending)
    if draft.kind == "centerlines":
        _clean_centerlines(draft)
        compound_fields.assign_odd_even_fields(draft)
    for ending in _side_suffixes(draft):
        _clean_place(draft, ending)
    if draft.kind == "sites":
        _clean_sites(draft)


def _clean_dates(draft: DraftLayer) -> None:
    for name in ("effective", "expire"):
        written = draft[name]
        draft.columns[name] = written.map(cell_values.parse_timestamp)
        if cell_values.UNREADABLE in draft[name].values:
            unread = np.flatnonzero(draft[name].to_array(lambda v: v == cell_values.UNREADABLE, bool))
            if len(unread):
                raise InputError(
                    f"{draft.title}, row {draft.rows[unread[0]]}: the {name} date "
                    f"'{written[unread[0]]}' is unclear. Write it as year-month-day, such as 2030-07-01."
                )
            draft.clear_where(np.ones(len(draft), bool), name)


def _clean_street(draft: DraftLayer, ending: str) -> None:
    columns = draft.columns
    for part in STREET_PARTS:
        if part != "name" and part + ending in columns:
            columns[part + ending] = columns[part + ending].map(cell_values.blank_if_null)
    has_types = any(part + ending in columns for part in ("pre_type", "post_type"))
    whole, name = draft["street" + ending], draft["name" + ending]
    if has_types and "name" + ending in columns:
        if "street" + ending in columns and ending != "_right":
            differences = combine_columns(
                _describe_name_mismatch, whole, *(draft[part + ending] for part in STREET_PARTS)
            )
            draft.note_rows(differences.is_filled() & name.is_filled(), "full_name_mismatch", differences)
        draft.clear_where(name.is_filled(), "street" + ending)
        draft.clear_where(~name.is_filled(), *(part + ending for part in STREET_PARTS))
        return

    # Without a column of its own, the type is somewhere in the name, which must be split later.
    def assembled(street: str, *parts: str) -> str:
        if street and "name" + ending in columns:
            return street
        core = street or parts[STREET_PARTS.index("name")]
        words = (core if part == "name" else text for part, text in zip(STREET_PARTS, parts, strict=True))
        return " ".join(filter(None, words)) if core else ""

    columns["street" + ending] = combine_columns(
        assembled, whole, *(draft[part + ending] for part in STREET_PARTS)
    )
    for part in STREET_PARTS:
        columns.pop(part + ending, None)


def _describe_name_mismatch(whole: str, *parts: str) -> str:
    joined = " ".join(filter(None, parts))
    if whole in ("", joined) or _NORMALIZER.key_for_name(whole) == _NORMALIZER.key_for_name(joined):
        return ""
    return f"Its whole name is '{whole}', but its parts, which are what is used, make '{joined}'."


def _clean_place(draft: DraftLayer, ending: str) -> None:
    name = "municipality" + ending
    draft.clear_where(draft[name].to_array(lambda text: text.upper() == "UNINCORPORATED", bool), name)
    name = "postal_code" + ending
    if name in draft.columns:
        written = draft[name]
        cleaned = combine_columns(
            partial(cell_values.clean_postal_code, usual_zeros=_count_regional_zip_zeros(draft)),
            written,
            draft["state" + ending],
        )
        unread = cleaned.to_array(lambda code: code == cell_values.UNREADABLE, bool)
        draft.note_rows(
            unread,
            "bad_domain",
            written.map(lambda code: f"'{code}' is not a ZIP code for its state, so it was left out."),
        )
        draft.columns[name] = cleaned
        draft.clear_where(unread, name)


def _count_regional_zip_zeros(draft: DraftLayer) -> int:
    """ZIP codes start with a zero only in the north-east, and with two only in the Caribbean."""
    points = draft.geometry if draft.kind == "sites" else shapely.bounds(draft.geometry)[:, :2]
    lon, lat = np.median(points, axis=0)
    return int(-75.6 < lon < -66.8 and 38.8 < lat < 47.5) + 2 * int(-68 < lon < -64 and 17 < lat < 19)


def _extract_part(column: TextColumn, position: int) -> TextColumn:
    return column.map(lambda text: text.split(SEPARATOR)[position] if SEPARATOR in text else "")


def _split_addresses(draft: DraftLayer) -> None:
    if "address" not in draft.columns:
        return
    town = draft["community"].fill_blanks(draft["postal_community"]).fill_blanks(draft["municipality"])
    split = combine_columns(cell_values.split_address, draft.columns.pop("address"), town)
    for position, name in enumerate(("postal_community", "state", "postal_code"), 3):
        own = combine_columns(
            lambda text, known: text * (text != known), _extract_part(split, position), town
        )
        if own.is_filled().any():
            draft.columns[name] = draft[name].fill_blanks(own)
    draft.columns["number"] = draft["number"].fill_blanks(_extract_part(split, 0))
    if "name" not in draft.columns and "street" not in draft.columns:
        for part in STREET_PARTS:
            draft.columns.pop(part, None)
    draft.columns["street"] = draft["street"].fill_blanks(_extract_part(split, 1))
    draft.columns["unit"] = draft["unit"].fill_blanks(_extract_part(split, 2))


def _clean_sites(draft: DraftLayer) -> None:
    columns = draft.columns
    for name in (
        "unit",
        "unit_type",
        "building",
        "floor",
        "room",
        "milepost",
        "landmark",
        "site_type",
        "location_info",
    ):
        columns[name] = cell_values.clean_cells(draft[name])
    columns["unit"] = combine_columns(
        lambda kind, unit: f"{kind} {unit}".strip(), columns.pop("unit_type"), draft["unit"]
    )
    _expand_number_lists(draft)
    columns, written = draft.columns, draft["number"]
    numbers = combine_columns(
        cell_values.parse_house_number, draft["number_prefix"], written, draft["number_suffix"]
    )
    columns["number"] = _extract_part(numbers, 0)
    forms = numbers.map(lambda text: text.partition(SEPARATOR)[2])
    columns["number_form"] = forms.map(lambda form: form if form.strip(SEPARATOR) else "")
    unread = numbers.to_array(lambda text: text == cell_values.UNREADABLE, bool)
    draft.skip_rows(unread, "bad_domain", written.map(lambda text: f"'{text}' is not a house number."))
    has_street = draft["name"].is_filled() | draft["street"].is_filled()
    draft.clear_where(~has_street, "number", "number_form")
    placeholder = _find_placeholder_zeros(draft)
    draft.clear_where(placeholder, "number", "number_form")
    # A building with no address is known by its name.
    unnumbered = ~draft["number"].is_filled()
    draft.set_where(unnumbered, "landmark", draft["landmark"].fill_blanks(draft["building"]))
    draft.clear_where(unnumbered & ~has_street, "milepost")
    findable = ~unnumbered | draft["milepost"].is_filled() | draft["landmark"].is_filled()
    reasons = ["It has no street name.", "It has no house number.", "This layer uses 0 for no house number."]
    draft.skip_rows(
        ~findable, "missing_value", TextColumn(has_street.astype(np.int32) + placeholder, reasons)
    )


def _expand_number_lists(draft: DraftLayer) -> None:
    lists = [cell_values.split_number_list(text) for text in draft["number"].values]
    if any(len(numbers) > 1 for numbers in lists):
        by_row = [lists[code] for code in draft["number"].codes.tolist()]
        draft.keep_rows(np.repeat(np.arange(len(draft)), [len(numbers) for numbers in by_row]))
        draft.columns["number"] = TextColumn.from_values(number for numbers in by_row for number in numbers)


def _find_placeholder_zeros(draft: DraftLayer) -> Array:
    """The sites numbered 0, if the layer uses 0 for "no number".

    A real 0 is rare, and a street has only one: Cambridge has seven in 20,000 sites.
    """
    is_zero = (
        draft["number"].to_array("0".__eq__, bool) & ~draft["number_form"].map(_join_affixes).is_filled()
    )
    rows = np.flatnonzero(is_zero)
    if len(rows) < 2:
        return np.zeros(len(draft), bool)
    address = [draft[name].take(rows) for name in ("street", *STREET_PARTS, *PLACE_PARTS, *SUBADDRESS_PARTS)]
    addresses = find_distinct_rows(address)[0]
    points = len(np.unique(np.column_stack([addresses, draft.geometry[rows].round(3)]), axis=0))
    repeats = points - len(set(addresses.tolist()))
    is_common = len(rows) >= MIN_PLACEHOLDER_ZEROS and len(rows) > MAX_REAL_ZERO_FRACTION * len(draft)
    placeholder: Array = is_zero & (is_common or repeats >= MIN_REPEATED_ZERO_FRACTION * len(rows))
    return placeholder


def _join_affixes(form: str) -> str:
    return "".join(form.split(SEPARATOR)[:2])


def _clean_centerlines(draft: DraftLayer) -> None:
    columns = draft.columns
    classes = draft["road_class"].to_array(cell_values.parse_road_class, np.int32)
    columns["road_type"] = draft["road_class"]
    columns["road_class"] = TextColumn(classes, [str(int(kind)) for kind in RoadClass])
    has_sides = np.zeros(len(draft), bool)
    for side in SIDES:
        has_sides |= draft[f"to_{side}"].to_array(_is_positive, bool) | draft[f"from_{side}"].to_array(
            _is_positive, bool
        )
    sideless = ~has_sides & (draft["from"].is_filled() | draft["to"].is_filled())
    columns["sided"] = TextColumn((~sideless).astype(np.int32), ["0", "1"])
    for end in ("from", "to"):
        draft.set_where(sideless, f"{end}_left", draft[end])
        columns[f"{end}_level"] = draft[f"{end}_level"].map(cell_values.clean_cell)
    unaddressable = classes == RoadClass.UNADDRESSABLE
    for side in SIDES:
        draft.clear_where(
            unaddressable, f"from_{side}", f"to_{side}", *(f"{name}_{side}" for name in STREET_NAME_FIELDS)
        )
        _clean_range(draft, side)
    named = [draft[f"name_{side}"].is_filled() | draft[f"street_{side}"].is_filled() for side in SIDES]
    ranged = [draft[f"parity_{side}"].to_array(int, int) > 0 for side in SIDES]
    nameless = (ranged[0] & ~named[0]) | (ranged[1] & ~named[1])
    draft.note_rows(
        nameless, "missing_value", "It has an address range but no street name, so nothing matches it."
    )


def _is_positive(text: str) -> bool:
    return (cell_values.parse_range_end(text) or ("", 1))[1] > 0


def _clean_range(draft: DraftLayer, side: str) -> None:
    names = [f"{name}_{side}" for name in ("from", "to", "number_prefix", "parity")]
    ranges = combine_columns(partial(_parse_range, side), *(draft[name] for name in names))
    for position, name in enumerate(names):
        draft.columns[name] = _extract_part(ranges, position)
    draft.note_rows(_extract_part(ranges, 4).is_filled(), "bad_domain", _extract_part(ranges, 4))
    name = f"valid_{side}"
    unknown = draft[name].to_array(lambda text: cell_values.parse_flag(text) is None, bool)
    draft.note_rows(
        unknown,
        "bad_domain",
        draft[name].map(
            lambda text: f"The {side} side's valid flag is '{text}', not Y or N. It is taken as N."
        ),
    )
    draft.columns[name] = draft[name].map(lambda text: str(int(bool(cell_values.parse_flag(text)))))


def _parse_range(side: str, first: str, last: str, prefix: str, written_parity: str) -> str:
    """From, to, prefix, parity and any complaint, joined."""
    ends, complaint = (cell_values.parse_range_end(first), cell_values.parse_range_end(last)), ""
    if ends[0] is None or ends[1] is None or (ends[0][0] != ends[1][0] and min(ends[0][1], ends[1][1]) > 0):
        complaint = f"The {side} range '{first}' to '{last}' cannot be read, so it holds no addresses."
        return SEPARATOR.join(("-1", "-1", "", "0", complaint))
    (own_prefix, start), (_, stop) = ends[0], ends[1]
    parity = cell_values.parse_parity(written_parity)
    if parity == -2:
        complaint = f"The {side} parity '{written_parity}' is not O, E, B or Z. The range's ends decide."
    if parity < 0:
        parity = Parity.BOTH if (start - stop) % 2 else Parity.ODD if start % 2 else Parity.EVEN
    low, high = max(min(start, stop), 1), max(start, stop)
    if min(start, stop) < 0 or high < 1 or (low == high and not parity & (1 if low % 2 else 2)):
        parity = Parity.NONE
    prefix = own_prefix or affix_key(cell_values.clean_cell(prefix))
    return SEPARATOR.join((str(start), str(stop), prefix, str(int(parity)), complaint))


def parse_service(text: str) -> str:
    """psap, law, fire or ems, from one of those words or a service URN; blank for any other."""
    text = text.lower()
    if urn := _SERVICE_URN.fullmatch(text):
        text = urn[1] or "psap"
    return _SERVICE_WORDS.get(text, "")


def _clean_zones(draft: DraftLayer) -> None:
    columns = draft.columns
    columns["esn"] = draft["esn"].map(cell_values.clean_esn)
    mapped = [service for service in SERVICES if service in columns or f"{service}_uri" in columns]
    named = draft["service"].map(parse_service)
    for service in SERVICES:
        is_it = named.to_array(service.__eq__, bool)
        for ending in ("", "_uri"):
            draft.set_where(is_it, service + ending, draft["agency" + ending])
            columns[service + ending] = columns[service + ending].map(cell_values.clean_cell)
    columns["services"] = named.map(lambda service: " ".join(sorted({*mapped, service} - {""})))
    draft.clear_where(named.is_filled(), "agency", "agency_uri")
    has_shape = ~shapely.is_missing(draft.geometry)
    draft.skip_rows(~has_shape & ~draft["esn"].is_filled(), "missing_value", "It has no ESN.")
    says_something = draft["esn"].is_filled() | draft["services"].is_filled() | draft["service"].is_filled()
    draft.skip_rows(~says_something, "missing_value", "It has no ESN and no service.")
