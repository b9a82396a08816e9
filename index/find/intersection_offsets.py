"""The point that lies some way from a crossing, along one of its streets."""

from collections.abc import Iterator, Sequence

from index.find.hits import Intersection, IntersectionOffset
from index.find.search_context import SearchContext
from index.geo.measurement import meters_per_degree
from index.geo.road_network import Leg, position_along_path
from index.geo.street_paths import (
    direction_similarity,
    direction_vector,
    list_paths_from,
    path_length,
    rightward_position_m,
)
from index.normalize.relative_offsets import RelativeOffset
from index.snapshot.open_snapshot import Snapshot

MIN_DIRECTION_AGREEMENT = 0.5  # a street that runs more than 60 degrees off is not the way that was meant
FIRST_STREET_BONUS = 0.15  # where both run that way, as on a diagonal grid
RIGHT_LANES_BONUS = 0.1
DISTANCE_TOLERANCE, BASE_RADIUS_M = 0.25, 15.0  # a caller's distance is a guess
TYPICAL_BLOCK_M = 120.0
_SAMPLE_STEPS = (1.0, 1 - DISTANCE_TOLERANCE, 1 + DISTANCE_TOLERANCE)


def offset_from_intersection(
    search: SearchContext,
    crossing: Intersection,
    streets: Sequence[int],
    offset: RelativeOffset,
    heading: str,
    *,
    is_on_the_first: bool,
) -> IntersectionOffset:
    """As the crow flies where no street goes so far that way."""
    snapshot, start = search.snapshot, crossing.point(search.snapshot)
    options = []
    for bonus, street in zip((1.0 if is_on_the_first else FIRST_STREET_BONUS, 0.0), streets, strict=True):
        starts = [place for places in crossing.positions_on(snapshot, street, search.now) for place in places]
        for way in list_paths_from(snapshot, street, starts, search.now):
            if legs := _take_legs(snapshot, way, offset):
                wanted, whole = offset.meters or path_length(legs), path_length(legs)
                stops = [position_along_path(legs, step * wanted / whole) for step in _SAMPLE_STEPS]
                points = tuple(
                    snapshot.segments.centerline(segment).point_at(along) for segment, along in stops
                )
                if (
                    agrees := direction_similarity(direction_vector(start, points[0]), offset.unit_vector)
                ) >= MIN_DIRECTION_AGREEMENT:
                    right = rightward_position_m(heading, points[0]) - rightward_position_m(heading, start)
                    options.append(
                        (agrees + bonus + RIGHT_LANES_BONUS * (right > 0), wanted, points, 2 * stops[0][0])
                    )
    _, metres, points, side = max(options, default=_offset_in_straight_line(start, offset))
    place = snapshot.sides.place[side] if side >= 0 else crossing.place
    radius = round(BASE_RADIUS_M + DISTANCE_TOLERANCE * metres * (1 if side >= 0 else 2))
    return IntersectionOffset(crossing.nodes, place, crossing.sides, offset, side, points, radius)


def _take_legs(snapshot: Snapshot, way: Iterator[tuple[Leg, int]], offset: RelativeOffset) -> list[Leg]:
    """With some to spare, for the doubt. Empty if the street ends well short."""
    legs, corners = [], 0
    for leg, node in way:
        legs.append(leg)
        corners += len({snapshot.street_of_side(2 * s) for s in snapshot.nodes.segments[node]} - {0}) > 1
        if (
            corners == offset.blocks
            if offset.blocks
            else path_length(legs) >= offset.meters * (1 + DISTANCE_TOLERANCE)
        ):
            return legs
    return legs if not offset.blocks and path_length(legs) >= offset.meters * (1 - DISTANCE_TOLERANCE) else []


def _offset_in_straight_line(
    start: tuple[float, float], offset: RelativeOffset
) -> tuple[float, float, tuple[tuple[float, float], ...], int]:
    metres, (east, north), (across, up) = (
        offset.meters or offset.blocks * TYPICAL_BLOCK_M,
        offset.unit_vector,
        meters_per_degree(start[1]),
    )
    points = (
        (start[0] + step * metres * east / across, start[1] + step * metres * north / up)
        for step in _SAMPLE_STEPS
    )
    return 0.0, metres, tuple(points), -1
