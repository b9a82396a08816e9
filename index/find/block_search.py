"""Find the records in a hundred block, as in "200 BLOCK OF MAIN ST"."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence

import numpy as np

from index.find.address_search import find_sites_between
from index.find.hits import Hit, range_record
from index.find.record_arrays import describe_ranges, describe_sites
from index.find.search_context import SearchContext
from index.geo.measurement import Array
from index.parse.parse_types import Parse, StreetMatch

NUMBERS_PER_BLOCK = 100


def find_blocks(
    search: SearchContext, parse: Parse, streets: Sequence[int], names: tuple[StreetMatch, ...]
) -> list[Hit]:
    """Return hits for the ends of each range in the block, and its outermost sites in each town and zone."""
    assert parse.number is not None
    first = parse.number.number.value
    last = last_number_in_block(first)
    positions, sites = _find_records(search, parse, streets[0], first, last)
    hits = []
    for side, number in _find_range_ends(search, positions, first, last):
        fit = search.place_matcher.compare_side(side, parse.qualifiers.place_filter)
        hits.append(Hit(parse, range_record(search.snapshot, side, number), fit, names))
    for site in _find_first_and_last_sites(search, sites):
        hits.append(search.build_site_hit(parse, site, names))
    return [hit for hit in hits if not hit.place_fit.invalid]


def last_number_in_block(number: int) -> int:
    """Return the last number of a hundred block, such as 299 for 200."""
    return (number // NUMBERS_PER_BLOCK + 1) * NUMBERS_PER_BLOCK - 1


def _find_records(
    search: SearchContext, parse: Parse, street: int, first: int, last: int
) -> tuple[Array, Array]:
    """Return the block's positions in the street's `ranges`, and its sites, in the places worth searching."""
    snapshot, columns = search.snapshot, search.snapshot.columns
    start, stop = snapshot.streets.ranges.span(street)
    stop = bisect_right(snapshot.streets.range_low, last, start, stop)
    positions = start + np.flatnonzero(columns["street.range_high"][start:stop] >= first)
    rows = find_sites_between(snapshot, street, first, last)
    sides, sites = snapshot.streets.ranges.items[positions], np.arange(rows.start, rows.stop)
    if sampler := search.sampler_for(len(snapshot.streets.places[street])):
        mask = sampler.choose_places(parse, describe_ranges(snapshot, sides), describe_sites(snapshot, sites))
        return positions[mask[columns["side.place"][sides]]], sites[mask[columns["site.place"][sites]]]
    return positions, sites


def _find_range_ends(
    search: SearchContext, positions: Array, first: int, last: int
) -> Iterator[tuple[int, int]]:
    """Yield the side of each range with its lowest and its highest number from `first` to `last`."""
    streets, sides = search.snapshot.streets, search.snapshot.sides
    for position in positions.tolist():
        side = streets.ranges.flat[position]
        low, high = max(streets.range_low[position], first), min(streets.range_high[position], last)
        if not sides.prefix[side]:
            lowest = low if sides.matches_parity(side, low) else low + 1
            highest = high if sides.matches_parity(side, high) else high - 1
            yield from ((side, end) for end in sorted({lowest, highest}) if low <= end <= high)


def _find_first_and_last_sites(search: SearchContext, sites: Array) -> list[int]:
    """Return the first and last site of each group that shares a place, zones, ESN and effective period."""
    columns = (search.snapshot.columns[f"site.{name}"][sites] for name in ("place", "cover", "esn", "period"))
    rows, groups = sites.tolist(), list(zip(*(column.tolist() for column in columns), strict=True))
    last_by_group = dict(zip(groups, rows, strict=True))
    first_by_group = dict(zip(groups[::-1], rows[::-1], strict=True))
    return sorted({*first_by_group.values(), *last_by_group.values()})
