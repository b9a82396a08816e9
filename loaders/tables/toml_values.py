"""Check the keys and values of a TOML table against a type, with errors in the words of the file's author.

A `where` argument says which part of the file is meant, such as "in [office]".
"""

from collections.abc import Iterable, Mapping
from typing import Any, get_args, get_origin

import msgspec
from msgspec import inspect

from index.errors import InputError, did_you_mean

_PLAIN_TYPE_NAMES = {
    inspect.StrType: "text",
    inspect.BoolType: "true or false",
    inspect.IntType: "a whole number",
    inspect.FloatType: "a number",
    inspect.ListType: "a list",
    inspect.DictType: "a table",
    inspect.StructType: "a table",
}


class UnknownKeyError(InputError):
    """A key that its table does not take."""

    def __init__(self, key: str, where: str, known: Iterable[str]) -> None:
        self.key = key
        super().__init__(f"unknown key '{key}' {where}. {did_you_mean(key, known)}")


def check_keys(given: Iterable[str], known: Iterable[str], where: str) -> None:
    """Raise UnknownKeyError for the first key that is not a known one."""
    known_keys = list(known)
    for key in given:
        if key not in known_keys:
            raise UnknownKeyError(key, where, known_keys)


def convert_table(table: Mapping[str, Any], expected: Any, where: str) -> Any:
    """Return a table as a struct or a typed dict, or raise InputError for its first wrong key or value."""
    if get_origin(expected) is dict:
        return {key: convert_value(table[key], get_args(expected)[1], key, where) for key in table}
    fields = {field.name: field for field in msgspec.structs.fields(expected)}
    check_keys(table, fields, where)
    for key, field in fields.items():
        if field.required and key not in table:
            raise InputError(f"`{key}` is missing {where}. Add it.")
    return expected(**{key: convert_value(table[key], fields[key].type, key, where) for key in table})


def convert_value(value: Any, expected: Any, key: str, where: str) -> Any:
    """Return a key's value as the expected type, or raise InputError."""
    if get_origin(expected) is dict and isinstance(value, dict):
        return convert_table(value, expected, f"under `{key}` {where}")
    try:
        return msgspec.convert(value, expected)
    except msgspec.ValidationError:
        wanted = describe_type(expected)
    hint = ""
    if isinstance(value, str) and wanted.startswith(("a number", "true")):
        hint = ", with no quotation marks"
    elif not isinstance(value, str | list | dict) and wanted.startswith("text"):
        hint = ". Put it in quotation marks"
    raise InputError(f"`{key}` {where} must be {wanted}{hint}.")


def describe_type(expected: Any) -> str:
    """Return what a value of a type looks like, such as "a number from 1 to 1,000"."""
    return _describe(inspect.type_info(expected))


def _describe(info: inspect.Type) -> str:
    match info:
        case inspect.Metadata(extra_json_schema={"description": str(description)}):
            return description
        case inspect.UnionType(types=types):
            return " or ".join(_describe(item) for item in types if not isinstance(item, inspect.NoneType))
        case inspect.FloatType(ge=low, le=high) if low is not None and high is not None:
            return f"a number from {low:,g} to {high:,g}"
        case inspect.IntType(ge=int(low), le=None):
            return f"a whole number that is at least {low:,}"
        case inspect.LiteralType(values=values):
            return " or ".join(f'"{value}"' for value in values)
        case inspect.ListType(item_type=inspect.LiteralType() as item):
            return f"a list in which each item is {_describe(item)}"
        case inspect.ListType(item_type=inspect.StrType()):
            return "a list of names in square brackets"
    return _PLAIN_TYPE_NAMES[type(info)]
