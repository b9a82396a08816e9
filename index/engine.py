"""The engine: every interface gets its matches and responders from here."""

import time
from pathlib import Path
from typing import Any

from index.answers import Geocoded, Reversed, Suggested, Units, Verdict
from index.errors import QueryError
from index.find.records import period_of
from index.judge.rules import judge
from index.parse.request import request_for, request_for_line
from index.query import (
    DEFAULT_CANDIDATES,
    Query,
    ReverseQuery,
    SuggestQuery,
    checked,
    moment,
    with_its_position,
)
from index.respond import verdicts
from index.respond.explanation import explanation
from index.reverse import reverse
from index.snapshot.views import Snapshot
from index.stages import Stages
from index.suggest.suggester import suggest
from index.units import units_at
from index.view import View

candidates_of = verdicts.candidates_of


def as_query(given: Any) -> Query:
    """A query from a line or from a mapping of elements, held to the limits."""
    if isinstance(given, dict):
        given = with_its_position(given)
    return checked({"q": given} if isinstance(given, str) else given, Query)


class Engine:
    """Answers from one snapshot. Threads may share it."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self._stages = Stages(snapshot)
        self._names = self._stages.parser.names
        self.view = View(self._stages)

    @classmethod
    def open(cls, path: Path) -> "Engine":
        return cls(Snapshot.open(path))

    def validate(self, query: Query, limit: int = DEFAULT_CANDIDATES) -> Verdict:
        return self._stages.validate(request_for(query, self._names), limit)

    def rule_on(self, query: Query) -> Verdict:
        """For a replay: the verdict, but with no reason and no candidates unless it is valid."""
        case = self._stages.case_for(request_for(query, self._names))
        ruling = judge(case)
        if ruling.status == "valid":
            return verdicts.valid(case, ruling, 0)
        return Verdict(ruling.status, None, None, ruling.elements, [], [], self.snapshot.id)

    def validate_one_of_many(self, given: Any) -> tuple[Query | None, Verdict]:
        """For a batch, in which a bad query fails alone."""
        try:
            query = as_query(given)
            return query, self.validate(query)
        except QueryError as error:
            return None, verdicts.bad_query(str(error), self.snapshot.id)

    def explain(self, query: Query) -> tuple[Verdict, list[str]]:
        """The verdict, and what each stage made of the query."""
        case = self._stages.case_for(request_for(query, self._names))
        ruling = judge(case)
        verdict = self._stages.verdict(case, ruling, DEFAULT_CANDIDATES)
        return verdict, explanation(case, ruling, verdict)

    def street_as_typed(self, query: Query) -> str:
        """The words of a query that were meant as its street, for a log of what was not found."""
        request, parser = request_for(query, self._names), self._stages.parser
        known = [parse for parse in parser.parses(request) if not parse.aside.has_unknown_words]
        return next(
            (parse.streets[0].text for parse in known or parser.guesses(request) if parse.streets), ""
        )

    def periods_bearing_on(self, query: Query) -> set[int]:
        """When each record that a query could mean is in effect, whether or not it is now."""
        case = self._stages.case_for(request_for(query, self._names))
        return {period_of(self.snapshot, finding.record) for finding in case.findings}

    def geocode(self, query: Query, limit: int = DEFAULT_CANDIDATES) -> Geocoded:
        return Geocoded(candidates_of(self.validate(query, limit))[:limit], self.snapshot.id)

    def reverse(self, query: ReverseQuery) -> Reversed:
        search = self._stages.search_at(moment(query.as_of))
        return reverse(search, self._stages.locator, query.lon, query.lat, query.limit, query.radius_m)

    def units(self, query: Query) -> Units:
        case = self._stages.case_for(request_for(query, self._names))
        ruling = judge(case)
        return units_at(case, ruling, self._stages.verdict(case, ruling, DEFAULT_CANDIDATES))

    def suggest(self, query: SuggestQuery) -> Suggested:
        near = None if query.lon is None or query.lat is None else (query.lon, query.lat)
        request = request_for_line(query.q, time.time())
        return Suggested(suggest(self._stages, request, near, query.limit), self.snapshot.id)
