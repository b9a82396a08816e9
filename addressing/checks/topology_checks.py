"""Checks on how the centerlines meet each other."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
import shapely

from addressing.checks.check_context import (
    CheckContext,
    CheckNotRunError,
    Violation,
    by_segment,
    cached_per_context,
    in_batches,
)
from index.geo.measurement import Array, mercator_scale, to_mercator
from index.record_tables import factorize
from index.snapshot.row_types import RoadClass

MIN_SEGMENT_LENGTH_M = 2.0
TOUCHING_M, MAX_DANGLE_M = 0.05, 5.0
EDGE_TOLERANCE_M, MAX_EDGE_GAP_M = 10.0, 100.0  # between the ends of two counties' roads


class NearbyEnds(NamedTuple):
    """Parallel arrays, with a row for each time that an end of `segment` is near the line of `other`."""

    segment: Array
    other: Array
    node: Array  # at that end
    gap: Array  # in meters
    is_loose: Array  # whether that end touches no line at all


class _Gap(NamedTuple):
    """One row of `NearbyEnds`."""

    segment: int
    other: int
    node: int
    meters: float


def short_segment(context: CheckContext) -> Iterator[Violation]:
    """Find segments that are too short to be real."""
    context.require_data("centerlines")
    lengths = context["segment.length"]
    for segment in np.flatnonzero(context.live_segments & (lengths < MIN_SEGMENT_LENGTH_M)).tolist():
        message = f"{context.describe_segment(segment)} is only {context.describe_short_length(lengths[segment])} long."
        fix = "Merge it into an adjoining segment, or combine the intersections at its two ends."
        yield Violation("short_segment", "centerlines", [segment], message, fix, is_error=False)


def _project(context: CheckContext, table: str, rows: Array) -> Array:
    """Return the Mercator coordinates of some nodes, or of some of the segments' vertices."""
    return to_mercator(np.column_stack([context[f"{table}.lon"][rows], context[f"{table}.lat"][rows]]))


def _find_ends_within(context: CheckContext, is_chosen: Array, reach_m: float) -> NearbyEnds:
    """Return what is near some ends. `is_chosen` has a row for the segments' first ends, and one for their last."""
    batches = [
        _find_lines_near(context, segments.astype(np.int32), context[column][segments], reach_m)
        for column, flags in zip(("segment.from_node", "segment.to_node"), is_chosen, strict=True)
        for segments in in_batches(np.flatnonzero(flags & context.live_segments))
    ]
    return NearbyEnds(*map(np.concatenate, zip(*batches, strict=True)))


def _find_lines_near(context: CheckContext, segments: Array, nodes: Array, reach_m: float) -> NearbyEnds:
    """Return what is near one end of each of some segments, given the nodes at those ends."""
    points = np.asarray(shapely.points(_project(context, "node", nodes)))
    scale = mercator_scale(context["node.lat"][nodes])
    end, other = context.road_tree.query(points, "dwithin", reach_m * scale)
    keep = (segments[end] != other) & context.live_segments[other]
    end, other = end[keep], other[keep].astype(np.int32)
    gap = shapely.distance(points[end], context.mercator_lines[other]) / scale[end]
    touches_nothing = np.bincount(end[gap <= TOUCHING_M], minlength=len(nodes)) == 0
    is_loose = touches_nothing & (
        context["segment.from_node"][segments] != context["segment.to_node"][segments]
    )
    return NearbyEnds(segments[end], other, nodes[end], gap, is_loose[end])


@cached_per_context
def find_nearby_ends(context: CheckContext) -> NearbyEnds:
    """Return every end of a segment that touches another segment, or nearly does."""
    return _find_ends_within(context, np.ones((2, len(context.live_segments)), bool), MAX_DANGLE_M)


