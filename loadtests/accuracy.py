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

from index.engine import Engine, as_query, candidates_of
from index.geo.interpolate import block_of, fraction_along
from index.geo.measure import metres
from index.records import Records
from index.view import site_label, site_number
from index.words.text import squeeze
from loaders.build import write_snapshot
from loaders.load import load
from loaders.parts import Parts
from loaders.reading.catalog import Catalog
from loaders.sample import write_sample
from loaders.source import read_source
from loadtests.callers_lines import KINDS, County, Line
from loadtests.callers_names import added_lines, altered, bounds_of, renamed_lines
from loadtests.calls import with_a_typo
from loadtests.figures import Figure, print_table
from loadtests.typed import typed_addresses


class Size(NamedTuple):
    """How much is tried. The defaults give the figures in the docs."""

    withholdings: int = 5  # builds, each without another fifth of the sites
    typos: int = 4000
    callers: int = 300  # addresses of each county
    labels: int = 1_000_000  # of real sites


class Trial(NamedTuple):
    error: float
    plain_error: float
    radius: float
    length: float
    has_wrong_responders: bool
    warns: bool
    is_the_answer: bool  # its label gives this estimate, and not a sibling's site or several places


def engine_of(records: Records) -> Engine:
    with tempfile.TemporaryDirectory() as scratch:
        write_snapshot(replace(records), Path(scratch, "snapshot"), Parts())
        return Engine.open(Path(scratch, "snapshot"))


def withheld_trials(records: Records, whole: Engine, eligible: np.ndarray, seed: int) -> Iterator[Trial]:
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
            whole.view.number_of(site),
            streets.get(truth.street_text(truth.street_of_site(site)).upper(), 0),
        )
        sides = [
            s
            for s in engine.view.sides_holding(street, number, 0)
            if engine.snapshot.place(engine.snapshot.sides.place[s]).town
            == truth.place(truth.sites.place[site]).town
        ]
        if len(sides) == 1:
            match, block = (
                engine.view.on_range(sides[0], number.value, 0),
                block_of(engine.snapshot, sides[0]),
            )
            at, real = match.location, whole.view.site(site, 0)
            plain = block.line.at(fraction_along(block, number.value) * block.line.length)
            point = truth.sites.lon[site], truth.sites.lat[site]
            is_wrong = (match.esn, match.agencies) != (real.esn, real.agencies)
            verdict = engine.validate(as_query(match.label))
            yield Trial(
                metres(at.lon, at.lat, *point), metres(*plain, *point), at.accuracy_m or 0, block.line.length,
                is_wrong, any(warning.code == "responders_uncertain" for warning in verdict.warnings),
                verdict.match is not None and verdict.match.location == at,
            )  # fmt: skip


