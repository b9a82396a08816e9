"""The records in a hundred-block."""

from collections.abc import Iterator, Sequence

from index.find.hits import Hit, range_record, site_record
from index.find.search_context import SearchContext
from index.parse.parse_types import Parse, StreetMatch

NUMBERS_PER_BLOCK = 100


def find_blocks(
    search: SearchContext, parse: Parse, streets: Sequence[int], names: tuple[StreetMatch, ...]
) -> list[Hit]:
    """The ends of each range within the block, and the first and last site of each town and zone there."""
    assert parse.number is not None
    snapshot, asked, first = search.snapshot, parse.qualifiers.place_filter, parse.number.number.value
    last = (first // NUMBERS_PER_BLOCK + 1) * NUMBERS_PER_BLOCK - 1
    found = [
        Hit(parse, range_record(snapshot, side, end), search.place_matcher.compare_side(side, asked), names)
        for side, end in _find_range_ends(search, streets[0], first, last)
    ]
    for site in _find_first_and_last_sites(search, streets[0], first, last):
        found.append(
            Hit(parse, site_record(snapshot, site), search.place_matcher.compare_site(site, asked), names)
        )
    return [finding for finding in found if not finding.place_fit.invalid]


def _find_range_ends(search: SearchContext, street: int, first: int, last: int) -> Iterator[tuple[int, int]]:
    streets, sides = search.snapshot.streets, search.snapshot.sides
    for at in range(*streets.ranges.span(street)):
        side = streets.ranges.flat[at]
        low, high = max(streets.range_low[at], first), min(streets.range_high[at], last)
        if low <= high and not sides.prefix[side]:
            ends = {
                low + (not sides.matches_parity(side, low)),
                high - (not sides.matches_parity(side, high)),
            }
            yield from ((side, end) for end in sorted(ends) if low <= end <= high)


def _find_first_and_last_sites(search: SearchContext, street: int, first: int, last: int) -> list[int]:
    snapshot, sites = search.snapshot, search.snapshot.sites
    rows = range(*(snapshot.find_sites_by_number(street, end).start for end in (first, last + 1)))
    columns = (
        column[rows.start : rows.stop] for column in (sites.place, sites.cover, sites.esn, sites.period)
    )
    kinds = list(zip(*columns, strict=True))
    lasts, firsts = dict(zip(kinds, rows, strict=True)), dict(zip(kinds[::-1], rows[::-1], strict=True))
    return sorted({*firsts.values(), *lasts.values()})
