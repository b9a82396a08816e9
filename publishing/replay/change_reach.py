"""Tell which of a state's answers could be affected by the counties whose deliveries have changed."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import shapely
from msgspec.structs import astuple

from index.geo.measurement import Array, Box, box_around
from index.normalize.tokenizer import tokenize
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.packed_tables import PackedBlobs
from publishing.compare.comparison_keys import combine_keys, has_different_count
from publishing.replay.non_address_probes import AliasProbes
from publishing.replay.probe_sets import ProbeSet
from publishing.replay.site_probes import LandmarkProbes
from publishing.replay.snapshot_probes import SnapshotProbes

NEIGHBOR_MARGIN_M = 5000.0  # beyond the longest of the [distances]


class ChangeReach:
    """A county's data reaches its own answers, its neighbors', and those anywhere that use one of its names.

    A change to anything that the whole state shares, such as its settings, reaches every answer. So does
    one that no county's delivery accounts for, which must come from a new release's build.
    """

    def __init__(self, old: SnapshotProbes, new: SnapshotProbes) -> None:
        self._old, self._new = old, new
        old_counties, new_counties = old.snapshot.header.counties, new.snapshot.header.counties
        changed = [
            county
            for county in (*old_counties, *new_counties)
            if county not in old_counties or county not in new_counties
        ]
        self._changed_counties = [county.name for county in changed]
        self.distant_counties: set[str] = set()  # neither changed, nor near one that has
        statewide = _list_statewide_inputs(old.snapshot)
        if changed and statewide and statewide == _list_statewide_inputs(new.snapshot):
            margin_m = NEIGHBOR_MARGIN_M + max(astuple(old.snapshot.distances))
            near = shapely.union_all([_widen(county.bounds, margin_m) for county in changed])
            self.distant_counties = {
                county.name for county in old_counties if not near.intersects(shapely.box(*county.bounds))
            }

    def includes(self, probes: ProbeSet, index: int) -> bool:
        """Return whether the answer to one of the old snapshot's probes could be affected."""
        if probes.snapshot.delivery_of_layer[probes.layer[index]] not in self.distant_counties:
            return True
        return not self._changed_words.isdisjoint(tokenize(probes.label(index)))

    @cached_property
    def _changed_words(self) -> set[str]:
        """The words of each name that is new or gone, or that has gained, lost or moved an address."""
        names = _list_place_names(self._old.snapshot) ^ _list_place_names(self._new.snapshot)
        street_keys = set(self._old.keyed.street_name_keys) ^ set(self._new.keyed.street_name_keys)
        for probes, indexes in self._find_changed_probes():
            streets = np.unique(probes.street[indexes]).tolist()
            street_keys.update(probes.keyed.street_name_keys[street] for street in streets)
            if isinstance(probes, AliasProbes | LandmarkProbes):
                names.update(probes.label(index).partition(",")[0] for index in indexes.tolist())
        for keyed in (self._old.keyed, self._new.keyed):
            # Every spelling of those streets, without its type and directionals, which a caller may leave out.
            is_changed = np.array([key in street_keys for key in keyed.street_name_keys])
            spellings = np.flatnonzero(is_changed[keyed.columns["spelling.street"]]).tolist()
            names.update(keyed.snapshot.spellings.name(spelling).name for spelling in spellings)
        return {word for name in names for word in tokenize(name)}

    def _find_changed_probes(self) -> Iterator[tuple[ProbeSet, Array]]:
        """Yield each probe set of both snapshots, with the probes whose address or position the other lacks."""
        for old, new in zip(self._old.probe_sets, self._new.probe_sets, strict=True):
            (old_indexes, old_keys), (new_indexes, new_keys) = map(self._key_changed_counties, (old, new))
            yield old, old_indexes[has_different_count(old_keys, new_keys)]
            yield new, new_indexes[has_different_count(new_keys, old_keys)]

    def _key_changed_counties(self, probes: ProbeSet) -> tuple[Array, Array]:
        """Return the probes of the changed counties, and a key for the address and position of each."""
        is_changed_layer = np.isin(probes.snapshot.delivery_of_layer, self._changed_counties)
        indexes = np.flatnonzero(is_changed_layer[probes.layer])
        return indexes, combine_keys(probes.address_key[indexes], probes.position_key[indexes])


def _list_statewide_inputs(snapshot: Snapshot) -> list[object]:
    """Return what bears on every county's answers. It is empty if the snapshot does not keep all of that."""
    header = snapshot.header
    if not header.counties:
        return []
    records = PackedBlobs(snapshot.columns, "county.records")
    if len(records) == len(header.counties):  # the statewide layers would come after the last county
        return []
    return [
        records[len(header.counties)],
        header.settings,
        header.place_elements,
        header.zone_layers,
        header.areas,
        header.kept,
        snapshot.services,
        snapshot.format_version,
        set(snapshot.columns),
    ]


def _list_place_names(snapshot: Snapshot) -> set[str]:
    return {name for row in range(len(snapshot.place_rows)) for name in snapshot.place(row).names}


def _widen(box: Box, margin_m: float) -> shapely.Geometry:
    west, south, east, north = box
    corners = [(lon, lat) for lon in (west, east) for lat in (south, north)]
    return shapely.union_all([shapely.box(*box_around(*corner, margin_m)) for corner in corners]).envelope
