"""Collect, score and rank the candidates for a line that is not valid."""

from collections.abc import Iterable, Sequence
from itertools import islice, product
from math import prod
from typing import NamedTuple

from msgspec.structs import replace

from index.find.best_towns_shortcut import find_in_best_towns
from index.find.hits import Hit, MatchedBy, NearIntersection, Record
from index.find.near_intersections import find_near_intersections
from index.find.street_search import find_on_streets
from index.fuzzy import weights
from index.fuzzy.candidate_costs import list_costs
from index.fuzzy.clue_costs import clue_similarity, list_changed_words, respells_unknown_words
from index.fuzzy.line_clues import ClueReader, has_leftover_words
from index.fuzzy.misspelled_towns import rate_misspelled_town
from index.fuzzy.nearby_numbers import SubstitutePlace, find_number_substitutes, find_street_substitutes
from index.fuzzy.similar_streets import SimilarStreet
from index.normalize.subaddresses import NO_SUBADDRESS
from index.parse.parse_types import Parse, ParseKind, StreetMatch
from index.validate.caller_distance import meters_from_caller, meters_outside_caller_radius
from index.validate.cross_street_proximity import cross_street_proximity
from index.validate.distinct_places import resolve_places
from index.validate.lookup_state import Lookup, ResolvedPlace
from index.validate.number_evidence import could_be_mile_marker
from index.validate.validation_rules import keep_real_addresses

MAX_STREETS_PER_ROUND = 40
MAX_PREFERRED_PLACES = 200
# Every combination is searched, so an intersection (2 names) or a stretch (3) tries fewer streets for each.
MAX_STREETS_PER_NAME = {2: 8, 3: 3}
_NUMBER_ELEMENTS = frozenset({"number", "number_prefix", "number_suffix", "milepost"})
_NAME_ELEMENTS = frozenset({"name", "landmark"})


class ScoredCandidate(NamedTuple):
    """A place that an invalid line may have meant, and the elements in which it differs."""

    score: float
    differences: tuple[str, ...]
    place: ResolvedPlace
    conflicts: frozenset[str] = frozenset()  # the recognized words and elements that it does not agree with
    is_as_typed: bool = False  # its number and its name are those of the line


