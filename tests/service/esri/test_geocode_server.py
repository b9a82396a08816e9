"""The operations of Esri's GeocodeServer."""

import json

import pyproj
import pytest
from geopy.geocoders import ArcGIS

from tests.county_builder import degrees
from tests.lost_test_client import two_psaps
from tests.support import client_of, serving

ROOT = "/arcgis/rest/services/County/GeocodeServer"
STATE_PLANE = 2253  # Michigan South, in feet


@pytest.fixture
def ask(county):
    client = client_of(two_psaps(county).engine)

    def ask(route, **parameters):
        by_get = client.get(ROOT + route, query_string=parameters)
        by_post = client.post(ROOT + route, data=parameters)
        assert (by_get.status_code, by_get.json) == (200, by_post.json)
        return by_get.json

    return ask


def test_the_description_lists_every_attribute_of_a_candidate(ask):
    (candidate,) = ask("/findAddressCandidates", SingleLine="11 Oak St", outFields="*")["candidates"]
    assert [field["name"] for field in ask("", f="json")["candidateFields"]] == list(candidate["attributes"])
    assert (candidate["score"], candidate["attributes"]["ESN"], candidate["attributes"]["Fire"]) == (
        100,
        "1",
        "north fire",
    )


def test_parameter_names_may_be_in_any_case(ask):
    found = ask("/findAddressCandidates", ADDRESS="12 Oak St", city="Ashby", OUTFIELDS="esn,Side")[
        "candidates"
    ]
    assert found[0]["attributes"] == {"Side": "R", "ESN": "2"}


@pytest.mark.parametrize("line", ["11 Oka St", "11 Oak Ave", "11 Oak St, Brill", "501 Oak St", "Oak St"])
def test_only_a_valid_address_reaches_a_clients_usual_threshold(ask, line):
    assert 0 < max(c["score"] for c in ask("/findAddressCandidates", SingleLine=line)["candidates"]) < 80


def test_state_plane_goes_out_and_comes_in(ask):
    x, y = pyproj.Transformer.from_crs(4326, STATE_PLANE, always_xy=True).transform(*degrees(50, 20))
    answer = ask("/findAddressCandidates", SingleLine="11 Oak St", outSR=STATE_PLANE)
    assert answer["candidates"][0]["location"] == pytest.approx({"x": x, "y": y}, abs=0.1)
    location = json.dumps({"x": x, "y": y, "spatialReference": {"wkid": STATE_PLANE}})
    assert ask("/reverseGeocode", location=location)["address"]["Address"] == "11 OAK ST"


def test_a_suggestion_leads_to_its_address(ask):
    first = ask("/suggest", text="11 o")["suggestions"][0]
    assert (
        ask("/findAddressCandidates", magicKey=first["magicKey"])["candidates"][0]["address"] == first["text"]
    )


def test_a_batch_matches_only_what_is_valid(ask):
    records = [
        {"attributes": {"OBJECTID": n, "SingleLine": line}}
        for n, line in ((7, "11 Oak St"), (9, "11 Oka St"))
    ]
    found = ask("/geocodeAddresses", addresses=json.dumps({"records": records}))["locations"]
    assert [(f["attributes"]["ResultID"], f["attributes"]["Status"], f["score"]) for f in found] == [
        (7, "M", 100),
        (9, "U", 0),
    ]


@pytest.mark.parametrize(
    ("route", "parameters"),
    [
        ("/findAddressCandidates", {"SingleLine": "11 Oak St", "outSR": "999999"}),
        ("/findAddressCandidates", {"SingleLine": "11 Oak St", "outSR": "[1]"}),
        ("/reverseGeocode", {"location": "nan,nan"}),
        ("/reverseGeocode", {"location": "0,0"}),
        ("/reverseGeocode", {}),
        ("/geocodeAddresses", {"addresses": '{"records": [5]}'}),
    ],
)
def test_an_error_comes_in_200_as_esri_clients_expect(ask, route, parameters):
    assert ask(route, **parameters)["error"]["code"] == 400


def test_geopy_geocodes_and_reverses(county, tmp_path):
    with serving(tmp_path, two_psaps(county).snapshot()) as server:
        locator = ArcGIS(domain=f"127.0.0.1:{server.port}", scheme="http", timeout=20, proxies={})
        found = locator.geocode("11 Oak St, Ashby", out_fields="*")
        assert (found.longitude, found.latitude) == pytest.approx(degrees(50, 20))
        assert found.raw["attributes"]["PSAP"] == "north 911"
        assert locator.reverse(found.point).address.startswith("11 OAK ST, Ashby")
        assert locator.reverse((0, 0)) is None
