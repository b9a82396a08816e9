"""Find the records in a hundred block, as in "200 BLOCK OF MAIN ST"."""

from collections.abc import Iterator, Sequence

from index.find.address_search import find_sites_between
from index.find.hits import Hit, range_record
from index.find.search_context import SearchContext
from index.parse.parse_types import Parse, StreetMatch

NUMBERS_PER_BLOCK = 100


def find_blocks(
    search: SearchContext, parse: Parse, streets: Sequence[int], names: tuple[StreetMatch, ...]
) -> list[Hit]:
    """Return hits for the ends of each range in the block, and its outermost sites in each town and zone."""
    assert parse.number is not None
    first = parse.number.number.value
    last = last_number_in_block(first)
    hits = []
    for side, number in _find_range_ends(search, streets[0], first, last):
        fit = search.place_matcher.compare_side(side, parse.qualifiers.place_filter)
        hits.append(Hit(parse, range_record(search.snapshot, side, number), fit, names))
    for site in _find_first_and_last_sites(search, streets[0], first, last):
        hits.append(search.build_site_hit(parse, site, names))
    return [hit for hit in hits if not hit.place_fit.invalid]


def last_number_in_block(number: int) -> int:
    """Return the last number of a hundred block, such as 299 for 200."""
    return (number // NUMBERS_PER_BLOCK + 1) * NUMBERS_PER_BLOCK - 1


def _find_range_ends(search: SearchContext, street: int, first: int, last: int) -> Iterator[tuple[int, int]]:
    """Yield each side of a street with its lowest and its highest number from `first` to `last`."""
    streets, sides = search.snapshot.streets, search.snapshot.sides
    for position in range(*streets.ranges.span(street)):
        side = streets.ranges.flat[position]
        low, high = max(streets.range_low[position], first), min(streets.range_high[position], last)
        if low <= high and not sides.prefix[side]:
            lowest = low if sides.matches_parity(side, low) else low + 1
            highest = high if sides.matches_parity(side, high) else high - 1
            yield from ((side, end) for end in sorted({lowest, highest}) if low <= end <= high)


def _find_first_and_last_sites(search: SearchContext, street: int, first: int, last: int) -> list[int]:
    """Return the first and last site of each group that shares a place, zones, ESN and effective period."""
    sites = search.snapshot.sites
    rows = find_sites_between(search.snapshot, street, first, last)
    columns = (sites.place, sites.cover, sites.esn, sites.period)
    groups = list(zip(*(column[rows.start : rows.stop] for column in columns), strict=True))
    last_by_group = dict(zip(groups, rows, strict=True))
    first_by_group = dict(zip(groups[::-1], rows[::-1], strict=True))
    return sorted({*first_by_group.values(), *last_by_group.values()})
