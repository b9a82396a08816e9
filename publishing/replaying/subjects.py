"""All that a snapshot can be asked about, kind by kind, as columns.

Each subject has marks: keys that stay the same in another snapshot while its own records do. They
only say where to look first. What counts is the answer.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np
import shapely

from index.geo.measure import Array
from index.records import SEPARATOR, distinct
from index.snapshot.rows import SiteDetails
from index.view import range_label, site_label
from publishing.replaying.zone_points import spread_in
from publishing.versions import Version, differing, hashed, mixed_key, plain, who, zone_title

NUMBERS_OF_A_RANGE = 3  # its lowest, its middle and its highest
MOST_STEPS = 20  # along a range, to a number that has no site
SMALLEST_ZONE_M2 = 5000  # a sliver is asked about only through its addresses

Point = tuple[float, float]


class Subjects(ABC):
    """Every array has an item for each subject."""

    kinds: tuple[str, ...]  # what each is counted as
    share = 1.0  # of one record

    rows: Array
    layer: Array
    place: Array
    street: Array
    address: Array  # a key for what it is called
    spot: Array  # a key for where it is
    facts: Array  # a key for the rest of its record

    def __init__(self, version: Version) -> None:
        self.version, self.snapshot, self.columns = version, version.snapshot, version.columns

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
    def may_be_rerouted(self, other: "Subjects") -> Array: ...

    def side(self, at: int) -> int:
        """The side of the road that it is on, or -1."""
        return -1

    def suspicions(self, other: "Subjects") -> Array:
        """A bit for each way in which a subject's own records differ in the other snapshot."""
        ways = (
            differing(self.address, other.address),
            differing(mixed_key(self.spot, self.number_key), mixed_key(other.spot, other.number_key)),
            differing(mixed_key(self.spot, self.facts), mixed_key(other.spot, other.facts)),
            differing(self.whole, other.whole),
            self.may_be_rerouted(other),
        )
        bits: Array = np.packbits(ways, axis=0)[0]
        return bits

    @property
    def number_key(self) -> Array:
        return np.zeros(len(self), int)

    @cached_property
    def whole(self) -> Array:
        return mixed_key(self.address, self.spot, self.facts)


def _named(keys: Array, name_of: Callable[[int], str]) -> tuple[Array, list[str]]:
    """One subject speaks for all that share its key."""
    first, codes = distinct(keys)
    return codes, list(map(name_of, first.tolist()))


class _OnSites(Subjects):
    def __init__(self, version: Version) -> None:
        super().__init__(version)
        self.rows = rows = version.sites[self._are_of_the_kind()[version.sites]]
        self.layer, self.place, spelling, side = (
            self.columns[f"site.{name}"][rows] for name in ("layer", "place", "spelling", "side")
        )
        self.street, self.spot = self.columns["spelling.street"][spelling], version.point[rows]
        self.address = mixed_key(
            version.spelling_key[spelling], self.number_key, version.place_key[self.place]
        )
        self.facts = mixed_key(
            version.details[rows],
            version.area_keys[rows],
            version.kept_keys("site")[rows],
            version.word_key[self.columns["site.esn"][rows]],
            np.diff(self.columns["site.id.offsets"])[rows] > 0,
        )
        self._road = mixed_key(version.road_esn[rows], side < 0, self.columns["site.offset"][rows] < 0)

    @abstractmethod
    def _are_of_the_kind(self) -> Array: ...

    def _have(self, detail: str) -> Array:
        details, at = self.snapshot.sites.all_details, SiteDetails._fields.index(detail)
        has = np.array([bool(details[row].split(SEPARATOR)[at]) for row in range(len(details))], bool)
        flags: Array = has[self.columns["site.details"]]
        return flags

    @property
    def _are_addresses(self) -> Array:
        flags: Array = (self.columns["site.number"] >= 0) & (self.columns["site.spelling"] > 0)
        return flags

    @property
    def number_key(self) -> Array:
        key: Array = self.version.number[self.rows]
        return key

    def label(self, at: int) -> str:
        return self.version.label(int(self.rows[at]))

    def point(self, at: int) -> Point:
        return self.snapshot.sites.lon[self.rows[at]], self.snapshot.sites.lat[self.rows[at]]

    def side(self, at: int) -> int:
        return self.snapshot.sites.side[int(self.rows[at])]

    @cached_property
    def zones(self) -> tuple[Array, list[str]]:
        cover, esn = (self.columns[f"site.{name}"][self.rows] for name in ("cover", "esn"))
        at_site, now = self.version.engine.view.dispatch.at_site, self.version.now
        keys = mixed_key(cover, esn, self.layer, self.version.road_esn[self.rows])
        return _named(keys, lambda at: who(at_site(int(self.rows[at]), now)))

    @cached_property
    def _routing(self) -> Array:
        (codes, names), covers = self.zones, self.snapshot.zones.covers
        overlaps = np.diff(covers.offsets)[self.columns["site.cover"][self.rows]]
        return mixed_key(self.spot, hashed(map(plain, names))[codes], overlaps, self._road)

    def may_be_rerouted(self, other: Subjects) -> Array:
        assert isinstance(other, _OnSites)
        return differing(self._routing, other._routing)


