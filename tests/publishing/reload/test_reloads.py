"""Bad deliveries are refused and good ones are published, starting from a whole county's source files."""

import re

import numpy as np
import pytest
import shapely

import lvf
from loaders.sample.sample_folder import write_sample
from tests.county_builder import CountyBuilder, degrees
from tests.publishing.reload.code_replay import replay_codes
from tests.publishing.reload.reload_trial import ReloadTrial
from tests.support import run, shared

TOWNS = {"ASHBY": 26, "BRILL": 10, "CORBIN": 1}  # and their streets


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    """Three towns, each with two zones. CORBIN is so small that it has only a hundredth of the sites."""
    folder = tmp_path_factory.mktemp("reloads")
    county, y = CountyBuilder(folder / "county"), 0
    for town, streets in TOWNS.items():
        place = {"community": town, "postal_community": town, "state": "MI"}
        for box, fire in (
            ((-50, y - 50, 100, y + 100 * streets - 50), "West"),
            ((100, y - 50, 250, y + 100 * streets - 50), "East"),
        ):
            county.zone(box=box, fire=f"{town} {fire}", law="Sheriff")
        for index in range(streets):
            street, y = f"ROAD {index + 1}", y + 100
            county.street(street, y - 100, **place)
            for number in range(5, 99, 16 if town == "CORBIN" else 6):
                county.site(number, street, (2 * number, y - 80), **place)
        for unit in ("1", "2") if town == "ASHBY" else ():
            county.site(5, "ROAD 21", (12, 2025), unit=unit, **place)
            county.site(11, "ROAD 21", (24, 2025), unit=unit, landmark="Elm Court", **place)
        county.site(None, None, (50, y - 60), landmark=f"{town} Fairground", **place)
    return ReloadTrial(county.source().parent, folder)


def fill(files, column, text):
    for layer in (files["sites"], files["centerlines"]):
        layer.columns[column][:] = text


def sides_swapped(files):
    for end in ("from", "to"):
        files["centerlines"].swap(f"{end}_left", f"{end}_right")


def lines_reversed(files):
    files["centerlines"].shapes = shapely.reverse(files["centerlines"].shapes)


def keep_sites(files, column, test):
    files["sites"].keep(np.array([test(cell) for cell in files["sites"].columns[column]]))


def agencies_swapped(files):
    files["zones"].columns["fire"][-2:] = files["zones"].columns["fire"][:-3:-1].copy()


def ranges_stretched(files):
    files["centerlines"].columns["to_left"][:] = "999"


def names_traded(files, column, one, other):
    for layer in (files["sites"], files["centerlines"]):
        cells = layer.columns.get(column, [])
        cells[:] = [{one: other, other: one}.get(cell, cell) for cell in cells]


def landmarks_traded(files):
    cells = files["sites"].columns["landmark"]
    cells[files["sites"].columns["number"] == ""] = np.roll(cells[files["sites"].columns["number"] == ""], 1)


def ghost_sites(files):
    added = files["sites"].repeat(slice(100))
    files["sites"].columns["number"][added] = [
        f"100{cell}" for cell in files["sites"].columns["number"][added]
    ]


BAD_DELIVERIES = {
    "two streets trade names": (
        lambda files: names_traded(files, "street", "ROAD 3", "ROAD 20"),
        "address points would move more than",
    ),
    "landmarks trade names": (landmarks_traded, "landmarks would (move|get different responders)"),
    "ghost sites": (ghost_sites, "address points would gain house numbers that were not valid"),
    "every road twice": (
        lambda files: files["centerlines"].repeat(slice(None)),
        "74 of 74 address ranges would become ambiguous",
    ),
    "another state": (lambda files: fill(files, "state", "OH"), "MI -> OH"),
    "a town column lost": (
        lambda files: fill(files, "postal_community", ""),
        "lose the field postal_community",
    ),
    "sides swapped": (sides_swapped, "ranges would move to the other side"),
    "lines reversed": (lines_reversed, "ranges would move"),
    "a town lost": (
        lambda files: keep_sites(files, "community", lambda town: town != "CORBIN"),
        "6 of 6 address points in CORBIN would be lost",
    ),
    "units lost": (
        lambda files: keep_sites(files, "unit", lambda unit: not unit),
        "4 of 4 units would be lost",
    ),
    "landmarks lost": (lambda files: keep_sites(files, "number", bool), "landmarks would be lost"),
    "agencies swapped": (agencies_swapped, "fire CORBIN West -> fire CORBIN East"),
    "ranges stretched": (ranges_stretched, "gain house numbers that were not valid"),
    "another datum": (
        lambda files: files["sites"].move(slice(None), 0, 14),
        "address points would move a short distance",
    ),
}


@pytest.mark.parametrize("case", BAD_DELIVERIES)
def test_a_bad_delivery_is_refused_with_a_short_explanation(trial, case):
    files, (fault, reason) = trial.files.copy(), BAD_DELIVERIES[case]
    fault(files)
    ran = trial.reload(files, trial.store())
    assert (ran.status, bool(re.search(reason, ran.out)), len(ran.out.splitlines()) < 25) == (
        1,
        True,
        True,
    ), ran.out


