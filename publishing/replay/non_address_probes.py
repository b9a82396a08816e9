"""Probes that are not addresses to validate: street aliases, former addresses and points in zones."""

from functools import cached_property

import numpy as np
import shapely

from index.geo.measurement import Array
from publishing.compare.comparison_keys import MICRODEGREES, combine_keys, hash_each
from publishing.compare.keyed_snapshot import KeyedSnapshot
from publishing.compare.responder_text import describe_zone
from publishing.replay.probe_sets import ProbePoint, ProbeSet
from publishing.replay.zone_groups import ZoneGroups
from publishing.replay.zone_probe_points import probe_points_in_zone

MIN_ZONE_AREA_M2 = 5000  # a smaller zone is a sliver, which is checked only through its addresses


class NonAddressProbes(ProbeSet):
    """Probes that have no street or town of their own."""

    def _set_keys(self, layers: Array, keys: Array) -> None:
        """Fill in the columns, given each probe's source layer and one key that identifies it."""
        self.layer = layers
        self.address_key = self.position_key = keys
        self.place = self.street = self.attributes_key = np.zeros(len(keys), int)

    @cached_property
    def zones(self) -> ZoneGroups:
        """One group with no name, since these probes are in no zone."""
        return ZoneGroups(np.zeros(len(self), int), lambda _: "")

    def may_be_rerouted(self, other: ProbeSet) -> Array:
        """Return false for every probe, since these have no responders."""
        return np.zeros(len(self), bool)


class AliasProbes(NonAddressProbes):
    """Each alias of a street, paired with the official name that it leads to."""

    kinds = ("aliases",)

    def __init__(self, keyed: KeyedSnapshot) -> None:
        super().__init__(keyed)
        officials_by_alias = self.snapshot.streets.aliases
        aliases = np.repeat(np.arange(len(officials_by_alias)), np.diff(officials_by_alias.offsets))
        pair_keys = combine_keys(keyed.street_hashes[aliases], keyed.street_hashes[officials_by_alias.items])
        keys, self.rows = np.unique(pair_keys, return_index=True)
        self._alias = aliases[self.rows]
        self._official = officials_by_alias.items[self.rows]
        self._set_keys(np.array([self._find_layer(index) for index in range(len(keys))], int), keys)

    def _find_layer(self, index: int) -> int:
        """Return the layer of the alias's segment, or else that of a site on the official street."""
        snapshot = self.snapshot
        segment = snapshot.streets.alias_segment[int(self.rows[index])]
        if segment >= 0:
            return snapshot.segments.layer[segment]
        return next((snapshot.sites.layer[site] for site in snapshot.streets.sites(self._official[index])), 0)

    def label(self, index: int) -> str:
        """Return the alias."""
        return self.snapshot.street_text(self._alias[index])

    def point(self, index: int) -> ProbePoint:
        """Return the official street's point in the first of its places."""
        streets = self.snapshot.streets
        first = min(streets.places.span(self._official[index])[0], len(streets.place_lon) - 1)
        return float(streets.place_lon[first]), float(streets.place_lat[first])


class FormerAddressProbes(NonAddressProbes):
    """Each former address, with the first site that it leads to."""

    kinds = ("former addresses",)

    def __init__(self, keyed: KeyedSnapshot) -> None:
        super().__init__(keyed)
        former = self.snapshot.sites.former_addresses
        self.rows = former.lists.items[former.lists.offsets[:-1]]
        self.lookup_keys = [former.keys[index] for index in range(len(self.rows))]
        keys = combine_keys(hash_each(self.lookup_keys), keyed.site_point[self.rows])
        self._set_keys(self.columns["site.layer"][self.rows], keys)

    def label(self, index: int) -> str:
        """Name the former address by its site's present one."""
        return f"the former address of {self.keyed.site_label(int(self.rows[index]))}"

    def point(self, index: int) -> ProbePoint:
        """Return the site's point."""
        site = self.rows[index]
        return self.snapshot.sites.lon[site], self.snapshot.sites.lat[site]


class ZonePointProbes(NonAddressProbes):
    """Nine points in each zone, which stand for the calls that come with a position and no address."""

    kinds = ("points",)

    def __init__(self, keyed: KeyedSnapshot) -> None:
        super().__init__(keyed)
        zones = [row for row in keyed.current_zones if self.snapshot.zone(row).area_m2 >= MIN_ZONE_AREA_M2]
        points_by_zone = [probe_points_in_zone(self.snapshot.zones.shapes[row]) for row in zones]
        self.rows = np.repeat(np.array(zones, int), [len(points) for points in points_by_zone])
        self._points = np.concatenate([np.zeros((0, 2)), *points_by_zone])
        layers = np.array([self.snapshot.zone(row).layer for row in self.rows.tolist()], int)
        self._set_keys(layers, combine_keys(*(self._points.T * MICRODEGREES)))

    def label(self, index: int) -> str:
        """Name the point by its latitude and longitude."""
        lon, lat = self.point(index)
        return f"the point {lat:.5f}, {lon:.5f}"

    def point(self, index: int) -> ProbePoint:
        """Return the point."""
        lon, lat = self._points[index].tolist()
        return lon, lat

    @cached_property
    def zones(self) -> ZoneGroups:
        """The points grouped by the zone that they were chosen in."""
        return ZoneGroups(self.rows, lambda index: describe_zone(self.snapshot.zone(int(self.rows[index]))))

    def may_be_rerouted(self, other: ProbeSet) -> Array:
        """Return, for each point, whether it is near a zone that has changed."""
        boxes = np.array(list(self.keyed.find_changed_zone_boxes(other.keyed))).reshape(-1, 4)
        _, points_in_boxes = shapely.STRtree(shapely.points(self._points)).query(shapely.box(*boxes.T))
        is_near = np.zeros(len(self), bool)
        is_near[points_in_boxes] = True
        return is_near
