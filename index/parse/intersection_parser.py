"""Parses of two streets that meet or cross, and of a street between two others."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

from msgspec.structs import replace

from index.normalize import cue_phrases
from index.normalize.relative_offsets import RelativeOffset, read_offset
from index.parse.heading_parser import find_heading_words, match_streets_with_heading, read_heading
from index.parse.line_splitter import LineSplitter, StreetSplit
from index.parse.parse_types import (
    Parse,
    ParseKind,
    Qualifiers,
    RolesByPosition,
    TypedStreet,
    WordRole,
    merge_roles,
)
from index.parse.trailing_clauses import CrossStreetPolicy

MAX_CONNECTORS = 5  # tried in one line, since a street's own name may hold one
_CONNECTOR_PHRASES = (
    (WordRole.JOINER, cue_phrases.OVERPASS_PHRASES),
    (WordRole.JOINER, cue_phrases.INTERSECTION_PHRASES),
    (WordRole.RELATION, [*cue_phrases.RELATIVE_PHRASES, ["ON"]]),
)
_CONNECTOR_START_WORDS = frozenset(
    {"OF", "FROM", *(phrase[0] for _, phrases in _CONNECTOR_PHRASES for phrase in phrases)}
)


class _Connector(NamedTuple):
    start: int
    end: int
    role: WordRole
    is_overpass: bool = False
    offset: RelativeOffset | None = None


def parse_intersections(cutter: LineSplitter, lead: Qualifiers) -> Iterator[Parse]:
    if not _CONNECTOR_START_WORDS.isdisjoint(cutter.words):
        yield from _parse_with_optional_heading(
            _read_intersections, cutter, lead, _find_overpass_words(cutter, len(lead.roles))
        )


def parse_stretches(cutter: LineSplitter, lead: Qualifiers) -> Iterator[Parse]:
    """MAIN ST BETWEEN ELM ST AND ASH ST."""
    if not cue_phrases.STRETCH_START_WORDS.isdisjoint(cutter.words):
        yield from _parse_with_optional_heading(_read_stretches, cutter, lead, {})


def _parse_with_optional_heading(
    read: Callable[[LineSplitter, Qualifiers], Iterator[Parse]],
    cutter: LineSplitter,
    lead: Qualifiers,
    overpass: RolesByPosition,
) -> Iterator[Parse]:
    """The line as it stands, and then without its heading and its word for a bridge."""
    words = cutter.words
    yield from read(cutter, lead)
    if taken := find_heading_words(words, len(lead.roles)) | overpass:
        heading = read_heading(words, taken)
        for parse in read(
            cutter.without_words(taken, None, partial(match_streets_with_heading, cutter.names, heading)),
            lead,
        ):
            is_an_overpass = parse.is_overpass or bool(overpass)
            roles = merge_roles(taken, parse.roles)
            yield replace(parse, words=words, roles=roles, heading=heading, is_overpass=is_an_overpass)


def _find_overpass_words(cutter: LineSplitter, start: int) -> RolesByPosition:
    """Before both streets or after them, as in OVERPASS AT FARM RD & I-94, and I-94 AT THE FARM RD BRIDGE."""
    words = cutter.words
    for at, word in enumerate(words[start:], start):
        if word in cue_phrases.OVERPASS_WORDS:
            if at == start and len(words) > at + 1 and words[at + 1] in ("AT", "@", "OF"):
                return dict.fromkeys((at, at + 1), WordRole.JOINER)
            if at > start + 2 and cutter.read_trailing_words(
                at + 1, or_unknown=False, cross_streets=CrossStreetPolicy.NEVER
            ):
                return {at: WordRole.JOINER}
    return {}


def _read_intersections(cutter: LineSplitter, lead: Qualifiers) -> Iterator[Parse]:
    words, start = cutter.words, len(lead.roles)
    for at, after, role, is_an_overpass, offset in islice(_find_connectors(cutter, start), MAX_CONNECTORS):
        first = cutter.read_street(start, at)
        opening = lead.roles + (WordRole.STREET,) * (at - start) + (role,) * (after - at)
        before, cuts = replace(lead, offset=offset or lead.offset), _split_last_street(cutter, after)
        for second, end, tail in cuts:
            roles = opening + (WordRole.STREET,) * (end - after) + tail.roles
            aside = cutter.combine_qualifiers(before, tail)
            yield Parse(ParseKind.CROSSING, words, roles, aside, (first, second), is_overpass=is_an_overpass)
        for tail in () if cutter.guessing else cutter.read_street_as_place(cuts, after):
            aside = cutter.combine_qualifiers(lead, tail)
            yield Parse(ParseKind.CROSSING, words, opening + tail.roles, aside, (first,), lacks_street=True)


def _find_connectors(cutter: LineSplitter, start: int) -> Iterator[_Connector]:
    """The THE of AT THE FENWAY, like the ST of X ST MARY RD, may belong to the street."""
    words, offset_end = cutter.words, 0
    for at in range(start + 1, len(words) - 1):
        found = [
            _Connector(at, end, role, phrases is cue_phrases.OVERPASS_PHRASES)
            for role, phrases in (_CONNECTOR_PHRASES if words[at] in _CONNECTOR_START_WORDS else ())
            for end in cue_phrases.find_phrase_ends(phrases, words, at)
        ]
        if (read := read_offset(words, at)) and words[read[1] - 1] in ("OF", "FROM"):
            if not (cutter.guessing and read[1] == offset_end):  # its first words are no part of a street
                found.append(_Connector(at, read[1], WordRole.RELATION, offset=read[0]))
            offset_end = read[1]
        if found and (cutter.guessing or cutter.read_street(start, at).matches):
            yield from (
                connector
                for connector in found[: 1 if cutter.guessing else None]
                if connector.end < len(words)
            )


def _split_last_street(cutter: LineSplitter, start: int) -> list[StreetSplit]:
    never = CrossStreetPolicy.NEVER
    cuts = cutter.list_known_splits(start, cross_streets=never)
    if cutter.guessing:
        return [cut for cut in cuts if not cut[2].could_continue_name] or cutter.list_guessed_splits(
            start, cross_streets=never
        )
    return cuts


def _read_stretches(cutter: LineSplitter, lead: Qualifiers) -> Iterator[Parse]:
    words, start = cutter.words, len(lead.roles)
    for at in range(start + 1, len(words) - 3):
        for after in cue_phrases.find_phrase_ends(cue_phrases.BETWEEN_PHRASES, words, at):
            joiners = (
                n for n in range(after + 1, len(words) - 1) if words[n] in cue_phrases.STRETCH_END_WORDS
            )
            for joiner in islice(joiners, MAX_CONNECTORS):
                streets: tuple[TypedStreet, ...] = (
                    cutter.read_street(start, at),
                    cutter.read_street(after, joiner),
                )
                if cutter.guessing or all(street.matches for street in streets):
                    opening = (
                        lead.roles + (WordRole.STREET,) * (at - start) + (WordRole.JOINER,) * (after - at)
                    )
                    opening += (WordRole.STREET,) * (joiner - after) + (WordRole.JOINER,)
                    for last, end, tail in _split_last_street(cutter, joiner + 1):
                        roles = opening + (WordRole.STREET,) * (end - joiner - 1) + tail.roles
                        yield Parse(
                            ParseKind.STRETCH,
                            words,
                            roles,
                            cutter.combine_qualifiers(lead, tail),
                            (*streets, last),
                        )
