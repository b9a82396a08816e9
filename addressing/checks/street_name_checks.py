"""Checks on existing street names: duplicates, sound-alikes and the profile's rules on format."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import combinations

import numpy as np

from addressing.checks.check_context import (
    CheckContext,
    Violation,
    cached_per_context,
    group_rows,
    list_briefly,
)
from addressing.checks.connected_sets import find_connected_sets
from addressing.naming.name_review import NamingArea, find_street_naming_areas
from addressing.naming.name_rules import are_distinguishable, check_name_format, directional_key, root_keys
from addressing.naming.sound_alikes import pronunciations, sound_alike
from addressing.profiles.rule_objections import Objection
from index.normalize.street_names import StreetName
from index.normalize.tokenizer import to_alphanumeric
from index.plurals import format_count
from index.snapshot.fuzzy_name_index import metaphone_key

_RENAME_FIX = "Rename the road with fewer addresses, or give it exception code 4 (local naming)."


@cached_per_context
def _find_addressed_streets(context: CheckContext) -> dict[int, StreetName]:
    """Return the name of each street that has a range or a numbered site."""
    snapshot = context.snapshot
    streets = np.union1d(
        context.side_street[context.side_has_range], context.site_street[context.site_has_number]
    )
    return {
        street: snapshot.spellings.name(snapshot.streets.spelling[street])
        for street in streets.tolist()
        if street
    }


def _describe_streets(context: CheckContext, streets: list[int]) -> str:
    return list_briefly(map(context.snapshot.street_text, streets))


def _build_notice(context: CheckContext, check: str, streets: list[int], message: str, fix: str) -> Violation:
    """Build a notice on the streets' centerlines, or on their sites if they have no centerlines."""
    table = context.snapshot.streets
    if segments := list(dict.fromkeys(side >> 1 for street in streets for side in table.sides[street])):
        return Violation(check, "centerlines", segments, message, fix, is_error=False)
    sites = [site for street in streets for site in range(*table.first_site[street : street + 2])]
    return Violation(check, "sites", sites, message, fix, is_error=False)


def _group_by_any_key(streets: Iterable[int], find_keys: Callable[[int], Iterable[str]]) -> list[list[int]]:
    """Group the streets that share a key, directly or through other streets."""
    streets = list(streets)
    first_with_key: dict[str, int] = {}
    links = (
        (first_with_key.setdefault(key, street), street)
        for street in streets
        for key in find_keys(street)
        if key
    )
    return find_connected_sets(streets, links)


def _find_conflicts(
    context: CheckContext, streets: list[int], conflict: Callable[[int, int], bool]
) -> list[int]:
    """Return the streets that conflict with another of them in an area where names must be unique."""
    by_area: dict[NamingArea, list[int]] = defaultdict(list)
    for street in streets:
        for area in find_street_naming_areas(context.snapshot, street, context.profile):
            by_area[area].append(street)
    pairs = {pair for group in by_area.values() for pair in combinations(group, 2)}
    return sorted({street for pair in pairs if conflict(*pair) for street in pair})


def name_duplicate(context: CheckContext) -> Iterator[Violation]:
    """Find streets in one area whose names differ only in ways that the profile does not count, as OAK ST and OAK LN do."""
    normalizer, names = context.snapshot.normalizer, _find_addressed_streets(context)
    is_unique_in_county = "county" in context.profile.names.unique_in
    # Routes are left out. So is an EXT, which continues its street, and so are numbered grids, which pair ST with AVE.
    ordinary_streets = (
        street
        for street, name in names.items()
        if not name.pre_type
        and _street_type(context, street) != "EXTENSION"
        and not normalizer.key_for_name(name.name).isdecimal()
    )
    for streets in _group_by_any_key(ordinary_streets, lambda street: root_keys(names[street], normalizer)):
        if len(streets) > 1 and (
            duplicates := _find_conflicts(context, streets, partial(_are_duplicates, context))
        ):
            message = f"{_describe_streets(context, duplicates)} count as the same name, in an area where road names must be unique."
            yield _build_notice(context, "name_duplicate", duplicates, message, _RENAME_FIX)
        elif is_unique_in_county and (
            reused := [street for street in streets if _is_reused_in_county(context, street)]
        ):
            message = f"Separate roads in several towns are named {_describe_streets(context, reused)}."
            yield _build_notice(context, "name_duplicate", reused, message, _RENAME_FIX)


