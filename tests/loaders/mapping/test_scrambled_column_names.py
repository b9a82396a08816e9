"""With nonsense column names, a build gives the same answers as with lvf.toml, or says which column is in doubt."""

import random
import re

import pytest

from index.engine import Engine, build_query
from index.locate.record_labels import range_label, site_label
from tests.loaders.mapping.scrambled_columns import scramble
from tests.support import run, shared

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")
SEEDS = range(2)
# For each part of an answer, the original columns that could explain a difference in it.
RELATED_COLUMNS = {
    "place": "ZIP_|zip_|city_|county_|MSAG|Post|Muni",
    "address": "_From|_To|_add|Addr|^odd|treet|St_|Add_N|dir|type|^name|Unit",
    "responders": "(?i)esn|psap|^le|^fd|ems|ENGINE|SECTOR|Dsplay|Service",
}


def sample_lines(snapshot):
    """Return some of a snapshot's own addresses, with and without their towns."""
    rng, sides = random.Random(1), list(snapshot.streets.ranges.flat)
    sites = rng.sample(range(len(snapshot.sites.number)), min(len(snapshot.sites.number), 300))
    labels = [site_label(snapshot, site) for site in sites]
    labels += [
        range_label(snapshot, side, snapshot.sides.number_bounds(side)[1]) for side in rng.sample(sides, 300)
    ]
    return [label.partition(",")[0] for label in labels] + [
        label for label in labels if "Cambridge" not in label
    ]


def answer_parts(engine, line):
    """Return the parts of an answer that come from the data files.

    Cambridge's town, and its name for one police sector, are only in its lvf.toml, so they are left out.
    """
    verdict = engine.validate(build_query(line))
    if not (match := verdict.match):
        return {"address": verdict.status}
    agencies = [
        agency and re.sub(".*Sector ", "", agency.name)
        for agency in map(match.agencies.__getattribute__, ("psap", "law", "fire", "ems"))
    ]
    address, location = match.address, match.location
    return {
        "address": (
            address.number,
            address.street,
            address.unit,
            match.side,
            round(location.lat, 4),
            round(location.lon, 4),
        ),
        "place": (address.community, address.postal_code),
        "responders": (match.esn, agencies),
    }


def scrambled_outcome(source, mapped, folder, seed):
    """Build a scrambled copy. Return "same", or "warned" or "asked" if the right column is named, or else the fault."""
    origins = scramble(source, folder, seed)
    ran = run("build", folder, "-o", folder / "out.lvf", "--json")
    messages = (
        ran.err.rpartition("\n\n")[2] if ran.status else " ".join(w["message"] for w in ran.json["warnings"])
    )
    named = [old for new, old in origins.items() if new in messages]
    if ran.status:
        return "asked" if named else messages
    engine, differing = Engine.open(folder / "out.lvf"), {}
    for line in sample_lines(mapped.snapshot):
        actual, expected = answer_parts(engine, line), answer_parts(mapped, line)
        if kind := next((kind for kind in expected if actual.get(kind) != expected[kind]), None):
            differing[kind] = f"{line}: {actual.get(kind)}, not {expected[kind]}"
    unexplained = [
        difference
        for kind, difference in differing.items()
        if not any(re.search(RELATED_COLUMNS[kind], old) for old in named)
    ]
    return unexplained[0] if unexplained else "warned" if differing else "same"


@pytest.mark.parametrize("name", ["sample", "cambridge", "henry"])
def test_nonsense_column_names_change_no_answer_without_a_warning(request, tmp_path, name):
    folders = {"cambridge": "data/cambridge-ma", "henry": "data/henry-tn"}
    source = shared(folders[name]) if name in folders else request.getfixturevalue("sample_folder")
    outcomes = [
        scrambled_outcome(source, request.getfixturevalue(name), tmp_path / str(seed), seed) for seed in SEEDS
    ]
    assert set(outcomes) <= {"same", "warned", "asked"}
    assert outcomes.count("same") >= 0.8 * len(outcomes)
