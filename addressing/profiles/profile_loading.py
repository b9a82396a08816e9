"""Load a built-in profile or a county's own, and choose the default for a snapshot."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import msgspec

from addressing.profiles.profile_settings import Profile
from index.errors import InputError, did_you_mean
from index.snapshot.open_snapshot import Snapshot
from loaders.tables.table_reader import read_file_bytes
from loaders.tables.text_decoding import decode_text

BUILT_IN_PROFILES = ("general", "wv", "mercer", "kaufman", "nova-scotia", "michigan")
_PROFILE_BY_SCHEMA = {"wvsams": "wv", "nscaf": "nova-scotia", "michigan": "michigan"}
_AMERICAN_KEYS = {
    "metres_per_number": "meters_per_number",
    "urban_metres_per_number": "urban_meters_per_number",
}


def choose_profile(snapshot: Snapshot, name: str | None) -> Profile:
    """Load the named profile. The default is that of the data's schema, else Michigan's in Michigan, else the general one."""
    if name:
        return load_profile(name)
    for layer in snapshot.header.sources:
        if layer.schema in _PROFILE_BY_SCHEMA:
            return load_profile(_PROFILE_BY_SCHEMA[layer.schema])
    return load_profile("michigan" if snapshot.place_keys["state"] == {"MI"} else "general")


@cache
def load_profile(name: str) -> Profile:
    """Load a built-in profile by name, or a TOML file, which overrides the built-in profile that its `base` names."""
    if name in BUILT_IN_PROFILES:
        document = _merge(_read_built_in("exceptions"), _read_built_in(name))
    elif name.lower().endswith(".toml"):
        document = _read_custom(name)
    else:
        raise InputError(
            f"There is no profile named '{name}'. Give one of {', '.join(BUILT_IN_PROFILES)}, or the path of your own .toml file."
        )
    try:
        profile = msgspec.convert({**document, "name": Path(name).stem}, Profile)
        re.compile(profile.numbers.unit_pattern)
    except msgspec.ValidationError as error:
        raise InputError(f"{name} is not a valid profile: {str(error).replace('`$.', '`')}.") from None
    except re.error as error:
        raise InputError(
            f"{name}: numbers.unit_pattern is not a valid regular expression: {error}."
        ) from None
    return profile


def _read_built_in(name: str) -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath(f"{name}.toml").read_text("utf-8"))


def _read_custom(path: str) -> dict[str, Any]:
    try:
        overrides = tomllib.loads(decode_text(read_file_bytes(Path(path)), path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None
    if isinstance(numbers := overrides.get("numbers"), dict):
        _respell_keys(numbers, path)
    base = overrides.pop("base", None)
    if base not in (None, *BUILT_IN_PROFILES):
        raise InputError(
            f"{path}: there is no base profile '{base}'. {did_you_mean(str(base), BUILT_IN_PROFILES)}"
        )
    defaults = _merge(_read_built_in("exceptions"), _read_built_in(base) if base else {"title": path})
    return _merge(defaults, overrides)


def _respell_keys(numbers: dict[str, Any], path: str) -> None:
    """Give the keys of [numbers] their American spellings. Raise InputError if two spellings disagree."""
    for british, american in _AMERICAN_KEYS.items():
        if british in numbers and numbers.setdefault(american, numbers[british]) != numbers.pop(british):
            raise InputError(
                f"{path}: {american} and {british} are the same setting, but have different values. Keep one."
            )


def _merge(base: dict[str, Any], overrides: dict[str, Any]) -> dict[str, Any]:
    """Merge two TOML tables recursively. A key that is set to "" is dropped, which is how a rule is turned off."""
    merged = dict(base)
    for key, value in overrides.items():
        are_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merge(base[key], value) if are_tables else value
    return {key: value for key, value in merged.items() if value != ""}
