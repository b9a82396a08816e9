"""Reloading a state whose counties deliver their data separately."""

import os
import re
import shutil
import time

import pytest

import lvf
from lvf.commands.shared_arguments import open_engine
from tests.county_builder import CountyBuilder, warning_codes
from tests.support import client_of, run


class MultiCountySource:
    """Each county has MAIN ST in SPRINGFIELD and the ESN 101, and none names itself in its data."""

    def __init__(self, folder):
        self.folder, self.store = folder, folder / "store"
        for name in ("alder", "birch"):
            self.deliver(name)
        self.list("alder", "birch")

    def list(self, *names, more=""):
        entries = "".join(f'[[counties]]\npath = "{name}"\n' for name in names)
        (self.folder / "lvf.toml").write_text(f'state = "MI"\n{more}\n{entries}')

    def deliver(self, name, numbers=range(1, 40, 2), *, reach=0, settings="", streets=(), polygons=True):
        county, x = CountyBuilder(self.folder / name), {"alder": 0, "birch": 3000, "cedar": 6000}[name]
        county.settings = settings
        for y, street in enumerate(("MAIN ST", f"{name} RD", *streets)):
            county.road(
                street, (x, 100 * y), (x + 200, 100 * y), left=(1, 99), esn="101", community="SPRINGFIELD"
            )
        for number in numbers:
            county.site(number, f"{name} RD", (x + 2 * number, 120), esn="101", community="SPRINGFIELD")
        if polygons:
            county.zone(esn="101", fire="F1", box=(x - 50 - reach, -500, x + 250, 500))
        else:
            county.esn_table("esn,fire\n101,F1\n")
        county.tables += f'[agencies.fire.F1]\nname = "{name} fire"\n'
        county.source()

    def reload(self, *options):
        return run("reload", self.folder / "lvf.toml", self.store, *options)

    def validate(self, line):
        return lvf.open(self.store).validate(line)


@pytest.fixture
def state(tmp_path):
    state = MultiCountySource(tmp_path)
    assert state.reload().status == 0
    return state


@pytest.mark.parametrize("polygons", [True, False])
def test_counties_that_share_an_esn_and_a_town_keep_their_own_agencies(tmp_path, polygons):
    state = MultiCountySource(tmp_path)
    for name in ("alder", "birch"):
        state.deliver(name, polygons=polygons)
    state.reload()
    for name in ("alder", "birch"):
        for number in (1, 77):
            verdict = state.validate(f"{number} {name} Rd, MI")
            assert (verdict.match.agencies.fire.name, "esn_conflict" in warning_codes(verdict)) == (
                f"{name} fire",
                False,
            )
    assert state.validate("5 Main St, Springfield").status == "ambiguous"


@pytest.mark.parametrize(
    "fault",
    [
        lambda state: shutil.rmtree(state.folder / "birch"),
        lambda state: (state.folder / "birch/site.geojson").write_text("{"),
        lambda state: state.deliver("birch", [1]),
        lambda state: state.list("alder"),
    ],
    ids=["missing", "unreadable", "bad", "no longer listed"],
)
def test_a_county_that_fails_keeps_its_last_good_data_and_the_others_go_live(state, fault):
    fault(state)
    state.deliver("alder", range(1, 44, 2))
    ran = state.reload("--report", state.folder / "report")
    assert (ran.status, "birch is held back" in ran.out, "alder is held" in ran.out) == (1, True, False), (
        ran.out
    )
    assert [state.validate(line).match.type for line in ("43 Alder Rd", "39 Birch Rd")] == ["site", "site"]
    assert '<h1 class="bad">birch is held back' in (state.folder / "report/report.html").read_text()
    alder, birch = (open_engine(state.store).snapshot.dates.counties[name] for name in ("alder", "birch"))
    assert birch.read < alder.read


def test_a_county_whose_zone_spreads_over_its_neighbor_is_the_one_held_back(state):
    state.deliver("birch", reach=3100)
    state.deliver("alder", range(1, 44, 2))
    ran = state.reload("--json")
    assert (ran.status, ran.json["held_back"], state.validate("43 Alder Rd").match.type) == (
        1,
        ["birch"],
        "site",
    )


