"""Who else may respond, where a record's point is only an estimate or lies on a boundary."""

from math import cos, pi, sin

from msgspec.structs import replace

from index.answers import Notice
from index.find.records import (
    BetweenMarkers,
    Block,
    Crossing,
    FromACrossing,
    Overpass,
    Point,
    Ramp,
    RangeNumber,
    Record,
    Site,
)
from index.geo.interpolate import block_of
from index.geo.measure import scale_at
from index.locate.responders import Responders
from index.locate.spots import Locator, Spot

# How far a house may well lie from its estimate. Along the road, as shares of the estimate's radius:
STEPS_ALONG = (-1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5)
# And away from the road. A radius that was not measured on sites is mostly doubt along the road.
SHARE_BACK, UNMEASURED_SHARE_BACK, MOST_BACK_M = 1.5, 0.4, 300.0
# A boundary that runs down the road is seldom drawn on the centerline itself, and nobody lives on it.
NEAREST_THE_ROAD_M = 10.0
ACROSS_A_JUNCTION_M = 10.0

LonLat = tuple[float, float]


def with_doubts(locator: Locator, record: Record, spot: Spot, now: float) -> Spot:
    """The spot, with a warning and the other responders if it may well lie among them."""
    if isinstance(record, Site | Overpass):
        return spot
    given = spot.responders
    near = locator.dispatch.around(given, _may_lie_at(locator, record, spot, now), now)
    if isinstance(record, Crossing) and not isinstance(record, FromACrossing):
        return replace(
            spot, responders=_warned(given, near, "on_boundary", "A boundary runs through this crossing.")
        )
    doubt = "The point is only an estimate, and a boundary is near."
    return replace(spot, responders=_warned(given, near, "responders_uncertain", doubt))


def _warned(given: Responders, near: list[Responders], code: str, doubt: str) -> Responders:
    others = given.unlike(near)
    if not others:
        return given
    instead = "; or ".join(dict.fromkeys(other.apart_from(given) for other in others))
    return given.in_doubt(Notice(code, f"{doubt} Others may respond ({instead})."), others)


def _may_lie_at(locator: Locator, record: Record, spot: Spot, now: float) -> list[LonLat]:
    if isinstance(record, RangeNumber):
        return _beside_the_road(locator, record, spot)
    if isinstance(record, BetweenMarkers):
        return list(record.way)
    if isinstance(record, FromACrossing):
        return [point for stop in record.way for point in _around(*stop, ACROSS_A_JUNCTION_M)]
    if isinstance(record, Ramp):
        line = locator.snapshot.segments.line(record.side >> 1)
        return [line.at(share * line.length) for share in (0.1, 0.3, 0.7, 0.9)]
    if isinstance(record, Point) and (size := record.typed.size_m):
        return [point for share in (0.25, 0.5, 0.7) for point in _around(spot.lon, spot.lat, share * size)]
    if isinstance(record, Block):
        ends = [member for member in record.members if isinstance(member, RangeNumber)]
        return [point for end in ends for point in _beside_the_road(locator, end, locator.spot(end, now))]
    if (
        isinstance(record, Crossing)
        and locator.dispatch.cover_beside(record.sides[0][0], spot.reach_m + ACROSS_A_JUNCTION_M) is None
    ):
        return _around(spot.lon, spot.lat, ACROSS_A_JUNCTION_M)
    return []


def _around(lon: float, lat: float, reach_m: float) -> list[LonLat]:
    across, up = scale_at(lat)
    angles = ((step + 0.5) * pi / 4 for step in range(8))
    return [(lon + reach_m * cos(angle) / across, lat + reach_m * sin(angle) / up) for angle in angles]


def _beside_the_road(locator: Locator, record: RangeNumber, spot: Spot) -> list[LonLat]:
    """Points on the number's own side of its own segment, within the doubt of its estimate."""
    snapshot, value, radius = locator.snapshot, record.number.value, spot.accuracy_m or 0
    back = min(
        (SHARE_BACK if snapshot.header.calibration.radii else UNMEASURED_SHARE_BACK) * radius, MOST_BACK_M
    )
    if locator.dispatch.cover_beside(record.side, spot.reach_m + back) is not None:
        return [(spot.lon, spot.lat)] if spot.responders.others else []
    block = block_of(snapshot, record.side, value)
    along, offset = block.line.foot(spot.lon, spot.lat)
    furthest = abs(offset) + back
    nearest = min(abs(offset), max(abs(offset) - radius, NEAREST_THE_ROAD_M))
    depths = [nearest, abs(offset), (abs(offset) + furthest) / 2, furthest]
    offsets = [sign * depth for sign in ((block.sign,) if block.sign else (1, -1)) for depth in depths]
    first, last = sorted(locator.interpolator.along_range(block, end) for end in (block.first, block.last))
    first, last = min(first, along), max(last, along)
    stops = {min(max(along + step * radius, first), last) for step in STEPS_ALONG}
    return [point for stop in sorted(stops) for point in block.line.square_to(stop, offsets)]
