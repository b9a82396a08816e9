"""Align a table's other columns with its column of full addresses or full street names.

The columns whose values occur within the full value are its parts, and where each occurs says which part it
is. Any words that are left over show a part that has no column.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import lru_cache
from itertools import repeat

import numpy as np

from index.normalize import vocabulary
from index.normalize.subaddresses import DESIGNATORS
from index.normalize.tokenizer import fold_text, tokenize
from index.record_tables import Array
from loaders.mapping.evidence import value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample, TableSample, pick_spread_rows
from loaders.mapping.evidence.value_patterns import MOSTLY

ROWS_TO_SCREEN = 12  # for a quick first test of whether a column is a part
ROWS_TO_FIT = 30  # for finding where it stands
ROWS_TO_EXPLAIN = 80  # for finding parts that have no column
MIN_SHARE_FOUND = 0.8  # of a part's cells, within the full value
MAX_WORDS_BEFORE_NAME = 2  # on average, not counting the house number
MAX_SHORT_PART_LENGTH = 4

Words = tuple[str, ...]


@dataclass
class Alignment:
    """How a table's columns add up to its column of full values."""

    full_column: str
    name_column: str  # the column that has the street's name in it
    # Each other column that occurs in the full value, and its field. That is blank if no field fits.
    parts: dict[str, str] = field(default_factory=dict)
    # Each field that occurs in the full value but in no column, and about how many rows have it.
    missing: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)  # a full value for each missing field


class _Slot(Enum):
    """A stretch of the full value, relative to its house number and street name.

    They are tried in this order.
    """

    BEFORE_NAME = auto()
    AFTER_NAME = auto()
    BEFORE_NUMBER = auto()


# The words of one full value that no column has accounted for yet.
_LeftoverWords = dict[_Slot, list[str]]


@lru_cache(maxsize=8192)
def _split_words(text: str) -> Words:
    """Return a value's words in one standard form. 745A is two words, and a comma is a word."""
    words: list[str] = []
    for clause in text.split(","):
        for word in tokenize(clause):
            pieces = [word] if word in vocabulary.DIGITS_BY_ORDINAL else re.findall(r"\d+/\d+|\d+|\D+", word)
            words += map(_standardize_word, pieces)
        words.append(",")
    return tuple(words[:-1])


def _standardize_word(word: str) -> str:
    return (
        vocabulary.DIRECTIONALS.get(word)
        or vocabulary.STREET_TYPES.get(word)
        or vocabulary.DIGITS_BY_ORDINAL.get(word)
        or word.lstrip("0")
        or "0"
    )


def _is_same_word(one: str, other: str) -> bool:
    """Return whether two words are equal, or one is a county's own abbreviation of the other street type."""
    if one == other:
        return True
    short, long = sorted((one, other), key=len)
    return (
        long in vocabulary.STREET_TYPES
        and short not in vocabulary.STREET_TYPES
        and short not in vocabulary.COMPASS_NAMES
        and value_patterns.could_abbreviate(short, long)
    )


def _find_words(words: Sequence[str], part: Words, start: int = 0) -> int:
    """Return where a part first occurs among the words, or -1 if it is empty or does not occur."""
    if part:
        for position in range(start, len(words) - len(part) + 1):
            if all(map(_is_same_word, words[position : position + len(part)], part)):
                return position
    return -1


def _find_positions(full: ColumnSample, part: ColumnSample, max_rows: int) -> list[int]:
    """Return where a column's values occur within the full values, or nothing if too many of them do not."""
    rows = pick_spread_rows(full.filled & part.filled, max_rows).tolist()
    positions, misses = [], 0
    for row in rows:
        position = _find_words(_split_words(full.column[row]), _split_words(part.column[row]))
        if position >= 0:
            positions.append(position)
            continue
        misses += 1
        if len(rows) - misses < MIN_SHARE_FOUND * len(rows):
            return []
    return positions


