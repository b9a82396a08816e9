"""`lvf.wsgi:app` under servers other than our own."""

import json
import re
import threading
import time
import types

import pytest
from werkzeug.test import Client

from index.errors import InputError
from lvf.commands.serve_options import read_serve_options_from_environment
from service.plain_wsgi import PlainWsgiApp
from service.runtime.service_options import ServiceOptions
from tests.background_traffic import snapshot_with_esn, traffic
from tests.county_builder import CountyBuilder
from tests.support import run, wait_until
from tests.wsgi_servers import wsgi_server

OAK = "/v1/validate?q=11+Oak+St"


@pytest.fixture(scope="module")
def snapshots(tmp_path_factory):
    county = CountyBuilder(tmp_path_factory.mktemp("county"))
    return {esn: snapshot_with_esn(county, esn) for esn in (1, 2)}


@pytest.fixture
def one_poll(monkeypatch):
    """Park the thread that follows the store after its first poll, so that it does not run on in other tests."""
    clock = types.SimpleNamespace(time=time.time, sleep=lambda _: threading.Event().wait())
    monkeypatch.setattr("service.runtime.snapshots.snapshot_manager.time", clock)


@pytest.mark.parametrize(
    "server_command",
    ["gunicorn --workers 2", "gunicorn --workers 2 --threads 4 --preload", "waitress"],
)
def test_it_follows_a_store_with_no_failed_request(tmp_path, snapshots, server_command):
    def check(verdict):
        assert verdict["match"]["agencies"]["fire"]["name"] == f"Station {verdict['match']['esn']}"

    store = tmp_path / "store"
    run("publish", snapshots[1], store)
    with wsgi_server(tmp_path, *server_command.split(), env={"LVF_SNAPSHOT": str(store)}) as server:
        with traffic(server.port, check) as (snapshot_ids, failures):
            wait_until(lambda: len(snapshot_ids) > 20)
            assert run("publish", snapshots[2], store, "--force", "--wait", server.url).status == 0
            wait_until(lambda: snapshot_ids[0] not in snapshot_ids[-50:])
        assert failures == []

        in_chunks = iter([b'{"q": ', b'"11 Oak St"}'])
        assert json.loads(server.fetch("/v1/validate", in_chunks)[1])["match"]["esn"] == "2"
        assert server.fetch("/v1/validate", iter([b" " * 70_000]))[0] == 413
        assert {server.fetch(path)[0] for path in ("/", "/console/main.js", "/openapi.json")} == {200}


def test_preloaded_workers_share_their_metrics_and_clean_up(tmp_path, snapshots):
    keys = tmp_path / "keys"
    keys.write_text(f"{'k' * 32} cad\n")
    env = {"LVF_SNAPSHOT": str(snapshots[1]), "LVF_API_KEYS": str(keys)}
    # Each worker is replaced after three requests.
    with wsgi_server(tmp_path, "gunicorn", "--preload", "--workers=2", "--max-requests=3", env=env) as server:
        assert server.fetch(OAK)[0] == 401
        assert [server.fetch(OAK, headers={"X-API-Key": "k" * 32})[0] for _ in range(8)] == [200] * 8
        assert re.search(r'^lvf_verdicts_total.*"valid"} 8.0', server.fetch("/metrics")[1].decode(), re.M)
    assert not list(tmp_path.glob("lvf-serve-*"))


@pytest.mark.usefixtures("one_poll")
def test_a_process_that_was_idle_gives_its_first_answer_from_the_current_snapshot(
    tmp_path, snapshots, monkeypatch
):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr("service.plain_wsgi.CATCH_UP_S", 60)
    store = tmp_path / "store"
    run("publish", snapshots[1], store)
    app = PlainWsgiApp(str(store), ServiceOptions(request_log=False))
    run("publish", snapshots[2], store, "--force")
    assert Client(app).get(OAK).json["match"]["esn"] == "2"


def test_a_store_that_hangs_does_not_hold_up_the_first_answer(tmp_path, snapshots, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr("service.plain_wsgi.CATCH_UP_S", 0.01)
    store, is_hanging = tmp_path / "store", threading.Event()
    run("publish", snapshots[1], store)
    app = PlainWsgiApp(str(store), ServiceOptions(request_log=False))

    def hang():
        assert threading.current_thread() is not threading.main_thread()
        is_hanging.set()
        threading.Event().wait()

    monkeypatch.setattr(app._source, "update", hang)
    assert Client(app).get(OAK).json["match"]["esn"] == "1"
    assert is_hanging.wait(30)


def test_a_misspelled_variable_is_logged_without_its_value(monkeypatch):
    logged = []
    monkeypatch.setattr(
        "service.runtime.monitoring.json_logs.log", lambda *_, message: logged.append(message)
    )
    for name in ("SNAPSHOT", "API_KEY", "TRUSTED_PROXIES", "CLARE_KEY", "WAIT_CERT", "ARCGIS_TOKEN"):
        monkeypatch.setenv(f"LVF_{name}", "secret")
    read_serve_options_from_environment()
    assert logged == [
        "LVF_API_KEY is not an option of the service. Did you mean LVF_API_KEYS?",
        "LVF_TRUSTED_PROXIES is not an option of the service. Did you mean LVF_TRUSTED_PROXY?",
    ]


def test_the_variables_are_those_of_lvf_serve(monkeypatch):
    for name, value in {
        "SNAPSHOT": "store",
        "REQUEST_LOG": "0",
        "ALLOW_ORIGIN": "https://a.example *",
    }.items():
        monkeypatch.setenv(f"LVF_{name}", value)
    source, options = read_serve_options_from_environment()
    assert (source, options.request_log, options.allowed_origins) == (
        "store",
        False,
        ["https://a.example", "*"],
    )


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({}, "Set LVF_SNAPSHOT"),
        ({"LVF_SNAPSHOT": "store", "LVF_FORWARD_TIMEOUT": "soon"}, "Cannot use LVF_FORWARD_TIMEOUT"),
        ({"LVF_SNAPSHOT": "store", "LVF_TLS_CLIENT_CA": "ca.pem"}, "set up TLS in your server"),
    ],
)
def test_a_variable_that_cannot_be_used_is_named(monkeypatch, variables, message):
    monkeypatch.delenv("LVF_SNAPSHOT", raising=False)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match=message):
        PlainWsgiApp(*read_serve_options_from_environment())
