"""Explain why a house number is not valid on a street that does exist in the requested place."""

from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import islice

from index.answer_types import Elements
from index.find.hits import Hit, MatchedBy, Site, record_period, record_side
from index.find.road_spellings import SeparateRoad
from index.fuzzy.invalid_reason import InvalidReason, place_elements
from index.fuzzy.nearby_numbers import MAX_RECORDS_SCANNED
from index.normalize.house_numbers import HouseNumber
from index.parse.parse_types import Parse, StreetMatch
from index.validate import precedence, requirements
from index.validate.element_status import list_typed_parts
from index.validate.lookup_state import Lookup, RejectedHit
from index.validate.subaddress_matching import list_subaddress_parts
from index.validate.validation_rules import keep_real_addresses

_HIDDEN_BY_A_SITE = (requirements.range_has_no_site, precedence.site_beats_a_range_elsewhere)


def explain_number(
    lookup: Lookup, parse: Parse, streets: list[StreetMatch], rejected: list[RejectedHit]
) -> InvalidReason:
    """Return why a number fails on some streets. Any reason is preferred to `number_out_of_range`."""
    reasons = [_NumberExplainer(lookup, parse, street_match, rejected).explain() for street_match in streets]
    return min(reasons, key=lambda reason: reason.code == "number_out_of_range")


