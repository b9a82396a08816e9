"""Find the places that CAD systems name by the roads around them: a dead end, and a ramp between two roads."""

from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

from index.find.hits import ExitRamp, Hit, Intersection
from index.find.search_context import SearchContext
from index.geo.road_network import far_end_node
from index.geo.street_paths import Point, direction_similarity, direction_vector, rightward_position_m
from index.normalize.cue_phrases import HEADINGS
from index.normalize.relative_offsets import RelativeOffset
from index.normalize.tokenizer import tokenize
from index.normalize.vocabulary import COMPASS_NAMES
from index.parse.parse_types import Parse, StreetMatch, WordRole
from index.snapshot.open_snapshot import Snapshot

MAX_RAMP_LENGTH_M = 2000.0
MAX_RAMP_SEGMENTS = 4
MAX_NODES_SEARCHED = 2000  # of one street, which bounds the work for a name that a whole state has
_RAMP_WORDS = frozenset({"RAMP", "RMP", "ONRAMP", "OFFRAMP", "EXIT", "TO", "CONNECTOR", "CONN"})


class DeadEnd(Intersection, frozen=True, gc=False):
    """The end of a street that meets no other road. It is only ever a candidate."""


class ConnectingRamp(ExitRamp, frozen=True, gc=False):
    """A ramp that was found by the two roads that it joins. It is only ever a candidate."""

    name: str


class _RampPath(NamedTuple):
    segments: tuple[int, ...]
    start: int  # the node on the road that it leaves
    end: int


def find_dead_ends(search: SearchContext, parse: Parse) -> Iterator[Hit]:
    """Yield a hit for each dead end of the parse's street."""
    snapshot, segments = search.snapshot, search.snapshot.segments
    for match in _keep_closest(parse.streets[0].matches):
        for side in snapshot.streets.sides[match.street][:MAX_NODES_SEARCHED]:
            segment = side >> 1
            for node in {segments.from_node[segment], segments.to_node[segment]}:
                is_loop = segments.from_node[segment] == segments.to_node[segment]
                if not is_loop and _list_segments_at(search, node) == [segment]:
                    fit = search.place_matcher.compare_side(side, parse.qualifiers.place_filter)
                    record = DeadEnd((node,), snapshot.sides.place[side], ((side,), (side,)))
                    yield Hit(parse, record, fit, (match,))


def find_connecting_ramps(search: SearchContext, parse: Parse) -> list[Hit]:
    """Return a hit for each ramp between the parse's two streets, with the likeliest first.

    The data does not say which way a ramp runs. So the likeliest is named for the streets in their order,
    or else leads forward for the typed heading, or else is drawn from the first street to the second.
    """
    snapshot, ranked = search.snapshot, []
    for first in _keep_closest(parse.streets[0].matches):
        for second in _keep_closest(parse.streets[1].matches):
            name = f"RAMP {snapshot.street_text(first.street)} TO {snapshot.street_text(second.street)}"
            paths = list(_list_ramp_paths(search, first.street, second.street))
            for path, ending in zip(paths, _tell_ramps_apart(snapshot, paths), strict=True):
                side = 2 * max(path.segments, key=snapshot.segments.length.__getitem__)
                record = ConnectingRamp(side, snapshot.sides.place[side], "", 0, "", name + ending)
                fit = search.place_matcher.compare_side(side, parse.qualifiers.place_filter)
                ranked.append((_rank_ramp(snapshot, parse, path), Hit(parse, record, fit, (first, second))))
    return [hit for _, hit in sorted(ranked, key=lambda pair: pair[0])]


def _tell_ramps_apart(snapshot: Snapshot, paths: list[_RampPath]) -> list[str]:
    """Return an ending for each ramp's label, such as " (WEST)", that says where it lies among the others."""
    if len(paths) < 2:
        return [""] * len(paths)
    middles = [
        _mean_point([_node_point(snapshot, path.start), _node_point(snapshot, path.end)]) for path in paths
    ]
    center = _mean_point(middles)
    sides = [_name_direction(center, middle) for middle in middles]
    return [
        f" ({side})" if sides.count(side) == 1 else f" ({side} {sides[: position + 1].count(side)})"
        for position, side in enumerate(sides)
    ]


def _mean_point(points: list[Point]) -> Point:
    return fmean(lon for lon, _ in points), fmean(lat for _, lat in points)


