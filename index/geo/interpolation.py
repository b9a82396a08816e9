"""Estimates where a house number lies along one side of a segment: from the known sites there, or else from
its range.
"""

from bisect import bisect_left
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from index.geo.polyline import Polyline
from index.settings import Distances
from index.snapshot.header import Calibration
from index.snapshot.open_snapshot import Snapshot

# With no sites to learn from, the accuracy radius is this distance plus this fraction of the segment's length.
UNCALIBRATED_RADIUS_M, UNCALIBRATED_FRACTION = 30.0, 0.4
MAX_EVENING_SHIFT_M = 10.0  # how far a number may be pulled toward the midpoint of its two neighbors
SETBACK_NEIGHBORS = (
    2  # the setbacks of this many sites each way are pooled, so that one outlier cannot decide
)
_ANCHORS_EACH_WAY = 4  # how many anchors below and above a number are read for its estimate
_END_MARGIN_M = 2.0  # the sites' spacing is never followed closer than this to the segment's end


class Anchor(NamedTuple):
    """A known site's house number and its position beside the segment, in meters.

    Offsets to the left are positive.
    """

    number: int
    along: float
    offset: float


class BlockFace(NamedTuple):
    """One side of one segment, with its address range and its known sites."""

    centerline: Polyline
    first: int  # the number at the first vertex
    last: int
    sign: int  # 1 for the left, -1 for the right, 0 for a range with no sides
    anchors: Sequence[Anchor]  # in order of house number


class PositionEstimate(NamedTuple):
    """An interpolated position, and how well it is known."""

    lon: float
    lat: float
    neighbors: int  # 2 between two known sites, 1 past the last one, 0 with none
    uncertainty_m: float  # the length of road within which it could lie
    along: float
    offset: float


def read_block_face(snapshot: Snapshot, side: int, around: int | None = None) -> BlockFace:
    """Return a side with all its anchors, or with only those that are close to the house number `around`."""
    sides = snapshot.sides
    start, stop = sides.anchors.span(side)
    numbers = sides.anchors.flat
    if around is not None and start < stop:
        middle = bisect_left(numbers, around, start, stop)
        start, stop = max(start, middle - _ANCHORS_EACH_WAY), min(stop, middle + _ANCHORS_EACH_WAY)
    anchors = [
        Anchor(numbers[row], sides.anchor_along[row], sides.anchor_offset[row]) for row in range(start, stop)
    ]
    return build_block_face(snapshot, side, anchors)


def build_block_face(snapshot: Snapshot, side: int, anchors: Sequence[Anchor] = ()) -> BlockFace:
    """Return a side with only the given anchors."""
    sides, segment, sign = snapshot.sides, side >> 1, 0
    if snapshot.segments.sided[segment]:
        sign = -1 if side & 1 else 1
    centerline = snapshot.segments.centerline(segment)
    return BlockFace(centerline, sides.first[side], sides.last[side], sign, anchors)


def fraction_along(face: BlockFace, number: float) -> float:
    """Return how far through a range a number lies, from 0 to 1. A one-number range gives the middle."""
    if face.first == face.last:
        return 0.5
    return (number - face.first) / (face.last - face.first)


