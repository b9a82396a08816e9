"""Where a place lies from another: 200 FT EAST OF, JUST NORTH OF, or the NE CORNER OF."""

import re
from collections.abc import Sequence
from math import hypot
from typing import NamedTuple

from index.normalize.number_words import read_numeral
from index.normalize.vocabulary import DIRECTIONALS

_UNITS = {
    "FT": (0.3048, "FEET FOOT"), "YDS": (0.9144, "YD YARD YARDS"), "M": (1.0, "METER METERS METRE METRES"),
    "MI": (1609.344, "MILE MILES"), "KM": (1000.0, "KILOMETER KILOMETERS KILOMETRE KILOMETRES"),
    "BLOCKS": (0.0, "BLOCK BLK BLKS"),
}  # fmt: skip
_UNIT_BY_SPELLING = {form: unit for unit, (_, forms) in _UNITS.items() for form in (unit, *forms.split())}
_APPROXIMATION_WORDS = frozenset("ABOUT APPROX APPROXIMATELY APRX AROUND ROUGHLY JUST".split())
_AMOUNT_WORDS = {"A": 1.0, "HALF": 0.5, "QUARTER": 0.25}
_AMOUNT = re.compile(r"(?P<number>\d{1,5}(?:\.\d+)?)(?:/(?P<over>[1-9]\d?))?(?P<unit>[A-Z]*)")
MAX_OFFSET_M, MAX_OFFSET_BLOCKS = 20_000.0, 20


class RelativeOffset(NamedTuple):
    direction: str
    amount: float = 0.0  # 0 where it is not said
    unit: str = ""

    @property
    def meters(self) -> float:
        return self.amount * _UNITS[self.unit][0] if self.unit else 0.0

    @property
    def blocks(self) -> int:
        return max(round(self.amount), 1) if self.unit == "BLOCKS" else 0

    @property
    def unit_vector(self) -> tuple[float, float]:
        east, north = (
            int(plus in self.direction) - int(minus in self.direction) for plus, minus in ("EW", "NS")
        )
        return east / hypot(east, north), north / hypot(east, north)

    @property
    def text(self) -> str:
        return f"{self.amount:g} {self.unit.removesuffix('S') if self.amount == 1 else self.unit} {self.direction}"


def could_have_offset(words: Sequence[str]) -> bool:
    return not DIRECTIONALS.keys().isdisjoint(words)


def read_offset(words: Sequence[str], at: int) -> tuple[RelativeOffset, int] | None:
    """An offset, and the position after it and its OF. A direction needs an OF, a distance or the word CORNER."""

    def skip(at: int, passed: frozenset[str] | tuple[str, ...]) -> int:
        while at < len(words) and words[at] in passed:
            at += 1
        return at

    amount, unit, at = _read_distance(words, skip(at, _APPROXIMATION_WORDS))
    at = skip(at, ("TO", "THE", "DUE"))
    direction, end = DIRECTIONALS.get(_word_at(words, at), ""), at + 1
    if (both := direction + DIRECTIONALS.get(_word_at(words, end), "?")) in DIRECTIONALS:  # NORTH EAST
        direction, end = both, end + 1
    after = skip(skip(end, ("CORNER", "COR", "SIDE")), ("OF", "FROM"))
    offset = RelativeOffset(direction, amount, unit)
    if not direction or (after == end and not unit):
        return None
    return (
        offset
        if offset.meters <= MAX_OFFSET_M and offset.blocks <= MAX_OFFSET_BLOCKS
        else RelativeOffset(direction)
    ), after


def _read_distance(words: Sequence[str], start: int) -> tuple[float, str, int]:
    """1 1/2 MILES, 200FT, TWO BLOCKS or HALF A MILE. Where there is none, nothing is read."""
    amount, at = 0.0, start
    while at < len(words):
        word = words[at]
        if amount and word in _UNIT_BY_SPELLING:
            return amount, _UNIT_BY_SPELLING[word], at + 1
        if (found := _AMOUNT.fullmatch(word)) and (not amount or found["over"]):
            amount, at = amount + float(found["number"]) / int(found["over"] or 1), at + 1
            if found["unit"]:
                return (
                    (amount, _UNIT_BY_SPELLING[found["unit"]], at)
                    if found["unit"] in _UNIT_BY_SPELLING
                    else (0.0, "", start)
                )
        elif word in _AMOUNT_WORDS or (amount and word == "OF"):
            amount, at = (amount or 1.0) * _AMOUNT_WORDS.get(word, 1.0), at + 1
        elif not amount and (numeral := read_numeral(words, at)):
            amount, at = float(numeral.value), numeral.end
        else:
            break
    return 0.0, "", start


def _word_at(words: Sequence[str], at: int) -> str:
    return words[at] if at < len(words) else ""
