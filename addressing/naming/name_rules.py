"""A profile's rules on the form of a road's name, and on which names are one."""

import re
from collections.abc import Iterator

from addressing.profiles import NameRule, NameSettings, Profile
from addressing.profiles.rule_objections import Objection, build_objection
from index.normalize import vocabulary as v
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
from index.normalize.tokenizer import fold_text, tokenize

_NUMBER_WORDS = NUMBER_WORDS | {"ZERO", "HUNDRED", "THOUSAND"}
_SHORT_ROUTE_WORDS = frozenset(
    "CO CNTY CTY CR CTH SR SH STH TR FR".split()
)  # US, I, M and FM are never spelled out
_SHORT_IN_A_NAME = re.compile(r"\bCO\b|\bNO (?=\d|ONE\b|TWO\b)|\w N \w")

BrokenRules = Iterator[tuple[NameRule, str]]


def standardize_name(street: StreetName, speller: NameNormalizer) -> str:
    """As it is recorded: one type is abbreviated, so it is MAIN ST but MAIN STREET EXT."""
    short = abbreviate_street(street, speller)
    if street.post_type and _is_an_extension(street, speller):
        short = short._replace(
            post_type=standardize_street_type(street.post_type, speller), post_modifier="EXT"
        )
    return short.text


def root_keys(street: StreetName, speller: NameNormalizer) -> set[str]:
    """QUAIL RUN may be a QUAIL of the type RUN, or a name with no type, as it is in QUAIL RUN ST."""
    roots, kind = fuzzy_match_forms(street.name, speller), standardize_street_type(street.post_type, speller)
    return (
        roots | fuzzy_match_forms(f"{street.name} {kind}", speller)
        if kind and kind not in v.COMMON_TYPES
        else roots
    )


def are_distinguishable(
    one: StreetName, other: StreetName, rules: NameSettings, speller: NameNormalizer
) -> bool:
    """For two streets with one root."""
    if (one.pre_type or other.pre_type) and v.is_route_id(fold_text(one.name)):
        return standardize_street_type(one.pre_type, speller) != standardize_street_type(
            other.pre_type, speller
        )
    if _is_an_extension(one, speller) != _is_an_extension(other, speller):
        return "extension" in rules.told_apart_by
    is_one_name = speller.key_for_name(f"{one.name} {one.post_type}") == speller.key_for_name(
        f"{other.name} {other.post_type}"
    )
    return (
        is_one_name
        and "directional" in rules.told_apart_by
        and directional_key(one) != directional_key(other)
    )


def directional_key(street: StreetName) -> str:
    return standardize_directional(street.pre_directional) + standardize_directional(street.post_directional)


def _is_an_extension(street: StreetName, speller: NameNormalizer) -> bool:
    return "EXTENSION" in (
        standardize_street_type(street.post_modifier, speller),
        standardize_street_type(street.post_type, speller),
    )


def split_cutoff_name(text: str, profile: Profile) -> list[str]:
    """E MAIN and 1ST, of the cutoff E MAIN/1ST. Empty for any other name."""
    roads = [road.strip() for road in text.split("/")]
    is_a_cutoff = (
        profile.names.has_cutoffs and len(roads) == 2 and all(roads) and not re.search(r"\b\d/\d\b", text)
    )
    return roads if is_a_cutoff else []


def check_name_format(
    profile: Profile, text: str, street: StreetName, speller: NameNormalizer, *, is_new: bool
) -> list[Objection]:
    """`text` is the name as it is written, and `street` its parts."""
    if roads := split_cutoff_name(text, profile):
        parts = [split_street(road, speller) for road in roads]
        broken = {
            code: message
            for road, part in zip(roads, parts, strict=True)
            for code, message in _spelling(road, part, speller)
        }
        if any(standardize_street_type(part.post_type, speller) in v.COMMON_TYPES for part in parts):
            broken["type_not_listed"] = "A cutoff is named for its two roads with no types, as in E MAIN/1ST."
    else:
        broken = dict(
            (
                *_lengths(profile.names, street),
                *_spelling(text, street, speller),
                *_directionals(street, is_new=is_new),
                *_types(profile.names, street, speller, is_new=is_new),
                *_numbers(profile.names.numbered, street, is_new=is_new),
            )
        )
    return [
        build_objection(profile, code, message)
        for code, message in broken.items()
        if code in profile.names.rules
    ]


