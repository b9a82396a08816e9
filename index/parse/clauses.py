"""A clause after a place's name: its cross streets, whose care it is in, or where the caller is from it."""

from collections.abc import Iterator
from enum import Enum, auto

from index.parse.names import Names
from index.parse.parses import Aside, Role, TypedStreet
from index.parse.places import PlaceReader
from index.parse.remarks import as_someones_name
from index.words import cues
from index.words.offsets import could_have_an_offset, read_offset
from index.words.text import Line

LONGEST_STREET = 10  # words
_CUES = frozenset(phrase[0] for phrase in (*cues.CARE_OF, *cues.BEFORE_A_CROSS_STREET))

Clause = tuple[Aside, int]  # with the position after it


class CrossStreets(Enum):
    """Whether another street may follow a place's name."""

    NEVER = auto()
    AFTER_A_CUE = auto()  # 150 MAIN ST AT ELM ST
    ALWAYS = auto()  # LINCOLN SCHOOL, OAK ST


def could_have_a_clause(words: list[str], cross_streets: CrossStreets) -> bool:
    """False only if `read_clauses` would find none, from any of the words."""
    return cross_streets is CrossStreets.ALWAYS or not _CUES.isdisjoint(words) or could_have_an_offset(words)


def read_clauses(names: Names, line: Line, at: int, cross_streets: CrossStreets) -> Iterator[Clause]:
    """Each that could start at a word, the likeliest first."""
    words = line.words
    for start in cues.ends_of(cues.CARE_OF, words, at):
        stop = min((comma for comma in line.commas if comma > start), default=len(words))
        for end in range(start + 1, stop + 1):
            yield Aside((Role.REMARK,) * (start - at)).then(as_someones_name(names, line, start, end)), end
    if cross_streets is not CrossStreets.NEVER:
        for start in cues.ends_of(cues.BEFORE_A_CROSS_STREET, words, at):
            cue = Aside((Role.JOINER,) * (start - at))
            yield from ((cue.then(streets), end) for streets, end in _one_or_two_streets(names, line, start))
    if cross_streets is CrossStreets.ALWAYS:
        for streets, end in _one_or_two_streets(names, line, at):
            if at in line.commas or any(
                "post_type" not in n.left_out for n in streets.cross_streets[0].named
            ):
                yield streets, end
    if read := read_offset(words, at):
        yield Aside((Role.RELATION,) * (read[1] - at), offset=read[0]), read[1]


def _one_or_two_streets(names: Names, line: Line, start: int) -> Iterator[Clause]:
    for first, end in _streets(names, line, start):
        if end < len(line.words) and line.words[end] in cues.END_A_STRETCH:
            joined = first.then(Aside((Role.JOINER,)))
            yield from ((joined.then(second), stop) for second, stop in _streets(names, line, end + 1))
        yield first, end


def _streets(names: Names, line: Line, start: int) -> Iterator[Clause]:
    """The longest first. In NEAR ASHBY the word is the town, though there is an ASHBY ST."""
    stop = min((comma for comma in line.commas if comma > start), default=len(line.words))
    towns = {end for asked, end in PlaceReader(names, line, start).runs(start) if asked}
    for end in range(min(start + LONGEST_STREET, stop), start, -1):
        named = names.streets(words := line.words[start:end])
        if named and (end not in towns or any(each.is_exact for each in named)):
            yield Aside((Role.CROSS_STREET,) * (end - start), cross_streets=(TypedStreet(words, named),)), end
