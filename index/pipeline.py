"""A line's way through the stages: parse, find, judge, then correct and respond."""

from functools import partial

from index.answer_types import Verdict
from index.find.exit_index import ExitIndex
from index.find.hit_finder import find_hits
from index.find.place_matcher import PlaceMatcher
from index.find.road_spellings import RoadSpellings
from index.find.search_context import SearchContext
from index.fuzzy.diagnosis import diagnose_invalid_line
from index.locate.record_locator import RecordLocator
from index.parse.line_parser import LineParser
from index.parse.lookup_request import LookupRequest, build_line_request
from index.respond import verdict_builder
from index.reverse.reverse_geocoder import reverse_geocode
from index.snapshot.open_snapshot import Snapshot
from index.validate.lookup_state import Lookup, ValidationResult
from index.validate.validation_rules import validate_hits

MAX_SITES_NEAR_POINT = 3  # listed beside a point that is typed


class Pipeline:
    """A snapshot, with what each stage builds beside it in each process."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.parser = LineParser(snapshot)
        self.place_matcher = PlaceMatcher(snapshot)
        self.road_spellings = RoadSpellings(snapshot, self.place_matcher)
        self.exits = ExitIndex(snapshot)
        self.locator = RecordLocator(snapshot)

    def start_search(self, now: float) -> SearchContext:
        return SearchContext(self.snapshot, self.place_matcher, self.road_spellings, self.exits, now)

    def look_up(self, request: LookupRequest) -> Lookup:
        search, parses = self.start_search(request.now), self.parser.list_parses(request)
        return Lookup(self.snapshot, search, self.locator, request, parses, find_hits(search, parses))

    def build_verdict(self, case: Lookup, ruling: ValidationResult, limit: int) -> Verdict:
        if ruling.status == "valid":
            verdict = verdict_builder.build_valid_verdict(case, ruling, limit)
            if point := ruling.places[0].hit.parse.point:
                near = reverse_geocode(case.search, self.locator, point.lon, point.lat, MAX_SITES_NEAR_POINT)
                corners = [each for each in near.candidates if each.type == "intersection"]
                verdict.candidates += [*near.best_addresses(), *corners][:limit]
            return verdict
        if ruling.status == "ambiguous":
            return verdict_builder.build_ambiguous_verdict(case, ruling, limit)
        guesses = partial(self.parser.list_guessed_parses, case.request)
        return verdict_builder.build_invalid_verdict(
            case, diagnose_invalid_line(case, ruling.rejected, guesses, limit)
        )

    def validate(self, request: LookupRequest, limit: int) -> Verdict:
        case = self.look_up(request)
        return self.build_verdict(case, validate_hits(case), limit)

    def is_valid(self, line: str, now: float) -> bool:
        return validate_hits(self.look_up(build_line_request(line, now))).status == "valid"
