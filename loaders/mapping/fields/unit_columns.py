"""Detect the columns that tell the sites at one address apart: the unit and the number's suffix."""

import numpy as np

from index.normalize.place_names import CITY_PARTS
from index.normalize.street_names import STREET_PARTS
from index.normalize.subaddresses import DESIGNATORS, SUBADDRESS_PARTS
from index.normalize.tokenizer import fold_text
from index.record_tables import Array
from loaders.mapping.assembled_addresses import assemble_addresses
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence import value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample, group_equal_rows
from loaders.mapping.evidence.full_values import NUMBER_PARTS, share_found_in
from loaders.mapping.evidence.value_patterns import MOSTLY, VAST_MAJORITY
from loaders.mapping.fields.town_columns import could_hold_towns

MAX_SEPARATING_COLUMNS = 2  # a suffix and a unit
MIN_SHARE_SEPARATED = 0.3  # of the duplicates, by a unit or a suffix
MIN_SHARE_SEPARATED_BY_TOWN = 0.8
MIN_ID_FILL_RATE = 0.8  # among the sites that are not duplicates
MIN_ID_ROWS = 21
MAX_SUFFIX_FILL_RATE = 0.3


# Two sites that are equal in all of these have the same address.
_IDENTIFYING_FIELDS = (
    "address",
    *NUMBER_PARTS,
    "street",
    *STREET_PARTS,
    *SUBADDRESS_PARTS,
    "unit_type",
    *CITY_PARTS,
    "postal_code",
)


def detect_unit_columns(mapping: ColumnMapping) -> None:
    """Detect the unit and the number's suffix, by column name or by values such as APT 4 and 1/2."""
    mapping.assign_by_name(("unit", "unit_type", "building", "floor", "room"))
    units = mapping.find_by_values(lambda cells: cells.share(value_patterns.is_labeled_unit) >= MOSTLY)
    mapping.try_assign("unit", units[:1], "its values are units")
    if mapping.has("number"):
        suffixes = mapping.find_by_values(_holds_letters_and_fractions)
        mapping.try_assign("number_suffix", suffixes[:1], "its values are letters and fractions")


def warn_about_possible_suffixes(mapping: ColumnMapping) -> None:
    """Warn about an unread column with a letter in a few rows, since 22A would otherwise be loaded as 22."""
    field = "unit" if mapping.has("number_suffix", "address") else "number_suffix"
    for column in mapping.find_by_values(_holds_a_few_letters):
        addresses = assemble_addresses(mapping, *SUBADDRESS_PARTS)
        if addresses and share_found_in(mapping.sample[column], addresses, found=False):
            mapping.warn(column, "is not read, but could be a unit or a house number's suffix", field)


def _holds_a_few_letters(cells: ColumnSample) -> bool:
    return (
        cells.filled_count <= max(MAX_SUFFIX_FILL_RATE * cells.size, min(3, cells.size - 1))
        and cells.share(value_patterns.is_number_suffix) >= MOSTLY
        and cells.share(lambda text: text.upper() in "YNTFX") < 1  # which would be a flag
    )


def _holds_letters_and_fractions(cells: ColumnSample) -> bool:
    return (
        cells.fill_rate < 0.5
        and cells.share(value_patterns.is_number_suffix) >= MOSTLY
        and cells.share(lambda text: "/" in text) > 0
    )


def detect_columns_that_separate_duplicates(mapping: ColumnMapping) -> None:
    """Detect a unit or a suffix from sites that have the same address so far, but differ in an unread column."""
    for _ in range(MAX_SEPARATING_COLUMNS):
        numbers = mapping.field_sample("number", "address")
        if numbers is None:
            return
        groups = group_equal_rows(list(filter(None, map(mapping.field_sample, _IDENTIFYING_FIELDS))))
        has_real_number = numbers.column.to_array(lambda text: text.lstrip("0")[:1].isalnum(), bool)
        is_duplicate = (np.bincount(groups)[groups] > 1) & has_real_number
        if not is_duplicate.any() or not _assign_best_separating_column(mapping, groups, is_duplicate):
            return


def _count_separated(cells: ColumnSample, groups: Array, is_duplicate: Array) -> int:
    """Return how many duplicates are in a group within which the column varies."""
    duplicate_groups = groups[is_duplicate]
    group_value_pairs = np.unique(duplicate_groups.astype(np.int64) << 32 | cells.codes[is_duplicate])
    values_per_group = np.bincount(group_value_pairs >> 32, minlength=groups.max() + 1)
    return int((values_per_group[duplicate_groups] > 1).sum())


def _assign_best_separating_column(mapping: ColumnMapping, groups: Array, is_duplicate: Array) -> bool:
    """Map the unit or suffix that separates the most duplicates, and return whether there is one.

    A column that separates them and looks like the town gets a warning.
    """
    sample, duplicate_count = mapping.sample, int(is_duplicate.sum())
    separated = {
        column: _count_separated(sample[column], groups, is_duplicate) for column in mapping.find_by_values()
    }
    for column in sorted(separated, key=lambda column: (-separated[column], sample[column].filled_count)):
        cells, count = sample[column], separated[column]
        reason = f"it separates {count:,} address points that would otherwise be duplicates"
        separates_enough = count >= MIN_SHARE_SEPARATED * min(duplicate_count, cells.filled_count)
        if (
            separates_enough
            and not _is_like_id(cells, is_duplicate)
            and _assign_as_unit_or_suffix(mapping, column, reason)
        ):
            return True
        if (
            count >= MIN_SHARE_SEPARATED_BY_TOWN * duplicate_count
            and not mapping.has(*CITY_PARTS)
            and could_hold_towns(cells)
        ):
            mapping.drop_warnings(column)
            mapping.warn(column, f"is not read, but could be the town, because {reason}", "community")
    return False


def _is_like_id(cells: ColumnSample, is_duplicate: Array) -> bool:
    """Return whether a column is filled for lone sites too, where a unit or a suffix is mostly blank."""
    if is_duplicate.all():
        return cells.distinct_count == cells.filled_count >= MIN_ID_ROWS
    return bool(cells.filled[~is_duplicate].mean() >= MIN_ID_FILL_RATE)


def _assign_as_unit_or_suffix(mapping: ColumnMapping, column: str, reason: str) -> bool:
    """Map a column to the first open field that its values fit, and return whether there is one."""
    cells = mapping.sample[column]
    fits = {
        "number_suffix": mapping.has("number")
        and cells.share(value_patterns.is_number_suffix) >= VAST_MAJORITY,
        "unit": cells.share(value_patterns.could_be_unit) >= MOSTLY,
        "unit_type": cells.share(lambda text: fold_text(text) in DESIGNATORS) >= VAST_MAJORITY,
    }
    field = next((field for field in fits if fits[field] and not mapping.has(field)), None)
    if field is None:
        return False
    mapping.assign(field, [column], reason)
    if field == "number_suffix" and not mapping.has("unit"):
        mapping.warn(column, "is assumed to be the house number's suffix, but could be the unit", "unit")
    return True
