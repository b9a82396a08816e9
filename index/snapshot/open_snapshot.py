"""An open snapshot: its tables, and the look-ups that span more than one of them."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from functools import cached_property, lru_cache
from math import hypot, inf
from pathlib import Path
from zlib import crc32

import msgspec

from index.bounded_cache import BoundedCache
from index.normalize.mile_markers import MileMarker, parse_marker
from index.normalize.name_keys import NameNormalizer
from index.normalize.place_names import PlaceNames, RecordPlace
from index.record_tables import SEPARATOR
from index.snapshot import file_format
from index.snapshot.areas_and_attributes import AreaIndex, KeptAttributes
from index.snapshot.column_views import (
    Ints,
    NodeColumns,
    PointGroupColumns,
    SegmentColumns,
    SideColumns,
    SiteColumns,
    SpellingColumns,
    StreetColumns,
    ZoneColumns,
)
from index.snapshot.file_format import SnapshotContents
from index.snapshot.header import SnapshotHeader
from index.snapshot.packed_tables import PackedBlobs, PackedStrings, scalar_view
from index.snapshot.row_types import Zone
from index.snapshot.upgrade import upgrade_columns

_ROW_CACHE_SIZE = 50_000  # places, and zones: more than a state has


class Snapshot:
    """An open snapshot. Nothing in it changes, so threads may share it."""

    def __init__(self, contents: SnapshotContents) -> None:
        self.id = contents.preamble.id
        self.format_version = contents.preamble.version
        self.built = contents.preamble.built + contents.preamble.built_microseconds / 1e6
        self.dates = contents.dates
        self.size = contents.preamble.file_size
        self.header = msgspec.convert(contents.header, SnapshotHeader)
        self.delivery_of_layer = [layer.county for layer in self.header.sources]
        self.settings = self.header.settings
        self.distances = self.settings.distances
        self.normalizer = NameNormalizer(self.settings.abbreviations)
        self.columns = columns = upgrade_columns(contents.columns, self.format_version, self.normalizer)
        self.spellings, self.streets = SpellingColumns(columns), StreetColumns(columns)
        self.sites, self.segments, self.sides = (
            SiteColumns(columns),
            SegmentColumns(columns),
            SideColumns(columns),
        )
        self.nodes, self.zones, self.point_groups = (
            NodeColumns(columns),
            ZoneColumns(columns),
            PointGroupColumns(columns),
        )
        self.kept_attributes = {
            table: KeptAttributes(columns, table)
            for table in ("site", "segment")
            if f"{table}.kept" in columns
        }
        self.has_extras = bool(self.header.areas or self.header.kept)
        self.short_strings = PackedStrings(
            columns, "words"
        )  # ESNs, range prefixes, road types and exception codes
        self.place_rows = PackedStrings(columns, "place.rows")
        self.period_start: Ints = scalar_view(columns["period.start"])
        self.period_end: Ints = scalar_view(columns["period.end"])
        self.has_dated_records = len(self.period_start) > 1
        self.place = _make_place_reader(self.place_rows, self.normalizer)
        self.zone = _make_zone_reader(self.zones.records)
        self.landmark_site_cache = BoundedCache[str, tuple[frozenset[int], dict[int, None]]](2000)
        # The cross streets at both ends of a segment, by segment, street and era.
        self.cross_street_cache = BoundedCache[tuple[int, int, int], list[list[str]]](20_000)

    @classmethod
    def open(cls, path: Path) -> "Snapshot":
        return cls(file_format.read_snapshot(path))

    @cached_property
    def place_keys(self) -> dict[str, set[str]]:
        """Every key that a town, a county, a state or a ZIP code of any record answers to."""
        places = [self.place(row) for row in range(len(self.place_rows))]
        return {
            element: {key for place in places for key in place.keys.get(element, ())}
            for element in ("city", "county", "state", "postal_code")
        }

    @cached_property
    def areas(self) -> AreaIndex | None:
        return AreaIndex(self.columns) if "area.piece_box" in self.columns else None

    @cached_property
    def zone_counties(self) -> set[str]:
        return {self.zone(row).county for row in range(len(self.zones.records))}

    def zone_fingerprint(self, row: int) -> tuple[object, ...]:
        """What a LoST client sees of a zone. It is the same in any snapshot in which that is."""
        zone = self.zone(row)
        return (
            zone.esn,
            zone.agencies,
            zone.agency,
            zone.urn,
            zone.service_number,
            crc32(self.zones.shapes[row]),
        )

    def zone_last_changed(self, row: int) -> float:
        """When it last changed, as far as is known."""
        dates = self.dates
        return (
            dates.zones[row]
            if dates.zones
            else dates.layers[self.zone(row).layer]
            if dates.layers
            else dates.changed
        )

    def era(self, now: float) -> int:
        """Within one era no record takes effect or expires."""
        return bisect_right(self.header.changes, now)

    def is_in_effect(self, period: int, now: float) -> bool:
        return not period or self.period_start[period] <= now < self.period_end[period]

    def find_sites_by_number(self, street: int, number: int) -> range:
        first, numbers = self.streets.first_site, self.sites.number
        stop = first[street + 1]
        start = bisect_left(numbers, number, first[street], stop)
        if start == stop or numbers[start] != number:
            return range(start, start)
        return range(start, bisect_right(numbers, number, start, stop))

    def street_of_site(self, site: int) -> int:
        return self.spellings.street[self.sites.spelling[site]]

    def street_of_side(self, side: int) -> int:
        return self.spellings.street[self.sides.spelling[side]]

    def delivery_of_side(self, side: int) -> str:
        return self.delivery_of_layer[self.segments.layer[side >> 1]]

    def street_text(self, street: int) -> str:
        return self.spellings.text[self.streets.spelling[street]]

    def side_name(self, side: int) -> str:
        return self.spellings.text[self.sides.spelling[side]]

    def range_prefix(self, side: int) -> str:
        prefix = self.sides.prefix[side]
        return self.short_strings[prefix] if prefix else ""

    def site_distance_to_road_m(self, site: int) -> float:
        """How far a site is from the segment that it is joined to; infinite if there is none."""
        sites = self.sites
        if (side := sites.side[site]) < 0:
            return inf
        along = sites.along[site]
        return hypot(sites.offset[site], max(0.0, -along, along - self.segments.length[side >> 1]))

    def site_marker(self, site: int) -> MileMarker | None:
        """A marker with no unit is in miles, except where roads are marked in kilometres."""
        marker = parse_marker(self.sites.get_details(site).milepost)
        if marker is None or marker.unit:
            return marker
        place = self.place(self.sites.place[site])
        return marker._replace(unit="km" if place.in_canada or "PR" in place.keys.get("state", ()) else "mi")


# The readers hold no reference to their snapshot, so dropping it frees its memory at once.
def _make_place_reader(rows: PackedStrings, speller: NameNormalizer) -> Callable[[int], RecordPlace]:
    @lru_cache(maxsize=_ROW_CACHE_SIZE)
    def place(row: int) -> RecordPlace:
        return RecordPlace(PlaceNames._make(rows[row].split(SEPARATOR)), speller)

    return place


def _make_zone_reader(records: PackedBlobs) -> Callable[[int], Zone]:
    @lru_cache(maxsize=_ROW_CACHE_SIZE)
    def zone(row: int) -> Zone:
        return msgspec.msgpack.decode(records[row], type=Zone).with_specialist_separated()

    return zone