def test_one_countys_change_can_be_accepted_while_anothers_is_held_back(state):
    for name in ("alder", "birch"):
        state.deliver(name, [1])
    first = state.reload("--json").json
    assert first["held_back"] == ["alder", "birch"]
    accepted = [entry["code"] for entry in first["objections"] if entry["county"] == "alder"]
    assert state.reload("--json", "--accept", ",".join(accepted)).json["held_back"] == ["birch"]
    assert [state.validate(f"39 {name} Rd").match.type for name in ("Alder", "Birch")] == ["range", "site"]


def test_a_reload_gives_the_snapshot_that_a_build_gives_and_a_new_county_may_join(state):
    state.deliver("cedar")
    state.list("alder", "birch", "cedar")
    built = run("build", state.folder, "-o", state.folder / "new.lvf", "--json").json["id"]
    assert (state.reload().status, lvf.open(state.store).snapshot) == (0, built)
    shutil.rmtree(state.folder / "cedar")
    assert (state.reload().status, lvf.open(state.store).snapshot) == (1, built)
    ran = run("build", state.folder, "-o", state.folder / "new.lvf")
    assert (ran.status, "The county cedar" in ran.err) == (2, True)


def test_a_countys_own_settings_apply_to_it_alone(tmp_path):
    state = MultiCountySource(tmp_path)
    state.deliver(
        "alder",
        settings='require_site = true\n[abbreviations]\nZK = "PARK"\nQV = "GROVE"',
        streets=["ELM ZK", "ASH QV"],
    )
    state.deliver("birch", streets=["OAK ZK"])
    state.reload()
    assert [state.validate(line).status for line in ("77 Alder Rd", "77 Birch Rd", "5 Oak Park")] == [
        "invalid",
        "valid",
        "invalid",
    ]
    assert open_engine(state.store).snapshot.settings.abbreviations == {"QV": "GROVE"}


def test_zones_beside_the_counties_are_every_countys(tmp_path):
    state, shared = MultiCountySource(tmp_path), CountyBuilder(tmp_path / "shared")
    shared.zone(psap="State 911", box=(-999, -999, 9999, 999))
    shared.source()
    state.list("alder", "birch", more='[[zones]]\npath = "shared/zone.geojson"\nfields = { psap = "psap" }')
    assert state.reload().status == 0
    assert state.validate("1 Birch Rd").match.agencies.psap.name == "State 911"


def test_data_that_is_only_copied_again_grows_older(tmp_path):
    state, week_ago = MultiCountySource(tmp_path), time.time() - 7 * 86400
    for file in (tmp_path / "birch").iterdir():
        os.utime(file, (week_ago, week_ago))
    state.reload()
    state.deliver("birch")
    state.reload()
    client = client_of(open_engine(state.store))
    ages = {
        entry["name"]: (entry["age_seconds"] < 600, entry["data_age_seconds"] // 86400)
        for entry in client.get("/v1/status").json["counties"]
    }
    assert ages == {"alder": (True, 0), "birch": (True, 7)}
    assert (
        float(
            re.search(r'lvf_county_data_age_seconds\{county="birch"\} (\S+)', client.get("/metrics").text)[1]
        )
        > 6e5
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[[counties]]\nname = "x"', "`path`"),
        ('[[counties]]\npath = "a/x"\n[[counties]]\npath = "b/x"', "no other county"),
        ('[[counties]]\npath = "."\nname = "self"', "of its own"),
        ('[[counties]]\npath = "a"\n[[sites]]\npath = "s.csv"', "only [[zones]]"),
        ('[[counties]]\npth = "a"', "Did you mean 'path'"),
    ],
)
def test_a_wrong_list_of_counties_names_its_fault(tmp_path, text, cause):
    (tmp_path / "lvf.toml").write_text(text)
    ran = run("build", tmp_path, "-o", tmp_path / "x.lvf")
    assert (ran.status, cause in ran.err) == (2, True), ran.err
