"""What to offer on a street that lacks the number: its siblings, its nearest numbers, the street itself."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from msgspec.structs import replace

from index.correct import weights as w
from index.find.addresses import sites_with
from index.find.records import Finding, Record, Site, Street, range_record, side_of, site_record
from index.judge.case import Case, Choice
from index.judge.units import as_itself
from index.parse.parses import Kind, Parse
from index.words.numbers import HouseNumber

MOST_SCANNED = 300  # sites or ranges looked at for the nearest number in one town


class Instead(NamedTuple):
    choice: Choice
    likeness: float
    differences: tuple[str, ...] = ()
    number_exists: bool = False


def whole_streets(case: Case, parse: Parse, street: int, most: int) -> list[Instead]:
    """A street in each of the places that agree best with the one asked for."""
    places, compare = case.snapshot.streets.places, case.search.places
    best = compare.best_of_street(street, parse.aside.asked)
    fits = ((at, compare.of(places.flat[at], parse.aside.asked)) for at in range(*places.span(street)))
    found = (
        Finding(parse, Street(at, places.flat[at]), fit)
        for at, fit in fits
        if best and len(fit.invalid) <= len(best[1].invalid)
    )
    return [Instead(Choice(finding), 1.0) for finding in islice(found, most)]


def instead_of_the_number(case: Case, parse: Parse, street: int, *, with_nearest: bool) -> list[Instead]:
    best = case.search.places.best_of_street(street, parse.aside.asked)
    if best is None:
        return []
    numbers = _Numbers(case, parse, street, len(best[1].invalid))
    if parse.marker:
        return numbers.nearest_marker(parse.marker.value)
    assert parse.number is not None
    typed = parse.number.number
    if parse.kind is Kind.ADDRESS and (siblings := numbers.siblings(typed)):
        return siblings
    whole = Finding(parse, Street(best[0], case.snapshot.streets.places.flat[best[0]]), best[1])
    return [
        *(numbers.nearest(typed.value) if with_nearest else ()),
        Instead(Choice(whole), 1 - w.STREET_ONLY),
    ]


class _Numbers:
    """One street's numbers, in the places that disagree with the line no more than they must."""

    def __init__(self, case: Case, parse: Parse, street: int, least_wrong: int) -> None:
        self._case, self._snapshot, self._street, self._least_wrong = case, case.snapshot, street, least_wrong
        self._asked, self._places = parse.aside.asked, case.search.places
        self._parse = replace(
            parse, number=None, house_number=None, marker=None
        )  # what is offered has another number
        self._other_roads = case.search.roads.spelled_otherwise(street, parse.streets[0].words, self._asked)

    def _finding(self, record: Record) -> Finding | None:
        snapshot = self._snapshot
        if isinstance(record, Site):
            fit, period = self._places.of_site(record.row, self._asked), snapshot.sites.period[record.row]
        else:
            side = side_of(snapshot, record)
            fit, period = self._places.of_side(side, self._asked), snapshot.segments.period[side >> 1]
        is_usable = len(fit.invalid) <= self._least_wrong and self._case.search.in_effect(period)
        return (
            Finding(self._parse, record, fit)
            if is_usable and not any(road.holds(record) for road in self._other_roads)
            else None
        )

    def _site(self, row: int) -> Finding | None:
        return self._finding(site_record(self._snapshot, row))

    def siblings(self, typed: HouseNumber) -> list[Instead]:
        """The same value with another suffix or prefix. 5A may also be unit A at 5."""
        found: dict[object, Instead] = {}
        for row in self._snapshot.sites_numbered(self._street, typed.value)[:MOST_SCANNED]:
            site = site_record(self._snapshot, row)
            if site.number[1:3] == typed[1:3] or not (finding := self._finding(site)):
                continue
            element = "number_suffix" if site.number.prefix == typed.prefix else "number_prefix"
            if typed.suffix and not site.number.suffix and self._case.within_of(finding).unit == typed.suffix:
                found[row] = Instead(
                    as_itself(self._case, finding), 1 - w.PART_LEFT_OUT, (element, "unit"), True
                )
            else:
                sibling = Instead(
                    Choice(finding, is_whole_building=True), 1 - w.OTHER_SUFFIX, (element,), True
                )
                found.setdefault((site.number, site.place), sibling)
        return list(found.values())

    def nearest(self, value: int) -> list[Instead]:
        """The nearest real numbers below and above: sites where the street has any, else ranges' ends."""
        return [
            Instead(Choice(finding, is_whole_building=True), w.number_likeness(value, number), ("number",))
            for number, finding in list(self._nearest_sites(value)) or self._nearest_in_ranges(value)
        ]

    def _nearest_sites(self, value: int) -> Iterator[tuple[int, Finding]]:
        sites, rows = self._snapshot.sites, self._snapshot.streets.sites(self._street)
        start = bisect_left(sites.number, 0, rows.start, rows.stop)
        at = bisect_left(sites.number, value, start, rows.stop)
        for side in (range(at - 1, start - 1, -1), range(at, rows.stop)):
            usable = (row for row in side[:MOST_SCANNED] if sites.number[row] != value and self._site(row))
            for row in islice(usable, 1):
                alike = sites_with(self._snapshot, self._street, site_record(self._snapshot, row).number)
                plainest = (self._site(other) for other in alike if sites.place[other] == sites.place[row])
                yield sites.number[row], next(filter(None, plainest))

    def _nearest_in_ranges(self, value: int) -> Iterator[tuple[int, Finding]]:
        snapshot, sides, streets = self._snapshot, self._snapshot.sides, self._snapshot.streets
        start, stop = streets.ranges.span(self._street)
        at = bisect_left(streets.range_low, value, start, stop)
        below, above = [], []
        for side in streets.ranges.flat[max(start, at - MOST_SCANNED) : min(stop, at + MOST_SCANNED)]:
            if sides.validates[side] and not snapshot.settings.require_site:
                low, high = sides.extent(side)
                step = 1 if sides.admits(side, value + 1) else 2
                if low < value:
                    below.append((min(high, value - step), side))
                if high > value:
                    above.append((max(low, value + step), side))
        for options in (sorted(below, reverse=True), sorted(above)):
            found = (
                (number, self._finding(range_record(snapshot, side, number))) for number, side in options
            )
            yield from islice(((number, finding) for number, finding in found if finding), 1)

    def nearest_marker(self, value: float) -> list[Instead]:
        streets = self._snapshot.streets
        order = sorted(
            range(*streets.markers.span(self._street)), key=lambda at: abs(streets.marker_value[at] - value)
        )
        usable = filter(None, (self._site(streets.markers.flat[at]) for at in order))
        return [Instead(Choice(finding), 1 - w.NEAR_NUMBER, ("milepost",)) for finding in islice(usable, 1)]
