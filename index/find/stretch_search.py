"""The stretch of a street between two of its crossings."""

from collections.abc import Sequence
from itertools import chain, product

from index.find.hits import Hit, Intersection, Stretch
from index.find.intersection_search import list_intersections
from index.find.overpass_search import list_overpasses
from index.find.search_context import SearchContext
from index.geo.measurement import distance_m
from index.geo.road_network import Leg, position_along_path
from index.geo.street_paths import find_path_between, path_length
from index.normalize.place_names import PlaceFilter
from index.parse.parse_types import Parse, StreetMatch

MAX_STRETCH_LENGTH_M = 25_000.0
MAX_END_PAIRS = 50  # of crossings, the nearest together first
MAX_CARRIAGEWAY_LENGTH_RATIO = 1.3  # is at most this much longer than the shortest


def find_stretches(
    search: SearchContext, parse: Parse, streets: Sequence[int], names: tuple[StreetMatch, ...]
) -> list[Hit]:
    """A cross street that loops round to meet the street twice is both of its ends."""
    snapshot, asked, street = search.snapshot, parse.qualifiers.place_filter, streets[0]
    starts, ends = (_find_ends(search, street, other, asked) for other in streets[1:])
    apart = (
        (distance_m(*a.point(snapshot), *b.point(snapshot)), a, b)
        for a, b in product(starts[:MAX_END_PAIRS], ends[:MAX_END_PAIRS])
    )
    pairs = sorted((pair for pair in apart if 0 < pair[0] <= MAX_STRETCH_LENGTH_M), key=lambda pair: pair[0])
    found: list[Hit] = []
    spans: list[set[int]] = []
    for _, start, end in pairs[:MAX_END_PAIRS]:
        ways = _find_paths(search, street, start, end)
        legs = tuple({leg[0]: leg for leg in chain(*ways)}.values())
        span = {leg[0] for leg in legs}
        if legs and not any(shorter <= span for shorter in spans):
            sides = [side for segment in sorted(span) for side in (2 * segment, 2 * segment + 1)]
            side = min(sides, key=lambda side: len(search.place_matcher.compare_side(side, asked).invalid))
            corners = (_side_on_street(search, start, streets[1]), _side_on_street(search, end, streets[2]))
            stretch = Stretch(
                legs, snapshot.sides.place[side], side, corners, position_along_path(ways[0], 0.5)
            )
            found.append(Hit(parse, stretch, search.place_matcher.compare_side(side, asked), names))
            spans.append(span)
    return found


def _find_ends(search: SearchContext, street: int, other: int, asked: PlaceFilter) -> list[Intersection]:
    """A highway runs from one bridge to the next."""
    return [
        end
        for end, _ in list_intersections(search, street, other, asked)
        or list_overpasses(search, street, other, asked)
    ]


def _find_paths(
    search: SearchContext, street: int, start: Intersection, end: Intersection
) -> list[list[Leg]]:
    """From the first crossing to the second, then the same on any other carriageway."""
    starts, goals = (each.positions_on(search.snapshot, street, search.now) for each in (start, end))
    ways = (find_path_between(search.snapshot, street, places, [*chain(*goals)]) for places in starts)
    found = sorted(filter(None, ways), key=path_length)
    return [way for way in found if path_length(way) <= MAX_CARRIAGEWAY_LENGTH_RATIO * path_length(found[0])]


def _side_on_street(search: SearchContext, crossing: Intersection, street: int) -> int:
    return next(sides[0] for sides in crossing.sides if search.snapshot.street_of_side(sides[0]) == street)
