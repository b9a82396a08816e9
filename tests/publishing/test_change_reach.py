"""A replay skips the probes that no changed county can affect, and finds what it would find by running them."""

from collections import Counter
from unittest import mock

import numpy as np
import pytest

from index.engine import Engine
from index.query import Query
from loaders.pipeline.snapshot_build import build
from publishing.compare.comparison_keys import combine_keys, has_different_count
from publishing.gate.change_explanations import find_failed_checks
from publishing.gate.gate_limits import GateLimits
from publishing.replay import snapshot_replay
from publishing.replay.answer_differences import ChangeType
from publishing.replay.change_reach import ChangeReach
from publishing.replay.probe_runner import ProbeRunner
from publishing.replay.replay_results import CountingScope
from publishing.replay.snapshot_probes import SnapshotProbes
from publishing.replay.stratified_sample import StratifiedSample
from tests.county_builder import CountyBuilder

NOW = 2 * 10**9
# Where each county is, and its streets. Only Alder's delivery changes.
COUNTIES = {
    "alder": (0, ("ASH ST", "MAIN ST")),
    "birch": (1000, ("BAY ST", "MAIN ST")),
    "cedar": (40_000, ("ELM ST", "FIR ST", "OAK ST")),
    "dogwood": (80_000, ("MAIN ST", "YEW ST")),
}


def build_state(folder, edit=lambda _: None, settings=""):
    for name, (x, streets) in COUNTIES.items():
        county = CountyBuilder(folder / name)
        county.settings = f'community = "{name}ton"'
        for index, street in enumerate(streets):
            y = 200 * index
            county.road(street, (x, y), (x + 400, y), left=(1, 199), right=(2, 198))
            for number in range(1, 25, 2):
                county.site(number, street, (x + 2 * number, y + 20))
        county.zone(esn=str(len(name) + x), fire=name, box=(x - 50, -100, x + 450, 700))
        if name == "alder":
            edit(county)
        county.source()
    listed = "".join(f'[[counties]]\npath = "{name}"\n' for name in COUNTIES)
    (folder / "lvf.toml").write_text(f'state = "MI"\n{settings}\n{listed}')
    build(folder / "lvf.toml", folder / "state.lvf")
    return SnapshotProbes(Engine.open(folder / "state.lvf"), NOW)


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    return build_state(tmp_path_factory.mktemp("old"))


@pytest.fixture(scope="module")
def one_more_site(tmp_path_factory):
    return build_state(tmp_path_factory.mktemp("new"), lambda alder: alder.site(31, "ASH ST", (62, 20)))


@pytest.fixture(autouse=True)
def one_spot_check(monkeypatch):
    monkeypatch.setattr(snapshot_replay, "SPOT_CHECK_BUDGET", 1)


def replay(old, new):
    """Return the changed answers, the failed checks, and how many probes were run in each county."""
    with mock.patch.object(ProbeRunner, "run", autospec=True, side_effect=ProbeRunner.run) as run:
        result = snapshot_replay.replay_snapshots(old, new, 100)
    changes = [(probe.county, probe.label, probe.weight, difference) for probe, difference in result.changes]
    layers = (runner.old.layer[index] for (runner, index), _ in run.call_args_list)
    counts = Counter(old.snapshot.delivery_of_layer[layer] for layer in layers)
    return changes, list(find_failed_checks(result, GateLimits())), counts


def replay_everything(old, new):
    with mock.patch.object(ChangeReach, "includes", return_value=True):
        return replay(old, new)


def reached_streets(old, new):
    reach, sites = ChangeReach(old, new), old.probe_sets[0]
    return {
        sites.label(index).split(" ", 1)[1].removesuffix(", MI").upper()
        for index in range(len(sites))
        if reach.includes(sites, index) and "ALDER" not in sites.label(index).upper()
    }


def copy_a_town(town, street):
    """Alder delivers the addresses of another county's street, at places of its own."""
    return lambda alder: [
        alder.site(number, street, (2 * number, 500), community=town) for number in range(1, 25, 2)
    ]


def test_an_ordinary_edit_runs_fewer_probes_and_finds_the_same(old, one_more_site):
    *found, counts = replay(old, one_more_site)
    *expected, full_counts = replay_everything(old, one_more_site)
    assert found == expected
    assert (full_counts - counts).keys() == {"cedar", "dogwood"}
    assert counts["cedar"] + counts["dogwood"] == 1  # the spot check
    assert reached_streets(old, one_more_site) == {"BAY ST, BIRCHTON", "MAIN ST, BIRCHTON"}


@pytest.mark.parametrize(
    ("edit", "settings", "refused"),
    [
        (lambda alder: alder.zone(esn="9", fire="Other", box=(940, -50, 1200, 300)), "", "birch"),
        (lambda alder: alder.zone(esn="9", fire="Other", box=(39_940, -50, 40_200, 300)), "", "cedar"),
        (copy_a_town("dogwoodton", "MAIN ST"), "", "dogwood"),
        (copy_a_town("cedarton", "FIR ST"), "", "cedar"),
        (lambda _: None, "require_site = true", "cedar"),
    ],
    ids=["a neighbor's zone", "a distant zone", "a shared street", "a copied street", "a statewide setting"],
)
def test_harm_to_an_unchanged_county_is_refused_as_if_every_probe_ran(old, tmp_path, edit, settings, refused):
    new = build_state(tmp_path, edit, settings)
    changes, checks, _ = replay(old, new)
    assert (changes, checks) == replay_everything(old, new)[:2]
    assert refused in {check.county for check in checks}