def _flag_free_ends(context: CheckContext) -> Array:
    """Return whether each segment's first end, and in a second row its last, touches no other segment."""
    ends, is_free = find_nearby_ends(context), np.ones((2, len(context.live_segments)), bool)
    segments, nodes = ends.segment[ends.gap <= TOUCHING_M], ends.node[ends.gap <= TOUCHING_M]
    is_last = context["segment.to_node"][segments] == nodes
    is_free[is_last.astype(np.int8), segments] = False
    return is_free


@cached_per_context
def _encode_jurisdictions(context: CheckContext) -> Array:
    """Return a code for each segment, which is shared by the segments of one source layer and county."""
    snapshot = context.snapshot
    counties = factorize(snapshot.place(row).keys.get("county") for row in range(len(snapshot.place_rows)))[0]
    segment_counties = by_segment(counties[context["side.place"]]).max(axis=1)
    codes: Array = context["segment.layer"].astype(np.int64) << 32 | segment_counties
    return codes


def _list_smallest_gaps(ends: NearbyEnds, is_chosen: Array) -> Iterator[_Gap]:
    """Yield the smallest chosen gap at each end. Two ends that face each other are one gap."""
    seen: set[object] = set()
    for row in sorted(np.flatnonzero(is_chosen).tolist(), key=ends.gap.item):
        gap = _Gap(int(ends.segment[row]), int(ends.other[row]), int(ends.node[row]), float(ends.gap[row]))
        keys = {gap.node, frozenset((gap.segment, gap.other))}
        if seen.isdisjoint(keys):
            yield gap
        seen |= keys


@cached_per_context
def _find_dangles(context: CheckContext) -> list[_Gap]:
    ends, jurisdictions = find_nearby_ends(context), _encode_jurisdictions(context)
    is_stub = context["segment.length"][ends.segment] <= 2 * MAX_DANGLE_M
    is_dangle = (
        ends.is_loose
        & context.is_street[ends.segment]
        & context.is_street[ends.other]
        & (jurisdictions[ends.segment] == jurisdictions[ends.other])
        & ~is_stub
    )
    return list(_list_smallest_gaps(ends, is_dangle))


def dangle(context: CheckContext) -> Iterator[Violation]:
    """Find streets that stop just short of another street, or run just past it."""
    context.require_data("centerlines")
    for segment, other, node, meters in _find_dangles(context):
        if context.mercator_lines[segment].crosses(context.mercator_lines[other]):
            problem = f"runs {context.describe_short_length(meters)} past"
        else:
            problem = f"stops {context.describe_short_length(meters)} short of"
        message = f"{context.describe_segment(segment)} {problem} {context.describe_segment(other)}."
        fix = "Snap its end to that road, unless the two roads really do not meet."
        yield Violation(
            "dangle",
            "centerlines",
            [segment, other],
            message,
            fix,
            is_error=False,
            location=context.locate_node(node),
        )


def edge_mismatch(context: CheckContext) -> Iterator[Violation]:
    """Find roads that do not meet their continuation in the neighboring county."""
    context.require_data("centerlines")
    jurisdictions = _encode_jurisdictions(context)
    if len(np.unique(jurisdictions)) < 2:
        raise CheckNotRunError("the data has no neighboring county's centerlines")
    ends = _find_ends_within(context, _flag_free_ends(context), MAX_EDGE_GAP_M)
    streets = context.side_street[::2]
    other_has_loose_end = np.isin(ends.other, ends.segment[ends.is_loose])
    is_same_street = streets[ends.segment] == streets[ends.other]
    continues = (is_same_street & other_has_loose_end) | (ends.gap <= EDGE_TOLERANCE_M)
    is_mismatch = ends.is_loose & (jurisdictions[ends.segment] != jurisdictions[ends.other]) & continues
    for segment, other, node, meters in _list_smallest_gaps(ends, is_mismatch):
        yield Violation(
            "edge_mismatch",
            "centerlines",
            [segment, other],
            f"{context.describe_segment(segment)} ends {context.describe_short_length(meters)} from the neighboring county's {context.describe_segment(other)}.",
            "Agree with that county on one point at the boundary, and snap both roads to it.",
            is_error=meters > EDGE_TOLERANCE_M,
            location=context.locate_node(node),
        )


