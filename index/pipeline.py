"""Run a request through the stages of a look-up: parse, find, validate, fuzzy matching and respond."""

from functools import partial

from index.answer_types import Verdict
from index.find.exit_index import ExitIndex
from index.find.hit_finder import find_hits
from index.find.place_matcher import PlaceMatcher
from index.find.road_spellings import RoadSpellings
from index.find.search_context import SearchContext
from index.fuzzy.diagnosis import diagnose_invalid_line
from index.fuzzy.sampled_lookup import find_hits_in_sample
from index.fuzzy.shorthand_search import Resolution, ShorthandSearch, diagnose_guesses
from index.fuzzy.town_sampler import MAX_PLACES_UNSAMPLED
from index.locate.record_locator import RecordLocator
from index.parse.line_parser import LineParser
from index.parse.lookup_request import LookupRequest, build_line_request
from index.respond import verdict_builder
from index.reverse.reverse_geocoder import reverse_geocode
from index.snapshot.open_snapshot import Snapshot
from index.validate.lookup_state import Lookup
from index.validate.validation_rules import validate_hits

MAX_SITES_NEAR_POINT = 3  # listed as candidates beside typed coordinates


class Pipeline:
    """A snapshot, together with the indexes and caches that the stages keep for it in each process."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.parser = LineParser(snapshot)
        self._shorthand = ShorthandSearch(snapshot, self.parser.names)
        self.place_matcher = PlaceMatcher(snapshot)
        self.road_spellings = RoadSpellings(snapshot, self.place_matcher)
        self.exits = ExitIndex(snapshot)
        self.locator = RecordLocator(snapshot)
        self._has_many_places = len(snapshot.place_rows) > MAX_PLACES_UNSAMPLED

    def start_search(self, now: float) -> SearchContext:
        """Return the context for searching the records that are in effect at `now`."""
        return SearchContext(self.snapshot, self.place_matcher, self.road_spellings, self.exits, now)

    def look_up(self, request: LookupRequest, limit: int | None = None) -> Lookup:
        """Parse a request, and find every record that any of its parses could mean.

        With a `limit` on the candidates, a name that very many towns have is found in only enough of them.
        """
        search, parses = self.start_search(request.now), self.parser.list_parses(request)
        if limit is None or not self._has_many_places:
            hits = find_hits(search, parses)
            return Lookup(
                self.snapshot, self.parser, search, self.locator, request, parses, hits, self.look_up
            )
        look_up = partial(self.look_up, limit=limit)
        lookup = Lookup(self.snapshot, self.parser, search, self.locator, request, parses, [], look_up)
        return find_hits_in_sample(lookup, limit)

    def resolve(self, request: LookupRequest, limit: int | None = None) -> Resolution:
        """Look up and validate a request. If that finds no place, try it as CAD shorthand."""
        return self._shorthand.resolve(request, lambda reading: self.look_up(reading, limit))

    def build_verdict(self, resolution: Resolution, limit: int) -> Verdict:
        """Return the verdict for a resolved request. Only an invalid line goes through fuzzy matching."""
        lookup, result = resolution.lookup, resolution.result
        if resolution.doubt:
            return verdict_builder.build_invalid_verdict(lookup, diagnose_guesses(resolution, limit))
        if result.status == "valid":
            verdict = verdict_builder.build_valid_verdict(lookup, result, limit)
            if point := result.places[0].hit.parse.point:
                nearby = reverse_geocode(
                    lookup.search, self.locator, point.lon, point.lat, MAX_SITES_NEAR_POINT
                )
                intersections = [place for place in nearby.candidates if place.type == "intersection"]
                verdict.candidates += [*nearby.best_addresses(), *intersections][:limit]
            return verdict
        if result.status == "ambiguous":
            return verdict_builder.build_ambiguous_verdict(lookup, result, limit)
        diagnosis = diagnose_invalid_line(lookup, result.rejected, limit)
        return verdict_builder.build_invalid_verdict(lookup, diagnosis)

    def validate(self, request: LookupRequest, limit: int) -> Verdict:
        """Run a request through every stage, and return its verdict."""
        return self.build_verdict(self.resolve(request, limit), limit)

    def is_valid(self, line: str, now: float) -> bool:
        """Return whether a line is valid, without building its verdict."""
        return validate_hits(self.look_up(build_line_request(line, now), 0)).status == "valid"
