"""Find the stretch of a street between two cross streets, as in "MAIN ST BETWEEN ELM ST AND ASH ST"."""

from collections.abc import Sequence
from itertools import chain, product
from operator import itemgetter

from index.find.hits import Hit, Intersection, Stretch
from index.find.intersection_search import list_intersections
from index.find.overpass_search import list_overpasses
from index.find.search_context import SearchContext
from index.geo.measurement import distance_m
from index.geo.road_network import Leg, find_shared_nodes, position_along_path
from index.geo.street_paths import Point, find_path_between, path_length
from index.normalize.place_names import PlaceFilter
from index.parse.parse_types import Parse, StreetMatch

MAX_STRETCH_LENGTH_M = 25_000.0
MAX_END_PAIRS = 50  # pairs of intersections to try, the closest together first
MAX_CARRIAGEWAY_LENGTH_RATIO = 1.3  # the longest path, over the shortest, that counts as another carriageway


def find_stretches(
    search: SearchContext, parse: Parse, streets: Sequence[int], names: tuple[StreetMatch, ...]
) -> list[Hit]:
    """Return a hit for each stretch of the first street that runs from the second street to the third.

    A cross street that loops around to meet the street twice can be both ends.
    """
    place_filter = parse.qualifiers.place_filter
    street, from_street, to_street = streets
    hits: list[Hit] = []
    covered: list[set[int]] = []
    for start, end in _pair_ends(search, streets, place_filter):
        paths = _find_paths(search, street, start, end)
        legs_by_segment = {leg[0]: leg for leg in chain(*paths)}
        segments = set(legs_by_segment)
        if not segments or any(shorter <= segments for shorter in covered):
            continue
        covered.append(segments)
        sides = [side for segment in sorted(segments) for side in (2 * segment, 2 * segment + 1)]
        side = min(sides, key=lambda side: len(search.place_matcher.compare_side(side, place_filter).invalid))
        corners = (_side_on_street(search, start, from_street), _side_on_street(search, end, to_street))
        legs, middle = tuple(legs_by_segment.values()), position_along_path(paths[0], 0.5)
        stretch = Stretch(legs, search.snapshot.sides.place[side], side, corners, middle)
        hits.append(Hit(parse, stretch, search.place_matcher.compare_side(side, place_filter), names))
    return hits


def _pair_ends(
    search: SearchContext, streets: Sequence[int], place_filter: PlaceFilter
) -> list[tuple[Intersection, Intersection]]:
    """Return the pairs of intersections that could be a stretch's two ends, the closest together first."""
    snapshot, (street, from_street, to_street) = search.snapshot, streets
    # Of a cross street's many intersections, those that matter are near the other cross street's few.
    rarer, commoner = sorted(streets[1:], key=lambda other: len(find_shared_nodes(snapshot, street, other)))
    few = _find_ends(search, street, rarer, place_filter, nearest_to=[])
    if not few:
        return []
    ends = {
        rarer: few,
        commoner: _find_ends(search, street, commoner, place_filter, [point for _, point in few]),
    }
    pairs = [
        (meters, start, end)
        for (start, start_point), (end, end_point) in product(ends[from_street], ends[to_street])
        if 0 < (meters := distance_m(*start_point, *end_point)) <= MAX_STRETCH_LENGTH_M
    ]
    return [(start, end) for _, start, end in sorted(pairs, key=itemgetter(0))[:MAX_END_PAIRS]]


def _find_ends(
    search: SearchContext, street: int, other: int, place_filter: PlaceFilter, nearest_to: list[Point]
) -> list[tuple[Intersection, Point]]:
    """Return where two streets meet, or else where they cross: a highway runs from one bridge to the next."""
    found = list_intersections(
        search, street, other, place_filter, limit=MAX_END_PAIRS, nearest_to=nearest_to
    ) or list_overpasses(search, street, other, place_filter)
    return [(end, end.point(search.snapshot)) for end, _ in found[:MAX_END_PAIRS]]


def _find_paths(
    search: SearchContext, street: int, start: Intersection, end: Intersection
) -> list[list[Leg]]:
    """Return the shortest path between two intersections, followed by any on another carriageway."""
    snapshot = search.snapshot
    goals = list(chain(*end.positions_on(snapshot, street, search.now)))
    starts = start.positions_on(snapshot, street, search.now)
    attempts = (find_path_between(snapshot, street, positions, goals) for positions in starts)
    paths = sorted(filter(None, attempts), key=path_length)
    return [
        path for path in paths if path_length(path) <= MAX_CARRIAGEWAY_LENGTH_RATIO * path_length(paths[0])
    ]


def _side_on_street(search: SearchContext, intersection: Intersection, street: int) -> int:
    return next(
        sides[0] for sides in intersection.sides if search.snapshot.street_of_side(sides[0]) == street
    )
