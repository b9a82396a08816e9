"""Detect the parts of an address from a column of full addresses or full street names.

`evidence/address_alignment.py` finds how the other columns add up to the full one. This file chooses the full
column, and decides whether to read the parts or the full column itself. Throughout, `full_field` is "address"
or "street".
"""

import numpy as np

from index.normalize.street_names import STREET_PARTS
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence import column_names, value_patterns
from loaders.mapping.evidence.address_alignment import AddressAligner, Alignment
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.mapping.evidence.value_patterns import NORMALIZER

NUMBER_PARTS = ("number_prefix", "number", "number_suffix")
MAX_COLUMNS_TRIED = 3  # as the full column, and as its street name
MAX_BAD_ROW_SHARE = 0.02  # rows in which the full value may have a part that the part's own column lacks
_ADDRESS_FIELDS = (*NUMBER_PARTS, "street", *STREET_PARTS)


def find_full_columns(mapping: ColumnMapping, full_field: str) -> list[str]:
    """Return the unassigned columns of full addresses or street names, the likeliest to be today's first."""
    sample = mapping.sample

    def holds_full_values(cells: ColumnSample) -> bool:
        if cells.fill_rate <= 0.5:
            return False
        if full_field == "address":
            return value_patterns.values_fit_field("address", cells)
        return value_patterns.holds_full_street_names(cells)

    def rank(column: str) -> tuple[bool, float, int]:
        return (
            not column_names.name_suggests(column, full_field),
            -round(mapping.outside.share_of_known_streets(sample[column]), 2),
            -sample[column].filled_count,
        )

    by_name = [column for column in mapping.find_by_name(full_field) if holds_full_values(sample[column])]
    return sorted(dict.fromkeys(by_name + mapping.find_by_values(holds_full_values)), key=rank)


def detect_parts_from_full_column(mapping: ColumnMapping, *, numbered: bool) -> bool:
    """Map the columns that add up to a full address or street name, and return whether any do."""
    for full_field in ("address", "street") if numbered else ("street",):
        for full_column in find_full_columns(mapping, full_field)[:MAX_COLUMNS_TRIED]:
            if _try_full_column(mapping, full_column, full_field):
                return True
    return False


def _try_full_column(mapping: ColumnMapping, full_column: str, full_field: str) -> bool:
    """Map the parts of one full column, and return whether it has any.

    A full column that disagrees with the street that is mapped already counts only if its name is a usual
    one.
    """
    sample, street_column = mapping.sample, mapping.column("name", "street")
    mapped = [
        mapping.fields[field][0]
        for field in _ADDRESS_FIELDS
        if field in mapping.fields and mapping.column(field)
    ]
    candidates = [*mapped, *mapping.find_by_values()]
    aligner = AddressAligner(sample, full_column, candidates, numbered=full_field == "address")
    name_columns = aligner.find_name_columns()
    if street_column and aligner.contains(street_column):
        name_columns = list(dict.fromkeys([street_column, *name_columns]))
    elif street_column and not column_names.name_suggests(full_column, full_field):
        return False
    if name_columns:
        alignment = _choose_alignment(mapping, aligner, name_columns[:MAX_COLUMNS_TRIED])
        _apply_alignment(mapping, aligner, alignment, full_field)
        return True
    if street_column and sample[street_column].agreement(sample[full_column], NORMALIZER.key_for_name) < 0.5:
        mapping.warn(full_column, f"does not have the street that {street_column} gives", full_field)
    return False


def _choose_alignment(mapping: ColumnMapping, aligner: AddressAligner, name_columns: list[str]) -> Alignment:
    """Return the first alignment that lacks nothing but a unit, or else the very first."""
    incomplete = []
    for name_column in name_columns:
        alignment = aligner.align(name_column)
        if set(_find_missing_parts(mapping, alignment)) <= {"unit"}:
            return alignment
        incomplete.append(alignment)
    return incomplete[0]


def _find_missing_parts(mapping: ColumnMapping, alignment: Alignment) -> list[str]:
    """Return the parts that the full column has and the other columns lack, the most frequent first.

    A part that has a column may be missing from a few rows, which is only bad data. So may a leading type,
    since any unexplained word before the name counts as one.
    """
    max_bad_rows = MAX_BAD_ROW_SHARE * mapping.sample[alignment.full_column].filled_count
    missing = []
    for part, row_count in alignment.missing.most_common():
        if part == "place" or (
            part == "unit" and (mapping.find_by_name("unit") or mapping.fields.get("unit"))
        ):
            continue
        tolerates_bad_rows = part in alignment.parts.values() or part == "pre_type" or mapping.column(part)
        if row_count > max_bad_rows or not tolerates_bad_rows:
            missing.append(part)
    return missing


