"""A build that uses the build cache gives the same snapshot as a full build."""

import contextlib
import inspect
import os
import shutil
import sqlite3
import zipfile
from pathlib import Path

import pytest

import lvf
from index.snapshot.open_snapshot import Snapshot
from loaders import build_cache
from loaders.pipeline import snapshot_build
from loaders.sources import file_fingerprints
from tests import gis_fixtures
from tests.county_builder import CountyBuilder
from tests.publishing.reload.test_county_reloads import MultiCountySource
from tests.support import run


@pytest.fixture
def state(tmp_path, monkeypatch):
    """A source of two counties. Its `read` lists the counties that the last build read."""
    state, load = MultiCountySource(tmp_path), snapshot_build.load_layers
    state.read = []

    def load_and_record(source, *more):
        if not source.counties:
            state.read.append(source.folder.name)
        return load(source, *more)

    monkeypatch.setattr(snapshot_build, "load_layers", load_and_record)
    monkeypatch.setattr(file_fingerprints, "SETTLING_S", 0)
    return state


def build_id(state, name="state.lvf"):
    state.read.clear()
    ran = run("build", state.folder / "lvf.toml", "-o", state.folder / name, "--json")
    assert ran.status == 0, ran.err
    return ran.json["id"]


def full_build_id(state):
    shutil.rmtree(state.folder / "full.lvf.parts", ignore_errors=True)
    return build_id(state, "full.lvf")


def edit_keeping_size_and_time(file, old, new):
    before = file.stat()
    file.write_text(file.read_text().replace(old, new))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize(
    ("change", "read"),
    [
        (lambda state: state.deliver("birch", range(1, 44, 2)), ["birch"]),
        (lambda state: state.deliver("birch", streets=["NEW RD"]), ["birch"]),
        (lambda state: state.deliver("birch", reach=3100), ["birch"]),
        (lambda state: state.deliver("birch", settings="require_site = true"), ["birch"]),
        (lambda state: state.deliver("birch", settings='[abbreviations]\nRD = "RIDGE"'), ["birch"]),
        (
            lambda state: edit_keeping_size_and_time(state.folder / "birch/zone.geojson", "F1", "F2"),
            ["birch"],
        ),
        (lambda state: (state.deliver("cedar"), state.list("alder", "birch", "cedar")), ["cedar"]),
        (lambda state: state.list("birch"), []),
        (lambda state: state.list("alder", "birch", more="[distances]\nsnap_m = 150"), []),
        (lambda state: state.list("alder", "birch", more='country = "US"'), ["alder", "birch"]),
    ],
)
def test_a_rebuild_reads_only_what_changed_and_gives_the_id_of_a_full_build(state, change, read):
    before = build_id(state)
    change(state)
    after = build_id(state)
    assert state.read == read
    assert before != after == full_build_id(state)
    assert {path.name for path in (state.folder / "state.lvf.parts").iterdir()} == {
        path.name for path in (state.folder / "full.lvf.parts").iterdir()
    }


def test_a_delivery_that_is_written_again_unchanged_is_not_read(state):
    before = build_id(state)
    state.deliver("birch")
    assert (build_id(state), state.read) == (before, [])
    full_build_id(state)
    cached, full = (Snapshot.open(state.folder / name).dates for name in ("state.lvf", "full.lvf"))
    assert (cached.changed, cached.layers) == (full.changed, full.layers)


def test_a_site_follows_changes_to_a_neighboring_countys_road_and_zone(state):
    alder = CountyBuilder(state.folder / "alder")
    alder.site(51, "birch RD", (3100, 120), community="SPRINGFIELD")
    alder.source()
    build_id(state)
    first = lvf.open(state.folder / "state.lvf").validate("51 Birch Rd").match
    edit_keeping_size_and_time(state.folder / "birch/lvf.toml", "birch fire", "other fire")
    build_id(state)
    second = lvf.open(state.folder / "state.lvf").validate("51 Birch Rd").match
    assert [(m.side, m.agencies.fire.name) for m in (first, second)] == [
        ("left", "birch fire"),
        ("left", "other fire"),
    ]


