"""Detect a street's aliases and former names, and a site's former address. Each may come in parts."""

import re
from collections.abc import Sequence

from index.normalize.street_names import STREET_PARTS
from index.record_tables import LIST_FIELDS
from loaders.mapping.assembled_addresses import assemble_streets
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence import column_names, value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.tables.table_reader import column_name_key

MIN_ALIAS_ROWS = 4
MIN_ALIAS_PREDICTABILITY = 0.7  # from the street's own name

# What the columns of one name in parts have in common, as in OLD_NUM, OLD_NAME and OLD_TYPE.
_FORMER_MARKER = re.compile("^(old|former|prev(ious)?|hist(oric)?|orig(inal)?)|(old|prev)$")
_ALIAS_MARKER = re.compile("^(alt(ernate)?|alias|aka)")
# In the order in which they may claim a column.
_NAME_PARTS = ("pre_directional", "post_type", "post_directional", "pre_type", "name")


def detect_alias_columns(mapping: ColumnMapping, *, numbered: bool) -> None:
    """Detect aliases and former names, and a former address too if the table is `numbered`."""
    if numbered:
        mapping.assign_by_name(["former_address"])
    former_parts = ("number", *_NAME_PARTS) if numbered else _NAME_PARTS
    _assign_parts(mapping, "former_street_parts", _find_marked_parts(mapping, _FORMER_MARKER, former_parts))
    _assign_parts(mapping, "alias_parts", _find_marked_parts(mapping, _ALIAS_MARKER, _NAME_PARTS))
    mapping.assign_by_name(LIST_FIELDS)
    if not numbered and not mapping.has("aliases", "alias_parts"):
        _detect_aliases_by_values(mapping)


def _find_marked_parts(
    mapping: ColumnMapping, marker: re.Pattern[str], parts: Sequence[str]
) -> dict[str, str]:
    """Return the column of each part, among those whose names have a marker such as OLD or ALT."""
    unmarked_names = {
        column: marker.sub("", column_name_key(column))
        for column in mapping.unassigned
        if marker.search(column_name_key(column))
    }
    found: dict[str, str] = {}
    for part in parts:
        fields = ("name", "street") if part == "name" else (part,)
        for column, name in unmarked_names.items():
            if (
                column not in found.values()
                and column_names.name_suggests(name, *fields)
                and value_patterns.values_fit_field(part, mapping.sample[column])
            ):
                found[part] = column
                break
    return found


def _assign_parts(mapping: ColumnMapping, field: str, parts: dict[str, str]) -> None:
    """Map a name's parts to one field.

    A name that has no other part is left for `aliases` or `former_streets`.
    """
    if "number" in parts and not mapping.has("former_number", "former_address"):
        mapping.assign("former_number", [parts["number"]], "its heading, beside today's number")
    if "name" in parts and len(parts) > 1 and not mapping.has(field):
        mapping.assign(
            field, [parts[part] for part in STREET_PARTS if part in parts], "their headings start alike"
        )


def _detect_aliases_by_values(mapping: ColumnMapping) -> None:
    if assembled := assemble_streets(mapping):
        streets = ColumnSample(assembled)
        found = mapping.find_by_values(lambda cells: _holds_aliases(cells, streets))
        mapping.try_assign("aliases", found, "its values are other names, each of one street")


def _holds_aliases(cells: ColumnSample, streets: ColumnSample) -> bool:
    """Return whether a column has another name for some of the streets.

    A column of cross streets does not count: it changes along the road, and nearly every row has one.
    """
    if (
        cells.fill_rate > 0.5
        or cells.filled_count < MIN_ALIAS_ROWS
        or not value_patterns.holds_full_street_names(cells)
    ):
        return False
    return cells.predictability_from(streets) >= MIN_ALIAS_PREDICTABILITY or cells.distinct_count == 1
