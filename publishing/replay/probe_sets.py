"""The base class for all of a snapshot's probes of one kind, which are held as NumPy columns.

Each probe has keys that stay the same in another snapshot as long as its own records do. The keys only say
which probes to run first. A change counts only if the answer differs.
"""

from abc import ABC, abstractmethod

import numpy as np

from index.geo.measurement import Array
from publishing.compare.comparison_keys import combine_keys, has_different_count
from publishing.compare.keyed_snapshot import KeyedSnapshot
from publishing.replay.zone_groups import ZoneGroups

ProbePoint = tuple[float, float]  # longitude and latitude


class ProbeSet(ABC):
    """A snapshot's probes of one kind. Every array has an item for each probe, and `index` picks one."""

    # What the gate counts each probe as. Operators read these names, and the first is the probe's main kind.
    kinds: tuple[str, ...]
    share = 1.0  # how much of one record each probe stands for

    rows: Array  # in the snapshot's table of sites, sides, nodes, aliases or zones
    layer: Array
    place: Array
    street: Array
    address_key: Array  # for what it is called
    position_key: Array  # for where it is
    attributes_key: Array  # for the rest of its record

    def __init__(self, keyed: KeyedSnapshot) -> None:
        self.keyed = keyed
        self.snapshot = keyed.snapshot
        self.columns = keyed.columns

    def __len__(self) -> int:
        return len(self.rows)

    @abstractmethod
    def label(self, index: int) -> str:
        """Return the text that names a probe. For an address, this is also the line that is validated."""

    @abstractmethod
    def point(self, index: int) -> ProbePoint:
        """Return where a probe is."""

    @property
    @abstractmethod
    def zones(self) -> ZoneGroups:
        """The probes grouped by their responders. The gate counts changes in each such zone."""

    @abstractmethod
    def may_be_rerouted(self, other: "ProbeSet") -> Array:
        """Return, for each probe, whether it may have different responders in the other snapshot."""

    def side(self, index: int) -> int:
        """Return the side of the road segment that a probe is on, or -1 if there is none."""
        return -1

    @property
    def number_key(self) -> Array:
        """A key for what tells each probe from the others on its street, which is usually its number."""
        return np.zeros(len(self), int)

    def record_keys(self, probes: Array | slice = slice(None)) -> Array:
        """Return a key for the whole record of some probes, or of all of them."""
        return combine_keys(self.address_key[probes], self.position_key[probes], self.attributes_key[probes])

    def position_and_number_key(self) -> Array:
        """Return a key for each probe that stays the same if only its street or its town is renamed."""
        return combine_keys(self.position_key, self.number_key)

    def suspicion_bits(self, other: "ProbeSet") -> Array:
        """Return a byte for each probe, with a bit for each way its records differ in the other snapshot.

        A probe is called suspect if any bit is set.
        """
        flags = (
            has_different_count(self.address_key, other.address_key),
            has_different_count(self.position_and_number_key(), other.position_and_number_key()),
            has_different_count(
                combine_keys(self.position_key, self.attributes_key),
                combine_keys(other.position_key, other.attributes_key),
            ),
            has_different_count(self.record_keys(), other.record_keys()),
            self.may_be_rerouted(other),
        )
        bits: Array = np.packbits(flags, axis=0)[0]
        return bits
