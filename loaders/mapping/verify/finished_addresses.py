"""Check the finished addresses against evidence that did not choose their columns.

They must look like addresses, agree with every column of full addresses or names, and include what each column
of a part says. Where they do not, the next-best mapping is taken, or there is a warning.
"""

import re

from index.normalize.street_names import STREET_PARTS
from index.normalize.subaddresses import SUBADDRESS_PARTS
from index.plurals import format_count
from index.record_tables import TextColumn, combine_columns
from loaders.clean.compound_fields import join_words
from loaders.mapping.assembled_addresses import assemble_addresses, assemble_streets
from loaders.mapping.column_mapping import MAX_BAD_ROW_SHARE, ColumnMapping
from loaders.mapping.evidence import column_names, value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.mapping.evidence.full_values import (
    ADDRESS_PARTS,
    NUMBER_PARTS,
    Comparison,
    compare_with_full_values,
    share_found_in,
)
from loaders.mapping.fields.full_address_columns import find_full_columns

MIN_STREETS_FOR_VARIETY = 8  # fewer may well share one type or directional

_ADDED_PARTS = tuple(part for part in (*ADDRESS_PARTS, *SUBADDRESS_PARTS) if part not in ("number", "name"))


def check_finished_addresses(mapping: ColumnMapping, *, numbered: bool) -> None:
    """Run the checks on a table's streets, and on its addresses too if it is `numbered`."""
    if "street_left" in mapping.fields or "name_left" in mapping.fields:
        return
    names = mapping.field_sample("name", "street")
    for part in _ADDED_PARTS:
        if names and (cells := mapping.field_sample(part)) and cells.filled_count:
            _check_part(mapping, part, cells, names)
    numbers = mapping.field_sample("number")
    if (
        numbers
        and names
        and names.distinct_count >= MIN_STREETS_FOR_VARIETY
        and numbers.predictability_from(names) > 0.9
    ):
        mapping.warn(
            mapping.fields["number"][0], "is read as `number`, but hardly changes along a street", {}
        )
    for full_field in ("address", "street") if numbered else ("street",):
        for column in find_full_columns(mapping, full_field):
            _check_full_column(mapping, column, full_field)
    _warn_about_unread_parts(mapping)


def _is_second_type(mapping: ColumnMapping, part: str, cells: ColumnSample, names: ColumnSample) -> bool:
    other_types = mapping.field_sample("post_type" if part == "pre_type" else "pre_type")
    if part == "pre_type":
        is_clear = column_names.has_usual_name(mapping.column(part) or "", part)
        return bool(other_types and not is_clear and (cells.filled & other_types.filled).mean() > 0.5)
    has_types = value_patterns.includes_street_types(ColumnSample(names.column.take(cells.filled)))
    return has_types or bool(other_types and share_found_in(cells, other_types.column) > 0.5)


def _check_part(mapping: ColumnMapping, part: str, cells: ColumnSample, names: ColumnSample) -> None:
    """Doubt a part that most streets have already, or that adds the same word to every address."""
    is_second_type = part in ("pre_type", "post_type") and _is_second_type(mapping, part, cells, names)
    if is_second_type or (part in STREET_PARTS and share_found_in(cells, names.column) > 0.5):
        mapping.reject(part, "it gives most streets a second type or a repeated word")
    elif part == "number_suffix" and not value_patterns.values_fit_field(part, cells):
        mapping.reject(part, "its values do not fit")
    elif cells.is_constant and cells.share("0".__ne__):
        _check_constant_part(mapping, part, cells, names)


def _check_constant_part(mapping: ColumnMapping, part: str, cells: ColumnSample, names: ColumnSample) -> None:
    full = mapping.full_column
    if full and share_found_in(cells, mapping.sample[full].column) > 0.5:
        return
    if full and part == "post_type":
        mapping.reject(part, f"it gives every street a type that {full} does not have", warn=True)
    elif names.distinct_count >= MIN_STREETS_FOR_VARIETY:
        if part in STREET_PARTS:  # a small town may really lie in one quadrant
            mapping.drop_warnings(*mapping.fields[part])
            mapping.warn(mapping.fields[part][0], "adds the same word to every street", {part: ""})
        else:
            mapping.reject(part, "it adds the same word to every address")


