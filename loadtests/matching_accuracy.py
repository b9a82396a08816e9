"""Measure how well lines are matched: exact labels, typos, absent numbers, and callers' own phrasings."""

import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

from index.answer_types import Verdict
from index.engine import Engine, build_query
from index.locate.record_labels import site_label, site_number
from index.normalize.tokenizer import to_alphanumeric
from loaders.pipeline.layer_loading import load_layers
from loaders.source_config import read_source_config
from loaders.sources.layer_catalog import LayerCatalog
from loadtests.altered_county import AddedHighway, alter_county, phrase_added_places, phrase_renamed_streets
from loadtests.caller_phrasings import PHRASINGS, ReferencePlaces
from loadtests.interpolation_accuracy import build_engine
from loadtests.line_scoring import LineTrial, score_lines
from loadtests.measurements import Measurement
from loadtests.request_mix import MIN_LETTERS_FOR_TYPO, add_typo

NUMBERS_TRIED_PER_STREET = 20
NUMBERS_PAST_THE_END = 100  # how far above a street's highest number they may be
STATE_BY_DATA_FOLDER = {"cambridge-ma": "MA", "henry-tn": "TN"}


def measure_warnings_on_sites(county: str, engine: Engine, max_sites: int) -> Measurement:
    """Measure how many real sites get a warning for their own label. Frequent warnings would be ignored."""
    site_count = len(engine.snapshot.sites.number)
    sites = random.Random(1).sample(range(site_count), min(site_count, max_sites))
    labels = (engine.reader.build_site_match(site, 0).label for site in sites)
    warned = sum(bool(engine.validate(build_query(label)).warnings) for label in labels)
    return Measurement(
        f"{county}: real sites whose label gets any warning",
        warned / len(sites),
        high=0.01,
        detail=f"{warned} of {len(sites):,}",
    )


def measure_wrong_input(engine: Engine, typo_count: int) -> Iterator[Measurement]:
    """Measure whether a typo's address is offered first, and whether any wrong line is called valid."""
    rng = random.Random(1)
    typos = right_first = wrongly_valid = 0
    for site, verdict in _validate_typos(engine, typo_count, rng):
        typos += 1
        wrongly_valid += verdict.status == "valid"
        if verdict.candidates and verdict.candidates[0].label == site_label(engine.snapshot, site):
            right_first += 1
    yield Measurement(
        "Cambridge: one typo, the right address is first",
        right_first / typos,
        low=0.995,
        high=1,
        detail=f"{right_first:,} of {typos:,}",
    )
    absent_lines = list(_generate_absent_addresses(engine, rng))
    wrongly_valid += sum(engine.validate(build_query(line)).status == "valid" for line in absent_lines)
    yield Measurement(
        "Cambridge: typos and absent numbers called valid",
        wrongly_valid,
        high=0,
        detail=f"of {typos + len(absent_lines):,}",
    )


def _validate_typos(engine: Engine, count: int, rng: random.Random) -> Iterator[tuple[int, Verdict]]:
    """Yield sites, each with the verdict on its misspelled address. A typo that makes a real address is skipped."""
    snapshot = engine.snapshot
    names = [
        snapshot.spellings.name(snapshot.sites.spelling[site]) for site in range(len(snapshot.sites.number))
    ]
    real_streets = {
        to_alphanumeric(snapshot.street_text(street))
        for street in range(len(snapshot.streets.spelling))
        if snapshot.streets.places[street]
    }
    eligible = [
        site for site, name in enumerate(names) if sum(map(str.isalpha, name.name)) >= MIN_LETTERS_FOR_TYPO
    ]
    for site in rng.sample(eligible, count):
        misspelled = names[site]._replace(name=add_typo(names[site].name, rng)).text
        verdict = engine.validate(build_query(f"{site_number(snapshot, site)} {misspelled}"))
        if not (verdict.match and to_alphanumeric(misspelled) in real_streets):
            yield site, verdict


def _generate_absent_addresses(engine: Engine, rng: random.Random) -> Iterator[str]:
    """Yield lines with a real street, and a number that is in none of its ranges and on none of its sites."""
    snapshot = engine.snapshot
    for street in range(1, len(snapshot.streets.spelling)):
        if not snapshot.streets.places[street]:
            continue
        ranges = [snapshot.sides.number_bounds(side) for side in snapshot.streets.ranges[street]]
        highest = max((high for _, high in ranges), default=0)
        for number in rng.sample(range(highest + NUMBERS_PAST_THE_END), NUMBERS_TRIED_PER_STREET):
            is_in_a_range = any(low <= number <= high for low, high in ranges)
            if not is_in_a_range and not snapshot.find_sites_by_number(street, number):
                yield f"{number} {snapshot.street_text(street)}"


def measure_caller_phrasings(data: Path, address_count: int) -> Iterator[Measurement]:
    """Measure, for each kind of phrasing, how often the right place comes first."""
    return score_lines("Callers' lines", _generate_phrased_lines(data, address_count))


def _generate_phrased_lines(data: Path, address_count: int) -> Iterator[LineTrial]:
    """Yield the lines of each kind for both counties."""
    for folder, state in STATE_BY_DATA_FOLDER.items():
        with LayerCatalog() as catalog, tempfile.TemporaryDirectory() as scratch:
            records = load_layers(read_source_config(data / folder / "lvf.toml"), catalog)
            altered_records = alter_county(records, state, Path(scratch))
            real = ReferencePlaces(build_engine(records), address_count)
            altered = ReferencePlaces(build_engine(altered_records), address_count)
        for kind, phrase in PHRASINGS.items():
            yield from ((real.engine, kind, line) for line in phrase(real))
        for kind, line in (
            *phrase_renamed_streets(altered, state),
            *phrase_added_places(altered, AddedHighway(records)),
        ):
            yield altered.engine, kind, line
