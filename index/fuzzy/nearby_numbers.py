"""What to offer on a street that lacks the number: its siblings, its nearest numbers, the street itself."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from msgspec.structs import replace

from index.find.address_search import find_sites_with_number
from index.find.hits import Hit, Record, Site, WholeStreet, range_record, record_side, site_record
from index.fuzzy import weights as w
from index.normalize.house_numbers import HouseNumber
from index.parse.parse_types import Parse, ParseKind
from index.validate.lookup_state import Lookup, ResolvedPlace
from index.validate.subaddress_matching import resolve_site

MAX_RECORDS_SCANNED = 300  # sites or ranges looked at for the nearest number in one town


class SubstitutePlace(NamedTuple):
    place: ResolvedPlace
    similarity: float
    differences: tuple[str, ...] = ()
    number_exists: bool = False


def find_street_substitutes(case: Lookup, parse: Parse, street: int, most: int) -> list[SubstitutePlace]:
    """A street in each of the places that agree best with the one asked for."""
    places, compare = case.snapshot.streets.places, case.search.place_matcher
    best = compare.find_best_place(street, parse.qualifiers.place_filter)
    fits = (
        (at, compare.compare(places.flat[at], parse.qualifiers.place_filter))
        for at in range(*places.span(street))
    )
    found = (
        Hit(parse, WholeStreet(at, places.flat[at]), fit)
        for at, fit in fits
        if best and len(fit.invalid) <= len(best[1].invalid)
    )
    return [SubstitutePlace(ResolvedPlace(finding), 1.0) for finding in islice(found, most)]


def find_number_substitutes(
    case: Lookup, parse: Parse, street: int, *, with_nearest: bool
) -> list[SubstitutePlace]:
    best = case.search.place_matcher.find_best_place(street, parse.qualifiers.place_filter)
    if best is None:
        return []
    numbers = _NearbyNumberFinder(case, parse, street, len(best[1].invalid))
    if parse.marker:
        return numbers.find_nearest_marker(parse.marker.value)
    assert parse.number is not None
    typed = parse.number.number
    if parse.kind is ParseKind.ADDRESS and (siblings := numbers.find_siblings(typed)):
        return siblings
    whole = Hit(parse, WholeStreet(best[0], case.snapshot.streets.places.flat[best[0]]), best[1])
    return [
        *(numbers.find_nearest_numbers(typed.value) if with_nearest else ()),
        SubstitutePlace(ResolvedPlace(whole), 1 - w.STREET_ONLY),
    ]


class _NearbyNumberFinder:
    """One street's numbers, in the places that disagree with the line no more than they must."""

    def __init__(self, case: Lookup, parse: Parse, street: int, least_wrong: int) -> None:
        self._lookup, self._snapshot, self._street, self._min_wrong_elements = (
            case,
            case.snapshot,
            street,
            least_wrong,
        )
        self._asked, self._place_matcher = parse.qualifiers.place_filter, case.search.place_matcher
        self._parse = replace(
            parse, number=None, house_number=None, marker=None
        )  # what is offered has another number
        self._other_roads = case.search.road_spellings.find_roads_spelled_differently(
            street, parse.streets[0].words, self._asked
        )

    def _build_hit(self, record: Record) -> Hit | None:
        snapshot = self._snapshot
        if isinstance(record, Site):
            fit, period = (
                self._place_matcher.compare_site(record.row, self._asked),
                snapshot.sites.period[record.row],
            )
        else:
            side = record_side(snapshot, record)
            fit, period = (
                self._place_matcher.compare_side(side, self._asked),
                snapshot.segments.period[side >> 1],
            )
        is_usable = len(fit.invalid) <= self._min_wrong_elements and self._lookup.search.is_in_effect(period)
        return (
            Hit(self._parse, record, fit)
            if is_usable and not any(road.contains(record) for road in self._other_roads)
            else None
        )

    def _build_site_hit(self, row: int) -> Hit | None:
        return self._build_hit(site_record(self._snapshot, row))

    def find_siblings(self, typed: HouseNumber) -> list[SubstitutePlace]:
        """The same value with another suffix or prefix. 5A may also be unit A at 5."""
        found: dict[object, SubstitutePlace] = {}
        for row in self._snapshot.find_sites_by_number(self._street, typed.value)[:MAX_RECORDS_SCANNED]:
            site = site_record(self._snapshot, row)
            if site.number[1:3] == typed[1:3] or not (finding := self._build_hit(site)):
                continue
            element = "number_suffix" if site.number.prefix == typed.prefix else "number_prefix"
            if (
                typed.suffix
                and not site.number.suffix
                and self._lookup.subaddress_keys(finding).unit == typed.suffix
            ):
                found[row] = SubstitutePlace(
                    resolve_site(self._lookup, finding), 1 - w.PART_LEFT_OUT, (element, "unit"), True
                )
            else:
                sibling = SubstitutePlace(
                    ResolvedPlace(finding, is_whole_building=True), 1 - w.OTHER_SUFFIX, (element,), True
                )
                found.setdefault((site.number, site.place), sibling)
        return list(found.values())

    def find_nearest_numbers(self, value: int) -> list[SubstitutePlace]:
        """The nearest real numbers below and above: sites where the street has any, else ranges' ends."""
        return [
            SubstitutePlace(
                ResolvedPlace(finding, is_whole_building=True),
                w.number_similarity(value, number),
                ("number",),
            )
            for number, finding in list(self._nearest_sites(value)) or self._nearest_in_ranges(value)
        ]

    def _nearest_sites(self, value: int) -> Iterator[tuple[int, Hit]]:
        sites, rows = self._snapshot.sites, self._snapshot.streets.sites(self._street)
        start = bisect_left(sites.number, 0, rows.start, rows.stop)
        at = bisect_left(sites.number, value, start, rows.stop)
        for side in (range(at - 1, start - 1, -1), range(at, rows.stop)):
            usable = (
                row
                for row in side[:MAX_RECORDS_SCANNED]
                if sites.number[row] != value and self._build_site_hit(row)
            )
            for row in islice(usable, 1):
                alike = find_sites_with_number(
                    self._snapshot, self._street, site_record(self._snapshot, row).number
                )
                plainest = (
                    self._build_site_hit(other) for other in alike if sites.place[other] == sites.place[row]
                )
                yield sites.number[row], next(filter(None, plainest))

    def _nearest_in_ranges(self, value: int) -> Iterator[tuple[int, Hit]]:
        snapshot, sides, streets = self._snapshot, self._snapshot.sides, self._snapshot.streets
        start, stop = streets.ranges.span(self._street)
        at = bisect_left(streets.range_low, value, start, stop)
        below, above = [], []
        for side in streets.ranges.flat[
            max(start, at - MAX_RECORDS_SCANNED) : min(stop, at + MAX_RECORDS_SCANNED)
        ]:
            if sides.validates[side] and not snapshot.settings.require_site:
                low, high = sides.number_bounds(side)
                step = 1 if sides.matches_parity(side, value + 1) else 2
                if low < value:
                    below.append((min(high, value - step), side))
                if high > value:
                    above.append((max(low, value + step), side))
        for options in (sorted(below, reverse=True), sorted(above)):
            found = (
                (number, self._build_hit(range_record(snapshot, side, number))) for number, side in options
            )
            yield from islice(((number, finding) for number, finding in found if finding), 1)

    def find_nearest_marker(self, value: float) -> list[SubstitutePlace]:
        streets = self._snapshot.streets
        order = sorted(
            range(*streets.markers.span(self._street)), key=lambda at: abs(streets.marker_value[at] - value)
        )
        usable = filter(None, (self._build_site_hit(streets.markers.flat[at]) for at in order))
        return [
            SubstitutePlace(ResolvedPlace(finding), 1 - w.NEAR_NUMBER, ("milepost",))
            for finding in islice(usable, 1)
        ]