def _check_full_column(mapping: ColumnMapping, column: str, full_field: str) -> None:
    """Compare one unread full column with what is read. Read it instead, or as an alias, or warn about it."""
    numbered, full = full_field == "address", mapping.sample[column]
    read = assemble_addresses(mapping) if numbered else assemble_streets(mapping)
    if read is None:
        return
    if numbered and (units := mapping.field_sample("unit")):  # which a full address may have anywhere
        read = combine_columns(lambda address, unit: "" if unit else address, read, units.column)
    found = compare_with_full_values(full, read, numbered=numbered)
    rows, max_bad_rows = found.rows, MAX_BAD_ROW_SHARE * full.filled_count
    if 2 * rows["different"] > full.filled_count and not column_names.name_suggests(column, full_field):
        return  # it may hold cross streets, or owners' addresses
    if not numbered and rows["shorter"] + rows["translated"] > rows["different"] + max_bad_rows / 2:
        if "aliases" not in mapping.given | mapping.declined:
            mapping.assign(
                "aliases",
                [*mapping.fields.get("aliases", []), column],
                "its values are other names for the same streets",
            )
    elif rows["different"] + rows["translated"] > max_bad_rows:
        kind = "different" if rows["different"] else "translated"
        problem = f"disagrees with the columns that are read in {format_count(rows[kind], 'row')}"
        mapping.warn(column, problem, full_field, example=found.examples[kind])
    elif not mapping.has("address"):
        _read_what_parts_lack(mapping, column, full_field, found)


def _is_missing(mapping: ColumnMapping, part: str, share: float) -> bool:
    """Return whether the columns lack a part. One that has a column may be left out of a few rows, as bad data."""
    if part == "unit":
        return not mapping.has(*SUBADDRESS_PARTS)
    has_column = mapping.has(part) or part in ("name", "pre_type")
    return part in ADDRESS_PARTS and (share > MAX_BAD_ROW_SHARE or not has_column)


def _read_what_parts_lack(mapping: ColumnMapping, column: str, full_field: str, found: Comparison) -> None:
    """Read a full column that has more than the parts do. If that would lose something else, only warn."""
    full, names = mapping.sample[column], mapping.field_sample("name", "street")
    streets = assemble_streets(mapping)
    assert names is not None and streets is not None
    missing = [
        part for part, n in found.rows.most_common() if _is_missing(mapping, part, n / full.filled_count)
    ]
    is_complete = full.filled_count >= (1 - MAX_BAD_ROW_SHARE) * names.filled_count
    if missing:
        problem = f"has the only `{missing[0]}` for {format_count(found.rows[missing[0]], 'row')}"
        has_bare_towns = full.share(value_patterns.ends_with_bare_town) > MAX_BAD_ROW_SHARE
        is_other_name = missing[0] in ("name", "pre_type") and not column_names.name_suggests(
            column, full_field
        )
        if any((has_bare_towns, is_other_name, found.rows["shorter"], not is_complete)):
            mapping.warn(
                column, f"is not read, but {problem}", full_field, example=found.examples[missing[0]]
            )
            return
        if missing != ["unit"]:
            mapping.discard("street", *STREET_PARTS, *(NUMBER_PARTS if "number_suffix" in missing else ()))
        mapping.assign(full_field, [column], f"it {problem}")
    elif full_field == "address":
        without_parts = ColumnSample(full.column.take(~names.filled))
        if without_parts.share(value_patterns.is_full_address) > 0.5:
            reason = f"it has the only address for {format_count(without_parts.filled_count, 'row')}"
            mapping.assign("address", [column], reason)
    elif column == mapping.full_column and is_complete and _is_garbled(streets) > _is_garbled(full.column):
        mapping.discard("street", *STREET_PARTS)
        mapping.assign("street", [column], "its parts have underscores or repeat a street type")


def _is_garbled(streets: TextColumn) -> bool:
    return any(re.search(r"_| (\w+) \1$", text) for text in streets.values)


def _warn_about_unread_parts(mapping: ColumnMapping) -> None:
    """Warn about a part that was left unread, and has words that the finished addresses lack."""
    if not mapping.discarded or not (read := assemble_addresses(mapping) or assemble_streets(mapping)):
        return
    aliases = [mapping.sample[column].column for column in mapping.fields.get("aliases", [])]
    finished = combine_columns(join_words, read, *aliases)
    for column, part in mapping.discarded.items():
        cells = mapping.sample[column]
        is_one_word = cells.distinct_count == 1 and cells.fill_rate > 0.5
        is_open = part in _ADDED_PARTS and not (is_one_word or mapping.has(part) or part in mapping.given)
        if is_open and share_found_in(cells, finished, found=False) > MAX_BAD_ROW_SHARE:
            mapping.warn(column, f"is not read, but has a `{part}` that some addresses lack", {})
