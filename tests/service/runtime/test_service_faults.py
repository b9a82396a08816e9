"""The service under the faults of an ordinary data center."""

import contextlib
import json
import os
import re
import threading

import pytest

from loadtests.fault_injection import FaultyReplica
from publishing.store.store_reader import Store
from service.flask_app import create_app
from service.runtime.monitoring import json_logs
from service.runtime.monitoring.service_metrics import ServiceMetrics
from service.runtime.service_options import ServiceOptions
from service.runtime.snapshots import snapshot_source
from service.runtime.snapshots.snapshot_manager import SnapshotManager
from service.runtime.snapshots.snapshot_source import SnapshotSource
from tests import lost_test_client
from tests.background_traffic import snapshot_with_esn
from tests.support import client_of, run, wait_until


@pytest.fixture
def replica(tmp_path, county):
    run("publish", snapshot_with_esn(county, 1), tmp_path / "store")
    with FaultyReplica(tmp_path / "store", tmp_path / "replica") as replica:
        replica.wait_until_settled()
        yield replica


def esns(replica):
    """Return the ESNs of one address, asked on enough new connections to reach every worker."""
    return {replica.json("/v1/validate?q=11+Oak+St")["match"]["esn"] for _ in range(12)}


def publish(replica, county, esn):
    assert run("publish", snapshot_with_esn(county, esn), replica.store, "--force").status == 0


def test_a_log_that_nobody_reads_stops_nothing(replica, county):
    with replica.log_stuck():
        with contextlib.closing(replica.target.client()) as connection:
            for _ in range(700):  # twice what the pipe holds
                connection.request("GET", "/v1/validate?q=11+Oak+St")
                assert connection.getresponse().read()
        publish(replica, county, 2)
        wait_until(lambda: esns(replica) == {"2"})
        replica.kill_a_worker()
        assert replica.get("/healthz")[0] == 200
        replica.process.terminate()
        assert replica.process.wait(15) == 0


def test_lines_that_a_log_has_no_room_for_are_counted(county, tmp_path, monkeypatch):
    snapshot_with_esn(county, 1)
    os.mkfifo(tmp_path / "audit")
    monkeypatch.setattr(json_logs, "MAX_QUEUED_LINES", 5)
    client = client_of(county.engine, audit_log=tmp_path / "audit", miss_log=tmp_path / "gone/misses")
    assert {client.get("/v1/validate?q=1+Nowhere").status_code for _ in range(20)} == {200}

    def dropped(log):
        return float(
            re.search(rf'lines_dropped_total\{{log="{log}"\}} (\S+)', client.get("/metrics").text)[1]
        )

    wait_until(lambda: dropped("audit") >= 10 and dropped("miss") == 20)


def test_a_bad_temporary_folder_costs_no_worker_and_a_swap_is_reported_and_tried_again(replica, county):
    for esn, fault in enumerate((replica.folder_full, replica.folder_unwritable), 2):
        with fault():
            publish(replica, county, esn)
            assert "TMPDIR" in wait_until(lambda: replica.json("/v1/status")["reload_error"])
            for _ in range(2):
                replica.kill_a_worker()
            assert esns(replica) == {str(esn - 1)}
            assert b"lvf_reload_failing 1.0" in replica.get("/metrics")[1]
        wait_until(lambda wanted={str(esn)}: esns(replica) == wanted)
        replica.wait_until_settled()
        wait_until(lambda: replica.json("/v1/status")["reload_error"] is None)


def test_with_no_store_and_no_folder_a_new_worker_has_the_services_own_copy(replica, county):
    with replica.folder_cleared(), replica.store_gone():
        for _ in range(2):
            replica.kill_a_worker()
        assert esns(replica) == {"1"}
        assert "is gone" in wait_until(lambda: replica.json("/v1/status")["reload_error"])
    publish(replica, county, 2)
    wait_until(lambda: esns(replica) == {"2"})


def wait_until_both_workers_answer(replica):
    """A worker has its snapshot before it reads its keys. Each starts its request ids in its own way."""
    seen = set()
    with contextlib.ExitStack() as held:  # open connections make their worker accept later

        def have_both_answered():
            connection = held.enter_context(contextlib.closing(replica.target.client()))
            connection.request("GET", "/readyz")
            response = connection.getresponse()
            response.read()
            seen.add(response.headers["X-Request-Id"].partition("-")[0])
            return len(seen) == 2

        wait_until(have_both_answered)


def test_a_worker_that_cannot_start_is_tried_again_while_the_other_serves(tmp_path, county):
    (keys := tmp_path / "keys").write_text("one\n")
    with FaultyReplica(snapshot_with_esn(county, 1), tmp_path / "replica", "--api-keys", keys) as replica:
        replica.wait_until_settled()
        wait_until_both_workers_answer(replica)
        keys.unlink()
        replica.processes()[1].kill()
        wait_until(lambda: replica.log.read_text().count("worker_failed") > 1)
        assert replica.get("/readyz")[0] == 200
        keys.write_text("one\n")
        replica.wait_until_settled()


def test_with_no_snapshot_every_protocol_sends_a_balancer_elsewhere():
    client = create_app(SnapshotManager(), ServiceOptions(request_log=False)).test_client()
    locator = "/arcgis/rest/services/x/GeocodeServer"
    answers = [
        client.post("/lost", data=lost_test_client.request(lost_test_client.civic(**lost_test_client.OAK))),
        *(
            client.get(f"{locator}{path}")
            for path in ("", "/findAddressCandidates?SingleLine=1", "/suggest?text=1")
        ),
        client.get("/v1/validate?q=1"),
    ]
    assert {(answer.status_code, answer.headers["Retry-After"]) for answer in answers} == {(503, "5")}
    assert ("<internalError" in answers[0].text, answers[1].json["error"]["code"]) == (True, 503)


@pytest.mark.parametrize(
    ("trusted", "forwarded", "client"),
    [
        ((), "192.0.2.7", "127.0.0.1"),
        (["127.0.0.1"], "198.51.100.1, 192.0.2.7", "192.0.2.7"),
        (["127.0.0.0/8", "10.0.0.0/8"], "192.0.2.7, 10.1.1.1", "192.0.2.7"),
        (["127.0.0.1"], "<script>", "127.0.0.1"),
    ],
)
def test_only_a_trusted_proxy_can_name_the_caller(county, tmp_path, trusted, forwarded, client):
    snapshot_with_esn(county, 1)
    service = client_of(county.engine, audit_log=tmp_path / "audit", trusted_proxies=trusted)
    service.get("/v1/validate?q=1", headers={"X-Forwarded-For": forwarded})
    written = wait_until(lambda: (tmp_path / "audit").exists() and (tmp_path / "audit").read_text())
    assert json.loads(written)["client"] == client


def test_a_store_that_hangs_is_reported_until_it_answers(tmp_path, county, monkeypatch):
    monkeypatch.setattr(snapshot_source, "MAX_SILENCE_S", 0.05)
    run("publish", snapshot_with_esn(county, 1), tmp_path / "store")
    source = SnapshotSource(str(tmp_path / "store"), None, ServiceMetrics())
    answers, current = threading.Event(), Store.read_pointer
    monkeypatch.setattr(Store, "read_pointer", lambda store: answers.wait(10) and current(store))
    asking = threading.Thread(target=source.update)
    asking.start()
    assert "has stopped answering" in wait_until(lambda: source.reload_error)
    answers.set()
    asking.join()
    assert source.reload_error is None
    source.copies.remove_folder()
