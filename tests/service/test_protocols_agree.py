"""JSON, LoST, Esri and Nominatim give the same answer for the same address."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from service.ng911.pidf.civic_addresses import write_civic_address
from service.ng911.validation.civic_forms import address_form
from tests import lost_test_client
from tests.support import client_of

URNS = {
    "psap": "urn:service:sos",
    "law": "urn:service:sos.police",
    "fire": "urn:service:sos.fire",
    "ems": "urn:service:sos.ambulance",
}
ELEMENTS = ("number", "name", "post_type", "pre_directional", "municipality", "postal_code", "number_suffix")
WORDS = (
    "1",
    "12",
    "201",
    "4000",
    "Main",
    "Oak",
    "Street",
    "St",
    "Road",
    "North",
    "Ashby",
    "Brill",
    "25001",
    "A",
)
ESRI = {"municipality": "City", "postal_code": "Postal", "state": "Region"}


@pytest.fixture(scope="module")
def client(sample):
    return client_of(sample)


@settings(max_examples=250)
@given(
    site=st.integers(0, 4900),
    step=st.sampled_from([0, 0, 1, 2, 4]),
    changes=st.dictionaries(st.sampled_from(ELEMENTS), st.none() | st.sampled_from(WORDS), max_size=2),
)
def test_every_protocol_names_the_same_responders(sample, client, site, step, changes):
    address = sample.reader.build_site_match(site, 0).address
    address.number = (address.number or 0) + step
    whole = address_form(address, sample.snapshot.normalizer) | changes
    form = {
        e: text
        for e, text in whole.items()
        if text and e in (*ELEMENTS, "pre_type", "post_directional", "state")
    }
    match = client.post("/v1/validate", json=form).json["match"]
    replies = {
        service: lost_test_client.send(
            client, lost_test_client.validation(write_civic_address(form), service=urn)
        )
        for service, urn in URNS.items()
    }
    assert match or not replies["psap"].is_valid
    if match:
        fields = {ESRI[e]: text for e, text in form.items() if e in ESRI} | {"outFields": "*"}
        line = f"{match['address']['number']}{match['address'].get('number_suffix', '')} {match['address']['street']}"
        esri = client.get(
            "/arcgis/rest/services/x/GeocodeServer/findAddressCandidates",
            query_string={"Address": line, **fields},
        )
        attributes = {name.lower(): value for name, value in esri.json["candidates"][0]["attributes"].items()}
        assert (attributes["score"], attributes["esn"]) == (100, match["esn"])
        for service, reply in replies.items():
            assert reply.text("displayName") == attributes[service] == match["agencies"][service]["name"]
    line = " ".join(
        form[e] for e in ("number", "pre_directional", "name", "post_type", "municipality") if e in form
    )
    line_match = client.get("/v1/validate", query_string={"q": line}).json["match"]
    places = client.get("/nominatim/search", query_string={"q": line}).json
    assert [place["extratags"]["esn"] for place in places] == ([line_match["esn"]] if line_match else [])


@pytest.fixture
def two_sides(county):
    for y, name in ((0, "south"), (200, "north")):
        county.zone((-99, y - 99, 1999, y + 101), psap=name, psap_uri=f"sip:{name}@psap.example")
    county.site(52, "Oak Street", unit="APT 1", community="ASHBY", state="MI")
    county.site(52, "Oak Street", (50, 200), unit="LOT 1", community="ASHBY", state="MI")
    county.site(None, "I 70", (0, 0), milepost="1 EB", community="BRILL")
    county.site(None, "I 70", (0, 200), milepost="1 WB", community="BRILL")
    return client_of(county.engine)


@pytest.mark.parametrize(
    ("form", "more"),
    [
        (
            {"number": "52", "name": "Oak", "post_type": "Street", "unit_value": "1"},
            "<cdx2:UNIT_PRETYPE>Lot</cdx2:UNIT_PRETYPE>",
        ),
        ({"name": "70", "pre_type": "Interstate", "milepost": "1"}, "<cdx2:DT>westbound</cdx2:DT>"),
    ],
)
def test_lost_uses_a_units_designator_and_the_direction_of_travel(two_sides, form, more):
    address = write_civic_address(form).replace("</ca:civicAddress>", f"{more}</ca:civicAddress>")
    assert (
        lost_test_client.send(two_sides, lost_test_client.request(address)).text("uri")
        == "sip:north@psap.example"
    )


def test_esri_drops_no_field_and_passes_on_the_warnings(two_sides):
    def best(**fields):
        url = "/arcgis/rest/services/x/GeocodeServer/findAddressCandidates"
        return two_sides.get(
            url, query_string={"Address": "52 Oak St Lot 1", "outFields": "*"} | fields
        ).json["candidates"][0]

    assert best(Region="MI", State="Michigan")["score"] == 100
    for fields in ({"Address3": "Brill"}, {"Region": "MI", "State": "OH"}, {"Neighborhood": "Brill"}):
        assert best(**fields)["score"] < 80
    assert "floor 9" in best(Address2="Floor 9")["attributes"]["Warnings"]
