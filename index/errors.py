"""The errors whose messages are written for users."""

import errno
import re
from collections.abc import Iterable

import msgspec
from msgspec import inspect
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
_NOT_A_FOLDER = "Part of that path is a file, where a folder is needed."
_FILE_ADVICE: dict[int | None, str] = {
    errno.EACCES: "Check its permissions, or run the command as a user who has access.",
    errno.EEXIST: _NOT_A_FOLDER,
    errno.ENOENT: "Check the path.",
    errno.ENOSPC: "Free some disk space, and try again.",
    errno.ENOTDIR: _NOT_A_FOLDER,
    errno.EROFS: "Use a disk that can be written to.",
}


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


def describe_file_error(error: OSError) -> str:
    """Return why a file cannot be read or written, followed by what to do if the cause is a common one."""
    return f"{error.strerror or error}. {_FILE_ADVICE.get(error.errno, '')}".rstrip()


def describe_field_error(error: msgspec.ValidationError, whole: str, kind: object) -> str:
    """Return msgspec's error as a sentence that says which field is wrong, and what it must be.

    `whole` names the value that has the fields, such as "The body", and `kind` is the type that it did not fit.
    """
    problem, _, path = str(error).partition(" - at `$")
    field = path.strip(".`")
    subject = f"`{field}`" if field else whole
    if found := re.fullmatch(r"Object (missing required|contains unknown) field `(.*)`", problem, re.DOTALL):
        name = ".".join(filter(None, (field, found[2][:_MAX_QUOTED_LENGTH])))
        if found[1] == "missing required":
            return f"`{name}` is required."
        hint = "" if field else did_you_mean(name, _get_field_types(kind))
        return f"`{name}` is not a known field. {hint or 'Leave it out.'}"
    if found := re.fullmatch(r"Expected `(\w+)` (of length )?([<>]?=?) ?(-?[\d.]+)(, got \d+)?", problem):
        limit = f"{_COMPARISONS[found[3]]} {float(found[4]):,.10g}"
        if not found[2]:
            return f"{subject} must be {limit}."
        unit = "character" if found[1] == "str" else "item"
        return f"{subject} must have {limit} {unit if found[4] == '1' else f'{unit}s'}."
    if found := re.fullmatch(r"Expected `([\w |]+)`, got `\w+`", problem):
        names = [_TYPE_NAMES.get(name, name) for name in found[1].split(" | ") if name != "null"]
        return f"{subject} must be {' or '.join(names)}."
    if value := re.fullmatch(r"Invalid enum value (.*)", problem, re.DOTALL):
        choices = _list_choices(_get_field_types(kind).get(field))
        return f"{subject} cannot be {value[1][:_MAX_QUOTED_LENGTH]}. {choices}"
    return f"{subject} is not valid: {problem}." if field else f"{problem}."


def _get_field_types(kind: object) -> dict[str, inspect.Type]:
    """Return the type of each field of a struct, by its name in JSON. Any other type has no fields."""
    described = inspect.type_info(kind)
    fields = described.fields if isinstance(described, inspect.StructType) else ()
    return {field.encode_name: field.type for field in fields}


def _list_choices(field_type: inspect.Type | None) -> str:
    """Return a sentence that lists the values that a field allows."""
    for option in field_type.types if isinstance(field_type, inspect.UnionType) else [field_type]:
        if isinstance(option, inspect.LiteralType):
            return f"The choices are: {', '.join(map(str, option.values))}."
    return "The API reference lists its values."