class AddressAligner:
    """Finds which columns are parts of one column of full values, and which part each is."""

    def __init__(
        self, sample: TableSample, full_column: str, columns: Sequence[str], *, numbered: bool
    ) -> None:
        """`columns` may be the parts, the likeliest first.

        `numbered` says that the full values have house numbers.
        """
        self._sample = sample
        self._full_column = full_column
        self._full = sample[full_column]
        self._numbered = numbered
        self._number_words = 1 if numbered else 0
        self._positions: dict[str, list[int]] = {}  # for each column that occurs within the full values
        for column in columns:
            if column != full_column and _find_positions(self._full, sample[column], ROWS_TO_SCREEN):
                positions = _find_positions(self._full, sample[column], ROWS_TO_FIT)
                if positions:
                    self._positions[column] = positions
        min_filled = MIN_SHARE_FOUND * self._full.filled_count
        self._well_filled = [
            column for column in self._positions if sample[column].filled_count >= min_filled
        ]
        self.number_column = self._find_number_column() if numbered else None

    def _find_number_column(self) -> str | None:
        """Return the column of house numbers. They are the first word, or the second after a prefix."""
        columns = [
            column
            for column in self._well_filled
            if max(self._positions[column]) <= 1
            and value_patterns.values_fit_field("number", self._sample[column])
        ]
        return max(columns, key=lambda column: self._sample[column].share(str.isdecimal), default=None)

    def contains(self, column: str) -> bool:
        """Return whether a column's values occur within the full values."""
        return column in self._positions

    def find_name_columns(self) -> list[str]:
        """Return the columns that have the street's name in them, the one with the fewest words first."""
        sample = self._sample
        lengths = {column: self._mean_word_count(column) for column in self._well_filled}
        named = [
            column
            for column in self._well_filled
            if column != self.number_column
            and _could_hold_names(sample[column])
            and lengths[column] < self._mean_word_count(self._full_column)
        ]
        if not named:
            return []
        starts = {column: float(np.mean(self._positions[column])) for column in named}
        first = min(named, key=lambda column: (starts[column], -lengths[column]))
        if starts[first] > MAX_WORDS_BEFORE_NAME + self._number_words:
            return []  # it is a town, and the street is in no column

        def is_name_within_first(cells: ColumnSample) -> bool:
            is_within = bool(_find_positions(sample[first], cells, ROWS_TO_SCREEN))
            return is_within and not value_patterns.holds_street_types(cells)

        found = [column for column in named if column == first or is_name_within_first(sample[column])]
        return sorted(found, key=lambda column: lengths[column])

    def _mean_word_count(self, column: str) -> float:
        rows = pick_spread_rows(self._full.filled, ROWS_TO_FIT)
        return float(np.mean([len(self._words(column, row)) for row in rows]))

    def _words(self, column: str, row: int) -> Words:
        return _split_words(self._sample[column].column[row])

    def align(self, name_column: str) -> Alignment:
        """Return each column's part and the parts that have no column, given the column of street names."""
        sample = self._sample
        alignment = Alignment(self._full_column, name_column)
        if self.number_column:
            alignment.parts[self.number_column] = "number"
        others = [column for column in self._positions if column not in (name_column, self.number_column)]
        # Include some rows in which each column is filled, however rare they are.
        rows = [
            pick_spread_rows(self._full.filled & sample[column].filled, ROWS_TO_FIT)
            for column in (name_column, *others)
        ]
        leftovers = self._split_into_slots(name_column, np.unique(np.concatenate(rows)))
        slots: dict[str, _Slot] = {}
        for column in sorted(others, key=lambda column: -round(sample[column].fill_rate, 1)):
            if slot := self._find_slot(column, leftovers):
                self._remove_words(column, slot, leftovers)
                slots[column] = slot
                taken = set(alignment.parts.values())
                alignment.parts[column] = _choose_field(sample[column], slot, taken, numbered=self._numbered)
        self._count_missing_parts(alignment, slots)
        return alignment

    def _split_into_slots(self, name_column: str, rows: Array) -> dict[int, _LeftoverWords]:
        """Return the words around each row's house number and street name, for the rows that have both."""
        leftovers = {}
        for row in rows.tolist():
            words, name = self._words(self._full_column, row), self._words(name_column, row)
            number = (
                self._words(self.number_column, row) if self.number_column else words[: self._number_words]
            )
            number_start = _find_words(words, number) if number else 0
            if number_start < 0:
                continue
            number_end = number_start + len(number)
            name_start = _find_words(words, name, number_end)
            if name_start >= 0:
                leftovers[row] = {
                    _Slot.BEFORE_NUMBER: list(words[:number_start]),
                    _Slot.BEFORE_NAME: list(words[number_end:name_start]),
                    _Slot.AFTER_NAME: list(words[name_start + len(name) :]),
                }
        return leftovers

    def _find_slot(self, column: str, leftovers: dict[int, _LeftoverWords]) -> _Slot | None:
        """Return the slot in which a column accounts for words that no other column has."""
        parts = {row: self._words(column, row) for row in leftovers if self._sample[column].filled[row]}
        if not parts:
            return None
        for slot in _Slot:
            found = sum(_find_words(leftovers[row][slot], part) >= 0 for row, part in parts.items())
            if found >= MIN_SHARE_FOUND * len(parts):
                return slot
        return None

    def _remove_words(self, column: str, slot: _Slot, leftovers: dict[int, _LeftoverWords]) -> None:
        for row, leftover in leftovers.items():
            part = self._words(column, row)
            position = _find_words(leftover[slot], part)
            if position >= 0:
                del leftover[slot][position : position + len(part)]

    def _count_missing_parts(self, alignment: Alignment, slots: dict[str, _Slot]) -> None:
        """Fill in the alignment's missing parts, from a sample of the rows in which one could show."""
        is_suspect = self._find_suspect_rows(alignment)
        rows = pick_spread_rows(is_suspect, ROWS_TO_EXPLAIN)
        leftovers = self._split_into_slots(alignment.name_column, rows)
        for column, slot in slots.items():
            self._remove_words(column, slot, leftovers)
        for row, leftover in leftovers.items():
            for part in (
                *_identify_words_before_name(leftover[_Slot.BEFORE_NAME], numbered=self._numbered),
                *_identify_words_after_name(leftover[_Slot.AFTER_NAME], numbered=self._numbered),
            ):
                alignment.missing[part] += 1
                alignment.examples.setdefault(part, self._full.column[row])
        for part, count in alignment.missing.items():
            alignment.missing[part] = round(count * int(is_suspect.sum()) / len(rows))

    def _find_suspect_rows(self, alignment: Alignment) -> Array:
        """Return a mask of the rows whose full value has more words than its parts, or a number such as 12A."""
        columns = (alignment.name_column, *alignment.parts)
        extra_words = _count_words(self._full) - sum(_count_words(self._sample[column]) for column in columns)
        expected_extra = 0 if self.number_column else self._number_words
        is_suspect: Array = extra_words > expected_extra
        if self._numbered:
            is_suspect |= self._full.column.to_array(
                lambda text: not text.partition(" ")[0].isdecimal(), bool
            )
        is_suspect &= self._full.filled
        return is_suspect


