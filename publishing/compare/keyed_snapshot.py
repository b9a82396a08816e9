"""Give a snapshot's records keys that can be compared with those of another snapshot."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from index.engine import Engine
from index.geo.measurement import Array, Box
from index.normalize.house_numbers import HouseNumber
from index.record_tables import SEPARATOR
from index.snapshot.packed_tables import PackedStrings
from index.snapshot.row_types import esn_key
from index.snapshot_reader import site_label
from publishing.compare.comparison_keys import (
    combine_keys,
    fold_case_and_spaces,
    hash_each,
    hash_texts,
    to_microdegrees,
)
from publishing.compare.responder_text import describe_responders, describe_zone

ZONE_MARGIN_DEGREES = 0.005  # a zone does not affect the answers for a road that is farther away than this
WHOLE_WORLD = (-180.0, -90.0, 180.0, 90.0)  # the box of a zone with no shape, such as a row of an ESN table
MAX_ZONES_SEARCHED = 500  # if more zones than this change, every road counts as near one

StreetKey = tuple[str, str]  # a street's name key and its MSAG community


class ResponderGroups(NamedTuple):
    """The responders of many records, described once for each group of records that share them."""

    groups: Array  # of each record
    descriptions: list[str]  # of each group

    def describe(self, index: int) -> str:
        """Return the description of one record's responders."""
        return self.descriptions[int(self.groups[index])]

    def hashes(self) -> Array:
        """Return a key for each record's responders."""
        keys: Array = hash_texts(self.descriptions)[self.groups]
        return keys


class ZoneFingerprint(NamedTuple):
    """The values that are equal in two snapshots if a zone has not changed."""

    delivery: str  # the county that delivered it
    responders: str
    shape: int  # a hash
    service_number: str
    kept: str  # its `keep` columns


