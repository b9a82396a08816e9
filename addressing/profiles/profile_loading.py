"""Load a built-in profile or a county's own, and choose the default for a snapshot."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any, get_args

from addressing.profiles.profile_settings import (
    HighwaySeries,
    LetterSettings,
    NameRule,
    NameSettings,
    NumberRule,
    NumberSettings,
    Profile,
    RecordRule,
    RoadRule,
    RoadSettings,
)
from index.errors import InputError, did_you_mean
from index.snapshot.open_snapshot import Snapshot
from loaders.tables.toml_reader import read_toml
from loaders.tables.toml_values import check_keys, convert_table

BUILT_IN_PROFILES = ("general", "wv", "mercer", "kaufman", "nova-scotia", "michigan")
_SETTINGS_BY_TABLE = {
    "numbers": NumberSettings,
    "names": NameSettings,
    "roads": RoadSettings,
    "letters": LetterSettings,
}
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
        return _build_profile({**document, "name": Path(name).stem})
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _build_profile(document: dict[str, Any]) -> Profile:
    """Return the profile that a TOML document describes, or raise InputError for its first wrong key or value."""
    tables = {
        key: convert_table(document[key], settings, f"in [{key}]")
        for key, settings in _SETTINGS_BY_TABLE.items()
        if isinstance(document.get(key), dict)
    }
    profile: Profile = convert_table(document | tables, Profile, "at the top of the file")
    check_keys(profile.numbers.rules, get_args(NumberRule), "in [numbers.rules]")
    check_keys(profile.names.rules, get_args(NameRule), "in [names.rules]")
    check_keys(profile.roads.rules, get_args(RoadRule), "in [roads.rules]")
    check_keys(profile.records, get_args(RecordRule), "in [records]")
    check_keys(profile.roads.highway_series, get_args(HighwaySeries), "in `highway_series`")
    try:
        re.compile(profile.numbers.unit_pattern)
    except re.error as error:
        raise InputError(f"`unit_pattern` in [numbers] is not a valid regular expression: {error}.") from None
    return profile


def _read_built_in(name: str) -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath(f"{name}.toml").read_text("utf-8"))


def _read_custom(path: str) -> dict[str, Any]:
    overrides = read_toml(Path(path))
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
