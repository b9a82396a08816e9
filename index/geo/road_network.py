"""Follows the road network, to find a segment's cross streets and the shortest path along a street."""

import heapq

from index.answer_types import CrossStreets
from index.geo.box_pairs import find_box_pairs
from index.geo.measurement import Array, Box, distance_m, find_intersecting_boxes
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.packed_tables import sorted_unique

MAX_SEGMENTS_TO_CROSS_STREET = 12
MAX_PATH_SEGMENTS = 400
_SAME_LENGTH_M = 0.01

# One step of a path: a segment, and the distances along it at which the path enters and leaves.
Leg = tuple[int, float, float]


def find_cross_streets(snapshot: Snapshot, side: int, now: float) -> CrossStreets:
    """Return the streets at the low-numbered and high-numbered ends of a side's block."""
    segment, street = side >> 1, snapshot.street_of_side(side)
    key = segment, street, snapshot.era(now)
    ends = snapshot.cross_street_cache.get(key)
    if ends is None:
        ends = [
            _find_next_cross_streets(snapshot, segment, snapshot.segments.from_node[segment], street, now),
            _find_next_cross_streets(snapshot, segment, snapshot.segments.to_node[segment], street, now),
        ]
        snapshot.cross_street_cache.put(key, ends)
    at_start, at_end = list(ends[0]), list(ends[1])  # copies, so that an answer cannot change the cache
    if snapshot.sides.first[side] > snapshot.sides.last[side]:
        return CrossStreets(at_end, at_start)
    return CrossStreets(at_start, at_end)


def _find_next_cross_streets(
    snapshot: Snapshot, segment: int, node: int, street: int, now: float
) -> list[str]:
    """Return the names of the other streets at a node.

    Where the road is only split, as at a boundary, look further on.
    """
    for _ in range(MAX_SEGMENTS_TO_CROSS_STREET):
        onward, cross_sides = _split_segments_at_node(snapshot, segment, node, street, now)
        own_segments = [segment, *onward]
        names = [
            snapshot.side_name(side)
            for side in cross_sides
            if not is_coincident_segment(snapshot, side >> 1, own_segments)
        ]
        if names:
            return sorted(names)
        if len(onward) != 1:
            break
        segment, node = onward[0], far_end_node(snapshot, onward[0], node)
    return []


def _split_segments_at_node(
    snapshot: Snapshot, segment: int, node: int, street: int, now: float
) -> tuple[list[int], list[int]]:
    """Return the segments that continue a street past a node, and one side of each other named street there."""
    periods, street_of, spelling_of = (
        snapshot.segments.period,
        snapshot.spellings.street,
        snapshot.sides.spelling,
    )
    onward, side_by_street = [], {}
    for other in snapshot.nodes.segments[node]:
        period = periods[other]
        if other == segment or (period and not snapshot.is_in_effect(period, now)):
            continue
        left, right = 2 * other, 2 * other + 1
        left_street, right_street = street_of[spelling_of[left]], street_of[spelling_of[right]]
        if street in (left_street, right_street):
            onward.append(other)
        else:
            side_by_street[left_street] = left
            side_by_street[right_street] = right
    side_by_street.pop(0, None)  # street 0 has no name
    return onward, list(side_by_street.values())


def find_shared_nodes(snapshot: Snapshot, one: int, other: int) -> Array:
    """Return the nodes that two streets both touch, in ascending order."""
    nodes = snapshot.streets.intersections
    shorter, longer = sorted((nodes.as_array(one), nodes.as_array(other)), key=len)
    # Both are sorted, so each node of the shorter list is found in the longer one by binary search.
    shared: Array = shorter[longer.take(longer.searchsorted(shorter), mode="clip") == shorter]
    return shared


def find_street_segments(snapshot: Snapshot, street: int) -> Array:
    """Return the segments that have a side on a street, in ascending order."""
    return sorted_unique(snapshot.streets.sides.as_array(street) >> 1)


def find_nearby_segments(
    snapshot: Snapshot, one: int, other: int, max_gap_m: float, within: Box | None = None
) -> tuple[Array, Array, Array]:
    """Return each two segments, one from each street, whose bounding boxes are within a distance, and that gap.

    Only the segments that reach into the box `within` count, if there is one.
    """
    boxes = snapshot.segments.box.reshape(-1, 4)
    first, second = find_street_segments(snapshot, one), find_street_segments(snapshot, other)
    if within:
        first, second = (
            rows[find_intersecting_boxes(boxes.take(rows, axis=0), within)] for rows in (first, second)
        )
    in_first, in_second, gaps = find_box_pairs(
        boxes.take(first, axis=0), boxes.take(second, axis=0), max_gap_m
    )
    return first[in_first], second[in_second], gaps


def is_coincident_segment(snapshot: Snapshot, segment: int, others: list[int]) -> bool:
    """Return whether a segment has the same ends and length as one of the others, as on a road with two
    names.
    """
    segments = snapshot.segments
    length = segments.length[segment]
    for other in others:
        if abs(segments.length[other] - length) < _SAME_LENGTH_M:
            ends = {segments.from_node[segment], segments.to_node[segment]}
            if ends == {segments.from_node[other], segments.to_node[other]}:
                return True
    return False


def far_end_node(snapshot: Snapshot, segment: int, node: int) -> int:
    """Return the node at the other end of a segment. For a node partway along it, return the farther end."""
    first, last = snapshot.segments.from_node[segment], snapshot.segments.to_node[segment]
    if node in (first, last):
        return last if node == first else first
    lon, lat = snapshot.nodes.lon, snapshot.nodes.lat
    return max((first, last), key=lambda end: distance_m(lon[node], lat[node], lon[end], lat[end]))


def find_shortest_path(
    snapshot: Snapshot, street: int, start: tuple[int, float], goal: tuple[int, float]
) -> list[Leg]:
    """Return the shortest path along one street between two (segment, along) positions.

    Empty if it has a gap.
    """
    segments = snapshot.segments
    (start_segment, start_along), (goal_segment, goal_along) = start, goal
    if start_segment == goal_segment:
        return [(start_segment, start_along, goal_along)]
    length = segments.length[start_segment]
    # Each entry is a path's length so far, the node that it has reached, and its legs.
    queue: list[tuple[float, int, list[Leg]]] = [
        (start_along, segments.from_node[start_segment], [(start_segment, start_along, 0.0)]),
        (length - start_along, segments.to_node[start_segment], [(start_segment, start_along, length)]),
    ]
    heapq.heapify(queue)
    seen = {start_segment}
    while queue and len(seen) < MAX_PATH_SEGMENTS:
        distance, node, legs = heapq.heappop(queue)
        for segment in snapshot.nodes.segments[node]:
            if segment in seen or snapshot.street_of_side(2 * segment) != street:
                continue
            seen.add(segment)
            next_node, length = far_end_node(snapshot, segment, node), segments.length[segment]
            enter, leave = (0.0, length) if next_node == segments.to_node[segment] else (length, 0.0)
            if segment == goal_segment:
                return [*legs, (segment, enter, goal_along)]
            heapq.heappush(queue, (distance + length, next_node, [*legs, (segment, enter, leave)]))
    return []


def position_along_path(legs: list[Leg], fraction: float) -> tuple[int, float]:
    """Return the (segment, along) position that lies a fraction of the way through a path."""
    remaining = fraction * sum(abs(leave - enter) for _, enter, leave in legs)
    for segment, enter, leave in legs:
        if remaining <= abs(leave - enter):
            return segment, enter + (remaining if leave >= enter else -remaining)
        remaining -= abs(leave - enter)
    last_segment, _, leave = legs[-1]
    return last_segment, leave
