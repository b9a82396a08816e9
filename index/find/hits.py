"""The kinds of record that a line can lead to, and the `Hit` that ties a parse to one.

Every record has a `place`: the row of its town, county, state and ZIP code in the snapshot.
"""

from enum import StrEnum, auto
from operator import attrgetter
from typing import NamedTuple

from msgspec import Struct

from index.geo.road_network import Leg
from index.geo.street_paths import SegmentPosition, find_node_positions
from index.normalize.house_numbers import HouseNumber
from index.normalize.mile_markers import MileMarker
from index.normalize.relative_offsets import RelativeOffset
from index.normalize.typed_coordinates import TypedPoint
from index.parse.parse_types import Parse, StreetMatch
from index.snapshot.open_snapshot import Snapshot


class Site(Struct, frozen=True, gc=False):
    """An address point, a landmark or a mile marker."""

    row: int
    place: int
    number: HouseNumber  # its value is -1 if it has none


class RangeNumber(Struct, frozen=True, gc=False):
    """A house number within the address range of one side of a segment."""

    side: int
    place: int
    number: HouseNumber


class HundredBlock(Struct, frozen=True, gc=False):
    """The part of a street with one hundred of its numbers, as in "200 BLOCK OF MAIN ST"."""

    first: int
    place: int
    members: tuple[Site | RangeNumber, ...]  # in order of number


class Intersection(Struct, frozen=True, gc=False):
    """A place where two streets meet."""

    nodes: tuple[int, ...]  # a divided road has more than one
    place: int
    sides: tuple[tuple[int, ...], tuple[int, ...]]  # of each street, at the first node

    def point(self, snapshot: Snapshot) -> tuple[float, float]:
        """Return the longitude and latitude of the middle of its nodes."""
        nodes, count = snapshot.nodes, len(self.nodes)
        return sum(map(nodes.lon.__getitem__, self.nodes)) / count, sum(
            map(nodes.lat.__getitem__, self.nodes)
        ) / count

    def positions_on(self, snapshot: Snapshot, street: int, now: float) -> list[list[SegmentPosition]]:
        """Return its positions along one of its streets, as one list for each of its nodes."""
        return [find_node_positions(snapshot, street, node, now) for node in self.nodes]


class Overpass(Intersection, frozen=True, gc=False):
    """A place where two streets cross without meeting, so it has no nodes."""

    lon: float
    lat: float

    def point(self, snapshot: Snapshot) -> tuple[float, float]:
        """Return the longitude and latitude where the two centerlines cross."""
        return self.lon, self.lat

    def positions_on(self, snapshot: Snapshot, street: int, now: float) -> list[list[SegmentPosition]]:
        """Return its position along one of its streets, in the same form as an intersection's."""
        segments = [sides[0] >> 1 for sides in self.sides if street in map(snapshot.street_of_side, sides)]
        return [
            [
                (segment, snapshot.segments.centerline(segment).project(self.lon, self.lat).along)
                for segment in segments
            ]
        ]


class NearIntersection(Intersection, frozen=True, gc=False):
    """The place where two streets that never meet come closest. It is only ever a candidate.

    Its one node is the nearer end of the first street's segment.
    """

    lon: float
    lat: float
    gap_m: int

    def point(self, snapshot: Snapshot) -> tuple[float, float]:
        """Return the longitude and latitude of the middle of the gap."""
        return self.lon, self.lat


class IntersectionOffset(Intersection, frozen=True, gc=False):
    """A point such as 200 FT EAST OF an intersection. It is only ever a candidate."""

    offset: RelativeOffset
    side: int  # -1 where no street goes that way
    points: tuple[tuple[float, float], ...]  # the estimate, then points within its radius
    radius_m: int


class Stretch(Struct, frozen=True, gc=False):
    """The part of a street between two cross streets."""

    legs: tuple[Leg, ...]
    place: int
    side: int  # the side of one of its segments that gives it its name and place
    corners: tuple[int, int]  # a side of each cross street, starting with the one where the legs begin
    middle: SegmentPosition


class ExitRamp(Struct, frozen=True, gc=False):
    """A ramp whose name has an exit number."""

    side: int
    place: int
    exit_number: str
    road: int  # the spelling of the highway that it is an exit from; 0 if none was named
    heading: str


class CoordinatePoint(Struct, frozen=True, gc=False):
    """A point that was typed as coordinates."""

    typed: TypedPoint
    place: int = 0  # the empty place


class MarkerEstimate(Struct, frozen=True, gc=False):
    """A mile marker that is estimated from the known markers around it, or across from it."""

    marker: MileMarker
    place: int
    nearest_site: int  # the site of the nearer known marker
    side: int  # -1 where no centerline joins the two
    points: tuple[tuple[float, float], ...]  # the estimate, then points along the road within its radius
    radius_m: int


class WholeStreet(Struct, frozen=True, gc=False):
    """A whole street in one place. It is only ever a candidate."""

    position: int  # its index in `snapshot.streets.places.flat`
    place: int


