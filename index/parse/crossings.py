"""Parses of two streets that meet or cross, and of a street between two others."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

from msgspec.structs import replace

from index.parse.clauses import CrossStreets
from index.parse.headings import heading_said, headings_in, streets_headed
from index.parse.parses import Aside, Kind, Parse, Role, Taken, TypedStreet, roles_around
from index.parse.streets import Cut, Cutter
from index.words import cues
from index.words.offsets import Offset, read_offset

MOST_CONNECTORS = 5  # tried in one line, since a street's own name may hold one
_KINDS = (
    (Role.JOINER, cues.CROSSES_OVER),
    (Role.JOINER, cues.MEETS),
    (Role.RELATION, [*cues.RELATIONS, ["ON"]]),
)
_SIGNS = frozenset({"OF", "FROM", *(phrase[0] for _, phrases in _KINDS for phrase in phrases)})


class _Connector(NamedTuple):
    at: int
    end: int
    role: Role
    is_an_overpass: bool = False
    offset: Offset | None = None


def crossings(cutter: Cutter, lead: Aside) -> Iterator[Parse]:
    if not _SIGNS.isdisjoint(cutter.words):
        yield from _with_any_heading(_crossings, cutter, lead, _word_for_an_overpass(cutter, len(lead.roles)))


def stretches(cutter: Cutter, lead: Aside) -> Iterator[Parse]:
    """MAIN ST BETWEEN ELM ST AND ASH ST."""
    if not cues.START_A_STRETCH.isdisjoint(cutter.words):
        yield from _with_any_heading(_stretches, cutter, lead, {})


def _with_any_heading(
    read: Callable[[Cutter, Aside], Iterator[Parse]], cutter: Cutter, lead: Aside, overpass: Taken
) -> Iterator[Parse]:
    """The line as it stands, and then without its heading and its word for a bridge."""
    words = cutter.words
    yield from read(cutter, lead)
    if taken := headings_in(words, len(lead.roles)) | overpass:
        heading = heading_said(words, taken)
        for parse in read(cutter.without(taken, None, partial(streets_headed, cutter.names, heading)), lead):
            is_an_overpass = parse.is_an_overpass or bool(overpass)
            roles = roles_around(taken, parse.roles)
            yield replace(parse, words=words, roles=roles, heading=heading, is_an_overpass=is_an_overpass)


def _word_for_an_overpass(cutter: Cutter, start: int) -> Taken:
    """Before both streets or after them, as in OVERPASS AT FARM RD & I-94, and I-94 AT THE FARM RD BRIDGE."""
    words = cutter.words
    for at, word in enumerate(words[start:], start):
        if word in cues.OVERPASSES:
            if at == start and len(words) > at + 1 and words[at + 1] in ("AT", "@", "OF"):
                return dict.fromkeys((at, at + 1), Role.JOINER)
            if at > start + 2 and cutter.tails(at + 1, or_unknown=False, cross_streets=CrossStreets.NEVER):
                return {at: Role.JOINER}
    return {}


def _crossings(cutter: Cutter, lead: Aside) -> Iterator[Parse]:
    words, start = cutter.words, len(lead.roles)
    for at, after, role, is_an_overpass, offset in islice(_connectors(cutter, start), MOST_CONNECTORS):
        first = cutter.street(start, at)
        opening = lead.roles + (Role.STREET,) * (at - start) + (role,) * (after - at)
        before, cuts = replace(lead, offset=offset or lead.offset), _last_street(cutter, after)
        for second, end, tail in cuts:
            roles = opening + (Role.STREET,) * (end - after) + tail.roles
            aside = cutter.around(before, tail)
            yield Parse(Kind.CROSSING, words, roles, aside, (first, second), is_an_overpass=is_an_overpass)
        for tail in () if cutter.guessing else cutter.places_in_place_of(cuts, after):
            aside = cutter.around(lead, tail)
            yield Parse(Kind.CROSSING, words, opening + tail.roles, aside, (first,), lacks_a_street=True)


def _connectors(cutter: Cutter, start: int) -> Iterator[_Connector]:
    """The THE of AT THE FENWAY, like the ST of X ST MARY RD, may belong to the street."""
    words, offset_end = cutter.words, 0
    for at in range(start + 1, len(words) - 1):
        found = [
            _Connector(at, end, role, phrases is cues.CROSSES_OVER)
            for role, phrases in (_KINDS if words[at] in _SIGNS else ())
            for end in cues.ends_of(phrases, words, at)
        ]
        if (read := read_offset(words, at)) and words[read[1] - 1] in ("OF", "FROM"):
            if not (cutter.guessing and read[1] == offset_end):  # its first words are no part of a street
                found.append(_Connector(at, read[1], Role.RELATION, offset=read[0]))
            offset_end = read[1]
        if found and (cutter.guessing or cutter.street(start, at).named):
            yield from (
                connector
                for connector in found[: 1 if cutter.guessing else None]
                if connector.end < len(words)
            )


def _last_street(cutter: Cutter, start: int) -> list[Cut]:
    never = CrossStreets.NEVER
    cuts = cutter.known_cuts(start, cross_streets=never)
    if cutter.guessing:
        return [cut for cut in cuts if not cut[2].runs_on] or cutter.guessed_cuts(start, cross_streets=never)
    return cuts


def _stretches(cutter: Cutter, lead: Aside) -> Iterator[Parse]:
    words, start = cutter.words, len(lead.roles)
    for at in range(start + 1, len(words) - 3):
        for after in cues.ends_of(cues.BETWEEN, words, at):
            joiners = (n for n in range(after + 1, len(words) - 1) if words[n] in cues.END_A_STRETCH)
            for joiner in islice(joiners, MOST_CONNECTORS):
                streets: tuple[TypedStreet, ...] = (cutter.street(start, at), cutter.street(after, joiner))
                if cutter.guessing or all(street.named for street in streets):
                    opening = lead.roles + (Role.STREET,) * (at - start) + (Role.JOINER,) * (after - at)
                    opening += (Role.STREET,) * (joiner - after) + (Role.JOINER,)
                    for last, end, tail in _last_street(cutter, joiner + 1):
                        roles = opening + (Role.STREET,) * (end - joiner - 1) + tail.roles
                        yield Parse(Kind.STRETCH, words, roles, cutter.around(lead, tail), (*streets, last))
