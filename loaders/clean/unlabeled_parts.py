"""Finds a suffix or unit that has no label, as in "20 A OAK ST", "20 OAK ST 2B" and "4-123 KING ST"."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from index.normalize.name_keys import NameNormalizer
from index.normalize.regions import CANADIAN_POSTAL_CODE, PROVINCES, postal_key, state_key
from index.normalize.street_names import STREET_PARTS, split_street
from index.record_tables import SEPARATOR, SIDES, TextColumn, combine_columns
from loaders.clean import cell_values
from loaders.clean.address_splitting import ends_with_route_type
from loaders.clean.compound_fields import join_words
from loaders.clean.draft_layer import DraftLayer
from loaders.clean.state_extents import is_in_state

MAX_BUILDING_SPAN = 20  # in house numbers, for a building that has several, such as 12-14

# In these two, the letter is not a directional.
_LETTER_BEFORE_STREET = re.compile(r"(?![NSEWO])(?P<extra>[A-Z]) (?P<street>.+)", re.IGNORECASE)
_UNIT_AFTER_STREET = re.compile(
    r"(?P<street>.+) (?P<extra>[A-Z]?-?\d{1,4}[A-Z]?|(?![NSEWO])[A-Z])", re.IGNORECASE
)
_UNIT_THEN_NUMBER = re.compile(r"(\w{1,5}) ?- ?(\d+[A-Za-z]?)")
_NORMALIZER = NameNormalizer()


def _assemble_streets(draft: DraftLayer, suffix: str = "") -> TextColumn:
    parts = combine_columns(join_words, *(draft[part + suffix] for part in STREET_PARTS))
    return draft[f"street{suffix}"].fill_blanks(parts)


def move_letters_to_numbers(
    draft: DraftLayer, numbers: TextColumn, streets: TextColumn, roads: Sequence[DraftLayer]
) -> tuple[TextColumn, TextColumn]:
    """Read "20 A OAK ST" as 20A, if the county has OAK ST and "A OAK ST" does not look like another street.

    It is certain if most of its numbers also occur with another letter or none, as in 20 OAK ST. It is assumed,
    with a warning, for the letter A or a lone address. Otherwise the letter stays, as in J SMITH RD.
    """
    lettered = _find_extended_streets(_LETTER_BEFORE_STREET, streets, roads)
    if not lettered:
        return numbers, streets
    for street, own_numbers in _find_doubtful_streets(numbers, streets, lettered):
        number, match = min(own_numbers), lettered[street]
        if len(own_numbers) > 1 and match["extra"].upper() != "A":
            del lettered[street]
            continue
        draft.note_layer(
            "doubtful_column",
            f"'{number} {match[0]}' is read as {number}{match['extra']} on {match['street']}. If that is right, remove the "
            f"space before the letter to stop this warning. If {match[0]} is a different street, put the house "
            "numbers and the streets in separate columns.",
        )

    def move(number: str, street: str) -> str:
        match = lettered.get(street) if number.isdecimal() else None
        return SEPARATOR.join((number + match["extra"], match["street"]) if match else (number, street))

    moved = combine_columns(move, numbers, streets)
    return cell_values.extract_part(moved, 0), cell_values.extract_part(moved, 1)


def move_endings_to_units(
    draft: DraftLayer,
    numbers: TextColumn,
    streets: TextColumn,
    units: TextColumn,
    roads: Sequence[DraftLayer],
) -> tuple[TextColumn, TextColumn]:
    """Read "20 OAK ST 2B" as unit 2B, if the county has OAK ST. Return the streets and the units.

    It is certain if most of that ending's numbers also occur with another ending or none. It is assumed, with a
    warning, for a lone address. Otherwise the ending stays, as it does on a route such as OLD HIGHWAY 50.
    """
    extended = {
        street: match
        for street, match in _find_extended_streets(_UNIT_AFTER_STREET, streets, roads).items()
        if not (ends_with_route_type(match["street"]) or split_street(street, _NORMALIZER).pre_type)
    }
    if not extended:
        return streets, units
    assumed = []
    for street, own_numbers in _find_doubtful_streets(numbers, streets, extended):
        if len(own_numbers) > 1:
            del extended[street]
        else:
            assumed.append((min(own_numbers), extended[street]))
    if assumed:
        number, match = assumed[0]
        draft.note_layer(
            "doubtful_column",
            f"'{number} {match[0]}' is read as unit {match['extra']} on {match['street']}. If that is right, put # "
            f"before each such unit to stop this warning. If {match[0]} is a different street, put the house "
            "numbers and the streets in separate columns.",
        )

    def move(street: str, unit: str) -> str:
        match = None if unit else extended.get(street)
        return SEPARATOR.join((match["street"], match["extra"]) if match else (street, unit))

    moved = combine_columns(move, streets, units)
    return cell_values.extract_part(moved, 0), cell_values.extract_part(moved, 1)


def _find_extended_streets(
    pattern: re.Pattern[str], streets: TextColumn, roads: Sequence[DraftLayer]
) -> dict[str, re.Match[str]]:
    """Return the streets that add an extra word to a street of the sites or the roads, and are not roads."""
    matches = list(filter(None, map(pattern.fullmatch, streets.values)))
    if not matches:
        return {}
    key = _NORMALIZER.key_for_name
    road_names = {
        name for road in roads for side in SIDES for name in _assemble_streets(road, f"_{side}").values
    }
    road_keys = set(map(key, road_names))
    known_keys = road_keys.union(map(key, streets.values))
    return {
        match[0]: match
        for match in matches
        if key(match["street"]) in known_keys and key(match[0]) not in road_keys
    }


def _find_doubtful_streets(
    numbers: TextColumn, streets: TextColumn, extended: dict[str, re.Match[str]]
) -> list[tuple[str, list[str]]]:
    """Return the extended streets, with their numbers, unless most of those occur with another extra word or none."""
    plain_names = {match["street"] for match in extended.values()}
    spellings: dict[tuple[str, str], set[str]] = defaultdict(set)
    is_involved = streets.to_array(lambda name: name in extended or name in plain_names, bool)
    for row in np.flatnonzero(is_involved & numbers.to_array(str.isdecimal, bool)).tolist():
        street = streets[row]
        spellings[numbers[row], extended[street]["street"] if street in extended else street].add(street)
    shared: dict[str, dict[str, bool]] = defaultdict(dict)
    for (number, _), written in spellings.items():
        for street in written & extended.keys():
            shared[street][number] = len(written) > 1
    return [
        (street, list(is_shared))
        for street, is_shared in sorted(shared.items())
        if 2 * sum(is_shared.values()) <= len(is_shared)
    ]


def split_off_leading_units(draft: DraftLayer) -> None:
    """Read a Canadian site's number 4-123 as unit 4 at number 123.

    That is done unless the layer has fewer buildings with the units last, as in 123-4 and 123-5. A number that
    could be one building's range, such as 12-14, is split only if another row is at 14 too. If it stays
    whole, so do the others on its street, because a look-up there never reads 4-123 as having a unit.
    """
    numbers = draft["number"]
    matches = {text: match for text in numbers.values if (match := _UNIT_THEN_NUMBER.fullmatch(text))}
    if not matches or not _could_be_in_canada(draft):
        return
    streets = _assemble_streets(draft)
    firsts = numbers.map(lambda text: matches[text][1] if text in matches else text)
    lasts = numbers.map(lambda text: matches[text][2] if text in matches else text)
    rows_at_first, rows_at_last = (
        Counter(zip(column.tolist(), streets.tolist(), strict=True)) for column in (firsts, lasts)
    )

    def find_unit(number: str, street: str, own_unit: str) -> str:
        if number not in matches:
            return ""
        unit, last = matches[number].groups()
        is_range = _could_be_range(unit, last) and rows_at_last[last, street] == 1
        return unit if own_unit == unit or not (own_unit or is_range) else ""

    units = combine_columns(find_unit, numbers, streets, draft["unit"])
    has_unit = units.is_filled()
    stays_whole = numbers.to_array(matches.__contains__, bool) & ~has_unit
    is_split = has_unit & ~np.isin(streets.codes, streets.codes[stays_whole])
    is_split &= len(rows_at_last) < len(rows_at_first)
    draft.set_where(is_split, "unit", units)
    draft.set_where(is_split, "number", lasts)
    if (is_doubtful := has_unit & ~is_split).any():
        row = int(is_doubtful.argmax())
        draft.note_layer(
            "doubtful_column",
            f"In '{numbers[row]} {streets[row]}', all of {numbers[row]} is read as the house number. If part of "
            "it is a unit, put the house numbers and the units in separate columns.",
        )


def _could_be_range(first: str, last: str) -> bool:
    return (first + last).isdecimal() and int(last) - int(first) in range(2, MAX_BUILDING_SPAN + 1, 2)


def _could_be_in_canada(draft: DraftLayer) -> bool:
    """Go by the layer's provinces and postal codes, or by its position if it has neither."""
    states, codes = draft["state"], draft["postal_code"]
    if states.is_filled().any() or codes.is_filled().any():
        has_province = not PROVINCES.isdisjoint(map(state_key, states.values))
        return has_province or any(CANADIAN_POSTAL_CODE.fullmatch(postal_key(code)) for code in codes.values)
    lon, lat = np.median(draft.geometry, axis=0)
    return any(is_in_state(province, lon, lat) for province in PROVINCES)
