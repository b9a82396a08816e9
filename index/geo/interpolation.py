"""Where a number lies along a side: between its neighbours where it has any, else by its range."""

from bisect import bisect_left
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from index.geo.polyline import Polyline
from index.settings import Distances
from index.snapshot.header import Calibration
from index.snapshot.open_snapshot import Snapshot

# With no sites to learn from: a fixed doubt, and a share of the segment's length.
UNCALIBRATED_RADIUS_M, UNCALIBRATED_FRACTION = 30.0, 0.4
MAX_EVENING_SHIFT_M = 10.0
SETBACK_NEIGHBORS = 2  # sites each way whose setbacks are pooled, so that one odd site cannot lead


class Anchor(NamedTuple):
    """A known site's place beside its segment, in metres. Offsets to the left are positive."""

    number: int
    along: float
    offset: float


class BlockFace(NamedTuple):
    """One side of one segment."""

    centerline: Polyline
    first: int
    last: int
    sign: int  # 1 for the left, -1 for the right, 0 for a range with no sides
    anchors: Sequence[Anchor]


class PositionEstimate(NamedTuple):
    lon: float
    lat: float
    neighbors: int  # how many known sites it lies between: 0, 1 or 2
    uncertainty_m: float  # the length of road within which it could lie
    along: float
    offset: float


def read_block_face(snapshot: Snapshot, side: int, around: int | None = None) -> BlockFace:
    """A side, with all its anchors or only those that bear on one number."""
    sides, segment = snapshot.sides, side >> 1
    start, stop = sides.anchors.span(side)
    numbers = sides.anchors.flat
    if around is not None and start < stop:
        at = bisect_left(numbers, around, start, stop)
        start, stop = max(start, at - 4), min(stop, at + 4)
    anchors = [
        Anchor(numbers[at], sides.anchor_along[at], sides.anchor_offset[at]) for at in range(start, stop)
    ]
    sign = (-1 if side & 1 else 1) if snapshot.segments.sided[segment] else 0
    return BlockFace(
        snapshot.segments.centerline(segment), sides.first[side], sides.last[side], sign, anchors
    )


def fraction_along(block: BlockFace, number: float) -> float:
    """How far from the line's first vertex a number lies; the middle for a one-number range."""
    if block.first == block.last:
        return 0.5
    return (number - block.first) / (block.last - block.first)


class Interpolator:
    def __init__(self, distances: Distances, calibration: Calibration) -> None:
        self._distances = distances
        self._calibration = calibration

    def estimate(self, block: BlockFace, number: int) -> PositionEstimate:
        anchors = block.anchors
        if not anchors:
            offset = block.sign * (self._calibration.setback_m or self._distances.side_offset_m)
            along = self.along_range(block, number)
            return PositionEstimate(
                *block.centerline.offset_point(along, offset, 2 * abs(offset)),
                0,
                block.centerline.length,
                along,
                offset,
            )
        at = bisect_left(anchors, (number,))
        if at < len(anchors) and anchors[at].number == number:
            # The known site is 9 1/2 or 9R, so 9 itself is not as far back as that may be.
            furthest = 2 * self._distances.side_offset_m
            along, offset = anchors[at].along, min(max(anchors[at].offset, -furthest), furthest)
            return PositionEstimate(*block.centerline.offset_point(along, offset), 2, 0.0, along, offset)
        if 0 < at < len(anchors):
            along, offset, doubt = _interpolate_between(
                anchors[at - 1], anchors[at], number, self._calibration.evenness
            )
        else:
            along, offset, doubt = self._extrapolate(block, anchors if at == 0 else anchors[::-1], number)
        nearby = anchors[max(at - SETBACK_NEIGHBORS, 0) : at + SETBACK_NEIGHBORS]
        if block.sign and len(nearby) > 2:
            offset = (offset + median([anchor.offset for anchor in nearby])) / 2
        return PositionEstimate(
            *block.centerline.offset_point(along, offset), 1 + (0 < at < len(anchors)), doubt, along, offset
        )

    def along_range(self, block: BlockFace, number: float) -> float:
        length = block.centerline.length
        setback = min(self._distances.end_setback_m, length / 4)
        return setback + fraction_along(block, number) * (length - 2 * setback)

    def _extrapolate(
        self, block: BlockFace, anchors: Sequence[Anchor], number: int
    ) -> tuple[float, float, float]:
        """A number past the last known site, `anchors[0]`, lies between it and the range's end."""
        edge = anchors[0]
        low, high = sorted((block.first, block.last))
        end_number = low if number < edge.number else high
        end = self.along_range(block, end_number)
        heading = 1 if end_number == block.last else -1
        room = max((end - edge.along) * heading, 0.0)
        numbers = abs(number - edge.number)
        step = room * numbers / abs(end_number - edge.number)
        # Where a range allows for more numbers than are used, the sites' own pace is the better guide.
        if len(anchors) > 1:
            pace = abs((anchors[-1].along - edge.along) / (anchors[-1].number - edge.number))
        else:
            pace = self._calibration.metres_per_number or step / numbers
        to_the_end = block.centerline.length - edge.along if heading > 0 else edge.along
        paced = min(pace * numbers, max(to_the_end - 2.0, 1.0))
        step += self._calibration.trust_in_pace * (paced - step)
        return edge.along + heading * step, edge.offset, (step + max(room, step)) / 2

    def accuracy_radius(self, estimate: PositionEstimate) -> int:
        """The radius that holds the true place nine times in ten."""
        radii = self._calibration.radii
        table = radii[estimate.neighbors] if radii else None
        if not table:
            return round(UNCALIBRATED_RADIUS_M + UNCALIBRATED_FRACTION * estimate.uncertainty_m)
        at = bisect_left(table, (estimate.uncertainty_m,))
        if at == 0:
            return max(1, round(table[0][1]))
        doubt, radius = table[at - 1]
        if at == len(table):  # more road in doubt than was measured: the radius goes on growing
            growth = min(radius / max(doubt, 1.0), UNCALIBRATED_FRACTION) / 2
        else:
            growth = (table[at][1] - radius) / (table[at][0] - doubt)
        return max(1, round(radius + growth * (estimate.uncertainty_m - doubt)))


def _interpolate_between(
    below: Anchor, above: Anchor, number: int, evenness: float
) -> tuple[float, float, float]:
    share = (number - below.number) / (above.number - below.number)
    most = MAX_EVENING_SHIFT_M / max(abs(above.along - below.along), 1.0)
    share += max(-most, min(evenness * (0.5 - share), most))
    along = below.along + share * (above.along - below.along)
    if below.offset * above.offset < 0:  # a range with no sides: keep to a neighbour's own side
        offset = (above if (above.number - number) % 2 == 0 else below).offset
    else:
        offset = below.offset + share * (above.offset - below.offset)
    return along, offset, abs(above.along - below.along) + abs(above.offset - below.offset)
