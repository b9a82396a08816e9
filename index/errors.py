"""The errors that users are meant to read."""

from collections.abc import Iterable

from rapidfuzz import fuzz, process


class InputError(Exception):
    """Input that cannot be used. The message names the cause and the mend."""


class SnapshotError(InputError):
    """A file that is not a whole snapshot of a format that this release reads."""


class QueryError(InputError):
    """A query that is malformed or past a limit, as opposed to an address that is not valid."""


def did_you_mean(wrong: str, names: Iterable[str]) -> str:
    """A sentence that offers the name most like `wrong`."""
    best = process.extractOne(wrong, sorted(names), scorer=fuzz.ratio, processor=str.lower)
    return f"Did you mean '{best[0]}'?" if best else ""
