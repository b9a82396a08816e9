"""An open snapshot: its tables, and the look-ups that span more than one of them."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from functools import cached_property, lru_cache
from math import hypot, inf
from pathlib import Path
from zlib import crc32

import msgspec

from index.records import SEPARATOR
from index.remembered import Remembered
from index.snapshot import container
from index.snapshot.columns import Blocks, Ints, Nodes, Segments, Sides, Sites, Spellings, Streets, Zones
from index.snapshot.container import Contents
from index.snapshot.extras import Areas, Kept
from index.snapshot.header import Header
from index.snapshot.rows import Zone
from index.snapshot.tables import Blobs, Strings, scalars
from index.snapshot.upgrade import upgraded
from index.words.keys import Speller
from index.words.markers import Marker, parse_marker
from index.words.places import Place, PlaceNames

_MOST_REMEMBERED = 50_000  # places, and zones: more than a state has


class Snapshot:
    """An open snapshot. Nothing in it changes, so threads may share it."""

    def __init__(self, contents: Contents) -> None:
        self.id = contents.preamble.id
        self.format_version = contents.preamble.version
        self.built = contents.preamble.built + contents.preamble.built_microseconds / 1e6
        self.dates = contents.dates
        self.size = contents.preamble.file_size
        self.header = msgspec.convert(contents.header, Header)
        self.delivery_of_layer = [layer.county for layer in self.header.sources]
        self.settings = self.header.settings
        self.distances = self.settings.distances
        self.speller = Speller(self.settings.abbreviations)
        self.columns = columns = upgraded(contents.columns, self.format_version, self.speller)
        self.spellings, self.streets = Spellings(columns), Streets(columns)
        self.sites, self.segments, self.sides = Sites(columns), Segments(columns), Sides(columns)
        self.nodes, self.zones, self.blocks = Nodes(columns), Zones(columns), Blocks(columns)
        self.kept = {
            table: Kept(columns, table) for table in ("site", "segment") if f"{table}.kept" in columns
        }
        self.has_extras = bool(self.header.areas or self.header.kept)
        self.words = Strings(columns, "words")  # ESNs, range prefixes, road types and exception codes
        self.place_rows = Strings(columns, "place.rows")
        self.period_start: Ints = scalars(columns["period.start"])
        self.period_end: Ints = scalars(columns["period.end"])
        self.has_dated_records = len(self.period_start) > 1
        self.place = _place_reader(self.place_rows, self.speller)
        self.zone = _zone_reader(self.zones.records)
        self.landmark_sites = Remembered[str, tuple[frozenset[int], dict[int, None]]](2000)
        # The cross streets at both ends of a segment, by segment, street and era.
        self.corners = Remembered[tuple[int, int, int], list[list[str]]](20_000)

    @classmethod
    def open(cls, path: Path) -> "Snapshot":
        return cls(container.read(path))

    @cached_property
    def place_keys(self) -> dict[str, set[str]]:
        """Every key that a town, a county, a state or a ZIP code of any record answers to."""
        places = [self.place(row) for row in range(len(self.place_rows))]
        return {
            element: {key for place in places for key in place.keys.get(element, ())}
            for element in ("city", "county", "state", "postal_code")
        }

    @cached_property
    def areas(self) -> Areas | None:
        return Areas(self.columns) if "area.piece_box" in self.columns else None

    @cached_property
    def zone_counties(self) -> set[str]:
        return {self.zone(row).county for row in range(len(self.zones.records))}

    def mark_of_zone(self, row: int) -> tuple[object, ...]:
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

    def date_of_zone(self, row: int) -> float:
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

    def in_effect(self, period: int, now: float) -> bool:
        return not period or self.period_start[period] <= now < self.period_end[period]

    def sites_numbered(self, street: int, number: int) -> range:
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
        return self.words[prefix] if prefix else ""

    def metres_from_its_side(self, site: int) -> float:
        """How far a site is from the segment that it is joined to; infinite if there is none."""
        sites = self.sites
        if (side := sites.side[site]) < 0:
            return inf
        along = sites.along[site]
        return hypot(sites.offset[site], max(0.0, -along, along - self.segments.length[side >> 1]))

    def marker_of(self, site: int) -> Marker | None:
        """A marker with no unit is in miles, except where roads are marked in kilometres."""
        marker = parse_marker(self.sites.details_of(site).milepost)
        if marker is None or marker.unit:
            return marker
        place = self.place(self.sites.place[site])
        return marker._replace(unit="km" if place.in_canada or "PR" in place.keys.get("state", ()) else "mi")


# The readers hold no reference to their snapshot, so dropping it frees its memory at once.
def _place_reader(rows: Strings, speller: Speller) -> Callable[[int], Place]:
    @lru_cache(maxsize=_MOST_REMEMBERED)
    def place(row: int) -> Place:
        return Place(PlaceNames._make(rows[row].split(SEPARATOR)), speller)

    return place


def _zone_reader(records: Blobs) -> Callable[[int], Zone]:
    @lru_cache(maxsize=_MOST_REMEMBERED)
    def zone(row: int) -> Zone:
        return msgspec.msgpack.decode(records[row], type=Zone).as_it_answers()

    return zone