# A segment that is not split, the segment that meets it, and where.
_UnsplitMeeting = tuple[int, int, tuple[float, float] | None]


def unsplit_at_intersection(context: CheckContext) -> Iterator[Violation]:
    """Find segments that are not split where another street meets or crosses them at ground level."""
    context.require_data("centerlines")
    is_at_grade = (
        context.is_street
        & (context["segment.raised"] == 0)
        & (context["segment.road_class"] != RoadClass.RAMP)
    )
    meetings: dict[int, dict[int, tuple[float, float] | None]] = defaultdict(dict)
    for segment, other, location in chain(
        _find_unsplit_tees(context, is_at_grade), _find_unsplit_crossings(context, is_at_grade)
    ):
        meetings[segment][other] = location
    for segment, others in meetings.items():
        yield Violation(
            "unsplit_at_intersection",
            "centerlines",
            [segment, *others],
            f"{context.describe_segment(segment)} is not split where it meets {context.describe_segments(others)}.",
            "Split it at the intersection, and divide its ranges between the parts. If it is a bridge, give it exception code 1 (limited access).",
            is_error=False,
            location=next(iter(others.values())),
        )


def _find_unsplit_tees(context: CheckContext, is_at_grade: Array) -> Iterator[_UnsplitMeeting]:
    """Yield the places where one segment ends on the middle of another."""
    ends = find_nearby_ends(context)
    touching = np.flatnonzero((ends.gap <= TOUCHING_M) & is_at_grade[ends.segment] & is_at_grade[ends.other])
    for rows in in_batches(touching):
        for row in rows[_is_midway(context, ends.node[rows], ends.other[rows])].tolist():
            yield int(ends.other[row]), int(ends.segment[row]), context.locate_node(int(ends.node[row]))


def _is_midway(context: CheckContext, nodes: Array, segments: Array) -> Array:
    """Return whether each node is away from both ends of its segment. A closed loop has no middle."""
    first_vertex, points = context["segment.first_vertex"], _project(context, "node", nodes)
    first = _project(context, "segment", first_vertex[segments])
    last = _project(context, "segment", first_vertex[segments + 1] - 1)
    to_nearer_end = np.minimum(np.hypot(*(points - first).T), np.hypot(*(points - last).T))
    is_midway: Array = (to_nearer_end > MAX_DANGLE_M) & (first != last).any(axis=1)
    return is_midway


def _find_crossing_pairs(context: CheckContext, is_chosen: Array) -> Iterator[list[int]]:
    """Yield each pair of the chosen segments that cross, with the lower row first."""
    lines = context.mercator_lines
    for segments in in_batches(np.flatnonzero(is_chosen)):
        indexes, others = context.road_tree.query(lines[segments])
        pairs = np.column_stack([segments[indexes], others])[(segments[indexes] < others) & is_chosen[others]]
        yield from pairs[shapely.crosses(*lines[pairs.T])].tolist()


def _find_unsplit_crossings(context: CheckContext, is_at_grade: Array) -> Iterator[_UnsplitMeeting]:
    """Yield the places where two segments cross. That may be a bridge, so it counts only if both have ranges."""
    lines = context.mercator_lines
    overshoots = {frozenset((gap.segment, gap.other)) for gap in _find_dangles(context)}
    for one, other in _find_crossing_pairs(context, is_at_grade & context.segment_has_range):
        if frozenset((one, other)) not in overshoots:
            point = shapely.get_geometry(lines[one].intersection(lines[other]), 0)
            if all(point.distance(lines[segment].boundary) > MAX_DANGLE_M for segment in (one, other)):
                lon_lat = shapely.get_coordinates(
                    shapely.intersection(*context.build_centerlines(np.array([one, other])))
                )
                yield one, other, (lon_lat[0][0], lon_lat[0][1]) if len(lon_lat) else None
