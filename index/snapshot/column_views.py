"""Declares every column of a snapshot, table by table, and gives typed access to them.

Streets, sites, segments and the rest are identified by their row numbers. A value that many rows share is
stored once, and the rows hold a code for it. Code 0 means blank. The `loaders.compile` package writes these
columns.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping, Sequence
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
_MAX_RANGES_FOR_LOOP = 48  # with more, NumPy is quicker than a loop

# The columns whose names in the file differ from their attributes. The names in the file can never change.
_STORED_NAMES: Mapping[str, str] = {
    "spelling.standardized": "spelling.compared",
    "street.intersections": "street.junctions",
    "site.subaddress": "site.within",
    "site.subaddresses": "site.withins",
    "site.subaddress_keys": "site.within_keys",
    "site.partial_former_addresses": "site.former_in_part",
}


class PackedIds:
    """The records' source ids.

    A layer's ids mostly share a prefix and a suffix, together called a frame. Each id is stored as its middle
    and a code for its frame.
    """

    def __init__(self, columns: Columns, name: str) -> None:
        self._middles, frames = PackedStrings(columns, name), PackedStrings(columns, f"{name}.frames")
        parts = (frames[code].partition(SEPARATOR) for code in range(len(frames)))
        self._frames = [(prefix, suffix) for prefix, _, suffix in parts]
        self._frame_codes = scalar_view(columns[f"{name}.frame"])

    def __getitem__(self, row: int) -> str:
        middle, (prefix, suffix) = self._middles[row], self._frames[self._frame_codes[row]]
        return prefix + middle + suffix if middle else ""


class _ColumnView:
    """One table's columns. Each annotated attribute of a subclass is read from the column `PREFIX.attribute`.

    The annotation says how: `Ints` and `Floats` give plain Python numbers, `Array` gives the NumPy array, and
    any other class is built from the group of columns with that name.
    """

    PREFIX = ""

    def __init__(self, columns: Columns) -> None:
        for attribute, column_type in type(self).__annotations__.items():
            name = f"{self.PREFIX}.{attribute}"
            name = _STORED_NAMES.get(name, name)
            if column_type in (Ints, Floats):
                setattr(self, attribute, scalar_view(columns[name]))
            elif column_type is Array:
                setattr(self, attribute, columns[name])
            else:
                setattr(self, attribute, column_type(columns, name))


class StreetSpelling(NamedTuple):
    """One spelling of a street's name, in the forms that an answer needs."""

    text: str
    msag: str
    name: StreetName
    parts_or_none: tuple[str | None, ...]  # the eight parts, with None for a blank
    filled_parts: tuple[str, ...]  # the names of the parts that are not blank


class SpellingColumns(_ColumnView):
    """One row for each way in which the county writes a street's name. Spelling 0 is the blank name."""

    PREFIX = "spelling"
    street: Ints
    wording: Ints  # a code that is equal for spellings that differ only in abbreviations and letter case
    text: PackedStrings
    msag: PackedStrings
    parts: PackedStrings  # a `StreetName`
    standardized: PackedStrings  # a `StandardizedParts`

    def __init__(self, columns: Columns) -> None:
        super().__init__(columns)
        self.get = _make_spelling_reader(self.text, self.msag, self.parts)

    def name(self, spelling: int) -> StreetName:
        """Return a spelling's eight parts, as the county writes them."""
        return self.get(spelling).name

    def standardized_parts(self, spelling: int) -> StandardizedParts:
        """Return a spelling's directionals, types and modifiers in standard form."""
        return StandardizedParts._make(self.standardized[spelling].split(SEPARATOR))


