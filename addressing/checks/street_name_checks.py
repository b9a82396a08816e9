"""Checks on the streets' names."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import combinations

import numpy as np

from addressing.checks.check_context import (
    CheckContext,
    CheckNotRunError,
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
from index.record_tables import LayerKind
from index.snapshot.fuzzy_name_index import metaphone_key

_MEND = "Rename the road with fewer addresses, or give it exception code 4."


@cached_per_context
def _streets(subject: CheckContext) -> dict[int, StreetName]:
    """The streets that have addresses."""
    snapshot = subject.snapshot
    used = np.union1d(
        subject.side_street[subject.side_has_range],
        subject.site_street[subject.live_sites & (subject["site.number"] >= 0)],
    )
    return {
        street: snapshot.spellings.name(snapshot.streets.spelling[street])
        for street in used.tolist()
        if street
    }


def _fault(subject: CheckContext, check: str, streets: list[int], message: str, mend: str) -> Violation:
    table = subject.snapshot.streets
    rows = list(dict.fromkeys(side >> 1 for street in streets for side in table.sides[street]))
    kind: LayerKind = "centerlines" if rows else "sites"
    return Violation(
        check,
        False,
        kind,
        rows or [site for street in streets for site in range(*table.first_site[street : street + 2])],
        message,
        mend,
    )


def _sharing_an_area(subject: CheckContext, streets: list[int]) -> list[list[int]]:
    by_area: dict[NamingArea, list[int]] = defaultdict(list)
    for street in streets:
        for area in find_street_naming_areas(subject.snapshot, street, subject.profile):
            by_area[area].append(street)
    return [list(group) for group in sorted({tuple(group) for group in by_area.values() if len(group) > 1})]


def _by_any_key(streets: Iterable[int], keys_of: Callable[[int], Iterable[str]]) -> list[list[int]]:
    """The sets of streets that shared keys join."""
    streets, first = list(streets), dict[str, int]()
    return find_connected_sets(
        streets,
        ((first.setdefault(key, street), street) for street in streets for key in keys_of(street) if key),
    )


def name_duplicate(subject: CheckContext) -> Iterator[Violation]:
    subject.require_rule("duplicate")
    snapshot, names, rules = subject.snapshot, _streets(subject), subject.profile.names

    def kind(street: int) -> str:
        return snapshot.spellings.standardized_parts(snapshot.streets.spelling[street]).post_type

    def clash(*pair: int) -> bool:
        one, other = map(names.__getitem__, pair)
        is_one_name = kind(pair[0]) == kind(pair[1]) and to_alphanumeric(one.name) == to_alphanumeric(
            other.name
        )
        if is_one_name and directional_key(one) == directional_key(other):
            return False  # a modifier tells them apart
        are_halves = is_one_name and rules.has_halves and directional_key(one) and directional_key(other)
        return not (are_halves or are_distinguishable(one, other, rules, snapshot.normalizer))

    # An EXT continues its street, and numbered grids pair ST with AVE.
    plain = (
        s
        for s, name in names.items()
        if not name.pre_type
        and kind(s) != "EXTENSION"
        and not snapshot.normalizer.key_for_name(name.name).isdecimal()
    )
    for streets in _by_any_key(plain, lambda street: root_keys(names[street], snapshot.normalizer)):
        groups = _sharing_an_area(subject, streets) if len(streets) > 1 else []
        clashing = sorted(
            {s for group in groups for pair in combinations(group, 2) if clash(*pair) for s in pair}
        )
        if clashing:
            yield _fault(
                subject,
                "name_duplicate",
                clashing,
                f"{list_briefly(map(snapshot.street_text, clashing))} share a name in one area.",
                _MEND,
            )
        elif "county" in subject.profile.names.unique_in and (
            twice := [s for s in streets if _is_in_two_towns(subject, s)]
        ):
            yield _fault(
                subject,
                "name_duplicate",
                twice,
                f"Separate roads in several towns are named {list_briefly(map(snapshot.street_text, twice))}.",
                _MEND,
            )


def _is_in_two_towns(subject: CheckContext, street: int) -> bool:
    """A road that runs on from one town into the next is one road."""
    snapshot = subject.snapshot
    nodes: dict[tuple[object, str], set[int]] = defaultdict(set)
    for side in snapshot.streets.sides[street]:
        place = snapshot.sides.place[side]
        nodes[snapshot.place(place).keys.get("county"), subject.town_codes[place]] |= {
            snapshot.segments.from_node[side >> 1],
            snapshot.segments.to_node[side >> 1],
        }
    return any(
        (others := [theirs for other, theirs in nodes.items() if other != town and other[0] == town[0]])
        and all(map(own.isdisjoint, others))
        for town, own in nodes.items()
    )


def name_sounds_alike(subject: CheckContext) -> Iterator[Violation]:
    subject.require_rule("sounds_alike")
    snapshot = subject.snapshot
    names = {street: to_alphanumeric(name.name) for street, name in _streets(subject).items()}
    for streets in _by_any_key(
        names,
        lambda street: (
            metaphone_key(names[street].rstrip("S")),
            *(f"={said}" for said in pronunciations(names[street])),
        ),
    ):
        if len({names[street] for street in streets}) > 1:
            groups = _sharing_an_area(subject, streets)
            alike = sorted(
                {
                    s
                    for group in groups
                    for pair in combinations(group, 2)
                    if sound_alike(*map(names.__getitem__, pair))
                    for s in pair
                }
            )
            if alike:
                yield _fault(
                    subject,
                    "name_sounds_alike",
                    alike,
                    f"{list_briefly(map(snapshot.street_text, alike))} sound alike, in one area.",
                    _MEND,
                )
    # BAY VIEW and BAYVIEW are one street to the engine, which is right only if they are one road.
    for street, spellings in group_rows(
        np.unique(subject["side.spelling"][subject.side_has_range]), subject["spelling.street"].item
    ).items():
        written = {
            name.upper()
            for spelling in spellings
            if to_alphanumeric(name := snapshot.spellings.name(spelling).name) == names.get(street)
        }
        if len({name.count(" ") for name in written}) > 1:
            yield _fault(
                subject,
                "name_sounds_alike",
                [street],
                f"{' and '.join(sorted(written))} differ only in spacing.",
                "Spell one road one way, or rename the other.",
            )


def name_form(subject: CheckContext) -> Iterator[Violation]:
    if subject.profile.names.rules.keys() <= {"duplicate", "sounds_alike"}:
        raise CheckNotRunError(f"the profile {subject.profile.name} has no such rule")
    snapshot = subject.snapshot
    broken: dict[str, tuple[Objection, list[int]]] = {}
    for street, name in _streets(subject).items():
        for found in check_name_format(
            subject.profile, snapshot.street_text(street), name, snapshot.normalizer, is_new=False
        ):
            broken.setdefault(found.message, (found, []))[1].append(street)
    for found, streets in broken.values():
        message = f"{found.message} This is broken by {list_briefly(map(snapshot.street_text, streets))}. ({found.rule})"
        yield _fault(
            subject, "name_form", streets, message, "Correct the spelling, or give the road exception code 4."
        )
