"""With every heading nonsense, a build gives the mapped build's answers, or says which column is in doubt."""

import random
import re

import pytest

from index.engine import Engine, build_query
from index.locate.record_labels import range_label, site_label
from tests.loaders.mapping.scrambled_columns import scramble
from tests.support import run, shared

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")
SEEDS = range(2)
# For each thing that an answer can differ in, the columns that could be to blame.
BLAME = {
    "place": "ZIP_|zip_|city_|county_|MSAG|Post|Muni",
    "address": "_From|_To|_add|Addr|^odd|treet|St_|Add_N|dir|type|^name|Unit",
    "responders": "(?i)esn|psap|^le|^fd|ems|ENGINE|SECTOR|Dsplay|Service",
}


def lines_of(snapshot):
    chance, sides = random.Random(1), list(snapshot.streets.ranges.flat)
    sites = chance.sample(range(len(snapshot.sites.number)), min(len(snapshot.sites.number), 300))
    labels = [site_label(snapshot, site) for site in sites]
    labels += [
        range_label(snapshot, side, snapshot.sides.number_bounds(side)[1])
        for side in chance.sample(sides, 300)
    ]
    return [label.partition(",")[0] for label in labels] + [
        label for label in labels if "Cambridge" not in label
    ]


def facts(engine, line):
    """Cambridge's town, and its name for one police sector, are in its lvf.toml rather than its files."""
    verdict = engine.validate(build_query(line))
    if not (match := verdict.match):
        return {"address": verdict.status}
    agencies = [
        agency and re.sub(".*Sector ", "", agency.name)
        for agency in map(match.agencies.__getattribute__, ("psap", "law", "fire", "ems"))
    ]
    address, at = match.address, match.location
    return {
        "address": (
            address.number,
            address.street,
            address.unit,
            match.side,
            round(at.lat, 4),
            round(at.lon, 4),
        ),
        "place": (address.community, address.postal_code),
        "responders": (match.esn, agencies),
    }


def outcome_of(source, mapped, folder, seed):
    """ "same", or else "warned" or "asked" if the right column is named. Otherwise what went wrong."""
    origins = scramble(source, folder, seed)
    ran = run("build", folder, "-o", folder / "out.lvf", "--json")
    said = (
        ran.err.rpartition("\n\n")[2] if ran.status else " ".join(w["message"] for w in ran.json["warnings"])
    )
    named = [old for new, old in origins.items() if new in said]
    if ran.status:
        return "asked" if named else said
    engine, differing = Engine.open(folder / "out.lvf"), {}
    for line in lines_of(mapped.snapshot):
        ours, theirs = facts(engine, line), facts(mapped, line)
        if kind := next((kind for kind in theirs if ours.get(kind) != theirs[kind]), None):
            differing[kind] = f"{line}: {ours.get(kind)}, not {theirs[kind]}"
    unexplained = [
        how for kind, how in differing.items() if not any(re.search(BLAME[kind], old) for old in named)
    ]
    return unexplained[0] if unexplained else "warned" if differing else "same"


@pytest.mark.parametrize("name", ["sample", "cambridge", "henry"])
def test_nonsense_headings_change_no_answer_unannounced(request, tmp_path, name):
    folders = {"cambridge": "data/cambridge-ma", "henry": "data/henry-tn"}
    source = shared(folders[name]) if name in folders else request.getfixturevalue("sample_folder")
    outcomes = [
        outcome_of(source, request.getfixturevalue(name), tmp_path / str(seed), seed) for seed in SEEDS
    ]
    assert set(outcomes) <= {"same", "warned", "asked"}
    assert outcomes.count("same") >= 0.8 * len(outcomes)