@pytest.mark.parametrize(
    ("edit", "reached"),
    [
        (lambda alder: alder.site(31, "MAIN ST", (62, 220)), "MAIN ST, DOGWOODTON"),
        (lambda alder: alder.site(31, "N ELM AVE", (62, 420)), "ELM ST, CEDARTON"),
        (lambda alder: alder.site(31, "ASH ST", (62, 20), community="Yew"), "YEW ST, DOGWOODTON"),
        (lambda alder: alder.site(31, "ASH ST", (62, 20), landmark="Fir Lodge"), "FIR ST, CEDARTON"),
        (lambda alder: alder.street("ASH ST", 400, 201, 299, aliases="OAK AVE"), "OAK ST, CEDARTON"),
    ],
)
def test_a_changed_name_reaches_the_distant_addresses_that_share_a_word_with_it(old, tmp_path, edit, reached):
    streets = reached_streets(old, build_state(tmp_path, edit))
    assert {street for street in streets if "BIRCHTON" not in street} == {reached}


def test_no_county_is_distant_if_the_state_has_changed_too_or_no_delivery_has(old, one_more_site, tmp_path):
    new_settings = build_state(tmp_path, lambda alder: alder.site(31, "ASH ST"), "[distances]\nsnap_m = 2")
    assert ChangeReach(old, one_more_site).distant_counties == {"cedar", "dogwood"}
    assert ChangeReach(old, new_settings).distant_counties == set()
    assert ChangeReach(old, old).distant_counties == set()


def test_a_spot_check_that_fails_has_every_probe_run(old, one_more_site, monkeypatch):
    """This stands for a cause that `ChangeReach` does not know of: every address in Cedar stops validating."""
    engine = one_more_site.keyed.engine
    validate = engine.validate_without_candidates
    monkeypatch.setattr(snapshot_replay, "SPOT_CHECK_BUDGET", 20)
    monkeypatch.setattr(
        engine,
        "validate_without_candidates",
        lambda query: validate(Query("1 Nowhere Rd") if "CEDARTON" in query.q.upper() else query),
    )
    changes, checks, _ = replay(old, one_more_site)
    assert (changes, checks) == replay_everything(old, one_more_site)[:2]
    assert {check.county for check in checks} == {"cedar"}


def test_keys_that_share_a_bucket_are_still_counted_one_by_one():
    random = np.random.default_rng(1)
    pool = random.integers(0, 2**48, 300, dtype=np.uint64) << 16 | random.integers(
        0, 90, 300, dtype=np.uint64
    )
    keys = np.append(random.choice(pool, 500), np.uint64(0))
    others = np.concatenate([keys[20:-1], random.choice(pool, 20)])
    counts, other_counts = Counter(keys.tolist()), Counter(others.tolist())
    expected = [counts[key] != other_counts[key] for key in keys.tolist()]
    assert has_different_count(keys, others).tolist() == expected


def test_a_quick_replay_counts_only_the_counties_that_could_change_and_counts_them_whole(old, tmp_path):
    def edit(alder):
        copy_a_town("cedarton", "FIR ST")(alder)
        alder.zone(esn="9", fire="Other", box=(79_940, -50, 80_200, 300))

    new = build_state(tmp_path, edit)
    quick = snapshot_replay.replay_snapshots(old, new, 100, is_thorough=False)
    thorough = snapshot_replay.replay_snapshots(old, new, 100)
    counties = {scope.county for _, scope in quick.totals}
    assert "birch" not in counties
    assert "dogwood" in {change.probe.county for change in quick.changes}
    for county in {change.probe.county for change in quick.changes}:
        for key in (("sites", CountingScope(county)), ("ranges", CountingScope(county))):
            assert quick.totals[key] == pytest.approx(thorough.totals[key])


def test_a_quick_replay_has_the_totals_of_a_county_whose_only_change_is_a_new_address(old, tmp_path):
    """The old snapshot has no suspect probe there, but a limit is not applied without a total."""
    new = build_state(tmp_path, lambda alder: alder.site(901, "ASH ST", (62, 20)))
    quick = snapshot_replay.replay_snapshots(old, new, 100, is_thorough=False)
    assert [change.difference.change_type for change in quick.changes] == [ChangeType.WIDENED]
    assert quick.totals["sites", CountingScope("alder")] == pytest.approx(24)


def test_keys_do_not_depend_on_where_their_rows_are():
    numbers = np.arange(40_000)
    assert (combine_keys(numbers, -numbers)[::-1] == combine_keys(numbers[::-1], -numbers[::-1])).all()
    assert len(set(combine_keys(numbers).tolist())) == len(numbers)


def test_each_round_draws_its_quota_from_the_flagged_strata_and_adds_to_the_last():
    keys = np.random.default_rng(1).permutation(np.repeat(np.arange(5), [50, 2, 30, 1, 40]))
    sample, flagged = StratifiedSample(keys), np.array([False, True, True, False, True])
    first, second = sample.draw(flagged, 8), sample.draw(flagged, 22)
    assert np.bincount(keys[first]).tolist() == [0, 2, 3, 0, 3]
    assert np.bincount(keys[second]).tolist() == [0, 0, 7, 0, 7]
    assert sorted([*first, *second]) == StratifiedSample(keys).draw(flagged, 22).tolist()
