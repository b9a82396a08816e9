"""The records that a line can lead to, and the findings that tie a parse to one."""

from enum import StrEnum, auto
from typing import NamedTuple

from msgspec import Struct

from index.parse.parses import Named, Parse
from index.snapshot.views import Snapshot
from index.words.markers import Marker
from index.words.numbers import HouseNumber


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


class Block(Struct, frozen=True, gc=False):
    first: int
    place: int
    members: tuple[Site | RangeNumber, ...]  # in order of number


class Crossing(Struct, frozen=True, gc=False):
    nodes: tuple[int, ...]  # a divided road has more than one
    place: int
    sides: tuple[tuple[int, ...], tuple[int, ...]]  # of each street, at the first node


class BetweenMarkers(Struct, frozen=True, gc=False):
    marker: Marker
    place: int
    nearer: int  # the site of the nearer known marker
    side: int  # -1 where no centerline joins the two
    way: tuple[tuple[float, float], ...]  # the estimate, then points along the road within its radius
    radius_m: int


class Street(Struct, frozen=True, gc=False):
    """A whole street in one place, which is only ever a candidate."""

    at: int  # its position in the streets' lists of places
    place: int


Record = Site | RangeNumber | Block | Crossing | BetweenMarkers | Street


class Fit(NamedTuple):
    """How each place element that was asked for compares with a record's."""

    valid: tuple[str, ...] = ()
    invalid: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()
    road_postal_code: str = ""  # the road's, where the site has none and the road's differs


NOTHING_ASKED = Fit()


class Via(StrEnum):
    """Which of a record's names the line used."""

    OFFICIAL_NAME = auto()
    OTHER_SPELLING = auto()  # BAY VIEW for BAYVIEW, where another road is spelled as typed
    ALIAS = auto()
    FORMER_NAME = auto()
    FORMER_ADDRESS = auto()


class Finding(Struct, frozen=True, gc=False):
    """A record that a parse could mean, with the evidence for and against."""

    parse: Parse
    record: Record
    fit: Fit
    names: tuple[Named, ...] = ()  # what each of the parse's streets was taken to name
    via: Via = Via.OFFICIAL_NAME
    # For a range: the sites with its number that stand on it, and those elsewhere in its town.
    own_sites: tuple[Site, ...] = ()
    namesakes: tuple[Site, ...] = ()

    @property
    def is_exact(self) -> bool:
        return not self.parse.respelled and all(named.is_exact for named in self.names)

    @property
    def left_out(self) -> list[str]:
        """The parts of its name and number that the line lacks."""
        parts = [part for named in self.names for part in named.left_out]
        return ["number_suffix", *parts] if self.lacks_its_suffix else parts

    @property
    def lacks_its_suffix(self) -> bool:
        typed, record = self.parse.house_number, self.record
        return bool(typed and isinstance(record, Site) and record.number.suffix and not typed.suffix)


def site_record(snapshot: Snapshot, row: int) -> Site:
    sites = snapshot.sites
    if not sites.form[row]:
        return Site(row, sites.place[row], HouseNumber(sites.number[row]))
    form = sites.form_of(row)
    return Site(
        row, sites.place[row], HouseNumber(sites.number[row], form.prefix, form.suffix, len(form.zeros))
    )


def range_record(snapshot: Snapshot, side: int, value: int) -> RangeNumber:
    return RangeNumber(side, snapshot.sides.place[side], HouseNumber(value, snapshot.range_prefix(side)))


def side_of(snapshot: Snapshot, record: Record) -> int:
    """The side of the road that a record is on, or -1."""
    if isinstance(record, Site):
        return snapshot.sites.side[record.row]
    return record.side if isinstance(record, RangeNumber | BetweenMarkers) else -1


def spelling_of(snapshot: Snapshot, record: Record) -> int:
    """How a record's street is written. Of a crossing's two, the first."""
    if isinstance(record, Site):
        return snapshot.sites.spelling[record.row]
    if isinstance(record, RangeNumber):
        return snapshot.sides.spelling[record.side]
    if isinstance(record, Block):
        return spelling_of(snapshot, record.members[0])
    if isinstance(record, Crossing):
        return snapshot.sides.spelling[record.sides[0][0]]
    if isinstance(record, BetweenMarkers):
        return (
            snapshot.sides.spelling[record.side]
            if record.side >= 0
            else snapshot.sites.spelling[record.nearer]
        )
    middle = snapshot.streets.place_record[record.at]
    return snapshot.sides.spelling[middle] if middle >= 0 else snapshot.sites.spelling[~middle]


def period_of(snapshot: Snapshot, record: Record) -> int:
    """When a site or a range is in effect. Other records are made only of what is in effect."""
    if isinstance(record, Site):
        return snapshot.sites.period[record.row]
    return snapshot.segments.period[record.side >> 1] if isinstance(record, RangeNumber) else 0
