"""Cleans the fields that only centerlines have: the road class, the address ranges and the levels."""

from functools import partial

import numpy as np

from index.normalize.house_numbers import affix_key
from index.normalize.street_names import STREET_PARTS
from index.record_tables import FALLBACK_RANGE_FIELDS, SEPARATOR, SIDES, Array, TextColumn, combine_columns
from index.snapshot.row_types import Parity, RoadClass
from loaders.clean import cell_values
from loaders.clean.cell_values import NO_NUMBER
from loaders.clean.draft_layer import DraftLayer

STREET_NAME_FIELDS = ("street", *STREET_PARTS, "aliases", "former_streets", "msag_street")
_RANGE_FIELDS = ("from", "to", "number_prefix", "parity")


def clean_centerlines(draft: DraftLayer) -> None:
    """Clean the centerlines' own fields. An unaddressable road loses its names and ranges.

    Afterward each side's `from`, `to`, `parity` and `valid` are integers, as are `sided` and `road_class`.
    `road_type` has the class as it was written.
    """
    road_classes = draft["road_class"].to_array(cell_values.parse_road_class, np.int32)
    draft.columns["road_type"] = draft["road_class"]
    draft.columns["road_class"] = TextColumn(road_classes, [str(int(road_class)) for road_class in RoadClass])

    lacks_range = _find_rows_without_side_ranges(draft)
    for field in FALLBACK_RANGE_FIELDS:
        if field in draft.columns:
            draft.set_where(lacks_range, field.removeprefix("fallback_"), draft.columns.pop(field))

    # A range that has no side is stored as the left side's.
    is_sideless = _find_rows_without_side_ranges(draft) & (
        draft["from"].is_filled() | draft["to"].is_filled()
    )
    draft.columns["sided"] = TextColumn((~is_sideless).astype(np.int32), ["0", "1"])
    for end in ("from", "to"):
        draft.set_where(is_sideless, f"{end}_left", draft[end])
        draft.columns[f"{end}_level"] = draft[f"{end}_level"].map(cell_values.clean_cell)

    is_unaddressable = road_classes == RoadClass.UNADDRESSABLE
    for side in SIDES:
        draft.clear_where(
            is_unaddressable, *(f"{name}_{side}" for name in ("from", "to", *STREET_NAME_FIELDS))
        )
        _clean_range(draft, side)
        _clean_valid_flag(draft, side)
    _note_unnamed_ranges(draft)


def _find_rows_without_side_ranges(draft: DraftLayer) -> Array:
    """Flag the rows that have no range on either side."""
    has_side_range = np.zeros(len(draft), bool)
    for side in SIDES:
        for end in ("from", "to"):
            has_side_range |= draft[f"{end}_{side}"].to_array(_is_range_end_given, bool)
    return ~has_side_range


def _is_range_end_given(text: str) -> bool:
    """Return whether a cell has a positive number, or unreadable text that will be reported later."""
    parsed = cell_values.parse_range_end(text)
    return parsed is None or parsed[1] > 0


def _clean_range(draft: DraftLayer, side: str) -> None:
    fields = [f"{name}_{side}" for name in _RANGE_FIELDS]
    ranges = combine_columns(partial(_parse_range, side), *(draft[field] for field in fields))
    for position, field in enumerate(fields):
        draft.columns[field] = cell_values.extract_part(ranges, position)
    problems = cell_values.extract_part(ranges, len(fields))
    draft.note_rows(problems.is_filled(), "bad_domain", problems)


def _parse_range(side: str, from_text: str, to_text: str, prefix_text: str, parity_text: str) -> str:
    """Return the clean `_RANGE_FIELDS` and a message about any problem, joined by SEPARATOR."""
    from_end, to_end = cell_values.parse_range_end(from_text), cell_values.parse_range_end(to_text)
    if from_end is None or to_end is None or _have_different_prefixes(from_end, to_end):
        problem = f"The {side} range '{from_text}' to '{to_text}' cannot be read, so no address matches it."
        return _join_range(NO_NUMBER, NO_NUMBER, "", Parity.NONE, problem)
    (prefix, first), (_, last) = from_end, to_end
    parity, problem = cell_values.parse_parity(parity_text), ""
    if parity == cell_values.UNKNOWN_PARITY:
        problem = f"The {side} parity '{parity_text}' is not O, E, B or Z, so the parity is taken from the ends of the range."
    if parity in (cell_values.BLANK_PARITY, cell_values.UNKNOWN_PARITY):
        parity = _number_parity(first) | _number_parity(last)
    if not _holds_any_number(first, last, parity):
        parity = Parity.NONE
    return _join_range(first, last, prefix or affix_key(cell_values.clean_cell(prefix_text)), parity, problem)


def _join_range(first: int, last: int, prefix: str, parity: int, problem: str) -> str:
    return SEPARATOR.join((str(first), str(last), prefix, str(int(parity)), problem))


def _have_different_prefixes(from_end: tuple[str, int], to_end: tuple[str, int]) -> bool:
    """Return whether both ends have numbers, but in different series, such as A1 to B99."""
    (from_prefix, first), (to_prefix, last) = from_end, to_end
    return from_prefix != to_prefix and min(first, last) > 0


def _number_parity(number: int) -> Parity:
    return Parity.ODD if number % 2 else Parity.EVEN


def _holds_any_number(first: int, last: int, parity: int) -> bool:
    """Return whether a range includes any house number. No range includes 0."""
    low, high = max(min(first, last), 1), max(first, last)
    if min(first, last) < 0 or high < 1:
        return False
    return low != high or bool(parity & _number_parity(low))


def _clean_valid_flag(draft: DraftLayer, side: str) -> None:
    """Convert the flag that says whether a side's range validates to 1 or 0. An unknown code is 0."""
    written = draft[f"valid_{side}"]
    draft.note_rows(
        written.to_array(lambda text: cell_values.parse_flag(text) is None, bool),
        "bad_domain",
        written.map(
            lambda text: f"The valid flag on the {side} side is '{text}', not Y or N. It is treated as N."
        ),
    )
    draft.columns[f"valid_{side}"] = written.map(lambda text: "1" if cell_values.parse_flag(text) else "0")


def _note_unnamed_ranges(draft: DraftLayer) -> None:
    is_unnamed = np.zeros(len(draft), bool)
    for side in SIDES:
        has_name = draft[f"name_{side}"].is_filled() | draft[f"street_{side}"].is_filled()
        has_range = draft[f"parity_{side}"].to_array(int, int) > 0
        is_unnamed |= has_range & ~has_name
    draft.note_rows(
        is_unnamed, "missing_value", "It has an address range but no street name, so no address matches it."
    )
