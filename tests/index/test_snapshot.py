import json
import shutil
import struct
import subprocess

import pytest

import lvf
from index.snapshot.file_format import FORMAT_VERSION
from index.snapshot.open_snapshot import Snapshot
from publishing.store.store_history import STORE_VERSION
from tests.county_builder import CountyBuilder
from tests.support import LVF, ROOT, run, run_with_full_disk

FIXTURES = ROOT / "tests/fixtures"
RELEASED_FORMATS = [1, 2]


@pytest.fixture
def built(county):
    county.street("OAK ST")
    county.site(11, "OAK ST")
    return county.snapshot()


def test_the_same_sources_give_the_same_id_at_any_time_and_in_any_process(county, built, monkeypatch):
    monkeypatch.setenv("PYTHONHASHSEED", "7")
    subprocess.run(
        [*LVF, "build", county.source(), "-o", county.folder / "other.lvf"], check=True, capture_output=True
    )
    monkeypatch.setattr("time.time", lambda: 4e9)
    assert (
        lvf.open(county.folder / "other.lvf").snapshot
        == lvf.open(county.snapshot("later.lvf")).snapshot
        == lvf.open(built).snapshot
    )
    county.site(13, "OAK ST")
    assert lvf.open(county.snapshot("changed.lvf")).snapshot != lvf.open(built).snapshot


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[:-1], "truncated"),
        (lambda data: data[:40], "truncated"),
        (lambda data: data + b"\0", "too long"),
        (lambda data: b"", "not a snapshot"),
        (lambda data: b"name = 'a source file'", "not a snapshot"),
        (lambda data: data[:8] + struct.pack("<I", 99) + data[12:], "newer"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(built, damage, message):
    built.write_bytes(damage(built.read_bytes()))
    with pytest.raises(lvf.SnapshotError, match=message):
        lvf.open(built)
    assert run("info", built).status == 2


def test_a_changed_byte_anywhere_is_noticed(built):
    whole = built.read_bytes()
    for offset in (*range(0, 200, 3), *range(200, len(whole), 97), len(whole) - 1):
        built.write_bytes(whole[:offset] + bytes([whole[offset] ^ 1]) + whole[offset + 1 :])
        with pytest.raises(lvf.SnapshotError):
            lvf.open(built)


def test_an_open_snapshot_outlives_its_file(built):
    locator = lvf.open(built)
    built.write_bytes(b"gone")
    assert locator.validate("11 Oak St").match.label == "11 OAK ST"


def test_a_build_that_runs_out_of_room_leaves_the_old_snapshot(county, built):
    before = built.read_bytes()
    county.site(13, "OAK ST")
    ended = run_with_full_disk(4096, "build", county.source(), "-o", built)
    assert (ended.returncode, built.read_bytes(), list(county.folder.glob(".*"))) == (2, before, [])
    assert f"Cannot write {built}" in ended.stderr


@pytest.mark.parametrize("version", RELEASED_FORMATS)
def test_a_snapshot_of_every_released_format_opens_whole(version):
    locator = lvf.open(next((FIXTURES / f"store-{version}/snapshots").glob("*.lvf")))
    site, estimate = locator.validate("11 Oak St Apt 2, Ashby").match, locator.validate("12 Oak St").match
    assert (site.source_id, site.esn, site.agencies.fire.name) == ("site-2", "101", "Station 1")
    assert (estimate.side, estimate.esn, estimate.cross_streets.low) == ("right", "202", ["ELM ST"])
    assert (estimate.location.lat, estimate.location.lon) == pytest.approx((43.099865, -84.699598), abs=1e-6)
    found = {
        q: locator.geocode(q)[0].label
        for q in ("Oak & Elm", "Town Hall", "RR 1 Box 5", "12 Main St", "12 Oka St", "Elm St MM 1")
    }
    assert list(found.values()) == [
        "ELM ST & OAK ST, ASHBY", "Town Hall, 11 OAK ST, ASHBY", "11 OAK ST, ASHBY", "12 OAK ST, ASHBY", "12 OAK ST, ASHBY", "ELM ST MM 1, ASHBY",
    ]  # fmt: skip
    assert locator.suggest("11 o")[0].label == "11 OAK ST, ASHBY"
    assert locator.reverse(site.location.lat, site.location.lon).candidates[0].source_id == "site-2"


@pytest.mark.parametrize("version", RELEASED_FORMATS)
def test_a_store_of_every_released_format_opens(version):
    assert lvf.open(FIXTURES / f"store-{version}").validate("11 Oak St").status == "valid"


def test_todays_formats_have_a_fixture():
    pointer = json.loads((FIXTURES / f"store-{FORMAT_VERSION}/current.json").read_text())
    assert (RELEASED_FORMATS[-1], pointer["version"]) == (FORMAT_VERSION, STORE_VERSION)


def test_a_county_kept_in_format_2_is_compiled_again_when_its_delivery_is_missing(tmp_path):
    store = shutil.copytree(FIXTURES / "store-2", tmp_path / "store")
    other = CountyBuilder(tmp_path / "birch")
    other.street("PINE ST", y=5000)
    other.source()
    (tmp_path / "lvf.toml").write_text('[[counties]]\npath = "alder"\n[[counties]]\npath = "birch"')
    assert run("reload", tmp_path / "lvf.toml", store, "--json").json["held_back"] == ["alder"]
    old, new = (lvf.open(path) for path in (FIXTURES / "store-2", store))
    for line in ("11 Oak St", "11 Oak St Apt 2", "12 Oak St", "Oak & Elm"):
        assert new.validate(line).match == old.validate(line).match is not None
    match = new.validate("11 Oak St").match
    assert (match.areas, match.attributes, new.validate("5 Pine St").status) == (
        {"beat": "4A"},
        {"GATE": "North"},
        "valid",
    )


def test_a_statewide_store_keeps_its_settings_its_mappings_and_its_rollbacks(tmp_path):
    """This fixture has what later releases added to snapshot 2 and store 1 with no change of version."""
    store = shutil.copytree(FIXTURES / "store-2-statewide", tmp_path / "store")
    match = lvf.open(store).validate("5 Pine St BRL").match
    assert (match.label, match.esn, match.agencies.fire.name) == ("5 PINE ST, Brill, MI", "101", "Station 1")
    snapshot = Snapshot.open(store / f"snapshots/{lvf.open(store).snapshot}.lvf")
    assert snapshot.settings.office.name == "Alder Addressing"

    state = CountyBuilder(tmp_path)
    state.zone((-900, -900, 900, 9000), esn="101", fire="Station 1")
    state.settings, state.tables = (
        'state = "MI"',
        '[[counties]]\npath = "alder"\n[[counties]]\npath = "birch"\n',
    )
    (tmp_path / "birch").mkdir()
    rolled_back = "".join(
        f"{number},PINE ST,Brill,43.145,{-84.7 + number / 1e5:.5f}\n" for number in (5, 7, 9, 11)
    )
    for town_column, reason in (("CITY", "rolled back"), ("TOWN", "no longer has the column CITY")):
        (tmp_path / "birch/addresses.csv").write_text(
            f"HOUSE_NUM,STREET,{town_column},LAT,LON\n{rolled_back}"
        )
        ran = run("reload", state.source(), store)
        assert (ran.status, reason in ran.out) == (1, True), ran.out
        statuses = [
            lvf.open(store).validate(line).status for line in ("11 Oak St", "9 Pine St", "11 Pine St")
        ]
        assert statuses == ["valid", "valid", "invalid"]


def test_the_python_interface_gives_typed_answers(built):
    locator = lvf.open(str(built))
    verdict = locator.validate(number=11, street="Oak St")
    assert (type(verdict), type(verdict.match), verdict.snapshot) == (
        lvf.Verdict,
        lvf.Match,
        locator.snapshot,
    )
    assert all(hasattr(lvf, name) for name in lvf.__all__)
    with pytest.raises(lvf.QueryError, match="postal_code"):
        locator.validate("11 Oak St", zip="48800")


def test_the_first_format_answers_under_todays_rules():
    locator = lvf.open(FIXTURES / "store-1")
    assert locator.validate("Ohio, 11 Oak St").warnings[0].code == "place_unchecked"
    assert locator.validate("across from 11 Oak St").reason.code == "relative_place"
    assert locator.validate("Town Hall Apt 2").match.source_id == "site-2"
    assert locator.validate("Elm St KM 1").status == "invalid"
