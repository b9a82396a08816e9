"""Checks on the centerlines' address ranges."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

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
from index.snapshot.range_overlaps import RangeOverlap, describe_overlap, find_range_overlaps
from index.snapshot.row_types import Parity
from index.snapshot_reader import SIDE_NAMES

MIN_LENGTH_FOR_RANGE_M = 45.0  # a shorter segment usually just crosses a median
# A county has actual ranges, which cover only the houses that exist, if this share of its joins have a gap.
ACTUAL_RANGES_SHARE, MIN_JOINS_FOR_ACTUAL_RANGES = 0.3, 30
_NUMBERS_PER_BLOCK = 100


def _has_mixed_parity(context: CheckContext) -> Array:
    """Return whether each side's range mixes odd and even, without a parity field that says "both"."""
    first, last, parity = context["side.first"], context["side.last"], context["side.parity"]
    layers = context.snapshot.header.sources
    has_parity_field = np.array(
        [any(field.startswith("parity") for field in layer.fields) for layer in layers]
    )
    is_declared_both = np.repeat(has_parity_field[context["segment.layer"]], 2) & (parity == Parity.BOTH)
    # `2 - (number & 1)` is the number's own Parity.
    is_mixed = (parity == Parity.BOTH) | (parity != 2 - (first & 1)) | (parity != 2 - (last & 1))
    has_mixed_parity: Array = (
        context.side_has_range
        & is_mixed
        & ~is_declared_both
        & (np.minimum(first, last) > 0)
        & (np.repeat(context["segment.sided"], 2) > 0)
    )
    return has_mixed_parity


def _has_same_parity(context: CheckContext) -> Array:
    """Return whether each segment is odd on both sides, or even on both, with one street name."""
    left, right = by_segment(context["side.parity"]).T
    is_one_street = np.diff(by_segment(context.side_street)).ravel() == 0
    has_two_ranges = by_segment(context.side_has_range).all(axis=1)
    has_same_parity: Array = has_two_ranges & is_one_street & (left == right) & (left != Parity.BOTH)
    return has_same_parity


def range_overlap(context: CheckContext) -> Iterator[Violation]:
    """Find ranges of one street that include the same number."""
    context.require_data("ranges")
    # The parity checks report it when a segment's two sides overlap because of their parity.
    has_parity_problem = _has_same_parity(context) | by_segment(_has_mixed_parity(context)).any(axis=1)
    overlap_by_pair: dict[tuple[int, int], RangeOverlap] = {}
    for overlap in find_range_overlaps(context.snapshot):
        one, other = sorted((overlap.side >> 1, overlap.other >> 1))
        if one != other or not has_parity_problem[one]:
            overlap_by_pair.setdefault((one, other), overlap)
    for pairs in _group_pairs(overlap_by_pair):
        segments = sorted({segment for pair in pairs for segment in pair})
        message = describe_overlap(context.snapshot, overlap_by_pair[pairs[0]])
        if len(pairs) > 1:
            message += f" A total of {len(segments):,} segments overlap there."
        fix = "Shorten one of the ranges, so that each number is on only one segment."
        yield Violation("range_overlap", "centerlines", segments, message, fix, is_error=True)


def _group_pairs(pairs: Iterable[tuple[int, int]]) -> list[list[tuple[int, int]]]:
    """Group the pairs that share a segment, because one wrong range can overlap several others."""
    group_by_segment: dict[int, list[tuple[int, int]]] = {}
    for pair in pairs:
        merged = [pair, *{earlier for segment in pair for earlier in group_by_segment.get(segment, ())}]
        group_by_segment |= dict.fromkeys({segment for member in merged for segment in member}, merged)
    distinct = {id(group): group for group in group_by_segment.values()}
    return [sorted(group) for group in distinct.values()]


def range_mixed_parity(context: CheckContext) -> Iterator[Violation]:
    """Find ranges that mix odd and even. It is an error if the other side of the road has a range too."""
    context.require_data("ranges")
    for segment, sides in group_rows(
        np.flatnonzero(_has_mixed_parity(context)), lambda side: side >> 1
    ).items():
        ranges = " and ".join(
            f"{context.describe_range(side)} on the {SIDE_NAMES[side & 1]}" for side in sides
        )
        has_two_ranges = bool(by_segment(context.side_has_range)[segment].all())
        message = f"{context.describe_segment(segment)} mixes odd and even numbers in its range: {ranges}."
        fix = "Make the From and To numbers both odd or both even, and set the parity field to match."
        yield Violation("range_mixed_parity", "centerlines", [segment], message, fix, is_error=has_two_ranges)


def range_same_parity(context: CheckContext) -> Iterator[Violation]:
    """Find segments that are odd on both sides, or even on both."""
    context.require_data("ranges")
    for segment in np.flatnonzero(_has_same_parity(context)).tolist():
        parity = "odd" if context["side.parity"][2 * segment] == Parity.ODD else "even"
        left, right = map(context.describe_range, both_sides(segment))
        message = f"{context.describe_segment(segment)} has {parity} numbers on both sides: {left} on the left and {right} on the right."
        fix = "Make one side odd and the other even."
        yield Violation("range_same_parity", "centerlines", [segment], message, fix, is_error=True)


def range_starts_at_zero(context: CheckContext) -> Iterator[Violation]:
    """Find ranges that have 0 at one end."""
    context.require_data("ranges")
    has_zero = context.side_has_range & (np.minimum(context["side.first"], context["side.last"]) == 0)
    for segment, sides in group_rows(np.flatnonzero(has_zero), lambda side: side >> 1).items():
        message = f"{context.describe_segment(segment)} has the range {context.describe_range(sides[0])}, but 0 is not a house number."
        fix = "Start the range at 1 or 2."
        yield Violation("range_starts_at_zero", "centerlines", [segment], message, fix, is_error=False)


