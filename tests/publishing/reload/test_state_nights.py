"""A state's reloads let no bad data in, and keep no sound county waiting."""

import os
import shutil
import time
from types import SimpleNamespace

import pytest

import lvf
from index.snapshot.packed_tables import PackedBlobs
from loaders.pipeline import county_deliveries
from lvf.commands import publish_commands
from publishing.store import store_history
from tests.county_builder import CountyBuilder
from tests.publishing.reload.small_state import DAY, SmallState, accepting
from tests.publishing.reload.state_month import QUICK_PLAN, run_month
from tests.support import ROOT, run


@pytest.fixture(scope="module")
def first_night(tmp_path_factory):
    return {count: SmallState(tmp_path_factory.mktemp("first"), count).start() for count in (1, 3)}


@pytest.fixture
def state(first_night, tmp_path):
    return first_night[3].copy_to(tmp_path)


@pytest.fixture
def single(first_night, tmp_path):
    return first_night[1].copy_to(tmp_path)


def edit_all(state, added=1):
    for name in state.names:
        state.deliver(name, added=added)


def test_a_week_of_bad_deliveries_holds_back_only_the_county_at_fault(tmp_path):
    assert list(run_month(tmp_path, len(QUICK_PLAN), QUICK_PLAN)) == []


def test_the_code_for_new_esns_accepts_neither_swapped_agencies_nor_the_old_numbers(single):
    single.deliver("alder", esns=("201", "202"))
    code = accepting(single.refusal())
    single.deliver("alder", esns=("201", "202"), fires=("North", "South"))
    assert single.reload(*code).status == 1
    single.deliver("alder", esns=("201", "202"), added=1)
    assert (len(code), single.reload(*code).status) == (2, 0)
    single.deliver("alder", added=1)
    assert single.reload(*code).status == 1


def test_the_code_for_a_shift_accepts_no_other_distance(single):
    single.deliver("alder", north_m=200)
    code = accepting(single.refusal())
    for meters, status in ((3000, 1), (-200, 1), (200, 0)):
        single.deliver("alder", north_m=meters)
        assert single.reload(*code).status == status


def test_agencies_that_are_swapped_during_a_shift_need_a_code_of_their_own(single):
    single.deliver("alder", north_m=24, fires=("North", "South"))
    assert [check["cause"] for check in single.refusal()] == ["shifted_datum", None]


def test_an_older_delivery_that_differs_is_held_back_with_a_code(state):
    edit_all(state)
    state.reload()
    state.deliver("alder", added=1, days_ago=30)
    state.deliver("birch", days_ago=30)
    (check,) = state.refusal()
    assert (check["county"], check["cause"], state.site_counts()["birch"]) == ("birch", "stale_delivery", 101)
    assert (state.reload(*accepting([check])).status, state.site_counts()["birch"]) == (0, 100)


def test_one_old_file_among_new_ones_is_refused(single, tmp_path):
    single.deliver("alder", days_ago=30)
    old_sites = shutil.copy2(single.folder / "alder/site.geojson", tmp_path / "old.geojson")
    single.deliver("alder", added=1)
    single.reload()
    shutil.copy2(old_sites, single.folder / "alder/site.geojson")
    (check,) = single.refusal()
    assert check["summary"].startswith("site.geojson is older than the data in service")


@pytest.mark.parametrize("file_name", ["site.geojson", "site_november.geojson"])
def test_one_old_file_among_a_countys_new_ones_holds_it_back(state, file_name):
    edit_all(state)
    state.reload()
    state.deliver("alder", added=2)
    state.deliver("birch")
    state.deliver("cedar", added=1)
    folder = state.folder / "birch"
    (folder / "site.geojson").rename(folder / file_name)
    (folder / "lvf.toml").write_text((folder / "lvf.toml").read_text().replace("site.geojson", file_name))
    for old_file in (folder / file_name, state.folder / "alder/zone.geojson"):  # alder's zones are unchanged
        os.utime(old_file, (time.time() - 30 * DAY,) * 2)
    for _ in ("read", "from the build cache"):
        (check,) = state.refusal()
        assert (check["county"], check["summary"].startswith(f"{file_name} is older")) == ("birch", True)
    assert state.site_counts() == {"alder": 102, "birch": 101, "cedar": 101}
    os.utime(folder / file_name)
    assert state.reload().status == 0


