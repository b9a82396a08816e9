"""Detect a street's aliases and former names, and a site's former address. Each may come in parts."""

import re

from index.normalize.street_names import STREET_PARTS
from loaders.mapping.assembled_addresses import assemble_streets
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence import column_names, value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample

MIN_ALIAS_ROWS = 4
MIN_ALIAS_PREDICTABILITY = 0.7  # from the street's own name

# What the columns of one name in parts have in common, as in OLD_NUM, OLD_NAME and OLD_TYPE.
_FORMER_MARKER = re.compile(
    r"^(old|former|prev(ious)?|prior|hist(oric(al)?)?|orig(inal)?)|(old|prev|former)\d?$"
)
_ALIAS_MARKER = re.compile(r"^(alt(ernate)?|alias|aka)\d?|(alt|alias|aka)\d?$")
# In the order in which they may claim a column.
_NAME_PARTS = ("pre_directional", "post_type", "post_directional", "pre_type", "name")

_UnmarkedNames = dict[str, set[str]]  # for each column, the forms of its name without the marker


def detect_alias_columns(mapping: ColumnMapping, *, numbered: bool) -> None:
    """Detect aliases and former names, and a former address too if the table is `numbered`."""
    former, alternate = _strip_marker(mapping, _FORMER_MARKER), _strip_marker(mapping, _ALIAS_MARKER)
    if numbered:
        addresses = _find_marked(mapping, former, "former_address", "address")
        mapping.try_assign("former_address", addresses[:1])
        if not mapping.has("former_address"):
            numbers = _find_marked(mapping, former, "number", "number")
            mapping.try_assign("former_number", numbers[:1], "its name says that it is a former number")
    _assign_parts(mapping, "former_street_parts", former)
    _assign_parts(mapping, "alias_parts", alternate)
    mapping.try_assign("former_streets", _find_marked(mapping, former, "former_streets", "name", "street"))
    aliases = mapping.find_by_name("aliases") + _find_marked(mapping, alternate, "aliases", "name", "street")
    mapping.try_assign("aliases", list(dict.fromkeys(aliases)))
    if not numbered and not mapping.has("aliases", "alias_parts"):
        _detect_aliases_by_values(mapping)


def _strip_marker(mapping: ColumnMapping, marker: re.Pattern[str]) -> _UnmarkedNames:
    """Return what is left of the names that have a marker such as OLD or ALT, without any final digit.

    Where the marker is the whole name, as in ALTERNATE_, a column of full street names counts as STREET.
    """
    unmarked: _UnmarkedNames = {}
    for column in mapping.unassigned:
        for name in filter(marker.search, column_names.name_variants(column)):
            default = "street" if value_patterns.holds_full_street_names(mapping.sample[column]) else ""
            unmarked.setdefault(column, set()).add(marker.sub("", name).rstrip("123") or default)
    return unmarked


def _find_marked(mapping: ColumnMapping, unmarked: _UnmarkedNames, field: str, *named_as: str) -> list[str]:
    """Return the marked columns whose values fit a field, and whose names are otherwise those of `named_as`."""
    return [
        column
        for column in mapping.unassigned
        if any(column_names.name_suggests(name, *named_as) for name in unmarked.get(column, ()))
        and value_patterns.values_fit_field(field, mapping.sample[column])
    ]


def _assign_parts(mapping: ColumnMapping, field: str, unmarked: _UnmarkedNames) -> None:
    """Map a name's parts to one field. A name with no other part, or number, is left for the list of names."""
    parts: dict[str, str] = {}
    for part in _NAME_PARTS:
        found = _find_marked(mapping, unmarked, part, *(("name", "street") if part == "name" else (part,)))
        found.sort(key=lambda column: value_patterns.includes_street_types(mapping.sample[column]))
        if found and found[0] not in parts.values():
            parts[part] = found[0]
    if "name" not in parts or mapping.has(field):
        return
    if value_patterns.includes_street_types(mapping.sample[parts["name"]]):
        parts.pop("post_type", None)
    if len(parts) > 1 or (field == "former_street_parts" and mapping.has("former_number")):
        mapping.assign(
            field,
            [parts[part] for part in STREET_PARTS if part in parts],
            "their names mark them as parts of another street name",
        )


def _detect_aliases_by_values(mapping: ColumnMapping) -> None:
    if assembled := assemble_streets(mapping):
        streets = ColumnSample(assembled)
        found = mapping.find_by_values(lambda cells: _holds_aliases(cells, streets))
        mapping.try_assign("aliases", found, "its values are other names for some streets")


def _holds_aliases(cells: ColumnSample, streets: ColumnSample) -> bool:
    """Return whether a column has another name for some of the streets.

    A column of cross streets does not count: it changes along the road, and nearly every row has one.
    """
    return (
        cells.fill_rate <= 0.5
        and cells.filled_count >= MIN_ALIAS_ROWS
        and value_patterns.holds_full_street_names(cells)
        and (cells.predictability_from(streets) >= MIN_ALIAS_PREDICTABILITY or cells.distinct_count == 1)
    )
