"""The data that a check reads, the violations that it yields, and the measurements that checks share.

A check is a function that takes a `CheckContext` and yields `Violation`s. Its name is printed in reports.

Records are rows of the snapshot's columns. Centerline segment `n` has two sides: `2 * n` is its left
and `2 * n + 1` its right. So `side >> 1` is a side's segment, and `side & 1` is 1 on the right.

A state has millions of records, so a check keeps only NumPy arrays for all of them. It makes shapes, Python
objects and large intermediate arrays for one batch at a time, and compares that batch with the whole state.
"""

import re
import time
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, groupby
from typing import Any, NamedTuple, TypeVar

import numpy as np
import shapely

from addressing.profiles.profile_settings import Profile, ProfileRule
from index.engine import Engine
from index.geo.distance_text import format_area, format_distance, format_measurement
from index.geo.measurement import Array, to_mercator
from index.normalize.subaddresses import NO_SUBADDRESS
from index.normalize.tokenizer import tokenize
from index.plurals import join_with_and
from index.record_tables import SERVICE_LABELS, LayerKind
from index.snapshot.packed_tables import expand_spans, find_repeated
from index.snapshot.range_overlaps import describe_segment, encode_towns
from index.snapshot.row_types import RoadClass, Zone
from index.snapshot_reader import site_label

MAX_BATCH_ROWS = 50_000

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)
# The ids and lines of unnamed roads, from a source layer that the snapshot does not include.
UnnamedRoads = Sequence[tuple[str, shapely.Geometry]]
# The polygons of [[boundaries]], each with a place field and its name there. A snapshot does not include them.
PlaceBoundaries = Sequence[tuple[str, str, shapely.Geometry]]
# What a message calls one record of each kind. The last is not a layer, but a check may require it.
RECORD_NOUNS = {
    "centerlines": "road segment",
    "sites": "address point",
    "zones": "zone",
    "ranges": "address range",
}
# A road has no houses if one of the last two words of its name is among these.
_NO_HOUSES_WORDS = frozenset(
    "RAMP BRIDGE BRG CONNECTOR CONNECTING EXIT OVERPASS UNDERPASS TUNNEL CROSSOVER ROTARY".split()
)


class Violation(NamedTuple):
    """A problem that a check found. It becomes a finding unless an exception code excuses it."""

    check: str
    kind: LayerKind
    rows: Sequence[int]
    message: str
    fix: str
    is_error: bool  # an error could misroute a call; anything else is a notice
    location: tuple[float, float] | None = None  # longitude and latitude; by default, its first record's
    area_m2: float | None = None
    area: shapely.Geometry | None = None  # the gap or overlap itself, in WGS 84


class CheckNotRunError(Exception):
    """The data or the profile cannot support a check. The message says what is missing."""


