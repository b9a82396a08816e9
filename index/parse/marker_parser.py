"""Parses of a mile marker or an exit on a road. It and a heading may stand anywhere around the road's name."""

from collections.abc import Iterator
from functools import partial

from index.normalize.cue_phrases import to_heading
from index.normalize.mile_markers import read_exit, read_marker
from index.parse.heading_parser import find_heading_words, match_streets_with_heading, read_heading
from index.parse.line_splitter import LineSplitter
from index.parse.parse_types import Parse, ParseKind, Qualifiers, RolesByPosition, WordRole, merge_roles

_JOINERS = frozenset({"AT", "ON", "OF", "@", "THE"})
_ROLES_BEFORE_MARKER = dict.fromkeys(_JOINERS, WordRole.JOINER) | dict.fromkeys(
    ("NEAR", "PAST", "BEFORE", "AFTER", "BY", "AROUND", "JUST"), WordRole.RELATION
)


def parse_markers_and_exits(cutter: LineSplitter, lead: Qualifiers) -> Iterator[Parse]:
    words, first = cutter.words, len(lead.roles)
    if marker := read_marker(words, first):
        yield from _parse_road(cutter, lead, partial(Parse, ParseKind.MARKER, marker=marker[0]), *marker[1:])
    if "EXIT" in words and (number := read_exit(words, first)):
        yield from _parse_road(cutter, lead, partial(Parse, ParseKind.EXIT, key=number[0]), *number[1:])


def _parse_road(
    cutter: LineSplitter, lead: Qualifiers, parse: partial[Parse], start: int, end: int
) -> Iterator[Parse]:
    words, first = cutter.words, len(lead.roles)
    for taken in _list_role_assignments(words, first, start, end):
        heading = read_heading(words, taken)
        rest = cutter.without_words(
            taken, end if start > first else None, partial(match_streets_with_heading, cutter.names, heading)
        )
        cuts = rest.list_splits(first)
        for street, stop, tail in cuts:
            roles = merge_roles(taken, lead.roles + (WordRole.STREET,) * (stop - first) + tail.roles)
            yield parse(words, roles, cutter.combine_qualifiers(lead, tail), (street,), heading=heading)
        if parse.args[0] is ParseKind.EXIT:  # which needs no road
            for tail in () if cutter.guessing else _read_places_without_road(rest, first):
                yield parse(
                    words,
                    merge_roles(taken, lead.roles + tail.roles),
                    cutter.combine_qualifiers(lead, tail),
                    heading=heading,
                )
        elif cutter.guessing and not cuts:
            roles = tuple(taken.get(at, WordRole.UNEXPLAINED) for at in range(len(words)))
            yield parse(words, roles, lead, heading=heading, lacks_a_street=True)


def _read_places_without_road(cutter: LineSplitter, at: int) -> list[Qualifiers]:
    """I-75 is no unit."""
    return [
        tail
        for tail in cutter.read_trailing_words(at, or_unknown=False)
        if WordRole.SUBADDRESS not in tail.roles
    ]


def _list_role_assignments(words: list[str], first: int, start: int, end: int) -> Iterator[RolesByPosition]:
    """A compass word after the marker is a heading, or else it starts the next name."""
    taken = dict.fromkeys(range(start, end), WordRole.MARKER) | find_heading_words(words, first)
    before, after = start - 1, end
    while before >= first and (before in taken or words[before] in _ROLES_BEFORE_MARKER):
        taken.setdefault(before, _ROLES_BEFORE_MARKER.get(words[before], WordRole.JOINER))
        before -= 1
    if first in taken:  # NORTHBOUND ON I-75
        taken = _add_joiners(words, taken, first)
    if end < len(words) and end not in taken and to_heading(words[end]):
        yield _add_joiners(words, taken | {end: WordRole.HEADING}, after)
    yield _add_joiners(words, taken, after)


def _add_joiners(words: list[str], taken: RolesByPosition, at: int) -> RolesByPosition:
    while at < len(words) and (at in taken or words[at] in _JOINERS):
        taken = {at: WordRole.JOINER} | taken
        at += 1
    return taken
