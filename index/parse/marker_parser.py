"""Parses a mile marker or an exit on a road.

The marker and a heading may stand anywhere around the road's name.
"""

import re
from collections.abc import Iterator
from functools import partial

from msgspec.structs import replace

from index.normalize.cue_phrases import to_heading
from index.normalize.mile_markers import MileMarker, read_exit, read_marker
from index.normalize.tokenizer import word_at
from index.parse.heading_parser import find_heading_words, match_streets_with_heading, read_heading
from index.parse.line_splitter import LineSplitter
from index.parse.parse_types import Parse, ParseKind, Qualifiers, RolesByPosition, WordRole, merge_roles

_DECIMAL_MILE = re.compile(r"\d{1,4}\.\d{1,3}")
_JOINERS = frozenset({"AT", "ON", "OF", "@", "THE"})
_RELATIONS = frozenset({"NEAR", "PAST", "BEFORE", "AFTER", "BY", "AROUND", "JUST"})
_ROLES_BEFORE_MARKER = dict.fromkeys(_JOINERS, WordRole.JOINER) | dict.fromkeys(_RELATIONS, WordRole.RELATION)


def parse_markers_and_exits(splitter: LineSplitter, leading: Qualifiers) -> Iterator[Parse]:
    """Yield each way to read the line as a mile marker, and then as an exit."""
    words, first = splitter.words, len(leading.roles)
    if found_marker := read_marker(words, first):
        marker, start, end = found_marker
        for parse in _parse_road(splitter, leading, ParseKind.MARKER, start, end):
            yield replace(parse, marker=marker)
    elif not splitter.guessing and _DECIMAL_MILE.fullmatch(words[first]):  # 17.5 US 20
        for parse in _parse_road(splitter, leading, ParseKind.MARKER, first, first + 1):
            yield replace(parse, marker=MileMarker(float(words[first]), ""))
    if "EXIT" in words and (found_exit := read_exit(words, first)):
        number, start, end = found_exit
        for parse in _parse_road(splitter, leading, ParseKind.EXIT, start, end):
            yield replace(parse, key=number)


def _parse_road(
    splitter: LineSplitter, leading: Qualifiers, kind: ParseKind, start: int, end: int
) -> Iterator[Parse]:
    """Remove the marker's or the exit's words, from `start` to `end`, and parse the rest of the line as its
    road.
    """
    words, first = splitter.words, len(leading.roles)
    comma_at = end if start > first else None  # a marker after its road shows where the road ends
    for removed in _list_role_assignments(words, first, start, end):
        heading = read_heading(words, removed)
        match_streets = partial(match_streets_with_heading, splitter.names, heading)
        rest = splitter.without_words(removed, comma_at, match_streets)
        splits = rest.list_splits(first)
        for street, street_end, trailing in splits:
            street_roles = (WordRole.STREET,) * (street_end - first)
            roles = merge_roles(removed, leading.roles + street_roles + trailing.roles)
            qualifiers = splitter.combine_qualifiers(leading, trailing)
            yield Parse(kind, words, roles, qualifiers, (street,), heading=heading)
        if kind is ParseKind.EXIT and not splitter.guessing:  # an exit needs no road
            for place in _read_places_without_road(rest, first):
                roles = merge_roles(removed, leading.roles + place.roles)
                yield Parse(kind, words, roles, splitter.combine_qualifiers(leading, place), heading=heading)
        if kind is ParseKind.MARKER and splitter.guessing and not splits:
            roles = tuple(removed.get(position, WordRole.UNEXPLAINED) for position in range(len(words)))
            yield Parse(kind, words, roles, leading, heading=heading, lacks_street=True)


def _read_places_without_road(splitter: LineSplitter, start: int) -> list[Qualifiers]:
    """Read the rest of a line that names no road. Units are not allowed, because I-75 would look like one."""
    places = splitter.read_trailing_words(start, allow_unknown=False)
    return [place for place in places if WordRole.SUBADDRESS not in place.roles]


def _list_role_assignments(words: list[str], first: int, start: int, end: int) -> Iterator[RolesByPosition]:
    """Yield each way to assign roles to a marker's words, the heading, and the joining words around them.

    There are two ways if a compass word follows the marker: it is a heading, or else it starts the next name.
    """
    roles = dict.fromkeys(range(start, end), WordRole.MARKER) | find_heading_words(words, first)
    for position in reversed(range(first, start)):
        role = roles.get(position) or _ROLES_BEFORE_MARKER.get(words[position])
        if role is None:
            break
        roles[position] = role
    if first in roles:  # NORTHBOUND ON I-75
        roles = _add_joiners(words, roles, first)
    if end not in roles and to_heading(word_at(words, end)):
        yield _add_joiners(words, roles | {end: WordRole.HEADING}, end)
    yield _add_joiners(words, roles, end)


def _add_joiners(words: list[str], roles: RolesByPosition, start: int) -> RolesByPosition:
    """Return the roles with the joining words from `start` on added, up to the next word of a name."""
    roles = dict(roles)
    for position in range(start, len(words)):
        if position not in roles and words[position] not in _JOINERS:
            break
        roles.setdefault(position, WordRole.JOINER)
    return roles
