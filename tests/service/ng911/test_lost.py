"""LoST: mappings, validation, boundaries, listings and errors."""

import pytest
import shapely
from lxml import etree

from tests.county_builder import degrees
from tests.lost_test_client import OAK, civic, point, polygon, request, send, shape, two_psaps, validation
from tests.support import client_of

NORTH, SOUTH = "sip:sos@north.example", "sip:sos@south.example"


@pytest.fixture
def county(county):
    return two_psaps(county)


@pytest.fixture
def ask(county):
    return lambda body, **options: send(client_of(county.engine, **options), body)


def oak(**changes):
    return civic(**OAK | changes)


@pytest.mark.parametrize(
    ("location", "uri"),
    [
        (oak(), NORTH),
        (oak(HNO="12"), SOUTH),
        (point(0, -5), SOUTH),
        (shape("Circle", 0, 30, radius=100), NORTH),
        (shape("Circle", 0, -700, radius=300), SOUTH),
        (shape("Ellipse", 0, -20, semiMajorAxis=300, semiMinorAxis=50, orientation=10), SOUTH),
        (shape("ArcBand", 0, 20, innerRadius=100, outerRadius=200, startAngle=150, openingAngle=60), SOUTH),
        (polygon((0, 300), (-10, 0), (-400, -100), (400, -100), (10, 0)), SOUTH),
    ],
    ids=range(8),
)
def test_a_location_maps_to_the_psap_with_most_of_it(ask, location, uri):
    reply = ask(request(location))
    assert (reply.text("uri"), reply.warnings, reply.all("locationValidation")) == (uri, [], [])
    assert reply.all("locationUsed")[0].get("id") == "here"


@pytest.mark.parametrize(
    ("urn", "name", "given"),
    [
        ("urn:service:sos.fire", "north fire", "urn:service:sos.fire"),
        ("urn:emergency:service:responder.fire", "north fire", "urn:emergency:service:responder.fire"),
        ("urn:nena:service:sos.psap", "north 911", "urn:nena:service:sos.psap"),
        ("urn:service:sos.police", "north 911", "urn:service:sos"),
    ],
)
def test_a_service_that_the_data_lacks_is_substituted(ask, urn, name, given):
    reply = ask(request(point(0, 50), urn))
    assert (reply.text("displayName"), reply.text("service")) == (name, given)
    assert reply.warnings == ["serviceSubstitution"] * (urn != given)
    assert reply.text("uri") == (NORTH if "911" in name else None)


@pytest.mark.parametrize(
    ("changes", "invalid"),
    [
        ({"A1": "Michigna"}, "ca:A1"),
        ({"A2": "Clare County", "RD": "Elm"}, "ca:A2"),
        ({"A3": "Brill", "HNO": "999"}, "ca:A3"),
        ({"RD": "Oka"}, "ca:RD"),
        ({"STS": "St"}, "ca:STS"),
        ({"STS": ""}, "ca:STS"),
        ({"PRD": "North"}, "ca:PRD"),
        ({"HNO": "999"}, "ca:HNO"),
        ({"HNS": "A"}, "ca:HNS"),
        ({"PC": "90210"}, "ca:PC"),
    ],
)
def test_validation_stops_at_the_first_invalid_element(ask, changes, invalid):
    reply = ask(validation(oak(**changes)))
    assert reply.tokens("invalid") == [invalid]
    listed = [token for name in ("valid", "invalid", "unchecked") for token in reply.tokens(name)]
    assert sorted(listed) == sorted(f"ca:{name}" for name in OAK | changes)


@pytest.mark.parametrize(
    "changes", [{}, {"RD": "OAK"}, {"A2": "Gratiot"}, {"STS": None}, {"PRD": ""}, {"PC": "48800"}]
)
def test_case_a_county_word_and_what_is_omitted_do_not_matter(ask, changes):
    reply = ask(validation(oak(**changes)))
    assert (reply.is_valid, reply.tokens("unchecked"), reply.warnings) == (True, [], [])


def test_a_number_on_a_range_is_unchecked(ask):
    reply = ask(validation(oak(HNO="12")))
    assert (reply.is_valid, reply.tokens("unchecked")) == (True, ["ca:HNO"])