class _StreetSearch(NamedTuple):
    """A search for a parse, with a street in place of each typed one."""

    parse: Parse
    streets: Sequence[SimilarStreet]
    combined: SimilarStreet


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
        self.clue_reader = ClueReader(lookup)
        self._candidates: list[ScoredCandidate] = []
        self._streets_without_match: list[tuple[SimilarStreet, Parse]] = []
        self._tried: dict[object, float] = {}
        self._postponed: list[_StreetSearch] = []
        self._has_preferred_places = False
        self.best_similarity = 0.0  # of the candidates that have the typed number

    def search_streets(
        self, parse: Parse, choices: Sequence[Iterable[SimilarStreet]], min_similarity: float = 0.0
    ) -> None:
        """Add what a parse would find if each of its typed streets were one of the choices for it."""
        parse = self.clue_reader.read(parse).parse
        limit = MAX_STREETS_PER_ROUND if len(choices) == 1 else MAX_STREETS_PER_NAME[len(choices)]
        best = [sorted(streets, key=_most_similar_first)[:limit] for streets in choices]
        for streets in product(*best):
            combined = streets[0] if len(streets) == 1 else _combine_streets(*streets)
            key = _search_key(parse, streets)
            if combined.similarity > max(min_similarity, self._tried.get(key, 0.0)):
                self._tried[key] = combined.similarity
                if self._can_postpone(parse, streets, combined):
                    self._postponed.append(_StreetSearch(parse, streets, combined))
                else:
                    self._search_combination(parse, streets, combined)

    def _can_postpone(self, parse: Parse, streets: Sequence[SimilarStreet], combined: SimilarStreet) -> bool:
        """Return whether a search could only add to a list that is already full, and could demote nothing in it."""
        return (
            len(self._candidates) >= self._limit
            and combined.similarity < self.best_similarity
            and not self._are_typed_streets(
                parse, [similar.street for similar in streets], combined.differences
            )
        )

    def _run_postponed(self, min_score: float) -> bool:
        """Run the postponed searches whose places could reach a score. Return whether they found any."""
        count, waiting = len(self._candidates), []
        while self._postponed:
            search = self._postponed.pop(0)
            if weights.score(search.combined.similarity, number_exists=True) >= min_score:
                self._search_combination(*search)
            else:
                waiting.append(search)
        self._postponed = waiting
        if self._has_preferred_places:
            self._candidates[count:] = map(self._mark_as_other_reading, self._candidates[count:])
        return len(self._candidates) > count

    def _search_combination(
        self, parse: Parse, streets: Sequence[SimilarStreet], combined: SimilarStreet
    ) -> None:
        hits = self._find_real_addresses(parse, streets)
        if hits:
            self.add(hits, combined.similarity, combined.differences)
        elif parse.kind is ParseKind.INTERSECTION and _are_named_in(parse, streets):
            near = find_near_intersections(
                self._lookup.search, parse, [similar.street for similar in streets]
            )
            self.add(near, combined.similarity, combined.differences)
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
            or self.clue_reader.read(parse).clues
            or self.clue_reader.read(parse).stray_words
        )
        if parse.kind is ParseKind.ADDRESS and not has_other_clues:
            hits = find_in_best_towns(lookup.search, parse, streets[0].street, self._limit)
        if not hits or rate_misspelled_town(lookup, parse) is not None:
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
        hits = list(map(self._apply_clues, hits))
        if len(hits) > self._limit:
            hits = self._keep_best_placed(hits)
        for place in resolve_places(self._lookup, hits):
            self._add_place(place, similarity, differences, number_exists=number_exists)

    def prefer(self, places: list[ResolvedPlace], similarity: float) -> None:
        """Add the places that validation chose for the line's known words, ahead of every other reading of them."""
        self._has_preferred_places = True
        self._candidates = list(map(self._mark_as_other_reading, self._candidates))
        count = len(self._candidates)
        for place in places[:MAX_PREFERRED_PLACES]:
            left_out = tuple(part for name in place.hit.names for part in name.left_out)
            with_clues = replace(place, hit=self._apply_clues(place.hit))
            self._add_place(
                with_clues,
                similarity * (1 - weights.PART_LEFT_OUT) ** len(left_out),
                left_out,
                number_exists=True,
            )
        added = self._candidates[count:]
        shared = frozenset.intersection(*(candidate.conflicts for candidate in added))
        self._candidates[count:] = [
            candidate._replace(conflicts=candidate.conflicts - shared, is_as_typed=True)
            for candidate in added
        ]

    def _mark_as_other_reading(self, candidate: ScoredCandidate) -> ScoredCandidate:
        if self.respells_unknown_word(candidate):  # it explains more, and keeps its place
            return candidate
        return candidate._replace(conflicts=candidate.conflicts | {"reading"})

    def respells_unknown_word(self, candidate: ScoredCandidate) -> bool:
        """Return whether a candidate takes an unknown word for a misspelled part of its own name."""
        return respells_unknown_words(self._lookup, candidate.place.hit, self.clue_reader.unknown_positions)

    def _apply_clues(self, hit: Hit) -> Hit:
        """Return a hit whose place is compared with the one that its parse's clues give."""
        parse = self.clue_reader.read(hit.parse).parse
        if parse is hit.parse:
            return hit
        fit = self._lookup.search.place_matcher.compare_record(hit.record, parse.qualifiers.place_filter)
        return replace(hit, parse=parse, place_fit=fit)

    def _keep_best_placed(self, hits: list[Hit]) -> list[Hit]:
        """Return the hits in the few places that fit best, for a name that many towns have."""
        lookup = self._lookup
        fewest = min(len(hit.place_fit.invalid) for hit in hits)
        hits = [hit for hit in hits if len(hit.place_fit.invalid) == fewest]
        if lookup.request.caller or hits[0].parse.qualifiers.cross_streets:
            hits.sort(key=lambda hit: (cross_street_proximity(lookup, hit), meters_from_caller(lookup, hit)))
        hits.sort(key=lambda hit: -clue_similarity(lookup, hit, self.clue_reader.read(hit.parse)))
        if fewest and (similarities := rate_misspelled_town(lookup, hits[0].parse)) is not None:
            hits.sort(key=lambda hit: -similarities[hit.record.place])
        places = list(dict.fromkeys([hit.record.place for hit in hits]))[: self._limit + 1]
        return [hit for hit in hits if hit.record.place in places]

    def _add_place(
        self, place: ResolvedPlace, similarity: float, differences: tuple[str, ...], *, number_exists: bool
    ) -> None:
        clues = self.clue_reader.read(place.hit.parse)
        number_exists = number_exists and not could_be_mile_marker(self._lookup, place.hit)
        costs = list_costs(self._lookup, place, clues)
        conflicts = frozenset([word for cost in costs for word in cost.conflicts])
        has_number = number_exists and _NUMBER_ELEMENTS.isdisjoint(differences)
        is_as_typed = has_number and self._has_typed_name(place.hit, differences)
        if not has_number:
            conflicts |= {"number"}
        similarity *= prod([1 - cost.weight for cost in costs])
        differences += tuple([cost.element for cost in costs if cost.element])
        if not differences:  # it is one of several, or its name is only nearly as typed
            similarity *= 1 - weights.AMBIGUOUS
            if any(not street.matches for street in place.hit.parse.streets):
                differences = ("name",)
        if number_exists:
            self.best_similarity = max(self.best_similarity, similarity)
        similarity *= weights.caller_distance_factor(meters_outside_caller_radius(self._lookup, place.hit))
        score = weights.score(similarity, number_exists=number_exists)
        differences = tuple(dict.fromkeys(differences))
        self._candidates.append(ScoredCandidate(score, differences, place, conflicts, is_as_typed))

    def _has_typed_name(self, hit: Hit, differences: tuple[str, ...]) -> bool:
        """Return whether the typed words name a hit, in full or in part, and are not just similar to its name."""
        is_guess = isinstance(hit.record, NearIntersection) or (
            hit.parse.number and hit.parse.number.is_guess
        )
        return not is_guess and self._are_typed_streets(
            hit.parse, [name.street for name in hit.names], differences
        )

    def _are_typed_streets(self, parse: Parse, streets: list[int], differences: tuple[str, ...]) -> bool:
        match_streets = self._lookup.parser.names.match_streets
        return _NAME_ELEMENTS.isdisjoint(differences) and all(
            any(match.street == street for match in typed.matches or match_streets(typed.words))
            for typed, street in zip(parse.streets, streets, strict=False)
        )

    def rank(self) -> list[ScoredCandidate]:
        """Add substitutes for the streets that lacked the number, and return the best candidates in order."""
        self._add_substitutes()
        best = self._list_best()
        min_score = best[-1].score if best and len(best) == self._limit else 0.0
        return self._list_best() if self._postponed and self._run_postponed(min_score) else best

    def _list_best(self) -> list[ScoredCandidate]:
        self._candidates.sort(key=self._sort_key)
        ranked = self._demote_contradicted()
        by_record: dict[Record, ScoredCandidate] = {}
        for candidate in ranked:
            by_record.setdefault(candidate.place.hit.record, candidate)
        return [self._restore_parse(candidate) for candidate in islice(by_record.values(), self._limit)]

    def _demote_contradicted(self) -> list[ScoredCandidate]:
        """Return the candidates in order, with each scored below any that agrees with more of the line.

        That is one with the typed number and name, whose conflicts are only some of this one's.
        """
        best_as_typed = {
            (candidate.place.hit.record, candidate.conflicts): candidate.score
            for candidate in reversed(self._candidates)
            if candidate.is_as_typed
        }
        if not best_as_typed or len(self._candidates) == 1:
            return self._candidates
        # For each set of conflicts, the lowest score of the candidates that are as typed and have it.
        floors: dict[frozenset[str], float] = {}
        for (_, conflicts), score in sorted(best_as_typed.items(), key=lambda item: len(item[0][1])):
            floors[conflicts] = min(_cap_score(score, conflicts, floors), floors.get(conflicts, 1.0))
        demoted = [
            candidate._replace(score=_cap_score(candidate.score, self.list_conflicts(candidate), floors))
            for candidate in self._candidates
        ]
        return sorted(demoted, key=lambda candidate: -candidate.score)

    def list_conflicts(self, candidate: ScoredCandidate) -> frozenset[str]:
        """Return a candidate's conflicts, with the known words of the typed name that its own name lacks."""
        if candidate.is_as_typed:
            return candidate.conflicts
        changed = list_changed_words(self._lookup, candidate.place.hit, self.clue_reader.unknown_positions)
        return candidate.conflicts.union(changed)

    def _restore_parse(self, candidate: ScoredCandidate) -> ScoredCandidate:
        """Return a candidate with its parse as the parser gave it, by which the reason rules know it."""
        hit = candidate.place.hit
        original = self.clue_reader.original(hit.parse)
        if original is hit.parse:
            return candidate
        return candidate._replace(place=replace(candidate.place, hit=replace(hit, parse=original)))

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


def _are_named_in(parse: Parse, streets: Sequence[SimilarStreet]) -> bool:
    """Return whether each street is one that the parse's words name, and not merely a similar one."""
    return all(
        any(match.street == similar.street for match in typed.matches)
        for typed, similar in zip(parse.streets, streets, strict=True)
    )


def _cap_score(score: float, conflicts: frozenset[str], floors: dict[frozenset[str], float]) -> float:
    """Return a score, lowered to just under the floor of each smaller set of conflicts."""
    caps = [round(floor - weights.SCORE_STEP, 4) for fewer, floor in floors.items() if fewer < conflicts]
    return min([score, *caps])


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
        parse.roles if has_leftover_words(parse) else (),
        *[similar.street for similar in streets],
    )


def _combine_streets(first: SimilarStreet, *others: SimilarStreet) -> SimilarStreet:
    """Return the first street of an intersection or stretch, with the similarity of all of them together."""
    differences = first.differences
    if any(other.differences for other in others):
        differences += ("cross_street",)
    similarity = first.similarity * prod(other.similarity for other in others)
    return SimilarStreet(first.street, similarity, differences)
