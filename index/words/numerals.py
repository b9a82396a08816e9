"""Numbers that are spelled out: NINE MILE is 9 MILE, and ONE HUNDRED FIFTH is 105TH."""

from collections.abc import Sequence
from typing import NamedTuple

from index.words.vocabulary import ORDINAL_WORDS, TENS, ordinal

_SMALL = """ONE TWO THREE FOUR FIVE SIX SEVEN EIGHT NINE TEN ELEVEN TWELVE THIRTEEN FOURTEEN FIFTEEN SIXTEEN
SEVENTEEN EIGHTEEN NINETEEN"""
CARDINALS = {word: value for value, word in enumerate(_SMALL.split(), 1)} | TENS
_ORDINALS = {word: value for value, word in ORDINAL_WORDS.items()}
NUMBER_WORDS = frozenset({*CARDINALS, *_ORDINALS})

_WORD_FOR = {value: word for word, value in CARDINALS.items()}
# The words for each number below a hundred, by its digits.
SPELLED = {str(value): [word] for value, word in _WORD_FOR.items()}
SPELLED |= {str(tens + unit): [word, _WORD_FOR[unit]] for word, tens in TENS.items() for unit in range(1, 10)}


class Numeral(NamedTuple):
    value: int
    end: int  # the position after it
    is_ordinal: bool = False


def read_numeral(words: Sequence[str], at: int) -> Numeral | None:
    """The longest number that is spelled out from word `at` on."""
    first = _below_a_hundred(words, at)
    if first is None or first.is_ordinal or _word(words, first.end) not in ("HUNDRED", "HUNDREDTH"):
        return first
    hundreds = Numeral(100 * first.value, first.end + 1, words[first.end] == "HUNDREDTH")
    rest = None if hundreds.is_ordinal else _below_a_hundred(words, hundreds.end)
    return rest._replace(value=hundreds.value + rest.value) if rest else hundreds


def _below_a_hundred(words: Sequence[str], at: int) -> Numeral | None:
    word, following = _word(words, at), _word(words, at + 1)
    if word in _ORDINALS:
        return Numeral(_ORDINALS[word], at + 1, is_ordinal=True)
    if word not in CARDINALS:
        return None
    unit = CARDINALS.get(following) or _ORDINALS.get(following, 10)
    if word in TENS and unit < 10:
        return Numeral(TENS[word] + unit, at + 2, following in _ORDINALS)
    return Numeral(CARDINALS[word], at + 1)


def _word(words: Sequence[str], at: int) -> str:
    return words[at] if at < len(words) else ""


def in_digits(words: Sequence[str]) -> list[str]:
    found, at = [], 0
    while at < len(words):
        if numeral := read_numeral(words, at):
            found.append(ordinal(numeral.value) if numeral.is_ordinal else str(numeral.value))
        else:
            found.append(words[at])
        at = numeral.end if numeral else at + 1
    return found


def with_numbers_respelled(words: Sequence[str]) -> list[str] | None:
    """The same name with its number in the other form; None if it has no number."""
    if not CARDINALS.keys().isdisjoint(words):
        return in_digits(words)
    if not SPELLED.keys().isdisjoint(words):
        return [part for word in words for part in SPELLED.get(word, [word])]
    return None