def _apply_alignment(
    mapping: ColumnMapping, aligner: AddressAligner, alignment: Alignment, full_field: str
) -> None:
    """Map the parts. If they fall short of the full column, map the full column too, or instead."""
    full_column, name_column = alignment.full_column, alignment.name_column
    full, names = mapping.sample[full_column], mapping.sample[name_column]
    missing = _find_missing_parts(mapping, alignment)
    _assign_parts(mapping, alignment)
    _warn_about_absent_directionals(mapping, aligner, full_column)
    if full_field == "address" and not aligner.number_column and not mapping.has("number"):
        missing.append("number")
    if full_field == "street" and _has_underscores(names) and not _has_underscores(full):
        mapping.discard("street", *STREET_PARTS)
        mapping.assign("street", [full_column], f"{name_column} has its words, but joined with underscores")
    elif missing:
        _fall_back_on_full_column(mapping, alignment, full_field, missing)
    elif full_field == "address":
        without_parts = ColumnSample(full.column.take(np.flatnonzero(~names.filled)))
        if without_parts.share(value_patterns.is_full_address) > 0.5:
            reason = f"it has {without_parts.filled_count:,} addresses whose parts are blank"
            mapping.assign("address", [full_column], reason)


def _assign_parts(mapping: ColumnMapping, alignment: Alignment) -> None:
    """Map each aligned column. For the number and the street, the alignment overrides the column's name."""
    reason = f"it rebuilds {alignment.full_column}"
    is_bare_name = "post_type" in alignment.parts.values() or (
        mapping.assigned_field(alignment.name_column) == "name" and mapping.has("post_type", "pre_type")
    )
    mapping.full_column = alignment.full_column
    mapping.unassign("street" if is_bare_name else "name")
    mapping.drop_questions("name", "street")
    mapping.assign("name" if is_bare_name else "street", [alignment.name_column], reason)
    for column, part in alignment.parts.items():
        overrides_name = part in _ADDRESS_FIELDS and not column_names.name_suggests(column, "unit")
        if overrides_name or (part and not mapping.has(part) and not _has_more_specific_name(column, part)):
            mapping.assign(part, [column], reason)


def _has_more_specific_name(column: str, part: str) -> bool:
    """Return whether the column's name says which kind of town or unit it is, which an alignment cannot."""
    if part == "community":
        return column_names.name_suggests(column, *column_names.PATTERN_GROUPS["place"])
    return column_names.name_suggests(column, "unit", "building", "floor", "room")


def _warn_about_absent_directionals(
    mapping: ColumnMapping, aligner: AddressAligner, full_column: str
) -> None:
    """Warn about a mapped directional that the full column does not have.

    Some counties leave directionals out of the full value, so a clear name such as PREDIR is trusted.
    """
    for part in ("pre_directional", "post_directional"):
        column = mapping.column(part)
        if column and not aligner.contains(column) and "dir" not in column.lower()[1:]:
            mapping.warn(column, f"is read as the {part}, but {full_column} does not have it", part)


def _has_underscores(cells: ColumnSample) -> bool:
    return any("_" in text for text in cells.column.values)


def _fall_back_on_full_column(
    mapping: ColumnMapping, alignment: Alignment, full_field: str, missing: list[str]
) -> None:
    """Read the full column for the missing parts. If it has gaps, or ends with a town, only warn."""
    full_column, part = alignment.full_column, missing[0]
    problem = f"has a {part} that no other column has"
    if part in alignment.examples:
        problem += f", as in '{alignment.examples[part]}' ({alignment.missing[part]:,} rows)"
    full_count = mapping.sample[full_column].filled_count
    has_gaps = full_count < (1 - MAX_BAD_ROW_SHARE) * mapping.sample[alignment.name_column].filled_count
    has_places = alignment.missing["place"] > MAX_BAD_ROW_SHARE * full_count
    if has_gaps or has_places:
        mapping.warn(full_column, problem, full_field)
        return
    if set(missing) - {"unit", "number"}:
        mapping.discard("street", *STREET_PARTS)
    if "number_suffix" in missing:
        mapping.discard(*NUMBER_PARTS)
    mapping.assign(full_field, [full_column], f"it {problem}")
