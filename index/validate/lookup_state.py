"""What the judge is shown, and what it hands down."""

from collections.abc import Callable
from typing import NamedTuple

from msgspec import Struct

from index.answer_types import Elements, Notice, Status
from index.find.hits import Hit, Site
from index.find.search_context import SearchContext
from index.geo.street_paths import rightward_position_m
from index.locate.record_labels import record_label
from index.locate.record_locator import Placement, RecordLocator
from index.locate.responders import Responders
from index.normalize.subaddresses import NO_SUBADDRESS, Subaddress
from index.parse.lookup_request import LookupRequest
from index.parse.parse_types import Parse
from index.snapshot.open_snapshot import Snapshot


class ResolvedPlace(Struct, frozen=True, gc=False):
    """One place, and the finding that stands for it."""

    hit: Hit
    shown_subaddress: Subaddress = NO_SUBADDRESS  # as much of the site's unit as its label shows
    unknown_parts: tuple[
        str, ...
    ] = ()  # the building, floor, unit or room that was typed, but is not known there
    is_whole_building: bool = False  # the site stands for its address, and not for its own unit
    similar_units: tuple[Hit, ...] = ()  # the same unit number under other designators


class Lookup(Struct, frozen=True, gc=False):
    snapshot: Snapshot
    search: SearchContext
    locator: RecordLocator
    request: LookupRequest
    parses: list[Parse]
    hits: list[Hit]

    def locate(self, finding: Hit) -> Placement:
        return self.locator.locate(finding.record, self.search.now)

    def responders(self, finding: Hit) -> Responders:
        if isinstance(finding.record, Site):
            return self.locator.responder_finder.at_site(finding.record.row, self.search.now)
        return self.locate(finding).responders

    def label(self, choice: ResolvedPlace) -> str:
        return record_label(self.snapshot, choice.hit.record, choice.shown_subaddress)

    def subaddress_keys(self, finding: Hit) -> Subaddress:
        """The keys of a record's building, floor, unit and room."""
        record = finding.record
        return (
            self.snapshot.sites.get_subaddress_key(record.row) if isinstance(record, Site) else NO_SUBADDRESS
        )

    def meters_to_the_right(self, finding: Hit) -> float:
        """To a driver with the heading that was typed; 0 if none was."""
        if not finding.parse.heading:
            return 0.0
        spot = self.locate(finding)
        return rightward_position_m(finding.parse.heading, (spot.lon, spot.lat))

    def are_same_place(self, one: Hit, other: Hit) -> bool:
        """Near each other, with the same responders."""
        here, there = self.locate(one), self.locate(other)
        is_near = here.meters_to(there) <= self.snapshot.distances.same_place_m
        return is_near and here.responders.is_same_as(there.responders)


class RejectedHit(NamedTuple):
    hit: Hit
    rule: Callable[..., object]


class CompetingMatch(NamedTuple):
    """Another place that fits the line, though less well."""

    place: ResolvedPlace
    differences: tuple[str, ...]


class ValidationResult(Struct, frozen=True, gc=False):
    status: Status
    places: list[ResolvedPlace]  # the match, or each place that an ambiguous line could mean
    rejected: list[RejectedHit]
    elements: Elements
    placement: Placement | None = None  # the match's
    competing_matches: tuple[CompetingMatch, ...] = ()
    warnings: tuple[Notice, ...] = ()