def _could_hold_names(cells: ColumnSample) -> bool:
    """Return whether the values are words other than directionals and abbreviated street types."""
    if cells.share(value_patterns.is_name) < 0.5 or value_patterns.holds_directionals(cells):
        return False
    return not (value_patterns.could_hold_street_types(cells) and cells.share(_is_short) > 0.5)


def _is_short(text: str) -> bool:
    return len(text) <= MAX_SHORT_PART_LENGTH


def _count_words(cells: ColumnSample) -> Array:
    spaces = np.fromiter(map(str.count, cells.column.values, repeat(" ")), np.int32)
    counts: Array = spaces[cells.codes] + cells.filled
    return counts


def _choose_field(cells: ColumnSample, slot: _Slot, taken: set[str], *, numbered: bool) -> str:
    """Return the first field that fits a column's slot and values and is not taken, or blank."""
    if slot is _Slot.BEFORE_NUMBER:
        options = {"number_prefix": cells.share(_is_short) >= MOSTLY}
    elif slot is _Slot.BEFORE_NAME:
        options = _test_fields_before_name(cells, numbered=numbered)
    else:
        options = _test_fields_after_name(cells, numbered=numbered, has_town="community" in taken)
    return next((option for option, fits in options.items() if fits and option not in taken), "")


def _test_fields_before_name(cells: ColumnSample, *, numbered: bool) -> dict[str, bool]:
    are_types = value_patterns.values_fit_field("pre_type", cells)
    are_suffixes = cells.share(value_patterns.is_number_suffix) >= MOSTLY
    are_short = cells.share(_is_short) >= MOSTLY
    return {
        "pre_directional": value_patterns.values_fit_field("pre_directional", cells),
        "pre_modifier": cells.share(lambda text: fold_text(text) in vocabulary.PRE_MODIFIERS) >= MOSTLY,
        "pre_separator": cells.share(lambda text: fold_text(text) in vocabulary.PRE_TYPE_SEPARATORS)
        >= MOSTLY,
        "number_suffix": numbered and (are_suffixes or (are_short and not are_types)),
        "pre_type": are_types,
    }


