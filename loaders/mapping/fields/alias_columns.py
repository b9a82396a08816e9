"""Finding a street's aliases and former names, and a site's former address. Each may come in parts."""

import re

from index.normalize.street_names import STREET_PARTS
from index.record_tables import LIST_FIELDS
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence import column_names, value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.mapping.fields.street_columns import assemble_streets
from loaders.tables.table_reader import column_name_key

_FAMILIES = {
    "former_street_parts": re.compile("^(old|former|prev(ious)?|hist(oric)?|orig(inal)?)|(old|prev)$"),
    "alias_parts": re.compile("^(alt(ernate)?|alias|aka)"),
}


def detect_alias_columns(reading: ColumnMapping, *, numbered: bool) -> None:
    if numbered:
        reading.assign_by_name(["former_address"])
    for field, family in _FAMILIES.items():
        rest = {
            c: family.sub("", column_name_key(c))
            for c in reading.unassigned
            if family.search(column_name_key(c))
        }
        parts = _parts_among(reading, rest, ("number",) * (numbered and field == "former_street_parts"))
        number = parts.pop("number", None)
        if number and not reading.has("former_number", "former_address"):
            reading.assign("former_number", [number], "its heading, beside today's number")
        if "name" in parts and (len(parts) > 1 or number) and not reading.has(field):
            reading.assign(
                field, [parts[part] for part in STREET_PARTS if part in parts], "their headings start alike"
            )
    for field in LIST_FIELDS:
        reading.assign_by_name([field])
    streets = (
        assemble_streets(reading) if not numbered and not reading.has("aliases", "alias_parts") else None
    )
    if streets:
        own = ColumnSample(streets)
        found = reading.find_by_values(lambda cells: _are_aliases(cells, own))
        reading.try_assign("aliases", found, "its values are other names, each of one street")


def _parts_among(reading: ColumnMapping, rest: dict[str, str], more: tuple[str, ...]) -> dict[str, str]:
    """`rest` has each column's heading without its OLD or ALT."""
    parts: dict[str, str] = {}
    for part in (*more, "pre_directional", "post_type", "post_directional", "pre_type", "name"):
        hints = ("name", "street") if part == "name" else (part,)
        for column, heading in rest.items():
            is_free = column not in parts.values() and part not in parts
            if (
                is_free
                and column_names.name_suggests(heading, *hints)
                and value_patterns.values_fit_field(part, reading.sample[column])
            ):
                parts[part] = column
    return parts


def _are_aliases(cells: ColumnSample, streets: ColumnSample) -> bool:
    """A cross street is a street too, but it changes along the road, and nearly every row has one."""
    if cells.fill_rate > 0.5 or cells.filled_count < 4 or not value_patterns.holds_full_street_names(cells):
        return False
    return cells.predictability_from(streets) >= 0.7 or cells.distinct_count == 1
