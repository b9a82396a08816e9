"""Place a point at a distance from an intersection, as in "200 FT EAST OF MAIN & ELM"."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from index.find.hits import Intersection, IntersectionOffset
from index.find.search_context import SearchContext
from index.geo.measurement import meters_per_degree
from index.geo.road_network import Leg, position_along_path
from index.geo.street_paths import (
    Point,
    direction_similarity,
    direction_vector,
    list_paths_from,
    path_length,
    rightward_position_m,
)
from index.normalize.relative_offsets import RelativeOffset
from index.snapshot.open_snapshot import Snapshot

MIN_DIRECTION_AGREEMENT = 0.5  # a street that runs more than 60 degrees off is not the way that was meant
NAMED_STREET_BONUS = 1.0  # for the street that the line says the point is on
FIRST_STREET_BONUS = 0.15  # breaks a tie where both streets run that way, as on a diagonal grid
RIGHT_LANES_BONUS = 0.1  # for the carriageway on the driver's right
DISTANCE_TOLERANCE = 0.25  # a caller's distance is a guess, and may be off by this share
BASE_RADIUS_M = 15.0
TYPICAL_BLOCK_M = 120.0
_SAMPLE_STEPS = (1.0, 1 - DISTANCE_TOLERANCE, 1 + DISTANCE_TOLERANCE)


class _OffsetOption(NamedTuple):
    """One way to go the typed distance. The one with the highest score is used."""

    score: float
    meters: float
    points: tuple[Point, ...]  # the estimate, then the two ends of its tolerance
    side: int  # -1 for a straight line


def offset_from_intersection(
    search: SearchContext,
    intersection: Intersection,
    streets: Sequence[int],
    offset: RelativeOffset,
    heading: str,
    *,
    is_on_first_street: bool,
) -> IntersectionOffset:
    """Return the point at an offset from an intersection, along whichever of its streets runs that way.

    If neither street goes far enough, the point is measured in a straight line, and is less accurate.
    """
    snapshot, start = search.snapshot, intersection.point(search.snapshot)
    bonuses = (NAMED_STREET_BONUS if is_on_first_street else FIRST_STREET_BONUS, 0.0)
    options = []
    for street, bonus in zip(streets, bonuses, strict=True):
        positions = list(chain(*intersection.positions_on(snapshot, street, search.now)))
        for path in list_paths_from(snapshot, street, positions, search.now):
            legs = _take_legs(snapshot, path, offset)
            if legs and (option := _offset_along_legs(snapshot, legs, start, offset, heading, bonus)):
                options.append(option)
    _, meters, points, side = max(options, default=_offset_in_straight_line(start, offset))
    place = snapshot.sides.place[side] if side >= 0 else intersection.place
    radius = round(BASE_RADIUS_M + DISTANCE_TOLERANCE * meters * (1 if side >= 0 else 2))
    return IntersectionOffset(intersection.nodes, place, intersection.sides, offset, side, points, radius)


def _offset_along_legs(
    snapshot: Snapshot, legs: list[Leg], start: Point, offset: RelativeOffset, heading: str, bonus: float
) -> _OffsetOption | None:
    """Return the scored option of following some legs, or None if they lead in the wrong direction."""
    length = path_length(legs)
    meters = offset.meters or length
    stops = [position_along_path(legs, step * meters / length) for step in _SAMPLE_STEPS]
    points = tuple(snapshot.segments.centerline(segment).point_at(along) for segment, along in stops)
    agreement = direction_similarity(direction_vector(start, points[0]), offset.unit_vector)
    if agreement < MIN_DIRECTION_AGREEMENT:
        return None
    score = agreement + bonus
    if rightward_position_m(heading, points[0]) > rightward_position_m(heading, start):
        score += RIGHT_LANES_BONUS
    segment, _ = stops[0]
    return _OffsetOption(score, meters, points, 2 * segment)


def _take_legs(snapshot: Snapshot, path: Iterator[tuple[Leg, int]], offset: RelativeOffset) -> list[Leg]:
    """Return enough of a path to cover an offset and its tolerance, or [] if the street ends well short."""
    legs, blocks = [], 0
    for leg, node in path:
        legs.append(leg)
        if offset.blocks:
            if len(list_streets_at_node(snapshot, node)) > 1:
                blocks += 1
            if blocks == offset.blocks:
                return legs
        elif path_length(legs) >= offset.meters * (1 + DISTANCE_TOLERANCE):
            return legs
    is_far_enough = not offset.blocks and path_length(legs) >= offset.meters * (1 - DISTANCE_TOLERANCE)
    return legs if is_far_enough else []


def list_streets_at_node(snapshot: Snapshot, node: int) -> set[int]:
    """Return the named streets that meet at a node."""
    return {snapshot.street_of_side(2 * segment) for segment in snapshot.nodes.segments[node]} - {0}


def _offset_in_straight_line(start: Point, offset: RelativeOffset) -> _OffsetOption:
    meters = offset.meters or offset.blocks * TYPICAL_BLOCK_M
    lon, lat = start
    east, north = offset.unit_vector
    meters_per_lon, meters_per_lat = meters_per_degree(lat)
    points = tuple(
        (lon + step * meters * east / meters_per_lon, lat + step * meters * north / meters_per_lat)
        for step in _SAMPLE_STEPS
    )
    return _OffsetOption(0.0, meters, points, -1)
