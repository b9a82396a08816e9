"""Who else may respond, where a record's point is only an estimate or lies on a boundary."""

from math import cos, pi, sin

from msgspec.structs import replace

from index.answer_types import Notice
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
from index.locate.record_locator import Placement, RecordLocator
from index.locate.responders import Responders

# How far a house may well lie from its estimate. Along the road, as shares of the estimate's radius:
STEPS_ALONG = (-1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5)
# And away from the road. A radius that was not measured on sites is mostly doubt along the road.
SHARE_BACK, UNMEASURED_SHARE_BACK, MAX_BACK_M = 1.5, 0.4, 300.0
# A boundary that runs down the road is seldom drawn on the centerline itself, and nobody lives on it.
MIN_SETBACK_M = 10.0
INTERSECTION_RADIUS_M = 10.0

LonLat = tuple[float, float]


def add_responder_uncertainty(
    locator: RecordLocator, record: Record, spot: Placement, now: float
) -> Placement:
    """The spot, with a warning and the other responders if it may well lie among them."""
    if isinstance(record, Site | Overpass):
        return spot
    given = spot.responders
    near = locator.responder_finder.at_points(given, _sample_possible_points(locator, record, spot, now), now)
    if isinstance(record, Intersection) and not isinstance(record, IntersectionOffset):
        return replace(
            spot,
            responders=_warn_if_others_respond(
                given, near, "on_boundary", "A boundary runs through this crossing."
            ),
        )
    doubt = "The point is only an estimate, and a boundary is near."
    return replace(spot, responders=_warn_if_others_respond(given, near, "responders_uncertain", doubt))


def _warn_if_others_respond(given: Responders, near: list[Responders], code: str, doubt: str) -> Responders:
    others = given.pick_different(near)
    if not others:
        return given
    instead = "; or ".join(dict.fromkeys(other.describe_difference(given) for other in others))
    return given.with_uncertainty(Notice(code, f"{doubt} Others may respond ({instead})."), others)


def _sample_possible_points(
    locator: RecordLocator, record: Record, spot: Placement, now: float
) -> list[LonLat]:
    if isinstance(record, RangeNumber):
        return _sample_beside_road(locator, record, spot)
    if isinstance(record, MarkerEstimate):
        return list(record.points)
    if isinstance(record, IntersectionOffset):
        return [point for stop in record.points for point in _sample_circle(*stop, INTERSECTION_RADIUS_M)]
    if isinstance(record, ExitRamp):
        line = locator.snapshot.segments.centerline(record.side >> 1)
        return [line.point_at(share * line.length) for share in (0.1, 0.3, 0.7, 0.9)]
    if isinstance(record, CoordinatePoint) and (size := record.typed.size_m):
        return [
            point for share in (0.25, 0.5, 0.7) for point in _sample_circle(spot.lon, spot.lat, share * size)
        ]
    if isinstance(record, HundredBlock):
        ends = [member for member in record.members if isinstance(member, RangeNumber)]
        return [
            point for end in ends for point in _sample_beside_road(locator, end, locator.locate(end, now))
        ]
    if (
        isinstance(record, Intersection)
        and locator.responder_finder.cover_beside(record.sides[0][0], spot.reach_m + INTERSECTION_RADIUS_M)
        is None
    ):
        return _sample_circle(spot.lon, spot.lat, INTERSECTION_RADIUS_M)
    return []


def _sample_circle(lon: float, lat: float, reach_m: float) -> list[LonLat]:
    across, up = meters_per_degree(lat)
    angles = ((step + 0.5) * pi / 4 for step in range(8))
    return [(lon + reach_m * cos(angle) / across, lat + reach_m * sin(angle) / up) for angle in angles]


def _sample_beside_road(locator: RecordLocator, record: RangeNumber, spot: Placement) -> list[LonLat]:
    """Points on the number's own side of its own segment, within the doubt of its estimate."""
    snapshot, value, radius = locator.snapshot, record.number.value, spot.accuracy_m or 0
    back = min(
        (SHARE_BACK if snapshot.header.calibration.radii else UNMEASURED_SHARE_BACK) * radius, MAX_BACK_M
    )
    if locator.responder_finder.cover_beside(record.side, spot.reach_m + back) is not None:
        return [(spot.lon, spot.lat)] if spot.responders.others else []
    block = read_block_face(snapshot, record.side, value)
    along, offset = block.centerline.project(spot.lon, spot.lat)
    furthest = abs(offset) + back
    nearest = min(abs(offset), max(abs(offset) - radius, MIN_SETBACK_M))
    depths = [nearest, abs(offset), (abs(offset) + furthest) / 2, furthest]
    offsets = [sign * depth for sign in ((block.sign,) if block.sign else (1, -1)) for depth in depths]
    first, last = sorted(locator.interpolator.along_range(block, end) for end in (block.first, block.last))
    first, last = min(first, along), max(last, along)
    stops = {min(max(along + step * radius, first), last) for step in STEPS_ALONG}
    return [point for stop in sorted(stops) for point in block.centerline.perpendicular_points(stop, offsets)]