def test_an_old_statewide_file_is_refused(state):
    state.list(*state.names, more='[[zones]]\npath = "shared/zone.geojson"\nfields = { psap = "psap" }')
    for east, options in ((9999, ["--force"]), (9990, [])):
        shared = CountyBuilder(state.folder / "shared")
        shared.zone(psap="State 911", box=(-999, -999, east, 999))
        shared.source()
        os.utime(shared.folder / "zone.geojson", (time.time() - (9999 - east) * DAY,) * 2)
        checks = state.refusal(*options)
    assert [(check["county"], check["cause"]) for check in checks] == [(None, "stale_delivery")]
    assert state.reload(*accepting(checks)).status == 0


def test_one_county_is_rolled_back_and_stays_so_while_the_others_go_on(state):
    edit_all(state)
    state.reload()
    ran = run("rollback", state.store, "--county", "BIRCH")
    assert (ran.status, ran.out.startswith("Rolled back birch to ")) == (0, True)
    assert state.site_counts() == {"alder": 101, "birch": 100, "cedar": 101}
    run("rollback", state.store, "--county", "cedar")
    edit_all(state, 2)
    assert state.reload("--json").json["held_back"] == ["birch", "cedar"]
    assert state.site_counts() == {"alder": 102, "birch": 100, "cedar": 100}
    ran = run("rollback", state.store, "--county", "birch")
    assert (ran.status, "no earlier delivery of birch" in ran.err) == (1, True)


def test_a_whole_rollback_does_not_bring_back_a_county_that_was_rolled_back(state):
    edit_all(state)
    state.reload()
    state.deliver("alder", added=2)
    state.reload()
    run("rollback", state.store, "--county", "birch")
    ran = run("rollback", state.store)
    assert (ran.status, "has data for birch that was rolled back" in ran.err) == (0, True)
    assert state.site_counts() == {"alder": 101, "birch": 100, "cedar": 101}
    assert run("rollback", state.store).status == 0
    assert state.site_counts() == {"alder": 100, "birch": 100, "cedar": 100}
    assert run("rollback", state.store).status == 1


def test_a_whole_rollback_skips_a_snapshot_that_differs_only_by_a_rolled_back_county(state):
    edit_all(state)
    state.reload()
    state.deliver("birch", added=2)
    state.reload()
    run("rollback", state.store, "--county", "birch")
    run("rollback", state.store, "--county", "birch")
    assert run("rollback", state.store).status == 0
    assert state.site_counts() == {"alder": 100, "birch": 100, "cedar": 100}


def test_a_rolled_back_county_is_held_back_after_its_snapshot_is_dropped(state, monkeypatch):
    monkeypatch.setattr(store_history, "MAX_WITHDRAWN", 1)
    edit_all(state)
    state.reload()
    run("rollback", state.store, "--county", "birch")
    run("rollback", state.store, "--county", "cedar")
    checks = state.refusal()
    assert sorted(check["county"] for check in checks) == ["birch", "cedar"]
    assert state.reload(*accepting(checks)).status == 0
    state.deliver("alder", added=2)
    state.reload()
    assert (run("rollback", state.store).err, state.site_counts()["birch"]) == ("", 101)


def test_rolling_back_an_unknown_county_is_an_error(state, first_night):
    assert "Its counties are alder, birch, cedar." in run("rollback", state.store, "--county", "brich").err
    ran = run("rollback", first_night[1].store, "--county", "alder")
    assert (ran.status, "It has no [[counties]]." in ran.err) == (2, True)


@pytest.mark.parametrize("has_state_layer", [False, True])
@pytest.mark.parametrize("keeps_state_records", [False, True])
def test_rolling_back_a_county_keeps_the_statewide_layers(
    state, monkeypatch, has_state_layer, keeps_state_records
):
    if has_state_layer:
        shared = CountyBuilder(state.folder / "shared")
        shared.zone(psap="State 911", box=(-999, -999, 9999, 999))
        shared.source()
        state.list(*state.names, more='[[zones]]\npath = "shared/zone.geojson"\nfields = { psap = "psap" }')
    state.reload("--force")
    before = lvf.open(state.store).snapshot
    state.deliver("birch", added=1)
    state.reload()
    if not keeps_state_records:  # as in a snapshot from an earlier release
        monkeypatch.setattr(
            county_deliveries, "PackedBlobs", lambda *found: [PackedBlobs(*found)[row] for row in range(3)]
        )
    ran = run("rollback", state.store, "--county", "birch")
    if has_state_layer and not keeps_state_records:
        assert (ran.status, "did not keep the statewide layers" in ran.err) == (2, True)
    else:
        assert (ran.status, lvf.open(state.store).snapshot) == (0, before), ran.err


