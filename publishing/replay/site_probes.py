"""Probes that come from a snapshot's sites: addresses, units, landmarks and mile markers."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from index.geo.measurement import Array
from index.record_tables import SEPARATOR
from index.snapshot.row_types import SiteDetails
from index.snapshot_reader import site_label
from publishing.compare.comparison_keys import combine_keys, has_different_count
from publishing.compare.keyed_snapshot import KeyedSnapshot
from publishing.compare.responder_text import describe_responders
from publishing.replay.probe_sets import ProbePoint, ProbeSet
from publishing.replay.zone_groups import ZoneGroups


class SiteBasedProbes(ProbeSet):
    """One probe for each site that is in effect and that the subclass selects."""

    def __init__(self, keyed: KeyedSnapshot) -> None:
        super().__init__(keyed)
        columns = self.columns
        self.rows = sites = keyed.current_sites[self._select_sites()[keyed.current_sites]]
        spellings = columns["site.spelling"][sites]
        self.layer = columns["site.layer"][sites]
        self.place = columns["site.place"][sites]
        self.street = columns["spelling.street"][spellings]
        self.position_key = keyed.site_point[sites]
        self.address_key = combine_keys(
            keyed.spelling_hashes[spellings], self.number_key, keyed.place_hashes[self.place]
        )
        has_id = np.diff(columns["site.id.offsets"])[sites] > 0
        self.attributes_key = combine_keys(
            keyed.detail_hashes[columns["site.details"][sites]],
            keyed.site_areas[sites],
            keyed.hash_kept_columns("site")[sites],
            keyed.word_hashes[columns["site.esn"][sites]],
            has_id,
        )

    @abstractmethod
    def _select_sites(self) -> Array:
        """Return, for every site in the snapshot, whether it is of this kind."""

    def _has_detail(self, name: str) -> Array:
        """Return, for every site in the snapshot, whether one field of its `SiteDetails` is filled in."""
        details, position = self.snapshot.sites.all_details, SiteDetails._fields.index(name)
        is_filled = np.array(
            [bool(details[row].split(SEPARATOR)[position]) for row in range(len(details))], bool
        )
        flags: Array = is_filled[self.columns["site.details"]]
        return flags

    def _is_address(self) -> Array:
        """Return, for every site in the snapshot, whether it has both a number and a street."""
        flags: Array = (self.columns["site.number"] >= 0) & (self.columns["site.spelling"] > 0)
        return flags

    @property
    def number_key(self) -> Array:
        """A key for each site's number and subaddress."""
        keys: Array = self.keyed.site_number[self.rows]
        return keys

    def label(self, index: int) -> str:
        """Return the site's address, with its unit."""
        return self.keyed.site_label(int(self.rows[index]))

    def point(self, index: int) -> ProbePoint:
        """Return the site's point."""
        site = self.rows[index]
        return self.snapshot.sites.lon[site], self.snapshot.sites.lat[site]

    def side(self, index: int) -> int:
        """Return the side of the road that the site belongs to, or -1 if there is none."""
        return self.snapshot.sites.side[int(self.rows[index])]

    @cached_property
    def zones(self) -> ZoneGroups:
        """The sites grouped by the zones that cover them, their layer, and their own and their road's ESN."""
        sites, finder, now = self.rows, self.keyed.engine.reader.responder_finder, self.keyed.now
        keys = combine_keys(
            self.columns["site.cover"][sites],
            self.columns["site.esn"][sites],
            self.layer,
            self.keyed.hash_road_esns(sites),
        )
        return ZoneGroups(keys, lambda index: describe_responders(finder.at_site(int(sites[index]), now)))

    def _hash_routing(self) -> Array:
        """Return a key for all that bears on each site's responders, and on the warnings about them."""
        columns, sites = self.columns, self.rows
        return combine_keys(
            self.position_key,
            self.zones.hashes(),
            np.diff(self.snapshot.zones.covers.offsets)[columns["site.cover"][sites]],  # how many zones
            self.keyed.hash_road_esns(sites),
            columns["site.side"][sites] < 0,  # whether it has no road
            columns["site.offset"][sites] < 0,  # which side of the centerline it lies on
        )

    def may_be_rerouted(self, other: ProbeSet) -> Array:
        """Return, for each site, whether its point, its responders or its tie to a road has changed."""
        assert isinstance(other, SiteBasedProbes)
        return has_different_count(self._hash_routing(), other._hash_routing())


class SiteProbes(SiteBasedProbes):
    """Sites that have an address and no subaddress."""

    kinds = ("sites",)

    def _select_sites(self) -> Array:
        flags: Array = self._is_address() & (self.columns["site.within"] == 0)
        return flags


class UnitProbes(SiteBasedProbes):
    """Sites that have an address and a subaddress, such as an apartment."""

    kinds = ("sites", "units")

    def _select_sites(self) -> Array:
        flags: Array = self._is_address() & (self.columns["site.within"] > 0)
        return flags


class LandmarkProbes(SiteBasedProbes):
    """Sites that have a landmark name. One that has an address as well gets a probe of each kind."""

    kinds = ("landmarks",)

    def _select_sites(self) -> Array:
        return self._has_detail("landmark")

    @property
    def number_key(self) -> Array:
        """A key for each site's details, which include the landmark name."""
        keys: Array = self.keyed.detail_hashes[self.columns["site.details"][self.rows]]
        return keys

    def label(self, index: int) -> str:
        """Return the landmark's name and place."""
        name = self.snapshot.sites.get_details(self.rows[index]).landmark
        return name + self.snapshot.place(self.place[index]).label


class MarkerProbes(SiteBasedProbes):
    """Mile markers that have no address."""

    kinds = ("markers",)

    def _select_sites(self) -> Array:
        flags: Array = self._has_detail("milepost") & ~self._is_address()
        return flags

    def label(self, index: int) -> str:
        """Return the marker's label, with no subaddress."""
        return site_label(self.snapshot, int(self.rows[index]))
