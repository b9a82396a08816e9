"""Replicas that follow a store on a web server or in S3, and stores that are damaged."""

import contextlib
import json
import shutil
import subprocess
import sys

import pytest

import lvf
from publishing import publication
from publishing.store.store_reader import Store, snapshot_file
from tests.background_traffic import snapshot_with_esn
from tests.service.mock_stores import relay, s3_server, s3_variables, web_server
from tests.support import ROOT, run, running_process, serving, wait_until


@pytest.fixture(scope="module")
def s3_port(tmp_path_factory):
    with s3_server(tmp_path_factory.mktemp("s3")) as port:
        yield port


@pytest.fixture
def bucket(s3_port, monkeypatch, tmp_path):
    for name, value in s3_variables(s3_port).items():
        monkeypatch.setenv(name, value)
    return f"s3://lvf/{tmp_path.name}"


def snapshot_with_streets(county, streets):
    """Return a snapshot with this many streets. Each larger one keeps the smaller ones' answers."""
    county.layers.clear()
    for street in range(streets):
        county.street(f"ROAD {street + 1}", y=100 * street)
        for number in range(1, 40, 2):
            county.site(number, f"ROAD {street + 1}", (2 * number, 100 * street + 20))
    county.zone(esn="1", fire="Station 1", box=(-99, -99, 299, 9999))
    return county.snapshot(f"{streets}.lvf")


@pytest.mark.parametrize("kind", ["http", "s3"])
def test_two_replicas_fail_no_request_through_a_publication_a_cut_download_and_an_outage(
    kind, tmp_path, county, request
):
    first, second, third = (snapshot_with_streets(county, streets) for streets in (3, 4, 5))
    with contextlib.ExitStack() as stack:
        if kind == "s3":
            store = address = request.getfixturevalue("bucket")
            way = stack.enter_context(relay(request.getfixturevalue("s3_port")))
        else:
            store = tmp_path / "store"
            way = stack.enter_context(relay(stack.enter_context(web_server(tmp_path))))
            address = f"http://operator:hidden@127.0.0.1:{way.server_port}/store"
        run("publish", first, store)

        def replica(name):
            options = "--workers", 1, "--cache", tmp_path / name
            return stack.enter_context(
                serving(tmp_path, address, *options, env=s3_variables(way.server_port))
            )

        def each_reports(what):
            wait_until(
                lambda: all(what in (each.json("/v1/status")["reload_error"] or "none") for each in replicas)
            )

        replicas = [replica("one"), replica("other")]
        waits = [word for each in replicas for word in ("--wait", each.url)]
        way_in = stack.enter_context(relay(*(each.port for each in replicas)))
        locust = stack.enter_context(_locust(first, way_in.server_port, tmp_path))
        wait_until(lambda: way_in.turns > 10, 60)
        assert run("publish", second, store, *waits, "--replicas", 2).status == 0
        way.fault = "cut"
        run("publish", third, store)
        each_reports(lvf.open(third).snapshot)
        assert {each.json("/readyz")["snapshot"] for each in replicas} == {lvf.open(second).snapshot}
        way.fault = "down"
        each_reports("current.json")
        assert replica("one").json("/readyz")["snapshot"] == lvf.open(second).snapshot
        way.fault = None
        each_reports("none")
        assert run("rollback", store, *waits).status == 0
        locust.terminate()
        locust.wait(30)
    load = json.loads((tmp_path / "times.json").read_text())
    assert (load["failures"], len(load["times"]) > 50) == ([], True)
    assert not any("hidden" in each.log.read_text() for each in replicas)


def _locust(snapshot, port, folder):
    options = f"--rate 25 --users 4 --run-time 150 --kinds exact range --host http://127.0.0.1:{port}"
    command = [sys.executable, "-m", "locust", "-f", ROOT / "loadtests/locustfile.py", *options.split()]
    return running_process(
        [*command, "--snapshot", snapshot, "--raw-times", folder / "times.json"],
        folder / "locust.log",
        cwd=ROOT,
    )