class KeyedSnapshot:
    """A snapshot at one moment, with keys that depend on its records' content, and not on their order.

    An array named `site_*` has a key for every site, and one named `side_*` for every side of a road segment.
    The sides of segment N are 2N (left) and 2N + 1 (right). `current_*` lists the rows in effect at `now`.
    """

    def __init__(self, engine: Engine, now: float) -> None:
        self.engine = engine
        self.snapshot = engine.snapshot
        self.columns = engine.snapshot.columns
        self.now = now
        self._is_period_current = (self.columns["period.start"] <= now) & (now < self.columns["period.end"])
        self._build_name_keys()
        self._build_side_keys()
        self._build_site_keys()
        self.current_zones = self._fingerprint_zones()

    def _build_name_keys(self) -> None:
        """Build keys for the tables of streets, spellings, places and short strings that records refer to."""
        snapshot = self.snapshot
        self.street_name_keys = [
            snapshot.normalizer.key_for_name(snapshot.street_text(street))
            for street in range(len(snapshot.streets.spelling))
        ]
        self.street_by_name_key = {key: street for street, key in enumerate(self.street_name_keys)}
        self.street_hashes = hash_each(self.street_name_keys)
        self.spelling_hashes = hash_texts(
            snapshot.spellings.parts[spelling].replace(SEPARATOR, "|")
            for spelling in range(len(self.columns["spelling.street"]))
        )
        places = [snapshot.place(row) for row in range(len(snapshot.place_rows))]
        self.towns = [place.msag_community for place in places]
        self.place_hashes = hash_each(tuple(map(fold_case_and_spaces, place.names)) for place in places)
        self._town_and_zip_hashes = hash_each(
            (place.msag_community, place.keys.get("postal_code")) for place in places
        )
        self.word_hashes = hash_each(map(esn_key, _each_string(snapshot.short_strings)))

    def _build_side_keys(self) -> None:
        columns = self.columns
        self.segment_is_current = self._is_period_current[columns["segment.period"]]
        self.current_sides = np.flatnonzero(  # only those whose range can make an address valid
            (columns["side.parity"] > 0)
            & (columns["side.spelling"] > 0)
            & (columns["side.validates"] > self.snapshot.settings.require_site)
            & np.repeat(self.segment_is_current, 2)
        ).astype(np.int32)
        self.side_road = self._hash_roads(columns["side.spelling"], columns["side.place"])
        first, last = columns["side.first"], columns["side.last"]
        self.side_numbers = combine_keys(
            np.minimum(first, last), np.maximum(first, last), columns["side.parity"]
        )
        self.side_box = np.repeat(combine_keys(*to_microdegrees(columns["segment.box"].reshape(-1, 4)).T), 2)
        self._side_esn = self.word_hashes[columns["side.esn"]]
        is_right_side = np.arange(len(first)) & 1
        start_lon = to_microdegrees(columns["segment.lon"][columns["segment.first_vertex"][:-1]])
        # Where the side is drawn, in which direction its numbers run, and its ESN.
        self.side_drawing = combine_keys(
            self.side_box, first, self._side_esn, is_right_side, np.repeat(start_lon, 2)
        )

    def _build_site_keys(self) -> None:
        columns, sites = self.columns, self.snapshot.sites
        self.current_sites = np.flatnonzero(self._is_period_current[columns["site.period"]]).astype(np.int32)
        self.detail_hashes = hash_each(details.casefold() for details in _each_string(sites.all_details))
        # Of a `NumberForm`, only the prefix, suffix and zeros count, and not how the county writes them.
        form_hashes = hash_each(tuple(form.split(SEPARATOR)[:3]) for form in _each_string(sites.forms))
        subaddress_hashes = hash_each(_each_string(sites.subaddress_keys))
        # A site with no house number, such as a landmark, is told apart by its details.
        self.site_number = combine_keys(
            columns["site.number"],
            form_hashes[columns["site.form"]],
            subaddress_hashes[columns["site.within"]],
            np.where(columns["site.number"] < 0, self.detail_hashes[columns["site.details"]], 0),
        )
        self.site_point = combine_keys(
            to_microdegrees(columns["site.lon"]), to_microdegrees(columns["site.lat"])
        )

    @cached_property
    def site_road(self) -> Array:
        """A key for each site's street, town and ZIP code."""
        return self._hash_roads(self.columns["site.spelling"], self.columns["site.place"])

    @cached_property
    def site_address(self) -> Array:
        """A key for each site's whole address."""
        return combine_keys(self.site_road, self.site_number)

    def hash_road_esns(self, sites: Array) -> Array:
        """Return a key for the ESN of each site's side of the road."""
        # A site with no road has the side -1, which picks the appended zero.
        keys: Array = np.append(self._side_esn, 0)[self.columns["site.side"][sites]]
        return keys

    def _hash_roads(self, spellings: Array, places: Array) -> Array:
        """Return a key for each street in its town and ZIP code, however the street's name is spelled."""
        street_by_spelling = self.street_hashes[self.columns["spelling.street"]]
        return combine_keys(street_by_spelling[spellings], self._town_and_zip_hashes[places])

    def _fingerprint_zones(self) -> dict[int, ZoneFingerprint]:
        fingerprints = {}
        for row in range(len(self.snapshot.zones.records)):
            zone = self.snapshot.zone(row)
            if self._is_period_current[zone.period]:
                fingerprints[row] = ZoneFingerprint(
                    zone.delivery,
                    fold_case_and_spaces(describe_zone(zone)),
                    hash(self.snapshot.zones.shapes[row]),
                    zone.service_number,
                    fold_case_and_spaces(zone.kept),
                )
        return fingerprints

    def hash_kept_columns(self, table: str) -> Array:
        """Return a key for the `keep` columns of each row of a table, which is "site" or "segment"."""
        if table not in self.snapshot.kept_attributes:
            return np.zeros(len(self.columns[f"{table}.period"]), np.int64)
        hashes = hash_texts(_each_string(PackedStrings(self.columns, f"{table}.kept")))
        keys: Array = hashes[self.columns[f"{table}.kept"]]
        return keys

    @cached_property
    def site_areas(self) -> Array:
        """A key for the `[[areas]]` that each site lies in."""
        areas = self.snapshot.areas
        if areas is None:
            return np.zeros(len(self.site_point), np.int64)
        _, sites, groups = np.unique(self.columns["site.area_cover"], return_index=True, return_inverse=True)
        keys: Array = hash_texts(str(areas.at_site(site)) for site in sites.tolist())[groups]
        return keys

    def hash_site_ids(self, sites: Array) -> Array:
        """Return a key for each site's source id. A site with no id gets a key that matches no other."""
        return hash_each(self.snapshot.sites.id[site] or (id(self), site) for site in sites.tolist())

    def is_near_changed_zone(self, other: "KeyedSnapshot") -> Array:
        """Return, for each segment, whether a zone near it differs in the other snapshot."""
        is_near = np.zeros(len(self.snapshot.segments.length), bool)
        boxes = self.find_changed_zone_boxes(other)
        if WHOLE_WORLD in boxes or len(boxes) > MAX_ZONES_SEARCHED:
            return ~is_near
        for box in boxes:
            is_near[self.engine.reader.spatial.find_features(box).segments] = True
        return is_near

    def find_changed_zone_boxes(self, other: "KeyedSnapshot") -> set[Box]:
        """Return a box around each zone of either snapshot that differs in the other one."""
        own_counts = Counter(self.current_zones.values())
        other_counts = Counter(other.current_zones.values())
        return {
            keyed._zone_box(row)
            for keyed in (self, other)
            for row, fingerprint in keyed.current_zones.items()
            if own_counts[fingerprint] != other_counts[fingerprint]
        }

    def _zone_box(self, row: int) -> Box:
        if not self.snapshot.zone(row).area_m2:
            return WHOLE_WORLD
        box: Box = self.snapshot.zones.shape(row).envelope.buffer(ZONE_MARGIN_DEGREES).bounds
        return box

    def group_by_responders(self, sites: Array) -> ResponderGroups:
        """Group sites that must have the same responders, and look up one site of each group."""
        columns, finder = self.columns, self.engine.reader.responder_finder
        # The responders of a site outside every zone depend on its exact point, so it is a group of its own.
        is_uncovered = (columns["site.cover"][sites] == 0) & bool(self.snapshot.header.zone_layers)
        keys = combine_keys(
            *(columns[f"site.{name}"][sites] for name in ("cover", "esn", "place", "layer")),
            self.hash_road_esns(sites),
            np.where(is_uncovered, sites, 0),
        )
        _, first, groups = np.unique(keys, return_index=True, return_inverse=True)
        descriptions = [describe_responders(finder.at_site(site, self.now)) for site in sites[first].tolist()]
        return ResponderGroups(groups, descriptions)

    def site_label(self, site: int) -> str:
        """Return a site's address, with its unit."""
        return site_label(self.snapshot, site, self.snapshot.sites.get_subaddress(site))

    def range_label(self, side: int) -> str:
        """Return a side's range, such as `1-99 OAK ST, ASHBY 48800`."""
        low, high = self.snapshot.sides.number_bounds(side)
        place = self.snapshot.sides.place[side]
        street = self.street_label(self.snapshot.street_of_side(side), place)
        return f"{low}-{high} {street} {self.snapshot.place(place).names.postal_code}".strip()

    def street_label(self, street: int, place: int) -> str:
        """Return a street's name, with its town if it has one."""
        name, town = self.snapshot.street_text(street), self.snapshot.place(place).town
        return f"{name}, {town}" if town else name

    def street_key(self, street: int, place: int) -> StreetKey:
        """Return what identifies a street in a town, in any snapshot."""
        return self.street_name_keys[street], self.towns[place]

    def street_labels(self) -> dict[StreetKey, str]:
        """Return the label of every street in each of its towns."""
        return {
            self.street_key(street, place): self.street_label(street, place)
            for street in range(len(self.street_name_keys))
            for place in self.snapshot.streets.places[street]
        }

    def find_same_street(self, other: "KeyedSnapshot", street: int) -> int:
        """Return this snapshot's row for a street of the other one, or 0 (no street) if it has none."""
        return self.street_by_name_key.get(other.street_name_keys[street], 0)

    def middle_number(self, side: int) -> HouseNumber:
        """Return a number in the middle of a side's range, with the parity of its lowest number."""
        low, high = self.snapshot.sides.number_bounds(side)
        prefix = self.snapshot.short_strings[self.snapshot.sides.prefix[side]]
        return HouseNumber(low + (high - low) // 4 * 2, prefix)


def _each_string(strings: PackedStrings) -> Iterator[str]:
    return (strings[row] for row in range(len(strings)))
