"""A store keeps the mapping that was detected for its first delivery, and lvf.toml is never silently ignored."""

import shutil
from unittest import mock

import pytest
from obstore.store import MemoryStore, S3Store

import lvf
from tests.loaders.build_helpers import roads, sites
from tests.support import ROOT, run

ROWS = ["10|OAK ST|Ashby", "24|ELM ST|Ashby", "37|ASH ST|Brill"]


def deliver(folder, header="HOUSE_NUM|STREET|CITY", extra="", name="sites.gpkg"):
    shutil.rmtree(folder, ignore_errors=True)
    sites(folder, "\n".join([header, *(row + extra for row in ROWS)]), name)
    return folder


def is_valid(store, line):
    return lvf.open(store).validate(line).match is not None


@pytest.fixture
def store(tmp_path):
    assert run("reload", deliver(tmp_path / "alder"), tmp_path / "store").status == 0
    return tmp_path / "store"


def test_an_unchanged_delivery_is_the_same_snapshot(tmp_path, store):
    ran = run("reload", tmp_path / "alder", store)
    assert ("same data as before" in ran.out, "first published with" in ran.err) == (True, True)


def test_a_new_column_or_layer_is_not_read_but_is_warned_of(tmp_path, store):
    folder = deliver(tmp_path / "alder", "HOUSE_NUM|STREET|CITY|ZIP", "|25001")
    roads(folder, "STREET|LF|LT|RF|RT\nFIR ST|1|99|2|98")
    for _ in range(2):
        ran = run("reload", folder, store)
        assert (ran.status, "ZIP (" in ran.err, "roads.gpkg" in ran.err) == (0, True, True), ran.err
        assert lvf.open(store).validate("10 Oak St").match.label == "10 OAK ST, Ashby"
        assert not is_valid(store, "11 Fir St")


@pytest.mark.parametrize("options", [(), ("--force",)])
def test_a_delivery_that_lost_a_column_is_held_back_until_there_is_an_lvf_toml(tmp_path, store, options):
    folder = deliver(tmp_path / "alder", "HOUSE_NUM|STREET|TOWN")
    ran = run("reload", folder, store, *options)
    assert (ran.status, "no longer has the column CITY" in ran.err) == (2, True)
    assert "CITY" in (store / "refusal.json").read_text()
    assert run("init", folder, "-o", folder / "lvf.toml").status == 0
    assert run("reload", folder, store).status == 0


def test_a_file_may_be_renamed_but_not_lost(tmp_path, store):
    assert run("reload", deliver(tmp_path / "alder", name="sites_0302.gpkg"), store).status == 0
    (tmp_path / "alder/sites_0302.gpkg").unlink()
    roads(tmp_path / "alder", "STREET|LF|LT|RF|RT\nOAK ST|1|99|2|98")
    ran = run("reload", tmp_path / "alder", store)
    assert (ran.status, "sites_0302.gpkg" in ran.err) == (2, True)


def test_a_snapshot_that_was_built_and_then_published_keeps_its_mapping_too(tmp_path):
    assert run("build", deliver(tmp_path / "alder"), "-o", tmp_path / "a.lvf").status == 0
    assert run("publish", tmp_path / "a.lvf", tmp_path / "store").status == 0
    assert run("reload", deliver(tmp_path / "alder", "HOUSE_NUM|STREET|TOWN"), tmp_path / "store").status == 2


def test_a_store_in_s3_keeps_its_mapping_too(tmp_path):
    with mock.patch.object(S3Store, "from_url", return_value=MemoryStore()):
        assert run("reload", deliver(tmp_path / "alder"), "s3://lvf/store").status == 0
        ran = run("reload", deliver(tmp_path / "alder", "HOUSE_NUM|STREET|TOWN"), "s3://lvf/store")
    assert (ran.status, "no longer has the column CITY" in ran.err) == (2, True)


def test_only_the_county_that_lost_a_column_is_held_back(tmp_path):
    deliver(tmp_path / "alder")
    roads(tmp_path / "birch", "STREET|LF|LT|RF|RT\nFIR ST|1|99|2|98")
    (tmp_path / "lvf.toml").write_text('[[counties]]\npath = "alder"\n[[counties]]\npath = "birch"\n')
    arguments = ("reload", tmp_path / "lvf.toml", tmp_path / "store", "--json")
    assert run(*arguments).status == 0
    deliver(tmp_path / "alder", "HOUSE_NUM|STREET|TOWN")
    # A build that shares the cache must not slip its own guess into the store.
    assert run("build", tmp_path, "-o", tmp_path / "a.lvf", "--parts", tmp_path / "store/parts").status == 0
    ran = run(*arguments)
    assert (ran.status, ran.json["held_back"], "column CITY" in ran.out) == (1, ["alder"], True)
    assert ran.json["objections"][0]["cause"] == "renamed_column"
    assert run(*arguments).json["held_back"] == ["alder"]


def test_a_released_store_detects_once_more(tmp_path):
    store = shutil.copytree(ROOT / "tests/fixtures/store-2", tmp_path / "store")
    assert run("reload", deliver(tmp_path / "alder"), store).status == 1  # it reaches the gate
    assert run("reload", tmp_path / "alder", store, "--force").status == 0
    assert run("reload", deliver(tmp_path / "alder", "HOUSE_NUM|STREET|TOWN"), store).status == 2


def test_the_lvf_toml_that_init_wrote_is_used_and_is_missed_when_it_is_gone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    deliver(tmp_path / "alder")
    assert run("init", "alder").status == 0
    config = tmp_path / "lvf.toml"
    config.write_text('state = "WV"\n' + config.read_text())
    assert "Using ./lvf.toml" in run("reload", "alder", "store").err
    assert [is_valid("store", f"10 Oak St, Ashby, {state}") for state in ("WV", "OH")] == [True, False]

    deliver(tmp_path / "birch")
    assert "lvf.toml is not used" in run("build", "birch", "-o", "b.lvf").err
    assert "lvf.toml is not used" not in run("build", "lvf.toml", "-o", "b.lvf").err

    config.unlink()
    ran = run("reload", "alder", "store")
    assert (ran.status, "was built from an lvf.toml" in ran.err) == (2, True)
    assert run("reload", "alder", "store", "--force").status == 0


def test_data_with_no_town_is_warned_of_at_every_reload(tmp_path, store):
    assert "no town" not in run("reload", tmp_path / "alder", store).err
    roads(tmp_path / "birch", "STREET|LF|LT|RF|RT\nFIR ST|1|99|2|98")
    for _ in range(2):
        assert (
            "Warning: roads.gpkg: The data has no towns"
            in run("reload", tmp_path / "birch", tmp_path / "b").err
        )