class Interpolator:
    """Places house numbers, using the county's settings and what the build learned from its sites."""

    def __init__(self, distances: Distances, calibration: Calibration) -> None:
        self._distances = distances
        self._calibration = calibration

    def estimate(self, face: BlockFace, number: int) -> PositionEstimate:
        """Return the likeliest position of a house number on a block face."""
        anchors = face.anchors
        if not anchors:
            return self._estimate_from_range(face, number)
        above = bisect_left(anchors, (number,))  # the first anchor whose number is not lower
        if above < len(anchors) and anchors[above].number == number:
            return self._estimate_at_anchor(face, anchors[above])
        if 0 < above < len(anchors):
            neighbors, evenness = 2, self._calibration.evenness
            along, offset, uncertainty = _interpolate_between(
                anchors[above - 1], anchors[above], number, evenness
            )
        else:
            neighbors, nearest_first = 1, anchors if above == 0 else anchors[::-1]
            along, offset, uncertainty = self._extrapolate(face, nearest_first, number)
        nearby = anchors[max(above - SETBACK_NEIGHBORS, 0) : above + SETBACK_NEIGHBORS]
        if face.sign and len(nearby) > 2:
            offset = (offset + median([anchor.offset for anchor in nearby])) / 2
        lon, lat = face.centerline.offset_point(along, offset)
        return PositionEstimate(lon, lat, neighbors, uncertainty, along, offset)

    def _estimate_from_range(self, face: BlockFace, number: int) -> PositionEstimate:
        offset = face.sign * (self._calibration.setback_m or self._distances.side_offset_m)
        along = self.along_range(face, number)
        lon, lat = face.centerline.offset_point(along, offset, smoothing=2 * abs(offset))
        return PositionEstimate(lon, lat, 0, face.centerline.length, along, offset)

    def _estimate_at_anchor(self, face: BlockFace, anchor: Anchor) -> PositionEstimate:
        """Place 9 where the known site 9 1/2 or 9R is, but not as far back from the road as that may be."""
        max_offset = 2 * self._distances.side_offset_m
        offset = min(max(anchor.offset, -max_offset), max_offset)
        lon, lat = face.centerline.offset_point(anchor.along, offset)
        return PositionEstimate(lon, lat, 2, 0.0, anchor.along, offset)

    def along_range(self, face: BlockFace, number: float) -> float:
        """Return a number's distance along the segment by its range alone.

        The ends are set back from the intersections.
        """
        length = face.centerline.length
        setback = min(self._distances.end_setback_m, length / 4)
        return setback + fraction_along(face, number) * (length - 2 * setback)

    def _extrapolate(
        self, face: BlockFace, anchors: Sequence[Anchor], number: int
    ) -> tuple[float, float, float]:
        """Return the along, offset and uncertainty of a number between the nearest site, `anchors[0]`, and
        the range's end.
        """
        nearest, farthest = anchors[0], anchors[-1]
        low, high = sorted((face.first, face.last))
        end_number = low if number < nearest.number else high
        direction = 1 if end_number == face.last else -1
        numbers_away = abs(number - nearest.number)

        # One estimate spreads the rest of the range evenly over the rest of the road.
        road_left = max((self.along_range(face, end_number) - nearest.along) * direction, 0.0)
        by_range = road_left * numbers_away / abs(end_number - nearest.number)

        # The other keeps the sites' own spacing, which is better where a range has more numbers than are used.
        if len(anchors) > 1:
            spacing = abs((farthest.along - nearest.along) / (farthest.number - nearest.number))
        else:
            spacing = self._calibration.meters_per_number or by_range / numbers_away
        to_segment_end = face.centerline.length - nearest.along if direction > 0 else nearest.along
        by_spacing = min(spacing * numbers_away, max(to_segment_end - _END_MARGIN_M, 1.0))

        distance = by_range + self._calibration.trust_in_pace * (by_spacing - by_range)
        uncertainty = (distance + max(road_left, distance)) / 2
        return nearest.along + direction * distance, nearest.offset, uncertainty

    def accuracy_radius(self, estimate: PositionEstimate) -> int:
        """Return the radius in meters that holds the true position nine times in ten."""
        radii = self._calibration.radii
        table = radii[estimate.neighbors] if radii else None
        if not table:
            return round(UNCALIBRATED_RADIUS_M + UNCALIBRATED_FRACTION * estimate.uncertainty_m)
        above = bisect_left(table, (estimate.uncertainty_m,))
        if above == 0:
            return max(1, round(table[0][1]))
        uncertainty, radius = table[above - 1]
        if above == len(table):  # more uncertainty than the build measured, so the radius keeps growing
            slope = min(radius / max(uncertainty, 1.0), UNCALIBRATED_FRACTION) / 2
        else:
            next_uncertainty, next_radius = table[above]
            slope = (next_radius - radius) / (next_uncertainty - uncertainty)
        return max(1, round(radius + slope * (estimate.uncertainty_m - uncertainty)))


def _interpolate_between(
    below: Anchor, above: Anchor, number: int, evenness: float
) -> tuple[float, float, float]:
    """Return the along, offset and uncertainty of a number between two known sites."""
    fraction = (number - below.number) / (above.number - below.number)
    max_shift = MAX_EVENING_SHIFT_M / max(abs(above.along - below.along), 1.0)
    fraction += max(-max_shift, min(evenness * (0.5 - fraction), max_shift))
    along = below.along + fraction * (above.along - below.along)
    if below.offset * above.offset < 0:
        # The two are on opposite sides of a range with no sides. Take the side that has this number's parity.
        offset = above.offset if (above.number - number) % 2 == 0 else below.offset
    else:
        offset = below.offset + fraction * (above.offset - below.offset)
    return along, offset, abs(above.along - below.along) + abs(above.offset - below.offset)
