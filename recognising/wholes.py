"""A column of whole addresses or names is an answer key.

The columns that rebuild it are its parts, where each stands in it says which part it is, and what is left over
shows a part that has no column.
"""

import re
from collections import Counter
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import repeat

import numpy as np

from index.records import Array
from index.words import vocabulary as v
from index.words.text import fold, words_of
from index.words.units import DESIGNATORS
from recognising import looks
from recognising.sample import Cells, Sample, spread

ROWS_TO_SCREEN, ROWS_TO_FIT, ROWS_TO_EXPLAIN = 12, 30, 80
FITTING = 0.8  # the share of a part's cells that must be found in the whole

Words = tuple[str, ...]


@dataclass
class Rebuilt:
    whole: str  # the key's column
    core: str  # the column with the street's name in it
    parts: dict[str, str] = field(
        default_factory=dict
    )  # column -> its field; blank for one that has none here
    missing: Counter[str] = field(
        default_factory=Counter
    )  # field -> rows of the whole that have it, unexplained
    examples: dict[str, str] = field(default_factory=dict)


@dataclass
class _Row:
    """The words of a whole that no column has explained yet."""

    lead: list[str]  # before the number
    before: list[str]  # the name
    after: list[str]


@lru_cache(maxsize=8192)
def _words(text: str) -> Words:
    """Words in one form, with 745A as two. A comma is a word."""
    found: list[str] = []
    for clause in text.split(","):
        for word in words_of(clause):
            pieces = [word] if word in v.ORDINALS else re.findall(r"\d+/\d+|\d+|\D+", word)
            found += [
                v.DIRECTIONS.get(p) or v.TYPES.get(p) or v.ORDINALS.get(p) or p.lstrip("0") or "0"
                for p in pieces
            ]
        found.append(",")
    return tuple(found[:-1])


def _is_the_same(one: str, other: str) -> bool:
    if one == other:
        return True
    short, long = sorted((one, other), key=len)
    return (
        long in v.TYPES and short not in v.TYPES and short not in v.COMPASS and looks.abbreviates(short, long)
    )


def _find(words: Sequence[str], part: Words, start: int = 0) -> int:
    places = range(start, len(words) - len(part) + 1) if part else ()
    return next((at for at in places if all(map(_is_the_same, words[at : at + len(part)], part))), -1)


def _positions(whole: Cells, part: Cells, most: int) -> list[int]:
    """Where a column's cells stand in the whole; empty if too many are not in it."""
    rows, found = spread(whole.filled & part.filled, most).tolist(), []
    for tried, row in enumerate(rows, 1):
        if (at := _find(_words(whole.column[row]), _words(part.column[row]))) >= 0:
            found.append(at)
        elif len(rows) - (tried - len(found)) < FITTING * len(rows):
            return []
    return found


class Key:
    def __init__(self, sample: Sample, whole: str, columns: Sequence[str], *, numbered: bool) -> None:
        """`columns` are those that may be its parts, the likeliest first."""
        self._sample, self._name, self._whole = sample, whole, sample[whole]
        others = [c for c in columns if c != whole and _positions(self._whole, sample[c], ROWS_TO_SCREEN)]
        self._at = {c: found for c in others if (found := _positions(self._whole, sample[c], ROWS_TO_FIT))}
        self._full = [c for c in self._at if sample[c].count >= FITTING * self._whole.count]
        numbers = [c for c in self._full if max(self._at[c]) <= 1 and looks.suits("number", sample[c])]
        self.number = (
            max(numbers, key=lambda c: sample[c].share(str.isdecimal), default=None) if numbered else None
        )
        self._numbered = numbered

    def cores(self) -> list[str]:
        """The columns that hold the street's name, the barest first."""
        sample, lengths = self._sample, {c: self._length(c) for c in self._full}
        named = [
            column
            for column in self._full
            if sample[column].share(looks.is_a_name) >= 0.5
            and not looks.is_full_of_directionals(sample[column])
            and not (
                looks.are_types(sample[column]) and sample[column].share(lambda text: len(text) < 5) > 0.5
            )
            and lengths[column] < self._length(self._name)
            and column != self.number
        ]
        if not named:
            return []
        starts = {column: float(np.mean(self._at[column])) for column in named}
        first = min(named, key=lambda column: (starts[column], -lengths[column]))
        if starts[first] > 2 + self._numbered:  # a town, with the street in no column
            return []
        within = [c for c in named if c == first or _positions(sample[first], sample[c], ROWS_TO_SCREEN)]
        return sorted(
            (c for c in within if c == first or not looks.is_full_of_types(sample[c])),
            key=lengths.__getitem__,
        )

    def _length(self, column: str) -> float:
        cells = self._sample[column]
        return float(
            np.mean([len(_words(cells.column[row])) for row in spread(self._whole.filled, ROWS_TO_FIT)])
        )

    def has(self, column: str) -> bool:
        return column in self._at

    def rebuild(self, core: str) -> Rebuilt:
        rebuilt, sample = (
            Rebuilt(self._name, core, {self.number: "number"} if self.number else {}),
            self._sample,
        )
        others = [column for column in self._at if column not in (core, self.number)]
        wanted = [spread(self._whole.filled & sample[c].filled, ROWS_TO_FIT) for c in (core, *others)]
        rows = dict(self._cut(core, np.unique(np.concatenate(wanted))))
        places: dict[str, str] = {}
        for column in sorted(others, key=lambda column: -round(sample[column].fullness, 1)):
            if place := self._place_of(column, rows):
                places[column] = place
                role = _role(
                    sample[column], place, taken=set(rebuilt.parts.values()), numbered=self._numbered
                )
                rebuilt.parts[column] = role
        self._count_what_is_left(rebuilt, places)
        return rebuilt

    def _cut(self, core: str, rows: Array) -> Iterator[tuple[int, _Row]]:
        for row in rows.tolist():
            words, name = list(_words(self._whole.column[row])), _words(self._sample[core].column[row])
            number = _words(self._sample[self.number].column[row]) if self.number else words[: self._numbered]
            start = _find(words, tuple(number)) if number else 0
            end = start + len(number)
            if start >= 0 and (at := _find(words, name, end)) >= 0:
                yield row, _Row(words[:start], words[end:at], words[at + len(name) :])

    def _place_of(self, column: str, rows: dict[int, _Row]) -> str:
        """Where a column's cells stand, if they explain words that nothing else has. Those are then struck out."""
        cells = self._sample[column]
        parts = {row: _words(cells.column[row]) for row in rows if cells.filled[row]}
        for place in ("before", "after", "lead") if parts else ():
            if sum(
                _find(getattr(rows[row], place), part) >= 0 for row, part in parts.items()
            ) >= FITTING * len(parts):
                self._strike_out(column, place, rows)
                return place
        return ""

    def _strike_out(self, column: str, place: str, rows: dict[int, _Row]) -> None:
        for row, left in rows.items():
            words, part = getattr(left, place), _words(self._sample[column].column[row])
            if (at := _find(words, part)) >= 0:
                del words[at : at + len(part)]

    def _count_what_is_left(self, rebuilt: Rebuilt, places: dict[str, str]) -> None:
        """A rare part is looked for where it would show: in the rows whose whole is longer than its parts."""
        whole, sample = self._whole, self._sample
        surplus = _word_counts(whole) - sum(_word_counts(sample[c]) for c in (rebuilt.core, *rebuilt.parts))
        suspect = surplus > (self._numbered and not self.number)
        if self._numbered:
            suspect |= whole.column.array(lambda text: not text.partition(" ")[0].isdecimal(), bool)
        suspect &= whole.filled
        tried = spread(suspect, ROWS_TO_EXPLAIN)
        rows = dict(self._cut(rebuilt.core, tried))
        for column, place in places.items():
            self._strike_out(column, place, rows)
        for row, left in rows.items():
            for part in _parts_left(left, numbered=self._numbered):
                rebuilt.missing[part] += 1
                rebuilt.examples.setdefault(part, whole.column[row])
        for part, count in rebuilt.missing.items():
            rebuilt.missing[part] = round(count * int(suspect.sum()) / len(tried))


