"""Warn that others may respond, where a record's point is only an estimate or lies on a boundary.

The zones are tested at sample points where the true place could be.
"""

from msgspec.structs import replace

from index.find.hits import (
    CoordinatePoint,
    ExitRamp,
    HundredBlock,
    Intersection,
    IntersectionOffset,
    MarkerEstimate,
    Overpass,
    RangeNumber,
    Record,
    Site,
)
from index.geo.interpolation import read_block_face
from index.geo.measurement import points_around
from index.geo.street_paths import Point
from index.locate.record_locator import Placement, RecordLocator
from index.locate.responders import Responders

# Where to sample along the road from an estimated house, as multiples of its accuracy radius.
STEPS_ALONG = (-1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5)
# How much farther back from the road to sample, in the same units. A radius that was not calibrated on real
# sites is mostly uncertainty along the road, so less of it counts.
SHARE_BACK = 1.5
UNMEASURED_SHARE_BACK = 0.4
MAX_BACK_M = 300.0
# A boundary that runs down the road is seldom drawn on the centerline itself, and nobody lives on it.
MIN_SETBACK_M = 10.0
INTERSECTION_RADIUS_M = 10.0
_RAMP_FRACTIONS = (0.1, 0.3, 0.7, 0.9)  # of its length
_GRID_SQUARE_RINGS = (0.25, 0.5, 0.7)  # radii as shares of the square's side; 0.7 reaches its corners
_OPPOSITE_SIDE_CAUSE = (
    "This location is estimated, and some houses here are across the road from where their numbers suggest."
)


def add_responder_uncertainty(
    locator: RecordLocator, record: Record, placement: Placement, now: float
) -> Placement:
    """Return the placement, with a warning and the other responders if the true place may be theirs."""
    if isinstance(record, (Site, Overpass)):
        return placement
    responders = placement.responders
    points = _sample_possible_points(locator, record, placement, now)
    nearby = locator.responder_finder.at_points(responders, points, now)
    across = (
        _find_responders_across_road(locator, record, placement, now)
        if isinstance(record, RangeNumber)
        else []
    )
    others = responders.pick_different([*nearby, *across])
    if not others:
        return placement
    if across and len(others) > len(responders.pick_different(nearby)):
        code, cause = "responders_uncertain", _OPPOSITE_SIDE_CAUSE
    elif isinstance(record, Intersection) and not isinstance(record, IntersectionOffset):
        code, cause = "on_boundary", "A boundary runs through this intersection."
    else:
        code, cause = "responders_uncertain", "This location is estimated, and is near a boundary."
    differences = "; or ".join(dict.fromkeys(other.describe_difference(responders) for other in others))
    message = f"{cause} Others may respond ({differences}). Confirm the exact location."
    return replace(placement, responders=responders.with_uncertainty(code, message, others))


def _find_responders_across_road(
    locator: RecordLocator, record: RangeNumber, placement: Placement, now: float
) -> list[Responders]:
    """Return who else would respond across the road, if the county's sites show that the house may be there."""
    snapshot, finder, side = locator.snapshot, locator.responder_finder, record.side
    is_near_boundary = (
        finder.cover_beside(side, placement.reach_m + _distance_back_m(locator, placement)) is None
    )
    has_other_esn = snapshot.sides.esn[side ^ 1] not in (0, snapshot.sides.esn[side])
    if not (
        (is_near_boundary or has_other_esn)
        and snapshot.segments.sided[side >> 1]
        and locator.opposite_side_sites.is_likely_on(side)
    ):
        return []
    points = _sample_grid(locator, record, placement, is_across=True)
    found = finder.at_points(placement.responders, points, now)
    if has_other_esn:
        found.append(finder.at_estimate(side ^ 1, *points[len(points) // 2], now))
    return placement.responders.pick_different(found)


def _sample_possible_points(
    locator: RecordLocator, record: Record, placement: Placement, now: float
) -> list[Point]:
    """Return points where a record's true place could be."""
    if isinstance(record, RangeNumber):
        return _sample_beside_road(locator, record, placement)
    if isinstance(record, MarkerEstimate):
        return list(record.points)
    if isinstance(record, IntersectionOffset):
        return [point for center in record.points for point in points_around(*center, INTERSECTION_RADIUS_M)]
    if isinstance(record, Intersection):
        return _sample_intersection(locator, record, placement)
    if isinstance(record, ExitRamp):
        centerline = locator.snapshot.segments.centerline(record.side >> 1)
        return [centerline.point_at(fraction * centerline.length) for fraction in _RAMP_FRACTIONS]
    if isinstance(record, CoordinatePoint) and record.typed.size_m:
        return _sample_grid_square(placement, record.typed.size_m)
    if isinstance(record, HundredBlock):
        return _sample_block(locator, record, now)
    return []


def _sample_intersection(locator: RecordLocator, record: Intersection, placement: Placement) -> list[Point]:
    reach_m = placement.reach_m + INTERSECTION_RADIUS_M
    if locator.responder_finder.cover_beside(record.sides[0][0], reach_m) is not None:
        return []  # no boundary is near
    return points_around(placement.lon, placement.lat, INTERSECTION_RADIUS_M)


def _sample_grid_square(placement: Placement, size_m: float) -> list[Point]:
    return [
        point
        for share in _GRID_SQUARE_RINGS
        for point in points_around(placement.lon, placement.lat, share * size_m)
    ]


def _sample_block(locator: RecordLocator, record: HundredBlock, now: float) -> list[Point]:
    ends = [member for member in record.members if isinstance(member, RangeNumber)]
    return [point for end in ends for point in _sample_beside_road(locator, end, locator.locate(end, now))]


def _sample_beside_road(locator: RecordLocator, record: RangeNumber, placement: Placement) -> list[Point]:
    """Return points around an estimated house, on its own side of its own segment."""
    reach_m = placement.reach_m + _distance_back_m(locator, placement)
    if locator.responder_finder.cover_beside(record.side, reach_m) is not None:
        # No boundary is near, so one point represents them all.
        return [(placement.lon, placement.lat)] if placement.responders.others else []
    return _sample_grid(locator, record, placement, is_across=False)


def _distance_back_m(locator: RecordLocator, placement: Placement) -> float:
    """Return how much farther from the road than its estimate a house may be."""
    share_back = SHARE_BACK if locator.snapshot.header.calibration.radii else UNMEASURED_SHARE_BACK
    return min(share_back * (placement.accuracy_m or 0), MAX_BACK_M)


def _sample_grid(
    locator: RecordLocator, record: RangeNumber, placement: Placement, *, is_across: bool
) -> list[Point]:
    """Return a grid of points around an estimated house, or around its mirror image across the road."""
    radius, back_m = placement.accuracy_m or 0, _distance_back_m(locator, placement)
    block = read_block_face(locator.snapshot, record.side, record.number.value)
    along, offset = block.centerline.project(placement.lon, placement.lat)

    setback = abs(offset)
    nearest, farthest = min(setback, max(setback - radius, MIN_SETBACK_M)), setback + back_m
    depths = [nearest, setback, (setback + farthest) / 2, farthest]
    side_sign = -block.sign if is_across else block.sign
    signs = (side_sign,) if side_sign else (1, -1)  # a range with no sides could be on either
    offsets = [sign * depth for sign in signs for depth in depths]

    ends = [locator.interpolator.along_range(block, number) for number in (block.first, block.last)]
    start, end = min(*ends, along), max(*ends, along)
    stops = {min(max(along + step * radius, start), end) for step in STEPS_ALONG}
    return [point for stop in sorted(stops) for point in block.centerline.perpendicular_points(stop, offsets)]
