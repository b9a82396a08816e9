"""Parses of a house on a street."""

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
from index.parse.line_splitter import LineSplitter
from index.parse.parse_types import Parse, ParseKind, Qualifiers, WordRole
from index.parse.trailing_words import subaddress_to_qualifiers


def parse_addresses(cutter: LineSplitter, lead: Qualifiers) -> Iterator[Parse]:
    for number, opening in _read_openings(cutter, lead):
        start, before = len(opening.roles), [number.directional] if number.directional else []
        cuts = cutter.list_splits(start, before)
        for street, end, tail in cuts:
            roles = opening.roles + (WordRole.STREET,) * (end - start) + tail.roles
            if tail.subaddress.unit in STANDALONE_DESIGNATORS and cutter.names.match_streets(
                [tail.subaddress.unit, *street.words]
            ):
                tail = replace(tail, has_named_unit=True)  # RIVER RD LOWER, beside LOWER RIVER RD
            # 9 MILE RD AT ELM ST is a crossing, and only perhaps a house on MILE RD.
            is_a_name = tail.cross_streets and cutter.names.match_streets(cutter.words[len(lead.roles) : end])
            read = number._replace(is_guess=True) if is_a_name else number
            yield Parse(
                ParseKind.ADDRESS,
                cutter.words,
                roles,
                cutter.combine_qualifiers(opening, tail),
                (street,),
                read,
                read.number,
            )
        for tail in cutter.read_street_as_place(cuts, start):
            aside = cutter.combine_qualifiers(opening, tail)
            yield Parse(ParseKind.ADDRESS, cutter.words, aside.roles, aside, (), number, lacks_street=True)


def _read_openings(cutter: LineSplitter, lead: Qualifiers) -> Iterator[tuple[ParsedNumber, Qualifiers]]:
    """Each way to read the number, with all that stands before the street."""
    line, at, span = cutter.line, len(lead.roles), cutter.request.street_span
    numbers = read_house_numbers(line, at)
    if span:
        numbers = [number for number in numbers if number.end == span[0] and not number.directional]
    elif DESIGNATORS.get(line.words[at]) == "unit" and at + 1 < len(line.words):  # #12, and APT 4-123
        is_a_sign, is_joined = line.words[at] == "#", at + 2 in line.hyphens
        numbers = [
            number for number in read_house_numbers(line, at + 1) if is_a_sign or (number.unit and is_joined)
        ]
    for number in numbers:
        if number.has_doubtful_suffix and not span and number.number.suffix not in cutter.names.suffixes:
            continue
        opening = replace(lead, roles=lead.roles + (WordRole.NUMBER,) * (number.end - at))
        if number.unit:
            opening = opening.followed_by(
                Qualifiers(subaddress=Subaddress(unit=free_text_unit_key([number.unit])), designator=ANY_UNIT)
            )
        yield number, opening
        following = line.words[number.end] if number.end + 2 < len(line.words) and not span else ""
        if following in DESIGNATORS or following == "REAR":  # 18 #4 OAK ST, and 34 REAR LAKE RD
            for unit in read_subaddresses(line, number.end):
                if unit.is_labeled or following == "REAR":
                    yield number, opening.followed_by(subaddress_to_qualifiers(unit, number.end))
