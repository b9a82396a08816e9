"""A replica ignores a store's pointer when it goes backward, but follows a store that was started afresh."""

import json
import shutil

import pytest

from service.runtime.monitoring.service_metrics import ServiceMetrics
from service.runtime.snapshots.snapshot_source import SnapshotSource
from tests.background_traffic import snapshot_with_esn
from tests.county_builder import CountyBuilder
from tests.service.mock_stores import web_server
from tests.support import run


@pytest.fixture(scope="module")
def snapshots(tmp_path_factory):
    county = CountyBuilder(tmp_path_factory.mktemp("county"))
    return {esn: snapshot_with_esn(county, esn) for esn in (1, 2, 3)}


class Replica:
    """A store behind a web server, and a service that follows it."""

    def __init__(self, folder, url, snapshots):
        self.store, self.url, self.snapshots = folder / "store", url, snapshots
        self.pointer_file, self.cache = self.store / "current.json", folder / "cache"

    def change(self, *command, minute):
        """Run a command on the store, as if in the given minute, and return the pointer that it leaves."""
        assert run(*command).status == 0
        pointer = json.loads(self.pointer_file.read_text())
        pointer["event"]["time"] = f"2030-01-01T00:{minute:02}:00+00:00"
        self.pointer_file.write_text(json.dumps(pointer))
        return self.pointer_file.read_text()

    def publish(self, esn, minute):
        return self.change("publish", self.snapshots[esn], self.store, "--force", minute=minute)

    def start(self):
        self.source = SnapshotSource(self.url, self.cache, ServiceMetrics())
        self.source.start()

    def poll(self):
        """Follow the store, and return the ESN that the snapshot in service has."""
        self.source.update()
        return int(self.source.copies.open_newest()[1].zone(0).esn)


@pytest.fixture
def replica(tmp_path, snapshots, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with web_server(tmp_path) as port:
        yield Replica(tmp_path, f"http://127.0.0.1:{port}/store", snapshots)


@pytest.mark.parametrize("rollback_minute", [2, 3])
def test_a_cached_pointer_does_not_bring_back_data_that_was_rolled_back(replica, rollback_minute):
    replica.publish(1, minute=1)
    cached = replica.publish(2, minute=2)
    replica.start()
    assert replica.poll() == 2
    current = replica.change("rollback", replica.store, minute=rollback_minute)
    assert replica.poll() == 1

    replica.pointer_file.write_text(cached)
    assert replica.poll() == 1
    assert "has gone back" in replica.source.reload_error
    replica.start()
    assert replica.poll() == 1

    replica.pointer_file.write_text(current)
    assert (replica.poll(), replica.source.reload_error) == (1, None)


def test_a_store_that_is_started_afresh_is_followed_and_its_old_pointers_are_not(replica):
    of_the_old_store = [replica.publish(1, minute=1), replica.publish(2, minute=2)]
    replica.start()
    shutil.rmtree(replica.store)
    current = replica.publish(3, minute=5)
    assert (replica.poll(), replica.source.reload_error) == (3, None)

    for pointer in of_the_old_store:
        replica.pointer_file.write_text(pointer)
        assert replica.poll() == 3
    replica.pointer_file.write_text(current)
    replica.publish(1, minute=6)
    assert (replica.poll(), replica.source.reload_error) == (1, None)


def test_a_later_publication_is_followed_though_its_publishers_clock_is_behind(replica):
    replica.publish(1, minute=30)
    replica.start()
    replica.publish(2, minute=1)
    assert (replica.poll(), replica.source.reload_error) == (2, None)
