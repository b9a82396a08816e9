"""Numbers that are spelled out: NINE MILE is 9 MILE, and ONE HUNDRED FIFTH is 105TH."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from index.words.vocabulary import ORDINAL_WORDS, TENS, ordinal

_SMALL = """ONE TWO THREE FOUR FIVE SIX SEVEN EIGHT NINE TEN ELEVEN TWELVE THIRTEEN FOURTEEN FIFTEEN SIXTEEN
SEVENTEEN EIGHTEEN NINETEEN"""
CARDINALS = {word: value for value, word in enumerate(_SMALL.split(), 1)} | TENS
_ORDINALS = {word: value for value, word in ORDINAL_WORDS.items()}
NUMBER_WORDS = frozenset({*CARDINALS, *_ORDINALS})
MOST_SPOKEN_DIGITS = 6

_WORD_FOR = {value: word for word, value in CARDINALS.items()}
# The words for each number below a hundred, by its digits.
SPELLED = {str(value): [word] for value, word in _WORD_FOR.items()}
SPELLED |= {str(tens + unit): [word, _WORD_FOR[unit]] for word, tens in TENS.items() for unit in range(1, 10)}
_IN_WORDS = SPELLED | {
    ordinal(100 * hundreds + rest): [
        _WORD_FOR[hundreds],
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
    first = _below_a_thousand(words, at)
    if first is None or first.is_ordinal or _word(words, first.end) != "THOUSAND":
        return first
    return _with_the_rest(Numeral(1000 * first.value, first.end + 1), words, _below_a_thousand)


def _below_a_thousand(words: Sequence[str], at: int) -> Numeral | None:
    first = _below_a_hundred(words, at)
    if first is None or first.is_ordinal or _word(words, first.end) not in ("HUNDRED", "HUNDREDTH"):
        return first
    hundreds = Numeral(100 * first.value, first.end + 1, words[first.end] == "HUNDREDTH")
    return hundreds if hundreds.is_ordinal else _with_the_rest(hundreds, words, _below_a_hundred)


def _with_the_rest(
    so_far: Numeral, words: Sequence[str], read: Callable[[Sequence[str], int], Numeral | None]
) -> Numeral:
    rest = read(words, so_far.end + (_word(words, so_far.end) == "AND"))
    return rest._replace(value=so_far.value + rest.value) if rest else so_far


def spoken_in_groups(words: Sequence[str], at: int) -> Iterator[Numeral]:
    """ONE FIFTY is 150, and TWELVE OH FOUR is 1204. Each further group gives a longer number."""
    digits, end = "", at
    while len(digits) < MOST_SPOKEN_DIGITS:
        is_zero = digits and _word(words, end) in ("OH", "O", "ZERO")
        group = Numeral(0, end + 1) if is_zero else _below_a_thousand(words, end)
        if group is None or group.is_ordinal:
            return
        if digits:
            yield Numeral(int(digits + str(group.value)), group.end)
        digits, end = digits + str(group.value), group.end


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
    if not _IN_WORDS.keys().isdisjoint(words):
        return [part for word in words for part in _IN_WORDS.get(word, [word])]
    return None
