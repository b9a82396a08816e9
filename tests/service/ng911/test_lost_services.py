"""Which service a LoST request gets, for locations of any size, and what stays the same across reloads."""

import os

import pytest
import shapely

from index.engine import Engine
from tests.county_builder import degrees
from tests.lost_test_client import (
    OAK,
    civic,
    point,
    polygon,
    request,
    schemas,
    send,
    shape,
    two_psaps,
    validation,
)
from tests.support import client_of, run

NENA, EVERYWHERE = "urn:emergency:service:", (-5000, -5000, 5000, 5000)
NORTH = "sip:sos@north.example"


@pytest.fixture
def county(county):
    county.zone(
        box=(-500, 0, 500, 500), layer="police", service=f"{NENA}responder.police", agency="Ashby Police"
    )
    return two_psaps(county)


@pytest.fixture
def ask(county):
    return lambda body: send(client_of(county.engine), body)


def add_service(county, urn, name, box=EVERYWHERE):
    county.zone(
        box=box, layer=name.split()[0], service=NENA + urn, agency=name, agency_uri="sip:any@agency.example"
    )


def test_responses_are_validated_against_the_schemas_when_those_are_present():
    assert len(schemas()) == 2


@pytest.mark.parametrize(
    "location", [shape("Circle", 0, 200, radius=50), point(0, 200), civic(**OAK)], ids=range(3)
)
@pytest.mark.parametrize("box", [EVERYWHERE, (-100, 5, 100, 300)])
def test_a_sub_service_never_competes_with_its_parent(county, ask, location, box):
    add_service(county, "responder.police.federal.fbi", "FBI", box)
    add_service(county, "responder.police.sheriff", "Sheriff", box)
    assert ask(request(location, "urn:service:sos.police")).text("displayName") == "Ashby Police"
    assert ask(request(location, f"{NENA}responder.police.federal.fbi")).text("displayName") == "FBI"
    assert county.validate("11 Oak St").match.agencies.law.name == "Ashby Police"


def test_the_sheriff_answers_where_there_are_no_town_police_and_the_fbi_does_not(county, ask):
    add_service(county, "responder.police.federal.fbi", "FBI")
    assert ask(request(point(0, -200), "urn:service:sos.police")).text("displayName") == "south 911"
    add_service(county, "responder.police.sheriff", "Sheriff")
    assert ask(request(point(0, -200), "urn:service:sos.police")).text("displayName") == "Sheriff"


def test_an_unknown_sub_service_drops_one_label_at_a_time(county, ask):
    add_service(county, "responder.police.sheriff", "Sheriff")
    reply = ask(request(point(0, 200), f"{NENA}responder.police.sheriff.x"))
    assert (reply.text("displayName"), reply.text("service"), reply.warnings) == (
        "Sheriff", f"{NENA}responder.police.sheriff", ["serviceSubstitution"],
    )  # fmt: skip


@pytest.mark.parametrize(
    "location",
    [
        shape("Circle", 0, 35_001, radius=35_001),
        shape("Circle", 0, 200_000, radius=200_000),
        polygon((-50_000, 0), (50_000, 0), (50_000, 100_000), (-50_000, 100_000)),
        shape("ArcBand", 0, 38_200, innerRadius=38_000, outerRadius=38_050, startAngle=120, openingAngle=120),
    ],
    ids=range(4),
)
def test_a_shape_of_any_size_is_mapped(ask, location):
    assert ask(request(location)).text("uri") == NORTH


@pytest.mark.parametrize("element", ["LOC", "LMK", "BLD"])
@pytest.mark.parametrize("text", ["x" * 151, "by the old gate " * 14 + "x"], ids=["151", "225"])
def test_a_long_element_does_not_stop_a_call(ask, element, text):
    assert ask(request(civic(**OAK | {element: text}))).text("uri") == NORTH


def test_a_layer_for_another_service_does_not_claim_a_neighbors_calls(county, ask):
    add_service(county, "responder.poison_control", "Poison Control")
    (county.folder / "clare.geojson").write_text(
        shapely.to_geojson(shapely.box(*degrees(600, 0), *degrees(2000, 900)))
    )
    county.tables = '[[neighbours]]\nserver = "lvf.clare.example"\npath = "clare.geojson"\n'
    assert ask(request(point(1000, 50))).root.get("target") == "lvf.clare.example"
    assert ask(request(point(1000, 50), "urn:service:sos.poison")).text("displayName") == "Poison Control"


@pytest.mark.parametrize("changes", [{"A1": "OH"}, {"A1": "Ohio"}, {"country": "CA", "A1": "ON"}])
def test_an_address_in_another_state_is_not_found_or_goes_to_the_parent(county, ask, changes):
    assert ask(validation(civic(**OAK | changes))).kind == "notFound"
    county.tables, county._engine = '[[neighbours]]\nserver = "guide.example"\n', None
    assert ask(validation(civic(**OAK | changes))).root.get("target") == "guide.example"


