"""List the ways in which a candidate differs from the line, other than in the spelling of its name."""

from collections.abc import Iterator

from rapidfuzz.distance import OSA

from index.find.hits import Hit, MatchedBy, NearIntersection, RangeNumber, WholeStreet
from index.fuzzy import weights
from index.fuzzy.clue_costs import Cost, list_clue_costs
from index.fuzzy.line_clues import ParseClues, cuts_town_short
from index.normalize.place_names import CITY_PARTS, TYPED_CITY
from index.parse.parse_types import WordRole
from index.validate import requirements
from index.validate.competing_matches import list_differences
from index.validate.cross_street_proximity import Proximity, cross_street_proximity
from index.validate.lookup_state import Lookup, ResolvedPlace

_COST_BY_NAME_KIND = {
    MatchedBy.OTHER_SPELLING: weights.RESPACED,
    MatchedBy.ALIAS: weights.ALIAS,
    MatchedBy.FORMER_NAME: weights.ALIAS,
    MatchedBy.FORMER_ADDRESS: weights.FORMER_ADDRESS,
    MatchedBy.MILE_OF_AN_EXIT: weights.ALIAS,
}
# For a hit that fails one of these requirements: the element that differs, and the cost of that.
_COST_OF_FAILING = (
    (requirements.unit_of_distance_agrees, "milepost", weights.WRONG_TOWN),
    (requirements.heading_agrees, "post_directional", weights.WRONG_DIRECTIONAL),
    (requirements.esn_agrees, "esn", weights.WRONG_TOWN),
    (requirements.number_is_a_house_number, "number", weights.NOT_A_HOUSE_NUMBER),
    (requirements.roads_meet, "cross_street", weights.PART_LEFT_OUT),
)


def list_costs(lookup: Lookup, place: ResolvedPlace, clues: ParseClues) -> list[Cost]:
    """Return the cost of each way in which a place differs from the line. `clues` are those of its parse."""
    hit, costs = place.hit, []
    if hit.matched_by is not MatchedBy.OFFICIAL_NAME:
        costs.append(Cost(list_differences(hit)[0], _COST_BY_NAME_KIND[hit.matched_by]))
    costs += [_place_cost(lookup, hit, element) for element in hit.place_fit.invalid]
    if isinstance(hit.record, WholeStreet):
        return [*costs, Cost("number", 0.0), *list_clue_costs(lookup, hit, clues)]
    costs += _list_number_costs(lookup, hit)
    costs += _list_qualifier_costs(lookup, hit, clues)
    costs += list_clue_costs(lookup, hit, clues)
    costs += [Cost(part, weights.UNKNOWN_UNIT) for part in place.unknown_parts]
    if isinstance(hit.record, NearIntersection):
        costs.append(Cost("cross_street", weights.gap_cost(hit.record.gap_m)))
    return costs + [
        Cost(element, weight, (element,))
        for rule, element, weight in _COST_OF_FAILING
        if not rule(lookup, hit)
    ]


def _list_number_costs(lookup: Lookup, hit: Hit) -> Iterator[Cost]:
    snapshot, record, typed = lookup.snapshot, hit.record, hit.parse.number
    if hit.is_suffix_left_out or (isinstance(record, RangeNumber) and record.number.suffix):
        yield Cost("number_suffix", weights.PART_LEFT_OUT)
    if typed and (typed.unit or typed.is_guess):
        yield Cost("number", weights.WRONG_TYPE if typed.unit else weights.EDIT)
    if isinstance(record, RangeNumber) and snapshot.streets.has_sites(snapshot.street_of_side(record.side)):
        yield Cost("", weights.NO_SITE)


def _list_qualifier_costs(lookup: Lookup, hit: Hit, clues: ParseClues) -> Iterator[Cost]:
    roles = hit.parse.roles
    if clues.replaces_unknown_town:
        yield Cost("location_info", weights.UNKNOWN_WORDS)
    elif WordRole.RELATION in roles or (WordRole.UNEXPLAINED in roles and not hit.place_fit.invalid):
        yield Cost("location_info", weights.OTHER_WORDS)
    if hit.parse.qualifiers.cross_streets:
        proximity = cross_street_proximity(lookup, hit)
        if proximity is Proximity.FAR:
            words = hit.parse.words_with_role(WordRole.CROSS_STREET) or ["cross_street"]
            yield Cost("cross_street", weights.FAR_CROSS_STREET, tuple(words))
        elif proximity is Proximity.NEAR:
            yield Cost("", weights.PART_LEFT_OUT)


def _place_cost(lookup: Lookup, hit: Hit, element: str) -> Cost:
    """Return the cost of one wrong place element. A misspelled town costs less than a different one."""
    if element in weights.WRONG_PLACE:
        return Cost(element, weights.WRONG_PLACE[element], (element,))
    typed_towns = [
        key for name, key in hit.parse.qualifiers.place_filter if name in (TYPED_CITY, "city", *CITY_PARTS)
    ]
    record_towns = lookup.snapshot.place(hit.record.place).keys.get("city", ())
    similarities = (OSA.normalized_similarity(typed, town) for typed in typed_towns for town in record_towns)
    is_misspelled = max(similarities, default=0) >= weights.TOWN_SIMILARITY
    is_recognized = any(key in lookup.parser.names.towns and key not in record_towns for key in typed_towns)
    is_cut_short = not is_recognized and cuts_town_short(hit.parse, record_towns)
    weight = weights.MISSPELLED_TOWN if is_misspelled or is_cut_short else weights.WRONG_TOWN
    return Cost(element, weight, (element,) if is_recognized else ())
