"""The records in a hundred-block."""

from collections.abc import Iterator, Sequence

from index.find.records import Finding, range_record, site_record
from index.find.search import Search
from index.parse.parses import Named, Parse

BLOCK = 100


def find_blocks(
    search: Search, parse: Parse, streets: Sequence[int], names: tuple[Named, ...]
) -> list[Finding]:
    """The ends of each range within the block, and the first and last site of each town and zone there."""
    assert parse.number is not None
    snapshot, asked, first = search.snapshot, parse.aside.asked, parse.number.number.value
    last = (first // BLOCK + 1) * BLOCK - 1
    found = [
        Finding(parse, range_record(snapshot, side, end), search.places.of_side(side, asked), names)
        for side, end in _range_ends(search, streets[0], first, last)
    ]
    for site in _outer_sites(search, streets[0], first, last):
        found.append(Finding(parse, site_record(snapshot, site), search.places.of_site(site, asked), names))
    return [finding for finding in found if not finding.fit.invalid]


def _range_ends(search: Search, street: int, first: int, last: int) -> Iterator[tuple[int, int]]:
    streets, sides = search.snapshot.streets, search.snapshot.sides
    for at in range(*streets.ranges.span(street)):
        side = streets.ranges.flat[at]
        low, high = max(streets.range_low[at], first), min(streets.range_high[at], last)
        if low <= high and not sides.prefix[side]:
            ends = {low + (not sides.admits(side, low)), high - (not sides.admits(side, high))}
            yield from ((side, end) for end in sorted(ends) if low <= end <= high)


def _outer_sites(search: Search, street: int, first: int, last: int) -> list[int]:
    snapshot, sites = search.snapshot, search.snapshot.sites
    rows = range(*(snapshot.sites_numbered(street, end).start for end in (first, last + 1)))
    columns = (
        column[rows.start : rows.stop] for column in (sites.place, sites.cover, sites.esn, sites.period)
    )
    kinds = list(zip(*columns, strict=True))
    lasts, firsts = dict(zip(kinds, rows, strict=True)), dict(zip(kinds[::-1], rows[::-1], strict=True))
    return sorted({*firsts.values(), *lasts.values()})
