"""Choosing what to ask about, where there is too much to ask about everything.

Subjects that are alike form a stratum: one kind, in one town and one zone, suspected for the same
reasons. Every stratum is asked about, and each answer stands for its share of the rest.
"""

import numpy as np

from index.geo.measurement import Array
from index.record_tables import find_distinct
from publishing.compare.keyed_snapshot import combine_keys


class StratifiedSample:
    def __init__(self, keys: Array) -> None:
        self.stratum = find_distinct(keys)[1]
        self.sizes = np.bincount(self.stratum)
        self.is_asked = np.zeros(len(keys), bool)
        shuffled = np.argsort(combine_keys(combine_keys(np.arange(len(keys)))))
        order = shuffled[np.argsort(self.stratum[shuffled], kind="stable")]
        self._turn = np.zeros(len(keys), int)
        self._turn[order] = np.arange(len(keys)) - np.repeat(np.cumsum(self.sizes) - self.sizes, self.sizes)

    def draw(self, strata: Array, in_all: int, of_each: int | None = None) -> Array:
        """The next subjects of some strata: as many of each as `in_all` allows, and at least one."""
        sizes, low, high = self.sizes[strata], 1, of_each or in_all
        while low < high:
            middle = (low + high + 1) // 2
            low, high = (middle, high) if np.minimum(sizes, middle).sum() <= in_all else (low, middle - 1)
        return self.take(np.flatnonzero(strata[self.stratum] & (self._turn < low)))

    def take(self, subjects: Array) -> Array:
        """Those of the subjects that were not asked about yet."""
        fresh: Array = subjects[~self.is_asked[subjects]]
        self.is_asked[fresh] = True
        return fresh

    def strata_with(self, flags: Array) -> Array:
        return self.count(flags) > 0

    def count(self, flags: Array) -> Array:
        return np.bincount(self.stratum[flags], minlength=len(self.sizes))

    def weights(self) -> Array:
        """For each stratum, how many subjects each one that was asked about stands for."""
        weights: Array = self.sizes / np.maximum(self.count(self.is_asked), 1)
        return weights
