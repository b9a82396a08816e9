"""All of a snapshot's probes, of every kind."""

from collections.abc import Callable, Iterator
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

    def list_counties(self, flags: Array) -> set[str]:
        """Return the counties that have any of the flagged probes."""
        return {
            self.snapshot.delivery_of_layer[layer]
            for probes, is_flagged in self._split_by_set(flags)
            for layer in np.unique(probes.layer[is_flagged]).tolist()
        }

    def flag_counties(self, counties: set[str]) -> Array:
        """Return, for each probe, whether it is in one of some counties."""
        by_layer = np.array([county in counties for county in self.snapshot.delivery_of_layer], bool)
        return np.concatenate([by_layer[probes.layer] for probes in self.probe_sets])

    def group_keys(self, flags: Array) -> Array:
        """Return a key for the kind, county, town and zone of each flagged probe, and zero for the others."""
        snapshot = self.snapshot
        towns = hash_each(town_or_postal_code(snapshot.place(row)) for row in range(len(snapshot.place_rows)))
        counties = hash_each(snapshot.delivery_of_layer)
        keys_by_set = [
            combine_keys(
                np.full(np.count_nonzero(is_flagged), set_index, np.int8),
                counties[probes.layer[is_flagged]],
                towns[probes.place[is_flagged]],
                probes.zones.hashes(is_flagged),
            )
            for set_index, (probes, is_flagged) in enumerate(self._split_by_set(flags))
        ]
        keys = np.zeros(len(flags), np.uint64)
        keys[flags] = np.concatenate(keys_by_set)
        return keys

    def _split_by_set(self, flags: Array) -> Iterator[tuple[ProbeSet, Array]]:
        return zip(self.probe_sets, np.split(flags, self._set_starts[1:-1]), strict=True)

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
