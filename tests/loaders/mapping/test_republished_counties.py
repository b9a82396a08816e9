"""With columns added or renamed as publishers do, a build gives the mapped answers or names the right column.

For a longer run: python -m tests.loaders.mapping.test_republished_counties [SEEDS [FIRST_SEED]]
"""

import json
import random
import re
import sys
import tempfile
import tomllib
import warnings
from collections import Counter
from pathlib import Path

import pytest

from index.engine import Engine, build_query
from index.locate.record_labels import range_label, site_label
from index.normalize.name_keys import NameNormalizer
from loaders.pipeline.layer_detection import detect_layers
from loaders.sample.sample_folder import write_sample
from loaders.sources.layer_catalog import LayerCatalog
from tests.loaders.mapping.publishers_columns import republish
from tests.support import run, shared

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")
COUNTIES = ("nena", "michigan", "nscaf", "cambridge-ma", "henry-tn")
MAX_ASKING_SHARE = 0.05
LINES_COMPARED = 150  # of sites, and of ranges


def find_mapped_layers(county, scratch):
    """Return the kind, path, layer name and right fields of a county's roads and sites."""
    if "-" in county:
        folder = shared(f"data/{county}")
        config = tomllib.loads((folder / "lvf.toml").read_text())
        entries = [(kind, entry) for kind in ("centerlines", "sites") for entry in config.get(kind, [])]
        return [(kind, folder / entry["path"], None, entry["fields"]) for kind, entry in entries]
    write_sample(scratch, schema=county, sites=600)
    with LayerCatalog() as catalog:
        detected = detect_layers([str(scratch)], scratch, catalog).layers
    return [
        (
            found.kind,
            scratch / found.layer.path,
            found.layer.name,
            {name: columns[0] for name, columns in found.fields.items() if name[0] != "_"}
            # Nova Scotia's schema sorts this column's values itself.
            | ({"pre_directional": "STRPREFIX"} if "STRPREFIX" in found.layer.column_names else {}),
        )
        for found in detected
        if found.kind != "zones"
    ]


def answer(engine, line):
    verdict = engine.validate(build_query(line))
    if not (match := verdict.match):
        return verdict.status
    address, location = match.address, match.location
    texts = (
        address.number,
        address.number_suffix,
        NameNormalizer().key_for_name(address.street),
        address.unit,
        address.postal_code,
        match.esn,
    )
    return str(texts).upper(), match.side, round(location.lat, 4), round(location.lon, 4)


def find_difference(detected, mapped, rng):
    """Return the first of the mapped build's own addresses that the other build answers differently."""
    snapshot = mapped.snapshot
    sites, sides = range(len(snapshot.sites.number)), list(snapshot.streets.ranges.flat)
    lines = [site_label(snapshot, site) for site in rng.sample(sites, min(len(sites), LINES_COMPARED))]
    lines += [
        range_label(snapshot, side, snapshot.sides.number_bounds(side)[1])
        for side in rng.sample(sides, min(len(sides), LINES_COMPARED))
    ]
    for line in lines:
        if (actual := answer(detected, line)) != (expected := answer(mapped, line)):
            return f"{line}: {actual}, not {expected}"
    return None


def republished_outcome(layers, folder, seed):
    """Return "same", "warned" or "asked", or else the fault. Three seeds in four make files of 30 rows."""
    rng, toml, read = random.Random(seed), [], set()
    (folder / "data").mkdir(parents=True)
    for kind, path, name, fields in layers:
        file = f"data/{'roads' if kind == 'centerlines' else 'addresses'}.gpkg"
        layer = republish(path, name, fields, folder / file, rng, short=seed % 4 > 0)
        toml += [f"[[{kind}]]", f'path = "{file}"']
        toml += [f"fields.{field} = {json.dumps(column)}" for field, column in layer.fields.items()]
        read |= {(kind, field, column) for field, column in layer.fields.items() if isinstance(column, str)}
    (folder / "mapped.toml").write_text("\n".join(toml))
    if run("build", folder / "mapped.toml", "-o", folder / "mapped.lvf").status:
        return "unusable"  # the 30 rows have no address at all
    ran = run("build", folder / "data", "-o", folder / "detected.lvf", "--json")
    if ran.status:
        return "asked" if "To answer this" in ran.err else ran.err
    difference = find_difference(
        Engine.open(folder / "detected.lvf"), Engine.open(folder / "mapped.lvf"), rng
    )
    if difference is None:
        return "same"
    # The right column is one that the mapped build reads as some field, and this one does not.
    detected = re.sub("# CHECK.*", "", ran.err)
    by_kind = dict(zip(("centerlines", "sites"), detected.partition("[[sites]]")[::2], strict=True))
    unread = {
        column for kind, field, column in read if not re.search(rf'\b{field} = "?{column}\b', by_kind[kind])
    }
    # Or it starts a second set of ranges, which this build reads and the mapped one does not.
    unread |= set(re.findall(r'fallback_from_left = "(\w+)"', detected))
    doubts = [note["message"] for note in ran.json["warnings"] if note["code"].endswith("_column")]
    return "warned" if any(column in doubt.split() for column in unread for doubt in doubts) else difference


@pytest.mark.parametrize("county", COUNTIES)
def test_publishers_columns_change_no_answer_without_a_warning(tmp_path, county):
    layers = find_mapped_layers(county, tmp_path / "sample")
    outcomes = [republished_outcome(layers, tmp_path / str(seed), seed) for seed in (1, 2, 3)]
    assert set(outcomes) <= {"same", "warned", "asked"}
    assert outcomes.count("asked") <= 1  # the longer run has enough builds to measure the share


def main(seeds=40, first_seed=0):
    """Print each outcome that is not "same", and the totals. Return 1 for a fault, or if too many ask."""
    warnings.simplefilter("ignore")
    totals = Counter()
    for county in COUNTIES:
        with tempfile.TemporaryDirectory() as scratch:
            layers = find_mapped_layers(county, Path(scratch, "sample"))
            for seed in range(first_seed, first_seed + seeds):
                outcome = republished_outcome(layers, Path(scratch, str(seed)), seed)
                totals[outcome if outcome in ("same", "warned", "asked", "unusable") else "fault"] += 1
                if outcome != "same":
                    sys.stdout.write(f"{county}, seed {seed}: {outcome}\n")
    sys.stdout.write(f"{dict(totals)}\n")
    return int(totals["fault"] > 0 or totals["asked"] >= MAX_ASKING_SHARE * totals.total())


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