@pytest.mark.parametrize("urn", ["psap", "additionalData", "serviceAgencyLocator"])
def test_nenas_other_top_level_services_are_mapped(county, ask, urn):
    add_service(county, urn, "Own Service")
    reply = ask(request(point(0, 200), NENA + urn))
    assert (reply.text("displayName"), reply.text("service"), reply.warnings) == (
        "Own Service",
        NENA + urn,
        [],
    )


def test_no_psap_stands_in_for_a_service_that_is_not_an_emergency_call(ask):
    assert ask(request(point(0, 200), f"{NENA}additionalData")).kind == "serviceNotImplemented"


@pytest.mark.parametrize("kind", ["listServices", "listServicesByLocation"])
def test_every_service_that_is_listed_is_found_with_no_substitution(county, ask, kind):
    for urn in (
        "responder.poison_control",
        "responder.police.federal.fbi",
        "responder.police.stateProvincial",
        "additionalData",
    ):
        add_service(county, urn, urn.replace(".", "_"))
    here, found, parents = point(0, 200), set(), [""]
    while parents:
        listed = ask(request(here * (kind != "listServices"), parents.pop(), kind)).tokens("serviceList")
        found |= set(listed)
        parents += listed
    spelled = (
        "responder.poison_control",
        "responder.police.stateProvincial",
        "responder.police.federal.fbi",
        "additionalData",
    )
    assert {"urn:service:sos.poison", "urn:service:sos.police", *(NENA + urn for urn in spelled)} <= found
    assert not any("ambulance" in urn or "ems" in urn for urn in found)
    for urn in found:
        reply = ask(request(here, urn))
        assert (reply.text("service"), reply.warnings) == (urn, [])


@pytest.mark.parametrize("changes", [{"RD": None, "STS": None, "HNO": None}, {"RD": "Elm", "HNO": "501"}])
def test_services_are_listed_wherever_a_mapping_is_given(county, ask, changes):
    county.layers["centerlines", "road"].clear()
    county.road("ELM ST", (0, 200), (200, 200), left=(1, 99))
    address = civic(**OAK | changes)
    assert ask(request(address)).text("uri") == NORTH
    assert "urn:service:sos.fire" in ask(request(address, kind="listServicesByLocation")).tokens(
        "serviceList"
    )


def id_key_and_date(engine, location, service="urn:service:sos"):
    reply = send(client_of(engine), request(location, service))
    mapping = reply.all("mapping")[0]
    return (
        mapping.get("sourceId"),
        reply.all("serviceBoundaryReference")[0].get("key"),
        mapping.get("lastUpdated"),
    )


def test_two_boundaries_of_one_agency_have_two_ids(county):
    county.zone(esn="3", box=(900, 0, 1200, 500), psap="north 911", psap_uri=NORTH)
    here, there = (id_key_and_date(county.engine, point(x, 200)) for x in (0, 1000))
    assert here[0] != there[0]
    assert here[1] != there[1]


def test_a_mapping_keeps_its_id_key_and_date_until_it_changes(county, tmp_path):
    def reload_on(day):
        source = county.source()
        for file in county.folder.glob("*.geojson"):
            os.utime(file, (1.7e9 + day * 86400,) * 2)
        assert run("build", source, "-o", tmp_path / "new.lvf").status == 0
        assert run("publish", tmp_path / "new.lvf", tmp_path / "store", "--force").status == 0
        engine = Engine.open(max((tmp_path / "store").rglob("*.lvf"), key=os.path.getmtime))
        return id_key_and_date(engine, point(0, 200)), id_key_and_date(engine, point(0, -200))

    first = reload_on(0)
    add_service(county, "responder.poison_control", "Poison Control", (-100, -300, 100, 300))
    county.site(13, "OAK ST", (60, 20))
    assert reload_on(1) == first
    county.layers["zones", "zone"][1]["properties"]["psap_uri"] = "sip:sos@moved.example"
    north, south = reload_on(2)
    assert north == first[0]
    assert south[0] != first[1][0]
    assert south[2] > first[1][2]


def test_a_loop_is_seen_in_any_letter_case(ask):
    assert ask(request(point(0, 50), more='<path><via source="LVF.Example"/></path>')).kind == "loop"


def test_the_path_may_be_spelled_as_the_protocol_is(county):
    assert NORTH in client_of(county.engine).post("/LoST", data=request(point(0, 50))).text


def test_as_of_keeps_its_fraction_of_a_second(ask):
    then = '<asOf xmlns="urn:ietf:params:xml:ns:lostPlannedChange1">2099-08-21T12:58:03.01-05:00</asOf>'
    assert ask(request(point(0, 50), more=then)).text("asOf") == "2099-08-21T17:58:03.01Z"
