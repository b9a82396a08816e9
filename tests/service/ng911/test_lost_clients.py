"""Other people's requests, and a real SIP proxy as the client."""

import json
import re
import socket

import pytest
import shapely
from lxml import etree

from tests import lost_test_client
from tests.support import client_of, free_port, program, running_process, serving, shared, wait_until

ERRORS = {
    "findService_geodetic_point_incorrect_asOf.xml": "badRequest",
    "fig09-getServiceBoundary.xml": "notFound",
}


def examples():
    for path in sorted(shared("standards/examples").glob("*/*")):
        if path.suffix == ".http":
            yield path.name, re.split(rb"\r?\n\r?\n", path.read_bytes(), maxsplit=1)[1]
        elif re.search(r"findService(_|\.)|getServiceBoundary\.|listServices(ByLocation)?[_.]", path.name):
            yield path.name, path.read_bytes()


def test_every_example_request_is_understood(county):
    client, kinds = client_of(lost_test_client.two_psaps(county).engine), {}
    for name, body in examples():
        kinds[name] = lost_test_client.send(client, body).kind
        expected = "listServicesResponse" if re.search(r"listServices[_.]", name) else "notFound"
        assert kinds[name] == ERRORS.get(name, expected), name
    assert len(kinds) == 30


def test_every_example_shape_maps_where_there_is_a_zone(county):
    """Each example's own county is one zone around its first position."""
    for name, body in examples():
        found = re.findall(rb"pos(?:List)?>\s*(-?[\d.]+),?\s+(-?[\d.]+)", body)
        if not found or name in ERRORS:
            continue
        lat, lon = map(float, found[-1])
        layers = {
            "zones": (shapely.Point(lon, lat).buffer(0.2), "psap"),
            "sites": (shapely.Point(lon, lat), "address"),
        }
        county.tables = ""
        for kind, (shape, field) in layers.items():
            feature = {
                "type": "Feature",
                "geometry": shape.__geo_interface__,
                "properties": {field: "1 Here St"},
            }
            (county.folder / f"{kind}.geojson").write_text(json.dumps(feature))
            county.tables += f'[[{kind}]]\npath = "{kind}.geojson"\nfields = {{ {field} = "{field}" }}\n'
        county._engine = None
        assert lost_test_client.send(client_of(county.engine), body).kind.endswith("Response"), name


def test_every_pidf_shape_is_read_by_the_geocode_service(county):
    client = client_of(lost_test_client.two_psaps(county).engine)
    answers = {
        client.post("/Gcs/v1/ReverseGeocode", data=path.read_bytes()).status
        for path in shared("standards/examples/rfc5491").iterdir()
    }
    assert answers == {"468 No Address Found"}


def test_the_geocode_service_turns_an_address_into_a_point_and_back(county):
    client = client_of(lost_test_client.two_psaps(county).engine)

    def converted(route, location):
        document = etree.fromstring(
            etree.fromstring(client.post(route, data=lost_test_client.pidf(location)).data)[0].text.encode()
        )
        if lost_test_client.has_schemas():
            lost_test_client.schemas()[1].assertValid(document)
        return next(document.iter("{*}location-info"))[0]

    point = converted("/Gcs/v1/Geocode", lost_test_client.civic(**lost_test_client.OAK))
    assert [float(n) for n in point[0].text.split()] == pytest.approx(
        [float(n) for n in lost_test_client.position(50, 20).split()]
    )
    address = converted("/Gcs/v1/ReverseGeocode", etree.tostring(point).decode())
    assert (address.findtext("{*}HNO"), address.findtext("{*}RD")) == ("11", "OAK")
    assert (
        "gml:pos"
        in client.post(
            "/Gcs/v1/Geocode", json=lost_test_client.pidf(lost_test_client.civic(**lost_test_client.OAK))
        ).json["pidfLoGeo"]
    )
    typo = lost_test_client.pidf(lost_test_client.civic(**lost_test_client.OAK | {"RD": "Oka"}))
    assert [client.post("/Gcs/v1/Geocode", data=body).status_code for body in (typo, "<x")] == [468, 454]
    assert client.get("/Gcs/Versions").json["versions"][0]["major"] == 1


def test_the_geocode_service_keeps_the_callers_usage_rules(county):
    rule = '<gp:usage-rules><r:retransmission-allowed xmlns:r="urn:ietf:params:xml:ns:pidf:geopriv10:basicPolicy">true</r:retransmission-allowed></gp:usage-rules>'
    client = client_of(lost_test_client.two_psaps(county).engine)
    for route, location in (
        ("Geocode", lost_test_client.civic(**lost_test_client.OAK)),
        ("ReverseGeocode", lost_test_client.point(50, 20)),
    ):
        (document,) = client.post(
            f"/Gcs/v1/{route}", json=lost_test_client.pidf(location).replace("<gp:usage-rules/>", rule)
        ).json.values()
        assert (
            etree.fromstring(document.encode()).findtext(".//{*}usage-rules/{*}retransmission-allowed")
            == "true"
        )


def sip_message(port, body):
    with socket.socket(type=socket.SOCK_DGRAM) as phone:
        phone.bind(("127.0.0.1", 0))
        phone.settimeout(1)
        own = phone.getsockname()[1]
        headers = [
            "MESSAGE sip:sos@127.0.0.1 SIP/2.0",
            f"Via: SIP/2.0/UDP 127.0.0.1:{own};branch=z9hG4bK{own}",
            "From: <sip:caller@phone.example>;tag=1",
            "To: <sip:sos@127.0.0.1>",
            f"Call-ID: {own}",
            "CSeq: 1 MESSAGE",
            "X-Service: urn:service:sos",
            "Content-Type: application/pidf+xml",
            f"Content-Length: {len(body)}",
        ]
        phone.sendto("\r\n".join([*headers, "", body]).encode(), ("127.0.0.1", port))
        try:
            return phone.recv(65536).decode()
        except TimeoutError:
            return ""


def test_kamailio_routes_an_address_a_point_and_a_circle(county, tmp_path):
    kamailio, port = program("kamailio"), free_port(socket.SOCK_DGRAM)
    settings = shared("standards/examples/kamailio/kamailio.cfg").read_text()
    cases = {
        lost_test_client.civic(**lost_test_client.OAK): "north",
        lost_test_client.point(0, -50): "south",
        lost_test_client.shape("Circle", 0, 30, radius=100): "north",
    }
    with serving(tmp_path, lost_test_client.two_psaps(county).snapshot()) as server:
        (tmp_path / "k.cfg").write_text(
            settings.replace(":25060", f":{port}").replace(":28431", f":{server.port}")
        )
        with running_process(
            [kamailio, "-DD", "-E", "-f", tmp_path / "k.cfg", "-Y", tmp_path], tmp_path / "k.log"
        ):
            for location, psap in cases.items():
                body = lost_test_client.pidf(location)
                assert f"X-Lost-Uri: sip:sos@{psap}.example" in wait_until(
                    lambda body=body: sip_message(port, body)
                )
