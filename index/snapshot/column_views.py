"""A snapshot's columns, by table, under the names that the engine reads them by."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np
import shapely

from index.geo.polyline import Polyline
from index.normalize.street_names import STREET_PARTS, StandardizedParts, StreetName
from index.normalize.subaddresses import NO_SUBADDRESS, Subaddress
from index.record_tables import SEPARATOR
from index.snapshot.file_format import Columns
from index.snapshot.fuzzy_name_index import FuzzyNameIndex
from index.snapshot.packed_tables import Array, KeyIndex, PackedBlobs, PackedLists, PackedStrings, scalar_view
from index.snapshot.row_types import NumberForm, SiteDetails, parity_bit

Ints = Sequence[int]
Floats = Sequence[float]
_PLAIN_NUMBER, _NO_DETAILS = NumberForm(), SiteDetails()
_MAX_RANGES_FOR_LOOP = 48  # beyond this NumPy is quicker than a loop


class PackedIds:
    """A layer's ids mostly start and end alike, so each is kept as its middle and a code for its frame."""

    def __init__(self, columns: Columns, name: str) -> None:
        self._middles, frames = PackedStrings(columns, name), PackedStrings(columns, f"{name}.frames")
        self._frames = [frames[at].partition(SEPARATOR)[::2] for at in range(len(frames))]
        self._frame_codes = scalar_view(columns[f"{name}.frame"])

    def __getitem__(self, row: int) -> str:
        middle, (start, end) = self._middles[row], self._frames[self._frame_codes[row]]
        return start + middle + end if middle else ""


class _ColumnView:
    """Each annotated attribute is the column, or the packed table, named `PREFIX.attribute`."""

    PREFIX = ""

    def __init__(self, columns: Columns) -> None:
        for attribute, kind in type(self).__annotations__.items():
            name = f"{self.PREFIX}.{attribute}"
            if kind in (Ints, Floats):
                setattr(self, attribute, scalar_view(columns[name]))
            else:
                setattr(self, attribute, columns[name] if kind is Array else kind(columns, name))


class StreetSpelling(NamedTuple):
    """One spelling of a street, ready for an answer."""

    text: str
    msag: str
    name: StreetName
    parts_or_none: tuple[str | None, ...]  # the parts, with None for a blank
    filled_parts: tuple[str, ...]


class SpellingColumns(_ColumnView):
    """Each way in which the county writes a street. Spelling 0 is no name."""

    PREFIX = "spelling"
    street: Ints
    wording: Ints  # equal where only abbreviations and letter case differ
    text: PackedStrings
    msag: PackedStrings
    parts: PackedStrings
    compared: PackedStrings

    def __init__(self, columns: Columns) -> None:
        super().__init__(columns)
        self.get = _make_spelling_reader(self.text, self.msag, self.parts)

    def name(self, spelling: int) -> StreetName:
        return self.get(spelling).name

    def standardized_parts(self, spelling: int) -> StandardizedParts:
        return StandardizedParts._make(self.compared[spelling].split(SEPARATOR))


class StreetColumns(_ColumnView):
    """All the records that share a name, in whatever town. Street 0 is no name."""

    PREFIX = "street"
    spelling: Ints
    keys: KeyIndex  # key -> street << PART_BITS | the parts left out
    names: FuzzyNameIndex  # name alone -> spellings
    prefixes: KeyIndex  # the name as one would begin to type it -> streets
    first_site: Ints
    lowest: Array  # of its ranges
    highest: Array
    hyphenated: Ints  # whether it has numbers such as 71-09
    sides: PackedLists
    junctions: PackedLists
    ranges: PackedLists  # sides that hold numbers, by lowest number; the next three run parallel
    range_low: Ints
    range_high: Ints
    range_reach: Ints  # the highest number in this range or any before it
    places: PackedLists  # empty for a name that is only an alias; the next three run parallel
    place_lon: Array
    place_lat: Array
    place_record: Ints  # a side, or ~site, near the middle of the street in that place
    aliases: PackedLists  # the official streets that this name stands for; the next two run parallel
    alias_segment: Ints
    alias_kind: Ints
    markers: PackedLists  # milepost sites, in order; the next runs parallel
    marker_value: Floats

    def sides_spanning(self, street: int, number: int) -> list[int]:
        """The sides whose lowest and highest numbers enclose a number, whatever their parity."""
        start, stop = self._find_range_window(street, number)
        if stop - start > _MAX_RANGES_FOR_LOOP:
            found: list[int] = self.sides_spanning_array(street, number).tolist()
            return found
        sides, high = self.ranges.flat, self.range_high
        return [sides[at] for at in range(start, stop) if high[at] >= number]

    def sides_spanning_array(self, street: int, number: int) -> Array:
        start, stop = self._find_range_window(street, number)
        found: Array = self.ranges.items[start:stop][np.asarray(self.range_high[start:stop]) >= number]
        return found

    def _find_range_window(self, street: int, number: int) -> tuple[int, int]:
        start, stop = self.ranges.span(street)
        stop = bisect_right(self.range_low, number, start, stop)
        return bisect_left(self.range_reach, number, start, stop), stop

    def sites(self, street: int) -> range:
        return range(self.first_site[street], self.first_site[street + 1])

    def has_sites(self, street: int) -> bool:
        return self.first_site[street] < self.first_site[street + 1]