class Sites(_OnSites):
    kinds = ("sites",)

    def _are_of_the_kind(self) -> Array:
        flags: Array = self._are_addresses & (self.columns["site.within"] == 0)
        return flags


class Units(_OnSites):
    kinds = ("sites", "units")

    def _are_of_the_kind(self) -> Array:
        flags: Array = self._are_addresses & (self.columns["site.within"] > 0)
        return flags


class Landmarks(_OnSites):
    kinds = ("landmarks",)

    def _are_of_the_kind(self) -> Array:
        return self._have("landmark")

    @property
    def number_key(self) -> Array:
        key: Array = self.version.details[self.rows]
        return key

    def label(self, at: int) -> str:
        return (
            self.snapshot.sites.details_of(self.rows[at]).landmark + self.snapshot.place(self.place[at]).label
        )


class Markers(_OnSites):
    kinds = ("markers",)

    def _are_of_the_kind(self) -> Array:
        flags: Array = self._have("milepost") & ~self._are_addresses
        return flags

    def label(self, at: int) -> str:
        return site_label(self.snapshot, int(self.rows[at]))


class _OnRoads(Subjects):
    def _lie_on(self, sides: Array) -> None:
        self.sides, self.layer = sides, self.columns["segment.layer"][sides >> 1]
        self.place, spelling = self.columns["side.place"][sides], self.columns["side.spelling"][sides]
        self.street = self.columns["spelling.street"][spelling]
        self.road = mixed_key(self.version.spelling_key[spelling], self.version.place_key[self.place])

    def point(self, at: int) -> Point:
        line = self.snapshot.segments.line(self.sides[at] >> 1)
        return line.at(line.length / 2)

    @cached_property
    def zones(self) -> tuple[Array, list[str]]:
        view, now, columns = self.version.engine.view, self.version.now, self.columns
        keys = mixed_key(
            columns["segment.cover"][self.sides >> 1], columns["side.esn"][self.sides], self.layer
        )
        if not columns["segment.cover"].any():  # format 1 does not say which zones a road is in
            keys = mixed_key(keys, self.place)

        def responders(at: int) -> str:
            line, side = self.snapshot.segments.line(self.sides[at] >> 1), int(self.sides[at])
            beside = line.beside(
                line.length / 2, self.snapshot.distances.side_offset_m * (-1 if side & 1 else 1)
            )
            cover = view.dispatch.cover_beside(side, self.snapshot.distances.side_offset_m)
            return who(view.dispatch.at_estimate(side, *beside, now, cover))

        return _named(keys, responders)

    def may_be_rerouted(self, other: Subjects) -> Array:
        near: Array = self.version.near_changed_zones(other.version)[self.sides >> 1]
        return near


