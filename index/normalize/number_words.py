"""Reads and writes numbers in words: NINE MILE is 9 MILE, and ONE HUNDRED FIFTH is 105TH."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from index.normalize.tokenizer import word_at
from index.normalize.vocabulary import ORDINAL_WORDS, TENS, format_ordinal

MAX_SPOKEN_DIGITS = 6

_ONE_TO_NINETEEN = """ONE TWO THREE FOUR FIVE SIX SEVEN EIGHT NINE TEN ELEVEN TWELVE THIRTEEN FOURTEEN FIFTEEN SIXTEEN
SEVENTEEN EIGHTEEN NINETEEN"""
CARDINALS = {word: value for value, word in enumerate(_ONE_TO_NINETEEN.split(), 1)} | TENS
_ORDINAL_VALUES = {word: value for value, word in ORDINAL_WORDS.items()}
NUMBER_WORDS = frozenset({*CARDINALS, *_ORDINAL_VALUES})
_SPOKEN_ZEROS = ("OH", "O", "ZERO")

_CARDINAL_BY_VALUE = {value: word for word, value in CARDINALS.items()}
# The words for each number below a hundred, by its digits.
WORDS_BY_NUMBER = {str(value): [word] for value, word in _CARDINAL_BY_VALUE.items()}
WORDS_BY_NUMBER |= {
    str(tens + ones): [word, _CARDINAL_BY_VALUE[ones]] for word, tens in TENS.items() for ones in range(1, 10)
}


def _spell_large_ordinal(number: int) -> list[str]:
    """Return the words for an ordinal in the hundreds: ONE HUNDREDTH, or ONE HUNDRED FIFTH."""
    hundreds, remainder = divmod(number, 100)
    if remainder:
        return [_CARDINAL_BY_VALUE[hundreds], "HUNDRED", ORDINAL_WORDS[remainder]]
    return [_CARDINAL_BY_VALUE[hundreds], "HUNDREDTH"]


# Ordinals below 100TH are not needed here, because a name key already treats FIFTH and 5TH as equal.
_WORDS_BY_NUMBER_OR_ORDINAL = WORDS_BY_NUMBER | {
    format_ordinal(number): _spell_large_ordinal(number) for number in range(100, 300)
}


class Numeral(NamedTuple):
    """A number that was read from one or more words."""

    value: int
    end: int  # the position after its last word
    is_ordinal: bool = False


def read_numeral(words: Sequence[str], start: int) -> Numeral | None:
    """Return the longest number that is spelled out from `start` on, or None if there is none."""
    first = _read_below_thousand(words, start)
    if first is None or first.is_ordinal or word_at(words, first.end) != "THOUSAND":
        return first
    return _add_remainder(Numeral(1000 * first.value, first.end + 1), words, _read_below_thousand)


def _read_below_thousand(words: Sequence[str], start: int) -> Numeral | None:
    """Read a number that has no word THOUSAND. That includes TWELVE HUNDRED."""
    first = _read_below_hundred(words, start)
    if first is None or first.is_ordinal or word_at(words, first.end) not in ("HUNDRED", "HUNDREDTH"):
        return first
    hundreds = Numeral(100 * first.value, first.end + 1, is_ordinal=words[first.end] == "HUNDREDTH")
    return hundreds if hundreds.is_ordinal else _add_remainder(hundreds, words, _read_below_hundred)


def _read_below_hundred(words: Sequence[str], start: int) -> Numeral | None:
    word = word_at(words, start)
    if word in _ORDINAL_VALUES:
        return Numeral(_ORDINAL_VALUES[word], start + 1, is_ordinal=True)
    if word not in CARDINALS:
        return None
    following = word_at(words, start + 1)
    ones = CARDINALS.get(following) or _ORDINAL_VALUES.get(following)
    if word in TENS and ones and ones < 10:
        return Numeral(TENS[word] + ones, start + 2, is_ordinal=following in _ORDINAL_VALUES)
    return Numeral(CARDINALS[word], start + 1)


def _add_remainder(
    so_far: Numeral, words: Sequence[str], read: Callable[[Sequence[str], int], Numeral | None]
) -> Numeral:
    """Add any smaller number that follows a HUNDRED or a THOUSAND, with or without an AND."""
    start = so_far.end + 1 if word_at(words, so_far.end) == "AND" else so_far.end
    remainder = read(words, start)
    return remainder._replace(value=so_far.value + remainder.value) if remainder else so_far


def read_digit_groups(words: Sequence[str], start: int) -> Iterator[Numeral]:
    """Yield numbers that are spoken in groups: ONE FIFTY is 150, and TWELVE OH FOUR is 1204.

    Each group after the first yields a longer number.
    """
    digits, end = "", start
    while len(digits) < MAX_SPOKEN_DIGITS:
        is_zero = digits and word_at(words, end) in _SPOKEN_ZEROS
        group = Numeral(0, end + 1) if is_zero else _read_below_thousand(words, end)
        if group is None or group.is_ordinal:
            return
        if digits:
            yield Numeral(int(digits + str(group.value)), group.end)
        digits, end = digits + str(group.value), group.end


def number_words_to_digits(words: Sequence[str]) -> list[str]:
    """Return the words with each spelled-out number replaced by its digits."""
    result, position = [], 0
    while position < len(words):
        if numeral := read_numeral(words, position):
            result.append(format_ordinal(numeral.value) if numeral.is_ordinal else str(numeral.value))
            position = numeral.end
        else:
            result.append(words[position])
            position += 1
    return result


def respell_numbers(words: Sequence[str]) -> list[str] | None:
    """Return a name with its number words as digits, or else its digits as words.

    Return None if it has neither.
    """
    if not CARDINALS.keys().isdisjoint(words):
        return number_words_to_digits(words)
    if not _WORDS_BY_NUMBER_OR_ORDINAL.keys().isdisjoint(words):
        return [part for word in words for part in _WORDS_BY_NUMBER_OR_ORDINAL.get(word, [word])]
    return None
