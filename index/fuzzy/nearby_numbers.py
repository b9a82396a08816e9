"""Find what to offer on a street that lacks the number: 5A for 5, the nearest numbers, or the street."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from msgspec.structs import replace

from index.find.address_search import find_sites_with_number
from index.find.hits import Hit, RangeNumber, Site, range_record, site_record
from index.fuzzy import weights
from index.normalize.house_numbers import HouseNumber
from index.parse.parse_types import Parse, ParseKind
from index.validate.lookup_state import Lookup, ResolvedPlace
from index.validate.number_evidence import has_decimal_number
from index.validate.subaddress_matching import resolve_site

MAX_RECORDS_SCANNED = 300  # sites or ranges to examine in each direction, to find one in the right town


class SubstitutePlace(NamedTuple):
    """A place to offer in place of the typed number, and how similar it is to that."""

    place: ResolvedPlace
    similarity: float
    differences: tuple[str, ...] = ()
    number_exists: bool = False


def find_street_substitutes(lookup: Lookup, parse: Parse, street: int, limit: int) -> list[SubstitutePlace]:
    """Return the whole street in up to `limit` of the places that fit the requested one best."""
    best = lookup.search.place_matcher.list_best_places(street, parse.qualifiers.place_filter)
    return [
        SubstitutePlace(ResolvedPlace(Hit(parse, record, fit)), 1.0) for record, fit in islice(best, limit)
    ]


def find_number_substitutes(
    lookup: Lookup, parse: Parse, street: int, *, with_nearest: bool
) -> list[SubstitutePlace]:
    """Return what to offer for a number or a marker that a street lacks.

    That is the nearest marker, or the same number with another suffix. Failing those, it is the whole street,
    after the nearest numbers if `with_nearest` is set.
    """
    best = lookup.search.place_matcher.find_best_place(street, parse.qualifiers.place_filter)
    if best is None:
        return []
    whole_street, fit = best
    finder = _NearbyNumberFinder(lookup, parse, street, len(fit.invalid))
    if parse.marker:
        return finder.find_nearest_marker(parse.marker.value)
    assert parse.number is not None
    if has_decimal_number(parse) and lookup.snapshot.streets.markers[street]:
        return []  # the parse that reads it as a mile offers the nearest marker
    typed = parse.number.number
    if parse.kind is ParseKind.ADDRESS and (siblings := finder.find_siblings(typed)):
        return siblings
    nearest = finder.find_nearest_numbers(typed.value) if with_nearest else []
    return [*nearest, SubstitutePlace(ResolvedPlace(Hit(parse, whole_street, fit)), 1 - weights.STREET_ONLY)]


class _NearbyNumberFinder:
    """Searches one street's numbers, in the places that fit the line as well as any of its places do."""

    def __init__(self, lookup: Lookup, parse: Parse, street: int, min_wrong_elements: int) -> None:
        self._lookup, self._snapshot, self._street = lookup, lookup.snapshot, street
        self._min_wrong_elements = min_wrong_elements
        self._place_filter = parse.qualifiers.place_filter
        # A substitute has another number, so its hit must not be compared with the typed one.
        self._parse = replace(parse, number=None, house_number=None, marker=None)
        self._other_roads = lookup.search.road_spellings.find_roads_spelled_differently(
            street, parse.streets[0].words, self._place_filter
        )

    def _build_hit(self, record: Site | RangeNumber) -> Hit | None:
        """Return a record's hit, unless it is in the wrong place, not in effect, or on another road."""
        search = self._lookup.search
        if isinstance(record, Site):
            fit = search.place_matcher.compare_site(record.row, self._place_filter)
        else:
            fit = search.place_matcher.compare_side(record.side, self._place_filter)
        if len(fit.invalid) > self._min_wrong_elements or not search.is_record_in_effect(record):
            return None
        if any(road.contains(record) for road in self._other_roads):
            return None
        return Hit(self._parse, record, fit)

    def _build_site_hit(self, row: int) -> Hit | None:
        return self._build_hit(site_record(self._snapshot, row))

    def find_siblings(self, typed: HouseNumber) -> list[SubstitutePlace]:
        """Return the sites with the same number but another suffix or prefix. 5A may also be unit A at 5."""
        found: dict[object, SubstitutePlace] = {}
        for row in self._snapshot.find_sites_by_number(self._street, typed.value)[:MAX_RECORDS_SCANNED]:
            site = site_record(self._snapshot, row)
            number = site.number
            if number.prefix == typed.prefix and number.suffix == typed.suffix:
                continue
            hit = self._build_hit(site)
            if hit is None:
                continue
            element = "number_suffix" if number.prefix == typed.prefix else "number_prefix"
            if typed.suffix and not number.suffix and self._lookup.subaddress_keys(hit).unit == typed.suffix:
                unit = resolve_site(self._lookup, hit)
                found[row] = SubstitutePlace(
                    unit, 1 - weights.PART_LEFT_OUT, (element, "unit"), number_exists=True
                )
            else:
                building = ResolvedPlace(hit, is_whole_building=True)
                sibling = SubstitutePlace(building, 1 - weights.OTHER_SUFFIX, (element,), number_exists=True)
                found.setdefault((number, site.place), sibling)
        return list(found.values())

    def find_nearest_numbers(self, value: int) -> list[SubstitutePlace]:
        """Return the nearest real numbers below and above: from sites if there are any, else from ranges."""
        return [
            SubstitutePlace(
                ResolvedPlace(hit, is_whole_building=True),
                weights.number_similarity(value, number),
                ("number",),
            )
            for number, hit in list(self._nearest_sites(value)) or self._nearest_in_ranges(value)
        ]

    def _nearest_sites(self, value: int) -> Iterator[tuple[int, Hit]]:
        sites, rows = self._snapshot.sites, self._snapshot.streets.sites(self._street)
        first_numbered = bisect_left(sites.number, 0, rows.start, rows.stop)
        middle = bisect_left(sites.number, value, first_numbered, rows.stop)
        downward, upward = range(middle - 1, first_numbered - 1, -1), range(middle, rows.stop)
        for direction in (downward, upward):
            for row in direction[:MAX_RECORDS_SCANNED]:
                if sites.number[row] != value and self._build_site_hit(row):
                    yield sites.number[row], self._plainest_hit(row)
                    break

    def _plainest_hit(self, row: int) -> Hit:
        """Return the first usable site with a usable site's number and place: 5 comes before 5A."""
        snapshot, places = self._snapshot, self._snapshot.sites.place
        same_number = find_sites_with_number(snapshot, self._street, site_record(snapshot, row).number)
        hits = (self._build_site_hit(other) for other in same_number if places[other] == places[row])
        return next(filter(None, hits))

    def _nearest_in_ranges(self, value: int) -> Iterator[tuple[int, Hit]]:
        sides, streets = self._snapshot.sides, self._snapshot.streets
        start, stop = streets.ranges.span(self._street)
        middle = bisect_left(streets.range_low, value, start, stop)
        start, stop = max(start, middle - MAX_RECORDS_SCANNED), min(stop, middle + MAX_RECORDS_SCANNED)
        below, above = [], []
        for side in filter(self._lookup.search.can_side_validate, streets.ranges.flat[start:stop]):
            low, high = sides.number_bounds(side)
            step = 1 if sides.matches_parity(side, value + 1) else 2
            if low < value:
                below.append((min(high, value - step), side))
            if high > value:
                above.append((max(low, value + step), side))
        for direction in (sorted(below, reverse=True), sorted(above)):
            for number, side in direction:
                if hit := self._build_hit(range_record(self._snapshot, side, number)):
                    yield number, hit
                    break

    def find_nearest_marker(self, value: float) -> list[SubstitutePlace]:
        """Return the usable marker whose value is nearest, if the street has one."""
        streets = self._snapshot.streets
        positions = range(*streets.markers.span(self._street))
        for position in sorted(positions, key=lambda position: abs(streets.marker_value[position] - value)):
            if hit := self._build_site_hit(streets.markers.flat[position]):
                return [SubstitutePlace(ResolvedPlace(hit), 1 - weights.NEAR_NUMBER, ("milepost",))]
        return []
