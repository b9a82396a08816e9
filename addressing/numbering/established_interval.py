"""Measure the interval at which a road's existing addresses are numbered."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median

from index.geo.interpolation import Anchor, read_block_face
from index.snapshot.open_snapshot import Snapshot

MIN_SPACING_M = 5.0  # two sites that are closer than this along the road say nothing about its interval
MIN_STEP_ACROSS_ROAD = 10  # nor do sites on opposite sides whose numbers differ by less


def measure_established_interval(snapshot: Snapshot, side: int) -> float | None:
    """Return the meters per number between a road's sites, or None if it has too few.

    The side's own block decides if it can. Otherwise the street's other blocks in that town do.
    """
    street, place = snapshot.street_of_side(side), snapshot.place(snapshot.sides.place[side])
    in_town = {
        other >> 1
        for other in snapshot.streets.sides[street]
        if not place.is_different_town(snapshot.place(snapshot.sides.place[other]))
    }
    for segments in ({side >> 1}, in_town):
        if intervals := [each for segment in segments for each in _measure_block(snapshot, street, segment)]:
            return median(intervals)
    return None


def _measure_block(snapshot: Snapshot, street: int, segment: int) -> list[float]:
    """Return the intervals along each side of a block, or else between the sites on its two sides."""
    faces = [
        read_block_face(snapshot, side).anchors
        for side in (2 * segment, 2 * segment + 1)
        if snapshot.street_of_side(side) == street
    ]
    along_sides = [interval for anchors in faces for interval in _measure_steps(anchors, 1)]
    either_side = sorted(anchor for anchors in faces for anchor in anchors)
    return along_sides or list(_measure_steps(either_side, MIN_STEP_ACROSS_ROAD))


def _measure_steps(anchors: Sequence[Anchor], min_step: int) -> Iterator[float]:
    for lower, higher in pairwise(anchors):
        meters, step = abs(higher.along - lower.along), higher.number - lower.number
        if meters >= MIN_SPACING_M and step >= min_step:
            yield meters / step
