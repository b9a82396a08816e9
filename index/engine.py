"""The engine: every interface gets its matches and responders from here."""

import time
from pathlib import Path
from typing import Any

from index.answer_types import Geocoded, Reversed, Suggested, Units, Verdict
from index.errors import QueryError
from index.find.hits import record_period
from index.parse.lookup_request import build_line_request, build_request
from index.pipeline import Pipeline
from index.query import (
    DEFAULT_CANDIDATES,
    Query,
    ReverseQuery,
    SuggestQuery,
    convert_position,
    convert_query,
    resolve_as_of,
)
from index.respond import verdict_builder
from index.respond.explanation import explain_lookup
from index.respond.unit_listing import list_units
from index.reverse.reverse_geocoder import reverse_geocode
from index.snapshot.open_snapshot import Snapshot
from index.snapshot_reader import SnapshotReader
from index.suggest.suggester import suggest
from index.validate.validation_rules import validate_hits

match_and_candidates = verdict_builder.match_and_candidates


def build_query(given: Any) -> Query:
    """A query from a line or from a mapping of elements, held to the limits."""
    if isinstance(given, dict):
        given = convert_position(given)
    return convert_query({"q": given} if isinstance(given, str) else given, Query)


class Engine:
    """Answers from one snapshot. Threads may share it."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self._pipeline = Pipeline(snapshot)
        self._names = self._pipeline.parser.names
        self.reader = SnapshotReader(self._pipeline)

    @classmethod
    def open(cls, path: Path) -> "Engine":
        return cls(Snapshot.open(path))

    def validate(self, query: Query, limit: int = DEFAULT_CANDIDATES) -> Verdict:
        return self._pipeline.validate(build_request(query, self._names), limit)

    def validate_without_candidates(self, query: Query) -> Verdict:
        """For a replay: the verdict, but with no reason and no candidates unless it is valid."""
        case = self._pipeline.look_up(build_request(query, self._names))
        ruling = validate_hits(case)
        if ruling.status == "valid":
            return verdict_builder.build_valid_verdict(case, ruling, 0)
        return Verdict(ruling.status, None, None, ruling.elements, [], [], self.snapshot.id)

    def validate_batch_item(self, given: Any) -> tuple[Query | None, Verdict]:
        """For a batch, in which a bad query fails alone."""
        try:
            query = build_query(given)
            return query, self.validate(query)
        except QueryError as error:
            return None, verdict_builder.build_bad_query_verdict(str(error), self.snapshot.id)

    def explain(self, query: Query) -> tuple[Verdict, list[str]]:
        """The verdict, and what each stage made of the query."""
        case = self._pipeline.look_up(build_request(query, self._names))
        ruling = validate_hits(case)
        verdict = self._pipeline.build_verdict(case, ruling, DEFAULT_CANDIDATES)
        return verdict, explain_lookup(case, ruling, verdict)

    def find_typed_street(self, query: Query) -> str:
        """The words of a query that were meant as its street, for a log of what was not found."""
        request, parser = build_request(query, self._names), self._pipeline.parser
        known = [parse for parse in parser.list_parses(request) if not parse.qualifiers.has_unknown_words]
        return next(
            (
                parse.streets[0].text
                for parse in known or parser.list_guessed_parses(request)
                if parse.streets
            ),
            "",
        )

    def find_relevant_periods(self, query: Query) -> set[int]:
        """When each record that a query could mean is in effect, whether or not it is now."""
        case = self._pipeline.look_up(build_request(query, self._names))
        return {record_period(self.snapshot, finding.record) for finding in case.hits}

    def geocode(self, query: Query, limit: int = DEFAULT_CANDIDATES) -> Geocoded:
        return Geocoded(match_and_candidates(self.validate(query, limit))[:limit], self.snapshot.id)

    def reverse(self, query: ReverseQuery) -> Reversed:
        search = self._pipeline.start_search(resolve_as_of(query.as_of))
        return reverse_geocode(
            search, self._pipeline.locator, query.lon, query.lat, query.limit, query.radius_m
        )

    def units(self, query: Query) -> Units:
        case = self._pipeline.look_up(build_request(query, self._names))
        ruling = validate_hits(case)
        return list_units(case, ruling, self._pipeline.build_verdict(case, ruling, DEFAULT_CANDIDATES))

    def suggest(self, query: SuggestQuery) -> Suggested:
        near = None if query.lon is None or query.lat is None else (query.lon, query.lat)
        request = build_line_request(query.q, time.time())
        return Suggested(suggest(self._pipeline, request, near, query.limit), self.snapshot.id)
