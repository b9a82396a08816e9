"""The errors whose messages are written for users."""

from collections.abc import Iterable

from rapidfuzz import fuzz, process

MIN_SUGGESTION_SCORE = 70  # out of 100. Unit and County score 60
MAX_CHOICES_LISTED = 40


class InputError(Exception):
    """Input that cannot be used. The message names the cause and the fix."""


class SnapshotError(InputError):
    """A file that is not a complete snapshot in a format that this release reads."""


class MissingColumnError(InputError):
    """A layer lacks a column that its configuration or its schema names."""


class QueryError(InputError):
    """A query that is malformed or exceeds a limit. An address that is merely not valid raises no error."""


def did_you_mean(wrong: str, names: Iterable[str]) -> str:
    """Return a sentence that suggests the name most like `wrong`, or that lists the names if none is close.

    It is empty if there are no names.
    """
    choices = list(names)
    best = process.extractOne(
        wrong, sorted(choices), scorer=fuzz.ratio, processor=str.lower, score_cutoff=MIN_SUGGESTION_SCORE
    )
    if best:
        return f"Did you mean '{best[0]}'?"
    unlisted = len(choices) - MAX_CHOICES_LISTED
    more = f", and {unlisted:,} more" if unlisted > 0 else ""
    return f"The choices are: {', '.join(choices[:MAX_CHOICES_LISTED])}{more}." if choices else ""