def interpolation(
    name: str, records: Records, whole: Engine, eligible: np.ndarray, targets: tuple[float, float], size: Size
) -> Iterator[Figure]:
    error, plain, radius, length, wrong, warns, judged = np.array(
        [
            trial
            for seed in range(size.withholdings)
            for trial in withheld_trials(records, whole, eligible, seed)
        ]
    ).T
    for label, percentile, target in (("median", 50, targets[0]), ("90th percentile", 90, targets[1])):
        ours, theirs = np.percentile(error, percentile), np.percentile(plain, percentile)
        yield Figure(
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
        yield Figure(
            f"{name}: within accuracy_m, {label}",
            np.mean(error[rows] <= radius[rows]),
            0.85,
            0.97,
            f"median radius {np.median(radius[rows]):.0f} m",
        )
    wrong, warns = wrong[judged > 0] > 0, warns[judged > 0] > 0
    caught = f"{np.sum(wrong & warns)} of {wrong.sum()}"
    yield Figure(
        f"{name}: estimates with the wrong responders that warn",
        warns[wrong].mean() if wrong.any() else 1,
        0.85,
        1,
        caught,
    )
    yield Figure(
        f"{name}: all estimates that warn", warns.mean(), 0, 0.22, f"{warns.sum():,} of {len(warns):,}"
    )
    yield quiet_sites(name, whole, size.labels)


def quiet_sites(name: str, engine: Engine, most: int) -> Figure:
    count = len(engine.snapshot.sites.number)
    sites = random.Random(1).sample(range(count), min(count, most))
    warned = sum(bool(engine.validate(as_query(engine.view.site(site, 0).label)).warnings) for site in sites)
    return Figure(
        f"{name}: real sites whose label gets any warning",
        warned / len(sites),
        0,
        0.01,
        f"{warned} of {len(sites):,}",
    )


def wrong_input(engine: Engine, typos: int) -> Iterator[Figure]:
    snapshot, chance = engine.snapshot, random.Random(1)
    names = {
        site: snapshot.spellings.name(snapshot.sites.spelling[site])
        for site in range(len(snapshot.sites.number))
    }
    real = {
        squeeze(snapshot.street_text(street))
        for street in range(len(snapshot.streets.spelling))
        if snapshot.streets.places[street]
    }
    first = tried = called_valid = 0
    for site in chance.sample(
        [site for site, name in names.items() if sum(map(str.isalpha, name.name)) >= 5], typos
    ):
        street = names[site]._replace(name=with_a_typo(names[site].name, chance)).text
        verdict = engine.validate(as_query(f"{site_number(snapshot, site)} {street}"))
        if not (verdict.match and squeeze(street) in real):
            tried += 1
            called_valid += verdict.status == "valid"
            first += bool(verdict.candidates) and verdict.candidates[0].label == site_label(snapshot, site)
    yield Figure(
        "Cambridge: one typo, the right address is first", first / tried, 0.995, 1, f"{first:,} of {tried:,}"
    )
    absent = 0
    for own in (
        street for street in range(1, len(snapshot.streets.spelling)) if snapshot.streets.places[street]
    ):
        spans = [snapshot.sides.extent(side) for side in snapshot.streets.ranges[own]]
        for number in chance.sample(range(max((high for _, high in spans), default=0) + 100), 20):
            if not snapshot.sites_numbered(own, number) and not any(
                low <= number <= high for low, high in spans
            ):
                absent += 1
                called_valid += (
                    engine.validate(as_query(f"{number} {snapshot.street_text(own)}")).status == "valid"
                )
    yield Figure(
        "Cambridge: typos and absent numbers called valid", called_valid, 0, 0, f"of {tried + absent:,}"
    )


def callers(data: Path, count: int) -> Iterator[Figure]:
    lines: dict[str, list[tuple[Engine, Line]]] = defaultdict(list)
    for folder, state in (("cambridge-ma", "MA"), ("henry-tn", "TN")):
        with Catalog() as catalog, tempfile.TemporaryDirectory() as scratch:
            records = load(read_source(data / folder / "lvf.toml"), catalog)
            real, changed = (
                County(engine_of(each), count) for each in (records, altered(records, state, Path(scratch)))
            )
        for make in KINDS:
            lines[make.__name__.replace("_", " ")] += [(real.engine, line) for line in make(real)]
        for kind, line in (*renamed_lines(changed, state), *added_lines(changed, bounds_of(records))):
            lines[kind].append((changed.engine, line))
    wrongly_valid = 0
    for kind, own in lines.items():
        right = 0
        for engine, line in own:
            verdict = engine.validate(as_query(line.text))
            is_right = any(map(line.is_right, candidates_of(verdict)[:1]))
            right += is_right
            wrongly_valid += verdict.status == "valid" and not (is_right and line.may_be_valid)
        yield Figure(
            f"Callers' lines, the right place is first: {kind}",
            right / len(own),
            0.95,
            1,
            f"{right:,} of {len(own):,}",
        )
    yield Figure("Callers' lines wrongly valid", wrongly_valid, 0, 0, f"of {sum(map(len, lines.values())):,}")


def figures(data: Path, size: Size) -> Iterator[Figure]:
    with Catalog() as catalog, tempfile.TemporaryDirectory() as scratch:
        cambridge = load(read_source(data / "cambridge-ma/lvf.toml"), catalog)
        parcels = catalog.one(data, "cambridge-ma/address_points.gpkg", None, ()).read(
            ["addresses_on_parcel"]
        )
        alone = parcels.columns["addresses_on_parcel"].array("1".__eq__, bool)[cambridge.sites.rows - 1]
        engine = engine_of(cambridge)
        yield from interpolation("Cambridge", cambridge, engine, alone, (0.25, 0.55), size)
        yield from wrong_input(engine, size.typos)
        valid, total = typed_addresses(data / "typed-addresses/labeled.xml", Path(scratch))
        yield Figure("typed-addresses: valid as typed", valid / total, 0.98, 1, f"{valid} of {total}")
        write_sample(Path(scratch, "sample"))
        sample = load(read_source(Path(scratch, "sample/lvf.toml")), catalog)
        houses = sample.sites["site_type"].array("residence".__eq__, bool)
        yield from interpolation("Sample county", sample, engine_of(sample), houses, (0.45, 0.55), size)
    yield from callers(data, size.callers)


def main() -> None:
    data = Path(sys.argv[1] if sys.argv[1:] else "../shared/data")
    if not (data / "cambridge-ma").is_dir():
        sys.exit(f"{data} has no cambridge-ma folder. Give the folder of test data: make accuracy DATA=...")
    print_table(figures(data, Size()))


if __name__ == "__main__":
    main()
