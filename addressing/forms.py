"""A profile's rules on the form of a name, a number or a unit."""

import re
from collections.abc import Iterator

import msgspec
from rapidfuzz.distance import OSA

from addressing.profiles import NameRule, NumberRule, Profile
from index.snapshot.names import sound_of
from index.words import vocabulary as v
from index.words.keys import Speller
from index.words.numbers import HouseNumber, is_a_numeric_tail
from index.words.streets import StreetName, type_of
from index.words.text import fold, words_of

LEAST_SIMILARITY = 0.6  # in letters, for two names with one sound code to be taken for each other
_NUMBER_WORDS = frozenset("ONE TWO THREE FOUR FIVE SIX SEVEN EIGHT NINE TEN ELEVEN TWELVE HUNDRED".split())


class Objection(msgspec.Struct):
    """`rule` is where the profile's document says so. An advisory one does not rule the proposal out."""

    code: str
    message: str
    rule: str
    advisory: bool = False


def objection(
    profile: Profile, code: NameRule | NumberRule, message: str, *, advisory: bool = False
) -> Objection:
    cited: dict[str, str] = {**profile.numbers.rules, **profile.names.rules}  # type: ignore[dict-item]
    rule = f"{profile.title}: {cited[code]}" if code in cited else "An address must lead to one place."
    return Objection(code, message, rule, advisory)


def sound_alike(one: str, other: str) -> bool:
    """For two different names, each squeezed into one word."""
    sound = sound_of(one)
    if one == other or len(sound) < 2 or sound != sound_of(other):
        return False
    return _syllables(one) == _syllables(other) and OSA.normalized_similarity(one, other) >= LEAST_SIMILARITY


def _syllables(name: str) -> int:
    """A sound code drops the vowels, so by itself it takes FOREST for FIRST."""
    return len(re.findall("[AEIOUY]+", re.sub("(?<=[^AEIOUYL])E(?=S?$)|(?<=[AEIOUYL]L)E$", "", name)))


def number_objections(profile: Profile, number: HouseNumber, *, is_new: bool) -> list[Objection]:
    rules, suffix = profile.numbers, number.suffix
    found: dict[NumberRule, str] = {}
    if number.prefix.isdecimal() or is_a_numeric_tail(suffix):
        found["hyphen"] = "A number may not be hyphenated."
    elif "/" in suffix:
        if is_new or not rules.fractions_on_old_addresses:
            found["fraction"] = "A number may not have a fraction."
    elif number.prefix or (suffix and suffix not in rules.suffixes_allowed):
        found["suffix"] = "A number may not have letters."
    if len(str(number.value)) > rules.most_digits:
        found["digits"] = f"A number may have {rules.most_digits} digits at most."
    if number.zeros:
        found["leading_zero"] = "A number may not start with a zero."
    return [objection(profile, code, message) for code, message in found.items() if code in rules.rules]


def unit_objections(profile: Profile, unit: str) -> list[Objection]:
    """`unit` is without its designator."""
    rules = profile.numbers
    if not unit or "unit" not in rules.rules or re.fullmatch(rules.unit_pattern, unit):
        return []
    return [
        objection(
            profile, "unit", f"A unit must be {rules.unit_form}.", advisory="preference" in rules.unit_form
        )
    ]


def name_objections(
    profile: Profile, street: StreetName, speller: Speller, *, is_new: bool
) -> list[Objection]:
    broken = dict(_broken_rules(profile, street, speller, is_new))
    return [
        objection(profile, code, message) for code, message in broken.items() if code in profile.names.rules
    ]


def _broken_rules(
    profile: Profile, street: StreetName, speller: Speller, is_new: bool
) -> Iterator[tuple[NameRule, str]]:
    rules, words, kind = profile.names, words_of(street.name), type_of(street.post_type, speller)
    is_route = bool(street.pre_type)
    if len(street.name) > (rules.longest_name or 999):
        yield "length", f"A name may have {rules.longest_name} characters at most."
    if len(street.text) > (rules.longest_in_all or 999):
        yield "length", f"A name may have {rules.longest_in_all} characters in all."
    if re.search(r"[^\w ]", street.name):
        yield "punctuation", "A name may not have punctuation."
    if any(v.ANYWHERE.get(word, word) not in (word, "&") for word in words) and not is_route:
        yield "abbreviation", "A name's own words must be spelled out."
    if (
        kind not in ("", "EXTENSION")
        and len(words) > 1
        and speller.types.get(words[-1]) in (*v.PLAIN_TYPES, "RUN", "BRANCH")
    ):
        yield "two_types", "A name may not have two types."
    directionals = [part for part in (street.pre_directional, street.post_directional) if part] + [
        w for w in words[:1] if w in v.DIRECTIONS
    ]
    if len(directionals) > 1 or len(v.DIRECTIONS.get(fold(street.pre_directional), "")) > 1:
        yield "two_directionals", "A name may not have two directionals."
    if (
        len(words) == 1
        and not is_route
        and (speller.types.get(words[0]) in v.PLAIN_TYPES or words[0] in v.COMPASS.values())
    ):
        yield "type_as_name", "A type or a direction may not be the name."
    if any(word in v.COMPASS.values() for word in words):
        yield "directional_in_name", "A direction may be a directional, but not part of the name."
    if not kind and not is_route:
        yield "type_missing", "A name needs a type."
    listed = (
        v.STANDARD_ABBREVIATION.get(kind, kind) in rules.types if rules.types and is_new else kind in v.TYPES
    )
    if kind and not listed:
        yield (
            "type_not_listed",
            f"The type must be one of {', '.join(rules.types)}."
            if rules.types and is_new
            else "The type must be a standard one.",
        )
    if message := _numbering_fault(
        rules.numbered, words, is_route=is_route and (not is_new or rules.numbered != "avoid")
    ):
        yield "numbered", message


def _numbering_fault(rule: str, words: list[str], *, is_route: bool) -> str:
    in_digits = any(word[0].isdigit() for word in words)
    in_words = any(word in _NUMBER_WORDS or (word.isalpha() and word in v.ORDINALS) for word in words)
    is_numbered_street = len(words) == 1 and words[0] in v.ORDINALS
    faults = {
        "avoid": (in_digits or in_words) and "A name should not be or hold a number.",
        "spell_out": in_digits and "A number in a name must be spelled out, as in FIRST.",
        "digits": in_words and is_numbered_street and "A numbered street is written in digits, as in 2ND.",
        "only_numbered_streets": (in_digits or in_words)
        and not is_numbered_street
        and "Only a numbered street or highway may have a number in its name.",
    }
    return "" if is_route else faults[rule] or ""
