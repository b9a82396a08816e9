"""Finding the house number and the street: in parts, or whole."""

import numpy as np

from index.records import Array, Column, combine
from index.words import vocabulary as v
from index.words.streets import STREET_PARTS, direction_of, type_of
from recognising import headings, looks
from recognising.answer_keys import by_an_answer_key, columns_of_wholes, share_of_known_streets
from recognising.mailing import rival_addresses
from recognising.reading import Reading
from recognising.sample import Cells, groups_of
from sheets.reading import heading_key

_AROUND_THE_NAME = (
    "pre_modifier", "pre_separator", "post_modifier", "post_type", "pre_directional", "post_directional", "pre_type",
)  # fmt: skip


def read_street(reading: Reading, *, numbered: bool) -> None:
    """`numbered` is for a table of addresses rather than of streets."""
    if reading.has("address") and not reading.has("name", "street"):
        return
    is_given = reading.has("name", "street")
    if reading.ground.has_sides and not is_given:
        _one_street_for_each_side(reading)
    if not reading.fields.keys().isdisjoint(("street_left", "name_left")):
        return
    if numbered:
        reading.take_by_heading(["number"], needed=True)
    reading.take_by_heading(_AROUND_THE_NAME, needed=not is_given)
    if numbered:
        reading.take_by_heading(["number_suffix", "number_prefix"])
    if not is_given:
        _name_by_heading(reading)
    if not by_an_answer_key(reading, numbered=numbered) and not is_given:
        _without_a_key(reading, numbered=numbered)
    _drop_parts_within_the_street(reading)
    if reading.has("name", "street") and not reading.whole:
        _loose_parts(reading)
    if numbered and not reading.has("number", "address") and reading.has("name", "street"):
        _number_by_values(reading)


def streets_of(reading: Reading) -> Column | None:
    """Each row's street, put together as it would be written."""
    parts = [
        reading.cells(part) or (reading.cells("street") if part == "name" else None) for part in STREET_PARTS
    ]
    if not reading.column("name", "street"):
        return None
    return combine(lambda *words: " ".join(filter(None, words)), *(cells.column for cells in parts if cells))


def _one_street_for_each_side(reading: Reading) -> None:
    """Alone, an L may as well mean legacy."""
    sides = {
        side: [c for c in reading.headed("street", half=word) if looks.are_whole_streets(reading.sample[c])]
        for side, word in headings.SIDE_WORDS.items()
    }
    for side, columns in sides.items() if all(sides.values()) else ():
        reading.take(f"street_{side}", columns, needed=True)


def _name_by_heading(reading: Reading) -> None:
    if not reading.has("post_type"):
        types = reading.unheaded(looks.is_full_of_types)
        reading.take("post_type", types, "its values are street types", needed=True)
    if reading.has("post_type"):
        for pattern in headings.PATTERNS["name"]:
            if bare := [
                c for c in reading.headed("name", [pattern]) if not looks.ends_with_types(reading.sample[c])
            ]:
                reading.take("name", bare, needed=True)
                return
    reading.take("street", reading.headed("street"), needed=True)


def _without_a_key(reading: Reading, *, numbered: bool) -> None:
    if reading.has("name", "street") and not (numbered and not reading.has("number")):
        return
    addresses = (
        list(dict.fromkeys(reading.headed("address") + columns_of_wholes(reading, "address")))
        if numbered
        else []
    )
    if addresses:
        if reading.take(
            "address", rival_addresses(reading, addresses), "its values are numbers with streets", needed=True
        ):
            reading.discard("street", *STREET_PARTS)
        return
    if reading.has("name", "street") or any(q.field in ("name", "street") for q in reading.questions):
        return
    sample, wholes = reading.sample, columns_of_wholes(reading, "street")
    if wholes and not reading.has("post_type"):
        rivals = [c for c in wholes if sample[c].agreement(sample[wholes[0]], looks.SPELLER.name_key) < 0.9]
        reading.take("street", [wholes[0], *rivals], "its values are streets' names", needed=True)
    else:
        _name_by_values(reading)


def _name_by_values(reading: Reading) -> None:
    """Of the words that run on from row to row, a street's name changes most often."""
    sample, ground, types = reading.sample, reading.ground, reading.cells("post_type")

    def could_be_names(cells: Cells) -> bool:
        return (
            cells.fullness > 0.8 and cells.share(lambda t: t.replace(" ", "").isalpha() and len(t) > 2) >= 0.5
        )

    def share_known(cells: Cells) -> float:
        typed = combine(lambda *words: " ".join(words), cells.column, *([types.column] if types else []))
        return share_of_known_streets(reading, Cells(typed))

    options = sorted(reading.unheaded(could_be_names), key=lambda column: -sample[column].distinct)
    if known := [column for column in options if share_known(sample[column]) >= 0.5]:
        reading.put("name" if types else "street", known[:1], "its values are streets that the county has")
    elif types and (together := [c for c in options if ground.runs_together(sample[c])]):
        rivals = [c for c in together if 2 * sample[c].distinct > sample[together[0]].distinct]
        reading.take("name", rivals, "neighbouring rows share its values, as on a street", needed=True)


