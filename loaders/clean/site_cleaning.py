"""Cleans the fields that only sites have: the house number, the subaddress, the landmark and the milepost."""

import re
from collections import defaultdict

import numpy as np

from index.normalize.place_names import PLACE_PARTS
from index.normalize.street_names import STREET_PARTS
from index.normalize.subaddresses import SUBADDRESS_PARTS
from index.record_tables import SEPARATOR, Array, TextColumn, combine_columns, find_distinct_rows
from loaders.clean import cell_values
from loaders.clean.address_splitting import ADDRESS_PARTS, split_address
from loaders.clean.draft_layer import DraftLayer

# A layer uses 0 for "no number" if it has at least this many zeros, and they exceed this fraction of it...
MIN_PLACEHOLDER_ZEROS, MAX_REAL_ZERO_FRACTION = 3, 0.02
# ...or if this fraction of its zeros repeat an address at another point.
MIN_REPEATED_ZERO_FRACTION = 0.2
_SAME_POINT_DECIMALS = 3  # of a degree: about 100 m
_PLACEHOLDER = re.compile(r"0+|-1|-99+")  # what a column of numbers holds for "none"
_LETTER_BEFORE_STREET = re.compile(r"(?![NSEWO])([A-Z]) (.+)", re.IGNORECASE)  # but not a directional
_DETAIL_FIELDS = (
    "unit", "unit_type", "building", "floor", "room", "milepost", "landmark", "site_type", "location_info",
)  # fmt: skip


def split_address_column(draft: DraftLayer) -> None:
    """Split the `address` field, if there is one, and use its parts wherever their own fields are blank."""
    if "address" not in draft.columns:
        return
    town = draft["community"].fill_blanks(draft["postal_community"]).fill_blanks(draft["municipality"])
    split = combine_columns(split_address, draft.columns.pop("address"), town)

    def extract(field: str) -> TextColumn:
        return cell_values.extract_part(split, ADDRESS_PARTS.index(field))

    for field in ("postal_community", "state", "postal_code"):
        values = combine_columns(lambda text, known: "" if text == known else text, extract(field), town)
        if values.is_filled().any():
            draft.columns[field] = draft[field].fill_blanks(values)
    if "name" not in draft.columns and "street" not in draft.columns:
        # The street comes from the address, which already includes any directional or type.
        for part in STREET_PARTS:
            draft.columns.pop(part, None)
    numbers, streets = extract("number"), extract("street")
    if not draft["number"].is_filled().any() and not draft["street"].is_filled().any():
        numbers, streets = _move_letters_to_numbers(draft, numbers, streets)
    for field, values in (("number", numbers), ("street", streets), ("unit", extract("unit"))):
        draft.columns[field] = draft[field].fill_blanks(values)


def _move_letters_to_numbers(
    draft: DraftLayer, numbers: TextColumn, streets: TextColumn
) -> tuple[TextColumn, TextColumn]:
    """Read "20 A OAK ST" as 20A, if the layer has OAK ST and "A OAK ST" does not look like another street.

    It is certain if most of its numbers also occur with another letter or none, as in 20 OAK ST. It is assumed,
    with a warning, for the letter A or a lone address. Otherwise the letter stays, as in J SMITH RD.
    """
    names = set(streets.values)
    matches = filter(None, map(_LETTER_BEFORE_STREET.fullmatch, names))
    lettered = {match[0]: match for match in matches if match[2] in names}
    if not lettered:
        return numbers, streets
    for street, is_shared in sorted(_find_shared_numbers(numbers, streets, lettered).items()):
        if 2 * sum(is_shared.values()) > len(is_shared):
            continue
        number, match = min(is_shared), lettered[street]
        if len(is_shared) > 1 and match[1].upper() != "A":
            del lettered[street]
            continue
        draft.note_layer(
            "doubtful_column",
            f"'{number} {match[0]}' is read as {number}{match[1]} on {match[2]}. If that is right, remove the "
            f"space before the letter to stop this warning. If {match[0]} is a different street, put the house "
            "numbers and the streets in separate columns.",
        )

    def move(number: str, street: str) -> str:
        match = lettered.get(street) if number.isdecimal() else None
        return SEPARATOR.join((number + match[1], match[2]) if match else (number, street))

    moved = combine_columns(move, numbers, streets)
    return cell_values.extract_part(moved, 0), cell_values.extract_part(moved, 1)


def _find_shared_numbers(
    numbers: TextColumn, streets: TextColumn, lettered: dict[str, re.Match[str]]
) -> dict[str, dict[str, bool]]:
    """Return each lettered street's plain numbers, and whether each also occurs with another letter or none."""
    plain_names = {match[2] for match in lettered.values()}
    spellings: dict[tuple[str, str], set[str]] = defaultdict(set)
    is_involved = streets.to_array(lambda name: name in lettered or name in plain_names, bool)
    for row in np.flatnonzero(is_involved & numbers.to_array(str.isdecimal, bool)).tolist():
        street = streets[row]
        spellings[numbers[row], lettered[street][2] if street in lettered else street].add(street)
    shared: dict[str, dict[str, bool]] = defaultdict(dict)
    for (number, _), written in spellings.items():
        for street in written & lettered.keys():
            shared[street][number] = len(written) > 1
    return shared


