"""The sites that estimates are placed between, and how far such estimates can be trusted."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from index.geo.interpolation import Anchor, BlockFace, Interpolator
from index.geo.measurement import distance_m
from index.geo.site_sequence import flag_in_sequence, is_implausible_jump
from index.record_tables import Array
from index.settings import Distances
from index.snapshot.header import Calibration
from index.snapshot.packed_tables import sizes_to_offsets
from loaders.compile.centerline_arrays import CenterlineArrays
from loaders.compile.site_linking import SideArrays, SiteArrays, SiteLinks

MIN_OFFSET_M = 3.0  # a site drawn on the centerline still has a side
# A site is implausibly far from its road beyond both of these.
FAR_OFFSET_M, FAR_OFFSET_MULTIPLE = 200.0, 8.0
MAX_PAST_END_M = 60.0
MAX_TRIALS = 2500
MIN_SITES_TO_CALIBRATE = 30
TRIALS_PER_BAND, MAX_BANDS = 60, 8
RADIUS_QUANTILE = 0.91
EVENNESS_CHOICES, PACE_CHOICES = (0.0, 0.3, 0.6), (0.25, 0.5, 0.75, 1.0)
_SITES_PER_BATCH = 200_000


class _CalibrationTrial(NamedTuple):
    """A real site, and its side without it."""

    block: BlockFace
    number: int
    lon: float
    lat: float


class AnchorArrays(NamedTuple):
    starts: Array  # for each side
    number: Array
    along: Array
    offset: Array

    def on_side(self, side: int) -> list[Anchor]:
        span = slice(self.starts[side], self.starts[side + 1])
        return list(map(Anchor, *(column[span].tolist() for column in self[1:])))

    def to_columns(self) -> dict[str, Array]:
        return {
            "side.anchors.starts": self.starts,
            "side.anchors.items": self.number.astype(np.int32),
            "side.anchor_along": self.along.astype(np.float32),
            "side.anchor_offset": self.offset.astype(np.float32),
        }


def _find_end_outliers(side: Array, number: Array, along: Array) -> Array:
    """A side's first or last site, if it lies far beyond the pace of the two before it."""
    leaps = np.zeros(len(side), bool)
    for rows in (np.arange(len(side)), np.arange(len(side))[::-1]):
        before, near, last = rows[:-2], rows[1:-1], rows[2:]
        is_an_end = (side[before] == side[last]) & np.append(side[last][:-1] != side[last][1:], True)[
            : len(last)
        ]
        pace = np.abs(along[near] - along[before]) / np.maximum(np.abs(number[near] - number[before]), 1)
        leaps[last] |= is_an_end & is_implausible_jump(
            np.abs(along[last] - along[near]), pace * np.abs(number[last] - number[near])
        )
    return leaps


def choose_anchors(
    sites: SiteArrays, sides: SideArrays, lines: CenterlineArrays, links: SiteLinks, sided: Array
) -> AnchorArrays:
    """A side's sites are all on one street, so some streets are taken at a time."""
    is_in_range = links.in_range > 0
    usual = float(np.median(np.abs(links.positions.offset[is_in_range]))) if is_in_range.any() else 0.0
    cuts = sites.street.searchsorted(sites.street[::_SITES_PER_BATCH]).tolist()
    found = [
        _choose_anchors_in_batch(
            start + np.flatnonzero(is_in_range[start:stop]), sites, sides, lines, links, sided, usual
        )
        for start, stop in pairwise([0, *cuts[1:], len(is_in_range)])
    ]
    side, number, along, offset = map(np.concatenate, zip(*found, strict=True))
    found.clear()
    order = np.argsort(side, kind="stable")
    return AnchorArrays(
        sizes_to_offsets(np.bincount(side, minlength=len(sides.street))),
        number[order],
        along[order],
        offset[order],
    )


