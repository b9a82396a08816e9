"""The data under check, with the measures that several checks share."""

import time
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
import shapely

from addressing.profiles import Profile, Rule
from index.engine import Engine
from index.geo.measure import Array, mercator
from index.records import Kind
from index.snapshot.overlaps import segment_name, town_codes
from index.snapshot.rows import RoadClass, Zone
from index.view import site_label
from index.words.text import words_of

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)
UnnamedRoads = Sequence[tuple[str, shapely.Geometry]]  # ids and lines, of a layer that is not in the snapshot
_NO_HOUSES = frozenset(
    {
        "RAMP",
        "BRIDGE",
        "BRG",
        "CONNECTOR",
        "CONNECTING",
        "EXIT",
        "OVERPASS",
        "UNDERPASS",
        "TUNNEL",
        "CROSSOVER",
        "ROTARY",
    }
)


class Fault(NamedTuple):
    check: str
    is_error: bool
    kind: Kind
    rows: Sequence[int]
    message: str
    mend: str
    at: tuple[float, float] | None = None  # its first record's place, if none is given
    area_m2: float | None = None


class NotRunError(Exception):
    """The data cannot support a check. The message says what it lacks."""


def grouped(rows: Iterable[int] | Array, key: Callable[[int], K]) -> dict[K, list[int]]:
    groups = defaultdict(list)
    for row in rows.tolist() if isinstance(rows, np.ndarray) else rows:
        groups[key(row)].append(row)
    return groups


def some(names: Iterable[str], most: int = 4) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:most]) + f" and {len(distinct) - most} more" * (len(distinct) > most)


