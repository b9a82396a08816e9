"""The errors whose messages are written for users."""

from collections.abc import Iterable

from rapidfuzz import fuzz, process


class InputError(Exception):
    """Input that cannot be used. The message names the cause and the fix."""


class SnapshotError(InputError):
    """A file that is not a complete snapshot in a format that this release reads."""


class MissingColumnError(InputError):
    """A layer lacks a column that its configuration or its schema names."""


class QueryError(InputError):
    """A query that is malformed or exceeds a limit. An address that is merely not valid raises no error."""


def did_you_mean(wrong: str, names: Iterable[str]) -> str:
    """Return a sentence that suggests the name most like `wrong`, or an empty string if there are no names."""
    best = process.extractOne(wrong, sorted(names), scorer=fuzz.ratio, processor=str.lower)
    return f"Did you mean '{best[0]}'?" if best else ""
