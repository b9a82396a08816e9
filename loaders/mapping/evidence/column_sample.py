"""The cells of a table's columns, in as many rows as are needed to judge them."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from index.record_tables import Array, TextColumn, find_distinct_rows

MAX_UNSAMPLED_ROWS = 25_000  # a table with more is judged by runs of its rows
SAMPLE_RUNS, ROWS_PER_RUN = 4, 2500
MAX_CELLS_TESTED = 100  # cells of one column, for one test
MAX_EXAMPLE_LENGTH = 40
_GOLDEN_RATIO = 0.618034


def choose_sample_runs(size: int) -> list[range]:
    """The rows to judge a table by. They come in runs, since look-alikes and neighbours are stored together."""
    if size <= MAX_UNSAMPLED_ROWS:
        return [range(size)]
    starts = (run * (size - ROWS_PER_RUN) // (SAMPLE_RUNS - 1) for run in range(SAMPLE_RUNS))
    return [range(start, start + ROWS_PER_RUN) for start in starts]


def pick_spread_rows(mask: Array, most: int) -> Array:
    """Up to `most` of the rows in a mask, from all over it."""
    rows = np.flatnonzero(mask)
    if len(rows) <= most:
        return rows
    # Each from its own stretch, at a place that varies, so that no rhythm in the rows is followed.
    steps = np.arange(most)
    picked: Array = rows[np.unique(((steps + steps * _GOLDEN_RATIO % 1) * len(rows) / most).astype(int))]
    return picked


class ColumnSample:
    def __init__(self, column: TextColumn) -> None:
        self.column, self.codes, self.filled = column, column.codes, column.is_filled()
        self.size, self.filled_count = len(column), int(self.filled.sum())
        self.fill_rate = self.filled_count / max(self.size, 1)

    @cached_property
    def value_counts(self) -> Array:
        """How many rows have each of the column's values, with none for a blank."""
        return np.bincount(self.codes[self.filled], minlength=len(self.column.values))

    @cached_property
    def distinct_count(self) -> int:
        return int(np.count_nonzero(self.value_counts))

    @cached_property
    def _tested_cells(self) -> list[tuple[str, int]]:
        codes, counts = np.unique(
            self.codes[pick_spread_rows(self.filled, MAX_CELLS_TESTED)], return_counts=True
        )
        return [
            (self.column.values[code], n) for code, n in zip(codes.tolist(), counts.tolist(), strict=True)
        ]

    @property
    def tested_values(self) -> list[str]:
        return [text for text, _ in self._tested_cells]

    def share(self, test: Callable[[str], object]) -> float:
        """The share of the filled cells that pass a test; 0 if none is filled."""
        return sum(count for text, count in self._tested_cells if test(text)) / max(
            sum(count for _, count in self._tested_cells), 1
        )

    def most_common(self, most: int) -> list[str]:
        codes = np.argsort(-self.value_counts, kind="stable")[: min(most, self.distinct_count)]
        return [self.column.values[code] for code in codes.tolist()]

    @property
    def top_value_share(self) -> float:
        """The share of the filled cells that have the commonest value."""
        return float(self.value_counts.max(initial=0)) / max(self.filled_count, 1)

    @property
    def examples(self) -> str:
        return ", ".join(f"'{text[:MAX_EXAMPLE_LENGTH]}'" for text in self.most_common(3))

    def differs_from(self, other: "ColumnSample", key: Callable[[str], str] = str) -> Array:
        both = TextColumn.concatenate([self.column, other.column]).map(key).codes
        differing: Array = both[: self.size] != both[self.size :]
        return differing

    def agreement(self, other: "ColumnSample", key: Callable[[str], str] = str) -> float:
        """The share of rows with the same value in both, among those with a value in either."""
        either = self.filled | other.filled
        return 1 - float(self.differs_from(other, key)[either].mean()) if either.any() else 1.0

    def predictability_from(self, other: "ColumnSample") -> float:
        """How far another column's value gives this one's: 0 is no better than a guess, and 1 is always."""
        both = self.filled & other.filled
        if not both.any():
            return 0.0
        pairs, counts = np.unique(
            other.codes[both].astype(np.int64) << 32 | self.codes[both], return_counts=True
        )
        best = np.zeros(len(other.column.values), np.int64)
        np.maximum.at(best, pairs >> 32, counts)
        # The first row with each value foretells itself, so it is not counted.
        first = np.count_nonzero(best)
        right = float(best.sum() - first) / max(int(both.sum() - first), 1)
        by_guessing = float(np.bincount(self.codes[both]).max() / both.sum())
        return (right - by_guessing) / (1 - by_guessing) if by_guessing < 1 else 0.0


TableSample = dict[str, ColumnSample]  # by heading


def group_equal_rows(columns: Sequence[ColumnSample]) -> Array:
    """A code for each row, shared by the rows that are alike in all the columns."""
    return find_distinct_rows([cells.column for cells in columns])[0]
