"""Checks on the direction in which a centerline is drawn, and in which its numbers run."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from addressing.checks.check_context import (
    CheckContext,
    Violation,
    both_sides,
    by_segment,
    cached_per_context,
    group_rows,
)
from addressing.checks.range_joins import find_range_joins
from index.geo.measurement import Array

MIN_SITES_TO_FLIP, MIN_SHARE_TO_FLIP = 3, 0.8
MAX_NUMBER_GAP = 200  # an adjoining segment whose numbers differ by more says nothing about direction
_MIN_SHIFT_M = 2  # a smaller offset from the centerline, or step along it, says nothing either


def range_directions(context: CheckContext) -> Array:
    """Return a (left, right) pair for each segment: 1 if the numbers rise along the line, -1 if they fall, else 0."""
    return by_segment(np.sign(context["side.last"] - context["side.first"]) * context.side_has_range)


def sides_run_opposite(context: CheckContext) -> Iterator[Violation]:
    """Find segments whose numbers rise on one side and fall on the other."""
    context.require_data("ranges")
    for segment in np.flatnonzero(range_directions(context).prod(axis=1) < 0).tolist():
        left, right = map(context.describe_range, both_sides(segment))
        message = f"{context.describe_segment(segment)} is numbered in opposite directions on its two sides: {left} on the left and {right} on the right."
        fix = "Swap the From and To numbers on one side. If the houses really are numbered that way, use exception code 3 (legacy addressing)."
        yield Violation("sides_run_opposite", "centerlines", [segment], message, fix, is_error=True)


def _contradicts_adjoining_ranges(context: CheckContext) -> Array:
    """Return whether each segment has the wrong end of its range at every join that it has."""
    joins = find_range_joins(context)
    agrees, disagrees = np.zeros((2, len(context.live_segments)), bool)
    for sides, should_be_high_end in ((joins.lower, True), (joins.higher, False)):
        first, last = context["side.first"][sides], context["side.last"][sides]
        has_vote = (joins.after - joins.before <= MAX_NUMBER_GAP) & (first != last)
        is_high_end = (context["segment.to_node"][sides >> 1] == joins.node) == (first < last)
        agrees[sides[has_vote & (is_high_end == should_be_high_end)] >> 1] = True
        disagrees[sides[has_vote & (is_high_end != should_be_high_end)] >> 1] = True
    contradicts: Array = disagrees & ~agrees
    return contradicts


class _SiteEvidence(NamedTuple):
    """What each segment's sites say about its direction. Each field has a boolean for each segment."""

    sides_swapped: Array
    order_reversed: Array
    order_confirmed: Array


def _list_sites_in_order(context: CheckContext) -> Array:
    """Return one site for each number on each side, sorted by side and then by number."""
    sites = np.flatnonzero((context["site.in_range"] > 0) & context.live_sites & context.has_own_point)
    is_new_number = np.diff(context["site.key"][sites], prepend=-1) != 0
    is_new_side = np.diff(context["site.side"][sites], prepend=-1) != 0
    sites = sites[is_new_number | is_new_side]
    in_order: Array = sites[np.argsort(context["site.side"][sites], kind="stable")]
    return in_order