def _word_counts(cells: Cells) -> Array:
    spaces = np.fromiter(map(str.count, cells.column.values, repeat(" ")), np.int32)
    counts: Array = spaces[cells.codes] + cells.filled
    return counts


def _role(cells: Cells, place: str, taken: set[str], *, numbered: bool) -> str:
    def mostly(test: Callable[[str], object]) -> bool:
        return cells.share(test) >= looks.MOSTLY

    def among(words: Container[str]) -> bool:
        return mostly(lambda text: fold(text) in words)

    is_short = mostly(lambda text: len(text) <= 4)
    if place == "lead":
        options = {"number_prefix": is_short}
    elif place == "before":
        options = {
            "pre_directional": looks.suits("pre_directional", cells),
            "pre_modifier": among(v.PRE_MODIFIERS),
            "pre_separator": among(v.SEPARATORS),
            "number_suffix": numbered and mostly(looks.is_a_suffix),
            "pre_type": looks.suits("pre_type", cells),
        }
        options["number_suffix"] |= numbered and is_short and not options["pre_type"]
    else:
        is_a_word = mostly(str.isalpha) and mostly(lambda text: len(text) > 1)
        options = {
            "post_directional": looks.suits("post_directional", cells)
            and not (cells.distinct == 1 and "community" in taken),
            "post_modifier": among(v.POST_MODIFIERS) and cells.fullness < 0.5,
            "unit_type": among(DESIGNATORS) and cells.fullness < 1,
            "post_type": looks.are_types(cells)
            or (is_short and is_a_word and cells.fullness > 0.5 and not looks.suits("state", cells)),
            "unit": numbered and mostly(looks.could_be_a_unit) and not looks.suits("state", cells),
            "community": cells.fullness > 0.5
            and mostly(looks.could_be_a_town)
            and not looks.suits("state", cells),
        }
    return next((role for role, fits in options.items() if fits and role not in taken), "")


def _parts_left(row: _Row, *, numbered: bool) -> Iterator[str]:
    for word in row.before:
        if word in v.COMPASS:
            yield "pre_directional"
        elif numbered and looks.is_a_suffix(word):
            yield "number_suffix"
        elif word != ",":
            yield "pre_type"
    after = row.after[: row.after.index(",")] if "," in row.after else row.after
    if after and after[0] in v.PLAIN_TYPES - v.POST_MODIFIERS:
        yield "post_type"
        after = after[1:]
    if after and after[0] in v.COMPASS and (len(after) == 1 or after[1] in DESIGNATORS):
        yield "post_directional"
        after = after[1:]
    if numbered and len(after) > 1 and after[0] in DESIGNATORS and looks.could_be_a_unit(after[1]):
        yield "unit"
    elif after and after[0] in v.POST_MODIFIERS:
        yield "post_modifier"
    elif any(map(str.isalpha, after)) and after[0] not in DESIGNATORS:
        yield "place"
