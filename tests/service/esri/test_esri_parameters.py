"""The parameters by which Esri's clients narrow an answer, and pages on other origins."""

import json

import pytest

from tests.county_builder import CountyBuilder, degrees
from tests.service.mock_peers import peer
from tests.support import client_of, serving

ROOT = "/arcgis/rest/services/County/GeocodeServer"
TOWNS = {name: 3000 * at for at, name in enumerate("Ashby Brill Corby Derry Eaton Frome Goole".split())}
CAD = "https://cad.example"


def location_at(x, y):
    return "{},{}".format(*degrees(x, y))


def extent_around(town):
    return f"{location_at(-500, TOWNS[town] - 500)},{location_at(500, TOWNS[town] + 500)}"


@pytest.fixture(scope="module")
def towns(tmp_path_factory):
    county = CountyBuilder(tmp_path_factory.mktemp("towns"))
    county.settings = 'state = "MI"\n'
    for town, y in TOWNS.items():
        county.street("OAK ST", y, community=town, postal_code="48800")
        county.site(11, "OAK ST", (50, y + 20), community=town, postal_code="48800")
    county.road("ELM ST", (200, 0), (200, 200), left=(1, 99), community="Ashby")
    county.site(31, "OAK ST", (120, 20), community="Ashby", landmark="Town Hall")
    return county


@pytest.fixture(scope="module")
def ask(towns):
    client = client_of(towns.engine)
    return lambda route, **parameters: client.get(f"{ROOT}/{route}", query_string=parameters).json


def found_towns(ask, line="11 Oak St", **parameters):
    answer = ask("findAddressCandidates", SingleLine=line, outFields="*", **parameters)
    return [candidate["attributes"]["City"] for candidate in answer["candidates"]]


def batch(ask, *lines, **parameters):
    records = [{"attributes": {"OBJECTID": at, "SingleLine": line}} for at, line in enumerate(lines)]
    answer = ask("geocodeAddresses", addresses=json.dumps({"records": records}), **parameters)
    return [location["attributes"] for location in answer["locations"]]


@pytest.mark.parametrize("town", TOWNS)
def test_an_extent_filters_before_the_limit(ask, town):
    assert found_towns(ask, searchExtent=extent_around(town), maxLocations=1) == [town]
    (only,) = ask("suggest", text="11 Oak", searchExtent=extent_around(town), maxSuggestions=1)["suggestions"]
    assert town in only["text"]


def test_an_extent_never_makes_an_ambiguous_address_a_match(ask):
    (only,) = ask("findAddressCandidates", SingleLine="11 Oak St", searchExtent=extent_around("Goole"))[
        "candidates"
    ]
    assert only["score"] < 80
    statuses = [
        each["Status"]
        for each in batch(
            ask, "11 Oak St, Goole", "11 Oak St, Ashby", "11 Oak St", searchExtent=extent_around("Goole")
        )
    ]
    assert statuses == ["M", "U", "T"]


def test_a_location_puts_the_nearest_first(ask):
    near = location_at(0, TOWNS["Frome"])
    assert found_towns(ask, location=near)[0] == "Frome"
    assert "Frome" in ask("suggest", text="11 Oak", location=near)["suggestions"][0]["text"]


@pytest.mark.parametrize(
    ("line", "parameters", "passes"),
    [
        ("11 Oak St, Ashby", {"category": "Address"}, True),
        ("11 Oak St, Ashby", {"category": "Point Address,POI"}, True),
        ("12 Oak St, Ashby", {"category": "Point Address"}, False),
        ("11 Oak St, Ashby", {"category": "POI"}, False),
        ("Town Hall", {"category": "POI"}, True),
        ("Oak St & Elm St", {"category": "Intersection"}, True),
        ("11 Oak St, Ashby", {"sourceCountry": "USA"}, True),
        ("11 Oak St, Ashby", {"sourceCountry": "CAN,MEX"}, False),
    ],
)
def test_a_category_or_a_country_narrows_a_search_and_a_batch(ask, line, parameters, passes):
    assert bool(found_towns(ask, line, **parameters)) == passes
    assert (batch(ask, line, **parameters)[0]["Status"] == "M") == passes


def test_a_country_code_narrows_suggestions_and_counts_in_an_address(ask):
    assert [
        bool(ask("suggest", text="11 Oak", countryCode=code)["suggestions"]) for code in ("US", "CAN")
    ] == [True, False]
    for code, is_valid in (("USA", True), ("CAN", False)):
        candidates = ask("findAddressCandidates", address="11 Oak St", city="Brill", countryCode=code)[
            "candidates"
        ]
        assert any(each["score"] == 100 for each in candidates) == is_valid


