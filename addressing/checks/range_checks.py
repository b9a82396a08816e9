"""Checks on the centerlines' address ranges."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from addressing.checks.check_context import (
    CheckContext,
    Violation,
    cached_per_context,
    group_rows,
    list_briefly,
)
from addressing.checks.direction_checks import RangeJoin, by_segment, find_range_joins
from index.geo.measurement import Array
from index.respond.match_builder import SIDE_NAMES
from index.snapshot.range_overlaps import RangeOverlap, describe_overlap, find_range_overlaps
from index.snapshot.row_types import Parity

MIN_LENGTH_FOR_RANGE_M = 45.0  # a shorter one is as a rule the crossing of a median
# Where this share of a county's blocks have a gap between them, its ranges are actual ones.
ACTUAL_RANGES_SHARE, MIN_JOINS_FOR_ACTUAL_RANGES = 0.3, 30


def _mixed(subject: CheckContext) -> Array:
    first, last, parity = subject["side.first"], subject["side.last"], subject["side.parity"]
    has_field = np.array(
        [any(f.startswith("parity") for f in layer.fields) for layer in subject.snapshot.header.sources]
    )
    declared_both = np.repeat(has_field[subject["segment.layer"]], 2) & (parity == Parity.BOTH)
    strays = (parity == Parity.BOTH) | (parity != 2 - (first & 1)) | (parity != 2 - (last & 1))
    mixed: Array = (
        subject.side_has_range
        & strays
        & ~declared_both
        & (np.minimum(first, last) > 0)
        & (np.repeat(subject["segment.sided"], 2) > 0)
    )
    return mixed


def _same_parity(subject: CheckContext) -> Array:
    parity = by_segment(subject["side.parity"])
    one_street = np.diff(by_segment(subject.side_street)).ravel() == 0
    same: Array = (
        by_segment(subject.side_has_range).all(axis=1)
        & one_street
        & (parity[:, 0] == parity[:, 1])
        & (parity[:, 0] != Parity.BOTH)
    )
    return same


def range_overlap(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("ranges")
    explained = _same_parity(subject) | by_segment(_mixed(subject)).any(axis=1)
    by_pair: dict[tuple[int, int], RangeOverlap] = {}
    for overlap in find_range_overlaps(subject.snapshot):
        one, other = sorted((overlap.side >> 1, overlap.other >> 1))
        if one != other or not explained[one]:
            by_pair.setdefault((one, other), overlap)
    # One wrong range can run over several neighbours, so pairs that share a segment go together.
    groups: dict[int, list[tuple[int, int]]] = {}
    for pair in by_pair:
        merged = [pair, *{p for segment in pair for p in groups.get(segment, ())}]
        groups |= dict.fromkeys({segment for p in merged for segment in p}, merged)
    for pairs in {id(group): sorted(group) for group in groups.values()}.values():
        segments = sorted({segment for pair in pairs for segment in pair})
        message = describe_overlap(
            subject.snapshot, by_pair[pairs[0]]
        ) + f" In all {len(segments)} segments overlap." * (len(pairs) > 1)
        yield Violation(
            "range_overlap",
            True,
            "centerlines",
            segments,
            message,
            "Shorten a range so that each number is on one segment.",
        )


def range_mixed_parity(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("ranges")
    for segment, sides in group_rows(np.flatnonzero(_mixed(subject)), lambda side: side >> 1).items():
        which = " and ".join(
            f"{subject.describe_range(side)} on the {SIDE_NAMES[side & 1]}" for side in sides
        )
        has_both = bool(by_segment(subject.side_has_range)[segment].all())
        yield Violation(
            "range_mixed_parity",
            has_both,
            "centerlines",
            [segment],
            f"{subject.describe_segment(segment)} mixes odd and even: {which}.",
            "Make both ends, and the parity field, odd or even.",
        )


def range_same_parity(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("ranges")
    for segment in np.flatnonzero(_same_parity(subject)).tolist():
        kind = "odd" if subject["side.parity"][2 * segment] == Parity.ODD else "even"
        message = f"{subject.describe_segment(segment)} is {kind} on both sides: {subject.describe_range(2 * segment)} and {subject.describe_range(2 * segment + 1)}."
        yield Violation(
            "range_same_parity",
            True,
            "centerlines",
            [segment],
            message,
            "Make one side odd and the other even.",
        )


def range_starts_at_zero(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("ranges")
    sides = np.flatnonzero(
        subject.side_has_range & (np.minimum(subject["side.first"], subject["side.last"]) == 0)
    )
    for segment, own in group_rows(sides, lambda side: side >> 1).items():
        message = f"{subject.describe_segment(segment)} has the range {subject.describe_range(own[0])}."
        yield Violation(
            "range_starts_at_zero", False, "centerlines", [segment], message, "Start it at 1 or 2."
        )


def range_zero(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("centerlines")
    empty = (
        subject.is_street
        & ~by_segment(subject.side_has_range).any(axis=1)
        & (subject["segment.length"] >= MIN_LENGTH_FOR_RANGE_M)
    )
    empty &= by_segment(np.maximum(subject["side.first"], subject["side.last"])).max(axis=1) <= 0
    if _has_actual_ranges(subject):  # then a block with no houses rightly has none
        beside = subject["site.side"][
            (subject["site.side"] >= 0) & (subject["site.number"] >= 0) & (subject["site.in_range"] == 0)
        ]
        empty &= np.isin(np.arange(len(empty)), beside >> 1) | (len(subject.live_sites) == 0)
    for segments in group_rows(
        np.flatnonzero(empty),
        lambda s: (subject.side_street[2 * s], subject.town_codes[subject["side.place"][2 * s]]),
    ).values():
        message = f"{list_briefly(map(subject.describe_segment, segments), 2)} {'have' if segments[1:] else 'has'} no address range."
        yield Violation(
            "range_zero",
            False,
            "centerlines",
            segments,
            message,
            "Give it ranges, or exception code 1 or 2 if nothing can be built on it.",
        )


def _gap(subject: CheckContext, join: RangeJoin) -> tuple[int, int] | None:
    """The numbers between two blocks, unless the second starts a new hundred."""
    sides = subject.snapshot.sides
    step = 1 if sides.parity[join.lower] == Parity.BOTH else 2
    high, low = sides.number_bounds(join.lower)[1], sides.number_bounds(join.higher)[0]
    same_town = subject.town_codes[sides.place[join.lower]] == subject.town_codes[sides.place[join.higher]]
    return (high + step, low - step) if low - high > step and low % 100 > 2 and same_town else None


@cached_per_context
def _has_actual_ranges(subject: CheckContext) -> bool:
    joins = find_range_joins(subject)
    return len(joins) >= MIN_JOINS_FOR_ACTUAL_RANGES and sum(
        bool(_gap(subject, join)) for join in joins
    ) > ACTUAL_RANGES_SHARE * len(joins)


def _is_filled(subject: CheckContext, join: RangeJoin, gap: tuple[int, int]) -> bool:
    """Whether another segment of the street in that town, such as a spur, has numbers in the gap."""
    snapshot, sides = subject.snapshot, subject.snapshot.sides
    street, town = snapshot.street_of_side(join.lower), subject.town_codes[sides.place[join.lower]]
    spanning = (
        side for number in (*gap, sum(gap) // 2) for side in snapshot.streets.sides_spanning(street, number)
    )
    return any(
        sides.matches_parity(side, gap[0]) and subject.town_codes[sides.place[side]] == town
        for side in spanning
    )


def range_gap(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("ranges")
    snapshot, gaps = subject.snapshot, defaultdict(list)
    for join in find_range_joins(subject):
        gap = _gap(subject, join)
        # With actual ranges only a gap of a whole block's worth of numbers is remarkable.
        if (
            gap
            and (gap[1] - gap[0] >= 100 or not _has_actual_ranges(subject))
            and not _is_filled(subject, join, gap)
        ):
            gaps[join.lower >> 1, join.higher >> 1, join.node].append(
                f"{gap[0]} to {gap[1]}" if gap[0] < gap[1] else str(gap[0])
            )
    for (lower, higher, node), missing in gaps.items():
        message = f"No range has {' or '.join(missing)}, between {subject.describe_segment(lower)} and {subject.describe_segment(higher)}."
        yield Violation(
            "range_gap",
            False,
            "centerlines",
            [lower, higher],
            message,
            "Extend one of them to close the gap.",
            (snapshot.nodes.lon[node], snapshot.nodes.lat[node]),
        )
