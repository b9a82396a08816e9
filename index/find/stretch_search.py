"""Find the stretch of a street between two cross streets, as in "MAIN ST BETWEEN ELM ST AND ASH ST"."""

from collections.abc import Sequence
from itertools import chain

from index.find.hits import Hit, Intersection, Stretch
from index.find.search_context import SearchContext
from index.find.stretch_ends import CrossStreet, EndPair, StretchEnds
from index.geo.road_network import Leg, position_along_path
from index.geo.street_paths import find_path_between, path_length
from index.parse.parse_types import Parse, StreetMatch

MAX_CARRIAGEWAY_LENGTH_RATIO = 1.3  # the longest path, over the shortest, that counts as another carriageway


def find_stretches(
    search: SearchContext, parse: Parse, streets: Sequence[int], names: tuple[StreetMatch, ...]
) -> list[Hit]:
    """Return a hit for each stretch of the first street that runs from the second street to the third.

    A cross street that loops around to meet the street twice can be both ends. If many towns have such a
    stretch and the requested one does too, the others are skipped.
    """
    place_filter, street = parse.qualifiers.place_filter, streets[0]
    if not (start := CrossStreet(search, street, streets[1], place_filter)).nodes.size:
        return []
    if not (end := CrossStreet(search, street, streets[2], place_filter)).nodes.size:
        return []
    ends = StretchEnds(search, street, start, end)
    if not ends.has_many_pairs:
        return _build_hits(search, parse, streets, names, ends.list_pairs())
    pieces = ends.describe_pieces()
    mask = search.place_matcher.town_filter.build_mask(place_filter, among=len(pieces.place))
    if mask is not None:
        hits = _build_hits(search, parse, streets, names, ends.list_pairs(mask))
        if any(not hit.place_fit.invalid for hit in hits):
            return hits
    sampler = search.sampler_for(len(pieces.place))
    mask = sampler.choose_places(parse, pieces) if sampler else None
    return _build_hits(search, parse, streets, names, ends.list_pairs(mask))


def _build_hits(
    search: SearchContext,
    parse: Parse,
    streets: Sequence[int],
    names: tuple[StreetMatch, ...],
    pairs: list[EndPair],
) -> list[Hit]:
    """Return a hit for the path between each pair of ends, unless it contains the path of an earlier pair."""
    place_filter = parse.qualifiers.place_filter
    street, from_street, to_street = streets
    hits: list[Hit] = []
    covered: list[set[int]] = []
    for start, end in pairs:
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
