"""The stretch of a street between two of its crossings."""

from collections.abc import Sequence
from itertools import chain, product

from index.find.crossings import crossings_of
from index.find.overpasses import overpasses_of
from index.find.records import Crossing, Finding, Stretch
from index.find.search import Search
from index.geo.measure import metres
from index.geo.network import Leg, part_way
from index.geo.ways import length_of, way_between
from index.parse.parses import Named, Parse
from index.words.places import Asked

LONGEST_STRETCH_M = 25_000.0
MOST_PAIRS = 50  # of crossings, the nearest together first
OTHER_CARRIAGEWAY = 1.3  # is at most this much longer than the shortest


def find_stretches(
    search: Search, parse: Parse, streets: Sequence[int], names: tuple[Named, ...]
) -> list[Finding]:
    """A cross street that loops round to meet the street twice is both of its ends."""
    snapshot, asked, street = search.snapshot, parse.aside.asked, streets[0]
    starts, ends = (_ends(search, street, other, asked) for other in streets[1:])
    apart = (
        (metres(*a.point(snapshot), *b.point(snapshot)), a, b)
        for a, b in product(starts[:MOST_PAIRS], ends[:MOST_PAIRS])
    )
    pairs = sorted((pair for pair in apart if 0 < pair[0] <= LONGEST_STRETCH_M), key=lambda pair: pair[0])
    found: list[Finding] = []
    spans: list[set[int]] = []
    for _, start, end in pairs[:MOST_PAIRS]:
        ways = _ways(search, street, start, end)
        legs = tuple({leg[0]: leg for leg in chain(*ways)}.values())
        span = {leg[0] for leg in legs}
        if legs and not any(shorter <= span for shorter in spans):
            sides = [side for segment in sorted(span) for side in (2 * segment, 2 * segment + 1)]
            side = min(sides, key=lambda side: len(search.places.of_side(side, asked).invalid))
            corners = (_side_of(search, start, streets[1]), _side_of(search, end, streets[2]))
            stretch = Stretch(legs, snapshot.sides.place[side], side, corners, part_way(ways[0], 0.5))
            found.append(Finding(parse, stretch, search.places.of_side(side, asked), names))
            spans.append(span)
    return found


def _ends(search: Search, street: int, other: int, asked: Asked) -> list[Crossing]:
    """A highway runs from one bridge to the next."""
    return [
        end
        for end, _ in crossings_of(search, street, other, asked)
        or overpasses_of(search, street, other, asked)
    ]


def _ways(search: Search, street: int, start: Crossing, end: Crossing) -> list[list[Leg]]:
    """From the first crossing to the second, then the same on any other carriageway."""
    starts, goals = (each.places_on(search.snapshot, street, search.now) for each in (start, end))
    ways = (way_between(search.snapshot, street, places, [*chain(*goals)]) for places in starts)
    found = sorted(filter(None, ways), key=length_of)
    return [way for way in found if length_of(way) <= OTHER_CARRIAGEWAY * length_of(found[0])]


def _side_of(search: Search, crossing: Crossing, street: int) -> int:
    return next(sides[0] for sides in crossing.sides if search.snapshot.street_of_side(sides[0]) == street)
