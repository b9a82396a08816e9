"""A profile's rules on the format of a road name, and on which names count as the same."""

import re
from collections.abc import Iterator
from itertools import chain

from addressing.profiles.profile_settings import NameRule, NameSettings, Profile
from addressing.profiles.rule_objections import Objection, build_objection
from index.normalize import vocabulary
from index.normalize.name_keys import NameNormalizer
from index.normalize.number_words import NUMBER_WORDS
from index.normalize.street_names import (
    StreetName,
    abbreviate_street,
    fuzzy_match_forms,
    split_street,
    standardize_directional,
    standardize_street_type,
)
from index.normalize.tokenizer import fold_text, to_alphanumeric, tokenize

_NUMBER_WORDS = NUMBER_WORDS | {"ZERO", "HUNDRED", "THOUSAND"}
# US, I, M and FM are not here, because they are never spelled out.
_ROUTE_ABBREVIATIONS = frozenset("CO CNTY CTY CR CTH SR SH STH TR FR".split())
# As in MINING CO RD, MINE NO 2 RD and SANDY LAKE N LEBANON RD.
_ABBREVIATION_IN_NAME = re.compile(r"\bCO\b|\bNO (?=\d|ONE\b|TWO\b)|\w N \w")
_NO_LENGTH_LIMIT = 999

BrokenRules = Iterator[tuple[NameRule, str]]  # each with its message


def standardize_name(street: StreetName, normalizer: NameNormalizer) -> str:
    """Return a name as it is recorded. Only one type is abbreviated, so it is MAIN ST but MAIN STREET EXT."""
    short = abbreviate_street(street, normalizer)
    if standardize_street_type(street.post_modifier, normalizer) == "EXTENSION":
        short = short._replace(
            post_type=standardize_street_type(street.post_type, normalizer), post_modifier="EXT"
        )
    return short.text


def root_keys(street: StreetName, normalizer: NameNormalizer) -> set[str]:
    """Return the keys of a name without its type and directionals.

    QUAIL RUN has two roots. It may be a QUAIL of the type RUN, or a whole name, as it is in QUAIL RUN ST.
    """
    roots = fuzzy_match_forms(street.name, normalizer)
    street_type = standardize_street_type(street.post_type, normalizer)
    if street_type and street_type not in vocabulary.COMMON_TYPES:
        return roots | fuzzy_match_forms(f"{street.name} {street_type}", normalizer)
    return roots


def are_distinguishable(
    one: StreetName, other: StreetName, rules: NameSettings, normalizer: NameNormalizer
) -> bool:
    """Return whether the profile lets two streets that share a root coexist."""
    if (one.pre_type or other.pre_type) and vocabulary.is_route_id(fold_text(one.name)):
        return standardize_street_type(one.pre_type, normalizer) != standardize_street_type(
            other.pre_type, normalizer
        )
    if _is_extension(one, normalizer) != _is_extension(other, normalizer):
        return "extension" in rules.told_apart_by
    key, other_key = (normalizer.key_for_name(f"{name.name} {name.post_type}") for name in (one, other))
    return (
        key == other_key
        and "directional" in rules.told_apart_by
        and directional_key(one) != directional_key(other)
    )


def directional_key(street: StreetName) -> str:
    """Return a name's directionals as one string, whether they come before it or after it."""
    return standardize_directional(street.pre_directional) + standardize_directional(street.post_directional)


def _is_extension(street: StreetName, normalizer: NameNormalizer) -> bool:
    parts = street.post_modifier, street.post_type
    return any(standardize_street_type(part, normalizer) == "EXTENSION" for part in parts)


def split_cutoff_name(text: str, profile: Profile) -> list[str]:
    """Return the two roads that a cutoff is named for, such as E MAIN and 1ST for E MAIN/1ST. Any other name gives none."""
    roads = [road.strip() for road in text.split("/")]
    has_fraction = re.search(r"\b\d/\d\b", text)
    is_cutoff = profile.names.has_cutoffs and len(roads) == 2 and all(roads) and not has_fraction
    return roads if is_cutoff else []


def check_name_format(
    profile: Profile, text: str, street: StreetName, normalizer: NameNormalizer, *, is_new: bool
) -> list[Objection]:
    """Return an objection for each of the profile's format rules that a name breaks.

    `text` is the name as it is written, and `street` is its parts. Some rules apply only to new names.
    """
    if roads := split_cutoff_name(text, profile):
        broken = _check_cutoff(roads, normalizer)
    else:
        broken = chain(
            _check_length(profile.names, street),
            _check_spelling(text, street, normalizer),
            _check_directionals(street, is_new=is_new),
            _check_type_words(profile.names, street, normalizer, is_new=is_new),
            _check_type(profile.names, street, normalizer, is_new=is_new),
            _check_numbers(profile.names, street, is_new=is_new),
        )
    last_messages = dict(broken)
    return [
        build_objection(profile, code, message)
        for code, message in last_messages.items()
        if code in profile.names.rules
    ]


def _check_cutoff(roads: list[str], normalizer: NameNormalizer) -> BrokenRules:
    streets = [split_street(road, normalizer) for road in roads]
    for road, street in zip(roads, streets, strict=True):
        yield from _check_spelling(road, street, normalizer)
    if any(
        standardize_street_type(street.post_type, normalizer) in vocabulary.COMMON_TYPES for street in streets
    ):
        yield (
            "type_not_listed",
            "A cutoff is named for the two roads that it connects, without their street types, as in E MAIN/1ST.",
        )


