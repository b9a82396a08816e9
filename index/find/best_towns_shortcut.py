"""A shortcut that lists the first few candidates for an address that very many towns have.

In a statewide snapshot, 100 MAIN ST exists in hundreds of towns, but an answer shows only a few. This picks
those towns with array operations, and builds hits for them alone.
"""

from collections.abc import Container, Iterable

import numpy as np

from index.find.address_search import build_address_hits, has_house_number
from index.find.hits import Hit, RangeNumber
from index.find.search_context import SearchContext
from index.find.town_filter import is_worth_a_shortcut
from index.geo.measurement import Array
from index.normalize.house_numbers import HouseNumber
from index.parse.parse_types import Parse, StreetMatch
from index.snapshot.row_types import parity_bit


def find_in_best_towns(search: SearchContext, parse: Parse, street: int, limit: int) -> list[Hit]:
    """Return the hits that would rank first among those of `find_addresses`, or [] if that is not certain.

    The shortcut applies only if more than `limit` places have the number, and none is the requested one.
    """
    assert parse.number is not None
    snapshot, number = search.snapshot, parse.number.number
    if not is_worth_a_shortcut(len(snapshot.streets.places[street])):
        return []
    sites = snapshot.find_sites_by_number(street, number.value)
    if not _is_plain_address(search, street, number, sites):
        return []
    sides = snapshot.streets.sides_spanning_array(street, number.value)
    sides = sides[(snapshot.columns["side.parity"].take(sides) & parity_bit(number.value)) > 0]
    site_places = snapshot.columns["site.place"][sites.start : sites.stop]
    side_places = snapshot.columns["side.place"].take(sides)

    mismatches_by_place = search.place_matcher.town_filter.pick_best_places(
        parse.qualifiers.place_filter, np.concatenate([site_places, side_places]), limit + 1
    )
    if len({snapshot.place(place).label for place in mismatches_by_place}) <= limit:
        return []
    best_sites = _keep_in_places(sites, site_places, mismatches_by_place)
    without_site = mismatches_by_place.keys() - {snapshot.sites.place[site] for site in best_sites}
    best_sides = _keep_in_places(sides.tolist(), side_places, without_site) if without_site else []

    hits = build_address_hits(search, parse, (StreetMatch(street),), best_sites, best_sides, sites)
    is_certain = len(hits) == len(best_sites) + len(best_sides) and all(
        len(hit.place_fit.invalid) == mismatches_by_place[hit.record.place] and _is_real_address(search, hit)
        for hit in hits
    )
    return hits if is_certain else []


def _is_plain_address(search: SearchContext, street: int, number: HouseNumber, sites: range) -> bool:
    """Return whether no prefix, suffix, alias or second spelling could change the order of the hits."""
    snapshot = search.snapshot
    return not (
        number.prefix
        or number.suffix
        or snapshot.streets.aliases[street]
        or search.road_spellings.has_several_spellings(street)
        or any(snapshot.sites.form[sites.start : sites.stop])
    )


def _keep_in_places(rows: Iterable[int], row_places: Array, wanted: Container[int]) -> list[int]:
    return [row for row, place in zip(rows, row_places.tolist(), strict=True) if place in wanted]


def _is_real_address(search: SearchContext, hit: Hit) -> bool:
    """Return whether validation is sure to keep a hit as a real address."""
    record = hit.record
    if isinstance(record, RangeNumber) and not search.can_side_validate(record.side):
        return False
    return has_house_number(search.snapshot, hit) and search.is_record_in_effect(record)
