"""Order the places that an ambiguous line could mean, by everything else that the query says."""

from math import prod

from index.fuzzy import weights
from index.fuzzy.clue_costs import Cost, list_clue_costs
from index.fuzzy.line_clues import ClueReader
from index.validate.caller_distance import meters_from_caller, meters_outside_caller_radius
from index.validate.lookup_state import Lookup, ResolvedPlace
from index.validate.unit_ranges import range_includes_unit


def rank_ambiguous_places(
    lookup: Lookup, places: list[ResolvedPlace], limit: int
) -> list[tuple[float, ResolvedPlace]]:
    """Return up to `limit` places with their scores, best first.

    The line's own words come before the caller's position: a place that contradicts fewer of them is first.
    """
    if lookup.request.caller:
        places = sorted(places, key=lambda place: meters_from_caller(lookup, place.hit))
    reader = ClueReader(lookup)
    has_typed_unit = any(
        (place.shown_subaddress.unit and not place.unknown_parts) or _has_unit_in_range(place)
        for place in places
    )
    graded = [
        (*_compare_with_clues(lookup, reader, place, has_typed_unit=has_typed_unit), place)
        for place in places
    ]
    graded.sort(key=lambda item: (item[0], -item[1]))
    scored = [
        (conflicts, _score(lookup, place, similarity), place)
        for conflicts, similarity, place in graded[:limit]
    ]
    scored.sort(key=lambda item: (item[0], -item[1]))
    ranked: list[tuple[float, ResolvedPlace]] = []
    for _, score, place in scored:
        ranked.append((min(score, ranked[-1][0]) if ranked else score, place))
    return ranked


def _compare_with_clues(
    lookup: Lookup, reader: ClueReader, place: ResolvedPlace, *, has_typed_unit: bool
) -> tuple[int, float]:
    """Return how many clues a place contradicts, and how well it agrees with them, from 0 to 1.

    The typed unit is one of them if some other place has it.
    """
    costs = list(list_clue_costs(lookup, place.hit, reader.read(place.hit.parse)))
    if has_typed_unit and "unit" in place.unknown_parts and not _has_unit_in_range(place):
        costs.append(Cost("unit", weights.UNKNOWN_UNIT, ("unit",)))
    return sum(bool(cost.conflicts) for cost in costs), prod(1 - cost.weight for cost in costs)


def _has_unit_in_range(place: ResolvedPlace) -> bool:
    typed = place.hit.parse.qualifiers.subaddress.unit
    return bool(typed) and range_includes_unit(place.shown_subaddress.unit, typed)


def _score(lookup: Lookup, place: ResolvedPlace, similarity: float) -> float:
    hit, parse = place.hit, place.hit.parse
    left_out = hit.left_out
    if parse.qualifiers.subaddress.unit and not place.unknown_parts:
        # The typed unit stands for the suffix, so the suffix was not left out.
        left_out = [part for part in left_out if part != "number_suffix"]
    similarity *= (1 - weights.AMBIGUOUS) * (1 - weights.PART_LEFT_OUT) ** len(left_out)
    if parse.number and parse.number.directional:  # 200S more likely means a block than 200 S
        similarity *= 1 - weights.MOVED_DIRECTIONAL
    similarity *= weights.caller_distance_factor(meters_outside_caller_radius(lookup, hit))
    return weights.score(similarity, number_exists=True)
