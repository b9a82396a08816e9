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

from index.normalize import vocabulary as v
from index.normalize.subaddresses import DESIGNATORS
from index.normalize.tokenizer import fold_text, tokenize
from index.record_tables import Array
from loaders.mapping.evidence import value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample, TableSample, pick_spread_rows

ROWS_TO_SCREEN, ROWS_TO_FIT, ROWS_TO_EXPLAIN = 12, 30, 80
MIN_SHARE_FOUND = 0.8  # the share of a part's cells that must be found in the whole

Words = tuple[str, ...]


@dataclass
class Alignment:
    full_column: str  # the key's column
    name_column: str  # the column with the street's name in it
    parts: dict[str, str] = field(
        default_factory=dict
    )  # column -> its field; blank for one that has none here
    missing: Counter[str] = field(
        default_factory=Counter
    )  # field -> rows of the whole that have it, unexplained
    examples: dict[str, str] = field(default_factory=dict)


@dataclass
class _LeftoverWords:
    """The words of a whole that no column has explained yet."""

    lead: list[str]  # before the number
    before: list[str]  # the name
    after: list[str]


@lru_cache(maxsize=8192)
def _words(text: str) -> Words:
    """Words in one form, with 745A as two. A comma is a word."""
    found: list[str] = []
    for clause in text.split(","):
        for word in tokenize(clause):
            pieces = [word] if word in v.DIGITS_BY_ORDINAL else re.findall(r"\d+/\d+|\d+|\D+", word)
            found += [
                v.DIRECTIONALS.get(p)
                or v.STREET_TYPES.get(p)
                or v.DIGITS_BY_ORDINAL.get(p)
                or p.lstrip("0")
                or "0"
                for p in pieces
            ]
        found.append(",")
    return tuple(found[:-1])


def _is_the_same(one: str, other: str) -> bool:
    if one == other:
        return True
    short, long = sorted((one, other), key=len)
    return (
        long in v.STREET_TYPES
        and short not in v.STREET_TYPES
        and short not in v.COMPASS_NAMES
        and value_patterns.could_abbreviate(short, long)
    )


def _find(words: Sequence[str], part: Words, start: int = 0) -> int:
    places = range(start, len(words) - len(part) + 1) if part else ()
    return next((at for at in places if all(map(_is_the_same, words[at : at + len(part)], part))), -1)


def _positions(whole: ColumnSample, part: ColumnSample, most: int) -> list[int]:
    """Where a column's cells stand in the whole; empty if too many are not in it."""
    rows, found = pick_spread_rows(whole.filled & part.filled, most).tolist(), []
    for tried, row in enumerate(rows, 1):
        if (at := _find(_words(whole.column[row]), _words(part.column[row]))) >= 0:
            found.append(at)
        elif len(rows) - (tried - len(found)) < MIN_SHARE_FOUND * len(rows):
            return []
    return found


