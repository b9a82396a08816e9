"""Warn that others may respond, where a record's point is only an estimate or lies on a boundary.

The zones are tested at sample points where the true place could be.
"""

from math import cos, sin, tau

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
from index.geo.measurement import meters_per_degree
from index.geo.street_paths import Point
from index.locate.record_locator import Placement, RecordLocator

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
_POINTS_PER_CIRCLE = 8


def add_responder_uncertainty(
    locator: RecordLocator, record: Record, placement: Placement, now: float
) -> Placement:
    """Return the placement, with a warning and the other responders if the true place may be theirs."""
    if isinstance(record, Site | Overpass):
        return placement
    responders = placement.responders
    points = _sample_possible_points(locator, record, placement, now)
    others = responders.pick_different(locator.responder_finder.at_points(responders, points, now))
    if not others:
        return placement
    if isinstance(record, Intersection) and not isinstance(record, IntersectionOffset):
        code, cause = "on_boundary", "A boundary runs through this intersection."
    else:
        code, cause = "responders_uncertain", "The point is only an estimate, and a boundary is near."
    differences = "; or ".join(dict.fromkeys(other.describe_difference(responders) for other in others))
    message = f"{cause} Others may respond ({differences})."
    return replace(placement, responders=responders.with_uncertainty(code, message, others))


def _sample_possible_points(
    locator: RecordLocator, record: Record, placement: Placement, now: float
) -> list[Point]:
    """Return points where a record's true place could be."""
    if isinstance(record, RangeNumber):
        return _sample_beside_road(locator, record, placement)
    if isinstance(record, MarkerEstimate):
        return list(record.points)
    if isinstance(record, IntersectionOffset):
        return [point for center in record.points for point in _sample_circle(*center, INTERSECTION_RADIUS_M)]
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
    return _sample_circle(placement.lon, placement.lat, INTERSECTION_RADIUS_M)


def _sample_grid_square(placement: Placement, size_m: float) -> list[Point]:
    return [
        point
        for share in _GRID_SQUARE_RINGS
        for point in _sample_circle(placement.lon, placement.lat, share * size_m)
    ]


def _sample_block(locator: RecordLocator, record: HundredBlock, now: float) -> list[Point]:
    ends = [member for member in record.members if isinstance(member, RangeNumber)]
    return [point for end in ends for point in _sample_beside_road(locator, end, locator.locate(end, now))]


def _sample_circle(lon: float, lat: float, radius_m: float) -> list[Point]:
    """Return points around a circle. None is due north, south, east or west, where boundaries often run."""
    meters_per_lon, meters_per_lat = meters_per_degree(lat)
    angles = ((step + 0.5) * tau / _POINTS_PER_CIRCLE for step in range(_POINTS_PER_CIRCLE))
    return [
        (lon + radius_m * cos(angle) / meters_per_lon, lat + radius_m * sin(angle) / meters_per_lat)
        for angle in angles
    ]


def _sample_beside_road(locator: RecordLocator, record: RangeNumber, placement: Placement) -> list[Point]:
    """Return a grid of points around an estimated house, on its own side of its own segment."""
    snapshot, radius = locator.snapshot, placement.accuracy_m or 0
    share_back = SHARE_BACK if snapshot.header.calibration.radii else UNMEASURED_SHARE_BACK
    back_m = min(share_back * radius, MAX_BACK_M)
    if locator.responder_finder.cover_beside(record.side, placement.reach_m + back_m) is not None:
        # No boundary is near, so one point represents them all.
        return [(placement.lon, placement.lat)] if placement.responders.others else []
    block = read_block_face(snapshot, record.side, record.number.value)
    along, offset = block.centerline.project(placement.lon, placement.lat)

    setback = abs(offset)
    nearest, farthest = min(setback, max(setback - radius, MIN_SETBACK_M)), setback + back_m
    depths = [nearest, setback, (setback + farthest) / 2, farthest]
    signs = (block.sign,) if block.sign else (1, -1)  # a range with no sides could be on either
    offsets = [sign * depth for sign in signs for depth in depths]

    ends = [locator.interpolator.along_range(block, number) for number in (block.first, block.last)]
    start, end = min(*ends, along), max(*ends, along)
    stops = {min(max(along + step * radius, start), end) for step in STEPS_ALONG}
    return [point for stop in sorted(stops) for point in block.centerline.perpendicular_points(stop, offsets)]
