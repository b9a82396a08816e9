"""All that a snapshot can be asked about, kind by kind, as columns.

Each subject has marks: keys that stay the same in another snapshot while its own records do. They
only say where to look first. What counts is the answer.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np
import shapely

from index.geo.measurement import Array
from index.locate.record_labels import range_label, site_label
from index.record_tables import SEPARATOR, find_distinct
from index.snapshot.row_types import SiteDetails
from publishing.compare.keyed_snapshot import (
    KeyedSnapshot,
    combine_keys,
    describe_responders,
    describe_zone,
    fold_case_and_spaces,
    has_different_count,
    hash_each,
)
from publishing.replay.zone_probe_points import probe_points_in_zone

PROBES_PER_RANGE = 3  # its lowest, its middle and its highest
MAX_STEPS = 20  # along a range, to a number that has no site
MIN_ZONE_AREA_M2 = 5000  # a sliver is asked about only through its addresses

Point = tuple[float, float]


class ProbeSet(ABC):
    """Every array has an item for each subject."""

    kinds: tuple[str, ...]  # what each is counted as
    share = 1.0  # of one record

    rows: Array
    layer: Array
    place: Array
    street: Array
    address_key: Array  # a key for what it is called
    position_key: Array  # a key for where it is
    attributes_key: Array  # a key for the rest of its record

    def __init__(self, version: KeyedSnapshot) -> None:
        self.keyed, self.snapshot, self.columns = version, version.snapshot, version.columns

    def __len__(self) -> int:
        return len(self.rows)

    @abstractmethod
    def label(self, at: int) -> str: ...

    @abstractmethod
    def point(self, at: int) -> Point: ...

    @property
    @abstractmethod
    def zones(self) -> tuple[Array, list[str]]:
        """A code for each subject, and the responders that each code stands for."""

    @abstractmethod
    def may_be_rerouted(self, other: "ProbeSet") -> Array: ...

    def side(self, at: int) -> int:
        """The side of the road that it is on, or -1."""
        return -1

    def suspicion_bits(self, other: "ProbeSet") -> Array:
        """A bit for each way in which a subject's own records differ in the other snapshot."""
        ways = (
            has_different_count(self.address_key, other.address_key),
            has_different_count(
                combine_keys(self.position_key, self.number_key),
                combine_keys(other.position_key, other.number_key),
            ),
            has_different_count(
                combine_keys(self.position_key, self.attributes_key),
                combine_keys(other.position_key, other.attributes_key),
            ),
            has_different_count(self.record_key, other.record_key),
            self.may_be_rerouted(other),
        )
        bits: Array = np.packbits(ways, axis=0)[0]
        return bits

    @property
    def number_key(self) -> Array:
        return np.zeros(len(self), int)

    @cached_property
    def record_key(self) -> Array:
        return combine_keys(self.address_key, self.position_key, self.attributes_key)


def _name_groups(keys: Array, name_of: Callable[[int], str]) -> tuple[Array, list[str]]:
    """One subject speaks for all that share its key."""
    first, codes = find_distinct(keys)
    return codes, list(map(name_of, first.tolist()))


