"""A clause after a place's name: its cross streets, whose care it is in, or where the caller is from it."""

from collections.abc import Iterator
from enum import Enum, auto

from index.normalize import cue_phrases
from index.normalize.relative_offsets import could_have_offset, read_offset
from index.normalize.tokenizer import TokenizedLine
from index.parse.known_names import KnownNames
from index.parse.parse_types import Qualifiers, TypedStreet, WordRole
from index.parse.place_parser import PlaceParser
from index.parse.remark_parser import read_care_of_name

MAX_STREET_WORDS = 10  # words
_CLAUSE_START_WORDS = frozenset(
    phrase[0] for phrase in (*cue_phrases.CARE_OF_PHRASES, *cue_phrases.CROSS_STREET_PHRASES)
)

Clause = tuple[Qualifiers, int]  # with the position after it


class CrossStreetPolicy(Enum):
    """Whether another street may follow a place's name."""

    NEVER = auto()
    AFTER_CUE = auto()  # 150 MAIN ST AT ELM ST
    ALWAYS = auto()  # LINCOLN SCHOOL, OAK ST


def could_have_clause(words: list[str], cross_streets: CrossStreetPolicy) -> bool:
    """False only if `read_clauses` would find none, from any of the words."""
    return (
        cross_streets is CrossStreetPolicy.ALWAYS
        or not _CLAUSE_START_WORDS.isdisjoint(words)
        or could_have_offset(words)
    )


def read_clauses(
    names: KnownNames, line: TokenizedLine, at: int, cross_streets: CrossStreetPolicy
) -> Iterator[Clause]:
    """Each that could start at a word, the likeliest first."""
    words = line.words
    for start in cue_phrases.find_phrase_ends(cue_phrases.CARE_OF_PHRASES, words, at):
        stop = min((comma for comma in line.commas if comma > start), default=len(words))
        for end in range(start + 1, stop + 1):
            yield (
                Qualifiers((WordRole.REMARK,) * (start - at)).followed_by(
                    read_care_of_name(names, line, start, end)
                ),
                end,
            )
    if cross_streets is not CrossStreetPolicy.NEVER:
        for start in cue_phrases.find_phrase_ends(cue_phrases.CROSS_STREET_PHRASES, words, at):
            cue = Qualifiers((WordRole.JOINER,) * (start - at))
            yield from (
                (cue.followed_by(streets), end)
                for streets, end in _read_one_or_two_streets(names, line, start)
            )
    if cross_streets is CrossStreetPolicy.ALWAYS:
        for streets, end in _read_one_or_two_streets(names, line, at):
            if at in line.commas or any(
                "post_type" not in n.left_out for n in streets.cross_streets[0].matches
            ):
                yield streets, end
    if read := read_offset(words, at):
        yield Qualifiers((WordRole.RELATION,) * (read[1] - at), offset=read[0]), read[1]


def _read_one_or_two_streets(names: KnownNames, line: TokenizedLine, start: int) -> Iterator[Clause]:
    for first, end in _read_cross_street(names, line, start):
        if end < len(line.words) and line.words[end] in cue_phrases.STRETCH_END_WORDS:
            joined = first.followed_by(Qualifiers((WordRole.JOINER,)))
            yield from (
                (joined.followed_by(second), stop)
                for second, stop in _read_cross_street(names, line, end + 1)
            )
        yield first, end


def _read_cross_street(names: KnownNames, line: TokenizedLine, start: int) -> Iterator[Clause]:
    """The longest first. In NEAR ASHBY the word is the town, though there is an ASHBY ST."""
    stop = min((comma for comma in line.commas if comma > start), default=len(line.words))
    towns = {end for asked, end in PlaceParser(names, line, start).read_sequences(start) if asked}
    for end in range(min(start + MAX_STREET_WORDS, stop), start, -1):
        named = names.match_streets(words := line.words[start:end])
        if named and (end not in towns or any(each.is_exact for each in named)):
            yield (
                Qualifiers(
                    (WordRole.CROSS_STREET,) * (end - start), cross_streets=(TypedStreet(words, named),)
                ),
                end,
            )
