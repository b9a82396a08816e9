"""Numbers that are spelled out: NINE MILE is 9 MILE, and ONE HUNDRED FIFTH is 105TH."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from index.normalize.vocabulary import ORDINAL_WORDS, TENS, format_ordinal

_ONE_TO_NINETEEN = """ONE TWO THREE FOUR FIVE SIX SEVEN EIGHT NINE TEN ELEVEN TWELVE THIRTEEN FOURTEEN FIFTEEN SIXTEEN
SEVENTEEN EIGHTEEN NINETEEN"""
CARDINALS = {word: value for value, word in enumerate(_ONE_TO_NINETEEN.split(), 1)} | TENS
_ORDINAL_VALUES = {word: value for value, word in ORDINAL_WORDS.items()}
NUMBER_WORDS = frozenset({*CARDINALS, *_ORDINAL_VALUES})
MAX_SPOKEN_DIGITS = 6

_CARDINAL_BY_VALUE = {value: word for word, value in CARDINALS.items()}
# The words for each number below a hundred, by its digits.
WORDS_BY_NUMBER = {str(value): [word] for value, word in _CARDINAL_BY_VALUE.items()}
WORDS_BY_NUMBER |= {
    str(tens + unit): [word, _CARDINAL_BY_VALUE[unit]] for word, tens in TENS.items() for unit in range(1, 10)
}
_WORDS_BY_NUMBER_OR_ORDINAL = WORDS_BY_NUMBER | {
    format_ordinal(100 * hundreds + rest): [
        _CARDINAL_BY_VALUE[hundreds],
        *(("HUNDRED", ORDINAL_WORDS[rest]) if rest else ("HUNDREDTH",)),
    ]
    for hundreds in (1, 2)
    for rest in range(100)
}


class Numeral(NamedTuple):
    value: int
    end: int  # the position after it
    is_ordinal: bool = False


def read_numeral(words: Sequence[str], at: int) -> Numeral | None:
    """The longest number that is spelled out from word `at` on."""
    first = _read_below_thousand(words, at)
    if first is None or first.is_ordinal or _word_at(words, first.end) != "THOUSAND":
        return first
    return _add_remainder(Numeral(1000 * first.value, first.end + 1), words, _read_below_thousand)


def _read_below_thousand(words: Sequence[str], at: int) -> Numeral | None:
    first = _read_below_hundred(words, at)
    if first is None or first.is_ordinal or _word_at(words, first.end) not in ("HUNDRED", "HUNDREDTH"):
        return first
    hundreds = Numeral(100 * first.value, first.end + 1, words[first.end] == "HUNDREDTH")
    return hundreds if hundreds.is_ordinal else _add_remainder(hundreds, words, _read_below_hundred)


def _add_remainder(
    so_far: Numeral, words: Sequence[str], read: Callable[[Sequence[str], int], Numeral | None]
) -> Numeral:
    rest = read(words, so_far.end + (_word_at(words, so_far.end) == "AND"))
    return rest._replace(value=so_far.value + rest.value) if rest else so_far


def read_digit_groups(words: Sequence[str], at: int) -> Iterator[Numeral]:
    """ONE FIFTY is 150, and TWELVE OH FOUR is 1204. Each further group gives a longer number."""
    digits, end = "", at
    while len(digits) < MAX_SPOKEN_DIGITS:
        is_zero = digits and _word_at(words, end) in ("OH", "O", "ZERO")
        group = Numeral(0, end + 1) if is_zero else _read_below_thousand(words, end)
        if group is None or group.is_ordinal:
            return
        if digits:
            yield Numeral(int(digits + str(group.value)), group.end)
        digits, end = digits + str(group.value), group.end


def _read_below_hundred(words: Sequence[str], at: int) -> Numeral | None:
    word, following = _word_at(words, at), _word_at(words, at + 1)
    if word in _ORDINAL_VALUES:
        return Numeral(_ORDINAL_VALUES[word], at + 1, is_ordinal=True)
    if word not in CARDINALS:
        return None
    unit = CARDINALS.get(following) or _ORDINAL_VALUES.get(following, 10)
    if word in TENS and unit < 10:
        return Numeral(TENS[word] + unit, at + 2, following in _ORDINAL_VALUES)
    return Numeral(CARDINALS[word], at + 1)


def _word_at(words: Sequence[str], at: int) -> str:
    return words[at] if at < len(words) else ""


def number_words_to_digits(words: Sequence[str]) -> list[str]:
    found, at = [], 0
    while at < len(words):
        if numeral := read_numeral(words, at):
            found.append(format_ordinal(numeral.value) if numeral.is_ordinal else str(numeral.value))
        else:
            found.append(words[at])
        at = numeral.end if numeral else at + 1
    return found


def respell_numbers(words: Sequence[str]) -> list[str] | None:
    """The same name with its number in the other form; None if it has no number."""
    if not CARDINALS.keys().isdisjoint(words):
        return number_words_to_digits(words)
    if not _WORDS_BY_NUMBER_OR_ORDINAL.keys().isdisjoint(words):
        return [part for word in words for part in _WORDS_BY_NUMBER_OR_ORDINAL.get(word, [word])]
    return None
