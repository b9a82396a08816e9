"""Defines `Snapshot`, which holds an open snapshot's tables and the look-ups that span more than one of them."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from functools import cached_property, lru_cache
from math import hypot, inf
from pathlib import Path
from zlib import crc32

import msgspec

from index.bounded_cache import BoundedCache
from index.geo.distance_text import DistanceUnits, choose_distance_units
from index.normalize.mile_markers import MileMarker, parse_marker
from index.normalize.name_keys import NameNormalizer
from index.normalize.place_names import PlaceNames, RecordPlace
from index.record_tables import SEPARATOR, SERVICES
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

_ROW_CACHE_SIZE = 50_000  # for places and for zones. This is more than a state has of either
_LANDMARK_CACHE_SIZE = 2000
_CROSS_STREET_CACHE_SIZE = 20_000
_PLACES_SAMPLED_FOR_UNITS = 200


class Snapshot:
    """An open snapshot. Nothing in it changes, so threads may share it."""

    def __init__(self, contents: SnapshotContents) -> None:
        self.id = contents.preamble.id
        self.format_version = contents.preamble.version
        self.built = contents.preamble.built + contents.preamble.built_microseconds / 1e6
        self.dates = contents.dates
        self.size = contents.preamble.file_size
        self._mapped_file = contents.mapped_file
        self.header = msgspec.convert(contents.header, SnapshotHeader)
        self.settings = self.header.settings
        self.distances = self.settings.distances
        self.normalizer = NameNormalizer(self.settings.abbreviations, self.settings.place_codes)
        # For each source layer, the entry of [[counties]] that delivered it.
        self.delivery_of_layer = [layer.county for layer in self.header.sources]

        self.columns = columns = upgrade_columns(contents.columns, self.format_version, self.normalizer)
        self.spellings = SpellingColumns(columns)
        self.streets = StreetColumns(columns)
        self.sites = SiteColumns(columns)
        self.segments = SegmentColumns(columns)
        self.sides = SideColumns(columns)
        self.nodes = NodeColumns(columns)
        self.zones = ZoneColumns(columns)
        self.point_groups = PointGroupColumns(columns)
        self.kept_attributes = {
            table: KeptAttributes(columns, table)
            for table in ("site", "segment")
            if f"{table}.kept" in columns
        }
        self.has_extras = bool(self.header.areas or self.header.kept)  # any [[areas]] or `keep` columns
        # The ESNs, range prefixes, road types and exception codes that other columns refer to.
        self.short_strings = PackedStrings(columns, "words")
        self.place_rows = PackedStrings(columns, "place.rows")
        # A period is a span of time in which a record is in effect. Period 0 is always.
        self.period_start: Ints = scalar_view(columns["period.start"])
        self.period_end: Ints = scalar_view(columns["period.end"])
        self.has_dated_records = len(self.period_start) > 1

        # Functions that return the `RecordPlace` or the `Zone` for a row, and cache it.
        self.place = _make_place_reader(self.place_rows, self.normalizer)
        self.zone = _make_zone_reader(self.zones.records)
        self.landmark_site_cache = BoundedCache[str, tuple[frozenset[int], dict[int, None]]](
            _LANDMARK_CACHE_SIZE
        )
        # The cross streets at both ends of a segment, by segment, street and era.
        self.cross_street_cache = BoundedCache[tuple[int, int, int], list[list[str]]](
            _CROSS_STREET_CACHE_SIZE
        )

    @classmethod
    def open(cls, path: Path) -> "Snapshot":
        """Read and verify a snapshot file. Raise SnapshotError if it is unreadable, damaged or too new."""
        return cls(file_format.read_snapshot(path))

    def release_pages(self) -> None:
        """Stop holding the pages of a mapped file that have been read so far. The snapshot stays usable.

        Work that scans one column after another calls this, so that it never holds a whole state.
        """
        if self._mapped_file:
            file_format.release_pages(self._mapped_file)

    @cached_property
    def place_keys(self) -> dict[str, set[str]]:
        """Every key that matches some record's town, county, state or ZIP code, by element."""
        places = [self.place(row) for row in range(len(self.place_rows))]
        return {
            element: {key for place in places for key in place.keys.get(element, ())}
            for element in ("city", "county", "state", "postal_code")
        }

    @cached_property
    def distance_units(self) -> DistanceUnits:
        """The units in which messages give distances: metric for Canadian data, and otherwise feet and miles."""
        count = len(self.place_rows)
        places = map(self.place, range(0, count, count // _PLACES_SAMPLED_FOR_UNITS + 1))
        west, south, east, north = self.header.bounds
        return choose_distance_units(places, (west + east) / 2, (south + north) / 2)

    @cached_property
    def services(self) -> list[str]:
        """The services, such as "fire", that the data names any agency for, led by "esn" if it has any ESN."""
        zones = [self.zone(row) for row in range(len(self.zones.records))]
        services = [service for service in SERVICES if any(getattr(zone.agencies, service) for zone in zones)]
        has_esn = any(zone.esn for zone in zones) or any(
            self.columns[name].any() for name in ("side.esn", "site.esn")
        )
        return ["esn", *services] if has_esn else services

    @cached_property
    def areas(self) -> AreaIndex | None:
        """The [[areas]] layers, or None if there are none."""
        return AreaIndex(self.columns) if "area.piece_box" in self.columns else None

    @cached_property
    def zone_counties(self) -> set[str]:
        """The county keys of all the zones. An empty key stands for the zones that have no county."""
        return {self.zone(row).county for row in range(len(self.zones.records))}

    def zone_fingerprint(self, row: int) -> tuple[object, ...]:
        """Return what a LoST client sees of a zone, for telling whether it differs between two snapshots."""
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
        """Return when a zone last changed.

        If that is unknown, use its layer's date, or else the snapshot's.
        """
        dates = self.dates
        if dates.zones:
            return dates.zones[row]
        return dates.layers[self.zone(row).layer] if dates.layers else dates.changed

    def era(self, now: float) -> int:
        """Return a number for the span of time around `now` in which no record takes effect or expires."""
        return bisect_right(self.header.changes, now)

    def is_in_effect(self, period: int, now: float) -> bool:
        """Return whether a record with this period has taken effect and has not expired."""
        return not period or self.period_start[period] <= now < self.period_end[period]

    def find_sites_by_number(self, street: int, number: int) -> range:
        """Return a street's sites that have a house number, with any prefix, suffix or unit."""
        first, numbers = self.streets.first_site, self.sites.number
        stop = first[street + 1]
        start = bisect_left(numbers, number, first[street], stop)
        if start == stop or numbers[start] != number:
            return range(start, start)
        return range(start, bisect_right(numbers, number, start, stop))

    def street_of_site(self, site: int) -> int:
        """Return the street that a site's address is on."""
        return self.spellings.street[self.sites.spelling[site]]

    def street_of_side(self, side: int) -> int:
        """Return the street that one side of a segment belongs to."""
        return self.spellings.street[self.sides.spelling[side]]

    def delivery_of_side(self, side: int) -> str:
        """Return the name of the entry of [[counties]] that delivered a side. It may be empty."""
        return self.delivery_of_layer[self.segments.layer[side >> 1]]

    def street_text(self, street: int) -> str:
        """Return a street's name, in the spelling that stands for the whole street."""
        return self.spellings.text[self.streets.spelling[street]]

    def side_name(self, side: int) -> str:
        """Return the street name as it is spelled on one side of a segment."""
        return self.spellings.text[self.sides.spelling[side]]

    def range_prefix(self, side: int) -> str:
        """Return the prefix of a side's house numbers, such as the W of W5210. It may be empty."""
        prefix = self.sides.prefix[side]
        return self.short_strings[prefix] if prefix else ""

    def site_distance_to_road_m(self, site: int) -> float:
        """Return a site's distance from the segment that it is linked to, or infinity if there is none."""
        sites = self.sites
        side, along = sites.side[site], sites.along[site]
        if side < 0:
            return inf
        past_the_end = -along if along < 0 else along - self.segments.length[side >> 1]
        return hypot(sites.offset[site], past_the_end) if past_the_end > 0 else abs(sites.offset[site])

    def site_marker(self, site: int) -> MileMarker | None:
        """Return a site's mile marker, if any.

        One with no unit is in miles, except in Canada and Puerto Rico.
        """
        marker = parse_marker(self.sites.get_details(site).milepost)
        if marker is None or marker.unit:
            return marker
        place = self.place(self.sites.place[site])
        is_metric = place.in_canada or "PR" in place.keys.get("state", ())
        return marker._replace(unit="km" if is_metric else "mi")


# These caches are closures, not methods, so that they form no reference cycle with their snapshot. Dropping
# a snapshot then frees its memory at once.
def _make_place_reader(rows: PackedStrings, normalizer: NameNormalizer) -> Callable[[int], RecordPlace]:
    @lru_cache(maxsize=_ROW_CACHE_SIZE)
    def place(row: int) -> RecordPlace:
        return RecordPlace(PlaceNames._make(rows[row].split(SEPARATOR)), normalizer)

    return place


def _make_zone_reader(records: PackedBlobs) -> Callable[[int], Zone]:
    @lru_cache(maxsize=_ROW_CACHE_SIZE)
    def zone(row: int) -> Zone:
        return msgspec.msgpack.decode(records[row], type=Zone).with_specialist_separated()

    return zone