def _street_type(context: CheckContext, street: int) -> str:
    snapshot = context.snapshot
    return snapshot.spellings.standardized_parts(snapshot.streets.spelling[street]).post_type


def _are_duplicates(context: CheckContext, street: int, other_street: int) -> bool:
    """Return whether two streets that share a root are duplicates under the profile."""
    names, rules = _find_addressed_streets(context), context.profile.names
    one, other = names[street], names[other_street]
    has_same_type = _street_type(context, street) == _street_type(context, other_street)
    if has_same_type and to_alphanumeric(one.name) == to_alphanumeric(other.name):
        if directional_key(one) == directional_key(other):
            return False  # a modifier tells them apart
        if rules.has_halves and directional_key(one) and directional_key(other):
            return False  # they are two halves of one road, like N MAIN ST and S MAIN ST
    return not are_distinguishable(one, other, rules, context.snapshot.normalizer)


def _is_reused_in_county(context: CheckContext, street: int) -> bool:
    """Return whether separate roads in two towns of one county have this name. A road that runs on into the next town is one road."""
    snapshot = context.snapshot
    nodes_by_town: dict[tuple[frozenset[str] | None, int], set[int]] = defaultdict(set)
    for side in snapshot.streets.sides[street]:
        place = snapshot.sides.place[side]
        county = snapshot.place(place).keys.get("county")
        nodes_by_town[county, context.town_codes[place]].update(context.end_nodes(side >> 1))
    for (county, town), nodes in nodes_by_town.items():
        elsewhere = [
            other_nodes
            for (other_county, other_town), other_nodes in nodes_by_town.items()
            if other_county == county and other_town != town
        ]
        if elsewhere and all(map(nodes.isdisjoint, elsewhere)):
            return True
    return False


def name_sounds_alike(context: CheckContext) -> Iterator[Violation]:
    """Find streets in one area whose names could be confused when spoken."""
    names = {street: to_alphanumeric(name.name) for street, name in _find_addressed_streets(context).items()}

    def sound_keys(street: int) -> list[str]:
        # The "=" keeps a pronunciation from equaling a Metaphone key.
        return [
            metaphone_key(names[street].rstrip("S")),
            *(f"={sound}" for sound in pronunciations(names[street])),
        ]

    for streets in _group_by_any_key(names, sound_keys):
        if len({names[street] for street in streets}) < 2:
            continue
        if alike := _find_conflicts(
            context, streets, lambda one, other: sound_alike(names[one], names[other])
        ):
            message = f"{_describe_streets(context, alike)} sound alike, and are in the same area."
            yield _build_notice(context, "name_sounds_alike", alike, message, _RENAME_FIX)
    yield from _find_spacing_variants(context, names)


def _find_spacing_variants(context: CheckContext, names: dict[int, str]) -> Iterator[Violation]:
    """Find names like BAY VIEW and BAYVIEW. The engine takes them for one street, which is right only if they are one road."""
    used_spellings = np.unique(context["side.spelling"][context.side_has_range])
    for street, spellings in group_rows(used_spellings, context["spelling.street"].item).items():
        written = (context.snapshot.spellings.name(spelling).name for spelling in spellings)
        variants = {name.upper() for name in written if to_alphanumeric(name) == names.get(street)}
        if len({name.count(" ") for name in variants}) > 1:
            message = f"{' and '.join(sorted(variants))} differ only in spacing."
            fix = "If they are one road, use one spelling throughout. If they are two roads, rename one."
            yield _build_notice(context, "name_sounds_alike", [street], message, fix)


def name_form(context: CheckContext) -> Iterator[Violation]:
    """Find names that break the profile's rules on length, punctuation, abbreviations, types and so on."""
    snapshot, profile = context.snapshot, context.profile
    by_message: dict[str, tuple[Objection, list[int]]] = {}
    for street, name in _find_addressed_streets(context).items():
        text = snapshot.street_text(street)
        for objection in check_name_format(profile, text, name, snapshot.normalizer, is_new=False):
            by_message.setdefault(objection.message, (objection, []))[1].append(street)
    for objection, streets in by_message.values():
        message = f"{objection.message} {format_count(len(streets), 'name', 'breaks')} this rule: {_describe_streets(context, streets)}. ({objection.rule})"
        fix = "Correct the name, or give the road exception code 4 (local naming)."
        yield _build_notice(context, "name_form", streets, message, fix)
