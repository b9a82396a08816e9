"""The records that a line can lead to, and the findings that tie a parse to one."""

from enum import StrEnum, auto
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
    """A number within the range of one side of a centerline."""

    side: int
    place: int
    number: HouseNumber


class HundredBlock(Struct, frozen=True, gc=False):
    first: int
    place: int
    members: tuple[Site | RangeNumber, ...]  # in order of number


class Intersection(Struct, frozen=True, gc=False):
    nodes: tuple[int, ...]  # a divided road has more than one
    place: int
    sides: tuple[tuple[int, ...], tuple[int, ...]]  # of each street, at the first node

    def point(self, snapshot: Snapshot) -> tuple[float, float]:
        lon, lat = (
            sum(axis[n] for n in self.nodes) / len(self.nodes)
            for axis in (snapshot.nodes.lon, snapshot.nodes.lat)
        )
        return lon, lat

    def positions_on(self, snapshot: Snapshot, street: int, now: float) -> list[list[SegmentPosition]]:
        """Where it lies on one of its streets, for each of its junctions."""
        return [find_node_positions(snapshot, street, node, now) for node in self.nodes]


class Overpass(Intersection, frozen=True, gc=False):
    """Two streets that cross and do not meet, so it has no nodes."""

    lon: float
    lat: float

    def point(self, snapshot: Snapshot) -> tuple[float, float]:
        return self.lon, self.lat

    def positions_on(self, snapshot: Snapshot, street: int, now: float) -> list[list[SegmentPosition]]:
        segments = [sides[0] >> 1 for sides in self.sides if street in map(snapshot.street_of_side, sides)]
        return [
            [
                (segment, snapshot.segments.centerline(segment).project(self.lon, self.lat).along)
                for segment in segments
            ]
        ]


class IntersectionOffset(Intersection, frozen=True, gc=False):
    """200 FT EAST OF a crossing, which is only ever a candidate."""

    offset: RelativeOffset
    side: int  # -1 where no street goes that way
    points: tuple[tuple[float, float], ...]  # the estimate, then points within its radius
    radius_m: int


class Stretch(Struct, frozen=True, gc=False):
    """A street between two cross streets."""

    legs: tuple[Leg, ...]
    place: int
    side: int  # one of its own
    corners: tuple[int, int]  # a side of the cross street where its legs start, and of the other
    middle: SegmentPosition


class ExitRamp(Struct, frozen=True, gc=False):
    side: int
    place: int
    exit_number: str
    road: int  # the spelling of the highway that it is an exit from; 0 if none was named
    heading: str


class CoordinatePoint(Struct, frozen=True, gc=False):
    typed: TypedPoint
    place: int = 0  # it has none


class MarkerEstimate(Struct, frozen=True, gc=False):
    marker: MileMarker
    place: int
    nearest_site: int  # the site of the nearer known marker
    side: int  # -1 where no centerline joins the two
    points: tuple[tuple[float, float], ...]  # the estimate, then points along the road within its radius
    radius_m: int


class WholeStreet(Struct, frozen=True, gc=False):
    """A whole street in one place, which is only ever a candidate."""

    position: int  # its position in the streets' lists of places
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
    """How each place element that was asked for compares with a record's."""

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
        return not self.parse.respelled and all(named.is_exact for named in self.names)

    @property
    def left_out(self) -> list[str]:
        """The parts of its name and number that the line lacks."""
        parts = [part for named in self.names for part in named.left_out]
        return ["number_suffix", *parts] if self.is_suffix_left_out else parts

    @property
    def is_suffix_left_out(self) -> bool:
        typed, record = self.parse.house_number, self.record
        return bool(typed and isinstance(record, Site) and record.number.suffix and not typed.suffix)


def site_record(snapshot: Snapshot, row: int) -> Site:
    sites = snapshot.sites
    if not sites.form[row]:
        return Site(row, sites.place[row], HouseNumber(sites.number[row]))
    form = sites.number_form(row)
    return Site(
        row, sites.place[row], HouseNumber(sites.number[row], form.prefix, form.suffix, len(form.zeros))
    )


def range_record(snapshot: Snapshot, side: int, value: int) -> RangeNumber:
    return RangeNumber(side, snapshot.sides.place[side], HouseNumber(value, snapshot.range_prefix(side)))


def record_side(snapshot: Snapshot, record: Record) -> int:
    """The side of the road that a record is on, or -1."""
    if isinstance(record, Site):
        return snapshot.sites.side[record.row]
    return record.side if isinstance(record, RangeNumber | MarkerEstimate | ExitRamp) else -1


def record_sides(snapshot: Snapshot, record: Record) -> list[int]:
    """A side of each segment that a record is made from."""
    if isinstance(record, Intersection):
        return [*record.sides[0], *record.sides[1]]
    if isinstance(record, Stretch):
        return [*(2 * leg[0] for leg in record.legs), *record.corners]
    return [record_side(snapshot, record)]


def record_spelling(snapshot: Snapshot, record: Record) -> int:
    """How a record's street is written. Of a crossing's two, the first."""
    if isinstance(record, Site):
        return snapshot.sites.spelling[record.row]
    if isinstance(record, RangeNumber | Stretch):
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
    middle = snapshot.streets.place_record[record.position]
    return snapshot.sides.spelling[middle] if middle >= 0 else snapshot.sites.spelling[~middle]


def record_period(snapshot: Snapshot, record: Record) -> int:
    """When a site or a range is in effect. Other records are made only of what is in effect."""
    if isinstance(record, Site):
        return snapshot.sites.period[record.row]
    return snapshot.segments.period[record.side >> 1] if isinstance(record, RangeNumber) else 0
