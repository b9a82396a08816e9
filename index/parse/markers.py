"""Parses of a mile marker on a road. The marker and a heading may stand anywhere around the road's name."""

from collections.abc import Iterator, Sequence
from functools import partial

from index.parse.names import Names
from index.parse.parses import Aside, Kind, Named, Parse, Role
from index.parse.streets import Cutter
from index.words.cues import HEADINGS, heading_of
from index.words.markers import read_marker
from index.words.vocabulary import COMPASS

_JOINERS = frozenset({"AT", "ON", "OF", "@"})
_BEFORE_A_MARKER = dict.fromkeys(_JOINERS, Role.JOINER) | dict.fromkeys(
    ("NEAR", "PAST", "BEFORE", "AFTER", "BY", "AROUND"), Role.RELATION
)

Taken = dict[int, Role]  # the words that are no part of the road's name or the place, by position


def markers(cutter: Cutter, lead: Aside) -> Iterator[Parse]:
    words, first = cutter.words, len(lead.roles)
    found = read_marker(words, first)
    if not found:
        return
    marker, start, end = found
    for taken in _ways_to_take(words, first, start, end):
        headings = {heading_of(words[at]) for at, role in taken.items() if role is Role.HEADING} - {""}
        heading = "".join(sorted(headings))  # two of them agree with no road
        line = cutter.line.without(taken, comma_at=end if start > first else None)
        cuts = cutter.for_line(line, partial(_streets_headed, cutter.names, heading)).cuts(first)
        for street, stop, tail in cuts:
            rest = iter(lead.roles + (Role.STREET,) * (stop - first) + tail.roles)
            roles = tuple(taken.get(at) or next(rest) for at in range(len(words)))
            yield Parse(
                Kind.MARKER,
                words,
                roles,
                cutter.around(lead, tail),
                (street,),
                marker=marker,
                heading=heading,
            )
        if cutter.guessing and not cuts:
            roles = tuple(taken.get(at, Role.UNEXPLAINED) for at in range(len(words)))
            yield Parse(Kind.MARKER, words, roles, lead, marker=marker, heading=heading, lacks_a_street=True)


def _ways_to_take(words: list[str], first: int, start: int, end: int) -> Iterator[Taken]:
    """A compass word after the marker is a heading, or else it starts the next name."""
    taken = dict.fromkeys(range(start, end), Role.MARKER)
    for at in range(first, len(words)):
        if words[at] in HEADINGS:
            taken[at] = Role.HEADING
        elif words[at] == "BOUND" and at > first and heading_of(words[at - 1]):
            taken[at - 1] = taken[at] = Role.HEADING
    before, after = start - 1, end
    while before >= first and (before in taken or words[before] in _BEFORE_A_MARKER):
        taken.setdefault(before, _BEFORE_A_MARKER.get(words[before], Role.JOINER))
        before -= 1
    if end < len(words) and end not in taken and heading_of(words[end]):
        yield _with_joiners(words, taken | {end: Role.HEADING}, after)
    yield _with_joiners(words, taken, after)


def _with_joiners(words: list[str], taken: Taken, at: int) -> Taken:
    while at < len(words) and (at in taken or words[at] in _JOINERS):
        taken = {at: Role.JOINER} | taken
        at += 1
    return taken


def _streets_headed(names: Names, heading: str, words: Sequence[str]) -> list[Named]:
    """Where carriageways are named I 75 N or I 75 NB, the heading is part of the name."""
    plain = names.streets(words)
    if heading not in COMPASS:
        return plain
    forms = (heading, f"{heading}B", f"{COMPASS[heading]}BOUND")
    ways = [way for form in forms for way in ([*words, form], [form, *words])]
    headed = {named.street: named for way in ways for named in names.streets(way)}
    others = [
        named._replace(respelled=bool(headed) or named.respelled)
        for named in plain
        if named.street not in headed
    ]
    return [*headed.values(), *others]