def range_zero(context: CheckContext) -> Iterator[Violation]:
    """Find streets that could have houses but have no range. It is one error if most streets have none."""
    context.require_data("centerlines")
    if violation := _find_layer_without_ranges(context):
        yield violation
        return
    highest_number = by_segment(np.maximum(context["side.first"], context["side.last"])).max(axis=1)
    needs_range = (
        context.is_street
        & ~context.segment_has_range
        & (context["segment.length"] >= MIN_LENGTH_FOR_RANGE_M)
        & (highest_number <= 0)
    )
    if _has_actual_ranges(context) and len(context.live_sites):
        # With actual ranges, a block that has no houses is right to have no range.
        sides = context["site.side"]
        lacks_range = (sides >= 0) & (context["site.number"] >= 0) & (context["site.in_range"] == 0)
        needs_range &= np.isin(np.arange(len(needs_range)), sides[lacks_range] >> 1)
    by_street_and_town = group_rows(
        np.flatnonzero(needs_range),
        lambda segment: (
            context.side_street[2 * segment],
            context.town_codes[context["side.place"][2 * segment]],
        ),
    )
    for segments in by_street_and_town.values():
        message = f"{context.describe_segments(segments, 2, 'has')} no address range."
        fix = "Add the ranges. If nothing can be built there, use exception code 1 (limited access) or 2 (not addressable)."
        yield Violation("range_zero", "centerlines", segments, message, fix, is_error=False)


def _find_layer_without_ranges(context: CheckContext) -> Violation | None:
    """Return an error if no street has a range, or if most of the streets that need one have none anywhere."""
    if context.segment_has_range.any():
        streets = by_segment(context.side_street).max(axis=1)
        strings = context.snapshot.short_strings
        codes = np.unique(context["segment.exception"]).tolist()
        excuses = [code for code in codes if context.is_excused("range_zero", strings[code])]
        with_range = np.unique(context.side_street[context.side_has_range])
        lacks_range = (
            context.is_street
            & ~np.isin(streets, with_range)
            & ~np.isin(context["segment.exception"], excuses)
        )
        lacking = len(np.unique(streets[lacks_range]))
        if lacking <= len(with_range):
            return None
        problem = f"{lacking:,} of the {lacking + len(with_range):,} streets have no address range"
    else:
        lacks_range, problem = context.live_segments, "No road segment has an address range"
    if not lacks_range.any():
        return None
    message = f"{problem}, so an address there can be found only if it has an address point."
    fix = "Add the ranges. If the data has them already, name their columns in lvf.toml."
    segments = np.flatnonzero(lacks_range).tolist()
    return Violation("range_zero", "centerlines", segments, message, fix, is_error=True)


@cached_per_context
def _find_gaps(context: CheckContext) -> Array:
    """Return a row for each join that skips numbers: its two sides, its node, and the first and last that it skips.

    It is no gap to start a new hundred block, or a new town.
    """
    lower, higher, node, before, after = find_range_joins(context)
    step = np.where(context["side.parity"][lower] == Parity.BOTH, 1, 2)
    towns = context.town_codes[context["side.place"]]
    starts_hundred_block = after % _NUMBERS_PER_BLOCK <= 2
    is_gap = (after - before > step) & (towns[lower] == towns[higher]) & ~starts_hundred_block
    return np.column_stack([column[is_gap] for column in (lower, higher, node, before + step, after - step)])


def _has_actual_ranges(context: CheckContext) -> bool:
    join_count, gap_count = len(find_range_joins(context).node), len(_find_gaps(context))
    return join_count >= MIN_JOINS_FOR_ACTUAL_RANGES and gap_count > ACTUAL_RANGES_SHARE * join_count


def _is_gap_filled(context: CheckContext, lower: int, gap: tuple[int, int]) -> bool:
    """Return whether another segment of the street in that town, such as a spur, has numbers in the gap."""
    snapshot, sides = context.snapshot, context.snapshot.sides
    street, town = snapshot.street_of_side(lower), context.town_codes[sides.place[lower]]
    return any(
        sides.matches_parity(side, gap[0]) and context.town_codes[sides.place[side]] == town
        for number in (*gap, sum(gap) // 2)
        for side in snapshot.streets.sides_spanning(street, number)
    )


def range_gap(context: CheckContext) -> Iterator[Violation]:
    """Find numbers that are skipped between two adjoining ranges of a street."""
    context.require_data("ranges")
    gaps = defaultdict(list)
    for lower, higher, node, first, last in _find_gaps(context).tolist():
        # With actual ranges, only a gap of a whole block's worth of numbers is unusual.
        is_unusual = last - first >= _NUMBERS_PER_BLOCK or not _has_actual_ranges(context)
        if is_unusual and not _is_gap_filled(context, lower, (first, last)):
            gaps[lower >> 1, higher >> 1, node].append(f"{first} to {last}" if first < last else str(first))
    for (lower, higher, node), missing in gaps.items():
        message = (
            f"The ranges skip {' and '.join(missing)} between {context.describe_segment(lower)}"
            f" and {context.describe_segment(higher)}."
        )
        fix = "Extend one of the two ranges to close the gap."
        yield Violation(
            "range_gap",
            "centerlines",
            [lower, higher],
            message,
            fix,
            is_error=False,
            location=context.locate_node(node),
        )
