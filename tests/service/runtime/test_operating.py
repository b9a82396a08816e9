"""Running the service: API keys, logs, metrics, TLS, starting and stopping."""

import base64
import contextlib
import gc
import http.client
import json
import socket
import ssl
import subprocess
import time

import pytest
from prometheus_client.parser import text_string_to_metric_families

from loadtests.benchmark_servers import create_certificate as make_certificate
from service import launcher
from service.runtime.monitoring import json_logs
from service.runtime.web import api_keys
from tests import lost_test_client
from tests.background_traffic import snapshot_with_esn
from tests.support import client_of, program, run, serving, wait_until

OPEN = {"/", "/healthz", "/readyz", "/metrics", "/openapi.json", "/arcgis/rest/info"}


@pytest.fixture
def snapshot(county):
    return snapshot_with_esn(county, 1)


@pytest.fixture
def keyed(county, snapshot, tmp_path):
    (tmp_path / "keys").write_text("# CAD systems\r\nsecret-one  County CAD\r\n", "utf-8-sig")
    return client_of(county.engine, api_keys=tmp_path / "keys")


def test_a_key_guards_every_route_that_holds_data(keyed):
    guarded = 0
    for rule in keyed.application.url_map.iter_rules():
        if rule.rule in OPEN or rule.rule.startswith("/console/"):
            continue
        for headers, esri_code in (({}, 499), ({"X-API-Key": "secret-on"}, 498)):
            answer = keyed.open(
                rule.rule.replace("<path:locator>", "x"),
                method=min(rule.methods - {"HEAD", "OPTIONS"}),
                headers=headers,
            )
            assert (
                answer.status_code == 401
                or "<forbidden" in answer.text
                or answer.json["error"]["code"] == esri_code
            ), rule
        guarded += 1
    assert guarded > 25
    assert {keyed.get(path).status_code for path in OPEN} == {200}


def test_a_key_may_be_sent_as_each_protocols_clients_send_it(keyed):
    basic = "Basic " + base64.b64encode(b"cad:secret-one").decode()
    for headers in (
        {"X-API-Key": "secret-one"},
        {"Authorization": "Bearer secret-one"},
        {"Authorization": basic},
    ):
        assert keyed.get("/v1/status", headers=headers).status_code == 200
    assert (
        "suggestions"
        in keyed.get("/arcgis/rest/services/x/GeocodeServer/suggest?text=1&TOKEN=secret-one").json
    )


def test_a_key_is_revoked_without_a_restart(keyed, tmp_path, monkeypatch):
    monkeypatch.setattr(api_keys, "REREAD_S", 0)
    (tmp_path / "keys").write_text("secret-two\n")
    assert [
        keyed.get("/v1/status", headers={"X-API-Key": f"secret-{n}"}).status_code for n in ("one", "two")
    ] == [401, 200]


def test_metrics_add_up_across_workers_and_the_log_holds_no_address(tmp_path, snapshot):
    with serving(tmp_path, snapshot) as server:
        for line in ["11+Oak+St"] * 30 + ["11+Oka+St"] * 10:
            server.fetch(f"/v1/validate?q={line}")
        assert server.fetch("/v1/validate?q=Oak" + "k" * 9000)[0] == 414
        server.fetch(
            "/lost",
            lost_test_client.request(lost_test_client.civic(**lost_test_client.OAK)).replace("</", "<"),
        )
        server.fetch("/Oak")
        samples = [
            s
            for family in text_string_to_metric_families(server.fetch("/metrics")[1].decode())
            for s in family.samples
        ]
    values = {(s.name, *sorted(s.labels.values())): s.value for s in samples}
    assert (
        values["lvf_requests_total", "/v1/validate", "200", "GET"]
        == values["lvf_request_seconds_count", "/v1/validate"]
        == 40
    )
    assert (
        values["lvf_verdicts_total", "", "valid"],
        values["lvf_verdicts_total", "invalid", "street_unknown"],
    ) == (30, 10)
    assert 0 <= values["lvf_snapshot_age_seconds",] < 600
    assert len({event["request_id"] for event in server.events() if event["event"] == "request"}) == 42
    assert "Oak" not in server.log.read_text().replace(str(tmp_path), "")


def test_addresses_are_logged_only_where_the_operator_asks(county, snapshot, tmp_path):
    client = client_of(county.engine, audit_log=tmp_path / "audit", miss_log=tmp_path / "misses")
    for line in ("11 Oak St", "5 Pine Ln", "7 pine lane", "501 Oak St"):
        client.get("/v1/validate", query_string={"q": line})
    json_logs.finish_all()
    assert [json.loads(line)["query"]["q"] for line in (tmp_path / "audit").read_text().splitlines()][:2] == [
        "11 Oak St",
        "5 Pine Ln",
    ]
    assert (tmp_path / "audit").stat().st_mode & 0o077 == 0
    streets = run("misses", tmp_path / "misses", "--json").json["streets"]
    assert [street["misses"] for street in streets] == [2, 1]


