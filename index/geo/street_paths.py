"""Follows a street from a position on it, either to another position or onward, and compares directions of
travel.
"""

from collections.abc import Iterable, Iterator
from math import hypot

from index.geo.measurement import meters_per_degree
from index.geo.road_network import MAX_PATH_SEGMENTS, Leg, find_shortest_path
from index.snapshot.open_snapshot import Snapshot

MIN_LEG_M = 2.0  # shorter legs are ignored, since an intersection may lie this far from a segment's end

Point = tuple[float, float]
SegmentPosition = tuple[int, float]  # a segment, and a distance along it in meters


def path_length(legs: Iterable[Leg]) -> float:
    """Return a path's length in meters."""
    return sum(abs(leave - enter) for _, enter, leave in legs)


def find_node_positions(snapshot: Snapshot, street: int, node: int, now: float) -> list[SegmentPosition]:
    """Return where a node lies on each of a street's segments that touch it and are in effect."""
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
    """Return the shortest path along a street from any start to any goal. Empty if the street has a gap."""
    paths = (find_shortest_path(snapshot, street, start, goal) for start in starts for goal in goals)
    shortest = min(filter(None, paths), key=path_length, default=[])
    return [leg for leg in shortest if path_length([leg]) > MIN_LEG_M]


def list_paths_from(
    snapshot: Snapshot, street: int, starts: list[SegmentPosition], now: float
) -> Iterator[Iterator[tuple[Leg, int]]]:
    """Yield each path by which a street leaves a position.

    A path yields each leg with the node that it ends at.
    """
    for leg in _list_legs_from(snapshot, starts):
        yield _follow_street(snapshot, street, leg, now)


def _list_legs_from(snapshot: Snapshot, starts: list[SegmentPosition]) -> list[Leg]:
    """Return the legs from each position to both ends of its segment."""
    legs = (
        (segment, along, end) for segment, along in starts for end in (0.0, snapshot.segments.length[segment])
    )
    return [leg for leg in legs if path_length([leg]) > MIN_LEG_M]


def _follow_street(snapshot: Snapshot, street: int, first: Leg, now: float) -> Iterator[tuple[Leg, int]]:
    """Yield the legs of a street from `first` on.

    At a fork, take the branch that is closest to straight ahead.
    """
    segments, seen, leg = snapshot.segments, {first[0]}, first
    while len(seen) < MAX_PATH_SEGMENTS:
        segment, _, leave = leg
        node = segments.to_node[segment] if leave > 0 else segments.from_node[segment]
        yield leg, node
        onward = _list_legs_from(snapshot, find_node_positions(snapshot, street, node, now))
        branches = [branch for branch in onward if branch[0] not in seen]
        if not branches:
            return
        direction = _leg_direction(snapshot, leg)
        leg = max(
            branches, key=lambda branch: direction_similarity(direction, _leg_direction(snapshot, branch))
        )
        seen.add(leg[0])


def _leg_direction(snapshot: Snapshot, leg: Leg) -> Point:
    segment, enter, leave = leg
    centerline = snapshot.segments.centerline(segment)
    return direction_vector(centerline.point_at(enter), centerline.point_at(leave))


def direction_vector(start: Point, end: Point) -> Point:
    """Return the east and north components of the unit vector from one point to another."""
    per_lon, per_lat = meters_per_degree(start[1])
    east, north = (end[0] - start[0]) * per_lon, (end[1] - start[1]) * per_lat
    length = hypot(east, north) or 1.0
    return east / length, north / length


def direction_similarity(one: Point, other: Point) -> float:
    """Compare two unit vectors: 1 for the same direction, 0 for a right angle, and -1 for opposite ones."""
    return one[0] * other[0] + one[1] * other[1]


def rightward_position_m(heading: str, point: Point) -> float:
    """Return how far to the right a point is for a driver with that heading, for comparing nearby points.

    Traffic keeps right, so of two carriageways the northbound one is farther east.
    """
    per_lon, per_lat = meters_per_degree(round(point[1]))
    east, north = point[0] * per_lon, point[1] * per_lat
    return {"N": east, "S": -east, "E": -north, "W": north}.get(heading, 0.0)
