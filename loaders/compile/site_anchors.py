"""Chooses anchors: the reliable sites on each side of a road, between which other numbers are estimated."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from index.geo.interpolation import Anchor
from index.geo.site_sequence import flag_in_sequence, is_implausible_jump
from index.record_tables import Array
from index.snapshot.packed_tables import sizes_to_offsets
from loaders.compile.centerline_arrays import CenterlineArrays
from loaders.compile.site_linking import SideArrays, SiteArrays, SiteLinks

MIN_OFFSET_M = 3.0  # so that a site drawn on the centerline still has a side
MAX_WRONG_SIDE_M = 1
MAX_PAST_END_M = 60.0
# A site is too far from its road if its offset exceeds both this distance and this multiple of the median.
FAR_OFFSET_M, FAR_OFFSET_MULTIPLE = 200.0, 8.0
_SITES_PER_BATCH = 200_000


class AnchorArrays(NamedTuple):
    """All anchors, sorted by side and then by house number."""

    starts: Array  # the index of each side's first anchor, followed by the total number of anchors
    number: Array
    along: Array
    offset: Array

    def on_side(self, side: int) -> list[Anchor]:
        """Return one side's anchors."""
        span = slice(self.starts[side], self.starts[side + 1])
        columns = (self.number, self.along, self.offset)
        return list(map(Anchor, *(column[span].tolist() for column in columns)))

    def to_columns(self) -> dict[str, Array]:
        """Return the anchors as snapshot columns."""
        return {
            "side.anchors.starts": self.starts,
            "side.anchors.items": self.number.astype(np.int32),
            "side.anchor_along": self.along.astype(np.float32),
            "side.anchor_offset": self.offset.astype(np.float32),
        }


class _AnchorBatch(NamedTuple):
    """Sites that may become anchors."""

    side: Array
    number: Array
    along: Array
    offset: Array

    def take(self, rows: Array) -> "_AnchorBatch":
        return _AnchorBatch(*(column[rows] for column in self))


def choose_anchors(
    sites: SiteArrays, sides: SideArrays, lines: CenterlineArrays, links: SiteLinks, sided: Array
) -> AnchorArrays:
    """Return the sites that lie within their side's range, plausibly near the road, and in sequence.

    `sided` says whether each segment has separate left and right ranges. To limit memory, the work is
    done in batches of whole streets, which keeps each side's sites together.
    """
    is_in_range = links.in_range > 0
    median_offset_m = 0.0
    if is_in_range.any():
        median_offset_m = float(np.median(np.abs(links.positions.offset[is_in_range])))
    max_offset_m = max(FAR_OFFSET_M, FAR_OFFSET_MULTIPLE * median_offset_m)

    batch_starts = sites.street.searchsorted(sites.street[::_SITES_PER_BATCH]).tolist()
    batches = []
    for start, stop in pairwise([0, *batch_starts[1:], len(is_in_range)]):
        rows = start + np.flatnonzero(is_in_range[start:stop])
        batch = _AnchorBatch(
            links.side[rows], sites.number[rows], links.positions.along[rows], links.positions.offset[rows]
        )
        batch = _drop_misplaced(batch, lines, sided, max_offset_m)
        batch = _merge_same_numbers(batch)
        batch = batch.take(_find_in_sequence(batch, sides, lines))
        batches.append(batch.take(~_find_end_outliers(batch)))

    side, number, along, offset = map(np.concatenate, zip(*batches, strict=True))
    batches.clear()  # frees the memory before sorting
    order = np.argsort(side, kind="stable")
    starts = sizes_to_offsets(np.bincount(side, minlength=len(sides.street)))
    return AnchorArrays(starts, number[order], along[order], offset[order])


def _drop_misplaced(
    batch: _AnchorBatch, lines: CenterlineArrays, sided: Array, max_offset_m: float
) -> _AnchorBatch:
    """Drop sites on the wrong side, far from the road, or far past its end. Move the rest off the line."""
    side, _, along, offset = batch
    # 1 on the left and -1 on the right. Where a range has no side, each site keeps its own.
    sign = np.where(sided[side >> 1], 1 - 2 * (side & 1), np.where(offset < 0, -1, 1))
    is_plausible = (offset * sign > -MAX_WRONG_SIDE_M) & (np.abs(offset) <= max_offset_m)
    is_plausible &= np.maximum(-along, along - lines.length[side >> 1]) <= MAX_PAST_END_M
    return batch._replace(offset=sign * np.maximum(offset * sign, MIN_OFFSET_M)).take(is_plausible)


def _merge_same_numbers(batch: _AnchorBatch) -> _AnchorBatch:
    """Sort by side and number, and replace the sites that share a number with their median."""
    side, number, along, offset = batch
    key = side.astype(np.int64) << 32 | number
    order = np.lexsort((along, key))
    bounds = np.flatnonzero(np.diff(key[order], prepend=-1, append=-1))
    starts, stops = bounds[:-1], bounds[1:]
    low, high = order[(starts + stops - 1) // 2], order[(starts + stops) // 2]
    return _AnchorBatch(
        side[low], number[low], (along[low] + along[high]) / 2, (offset[low] + offset[high]) / 2
    )


def _find_in_sequence(batch: _AnchorBatch, sides: SideArrays, lines: CenterlineArrays) -> Array:
    """Return whether each site is in house-number order along its side."""
    side, number, along, _ = batch
    first, last, length = sides.first[side], sides.last[side], lines.length[side >> 1]
    # Both are measured from the end of the segment that has the low numbers.
    actual_m = np.where(first <= last, along, length - along)
    expected_m = np.abs(number - np.minimum(first, last)) / np.maximum(np.abs(last - first), 1) * length
    is_in_sequence = np.ones(len(side), bool)
    disordered_sides = np.unique(side[1:][(np.diff(side) == 0) & (np.diff(actual_m) < 0)])
    starts, stops = side.searchsorted(disordered_sides), side.searchsorted(disordered_sides, "right")
    for span in map(slice, starts, stops):
        is_in_sequence[span] = flag_in_sequence(actual_m[span].tolist(), expected_m[span].tolist())
    return is_in_sequence


def _find_end_outliers(batch: _AnchorBatch) -> Array:
    """Flag a side's first or last site if it lies far beyond where the spacing of the next two puts it."""
    side, number, along, _ = batch
    is_outlier = np.zeros(len(side), bool)
    forward = np.arange(len(side))
    for rows in (forward, forward[::-1]):
        inner, middle, outer = rows[:-2], rows[1:-1], rows[2:]
        is_last_on_side = np.append(side[outer][:-1] != side[outer][1:], True)[: len(outer)]
        is_end = (side[inner] == side[outer]) & is_last_on_side
        meters_per_number = np.abs(along[middle] - along[inner]) / np.maximum(
            np.abs(number[middle] - number[inner]), 1
        )
        expected_m = meters_per_number * np.abs(number[outer] - number[middle])
        is_outlier[outer] |= is_end & is_implausible_jump(np.abs(along[outer] - along[middle]), expected_m)
    return is_outlier
