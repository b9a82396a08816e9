"""Ways along a street from a place on it: to another, or for some distance."""

from collections.abc import Iterable, Iterator
from math import hypot

from index.geo.measure import scale_at
from index.geo.network import MOST_SEGMENTS_IN_A_WALK, Leg, walk
from index.snapshot.views import Snapshot

SHORTEST_LEG_M = 2.0  # a junction may lie this far from the end of a line that joins it

Point = tuple[float, float]
Place = tuple[int, float]  # a segment, and metres along it


def length_of(legs: Iterable[Leg]) -> float:
    return sum(abs(leave - enter) for _, enter, leave in legs)


def places_on(snapshot: Snapshot, street: int, node: int, now: float) -> list[Place]:
    """Where a junction lies on each of a street's segments that touch it."""
    segments, lon, lat = snapshot.segments, snapshot.nodes.lon[node], snapshot.nodes.lat[node]
    return [
        (segment, segments.line(segment).foot(lon, lat).along)
        for segment in snapshot.nodes.segments[node]
        if street in (snapshot.street_of_side(2 * segment), snapshot.street_of_side(2 * segment + 1))
        and snapshot.in_effect(segments.period[segment], now)
    ]


def way_between(snapshot: Snapshot, street: int, starts: list[Place], goals: list[Place]) -> list[Leg]:
    """The shortest along a street; empty if the street is broken."""
    ways = (walk(snapshot, street, start, goal) for start in starts for goal in goals)
    shortest = min(filter(None, ways), key=length_of, default=[])
    return [leg for leg in shortest if length_of([leg]) > SHORTEST_LEG_M]


def ways_from(
    snapshot: Snapshot, street: int, starts: list[Place], now: float
) -> Iterator[Iterator[tuple[Leg, int]]]:
    """Each way that a street leaves a place, as its legs, each with the node that it ends at."""
    for leg in _legs_from(snapshot, starts):
        yield _onward(snapshot, street, leg, now)


def _legs_from(snapshot: Snapshot, starts: list[Place]) -> list[Leg]:
    legs = (
        (segment, along, end) for segment, along in starts for end in (0.0, snapshot.segments.length[segment])
    )
    return [leg for leg in legs if length_of([leg]) > SHORTEST_LEG_M]


def _onward(snapshot: Snapshot, street: int, first: Leg, now: float) -> Iterator[tuple[Leg, int]]:
    """At a fork, the branch that is most nearly straight on."""
    segments, seen, leg = snapshot.segments, {first[0]}, first
    while len(seen) < MOST_SEGMENTS_IN_A_WALK:
        node = (segments.to_node if leg[2] else segments.from_node)[leg[0]]
        yield leg, node
        branches = [
            each
            for each in _legs_from(snapshot, places_on(snapshot, street, node, now))
            if each[0] not in seen
        ]
        if not branches:
            return
        course = _course_of(snapshot, leg)
        leg = max(branches, key=lambda branch: agreement(course, _course_of(snapshot, branch)))
        seen.add(leg[0])


def _course_of(snapshot: Snapshot, leg: Leg) -> Point:
    line = snapshot.segments.line(leg[0])
    return course(line.at(leg[1]), line.at(leg[2]))


def course(start: Point, end: Point) -> Point:
    """The shares of east and north in the direction from one point to another."""
    across, up = scale_at(start[1])
    east, north = (end[0] - start[0]) * across, (end[1] - start[1]) * up
    length = hypot(east, north) or 1.0
    return east / length, north / length


def agreement(one: Point, other: Point) -> float:
    """1 for the same course, 0 at a right angle and -1 for the opposite."""
    return one[0] * other[0] + one[1] * other[1]


def how_far_right(heading: str, point: Point) -> float:
    """In metres, to a driver with that heading. Traffic keeps right, so the northbound lanes are the more easterly."""
    across, up = scale_at(round(point[1]))
    return {"N": point[0] * across, "S": -point[0] * across, "E": -point[1] * up, "W": point[1] * up}.get(
        heading, 0.0
    )