class _NumberExplainer:
    """Explains one number on one street, from the rules that rejected its hits."""

    def __init__(
        self, lookup: Lookup, parse: Parse, street_match: StreetMatch, rejected: list[RejectedHit]
    ) -> None:
        assert parse.number is not None
        self._lookup, self._snapshot = lookup, lookup.snapshot
        self._parse, self._street_match = parse, street_match
        self._number: HouseNumber = parse.number.number
        self._name = lookup.snapshot.street_text(street_match.street)
        if lookup.search.road_spellings.has_several_spellings(street_match.street):
            self._name = parse.streets[0].text
        self._address = f"{self._number.text} {self._name}"
        best = lookup.search.place_matcher.find_best_place(street_match.street, parse.qualifiers.place_filter)
        assert best is not None
        whole_street, self._place_fit = best
        self._place = lookup.snapshot.place(whole_street.place)
        self._rejected = [
            rejection
            for rejection in rejected
            if rejection.hit.parse is parse
            and rejection.hit.names == (street_match,)
            and rejection.hit.matched_by is MatchedBy.OFFICIAL_NAME
        ]

    def explain(self) -> InvalidReason:
        """Return the most specific reason that applies."""
        number, name, address = self._number, self._name, self._address
        if hit := self._find_in_another_place():
            # A place's label starts with a comma and a space.
            where = self._snapshot.place(hit.record.place).label[1:] or " another place"
            elements = self._complete_elements(place_elements(hit.place_fit), None)
            return InvalidReason("place_mismatch", f"{address} is in{where}.", elements)
        if hits := self._hits_failing(requirements.is_in_effect):
            return self._blame("number", "not_in_effect", f"{address} {self._describe_period(hits[0])}.")
        if number.suffix and (hits := self._hits_failing(requirements.suffix_agrees)):
            has = f"a number {number.value}, but no" if isinstance(hits[0].record, Site) else "no number"
            return self._blame("number_suffix", "suffix_unknown", f"{name} has {has} {number.text}.")
        if self._hits_failing(requirements.side_validates):
            message = f"The map has no address point for {address}, and only address points are valid there."
            return self._blame("number", "no_site", message)
        if hits := self._hits_failing(requirements.parity_agrees):
            low, high = self._snapshot.sides.number_bounds(record_side(self._snapshot, hits[0].record))
            parity = "even" if number.value % 2 else "odd"
            message = f"{name} has only {parity} numbers from {low} to {high}."
            return self._blame("number", "wrong_parity", message)
        places = self._snapshot.streets.places[self._street_match.street]
        is_one_town = self._parse.qualifiers.place_filter or len(places) == 1
        where = f" in {self._place.town}" if self._place.town and is_one_town else ""
        return self._blame("number", "number_out_of_range", f"{name}{where} {self._describe_extent()}.")

    def _hits_failing(self, rule: object) -> list[Hit]:
        """Return the hits that a rule rejected. One that is not in effect counts only for that rule."""
        return [
            rejection.hit
            for rejection in self._rejected
            if rejection.rule is rule
            and (rule is requirements.is_in_effect or requirements.is_in_effect(self._lookup, rejection.hit))
        ]

    def _find_in_another_place(self) -> Hit | None:
        """Return a record that is this very address, except for its town or its ZIP code."""
        hides_range = any(rejection.rule in _HIDDEN_BY_A_SITE for rejection in self._rejected)
        for hit in keep_real_addresses(self._lookup, self._hits_failing(requirements.place_agrees)):
            place = self._snapshot.place(hit.record.place)
            could_be_here = hit.place_fit.invalid == ("postal_code",) or not place.town
            if hides_range or (could_be_here and not place.is_different_town(self._place)):
                return hit
        return None

    def _blame(self, element: str, code: str, message: str) -> InvalidReason:
        return InvalidReason(code, message, self._complete_elements(place_elements(self._place_fit), element))

    def _complete_elements(self, elements: Elements, blamed: str | None) -> Elements:
        """Add the street's parts, the number and any subaddress to the elements of the place."""
        spelling = self._snapshot.streets.spelling[self._street_match.street]
        elements.valid += list_typed_parts(self._snapshot, spelling, self._street_match)
        if blamed:
            elements.invalid.append(blamed)
        if blamed != "number":
            elements.unchecked.append("number")
        elements.unchecked += list_subaddress_parts(self._parse.qualifiers.subaddress)
        return elements

    def _describe_period(self, hit: Hit) -> str:
        period = record_period(self._snapshot, hit.record)
        start, end = self._snapshot.period_start[period], self._snapshot.period_end[period]
        if start > self._lookup.search.now:
            return f"takes effect on {datetime.fromtimestamp(start, UTC).date()}"
        return f"expired on {datetime.fromtimestamp(end, UTC).date()}"

    def _describe_extent(self) -> str:
        number, numbers = self._number, self._list_end_numbers()
        if not numbers or number.prefix:
            return f"has no number {number.text}"
        low, high = min(numbers), max(numbers)
        if low == high:
            return f"has no number {number.text}; its only number is {low}"
        if low <= number.value <= high:
            return f"runs from {low} to {high}, but has no number {number.text}"
        return f"runs from {low} to {high}"

    def _list_end_numbers(self) -> list[int]:
        """Return the street's range ends, and its first and last site numbers, in the requested place."""
        other_roads = self._lookup.search.road_spellings.find_roads_spelled_differently(
            self._street_match.street, self._parse.streets[0].words, self._parse.qualifiers.place_filter
        )
        return [*self._list_range_ends(other_roads), *self._list_site_ends(other_roads)]

    def _list_range_ends(self, other_roads: list[SeparateRoad]) -> list[int]:
        """Return the ends of the range that starts lowest, and of the one that ends highest."""
        snapshot, search, sides = self._snapshot, self._lookup.search, self._snapshot.sides
        place_filter = self._parse.qualifiers.place_filter

        def is_usable(side: int) -> bool:
            return (
                not search.place_matcher.compare(sides.place[side], place_filter).invalid
                and search.is_in_effect(snapshot.segments.period[side >> 1])
                and snapshot.range_prefix(side) == self._number.prefix
                and not any(side in road.sides for road in other_roads)
            )

        ranges = search.place_matcher.ranges_that_may_agree(self._street_match.street, place_filter)
        lows, highs = sides.number_bounds_arrays(ranges)
        orders = (map(int, ranges[key.argsort()]) for key in (lows, -highs))
        outermost = [side for order in orders for side in islice(filter(is_usable, order), 1)]
        return [end for side in outermost for end in sides.number_bounds(side)]

    def _list_site_ends(self, other_roads: list[SeparateRoad]) -> Iterator[int]:
        numbers, matcher = self._snapshot.sites.number, self._lookup.search.place_matcher
        rows = self._snapshot.streets.sites(self._street_match.street)
        for direction in (rows, rows[::-1]):
            for site in direction[:MAX_RECORDS_SCANNED]:
                if (
                    numbers[site] >= 0
                    and not matcher.compare_site(site, self._parse.qualifiers.place_filter).invalid
                    and not any(site in road.sites for road in other_roads)
                ):
                    yield numbers[site]
                    break