def _name_direction(start: Point, end: Point) -> str:
    """Return the nearest of the eight compass directions from one point to another, such as NORTHWEST."""
    vector = direction_vector(start, end)
    letters = max(
        COMPASS_NAMES, key=lambda letters: direction_similarity(vector, RelativeOffset(letters).unit_vector)
    )
    return COMPASS_NAMES[letters]


def _keep_closest(matches: list[StreetMatch]) -> list[StreetMatch]:
    exact = [match for match in matches if match.is_exact]
    return exact or [match for match in matches if not match.respelled] or matches


def _list_segments_at(search: SearchContext, node: int) -> list[int]:
    periods = search.snapshot.segments.period
    return [
        segment for segment in search.snapshot.nodes.segments[node] if search.is_in_effect(periods[segment])
    ]


def _list_ramp_paths(search: SearchContext, first: int, second: int) -> Iterator[_RampPath]:
    """Yield each short chain of ramp segments that leads from one street to the other."""
    snapshot = search.snapshot
    starts, ends = _list_nodes(snapshot, first), _list_nodes(snapshot, second)
    paths = [_RampPath((), node, node) for node in sorted(starts)]
    while paths:
        path = paths.pop()
        for segment in _list_segments_at(search, path.end):
            if segment in path.segments or not _could_be_ramp(snapshot, segment, (first, second)):
                continue
            longer = _RampPath(
                (*path.segments, segment), path.start, far_end_node(snapshot, segment, path.end)
            )
            if sum(snapshot.segments.length[part] for part in longer.segments) > MAX_RAMP_LENGTH_M:
                continue
            if longer.end in ends:
                yield longer
            elif longer.end not in starts and len(longer.segments) < MAX_RAMP_SEGMENTS:
                paths.append(longer)


def _list_nodes(snapshot: Snapshot, street: int) -> set[int]:
    segments = [side >> 1 for side in snapshot.streets.sides[street][:MAX_NODES_SEARCHED]]
    ends = (snapshot.segments.from_node, snapshot.segments.to_node)
    shared = snapshot.streets.intersections[street][:MAX_NODES_SEARCHED]
    return {*shared, *(nodes[segment] for nodes in ends for segment in segments)}


def _could_be_ramp(snapshot: Snapshot, segment: int, roads: tuple[int, int]) -> bool:
    """Return whether a segment has no name, or a ramp's name or class."""
    side = 2 * segment
    if snapshot.street_of_side(side) in roads:
        return False
    words = tokenize(snapshot.side_name(side))
    road_class = snapshot.short_strings[snapshot.segments.road_type[segment]]
    return not words or not _RAMP_WORDS.isdisjoint([*words, *tokenize(road_class)])


def _rank_ramp(snapshot: Snapshot, parse: Parse, path: _RampPath) -> tuple[bool, bool, bool, bool]:
    """Return a sort key that puts first the ramps that run from the parse's first street to its second."""
    start, end = _node_point(snapshot, path.start), _node_point(snapshot, path.end)
    is_drawn_backward = snapshot.segments.from_node[path.segments[0]] != path.start
    is_backward = is_on_the_left = False
    if len(parse.heading) == 1:
        is_backward = (
            direction_similarity(direction_vector(start, end), RelativeOffset(parse.heading).unit_vector) < 0
        )
        # A ramp leaves the road that has the heading on its right, and joins it from its right.
        on_highway, off_highway = (start, end) if _has_heading_first(parse) else (end, start)
        is_on_the_left = rightward_position_m(parse.heading, off_highway) < rightward_position_m(
            parse.heading, on_highway
        )
    return _is_named_otherwise(snapshot, parse, path), is_on_the_left, is_backward, is_drawn_backward


def _has_heading_first(parse: Parse) -> bool:
    return parse.roles.index(WordRole.HEADING) < parse.roles.index(WordRole.JOINER)


def _is_named_otherwise(snapshot: Snapshot, parse: Parse, path: _RampPath) -> bool:
    """Return whether a ramp's own name gives another heading, or has the second street before its TO."""
    words = tokenize(snapshot.side_name(2 * path.segments[0]))
    headings = {HEADINGS[word] for word in words if word in HEADINGS}
    if parse.heading and headings and parse.heading not in headings:
        return True
    key = snapshot.normalizer.key_for_words
    return "TO" in words[1:] and key(parse.streets[1].words) in key(words[: words.index("TO", 1)])


def _node_point(snapshot: Snapshot, node: int) -> Point:
    return snapshot.nodes.lon[node], snapshot.nodes.lat[node]
