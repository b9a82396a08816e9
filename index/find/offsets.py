"""The point that lies some way from a crossing, along one of its streets."""

from collections.abc import Iterator, Sequence

from index.find.records import Crossing, FromACrossing
from index.find.search import Search
from index.geo.measure import scale_at
from index.geo.network import Leg, part_way
from index.geo.ways import agreement, course, how_far_right, length_of, ways_from
from index.snapshot.views import Snapshot
from index.words.offsets import Offset

LEAST_AGREEMENT = 0.5  # a street that runs more than 60 degrees off is not the way that was meant
FOR_THE_FIRST_STREET = 0.15  # where both run that way, as on a diagonal grid
FOR_THE_RIGHT_LANES = 0.1
DOUBT_SHARE, DOUBT_M = 0.25, 15.0  # a caller's distance is a guess
USUAL_BLOCK_M = 120.0
_STEPS_OF_DOUBT = (1.0, 1 - DOUBT_SHARE, 1 + DOUBT_SHARE)


def from_a_crossing(
    search: Search,
    crossing: Crossing,
    streets: Sequence[int],
    offset: Offset,
    heading: str,
    *,
    is_on_the_first: bool,
) -> FromACrossing:
    """As the crow flies where no street goes so far that way."""
    snapshot, start = search.snapshot, crossing.point(search.snapshot)
    options = []
    for bonus, street in zip((1.0 if is_on_the_first else FOR_THE_FIRST_STREET, 0.0), streets, strict=True):
        starts = [place for places in crossing.places_on(snapshot, street, search.now) for place in places]
        for way in ways_from(snapshot, street, starts, search.now):
            if legs := _as_far_as(snapshot, way, offset):
                wanted, whole = offset.metres or length_of(legs), length_of(legs)
                stops = [part_way(legs, step * wanted / whole) for step in _STEPS_OF_DOUBT]
                points = tuple(snapshot.segments.line(segment).at(along) for segment, along in stops)
                if (agrees := agreement(course(start, points[0]), offset.east_and_north)) >= LEAST_AGREEMENT:
                    right = how_far_right(heading, points[0]) - how_far_right(heading, start)
                    options.append(
                        (agrees + bonus + FOR_THE_RIGHT_LANES * (right > 0), wanted, points, 2 * stops[0][0])
                    )
    _, metres, points, side = max(options, default=_straight(start, offset))
    place = snapshot.sides.place[side] if side >= 0 else crossing.place
    radius = round(DOUBT_M + DOUBT_SHARE * metres * (1 if side >= 0 else 2))
    return FromACrossing(crossing.nodes, place, crossing.sides, offset, side, points, radius)


def _as_far_as(snapshot: Snapshot, way: Iterator[tuple[Leg, int]], offset: Offset) -> list[Leg]:
    """With some to spare, for the doubt. Empty if the street ends well short."""
    legs, corners = [], 0
    for leg, node in way:
        legs.append(leg)
        corners += len({snapshot.street_of_side(2 * s) for s in snapshot.nodes.segments[node]} - {0}) > 1
        if (
            corners == offset.blocks
            if offset.blocks
            else length_of(legs) >= offset.metres * (1 + DOUBT_SHARE)
        ):
            return legs
    return legs if not offset.blocks and length_of(legs) >= offset.metres * (1 - DOUBT_SHARE) else []


def _straight(
    start: tuple[float, float], offset: Offset
) -> tuple[float, float, tuple[tuple[float, float], ...], int]:
    metres, (east, north), (across, up) = (
        offset.metres or offset.blocks * USUAL_BLOCK_M,
        offset.east_and_north,
        scale_at(start[1]),
    )
    points = (
        (start[0] + step * metres * east / across, start[1] + step * metres * north / up)
        for step in _STEPS_OF_DOUBT
    )
    return 0.0, metres, tuple(points), -1
