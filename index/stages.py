"""A line's way through the stages: parse, find, judge, then correct and respond."""

from functools import partial

from index.answers import Verdict
from index.correct.corrector import correct
from index.find.exit_names import Exits
from index.find.finder import find
from index.find.places import Places
from index.find.roads import Roads
from index.find.search import Search
from index.judge.case import Case, Ruling
from index.judge.rules import judge
from index.locate.spots import Locator
from index.parse.parser import Parser
from index.parse.request import Request, request_for_line
from index.respond import verdicts
from index.reverse import reverse
from index.snapshot.views import Snapshot

NEAREST_SITES = 3  # listed beside a point that is typed


class Stages:
    """A snapshot, with what each stage builds beside it in each process."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.parser = Parser(snapshot)
        self.places = Places(snapshot)
        self.roads = Roads(snapshot, self.places)
        self.exits = Exits(snapshot)
        self.locator = Locator(snapshot)

    def search_at(self, now: float) -> Search:
        return Search(self.snapshot, self.places, self.roads, self.exits, now)

    def case_for(self, request: Request) -> Case:
        search, parses = self.search_at(request.now), self.parser.parses(request)
        return Case(self.snapshot, search, self.locator, request, parses, find(search, parses))

    def verdict(self, case: Case, ruling: Ruling, limit: int) -> Verdict:
        if ruling.status == "valid":
            verdict = verdicts.valid(case, ruling, limit)
            if point := ruling.places[0].finding.parse.point:
                near = reverse(case.search, self.locator, point.lon, point.lat, NEAREST_SITES)
                corners = [each for each in near.candidates if each.type == "intersection"]
                verdict.candidates += [*near.best_addresses(), *corners][:limit]
            return verdict
        if ruling.status == "ambiguous":
            return verdicts.ambiguous(case, ruling, limit)
        guesses = partial(self.parser.guesses, case.request)
        return verdicts.invalid(case, correct(case, ruling.set_aside, guesses, limit))

    def validate(self, request: Request, limit: int) -> Verdict:
        case = self.case_for(request)
        return self.verdict(case, judge(case), limit)

    def is_valid(self, line: str, now: float) -> bool:
        return judge(self.case_for(request_for_line(line, now))).status == "valid"
