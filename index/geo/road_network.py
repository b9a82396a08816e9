"""The road network: cross streets, and the way along a road from one point to another."""

import heapq

from index.answer_types import CrossStreets
from index.geo.measurement import Array, distance_m
from index.snapshot.open_snapshot import Snapshot

MAX_SEGMENTS_TO_CROSS_STREET = 12
MAX_PATH_SEGMENTS = 400

Leg = tuple[int, float, float]  # a segment, and the metres along it at which one enters and leaves


def find_cross_streets(snapshot: Snapshot, side: int, now: float) -> CrossStreets:
    segment, street = side >> 1, snapshot.street_of_side(side)
    key = segment, street, snapshot.era(now)
    ends = snapshot.cross_street_cache.get(key)
    if ends is None:
        nodes = snapshot.segments.from_node[segment], snapshot.segments.to_node[segment]
        ends = snapshot.cross_street_cache.put(
            key, [_find_next_cross_streets(snapshot, segment, node, street, now) for node in nodes]
        )
    at_first, at_last = list(ends[0]), list(ends[1])
    if snapshot.sides.first[side] > snapshot.sides.last[side]:
        return CrossStreets(at_last, at_first)
    return CrossStreets(at_first, at_last)


def _find_next_cross_streets(
    snapshot: Snapshot, segment: int, node: int, street: int, now: float
) -> list[str]:
    """The other streets at a node, or at the next one where the road is only split at a boundary."""
    segments, spellings = snapshot.segments, snapshot.spellings
    street_of, side_spelling = spellings.street, snapshot.sides.spelling
    for _ in range(MAX_SEGMENTS_TO_CROSS_STREET):
        others: dict[int, int] = {}
        onward = []
        for other in snapshot.nodes.segments[node]:
            period = segments.period[other]
            if other == segment or (period and not snapshot.is_in_effect(period, now)):
                continue
            left, right = side_spelling[2 * other], side_spelling[2 * other + 1]
            if street in (street_of[left], street_of[right]):
                onward.append(other)
            else:
                others[street_of[left]], others[street_of[right]] = other * 2, other * 2 + 1
        others.pop(0, None)
        if others:
            twins = [segment, *onward]
            names = [
                spellings.text[side_spelling[side]]
                for side in others.values()
                if not is_coincident_segment(snapshot, side >> 1, twins)
            ]
            if names:
                return sorted(names)
        if len(onward) != 1:
            break
        segment, node = onward[0], far_end_node(snapshot, onward[0], node)
    return []


def find_shared_nodes(snapshot: Snapshot, one: int, other: int) -> Array:
    """The nodes that two streets both touch, in order. The shorter list is looked for in the longer."""
    lists = snapshot.streets.junctions
    few, more = sorted((lists.as_array(street) for street in (one, other)), key=len)
    shared: Array = few[more.take(more.searchsorted(few), mode="clip") == few]
    return shared


def is_coincident_segment(snapshot: Snapshot, segment: int, others: list[int]) -> bool:
    """Whether a segment is one of the others drawn again, as for a road with two names."""
    segments = snapshot.segments
    length = segments.length[segment]
    for other in others:
        if abs(segments.length[other] - length) < 0.01:
            ends = {segments.from_node[segment], segments.to_node[segment]}
            if ends == {segments.from_node[other], segments.to_node[other]}:
                return True
    return False


def far_end_node(snapshot: Snapshot, segment: int, node: int) -> int:
    first, last = snapshot.segments.from_node[segment], snapshot.segments.to_node[segment]
    if node in (first, last):
        return last if node == first else first
    lon, lat = snapshot.nodes.lon, snapshot.nodes.lat
    return max((first, last), key=lambda end: distance_m(lon[node], lat[node], lon[end], lat[end]))


def find_shortest_path(
    snapshot: Snapshot, street: int, start: tuple[int, float], goal: tuple[int, float]
) -> list[Leg]:
    """The shortest way along one street between two (segment, along) places; empty if it is broken."""
    segments = snapshot.segments
    if start[0] == goal[0]:
        return [(start[0], start[1], goal[1])]
    segment, along = start
    length = segments.length[segment]
    queue: list[tuple[float, int, list[Leg]]] = [
        (along, segments.from_node[segment], [(segment, along, 0.0)]),
        (length - along, segments.to_node[segment], [(segment, along, length)]),
    ]
    heapq.heapify(queue)
    seen = {segment}
    while queue and len(seen) < MAX_PATH_SEGMENTS:
        so_far, node, legs = heapq.heappop(queue)
        for other in snapshot.nodes.segments[node]:
            if other in seen or snapshot.street_of_side(2 * other) != street:
                continue
            seen.add(other)
            onward, length = far_end_node(snapshot, other, node), segments.length[other]
            enter, leave = (0.0, length) if onward == segments.to_node[other] else (length, 0.0)
            if other == goal[0]:
                return [*legs, (other, enter, goal[1])]
            heapq.heappush(queue, (so_far + length, onward, [*legs, (other, enter, leave)]))
    return []


def position_along_path(legs: list[Leg], share: float) -> tuple[int, float]:
    """The (segment, along) place that lies a share of the way through a walk."""
    left = share * sum(abs(leave - enter) for _, enter, leave in legs)
    for segment, enter, leave in legs:
        if left <= abs(leave - enter):
            return segment, enter + (left if leave >= enter else -left)
        left -= abs(leave - enter)
    return legs[-1][0], legs[-1][2]
