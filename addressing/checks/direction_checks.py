"""Checks on which way a centerline and its numbers run."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from addressing.checks.check_context import (
    CheckContext,
    Violation,
    cached_per_context,
    group_rows,
    list_briefly,
)
from index.geo.measurement import Array

MIN_SITES_TO_FLIP, MIN_SHARE_TO_FLIP = 3, 0.8
MAX_NUMBER_GAP = 200  # a neighbour whose numbers are further off says nothing of direction


class RangeJoin(NamedTuple):
    """Two sides of one street that follow one another, the lower-numbered first."""

    lower: int
    higher: int
    node: int


def by_segment(sides: Array) -> Array:
    pairs: Array = sides.reshape(-1, 2)
    return pairs


def range_directions(subject: CheckContext) -> Array:
    """For each side: 1 if its numbers rise along the line, -1 if they fall, 0 if it has one or none."""
    return by_segment(np.sign(subject["side.last"] - subject["side.first"]) * subject.side_has_range)


def sides_run_opposite(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("ranges")
    for segment in np.flatnonzero(range_directions(subject).prod(axis=1) < 0).tolist():
        message = f"{subject.describe_segment(segment)} runs {subject.describe_range(2 * segment)} on the left but {subject.describe_range(2 * segment + 1)} on the right."
        yield Violation(
            "sides_run_opposite",
            True,
            "centerlines",
            [segment],
            message,
            "Swap one side's From and To, unless the numbers really run both ways.",
        )


@cached_per_context
def find_range_joins(subject: CheckContext) -> list[RangeJoin]:
    """Only where just two segments of a street meet, and only once, so that forks and loops say nothing."""
    snapshot = subject.snapshot
    sides, segments = snapshot.sides, snapshot.segments
    at_node = defaultdict(list)
    for segment in np.flatnonzero(subject.live_segments & (subject.side_street[::2] > 0)).tolist():
        for node in {segments.from_node[segment], segments.to_node[segment]}:
            at_node[node, snapshot.street_of_side(2 * segment)].append(segment)
    joins = []
    for (node, _), meeting in at_node.items():
        ends = {
            end for segment in meeting for end in (segments.from_node[segment], segments.to_node[segment])
        }
        if len(meeting) == 2 and len(ends) == 3:
            ranged = [
                side
                for segment in meeting
                for side in (2 * segment, 2 * segment + 1)
                if subject.side_has_range[side]
            ]
            for pair in combinations(ranged, 2):
                lower, higher = sorted(pair, key=sides.number_bounds)
                is_alike = (
                    sides.parity[lower] == sides.parity[higher]
                    and sides.prefix[lower] == sides.prefix[higher]
                )
                if (
                    lower >> 1 != higher >> 1
                    and is_alike
                    and sides.number_bounds(lower)[1] < sides.number_bounds(higher)[0]
                ):
                    joins.append(RangeJoin(lower, higher, node))
    return joins


@cached_per_context
def find_flipped_segments(subject: CheckContext) -> dict[int, str]:
    """The segments whose direction their sites, or failing that their neighbours, contradict."""
    snapshot, count = subject.snapshot, len(subject.live_segments)
    sides, segments = snapshot.sides, snapshot.segments
    agree, disagree = np.zeros(count, int), np.zeros(count, int)
    for join in find_range_joins(subject):
        if sides.number_bounds(join.higher)[0] - sides.number_bounds(join.lower)[1] <= MAX_NUMBER_GAP:
            for side, wants_high_end in ((join.lower, True), (join.higher, False)):
                if sides.first[side] != sides.last[side]:
                    is_high_end = (segments.to_node[side >> 1] == join.node) == (
                        sides.first[side] < sides.last[side]
                    )
                    (agree if is_high_end == wants_high_end else disagree)[side >> 1] += 1
    site = np.flatnonzero((subject["site.in_range"] > 0) & subject.live_sites & subject.has_own_point)
    site = site[
        np.diff(subject["site.key"][site], prepend=-1) | np.diff(subject["site.side"][site], prepend=-1) != 0
    ]
    site = site[np.argsort(subject["site.side"][site], kind="stable")]
    side, along, offset = (subject[f"site.{name}"][site] for name in ("side", "along", "offset"))
    placed = (np.abs(offset) > 2) & (subject["segment.sided"][side >> 1] > 0)
    beside, across = (
        np.bincount(side[which] >> 1, minlength=count)
        for which in (placed, placed & ((offset < 0) != (side & 1)))
    )
    step = np.diff(along) * range_directions(subject).ravel()[side[1:]] * (np.diff(side) == 0)
    steps, backward = (
        np.bincount(side[1:][which] >> 1, minlength=count) for which in (np.abs(step) > 2, step < -2)
    )
    on_both = by_segment(np.bincount(side[placed], minlength=2 * count)).all(axis=1)
    swapped = (beside >= MIN_SITES_TO_FLIP - on_both) & (across >= MIN_SHARE_TO_FLIP * beside)
    reversed_ = (steps >= MIN_SITES_TO_FLIP - swapped) & (backward >= MIN_SHARE_TO_FLIP * steps)
    borne_out = (steps >= 1) & (backward * 2 < steps)
    against = (disagree > 0) & (agree == 0) & ~borne_out
    reasons = {}
    for segment in np.flatnonzero(
        (swapped | reversed_ | against) & (range_directions(subject).prod(axis=1) >= 0)
    ).tolist():
        by_sites = ["stand on the opposite sides"] * bool(swapped[segment]) + ["run the other way"] * bool(
            reversed_[segment]
        )
        reasons[segment] = (
            f"its sites {' and '.join(by_sites)}"
            if by_sites
            else "its numbers run against those of the segments that it joins"
        )
    return reasons


def range_reversed(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("ranges")
    headings, flipped = range_directions(subject), find_flipped_segments(subject)
    falling = np.flatnonzero((headings.min(axis=1) < 0) & (headings.max(axis=1) <= 0))
    for (_, contradicted), segments in group_rows(
        falling, lambda s: (subject.side_street[2 * s], s if s in flipped else -1)
    ).items():
        message = f"From is higher than To on {list_briefly(map(subject.describe_segment, segments), 2)}"
        if contradicted >= 0:
            yield Violation(
                "range_reversed",
                True,
                "centerlines",
                segments,
                f"{message}, and {flipped[contradicted]}.",
                "Swap From and To.",
            )
        else:
            yield Violation(
                "range_reversed",
                False,
                "centerlines",
                segments,
                f"{message}.",
                "It geocodes rightly as it is. To follow the convention, reverse the line and swap its sides and ends.",
            )


def segment_flipped(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("ranges")
    headings = range_directions(subject)
    for segment, why in find_flipped_segments(subject).items():
        if headings[segment].min() >= 0:
            mend = (
                "Swap its left and right ranges."
                if why.endswith("opposite sides")
                else "Reverse the line, and check that left and right are then right."
            )
            yield Violation(
                "segment_flipped",
                True,
                "centerlines",
                [segment],
                f"{subject.describe_segment(segment)} looks flipped: {why}.",
                mend,
            )
