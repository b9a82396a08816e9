"""The public Python API: the engine's look-ups, with plain arguments."""

import os

import msgspec

from index.answer_types import Candidate, Reversed, Suggestion, Units, Verdict
from index.engine import Engine, build_query
from index.query import CandidateLimit, ReverseQuery, SuggestQuery, convert_query
from publishing.store.store_reader import open_snapshot


class _Listing(msgspec.Struct):
    limit: CandidateLimit


class Locator:
    """Validates and geocodes addresses against one snapshot. Get one from `lvf.open`.

    Threads may share a Locator. An address that is not valid raises no error, but a malformed query raises
    QueryError.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    @property
    def snapshot(self) -> str:
        """The ID of the snapshot that gives the answers."""
        return self._engine.snapshot.id

    def validate(self, q: str | None = None, **elements: str | float | None) -> Verdict:
        """Validate a one-line address, or elements such as `number=12, street="Oak St"`, or both together.

        The keywords are the parameters of the JSON API's /v1/validate. They include `as_of`, and the caller's
        position as `lat`, `lon` and `radius_m`. The verdict's `match` is None unless the address is valid.
        """
        return self._engine.validate(build_query({"q": q, **elements}))

    def geocode(
        self, q: str | None = None, *, limit: int = 5, **elements: str | float | None
    ) -> list[Candidate]:
        """Return up to `limit` places that an address may mean, best first.

        The first place is not necessarily right. To dispatch to an address, use `validate` instead.
        """
        query = build_query({"q": q, **elements})
        return self._engine.geocode(query, convert_query({"limit": limit}, _Listing).limit).candidates

    def reverse(
        self, lat: float, lon: float, *, limit: int = 3, as_of: str | None = None, radius_m: float = 0.0
    ) -> Reversed:
        """Return who responds at a point, and the addresses nearest to it.

        `limit` is the maximum number of address points. Anyone else who responds within `radius_m` meters is
        listed in `other_responders`. `as_of` is a future date or time to answer for, in ISO 8601 form.
        """
        query = {"lat": float(lat), "lon": float(lon), "limit": limit, "as_of": as_of, "radius_m": radius_m}
        return self._engine.reverse(convert_query(query, ReverseQuery))

    def units(self, q: str | None = None, **elements: str | float | None) -> Units:
        """Return the buildings, floors and units that are known at an address."""
        return self._engine.units(build_query({"q": q, **elements}))

    def suggest(
        self, q: str, *, lat: float | None = None, lon: float | None = None, limit: int = 8
    ) -> list[Suggestion]:
        """Return up to `limit` ways to complete a partly typed address, nearest first if a point is given."""
        query = convert_query({"q": q, "lat": lat, "lon": lon, "limit": limit}, SuggestQuery)
        return self._engine.suggest(query).suggestions


def open(path: str | os.PathLike[str]) -> Locator:  # noqa: A001
    """Open a snapshot file, or the current snapshot of a store, and return a Locator for it.

    The Locator does not follow the store, so open it again after a reload. A file that is missing, damaged
    or from a newer release raises SnapshotError. A store with no snapshot raises InputError.
    """
    return Locator(Engine(open_snapshot(os.fspath(path))))
