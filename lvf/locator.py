"""The public Python API: the engine's look-ups, with plain arguments."""

import os

from index.answer_types import Candidate, Reversed, Suggestion, Units, Verdict
from index.engine import Engine, build_query
from index.query import CandidateLimit, ReverseQuery, SuggestQuery, convert_query
from publishing.store.store_reader import open_snapshot


class Locator:
    """Validates and geocodes addresses against one snapshot, which it holds in memory.

    Threads may share one. A malformed query raises QueryError.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    @property
    def snapshot(self) -> str:
        """The snapshot's id."""
        return self._engine.snapshot.id

    def validate(self, q: str | None = None, **elements: str | float | None) -> Verdict:
        """Validate a one-line address, or elements such as `number=12, street="Oak St"`, or both together.

        `lat`, `lon` and `radius_m` give the caller's position.
        """
        return self._engine.validate(build_query({"q": q, **elements}))

    def geocode(
        self, q: str | None = None, *, limit: int = 5, **elements: str | float | None
    ) -> list[Candidate]:
        """Return the places that an address may mean, best first."""
        query = build_query({"q": q, **elements})
        return self._engine.geocode(query, convert_query(limit, CandidateLimit)).candidates

    def reverse(
        self, lat: float, lon: float, *, limit: int = 3, as_of: str | None = None, radius_m: float = 0.0
    ) -> Reversed:
        """Return the responders at a point and within a radius of it, and the nearest addresses."""
        query = {"lat": float(lat), "lon": float(lon), "limit": limit, "as_of": as_of, "radius_m": radius_m}
        return self._engine.reverse(convert_query(query, ReverseQuery))

    def units(self, q: str | None = None, **elements: str | float | None) -> Units:
        """Return the buildings, floors and units that are known at an address."""
        return self._engine.units(build_query({"q": q, **elements}))

    def suggest(
        self, q: str, *, lat: float | None = None, lon: float | None = None, limit: int = 8
    ) -> list[Suggestion]:
        """Return ways to complete a partly typed address."""
        query = convert_query({"q": q, "lat": lat, "lon": lon, "limit": limit}, SuggestQuery)
        return self._engine.suggest(query).suggestions


def open(path: str | os.PathLike[str]) -> Locator:  # noqa: A001
    """Open a snapshot, or a store's current one.

    One that is damaged or from a newer release raises SnapshotError.
    """
    return Locator(Engine(open_snapshot(os.fspath(path))))
