"""`make accuracy`: how near the estimates land, and how well typed addresses are found, on real data."""

import random
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from index.engine import Engine, build_query, match_and_candidates
from index.geo.interpolation import fraction_along, read_block_face
from index.geo.measurement import distance_m
from index.locate.record_labels import site_label, site_number
from index.normalize.tokenizer import to_alphanumeric
from index.record_tables import RecordSet
from loaders.build_cache import BuildCache
from loaders.pipeline.layer_loading import load_layers
from loaders.pipeline.snapshot_build import drain_into_snapshot
from loaders.sample.sample_folder import write_sample
from loaders.source_config import read_source_config
from loaders.sources.layer_catalog import LayerCatalog
from loadtests.altered_county import added_lines, altered, bounds_of, renamed_lines
from loadtests.caller_phrasings import KINDS, PhrasedLine, ReferencePlaces
from loadtests.measurements import Measurement, print_table
from loadtests.request_mix import with_a_typo
from loadtests.typed_addresses import typed_addresses


class TrialSize(NamedTuple):
    """How much is tried. The defaults give the figures in the docs."""

    withholdings: int = 5  # builds, each without another fifth of the sites
    typos: int = 4000
    callers: int = 300  # addresses of each county
    labels: int = 1_000_000  # of real sites


class InterpolationTrial(NamedTuple):
    error: float
    plain_error: float
    radius: float
    length: float
    has_wrong_responders: bool
    warns: bool
    is_the_answer: bool  # its label gives this estimate, and not a sibling's site or several places


def engine_of(records: RecordSet) -> Engine:
    with tempfile.TemporaryDirectory() as scratch:
        drain_into_snapshot(replace(records), Path(scratch, "snapshot"), BuildCache())
        return Engine.open(Path(scratch, "snapshot"))


def withheld_trials(
    records: RecordSet, whole: Engine, eligible: np.ndarray, seed: int
) -> Iterator[InterpolationTrial]:
    """Build without a fifth of the eligible sites, and place each of those by its range."""
    withheld = np.random.default_rng(seed).choice(
        np.flatnonzero(eligible), int(eligible.sum()) // 5, replace=False
    )
    engine = engine_of(
        replace(records, sites=records.sites.take(np.delete(np.arange(len(eligible)), withheld)))
    )
    truth = whole.snapshot
    streets = {
        engine.snapshot.street_text(street).upper(): street
        for street in range(len(engine.snapshot.streets.spelling))
    }
    for site in np.flatnonzero(np.isin(truth.columns["site.row"], records.sites.rows[withheld])).tolist():
        number, street = (
            whole.reader.house_number(site),
            streets.get(truth.street_text(truth.street_of_site(site)).upper(), 0),
        )
        sides = [
            s
            for s in engine.reader.find_sides_with_number(street, number, 0)
            if engine.snapshot.place(engine.snapshot.sides.place[s]).town
            == truth.place(truth.sites.place[site]).town
        ]
        if len(sides) == 1:
            match, block = (
                engine.reader.build_range_match(sides[0], number.value, 0),
                read_block_face(engine.snapshot, sides[0]),
            )
            at, real = match.location, whole.reader.build_site_match(site, 0)
            plain = block.centerline.point_at(fraction_along(block, number.value) * block.centerline.length)
            point = truth.sites.lon[site], truth.sites.lat[site]
            is_wrong = (match.esn, match.agencies) != (real.esn, real.agencies)
            verdict = engine.validate(build_query(match.label))
            yield InterpolationTrial(
                distance_m(at.lon, at.lat, *point), distance_m(*plain, *point), at.accuracy_m or 0, block.centerline.length,
                is_wrong, any(warning.code == "responders_uncertain" for warning in verdict.warnings),
                verdict.match is not None and verdict.match.location == at,
            )  # fmt: skip


def interpolation(
    name: str,
    records: RecordSet,
    whole: Engine,
    eligible: np.ndarray,
    targets: tuple[float, float],
    size: TrialSize,
) -> Iterator[Measurement]:
    error, plain, radius, length, wrong, warns, judged = np.array(
        [
            trial
            for seed in range(size.withholdings)
            for trial in withheld_trials(records, whole, eligible, seed)
        ]
    ).T
    for label, percentile, target in (("median", 50, targets[0]), ("90th percentile", 90, targets[1])):
        ours, theirs = np.percentile(error, percentile), np.percentile(plain, percentile)
        yield Measurement(
            f"{name}: {label} error over plain interpolation's",
            ours / theirs,
            0,
            target,
            f"{ours:.1f} m over {theirs:.1f} m; {len(error):,} points",
        )
    short, long = np.quantile(length, (1 / 3, 2 / 3))
    for label, rows in (
        ("all", length > 0),
        ("shortest third", length <= short),
        ("longest third", length >= long),
    ):
        yield Measurement(
            f"{name}: within accuracy_m, {label}",
            np.mean(error[rows] <= radius[rows]),
            0.85,
            0.97,
            f"median radius {np.median(radius[rows]):.0f} m",
        )
    wrong, warns = wrong[judged > 0] > 0, warns[judged > 0] > 0
    caught = f"{np.sum(wrong & warns)} of {wrong.sum()}"
    yield Measurement(
        f"{name}: estimates with the wrong responders that warn",
        warns[wrong].mean() if wrong.any() else 1,
        0.85,
        1,
        caught,
    )
    yield Measurement(
        f"{name}: all estimates that warn", warns.mean(), 0, 0.22, f"{warns.sum():,} of {len(warns):,}"
    )
    yield quiet_sites(name, whole, size.labels)