def clean_sites(draft: DraftLayer) -> None:
    """Clean the sites' own fields, and skip the sites that no look-up could find.

    Afterward `number` is an integer or a blank, and `number_form` has its prefix, suffix and padding.
    """
    for field in _DETAIL_FIELDS:
        draft.columns[field] = cell_values.clean_cells(draft[field])
    for field in ("unit_type", "unit", "building", "floor", "room"):
        _clear_placeholders(draft, field)
    draft.columns["unit"] = combine_columns(
        lambda unit_type, unit: f"{unit_type} {unit}".strip(), draft.columns.pop("unit_type"), draft["unit"]
    )
    _expand_number_lists(draft)
    _clean_numbers(draft)
    _skip_unfindable(draft)


def _clear_placeholders(draft: DraftLayer, field: str) -> None:
    """Clear a field's 0, -1 or -9999 if that is its most frequent value. Among other units, a UNIT 0 is real."""
    column = draft[field]
    for text in filter(_PLACEHOLDER.fullmatch, column.values):
        is_placeholder = column.to_array(text.__eq__, bool)
        if (field, text) == ("floor", "-1") and is_placeholder.sum() <= len(draft) / 2:
            continue  # a basement
        if is_placeholder.sum() > np.bincount(column.codes[column.is_filled() & ~is_placeholder]).max(
            initial=0
        ):
            draft.clear_where(is_placeholder, field)


def _expand_number_lists(draft: DraftLayer) -> None:
    """Make a separate site of each number in a list such as 112;114."""
    lists = [cell_values.split_number_list(text) for text in draft["number"].values]
    if any(len(numbers) > 1 for numbers in lists):
        by_row = [lists[code] for code in draft["number"].codes.tolist()]
        draft.keep_rows(np.repeat(np.arange(len(draft)), [len(numbers) for numbers in by_row]))
        draft.columns["number"] = TextColumn.from_values(number for numbers in by_row for number in numbers)


def _clean_numbers(draft: DraftLayer) -> None:
    """Set `number` and `number_form`, and skip the rows whose house number cannot be read."""
    written = draft["number"]
    cleaned = combine_columns(
        cell_values.clean_house_number, draft["number_prefix"], written, draft["number_suffix"]
    )
    draft.columns["number"] = cell_values.extract_part(cleaned, 0)
    forms = cleaned.map(lambda text: text.partition(SEPARATOR)[2])
    draft.columns["number_form"] = forms.map(lambda form: form if form.strip(SEPARATOR) else "")
    is_unreadable = cleaned.to_array(lambda text: text == cell_values.UNREADABLE, bool)
    draft.skip_rows(is_unreadable, "bad_domain", written.map(lambda text: f"'{text}' is not a house number."))


def _skip_unfindable(draft: DraftLayer) -> None:
    """Skip the sites that have no street address, no mile marker on a street, and no landmark name."""
    has_street = draft["name"].is_filled() | draft["street"].is_filled()
    draft.clear_where(~has_street, "number", "number_form")
    is_placeholder = _find_placeholder_zeros(draft)
    draft.clear_where(is_placeholder, "number", "number_form")
    has_number = draft["number"].is_filled()
    # A building with no address is found by its name.
    draft.set_where(~has_number, "landmark", draft["landmark"].fill_blanks(draft["building"]))
    draft.clear_where(~has_street, "milepost")
    is_findable = has_number | draft["milepost"].is_filled() | draft["landmark"].is_filled()
    reasons = TextColumn(
        np.select([is_placeholder, has_street], [2, 1], 0).astype(np.int32),
        [
            "It has no street name.",
            "It has no house number.",
            "Its house number is 0, which this layer uses to mean none.",
        ],
    )
    draft.skip_rows(~is_findable, "missing_value", reasons)


def _find_placeholder_zeros(draft: DraftLayer) -> Array:
    """Flag the sites numbered 0, if this layer uses 0 to mean "no number".

    A real 0 is rare, and a street has only one: Cambridge, Massachusetts has seven in 20,000 sites.
    """
    is_zero: Array = draft["number"].to_array(lambda number: number == "0", bool)
    is_zero &= ~draft["number_form"].to_array(_has_prefix_or_suffix, bool)
    rows = np.flatnonzero(is_zero)
    if len(rows) < 2:
        return np.zeros(len(draft), bool)
    address_fields = ("street", *STREET_PARTS, *PLACE_PARTS, *SUBADDRESS_PARTS)
    addresses = find_distinct_rows([draft[field].take(rows) for field in address_fields])[0]
    points = draft.geometry[rows].round(_SAME_POINT_DECIMALS)
    repeats = len(np.unique(np.column_stack([addresses, points]), axis=0)) - len(set(addresses.tolist()))
    are_common = len(rows) >= MIN_PLACEHOLDER_ZEROS and len(rows) > MAX_REAL_ZERO_FRACTION * len(draft)
    are_repeated = repeats >= MIN_REPEATED_ZERO_FRACTION * len(rows)
    return is_zero if are_common or are_repeated else np.zeros(len(draft), bool)


def _has_prefix_or_suffix(number_form: str) -> bool:
    return any(number_form.split(SEPARATOR)[:2])