class SiteBasedProbes(ProbeSet):
    def __init__(self, version: KeyedSnapshot) -> None:
        super().__init__(version)
        self.rows = rows = version.current_sites[self._select_sites()[version.current_sites]]
        self.layer, self.place, spelling, side = (
            self.columns[f"site.{name}"][rows] for name in ("layer", "place", "spelling", "side")
        )
        self.street, self.position_key = self.columns["spelling.street"][spelling], version.site_point[rows]
        self.address_key = combine_keys(
            version.spelling_hashes[spelling], self.number_key, version.place_hashes[self.place]
        )
        self.attributes_key = combine_keys(
            version.site_details[rows],
            version.site_areas[rows],
            version.hash_kept_columns("site")[rows],
            version.word_hashes[self.columns["site.esn"][rows]],
            np.diff(self.columns["site.id.offsets"])[rows] > 0,
        )
        self._road = combine_keys(
            version.site_road_esn[rows], side < 0, self.columns["site.offset"][rows] < 0
        )

    @abstractmethod
    def _select_sites(self) -> Array: ...

    def _has_detail(self, detail: str) -> Array:
        details, at = self.snapshot.sites.all_details, SiteDetails._fields.index(detail)
        has = np.array([bool(details[row].split(SEPARATOR)[at]) for row in range(len(details))], bool)
        flags: Array = has[self.columns["site.details"]]
        return flags

    @property
    def _is_address(self) -> Array:
        flags: Array = (self.columns["site.number"] >= 0) & (self.columns["site.spelling"] > 0)
        return flags

    @property
    def number_key(self) -> Array:
        key: Array = self.keyed.site_number[self.rows]
        return key

    def label(self, at: int) -> str:
        return self.keyed.site_label(int(self.rows[at]))

    def point(self, at: int) -> Point:
        return self.snapshot.sites.lon[self.rows[at]], self.snapshot.sites.lat[self.rows[at]]

    def side(self, at: int) -> int:
        return self.snapshot.sites.side[int(self.rows[at])]

    @cached_property
    def zones(self) -> tuple[Array, list[str]]:
        cover, esn = (self.columns[f"site.{name}"][self.rows] for name in ("cover", "esn"))
        at_site, now = self.keyed.engine.reader.responder_finder.at_site, self.keyed.now
        keys = combine_keys(cover, esn, self.layer, self.keyed.site_road_esn[self.rows])
        return _name_groups(keys, lambda at: describe_responders(at_site(int(self.rows[at]), now)))

    @cached_property
    def _routing(self) -> Array:
        (codes, names), covers = self.zones, self.snapshot.zones.covers
        overlaps = np.diff(covers.offsets)[self.columns["site.cover"][self.rows]]
        return combine_keys(
            self.position_key, hash_each(map(fold_case_and_spaces, names))[codes], overlaps, self._road
        )

    def may_be_rerouted(self, other: ProbeSet) -> Array:
        assert isinstance(other, SiteBasedProbes)
        return has_different_count(self._routing, other._routing)


class SiteProbes(SiteBasedProbes):
    kinds = ("sites",)

    def _select_sites(self) -> Array:
        flags: Array = self._is_address & (self.columns["site.within"] == 0)
        return flags


class UnitProbes(SiteBasedProbes):
    kinds = ("sites", "units")

    def _select_sites(self) -> Array:
        flags: Array = self._is_address & (self.columns["site.within"] > 0)
        return flags


class LandmarkProbes(SiteBasedProbes):
    kinds = ("landmarks",)

    def _select_sites(self) -> Array:
        return self._has_detail("landmark")

    @property
    def number_key(self) -> Array:
        key: Array = self.keyed.site_details[self.rows]
        return key

    def label(self, at: int) -> str:
        return (
            self.snapshot.sites.get_details(self.rows[at]).landmark
            + self.snapshot.place(self.place[at]).label
        )


class MarkerProbes(SiteBasedProbes):
    kinds = ("markers",)

    def _select_sites(self) -> Array:
        flags: Array = self._has_detail("milepost") & ~self._is_address
        return flags

    def label(self, at: int) -> str:
        return site_label(self.snapshot, int(self.rows[at]))


class RoadBasedProbes(ProbeSet):
    def _set_sides(self, sides: Array) -> None:
        self.sides, self.layer = sides, self.columns["segment.layer"][sides >> 1]
        self.place, spelling = self.columns["side.place"][sides], self.columns["side.spelling"][sides]
        self.street = self.columns["spelling.street"][spelling]
        self.road = combine_keys(self.keyed.spelling_hashes[spelling], self.keyed.place_hashes[self.place])

    def point(self, at: int) -> Point:
        line = self.snapshot.segments.centerline(self.sides[at] >> 1)
        return line.point_at(line.length / 2)

    @cached_property
    def zones(self) -> tuple[Array, list[str]]:
        view, now, columns = self.keyed.engine.reader, self.keyed.now, self.columns
        keys = combine_keys(
            columns["segment.cover"][self.sides >> 1], columns["side.esn"][self.sides], self.layer
        )
        if not columns["segment.cover"].any():  # format 1 does not say which zones a road is in
            keys = combine_keys(keys, self.place)

        def responders(at: int) -> str:
            line, side = self.snapshot.segments.centerline(self.sides[at] >> 1), int(self.sides[at])
            beside = line.offset_point(
                line.length / 2, self.snapshot.distances.side_offset_m * (-1 if side & 1 else 1)
            )
            cover = view.responder_finder.cover_beside(side, self.snapshot.distances.side_offset_m)
            return describe_responders(view.responder_finder.at_estimate(side, *beside, now, cover))

        return _name_groups(keys, responders)

    def may_be_rerouted(self, other: ProbeSet) -> Array:
        near: Array = self.keyed.is_near_changed_zone(other.keyed)[self.sides >> 1]
        return near