def test_an_option_relaxes_spelling_to_the_json_rules(ask):
    assert ask(validation(oak(STS="St")), lost_relaxed=True).is_valid
    assert ask(validation(oak(RD="Oka")), lost_relaxed=True).tokens("invalid") == ["ca:RD"]


def test_extension_elements_have_their_own_prefixes(county, ask):
    county.site("N45", "AVENUE OF THE PINES", unit="2")
    address = oak(
        RD="Pines", STS=None, HNO="45", cae_STP="Avenue", cae_HNP="N", cdx1_STPS="of the", cdx2_UNIT_VALUE="2"
    )
    assert {"cae:STP", "cae:HNP", "cdx1:STPS", "cdx2:UNIT_VALUE"} <= set(
        ask(validation(address)).tokens("valid")
    )


@pytest.mark.parametrize(
    ("changes", "kind"),
    [({"STS": None, "A3": None}, "complete"), ({"RD": "Oka"}, "similar"), ({"STS": "St"}, "similar")],
)
def test_a_location_that_is_offered_validates_when_sent_back(ask, changes, kind):
    offered = ask(validation(oak(**changes))).all(f"{kind}Location")[0][0]
    assert [element.text for element in offered] == [
        "US",
        "MI",
        "Gratiot County",
        "Ashby",
        "OAK",
        "Street",
        "11",
        "48800",
    ]
    assert ask(validation(etree.tostring(offered).decode())).is_valid


def test_an_invalid_address_gets_a_default_mapping_only_if_no_candidate_disagrees(county, ask):
    county.road("ELM ST", (0, 200), (200, 200), left=(1, 99))
    county.road("ASH ST", (0, -200), (200, -200), left=(1, 99))
    reply = ask(validation(oak(RD="Elm", HNO="501")))
    assert (reply.text("uri"), reply.warnings) == (NORTH, ["defaultMappingReturned"])
    assert ask(request(oak(RD="Nowhere"))).kind == "notFound"
    county.tables = '[default_mapping]\nname = "County"\nuri = "sip:any@county.example"\n'
    county._engine = None
    assert ask(request(oak(RD="Nowhere"))).text("uri") == "sip:any@county.example"


def test_a_boundary_comes_by_value_or_by_reference(ask):
    by_value = ask(request(point(0, 50), attributes='serviceBoundary="value"'))
    key = ask(request(point(0, 50))).all("serviceBoundaryReference")[0].get("key")
    by_key = ask(request(service="", kind="getServiceBoundary", attributes=f'key="{key}"'))
    assert etree.tostring(by_key.all("Polygon")[0]) == etree.tostring(by_value.all("Polygon")[0])
    numbers = [float(n) for e in by_key.all("LinearRing")[0] for n in e.text.split()]
    area = shapely.Polygon(zip(numbers[1::2], numbers[::2], strict=True))
    assert [area.contains(shapely.Point(degrees(0, y))) for y in (50, -50)] == [True, False]


def test_services_are_listed_one_level_at_a_time(ask):
    assert ask(request(service="", kind="listServices")).tokens("serviceList") == [
        "urn:emergency:service:psap",
        "urn:emergency:service:responder",
        "urn:emergency:service:sos",
        "urn:service:sos",
    ]
    assert ask(request(oak(), kind="listServicesByLocation")).tokens("serviceList") == [
        "urn:service:sos.fire"
    ]


def test_the_path_grows_and_a_loop_is_refused(ask):
    reply = ask(request(oak(), more='<path><via source="resolver.example"/></path>'))
    assert [via.get("source") for via in reply.all("via")] == ["resolver.example", "lvf.example"]
    assert ask(request(oak(), more='<path><via source="lvf.example"/></path>')).kind == "loop"


def test_a_neighbors_location_is_redirected(county, ask):
    (county.folder / "clare.geojson").write_text(
        shapely.to_geojson(shapely.box(*degrees(600, 0), *degrees(2000, 900)))
    )
    county.tables = (
        '[[neighbours]]\nserver = "lvf.clare.example"\ncounty = "Clare County"\npath = "clare.geojson"\n'
    )
    for location in (oak(A2="Clare"), point(1000, 50)):
        assert ask(request(location)).root.get("target") == "lvf.clare.example"
    assert ask(request(oak())).text("uri") == NORTH


