"""Candidates for a line that is not valid: gathering them, scoring them and ranking them."""

from collections.abc import Iterable, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

from rapidfuzz.distance import OSA

from index.correct import weights as w
from index.correct.near_numbers import Instead, instead_of_the_number, whole_streets
from index.correct.near_streets import Near
from index.find.addresses import in_the_first_places
from index.find.records import Finding, RangeNumber, Street, Via
from index.find.streets import find_on_streets
from index.judge import requirements
from index.judge.caller import metres_beyond_the_caller, metres_from_the_caller
from index.judge.case import Case, Choice
from index.judge.cross_streets import Nearness, nearness
from index.judge.places import distinct_places
from index.judge.rivals import differences_of
from index.judge.rules import real_places
from index.parse.parses import Kind, Named, Parse, Role
from index.words.places import CITY_PARTS, TYPED_CITY
from index.words.units import NOTHING_WITHIN

MOST_STREETS = 40  # of one widening of the search
MOST_CROSSED = {2: 8, 3: 3}  # for each street of a crossing, and of a stretch

_COST_OF_VIA = {
    Via.OTHER_SPELLING: w.RESPACED, Via.ALIAS: w.ALIAS, Via.FORMER_NAME: w.ALIAS, Via.FORMER_ADDRESS: w.FORMER_ADDRESS,
    Via.MILE_OF_AN_EXIT: w.ALIAS,
}  # fmt: skip
# What a finding differs in if it fails a requirement, and the cost of that.
_COST_OF_FAILING = (
    (requirements.unit_of_distance_agrees, "milepost", w.WRONG_TOWN),
    (requirements.heading_agrees, "post_directional", w.WRONG_DIRECTIONAL),
    (requirements.esn_agrees, "esn", w.WRONG_TOWN),
    (requirements.roads_meet, "cross_street", w.PART_LEFT_OUT),
)


class Offer(NamedTuple):
    score: float
    differences: tuple[str, ...]
    choice: Choice


def as_near(named: Named) -> Near:
    if named.is_loose:
        return Near(named.street, 1 - w.MISSPELT_PART, ("pre_type",))
    return Near(named.street, (1 - w.PART_LEFT_OUT) ** len(named.left_out), named.left_out)


