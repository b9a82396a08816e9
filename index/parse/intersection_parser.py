"""Parses two streets that meet or cross, and a stretch of one street between two others."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

from msgspec.structs import replace

from index.normalize import cue_phrases
from index.normalize.relative_offsets import RelativeOffset, read_offset
from index.normalize.tokenizer import word_at
from index.parse.heading_parser import find_heading_words, match_streets_with_heading, read_heading
from index.parse.line_splitter import LineSplitter, StreetSplit
from index.parse.parse_types import Parse, ParseKind, Qualifiers, RolesByPosition, WordRole, merge_roles
from index.parse.trailing_clauses import CrossStreetPolicy

MAX_CONNECTORS = 5  # tried in one line. There can be several, since a street's own name may hold an AND
_CONNECTOR_PHRASES = (
    (WordRole.JOINER, cue_phrases.OVERPASS_PHRASES),
    (WordRole.JOINER, cue_phrases.INTERSECTION_PHRASES),
    (WordRole.RELATION, [*cue_phrases.RELATIVE_PHRASES, ["ON"]]),
)
_OFFSET_LINKS = ("OF", "FROM")
# Every line with a connector has one of these words.
CONNECTOR_HINTS = frozenset(
    {*_OFFSET_LINKS, *(phrase[0] for _, phrases in _CONNECTOR_PHRASES for phrase in phrases)}
)


class _Connector(NamedTuple):
    """The words between two streets, such as AND, OVER or 200 FT EAST OF."""

    start: int
    end: int
    role: WordRole
    is_overpass: bool = False
    offset: RelativeOffset | None = None


def parse_intersections(splitter: LineSplitter, leading: Qualifiers) -> Iterator[Parse]:
    """Yield each way to read the line as two streets, such as MAIN ST & ELM ST."""
    if not CONNECTOR_HINTS.isdisjoint(splitter.words):
        overpass_words = _find_overpass_words(splitter, len(leading.roles))
        yield from _parse_with_optional_heading(_read_intersections, splitter, leading, overpass_words)


def parse_stretches(splitter: LineSplitter, leading: Qualifiers) -> Iterator[Parse]:
    """Yield each way to read the line as three streets, such as MAIN ST BETWEEN ELM ST AND ASH ST."""
    if not cue_phrases.STRETCH_START_WORDS.isdisjoint(splitter.words):
        yield from _parse_with_optional_heading(_read_stretches, splitter, leading, {})


def _parse_with_optional_heading(
    read: Callable[[LineSplitter, Qualifiers], Iterator[Parse]],
    splitter: LineSplitter,
    leading: Qualifiers,
    overpass_words: RolesByPosition,
) -> Iterator[Parse]:
    """Parse the line as it is, and then again without its direction of travel and any word such as OVERPASS."""
    words = splitter.words
    yield from read(splitter, leading)
    removed = find_heading_words(words, len(leading.roles)) | overpass_words
    if not removed:
        return
    heading = read_heading(words, removed)
    rest = splitter.without_words(removed, None, partial(match_streets_with_heading, splitter.names, heading))
    for parse in read(rest, leading):
        is_overpass = parse.is_overpass or bool(overpass_words)
        roles = merge_roles(removed, parse.roles)
        yield replace(parse, words=words, roles=roles, heading=heading, is_overpass=is_overpass)


def _find_overpass_words(splitter: LineSplitter, start: int) -> RolesByPosition:
    """Find a word for a bridge before or after both streets: OVERPASS AT FARM RD & I-94, or I-94 AT THE FARM
    RD BRIDGE.
    """
    words = splitter.words
    for position, word in enumerate(words[start:], start):
        if word not in cue_phrases.OVERPASS_WORDS:
            continue
        if position == start and word_at(words, position + 1) in ("AT", "@", "OF"):
            return {position: WordRole.JOINER, position + 1: WordRole.JOINER}
        could_follow_two_streets = position > start + 2
        if could_follow_two_streets and splitter.read_trailing_words(
            position + 1, allow_unknown=False, cross_streets=CrossStreetPolicy.NEVER
        ):
            return {position: WordRole.JOINER}
    return {}


def _read_intersections(splitter: LineSplitter, leading: Qualifiers) -> Iterator[Parse]:
    words, start = splitter.words, len(leading.roles)
    for connector in islice(_find_connectors(splitter, start), MAX_CONNECTORS):
        first = splitter.read_street(start, connector.start)
        opening_roles = leading.roles + (WordRole.STREET,) * (connector.start - start)
        opening_roles += (connector.role,) * (connector.end - connector.start)
        leading_with_offset = replace(leading, offset=connector.offset or leading.offset)
        splits = _split_last_street(splitter, connector.end)
        for second, end, trailing in splits:
            roles = opening_roles + (WordRole.STREET,) * (end - connector.end) + trailing.roles
            qualifiers = splitter.combine_qualifiers(leading_with_offset, trailing)
            yield Parse(
                ParseKind.INTERSECTION,
                words,
                roles,
                qualifiers,
                (first, second),
                is_overpass=connector.is_overpass,
            )
        if splitter.guessing:
            continue
        for place in splitter.read_street_as_place(splits, connector.end):  # MAIN ST AT ASHBY
            roles, qualifiers = opening_roles + place.roles, splitter.combine_qualifiers(leading, place)
            yield Parse(ParseKind.INTERSECTION, words, roles, qualifiers, (first,), lacks_street=True)


def _find_connectors(splitter: LineSplitter, start: int) -> Iterator[_Connector]:
    """Yield each connector that follows a street at `start` and has more words after it.

    Shorter phrases are tried too, because the THE of AT THE FENWAY and the ST of X ST MARY RD may belong to
    the second street. A guessed parse tries only the first connector at each position.
    """
    words, last_offset_end = splitter.words, 0
    for position in range(start + 1, len(words) - 1):
        connectors = _read_phrase_connectors(words, position)
        if offset_connector := _read_offset_connector(words, position):
            # Do not guess that the first words of a longer offset are part of the street's name.
            if not (splitter.guessing and offset_connector.end == last_offset_end):
                connectors.append(offset_connector)
            last_offset_end = offset_connector.end
        if splitter.guessing:
            connectors = connectors[:1]
        elif not connectors or not splitter.read_street(start, position).matches:
            continue
        yield from (connector for connector in connectors if connector.end < len(words))


def _read_phrase_connectors(words: list[str], start: int) -> list[_Connector]:
    if words[start] not in CONNECTOR_HINTS:
        return []
    return [
        _Connector(start, end, role, is_overpass=phrases is cue_phrases.OVERPASS_PHRASES)
        for role, phrases in _CONNECTOR_PHRASES
        for end in cue_phrases.find_phrase_ends(phrases, words, start)
    ]


def _read_offset_connector(words: list[str], start: int) -> _Connector | None:
    """Read an offset that ends with OF or FROM, as in MAIN ST 2 BLOCKS WEST OF ELM ST."""
    found = read_offset(words, start)
    if found is None:
        return None
    offset, end = found
    return (
        _Connector(start, end, WordRole.RELATION, offset=offset) if words[end - 1] in _OFFSET_LINKS else None
    )


def _split_last_street(splitter: LineSplitter, start: int) -> list[StreetSplit]:
    """Return the splits for the line's last street.

    Even a guessed parse prefers a street that the county has.
    """
    never = CrossStreetPolicy.NEVER
    splits = splitter.list_known_splits(start, cross_streets=never)
    if not splitter.guessing:
        return splits
    complete = [
        (street, end, trailing) for street, end, trailing in splits if not trailing.could_continue_name
    ]
    return complete or splitter.list_guessed_splits(start, cross_streets=never)


def _read_stretches(splitter: LineSplitter, leading: Qualifiers) -> Iterator[Parse]:
    words, start = splitter.words, len(leading.roles)
    for street_end, from_start, from_end in _find_stretch_joiners(words, start):
        street, from_street = (
            splitter.read_street(start, street_end),
            splitter.read_street(from_start, from_end),
        )
        if not splitter.guessing and not (street.matches and from_street.matches):
            continue
        opening_roles = (
            leading.roles
            + (WordRole.STREET,) * (street_end - start)
            + (WordRole.JOINER,) * (from_start - street_end)
            + (WordRole.STREET,) * (from_end - from_start)
            + (WordRole.JOINER,)
        )
        to_start = from_end + 1
        for to_street, end, trailing in _split_last_street(splitter, to_start):
            roles = opening_roles + (WordRole.STREET,) * (end - to_start) + trailing.roles
            qualifiers = splitter.combine_qualifiers(leading, trailing)
            yield Parse(ParseKind.STRETCH, words, roles, qualifiers, (street, from_street, to_street))


def _find_stretch_joiners(words: list[str], start: int) -> Iterator[tuple[int, int, int]]:
    """Yield where each BETWEEN starts and ends, with the position of each AND that could go with it."""
    for between_start in range(start + 1, len(words) - 3):
        for between_end in cue_phrases.find_phrase_ends(cue_phrases.BETWEEN_PHRASES, words, between_start):
            later = range(between_end + 1, len(words) - 1)
            joiners = (position for position in later if words[position] in cue_phrases.STRETCH_END_WORDS)
            for joiner in islice(joiners, MAX_CONNECTORS):
                yield between_start, between_end, joiner
