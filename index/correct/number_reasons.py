"""Why a number is not valid on a street that is in the place asked for."""

from datetime import UTC, datetime
from itertools import islice

from index.answers import Elements
from index.correct.near_numbers import MOST_SCANNED
from index.correct.reason import Reason, elements_for
from index.find.records import Finding, RangeNumber, Site, Via, period_of
from index.judge import precedence, requirements
from index.judge.case import Case, SetAside
from index.judge.elements import parts_typed
from index.judge.rules import real_places
from index.parse.parses import Named, Parse
from index.words.numbers import HouseNumber
from index.words.units import WITHIN_PARTS

_HIDDEN_BY_A_SITE = (requirements.range_has_no_site, precedence.site_beats_a_range_elsewhere)


def number_reason(case: Case, parse: Parse, streets: list[Named], set_aside: list[SetAside]) -> Reason:
    reasons = [_OnOneStreet(case, parse, named, set_aside).reason() for named in streets]
    return min(reasons, key=lambda reason: reason.code == "number_out_of_range")


class _OnOneStreet:
    def __init__(self, case: Case, parse: Parse, named: Named, set_aside: list[SetAside]) -> None:
        assert parse.number is not None
        self._case, self._snapshot, self._parse, self._named = case, case.snapshot, parse, named
        self._number: HouseNumber = parse.number.number
        self._name = case.snapshot.street_text(named.street)
        if case.search.roads.has_several_spellings(named.street):
            self._name = parse.streets[0].text
        self._address = f"{self._number.text} {self._name}"
        best = case.search.places.best_of_street(named.street, parse.aside.asked)
        assert best is not None
        self._place, self._fit = case.snapshot.place(case.snapshot.streets.places.flat[best[0]]), best[1]
        self._set_aside = [
            each
            for each in set_aside
            if each.finding.parse is parse
            and each.finding.names == (named,)
            and each.finding.via is Via.OFFICIAL_NAME
        ]

    def reason(self) -> Reason:
        number, name = self._number, self._name
        if finding := self._in_another_place():
            where = self._snapshot.place(finding.record.place).label[1:] or " another place"
            elements = self._elements(elements_for(finding.fit), None)
            return Reason("place_mismatch", f"{self._address} is in{where}.", elements)
        for finding in self._failing(requirements.is_in_effect):
            return self._blaming("number", "not_in_effect", f"{self._address} {self._when(finding)}.")
        for finding in self._failing(requirements.suffix_agrees) if number.suffix else ():
            has = f"a number {number.value}, but no" if isinstance(finding.record, Site) else "no number"
            return self._blaming("number_suffix", "suffix_unknown", f"{name} has {has} {number.text}.")
        if self._failing(requirements.side_validates):
            return self._blaming(
                "number", "no_site", f"No site is known at {self._address}, and only sites are valid there."
            )
        for finding in self._failing(requirements.parity_agrees):
            assert isinstance(finding.record, RangeNumber)
            low, high = self._snapshot.sides.extent(finding.record.side)
            kind = "even" if number.value % 2 else "odd"
            return self._blaming(
                "number", "wrong_parity", f"{name} has only {kind} numbers from {low} to {high}."
            )
        is_one_town = self._parse.aside.asked or len(self._snapshot.streets.places[self._named.street]) == 1
        where = f" in {self._place.town}" if self._place.town and is_one_town else ""
        return self._blaming("number", "number_out_of_range", f"{name}{where} {self._extent()}.")

    def _failing(self, rule: object) -> list[Finding]:
        return [
            each.finding
            for each in self._set_aside
            if each.rule is rule
            and (rule is requirements.is_in_effect or requirements.is_in_effect(self._case, each.finding))
        ]

    def _in_another_place(self) -> Finding | None:
        """A record that has the number, and is this very address but for its town or its ZIP code."""
        hides_a_range = any(each.rule in _HIDDEN_BY_A_SITE for each in self._set_aside)
        for finding in real_places(self._case, self._failing(requirements.place_agrees)):
            place = self._snapshot.place(finding.record.place)
            could_be_here = finding.fit.invalid == ("postal_code",) or not place.town
            if hides_a_range or (could_be_here and not place.is_another_town(self._place)):
                return finding
        return None

    def _blaming(self, element: str, code: str, message: str) -> Reason:
        return Reason(code, message, self._elements(elements_for(self._fit), element))

    def _elements(self, elements: Elements, blamed: str | None) -> Elements:
        spelling = self._snapshot.streets.spelling[self._named.street]
        elements.valid += parts_typed(self._snapshot, spelling, self._named)
        elements.invalid += [blamed] if blamed else []
        elements.unchecked += ["number"] * (blamed != "number")
        elements.unchecked += [
            part for part, key in zip(WITHIN_PARTS, self._parse.aside.within, strict=True) if key
        ]
        return elements

    def _when(self, finding: Finding) -> str:
        snapshot, period = self._snapshot, period_of(self._snapshot, finding.record)
        is_coming = snapshot.period_start[period] > self._case.search.now
        day = datetime.fromtimestamp(
            (snapshot.period_start if is_coming else snapshot.period_end)[period], UTC
        ).date()
        return f"takes effect on {day}" if is_coming else f"expired on {day}"

    def _extent(self) -> str:
        number, numbers = self._number, self._ends()
        if not numbers or number.prefix:
            return f"has no number {number.text}"
        low, high = min(numbers), max(numbers)
        if low == high:
            return f"has no number {number.text}; its only number is {low}"
        if low <= number.value <= high:
            return f"runs from {low} to {high}, but has no number {number.text}"
        return f"runs from {low} to {high}"

    def _ends(self) -> list[int]:
        """The ends of the street's ranges in the place, and its first and last sites there."""
        snapshot, search, street, asked = (
            self._snapshot,
            self._case.search,
            self._named.street,
            self._parse.aside.asked,
        )
        others = search.roads.spelled_otherwise(street, self._parse.streets[0].words, asked)
        sides, extents = snapshot.sides, {}
        for side in search.places.ranges_that_may_agree(street, asked):
            numbering = sides.first[side], sides.last[side], sides.parity[side]  # many towns share one
            if (
                numbering not in extents
                and not search.places.of(sides.place[side], asked).invalid
                and search.in_effect(snapshot.segments.period[side >> 1])
                and snapshot.range_prefix(side) == self._number.prefix
                and not any(side in road.sides for road in others)
            ):
                extents[numbering] = sides.extent(side)
        numbers = [end for extent in extents.values() for end in extent]
        rows = snapshot.streets.sites(street)
        for ends in (rows[:MOST_SCANNED], rows[::-1][:MOST_SCANNED]):
            here = (
                s
                for s in ends
                if not (search.places.of_site(s, asked).invalid or any(s in road.sites for road in others))
            )
            numbers += islice((n for site in here if (n := snapshot.sites.number[site]) >= 0), 1)
        return numbers