def _gather_site_evidence(context: CheckContext) -> _SiteEvidence:
    segment_count, sites = len(context.live_segments), _list_sites_in_order(context)
    side, along, offset = (
        context["site.side"][sites],
        context["site.along"][sites],
        context["site.offset"][sites],
    )

    def count_by_segment(sides: Array) -> Array:
        return np.bincount(sides >> 1, minlength=segment_count)

    has_side = (np.abs(offset) > _MIN_SHIFT_M) & (context["segment.sided"][side >> 1] > 0)
    beside = count_by_segment(side[has_side])
    across = count_by_segment(side[has_side & ((offset < 0) != (side & 1))])
    # Meters from each site to the next on its side, in the direction in which the range rises.
    step_m = np.diff(along) * range_directions(context).ravel()[side[1:]] * (np.diff(side) == 0)
    steps = count_by_segment(side[1:][np.abs(step_m) > _MIN_SHIFT_M])
    backward_steps = count_by_segment(side[1:][step_m < -_MIN_SHIFT_M])

    # One site fewer is enough where both sides have sites, and one step fewer where the sides are swapped too.
    has_both_sides = by_segment(np.bincount(side[has_side], minlength=2 * segment_count)).all(axis=1)
    swapped = (beside >= MIN_SITES_TO_FLIP - has_both_sides) & (across >= MIN_SHARE_TO_FLIP * beside)
    return _SiteEvidence(
        sides_swapped=swapped,
        order_reversed=(steps >= MIN_SITES_TO_FLIP - swapped) & (backward_steps >= MIN_SHARE_TO_FLIP * steps),
        order_confirmed=(steps >= 1) & (backward_steps * 2 < steps),
    )


class _Flip(NamedTuple):
    """How a segment's sites contradict it. If neither is true, only the adjoining ranges do."""

    sides_swapped: bool
    order_reversed: bool

    @property
    def reason(self) -> str:
        if self.sides_swapped and self.order_reversed:
            return "its address points are on the wrong sides and in reverse order"
        if self.sides_swapped:
            return "its address points are on the wrong sides"
        if self.order_reversed:
            return "its address points are in reverse order"
        return "its numbers run the opposite way from those of the adjoining segments"


@cached_per_context
def find_flipped_segments(context: CheckContext) -> dict[int, _Flip]:
    """Return the segments whose direction is contradicted by their sites, or else by the adjoining ranges."""
    evidence = _gather_site_evidence(context)
    is_against_joins = _contradicts_adjoining_ranges(context) & ~evidence.order_confirmed
    is_contradicted = evidence.sides_swapped | evidence.order_reversed | is_against_joins
    runs_one_way = range_directions(context).prod(axis=1) >= 0
    return {
        segment: _Flip(bool(evidence.sides_swapped[segment]), bool(evidence.order_reversed[segment]))
        for segment in np.flatnonzero(is_contradicted & runs_one_way).tolist()
    }


def range_reversed(context: CheckContext) -> Iterator[Violation]:
    """Find ranges whose From is higher than their To. It is an error only if other evidence contradicts them."""
    context.require_data("ranges")
    directions, flips = range_directions(context), find_flipped_segments(context)
    falling = np.flatnonzero((directions.min(axis=1) < 0) & (directions.max(axis=1) <= 0))
    # Each flipped segment is reported alone, and the others street by street.
    groups = group_rows(
        falling, lambda segment: (context.side_street[2 * segment], segment if segment in flips else None)
    )
    for (_, flipped), segments in groups.items():
        message = f"The From number is higher than the To number on {context.describe_segments(segments, 2)}"
        if flipped is None:
            message += "."
            fix = "No change is required for geocoding. To follow the convention, reverse the line, swap left with right, and swap From with To."
        else:
            message += f", and {flips[flipped].reason}."
            fix = "Swap the From and To numbers."
        yield Violation("range_reversed", "centerlines", segments, message, fix, is_error=flipped is not None)


def segment_flipped(context: CheckContext) -> Iterator[Violation]:
    """Find segments that are drawn backward or have their sides swapped. `range_reversed` reports those with falling ranges."""
    context.require_data("ranges")
    directions = range_directions(context)
    for segment, flip in find_flipped_segments(context).items():
        if directions[segment].min() >= 0:
            if flip.sides_swapped and not flip.order_reversed:
                fix = "Swap its left and right ranges."
            else:
                fix = "Reverse the line's direction, and then check that each range is on the correct side."
            message = f"{context.describe_segment(segment)} appears to be flipped: {flip.reason}."
            yield Violation("segment_flipped", "centerlines", [segment], message, fix, is_error=True)
