"""Collect, score and rank the candidates for a line that is not valid."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

from rapidfuzz.distance import OSA

from index.find.best_towns_shortcut import find_in_best_towns
from index.find.hits import Hit, MatchedBy, RangeNumber, Record, WholeStreet
from index.find.street_search import find_on_streets
from index.fuzzy import weights
from index.fuzzy.nearby_numbers import SubstitutePlace, find_number_substitutes, find_street_substitutes
from index.fuzzy.similar_streets import SimilarStreet
from index.normalize.place_names import CITY_PARTS, TYPED_CITY
from index.normalize.subaddresses import NO_SUBADDRESS
from index.parse.parse_types import Parse, ParseKind, StreetMatch, WordRole
from index.validate import requirements
from index.validate.caller_distance import meters_from_caller, meters_outside_caller_radius
from index.validate.competing_matches import list_differences
from index.validate.cross_street_proximity import Proximity, cross_street_proximity
from index.validate.distinct_places import resolve_places
from index.validate.lookup_state import Lookup, ResolvedPlace
from index.validate.validation_rules import keep_real_addresses

MAX_STREETS_PER_ROUND = 40
# Every combination is searched, so an intersection (2 names) or a stretch (3) tries fewer streets for each.
MAX_STREETS_PER_NAME = {2: 8, 3: 3}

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
    (requirements.roads_meet, "cross_street", weights.PART_LEFT_OUT),
)


_Cost = tuple[str, float]  # an element that differs, or "" if there is none to name, and its weight


class ScoredCandidate(NamedTuple):
    """A place that an invalid line may have meant, and the elements in which it differs."""

    score: float
    differences: tuple[str, ...]
    place: ResolvedPlace


def as_similar_street(street_match: StreetMatch) -> SimilarStreet:
    """Return a street that the typed words name, scored by how much they leave out."""
    if street_match.is_loose:
        return SimilarStreet(street_match.street, 1 - weights.MISSPELLED_PART, ("pre_type",))
    return SimilarStreet(
        street_match.street, (1 - weights.PART_LEFT_OUT) ** len(street_match.left_out), street_match.left_out
    )


class CandidateCollector:
    """Gathers the candidates for one line. Only the few that `rank` returns are built into matches."""

    def __init__(self, lookup: Lookup, limit: int) -> None:
        self._lookup, self._limit = lookup, limit
        self._candidates: list[ScoredCandidate] = []
        self._streets_without_match: list[tuple[SimilarStreet, Parse]] = []
        self._tried: dict[object, float] = {}
        self.best_similarity = 0.0  # of the candidates that have the typed number

    def search_streets(
        self, parse: Parse, choices: Sequence[Iterable[SimilarStreet]], min_similarity: float = 0.0
    ) -> None:
        """Add what a parse would find if each of its typed streets were one of the choices for it."""
        limit = MAX_STREETS_PER_ROUND if len(choices) == 1 else MAX_STREETS_PER_NAME[len(choices)]
        best = [sorted(streets, key=_most_similar_first)[:limit] for streets in choices]
        for streets in product(*best):
            combined = streets[0] if len(streets) == 1 else _combine_streets(*streets)
            key = _search_key(parse, streets)
            if combined.similarity > max(min_similarity, self._tried.get(key, 0.0)):
                self._tried[key] = combined.similarity
                self._search_combination(parse, streets, combined)

    def _search_combination(
        self, parse: Parse, streets: Sequence[SimilarStreet], combined: SimilarStreet
    ) -> None:
        hits = self._find_real_addresses(parse, streets)
        if hits:
            self.add(hits, combined.similarity, combined.differences)
        if all(hit.place_fit.invalid or hit.matched_by is MatchedBy.OTHER_SPELLING for hit in hits):
            self._streets_without_match += [(street, parse) for street in streets]
            if len(streets) == 1:
                self._search_official_streets(parse, combined)

    def _find_real_addresses(self, parse: Parse, streets: Sequence[SimilarStreet]) -> list[Hit]:
        if parse.kind is ParseKind.STREET:
            return []
        lookup, hits = self._lookup, []
        # The shortcut ranks towns by their place names alone, so nothing else may affect the order.
        has_other_clues = (
            parse.qualifiers.cross_streets
            or lookup.request.caller
            or parse.qualifiers.subaddress != NO_SUBADDRESS
        )
        if parse.kind is ParseKind.ADDRESS and not has_other_clues:
            hits = find_in_best_towns(lookup.search, parse, streets[0].street, self._limit)
        if not hits:
            hits = find_on_streets(
                lookup.search, parse, [[StreetMatch(similar.street)] for similar in streets]
            )
        return keep_real_addresses(lookup, hits)

    def _search_official_streets(self, parse: Parse, alias: SimilarStreet) -> None:
        """Search the whole of each street that a name is an alias for, beyond the segments that have it."""
        official_streets = sorted(set(self._lookup.snapshot.streets.aliases[alias.street]))
        for street in official_streets[:MAX_STREETS_PER_ROUND]:
            similarity = alias.similarity * (1 - weights.ALIAS) ** 2
            differences = tuple(dict.fromkeys(("name", *alias.differences)))
            self.search_streets(parse, [[SimilarStreet(street, similarity, differences)]])

    def add(
        self, hits: list[Hit], similarity: float, differences: tuple[str, ...], *, number_exists: bool = True
    ) -> None:
        """Add the distinct places among some hits. `similarity` and `differences` describe their name."""
        if len(hits) > self._limit:
            hits = self._keep_best_placed(hits)
        for place in resolve_places(self._lookup, hits):
            self._add_place(place, similarity, differences, number_exists=number_exists)

    def _keep_best_placed(self, hits: list[Hit]) -> list[Hit]:
        """Return the hits in the few places that fit best, for a name that many towns have."""
        lookup = self._lookup
        fewest = min(len(hit.place_fit.invalid) for hit in hits)
        hits = [hit for hit in hits if len(hit.place_fit.invalid) == fewest]
        if lookup.request.caller or hits[0].parse.qualifiers.cross_streets:
            hits.sort(key=lambda hit: (cross_street_proximity(lookup, hit), meters_from_caller(lookup, hit)))
        places = list(dict.fromkeys([hit.record.place for hit in hits]))[: self._limit + 1]
        return [hit for hit in hits if hit.record.place in places]

    def _add_place(
        self, place: ResolvedPlace, similarity: float, differences: tuple[str, ...], *, number_exists: bool
    ) -> None:
        costs = _list_costs(self._lookup, place)
        similarity *= prod([1 - cost for _, cost in costs])
        differences += tuple([element for element, _ in costs if element])
        if not differences:  # it is one of several, or its name is only nearly as typed
            similarity *= 1 - weights.AMBIGUOUS
            if any(not street.matches for street in place.hit.parse.streets):
                differences = ("name",)
        if number_exists:
            self.best_similarity = max(self.best_similarity, similarity)
        similarity *= weights.caller_distance_factor(meters_outside_caller_radius(self._lookup, place.hit))
        score = weights.score(similarity, number_exists=number_exists)
        self._candidates.append(ScoredCandidate(score, tuple(dict.fromkeys(differences)), place))

    def rank(self) -> list[ScoredCandidate]:
        """Add substitutes for the streets that lacked the number, and return the best candidates in order."""
        self._add_substitutes()
        self._candidates.sort(key=self._sort_key)
        by_record: dict[Record, ScoredCandidate] = {}
        for candidate in self._candidates:
            by_record.setdefault(candidate.place.hit.record, candidate)
        return list(by_record.values())[: self._limit]

    def _sort_key(self, candidate: ScoredCandidate) -> tuple[float, float, float]:
        lookup, hit = self._lookup, candidate.place.hit
        return -candidate.score, -lookup.meters_to_the_right(hit), meters_from_caller(lookup, hit)

    def _add_substitutes(self) -> None:
        """Add other numbers, or the whole street, for a street more similar than any that has the number."""
        self._streets_without_match.sort(key=lambda pair: -pair[0].similarity)
        for street, parse in self._streets_without_match[: self._limit]:
            if street.similarity <= self.best_similarity or (len(parse.streets) > 1 and self.best_similarity):
                continue
            for substitute in self._find_substitutes(street, parse):
                similarity = street.similarity * substitute.similarity
                differences = (*street.differences, *substitute.differences)
                self._add_place(
                    substitute.place, similarity, differences, number_exists=substitute.number_exists
                )
        self._streets_without_match.clear()

    def _find_substitutes(self, similar: SimilarStreet, parse: Parse) -> list[SubstitutePlace]:
        if parse.number is None and parse.marker is None:
            return find_street_substitutes(self._lookup, parse, similar.street, self._limit)
        with_nearest = similar.similarity == 1 or not self._candidates
        return find_number_substitutes(self._lookup, parse, similar.street, with_nearest=with_nearest)


def _most_similar_first(similar: SimilarStreet) -> tuple[float, int]:
    return -similar.similarity, similar.street


def _search_key(parse: Parse, streets: Sequence[SimilarStreet]) -> tuple[object, ...]:
    """Return everything that a search depends on, so that two parses do not repeat the same one."""
    return (
        parse.kind,
        parse.number and parse.number.number,
        parse.qualifiers.place_filter,
        parse.qualifiers.subaddress,
        parse.qualifiers.offset,
        parse.heading,
        parse.is_overpass,
        *[similar.street for similar in streets],
    )


def _combine_streets(first: SimilarStreet, *others: SimilarStreet) -> SimilarStreet:
    """Return the first street of an intersection or stretch, with the similarity of all of them together."""
    differences = first.differences
    if any(other.differences for other in others):
        differences += ("cross_street",)
    similarity = first.similarity * prod(other.similarity for other in others)
    return SimilarStreet(first.street, similarity, differences)


def _list_costs(lookup: Lookup, place: ResolvedPlace) -> list[_Cost]:
    """Return the cost of each way in which a place differs from the line, other than its spelling."""
    hit, costs = place.hit, []
    if hit.matched_by is not MatchedBy.OFFICIAL_NAME:
        costs.append((list_differences(hit)[0], _COST_BY_NAME_KIND[hit.matched_by]))
    costs += [(element, _place_cost(lookup, hit, element)) for element in hit.place_fit.invalid]
    if isinstance(hit.record, WholeStreet):
        return [*costs, ("number", 0.0)]
    costs += _list_number_costs(lookup, hit)
    costs += _list_qualifier_costs(lookup, hit)
    costs += [(part, weights.UNKNOWN_UNIT) for part in place.unknown_parts]
    return costs + [(element, cost) for rule, element, cost in _COST_OF_FAILING if not rule(lookup, hit)]


def _list_number_costs(lookup: Lookup, hit: Hit) -> Iterator[_Cost]:
    snapshot, record, typed = lookup.snapshot, hit.record, hit.parse.number
    if hit.is_suffix_left_out or (isinstance(record, RangeNumber) and record.number.suffix):
        yield "number_suffix", weights.PART_LEFT_OUT
    if typed and (typed.unit or typed.is_guess):
        yield "number", weights.WRONG_TYPE if typed.unit else weights.EDIT
    if isinstance(record, RangeNumber) and snapshot.streets.has_sites(snapshot.street_of_side(record.side)):
        yield "", weights.NO_SITE


def _list_qualifier_costs(lookup: Lookup, hit: Hit) -> Iterator[_Cost]:
    roles = hit.parse.roles
    if WordRole.RELATION in roles or (WordRole.UNEXPLAINED in roles and not hit.place_fit.invalid):
        yield "location_info", weights.OTHER_WORDS
    if hit.parse.qualifiers.cross_streets:
        proximity = cross_street_proximity(lookup, hit)
        if proximity is Proximity.FAR:
            yield "cross_street", weights.FAR_CROSS_STREET
        elif proximity is Proximity.NEAR:
            yield "", weights.PART_LEFT_OUT


def _place_cost(lookup: Lookup, hit: Hit, element: str) -> float:
    """Return the cost of one wrong place element. A misspelled town costs less than a different one."""
    if element in weights.WRONG_PLACE:
        return weights.WRONG_PLACE[element]
    typed_towns = [
        key for name, key in hit.parse.qualifiers.place_filter if name in (TYPED_CITY, "city", *CITY_PARTS)
    ]
    record_towns = lookup.snapshot.place(hit.record.place).keys.get("city", ())
    similarities = (OSA.normalized_similarity(typed, town) for typed in typed_towns for town in record_towns)
    return (
        weights.MISSPELLED_TOWN
        if max(similarities, default=0) >= weights.TOWN_SIMILARITY
        else weights.WRONG_TOWN
    )
