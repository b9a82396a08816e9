"""Group probes by their responders, and look those up only for the groups that are asked about."""

from collections.abc import Callable

import numpy as np

from index.geo.measurement import Array
from index.record_tables import find_distinct
from publishing.compare.comparison_keys import hash_texts
from publishing.replay.parallel_map import map_on_all_cores


class ZoneGroups:
    """The probes that share a key form a group, and its first probe's responders stand for all of them.

    `describe` returns the responders of the probe at an index.
    """

    def __init__(self, keys: Array, describe: Callable[[int], str]) -> None:
        self._first_probes, self._groups = find_distinct(keys)
        self._describe = describe
        self._descriptions: dict[int, str] = {}  # by a group's first probe

    def describe(self, index: int) -> str:
        """Return the description of one probe's responders."""
        first = int(self._first_probes[self._groups[index]])
        if first not in self._descriptions:
            self._descriptions[first] = self._describe(first)
        return self._descriptions[first]

    def hashes(self, probes: Array | slice = slice(None)) -> Array:
        """Return a key for the responders of some probes, or of all of them."""
        groups = self._groups[probes]
        is_used = np.zeros(len(self._first_probes), bool)
        is_used[groups] = True
        firsts = self._first_probes[is_used].tolist()
        missing = [first for first in firsts if first not in self._descriptions]
        self._descriptions.update(zip(missing, map_on_all_cores(self._describe, missing), strict=True))
        keys_by_group = np.zeros(len(is_used), np.int64)
        keys_by_group[is_used] = hash_texts(self._descriptions[first] for first in firsts)
        keys: Array = keys_by_group[groups]
        return keys