def _lengths(rules: NameSettings, street: StreetName) -> BrokenRules:
    if len(street.name) > (rules.longest_name or 999):
        yield "length", f"A name may have {rules.longest_name} characters at most."
    if len(abbreviate_street(street, NameNormalizer()).text) > (rules.longest_in_all or 999):
        yield "length", f"A name may have {rules.longest_in_all} characters in all."


def _spelling(text: str, street: StreetName, speller: NameNormalizer) -> BrokenRules:
    if re.search(r"[^\w ]", street.name) or re.search(r"[^\w .]", text):
        yield "punctuation", "A name may not have punctuation."
    words = tokenize(f"{street.pre_type} {street.name}")
    if (
        any(v.UNAMBIGUOUS_ABBREVIATIONS.get(word, word) not in (word, "&") for word in words)
        or _SHORT_ROUTE_WORDS.intersection(tokenize(street.pre_type))
        or _SHORT_IN_A_NAME.search(" ".join(words))
    ):
        yield "abbreviation", "A name's own words must be spelled out."
    elif (
        street.post_modifier
        and _is_an_extension(street, speller)
        and fold_text(street.post_type) != standardize_street_type(street.post_type, speller)
    ):
        yield "abbreviation", "The type before EXT must be spelled out, as in MAIN STREET EXT."


def _directionals(street: StreetName, *, is_new: bool) -> BrokenRules:
    words, given = (
        tokenize(street.name),
        [part for part in (street.pre_directional, street.post_directional) if part],
    )
    if len(given) + any(word in v.DIRECTIONALS for word in words[:1]) > 1:
        yield "two_directionals", "A name may not have two directionals."
    elif any(len(standardize_directional(part)) > 1 for part in given):
        yield "two_directionals", "A directional must be N, S, E or W."
    if any(word in v.COMPASS_NAMES.values() for word in words):
        yield "directional_in_name", "A direction may be a directional, but not part of the name."
    # NG9-1-1 data spells every directional out, so this says nothing of an existing name.
    if is_new and any(fold_text(part) in v.COMPASS_NAMES.values() for part in given):
        yield (
            "directional_spelled_out",
            "A direction may not be a word of the name. As a directional, it is written N, S, E or W.",
        )


def _types(rules: NameSettings, street: StreetName, speller: NameNormalizer, *, is_new: bool) -> BrokenRules:
    words, kind = tokenize(street.name), standardize_street_type(street.post_type, speller)
    last = speller.street_types.get("".join(words[-1:]), "")
    is_second = last in v.COMMON_TYPES or v.STANDARD_ABBREVIATIONS.get(last, last) in rules.types
    if (
        kind not in ("", "EXTENSION")
        and len(words) > 1
        and (is_second or (last and is_new and rules.any_type_is_a_second))
    ):
        yield "two_types", "A name may not have two types."
    if (
        len(words) == 1
        and not street.pre_type
        and (last in v.COMMON_TYPES or words[0] in v.COMPASS_NAMES.values())
    ):
        yield "type_as_name", "A type or a direction may not be the name."
    if not (kind or street.pre_type):
        yield "type_missing", "A name needs a type."
    elif kind and rules.types and is_new:
        if v.STANDARD_ABBREVIATIONS.get(kind, kind) not in rules.types:
            yield "type_not_listed", f"The type must be one of {', '.join(rules.types)}."
    elif kind and kind not in v.STREET_TYPES:
        yield "type_not_listed", "The type must be a standard one."


def _numbers(rule: str, street: StreetName, *, is_new: bool) -> BrokenRules:
    if street.pre_type and (not is_new or rule != "avoid"):
        return
    words = tokenize(street.name)
    in_digits, in_words = any(word[0].isdigit() for word in words), not _NUMBER_WORDS.isdisjoint(words)
    is_numbered_street = "".join(words) in v.DIGITS_BY_ORDINAL
    faults = {
        "avoid": (in_digits or in_words) and "A name should not be or hold a number.",
        "spell_out": in_digits and "A number in a name must be spelled out, as in FIRST.",
        "digits": in_words and is_numbered_street and "A numbered street is written in digits, as in 2ND.",
        "only_numbered_streets": (in_digits or in_words)
        and not is_numbered_street
        and "Only a numbered street or highway may have a number in its name.",
    }
    if message := faults[rule]:
        yield "numbered", message