class StreetColumns(_ColumnView):
    """One row for each street: all the records that share a name key, in any town.

    Street 0 is the blank name.
    """

    PREFIX = "street"
    spelling: Ints
    keys: KeyIndex  # from a name key to entries of `street << PART_BITS | the parts that the key leaves out`
    names: FuzzyNameIndex  # from a name without its other parts to spellings
    prefixes: KeyIndex  # from a name as someone would begin to type it to streets
    first_site: Ints
    lowest: Array  # the lowest number in any of its ranges
    highest: Array
    hyphenated: Ints  # whether it has numbers such as 71-09
    sides: PackedLists
    intersections: PackedLists  # the nodes that it shares with another street

    # The sides that hold numbers, in order of their lowest number. The next three columns run parallel.
    ranges: PackedLists
    range_low: Ints
    range_high: Ints
    range_reach: Ints  # the highest number in this range or any before it

    # The places that it is in; none for a name that is only an alias. The next three columns run parallel.
    places: PackedLists
    place_lon: Array
    place_lat: Array
    place_record: Ints  # a side, or ~site, near the middle of the street in that place

    # The official streets that this name is an alias for. The next two columns run parallel.
    aliases: PackedLists
    alias_segment: Ints
    alias_kind: Ints  # an `AliasKind`

    # Its mile marker sites, in order. The next column runs parallel.
    markers: PackedLists
    marker_value: Floats

    def sides_spanning(self, street: int, number: int) -> list[int]:
        """Return a street's sides whose lowest and highest numbers enclose a number, whatever their parity."""
        start, stop = self._find_range_window(street, number)
        if stop - start > _MAX_RANGES_FOR_LOOP:
            spanning: list[int] = self.sides_spanning_array(street, number).tolist()
            return spanning
        sides, high = self.ranges.flat, self.range_high
        return [sides[position] for position in range(start, stop) if high[position] >= number]

    def sides_spanning_array(self, street: int, number: int) -> Array:
        """Return the same sides as `sides_spanning`, as a NumPy array."""
        start, stop = self._find_range_window(street, number)
        spanning: Array = self.ranges.items[start:stop][np.asarray(self.range_high[start:stop]) >= number]
        return spanning

    def _find_range_window(self, street: int, number: int) -> tuple[int, int]:
        """Return the span of `ranges` that could hold a number.

        Earlier ranges end below it, and later ones start above.
        """
        start, stop = self.ranges.span(street)
        stop = bisect_right(self.range_low, number, start, stop)
        return bisect_left(self.range_reach, number, start, stop), stop

    def sites(self, street: int) -> range:
        """Return a street's sites, in order of house number."""
        return range(self.first_site[street], self.first_site[street + 1])

    def has_sites(self, street: int) -> bool:
        """Return whether any site is on the street."""
        return self.first_site[street] < self.first_site[street + 1]


class SiteColumns(_ColumnView):
    """One row for each site (address point), sorted by street and then by house number."""

    PREFIX = "site"
    key: Array  # `street << 32 | number + 1`, for searching many streets at once
    lon: Floats
    lat: Floats
    number: Ints  # -1 for a site with no number
    form: Ints  # a row of `forms`
    spelling: Ints
    place: Ints  # a row for `Snapshot.place`
    esn: Ints  # a row of `Snapshot.short_strings`
    period: Ints  # when it is in effect; see `Snapshot.is_in_effect`
    subaddress: Ints  # a row of both `subaddresses` and its keys
    details: Ints  # a row of `all_details`
    cover: Ints  # a row of `ZoneColumns.covers`: the zones that it lies in
    side: Ints  # the side whose range holds it, or else the nearest side of its street, or else -1
    in_range: Ints  # whether that side's range holds it
    along: Floats  # in meters along that side's segment
    offset: Floats  # in meters to the left of that segment
    id: PackedIds
    exception: Ints  # its exception codes, as a row of `Snapshot.short_strings`
    layer: Ints  # its source layer
    row: Ints  # its row in that layer

    # The distinct values that the codes above refer to.
    forms: PackedStrings
    subaddresses: PackedStrings
    subaddress_keys: PackedStrings
    all_details: PackedStrings

    # Indexes that lead from a name to sites.
    landmarks: KeyIndex
    landmark_names: FuzzyNameIndex
    landmark_prefixes: KeyIndex
    former_addresses: KeyIndex
    partial_former_addresses: KeyIndex  # former addresses with a directional or a street type left out

    def number_form(self, site: int) -> NumberForm:
        """Return the prefix, suffix and leading zeros of a site's house number."""
        row = self.form[site]
        return NumberForm._make(self.forms[row].split(SEPARATOR)) if row else _PLAIN_NUMBER

    def get_subaddress(self, site: int) -> Subaddress:
        """Return a site's building, floor, unit and room, as the county writes them."""
        row = self.subaddress[site]
        return Subaddress._make(self.subaddresses[row].split(SEPARATOR)) if row else NO_SUBADDRESS

    def get_subaddress_key(self, site: int) -> Subaddress:
        """Return the keys of a site's building, floor, unit and room."""
        row = self.subaddress[site]
        return Subaddress._make(self.subaddress_keys[row].split(SEPARATOR)) if row else NO_SUBADDRESS

    def get_details(self, site: int) -> SiteDetails:
        """Return a site's landmark, milepost, site type and location information."""
        row = self.details[site]
        return SiteDetails._make(self.all_details[row].split(SEPARATOR)) if row else _NO_DETAILS