class Ranges(_OnRoads):
    kinds, share = ("ranges",), 1 / NUMBERS_OF_A_RANGE

    def __init__(self, version: Version) -> None:
        super().__init__(version)
        self.rows = sides = np.repeat(version.sides, NUMBERS_OF_A_RANGE)
        self._lie_on(sides)
        turn, segments = np.arange(len(sides)) % NUMBERS_OF_A_RANGE, sides >> 1
        self.address = mixed_key(self.road, self.number_key, turn)
        self.spot = mixed_key(version.side_box[sides], sides & 1, turn)
        self.facts = mixed_key(
            version.side_drawing[sides],
            version.kept_keys("segment")[segments],
            np.rint(self.columns["segment.length"][segments]),
            self.columns["segment.sided"][segments],
            version.word_key[self.columns["segment.road_type"][segments]],
            np.diff(self.columns["segment.id.offsets"])[segments] > 0,
        )

    @property
    def number_key(self) -> Array:
        prefixes = self.version.word_key[self.columns["side.prefix"][self.rows]]
        return mixed_key(self.version.side_numbers[self.rows], prefixes)

    def side(self, at: int) -> int:
        return int(self.rows[at])

    def label(self, at: int) -> str:
        """A number with a site would be answered by the site, so the nearest that has none is taken."""
        snapshot, side, turn = self.snapshot, int(self.rows[at]), at % NUMBERS_OF_A_RANGE
        low, high = snapshot.sides.extent(side)
        step = 1 if snapshot.sides.admits(side, low + 1) else 2
        numbers = range(low, max(high, low) + 1, step)
        onwards = (numbers, numbers[len(numbers) // 2 :], numbers[::-1])[turn]
        free = (n for n in onwards[:MOST_STEPS] if not snapshot.sites_numbered(int(self.street[at]), n))
        return range_label(snapshot, side, next(free, onwards[0]))


class Crossings(_OnRoads):
    """Each junction, by the first two streets that meet there."""

    kinds = ("crossings",)

    def __init__(self, version: Version) -> None:
        super().__init__(version)
        touching = self.snapshot.nodes.segments
        nodes, sides = np.repeat(np.arange(len(touching)), np.diff(touching.offsets)), 2 * touching.items
        streets = self.columns["spelling.street"][self.columns["side.spelling"][sides]]
        named = (streets > 0) & version.segment_is_current[sides >> 1]
        _, first = np.unique(nodes[named].astype(np.int64) << 32 | streets[named], return_index=True)
        nodes, sides = nodes[named][first], sides[named][first]
        leads = np.flatnonzero((np.diff(nodes, prepend=-1) > 0) & (np.diff(nodes, append=-1) == 0))
        self.rows, self._across = nodes[leads], sides[leads + 1]
        self._lie_on(sides[leads])
        self.address = mixed_key(self.road, version.spelling_key[self.columns["side.spelling"][self._across]])
        self.spot = mixed_key(
            *(np.rint(self.columns[f"node.{axis}"][self.rows] * 1e6) for axis in ("lon", "lat"))
        )
        self.facts = version.word_key[self.columns["side.esn"][self.sides]]

    def label(self, at: int) -> str:
        first, second = (self.snapshot.side_name(sides[at]) for sides in (self.sides, self._across))
        return f"{first} & {second}{self.snapshot.place(self.place[at]).label}"

    def point(self, at: int) -> Point:
        return self.snapshot.nodes.lon[self.rows[at]], self.snapshot.nodes.lat[self.rows[at]]


class _NotAddresses(Subjects):
    """What is never valid, and so has no town or zone of its own."""

    def _are(self, layers: Array, keys: Array) -> None:
        self.layer, self.address, self.spot = layers, keys, keys
        self.place = self.street = self.facts = np.zeros(len(keys), int)

    @cached_property
    def zones(self) -> tuple[Array, list[str]]:
        return np.zeros(len(self), int), [""]

    def may_be_rerouted(self, other: Subjects) -> Array:
        return np.zeros(len(self), bool)


class Aliases(_NotAddresses):
    """Each other name of a street, with the official name that it leads to."""

    kinds = ("aliases",)

    def __init__(self, version: Version) -> None:
        super().__init__(version)
        aliases = self.snapshot.streets.aliases
        names = np.repeat(np.arange(len(aliases)), np.diff(aliases.offsets))
        keys, self.rows = np.unique(
            mixed_key(version.street_key[names], version.street_key[aliases.items]), return_index=True
        )
        self.alias, self.official = names[self.rows], aliases.items[self.rows]
        self._are(np.array([self._layer(at) for at in range(len(keys))], int), keys)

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


class FormerAddresses(_NotAddresses):
    kinds = ("former addresses",)

    def __init__(self, version: Version) -> None:
        super().__init__(version)
        formers = self.snapshot.sites.former_addresses
        self.rows = formers.lists.items[formers.lists.offsets[:-1]]
        self.keys = [formers.keys[at] for at in range(len(self.rows))]
        self._are(
            self.columns["site.layer"][self.rows],
            mixed_key(hashed(iter(self.keys)), version.point[self.rows]),
        )

    def label(self, at: int) -> str:
        return f"the former address of {self.version.label(int(self.rows[at]))}"

    def point(self, at: int) -> Point:
        return self.snapshot.sites.lon[self.rows[at]], self.snapshot.sites.lat[self.rows[at]]


class Points(_NotAddresses):
    """Nine points in each zone, for the calls that come with no address."""

    kinds = ("points",)

    def __init__(self, version: Version) -> None:
        super().__init__(version)
        zones = [row for row in version.zones if self.snapshot.zone(row).area_m2 >= SMALLEST_ZONE_M2]
        inside = [spread_in(self.snapshot.zones.shapes[row]) for row in zones]
        self.rows = np.repeat(np.array(zones, int), [len(points) for points in inside])
        self._points = np.concatenate([np.zeros((0, 2)), *inside])
        self._are(
            np.array([self.snapshot.zone(row).layer for row in self.rows.tolist()], int),
            mixed_key(*(self._points.T * 1e6)),
        )

    def label(self, at: int) -> str:
        return "the point {1:.5f}, {0:.5f}".format(*self.point(at))

    def point(self, at: int) -> Point:
        lon, lat = self._points[at].tolist()
        return lon, lat

    @cached_property
    def zones(self) -> tuple[Array, list[str]]:
        return _named(self.rows, lambda at: zone_title(self.snapshot.zone(int(self.rows[at]))))

    def may_be_rerouted(self, other: Subjects) -> Array:
        boxes = np.array(list(self.version.changed_zone_boxes(other.version))).reshape(-1, 4)
        near = np.zeros(len(self), bool)
        near[shapely.STRtree(shapely.points(self._points)).query(shapely.box(*boxes.T))[1]] = True
        return near


KINDS: tuple[Callable[[Version], Subjects], ...] = (
    Sites, Units, Landmarks, Markers, Ranges, Crossings, Aliases, FormerAddresses, Points,
)  # fmt: skip
