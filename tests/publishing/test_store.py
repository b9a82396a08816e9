import json
import resource
import subprocess
import sys

import pytest

import lvf
from publishing.store import Store
from tests.support import LVF, run
from tests.traffic import edition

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
    assert run("publish", edition(county, 1), tmp_path / "store").status == 0
    return tmp_path / "store"


def test_a_store_keeps_the_last_few_and_rolls_back_one_at_a_time(store, county):
    for esn in (2, 3, 4):
        assert run("publish", edition(county, esn), store, "--force", "--keep", 3).status == 0
    assert len(list(store.glob("snapshots/*"))) == 3
    assert [(run("rollback", store).status, esn_in(store)) for _ in range(3)] == [
        (0, "3"),
        (0, "2"),
        (1, "2"),
    ]
    assert [event["action"] for event in logged(store)] == ["published"] * 4 + ["rolled_back"] * 2


def test_force_never_publishes_a_corrupt_file(store, county):
    damaged = edition(county, 2)
    damaged.write_bytes(damaged.read_bytes()[:-9] + b"corrupted")
    ran = run("publish", damaged, store, "--force")
    assert (ran.status, "2.lvf" in ran.err, esn_in(store), len(list(store.glob("snapshots/*")))) == (
        2,
        True,
        "1",
        1,
    )


def test_publishers_at_once_take_turns(store, county):
    commands = [[*LVF, "publish", edition(county, esn), store, "--force"] for esn in (2, 3, 4)]
    publishers = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for command in commands]
    assert [publisher.wait(120) for publisher in publishers] == [0, 0, 0]
    events = logged(store)
    assert [event.get("previous") for event in events[1:]] == [event["snapshot"] for event in events[:-1]]
    assert Store(store).current().snapshot == events[-1]["snapshot"]
    assert sorted(esn_in(path) for path in store.glob("snapshots/*")) == ["1", "2", "3", "4"]


def killed_at(step, *arguments):
    return subprocess.run(
        [sys.executable, "-c", KILLED, str(step), *arguments], capture_output=True, check=False
    ).returncode


def test_a_publisher_killed_at_any_step_leaves_the_store_whole(store, county):
    new, seen = edition(county, 2), []
    while killed_at(len(seen), "publish", new, store, "--force", "--keep", "1") == -9:
        seen.append(esn_in(store))
    assert (seen[0], seen[-1], seen) == ("1", "2", sorted(seen))
    assert logged(store)[-1]["snapshot"] == Store(store).current().snapshot
    assert [path.name for path in store.rglob(".*")] == [".lock"]


def test_a_build_killed_at_any_step_leaves_the_last_snapshot(county):
    output, seen = edition(county, 1), []
    edition(county, 2)
    while killed_at(len(seen), "build", county.folder / "lvf.toml", "-o", output) == -9:
        seen.append(esn_in(output))
    assert (seen[:2], esn_in(output), list(county.folder.glob(".*"))) == (["1", "1"], "2", [])


def test_a_full_disk_leaves_the_last_good_snapshot_current(store, county):
    ended = subprocess.run(
        [*LVF, "publish", edition(county, 2), store, "--force"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
        capture_output=True, text=True, check=False,
    )  # fmt: skip
    assert (ended.returncode, "Cannot write" in ended.stderr, esn_in(store)) == (2, True, "1")
    assert len(list(store.glob("snapshots/*"))) == 1