def shuffled_and_in_another_case(files):
    for layer in files.layers:
        layer.keep(np.random.default_rng(1).permutation(len(layer)))
        for name in {"fire", "street", "community"} & layer.columns.keys():
            layer.columns[name][:] = [cell.lower() for cell in layer.columns[name]]


def a_new_subdivision(files):
    for layer in (files["sites"], files["centerlines"]):
        added = layer.repeat(layer.columns["street"] == "ROAD 9")
        layer.columns["street"][added] = "LARKSPUR LN"
        layer.move(added, 0, 55)


def a_street_with_most_of_the_units_renamed(files):
    names_traded(files, "street", "ROAD 21", "KING ST")


@pytest.mark.parametrize(
    "change", [shuffled_and_in_another_case, a_new_subdivision, a_street_with_most_of_the_units_renamed]
)
def test_a_good_delivery_is_published(trial, change):
    files = trial.files.copy()
    change(files)
    ran = trial.reload(files, trial.store())
    assert ran.status == 0, ran.out


def test_an_annexation_is_one_change_that_can_be_accepted_alone(trial, tmp_path):
    files, store = trial.files.copy(), trial.store()
    for layer in (files["sites"], files["centerlines"]):
        annexed = np.isin(layer.columns["street"], ["ROAD 25", "ROAD 26"])
        layer.columns["community"][annexed] = "BRILL"
    annexed_zone = files["zones"].repeat([2])
    files["zones"].shapes[annexed_zone] = shapely.box(*degrees(-50, 2350), *degrees(250, 2550))
    refused = trial.reload(files, store, "--json", "--report", tmp_path).json["objections"]
    assert "ASHBY -> BRILL" in str(refused) and len(refused) == 1, refused
    page = (tmp_path / "report.html").read_text()
    assert f"--accept {refused[0]['code']}" in page and "Show on the map" in page
    worse = files.copy()
    keep_sites(worse, "community", lambda town: town != "CORBIN")
    ran = trial.reload(worse, store, "--accept", refused[0]["code"])
    assert (ran.status, "CORBIN would be lost" in ran.out, "BRILL" in ran.out) == (1, True, False), ran.out
    assert trial.reload(files, store, "--accept", refused[0]["code"]).status == 0
    files["sites"].keep(slice(1, None))
    assert trial.reload(files, store).status == 0


def test_a_code_accepts_no_similar_change_elsewhere(trial):
    def without(street, *options):
        files = trial.files.copy()
        keep_sites(files, "street", lambda name: name != street)
        return trial.reload(files, trial.store(), *options)

    code = re.search(r"--accept (\w+)", without("ROAD 15").out)[1]
    assert [without(street, "--accept", code).status for street in ("ROAD 16", "ROAD 15")] == [1, 0]


def test_no_code_accepts_other_damage_or_the_reverse_change(trial):
    def damaged(case):
        files, (fault, _) = trial.files.copy(), BAD_DELIVERIES[case]
        fault(files)
        return case, files

    assert (
        list(replay_codes(trial, map(damaged, ("agencies swapped", "sides swapped", "lines reversed")))) == []
    )


def test_ordinary_edits_are_published(trial):
    assert list(trial.reload_ordinary_days(7)) == []


def test_a_slow_leak_is_refused_once_it_passes_five_percent(trial):
    files, store, statuses = trial.files.copy(), trial.store(), []
    first = lvf.open(store).snapshot
    for day in range(4):
        files["sites"].keep(np.random.default_rng(day).permutation(len(files["sites"]))[9:])
        ran = trial.reload(files, store, "--keep", 1)
        statuses.append(ran.status)
    assert (statuses, "Drift, counting" in ran.out) == ([0, 0, 0, 1], True)
    assert (store / "snapshots" / f"{first}.lvf").exists()
    assert trial.reload(files, store, "--accept", re.search(r"--accept (\w+)", ran.out)[1]).status == 0
    files["sites"].keep(slice(1, None))
    assert trial.reload(files, store).status == 0


def test_the_diff_reports_a_change_that_no_label_shows(trial, tmp_path):
    files = trial.files.copy()
    fill(files, "postal_community", "")
    run("build", files.deliver(tmp_path / "county"), "-o", tmp_path / "new.lvf")
    output = run("diff", trial.store(), tmp_path / "new.lvf").out
    assert "addresses edited" in output and "lost the field postal_community" in output


@pytest.mark.parametrize("seed", range(8))
def test_random_damage_is_refused_or_within_the_limits(trial, seed):
    description, _, exceeded = trial.reload_damaged(seed)
    assert exceeded == [], description


def test_the_sample_takes_an_ordinary_delivery_and_no_bad_one(tmp_path):
    write_sample(tmp_path / "sample", sites=1000)
    trial = ReloadTrial(tmp_path / "sample", tmp_path)
    assert (trial.reload_damaged(2)[2], list(trial.reload_ordinary_days(1))) == ([], [])


def test_random_damage_to_a_real_county_is_refused_or_within_the_limits(tmp_path):
    description, _, exceeded = ReloadTrial(shared("data/henry-tn"), tmp_path).reload_damaged(1)
    assert exceeded == [], description
