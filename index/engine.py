"""The engine: every interface gets its matches and responders from here."""

import time
from pathlib import Path
from typing import Any

from index.answers import Candidate, Elements, Geocoded, Notice, Reversed, Suggested, Verdict
from index.errors import QueryError
from index.query import Query, ReverseQuery, SuggestQuery, checked, moment
from index.search import weights
from index.search.ask import DEFAULT_CANDIDATES, Index, ask_line, ask_query
from index.search.describe import as_candidate
from index.search.misses import street_as_typed
from index.search.reverse import reverse
from index.search.suggest import suggest
from index.search.validate import validate
from index.snapshot.views import Snapshot
from index.words.streets import STREET_PARTS
from index.words.units import WITHIN_PARTS


def as_query(given: Any) -> Query:
    """A query from a line or from a mapping of elements, held to the limits."""
    return checked({"q": given} if isinstance(given, str) else given, Query)


class Engine:
    """Answers from one snapshot. Threads may share it."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.index = Index(snapshot)

    @classmethod
    def open(cls, path: Path) -> "Engine":
        return cls(Snapshot.open(path))

    def validate(self, query: Query, limit: int = DEFAULT_CANDIDATES) -> Verdict:
        return validate(ask_query(self.index, query, limit))

    def validate_one_of_many(self, given: Any) -> tuple[Query | None, Verdict]:
        """For a batch, in which a bad query fails alone."""
        try:
            query = as_query(given)
            return query, self.validate(query)
        except QueryError as error:
            reason = Notice("bad_query", str(error))
            return None, Verdict("invalid", reason, None, Elements(), [], [], self.snapshot.id)

    def explain(self, query: Query) -> tuple[Verdict, list[str]]:
        """The verdict, and the readings that were tried, with what became of each."""
        ask = ask_query(self.index, query)
        ask.trace = [f"words: {' | '.join(ask.line.words)}"]
        return validate(ask), ask.trace

    def street_as_typed(self, query: Query) -> str:
        return street_as_typed(ask_query(self.index, query))

    def geocode(self, query: Query, limit: int = DEFAULT_CANDIDATES) -> Geocoded:
        return Geocoded(candidates_of(self.validate(query, limit))[:limit], self.snapshot.id)

    def reverse(self, query: ReverseQuery) -> Reversed:
        return reverse(ask_line(self.index, "", moment(query.as_of), query.limit), query.lon, query.lat)

    def suggest(self, query: SuggestQuery) -> Suggested:
        near = None if query.lon is None or query.lat is None else (query.lon, query.lat)
        ask = ask_line(self.index, query.q, time.time(), query.limit)
        return Suggested(suggest(ask, near), self.snapshot.id)


def candidates_of(verdict: Verdict) -> list[Candidate]:
    """A verdict's candidates, led by its match if it has one."""
    match, elements = verdict.match, verdict.elements
    if match is None:
        return verdict.candidates
    codes = {warning.code for warning in verdict.warnings}
    differences = [e for e in elements.unchecked if e in (*WITHIN_PARTS, "number_suffix")]
    if "completed" in codes:
        held = [part for part in (*STREET_PARTS, "number_suffix") if getattr(match.address, part)]
        differences += [part for part in held if part not in elements.valid] or ["name"]
    if "postal_code_differs" in codes:
        differences.append("postal_code")
    score = weights.score((1 - weights.PART_LEFT_OUT) ** len(differences), number_exists=True)
    return [as_candidate(match, score, differences), *verdict.candidates]
