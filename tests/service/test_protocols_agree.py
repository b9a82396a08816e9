import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from service.lost.civic import write_civic
from service.ng911.forms import address_form
from tests import lost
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
def test_json_lost_and_esri_name_the_same_responders(sample, client, site, step, changes):
    address = sample.view.site(site, 0).address
    address.number = (address.number or 0) + step
    whole = address_form(address, sample.snapshot.speller) | changes
    form = {
        e: text
        for e, text in whole.items()
        if text and e in (*ELEMENTS, "pre_type", "post_directional", "state")
    }
    match = client.post("/v1/validate", json=form).json["match"]
    replies = {
        service: lost.send(client, lost.validation(write_civic(form), service=urn))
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