def _check_length(rules: NameSettings, street: StreetName) -> BrokenRules:
    if len(street.name) > (rules.longest_name or _NO_LENGTH_LIMIT):
        yield (
            "length",
            f"A road name may have at most {rules.longest_name} characters, not counting its street type and directionals.",
        )
    if len(abbreviate_street(street, NameNormalizer()).text) > (rules.longest_in_all or _NO_LENGTH_LIMIT):
        yield (
            "length",
            f"A road name may have at most {rules.longest_in_all} characters, including its street type and directionals.",
        )


def _check_spelling(text: str, street: StreetName, normalizer: NameNormalizer) -> BrokenRules:
    if re.search(r"[^\w ]", street.name) or re.search(r"[^\w .]", text):
        yield "punctuation", "A road name may not contain punctuation."
    words = tokenize(f"{street.pre_type} {street.name}")
    if (
        any(vocabulary.UNAMBIGUOUS_ABBREVIATIONS.get(word, word) not in (word, "&") for word in words)
        or _ROUTE_ABBREVIATIONS.intersection(tokenize(street.pre_type))
        or _ABBREVIATION_IN_NAME.search(" ".join(words))
    ):
        yield "abbreviation", "A road name must be spelled out, except for its street type and directionals."
    elif (
        street.post_modifier
        and _is_extension(street, normalizer)
        and fold_text(street.post_type) != standardize_street_type(street.post_type, normalizer)
    ):
        yield "abbreviation", "The street type before EXT must be spelled out, as in MAIN STREET EXT."


def _is_compass_word(word: str) -> bool:
    return word in vocabulary.COMPASS_NAMES.values()


def _check_directionals(street: StreetName, *, is_new: bool) -> BrokenRules:
    words = tokenize(street.name)
    directionals = [part for part in (street.pre_directional, street.post_directional) if part]
    starts_with_direction = bool(words) and words[0] in vocabulary.DIRECTIONALS
    if len(directionals) > 1 or (directionals and starts_with_direction):
        yield "two_directionals", "A road name may not have two directionals."
    elif any(len(standardize_directional(part)) > 1 for part in directionals):
        yield "two_directionals", "A directional must be N, S, E or W."
    if any(map(_is_compass_word, words)):
        yield (
            "directional_in_name",
            "A compass direction may be used only as a directional, and not as part of the name itself.",
        )
    # NG9-1-1 data spells out every directional, so this rule cannot apply to an existing name.
    if is_new and any(_is_compass_word(fold_text(part)) for part in directionals):
        yield (
            "directional_spelled_out",
            "A compass direction may not be spelled out in a road name. If it is a directional, write N, S, E or W.",
        )


def _check_type_words(
    rules: NameSettings, street: StreetName, normalizer: NameNormalizer, *, is_new: bool
) -> BrokenRules:
    """Check for a type among the name's own words, as in HERON LANE RD or COURT ST."""
    words = tokenize(street.name)
    last_as_type = normalizer.street_types.get(words[-1] if words else "", "")
    is_usual_type = last_as_type in vocabulary.COMMON_TYPES or _is_listed_type(last_as_type, rules)
    counts_as_type = is_usual_type or (last_as_type and is_new and rules.any_type_is_a_second)
    has_type = standardize_street_type(street.post_type, normalizer) not in ("", "EXTENSION")
    if has_type and len(words) > 1 and counts_as_type:
        yield "two_types", "A road name may not have two street types."
    # An existing RIDGE RD or MILL ST is too common to report, but a new one is refused.
    if is_new and len(words) == 1 and last_as_type:
        yield "type_as_name", f"{last_as_type} is a street type, so it may not be used as the name itself."
    elif _is_direction(street) or (len(words) == 1 and is_usual_type):
        yield "type_as_name", "A street type or a compass direction may not be used as the name itself."


def _is_direction(street: StreetName) -> bool:
    """Return whether the name proper is only a direction. The N of AVENUE N is a letter."""
    name = to_alphanumeric(street.name)
    return name in vocabulary.DIRECTIONALS and not (street.pre_type and vocabulary.is_route_id(name))


def _is_listed_type(street_type: str, rules: NameSettings) -> bool:
    return vocabulary.STANDARD_ABBREVIATIONS.get(street_type, street_type) in rules.types


def _check_type(
    rules: NameSettings, street: StreetName, normalizer: NameNormalizer, *, is_new: bool
) -> BrokenRules:
    street_type = standardize_street_type(street.post_type, normalizer)
    if not street_type:
        if not street.pre_type:
            yield "type_missing", "A road name needs a street type, such as RD or LN."
    elif rules.types and is_new:
        if not _is_listed_type(street_type, rules):
            yield "type_not_listed", f"The street type must be one of {', '.join(rules.types)}."
    elif street_type not in vocabulary.STREET_TYPES:
        yield "type_not_listed", "The street type must be a standard one."


def _check_numbers(rules: NameSettings, street: StreetName, *, is_new: bool) -> BrokenRules:
    if street.pre_type and not (is_new and rules.numbered == "avoid"):
        return  # it is a numbered route
    words = tokenize(street.name)
    has_digits = any(word[0].isdigit() for word in words)
    has_number_words = not _NUMBER_WORDS.isdisjoint(words)
    has_number = has_digits or has_number_words
    is_numbered_street = "".join(words) in vocabulary.DIGITS_BY_ORDINAL
    match rules.numbered:
        case "avoid" if has_number:
            yield "numbered", "A road name should not contain a number."
        case "spell_out" if has_digits:
            yield "numbered", "A number in a road name must be spelled out, as in FIRST."
        case "digits" if has_number_words and is_numbered_street:
            yield "numbered", "A numbered street must be written in digits, as in 2ND."
        case "only_numbered_streets" if has_number and not is_numbered_street:
            yield "numbered", "Only a numbered street or highway may have a number in its name."
