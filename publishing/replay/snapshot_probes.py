"""All of a snapshot's probes, of every kind."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from index.engine import Engine
from index.freed_memory import release_freed_memory
from index.geo.measurement import Array
from index.normalize.place_names import RecordPlace
from publishing.compare.comparison_keys import combine_keys, hash_each
from publishing.compare.keyed_snapshot import KeyedSnapshot
from publishing.replay.non_address_probes import AliasProbes, FormerAddressProbes, ZonePointProbes
from publishing.replay.probe_sets import ProbeSet
from publishing.replay.road_probes import IntersectionProbes, RangeProbes
from publishing.replay.site_probes import LandmarkProbes, MarkerProbes, SiteProbes, UnitProbes

PROBE_SET_TYPES: tuple[Callable[[KeyedSnapshot], ProbeSet], ...] = (
    SiteProbes,
    UnitProbes,
    LandmarkProbes,
    MarkerProbes,
    RangeProbes,
    IntersectionProbes,
    AliasProbes,
    FormerAddressProbes,
    ZonePointProbes,
)


class SnapshotProbes:
    """A snapshot's probes at one moment. A probe's number counts through all of the probe sets, in order."""

    def __init__(self, engine: Engine, now: float) -> None:
        release_freed_memory()
        self.keyed = KeyedSnapshot(engine, now)
        self.snapshot = engine.snapshot
        self.probe_sets = [build(self.keyed) for build in PROBE_SET_TYPES]
        self._set_starts = np.cumsum([0, *map(len, self.probe_sets)])
        self.snapshot.release_pages()

    @cached_property
    def street_fingerprints(self) -> Array:
        """A key for each street, which changes when any of the street's records does."""
        sums = np.zeros(len(self.keyed.street_hashes), np.uint64)
        for probes in self.probe_sets:
            np.add.at(sums, probes.street, probes.record_keys())
        return combine_keys(sums, self.keyed.street_hashes)

    def group_keys(self) -> Array:
        """Return a key for each probe's kind, county, town and zone."""
        snapshot = self.snapshot
        towns = hash_each(town_or_postal_code(snapshot.place(row)) for row in range(len(snapshot.place_rows)))
        counties = hash_each(snapshot.delivery_of_layer)
        keys_by_set = [
            combine_keys(
                np.full(len(probes), set_index),
                counties[probes.layer],
                towns[probes.place],
                probes.zones.hashes(),
            )
            for set_index, probes in enumerate(self.probe_sets)
        ]
        return np.concatenate(keys_by_set)

    def set_indexes(self, numbers: Array) -> Array:
        """Return, for each probe number, the index of its set."""
        indexes: Array = self._set_starts.searchsorted(numbers, "right") - 1
        return indexes

    def locate(self, numbers: Array) -> list[tuple[int, int]]:
        """Return, for each probe number, the index of its set and its index within that set."""
        set_indexes = self.set_indexes(numbers)
        indexes = numbers - self._set_starts[set_indexes]
        return list(zip(set_indexes.tolist(), indexes.tolist(), strict=True))


def town_or_postal_code(place: RecordPlace) -> str:
    """Return the name of the town that a place's changes are counted in. A ZIP code stands in for none."""
    return place.town.upper() or place.names.postal_code