class AddressAligner:
    def __init__(self, sample: TableSample, whole: str, columns: Sequence[str], *, numbered: bool) -> None:
        """`columns` are those that may be its parts, the likeliest first."""
        self._sample, self._name, self._whole = sample, whole, sample[whole]
        others = [c for c in columns if c != whole and _positions(self._whole, sample[c], ROWS_TO_SCREEN)]
        self._at = {c: found for c in others if (found := _positions(self._whole, sample[c], ROWS_TO_FIT))}
        self._full = [
            c for c in self._at if sample[c].filled_count >= MIN_SHARE_FOUND * self._whole.filled_count
        ]
        numbers = [
            c
            for c in self._full
            if max(self._at[c]) <= 1 and value_patterns.values_fit_field("number", sample[c])
        ]
        self.number_column = (
            max(numbers, key=lambda c: sample[c].share(str.isdecimal), default=None) if numbered else None
        )
        self._numbered = numbered

    def find_name_columns(self) -> list[str]:
        """The columns that hold the street's name, the barest first."""
        sample, lengths = self._sample, {c: self._length(c) for c in self._full}
        named = [
            column
            for column in self._full
            if sample[column].share(value_patterns.is_name) >= 0.5
            and not value_patterns.holds_directionals(sample[column])
            and not (
                value_patterns.could_hold_street_types(sample[column])
                and sample[column].share(lambda text: len(text) < 5) > 0.5
            )
            and lengths[column] < self._length(self._name)
            and column != self.number_column
        ]
        if not named:
            return []
        starts = {column: float(np.mean(self._at[column])) for column in named}
        first = min(named, key=lambda column: (starts[column], -lengths[column]))
        if starts[first] > 2 + self._numbered:  # a town, with the street in no column
            return []
        within = [c for c in named if c == first or _positions(sample[first], sample[c], ROWS_TO_SCREEN)]
        return sorted(
            (c for c in within if c == first or not value_patterns.holds_street_types(sample[c])),
            key=lengths.__getitem__,
        )

    def _length(self, column: str) -> float:
        cells = self._sample[column]
        return float(
            np.mean(
                [len(_words(cells.column[row])) for row in pick_spread_rows(self._whole.filled, ROWS_TO_FIT)]
            )
        )

    def contains(self, column: str) -> bool:
        return column in self._at

    def align(self, core: str) -> Alignment:
        rebuilt, sample = (
            Alignment(self._name, core, {self.number_column: "number"} if self.number_column else {}),
            self._sample,
        )
        others = [column for column in self._at if column not in (core, self.number_column)]
        wanted = [
            pick_spread_rows(self._whole.filled & sample[c].filled, ROWS_TO_FIT) for c in (core, *others)
        ]
        rows = dict(self._cut(core, np.unique(np.concatenate(wanted))))
        places: dict[str, str] = {}
        for column in sorted(others, key=lambda column: -round(sample[column].fill_rate, 1)):
            if place := self._place_of(column, rows):
                places[column] = place
                role = _role(
                    sample[column], place, taken=set(rebuilt.parts.values()), numbered=self._numbered
                )
                rebuilt.parts[column] = role
        self._count_what_is_left(rebuilt, places)
        return rebuilt

    def _cut(self, core: str, rows: Array) -> Iterator[tuple[int, _LeftoverWords]]:
        for row in rows.tolist():
            words, name = list(_words(self._whole.column[row])), _words(self._sample[core].column[row])
            number = (
                _words(self._sample[self.number_column].column[row])
                if self.number_column
                else words[: self._numbered]
            )
            start = _find(words, tuple(number)) if number else 0
            end = start + len(number)
            if start >= 0 and (at := _find(words, name, end)) >= 0:
                yield row, _LeftoverWords(words[:start], words[end:at], words[at + len(name) :])

    def _place_of(self, column: str, rows: dict[int, _LeftoverWords]) -> str:
        """Where a column's cells stand, if they explain words that nothing else has. Those are then struck out."""
        cells = self._sample[column]
        parts = {row: _words(cells.column[row]) for row in rows if cells.filled[row]}
        for place in ("before", "after", "lead") if parts else ():
            if sum(
                _find(getattr(rows[row], place), part) >= 0 for row, part in parts.items()
            ) >= MIN_SHARE_FOUND * len(parts):
                self._strike_out(column, place, rows)
                return place
        return ""

    def _strike_out(self, column: str, place: str, rows: dict[int, _LeftoverWords]) -> None:
        for row, left in rows.items():
            words, part = getattr(left, place), _words(self._sample[column].column[row])
            if (at := _find(words, part)) >= 0:
                del words[at : at + len(part)]

    def _count_what_is_left(self, rebuilt: Alignment, places: dict[str, str]) -> None:
        """A rare part is looked for where it would show: in the rows whose whole is longer than its parts."""
        whole, sample = self._whole, self._sample
        surplus = _word_counts(whole) - sum(
            _word_counts(sample[c]) for c in (rebuilt.name_column, *rebuilt.parts)
        )
        suspect = surplus > (self._numbered and not self.number_column)
        if self._numbered:
            suspect |= whole.column.to_array(lambda text: not text.partition(" ")[0].isdecimal(), bool)
        suspect &= whole.filled
        tried = pick_spread_rows(suspect, ROWS_TO_EXPLAIN)
        rows = dict(self._cut(rebuilt.name_column, tried))
        for column, place in places.items():
            self._strike_out(column, place, rows)
        for row, left in rows.items():
            for part in _parts_left(left, numbered=self._numbered):
                rebuilt.missing[part] += 1
                rebuilt.examples.setdefault(part, whole.column[row])
        for part, count in rebuilt.missing.items():
            rebuilt.missing[part] = round(count * int(suspect.sum()) / len(tried))


