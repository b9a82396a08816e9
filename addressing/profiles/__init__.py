"""A jurisdiction's rules for numbers and names. Each profile is a TOML file; a county can write its own."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec

from index.errors import InputError, nearest_name
from index.snapshot.views import Snapshot
from sheets.decoding import decode
from sheets.reading import read_bytes

NAMES = ("wv", "mercer", "kaufman", "nova-scotia", "michigan")
_BY_SCHEMA = {"wvsams": "wv", "nscaf": "nova-scotia"}

Interval = Annotated[float, msgspec.Meta(ge=0.1, le=1000)]
Scope = Literal["county", "municipality", "postal_code", "esn"]
NumberRule = Literal[
    "interval",
    "parity",
    "range",
    "sequence",
    "unused",
    "suffix",
    "fraction",
    "hyphen",
    "digits",
    "leading_zero",
    "unit",
]
NameRule = Literal[
    "duplicate", "sounds_alike", "length", "numbered", "punctuation", "abbreviation", "two_types",
    "two_directionals", "type_as_name", "directional_in_name", "type_missing", "type_not_listed",
]  # fmt: skip


class Numbers(msgspec.Struct, forbid_unknown_fields=True):
    metres_per_number: Interval
    measured_at: str
    rules: dict[NumberRule, str]  # each rule that applies, and where its document states it
    urban_metres_per_number: Interval | None = None
    odd_side: Literal["left", "right"] = "left"
    most_digits: int = 6
    suffixes_allowed: list[str] = []
    fractions_on_old_addresses: bool = False
    unit_pattern: str = ".*"
    unit_form: str = ""


class Names(msgspec.Struct, forbid_unknown_fields=True):
    unique_in: list[Scope]
    rules: dict[NameRule, str]
    best_unique_in_county: bool = False
    longest_name: int | None = None
    longest_in_all: int | None = None
    numbered: Literal["avoid", "spell_out", "digits", "only_numbered_streets"] = "avoid"
    types: list[str] = []  # those allowed for a new road; none means any of USPS Publication 28


class Profile(msgspec.Struct, forbid_unknown_fields=True):
    name: str
    title: str
    numbers: Numbers
    names: Names
    exceptions: dict[str, list[str]]  # a record's code -> the checks that it sets aside
    pending_review: str  # the code that turns a record's errors into notices


def profile_for(snapshot: Snapshot, name: str | None) -> Profile:
    """The profile named; else that of the delivery's own schema, else Michigan's, which follows NENA."""
    own = (_BY_SCHEMA[layer.schema] for layer in snapshot.header.sources if layer.schema in _BY_SCHEMA)
    return load_profile(name or next(own, "michigan"))


@cache
def load_profile(name: str) -> Profile:
    """A built-in profile, or a file that overrides the one that its `base` names."""
    if name in NAMES:
        document = _merged(_built_in("exceptions"), _built_in(name))
    elif name.lower().endswith(".toml"):
        try:
            own = tomllib.loads(decode(read_bytes(Path(name)), name))
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"{name} is not valid TOML: {error}.") from None
        base = own.pop("base", None)
        if base not in (None, *NAMES):
            raise InputError(f"{name}: there is no base profile '{base}'. {nearest_name(str(base), NAMES)}")
        document = _merged(
            _merged(_built_in("exceptions"), _built_in(base) if base else {"title": name}), own
        )
    else:
        raise InputError(f"There is no profile '{name}'. Give one of {', '.join(NAMES)}, or a .toml file.")
    try:
        profile = msgspec.convert({**document, "name": Path(name).stem}, Profile)
        re.compile(profile.numbers.unit_pattern)
    except (msgspec.ValidationError, re.error) as error:
        raise InputError(f"{name}: {str(error).replace('`$.', '`')}.") from None
    return profile


def _built_in(name: str) -> dict[str, Any]:
    return tomllib.loads(files(__name__).joinpath(f"{name}.toml").read_text("utf-8"))


def _merged(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """A rule set to "" is dropped."""
    merged = dict(base)
    for key, value in own.items():
        merged[key] = (
            _merged(base[key], value)
            if isinstance(value, dict) and isinstance(base.get(key), dict)
            else value
        )
    return {key: value for key, value in merged.items() if value != ""}