def test_a_publisher_that_is_overtaken_in_s3_goes_through_the_gate_again(bucket, county, monkeypatch):
    first, slow, quick = (snapshot_with_streets(county, streets) for streets in (3, 4, 5))
    run("publish", first, bucket)
    publish_or_refuse = publication.publish_or_refuse

    def overtaken(*arguments, **more):
        monkeypatch.setattr(publication, "publish_or_refuse", publish_or_refuse)
        subprocess.run(
            [sys.executable, "-m", "lvf", "publish", quick, bucket], check=True, capture_output=True
        )
        return publish_or_refuse(*arguments, **more)

    monkeypatch.setattr(publication, "publish_or_refuse", overtaken)
    ran = run("publish", slow, bucket)
    assert (ran.status, "older than" in ran.out, lvf.open(bucket).snapshot) == (
        1,
        True,
        lvf.open(quick).snapshot,
    )
    assert [event.sequence for event in Store(bucket).read_events()] == [1, 2]


def test_a_store_in_s3_is_reloaded_pruned_and_recovered(bucket, county):
    for streets in (3, 4, 5):
        snapshot_with_streets(county, streets)
        assert run("reload", county.folder, bucket, "--keep", 1).status == 0
    store = Store(bucket)
    store.backend.write("current.json", b"{")
    assert (run("reload", county.folder, bucket, "--keep", 1).status, store.read_pointer().sequence) == (0, 4)
    assert set(store.list_snapshots()) == {
        lvf.open(county.folder / f"{streets}.lvf").snapshot for streets in (3, 5)
    }


def test_a_service_starts_on_the_last_good_snapshot_and_reports_a_refusal(tmp_path, county):
    store = tmp_path / "store"
    for esn in (1, 2):
        run("publish", snapshot_with_esn(county, esn), store, "--force")
    (store / snapshot_file(Store(store).read_pointer().snapshot)).write_bytes(b"CIVICLVF")
    (store / "current.json").write_text("{")
    with serving(tmp_path, store, "--workers", 1) as server:
        assert server.json("/v1/validate?q=11+Oak+St")["match"]["esn"] == "1"
        assert "damaged" in server.json("/v1/status")["reload_error"]
        assert run("publish", snapshot_with_esn(county, 3), store).status == 1
        assert (
            "get different responders"
            in wait_until(lambda: server.json("/v1/status")["last_refusal"])["reasons"][0]
        )
        assert b"lvf_publication_refused 1.0" in server.fetch("/metrics")[1]
        assert run("publish", snapshot_with_esn(county, 1), store, "--wait", server.url).status == 0
        wait_until(lambda: not server.json("/v1/status")["last_refusal"]["stands"])
        assert server.json("/v1/status")["reload_error"] is None


def test_waiting_through_a_balancer_finds_the_replica_that_is_stale(tmp_path, county):
    run("publish", first := snapshot_with_esn(county, 1), tmp_path / "store")
    with (
        serving(tmp_path, tmp_path / "store", "--workers", 1) as following,
        serving(tmp_path, first, "--workers", 1) as stale,
        relay(following.port, stale.port) as balancer,
    ):
        wait_until(lambda: following.json("/readyz") and stale.json("/readyz"))
        balancer.in_a_row = 10
        options = ("--force", "--wait", f"http://127.0.0.1:{balancer.server_port}", "--wait-timeout", 2)
        ran = run("publish", snapshot_with_esn(county, 2), tmp_path / "store", *options)
        assert (ran.status, "still answers from" in ran.err) == (1, True)


@pytest.mark.parametrize("version", [1, 2])
def test_a_store_of_each_release_is_served_published_to_and_rolled_back(tmp_path, county, version):
    store = shutil.copytree(ROOT / f"tests/fixtures/store-{version}", tmp_path / "store")
    first = lvf.open(store).snapshot
    with serving(tmp_path, store, "--workers", 1) as server:
        assert run("publish", snapshot_with_esn(county, 7), store).status == 1
        assert (
            run("publish", snapshot_with_esn(county, 7), store, "--force", "--wait", server.url).status == 0
        )
        assert run("rollback", store, "--wait", server.url).status == 0
        assert server.json("/v1/validate?q=11+Oak+St")["snapshot"] == first


def test_a_web_server_cannot_be_published_to(county):
    ran = run("publish", snapshot_with_esn(county, 1), "http://127.0.0.1:9/store")
    assert (ran.status, "can only be read" in ran.err) == (2, True)
