"""Reloads and failures, against real processes."""

import contextlib
import gc
import json
import shutil
import time
import weakref
from http.client import HTTPConnection

import psutil
import pytest

from index.engine import Engine
from index.snapshot.open_snapshot import Snapshot
from loadtests.fault_injection import FaultyReplica
from loadtests.nginx_config import nginx_arguments
from loadtests.request_mix import RequestGenerator
from publishing.store.store_reader import Store, snapshot_file
from service.flask_app import create_app
from service.runtime.service_options import ServiceOptions
from service.runtime.snapshots.snapshot_manager import ServedSnapshot, SnapshotManager
from tests.background_traffic import snapshot_with_esn, traffic
from tests.support import free_port, is_listening, program, run, running_process, serving, wait_until


def workers(server):
    return [child for child in psutil.Process(server.process.pid).children() if child.status() != "zombie"]


def is_valid(verdict):
    assert verdict["status"] == "valid"


@pytest.fixture
def store(tmp_path, county):
    run("publish", snapshot_with_esn(county, 1), tmp_path / "store")
    return tmp_path / "store"


def test_twenty_publications_under_load_lose_no_request_and_no_memory(tmp_path, county, store):
    editions = {esn: snapshot_with_esn(county, esn, streets=600) for esn in (2, 3)}
    esn_of = {
        Snapshot.open(path).id: str(esn) for esn, path in (editions | {1: county.folder / "1.lvf"}).items()
    }

    def check_verdict(verdict):
        esn = esn_of[verdict["snapshot"]]
        assert (verdict["match"]["esn"], verdict["match"]["agencies"]["fire"]["name"]) == (
            esn,
            f"Station {esn}",
        )

    with serving(tmp_path, store) as server, traffic(server.port, check_verdict) as (seen, failures):
        memory = []
        for turn in range(20):
            ran = run("publish", editions[2 + turn % 2], store, "--force", "--wait", server.url, "--json")
            assert (ran.status, server.json("/v1/status")["snapshot"]) == (0, ran.json["snapshot"])
            memory.append(sum(worker.memory_full_info().uss for worker in workers(server)))
        wait_until(
            lambda: all(sum(".lvf" in m.path for m in w.memory_maps()) == 1 for w in workers(server)), 5
        )
    assert (failures, len(set(seen))) == ([], 3)
    assert min(memory[-5:]) < 1.1 * max(memory[2:7])


def test_a_snapshot_that_is_replaced_is_freed_at_once(sample_path, sample):
    """A quiet service may not collect garbage for weeks, and would hold every night's snapshot until then."""
    holder = SnapshotManager(ServedSnapshot(Engine.open(sample_path)))
    client = create_app(holder, ServiceOptions(request_log=False)).test_client()
    replaced = weakref.ref(holder.served.snapshot)
    gc.disable()
    try:
        for call in RequestGenerator(sample).generate_mix(300):
            assert (
                client.open(call.path, method="POST" if call.body else "GET", data=call.body).status_code
                == 200
            )
        for line in ("200 ft east of Main St & 1st Ave", "5 Business 31", "Main St 100 block", "Town Hal"):
            assert client.get("/v1/validate", query_string={"q": line}).status_code == 200
        assert client.get("/v1/validate").status_code == 400
        holder.served = None
        assert replaced() is None
    finally:
        gc.enable()


def test_a_killed_worker_is_replaced_by_one_that_serves_the_current_snapshot(tmp_path, county, store):
    with serving(tmp_path, store, "--workers", 1) as server:
        run("publish", snapshot_with_esn(county, 2), store, "--force", "--wait", server.url)
        (first,) = workers(server)
        first.kill()
        wait_until(lambda: [worker for worker in workers(server) if worker.pid != first.pid])
        assert server.json("/v1/validate?q=11+Oak+St")["match"]["esn"] == "2"