def _test_fields_after_name(cells: ColumnSample, *, numbered: bool, has_town: bool) -> dict[str, bool]:
    are_states = value_patterns.values_fit_field("state", cells)
    are_directionals = value_patterns.values_fit_field("post_directional", cells)
    are_modifiers = cells.share(lambda text: fold_text(text) in vocabulary.POST_MODIFIERS) >= MOSTLY
    are_designators = cells.share(lambda text: fold_text(text) in DESIGNATORS) >= MOSTLY
    are_short_words = all(
        cells.share(test) >= MOSTLY for test in (_is_short, str.isalpha, lambda text: len(text) > 1)
    )
    is_well_filled = cells.fill_rate > 0.5
    return {
        # One value after the town is a state, such as NE for Nebraska.
        "post_directional": are_directionals and not (cells.distinct_count == 1 and has_town),
        "post_modifier": are_modifiers and cells.fill_rate < 0.5,
        "unit_type": are_designators and cells.fill_rate < 1,
        "post_type": value_patterns.could_hold_street_types(cells)
        or (are_short_words and is_well_filled and not are_states),
        "unit": numbered and cells.share(value_patterns.could_be_unit) >= MOSTLY and not are_states,
        "community": is_well_filled
        and cells.share(value_patterns.could_be_town) >= MOSTLY
        and not are_states,
    }


def _identify_words_before_name(words: list[str], *, numbered: bool) -> Iterator[str]:
    """Yield the field of each leftover word between the house number and the street's name."""
    for word in words:
        if word in vocabulary.COMPASS_NAMES:
            yield "pre_directional"
        elif numbered and value_patterns.is_number_suffix(word):
            yield "number_suffix"
        elif word != ",":
            yield "pre_type"


def _identify_words_after_name(words: list[str], *, numbered: bool) -> Iterator[str]:
    """Yield the fields of the leftover words between the street's name and any comma.

    "place" is a town or the like.
    """
    rest = words[: words.index(",")] if "," in words else words
    if rest and rest[0] in vocabulary.COMMON_TYPES - vocabulary.POST_MODIFIERS:
        yield "post_type"
        rest = rest[1:]
    if rest and rest[0] in vocabulary.COMPASS_NAMES and (len(rest) == 1 or rest[1] in DESIGNATORS):
        yield "post_directional"
        rest = rest[1:]
    if not rest:
        return
    if numbered and len(rest) > 1 and rest[0] in DESIGNATORS and value_patterns.could_be_unit(rest[1]):
        yield "unit"
    elif rest[0] in vocabulary.POST_MODIFIERS:
        yield "post_modifier"
    elif any(map(str.isalpha, rest)) and rest[0] not in DESIGNATORS:
        yield "place"
