"""Forwarding a LoST request to a neighbor."""

import contextlib
import signal
import ssl
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
import shapely
from lxml import etree

from service.ng911.recursion.lost_forwarder import MAX_FORWARDED_PER_NEIGHBOR, MAX_REPLY_BYTES
from tests.county_builder import CountyBuilder, degrees
from tests.lost_test_client import (
    LOST,
    OAK,
    LostTestReply,
    civic,
    point,
    request,
    send,
    shape,
    two_psaps,
    validation,
)
from tests.service.mock_peers import peer
from tests.support import client_of, free_port, program, run, serving, wait_until

CLARE = civic(**OAK | {"A2": "Clare County", "A3": "Brill"})
IDS = '<emergencyCallIncidentId xmlns="urn:emergency:xml:ns:lostExt:Ids" callId="urn:c" incidentTrackingId="urn:i"/>'
REFUSAL = f'<errors xmlns="{LOST}" source="lvf.clare.example"><notFound message="No." xml:lang="en"/></errors>'.encode()


def recursive(location, kind="findService", **more):
    return request(location, kind=kind, attributes='recursive="true"', **more)


def client_with_neighbor(county, url, more="", **options):
    county.tables = (
        f'[[neighbours]]\nserver = "lvf.clare.example"\ncounty = "Clare"\nurl = "{url}/lost"\n{more}'
    )
    return client_of(two_psaps(county).engine, **options)


def test_a_request_is_forwarded_with_our_via_the_calls_ids_and_the_key(county, monkeypatch):
    monkeypatch.setenv("LVF_CLARE_KEY", "secret")
    with peer(lambda *_: (200, REFUSAL)) as clare:
        reply = send(
            client_with_neighbor(county, clare.url, 'key_env = "LVF_CLARE_KEY"\n'), recursive(CLARE, more=IDS)
        )
    ((path, headers, body),) = clare.heard
    sent = etree.fromstring(body)
    assert (path, headers["X-API-Key"]) == ("/lost", "secret")
    assert [etree.QName(each).localname for each in sent] == [
        "location",
        "service",
        "path",
        "emergencyCallIncidentId",
    ]
    assert (sent[2][0].get("source"), sent[3].get("callId")) == ("lvf.example", "urn:c")
    assert (reply.kind, reply.root.get("source")) == ("notFound", "lvf.clare.example")


def test_nothing_is_forwarded_unless_it_is_asked_for_and_is_the_neighbors(county):
    with peer() as clare:
        client = client_with_neighbor(county, clare.url)
        assert send(client, request(CLARE)).kind == "redirect"
        assert send(client, recursive(civic(**OAK))).kind == "findServiceResponse"
        assert (
            send(client, recursive(CLARE, more='<path><via source="LVF.clare.example"/></path>')).kind
            == "loop"
        )
    assert clare.heard == []


def test_a_neighbor_with_no_url_gets_a_redirect(county):
    county.tables = '[[neighbours]]\nserver = "lvf.clare.example"\ncounty = "Clare"\n'
    assert send(client_of(two_psaps(county).engine), recursive(CLARE)).kind == "redirect"


def test_a_shape_goes_to_whoever_has_most_of_it_and_stays_if_they_fail(county):
    (county.folder / "clare.geojson").write_text(
        shapely.to_geojson(shapely.box(*degrees(500, -900), *degrees(3000, 900)))
    )
    county.zone(
        layer="forest",
        box=(0, 0, 2000, 500),
        service="urn:emergency:service:responder.fire.forest",
        agency="Forest",
    )
    client = client_with_neighbor(county, f"http://127.0.0.1:{free_port()}", 'path = "clare.geojson"\n')
    mostly_ours, mostly_theirs = (shape("Circle", x, 250, radius=200) for x in (450, 650))
    assert send(client, request(mostly_ours)).text("displayName") == "north 911"
    assert send(client, request(mostly_theirs)).kind == "redirect"
    assert send(client, recursive(mostly_theirs)).text("displayName") == "north 911"
    assert send(client, request(point(1500, 250), "urn:service:sos.fire")).kind == "redirect"


