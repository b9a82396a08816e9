"""The engine's entry point. Every interface gets its matches and responders from an `Engine`."""

import time
from pathlib import Path
from typing import Any

from index.answer_types import Geocoded, Reversed, Suggested, Units, Verdict
from index.errors import QueryError
from index.find.hits import record_period
from index.fuzzy.shorthand_search import Resolution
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

# Other packages import this from here, and not from the stage that defines it.
match_and_candidates = verdict_builder.match_and_candidates


def build_query(raw_query: Any) -> Query:
    """Return a query from a line or a mapping of elements. Raise `QueryError` if it is not usable."""
    if isinstance(raw_query, dict):
        raw_query = convert_position(raw_query)
    return convert_query({"q": raw_query} if isinstance(raw_query, str) else raw_query, Query)


class Engine:
    """Answers queries from one snapshot. Threads may share it."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self._pipeline = Pipeline(snapshot)
        self._names = self._pipeline.parser.names
        self.reader = SnapshotReader(self._pipeline)

    @classmethod
    def open(cls, path: Path) -> "Engine":
        """Return an engine for the snapshot file at `path`."""
        return cls(Snapshot.open(path))

    def validate(self, query: Query, limit: int = DEFAULT_CANDIDATES) -> Verdict:
        """Return the verdict on a query, with up to `limit` candidates."""
        return self._pipeline.validate(build_request(query, self._names), limit)

    def _resolve(self, query: Query, limit: int | None = None) -> Resolution:
        return self._pipeline.resolve(build_request(query, self._names), limit)

    def validate_without_candidates(self, query: Query) -> Verdict:
        """Return the verdict with no reason and no candidates, which is fast enough for a replay."""
        lookup, result, *_ = self._resolve(query, 0)
        if result.status == "valid":
            return verdict_builder.build_valid_verdict(lookup, result, 0)
        return Verdict(result.status, None, None, result.elements, [], [], self.snapshot.id)

    def validate_batch_item(self, raw_query: Any) -> tuple[Query | None, Verdict]:
        """Return one item of a batch as a query, with its verdict. A bad item gives None and `bad_query`."""
        try:
            query = build_query(raw_query)
            return query, self.validate(query)
        except QueryError as error:
            return None, verdict_builder.build_bad_query_verdict(str(error), self.snapshot.id)

    def explain(self, query: Query) -> tuple[Verdict, list[str]]:
        """Return the verdict, and lines of text that show what each stage did with the query."""
        resolution = self._resolve(query)
        verdict = self._pipeline.build_verdict(resolution, DEFAULT_CANDIDATES)
        return verdict, explain_lookup(resolution.lookup, resolution.result, verdict)

    def find_typed_street(self, query: Query) -> str:
        """Return the words of a query that were meant as its street, for the log of failed look-ups."""
        request, parser = build_request(query, self._names), self._pipeline.parser
        parses = [parse for parse in parser.list_parses(request) if not parse.qualifiers.has_unknown_words]
        parses = parses or parser.list_guessed_parses(request)
        return next((parse.streets[0].text for parse in parses if parse.streets), "")

    def find_relevant_periods(self, query: Query) -> set[int]:
        """Return the effective periods of every record that a query could mean, now or at another time."""
        return {record_period(self.snapshot, hit.record) for hit in self._resolve(query).lookup.hits}

    def geocode(self, query: Query, limit: int = DEFAULT_CANDIDATES) -> Geocoded:
        """Return up to `limit` places for a query, best first, starting with its match if it is valid."""
        return Geocoded(match_and_candidates(self.validate(query, limit))[:limit], self.snapshot.id)

    def reverse(self, query: ReverseQuery) -> Reversed:
        """Return who responds at a point, and the addresses nearest to it."""
        search = self._pipeline.start_search(resolve_as_of(query.as_of))
        return reverse_geocode(
            search, self._pipeline.locator, query.lon, query.lat, query.limit, query.radius_m
        )

    def units(self, query: Query) -> Units:
        """Return the buildings, floors and units that are known at an address."""
        resolution = self._resolve(query)
        verdict = self._pipeline.build_verdict(resolution, DEFAULT_CANDIDATES)
        return list_units(resolution.lookup, resolution.result, verdict)

    def suggest(self, query: SuggestQuery) -> Suggested:
        """Return type-ahead suggestions for the start of a line."""
        near = None if query.lon is None or query.lat is None else (query.lon, query.lat)
        request = build_line_request(query.q, time.time())
        return Suggested(suggest(self._pipeline, request, near, query.limit), self.snapshot.id)