def test_the_third_address_line_counts(ask):
    (first, *_) = ask("findAddressCandidates", address="11 Oak St", address3="Corby")["candidates"]
    assert (first["score"], "Corby" in first["address"]) == (100, True)


def test_a_magic_key_wins_over_partial_text(ask):
    key = ask("suggest", text="11 Oak St, Go")["suggestions"][0]["magicKey"]
    assert found_towns(ask, "11 Oak", magicKey=key) == ["Goole"]


@pytest.mark.parametrize(
    ("types", "kind", "label"),
    [
        ("", "PointAddress", "11 OAK ST"),
        ("StreetInt", "StreetInt", "ELM ST"),
        ("POI", "POI", "31 OAK ST"),
        ("Locality", "Locality", "Ashby, MI"),
        ("Postal", "Postal", "48800"),
    ],
)
def test_feature_types_choose_what_a_point_is_given_as(ask, types, kind, label):
    address = ask("reverseGeocode", location=location_at(50, 20), featureTypes=types)["address"]
    assert (address["Addr_type"], label in address["Match_addr"]) == (kind, True)


def test_out_fields_choose_the_attributes_of_a_batch_and_a_reverse(ask):
    assert batch(ask, "11 Oak St, Brill", outFields="City") == [{"City": "Brill", "ResultID": 0}]
    assert ask("reverseGeocode", location=location_at(50, 20), outFields="city")["address"] == {
        "City": "Ashby"
    }


def test_a_reverse_has_all_of_esris_fields_and_every_field_is_declared(ask):
    address = ask("reverseGeocode", location="{{x:{},y:{}}}".format(*degrees(50, 20)))["address"]
    assert {
        *"Type Block Sector Neighborhood District MetroArea Territory PostalExt CntryName".split()
    } <= address.keys()
    sent = {*address, *(name for each in batch(ask, "11 Oak St, Brill", "1 Nowhere") for name in each)}
    assert sent <= {field["name"] for field in ask("", f="json")["candidateFields"]}


@pytest.mark.parametrize("path", [ROOT, "/arcgis/rest/info", "/arcgis/rest/services"])
@pytest.mark.parametrize("ending", ["?f=json", "/?f=json"])
def test_a_client_can_look_around(towns, path, ending):
    assert client_of(towns.engine).get(path + ending).json["currentVersion"] > 10


@pytest.mark.parametrize("path", ["/v1/validate?q=1+Oak", "/v1/validate", "/lost", "/nothing", ROOT])
def test_only_an_allowed_origin_may_read_any_route(towns, path):
    def allowed(origin, origins):
        answer = client_of(towns.engine, allowed_origins=origins).get(path, headers={"Origin": origin})
        return answer.headers.get("Access-Control-Allow-Origin")

    assert [allowed(CAD, [CAD]), allowed(f"{CAD}.example", [CAD]), allowed(CAD, [])] == [CAD, None, None]


def test_jsonp_needs_a_plain_name_and_an_allowed_page(towns):
    def script(name, page=CAD):
        client = client_of(towns.engine, allowed_origins=[CAD])
        return client.get(
            f"{ROOT}/suggest", query_string={"text": "11", "callback": name}, headers={"Referer": page}
        ).text

    assert script("dojo.io.cb_1").startswith('/**/dojo.io.cb_1({"suggestions":[{')
    for refused in (script("alert(1);x"), script("back", "https://other.example/")):
        assert json.loads(refused)["error"]["code"] == 400


def test_a_page_on_another_origin_geocodes_in_a_real_browser(browser, towns, tmp_path):
    def blank(*_):
        return 200, b"<!doctype html><title>CAD</title>", ("Content-Type", "text/html")

    fetching = """url => fetch(url, {headers: {"X-API-Key": "any"}}).then(answer => answer.json())
        .then(found => found.candidates[0].score, () => "blocked")"""
    loading = """url => new Promise(done => {
        window.back = found => done(found.candidates[0].score);
        const script = Object.assign(document.createElement("script"), {src: url + "&callback=back"});
        script.onerror = script.onload = () => done("blocked");
        document.head.append(script);
    })"""
    with (
        peer(blank) as cad,
        peer(blank) as other,
        serving(tmp_path, towns.snapshot("served.lvf"), "--allow-origin", cad.url) as server,
    ):
        page = browser.new_page()
        url = f"{server.url}{ROOT}/findAddressCandidates?f=json&SingleLine=11+Oak+St,+Brill"
        for origin, expected in ((cad, 100), (other, "blocked")):
            page.goto(origin.url)
            assert [page.evaluate(script, url) for script in (fetching, loading)] == [expected] * 2