class SiteColumns(_ColumnView):
    """Sorted by street, then number. A site with no number has -1."""

    PREFIX = "site"
    key: Array  # street << 32 | number + 1, to search many streets at once
    lon: Floats
    lat: Floats
    number: Ints
    form: Ints
    spelling: Ints
    place: Ints
    esn: Ints
    period: Ints
    within: Ints
    details: Ints
    cover: Ints
    side: Ints  # the side whose range holds it, else the nearest of its street, else -1
    in_range: Ints
    along: Floats
    offset: Floats
    id: PackedIds
    exception: Ints
    layer: Ints
    row: Ints
    forms: PackedStrings
    withins: PackedStrings
    within_keys: PackedStrings
    all_details: PackedStrings
    landmarks: KeyIndex
    landmark_names: FuzzyNameIndex
    landmark_prefixes: KeyIndex
    former_addresses: KeyIndex
    former_in_part: KeyIndex  # those with a directional or a type left out

    def number_form(self, site: int) -> NumberForm:
        form = self.form[site]
        return NumberForm._make(self.forms[form].split(SEPARATOR)) if form else _PLAIN_NUMBER

    def get_subaddress(self, site: int) -> Subaddress:
        row = self.within[site]
        return Subaddress._make(self.withins[row].split(SEPARATOR)) if row else NO_SUBADDRESS

    def get_subaddress_key(self, site: int) -> Subaddress:
        row = self.within[site]
        return Subaddress._make(self.within_keys[row].split(SEPARATOR)) if row else NO_SUBADDRESS

    def get_details(self, site: int) -> SiteDetails:
        row = self.details[site]
        return SiteDetails._make(self.all_details[row].split(SEPARATOR)) if row else _NO_DETAILS


class SegmentColumns(_ColumnView):
    PREFIX = "segment"
    first_vertex: Ints
    lon: Floats  # of every vertex
    lat: Floats
    along: Floats
    box: Array
    length: Floats
    clearance: Floats  # no zone's boundary comes nearer than this, in metres
    cover: Ints  # the zones that it lies in, if it has any clearance
    sided: Ints
    road_class: Ints
    raised: Ints  # whether either end is off the ground
    road_type: Ints  # the class in the county's words
    period: Ints
    from_node: Ints
    to_node: Ints
    id: PackedIds
    exception: Ints
    layer: Ints
    row: Ints

    def centerline(self, segment: int) -> Polyline:
        span = slice(self.first_vertex[segment], self.first_vertex[segment + 1])
        return Polyline(self.lon[span], self.lat[span], self.along[span])


class SideColumns(_ColumnView):
    """Side 2n is the left of segment n, and 2n + 1 its right. A range with no sides is on the left."""

    PREFIX = "side"
    spelling: Ints
    place: Ints
    esn: Ints
    first: Ints  # the number at the line's first vertex; -1 for none
    last: Ints
    prefix: Ints
    parity: Ints
    validates: Ints
    zones: PackedLists  # those with the side's own ESN that lie near it
    anchors: PackedLists  # the numbers of its trusted sites, in order; the next two run parallel
    anchor_along: Floats
    anchor_offset: Floats

    def matches_parity(self, side: int, number: int) -> bool:
        return bool(self.parity[side] & parity_bit(number))

    def number_bounds(self, side: int) -> tuple[int, int]:
        """The lowest and highest numbers that a side holds."""
        first, last = self.first[side], self.last[side]
        low, high = max(min(first, last), 1), max(first, last)
        return low + (not self.matches_parity(side, low)), high - (not self.matches_parity(side, high))


class NodeColumns(_ColumnView):
    """The ends of segments."""

    PREFIX = "node"
    lon: Floats
    lat: Floats
    segments: PackedLists  # every segment that touches it


class ZoneColumns(_ColumnView):
    PREFIX = "zone"
    records: PackedBlobs
    shapes: PackedBlobs  # WKB; empty for a row of a table
    by_esn: KeyIndex
    covers: PackedLists  # each distinct set of zones that covers a site
    piece_shapes: PackedBlobs  # the polygons cut small, so that a test is quick and shares nothing
    piece_zone: Ints
    piece_area: Floats  # in square degrees
    piece_box: Array

    def shape(self, zone: int) -> shapely.Geometry:
        return shapely.from_wkb(self.shapes[zone])


class PointGroupColumns(_ColumnView):
    """Small groups of neighbouring sites, then of junctions (as ~node), for the R-tree."""

    PREFIX = "block"
    members: PackedLists
    box: Array


def _make_spelling_reader(
    texts: PackedStrings, msag: PackedStrings, parts: PackedStrings
) -> Callable[[int], StreetSpelling]:
    @lru_cache(maxsize=8192)
    def written(spelling: int) -> StreetSpelling:
        name = StreetName._make(parts[spelling].split(SEPARATOR))
        given, held = tuple([text or None for text in name]), tuple(compress(STREET_PARTS, name))
        return StreetSpelling(texts[spelling], msag[spelling], name, given, held)

    return written
