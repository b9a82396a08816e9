"""Choose which probes to run, when there are too many to run them all.

Probes that are alike form a stratum: they are of one kind, in one town and one zone, and suspect for the same
reasons. At least one probe of every stratum is drawn, and each stands for its share of those that are not.
"""

import numpy as np

from index.geo.measurement import Array
from index.record_tables import find_distinct
from publishing.compare.comparison_keys import combine_keys


class StratifiedSample:
    """A sample that is drawn in rounds. Probes that have the same key are in the same stratum."""

    def __init__(self, keys: Array) -> None:
        self.stratum = find_distinct(keys)[1]  # of each probe
        self.sizes = np.bincount(self.stratum)  # of each stratum
        self.is_drawn = np.zeros(len(keys), bool)

    def draw(self, strata: Array, budget: int, max_per_stratum: int | None = None) -> Array:
        """Draw from each flagged stratum as many probes as the budget allows, and at least one.

        Probes from earlier rounds count toward the budget, and are not returned again.
        """
        if not strata.any():
            return np.zeros(0, int)
        quota = _find_quota(self.sizes[strata], budget, max_per_stratum or budget)
        probes = np.flatnonzero(strata[self.stratum])
        sort_keys, sizes = self._make_sort_keys(probes), self.sizes * strata
        last_to_draw = np.sort(sort_keys)[np.cumsum(sizes) - sizes + np.minimum(sizes, quota) - 1]
        return self.take(probes[sort_keys <= last_to_draw[self.stratum[probes]]])

    def _make_sort_keys(self, probes: Array) -> Array:
        """Return keys that sort by stratum, and then in an order that looks random but is the same on every run."""
        stratum_bits = len(self.sizes).bit_length()
        keys = combine_keys(combine_keys(probes))
        keys >>= stratum_bits
        keys |= self.stratum[probes].astype(np.uint64) << (64 - stratum_bits)
        return keys

    def take(self, probes: Array) -> Array:
        """Mark some probes as drawn, and return those that were not drawn before."""
        fresh: Array = probes[~self.is_drawn[probes]]
        self.is_drawn[fresh] = True
        return fresh

    def strata_with(self, flags: Array) -> Array:
        """Return, for each stratum, whether any of its probes is flagged."""
        return self._count_flagged(flags) > 0

    def weights(self) -> Array:
        """Return, for each stratum, how many probes each one that was drawn stands for."""
        weights: Array = self.sizes / np.maximum(self._count_flagged(self.is_drawn), 1)
        return weights

    def _count_flagged(self, flags: Array) -> Array:
        return np.bincount(self.stratum[flags], minlength=len(self.sizes))


def _find_quota(sizes: Array, budget: int, maximum: int) -> int:
    """Return the largest number of probes per stratum, from 1 to `maximum`, whose total fits the budget."""
    low, high = 1, maximum
    while low < high:
        middle = (low + high + 1) // 2
        if np.minimum(sizes, middle).sum() <= budget:
            low = middle
        else:
            high = middle - 1
    return low
