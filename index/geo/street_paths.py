"""Ways along a street from a place on it: to another, or for some distance."""

from collections.abc import Iterable, Iterator
from math import hypot

from index.geo.measurement import meters_per_degree
from index.geo.road_network import MAX_PATH_SEGMENTS, Leg, find_shortest_path
from index.snapshot.open_snapshot import Snapshot

MIN_LEG_M = 2.0  # a junction may lie this far from the end of a line that joins it

Point = tuple[float, float]
SegmentPosition = tuple[int, float]  # a segment, and metres along it


def path_length(legs: Iterable[Leg]) -> float:
    return sum(abs(leave - enter) for _, enter, leave in legs)


def find_node_positions(snapshot: Snapshot, street: int, node: int, now: float) -> list[SegmentPosition]:
    """Where a junction lies on each of a street's segments that touch it."""
    segments, lon, lat = snapshot.segments, snapshot.nodes.lon[node], snapshot.nodes.lat[node]
    return [
        (segment, segments.centerline(segment).project(lon, lat).along)
        for segment in snapshot.nodes.segments[node]
        if street in (snapshot.street_of_side(2 * segment), snapshot.street_of_side(2 * segment + 1))
        and snapshot.is_in_effect(segments.period[segment], now)
    ]


def find_path_between(
    snapshot: Snapshot, street: int, starts: list[SegmentPosition], goals: list[SegmentPosition]
) -> list[Leg]:
    """The shortest along a street; empty if the street is broken."""
    ways = (find_shortest_path(snapshot, street, start, goal) for start in starts for goal in goals)
    shortest = min(filter(None, ways), key=path_length, default=[])
    return [leg for leg in shortest if path_length([leg]) > MIN_LEG_M]


def list_paths_from(
    snapshot: Snapshot, street: int, starts: list[SegmentPosition], now: float
) -> Iterator[Iterator[tuple[Leg, int]]]:
    """Each way that a street leaves a place, as its legs, each with the node that it ends at."""
    for leg in _list_legs_from(snapshot, starts):
        yield _follow_street(snapshot, street, leg, now)


def _list_legs_from(snapshot: Snapshot, starts: list[SegmentPosition]) -> list[Leg]:
    legs = (
        (segment, along, end) for segment, along in starts for end in (0.0, snapshot.segments.length[segment])
    )
    return [leg for leg in legs if path_length([leg]) > MIN_LEG_M]


def _follow_street(snapshot: Snapshot, street: int, first: Leg, now: float) -> Iterator[tuple[Leg, int]]:
    """At a fork, the branch that is most nearly straight on."""
    segments, seen, leg = snapshot.segments, {first[0]}, first
    while len(seen) < MAX_PATH_SEGMENTS:
        node = (segments.to_node if leg[2] else segments.from_node)[leg[0]]
        yield leg, node
        branches = [
            each
            for each in _list_legs_from(snapshot, find_node_positions(snapshot, street, node, now))
            if each[0] not in seen
        ]
        if not branches:
            return
        course = _leg_direction(snapshot, leg)
        leg = max(branches, key=lambda branch: direction_similarity(course, _leg_direction(snapshot, branch)))
        seen.add(leg[0])


def _leg_direction(snapshot: Snapshot, leg: Leg) -> Point:
    line = snapshot.segments.centerline(leg[0])
    return direction_vector(line.point_at(leg[1]), line.point_at(leg[2]))


def direction_vector(start: Point, end: Point) -> Point:
    """The shares of east and north in the direction from one point to another."""
    across, up = meters_per_degree(start[1])
    east, north = (end[0] - start[0]) * across, (end[1] - start[1]) * up
    length = hypot(east, north) or 1.0
    return east / length, north / length


def direction_similarity(one: Point, other: Point) -> float:
    """1 for the same course, 0 at a right angle and -1 for the opposite."""
    return one[0] * other[0] + one[1] * other[1]


def rightward_position_m(heading: str, point: Point) -> float:
    """In metres, to a driver with that heading. Traffic keeps right, so the northbound lanes are the more easterly."""
    across, up = meters_per_degree(round(point[1]))
    return {"N": point[0] * across, "S": -point[0] * across, "E": -point[1] * up, "W": point[1] * up}.get(
        heading, 0.0
    )
