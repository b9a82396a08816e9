"""Find which side of which road a point is on, and the known house numbers around it."""

import time
from collections.abc import Sequence
from typing import NamedTuple

from index.engine import Engine
from index.errors import QueryError
from index.geo.interpolation import Anchor, read_block_face
from index.geo.polyline import LinePosition
from index.normalize.tokenizer import tokenize
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.row_types import RoadClass

MAX_DISTANCE_TO_ROAD_M = 500.0


class RoadPosition(NamedTuple):
    """A point's position along one side of a road. The anchors' `along` is measured from the low-numbered end too."""

    side: int
    foot: LinePosition
    from_low_end_m: float
    before: Anchor | None  # the nearest known number toward the low end
    after: Anchor | None
    facing: list[Anchor]  # the numbers across the road, if that side shares this one's range


def find_road_position(engine: Engine, lon: float, lat: float, street: str | None) -> RoadPosition | None:
    """Locate a point on the nearest road, or on the named street. Return None if that is too far away."""
    snapshot, nearest = engine.snapshot, _find_nearest_side(engine, lon, lat, street)
    if nearest is None:
        return None
    side, foot = nearest
    block = read_block_face(snapshot, side)

    def from_low_end(along: float) -> float:
        return along if block.first <= block.last else block.centerline.length - along

    position_m = from_low_end(foot.along)
    anchors = [anchor._replace(along=from_low_end(anchor.along)) for anchor in block.anchors]
    before, after = find_anchors_around(anchors, position_m)
    facing = [
        anchor._replace(along=from_low_end(anchor.along)) for anchor in _list_facing_anchors(snapshot, side)
    ]
    return RoadPosition(side, foot, position_m, before, after, facing)


def find_anchors_around(anchors: Sequence[Anchor], position_m: float) -> tuple[Anchor | None, Anchor | None]:
    """Return the last anchor that is at or before a position, and the first that is after it."""
    before = next((anchor for anchor in reversed(anchors) if anchor.along <= position_m), None)
    after = next((anchor for anchor in anchors if anchor.along > position_m), None)
    return before, after


def _find_nearest_side(
    engine: Engine, lon: float, lat: float, street_name: str | None
) -> tuple[int, LinePosition] | None:
    snapshot, now = engine.snapshot, time.time()
    words = tokenize(street_name or "")
    streets = engine.reader.find_streets_named(words, in_part=True)
    if words and not streets:
        raise QueryError(
            f"There is no street named {street_name}. Check the spelling, or leave it out to use the nearest road."
        )
    options = []
    for segment in engine.reader.find_segments_near(lon, lat, MAX_DISTANCE_TO_ROAD_M):
        foot = snapshot.segments.centerline(segment).project(lon, lat)
        side = 2 * segment + (foot.offset < 0 and snapshot.segments.sided[segment])
        if (
            _can_have_addresses(snapshot, side)
            and (not streets or snapshot.street_of_side(side) in streets)
            and snapshot.is_in_effect(snapshot.segments.period[segment], now)
            and abs(foot.offset) <= MAX_DISTANCE_TO_ROAD_M
        ):
            options.append((abs(foot.offset), side, foot))
    return min(options)[1:] if options else None


def _can_have_addresses(snapshot: Snapshot, side: int) -> bool:
    has_range = snapshot.sides.parity[side] or snapshot.sides.parity[side ^ 1]
    is_ordinary_road = snapshot.segments.road_class[side >> 1] == RoadClass.ROAD
    return bool(snapshot.street_of_side(side) and (has_range or is_ordinary_road))


def _list_facing_anchors(snapshot: Snapshot, side: int) -> list[Anchor]:
    if snapshot.street_of_side(side) != snapshot.street_of_side(side ^ 1):
        return []
    low, high = snapshot.sides.number_bounds(side)
    return [
        anchor
        for anchor in read_block_face(snapshot, side ^ 1).anchors
        if low - 1 <= anchor.number <= high + 1
    ]
