"""Measure how near estimates on a range land, by building a county without some of its sites."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from index.engine import Engine, build_query
from index.geo.interpolation import fraction_along, read_block_face
from index.geo.measurement import distance_m
from index.record_tables import RecordSet
from loaders.build_cache import BuildCache
from loaders.pipeline.snapshot_build import drain_into_snapshot
from loadtests.measurements import Measurement

WITHHELD_ONE_IN = 5  # of the eligible sites, in each build


class InterpolationTrial(NamedTuple):
    """How well one withheld site was placed from its range."""

    error_m: float
    plain_error_m: float  # of plain linear interpolation along the centerline
    accuracy_m: float  # the radius that the answer claims
    block_length_m: float
    has_wrong_responders: bool
    warns_of_responders: bool
    is_the_answer: bool  # its label gives this estimate, and not a sibling's site or several places


def build_engine(records: RecordSet) -> Engine:
    """Build a snapshot from a copy of the records, and open it."""
    with tempfile.TemporaryDirectory() as scratch:
        drain_into_snapshot(replace(records), Path(scratch, "snapshot"), BuildCache())
        return Engine.open(Path(scratch, "snapshot"))


def run_trials(
    records: RecordSet, complete: Engine, eligible: np.ndarray, seed: int
) -> Iterator[InterpolationTrial]:
    """Build without a fifth of the eligible sites, and place each of those by its range.

    `complete` is the county with every site, which gives the true points. `eligible` has a flag for each site.
    """
    count = int(eligible.sum()) // WITHHELD_ONE_IN
    withheld = np.random.default_rng(seed).choice(np.flatnonzero(eligible), count, replace=False)
    kept = np.delete(np.arange(len(eligible)), withheld)
    reduced = build_engine(replace(records, sites=records.sites.take(kept)))
    truth, snapshot = complete.snapshot, reduced.snapshot
    street_by_name = {
        snapshot.street_text(street).upper(): street for street in range(len(snapshot.streets.spelling))
    }
    for site in np.flatnonzero(np.isin(truth.columns["site.row"], records.sites.rows[withheld])).tolist():
        number = complete.reader.house_number(site)
        street = street_by_name.get(truth.street_text(truth.street_of_site(site)).upper(), 0)
        town = truth.place(truth.sites.place[site]).town
        sides = [
            side
            for side in reduced.reader.find_sides_with_number(street, number, 0)
            if snapshot.place(snapshot.sides.place[side]).town == town
        ]
        if len(sides) == 1:
            yield _compare_estimate_with_site(reduced, sides[0], number.value, complete, site)


def _compare_estimate_with_site(
    reduced: Engine, side: int, number: int, complete: Engine, site: int
) -> InterpolationTrial:
    estimate = reduced.reader.build_range_match(side, number, 0)
    actual = complete.reader.build_site_match(site, 0)
    true_point = complete.snapshot.sites.lon[site], complete.snapshot.sites.lat[site]
    block = read_block_face(reduced.snapshot, side)
    plain_point = block.centerline.point_at(fraction_along(block, number) * block.centerline.length)
    verdict = reduced.validate(build_query(estimate.label))
    return InterpolationTrial(
        error_m=distance_m(estimate.location.lon, estimate.location.lat, *true_point),
        plain_error_m=distance_m(*plain_point, *true_point),
        accuracy_m=estimate.location.accuracy_m or 0,
        block_length_m=block.centerline.length,
        has_wrong_responders=(estimate.esn, estimate.agencies) != (actual.esn, actual.agencies),
        warns_of_responders=any(warning.code == "responders_uncertain" for warning in verdict.warnings),
        is_the_answer=verdict.match is not None and verdict.match.location == estimate.location,
    )


def measure_errors(
    county: str, trials: list[InterpolationTrial], max_ratios: tuple[float, float]
) -> Iterator[Measurement]:
    """Compare the median and 90th percentile errors with plain interpolation's. `max_ratios` are their targets."""
    errors, plain_errors = [trial.error_m for trial in trials], [trial.plain_error_m for trial in trials]
    for title, percentile, max_ratio in zip(("median", "90th percentile"), (50, 90), max_ratios, strict=True):
        error, plain_error = (
            float(np.percentile(errors, percentile)),
            float(np.percentile(plain_errors, percentile)),
        )
        yield Measurement(
            f"{county}: {title} error over plain interpolation's",
            error / plain_error,
            high=max_ratio,
            detail=f"{error:.1f} m over {plain_error:.1f} m; {len(trials):,} points",
        )


def measure_claimed_accuracy(county: str, trials: list[InterpolationTrial]) -> Iterator[Measurement]:
    """Measure how often the true point lies within `accuracy_m`: on all blocks, on short ones and on long ones."""
    short_m, long_m = np.quantile([trial.block_length_m for trial in trials], (1 / 3, 2 / 3))
    groups = {
        "all": [trial for trial in trials if trial.block_length_m > 0],
        "shortest third": [trial for trial in trials if trial.block_length_m <= short_m],
        "longest third": [trial for trial in trials if trial.block_length_m >= long_m],
    }
    for title, group in groups.items():
        yield Measurement(
            f"{county}: within accuracy_m, {title}",
            sum(trial.error_m <= trial.accuracy_m for trial in group) / len(group),
            low=0.85,
            high=0.97,
            detail=f"median radius {np.median([trial.accuracy_m for trial in group]):.0f} m",
        )


def measure_responder_warnings(county: str, trials: list[InterpolationTrial]) -> Iterator[Measurement]:
    """Measure whether `responders_uncertain` comes with the wrong responders, and seldom otherwise."""
    answers = [trial for trial in trials if trial.is_the_answer]
    wrong = [trial for trial in answers if trial.has_wrong_responders]
    caught = sum(trial.warns_of_responders for trial in wrong)
    yield Measurement(
        f"{county}: estimates with the wrong responders that warn",
        caught / len(wrong) if wrong else 1,
        low=0.85,
        high=1,
        detail=f"{caught} of {len(wrong)}",
    )
    warned = sum(trial.warns_of_responders for trial in answers)
    yield Measurement(
        f"{county}: all estimates that warn",
        warned / len(answers),
        high=0.22,
        detail=f"{warned:,} of {len(answers):,}",
    )