def test_after_a_whole_rollback_one_code_releases_all_but_the_faulty(state):
    edit_all(state)
    state.reload()
    run("rollback", state.store)
    ran = state.reload()
    assert (ran.out.startswith("Nothing new went live"), ran.out.count("--accept")) == (True, 1), ran.out
    code = accepting(state.refusal()[:1])
    assert state.reload(*code, "--faulty", "brich").status == 2
    assert state.reload("--json", *code, "--faulty", "Birch").json["held_back"] == ["birch"]
    edit_all(state, 2)
    own_code = accepting(state.refusal(*code))
    assert state.site_counts() == {"alder": 102, "birch": 100, "cedar": 102}
    assert state.reload(*own_code).status == 0


def test_a_known_address_that_the_live_data_fails_too_is_only_reported(state):
    (state.store / "known.csv").write_text('Address,ESN,Fire\n"1 Ash St, Birchton",999,South\n')
    edit_all(state)
    ran = state.reload()
    assert (ran.status, "birch: The known address 1 Ash St" in ran.err) == (0, True)
    state.deliver("birch", added=1, fires=("Other", "North"))
    assert "birch" in state.reload("--json", "--max-changed-responders", 100).json["held_back"]


@pytest.mark.parametrize("added", [0, 1])
def test_a_county_that_gets_a_name_is_recognized(state, added):
    state.list(*state.names, birch="Birch County")
    state.deliver("birch", added=added)
    assert (state.reload().status, state.site_counts()["Birch County"]) == (0, 100 + added)
    state.deliver("birch", added=2)
    assert state.reload().status == 0


def test_a_county_that_gets_a_name_and_bad_data_keeps_its_last_good_data(state):
    state.list(*state.names, birch="Birch County")
    state.deliver("birch", without=("OAK ST",))
    assert state.reload("--json").json["held_back"] == ["Birch County"]
    assert state.site_counts() == {"Birch County": 100, "alder": 100, "cedar": 100}


def test_one_of_two_codes_is_accepted_and_the_other_is_shown(state):
    state.deliver("birch", esns=("201", "202"), oak="PINE ST")
    first, second = state.refusal()
    ran = state.reload(*accepting([first]))
    assert (ran.status, "Warning" in ran.err, f"--accept {second['code']}" in ran.out) == (1, False, True)
    assert f"The code {first['code']} is accepted" in ran.out
    ran = state.reload(*accepting([first, second]), "--accept", "0123abcd")
    assert (ran.status, "--accept 0123abcd matches none" in ran.err) == (0, True)


def test_a_move_to_counties_with_one_missing_is_refused_even_by_force(single):
    single.deliver("birch")
    shutil.rmtree(single.folder / "alder")
    single.list("alder", "birch")
    ran = run("reload", single.folder / "lvf.toml", single.store, "--force")
    assert (ran.status, ran.out.startswith("Refused"), "held back" in ran.out) == (1, True, False)
    assert single.validate("1 Ash St, Alderton").status == "valid"
    single.deliver("alder")
    assert run("reload", single.folder / "lvf.toml", single.store, "--force").status == 0


def test_force_does_not_drop_an_unreadable_county_that_has_a_new_name(state):
    state.list(*state.names, birch="Birch County")
    shutil.rmtree(state.folder / "birch")
    assert (state.reload("--force").status, "birch" in state.site_counts()) == (1, True)


@pytest.mark.parametrize("version", [1, 2])
def test_a_store_of_each_release_is_reloaded_and_rolled_back(single, version):
    shutil.rmtree(single.store)
    shutil.copytree(ROOT / f"tests/fixtures/store-{version}", single.store)
    first = lvf.open(single.store).snapshot
    checks = single.refusal("--report", single.folder / "morning")
    assert checks and single.reload(*accepting(checks)).status == 0
    assert (run("rollback", single.store).status, lvf.open(single.store).snapshot) == (0, first)
    assert "rolled_back" in [check["cause"] for check in single.refusal(*accepting(checks))]


def test_a_reload_runs_where_the_priority_cannot_be_lowered(single, monkeypatch):
    monkeypatch.setattr(publish_commands, "os", SimpleNamespace())
    assert single.reload().status == 0


@pytest.mark.parametrize(("options", "calls"), [((), [10]), (("--nice", 0), []), (("--nice", 19), [19])])
def test_the_priority_is_an_option(single, monkeypatch, options, calls):
    seen = []
    monkeypatch.setattr(publish_commands, "os", SimpleNamespace(nice=seen.append))
    assert (single.reload(*options).out.startswith("Nothing changed"), seen) == (True, calls)
