"""Decides whether unknown words are a harmless remark, such as JOES DINER, or could mean another place."""

from collections.abc import Sequence

from index.normalize import cue_phrases, vocabulary
from index.normalize.number_words import NUMBER_WORDS
from index.normalize.place_names import COUNTY_WORDS, TOWN_TYPES
from index.normalize.relative_offsets import read_offset
from index.normalize.subaddresses import DESIGNATORS
from index.normalize.tokenizer import TokenizedLine
from index.parse.known_names import KnownNames
from index.parse.parse_types import NO_QUALIFIERS, Qualifiers, WordRole
from index.parse.place_parser import PlaceParser

_PLACE_TYPE_WORDS = (COUNTY_WORDS - {"CO"}) | TOWN_TYPES | {"TWP"}  # CO also ends a company's name
_MIN_PLACE_LENGTH = 4  # letters, for a place inside a remark. CO, IN and LA are ordinary words too


def read_remark(names: KnownNames, line: TokenizedLine, start: int, end: int) -> Qualifiers:
    """Read the words from `start` to `end` as a remark, unless they could mean another place."""
    words = line.words[start:end]
    is_set_apart = end in line.commas or end == len(line.words)
    if (not is_set_apart and _could_go_with_number(names, words[-1])) or _could_mean_another_place(
        names, words
    ):
        return _mark_as_significant(words)
    return _read_remark_with_places(names, line, start, end)


def read_care_of_name(names: KnownNames, line: TokenizedLine, start: int, end: int) -> Qualifiers:
    """Read the words after C/O as a remark.

    The test is looser than `read_remark`'s: here MARY LANE is not a street.
    """
    words = line.words[start:end]
    if _could_change_location(words):
        return _mark_as_significant(words)
    return _read_remark_with_places(names, line, start, end)


def _mark_as_significant(words: Sequence[str]) -> Qualifiers:
    """Give the words a role that keeps the line from being valid."""
    is_relative = not cue_phrases.RELATIVE_WORDS.isdisjoint(words) or words[-1] == "OF" or _has_offset(words)
    role = WordRole.RELATION if is_relative else WordRole.UNEXPLAINED
    return Qualifiers((role,) * len(words))


def _read_remark_with_places(names: KnownNames, line: TokenizedLine, start: int, end: int) -> Qualifiers:
    """Read a remark. A town or a state in it, as in BRILL HARDWARE, is still compared with the record."""
    place_parser = PlaceParser(names, line, start)
    remark, position = NO_QUALIFIERS, start
    while position < end:
        sequences = place_parser.read_sequences(position)
        place_filter, place_end = next((places, stop) for places, stop in sequences if stop <= end)
        letters = "".join(line.words[position:place_end])
        if place_filter and (len(letters) >= _MIN_PLACE_LENGTH or letters in names.normalizer.place_codes):
            piece = Qualifiers((WordRole.PLACE,) * (place_end - position), place_filter=place_filter)
        else:
            piece = Qualifiers((WordRole.REMARK,))
        remark = remark.followed_by(piece)
        position += len(piece.roles)
    return remark


def _could_go_with_number(names: KnownNames, word: str) -> bool:
    """Return whether a word could belong with the number after it, as in W 5210, APT 4, TWENTY 5 or ROUTE 9."""
    return (
        len(word) < 3
        or word in DESIGNATORS
        or word in NUMBER_WORDS
        or names.normalizer.street_types.get(word, word) in vocabulary.ROUTE_TYPE_LAST_WORDS
    )


def _could_mean_another_place(names: KnownNames, words: Sequence[str]) -> bool:
    return (
        _has_offset(words)
        or _could_change_location(words)
        or _could_modify_street(words)
        or _could_be_street(names, words)
        or _could_be_town(names, words)
    )


def _has_offset(words: Sequence[str]) -> bool:
    if cue_phrases.OFFSET_END_WORDS.isdisjoint(words):
        return False
    return any(read_offset(words, position) for position in range(len(words)))


def _could_change_location(words: Sequence[str]) -> bool:
    return any(cue_phrases.could_change_location(word) for word in words if word != "&")


def _could_modify_street(words: Sequence[str]) -> bool:
    """Return whether the words could be a misplaced part of the street's name, such as NORTH, BUSINESS or
    OLD.
    """
    return (
        words[-1] in vocabulary.DIRECTIONALS
        or all(word in vocabulary.PRE_MODIFIERS for word in words)
        or all(
            word in vocabulary.DIRECTIONALS or word in cue_phrases.ROUTE_MODIFIERS or len(word) < 2
            for word in words
        )
    )


def _could_be_street(names: KnownNames, words: Sequence[str]) -> bool:
    ends_with_type = names.normalizer.street_types.get(words[-1]) in vocabulary.COMMON_TYPES
    return ends_with_type or bool(names.match_streets(words))


def _could_be_town(names: KnownNames, words: Sequence[str]) -> bool:
    """Return whether the words look like NILES TWP or CITY OF NILES, or nearly match one of the county's
    towns.
    """
    return (
        words[-1] in _PLACE_TYPE_WORDS
        or (words[0] in _PLACE_TYPE_WORDS and "OF" in words)
        or names.resembles_town(names.normalizer.key_for_words(words))
    )