Record = (
    Site
    | RangeNumber
    | HundredBlock
    | Intersection
    | Stretch
    | MarkerEstimate
    | ExitRamp
    | CoordinatePoint
    | WholeStreet
)


class PlaceFit(NamedTuple):
    """The requested place elements, sorted by how they compare with a record's."""

    valid: tuple[str, ...] = ()
    invalid: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()
    road_postal_code: str = ""  # the road's, where the site has none and the road's differs


NO_PLACE_GIVEN = PlaceFit()


class MatchedBy(StrEnum):
    """Which of a record's names the line used."""

    OFFICIAL_NAME = auto()
    OTHER_SPELLING = auto()  # BAY VIEW for BAYVIEW, where another road is spelled as typed
    ALIAS = auto()
    FORMER_NAME = auto()
    FORMER_ADDRESS = auto()
    MILE_OF_AN_EXIT = auto()  # marker 51, for an exit 51 that the data lacks


_IS_EXACT = attrgetter("is_exact")


class Hit(Struct, frozen=True, gc=False):
    """A record that a parse could mean, with the evidence for and against."""

    parse: Parse
    record: Record
    place_fit: PlaceFit
    names: tuple[StreetMatch, ...] = ()  # what each of the parse's streets was taken to name
    matched_by: MatchedBy = MatchedBy.OFFICIAL_NAME
    # For a range: the sites with its number that stand on it, and those elsewhere in its town.
    sites_on_range: tuple[Site, ...] = ()
    sites_elsewhere: tuple[Site, ...] = ()

    @property
    def is_exact(self) -> bool:
        """Whether every name was typed in full, and in the county's own order and form."""
        return not self.parse.respelled and all(map(_IS_EXACT, self.names))

    @property
    def left_out(self) -> list[str]:
        """The parts of the record's name and number that the line lacks."""
        parts = [part for street_match in self.names for part in street_match.left_out]
        return ["number_suffix", *parts] if self.is_suffix_left_out else parts

    @property
    def is_suffix_left_out(self) -> bool:
        """Whether the site's number has a suffix that was not typed."""
        typed, record = self.parse.house_number, self.record
        return bool(typed and isinstance(record, Site) and record.number.suffix and not typed.suffix)


def site_record(snapshot: Snapshot, row: int) -> Site:
    """Return the record for a row of the site table."""
    sites = snapshot.sites
    if not sites.form[row]:
        return Site(row, sites.place[row], HouseNumber(sites.number[row]))
    form = sites.number_form(row)
    return Site(
        row, sites.place[row], HouseNumber(sites.number[row], form.prefix, form.suffix, len(form.zeros))
    )


def range_record(snapshot: Snapshot, side: int, value: int) -> RangeNumber:
    """Return the record for a number on one side of a segment."""
    return RangeNumber(side, snapshot.sides.place[side], HouseNumber(value, snapshot.range_prefix(side)))


def record_side(snapshot: Snapshot, record: Record) -> int:
    """Return the side of the road that a record is on, or -1 if it has none."""
    if isinstance(record, Site):
        return snapshot.sites.side[record.row]
    return record.side if isinstance(record, RangeNumber | MarkerEstimate | ExitRamp) else -1


def record_sides(snapshot: Snapshot, record: Record) -> list[int]:
    """Return at least one side of each segment that a record is made from."""
    if isinstance(record, Intersection):
        return [*record.sides[0], *record.sides[1]]
    if isinstance(record, Stretch):
        return [*(2 * leg[0] for leg in record.legs), *record.corners]
    return [record_side(snapshot, record)]


def record_spelling(snapshot: Snapshot, record: Record) -> int:
    """Return the spelling row of a record's street. For an intersection, that is its first street."""
    if isinstance(record, Site):
        return snapshot.sites.spelling[record.row]
    if isinstance(record, (RangeNumber, Stretch)):
        return snapshot.sides.spelling[record.side]
    if isinstance(record, ExitRamp):
        return record.road or snapshot.sides.spelling[record.side]
    if isinstance(record, CoordinatePoint):
        return 0
    if isinstance(record, HundredBlock):
        return record_spelling(snapshot, record.members[0])
    if isinstance(record, Intersection):
        return snapshot.sides.spelling[record.sides[0][0]]
    if isinstance(record, MarkerEstimate):
        return (
            snapshot.sides.spelling[record.side]
            if record.side >= 0
            else snapshot.sites.spelling[record.nearest_site]
        )
    # A street is represented by the record at its middle: a side, or a site's row with its bits inverted.
    middle = snapshot.streets.place_record[record.position]
    return snapshot.sides.spelling[middle] if middle >= 0 else snapshot.sites.spelling[~middle]


def record_period(snapshot: Snapshot, record: Record) -> int:
    """Return the effective period of a site or a range, or else 0, which means always.

    The other kinds of record are made only from what is in effect.
    """
    if isinstance(record, Site):
        return snapshot.sites.period[record.row]
    return snapshot.segments.period[record.side >> 1] if isinstance(record, RangeNumber) else 0
