"""Stores, through `lvf publish`, `reload` and `rollback`: crashes, damage and concurrent publishers."""

import json
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest

import lvf
from publishing.store.store_history import StoreEvent, apply_event
from publishing.store.store_reader import Store, snapshot_file
from tests.background_traffic import snapshot_with_esn
from tests.support import LVF, run, run_with_full_disk

# Runs the command, and kills it just before its Nth call that changes a file.
KILLED = """
import os, sys
from lvf import cli
left = int(sys.argv.pop(1))
def step(event, arguments):
    global left
    writes = event == "open" and isinstance(arguments[2], int) and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if (writes or event in ("os.rename", "os.remove", "os.link")) and "pycache" not in str(arguments[0]):
        left -= 1
        if left < 0:
            os.kill(os.getpid(), 9)
sys.addaudithook(step)
cli.main()
"""


def esn_in(path):
    return lvf.open(path).validate("11 Oak St").match.esn


def logged(store):
    return [json.loads(line) for line in (store / "publications.log").read_text().splitlines()]


@pytest.fixture
def store(tmp_path, county):
    assert run("publish", snapshot_with_esn(county, 1), tmp_path / "store").status == 0
    return tmp_path / "store"


def test_a_store_keeps_the_last_few_and_rolls_back_one_at_a_time(store, county):
    for esn in (2, 3, 4):
        assert run("publish", snapshot_with_esn(county, esn), store, "--force", "--keep", 3).status == 0
    assert len(list(store.glob("snapshots/*"))) == 3
    assert [(run("rollback", store).status, esn_in(store)) for _ in range(3)] == [
        (0, "3"),
        (0, "2"),
        (1, "2"),
    ]
    assert [event["action"] for event in logged(store)] == ["published"] * 4 + ["rolled_back"] * 2


def test_force_never_publishes_a_corrupt_file(store, county):
    damaged = snapshot_with_esn(county, 2)
    damaged.write_bytes(damaged.read_bytes()[:-9] + b"corrupted")
    ran = run("publish", damaged, store, "--force")
    assert (ran.status, "2.lvf" in ran.err, esn_in(store), len(list(store.glob("snapshots/*")))) == (
        2,
        True,
        "1",
        1,
    )


def test_publishers_at_once_take_turns(store, county):
    commands = [[*LVF, "publish", snapshot_with_esn(county, esn), store, "--force"] for esn in (2, 3, 4)]
    publishers = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for command in commands]
    assert [publisher.wait(120) for publisher in publishers] == [0, 0, 0]
    events = logged(store)
    assert [event.get("previous") for event in events[1:]] == [event["snapshot"] for event in events[:-1]]
    assert Store(store).read_pointer().snapshot == events[-1]["snapshot"]
    assert sorted(esn_in(path) for path in store.glob("snapshots/*")) == ["1", "2", "3", "4"]


def killed_at(step, *arguments):
    return subprocess.run(
        [sys.executable, "-c", KILLED, str(step), *arguments], capture_output=True, check=False
    ).returncode


def test_a_publisher_killed_at_any_step_leaves_the_store_usable(store, county):
    new, seen = snapshot_with_esn(county, 2), []
    while killed_at(len(seen), "publish", new, store, "--force", "--keep", "1") == -9:
        seen.append(esn_in(store))
    assert (seen[0], seen[-1], seen) == ("1", "2", sorted(seen))
    assert logged(store)[-1]["snapshot"] == Store(store).read_pointer().snapshot
    assert [path.name for path in store.rglob(".*")] == [".lock"]


def test_a_build_killed_at_any_step_leaves_the_last_snapshot(county):
    output, seen = snapshot_with_esn(county, 1), []
    snapshot_with_esn(county, 2)
    while killed_at(len(seen), "build", county.folder / "lvf.toml", "-o", output) == -9:
        seen.append(esn_in(output))
    assert (seen[:2], esn_in(output), list(county.folder.glob(".*"))) == (["1", "1"], "2", [])


def test_a_full_disk_leaves_the_last_good_snapshot_current(store, county):
    process = run_with_full_disk(2000, "publish", snapshot_with_esn(county, 2), store, "--force")
    assert (process.returncode, "Cannot write" in process.stderr, esn_in(store)) == (2, True, "1")
    assert len(list(store.glob("snapshots/*"))) == 1


@pytest.fixture
def store_of_three(store, county):
    for esn in (2, 3):
        run("publish", snapshot_with_esn(county, esn), store, "--force")
    return store