class CheckContext:
    """A snapshot and a profile, with derived arrays. Records that are not in effect today are left out."""

    def __init__(
        self,
        engine: Engine,
        profile: Profile,
        unnamed_roads: UnnamedRoads = (),
        boundaries: PlaceBoundaries = (),
    ) -> None:
        self.engine, self.snapshot, self.profile = engine, engine.snapshot, profile
        self.unnamed_roads, self.boundaries = unnamed_roads, boundaries
        self.now = time.time()
        is_current = (self["period.start"] <= self.now) & (self.now < self["period.end"])
        self.live_segments = is_current[self["segment.period"]]
        self.live_sites = is_current[self["site.period"]]
        self.side_street = self["spelling.street"][self["side.spelling"]]
        self.site_street = self["spelling.street"][self["site.spelling"]]
        self.side_has_range = (
            (self["side.parity"] > 0) & (self.side_street > 0) & np.repeat(self.live_segments, 2)
        )
        all_zones = map(self.snapshot.zone, range(len(self.snapshot.zones.records)))
        self.zones: dict[int, Zone] = {
            row: zone for row, zone in enumerate(all_zones) if is_current[zone.period]
        }
        self.polygon_zones = {row: zone for row, zone in self.zones.items() if zone.area_m2}
        self.cache: dict[object, Any] = {}

    def __getitem__(self, column: str) -> Array:
        return self.snapshot.columns[column]

    def require_data(self, *kinds: str) -> None:
        """Skip the calling check unless the snapshot has every one of these kinds of record."""
        for kind in kinds:
            if not self.snapshot.header.counts[kind]:
                raise CheckNotRunError(f"the data has no {RECORD_NOUNS[kind]}s")

    def require_rule(self, *any_of: ProfileRule) -> None:
        """Skip a check unless the profile has at least one of these rules. If none is given, every profile has it."""
        if any_of and not any(map(self.profile.citation, any_of)):
            raise CheckNotRunError(f"the {self.profile.name} profile does not require it")

    def require_polygons(self) -> None:
        """Skip the calling check unless the snapshot has zone polygons."""
        if not self.snapshot.header.zone_layers:
            raise CheckNotRunError("the data has no zone polygons")

    @cached_property
    def town_codes(self) -> Array:
        """A code for each place row. Places in the same town share one."""
        return encode_towns(self.snapshot)

    def build_centerlines(self, segments: Array) -> Array:
        """Return some segments' lines in WGS 84, with any gap between a line's parts bridged."""
        first_vertex = self["segment.first_vertex"]
        vertices, owners = expand_spans(first_vertex[segments], first_vertex[segments + 1])
        lines = shapely.linestrings(
            self["segment.lon"][vertices], self["segment.lat"][vertices], indices=owners
        )
        return np.asarray(lines, object).reshape(-1)

    @cached_property
    def mercator_lines(self) -> Array:
        """The centerlines in Mercator. Multiply meters by `mercator_scale` to get its units."""
        batches = map(self.build_centerlines, in_batches(np.arange(len(self.live_segments))))
        return np.concatenate([shapely.transform(lines, to_mercator) for lines in batches])

    @cached_property
    def road_tree(self) -> shapely.STRtree:
        """A spatial index of `mercator_lines`."""
        return shapely.STRtree(self.mercator_lines)

    @cached_property
    def segment_has_range(self) -> Array:
        """Whether each segment has an address range on either side."""
        return np.asarray(by_segment(self.side_has_range).any(axis=1))

    @cached_property
    def site_has_number(self) -> Array:
        """Whether each site is in effect and has a house number."""
        has_number: Array = self.live_sites & (self["site.number"] >= 0)
        return has_number

    @cached_property
    def is_street(self) -> Array:
        """Whether each segment could have houses: it has a range, or is named and is not a ramp, bridge or freeway."""
        texts = self.snapshot.spellings.text
        is_street_name = np.array([_is_street_name(texts[row]) for row in range(len(texts))])
        has_street_name = by_segment(is_street_name[self["side.spelling"]]).any(axis=1)
        is_named_road = (self["segment.road_class"] == RoadClass.ROAD) & has_street_name
        is_street: Array = self.live_segments & (self.segment_has_range | is_named_road)
        return is_street

    @cached_property
    def is_driveway(self) -> Array:
        """Whether each segment has no range, and is a driveway, a trail or an unnamed road."""
        road_class, strings = self["segment.road_class"], self.snapshot.short_strings
        is_unnamed = by_segment(self.side_street).max(axis=1, initial=0) == 0
        says_driveway = np.array(["DRIVEWAY" in strings[row].upper() for row in range(len(strings))])
        is_minor = (
            says_driveway[self["segment.road_type"]]
            | (road_class == RoadClass.UNADDRESSABLE)
            | (is_unnamed & (road_class == RoadClass.ROAD))
        )
        is_driveway: Array = self.live_segments & ~self.segment_has_range & is_minor
        return is_driveway

    @cached_property
    def has_own_point(self) -> Array:
        """Whether each site's point has only that address.

        Several numbers on one point mark a parcel, which says nothing about where each door is.
        """
        sites = find_repeated(self["site.lon"])  # no others can share a point
        _, point = np.unique(self["site.lon"][sites] + 1j * self["site.lat"][sites], return_inverse=True)
        lowest_key, highest_key = np.full(len(point), 2**62), np.zeros(len(point), np.int64)
        np.minimum.at(lowest_key, point, self["site.key"][sites])
        np.maximum.at(highest_key, point, self["site.key"][sites])
        is_alone = np.ones(len(self.live_sites), bool)
        is_alone[sites] = (lowest_key == highest_key)[point]
        return is_alone

    def zone_shape(self, row: int) -> shapely.Geometry:
        """Return a new copy of the polygon of one of `polygon_zones`."""
        return self.snapshot.zones.shape(row)

    def zones_in_layer(self, layer: str) -> list[int]:
        """Return the rows of one layer's polygons. `layer` is "esn" or a service, such as "fire"."""
        zones = self.polygon_zones.items()
        if layer == "esn":
            return [row for row, zone in zones if zone.esn]
        return [row for row, zone in zones if not zone.esn and layer in zone.services]

    def describe_zone(self, row: int, layer: str) -> str:
        """Name a zone for a message, by its ESN, its agency or its id."""
        zone = self.zones[row]
        if layer == "esn":
            return f"ESN {zone.esn}"
        agency = getattr(zone.agencies, layer)
        name: str = agency.name if agency else zone.id or str(zone.row)
        return name if agency and not name.isdecimal() else f"{SERVICE_LABELS[layer]} zone {name}"

    def describe_segment(self, segment: int) -> str:
        """Name a segment for a message, by its street and its id."""
        spelling = max(self.snapshot.sides.spelling[side] for side in both_sides(segment))
        name = self.snapshot.spellings.text[spelling] or "an unnamed road"
        label = "segment " if self.snapshot.segments.id[segment] else ""
        return f"{name} ({label}{describe_segment(self.snapshot, segment)})"

    def describe_segments(self, segments: Iterable[int], limit: int = 4, verb: str = "") -> str:
        """List the first few segments for a message, and count the rest. A singular `verb` is made to agree."""
        return join_with_and(_list_records(list(segments), self.describe_segment, limit), verb)

    def describe_distance(self, meters: float) -> str:
        """Return a rounded distance in the units of the data's country."""
        return format_distance(meters, self.snapshot.distance_units)

    def describe_short_length(self, meters: float) -> str:
        """Return a length to a tenth of a foot, or of a meter in Canada."""
        return format_measurement(meters, self.snapshot.distance_units, ".1f")

    def describe_area(self, square_meters: float) -> str:
        """Return an area in the units of the data's country."""
        return format_area(square_meters, self.snapshot.distance_units)

    def describe_range(self, side: int) -> str:
        """Return a side's range as "FROM-TO"."""
        return f"{self.snapshot.sides.first[side]}-{self.snapshot.sides.last[side]}"

    def describe_sites(self, sites: Iterable[int], verb: str = "", *, with_units: bool = False) -> str:
        """List the first few sites' addresses without their towns, and count the rest. A singular `verb` is made to agree."""

        def describe(site: int) -> str:
            shown = self.snapshot.sites.get_subaddress(site) if with_units else NO_SUBADDRESS
            return site_label(self.snapshot, site, shown).partition(",")[0]

        return join_with_and(_list_records(list(sites), describe), verb)

    def is_excused(self, check: str, exception_codes: str) -> bool:
        """Return whether a record's exception codes, as they are written in its field, excuse it from a check."""
        codes = split_exception_codes(exception_codes)
        return any(check in self.profile.exceptions.get(code, ()) for code in codes)

    def locate_node(self, node: int) -> tuple[float, float]:
        """Return the longitude and latitude of a node of the road network."""
        return self.snapshot.nodes.lon[node], self.snapshot.nodes.lat[node]

    def locate_record(self, kind: LayerKind, row: int) -> tuple[float, float] | None:
        """Return a longitude and latitude on a record, or None for a zone that has no polygon."""
        if kind == "sites":
            return self.snapshot.sites.lon[row], self.snapshot.sites.lat[row]
        if kind == "centerlines":
            line = self.snapshot.segments.centerline(row)
            return line.point_at(line.length / 2)
        return interior_point(self.zone_shape(row)) if row in self.polygon_zones else None

    def record_shapes(self, kind: LayerKind, rows: Sequence[int]) -> list[shapely.Geometry]:
        """Return the records' shapes in WGS 84. A zone that has no polygon is left out."""
        if kind == "sites":
            return list(
                np.asarray(shapely.points(self["site.lon"][list(rows)], self["site.lat"][list(rows)]))
            )
        if kind == "centerlines":
            return list(self.build_centerlines(np.array(rows, int)))
        return [self.zone_shape(row) for row in rows if row in self.polygon_zones]

    def end_nodes(self, segment: int) -> tuple[int, int]:
        """Return the nodes at a segment's first and last points."""
        return self.snapshot.segments.from_node[segment], self.snapshot.segments.to_node[segment]