class Subject:
    """Records that are not in effect today are left out."""

    def __init__(self, engine: Engine, profile: Profile, unnamed_roads: UnnamedRoads = ()) -> None:
        self.engine, self.snapshot, self.profile = engine, engine.snapshot, profile
        self.unnamed_roads = unnamed_roads
        self.now = time.time()
        current = (self["period.start"] <= self.now) & (self.now < self["period.end"])
        self.live_segments, self.live_sites = current[self["segment.period"]], current[self["site.period"]]
        self.side_street = self["spelling.street"][self["side.spelling"]]
        self.site_street = self["spelling.street"][self["site.spelling"]]
        self.ranged = (self["side.parity"] > 0) & (self.side_street > 0) & np.repeat(self.live_segments, 2)
        self.zones: dict[int, Zone] = {
            row: zone
            for row in range(len(self.snapshot.zones.records))
            if current[(zone := self.snapshot.zone(row)).period]
        }
        self.remembered: dict[object, Any] = {}

    def __getitem__(self, column: str) -> Array:
        return self.snapshot.columns[column]

    def need(self, *kinds: str) -> None:
        for kind in kinds:
            if not self.snapshot.header.counts[kind]:
                raise NotRunError(f"the data has no {kind}")

    def need_rule(self, *any_of: Rule) -> None:
        if not any(map(self.profile.cites, any_of)):
            raise NotRunError(f"the profile {self.profile.name} has no such rule")

    def need_polygons(self) -> None:
        if not self.snapshot.header.zone_layers:
            raise NotRunError("the data has no zone polygons")

    @cached_property
    def towns(self) -> Array:
        return town_codes(self.snapshot)

    @cached_property
    def lines(self) -> Array:
        """Each segment in WGS 84, with any gap between its parts bridged."""
        owner = np.repeat(np.arange(len(self.live_segments)), np.diff(self["segment.first_vertex"]))
        return np.asarray(
            shapely.linestrings(self["segment.lon"], self["segment.lat"], indices=owner), object
        ).reshape(-1)

    @cached_property
    def flat_lines(self) -> Array:
        flat: Array = shapely.transform(self.lines, mercator)
        return flat

    @cached_property
    def road_tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.flat_lines)

    @cached_property
    def is_street(self) -> Array:
        """Segments that houses could stand on: named, and no ramp, bridge or limited access road."""
        texts = self.snapshot.spellings.text
        usual = np.array(
            [
                bool(words := words_of(texts[at])) and _NO_HOUSES.isdisjoint(words[-2:])
                for at in range(len(texts))
            ]
        )
        has_houses = self.ranged.reshape(-1, 2).any(axis=1)
        is_road = (self["segment.road_class"] == RoadClass.ROAD) & usual[self["side.spelling"]].reshape(
            -1, 2
        ).any(axis=1)
        streets: Array = self.live_segments & (has_houses | is_road)
        return streets

    @cached_property
    def is_a_drive(self) -> Array:
        """Driveways, trails and other lines with no name and no range."""
        road_class, nameless = (
            self["segment.road_class"],
            self.side_street.reshape(-1, 2).max(axis=1, initial=0) == 0,
        )
        words = self.snapshot.words
        by_class = np.array(["DRIVEWAY" in words[at].upper() for at in range(len(words))])[
            self["segment.road_type"]
        ]
        drives: Array = (
            self.live_segments
            & ~self.ranged.reshape(-1, 2).any(axis=1)
            & (
                by_class
                | (road_class == RoadClass.UNADDRESSABLE)
                | (nameless & (road_class == RoadClass.ROAD))
            )
        )
        return drives

    @cached_property
    def has_own_point(self) -> Array:
        """Several numbers on one point mark a parcel, which says nothing of where each door is."""
        _, point = np.unique(self["site.lon"] + 1j * self["site.lat"], return_inverse=True)
        lowest, highest = np.full(len(point), 2**62), np.zeros(len(point), np.int64)
        np.minimum.at(lowest, point, self["site.key"])
        np.maximum.at(highest, point, self["site.key"])
        alone: Array = (lowest == highest)[point]
        return alone

    @cached_property
    def shapes(self) -> dict[int, shapely.Geometry]:
        return {row: self.snapshot.zones.shape(row) for row, zone in self.zones.items() if zone.area_m2}

    def zones_of(self, layer: str) -> list[int]:
        """The polygons of "esn" or of a service."""
        return [
            row
            for row in self.shapes
            if (
                bool(self.zones[row].esn)
                if layer == "esn"
                else not self.zones[row].esn and layer in self.zones[row].services
            )
        ]

    def zone_title(self, row: int, layer: str) -> str:
        zone = self.zones[row]
        if layer == "esn":
            return f"ESN {zone.esn}"
        name: str = agency.name if (agency := getattr(zone.agencies, layer)) else zone.id or str(zone.row)
        return name if agency and not name.isdecimal() else f"{layer} zone {name}"

    def road(self, segment: int) -> str:
        name = self.snapshot.spellings.text[max(self.snapshot.sides.spelling[2 * segment : 2 * segment + 2])]
        return f"{name or 'An unnamed road'} ({segment_name(self.snapshot, segment)})"

    def range_text(self, side: int) -> str:
        return f"{self.snapshot.sides.first[side]}-{self.snapshot.sides.last[side]}"

    def addresses(self, sites: Iterable[int]) -> str:
        return some(site_label(self.snapshot, site).partition(",")[0] for site in sites)

    def place_of(self, kind: Kind, row: int) -> tuple[float, float] | None:
        if kind == "sites":
            return self.snapshot.sites.lon[row], self.snapshot.sites.lat[row]
        if kind == "centerlines":
            line = self.snapshot.segments.line(row)
            return line.at(line.length / 2)
        return point_in(self.shapes[row]) if row in self.shapes else None


def point_in(shape: shapely.Geometry) -> tuple[float, float]:
    lon, lat = shapely.get_coordinates(shapely.point_on_surface(shape))[0].tolist()
    return lon, lat


def once(measure: Callable[[Subject], T]) -> Callable[[Subject], T]:
    """For a measure that several checks use."""

    def remembered(subject: Subject) -> T:
        if measure not in subject.remembered:
            subject.remembered[measure] = measure(subject)
        result: T = subject.remembered[measure]
        return result

    return remembered
