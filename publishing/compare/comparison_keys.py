"""Build and compare arrays of 64-bit keys, so that millions of records can be compared with NumPy.

The keys use Python's `hash`, which differs from one run to the next. Never store them.
"""

from collections.abc import Iterable

import numpy as np

from index.geo.measurement import Array
from index.snapshot.packed_tables import sorted_unique

MICRODEGREES = 1e6  # in a degree; a microdegree of latitude is about 11 cm
_MIXING_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_MIXING_SHIFT = np.uint64(29)
_ROWS_PER_BLOCK = 2**14  # few enough to stay in the processor's cache while every column is mixed in


def fold_case_and_spaces(text: str) -> str:
    """Return the text without differences of letter case or spacing, which do not count as changes."""
    return " ".join(text.casefold().split())


def is_same_text(first: str, second: str) -> bool:
    """Return whether two texts are equal apart from letter case and spacing."""
    return fold_case_and_spaces(first) == fold_case_and_spaces(second)


def hash_each(values: Iterable[object]) -> Array:
    """Return a key for each value."""
    return np.array([hash(value) for value in values], np.int64)


def hash_texts(texts: Iterable[str]) -> Array:
    """Return a key for each text, ignoring letter case and spacing."""
    return hash_each(map(fold_case_and_spaces, texts))


def to_microdegrees(degrees: Array) -> Array:
    """Round coordinates to whole microdegrees, so that they can be part of a key."""
    rounded: Array = np.rint(degrees * MICRODEGREES)
    return rounded


def combine_keys(*columns: Array) -> Array:
    """Return one key for each row of the columns, which are read as integers. Their order matters."""
    keys = np.zeros(len(columns[0]), np.uint64)
    for start in range(0, len(keys), _ROWS_PER_BLOCK):
        rows = slice(start, start + _ROWS_PER_BLOCK)
        block = keys[rows]
        for column in columns:
            block ^= column[rows].astype(np.int64, copy=False).view(np.uint64)
            block *= _MIXING_MULTIPLIER
            block ^= block >> _MIXING_SHIFT
    return keys


def count_occurrences(keys: Array, wanted: Array) -> Array:
    """Return how many times each wanted key occurs in `keys`."""
    keys = np.sort(keys)
    counts: Array = keys.searchsorted(wanted, "right") - keys.searchsorted(wanted)
    return counts


def has_different_count(keys: Array, others: Array) -> Array:
    """Return, for each key from `combine_keys`, whether it occurs a different number of times in `others`.

    The two are usually much alike, so only the buckets of keys whose sums differ are sorted and compared.
    """
    buckets, other_buckets = keys.astype(np.uint16), others.astype(np.uint16)  # the lowest 16 bits
    sums = np.zeros(2**16, np.uint64)
    np.add.at(sums, buckets, keys | 1)  # so that a key of zero counts too
    np.subtract.at(sums, other_buckets, others | 1)
    is_different: Array = (sums != 0)[buckets]
    keys, others = keys[is_different], others[(sums != 0)[other_buckets]]
    distinct, counts = np.unique(keys, return_counts=True)
    differing = distinct[counts != count_occurrences(others, distinct)]
    is_different[np.flatnonzero(is_different)] = _is_among(keys, differing, len(distinct))
    return is_different


def is_missing_from(keys: Array, others: Array) -> Array:
    """Return, for each key, whether it does not occur in `others`."""
    distinct = sorted_unique(keys)
    return _is_among(keys, distinct[count_occurrences(others, distinct) == 0], len(distinct))


def _is_among(keys: Array, subset: Array, distinct_count: int) -> Array:
    """Return, for each key, whether it is in a sorted subset of the distinct keys, which is usually small."""
    if len(subset) in (0, distinct_count):
        return np.full(len(keys), len(subset) > 0)
    is_found: Array = subset.take(subset.searchsorted(keys), mode="clip") == keys
    return is_found
