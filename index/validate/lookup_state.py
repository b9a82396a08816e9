"""The input of validation (`Lookup`) and its output (`ValidationResult`)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from msgspec import Struct, field
from msgspec.structs import replace

from index.answer_types import Elements, Notice, Status
from index.find.hit_finder import find_hits
from index.find.hits import Hit, Record, Site
from index.find.search_context import SearchContext
from index.geo.measurement import Array, Box, distance_m
from index.geo.street_paths import rightward_position_m
from index.locate.record_labels import record_label
from index.locate.record_locator import Placement, RecordLocator
from index.locate.responders import Responders
from index.normalize.subaddresses import NO_SUBADDRESS, Subaddress
from index.parse.line_parser import LineParser
from index.parse.lookup_request import LookupRequest
from index.parse.parse_types import Parse, StreetMatch
from index.snapshot.open_snapshot import Snapshot


class ResolvedPlace(Struct, frozen=True, gc=False):
    """One distinct place, and the hit that represents it."""

    hit: Hit
    shown_subaddress: Subaddress = NO_SUBADDRESS  # as much of the site's subaddress as its label shows
    unknown_parts: tuple[str, ...] = ()  # subaddress parts, such as "unit", that were typed but not found
    is_whole_building: bool = False  # the site represents its whole address, and not just its own unit
    similar_units: tuple[Hit, ...] = ()  # the same unit number with another designator or building


class Lookup(Struct, frozen=True, gc=False):
    """One request with its parses and hits, and helpers for the questions that rules ask about them."""

    snapshot: Snapshot
    parser: LineParser
    search: SearchContext
    locator: RecordLocator
    request: LookupRequest
    parses: list[Parse]
    hits: list[Hit]
    look_up: Callable[[LookupRequest], "Lookup"]  # for another version of the line
    # For a name that very many towns have, the hits may be from only a sample of them.
    skipped_places: Sequence[Array] = ()  # of the records that got no hit, for each search
    has_more_places: bool = False  # the line is ambiguous, and some of those may fit it too
    # What has been measured for this request. Several rules and the ranking ask about the same records.
    placements: dict[Record, Placement] = field(default_factory=dict)
    proximities: dict[tuple[Record, tuple[StreetMatch, ...]], int] = field(default_factory=dict)
    point_bounds: dict[Record, Box] = field(default_factory=dict)  # for some records that need not be placed

    def in_every_town(self) -> "Lookup":
        """Return the look-up with all of its hits, and not just a sample."""
        hits = find_hits(replace(self.search, sampler=None), self.parses)
        return replace(self, hits=hits, skipped_places=(), has_more_places=False)

    def list_hit_places(self) -> set[int]:
        """Return the places in which the line found anything, including those that a sample skipped."""
        return {hit.record.place for hit in self.hits}.union(
            *(places.tolist() for places in self.skipped_places)
        )

    def locate(self, hit: Hit) -> Placement:
        """Return a hit's point and responders."""
        record = hit.record
        if isinstance(record, Site):  # as quick to place as to remember
            return self.locator.locate(record, self.search.now)
        if record not in self.placements:
            self.placements[record] = self.locator.locate(record, self.search.now)
        return self.placements[record]

    def is_farther_than(self, hit: Hit, placement: Placement, meters: float) -> bool:
        """Return whether a hit is more than a distance from a placement. One that plainly is need not be placed."""
        if box := self.point_bounds.get(hit.record):
            west, south, east, north = box
            lon, lat = placement.lon, placement.lat
            if distance_m(lon, lat, min(max(lon, west), east), min(max(lat, south), north)) > 2 * meters:
                return True
        return self.locate(hit).meters_to(placement) > meters

    def responders(self, hit: Hit) -> Responders:
        """Return who responds at a hit. For a site, this is faster than `locate`."""
        if isinstance(hit.record, Site):
            return self.locator.responder_finder.at_site(hit.record.row, self.search.now)
        return self.locate(hit).responders

    def label(self, place: ResolvedPlace) -> str:
        """Return a place's label, such as "12 OAK ST APT 4, ASHBY"."""
        return record_label(self.snapshot, place.hit.record, place.shown_subaddress)

    def subaddress_keys(self, hit: Hit) -> Subaddress:
        """Return the normalized building, floor, unit and room of a hit. Only a site has any."""
        record = hit.record
        return (
            self.snapshot.sites.get_subaddress_key(record.row) if isinstance(record, Site) else NO_SUBADDRESS
        )

    def meters_to_the_right(self, hit: Hit) -> float:
        """Return a hit's position toward the right of a driver with the typed heading, or 0 with none.

        The value is useful only for comparing two hits.
        """
        if not hit.parse.heading:
            return 0.0
        placement = self.locate(hit)
        return rightward_position_m(hit.parse.heading, (placement.lon, placement.lat))

    def are_same_place(self, one: Hit, other: Hit) -> bool:
        """Return whether two hits are near each other and have the same responders."""
        here, there = self.locate(one), self.locate(other)
        is_near = here.meters_to(there) <= self.snapshot.distances.same_place_m
        return is_near and here.responders.is_same_as(there.responders)


class RejectedHit(NamedTuple):
    """A hit, and the requirement or precedence rule that rejected it."""

    hit: Hit
    rule: Callable[..., object]


class CompetingMatch(NamedTuple):
    """Another place that fits the line, though less well than the match."""

    place: ResolvedPlace
    differences: tuple[str, ...]


class ValidationResult(Struct, frozen=True, gc=False):
    """The status of a line, and everything that validation found out on the way to it."""

    status: Status
    places: list[ResolvedPlace]  # the match, or each place that an ambiguous line could mean
    rejected: list[RejectedHit]
    elements: Elements
    placement: Placement | None = None  # of the match, if the line is valid
    competing_matches: tuple[CompetingMatch, ...] = ()
    warnings: tuple[Notice, ...] = ()
