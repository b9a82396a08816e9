"""Cleans the fields that only sites have: the house number, the subaddress, the landmark and the milepost."""

import re
from collections.abc import Sequence

import numpy as np

from index.normalize.place_names import PLACE_PARTS
from index.normalize.street_names import STREET_PARTS
from index.normalize.subaddresses import SUBADDRESS_PARTS
from index.record_tables import SEPARATOR, Array, TextColumn, combine_columns, find_distinct_rows
from loaders.clean import cell_values
from loaders.clean.address_splitting import ADDRESS_PARTS, find_last_clause, split_address
from loaders.clean.draft_layer import DraftLayer
from loaders.clean.unlabeled_parts import (
    move_endings_to_units,
    move_letters_to_numbers,
    split_off_leading_units,
)

# A layer uses 0 for "no number" if it has at least this many zeros, and they exceed this fraction of it...
MIN_PLACEHOLDER_ZEROS, MAX_REAL_ZERO_FRACTION = 3, 0.02
# ...or if this fraction of its zeros repeat an address at another point.
MIN_REPEATED_ZERO_FRACTION = 0.2
_SAME_POINT_DECIMALS = 3  # of a degree: about 100 m
_PLACEHOLDER = re.compile(r"0+|-1|-99+")  # what a column of numbers holds for "none"
_DETAIL_FIELDS = (
    "unit", "unit_type", "building", "floor", "room", "milepost", "landmark", "site_type", "location_info",
)  # fmt: skip


def split_address_column(draft: DraftLayer, roads: Sequence[DraftLayer]) -> None:
    """Split the `address` field, if there is one, and use its parts wherever their own fields are blank.

    `roads` are the county's layers of centerlines, which show what its streets are called.
    """
    if "address" not in draft.columns:
        return
    town = draft["community"].fill_blanks(draft["postal_community"]).fill_blanks(draft["municipality"])
    split = _split_addresses(draft.columns.pop("address"), town)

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
    numbers, streets, units = extract("number"), extract("street"), extract("unit")
    if not draft["number"].is_filled().any() and not draft["street"].is_filled().any():
        numbers, streets = move_letters_to_numbers(draft, numbers, streets, roads)
        streets, units = move_endings_to_units(draft, numbers, streets, units, roads)
    for field, values in (("number", numbers), ("street", streets), ("unit", units)):
        draft.columns[field] = draft[field].fill_blanks(values)


def _split_addresses(addresses: TextColumn, own_towns: TextColumn) -> TextColumn:
    """Split each address. The other rows show where a town starts, if the row itself does not."""
    split = combine_columns(split_address, addresses, own_towns)
    towns = cell_values.extract_part(split, ADDRESS_PARTS.index("postal_community"))
    if own_towns.is_filled().any() or towns.is_filled().all():
        return split
    if towns.is_filled().mean() > 0.5:  # 12 BROADWAY ASHBY WV 25001 has no street type to end its street
        streets = cell_values.extract_part(split, ADDRESS_PARTS.index("street"))
        known = set(towns.values)
        found = towns.fill_blanks(streets.map(lambda street: _find_ending(street, known)))
    else:
        found = addresses.map(find_last_clause)
        if found.is_filled().mean() <= 0.5:  # a few are likelier to be remarks
            return split
    return combine_columns(split_address, addresses, found)


def _find_ending(text: str, endings: set[str]) -> str:
    """Return the longest of the endings that follows the text's first word, or blank."""
    words = text.split()
    tails = (" ".join(words[start:]) for start in range(1, len(words)))
    return next((tail for tail in tails if tail in endings), "")


def clean_sites(draft: DraftLayer) -> None:
    """Clean the sites' own fields, and skip the sites that no look-up could find.

    Afterward `number` is an integer or a blank, and `number_form` has its prefix, suffix and padding.
    """
    for field in _DETAIL_FIELDS:
        draft.columns[field] = cell_values.clean_cells(draft[field])
    for field in ("unit_type", "unit", "building", "floor", "room"):
        _clear_placeholders(draft, field)
    split_off_leading_units(draft)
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