def quiet_sites(name: str, engine: Engine, most: int) -> Measurement:
    count = len(engine.snapshot.sites.number)
    sites = random.Random(1).sample(range(count), min(count, most))
    warned = sum(
        bool(engine.validate(build_query(engine.reader.build_site_match(site, 0).label)).warnings)
        for site in sites
    )
    return Measurement(
        f"{name}: real sites whose label gets any warning",
        warned / len(sites),
        0,
        0.01,
        f"{warned} of {len(sites):,}",
    )


def wrong_input(engine: Engine, typos: int) -> Iterator[Measurement]:
    snapshot, chance = engine.snapshot, random.Random(1)
    names = {
        site: snapshot.spellings.name(snapshot.sites.spelling[site])
        for site in range(len(snapshot.sites.number))
    }
    real = {
        to_alphanumeric(snapshot.street_text(street))
        for street in range(len(snapshot.streets.spelling))
        if snapshot.streets.places[street]
    }
    first = tried = called_valid = 0
    for site in chance.sample(
        [site for site, name in names.items() if sum(map(str.isalpha, name.name)) >= 5], typos
    ):
        street = names[site]._replace(name=with_a_typo(names[site].name, chance)).text
        verdict = engine.validate(build_query(f"{site_number(snapshot, site)} {street}"))
        if not (verdict.match and to_alphanumeric(street) in real):
            tried += 1
            called_valid += verdict.status == "valid"
            first += bool(verdict.candidates) and verdict.candidates[0].label == site_label(snapshot, site)
    yield Measurement(
        "Cambridge: one typo, the right address is first", first / tried, 0.995, 1, f"{first:,} of {tried:,}"
    )
    absent = 0
    for own in (
        street for street in range(1, len(snapshot.streets.spelling)) if snapshot.streets.places[street]
    ):
        spans = [snapshot.sides.number_bounds(side) for side in snapshot.streets.ranges[own]]
        for number in chance.sample(range(max((high for _, high in spans), default=0) + 100), 20):
            if not snapshot.find_sites_by_number(own, number) and not any(
                low <= number <= high for low, high in spans
            ):
                absent += 1
                called_valid += (
                    engine.validate(build_query(f"{number} {snapshot.street_text(own)}")).status == "valid"
                )
    yield Measurement(
        "Cambridge: typos and absent numbers called valid", called_valid, 0, 0, f"of {tried + absent:,}"
    )


def callers(data: Path, count: int) -> Iterator[Measurement]:
    lines: dict[str, list[tuple[Engine, PhrasedLine]]] = defaultdict(list)
    for folder, state in (("cambridge-ma", "MA"), ("henry-tn", "TN")):
        with LayerCatalog() as catalog, tempfile.TemporaryDirectory() as scratch:
            records = load_layers(read_source_config(data / folder / "lvf.toml"), catalog)
            real, changed = (
                ReferencePlaces(engine_of(each), count)
                for each in (records, altered(records, state, Path(scratch)))
            )
        for make in KINDS:
            lines[make.__name__.replace("_", " ")] += [(real.engine, line) for line in make(real)]
        for kind, line in (*renamed_lines(changed, state), *added_lines(changed, bounds_of(records))):
            lines[kind].append((changed.engine, line))
    wrongly_valid = 0
    for kind, own in lines.items():
        right = 0
        for engine, line in own:
            verdict = engine.validate(build_query(line.text))
            is_right = any(map(line.is_right, match_and_candidates(verdict)[:1]))
            right += is_right
            wrongly_valid += verdict.status == "valid" and not (is_right and line.may_be_valid)
        yield Measurement(
            f"Callers' lines, the right place is first: {kind}",
            right / len(own),
            0.95,
            1,
            f"{right:,} of {len(own):,}",
        )
    yield Measurement(
        "Callers' lines wrongly valid", wrongly_valid, 0, 0, f"of {sum(map(len, lines.values())):,}"
    )


def measure_accuracy(data: Path, size: TrialSize) -> Iterator[Measurement]:
    with LayerCatalog() as catalog, tempfile.TemporaryDirectory() as scratch:
        cambridge = load_layers(read_source_config(data / "cambridge-ma/lvf.toml"), catalog)
        parcels = catalog.open_file_layer(data, "cambridge-ma/address_points.gpkg", None, ()).read(
            ["addresses_on_parcel"]
        )
        alone = parcels.columns["addresses_on_parcel"].to_array("1".__eq__, bool)[cambridge.sites.rows - 1]
        engine = engine_of(cambridge)
        yield from interpolation("Cambridge", cambridge, engine, alone, (0.25, 0.55), size)
        yield from wrong_input(engine, size.typos)
        valid, total = typed_addresses(data / "typed-addresses/labeled.xml", Path(scratch))
        yield Measurement("typed-addresses: valid as typed", valid / total, 0.98, 1, f"{valid} of {total}")
        write_sample(Path(scratch, "sample"))
        sample = load_layers(read_source_config(Path(scratch, "sample/lvf.toml")), catalog)
        houses = sample.sites["site_type"].to_array("residence".__eq__, bool)
        yield from interpolation("Sample county", sample, engine_of(sample), houses, (0.45, 0.55), size)
    yield from callers(data, size.callers)


def main() -> None:
    data = Path(sys.argv[1] if sys.argv[1:] else "../shared/data")
    if not (data / "cambridge-ma").is_dir():
        sys.exit(f"{data} has no cambridge-ma folder. Give the folder of test data: make accuracy DATA=...")
    print_table(measure_accuracy(data, TrialSize()))


if __name__ == "__main__":
    main()