def _drop_parts_within_the_street(reading: Reading) -> None:
    """A whole name needs no part that it has already."""
    street = reading.cells("street")
    for part in _AROUND_THE_NAME if street and not reading.has("name") else ():
        if (cells := reading.cells(part)) and street:
            pairs = Cells(
                combine(lambda whole, text: f"{whole}|{text}" * bool(text), street.column, cells.column)
            )
            if pairs.share(_holds_its_part) > 0.5:
                reading.discard(part)


def _holds_its_part(pair: str) -> bool:
    whole, _, part = pair.upper().rpartition("|")
    return (
        part in whole.split()
        or f"{looks.SPELLER.wording(part.split())}" in looks.SPELLER.wording(whole.split())
        or (type_of(whole.rpartition(" ")[2], looks.SPELLER) == type_of(part, looks.SPELLER))
    )


def _loose_parts(reading: Reading) -> None:
    """Parts under headings that say nothing, with no whole to prove them."""
    types, sample = reading.cells("post_type"), reading.sample
    if types and not reading.has("pre_type"):
        routes = reading.unheaded(
            lambda cells: (
                cells.share(_leads_a_name) >= looks.NEARLY_ALL and types.filled[cells.filled].mean() < 0.5
            )
        )
        reading.take("pre_type", routes, "its values are types, in rows that have no other")
    name = reading.cells("name", "street")
    for column in reading.unheaded(looks.is_full_of_directionals):
        # A street keeps its directional, while the side that a house faces changes from row to row.
        is_about_the_row = name and sample[column].fullness > 0.9 and sample[column].distinct > 2
        if is_about_the_row and name and sample[column].foretold_by(name) < 0.5:
            continue
        if name and not reading.has("name") and name.share(lambda text: direction_of(text.split()[0])) > 0:
            continue
        _place_the_directional(reading, column)


def _leads_a_name(text: str) -> bool:
    kind = type_of(text, looks.SPELLER)
    return kind in v.ROUTES.values() or kind in v.LEADING_TYPES or kind in v.SOMETIMES_LEADING_TYPES


def _place_the_directional(reading: Reading, column: str) -> None:
    free = [part for part in ("pre_directional", "post_directional") if not reading.has(part)]
    cells, shares = reading.sample[column], {}
    for part in free:
        reading.put(part, [column], "")
        streets = streets_of(reading)
        assert streets is not None
        shares[part] = share_of_known_streets(reading, Cells(streets.take(np.flatnonzero(cells.filled))))
        reading.release(part)
    if shares and max(shares.values()) > 0.5 > min(shares.values()) * (len(shares) > 1):
        reading.put(
            max(free, key=shares.__getitem__), [column], "with it, the streets are ones that the county has"
        )
    elif free:
        part = _by_custom(reading, column) if len(free) > 1 else free[0]
        reading.put(part, [column], "its values are directionals")
        where = "before" if part == "pre_directional" else "after"
        reading.doubt(column, f"is taken to stand {where} the street's name, which nothing proves", part)


def _by_custom(reading: Reading, column: str) -> str:
    """Where the parts stand in order, the table shows it. Else quadrants follow a name, and the rest lead."""
    order = list(reading.sample)
    at, name, kind = (
        order.index(c) if c else -1 for c in (column, reading.column("name"), reading.column("post_type"))
    )
    if kind == name + 1 and at in (name - 1, kind + 1):
        return "pre_directional" if at < name else "post_directional"
    are_quadrants = reading.sample[column].share(lambda text: len(direction_of(text)) == 2) > 0.5
    return "post_directional" if are_quadrants else "pre_directional"


def whole_numbers(cells: Cells) -> Array:
    """0 for a cell that is no whole number above 0."""
    return cells.column.array(lambda text: int(text) if text.isdecimal() and len(text) < 10 else 0, np.int64)


def _number_by_values(reading: Reading) -> None:
    """A house number is seldom repeated on its street, recurs on others, and counts along the road."""
    streets = streets_of(reading)
    assert streets is not None
    street = Cells(streets)

    def could_be_numbers(cells: Cells) -> bool:
        if cells.fullness < 0.8 or cells.share(str.isdecimal) < 0.8:
            return False
        if reading.ground.points is None:  # a plain table has only its values to go by
            is_a_zip = cells.share(lambda text: text.zfill(5) in reading.ground.known.postal_codes) > 0.5
            return cells.distinct > 1 and not is_a_zip and not (np.diff(whole_numbers(cells)) == 1).all()
        if cells.distinct > 0.9 * cells.count:
            return False
        is_varied = len(np.unique(groups_of([street, cells]))) > 0.3 * cells.count
        return is_varied and reading.ground.counts_along(whole_numbers(cells), street)

    found = reading.unheaded(could_be_numbers)
    reading.take(
        "number",
        found,
        "its values could be house numbers"
        if reading.ground.points is None
        else "its values count along each street",
        needed=True,
    )


def doubt_a_counter(reading: Reading) -> None:
    column = reading.column("number")
    if column and not reading.whole and heading_key(column) in ("number", "num", "no"):
        numbers = whole_numbers(reading.sample[column])
        if len(numbers) > 5 and (numbers == np.arange(1, len(numbers) + 1)).all():
            reading.ask("number", f"is {column} the house number, or does it only count the rows?", [column])
