"""Lists other spellings of a name that do not share its key, such as 9 MILE RD for NINE MILE RD."""

from collections.abc import Sequence

from index.normalize import vocabulary
from index.normalize.number_words import respell_numbers

_OLD_STYLE_DIRECTIONALS = {"NO": "N", "SO": "S"}
_REPAIRABLE_WORDS = frozenset({"S", "ST", "ND", "RD", "TH", *_OLD_STYLE_DIRECTIONALS})


def list_alternate_spellings(words: Sequence[str]) -> list[list[str]]:
    """Return the name with stray words repaired, with its numbers respelled, and with both, where these
    differ.
    """
    original, respelled = list(words), respell_numbers(words)
    repaired = original if len(words) < 2 or _REPAIRABLE_WORDS.isdisjoint(words) else _repair_words(words)
    if repaired == original:
        return [respelled] if respelled and respelled != original else []
    spellings: list[list[str]] = []
    for spelling in (repaired, respelled, respell_numbers(repaired)):
        if spelling and spelling != original and spelling not in spellings:
            spellings.append(spelling)
    return spellings


def _repair_words(words: Sequence[str]) -> list[str]:
    """Rejoin split words, as in 22 ND AVE and MILLER S POND RD, and read NO and SO as directionals."""
    repaired: list[str] = []
    for position, word in enumerate(words):
        previous = repaired[-1] if repaired else ""
        if word not in _REPAIRABLE_WORDS:
            repaired.append(word)
        elif _is_split_ending(previous, word, is_last=position == len(words) - 1):
            repaired[-1] += word
        elif word in _OLD_STYLE_DIRECTIONALS and _is_directional_position(words, position, previous):
            repaired.append(_OLD_STYLE_DIRECTIONALS[word])
        else:
            repaired.append(word)
    return repaired


def _is_split_ending(previous: str, word: str, *, is_last: bool) -> bool:
    """Return whether a word is a possessive S or the ending of an ordinal.

    The last word of 21 ST is a street type.
    """
    if word == "S":
        return len(previous) > 2 and previous.isalpha() and not _is_common_type(previous)
    ends_ordinal = previous.isdecimal() and previous + word in vocabulary.DIGITS_BY_ORDINAL
    return ends_ordinal and not (is_last and word in vocabulary.STREET_TYPES)


def _is_directional_position(words: Sequence[str], position: int, previous: str) -> bool:
    """Return whether NO or SO stands where a directional would: NO FRONT ST or FRONT ST SO, but not NO 9 RD."""
    if position == 0:
        return not words[1].isdecimal()
    return position == len(words) - 1 and _is_common_type(previous)


def _is_common_type(word: str) -> bool:
    return vocabulary.STREET_TYPES.get(word) in vocabulary.COMMON_TYPES
