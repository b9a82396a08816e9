"""Calibrates interpolation for a county, by estimating its real sites as if they were unknown.

The errors show which settings suit the county's spacing of houses, and how large `accuracy_m` must be.
"""

from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from index.geo.interpolation import BlockFace, Interpolator
from index.geo.measurement import distance_m
from index.record_tables import Array
from index.settings import Distances
from index.snapshot.header import Calibration
from loaders.compile.centerline_arrays import CenterlineArrays
from loaders.compile.site_anchors import AnchorArrays
from loaders.compile.site_linking import SideArrays, SiteArrays, SiteLinks

MIN_SITES_TO_CALIBRATE = 30
MAX_TRIALS = 2500
TRIALS_PER_BAND, MAX_BANDS = 60, 8
RADIUS_QUANTILE = 0.91
EVENNESS_CHOICES = (0.0, 0.3, 0.6)
PACE_CHOICES = (0.25, 0.5, 0.75, 1.0)
_MAX_SITES_TO_COMPARE = 200_000  # from this many on, sites are not searched for shared points
_NEIGHBORS, _UNCERTAINTY, _ERROR = range(3)  # the columns that `_run_trials` returns


class _CalibrationTrial(NamedTuple):
    """A real site, and its side of the road with that site's number left out."""

    block: BlockFace
    number: int
    lon: float
    lat: float


def calibrate(
    sites: SiteArrays,
    sides: SideArrays,
    lines: CenterlineArrays,
    links: SiteLinks,
    sided: Array,
    anchors: AnchorArrays,
    distances: Distances,
) -> Calibration:
    """Return the interpolation settings and accuracy radii, or the defaults if there are too few anchors."""
    if len(anchors.number) < MIN_SITES_TO_CALIBRATE:
        return Calibration()
    calibration = Calibration(
        setback_m=round(float(np.median(np.abs(anchors.offset))), 1),
        meters_per_number=_measure_spacing(anchors),
    )
    trials = []
    for site in _choose_trial_sites(sites, np.flatnonzero(links.in_range)).tolist():
        side, number = int(links.side[site]), int(sites.number[site])
        other_anchors = [anchor for anchor in anchors.on_side(side) if anchor.number != number]
        sign = (1 - 2 * (side & 1)) * int(sided[side >> 1])  # 1 left, -1 right, 0 for a range with no side
        block = BlockFace(
            lines.polyline(side >> 1), int(sides.first[side]), int(sides.last[side]), sign, other_anchors
        )
        trials.append(_CalibrationTrial(block, number, float(sites.lon[site]), float(sites.lat[site])))
    calibration = _tune_interpolation(calibration, trials, distances)
    calibration.radii = _measure_all_radii(calibration, trials, distances)
    return calibration


def _measure_spacing(anchors: AnchorArrays) -> float | None:
    """Return the median meters per house number between neighboring anchors, or None if there are none."""
    has_previous = np.ones(len(anchors.number), bool)
    side_starts = anchors.starts[:-1]
    has_previous[side_starts[side_starts < len(has_previous)]] = False
    spacings = (np.abs(np.diff(anchors.along)) / np.maximum(np.diff(anchors.number), 1))[has_previous[1:]]
    return round(float(np.median(spacings[spacings > 0])), 2) if spacings.any() else None


def _choose_trial_sites(sites: SiteArrays, rows: Array) -> Array:
    """Return an even sample of the rows, preferring sites that have a point to themselves.

    Several numbers that share one parcel's point would make the estimates look better than they are.
    """
    if len(rows) < _MAX_SITES_TO_COMPARE:
        points = sites.lon[rows] + 1j * sites.lat[rows]
        _, first_at_point, counts = np.unique(points, return_index=True, return_counts=True)
        unshared = np.sort(rows[first_at_point[counts == 1]])
        if len(unshared) >= MIN_SITES_TO_CALIBRATE:
            rows = unshared
    chosen: Array = rows[np.unique(np.linspace(0, len(rows) - 1, MAX_TRIALS).astype(int))]
    return chosen


def _run_trials(calibration: Calibration, trials: list[_CalibrationTrial], distances: Distances) -> Array:
    """Return a row for each trial: how many neighbors its estimate used, its uncertainty, and its error."""
    interpolator = Interpolator(distances, calibration)
    results = []
    for trial in trials:
        estimate = interpolator.estimate(trial.block, trial.number)
        error_m = distance_m(estimate.lon, estimate.lat, trial.lon, trial.lat)
        results.append((estimate.neighbors, estimate.uncertainty_m, error_m))
    return np.array(results).reshape(-1, 3)


def _tune_interpolation(
    calibration: Calibration, trials: list[_CalibrationTrial], distances: Distances
) -> Calibration:
    """Choose `evenness` from the trials with two neighbors, and `trust_in_pace` from those with one."""
    neighbor_counts = _run_trials(calibration, trials, distances)[:, _NEIGHBORS].tolist()

    def choose_best(options: list[Calibration], neighbors: int) -> Calibration:
        affected = [trial for trial, count in zip(trials, neighbor_counts, strict=True) if count == neighbors]
        if len(affected) < TRIALS_PER_BAND:
            return calibration
        # Square roots keep a few large errors from deciding.
        scores = [np.sqrt(_run_trials(option, affected, distances)[:, _ERROR]).sum() for option in options]
        return options[scores.index(min(scores))]

    calibration = choose_best([replace(calibration, evenness=value) for value in EVENNESS_CHOICES], 2)
    return choose_best([replace(calibration, trust_in_pace=value) for value in PACE_CHOICES], 1)


def _measure_all_radii(
    calibration: Calibration, trials: list[_CalibrationTrial], distances: Distances
) -> list[list[tuple[float, float]]]:
    """Return the accuracy radii for estimates that have 0, 1 and 2 neighbors.

    Each trial is also run with no anchors, to measure estimates that come from the range alone.
    """
    without_anchors = [
        trial._replace(block=trial.block._replace(anchors=())) for trial in trials if trial.block.anchors
    ]
    results = _run_trials(calibration, trials + without_anchors, distances)
    results = results[np.lexsort(results.T[::-1])]
    return [_measure_radii(results[results[:, _NEIGHBORS] == count, _UNCERTAINTY:]) for count in range(3)]


def _measure_radii(results: Array) -> list[tuple[float, float]]:
    """Return, for each band of uncertainty, its median and the radius that holds nine in ten errors.

    `results` has rows of uncertainty and error, in meters, sorted by uncertainty.
    """
    if len(results) < MIN_SITES_TO_CALIBRATE:
        return []
    radii: dict[float, float] = {}
    for band in np.array_split(results, int(np.clip(len(results) // TRIALS_PER_BAND, 1, MAX_BANDS))):
        uncertainties, errors = band.T
        uncertainty_m = round(float(np.median(uncertainties)), 1)
        radius_m = round(float(np.quantile(errors, RADIUS_QUANTILE, method="higher")), 1)
        radii[uncertainty_m] = max(radii.get(uncertainty_m, 0), radius_m)
    return list(radii.items())