def _word_counts(cells: ColumnSample) -> Array:
    spaces = np.fromiter(map(str.count, cells.column.values, repeat(" ")), np.int32)
    counts: Array = spaces[cells.codes] + cells.filled
    return counts


def _role(cells: ColumnSample, place: str, taken: set[str], *, numbered: bool) -> str:
    def mostly(test: Callable[[str], object]) -> bool:
        return cells.share(test) >= value_patterns.MOSTLY

    def among(words: Container[str]) -> bool:
        return mostly(lambda text: fold_text(text) in words)

    is_short = mostly(lambda text: len(text) <= 4)
    if place == "lead":
        options = {"number_prefix": is_short}
    elif place == "before":
        options = {
            "pre_directional": value_patterns.values_fit_field("pre_directional", cells),
            "pre_modifier": among(v.PRE_MODIFIERS),
            "pre_separator": among(v.PRE_TYPE_SEPARATORS),
            "number_suffix": numbered and mostly(value_patterns.is_number_suffix),
            "pre_type": value_patterns.values_fit_field("pre_type", cells),
        }
        options["number_suffix"] |= numbered and is_short and not options["pre_type"]
    else:
        is_a_word = mostly(str.isalpha) and mostly(lambda text: len(text) > 1)
        options = {
            "post_directional": value_patterns.values_fit_field("post_directional", cells)
            and not (cells.distinct_count == 1 and "community" in taken),
            "post_modifier": among(v.POST_MODIFIERS) and cells.fill_rate < 0.5,
            "unit_type": among(DESIGNATORS) and cells.fill_rate < 1,
            "post_type": value_patterns.could_hold_street_types(cells)
            or (
                is_short
                and is_a_word
                and cells.fill_rate > 0.5
                and not value_patterns.values_fit_field("state", cells)
            ),
            "unit": numbered
            and mostly(value_patterns.could_be_unit)
            and not value_patterns.values_fit_field("state", cells),
            "community": cells.fill_rate > 0.5
            and mostly(value_patterns.could_be_town)
            and not value_patterns.values_fit_field("state", cells),
        }
    return next((role for role, fits in options.items() if fits and role not in taken), "")


def _parts_left(row: _LeftoverWords, *, numbered: bool) -> Iterator[str]:
    for word in row.before:
        if word in v.COMPASS_NAMES:
            yield "pre_directional"
        elif numbered and value_patterns.is_number_suffix(word):
            yield "number_suffix"
        elif word != ",":
            yield "pre_type"
    after = row.after[: row.after.index(",")] if "," in row.after else row.after
    if after and after[0] in v.COMMON_TYPES - v.POST_MODIFIERS:
        yield "post_type"
        after = after[1:]
    if after and after[0] in v.COMPASS_NAMES and (len(after) == 1 or after[1] in DESIGNATORS):
        yield "post_directional"
        after = after[1:]
    if numbered and len(after) > 1 and after[0] in DESIGNATORS and value_patterns.could_be_unit(after[1]):
        yield "unit"
    elif after and after[0] in v.POST_MODIFIERS:
        yield "post_modifier"
    elif any(map(str.isalpha, after)) and after[0] not in DESIGNATORS:
        yield "place"
