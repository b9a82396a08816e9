"""A profile's rules on the format of a house number or a unit."""

import re

from addressing.profiles.profile_settings import NumberRule, Profile
from addressing.profiles.rule_objections import Objection, build_objection
from index.normalize.house_numbers import HouseNumber, is_numeric_suffix
from index.normalize.subaddresses import DESIGNATORS
from index.normalize.tokenizer import fold_text

_LEADING_DESIGNATORS = re.compile(rf"^(?:(?:#|(?:{'|'.join(DESIGNATORS)})(?![A-Z]))[.:\s]*)+")


def check_number_format(profile: Profile, number: HouseNumber, *, is_new: bool) -> list[Objection]:
    """Return an objection for each of the profile's format rules that a number breaks. An existing one may be allowed a fraction."""
    settings, suffix = profile.numbers, number.suffix
    broken: dict[NumberRule, str] = {}
    if number.prefix.isdecimal() or is_numeric_suffix(suffix):
        broken["hyphen"] = "A house number may not be hyphenated."
    elif "/" in suffix:
        if is_new or not settings.fractions_on_old_addresses:
            broken["fraction"] = "A house number may not have a fraction."
        elif settings.old_fractions and suffix not in settings.old_fractions:
            broken["fraction"] = (
                f"A house number may not have a fraction other than {' or '.join(settings.old_fractions)}."
            )
    elif number.prefix or (suffix and suffix not in settings.suffixes_allowed):
        broken["suffix"] = "A house number may not have letters."
    if len(str(number.value)) > settings.most_digits:
        broken["digits"] = f"A house number may have at most {settings.most_digits} digits."
    if number.leading_zeros:
        broken["leading_zero"] = "A house number may not start with a zero."
    return [
        build_objection(profile, code, message) for code, message in broken.items() if code in settings.rules
    ]


def check_unit_format(profile: Profile, unit: str) -> list[Objection]:
    """Return an objection if a unit does not fit the profile's pattern. It may start with a designator, such as APT."""
    settings, identifier = profile.numbers, _LEADING_DESIGNATORS.sub("", fold_text(unit).strip())
    if not identifier or "unit" not in settings.rules or re.fullmatch(settings.unit_pattern, identifier):
        return []
    message = f"A unit number {'should' if settings.unit_is_advice else 'must'} be {settings.unit_form}."
    return [build_objection(profile, "unit", message, advisory=settings.unit_is_advice)]
