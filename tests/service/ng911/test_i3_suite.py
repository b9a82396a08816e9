"""The requests of Texas A&M's i3 conformance suite, on a county drawn to fit them."""

import json
import re

import pytest
import shapely
from lxml import etree

from tests import lost_test_client
from tests.county_builder import LAT, LON, METERS_PER_DEGREE_LAT, METERS_PER_DEGREE_LON, CountyBuilder
from tests.service.mock_peers import peer
from tests.support import client_of, shared

BLOCKS = {
    "boundary1": [
        (40.717309, -73.991201),
        (40.716724, -73.989192),
        (40.715568, -73.989803),
        (40.716159, -73.991792),
    ],
    "boundary2": [
        (40.715568, -73.989803),
        (40.716159, -73.991792),
        (40.715035, -73.992368),
        (40.714439, -73.990260),
    ],
    "laurel": [(39.08, -76.88), (39.08, -76.83), (39.12, -76.83), (39.12, -76.88)],
}
# A mapping's agency, a service that must be listed, or the kind of response.
EXPECTED = {
    "findService_civic_address": {"laurel"},
    "findService_geodetic_arc-band": {"laurel"},
    "findService_geodetic_circle": {"laurel"},
    "findService_geodetic_ellipse": {"laurel"},
    "findService_geodetic_polygon": {"laurel"},
    "findService_geodetic_point": {"boundary1"},
    "findService_geodetic_point_asOf": {"boundary1"},
    "findService_geodetic_point_incorrect_asOf": {"badRequest"},
    "findService_geodetic_point_not_in_ecrf": {"elsewhere"},
    "findService_iterative_mode_polygon_not_covering_boundaries": {"redirect"},
    "findService_recursive_mode_polygon_not_covering_boundaries": {"elsewhere"},
    "findService_polygon_covering_fully_one_and_partially_another_boundary": {"boundary1"},
    "findService_polygon_covering_fully_two_boundaries": {"boundary1", "boundary2"},
    "listServices_urn-service-sos": {"urn:service:sos.police"},
    "listServicesByLocation_urn-service-sos": {"urn:service:sos.police"},
    "listServices_urn-emergency-service-sos": {"urn:emergency:service:sos.psap"},
    "listServicesByLocation_urn-emergency-service-sos": {"urn:emergency:service:sos.psap"},
}


def in_meters(lat, lon):
    return (lon - LON) * METERS_PER_DEGREE_LON, (lat - LAT) * METERS_PER_DEGREE_LAT


def drawn(folder, blocks, site, tables=""):
    county = CountyBuilder(folder)
    county.tables = tables
    for esn, (name, corners) in enumerate(blocks.items(), 1):
        agencies = {
            "psap": name,
            "law": name,
            "psap_uri": f"sip:{name}@psap.example",
            "law_uri": f"sip:{name}@law.example",
        }
        county.zone(ring=[in_meters(*corner) for corner in corners], esn=esn, **agencies)
    place = {"country": "US", "state": "MD", "municipality": "Laurel", "postal_code": "20707"}
    county.site(1009, "FAIRLAWN AVENUE", in_meters(*site), **place)
    return county.engine


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("suite")
    state = {"elsewhere": [(lat, lon) for lon, lat in shapely.box(-79, 40.8, -73, 43).exterior.coords[:4]]}
    parent = client_of(drawn(folder / "parent", state, (42, -76)), lost_name="parent.example")
    with peer(lambda path, body: (200, parent.post(path, data=body).data)) as server:
        tables = f'[[neighbours]]\nserver = "parent.example"\nurl = "{server.url}/LoST"\n'
        yield client_of(
            drawn(folder / "county", BLOCKS, (39.0966, -76.8561), tables), reports=folder / "reports.db"
        )


def test_no_request_is_left_out():
    assert {path.stem for path in shared("standards/examples/tamu").glob("*.xml")} == EXPECTED.keys()


@pytest.mark.parametrize("name", EXPECTED)
def test_a_request_gets_the_answer_that_it_expects(client, name):
    body = shared(f"standards/examples/tamu/{name}.xml").read_bytes()
    reply = lost_test_client.send(client, body)
    assert {reply.kind, reply.text("displayName"), *reply.tokens("serviceList")} & EXPECTED[name]
    if reply.kind == "findServiceResponse":
        assert (reply.text("service"), reply.warnings) == (etree.fromstring(body).findtext("{*}service"), [])
        assert (reply.text("serviceNumber"), reply.all("locationUsed")[0].get("id")) == ("911", "123456789")
        assert len(reply.all("via")) == 1 + (reply.text("displayName") == "elsewhere")
        assert re.fullmatch(r"sip:\w+@\w+\.example", reply.text("uri"))


def test_its_discrepancy_report_is_taken(client):
    report = json.loads(shared("standards/examples/tamu/discrepancy_report_example.json").read_text())
    answer = client.post("/DiscrepancyReports/v1/Reports", json=report)
    assert (answer.status_code, answer.json["respondingAgencyName"]) == (201, "lvf.example")