def _choose_anchors_in_batch(
    rows: Array,
    sites: SiteArrays,
    sides: SideArrays,
    lines: CenterlineArrays,
    links: SiteLinks,
    sided: Array,
    usual: float,
) -> tuple[Array, ...]:
    """Each one's side, number, distance along and offset. `usual` is the offset of most sites."""
    side, along, offset = links.side[rows], links.positions.along[rows], links.positions.offset[rows]
    sign = np.where(sided[side >> 1], 1 - 2 * (side & 1), np.where(offset < 0, -1, 1))
    trusted = (offset * sign > -1) & (np.abs(offset) <= max(FAR_OFFSET_M, FAR_OFFSET_MULTIPLE * usual))
    trusted &= np.maximum(-along, along - lines.length[side >> 1]) <= MAX_PAST_END_M
    offset = sign * np.maximum(offset * sign, MIN_OFFSET_M)
    side, number, along, offset = (c[trusted] for c in (side, sites.number[rows], along, offset))
    key = side.astype(np.int64) << 32 | number
    order = np.lexsort((along, key))
    firsts = np.flatnonzero(np.diff(key[order], prepend=-1, append=-1))
    # Of the sites that share a number, the middle one stands for them all.
    low, high = order[(firsts[:-1] + firsts[1:] - 1) // 2], order[(firsts[:-1] + firsts[1:]) // 2]
    side, number = side[low], number[low]
    along, offset = (along[low] + along[high]) / 2, (offset[low] + offset[high]) / 2
    keep = _find_in_sequence(side, number, along, sides, lines)
    keep[keep] = ~_find_end_outliers(side[keep], number[keep], along[keep])
    return (side[keep], number[keep], along[keep], offset[keep])


def _find_in_sequence(
    side: Array, number: Array, along: Array, sides: SideArrays, lines: CenterlineArrays
) -> Array:
    first, last, length = sides.first[side], sides.last[side], lines.length[side >> 1]
    onward = np.where(first <= last, along, length - along)
    expected = np.abs(number - np.minimum(first, last)) / np.maximum(np.abs(last - first), 1) * length
    keep = np.ones(len(side), bool)
    disordered = np.unique(side[1:][(np.diff(side) == 0) & (np.diff(onward) < 0)])
    for start, stop in zip(
        side.searchsorted(disordered), side.searchsorted(disordered, "right"), strict=True
    ):
        keep[start:stop] = flag_in_sequence(onward[start:stop].tolist(), expected[start:stop].tolist())
    return keep


def calibrate(
    sites: SiteArrays,
    sides: SideArrays,
    lines: CenterlineArrays,
    links: SiteLinks,
    sided: Array,
    anchors: AnchorArrays,
    distances: Distances,
) -> Calibration:
    """Estimate real sites as if they were unknown: to choose what suits this county, and to see how far off it is."""
    rows = np.flatnonzero(links.in_range)
    if len(anchors.number) < MIN_SITES_TO_CALIBRATE:
        return Calibration()
    same_side = np.ones(len(anchors.number), bool)
    same_side[anchors.starts[:-1][anchors.starts[:-1] < len(same_side)]] = False
    paces = (np.abs(np.diff(anchors.along)) / np.maximum(np.diff(anchors.number), 1))[same_side[1:]]
    calibration = Calibration(
        setback_m=round(float(np.median(np.abs(anchors.offset))), 1),
        metres_per_number=round(float(np.median(paces[paces > 0])), 2) if paces.any() else None,
    )
    trials = []
    for site in _choose_trial_sites(sites, rows).tolist():
        side, number = int(links.side[site]), int(sites.number[site])
        others = [anchor for anchor in anchors.on_side(side) if anchor.number != number]
        sign = (1 - 2 * (side & 1)) * int(sided[side >> 1])
        block = BlockFace(
            lines.polyline(side >> 1), int(sides.first[side]), int(sides.last[side]), sign, others
        )
        trials.append(_CalibrationTrial(block, number, float(sites.lon[site]), float(sites.lat[site])))

    def outcomes(some: list[_CalibrationTrial], **changed: float) -> Array:
        interpolator = Interpolator(distances, replace(calibration, **changed))
        estimates = (interpolator.estimate(trial.block, trial.number) for trial in some)
        found = [
            (e.neighbors, e.uncertainty_m, distance_m(e.lon, e.lat, t.lon, t.lat))
            for e, t in zip(estimates, some, strict=True)
        ]
        return np.array(found).reshape(-1, 3)

    kinds = outcomes(trials)[:, 0].tolist()
    for name, neighbours, choices in (("evenness", 2, EVENNESS_CHOICES), ("trust_in_pace", 1, PACE_CHOICES)):
        alike = [trial for trial, kind in zip(trials, kinds, strict=True) if kind == neighbours]
        if len(alike) >= TRIALS_PER_BAND:  # square roots, so that a few far misses do not decide
            errors = {choice: np.sqrt(outcomes(alike, **{name: choice})[:, 2]).sum() for choice in choices}
            setattr(calibration, name, min(errors, key=errors.__getitem__))
    blind = [
        trial._replace(block=trial.block._replace(anchors=())) for trial in trials if trial.block.anchors
    ]
    found = outcomes(trials + blind)
    found = found[np.lexsort(found.T[::-1])]
    calibration.radii = [_measure_radii(found[found[:, 0] == neighbours, 1:]) for neighbours in range(3)]
    return calibration


def _choose_trial_sites(sites: SiteArrays, rows: Array) -> Array:
    """Sites with a point of their own: several numbers on one parcel's point would flatter us."""
    if len(rows) < 200_000:
        points = sites.lon[rows] + 1j * sites.lat[rows]
        _, at, counts = np.unique(points, return_index=True, return_counts=True)
        alone = np.sort(rows[at[counts == 1]])
        rows = alone if len(alone) >= MIN_SITES_TO_CALIBRATE else rows
    chosen: Array = rows[np.unique(np.linspace(0, len(rows) - 1, MAX_TRIALS).astype(int))]
    return chosen


def _measure_radii(trials: Array) -> list[tuple[float, float]]:
    if len(trials) < MIN_SITES_TO_CALIBRATE:
        return []
    radii: dict[float, float] = {}
    for band in np.array_split(trials, int(np.clip(len(trials) // TRIALS_PER_BAND, 1, MAX_BANDS))):
        doubt = round(float(np.median(band[:, 0])), 1)
        radii[doubt] = max(
            radii.get(doubt, 0), round(float(np.quantile(band[:, 1], RADIUS_QUANTILE, method="higher")), 1)
        )
    return list(radii.items())