class RangeProbes(RoadBasedProbes):
    kinds, share = ("ranges",), 1 / PROBES_PER_RANGE

    def __init__(self, version: KeyedSnapshot) -> None:
        super().__init__(version)
        self.rows = sides = np.repeat(version.current_sides, PROBES_PER_RANGE)
        self._set_sides(sides)
        turn, segments = np.arange(len(sides)) % PROBES_PER_RANGE, sides >> 1
        self.address_key = combine_keys(self.road, self.number_key, turn)
        self.position_key = combine_keys(version.side_box[sides], sides & 1, turn)
        self.attributes_key = combine_keys(
            version.side_drawing[sides],
            version.hash_kept_columns("segment")[segments],
            np.rint(self.columns["segment.length"][segments]),
            self.columns["segment.sided"][segments],
            version.word_hashes[self.columns["segment.road_type"][segments]],
            np.diff(self.columns["segment.id.offsets"])[segments] > 0,
        )

    @property
    def number_key(self) -> Array:
        prefixes = self.keyed.word_hashes[self.columns["side.prefix"][self.rows]]
        return combine_keys(self.keyed.side_numbers[self.rows], prefixes)

    def side(self, at: int) -> int:
        return int(self.rows[at])

    def label(self, at: int) -> str:
        """A number with a site would be answered by the site, so the nearest that has none is taken."""
        snapshot, side, turn = self.snapshot, int(self.rows[at]), at % PROBES_PER_RANGE
        low, high = snapshot.sides.number_bounds(side)
        step = 1 if snapshot.sides.matches_parity(side, low + 1) else 2
        numbers = range(low, max(high, low) + 1, step)
        onwards = (numbers, numbers[len(numbers) // 2 :], numbers[::-1])[turn]
        free = (n for n in onwards[:MAX_STEPS] if not snapshot.find_sites_by_number(int(self.street[at]), n))
        return range_label(snapshot, side, next(free, onwards[0]))


class IntersectionProbes(RoadBasedProbes):
    """Each junction, by the first two streets that meet there."""

    kinds = ("crossings",)

    def __init__(self, version: KeyedSnapshot) -> None:
        super().__init__(version)
        touching = self.snapshot.nodes.segments
        nodes, sides = np.repeat(np.arange(len(touching)), np.diff(touching.offsets)), 2 * touching.items
        streets = self.columns["spelling.street"][self.columns["side.spelling"][sides]]
        named = (streets > 0) & version.segment_is_current[sides >> 1]
        _, first = np.unique(nodes[named].astype(np.int64) << 32 | streets[named], return_index=True)
        nodes, sides = nodes[named][first], sides[named][first]
        leads = np.flatnonzero((np.diff(nodes, prepend=-1) > 0) & (np.diff(nodes, append=-1) == 0))
        self.rows, self._across = nodes[leads], sides[leads + 1]
        self._set_sides(sides[leads])
        self.address_key = combine_keys(
            self.road, version.spelling_hashes[self.columns["side.spelling"][self._across]]
        )
        self.position_key = combine_keys(
            *(np.rint(self.columns[f"node.{axis}"][self.rows] * 1e6) for axis in ("lon", "lat"))
        )
        self.attributes_key = version.word_hashes[self.columns["side.esn"][self.sides]]

    def label(self, at: int) -> str:
        first, second = (self.snapshot.side_name(sides[at]) for sides in (self.sides, self._across))
        return f"{first} & {second}{self.snapshot.place(self.place[at]).label}"

    def point(self, at: int) -> Point:
        return self.snapshot.nodes.lon[self.rows[at]], self.snapshot.nodes.lat[self.rows[at]]


class NonAddressProbes(ProbeSet):
    """What is never valid, and so has no town or zone of its own."""

    def _set_keys(self, layers: Array, keys: Array) -> None:
        self.layer, self.address_key, self.position_key = layers, keys, keys
        self.place = self.street = self.attributes_key = np.zeros(len(keys), int)

    @cached_property
    def zones(self) -> tuple[Array, list[str]]:
        return np.zeros(len(self), int), [""]

    def may_be_rerouted(self, other: ProbeSet) -> Array:
        return np.zeros(len(self), bool)


class AliasProbes(NonAddressProbes):
    """Each other name of a street, with the official name that it leads to."""

    kinds = ("aliases",)

    def __init__(self, version: KeyedSnapshot) -> None:
        super().__init__(version)
        aliases = self.snapshot.streets.aliases
        names = np.repeat(np.arange(len(aliases)), np.diff(aliases.offsets))
        keys, self.rows = np.unique(
            combine_keys(version.street_hashes[names], version.street_hashes[aliases.items]),
            return_index=True,
        )
        self.alias, self.official = names[self.rows], aliases.items[self.rows]
        self._set_keys(np.array([self._layer(at) for at in range(len(keys))], int), keys)

    def _layer(self, at: int) -> int:
        segment, snapshot = self.snapshot.streets.alias_segment[int(self.rows[at])], self.snapshot
        if segment >= 0:
            return snapshot.segments.layer[segment]
        return next((snapshot.sites.layer[site] for site in snapshot.streets.sites(self.official[at])), 0)

    def label(self, at: int) -> str:
        return self.snapshot.street_text(self.alias[at])

    def point(self, at: int) -> Point:
        streets = self.snapshot.streets
        first = min(streets.places.span(self.official[at])[0], len(streets.place_lon) - 1)
        return float(streets.place_lon[first]), float(streets.place_lat[first])


class FormerAddressProbes(NonAddressProbes):
    kinds = ("former addresses",)

    def __init__(self, version: KeyedSnapshot) -> None:
        super().__init__(version)
        formers = self.snapshot.sites.former_addresses
        self.rows = formers.lists.items[formers.lists.offsets[:-1]]
        self.keys = [formers.keys[at] for at in range(len(self.rows))]
        self._set_keys(
            self.columns["site.layer"][self.rows],
            combine_keys(hash_each(iter(self.keys)), version.site_point[self.rows]),
        )

    def label(self, at: int) -> str:
        return f"the former address of {self.keyed.site_label(int(self.rows[at]))}"

    def point(self, at: int) -> Point:
        return self.snapshot.sites.lon[self.rows[at]], self.snapshot.sites.lat[self.rows[at]]


class ZonePointProbes(NonAddressProbes):
    """Nine points in each zone, for the calls that come with no address."""

    kinds = ("points",)

    def __init__(self, version: KeyedSnapshot) -> None:
        super().__init__(version)
        zones = [row for row in version.current_zones if self.snapshot.zone(row).area_m2 >= MIN_ZONE_AREA_M2]
        inside = [probe_points_in_zone(self.snapshot.zones.shapes[row]) for row in zones]
        self.rows = np.repeat(np.array(zones, int), [len(points) for points in inside])
        self._points = np.concatenate([np.zeros((0, 2)), *inside])
        self._set_keys(
            np.array([self.snapshot.zone(row).layer for row in self.rows.tolist()], int),
            combine_keys(*(self._points.T * 1e6)),
        )

    def label(self, at: int) -> str:
        return "the point {1:.5f}, {0:.5f}".format(*self.point(at))

    def point(self, at: int) -> Point:
        lon, lat = self._points[at].tolist()
        return lon, lat

    @cached_property
    def zones(self) -> tuple[Array, list[str]]:
        return _name_groups(self.rows, lambda at: describe_zone(self.snapshot.zone(int(self.rows[at]))))

    def may_be_rerouted(self, other: ProbeSet) -> Array:
        boxes = np.array(list(self.keyed.find_changed_zone_boxes(other.keyed))).reshape(-1, 4)
        near = np.zeros(len(self), bool)
        near[shapely.STRtree(shapely.points(self._points)).query(shapely.box(*boxes.T))[1]] = True
        return near


PROBE_SET_TYPES: tuple[Callable[[KeyedSnapshot], ProbeSet], ...] = (
    SiteProbes, UnitProbes, LandmarkProbes, MarkerProbes, RangeProbes, IntersectionProbes, AliasProbes, FormerAddressProbes, ZonePointProbes,
)  # fmt: skip