class SegmentColumns(_ColumnView):
    """One row for each road centerline segment."""

    PREFIX = "segment"
    first_vertex: Ints  # where its vertices start in the next three columns, which have a row for each vertex
    lon: Floats
    lat: Floats
    along: Floats  # in meters from the segment's first vertex

    box: Array  # four numbers for each segment: west, south, east, north
    length: Floats  # in meters
    clearance: Floats  # no zone's boundary comes nearer than this many meters
    cover: Ints  # a row of `ZoneColumns.covers`: the zones that it lies in, if it has any clearance
    sided: Ints  # whether its ranges are given by side
    road_class: Ints  # a `RoadClass`
    raised: Ints  # whether either end is off the ground
    road_type: Ints  # its class in the county's own words, as a row of `Snapshot.short_strings`
    period: Ints  # when it is in effect; see `Snapshot.is_in_effect`
    from_node: Ints
    to_node: Ints
    id: PackedIds
    exception: Ints  # its exception codes, as a row of `Snapshot.short_strings`
    layer: Ints  # its source layer
    row: Ints  # its row in that layer

    def centerline(self, segment: int) -> Polyline:
        """Return a segment's geometry."""
        span = slice(self.first_vertex[segment], self.first_vertex[segment + 1])
        return Polyline(self.lon[span], self.lat[span], self.along[span])


class SideColumns(_ColumnView):
    """Two rows for each segment: side 2n is the left of segment n, and side 2n + 1 is its right.

    So `side >> 1` is the segment, and `side & 1` is true on the right. A range with no sides is on the left.
    """

    PREFIX = "side"
    spelling: Ints
    place: Ints  # a row for `Snapshot.place`
    esn: Ints  # a row of `Snapshot.short_strings`
    first: Ints  # the house number at the segment's first vertex; -1 if the side has no range
    last: Ints
    prefix: Ints  # the prefix of its numbers; see `Snapshot.range_prefix`
    parity: Ints  # a `Parity`
    validates: Ints  # whether a number in its range is valid without a site
    zones: PackedLists  # the zones near it that have its own ESN

    # The house numbers of the sites that interpolation trusts, in order. The next two columns run parallel.
    anchors: PackedLists
    anchor_along: Floats
    anchor_offset: Floats

    def matches_parity(self, side: int, number: int) -> bool:
        """Return whether a number's parity matches this side's range."""
        return bool(self.parity[side] & parity_bit(number))

    def number_bounds(self, side: int) -> tuple[int, int]:
        """Return the lowest and highest numbers that a side holds, allowing for its parity.

        The lowest is never 0.
        """
        first, last = self.first[side], self.last[side]
        low, high = max(min(first, last), 1), max(first, last)
        if not self.matches_parity(side, low):
            low += 1
        if not self.matches_parity(side, high):
            high -= 1
        return low, high

    def number_bounds_arrays(self, sides: Array) -> tuple[Array, Array]:
        """Return the same as `number_bounds`, for many sides at once."""
        first, last, parity = (
            np.asarray(column)[sides].astype(int) for column in (self.first, self.last, self.parity)
        )
        low, high = np.maximum(np.minimum(first, last), 1), np.maximum(first, last)
        low_bit, high_bit = (np.where(end & 1, parity_bit(1), parity_bit(0)) for end in (low, high))
        return low + (parity & low_bit == 0), high - (parity & high_bit == 0)


class NodeColumns(_ColumnView):
    """One row for each node of the road network, which is a point where a segment ends."""

    PREFIX = "node"
    lon: Floats
    lat: Floats
    segments: PackedLists  # every segment that touches it


class ZoneColumns(_ColumnView):
    """One row for each zone, and one for each piece that the zones' polygons are cut into."""

    PREFIX = "zone"
    records: PackedBlobs  # a `Zone`, in msgpack
    shapes: PackedBlobs  # WKB; empty for a row of an ESN table
    by_esn: KeyIndex
    covers: PackedLists  # each distinct set of zones that a site or a segment lies in

    # The pieces are small, so that each point-in-polygon test can parse its own copy quickly.
    piece_shapes: PackedBlobs
    piece_zone: Ints
    piece_area: Floats  # in square degrees
    piece_box: Array

    def shape(self, zone: int) -> shapely.Geometry:
        """Return a new copy of a zone's polygon."""
        return shapely.from_wkb(self.shapes[zone])


class PointGroupColumns(_ColumnView):
    """One row for each small group of nearby sites, or of nearby intersections.

    The R-tree indexes the groups.
    """

    PREFIX = "block"
    members: PackedLists  # sites, or intersections as ~node
    box: Array


def _make_spelling_reader(
    texts: PackedStrings, msag: PackedStrings, parts: PackedStrings
) -> Callable[[int], StreetSpelling]:
    @lru_cache(maxsize=8192)
    def read_spelling(spelling: int) -> StreetSpelling:
        name = StreetName._make(parts[spelling].split(SEPARATOR))
        parts_or_none = tuple([part or None for part in name])
        filled_parts = tuple(compress(STREET_PARTS, name))
        return StreetSpelling(texts[spelling], msag[spelling], name, parts_or_none, filled_parts)

    return read_spelling
