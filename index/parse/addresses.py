"""Parses of a house on a street."""

from collections.abc import Iterator

from msgspec.structs import replace

from index.parse.parses import Aside, Kind, Parse, Role
from index.parse.streets import Cutter
from index.parse.tails import as_aside
from index.words.numbers import NumberReading, read_numbers
from index.words.units import ANY_UNIT, DESIGNATORS, STANDALONE, Within, loose_key, read_within


def addresses(cutter: Cutter, lead: Aside) -> Iterator[Parse]:
    for number, opening in _openings(cutter, lead):
        start, before = len(opening.roles), [number.directional] if number.directional else []
        cuts = cutter.cuts(start, before)
        for street, end, tail in cuts:
            roles = opening.roles + (Role.STREET,) * (end - start) + tail.roles
            if tail.within.unit in STANDALONE and cutter.names.streets([tail.within.unit, *street.words]):
                tail = replace(tail, has_a_named_unit=True)  # RIVER RD LOWER, beside LOWER RIVER RD
            # 9 MILE RD AT ELM ST is a crossing, and only perhaps a house on MILE RD.
            is_a_name = tail.cross_streets and cutter.names.streets(cutter.words[len(lead.roles) : end])
            read = number._replace(is_a_guess=True) if is_a_name else number
            yield Parse(
                Kind.ADDRESS, cutter.words, roles, cutter.around(opening, tail), (street,), read, read.number
            )
        for tail in cutter.places_in_place_of(cuts, start):
            aside = cutter.around(opening, tail)
            yield Parse(Kind.ADDRESS, cutter.words, aside.roles, aside, (), number, lacks_a_street=True)


def _openings(cutter: Cutter, lead: Aside) -> Iterator[tuple[NumberReading, Aside]]:
    """Each way to read the number, with all that stands before the street."""
    line, at, span = cutter.line, len(lead.roles), cutter.request.street_span
    numbers = read_numbers(line, at)
    if span:
        numbers = [number for number in numbers if number.end == span[0] and not number.directional]
    elif DESIGNATORS.get(line.words[at]) == "unit" and at + 1 < len(line.words):  # #12, and APT 4-123
        is_a_sign, is_joined = line.words[at] == "#", at + 2 in line.hyphens
        numbers = [
            number for number in read_numbers(line, at + 1) if is_a_sign or (number.unit and is_joined)
        ]
    for number in numbers:
        if number.has_a_loose_direction and not span and number.number.suffix not in cutter.names.suffixes:
            continue
        opening = replace(lead, roles=lead.roles + (Role.NUMBER,) * (number.end - at))
        if number.unit:
            opening = opening.then(Aside(within=Within(unit=loose_key([number.unit])), designator=ANY_UNIT))
        yield number, opening
        following = line.words[number.end] if number.end + 2 < len(line.words) and not span else ""
        if following in DESIGNATORS or following == "REAR":  # 18 #4 OAK ST, and 34 REAR LAKE RD
            for unit in read_within(line, number.end):
                if unit.labelled or following == "REAR":
                    yield number, opening.then(as_aside(unit, number.end))
