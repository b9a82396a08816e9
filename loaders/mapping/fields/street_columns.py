"""Finding the house number and the street: in parts, or whole."""

import numpy as np

from index.normalize import vocabulary as v
from index.normalize.street_names import STREET_PARTS, standardize_directional, standardize_street_type
from index.record_tables import Array, TextColumn, combine_columns
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence import column_names, value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample, group_equal_rows
from loaders.mapping.fields.full_address_columns import (
    detect_parts_from_full_column,
    find_full_columns,
    share_of_known_streets,
)
from loaders.mapping.fields.owner_address_columns import find_site_address_columns
from loaders.tables.table_reader import column_name_key

_AROUND_THE_NAME = (
    "pre_modifier", "pre_separator", "post_modifier", "post_type", "pre_directional", "post_directional", "pre_type",
)  # fmt: skip


def detect_street_columns(reading: ColumnMapping, *, numbered: bool) -> None:
    """`numbered` is for a table of addresses rather than of streets."""
    if reading.has("address") and not reading.has("name", "street"):
        return
    is_given = reading.has("name", "street")
    if reading.outside.has_sides and not is_given:
        _one_street_for_each_side(reading)
    if not reading.fields.keys().isdisjoint(("street_left", "name_left")):
        return
    if numbered:
        reading.assign_by_name(["number"], needed=True)
    reading.assign_by_name(_AROUND_THE_NAME, needed=not is_given)
    if numbered:
        reading.assign_by_name(["number_suffix", "number_prefix"])
    if not is_given:
        _name_by_heading(reading)
    if not detect_parts_from_full_column(reading, numbered=numbered) and not is_given:
        _without_a_key(reading, numbered=numbered)
    _drop_parts_within_the_street(reading)
    if reading.has("name", "street") and not reading.full_column:
        _loose_parts(reading)
    if numbered and not reading.has("number", "address") and reading.has("name", "street"):
        _number_by_values(reading)


def assemble_streets(reading: ColumnMapping) -> TextColumn | None:
    """Each row's street, put together as it would be written."""
    parts = [
        reading.field_sample(part) or (reading.field_sample("street") if part == "name" else None)
        for part in STREET_PARTS
    ]
    if not reading.column("name", "street"):
        return None
    return combine_columns(
        lambda *words: " ".join(filter(None, words)), *(cells.column for cells in parts if cells)
    )


def _one_street_for_each_side(reading: ColumnMapping) -> None:
    """Alone, an L may as well mean legacy."""
    sides = {
        side: [
            c
            for c in reading.find_by_name("street", half=word)
            if value_patterns.holds_full_street_names(reading.sample[c])
        ]
        for side, word in column_names.SIDE_WORDS.items()
    }
    for side, columns in sides.items() if all(sides.values()) else ():
        reading.try_assign(f"street_{side}", columns, needed=True)


def _name_by_heading(reading: ColumnMapping) -> None:
    if not reading.has("post_type"):
        types = reading.find_by_values(value_patterns.holds_street_types)
        reading.try_assign("post_type", types, "its values are street types", needed=True)
    if reading.has("post_type"):
        for pattern in column_names.NAME_PATTERNS["name"]:
            if bare := [
                c
                for c in reading.find_by_name("name", [pattern])
                if not value_patterns.includes_street_types(reading.sample[c])
            ]:
                reading.try_assign("name", bare, needed=True)
                return
    reading.try_assign("street", reading.find_by_name("street"), needed=True)


def _without_a_key(reading: ColumnMapping, *, numbered: bool) -> None:
    if reading.has("name", "street") and not (numbered and not reading.has("number")):
        return
    addresses = (
        list(dict.fromkeys(reading.find_by_name("address") + find_full_columns(reading, "address")))
        if numbered
        else []
    )
    if addresses:
        if reading.try_assign(
            "address",
            find_site_address_columns(reading, addresses),
            "its values are numbers with streets",
            needed=True,
        ):
            reading.discard("street", *STREET_PARTS)
        return
    if reading.has("name", "street") or any(q.field in ("name", "street") for q in reading.questions):
        return
    sample, wholes = reading.sample, find_full_columns(reading, "street")
    if wholes and not reading.has("post_type"):
        rivals = [
            c
            for c in wholes
            if sample[c].agreement(sample[wholes[0]], value_patterns.NORMALIZER.key_for_name) < 0.9
        ]
        reading.try_assign("street", [wholes[0], *rivals], "its values are streets' names", needed=True)
    else:
        _name_by_values(reading)


def _name_by_values(reading: ColumnMapping) -> None:
    """Of the words that run on from row to row, a street's name changes most often."""
    sample, ground, types = reading.sample, reading.outside, reading.field_sample("post_type")

    def could_be_names(cells: ColumnSample) -> bool:
        return (
            cells.fill_rate > 0.8
            and cells.share(lambda t: t.replace(" ", "").isalpha() and len(t) > 2) >= 0.5
        )

    def share_known(cells: ColumnSample) -> float:
        typed = combine_columns(
            lambda *words: " ".join(words), cells.column, *([types.column] if types else [])
        )
        return share_of_known_streets(reading, ColumnSample(typed))

    options = sorted(
        reading.find_by_values(could_be_names), key=lambda column: -sample[column].distinct_count
    )
    if known := [column for column in options if share_known(sample[column]) >= 0.5]:
        reading.assign("name" if types else "street", known[:1], "its values are streets that the county has")
    elif types and (together := [c for c in options if ground.is_clustered(sample[c])]):
        rivals = [c for c in together if 2 * sample[c].distinct_count > sample[together[0]].distinct_count]
        reading.try_assign("name", rivals, "neighbouring rows share its values, as on a street", needed=True)


