"""The check that the numbers on the two sides of a road keep pace with each other."""

from collections.abc import Iterator

import numpy as np

from addressing.checks.check_context import CheckContext, Violation, both_sides, by_segment
from addressing.checks.direction_checks import range_directions
from addressing.checks.site_checks import is_well_placed
from index.geo.measurement import Array

MAX_DIFFERENCE = 100  # between the numbers at one place on the two sides
FACING_WITHIN_M = 150.0  # along the road, since rural houses are seldom directly opposite each other


def sides_out_of_step(context: CheckContext) -> Iterator[Violation]:
    """Find segments whose sites, or else whose ranges, have very different numbers on the two sides."""
    context.require_data("ranges")
    is_comparable = _has_comparable_sides(context)
    problems = {
        segment: "the range {} is across the road from {}".format(
            *map(context.describe_range, both_sides(segment))
        )
        for segment in np.flatnonzero(is_comparable & _has_distant_ranges(context)).tolist()
    }
    for segment, left, right in _find_facing_sites(context, is_comparable):
        problems[segment] = (
            f"{context.describe_sites([left])} is across the road from {context.describe_sites([right])}"
        )
    for segment, problem in sorted(problems.items()):
        message = f"On {context.describe_segment(segment)}, {problem}. Numbers that face each other should be close. ({context.profile.citation('facing')})"
        fix = "Renumber one side, or give the segment exception code 3 (legacy addressing)."
        yield Violation("sides_out_of_step", "centerlines", [segment], message, fix, is_error=False)


def _has_comparable_sides(context: CheckContext) -> Array:
    """Return whether each segment has two ranges of one street and town that run the same way.

    On a town line, each town numbers its own side.
    """
    is_comparable = np.asarray(by_segment(context.side_has_range).all(axis=1))
    for values in (context.side_street, context.town_codes[context["side.place"]], context["side.prefix"]):
        is_comparable &= values[::2] == values[1::2]
    is_comparable &= range_directions(context).prod(axis=1) >= 0
    return is_comparable


def _has_distant_ranges(context: CheckContext) -> Array:
    """Return whether each segment's ranges are out of step at both ends, in the same direction."""
    at_first, at_last = (
        np.diff(by_segment(context[end].astype(int))).ravel() for end in ("side.first", "side.last")
    )
    is_distant: Array = (np.minimum(at_first, at_last) > MAX_DIFFERENCE) | (
        np.maximum(at_first, at_last) < -MAX_DIFFERENCE
    )
    return is_distant


def _find_facing_sites(context: CheckContext, is_comparable: Array) -> Iterator[tuple[int, int, int]]:
    """Yield the segment, the left site and the right site of each pair that face each other and are out of step."""
    sites = np.flatnonzero(is_well_placed(context) & is_comparable[context["site.side"] >> 1])
    sites = sites[np.lexsort((context["site.along"][sites], context["site.side"][sites] >> 1))]
    sides, segments = context["site.side"][sites], context["site.side"][sites[1:]] >> 1
    apart_m, difference = (
        np.diff(context["site.along"][sites]),
        np.abs(np.diff(context["site.number"][sites].astype(int))),
    )
    # Two sites that are not exactly opposite may also differ by the numbers that the range has between them.
    span = by_segment(np.abs(context["side.last"] - context["side.first"])).max(axis=1)
    allowed = MAX_DIFFERENCE + apart_m * span[segments] / np.maximum(context["segment.length"][segments], 1)
    is_out_of_step = (sides[:-1] == sides[1:] ^ 1) & (apart_m <= FACING_WITHIN_M) & (difference > allowed)
    for pair in np.flatnonzero(is_out_of_step).tolist():
        left, right = sorted(sites[pair : pair + 2].tolist(), key=context["site.side"].item)
        yield int(segments[pair]), left, right