def split_exception_codes(text: str) -> list[str]:
    """Return the codes in a record's exception field, which may have several."""
    return re.findall(r"\w+", text)


def _is_street_name(name: str) -> bool:
    words = tokenize(name)
    return bool(words) and _NO_HOUSES_WORDS.isdisjoint(words[-2:])


def cached_per_context(measure: Callable[[CheckContext], T]) -> Callable[[CheckContext], T]:
    """Decorate a measurement that several checks use, so that it is computed once for each context."""

    def cached(context: CheckContext) -> T:
        if measure not in context.cache:
            context.cache[measure] = measure(context)
        result: T = context.cache[measure]
        return result

    return cached


def in_batches(rows: Array) -> list[Array]:
    """Split rows into batches, keeping their order. There is always at least one, which may be empty."""
    return np.array_split(rows, len(rows) // MAX_BATCH_ROWS + 1)


def each_row(rows: Array) -> Iterator[int]:
    """Return the rows as Python integers, which are made a batch at a time."""
    return chain.from_iterable(batch.tolist() for batch in in_batches(rows))


def both_sides(segment: int) -> tuple[int, int]:
    """Return a segment's left and right sides."""
    return 2 * segment, 2 * segment + 1


def by_segment(side_values: Array) -> Array:
    """Reshape a value for each side into a (left, right) pair for each segment."""
    pairs: Array = side_values.reshape(-1, 2)
    return pairs


def group_rows(rows: Iterable[int] | Array, key: Callable[[int], K]) -> dict[K, list[int]]:
    """Group rows by a key, keeping their order."""
    groups = defaultdict(list)
    for row in rows.tolist() if isinstance(rows, np.ndarray) else rows:
        groups[key(row)].append(row)
    return groups


def group_same_number(context: CheckContext, sites: Array, key: Callable[[int], K]) -> Iterator[list[int]]:
    """Yield each group of two or more sites that share a street, a number and a key. `sites` must be in order."""
    for _, same_number in groupby(each_row(sites), context["site.key"].item):
        yield from (group for group in group_rows(same_number, key).values() if len(group) > 1)


def list_briefly(names: Iterable[str], limit: int = 4) -> str:
    """Join the first few distinct names and count the rest, as in "A, B and 3 more"."""
    distinct = list(dict.fromkeys(names))
    rest = [f"{len(distinct) - limit:,} more"] if len(distinct) > limit else []
    return join_with_and(distinct[:limit] + rest)


def _list_records(rows: list[int], describe: Callable[[int], str], limit: int = 4) -> list[str]:
    """Describe records until there are `limit` distinct descriptions, and count the records that are left."""
    listed: dict[str, None] = {}
    for position, row in enumerate(rows):
        description = describe(row)
        if len(listed) == limit and description not in listed:
            return [*listed, f"{len(rows) - position:,} more"]
        listed[description] = None
    return list(listed)


def interior_point(shape: shapely.Geometry) -> tuple[float, float]:
    """Return the coordinates of a point that lies inside a polygon."""
    lon, lat = shapely.get_coordinates(shapely.point_on_surface(shape))[0].tolist()
    return lon, lat