@pytest.mark.parametrize("way", ["sidecar", "hidden sidecar", "zip", "link"])
def test_a_change_is_seen_wherever_the_files_are(state, way):
    def deliver(street):
        fresh = state.folder / street
        gis_fixtures.write(
            fresh / f"{stem}.shp", [{"Add_Number": 5, "FullName": street}], [gis_fixtures.point(0, 0)]
        )
        if way == "zip":
            with zipfile.ZipFile(cedar / "data.zip", "w") as archive:
                for file in fresh.iterdir():
                    archive.write(file, file.name)
        elif way == "link":
            (cedar / "data").unlink(missing_ok=True)
            (cedar / "data").symlink_to(fresh)
        elif (cedar / "data").exists():
            shutil.copy(fresh / f"{stem}.dbf", cedar / "data")
        else:
            shutil.copytree(fresh, cedar / "data")

    (cedar := state.folder / "cedar").mkdir()
    stem = ".sites" if way == "hidden sidecar" else "sites"
    path = f"data.zip/{stem}.shp" if way == "zip" else f"data/{stem}.shp"
    (cedar / "lvf.toml").write_text(
        f'[[sites]]\npath = "{path}"\nfields = {{ number = "Add_Number", street = "FullName" }}'
    )
    (state.folder / "lvf.toml").write_text('[[counties]]\npath = "cedar"')
    for street in ("OAK ST", "ELM ST"):
        deliver(street)
        build_id(state)
        assert lvf.open(state.folder / "state.lvf").validate(f"5 {street}").status == "valid"


def test_deliveries_that_link_to_one_mapping_are_told_apart(state):
    state.deliver("cedar")
    for name in ("alder", "cedar"):
        (state.folder / name / "lvf.toml").replace(state.folder / "mapping.toml")
        (state.folder / name / "lvf.toml").symlink_to(state.folder / "mapping.toml")
    for name in ("alder", "cedar"):
        (state.folder / "lvf.toml").write_text(f'[[counties]]\nname = "One"\npath = "{name}/lvf.toml"')
        assert build_id(state) == full_build_id(state)


def test_an_edit_that_is_still_in_a_linked_geopackages_log_is_seen(tmp_path):
    (tmp_path / "gis").mkdir()
    (link := tmp_path / "county.gpkg").symlink_to(tmp_path / "gis/master.gpkg")
    with contextlib.closing(sqlite3.connect(tmp_path / "gis/master.gpkg")) as database:
        database.executescript("PRAGMA journal_mode = WAL; CREATE TABLE sites (number)")
        recorder = file_fingerprints.FingerprintRecorder()
        recorder.record(link)
        database.executescript("INSERT INTO sites VALUES (5)")
        assert file_fingerprints.refresh_if_unchanged(recorder.recorded) is None


def test_a_file_that_joins_a_folder_is_seen(tmp_path):
    recorder = file_fingerprints.FingerprintRecorder()
    recorder.record(tmp_path)
    assert file_fingerprints.refresh_if_unchanged(recorder.recorded)
    (tmp_path / "aliases.dbf").touch()
    assert file_fingerprints.refresh_if_unchanged(recorder.recorded) is None


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-1], lambda data: data[:-1] + b"\xff"]
)
def test_a_damaged_cache_entry_is_rebuilt(state, damage):
    before = build_id(state)
    for part in (state.folder / "state.lvf.parts").iterdir():
        part.write_bytes(damage(part.read_bytes()))
    assert (build_id(state), state.read) == (before, ["alder", "birch"])


def test_a_cache_from_another_release_is_ignored_and_replaced(state, monkeypatch):
    build_id(state)
    old_entries = set((state.folder / "state.lvf.parts").iterdir())
    monkeypatch.setattr(build_cache, "_program_digest", lambda: b"another")
    build_id(state)
    assert state.read == ["alder", "birch"]
    assert old_entries and not any(entry.exists() for entry in old_entries)


def test_the_program_digest_covers_the_code_and_data_of_the_engine_and_the_loaders():
    files = build_cache._list_program_files()
    assert {Path(inspect.getfile(Snapshot)), Path(snapshot_build.__file__)} <= set(files)
    assert "nena.toml" in {file.name for file in files}
    assert Path(lvf.__file__) not in files


def test_a_build_continues_without_a_writable_cache_and_removes_only_its_own_files(state):
    (taken := state.folder / "taken").write_text("a file")
    ran = run("build", state.folder, "-o", state.folder / "state.lvf", "--parts", taken, "--json")
    assert (ran.json["id"], ran.err.count("will do this work again")) == (full_build_id(state), 1)
    (other_file := state.folder / "download.part").touch()
    run("build", state.folder, "-o", state.folder / "state.lvf", "--parts", state.folder)
    assert other_file.exists()


def test_a_reload_keeps_its_cache_in_the_store(state):
    state.reload()
    state.deliver("birch", range(1, 44, 2))
    state.read.clear()
    assert (state.reload().status, state.read) == (0, ["birch"])
    assert lvf.open(state.store).snapshot == full_build_id(state)


def test_a_single_county_has_no_cache(county):
    county.street("OAK ST")
    run("build", county.source(), "-o", county.folder / "one.lvf")
    assert list(county.folder.glob("*.parts")) == []
