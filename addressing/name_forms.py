"""A profile's rules on the form of a road's name, and on which names are one."""

import re
from collections.abc import Iterator

from addressing.forms import Objection, objection
from addressing.profiles import NameRule, Names, Profile
from index.words import vocabulary as v
from index.words.keys import Speller
from index.words.numerals import NUMBER_WORDS
from index.words.streets import StreetName, abbreviated, direction_of, name_forms, split_street, type_of
from index.words.text import fold, words_of

_NUMBER_WORDS = NUMBER_WORDS | {"ZERO", "HUNDRED", "THOUSAND"}
_SHORT_ROUTE_WORDS = frozenset(
    "CO CNTY CTY CR CTH SR SH STH TR FR".split()
)  # US, I, M and FM are never spelled out
_SHORT_IN_A_NAME = re.compile(r"\bCO\b|\bNO (?=\d|ONE\b|TWO\b)|\w N \w")

Broken = Iterator[tuple[NameRule, str]]


def standard_form(street: StreetName, speller: Speller) -> str:
    """As it is recorded: one type is abbreviated, so it is MAIN ST but MAIN STREET EXT."""
    short = abbreviated(street, speller)
    if street.post_type and _is_an_extension(street, speller):
        short = short._replace(post_type=type_of(street.post_type, speller), post_modifier="EXT")
    return short.text


def roots_of(street: StreetName, speller: Speller) -> set[str]:
    """QUAIL RUN may be a QUAIL of the type RUN, or a name with no type, as it is in QUAIL RUN ST."""
    roots, kind = name_forms(street.name, speller), type_of(street.post_type, speller)
    return (
        roots | name_forms(f"{street.name} {kind}", speller) if kind and kind not in v.PLAIN_TYPES else roots
    )


def are_told_apart(one: StreetName, other: StreetName, rules: Names, speller: Speller) -> bool:
    """For two streets with one root."""
    if (one.pre_type or other.pre_type) and v.is_route_id(fold(one.name)):
        return type_of(one.pre_type, speller) != type_of(other.pre_type, speller)
    if _is_an_extension(one, speller) != _is_an_extension(other, speller):
        return "extension" in rules.told_apart_by
    is_one_name = speller.name_key(f"{one.name} {one.post_type}") == speller.name_key(
        f"{other.name} {other.post_type}"
    )
    return (
        is_one_name
        and "directional" in rules.told_apart_by
        and directionals_of(one) != directionals_of(other)
    )


def directionals_of(street: StreetName) -> str:
    return direction_of(street.pre_directional) + direction_of(street.post_directional)


def _is_an_extension(street: StreetName, speller: Speller) -> bool:
    return "EXTENSION" in (type_of(street.post_modifier, speller), type_of(street.post_type, speller))


def cutoff_roads(text: str, profile: Profile) -> list[str]:
    """E MAIN and 1ST, of the cutoff E MAIN/1ST. Empty for any other name."""
    roads = [road.strip() for road in text.split("/")]
    is_a_cutoff = (
        profile.names.has_cutoffs and len(roads) == 2 and all(roads) and not re.search(r"\b\d/\d\b", text)
    )
    return roads if is_a_cutoff else []


def name_objections(
    profile: Profile, text: str, street: StreetName, speller: Speller, *, is_new: bool
) -> list[Objection]:
    """`text` is the name as it is written, and `street` its parts."""
    if roads := cutoff_roads(text, profile):
        parts = [split_street(road, speller) for road in roads]
        broken = {
            code: message
            for road, part in zip(roads, parts, strict=True)
            for code, message in _spelling(road, part, speller)
        }
        if any(type_of(part.post_type, speller) in v.PLAIN_TYPES for part in parts):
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
        objection(profile, code, message) for code, message in broken.items() if code in profile.names.rules
    ]


def _lengths(rules: Names, street: StreetName) -> Broken:
    if len(street.name) > (rules.longest_name or 999):
        yield "length", f"A name may have {rules.longest_name} characters at most."
    if len(abbreviated(street, Speller()).text) > (rules.longest_in_all or 999):
        yield "length", f"A name may have {rules.longest_in_all} characters in all."


def _spelling(text: str, street: StreetName, speller: Speller) -> Broken:
    if re.search(r"[^\w ]", street.name) or re.search(r"[^\w .]", text):
        yield "punctuation", "A name may not have punctuation."
    words = words_of(f"{street.pre_type} {street.name}")
    if (
        any(v.ANYWHERE.get(word, word) not in (word, "&") for word in words)
        or _SHORT_ROUTE_WORDS.intersection(words_of(street.pre_type))
        or _SHORT_IN_A_NAME.search(" ".join(words))
    ):
        yield "abbreviation", "A name's own words must be spelled out."
    elif (
        street.post_modifier
        and _is_an_extension(street, speller)
        and fold(street.post_type) != type_of(street.post_type, speller)
    ):
        yield "abbreviation", "The type before EXT must be spelled out, as in MAIN STREET EXT."


def _directionals(street: StreetName, *, is_new: bool) -> Broken:
    words, given = (
        words_of(street.name),
        [part for part in (street.pre_directional, street.post_directional) if part],
    )
    if len(given) + any(word in v.DIRECTIONS for word in words[:1]) > 1:
        yield "two_directionals", "A name may not have two directionals."
    elif any(len(direction_of(part)) > 1 for part in given):
        yield "two_directionals", "A directional must be N, S, E or W."
    if any(word in v.COMPASS.values() for word in words):
        yield "directional_in_name", "A direction may be a directional, but not part of the name."
    # NG9-1-1 data spells every directional out, so this says nothing of an existing name.
    if is_new and any(fold(part) in v.COMPASS.values() for part in given):
        yield (
            "directional_spelled_out",
            "A direction may not be a word of the name. As a directional, it is written N, S, E or W.",
        )


def _types(rules: Names, street: StreetName, speller: Speller, *, is_new: bool) -> Broken:
    words, kind = words_of(street.name), type_of(street.post_type, speller)
    last = speller.types.get("".join(words[-1:]), "")
    is_second = last in v.PLAIN_TYPES or v.STANDARD_ABBREVIATION.get(last, last) in rules.types
    if (
        kind not in ("", "EXTENSION")
        and len(words) > 1
        and (is_second or (last and is_new and rules.any_type_is_a_second))
    ):
        yield "two_types", "A name may not have two types."
    if len(words) == 1 and not street.pre_type and (last in v.PLAIN_TYPES or words[0] in v.COMPASS.values()):
        yield "type_as_name", "A type or a direction may not be the name."
    if not (kind or street.pre_type):
        yield "type_missing", "A name needs a type."
    elif kind and rules.types and is_new:
        if v.STANDARD_ABBREVIATION.get(kind, kind) not in rules.types:
            yield "type_not_listed", f"The type must be one of {', '.join(rules.types)}."
    elif kind and kind not in v.TYPES:
        yield "type_not_listed", "The type must be a standard one."


def _numbers(rule: str, street: StreetName, *, is_new: bool) -> Broken:
    if street.pre_type and (not is_new or rule != "avoid"):
        return
    words = words_of(street.name)
    in_digits, in_words = any(word[0].isdigit() for word in words), not _NUMBER_WORDS.isdisjoint(words)
    is_numbered_street = "".join(words) in v.ORDINALS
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
