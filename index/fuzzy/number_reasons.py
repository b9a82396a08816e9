"""Why a number is not valid on a street that is in the place asked for."""

from datetime import UTC, datetime
from itertools import islice

from index.answer_types import Elements
from index.find.hits import Hit, MatchedBy, RangeNumber, Site, record_period
from index.fuzzy.invalid_reason import InvalidReason, place_elements
from index.fuzzy.nearby_numbers import MAX_RECORDS_SCANNED
from index.normalize.house_numbers import HouseNumber
from index.normalize.subaddresses import SUBADDRESS_PARTS
from index.parse.parse_types import Parse, StreetMatch
from index.validate import precedence, requirements
from index.validate.element_status import list_typed_parts
from index.validate.lookup_state import Lookup, RejectedHit
from index.validate.validation_rules import keep_real_addresses

_HIDDEN_BY_A_SITE = (requirements.range_has_no_site, precedence.site_beats_a_range_elsewhere)


def explain_number(
    case: Lookup, parse: Parse, streets: list[StreetMatch], set_aside: list[RejectedHit]
) -> InvalidReason:
    reasons = [_NumberExplainer(case, parse, named, set_aside).explain() for named in streets]
    return min(reasons, key=lambda reason: reason.code == "number_out_of_range")


class _NumberExplainer:
    def __init__(self, case: Lookup, parse: Parse, named: StreetMatch, set_aside: list[RejectedHit]) -> None:
        assert parse.number is not None
        self._lookup, self._snapshot, self._parse, self._named = case, case.snapshot, parse, named
        self._number: HouseNumber = parse.number.number
        self._name = case.snapshot.street_text(named.street)
        if case.search.road_spellings.has_several_spellings(named.street):
            self._name = parse.streets[0].text
        self._address = f"{self._number.text} {self._name}"
        best = case.search.place_matcher.find_best_place(named.street, parse.qualifiers.place_filter)
        assert best is not None
        self._place, self._place_fit = (
            case.snapshot.place(case.snapshot.streets.places.flat[best[0]]),
            best[1],
        )
        self._rejected = [
            each
            for each in set_aside
            if each.hit.parse is parse
            and each.hit.names == (named,)
            and each.hit.matched_by is MatchedBy.OFFICIAL_NAME
        ]

    def explain(self) -> InvalidReason:
        number, name = self._number, self._name
        if finding := self._find_in_another_place():
            where = self._snapshot.place(finding.record.place).label[1:] or " another place"
            elements = self._complete_elements(place_elements(finding.place_fit), None)
            return InvalidReason("place_mismatch", f"{self._address} is in{where}.", elements)
        for finding in self._hits_failing(requirements.is_in_effect):
            return self._blame(
                "number", "not_in_effect", f"{self._address} {self._describe_period(finding)}."
            )
        for finding in self._hits_failing(requirements.suffix_agrees) if number.suffix else ():
            has = f"a number {number.value}, but no" if isinstance(finding.record, Site) else "no number"
            return self._blame("number_suffix", "suffix_unknown", f"{name} has {has} {number.text}.")
        if self._hits_failing(requirements.side_validates):
            return self._blame(
                "number", "no_site", f"No site is known at {self._address}, and only sites are valid there."
            )
        for finding in self._hits_failing(requirements.parity_agrees):
            assert isinstance(finding.record, RangeNumber)
            low, high = self._snapshot.sides.number_bounds(finding.record.side)
            kind = "even" if number.value % 2 else "odd"
            return self._blame(
                "number", "wrong_parity", f"{name} has only {kind} numbers from {low} to {high}."
            )
        is_one_town = (
            self._parse.qualifiers.place_filter or len(self._snapshot.streets.places[self._named.street]) == 1
        )
        where = f" in {self._place.town}" if self._place.town and is_one_town else ""
        return self._blame("number", "number_out_of_range", f"{name}{where} {self._describe_extent()}.")

    def _hits_failing(self, rule: object) -> list[Hit]:
        return [
            each.hit
            for each in self._rejected
            if each.rule is rule
            and (rule is requirements.is_in_effect or requirements.is_in_effect(self._lookup, each.hit))
        ]

    def _find_in_another_place(self) -> Hit | None:
        """A record that has the number, and is this very address but for its town or its ZIP code."""
        hides_a_range = any(each.rule in _HIDDEN_BY_A_SITE for each in self._rejected)
        for finding in keep_real_addresses(self._lookup, self._hits_failing(requirements.place_agrees)):
            place = self._snapshot.place(finding.record.place)
            could_be_here = finding.place_fit.invalid == ("postal_code",) or not place.town
            if hides_a_range or (could_be_here and not place.is_different_town(self._place)):
                return finding
        return None

    def _blame(self, element: str, code: str, message: str) -> InvalidReason:
        return InvalidReason(code, message, self._complete_elements(place_elements(self._place_fit), element))

    def _complete_elements(self, elements: Elements, blamed: str | None) -> Elements:
        spelling = self._snapshot.streets.spelling[self._named.street]
        elements.valid += list_typed_parts(self._snapshot, spelling, self._named)
        elements.invalid += [blamed] if blamed else []
        elements.unchecked += ["number"] * (blamed != "number")
        elements.unchecked += [
            part for part, key in zip(SUBADDRESS_PARTS, self._parse.qualifiers.subaddress, strict=True) if key
        ]
        return elements

    def _describe_period(self, finding: Hit) -> str:
        snapshot, period = self._snapshot, record_period(self._snapshot, finding.record)
        is_coming = snapshot.period_start[period] > self._lookup.search.now
        day = datetime.fromtimestamp(
            (snapshot.period_start if is_coming else snapshot.period_end)[period], UTC
        ).date()
        return f"takes effect on {day}" if is_coming else f"expired on {day}"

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
        """The ends of the street's ranges in the place, and its first and last sites there."""
        snapshot, search, street, asked = (
            self._snapshot,
            self._lookup.search,
            self._named.street,
            self._parse.qualifiers.place_filter,
        )
        others = search.road_spellings.find_roads_spelled_differently(
            street, self._parse.streets[0].words, asked
        )
        sides, extents = snapshot.sides, {}
        for side in search.place_matcher.ranges_that_may_agree(street, asked):
            numbering = sides.first[side], sides.last[side], sides.parity[side]  # many towns share one
            if (
                numbering not in extents
                and not search.place_matcher.compare(sides.place[side], asked).invalid
                and search.is_in_effect(snapshot.segments.period[side >> 1])
                and snapshot.range_prefix(side) == self._number.prefix
                and not any(side in road.sides for road in others)
            ):
                extents[numbering] = sides.number_bounds(side)
        numbers = [end for extent in extents.values() for end in extent]
        rows = snapshot.streets.sites(street)
        for ends in (rows[:MAX_RECORDS_SCANNED], rows[::-1][:MAX_RECORDS_SCANNED]):
            here = (
                s
                for s in ends
                if not (
                    search.place_matcher.compare_site(s, asked).invalid
                    or any(s in road.sites for road in others)
                )
            )
            numbers += islice((n for site in here if (n := snapshot.sites.number[site]) >= 0), 1)
        return numbers
