"""Parses a house number and its street."""

from collections.abc import Iterator

from msgspec.structs import replace

from index.normalize.house_numbers import ParsedNumber, read_house_numbers
from index.normalize.subaddresses import (
    ANY_UNIT,
    DESIGNATORS,
    STANDALONE_DESIGNATORS,
    Subaddress,
    free_text_unit_key,
    read_subaddresses,
)
from index.normalize.tokenizer import TokenizedLine
from index.parse.line_splitter import LineSplitter
from index.parse.parse_types import Parse, ParseKind, Qualifiers, WordRole
from index.parse.trailing_words import subaddress_to_qualifiers


def parse_addresses(splitter: LineSplitter, leading: Qualifiers) -> Iterator[Parse]:
    """Yield a parse for each way to read a house number after the leading words, and each street that can
    follow it.
    """
    words, match_streets = splitter.words, splitter.names.match_streets
    for number, opening in _read_openings(splitter, leading):
        start = len(opening.roles)
        splits = splitter.list_splits(start, [number.directional] if number.directional else [])
        for street, end, trailing in splits:
            roles = opening.roles + (WordRole.STREET,) * (end - start) + trailing.roles
            # RIVER RD LOWER may be LOWER RIVER RD, if the county has that street.
            unit = trailing.subaddress.unit
            if unit in STANDALONE_DESIGNATORS and match_streets([unit, *street.words]):
                trailing = replace(trailing, has_named_unit=True)
            # 9 MILE RD AT ELM ST is an intersection, and only perhaps a house on MILE RD.
            starts_street_name = trailing.cross_streets and match_streets(words[len(leading.roles) : end])
            parsed = number._replace(is_guess=True) if starts_street_name else number
            qualifiers = splitter.combine_qualifiers(opening, trailing)
            yield Parse(ParseKind.ADDRESS, words, roles, qualifiers, (street,), parsed, parsed.number)
        for place in splitter.read_street_as_place(splits, start):
            qualifiers = splitter.combine_qualifiers(opening, place)
            yield Parse(ParseKind.ADDRESS, words, qualifiers.roles, qualifiers, (), number, lacks_street=True)


def _read_openings(splitter: LineSplitter, leading: Qualifiers) -> Iterator[tuple[ParsedNumber, Qualifiers]]:
    """Yield each way to read the house number, with the qualifiers of all the words before the street."""
    line, start = splitter.line, len(leading.roles)
    for number in _list_numbers(splitter, start):
        opening = replace(leading, roles=leading.roles + (WordRole.NUMBER,) * (number.end - start))
        if number.unit:
            subaddress = Subaddress(unit=free_text_unit_key([number.unit]))
            opening = opening.followed_by(Qualifiers(subaddress=subaddress, designator=ANY_UNIT))
        yield number, opening
        if not splitter.request.street_span:
            for unit in _read_unit_before_street(line, number.end):
                yield number, opening.followed_by(unit)


def _list_numbers(splitter: LineSplitter, start: int) -> list[ParsedNumber]:
    """Return the ways to read a house number at `start` that suit the query and the county."""
    line, street_span = splitter.line, splitter.request.street_span
    numbers = read_house_numbers(line, start)
    if street_span:
        return [number for number in numbers if number.end == street_span[0] and not number.directional]
    if DESIGNATORS.get(line.words[start]) == "unit" and start + 1 < len(line.words):
        numbers = _read_after_designator(line, start)
    # The S of 12 S OAK ST is tried as a suffix only if some site has that suffix.
    suffixes = splitter.names.suffixes
    return [
        number for number in numbers if not number.has_doubtful_suffix or number.number.suffix in suffixes
    ]


def _read_after_designator(line: TokenizedLine, start: int) -> list[ParsedNumber]:
    """Return the house numbers that may follow a unit designator: #12, or APT 4-123."""
    numbers = read_house_numbers(line, start + 1)
    if line.words[start] == "#":
        return numbers
    return [number for number in numbers if number.unit and start + 2 in line.hyphens]


def _read_unit_before_street(line: TokenizedLine, start: int) -> list[Qualifiers]:
    """Return each way to read a unit between the number and the street: 18 #4 OAK ST, or 34 REAR LAKE RD."""
    word = line.words[start] if start + 2 < len(line.words) else ""
    if word not in DESIGNATORS and word != "REAR":
        return []
    units = read_subaddresses(line, start)
    return [subaddress_to_qualifiers(unit, start) for unit in units if unit.is_labeled or word == "REAR"]
