"""Finding a street's aliases and former names, and a site's former address. Each may come in parts."""

import re

from index.records import LIST_FIELDS
from index.words.streets import STREET_PARTS
from recognising import headings, looks
from recognising.reading import Reading
from recognising.sample import Cells
from recognising.streets import streets_of
from sheets.reading import heading_key

_FAMILIES = {
    "former_street_parts": re.compile("^(old|former|prev(ious)?|hist(oric)?|orig(inal)?)|(old|prev)$"),
    "alias_parts": re.compile("^(alt(ernate)?|alias|aka)"),
}


def read_other_names(reading: Reading, *, numbered: bool) -> None:
    if numbered:
        reading.take_by_heading(["former_address"])
    for field, family in _FAMILIES.items():
        rest = {c: family.sub("", heading_key(c)) for c in reading.free if family.search(heading_key(c))}
        parts = _parts_among(reading, rest, ("number",) * (numbered and field == "former_street_parts"))
        number = parts.pop("number", None)
        if number and not reading.has("former_number", "former_address"):
            reading.put("former_number", [number], "its heading, beside today's number")
        if "name" in parts and (len(parts) > 1 or number) and not reading.has(field):
            reading.put(
                field, [parts[part] for part in STREET_PARTS if part in parts], "their headings start alike"
            )
    for field in LIST_FIELDS:
        reading.take_by_heading([field])
    streets = streets_of(reading) if not numbered and not reading.has("aliases", "alias_parts") else None
    if streets:
        own = Cells(streets)
        found = reading.unheaded(lambda cells: _are_aliases(cells, own))
        reading.take("aliases", found, "its values are other names, each of one street")


def _parts_among(reading: Reading, rest: dict[str, str], more: tuple[str, ...]) -> dict[str, str]:
    """`rest` has each column's heading without its OLD or ALT."""
    parts: dict[str, str] = {}
    for part in (*more, "pre_directional", "post_type", "post_directional", "pre_type", "name"):
        hints = ("name", "street") if part == "name" else (part,)
        for column, heading in rest.items():
            is_free = column not in parts.values() and part not in parts
            if is_free and headings.hints_at(heading, *hints) and looks.suits(part, reading.sample[column]):
                parts[part] = column
    return parts


def _are_aliases(cells: Cells, streets: Cells) -> bool:
    """A cross street is a street too, but it changes along the road, and nearly every row has one."""
    if cells.fullness > 0.5 or cells.count < 4 or not looks.are_whole_streets(cells):
        return False
    return cells.foretold_by(streets) >= 0.7 or cells.distinct == 1
