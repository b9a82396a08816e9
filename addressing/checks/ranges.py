"""Checks on the centerlines' address ranges."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from addressing.checks.subject import Fault, Subject, grouped, once, some
from index.geo.measure import Array
from index.search.describe import SIDE_NAMES
from index.snapshot.overlaps import Overlap, describe_overlap, overlapping_ranges
from index.snapshot.rows import Parity

SHORTEST_WITH_A_RANGE_M = 45.0  # a shorter one is as a rule the crossing of a median
LEAST_SITES_TO_FLIP, SHARE_TO_FLIP = 3, 0.8
FURTHEST_NUMBERS = 200  # a neighbour whose numbers are further off says nothing of direction
# Where this share of a county's blocks have a gap between them, its ranges are actual ones.
ACTUAL_RANGES_SHARE, LEAST_JOINS = 0.3, 30


class Join(NamedTuple):
    """Two sides of one street that follow one another, the lower-numbered first."""

    lower: int
    higher: int
    node: int


def _by_segment(sides: Array) -> Array:
    pairs: Array = sides.reshape(-1, 2)
    return pairs


def _mixed(subject: Subject) -> Array:
    first, last, parity = subject["side.first"], subject["side.last"], subject["side.parity"]
    has_field = np.array(
        [any(f.startswith("parity") for f in layer.fields) for layer in subject.snapshot.header.sources]
    )
    declared_both = np.repeat(has_field[subject["segment.layer"]], 2) & (parity == Parity.BOTH)
    strays = (parity == Parity.BOTH) | (parity != 2 - (first & 1)) | (parity != 2 - (last & 1))
    mixed: Array = (
        subject.ranged
        & strays
        & ~declared_both
        & (np.minimum(first, last) > 0)
        & (np.repeat(subject["segment.sided"], 2) > 0)
    )
    return mixed


def _same_parity(subject: Subject) -> Array:
    parity = _by_segment(subject["side.parity"])
    one_street = np.diff(_by_segment(subject.side_street)).ravel() == 0
    same: Array = (
        _by_segment(subject.ranged).all(axis=1)
        & one_street
        & (parity[:, 0] == parity[:, 1])
        & (parity[:, 0] != Parity.BOTH)
    )
    return same


def range_overlap(subject: Subject) -> Iterator[Fault]:
    subject.need("ranges")
    explained = _same_parity(subject) | _by_segment(_mixed(subject)).any(axis=1)
    by_pair: dict[tuple[int, int], Overlap] = {}
    for overlap in overlapping_ranges(subject.snapshot):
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
        yield Fault(
            "range_overlap",
            True,
            "centerlines",
            segments,
            message,
            "Shorten a range so that each number is on one segment.",
        )


def range_mixed_parity(subject: Subject) -> Iterator[Fault]:
    subject.need("ranges")
    for segment, sides in grouped(np.flatnonzero(_mixed(subject)), lambda side: side >> 1).items():
        which = " and ".join(f"{subject.range_text(side)} on the {SIDE_NAMES[side & 1]}" for side in sides)
        has_both = bool(_by_segment(subject.ranged)[segment].all())
        yield Fault(
            "range_mixed_parity",
            has_both,
            "centerlines",
            [segment],
            f"{subject.road(segment)} mixes odd and even: {which}.",
            "Make both ends, and the parity field, odd or even.",
        )


def range_same_parity(subject: Subject) -> Iterator[Fault]:
    subject.need("ranges")
    for segment in np.flatnonzero(_same_parity(subject)).tolist():
        kind = "odd" if subject["side.parity"][2 * segment] == Parity.ODD else "even"
        message = f"{subject.road(segment)} is {kind} on both sides: {subject.range_text(2 * segment)} and {subject.range_text(2 * segment + 1)}."
        yield Fault(
            "range_same_parity",
            True,
            "centerlines",
            [segment],
            message,
            "Make one side odd and the other even.",
        )


def range_starts_at_zero(subject: Subject) -> Iterator[Fault]:
    subject.need("ranges")
    sides = np.flatnonzero(subject.ranged & (np.minimum(subject["side.first"], subject["side.last"]) == 0))
    for segment, own in grouped(sides, lambda side: side >> 1).items():
        message = f"{subject.road(segment)} has the range {subject.range_text(own[0])}."
        yield Fault("range_starts_at_zero", False, "centerlines", [segment], message, "Start it at 1 or 2.")


def range_zero(subject: Subject) -> Iterator[Fault]:
    subject.need("centerlines")
    empty = (
        subject.is_street
        & ~_by_segment(subject.ranged).any(axis=1)
        & (subject["segment.length"] >= SHORTEST_WITH_A_RANGE_M)
    )
    empty &= _by_segment(np.maximum(subject["side.first"], subject["side.last"])).max(axis=1) <= 0
    if _has_actual_ranges(subject):  # then a block with no houses rightly has none
        beside = subject["site.side"][
            (subject["site.side"] >= 0) & (subject["site.number"] >= 0) & (subject["site.in_range"] == 0)
        ]
        empty &= np.isin(np.arange(len(empty)), beside >> 1) | (len(subject.live_sites) == 0)
    for segments in grouped(
        np.flatnonzero(empty),
        lambda s: (subject.side_street[2 * s], subject.towns[subject["side.place"][2 * s]]),
    ).values():
        message = (
            f"{some(map(subject.road, segments), 2)} {'have' if segments[1:] else 'has'} no address range."
        )
        yield Fault(
            "range_zero",
            False,
            "centerlines",
            segments,
            message,
            "Give it ranges, or exception code 1 or 2 if nothing can be built on it.",
        )


def _headings(subject: Subject) -> Array:
    """For each side: 1 if its numbers rise along the line, -1 if they fall, 0 if it has one or none."""
    return _by_segment(np.sign(subject["side.last"] - subject["side.first"]) * subject.ranged)


def sides_run_opposite(subject: Subject) -> Iterator[Fault]:
    subject.need("ranges")
    for segment in np.flatnonzero(_headings(subject).prod(axis=1) < 0).tolist():
        message = f"{subject.road(segment)} runs {subject.range_text(2 * segment)} on the left but {subject.range_text(2 * segment + 1)} on the right."
        yield Fault(
            "sides_run_opposite",
            True,
            "centerlines",
            [segment],
            message,
            "Swap one side's From and To, unless the numbers really run both ways.",
        )


@once
def _joins(subject: Subject) -> list[Join]:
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
                side for segment in meeting for side in (2 * segment, 2 * segment + 1) if subject.ranged[side]
            ]
            for pair in combinations(ranged, 2):
                lower, higher = sorted(pair, key=sides.extent)
                is_alike = (
                    sides.parity[lower] == sides.parity[higher]
                    and sides.prefix[lower] == sides.prefix[higher]
                )
                if (
                    lower >> 1 != higher >> 1
                    and is_alike
                    and sides.extent(lower)[1] < sides.extent(higher)[0]
                ):
                    joins.append(Join(lower, higher, node))
    return joins


def _gap(subject: Subject, join: Join) -> tuple[int, int] | None:
    """The numbers between two blocks, unless the second starts a new hundred."""
    sides = subject.snapshot.sides
    step = 1 if sides.parity[join.lower] == Parity.BOTH else 2
    high, low = sides.extent(join.lower)[1], sides.extent(join.higher)[0]
    same_town = subject.towns[sides.place[join.lower]] == subject.towns[sides.place[join.higher]]
    return (high + step, low - step) if low - high > step and low % 100 > 2 and same_town else None


@once
def _has_actual_ranges(subject: Subject) -> bool:
    joins = _joins(subject)
    return len(joins) >= LEAST_JOINS and sum(
        bool(_gap(subject, join)) for join in joins
    ) > ACTUAL_RANGES_SHARE * len(joins)


def _is_filled(subject: Subject, join: Join, gap: tuple[int, int]) -> bool:
    """Whether another segment of the street in that town, such as a spur, has numbers in the gap."""
    snapshot, sides = subject.snapshot, subject.snapshot.sides
    street, town = snapshot.street_of_side(join.lower), subject.towns[sides.place[join.lower]]
    spanning = (side for number in (*gap, sum(gap) // 2) for side in snapshot.streets.sides_spanning(street, number))
    return any(sides.admits(side, gap[0]) and subject.towns[sides.place[side]] == town for side in spanning)


def range_gap(subject: Subject) -> Iterator[Fault]:
    subject.need("ranges")
    snapshot, gaps = subject.snapshot, defaultdict(list)
    for join in _joins(subject):
        gap = _gap(subject, join)
        # With actual ranges only a gap of a whole block's worth of numbers is remarkable.
        if gap and (gap[1] - gap[0] >= 100 or not _has_actual_ranges(subject)) and not _is_filled(subject, join, gap):
            gaps[join.lower >> 1, join.higher >> 1, join.node].append(f"{gap[0]} to {gap[1]}" if gap[0] < gap[1] else str(gap[0]))
    for (lower, higher, node), missing in gaps.items():
        message = (
            f"No range has {' or '.join(missing)}, between {subject.road(lower)} and {subject.road(higher)}."
        )
        yield Fault(
            "range_gap",
            False,
            "centerlines",
            [lower, higher],
            message,
            "Extend one of them to close the gap.",
            (snapshot.nodes.lon[node], snapshot.nodes.lat[node]),
        )


@once
def flips(subject: Subject) -> dict[int, str]:
    """The segments whose direction their sites, or failing that their neighbours, contradict."""
    snapshot, count = subject.snapshot, len(subject.live_segments)
    sides, segments = snapshot.sides, snapshot.segments
    agree, disagree = np.zeros(count, int), np.zeros(count, int)
    for join in _joins(subject):
        if sides.extent(join.higher)[0] - sides.extent(join.lower)[1] <= FURTHEST_NUMBERS:
            for side, wants_high_end in ((join.lower, True), (join.higher, False)):
                if sides.first[side] != sides.last[side]:
                    is_high_end = (segments.to_node[side >> 1] == join.node) == (
                        sides.first[side] < sides.last[side]
                    )
                    (agree if is_high_end == wants_high_end else disagree)[side >> 1] += 1
    site = np.flatnonzero((subject["site.in_range"] > 0) & subject.live_sites & subject.has_own_point)
    site = site[np.diff(subject["site.key"][site], prepend=-1) | np.diff(subject["site.side"][site], prepend=-1) != 0]
    site = site[np.argsort(subject["site.side"][site], kind="stable")]
    side, along, offset = (subject[f"site.{name}"][site] for name in ("side", "along", "offset"))
    placed = (np.abs(offset) > 2) & (subject["segment.sided"][side >> 1] > 0)
    beside, across = (
        np.bincount(side[which] >> 1, minlength=count)
        for which in (placed, placed & ((offset < 0) != (side & 1)))
    )
    step = np.diff(along) * _headings(subject).ravel()[side[1:]] * (np.diff(side) == 0)
    steps, backward = (
        np.bincount(side[1:][which] >> 1, minlength=count) for which in (np.abs(step) > 2, step < -2)
    )
    on_both = _by_segment(np.bincount(side[placed], minlength=2 * count)).all(axis=1)
    swapped = (beside >= LEAST_SITES_TO_FLIP - on_both) & (across >= SHARE_TO_FLIP * beside)
    reversed_ = (steps >= LEAST_SITES_TO_FLIP - swapped) & (backward >= SHARE_TO_FLIP * steps)
    borne_out = (steps >= 1) & (backward * 2 < steps)
    against = (disagree > 0) & (agree == 0) & ~borne_out
    reasons = {}
    for segment in np.flatnonzero(
        (swapped | reversed_ | against) & (_headings(subject).prod(axis=1) >= 0)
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


def range_reversed(subject: Subject) -> Iterator[Fault]:
    subject.need("ranges")
    headings, flipped = _headings(subject), flips(subject)
    falling = np.flatnonzero((headings.min(axis=1) < 0) & (headings.max(axis=1) <= 0))
    for (_, contradicted), segments in grouped(
        falling, lambda s: (subject.side_street[2 * s], s if s in flipped else -1)
    ).items():
        message = f"From is higher than To on {some(map(subject.road, segments), 2)}"
        if contradicted >= 0:
            yield Fault(
                "range_reversed",
                True,
                "centerlines",
                segments,
                f"{message}, and {flipped[contradicted]}.",
                "Swap From and To.",
            )
        else:
            yield Fault(
                "range_reversed",
                False,
                "centerlines",
                segments,
                f"{message}.",
                "It geocodes rightly as it is. To follow the convention, reverse the line and swap its sides and ends.",
            )


def segment_flipped(subject: Subject) -> Iterator[Fault]:
    subject.need("ranges")
    headings = _headings(subject)
    for segment, why in flips(subject).items():
        if headings[segment].min() >= 0:
            mend = (
                "Swap its left and right ranges."
                if why.endswith("opposite sides")
                else "Reverse the line, and check that left and right are then right."
            )
            yield Fault(
                "segment_flipped",
                True,
                "centerlines",
                [segment],
                f"{subject.road(segment)} looks flipped: {why}.",
                mend,
            )
