"""The indexes and the point in time that every search uses."""

from typing import Protocol

from msgspec import Struct

from index.find.exit_index import ExitIndex
from index.find.hits import Hit, MatchedBy, Record, record_period, site_record
from index.find.place_matcher import PlaceMatcher
from index.find.record_arrays import RecordArrays
from index.find.road_spellings import RoadSpellings
from index.geo.measurement import Array
from index.parse.parse_types import Parse, StreetMatch
from index.snapshot.open_snapshot import Snapshot


class PlaceSampler(Protocol):
    """Chooses a few places to search, for a name that very many towns have."""

    max_places: int  # records in this many places, or fewer, are all searched

    def choose_places(self, parse: Parse, /, *kinds: RecordArrays) -> Array:
        """Return a mask of the places in which to build hits for some records."""


class SearchContext(Struct, frozen=True, gc=False):
    """A snapshot and its search indexes, as of the time `now`."""

    snapshot: Snapshot
    place_matcher: PlaceMatcher
    road_spellings: RoadSpellings
    exits: ExitIndex
    now: float
    sampler: PlaceSampler | None = None

    def sampler_for(self, record_count: int) -> PlaceSampler | None:
        """Return the sampler, if there is one and this many records could be in too many places."""
        return self.sampler if self.sampler and record_count > self.sampler.max_places else None

    def is_in_effect(self, period: int) -> bool:
        """Return whether an effective period includes `now`. Period 0 means always."""
        return not period or self.snapshot.is_in_effect(period, self.now)

    def is_record_in_effect(self, record: Record) -> bool:
        """Return whether a record has taken effect and has not expired."""
        return self.is_in_effect(record_period(self.snapshot, record))

    def can_side_validate(self, side: int) -> bool:
        """Return whether a number can be valid on a side's range alone, with no site."""
        return bool(self.snapshot.sides.validates[side]) and not self.snapshot.settings.require_site

    def build_site_hit(
        self,
        parse: Parse,
        site: int,
        names: tuple[StreetMatch, ...] = (),
        matched_by: MatchedBy = MatchedBy.OFFICIAL_NAME,
    ) -> Hit:
        """Return a hit for a site, with its place compared with the one that the parse asks for."""
        fit = self.place_matcher.compare_site(site, parse.qualifiers.place_filter)
        return Hit(parse, site_record(self.snapshot, site), fit, names, matched_by)
