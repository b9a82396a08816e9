"""The data under check, with the measures that several checks share."""

import time
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
import shapely

from addressing.profiles import Profile, ProfileRule
from index.engine import Engine
from index.geo.measurement import Array, to_mercator
from index.locate.record_labels import site_label
from index.normalize.tokenizer import tokenize
from index.record_tables import LayerKind
from index.snapshot.range_overlaps import describe_segment, encode_towns
from index.snapshot.row_types import RoadClass, Zone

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


class Violation(NamedTuple):
    check: str
    is_error: bool
    kind: LayerKind
    rows: Sequence[int]
    message: str
    fix: str
    location: tuple[float, float] | None = None  # its first record's place, if none is given
    area_m2: float | None = None


class CheckNotRunError(Exception):
    """The data cannot support a check. The message says what it lacks."""


def group_rows(rows: Iterable[int] | Array, key: Callable[[int], K]) -> dict[K, list[int]]:
    groups = defaultdict(list)
    for row in rows.tolist() if isinstance(rows, np.ndarray) else rows:
        groups[key(row)].append(row)
    return groups


def list_briefly(names: Iterable[str], most: int = 4) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:most]) + f" and {len(distinct) - most} more" * (len(distinct) > most)


class CheckContext:
    """Records that are not in effect today are left out."""

    def __init__(self, engine: Engine, profile: Profile, unnamed_roads: UnnamedRoads = ()) -> None:
        self.engine, self.snapshot, self.profile = engine, engine.snapshot, profile
        self.unnamed_roads = unnamed_roads
        self.now = time.time()
        current = (self["period.start"] <= self.now) & (self.now < self["period.end"])
        self.live_segments, self.live_sites = current[self["segment.period"]], current[self["site.period"]]
        self.side_street = self["spelling.street"][self["side.spelling"]]
        self.site_street = self["spelling.street"][self["site.spelling"]]
        self.side_has_range = (
            (self["side.parity"] > 0) & (self.side_street > 0) & np.repeat(self.live_segments, 2)
        )
        self.zones: dict[int, Zone] = {
            row: zone
            for row in range(len(self.snapshot.zones.records))
            if current[(zone := self.snapshot.zone(row)).period]
        }
        self.cache: dict[object, Any] = {}

    def __getitem__(self, column: str) -> Array:
        return self.snapshot.columns[column]

    def require_data(self, *kinds: str) -> None:
        for kind in kinds:
            if not self.snapshot.header.counts[kind]:
                raise CheckNotRunError(f"the data has no {kind}")

    def require_rule(self, *any_of: ProfileRule) -> None:
        if not any(map(self.profile.citation, any_of)):
            raise CheckNotRunError(f"the profile {self.profile.name} has no such rule")

    def require_polygons(self) -> None:
        if not self.snapshot.header.zone_layers:
            raise CheckNotRunError("the data has no zone polygons")

    @cached_property
    def town_codes(self) -> Array:
        return encode_towns(self.snapshot)

    @cached_property
    def centerlines(self) -> Array:
        """Each segment in WGS 84, with any gap between its parts bridged."""
        owner = np.repeat(np.arange(len(self.live_segments)), np.diff(self["segment.first_vertex"]))
        return np.asarray(
            shapely.linestrings(self["segment.lon"], self["segment.lat"], indices=owner), object
        ).reshape(-1)

    @cached_property
    def mercator_lines(self) -> Array:
        flat: Array = shapely.transform(self.centerlines, to_mercator)
        return flat

    @cached_property
    def road_tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.mercator_lines)

    @cached_property
    def is_street(self) -> Array:
        """Segments that houses could stand on: named, and no ramp, bridge or limited access road."""
        texts = self.snapshot.spellings.text
        usual = np.array(
            [
                bool(words := tokenize(texts[at])) and _NO_HOUSES.isdisjoint(words[-2:])
                for at in range(len(texts))
            ]
        )
        has_houses = self.side_has_range.reshape(-1, 2).any(axis=1)
        is_road = (self["segment.road_class"] == RoadClass.ROAD) & usual[self["side.spelling"]].reshape(
            -1, 2
        ).any(axis=1)
        streets: Array = self.live_segments & (has_houses | is_road)
        return streets

    @cached_property
    def is_driveway(self) -> Array:
        """Driveways, trails and other lines with no name and no range."""
        road_class, nameless = (
            self["segment.road_class"],
            self.side_street.reshape(-1, 2).max(axis=1, initial=0) == 0,
        )
        words = self.snapshot.short_strings
        by_class = np.array(["DRIVEWAY" in words[at].upper() for at in range(len(words))])[
            self["segment.road_type"]
        ]
        drives: Array = (
            self.live_segments
            & ~self.side_has_range.reshape(-1, 2).any(axis=1)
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
    def zone_shapes(self) -> dict[int, shapely.Geometry]:
        return {row: self.snapshot.zones.shape(row) for row, zone in self.zones.items() if zone.area_m2}

    def zones_in_layer(self, layer: str) -> list[int]:
        """The polygons of "esn" or of a service."""
        return [
            row
            for row in self.zone_shapes
            if (
                bool(self.zones[row].esn)
                if layer == "esn"
                else not self.zones[row].esn and layer in self.zones[row].services
            )
        ]

    def describe_zone(self, row: int, layer: str) -> str:
        zone = self.zones[row]
        if layer == "esn":
            return f"ESN {zone.esn}"
        name: str = agency.name if (agency := getattr(zone.agencies, layer)) else zone.id or str(zone.row)
        return name if agency and not name.isdecimal() else f"{layer} zone {name}"

    def describe_segment(self, segment: int) -> str:
        name = self.snapshot.spellings.text[max(self.snapshot.sides.spelling[2 * segment : 2 * segment + 2])]
        return f"{name or 'An unnamed road'} ({describe_segment(self.snapshot, segment)})"

    def describe_range(self, side: int) -> str:
        return f"{self.snapshot.sides.first[side]}-{self.snapshot.sides.last[side]}"

    def describe_sites(self, sites: Iterable[int]) -> str:
        return list_briefly(site_label(self.snapshot, site).partition(",")[0] for site in sites)

    def locate_record(self, kind: LayerKind, row: int) -> tuple[float, float] | None:
        if kind == "sites":
            return self.snapshot.sites.lon[row], self.snapshot.sites.lat[row]
        if kind == "centerlines":
            line = self.snapshot.segments.centerline(row)
            return line.point_at(line.length / 2)
        return interior_point(self.zone_shapes[row]) if row in self.zone_shapes else None


def interior_point(shape: shapely.Geometry) -> tuple[float, float]:
    lon, lat = shapely.get_coordinates(shapely.point_on_surface(shape))[0].tolist()
    return lon, lat


def cached_per_context(measure: Callable[[CheckContext], T]) -> Callable[[CheckContext], T]:
    """For a measure that several checks use."""

    def remembered(subject: CheckContext) -> T:
        if measure not in subject.cache:
            subject.cache[measure] = measure(subject)
        result: T = subject.cache[measure]
        return result

    return remembered
