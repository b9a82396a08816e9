"""Candidates for an address that is not valid: gathering them, scoring them and ranking them."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from rapidfuzz.distance import OSA

from index.answers import Candidate
from index.search import weights as w
from index.search.ask import Ask
from index.search.describe import as_candidate, describe, describe_street
from index.search.distinct import distinct_places
from index.search.hits import (
    Hit,
    first_sites,
    hits_on,
    place_of,
    sides_holding,
    site_hit,
    sites_at,
)
from index.search.near_streets import Near
from index.search.places import TYPED_CITY, Fit
from index.search.verdicts import best_first
from index.snapshot.rows import AliasKind
from index.words.numbers import HouseNumber
from index.words.places import CITY_PARTS, Asked
from index.words.units import NOTHING_WITHIN, Within

MOST_SCANNED = 300  # sites or ranges looked at for the nearest number in one town
MOST_STREETS = 40  # of one widening of the search


class Offer(NamedTuple):
    score: float
    differences: tuple[str, ...]
    hit: Hit | None  # None for a whole street
    street_place: int = -1
    within: Within = NOTHING_WITHIN
    alias: AliasKind | None = None


class Wanted(NamedTuple):
    """What was typed besides the street."""

    number: HouseNumber | None
    asked: Asked
    within: Within = NOTHING_WITHIN


def place_likeness(ask: Ask, place: int, fit: Fit, asked: Asked) -> float:
    likeness = 1.0
    for element in fit.invalid:
        cost = w.WRONG_PLACE.get(element)
        if cost is None:
            typed = [key for name, key in asked if name in (TYPED_CITY, "city", *CITY_PARTS)]
            held = ask.index.snapshot.place(place).keys.get("city", ())
            alike = max((OSA.normalized_similarity(a, b) for a in typed for b in held), default=0)
            cost = w.MISSPELT_TOWN if alike >= w.TOWN_SIMILARITY else w.WRONG_TOWN
        likeness *= 1 - cost
    return likeness


class Offers:
    """Collects cheaply; only the few that are kept are written out as matches."""

    def __init__(self, ask: Ask) -> None:
        self._ask, self._snapshot = ask, ask.index.snapshot
        self._offers: list[Offer] = []
        self._lacking: list[tuple[Near, Wanted]] = []
        self._tried: dict[tuple[int, Wanted], float] = {}
        self.best_likeness = 0.0  # among those that have the number

    def add(self, nears: Iterable[Near], wanted: Wanted, least: float = 0.0) -> None:
        for near in sorted(nears, key=lambda near: (-near.likeness, near.street))[:MOST_STREETS]:
            if near.likeness > max(least, self._tried.get((near.street, wanted), 0.0)):
                self._tried[near.street, wanted] = near.likeness
                self._add_street(near, wanted)
                self._add_aliased(near, wanted)

    def add_hit(self, hit: Hit, likeness: float, differences: Iterable[str], wanted: Wanted) -> None:
        self._offer([hit], Near(0, likeness, tuple(differences)), wanted)

    def _add_street(self, near: Near, wanted: Wanted) -> None:
        if wanted.number is not None:
            is_bare = not wanted.asked and wanted.within == NOTHING_WITHIN
            hits = first_sites(self._ask, near.street, wanted.number) if is_bare else []
            hits = hits or hits_on(self._ask, near.street, wanted.number, wanted.asked)
            self._offer(hits, near, wanted)
            if any(not hit.fit.invalid for hit in hits):
                return
        self._lacking.append((near, wanted))

    def _add_aliased(self, near: Near, wanted: Wanted) -> None:
        streets = self._snapshot.streets
        start, stop = streets.aliases.span(near.street)
        bearers: dict[int, dict[int, int]] = {}
        for at in range(start, stop):
            bearers.setdefault(streets.aliases.flat[at], {})[streets.alias_segment[at]] = streets.alias_kind[
                at
            ]
        for street, segments in islice(bearers.items(), MOST_STREETS):
            changed = tuple(dict.fromkeys(("name", *near.differences)))
            official = Near(street, near.likeness * (1 - w.ALIAS), changed)
            hits = hits_on(self._ask, street, wanted.number, wanted.asked) if wanted.number else []
            borne = [hit for hit in hits if -1 in segments or self._segment_of(hit) in (-1, *segments)]
            self._offer(borne, official, wanted, AliasKind(min(segments.values())))
            if not borne:
                self._add_street(official._replace(likeness=official.likeness * (1 - w.ALIAS)), wanted)

    def _segment_of(self, hit: Hit) -> int:
        return (self._snapshot.sites.side[hit.site] if hit.site >= 0 else hit.side) >> 1

    def _offer(
        self,
        hits: list[Hit],
        near: Near,
        wanted: Wanted,
        alias: AliasKind | None = None,
        *,
        number_exists: bool = True,
    ) -> None:
        if len(hits) > self._ask.limit:  # a name that many towns have: keep the best placed
            fewest = min(len(hit.fit.invalid) for hit in hits)
            hits = [hit for hit in hits if len(hit.fit.invalid) == fewest]
        for hit in distinct_places(self._ask, hits, wanted.within) if hits else ():
            likeness, differences = near.likeness, near.differences + hit.fit.invalid
            if hit.fit.invalid:
                place = place_of(self._snapshot, hit)
                likeness *= place_likeness(self._ask, place, hit.fit, wanted.asked)
            if hit.suffix_completed or (hit.site < 0 and hit.number.suffix):
                likeness, differences = likeness * (1 - w.PART_LEFT_OUT), (*differences, "number_suffix")
            if hit.unknown_within:
                likeness, differences = likeness * (1 - w.UNKNOWN_UNIT), differences + hit.unknown_within
            if hit.site < 0 and self._snapshot.streets.has_sites(self._snapshot.street_of_side(hit.side)):
                likeness *= 1 - w.NO_SITE
            if not differences:
                likeness *= 1 - w.AMBIGUOUS
            if number_exists:
                self.best_likeness = max(self.best_likeness, likeness)
            score = w.score(likeness, number_exists=number_exists)
            self._offers.append(
                Offer(score, tuple(dict.fromkeys(differences)), hit, -1, wanted.within, alias)
            )

    def _add_other_numbers(self, near: Near, wanted: Wanted) -> None:
        """On a street that lacks the number: its siblings, its nearest numbers, the street itself."""
        ask, number = self._ask, wanted.number
        best = ask.index.places.best_of_street(near.street, wanted.asked)
        if best is None:
            return
        if number is None:
            self._add_places(near, wanted, len(best[1].invalid))
            return
        if siblings := self._siblings(near.street, number, wanted.asked, len(best[1].invalid)):
            for hit, element in siblings:
                changed = Near(0, near.likeness * (1 - w.OTHER_SUFFIX), (*near.differences, element))
                self._offer([hit], changed, wanted._replace(within=NOTHING_WITHIN))
            return
        if near.likeness == 1 or not self._offers:
            for hit in nearest_numbers(ask, near.street, number, wanted.asked, len(best[1].invalid)):
                likeness = near.likeness * w.number_likeness(number.value, hit.number.value)
                changed = Near(0, likeness, (*near.differences, "number"))
                self._offer([hit], changed, wanted._replace(within=NOTHING_WITHIN), number_exists=False)
        self._add_place(near, wanted, *best)

    def _siblings(self, street: int, number: HouseNumber, asked: Asked, wrong: int) -> list[tuple[Hit, str]]:
        """The same value with another suffix or prefix; or, where only sites validate, its range."""
        ask, snapshot, judge = self._ask, self._snapshot, self._ask.index.places
        found: dict[tuple[object, ...], tuple[Hit, str]] = {}
        for site in snapshot.sites_numbered(street, number.value)[:MOST_SCANNED]:
            hit = site_hit(snapshot, site, judge.of_site(site, asked))
            hit.whole_building = True
            if hit.number[1:3] != number[1:3] and snapshot.in_effect(snapshot.sites.period[site], ask.now):
                element = "number_suffix" if hit.number.prefix == number.prefix else "number_prefix"
                found.setdefault((hit.number, snapshot.sites.place[site]), (hit, element))
        return [(hit, element) for hit, element in found.values() if len(hit.fit.invalid) <= wrong]

    def _add_places(self, near: Near, wanted: Wanted, wrong: int) -> None:
        places, judge = self._snapshot.streets.places, self._ask.index.places
        fits = ((at, judge.of(places.flat[at], wanted.asked)) for at in range(*places.span(near.street)))
        for at, fit in islice((pair for pair in fits if len(pair[1].invalid) <= wrong), self._ask.limit):
            self._add_place(near, wanted, at, fit)

    def _add_place(self, near: Near, wanted: Wanted, at: int, fit: Fit) -> None:
        place = self._snapshot.streets.places.flat[at]
        likeness = near.likeness * place_likeness(self._ask, place, fit, wanted.asked)
        if wanted.number is not None:
            likeness *= 1 - w.STREET_ONLY
        differences = (*near.differences, *fit.invalid, "number")
        self._offers.append(Offer(w.score(likeness, number_exists=False), differences, None, at))

    def ranked(self) -> list[Offer]:
        self._lacking.sort(key=lambda lacking: -lacking[0].likeness)
        for position, (near, wanted) in enumerate(self._lacking):
            # Once a likely street has the number, only a likelier one's other numbers are of use.
            if position < self._ask.limit and near.likeness > self.best_likeness:
                self._add_other_numbers(near, wanted)
        self._lacking.clear()
        self._offers.sort(key=lambda offer: -offer.score)
        best: dict[object, Offer] = {}
        for offer in self._offers:
            hit = offer.hit
            key = (hit.site, hit.side, hit.site < 0 and hit.number.value) if hit else offer.street_place
            best.setdefault(key, offer)
        return list(best.values())[: self._ask.limit]

    def candidates(self, offers: list[Offer]) -> list[Candidate]:
        written = [
            as_candidate(
                describe(self._ask, offer.hit, offer.within).match
                if offer.hit
                else describe_street(self._snapshot, offer.street_place),
                offer.score,
                list(offer.differences),
            )
            for offer in offers
        ]
        streets = {c.label: c for c in reversed(written) if c.type == "street"}
        return best_first((c for c in written if streets.get(c.label, c) is c), self._ask.limit)


def nearest_numbers(ask: Ask, street: int, number: HouseNumber, asked: Asked, wrong: int = 0) -> list[Hit]:
    """The nearest real numbers below and above: sites where the street has any, else ranges' ends."""
    return _nearest_sites(ask, street, number, asked, wrong) or list(
        _nearest_in_ranges(ask, street, number, asked, wrong)
    )