@pytest.mark.parametrize(
    "damage",
    [
        lambda store: (store / "current.json").write_text('{"version": 1, "snaps'),
        lambda store: (store / "current.json").write_bytes(b"\xff\0"),
        lambda store: (store / "current.json").unlink(),
        lambda store: [(store / name).unlink() for name in ("current.json", "publications.log")],
    ],
)
def test_a_lost_pointer_is_recovered_and_the_gate_still_runs(store_of_three, county, damage):
    damage(store_of_three)
    assert esn_in(store_of_three) == "3"
    ran = run("publish", snapshot_with_esn(county, 4), store_of_three)
    assert (ran.status, "current.json" in ran.err, len(list(store_of_three.glob("snapshots/*")))) == (
        1,
        True,
        3,
    )
    assert (run("rollback", store_of_three).status, esn_in(store_of_three)) == (0, "2")


def test_a_pointer_restored_from_an_old_backup_loses_no_later_snapshot(store, county):
    backup = (store / "current.json").read_bytes()
    run("publish", snapshot_with_esn(county, 2), store, "--force")
    (store / "current.json").write_bytes(backup)
    assert (run("publish", snapshot_with_esn(county, 2), store).status, esn_in(store)) == (0, "2")


def test_a_rollback_keeps_the_file_that_it_leaves_and_skips_a_damaged_one(store_of_three):
    pointer = Store(store_of_three).read_pointer()
    (store_of_three / snapshot_file(pointer.earlier[0])).write_bytes(b"CIVICLVF")
    ran = run("rollback", store_of_three)
    assert (ran.status, f"Skipped {pointer.earlier[0]}" in ran.err, esn_in(store_of_three)) == (0, True, "1")
    assert esn_in(store_of_three / snapshot_file(pointer.snapshot)) == "3"


def test_a_damaged_current_snapshot_leaves_the_gate_on_the_last_good_one(store_of_three, county):
    (store_of_three / snapshot_file(Store(store_of_three).read_pointer().snapshot)).write_bytes(b"")
    assert [run("publish", snapshot_with_esn(county, esn), store_of_three).status for esn in (4, 2)] == [1, 0]


def with_sites(county, name, numbers):
    county.layers.clear()
    for number in numbers:
        county.site(number, "OAK ST", (number, 20))
    return county.snapshot(name)


def test_an_older_build_is_refused(county, tmp_path):
    older, newer = with_sites(county, "a.lvf", [1, 3, 5]), with_sites(county, "b.lvf", [1, 3])
    run("publish", newer, tmp_path / "store")
    ran = run("publish", older, tmp_path / "store")
    assert (ran.status, "older than the current" in ran.out) == (1, True)


def test_data_that_was_rolled_back_is_refused_until_some_of_it_is_fixed(county, tmp_path):
    for numbers in ([1], [1, 3, 666]):
        assert run("publish", with_sites(county, "new.lvf", numbers), tmp_path / "store").status == 0
    run("rollback", tmp_path / "store")
    deliveries = ([1, 3, 666], [666, 7, 3, 1], [1, 3, 7])
    runs = [
        run("publish", with_sites(county, "new.lvf", numbers), tmp_path / "store") for numbers in deliveries
    ]
    assert [(ran.status, "rolled back" in ran.out) for ran in runs] == [(1, True), (1, True), (0, False)]


def test_an_operators_own_addresses_are_replayed(county, tmp_path):
    old, new = with_sites(county, "old.lvf", range(1, 200)), with_sites(county, "new.lvf", range(2, 200))
    (tmp_path / "calls.csv").write_text("Address\n1 Oak St\n2 Oak St\n9 Nowhere Rd\n")
    run("publish", old, tmp_path / "store")
    ran = run("publish", new, tmp_path / "store", "--addresses", tmp_path / "calls.csv")
    assert (ran.status, "1 of 2 listed addresses would be lost" in ran.out, "1 Oak" in ran.out) == (
        1,
        True,
        False,
    )
    (change,) = run("diff", old, new, "--addresses", tmp_path / "calls.csv", "--json").json["addresses"]
    assert (change["id"], change["change"], change["new"]) == ("1", "lost", "invalid")
    assert run("publish", new, tmp_path / "store").status == 0


def test_the_baseline_is_one_to_two_months_old():
    pointer = None
    for day in range(100):
        moment = (datetime(2030, 1, 1, tzinfo=UTC) + timedelta(day)).isoformat()
        pointer = apply_event(
            pointer, StoreEvent(moment, "published", f"{day:016}", day + 1, excused=[f"day {day}"])
        )
    assert (int(pointer.baseline.snapshot), next(iter(pointer.excused))) == (60, "day 61")


def test_a_reload_that_cannot_be_built_is_logged_and_reported(store, tmp_path):
    ran = run("reload", tmp_path / "nowhere", store, "--report", tmp_path / "report")
    assert (ran.status, logged(store)[-1]["action"], esn_in(store)) == (2, "refused", "1")
    assert "nowhere" in (tmp_path / "report/report.html").read_text()
