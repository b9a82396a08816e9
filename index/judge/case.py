"""What the judge is shown, and what it hands down."""

from collections.abc import Callable
from typing import NamedTuple

from msgspec import Struct

from index.answers import Elements, Notice, Status
from index.find.records import Finding, Site
from index.find.search import Search
from index.geo.ways import how_far_right
from index.locate.labels import label_of
from index.locate.responders import Responders
from index.locate.spots import Locator, Spot
from index.parse.parses import Parse
from index.parse.request import Request
from index.snapshot.views import Snapshot
from index.words.units import NOTHING_WITHIN, Within


class Choice(Struct, frozen=True, gc=False):
    """One place, and the finding that stands for it."""

    finding: Finding
    shown: Within = NOTHING_WITHIN  # as much of the site's unit as its label shows
    unknown: tuple[str, ...] = ()  # the building, floor, unit or room that was typed, but is not known there
    is_whole_building: bool = False  # the site stands for its address, and not for its own unit
    alike: tuple[Finding, ...] = ()  # the same unit number under other designators


class Case(Struct, frozen=True, gc=False):
    snapshot: Snapshot
    search: Search
    locator: Locator
    request: Request
    parses: list[Parse]
    findings: list[Finding]

    def spot(self, finding: Finding) -> Spot:
        return self.locator.spot(finding.record, self.search.now)

    def responders(self, finding: Finding) -> Responders:
        if isinstance(finding.record, Site):
            return self.locator.dispatch.at_site(finding.record.row, self.search.now)
        return self.spot(finding).responders

    def label(self, choice: Choice) -> str:
        return label_of(self.snapshot, choice.finding.record, choice.shown)

    def within_of(self, finding: Finding) -> Within:
        """The keys of a record's building, floor, unit and room."""
        record = finding.record
        return self.snapshot.sites.within_key_of(record.row) if isinstance(record, Site) else NOTHING_WITHIN

    def how_far_right(self, finding: Finding) -> float:
        """To a driver with the heading that was typed; 0 if none was."""
        if not finding.parse.heading:
            return 0.0
        spot = self.spot(finding)
        return how_far_right(finding.parse.heading, (spot.lon, spot.lat))

    def lie_together(self, one: Finding, other: Finding) -> bool:
        """Near each other, with the same responders."""
        here, there = self.spot(one), self.spot(other)
        is_near = here.metres_to(there) <= self.snapshot.distances.same_place_m
        return is_near and here.responders.same_as(there.responders)


class SetAside(NamedTuple):
    finding: Finding
    rule: Callable[..., object]


class Rival(NamedTuple):
    """Another place that fits the line, though less well."""

    choice: Choice
    differences: tuple[str, ...]


class Ruling(Struct, frozen=True, gc=False):
    status: Status
    places: list[Choice]  # the match, or each place that an ambiguous line could mean
    set_aside: list[SetAside]
    elements: Elements
    spot: Spot | None = None  # the match's
    rivals: tuple[Rival, ...] = ()
    warnings: tuple[Notice, ...] = ()
