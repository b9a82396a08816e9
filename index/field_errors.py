"""Rewords msgspec's validation errors, which are written for Python programmers, for a client of the API."""

import re

import msgspec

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


def describe_field_error(error: msgspec.ValidationError, whole: str) -> str:
    """Return a sentence that says which field is wrong, and how. `whole` names the value that has the fields."""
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
