"""Words that say nothing of where a place is, such as JOES DINER."""

from collections.abc import Sequence

from index.parse.names import Names
from index.parse.parses import NOTHING_ASIDE, Aside, Role
from index.parse.places import PlaceReader
from index.words import cues
from index.words import vocabulary as v
from index.words.numerals import NUMBER_WORDS
from index.words.offsets import read_offset
from index.words.places import COUNTY_WORDS, KINDS_OF_TOWN
from index.words.text import Line
from index.words.units import DESIGNATORS

_NAME_A_PLACE = COUNTY_WORDS - {"CO"} | KINDS_OF_TOWN | {"TWP"}


def as_a_remark(names: Names, line: Line, start: int, end: int) -> Aside:
    """Unless the words could mean another place."""
    words = line.words[start:end]
    if _could_mean_another_place(names, words, is_set_apart=end in line.commas or end == len(line.words)):
        return _as_more_than_a_remark(words)
    return _with_its_places(names, line, start, end)


def as_someones_name(names: Names, line: Line, start: int, end: int) -> Aside:
    """After C/O, MARY LANE is no street."""
    words = line.words[start:end]
    if any(cues.could_move_the_place(word) for word in words if word != "&"):
        return _as_more_than_a_remark(words)
    return _with_its_places(names, line, start, end)


def _as_more_than_a_remark(words: Sequence[str]) -> Aside:
    relative = not cues.RELATIVE_WORDS.isdisjoint(words) or words[-1] == "OF" or _has_an_offset(words)
    return Aside((Role.RELATION if relative else Role.UNEXPLAINED,) * len(words))


def _has_an_offset(words: Sequence[str]) -> bool:
    return not cues.END_AN_OFFSET.isdisjoint(words) and any(
        read_offset(words, at) for at in range(len(words))
    )


def _with_its_places(names: Names, line: Line, start: int, end: int) -> Aside:
    """A town or a state in it is held against the record, as in BRILL HARDWARE."""
    remark, at, places = NOTHING_ASIDE, start, PlaceReader(names, line, start)
    while at < end:
        asked, stop = next(run for run in places.runs(at) if run[1] <= end)
        if asked and len("".join(line.words[at:stop])) > 3:  # CO, IN and LA are words too
            remark, at = remark.then(Aside((Role.PLACE,) * (stop - at), asked=asked)), stop
        else:
            remark, at = remark.then(Aside((Role.REMARK,))), at + 1
    return remark


def _could_mean_another_place(names: Names, words: Sequence[str], *, is_set_apart: bool) -> bool:
    last = words[-1]
    whole = names.speller.types.get(last, last)
    is_part_of_the_number = not is_set_apart and (
        len(last) < 3 or last in DESIGNATORS or last in NUMBER_WORDS or whole in v.ROUTE_ENDINGS
    )
    return (
        is_part_of_the_number
        or _has_an_offset(words)
        or any(cues.could_move_the_place(word) for word in words if word != "&")
        or all(word in v.DIRECTIONS or word in cues.KINDS_OF_ROUTE or len(word) < 2 for word in words)
        or last in v.DIRECTIONS
        or all(word in v.PRE_MODIFIERS for word in words)
        or last in _NAME_A_PLACE
        or (words[0] in _NAME_A_PLACE and "OF" in words)
        or whole in v.PLAIN_TYPES
        or bool(names.streets(words))
        or names.is_like_a_town(names.speller.key(words))
    )
