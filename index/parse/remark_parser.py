"""Words that say nothing of where a place is, such as JOES DINER."""

from collections.abc import Sequence

from index.normalize import cue_phrases
from index.normalize import vocabulary as v
from index.normalize.number_words import NUMBER_WORDS
from index.normalize.place_names import COUNTY_WORDS, TOWN_TYPES
from index.normalize.relative_offsets import read_offset
from index.normalize.subaddresses import DESIGNATORS
from index.normalize.tokenizer import TokenizedLine
from index.parse.known_names import KnownNames
from index.parse.parse_types import NO_QUALIFIERS, Qualifiers, WordRole
from index.parse.place_parser import PlaceParser

_PLACE_TYPE_WORDS = COUNTY_WORDS - {"CO"} | TOWN_TYPES | {"TWP"}


def read_remark(names: KnownNames, line: TokenizedLine, start: int, end: int) -> Qualifiers:
    """Unless the words could mean another place."""
    words = line.words[start:end]
    if _could_mean_another_place(names, words, is_set_apart=end in line.commas or end == len(line.words)):
        return _mark_as_significant(words)
    return _read_remark_with_places(names, line, start, end)


def read_care_of_name(names: KnownNames, line: TokenizedLine, start: int, end: int) -> Qualifiers:
    """After C/O, MARY LANE is no street."""
    words = line.words[start:end]
    if any(cue_phrases.could_change_location(word) for word in words if word != "&"):
        return _mark_as_significant(words)
    return _read_remark_with_places(names, line, start, end)


def _mark_as_significant(words: Sequence[str]) -> Qualifiers:
    relative = not cue_phrases.RELATIVE_WORDS.isdisjoint(words) or words[-1] == "OF" or _has_offset(words)
    return Qualifiers((WordRole.RELATION if relative else WordRole.UNEXPLAINED,) * len(words))


def _has_offset(words: Sequence[str]) -> bool:
    return not cue_phrases.OFFSET_END_WORDS.isdisjoint(words) and any(
        read_offset(words, at) for at in range(len(words))
    )


def _read_remark_with_places(names: KnownNames, line: TokenizedLine, start: int, end: int) -> Qualifiers:
    """A town or a state in it is held against the record, as in BRILL HARDWARE."""
    remark, at, places = NO_QUALIFIERS, start, PlaceParser(names, line, start)
    while at < end:
        asked, stop = next(run for run in places.read_sequences(at) if run[1] <= end)
        if asked and len("".join(line.words[at:stop])) > 3:  # CO, IN and LA are words too
            remark, at = (
                remark.followed_by(Qualifiers((WordRole.PLACE,) * (stop - at), place_filter=asked)),
                stop,
            )
        else:
            remark, at = remark.followed_by(Qualifiers((WordRole.REMARK,))), at + 1
    return remark


def _could_mean_another_place(names: KnownNames, words: Sequence[str], *, is_set_apart: bool) -> bool:
    last = words[-1]
    whole = names.normalizer.street_types.get(last, last)
    is_part_of_the_number = not is_set_apart and (
        len(last) < 3 or last in DESIGNATORS or last in NUMBER_WORDS or whole in v.ROUTE_TYPE_LAST_WORDS
    )
    return (
        is_part_of_the_number
        or _has_offset(words)
        or any(cue_phrases.could_change_location(word) for word in words if word != "&")
        or all(
            word in v.DIRECTIONALS or word in cue_phrases.ROUTE_MODIFIERS or len(word) < 2 for word in words
        )
        or last in v.DIRECTIONALS
        or all(word in v.PRE_MODIFIERS for word in words)
        or last in _PLACE_TYPE_WORDS
        or (words[0] in _PLACE_TYPE_WORDS and "OF" in words)
        or whole in v.COMMON_TYPES
        or bool(names.match_streets(words))
        or names.resembles_town(names.normalizer.key_for_words(words))
    )
