"""A sample of a table's rows, with the statistics on each column that the detectors use."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from index.record_tables import Array, TextColumn, find_distinct_rows

MAX_UNSAMPLED_ROWS = 25_000  # a larger table is sampled in runs of rows
SAMPLE_RUNS = 4
ROWS_PER_RUN = 2500
MAX_CELLS_TESTED = 100  # of one column, by `ColumnSample.share`
MAX_EXAMPLE_LENGTH = 40
MAX_INTEGER_DIGITS = 9
_GOLDEN_RATIO = 0.618034


def choose_sample_runs(row_count: int) -> list[range]:
    """Return the rows to sample. They come in runs, because duplicates and neighbors are stored together."""
    if row_count <= MAX_UNSAMPLED_ROWS:
        return [range(row_count)]
    starts = (run * (row_count - ROWS_PER_RUN) // (SAMPLE_RUNS - 1) for run in range(SAMPLE_RUNS))
    return [range(start, start + ROWS_PER_RUN) for start in starts]


def pick_spread_rows(mask: Array, limit: int) -> Array:
    """Return up to `limit` of the rows that a mask selects, spread over all of it."""
    rows = np.flatnonzero(mask)
    if len(rows) <= limit:
        return rows
    # Take one row from each equal stretch, at a varying offset, so as not to follow a rhythm such as odd and
    # even.
    stretches = np.arange(limit)
    offsets = stretches * _GOLDEN_RATIO % 1
    picked: Array = rows[np.unique(((stretches + offsets) * len(rows) / limit).astype(int))]
    return picked


class ColumnSample:
    """The sampled cells of one column. A cell is "filled" if it is not blank."""

    def __init__(self, column: TextColumn) -> None:
        self.column = column
        self.codes = column.codes
        self.filled = column.is_filled()
        self.size = len(column)
        self.filled_count = int(self.filled.sum())
        self.fill_rate = self.filled_count / max(self.size, 1)

    @cached_property
    def value_counts(self) -> Array:
        """How many rows have each of the column's values. A blank counts as zero."""
        return np.bincount(self.codes[self.filled], minlength=len(self.column.values))

    @cached_property
    def distinct_count(self) -> int:
        """How many different values the filled cells have."""
        return int(np.count_nonzero(self.value_counts))

    @property
    def is_constant(self) -> bool:
        """Whether several rows, and nearly all, have one and the same value."""
        return self.distinct_count == 1 and self.filled_count > 2 and self.fill_rate > 0.9

    def is_copy_of(self, other: "ColumnSample") -> bool:
        """Return whether two columns have the same text in every row."""
        return self.distinct_count == other.distinct_count and not self.differs_from(other).any()

    @cached_property
    def _tested_cells(self) -> list[tuple[str, int]]:
        """The values that `share` tests, each with the number of tested cells that have it."""
        rows = pick_spread_rows(self.filled, MAX_CELLS_TESTED)
        codes, counts = np.unique(self.codes[rows], return_counts=True)
        values = self.column.values
        return [(values[code], count) for code, count in zip(codes.tolist(), counts.tolist(), strict=True)]

    @property
    def tested_values(self) -> list[str]:
        """The values that `share` passes to its test."""
        return [text for text, _ in self._tested_cells]

    def share(self, test: Callable[[str], object]) -> float:
        """Estimate the share of the filled cells that pass a test, from 0 to 1. An empty column gives 0."""
        passed = sum(count for text, count in self._tested_cells if test(text))
        tested = sum(count for _, count in self._tested_cells)
        return passed / max(tested, 1)

    def most_common(self, limit: int) -> list[str]:
        """Return up to `limit` values, the most frequent first."""
        codes = np.argsort(-self.value_counts, kind="stable")[: min(limit, self.distinct_count)]
        return [self.column.values[code] for code in codes.tolist()]

    @property
    def top_value_share(self) -> float:
        """The share of the filled cells that have the most frequent value."""
        return float(self.value_counts.max(initial=0)) / max(self.filled_count, 1)

    @property
    def examples(self) -> str:
        """The three most frequent values, quoted for a message."""
        return ", ".join(f"'{text[:MAX_EXAMPLE_LENGTH]}'" for text in self.most_common(3))

    def to_integers(self) -> Array:
        """Return each row's value as an integer, or 0 if it is anything but a few digits."""
        return self.column.to_array(
            lambda text: int(text) if text.isdecimal() and len(text) <= MAX_INTEGER_DIGITS else 0, np.int64
        )

    def counts_up_by_one(self) -> bool:
        """Return whether each row's number is one more than the last, as in a row counter."""
        return bool((np.diff(self.to_integers()) == 1).all())

    def differs_from(self, other: "ColumnSample", key: Callable[[str], str] = str) -> Array:
        """Return a mask of the rows in which two columns differ, comparing their values by `key`."""
        codes = TextColumn.concatenate([self.column, other.column]).map(key).codes
        differing: Array = codes[: self.size] != codes[self.size :]
        return differing

    def agreement(self, other: "ColumnSample", key: Callable[[str], str] = str) -> float:
        """Return the share of rows with the same value in both columns, among those with a value in either."""
        either = self.filled | other.filled
        return 1 - float(self.differs_from(other, key)[either].mean()) if either.any() else 1.0

    def predictability_from(self, other: "ColumnSample") -> float:
        """Return how well another column's value predicts this one's: 0 is no better than a guess, and 1 is
        always.
        """
        both = self.filled & other.filled
        if not both.any():
            return 0.0
        pairs, pair_counts = np.unique(
            other.codes[both].astype(np.int64) << 32 | self.codes[both], return_counts=True
        )
        # For each of the other column's values, the rows that have its most frequent partner in this column.
        predicted = np.zeros(len(other.column.values), np.int64)
        np.maximum.at(predicted, pairs >> 32, pair_counts)
        # The first row with each value predicts itself, so it is not counted.
        first_rows = np.count_nonzero(predicted)
        accuracy = float(predicted.sum() - first_rows) / max(int(both.sum() - first_rows), 1)
        baseline = float(np.bincount(self.codes[both]).max() / both.sum())
        return (accuracy - baseline) / (1 - baseline) if baseline < 1 else 0.0


TableSample = dict[str, ColumnSample]  # by column name


def group_equal_rows(columns: Sequence[ColumnSample]) -> Array:
    """Return a group number for each row. Rows that are equal in all the columns share one."""
    return find_distinct_rows([cells.column for cells in columns])[0]