@pytest.mark.parametrize(
    ("changes", "target"),
    [
        ({"A3": "Brill"}, "brill.example"),
        ({"A1": "OH", "A3": "Brill"}, "state.example"),
        ({"A3": "Corby"}, "state.example"),
        ({"A3": "Ashbey"}, None),
    ],
)
def test_a_citys_server_refers_other_towns_but_not_a_typo(county, changes, target):
    county.tables = '[[neighbours]]\nserver = "brill.example"\nmunicipality = "Brill"\n[[neighbours]]\nserver = "state.example"\n'
    assert (
        send(client_of(two_psaps(county).engine), request(civic(**OAK | changes))).root.get("target")
        == target
    )


def test_a_server_with_no_addresses_blames_no_street(county):
    county.tables = '[[neighbours]]\nserver = "lvf.clare.example"\ncounty = "Clare"\n'
    assert send(client_of(county.engine), validation(civic(**OAK))).kind == "notFound"


def test_no_address_in_a_reply_is_called(county):
    with peer() as other, peer(lambda *_: (307, b"", ("Location", other.url))) as clare:
        client = client_with_neighbor(county, clare.url)
        assert send(client, recursive(CLARE)).kind == "serverError"
        clare.answer = lambda *_: (
            200,
            f'<redirect xmlns="{LOST}" target="x.example" source="a.example"/>'.encode(),
        )
        assert send(client, recursive(CLARE)).root.get("target") == "x.example"
    assert other.heard == []


@pytest.mark.parametrize(
    ("reply", "error"),
    [
        (None, "serverTimeout"),
        ((500, REFUSAL), "serverError"),
        ((200, b"<html>"), "serverError"),
        ((200, f'<findServiceResponse xmlns="{LOST}"/>'.encode()), "serverError"),
        ((200, b"<!DOCTYPE x>" + REFUSAL), "serverError"),
        ((200, REFUSAL + b" " * MAX_REPLY_BYTES), "serverError"),
    ],
    ids=range(6),
)
def test_a_neighbor_that_fails_is_named(county, reply, error):
    with peer(lambda *_: reply) as clare:
        answer = send(
            client_with_neighbor(county, clare.url, forward_timeout=3 if reply else 0.2), recursive(CLARE)
        )
    assert answer.kind == error
    assert "lvf.clare.example" in answer.root[0].get("message")


def test_a_neighbor_that_is_stopped_is_a_timeout(county):
    assert (
        send(client_with_neighbor(county, f"http://127.0.0.1:{free_port()}"), recursive(CLARE)).kind
        == "serverTimeout"
    )


def test_calls_in_flight_are_bounded_and_hold_up_no_local_look_up(county, tmp_path):
    with ThreadPoolExecutor(MAX_FORWARDED_PER_NEIGHBOR) as pool, contextlib.ExitStack() as stack:
        clare = stack.enter_context(peer(lambda *_: None))
        client_with_neighbor(county, clare.url)
        with serving(
            tmp_path, county.snapshot(), "--workers=1", "--threads=2", "--forward-timeout=30"
        ) as server:
            waiting = [
                pool.submit(server.fetch, "/lost", recursive(CLARE))
                for _ in range(MAX_FORWARDED_PER_NEIGHBOR)
            ]
            wait_until(lambda: len(clare.heard) == len(waiting) or any(each.done() for each in waiting))
            assert [each.result() for each in waiting if each.done()] == []
            assert LostTestReply(server.fetch("/lost", recursive(CLARE))[1]).kind == "serverTimeout"
            assert server.json("/v1/validate?q=11+Oak+St")["status"] == "valid"
            assert (len(clare.heard), any(each.done() for each in waiting)) == (
                MAX_FORWARDED_PER_NEIGHBOR,
                False,
            )
            stack.close()


