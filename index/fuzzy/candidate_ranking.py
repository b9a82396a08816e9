"""Candidates for a line that is not valid: gathering them, scoring them and ranking them."""

from collections.abc import Iterable, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

from rapidfuzz.distance import OSA

from index.find.address_search import find_in_best_towns
from index.find.hits import Hit, MatchedBy, RangeNumber, WholeStreet
from index.find.street_search import find_on_streets
from index.fuzzy import weights as w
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

MAX_STREETS_PER_ROUND = 40  # of one widening of the search
MAX_STREETS_PER_NAME = {2: 8, 3: 3}  # for each street of a crossing, and of a stretch

_COST_BY_NAME_KIND = {
    MatchedBy.OTHER_SPELLING: w.RESPACED, MatchedBy.ALIAS: w.ALIAS, MatchedBy.FORMER_NAME: w.ALIAS, MatchedBy.FORMER_ADDRESS: w.FORMER_ADDRESS,
    MatchedBy.MILE_OF_AN_EXIT: w.ALIAS,
}  # fmt: skip
# What a finding differs in if it fails a requirement, and the cost of that.
_COST_OF_FAILING = (
    (requirements.unit_of_distance_agrees, "milepost", w.WRONG_TOWN),
    (requirements.heading_agrees, "post_directional", w.WRONG_DIRECTIONAL),
    (requirements.esn_agrees, "esn", w.WRONG_TOWN),
    (requirements.roads_meet, "cross_street", w.PART_LEFT_OUT),
)


class ScoredCandidate(NamedTuple):
    score: float
    differences: tuple[str, ...]
    place: ResolvedPlace


def as_similar_street(named: StreetMatch) -> SimilarStreet:
    if named.is_loose:
        return SimilarStreet(named.street, 1 - w.MISSPELLED_PART, ("pre_type",))
    return SimilarStreet(named.street, (1 - w.PART_LEFT_OUT) ** len(named.left_out), named.left_out)


