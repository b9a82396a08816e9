"""Generate the reference for data checks, MSAG and ALI discrepancies, addressing rules and profiles."""

import json
import tomllib
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from string import Template
from typing import get_args

from msgspec import NODEFAULT
from msgspec.structs import FieldInfo, fields

from addressing.checks.check_descriptions import CHECK_DESCRIPTIONS, CheckDescription
from addressing.msag.comparison_results import DIFFERENCE_DESCRIPTIONS
from addressing.profiles.profile_loading import BUILT_IN_PROFILES, load_profile
from addressing.profiles.profile_settings import (
    NameRule,
    NumberRule,
    Profile,
    ProfileRule,
    RecordRule,
    RoadRule,
)
from addressing.profiles.rule_objections import PlatRule
from service.runtime.web.field_docstrings import read_field_docstrings
from tools.manual import ROOT
from tools.manual.markdown_tables import format_table

PAGE = "docs/reference/checks.md"
_RULES_BY_TABLE = {"numbers": NumberRule, "names": NameRule, "roads": RoadRule, "records": RecordRule}
_SETTING_TABLES = ("numbers", "names", "roads", "letters")


def render() -> str:
    """Return the page. A rule or a setting that has no description raises KeyError."""
    text = tomllib.loads((ROOT / "addressing/profiles/rule_descriptions.toml").read_text("utf-8"))
    rule_tables = {
        table: format_table(
            ["Rule", "Profiles", "Meaning", "What to do"],
            (
                [
                    f"`{rule}`",
                    _list_profiles_with([rule]),
                    text[table][rule]["meaning"],
                    text[table][rule]["fix"],
                ]
                for rule in get_args(rules)
            ),
        )
        for table, rules in _RULES_BY_TABLE.items()
    }
    plats = (
        [f"`{rule}`", text["plats"][rule]["meaning"], text["plats"][rule]["fix"]]
        for rule in get_args(PlatRule)
    )
    differences = ([f"`{kind}`", *description] for kind, description in DIFFERENCE_DESCRIPTIONS.items())
    return Template(Path(__file__).with_suffix(".md").read_text("utf-8")).substitute(
        rule_tables,
        checks="\n\n".join(_describe_checks()),
        exceptions=_describe_exceptions(text["exceptions"]),
        differences=format_table(["Kind", "Meaning", "What to do"], differences),
        plats=format_table(["Code", "Meaning", "What to do"], plats),
        settings=format_table(["Key", "Default", "Meaning"], _describe_settings()),
        profiles="\n\n".join(_describe_profile(load_profile(name)) for name in BUILT_IN_PROFILES),
    )


def _list_codes(codes: Iterable[str]) -> str:
    return ", ".join(f"`{code}`" for code in codes)


def _list_profiles_with(rules: Iterable[ProfileRule]) -> str:
    """List the built-in profiles that have any of the rules. With no rules, that is all of them."""
    rules = list(rules)
    names = [name for name in BUILT_IN_PROFILES if not rules or any(map(load_profile(name).citation, rules))]
    return "All" if len(names) == len(BUILT_IN_PROFILES) else _list_codes(names)


def _describe_checks() -> Iterator[str]:
    for group, checks in groupby(CHECK_DESCRIPTIONS.items(), lambda item: item[1].group):
        yield f"### {group}"
        yield from (_describe_check(code, check) for code, check in checks)


def _describe_check(code: str, check: CheckDescription) -> str:
    return (
        f"#### `{code}`\n\n**{check.title}.** {check.meaning}\n\n"
        f"- Severity: {check.severity}\n- Profiles: {_list_profiles_with(check.rules)}\n- Fix: {check.fix}"
    )


def _describe_exceptions(labels: dict[str, str]) -> str:
    profile = load_profile("general")
    effects = {code: _list_codes(checks) for code, checks in profile.exceptions.items()}
    effects[profile.pending_review] = "None, but the record's errors become notices"
    return format_table(
        ["Code", "Meaning", "Checks excused"],
        ([code, labels[code], effects[code]] for code in sorted(effects)),
    )


def _describe_settings() -> Iterator[list[str]]:
    for table in _SETTING_TABLES:
        settings = type(getattr(load_profile("general"), table))
        docstrings = read_field_docstrings(settings)
        for field in fields(settings):
            if field.name != "rules":
                yield [f"`{table}.{field.name}`", _describe_default(field), docstrings[field.name]]


def _describe_default(field: FieldInfo) -> str:
    if field.required:
        return "Required"
    return "None" if field.default in (NODEFAULT, None, "") else f"`{json.dumps(field.default)}`"


def _describe_profile(profile: Profile) -> str:
    """Return a profile's section: the settings that it changes, and where its document states each rule."""
    changed = [
        f"- `{table}.{field.name}`: `{json.dumps(value)}`"
        for table in ("numbers", "names", "roads")
        for field in fields(getattr(profile, table))
        if field.name != "rules"
        and (value := getattr(getattr(profile, table), field.name)) not in (field.default, [], {})
    ]
    rule_tables = profile.numbers.rules, profile.names.rules, profile.roads.rules, profile.records
    sources = ([f"`{rule}`", section] for rules in rule_tables for rule, section in rules.items())
    table = format_table(["Rule", "Source"], sources)
    return "\n\n".join([f"### `{profile.name}`", f"{profile.title}.", "\n".join(changed), table])