def test_a_neighbor_may_require_our_certificate(county, tmp_path):
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    making = "req -x509 -newkey ed25519 -nodes -subj /CN=lvf -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        [program("openssl"), *making.split(), "-keyout", key, "-out", cert], check=True, capture_output=True
    )
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=cert)
    context.load_cert_chain(cert, key)
    context.verify_mode = ssl.CERT_REQUIRED
    with peer(lambda *_: (200, REFUSAL), context) as clare:
        client_with_neighbor(county, clare.url)

        def kind(**options):
            return send(client_of(county.engine, **options), recursive(CLARE)).kind

        assert kind(client_cert=cert, client_key=key, client_trust=cert) == "notFound"
        assert kind(client_trust=cert).startswith("server")
        assert kind(client_cert=cert, client_key=key) == "serverError"


@pytest.mark.parametrize("url", ["file:///etc/hosts", "http://user:word@lvf.example/", "lvf.example"])
def test_a_neighbors_url_is_checked_at_the_build(county, url):
    county.tables = f'[[neighbours]]\nserver = "guide.example"\nurl = "{url}"\n'
    built = run("build", two_psaps(county).source(), "-o", county.folder / "x.lvf")
    assert (built.status, "`url`" in built.err, "word@" in built.err) == (2, True, False)


def test_two_counties_and_their_parent_answer_each_others_addresses(tmp_path):
    ports = {name: free_port() for name in ("gratiot", "clare", "state")}
    counties = {name: CountyBuilder(tmp_path / name) for name in ports}

    def neighbor(name):
        return f'[[neighbours]]\nserver = "lvf.{name}.example"\nurl = "http://127.0.0.1:{ports[name]}/lost"\n'

    for name, y in (("gratiot", 0), ("clare", 50_000)):
        county = counties[name]
        county.settings, county.tables = f'state = "MI"\ncounty = "{name}"\n', neighbor("state")
        county.street("OAK ST", y)
        county.zone(esn="1", box=(-500, y - 500, 500, y + 500), psap=name, psap_uri=f"sip:sos@{name}.example")
        area = shapely.box(*degrees(-500, y - 500), *degrees(500, y + 500))
        (tmp_path / "state" / f"{name}.geojson").write_text(shapely.to_geojson(area))
        counties["state"].tables += neighbor(name) + f'county = "{name}"\npath = "{name}.geojson"\n'
    with contextlib.ExitStack() as stack:
        servers = {
            name: stack.enter_context(
                serving(
                    tmp_path,
                    counties[name].snapshot(),
                    "--workers=1",
                    f"--lost-name=lvf.{name}.example",
                    port=port,
                )
            )
            for name, port in ports.items()
        }

        def ask(name, location, kind="findService"):
            return LostTestReply(servers[name].fetch("/lost", recursive(location, kind))[1])

        def oak(name):
            return civic(**OAK | {"A2": name, "A3": None})

        for ours, theirs, y in (("gratiot", "clare", 50_000), ("clare", "gratiot", 0)):
            for location in (oak(theirs), point(0, y)):
                reply = ask(ours, location)
                assert (reply.text("uri"), reply.all("locationUsed")[0].get("id")) == (
                    f"sip:sos@{theirs}.example",
                    "here",
                )
                assert [via.get("source").split(".")[1] for via in reply.all("via")] == [
                    ours,
                    "state",
                    theirs,
                ]
        assert ask("gratiot", oak("clare"), "listServicesByLocation").kind == "listServicesByLocationResponse"
        assert [ask("gratiot", nowhere).kind for nowhere in (oak("Ionia"), point(0, 25_000))] == [
            "notFound"
        ] * 2
        servers["clare"].process.send_signal(signal.SIGTERM)
        servers["clare"].process.wait(20)
        assert ask("gratiot", oak("clare")).kind == "serverTimeout"
        assert ask("gratiot", oak("gratiot")).text("uri") == "sip:sos@gratiot.example"
