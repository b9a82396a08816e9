"""Parses where a place lies from another one: 200 FT EAST OF, JUST NORTH OF, or the NE CORNER OF."""

import re
from collections.abc import Container, Sequence
from math import hypot
from typing import NamedTuple

from index.normalize.number_words import read_numeral
from index.normalize.tokenizer import word_at
from index.normalize.vocabulary import DIRECTIONALS

MAX_OFFSET_M = 20_000.0
MAX_OFFSET_BLOCKS = 20

# Blocks have no fixed length. They are counted along the street.
_METERS_PER_UNIT = {"FT": 0.3048, "YDS": 0.9144, "M": 1.0, "MI": 1609.344, "KM": 1000.0, "BLOCKS": 0.0}
_UNIT_SPELLINGS = {
    "FT": "FEET FOOT",
    "YDS": "YD YARD YARDS",
    "M": "METER METERS METRE METRES",
    "MI": "MILE MILES",
    "KM": "KILOMETER KILOMETERS KILOMETRE KILOMETRES",
    "BLOCKS": "BLOCK BLK BLKS",
}
_UNIT_BY_SPELLING = {
    spelling: unit for unit, spellings in _UNIT_SPELLINGS.items() for spelling in (unit, *spellings.split())
}
_APPROXIMATION_WORDS = frozenset("ABOUT APPROX APPROXIMATELY APRX AROUND ROUGHLY JUST".split())
_AMOUNT_WORDS = {"A": 1.0, "HALF": 0.5, "QUARTER": 0.25}
_AMOUNT = re.compile(r"(?P<number>\d{1,5}(?:\.\d+)?)(?:/(?P<denominator>[1-9]\d?))?(?P<unit>[A-Z]*)")


class RelativeOffset(NamedTuple):
    """A compass direction from a place, and maybe a distance."""

    direction: str
    amount: float = 0.0  # 0 if no distance is given
    unit: str = ""

    @property
    def meters(self) -> float:
        """The distance, or 0 if it is in blocks or not given."""
        return self.amount * _METERS_PER_UNIT[self.unit] if self.unit else 0.0

    @property
    def blocks(self) -> int:
        """The number of whole blocks, or 0 if the distance is not in blocks."""
        return max(round(self.amount), 1) if self.unit == "BLOCKS" else 0

    @property
    def unit_vector(self) -> tuple[float, float]:
        """The east and north components of the direction."""
        east = int("E" in self.direction) - int("W" in self.direction)
        north = int("N" in self.direction) - int("S" in self.direction)
        length = hypot(east, north)
        return east / length, north / length

    @property
    def text(self) -> str:
        """The offset in standard form, such as 200 FT E."""
        unit = self.unit.removesuffix("S") if self.amount == 1 else self.unit
        return f"{self.amount:g} {unit} {self.direction}"


def could_have_offset(words: Sequence[str]) -> bool:
    """Return False if `read_offset` is sure to find nothing in the words."""
    return not DIRECTIONALS.keys().isdisjoint(words)


def read_offset(words: Sequence[str], start: int) -> tuple[RelativeOffset, int] | None:
    """Return the offset that begins at word `start`, and the position after it and its OF.

    A direction counts only with a distance, or with a word such as OF or CORNER after it. A distance past the
    limits is dropped, which leaves only the direction.
    """
    amount, unit, position = _read_distance(words, _skip_words(words, start, _APPROXIMATION_WORDS))
    direction, direction_end = _read_direction(words, _skip_words(words, position, ("TO", "THE", "DUE")))
    if not direction:
        return None
    end = _skip_words(words, direction_end, ("CORNER", "COR", "SIDE"))
    end = _skip_words(words, end, ("OF", "FROM"))
    if end == direction_end and not unit:
        return None
    offset = RelativeOffset(direction, amount, unit)
    if offset.meters > MAX_OFFSET_M or offset.blocks > MAX_OFFSET_BLOCKS:
        offset = RelativeOffset(direction)
    return offset, end


def _skip_words(words: Sequence[str], position: int, skipped: Container[str]) -> int:
    while position < len(words) and words[position] in skipped:
        position += 1
    return position


def _read_direction(words: Sequence[str], start: int) -> tuple[str, int]:
    """Return the compass direction in the next one or two words (NORTH EAST is NE), and the position after
    it.
    """
    first = DIRECTIONALS.get(word_at(words, start), "")
    if not first:
        return "", start
    combined = first + DIRECTIONALS.get(word_at(words, start + 1), "?")
    return (combined, start + 2) if combined in DIRECTIONALS else (first, start + 1)


def _read_distance(words: Sequence[str], start: int) -> tuple[float, str, int]:
    """Return the amount, unit and end of a distance such as 1 1/2 MILES, 200FT, TWO BLOCKS or HALF A MILE.

    If there is none, the amount is 0 and the end is `start`.
    """
    amount, position = 0.0, start
    while position < len(words):
        word = words[position]
        if amount and word in _UNIT_BY_SPELLING:
            return amount, _UNIT_BY_SPELLING[word], position + 1
        digits = _AMOUNT.fullmatch(word)
        if digits and (not amount or digits["denominator"]):  # only a fraction may follow another number
            amount += float(digits["number"]) / int(digits["denominator"] or 1)
            position += 1
            if digits["unit"] in _UNIT_BY_SPELLING:
                return amount, _UNIT_BY_SPELLING[digits["unit"]], position
            if digits["unit"]:
                break
        elif word in _AMOUNT_WORDS or (amount and word == "OF"):
            amount = (amount or 1.0) * _AMOUNT_WORDS.get(word, 1.0)
            position += 1
        elif not amount and (numeral := read_numeral(words, position)):
            amount, position = float(numeral.value), numeral.end
        else:
            break
    return 0.0, "", start