def test_sigterm_finishes_the_request_in_progress(tmp_path, snapshot):
    with serving(tmp_path, snapshot) as server, contextlib.closing(server.connect()) as connection:
        body = json.dumps({"queries": ["11 Oak St"] * 500}).encode()
        connection.request("GET", "/readyz")
        connection.getresponse().read()
        connection.request("POST", "/v1/batch", body[:99], {"Content-Length": str(len(body))})
        time.sleep(1)
        server.process.terminate()
        time.sleep(0.5)
        connection.send(body[99:])
        assert len(json.loads(connection.getresponse().read())["results"]) == 500
        assert server.process.wait(10) == 0
    assert list(tmp_path.glob("lvf-serve-*")) == []


def test_an_idle_connection_does_not_delay_a_stop(tmp_path, snapshot):
    with serving(tmp_path, snapshot) as server, contextlib.closing(server.connect()) as connection:
        connection.request("GET", "/readyz")
        connection.getresponse().read()
        server.process.terminate()
        assert server.process.wait(15) == 0


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_tls_is_1_2_or_later_and_can_require_a_client_certificate(tmp_path, snapshot):
    program("openssl")
    pem = make_certificate(tmp_path)[0]

    def status(server, *, certificate=True, newest=ssl.TLSVersion.MAXIMUM_SUPPORTED):
        context = ssl.create_default_context(cafile=pem)
        context.set_ciphers("DEFAULT:@SECLEVEL=0")
        context.minimum_version, context.maximum_version = ssl.TLSVersion.MINIMUM_SUPPORTED, newest
        if certificate:
            context.load_cert_chain(pem)
        with (
            contextlib.suppress(OSError),
            contextlib.closing(
                http.client.HTTPSConnection("127.0.0.1", server.port, context=context, timeout=20)
            ) as connection,
        ):
            connection.request("GET", "/v1/status")
            return connection.getresponse().status
        return None

    with serving(tmp_path, snapshot, env={"LVF_TLS_CERT": str(pem), "LVF_TLS_CLIENT_CA": str(pem)}) as server:
        assert [
            status(server),
            status(server, certificate=False),
            status(server, newest=ssl.TLSVersion.TLSv1_1),
        ] == [200, None, None]
        assert status(server, newest=ssl.TLSVersion.TLSv1_2) == 200


def test_listening_beyond_loopback_with_no_keys_or_tls_gives_a_warning(snapshot, capfd, monkeypatch):
    monkeypatch.setattr(launcher.GunicornServer, "run", lambda _: None)
    monkeypatch.setattr(launcher, "check_port_is_free", lambda *_: None)
    monkeypatch.setattr(gc, "freeze", lambda: None)
    for bind, warnings in (("0.0.0.0:8080", 1), ("127.0.0.1:8080", 0)):
        run("serve", snapshot, "--bind", bind)
        assert capfd.readouterr().err.count('"unprotected"') == warnings


def test_a_service_that_cannot_start_says_why(tmp_path, snapshot):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        cases = {
            "Address already in use": (snapshot, "--bind", f"127.0.0.1:{taken.getsockname()[1]}"),
            "HOST:PORT": (snapshot, "--bind", "8080"),
            "missing.keys": (snapshot, "--api-keys", tmp_path / "missing.keys"),
            "TLS files": (snapshot, "--tls-cert", snapshot),
            "missing.lvf": (tmp_path / "missing.lvf", "--bind", "127.0.0.1:0"),
        }
        for cause, arguments in cases.items():
            ran = run("serve", *arguments)
            assert (ran.status, cause in ran.err) == (2, True), ran.err


# With every parameter at its longest, a request is refused for its size before its method or schema is read.
SCHEMATHESIS = """
[phases.coverage]
unexpected-methods = []
[checks.negative_data_rejection]
expected-statuses = ["4xx"]
"""


def test_a_method_that_a_route_lacks_is_refused_with_those_that_it_has(county, snapshot):
    client = client_of(county.engine)
    for path, operations in client.get("/openapi.json").json["paths"].items():
        for method in {"GET", "POST", "PUT", "DELETE", "TRACE"} - set(map(str.upper, operations)):
            answer = client.open(path, method=method)
            assert (answer.status_code, method in answer.allow, bool(answer.allow)) == (405, False, True), (
                path
            )


def test_schemathesis_finds_no_failure_and_no_departure_from_the_description(tmp_path, sample_path):
    (tmp_path / "schemathesis.toml").write_text(SCHEMATHESIS)
    with serving(tmp_path, sample_path) as server:
        wait_until(lambda: server.json("/readyz"))
        # An address may fit the schema and still be refused, as when it has both `q` and `street`.
        options = "--checks all --exclude-checks positive_data_acceptance --max-examples 15 --seed 1 --generation-database none"
        command = [program("schemathesis"), "run", f"{server.url}/openapi.json", *options.split()]
        ended = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, timeout=280, check=False
        )
    assert ended.returncode == 0, ended.stdout[-6000:]
