"""The engine behind plain arguments."""

import os

from index.answer_types import Candidate, Reversed, Suggestion, Units, Verdict
from index.engine import Engine, build_query
from index.query import CandidateLimit, ReverseQuery, SuggestQuery, convert_query
from publishing.store.store_reader import open_snapshot


class Locator:
    """One snapshot, held in memory. Threads may share it. A malformed query raises QueryError."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    @property
    def snapshot(self) -> str:
        """The snapshot's id."""
        return self._engine.snapshot.id

    def validate(self, q: str | None = None, **elements: str | float | None) -> Verdict:
        """Judge a line, or elements such as `number=12, street="Oak St"`, or a line with elements.

        `lat`, `lon` and `radius_m` give the caller's position.
        """
        return self._engine.validate(build_query({"q": q, **elements}))

    def geocode(
        self, q: str | None = None, *, limit: int = 5, **elements: str | float | None
    ) -> list[Candidate]:
        """The places that an address may mean, best first."""
        return self._engine.geocode(
            build_query({"q": q, **elements}), convert_query(limit, CandidateLimit)
        ).candidates

    def reverse(
        self, lat: float, lon: float, *, limit: int = 3, as_of: str | None = None, radius_m: float = 0.0
    ) -> Reversed:
        """Who responds at a point and within a radius of it, and the addresses nearest it."""
        given = {"lat": float(lat), "lon": float(lon), "limit": limit, "as_of": as_of, "radius_m": radius_m}
        return self._engine.reverse(convert_query(given, ReverseQuery))

    def units(self, q: str | None = None, **elements: str | float | None) -> Units:
        """The buildings, floors and units that are known at an address."""
        return self._engine.units(build_query({"q": q, **elements}))

    def suggest(
        self, q: str, *, lat: float | None = None, lon: float | None = None, limit: int = 8
    ) -> list[Suggestion]:
        """Ways to finish a line."""
        return self._engine.suggest(
            convert_query({"q": q, "lat": lat, "lon": lon, "limit": limit}, SuggestQuery)
        ).suggestions


def open(path: str | os.PathLike[str]) -> Locator:  # noqa: A001
    """Open a snapshot, or a store's current one. A damaged or newer one raises SnapshotError."""
    return Locator(Engine(open_snapshot(os.fspath(path))))