class Offers:
    """Collects cheaply; only the few that are kept are written out as matches."""

    def __init__(self, case: Case, limit: int) -> None:
        self._case, self._limit = case, limit
        self._offers: list[Offer] = []
        self._lacking: list[tuple[Near, Parse]] = []
        self._tried: dict[object, float] = {}
        self.best_likeness = 0.0  # among those that have the number

    def on_streets(self, parse: Parse, nears: Sequence[Iterable[Near]], least: float = 0.0) -> None:
        """Offer what a parse would find if each of its streets were one of those given."""
        most = MOST_STREETS if len(nears) == 1 else MOST_CROSSED[len(nears)]
        best = [sorted(each, key=lambda near: (-near.likeness, near.street))[:most] for each in nears]
        for streets in product(*best):
            near = streets[0] if len(streets) == 1 else _as_one(*streets)
            key = (
                parse.kind,
                parse.number and parse.number[0],
                parse.aside.asked,
                parse.aside.within,
                parse.aside.offset,
                parse.heading,
                parse.is_an_overpass,
                *[each.street for each in streets],
            )
            if near.likeness > max(least, self._tried.get(key, 0.0)):
                self._tried[key] = near.likeness
                self._try(parse, streets, near)

    def _try(self, parse: Parse, streets: Sequence[Near], near: Near) -> None:
        case, found = self._case, []
        is_bare = not (parse.aside.cross_streets or case.request.caller)
        if parse.kind is Kind.ADDRESS and is_bare and parse.aside.within == NOTHING_WITHIN:
            found = in_the_first_places(case.search, parse, near.street, self._limit)
        if parse.kind is not Kind.STREET:
            found = found or find_on_streets(case.search, parse, [[Named(each.street)] for each in streets])
            found = real_places(case, found)
        if found:
            self.add(found, near.likeness, near.differences)
        if not any(not f.fit.invalid and f.via is not Via.OTHER_SPELLING for f in found):
            self._lacking += [(each, parse) for each in streets]
            if len(streets) == 1:
                self._try_officials(parse, near)

    def _try_officials(self, parse: Parse, alias: Near) -> None:
        """The streets that a name stands for, beyond the stretch that bears it."""
        for street in sorted(set(self._case.snapshot.streets.aliases[alias.street]))[:MOST_STREETS]:
            changed = tuple(dict.fromkeys(("name", *alias.differences)))
            self.on_streets(parse, [[Near(street, alias.likeness * (1 - w.ALIAS) ** 2, changed)]])

    def add(
        self,
        findings: list[Finding],
        likeness: float,
        differences: tuple[str, ...],
        *,
        number_exists: bool = True,
    ) -> None:
        if len(findings) > self._limit:  # a name that many towns have: keep the best placed
            fewest = min(len(finding.fit.invalid) for finding in findings)
            findings = [finding for finding in findings if len(finding.fit.invalid) == fewest]
            if self._case.request.caller or findings[0].parse.aside.cross_streets:
                findings.sort(key=lambda f: (nearness(self._case, f), metres_from_the_caller(self._case, f)))
            places = list(dict.fromkeys([finding.record.place for finding in findings]))[: self._limit + 1]
            findings = [finding for finding in findings if finding.record.place in places]
        for choice in distinct_places(self._case, findings):
            self._offer(choice, likeness, differences, number_exists=number_exists)

    def _offer(
        self, choice: Choice, likeness: float, differences: tuple[str, ...], *, number_exists: bool
    ) -> None:
        costs = self._costs(choice)
        likeness *= prod([1 - cost for _, cost in costs])
        differences += tuple([element for element, _ in costs if element])
        if not differences:  # it is one of several, or its name is only nearly as typed
            likeness *= 1 - w.AMBIGUOUS
            differences = ("name",) * any(not street.named for street in choice.finding.parse.streets)
        if number_exists:
            self.best_likeness = max(self.best_likeness, likeness)
        likeness *= w.nearness_to_caller(metres_beyond_the_caller(self._case, choice.finding))
        score = w.score(likeness, number_exists=number_exists)
        self._offers.append(Offer(score, tuple(dict.fromkeys(differences)), choice))

    def _costs(self, choice: Choice) -> list[tuple[str, float]]:
        """Each element in which a place differs from the line, beyond its street's name, and what that costs."""
        case, finding = self._case, choice.finding
        parse, record = finding.parse, finding.record
        costs = [(element, self._cost_of_place(finding, element)) for element in finding.fit.invalid]
        if finding.via is not Via.OFFICIAL_NAME:
            costs.insert(0, (differences_of(finding)[0], _COST_OF_VIA[finding.via]))
        if isinstance(record, Street):
            return [*costs, ("number", 0.0)]
        if finding.lacks_its_suffix or (isinstance(record, RangeNumber) and record.number.suffix):
            costs.append(("number_suffix", w.PART_LEFT_OUT))
        if parse.number and (parse.number.unit or parse.number.is_a_guess):
            costs.append(("number", w.WRONG_TYPE if parse.number.unit else w.EDIT))
        if isinstance(record, RangeNumber) and case.snapshot.streets.has_sites(
            case.snapshot.street_of_side(record.side)
        ):
            costs.append(("", w.NO_SITE))
        if Role.RELATION in parse.roles or (Role.UNEXPLAINED in parse.roles and not finding.fit.invalid):
            costs.append(("location_info", w.OTHER_WORDS))
        if parse.aside.cross_streets and (grade := nearness(case, finding)):
            costs.append(
                ("cross_street", w.FAR_CROSS_STREET) if grade is Nearness.FAR else ("", w.PART_LEFT_OUT)
            )
        costs += [(part, w.UNKNOWN_UNIT) for part in choice.unknown]
        return costs + [
            (element, cost) for rule, element, cost in _COST_OF_FAILING if not rule(case, finding)
        ]

    def _cost_of_place(self, finding: Finding, element: str) -> float:
        if element in w.WRONG_PLACE:
            return w.WRONG_PLACE[element]
        typed = [key for name, key in finding.parse.aside.asked if name in (TYPED_CITY, "city", *CITY_PARTS)]
        held = self._case.snapshot.place(finding.record.place).keys.get("city", ())
        alike = max((OSA.normalized_similarity(a, b) for a in typed for b in held), default=0)
        return w.MISSPELT_TOWN if alike >= w.TOWN_SIMILARITY else w.WRONG_TOWN

    def ranked(self) -> list[Offer]:
        """Once a likely street has the number, only a likelier one's other numbers are of use."""
        self._lacking.sort(key=lambda lacking: -lacking[0].likeness)
        for near, parse in self._lacking[: self._limit]:
            is_needed = near.likeness > self.best_likeness and not (
                len(parse.streets) > 1 and self.best_likeness
            )
            for instead in self._instead(near, parse) if is_needed else ():
                differences = (*near.differences, *instead.differences)
                self._offer(
                    instead.choice,
                    near.likeness * instead.likeness,
                    differences,
                    number_exists=instead.number_exists,
                )
        self._lacking.clear()
        self._offers.sort(
            key=lambda offer: (
                -offer.score,
                -self._case.how_far_right(offer.choice.finding),
                metres_from_the_caller(self._case, offer.choice.finding),
            )
        )
        best: dict[object, Offer] = {}
        for offer in self._offers:
            best.setdefault(offer.choice.finding.record, offer)
        return list(best.values())[: self._limit]

    def _instead(self, near: Near, parse: Parse) -> list[Instead]:
        if parse.number is None and parse.marker is None:
            return whole_streets(self._case, parse, near.street, self._limit)
        with_nearest = near.likeness == 1 or not self._offers
        return instead_of_the_number(self._case, parse, near.street, with_nearest=with_nearest)


def _as_one(first: Near, *others: Near) -> Near:
    """Streets that are not all as typed, or the line would have been valid."""
    differences = (*first.differences, *["cross_street"] * any(other.differences for other in others))
    return Near(first.street, first.likeness * prod(other.likeness for other in others), differences)