def _nearest_sites(ask: Ask, street: int, number: HouseNumber, asked: Asked, wrong: int) -> list[Hit]:
    snapshot, judge = ask.index.snapshot, ask.index.places
    sites = snapshot.sites
    start, stop = snapshot.streets.first_site[street : street + 2]
    start = bisect_left(sites.number, 0, start, stop)
    at = bisect_left(sites.number, number.value, start, stop)
    found = []
    for rows in (range(at - 1, start - 1, -1), range(at, stop)):
        for site in rows[:MOST_SCANNED]:
            fit = judge.of_site(site, asked)
            if (
                len(fit.invalid) <= wrong
                and sites.number[site] != number.value
                and snapshot.in_effect(sites.period[site], ask.now)
            ):
                hit = site_hit(snapshot, site, fit)
                plain = sites_at(ask, street, hit.number)
                first = next(s for s in plain if sites.place[s] == sites.place[site])
                found.append(site_hit(snapshot, first, fit))
                found[-1].whole_building = True
                break
    return found


def _nearest_in_ranges(ask: Ask, street: int, number: HouseNumber, asked: Asked, wrong: int) -> Iterator[Hit]:
    snapshot, judge = ask.index.snapshot, ask.index.places
    sides, streets, value = snapshot.sides, snapshot.streets, number.value
    if snapshot.settings.require_site:
        return
    start, stop = streets.ranges.span(street)
    at = bisect_left(streets.range_low, value, start, stop)
    below: list[tuple[int, int]] = []
    above: list[tuple[int, int]] = []
    for side in streets.ranges.flat[max(start, at - MOST_SCANNED) : min(stop, at + MOST_SCANNED)]:
        if sides.validates[side] and len(judge.of(sides.place[side], asked).invalid) <= wrong:
            low, high = sides.extent(side)
            step = 1 if sides.admits(side, value + 1) else 2
            if low < value:
                below.append((min(high, value - step), side))
            if high > value:
                above.append((max(low, value + step), side))
    for options in (sorted(below, reverse=True), sorted(above)):
        for nearest, side in options[:4]:
            other = HouseNumber(nearest, snapshot.words[sides.prefix[side]])
            if side in sides_holding(ask, street, other):
                yield Hit(-1, side, other, judge.of(sides.place[side], asked))
                break
