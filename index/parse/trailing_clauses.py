"""Reads a clause after a place's name: its cross streets, a care-of name, or an offset such as 200 FT EAST."""

from collections.abc import Iterator
from enum import Enum, auto

from index.normalize.cue_phrases import (
    CARE_OF_PHRASES,
    CROSS_STREET_PHRASES,
    STRETCH_END_WORDS,
    find_phrase_ends,
)
from index.normalize.relative_offsets import could_have_offset, read_offset
from index.normalize.tokenizer import TokenizedLine, word_at
from index.parse.known_names import KnownNames
from index.parse.parse_types import Qualifiers, TypedStreet, WordRole
from index.parse.place_parser import PlaceParser
from index.parse.remark_parser import read_care_of_name

MAX_STREET_WORDS = 10
_CLAUSE_START_WORDS = frozenset(phrase[0] for phrase in (*CARE_OF_PHRASES, *CROSS_STREET_PHRASES))

Clause = tuple[Qualifiers, int]  # what a clause says, and the position after it


class CrossStreetPolicy(Enum):
    """Whether another street may follow a place's name."""

    NEVER = auto()
    AFTER_CUE = auto()  # 150 MAIN ST AT ELM ST
    ALWAYS = auto()  # LINCOLN SCHOOL, OAK ST


def could_have_clause(words: list[str], cross_streets: CrossStreetPolicy) -> bool:
    """Return False if `read_clauses` is sure to find nothing in the words."""
    return (
        cross_streets is CrossStreetPolicy.ALWAYS
        or not _CLAUSE_START_WORDS.isdisjoint(words)
        or could_have_offset(words)
    )


def read_clauses(
    names: KnownNames, line: TokenizedLine, start: int, cross_streets: CrossStreetPolicy
) -> Iterator[Clause]:
    """Yield each clause that could begin at word `start`, with the likeliest first."""
    yield from _read_care_of(names, line, start)
    if cross_streets is not CrossStreetPolicy.NEVER:
        yield from _read_streets_after_cue(names, line, start)
    if cross_streets is CrossStreetPolicy.ALWAYS:
        yield from _read_streets_without_cue(names, line, start)
    if found := read_offset(line.words, start):
        offset, end = found
        yield Qualifiers((WordRole.RELATION,) * (end - start), offset=offset), end


def _read_care_of(names: KnownNames, line: TokenizedLine, start: int) -> Iterator[Clause]:
    """Yield C/O and a name of each possible length, up to the next comma."""
    for name_start in find_phrase_ends(CARE_OF_PHRASES, line.words, start):
        cue = Qualifiers((WordRole.REMARK,) * (name_start - start))
        for end in range(name_start + 1, line.next_comma(name_start) + 1):
            yield cue.followed_by(read_care_of_name(names, line, name_start, end)), end


def _read_streets_after_cue(names: KnownNames, line: TokenizedLine, start: int) -> Iterator[Clause]:
    for street_start in find_phrase_ends(CROSS_STREET_PHRASES, line.words, start):
        cue = Qualifiers((WordRole.JOINER,) * (street_start - start))
        for streets, end in _read_one_or_two_streets(names, line, street_start):
            yield cue.followed_by(streets), end


def _read_streets_without_cue(names: KnownNames, line: TokenizedLine, start: int) -> Iterator[Clause]:
    """Yield streets with no word such as AT before them. They need either a comma or their street type."""
    for streets, end in _read_one_or_two_streets(names, line, start):
        has_type = any("post_type" not in match.left_out for match in streets.cross_streets[0].matches)
        if has_type or start in line.commas:
            yield streets, end


def _read_one_or_two_streets(names: KnownNames, line: TokenizedLine, start: int) -> Iterator[Clause]:
    """Yield ELM ST AND ASH ST, and then ELM ST alone."""
    for first, first_end in _read_cross_street(names, line, start):
        if word_at(line.words, first_end) in STRETCH_END_WORDS:
            joined = first.followed_by(Qualifiers((WordRole.JOINER,)))
            for second, second_end in _read_cross_street(names, line, first_end + 1):
                yield joined.followed_by(second), second_end
        yield first, first_end


def _read_cross_street(names: KnownNames, line: TokenizedLine, start: int) -> Iterator[Clause]:
    """Yield each street that begins at word `start`, with the longest first.

    A town beats a street that is named only in part: in NEAR ASHBY the word is the town, even if there is an
    ASHBY ST.
    """
    places = PlaceParser(names, line, start).read_sequences(start)
    place_ends = {end for place_filter, end in places if place_filter}
    for end in range(min(start + MAX_STREET_WORDS, line.next_comma(start)), start, -1):
        words = line.words[start:end]
        matches = names.match_streets(words)
        if matches and (end not in place_ends or any(match.is_exact for match in matches)):
            roles = (WordRole.CROSS_STREET,) * (end - start)
            yield Qualifiers(roles, cross_streets=(TypedStreet(words, matches),)), end
