"""i3's log events, as a logging service gets them."""

import base64
import json
import subprocess

import jsonschema
import pytest
import referencing
import yaml
from cryptography import x509
from referencing.jsonschema import DRAFT4

from service.ng911.event_log import log_service_client
from tests.lost_test_client import OAK, civic, request, send, two_psaps
from tests.service.mock_peers import decoded, logging_service, peer
from tests.service.ng911.test_recursion import CLARE, IDS, client_with_neighbor, recursive
from tests.support import client_of, program, run, serving, shared, wait_until

HERE = request(civic(**OAK), more=IDS)


@pytest.fixture
def signing(tmp_path):
    files = {"log_key": tmp_path / "key.pem", "log_cert": tmp_path / "cert.pem"}
    making = [program("openssl"), *"req -x509 -newkey ed448 -nodes -subj /CN=lvf.example".split()]
    subprocess.run(
        [*making, "-keyout", files["log_key"], "-out", files["log_cert"]], check=True, capture_output=True
    )
    return files


def wait_for_events(service, count):
    wait_until(lambda: len(service.events) >= count)
    return [(event["logEventType"], event["direction"]) for event in service.events]


def test_each_service_gets_a_query_and_its_response(county):
    with logging_service() as one, logging_service() as other:
        client = client_of(
            two_psaps(county).engine, log_services=[one.url, other.url], agency_id="county.example"
        )
        answer = client.post("/lost", data=HERE).text
        assert (
            wait_for_events(one, 2)
            == wait_for_events(other, 2)
            == [("LostQueryLogEvent", "incoming"), ("LostResponseLogEvent", "outgoing")]
        )
    query, response = one.events
    assert (query["queryAdapter"], response["responseAdapter"], response["responseId"]) == (
        HERE,
        answer,
        query["queryId"],
    )
    for event in one.events:
        assert [event[name] for name in ("callId", "incidentId", "agencyId", "elementId")] == [
            "urn:c",
            "urn:i",
            "county.example",
            "lvf.example",
        ]
    assert [(decoded(jws["protected"]), jws["signature"]) for jws in one.stored] == [
        (b'{"alg":"none"}', "")
    ] * 2


def test_a_forwarded_query_and_its_timeout_are_logged(county):
    with logging_service() as service, peer(lambda *_: None) as clare:
        send(
            client_with_neighbor(county, clare.url, log_services=[service.url], forward_timeout=0.1),
            recursive(CLARE),
        )
        assert [direction for _, direction in wait_for_events(service, 4)] == [
            "incoming",
            "outgoing",
            "incoming",
            "outgoing",
        ]
    assert (service.events[2]["responseAdapter"], service.events[2]["responseStatus"]) == (
        "",
        "serverTimeout",
    )


def test_a_service_that_refuses_signatures_gets_none(county, signing):
    with logging_service(["none"]) as service:
        send(client_of(two_psaps(county).engine, log_services=[service.url], **signing), HERE)
        assert len(wait_for_events(service, 2)) == 2


def test_every_event_fits_nenas_description_and_its_signature(county, signing, tmp_path):
    folder = shared("standards/nena")
    registry = referencing.Registry().with_resources(
        (name, DRAFT4.create_resource(yaml.safe_load((folder / name).read_text())))
        for name in ("loggingservice.yaml", "i3-common.yaml")
    )

    def check(value, file, name):
        jsonschema.Draft4Validator(
            {"$ref": f"{file}#/components/schemas/{name}"}, registry=registry
        ).validate(value)

    with logging_service(["EdDSA"]) as service, peer(lambda *_: (200, b"\xff<")) as clare:
        client = client_with_neighbor(
            county, clare.url, log_services=[service.url], reports=tmp_path / "reports.db", **signing
        )
        for body in (HERE, HERE.encode("utf-16"), b"\xff<x", recursive(CLARE)):
            send(client, body)
        client.post("/v1/reports", json={"q": "1 Elm St"})
        assert len(set(wait_for_events(service, 11))) == 5
    for jws, event in zip(service.stored, service.events, strict=True):
        check(jws, "i3-common.yaml", "Jws")
        check(event, "loggingservice.yaml", event["logEventType"])
        certificate = x509.load_der_x509_certificate(
            base64.b64decode(json.loads(decoded(jws["protected"]))["x5c"][0])
        )
        certificate.public_key().verify(
            decoded(jws["signature"]), f"{jws['protected']}.{jws['payload']}".encode()
        )


@pytest.mark.parametrize("fault", [503, None], ids=["failing", "hanging"])
def test_an_outage_loses_nothing_and_holds_up_no_look_up_or_other_service(county, monkeypatch, fault):
    monkeypatch.setattr(log_service_client, "TIMEOUT_S", 1.0)
    with logging_service() as down, logging_service() as up:
        down.status = fault
        client = client_of(two_psaps(county).engine, log_services=[down.url, up.url])
        for _ in range(20):
            send(client, HERE)
        wait_for_events(up, 40)
        down.status = 201
        wait_until(lambda: up.events[-1] in down.events)
    assert [event for event in up.events if event not in down.events] == []


@pytest.mark.parametrize(
    ("status", "tries"), [(434, 2), (460, 2), (454, 2 * log_service_client.MAX_UNSPECIFIED_ERRORS)]
)
def test_an_event_that_is_permanently_refused_is_not_sent_forever(county, status, tries):
    with logging_service() as service:
        service.status = status
        client = client_of(two_psaps(county).engine, log_services=[service.url])
        send(client, HERE)
        wait_until(lambda: len(service.heard) >= tries)
        assert len({body for _, _, body in service.heard}) == 2


def test_what_overflows_the_queue_is_counted(county, monkeypatch):
    monkeypatch.setattr(log_service_client, "MAX_QUEUED_EVENTS", 4)
    with logging_service() as service:
        service.status = 503
        client = client_of(two_psaps(county).engine, log_services=[service.url])
        for _ in range(5):
            send(client, HERE)
        dropped = f'lvf_log_lines_dropped_total{{log="127.0.0.1:{service.server_port}"}} 6.0'
        assert dropped in client.get("/metrics").text
        service.status = 201
        assert len(wait_for_events(service, 4)) == 4


def test_a_service_that_is_stopped_sends_its_queued_events(county, tmp_path):
    with logging_service() as service:
        with serving(tmp_path, two_psaps(county).snapshot(), env={"LVF_LOG_SERVICE": service.url}) as server:
            for _ in range(20):
                server.fetch("/lost", HERE)
        assert len(service.events) == 40


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--log-service=http://127.0.0.1:1/Logging", "/Logging/v1"),
        ("--log-service=ftp://127.0.0.1/Logging/v1", "http://"),
    ],
)
def test_a_wrong_option_stops_the_start(county, option, words):
    ran = run("serve", two_psaps(county).snapshot(), option)
    assert (ran.status, words in ran.err) == (2, True)
