"""A jurisdiction's rules for numbers and names. Each profile is a TOML file; a county can write its own."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec

from index.errors import InputError, did_you_mean
from index.snapshot.open_snapshot import Snapshot
from loaders.tables.table_reader import read_file_bytes
from loaders.tables.text_decoding import decode_text

BUILT_IN_PROFILES = ("general", "wv", "mercer", "kaufman", "nova-scotia", "michigan")
_BY_SCHEMA = {"wvsams": "wv", "nscaf": "nova-scotia", "michigan": "michigan"}

Interval = Annotated[float, msgspec.Meta(ge=0.1, le=1000)]
UniquenessScope = Literal["county", "municipality", "postal_code", "esn"]
NumberRule = Literal[
    "interval", "facing", "parity", "range", "sequence", "unused", "suffix", "fraction", "hyphen", "digits",
    "leading_zero", "unit", "next_hundred",
]  # fmt: skip
NameRule = Literal[
    "duplicate", "sounds_alike", "length", "numbered", "punctuation", "abbreviation", "two_types", "two_directionals",
    "type_as_name", "directional_in_name", "directional_spelled_out", "type_missing", "type_not_listed",
]  # fmt: skip
RoadRule = Literal[
    "dead_end", "crescent", "circle", "tee", "fork", "in_pieces", "ramp", "needs_a_name", "split_at_driveway"
]
RecordRule = Literal["centerline_id", "esn_and_community", "exception_code", "road_community"]
ProfileRule = NumberRule | NameRule | RoadRule | RecordRule


class NumberSettings(msgspec.Struct, forbid_unknown_fields=True):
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
    unique_in: list[Literal["postal_code", "esn"]] = []  # as well as in its town
    # With no driveway to go by. Under "access" the shorter frontage is only a guess at it.
    corner_lots: Literal["access", "shorter_frontage", "both"] = "access"


class NameSettings(msgspec.Struct, forbid_unknown_fields=True):
    unique_in: list[UniquenessScope]
    rules: dict[NameRule, str]
    best_unique_in_county: bool = False
    longest_name: int | None = None
    longest_in_all: int | None = None
    numbered: Literal["avoid", "spell_out", "digits", "only_numbered_streets"] = "avoid"
    types: list[str] = []  # those allowed for a new road; none means any of USPS Publication 28
    told_apart_by: list[
        Literal["directional", "extension"]
    ] = []  # what makes a name that is in use a new one
    has_halves: bool = True  # whether an existing N MAIN ST and S MAIN ST pass as one road
    has_cutoffs: bool = False  # named as in E MAIN/1ST
    any_type_is_a_second: bool = False  # in a new name, even the BRANCH of TWIN BRANCH LN


class RoadSettings(msgspec.Struct, forbid_unknown_fields=True):
    rules: dict[RoadRule, str] = {}
    circles_run: Literal["clockwise", "counterclockwise"] = "counterclockwise"
    sites_that_need_a_name: Annotated[int, msgspec.Meta(ge=1)] = 3  # on one unnamed drive


class LetterSettings(msgspec.Struct, forbid_unknown_fields=True):
    posting: list[str] = []  # how to display the number


class Profile(msgspec.Struct, forbid_unknown_fields=True):
    name: str
    title: str
    numbers: NumberSettings
    names: NameSettings
    exceptions: dict[str, list[str]]  # a record's code -> the checks that it sets aside
    pending_review: str  # the code that turns a record's errors into notices
    roads: RoadSettings = msgspec.field(default_factory=RoadSettings)
    records: dict[RecordRule, str] = {}
    letters: LetterSettings = msgspec.field(default_factory=LetterSettings)

    def citation(self, rule: ProfileRule) -> str:
        """Where its document states a rule. Blank if the rule does not apply."""
        tables = (self.numbers.rules, self.names.rules, self.roads.rules, self.records)
        return next(
            (f"{self.title}: {where}" for table in tables for name, where in table.items() if name == rule),
            "",
        )


def choose_profile(snapshot: Snapshot, name: str | None) -> Profile:
    """The profile named; else that of the delivery's own schema; else Michigan's there, and the general one elsewhere."""
    own = (_BY_SCHEMA[layer.schema] for layer in snapshot.header.sources if layer.schema in _BY_SCHEMA)
    return load_profile(
        name or next(own, "michigan" if snapshot.place_keys["state"] == {"MI"} else "general")
    )


@cache
def load_profile(name: str) -> Profile:
    """A built-in profile, or a file that overrides the one that its `base` names."""
    if name in BUILT_IN_PROFILES:
        document = _merged(_built_in("exceptions"), _built_in(name))
    elif name.lower().endswith(".toml"):
        try:
            own = tomllib.loads(decode_text(read_file_bytes(Path(name)), name))
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"{name} is not valid TOML: {error}.") from None
        base = own.pop("base", None)
        if base not in (None, *BUILT_IN_PROFILES):
            raise InputError(
                f"{name}: there is no base profile '{base}'. {did_you_mean(str(base), BUILT_IN_PROFILES)}"
            )
        document = _merged(
            _merged(_built_in("exceptions"), _built_in(base) if base else {"title": name}), own
        )
    else:
        raise InputError(
            f"There is no profile '{name}'. Give one of {', '.join(BUILT_IN_PROFILES)}, or a .toml file."
        )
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
