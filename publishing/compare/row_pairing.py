"""Pair the rows of an old snapshot with those of a new one."""

from collections.abc import Callable

import numpy as np

from index.geo.measurement import Array
from publishing.compare.comparison_keys import combine_keys


class RowPairing:
    """Pairs rows by one key after another. Start with the strictest key, since a pair is never undone."""

    def __init__(self, old_rows: Array, new_rows: Array) -> None:
        self.unpaired_old = old_rows
        self.unpaired_new = new_rows
        self.pairs = np.zeros((2, 0), int)  # the old rows, and then the new rows that they are paired with

    def pair_by_column(self, old_column: Array, new_column: Array) -> None:
        """Pair the remaining rows whose keys are equal, given a key for every row of each table."""
        self.pair_by(old_column[self.unpaired_old], new_column[self.unpaired_new])

    def pair_by(
        self, old_keys: Array, new_keys: Array, may_pair: Callable[[Array, Array], Array] | None = None
    ) -> None:
        """Pair the remaining rows whose keys are equal, given a key for each unpaired row.

        `may_pair` gets the old and the new rows of the proposed pairs, and returns which to keep.
        """
        _, old_indexes, new_indexes = np.intersect1d(
            _make_unique(old_keys), _make_unique(new_keys), assume_unique=True, return_indices=True
        )
        if may_pair:
            keep = may_pair(self.unpaired_old[old_indexes], self.unpaired_new[new_indexes])
            old_indexes, new_indexes = old_indexes[keep], new_indexes[keep]
        new_pairs = [self.unpaired_old[old_indexes], self.unpaired_new[new_indexes]]
        self.pairs = np.concatenate([self.pairs, new_pairs], axis=1)
        self.unpaired_old = np.delete(self.unpaired_old, old_indexes)
        self.unpaired_new = np.delete(self.unpaired_new, new_indexes)


def _make_unique(keys: Array) -> Array:
    """Number the repeats of each key, so that the first pairs with the first, and so on."""
    order = np.argsort(keys, kind="stable")
    occurrence = np.zeros(len(keys), int)
    occurrence[order] = np.arange(len(keys)) - keys[order].searchsorted(keys[order])
    return combine_keys(keys, occurrence)