def test_a_planned_change_is_announced_and_can_be_asked_about(county, ask):
    county.site(7, "PINE ST", effective="2099-01-01")
    pine = oak(RD="Pine", HNO="7")
    today = ask(validation(pine))
    then = ask(
        validation(
            pine, '<asOf xmlns="urn:ietf:params:xml:ns:lostPlannedChange1">2099-06-01T00:00:00Z</asOf>'
        )
    )
    assert (today.is_valid, today.text("revalidateAfter")) == (False, "2099-01-01T00:00:00Z")
    assert (then.is_valid, then.text("asOf"), then.all("mapping")[0].get("expires")) == (
        True,
        "2099-06-01T00:00:00Z",
        "NO-CACHE",
    )
    client = client_of(county.engine)
    (change,) = client.get("/LoST/v1/PlannedChangePoll").json
    assert client.get(f"/LoST/v1/PlannedChangePoll?changeSetId={change}").json == []
    change_set = client.get(f"/LoST/v1/GetChangeSet?changeSetId={change}").json
    assert ("RD", "PINE") in [(part["caType"], part["value"]) for part in change_set["partialLocationList"]]


@pytest.mark.parametrize(
    ("body", "error"),
    [
        ("", "badRequest"),
        ("<findService", "badRequest"),
        ("<other/>", "badRequest"),
        (request(), "badRequest"),
        ('<!DOCTYPE x [<!ENTITY e "Oak">]>' + request(oak(RD="&e;")), "badRequest"),
        (("<!DOCTYPE x>" + request(oak())).encode("utf-16"), "badRequest"),
        (request(oak(), more="<x>" * 40 + "</x>" * 40), "badRequest"),
        (request(oak(), more=" " * 70_000), "badRequest"),
        (request(point(0, 9000)), "notFound"),
        (request(service="", kind="getServiceBoundary", attributes='key="0"'), "notFound"),
        (request(oak(), "urn:service:counseling"), "serviceNotImplemented"),
        (request(oak()).replace('"civic"', '"postal"'), "locationProfileUnrecognized"),
        (request(point(0, 0).replace("4326", "3857")), "SRSInvalid"),
        (request(point(0, 0).replace("43.1", "nan")), "locationInvalid"),
        (request(point(0, 0).replace("43.1", "143.1")), "locationInvalid"),
        (request(shape("Circle", 0, 0, radius=-5)), "locationInvalid"),
    ],
    ids=range(16),
)
def test_an_error_is_named_and_comes_in_200(ask, body, error):
    assert ask(body).kind == error


def test_utf_16_is_read(ask):
    assert (
        ask(('<?xml version="1.0" encoding="UTF-16"?>' + request(oak())).encode("utf-16")).text("uri")
        == NORTH
    )


def test_markup_in_the_data_or_the_request_stays_text(county, ask):
    county.zone(box=(0, 600, 99, 700), esn="3", psap="<b>A & B</b>")
    assert ask(request(point(50, 650))).text("displayName") == "<b>A & B</b>"
    assert ask(request(oak()).replace('"here"', '"&quot;&lt;"')).all("locationUsed")[0].get("id") == '"<'


def test_a_default_mapping_never_goes_against_the_candidates(county, ask):
    county.site(31, "OAK ST", (70, 20), unit="1")
    county.site(31, "OAK ST", (70, -20), unit="2")
    assert ask(request(oak(HNO="12", STS="Avenue"))).text("uri") == SOUTH
    assert ask(request(oak(HNO="31"))).kind == "notFound"


def test_another_street_alone_does_not_choose_the_default_for_a_street_that_is_known(county, ask):
    county.street("ELM ST", y=300, effective="2099-01-01")
    county.street("CHURCH ST", y=-300, aliases="ELM ST")
    assert county.offered("11 Elm St")[0].startswith("11 CHURCH ST")
    assert ask(request(oak(RD="Elm"))).kind == "notFound"


def test_a_change_set_keeps_its_id_from_one_release_to_the_next(county):
    """A client polls with the last id that it saw, and would otherwise be sent every change again."""
    county.site(7, "PINE ST", effective="2099-01-01")
    assert client_of(county.engine).get("/LoST/v1/PlannedChangePoll").json == ["ff4660eb-9be71e02b3d03794"]