def _drop_parts_within_the_street(reading: ColumnMapping) -> None:
    """A whole name needs no part that it has already."""
    street = reading.field_sample("street")
    for part in _AROUND_THE_NAME if street and not reading.has("name") else ():
        if (cells := reading.field_sample(part)) and street:
            pairs = ColumnSample(
                combine_columns(
                    lambda whole, text: f"{whole}|{text}" * bool(text), street.column, cells.column
                )
            )
            if pairs.share(_holds_its_part) > 0.5:
                reading.discard(part)


def _holds_its_part(pair: str) -> bool:
    whole, _, part = pair.upper().rpartition("|")
    return (
        part in whole.split()
        or f"{value_patterns.NORMALIZER.wording_key(part.split())}"
        in value_patterns.NORMALIZER.wording_key(whole.split())
        or (
            standardize_street_type(whole.rpartition(" ")[2], value_patterns.NORMALIZER)
            == standardize_street_type(part, value_patterns.NORMALIZER)
        )
    )


def _loose_parts(reading: ColumnMapping) -> None:
    """Parts under headings that say nothing, with no whole to prove them."""
    types, sample = reading.field_sample("post_type"), reading.sample
    if types and not reading.has("pre_type"):
        routes = reading.find_by_values(
            lambda cells: (
                cells.share(_leads_a_name) >= value_patterns.NEARLY_ALL
                and types.filled[cells.filled].mean() < 0.5
            )
        )
        reading.try_assign("pre_type", routes, "its values are types, in rows that have no other")
    name = reading.field_sample("name", "street")
    for column in reading.find_by_values(value_patterns.holds_directionals):
        # A street keeps its directional, while the side that a house faces changes from row to row.
        is_about_the_row = name and sample[column].fill_rate > 0.9 and sample[column].distinct_count > 2
        if is_about_the_row and name and sample[column].predictability_from(name) < 0.5:
            continue
        if (
            name
            and not reading.has("name")
            and name.share(lambda text: standardize_directional(text.split()[0])) > 0
        ):
            continue
        _place_the_directional(reading, column)


def _leads_a_name(text: str) -> bool:
    kind = standardize_street_type(text, value_patterns.NORMALIZER)
    return kind in v.ROUTE_TYPES.values() or kind in v.LEADING_TYPES or kind in v.SOMETIMES_LEADING_TYPES


def _place_the_directional(reading: ColumnMapping, column: str) -> None:
    free = [part for part in ("pre_directional", "post_directional") if not reading.has(part)]
    cells, shares = reading.sample[column], {}
    for part in free:
        reading.assign(part, [column], "")
        streets = assemble_streets(reading)
        assert streets is not None
        shares[part] = share_of_known_streets(
            reading, ColumnSample(streets.take(np.flatnonzero(cells.filled)))
        )
        reading.unassign(part)
    if shares and max(shares.values()) > 0.5 > min(shares.values()) * (len(shares) > 1):
        reading.assign(
            max(free, key=shares.__getitem__), [column], "with it, the streets are ones that the county has"
        )
    elif free:
        part = _by_custom(reading, column) if len(free) > 1 else free[0]
        reading.assign(part, [column], "its values are directionals")
        where = "before" if part == "pre_directional" else "after"
        reading.warn(column, f"is taken to stand {where} the street's name, which nothing proves", part)


def _by_custom(reading: ColumnMapping, column: str) -> str:
    """Where the parts stand in order, the table shows it. Else quadrants follow a name, and the rest lead."""
    order = list(reading.sample)
    at, name, kind = (
        order.index(c) if c else -1 for c in (column, reading.column("name"), reading.column("post_type"))
    )
    if kind == name + 1 and at in (name - 1, kind + 1):
        return "pre_directional" if at < name else "post_directional"
    are_quadrants = reading.sample[column].share(lambda text: len(standardize_directional(text)) == 2) > 0.5
    return "post_directional" if are_quadrants else "pre_directional"


def parse_integers(cells: ColumnSample) -> Array:
    """0 for a cell that is no whole number above 0."""
    return cells.column.to_array(
        lambda text: int(text) if text.isdecimal() and len(text) < 10 else 0, np.int64
    )


def _number_by_values(reading: ColumnMapping) -> None:
    """A house number is seldom repeated on its street, recurs on others, and counts along the road."""
    streets = assemble_streets(reading)
    assert streets is not None
    street = ColumnSample(streets)

    def could_be_numbers(cells: ColumnSample) -> bool:
        if cells.fill_rate < 0.8 or cells.share(str.isdecimal) < 0.8:
            return False
        if reading.outside.points is None:  # a plain table has only its values to go by
            is_a_zip = cells.share(lambda text: text.zfill(5) in reading.outside.known.postal_codes) > 0.5
            return (
                cells.distinct_count > 1 and not is_a_zip and not (np.diff(parse_integers(cells)) == 1).all()
            )
        if cells.distinct_count > 0.9 * cells.filled_count:
            return False
        is_varied = len(np.unique(group_equal_rows([street, cells]))) > 0.3 * cells.filled_count
        return is_varied and reading.outside.increases_along_streets(parse_integers(cells), street)

    found = reading.find_by_values(could_be_numbers)
    reading.try_assign(
        "number",
        found,
        "its values could be house numbers"
        if reading.outside.points is None
        else "its values count along each street",
        needed=True,
    )


def ask_if_number_is_row_counter(reading: ColumnMapping) -> None:
    column = reading.column("number")
    if column and not reading.full_column and column_name_key(column) in ("number", "num", "no"):
        numbers = parse_integers(reading.sample[column])
        if len(numbers) > 5 and (numbers == np.arange(1, len(numbers) + 1)).all():
            reading.ask("number", f"is {column} the house number, or does it only count the rows?", [column])
