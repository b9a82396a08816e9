"""Parses of a mile marker or an exit on a road. It and a heading may stand anywhere around the road's name."""

from collections.abc import Iterator
from functools import partial

from index.parse.headings import heading_said, headings_in, streets_headed
from index.parse.parses import Aside, Kind, Parse, Role, Taken, roles_around
from index.parse.streets import Cutter
from index.words.cues import heading_of
from index.words.markers import read_exit, read_marker

_JOINERS = frozenset({"AT", "ON", "OF", "@", "THE"})
_BEFORE_A_MARKER = dict.fromkeys(_JOINERS, Role.JOINER) | dict.fromkeys(
    ("NEAR", "PAST", "BEFORE", "AFTER", "BY", "AROUND", "JUST"), Role.RELATION
)


def markers(cutter: Cutter, lead: Aside) -> Iterator[Parse]:
    words, first = cutter.words, len(lead.roles)
    if marker := read_marker(words, first):
        yield from _on_a_road(cutter, lead, partial(Parse, Kind.MARKER, marker=marker[0]), *marker[1:])
    if "EXIT" in words and (number := read_exit(words, first)):
        yield from _on_a_road(cutter, lead, partial(Parse, Kind.EXIT, key=number[0]), *number[1:])


def _on_a_road(cutter: Cutter, lead: Aside, parse: partial[Parse], start: int, end: int) -> Iterator[Parse]:
    words, first = cutter.words, len(lead.roles)
    for taken in _ways_to_take(words, first, start, end):
        heading = heading_said(words, taken)
        rest = cutter.without(
            taken, end if start > first else None, partial(streets_headed, cutter.names, heading)
        )
        cuts = rest.cuts(first)
        for street, stop, tail in cuts:
            roles = roles_around(taken, lead.roles + (Role.STREET,) * (stop - first) + tail.roles)
            yield parse(words, roles, cutter.around(lead, tail), (street,), heading=heading)
        if parse.args[0] is Kind.EXIT:  # which needs no road
            for tail in () if cutter.guessing else _places_alone(rest, first):
                yield parse(
                    words,
                    roles_around(taken, lead.roles + tail.roles),
                    cutter.around(lead, tail),
                    heading=heading,
                )
        elif cutter.guessing and not cuts:
            roles = tuple(taken.get(at, Role.UNEXPLAINED) for at in range(len(words)))
            yield parse(words, roles, lead, heading=heading, lacks_a_street=True)


def _places_alone(cutter: Cutter, at: int) -> list[Aside]:
    """I-75 is no unit."""
    return [tail for tail in cutter.tails(at, or_unknown=False) if Role.SUBADDRESS not in tail.roles]


def _ways_to_take(words: list[str], first: int, start: int, end: int) -> Iterator[Taken]:
    """A compass word after the marker is a heading, or else it starts the next name."""
    taken = dict.fromkeys(range(start, end), Role.MARKER) | headings_in(words, first)
    before, after = start - 1, end
    while before >= first and (before in taken or words[before] in _BEFORE_A_MARKER):
        taken.setdefault(before, _BEFORE_A_MARKER.get(words[before], Role.JOINER))
        before -= 1
    if first in taken:  # NORTHBOUND ON I-75
        taken = _with_joiners(words, taken, first)
    if end < len(words) and end not in taken and heading_of(words[end]):
        yield _with_joiners(words, taken | {end: Role.HEADING}, after)
    yield _with_joiners(words, taken, after)


def _with_joiners(words: list[str], taken: Taken, at: int) -> Taken:
    while at < len(words) and (at in taken or words[at] in _JOINERS):
        taken = {at: Role.JOINER} | taken
        at += 1
    return taken