class CandidateCollector:
    """Collects cheaply; only the few that are kept are written out as matches."""

    def __init__(self, case: Lookup, limit: int) -> None:
        self._lookup, self._limit = case, limit
        self._candidates: list[ScoredCandidate] = []
        self._streets_without_match: list[tuple[SimilarStreet, Parse]] = []
        self._tried: dict[object, float] = {}
        self.best_similarity = 0.0  # among those that have the number

    def search_streets(
        self, parse: Parse, nears: Sequence[Iterable[SimilarStreet]], least: float = 0.0
    ) -> None:
        """Offer what a parse would find if each of its streets were one of those given."""
        most = MAX_STREETS_PER_ROUND if len(nears) == 1 else MAX_STREETS_PER_NAME[len(nears)]
        best = [sorted(each, key=lambda near: (-near.similarity, near.street))[:most] for each in nears]
        for streets in product(*best):
            near = streets[0] if len(streets) == 1 else _combine_streets(*streets)
            key = (
                parse.kind,
                parse.number and parse.number[0],
                parse.qualifiers.place_filter,
                parse.qualifiers.subaddress,
                parse.qualifiers.offset,
                parse.heading,
                parse.is_overpass,
                *[each.street for each in streets],
            )
            if near.similarity > max(least, self._tried.get(key, 0.0)):
                self._tried[key] = near.similarity
                self._search_combination(parse, streets, near)

    def _search_combination(
        self, parse: Parse, streets: Sequence[SimilarStreet], near: SimilarStreet
    ) -> None:
        case, found = self._lookup, []
        is_bare = not (parse.qualifiers.cross_streets or case.request.caller)
        if parse.kind is ParseKind.ADDRESS and is_bare and parse.qualifiers.subaddress == NO_SUBADDRESS:
            found = find_in_best_towns(case.search, parse, near.street, self._limit)
        if parse.kind is not ParseKind.STREET:
            found = found or find_on_streets(
                case.search, parse, [[StreetMatch(each.street)] for each in streets]
            )
            found = keep_real_addresses(case, found)
        if found:
            self.add(found, near.similarity, near.differences)
        if not any(not f.place_fit.invalid and f.matched_by is not MatchedBy.OTHER_SPELLING for f in found):
            self._streets_without_match += [(each, parse) for each in streets]
            if len(streets) == 1:
                self._search_official_streets(parse, near)

    def _search_official_streets(self, parse: Parse, alias: SimilarStreet) -> None:
        """The streets that a name stands for, beyond the stretch that bears it."""
        for street in sorted(set(self._lookup.snapshot.streets.aliases[alias.street]))[
            :MAX_STREETS_PER_ROUND
        ]:
            changed = tuple(dict.fromkeys(("name", *alias.differences)))
            self.search_streets(
                parse, [[SimilarStreet(street, alias.similarity * (1 - w.ALIAS) ** 2, changed)]]
            )

    def add(
        self,
        findings: list[Hit],
        likeness: float,
        differences: tuple[str, ...],
        *,
        number_exists: bool = True,
    ) -> None:
        if len(findings) > self._limit:  # a name that many towns have: keep the best placed
            fewest = min(len(finding.place_fit.invalid) for finding in findings)
            findings = [finding for finding in findings if len(finding.place_fit.invalid) == fewest]
            if self._lookup.request.caller or findings[0].parse.qualifiers.cross_streets:
                findings.sort(
                    key=lambda f: (
                        cross_street_proximity(self._lookup, f),
                        meters_from_caller(self._lookup, f),
                    )
                )
            places = list(dict.fromkeys([finding.record.place for finding in findings]))[: self._limit + 1]
            findings = [finding for finding in findings if finding.record.place in places]
        for choice in resolve_places(self._lookup, findings):
            self._add_place(choice, likeness, differences, number_exists=number_exists)

    def _add_place(
        self, choice: ResolvedPlace, likeness: float, differences: tuple[str, ...], *, number_exists: bool
    ) -> None:
        costs = self._list_costs(choice)
        likeness *= prod([1 - cost for _, cost in costs])
        differences += tuple([element for element, _ in costs if element])
        if not differences:  # it is one of several, or its name is only nearly as typed
            likeness *= 1 - w.AMBIGUOUS
            differences = ("name",) * any(not street.matches for street in choice.hit.parse.streets)
        if number_exists:
            self.best_similarity = max(self.best_similarity, likeness)
        likeness *= w.caller_distance_factor(meters_outside_caller_radius(self._lookup, choice.hit))
        score = w.score(likeness, number_exists=number_exists)
        self._candidates.append(ScoredCandidate(score, tuple(dict.fromkeys(differences)), choice))

    def _list_costs(self, choice: ResolvedPlace) -> list[tuple[str, float]]:
        """Each element in which a place differs from the line, beyond its street's name, and what that costs."""
        case, finding = self._lookup, choice.hit
        parse, record = finding.parse, finding.record
        costs = [(element, self._place_cost(finding, element)) for element in finding.place_fit.invalid]
        if finding.matched_by is not MatchedBy.OFFICIAL_NAME:
            costs.insert(0, (list_differences(finding)[0], _COST_BY_NAME_KIND[finding.matched_by]))
        if isinstance(record, WholeStreet):
            return [*costs, ("number", 0.0)]
        if finding.is_suffix_left_out or (isinstance(record, RangeNumber) and record.number.suffix):
            costs.append(("number_suffix", w.PART_LEFT_OUT))
        if parse.number and (parse.number.unit or parse.number.is_guess):
            costs.append(("number", w.WRONG_TYPE if parse.number.unit else w.EDIT))
        if isinstance(record, RangeNumber) and case.snapshot.streets.has_sites(
            case.snapshot.street_of_side(record.side)
        ):
            costs.append(("", w.NO_SITE))
        if WordRole.RELATION in parse.roles or (
            WordRole.UNEXPLAINED in parse.roles and not finding.place_fit.invalid
        ):
            costs.append(("location_info", w.OTHER_WORDS))
        if parse.qualifiers.cross_streets and (grade := cross_street_proximity(case, finding)):
            costs.append(
                ("cross_street", w.FAR_CROSS_STREET) if grade is Proximity.FAR else ("", w.PART_LEFT_OUT)
            )
        costs += [(part, w.UNKNOWN_UNIT) for part in choice.unknown_parts]
        return costs + [
            (element, cost) for rule, element, cost in _COST_OF_FAILING if not rule(case, finding)
        ]

    def _place_cost(self, finding: Hit, element: str) -> float:
        if element in w.WRONG_PLACE:
            return w.WRONG_PLACE[element]
        typed = [
            key
            for name, key in finding.parse.qualifiers.place_filter
            if name in (TYPED_CITY, "city", *CITY_PARTS)
        ]
        held = self._lookup.snapshot.place(finding.record.place).keys.get("city", ())
        alike = max((OSA.normalized_similarity(a, b) for a in typed for b in held), default=0)
        return w.MISSPELLED_TOWN if alike >= w.TOWN_SIMILARITY else w.WRONG_TOWN

    def rank(self) -> list[ScoredCandidate]:
        """Once a likely street has the number, only a likelier one's other numbers are of use."""
        self._streets_without_match.sort(key=lambda lacking: -lacking[0].similarity)
        for near, parse in self._streets_without_match[: self._limit]:
            is_needed = near.similarity > self.best_similarity and not (
                len(parse.streets) > 1 and self.best_similarity
            )
            for instead in self._find_substitutes(near, parse) if is_needed else ():
                differences = (*near.differences, *instead.differences)
                self._add_place(
                    instead.place,
                    near.similarity * instead.similarity,
                    differences,
                    number_exists=instead.number_exists,
                )
        self._streets_without_match.clear()
        self._candidates.sort(
            key=lambda offer: (
                -offer.score,
                -self._lookup.meters_to_the_right(offer.place.hit),
                meters_from_caller(self._lookup, offer.place.hit),
            )
        )
        best: dict[object, ScoredCandidate] = {}
        for offer in self._candidates:
            best.setdefault(offer.place.hit.record, offer)
        return list(best.values())[: self._limit]

    def _find_substitutes(self, near: SimilarStreet, parse: Parse) -> list[SubstitutePlace]:
        if parse.number is None and parse.marker is None:
            return find_street_substitutes(self._lookup, parse, near.street, self._limit)
        with_nearest = near.similarity == 1 or not self._candidates
        return find_number_substitutes(self._lookup, parse, near.street, with_nearest=with_nearest)


def _combine_streets(first: SimilarStreet, *others: SimilarStreet) -> SimilarStreet:
    """Streets that are not all as typed, or the line would have been valid."""
    differences = (*first.differences, *["cross_street"] * any(other.differences for other in others))
    return SimilarStreet(
        first.street, first.similarity * prod(other.similarity for other in others), differences
    )