def test_a_snapshot_that_cannot_be_opened_leaves_the_old_one_serving(tmp_path, county, store):
    with serving(tmp_path, store) as server:
        wait_until(lambda: server.json("/readyz")["settled"])
        pointer = store / "current.json"
        (store / snapshot_file("f" * 16)).write_bytes(b"not a snapshot")
        pointer.write_text(pointer.read_text().replace(Store(store).read_pointer().snapshot, "f" * 16))
        assert "ffff" in wait_until(lambda: server.json("/v1/status")["reload_error"])
        metrics = server.fetch("/metrics")[1].decode()
        assert "lvf_reload_failures_total 1.0" in metrics and "lvf_reload_failing 1.0" in metrics
        assert wait_until(lambda: "reload_failed" in server.log.read_text())
        wait_until(lambda: len(workers(server)) == 2)
        for worker in workers(server):
            worker.kill()
        time.sleep(0.2)
        assert server.json("/v1/validate?q=11+Oak+St")["match"]["esn"] == "1"
        assert (
            run("publish", snapshot_with_esn(county, 2), store, "--force", "--wait", server.url).status == 0
        )
        assert server.json("/v1/status")["reload_error"] is None


def test_copying_over_a_served_file_changes_no_answer(tmp_path, county):
    served, other = snapshot_with_esn(county, 1), snapshot_with_esn(county, 2, streets=50)
    with serving(tmp_path, served) as server, traffic(server.port, is_valid) as (seen, failures):
        for overwrite in (
            lambda: shutil.copyfile(other, served),
            lambda: served.write_bytes(b""),
            served.unlink,
        ):
            overwrite()
            wait_until(lambda enough=len(seen) + 50: len(seen) > enough or failures)  # noqa: B008
    assert (failures, len(set(seen))) == ([], 1)


def test_an_empty_store_is_not_ready_until_something_is_published(tmp_path, county):
    (tmp_path / "store").mkdir()
    with serving(tmp_path, tmp_path / "store") as server:
        assert [server.fetch(path)[0] for path in ("/healthz", "/readyz", "/v1/validate?q=1")] == [
            200,
            503,
            503,
        ]
        assert (
            run("publish", snapshot_with_esn(county, 1), tmp_path / "store", "--wait", server.url).status == 0
        )
        assert server.fetch("/readyz")[0] == 200


def test_waiting_for_a_service_that_is_not_there_says_so(store, county):
    ran = run(
        "publish",
        snapshot_with_esn(county, 1),
        store,
        "--wait",
        f"http://127.0.0.1:{free_port()}",
        "--wait-timeout",
        0,
    )
    assert (ran.status, "cannot be reached" in ran.err) == (1, True)


def test_nginx_loses_no_request_to_a_frozen_or_killed_replica_and_names_the_caller(tmp_path, store):
    nginx, port = program("nginx"), free_port()
    options = "--workers", 1, "--trusted-proxy", "127.0.0.1", "--audit-log", tmp_path / "audit"
    with (
        FaultyReplica(store, tmp_path / "one", *options) as one,
        FaultyReplica(store, tmp_path / "other", *options) as other,
    ):
        for replica in (one, other):
            replica.wait_until_settled(1)
        arguments = nginx_arguments(tmp_path, port, [one.target.port, other.target.port])
        with running_process([nginx, *arguments], tmp_path / "nginx.log"):
            wait_until(lambda: is_listening(port))
            with (
                one.frozen(),
                contextlib.closing(HTTPConnection("127.0.0.1", port, 10, ("127.0.0.9", 0))) as caller,
            ):
                for _ in range(2):  # one of them tries the frozen replica first
                    caller.request("POST", "/v1/batch", json.dumps({"queries": ["11 Oak St"]}))
                    is_valid(json.loads(caller.getresponse().read())["results"][0])
                for _ in range(40):
                    caller.request(
                        "GET", "/v1/validate?q=11+Oak+St", headers={"X-Forwarded-For": "192.0.2.7"}
                    )
                    is_valid(json.loads(caller.getresponse().read()))
            retried = [line for line in (tmp_path / "lvf.log").read_text().splitlines() if ", 127" in line]
            assert 1 <= len(retried) <= 2
            assert json.loads((tmp_path / "audit").read_text().splitlines()[0])["client"] == "127.0.0.9"
            with traffic(port, is_valid) as (seen, failures):
                wait_until(lambda: len(seen) > 50 or failures)
                for process in other.processes():
                    process.kill()
                wait_until(lambda enough=len(seen) + 200: len(seen) > enough or failures)  # noqa: B008
    assert failures == []
    assert "Oak" not in (tmp_path / "lvf.log").read_text()
