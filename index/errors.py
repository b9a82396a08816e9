"""The errors whose messages are written for users."""

import re
from collections.abc import Iterable

import msgspec
from rapidfuzz import fuzz, process

MIN_SUGGESTION_SCORE = 70  # out of 100. Unit and County score 60
MAX_CHOICES_LISTED = 40
_TYPE_NAMES = {
    "str": "text",
    "int": "a whole number",
    "float": "a number",
    "bool": "true or false",
    "array": "an array",
    "object": "an object",
    "datetime": "an ISO 8601 time",
}
_COMPARISONS = {"<=": "at most", ">=": "at least", "<": "less than", ">": "more than", "": "exactly"}
_MAX_QUOTED_LENGTH = 40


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


def describe_field_error(error: msgspec.ValidationError, whole: str) -> str:
    """Return msgspec's error as a sentence that says which field is wrong, and what it must be.

    `whole` names the value that has the fields, such as "The body".
    """
    problem, _, path = str(error).partition(" - at `$")
    field = path.strip(".`")
    subject = f"`{field}`" if field else whole
    if found := re.fullmatch(r"Object (missing required|contains unknown) field `(.*)`", problem, re.DOTALL):
        name = ".".join(filter(None, (field, found[2][:_MAX_QUOTED_LENGTH])))
        is_missing = found[1] == "missing required"
        return f"`{name}` is required." if is_missing else f"`{name}` is not a known field. Leave it out."
    if found := re.fullmatch(r"Expected `(\w+)` (of length )?([<>]?=?) ?(-?[\d.]+)(, got \d+)?", problem):
        limit = f"{_COMPARISONS[found[3]]} {float(found[4]):,.10g}"
        if not found[2]:
            return f"{subject} must be {limit}."
        unit = "character" if found[1] == "str" else "item"
        return f"{subject} must have {limit} {unit if found[4] == '1' else f'{unit}s'}."
    if found := re.fullmatch(r"Expected `([\w |]+)`, got `\w+`", problem):
        names = [_TYPE_NAMES.get(kind, kind) for kind in found[1].split(" | ") if kind != "null"]
        return f"{subject} must be {' or '.join(names)}."
    if value := re.fullmatch(r"Invalid enum value (.*)", problem, re.DOTALL):
        return f"{subject} cannot be {value[1][:_MAX_QUOTED_LENGTH]}. The API reference lists its values."
    return f"{subject} is not valid: {problem}." if field else f"{problem}."
