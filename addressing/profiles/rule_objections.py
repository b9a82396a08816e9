"""A profile's rules on the form of a number or a unit."""

import re

import msgspec

from addressing.profiles import NumberRule, Profile, ProfileRule
from index.normalize.house_numbers import HouseNumber, is_numeric_suffix
from index.normalize.subaddresses import DESIGNATORS
from index.normalize.tokenizer import fold_text

_DESIGNATORS = re.compile(rf"^(?:(?:#|(?:{'|'.join(DESIGNATORS)})(?![A-Z]))[.:\s]*)+")


class Objection(msgspec.Struct):
    """`rule` is where the profile's document says so. An advisory one does not rule the proposal out."""

    code: str
    message: str
    rule: str
    advisory: bool = False


def build_objection(
    profile: Profile, code: ProfileRule, message: str, *, advisory: bool = False
) -> Objection:
    return Objection(code, message, profile.citation(code) or "An address must lead to one place.", advisory)


def check_number_format(profile: Profile, number: HouseNumber, *, is_new: bool) -> list[Objection]:
    rules, suffix = profile.numbers, number.suffix
    found: dict[NumberRule, str] = {}
    if number.prefix.isdecimal() or is_numeric_suffix(suffix):
        found["hyphen"] = "A number may not be hyphenated."
    elif "/" in suffix:
        if is_new or not rules.fractions_on_old_addresses:
            found["fraction"] = "A number may not have a fraction."
    elif number.prefix or (suffix and suffix not in rules.suffixes_allowed):
        found["suffix"] = "A number may not have letters."
    if len(str(number.value)) > rules.most_digits:
        found["digits"] = f"A number may have {rules.most_digits} digits at most."
    if number.leading_zeros:
        found["leading_zero"] = "A number may not start with a zero."
    return [build_objection(profile, code, message) for code, message in found.items() if code in rules.rules]


def check_unit_format(profile: Profile, unit: str) -> list[Objection]:
    """`unit` is as it is written, with or without its designator."""
    rules, unit = profile.numbers, _DESIGNATORS.sub("", fold_text(unit).strip())
    if not unit or "unit" not in rules.rules or re.fullmatch(rules.unit_pattern, unit):
        return []
    return [
        build_objection(
            profile, "unit", f"A unit must be {rules.unit_form}.", advisory="preference" in rules.unit_form
        )
    ]
