"""The Nominatim protocol: search, reverse and status."""

import json
from urllib.parse import urlsplit

import pytest
from geopy.adapters import BaseSyncAdapter
from geopy.geocoders import Nominatim

from service.flask_app import create_app
from service.runtime.monitoring import json_logs
from service.runtime.pools import worker_pools
from service.runtime.service_options import ServiceOptions
from service.runtime.snapshots.snapshot_manager import SnapshotManager
from tests.county_builder import CountyBuilder, degrees
from tests.support import client_of

OAK_IN_ASHBY, OAK_IN_BRILL = "11 OAK ST, ASHBY, MI 48800", "11 OAK ST, BRILL, MI 48801"
HOSTILE = '<script>alert("1")</script> ST'
FORMATS = ("json", "jsonv2", "geojson", "geocodejson")


@pytest.fixture(scope="module")
def engine(tmp_path_factory):
    county = CountyBuilder(tmp_path_factory.mktemp("county"))
    county.settings = 'name = "Birch County"\nstate = "MI"'
    for y, town, postal_code in ((0, "ASHBY", "48800"), (5000, "BRILL", "48801")):
        place = {"community": town, "postal_code": postal_code}
        county.street("OAK ST", y, **place)
        county.site(11, "OAK ST", (50, y + 20), **place)
        county.zone((-99, y - 99, 299, y + 60), esn=postal_code[-3:], fire=f"{town} Fire", psap="Central")
    county.zone((-99, 60, 299, 999), esn="900", fire="<img src=x>")
    county.road("ELM ST", (200, 0), (200, -90), left=(1, 49), right=(2, 48), community="ASHBY")
    county.site(15, "OAK ST", (90, 20), community="ASHBY", landmark="Town Hall")
    county.site(15, "OAK ST", (90, 20), community="ASHBY", unit="APT 1")
    county.site(7, HOSTILE, (50, 700), community="ASHBY")
    return county.engine


@pytest.fixture(scope="module")
def client(engine):
    return client_of(engine)


def search(client, q=None, **parameters):
    response = client.get("/nominatim/search", query_string={"q": q, **parameters})
    assert (response.status_code, response.mimetype) == (200, "application/json"), response.text
    return response.json


def names(client, q=None, **parameters):
    return [place["display_name"] for place in search(client, q, **parameters)]


def reverse(client, x, y, **parameters):
    lon, lat = degrees(x, y)
    return client.get("/nominatim/reverse", query_string={"lat": lat, "lon": lon, **parameters}).json


def box(*corners):
    return ",".join(str(degree) for corner in corners for degree in degrees(*corner))


ASHBY, BRILL = box((-99, -99), (299, 99)), box((299, 5099), (-99, 4900))


def test_a_valid_address_comes_with_its_responders_and_no_openstreetmap_id(client):
    (place,) = search(client, "11 Oak St, Ashby", addressdetails=1)
    lon, lat = degrees(50, 20)
    assert (place["lat"], place["lon"], place["display_name"]) == (f"{lat:.7f}", f"{lon:.7f}", OAK_IN_ASHBY)
    south, north, west, east = map(float, place["boundingbox"])
    assert south < lat < north and west < lon < east
    tags = place["extratags"]
    assert (tags["status"], tags["esn"], tags["fire"], "law" in tags) == ("valid", "800", "ASHBY Fire", False)
    assert place["address"] == {
        "house_number": "11",
        "road": "OAK ST",
        "city": "ASHBY",
        "state": "Michigan",
        "ISO3166-2-lvl4": "US-MI",
        "postcode": "48800",
        "country": "United States",
        "country_code": "us",
    }
    assert not {"address", "extratags"} & set(search(client, "11 Oak St, Ashby", extratags=0)[0])
    for format_name in FORMATS:
        text = json.dumps(search(client, "11 Oak St, Ashby", format=format_name))
        assert ("Birch County" in text, "osm" in text, "OpenStreetMap" in text) == (True, False, False)


@pytest.mark.parametrize(
    ("line", "status"),
    [("11 Oak St", "ambiguous"), ("11 Oka St, Ashby", "invalid"), ("11 Oak Ave, Ashby", "invalid")],
)
def test_candidates_come_only_when_asked_for_and_each_is_marked(client, line, status):
    assert search(client, line) == search(client, line, limit=1, candidates=0) == []
    assert search(client, line, format="geojson")["features"] == []
    places = search(client, line, candidates=1)
    assert places[0]["display_name"] == f"NOT VALIDATED: {OAK_IN_ASHBY}"
    for place in places:
        assert place["display_name"].startswith("NOT VALIDATED: ") and place["importance"] < 1
        assert (place["extratags"]["status"], place["extratags"]["validated"]) == (status, "no")


def test_a_competing_match_of_a_valid_address_is_not_called_valid(county):
    county.site(5, "MILL RD")
    county.site(5, "N MILL RD", (50, 900))
    match, other = search(client_of(county.engine), "5 Mill Rd", candidates=1)
    assert (match["extratags"]["status"], other["extratags"]["status"]) == ("valid", "alternative")
    assert other["display_name"] == "NOT VALIDATED: 5 N MILL RD"


def test_a_caution_is_in_the_display_name_but_other_warnings_are_only_in_the_tags(client):
    (doubted,) = search(client, "15 Oak St Apt 9, Ashby")
    (estimated,) = search(client, "51 Oak St, Ashby")
    assert doubted["display_name"] == f"15 OAK ST, ASHBY, MI (CAUTION: {doubted['extratags']['warnings']})"
    assert estimated["display_name"] == "51 OAK ST, ASHBY, MI 48800"
    assert estimated["extratags"]["warning_codes"] == "no_site"


def test_every_part_of_a_structured_search_counts(client):
    parts = {"street": "11 Oak St", "city": "Brill", "state": "Michigan", "country": "USA"}
    assert names(client, **parts) == names(client, street="11 Oak St", postalcode="48801") == [OAK_IN_BRILL]
    for wrong in ({"city": "Corwin"}, {"state": "Ohio"}, {"country": "Canada"}, {"street": ""}):
        assert names(client, **parts | wrong) == [], wrong
    assert search(client, amenity="Town Hall")[0]["name"] == "Town Hall"


def test_each_format_has_nominatims_layout(client):
    old, new, geojson, geocodejson = (
        search(client, "11 Oak St, Ashby", format=name, addressdetails=1) for name in FORMATS
    )
    assert (old[0].pop("class"), new[0].pop("category"), old[0]["type"]) == ("place", "place", "house")
    assert old == new
    (feature,), (coded,) = geojson["features"], geocodejson["features"]
    point = {"type": "Point", "coordinates": [float(new[0]["lon"]), float(new[0]["lat"])]}
    assert feature["geometry"] == coded["geometry"] == point
    assert feature["bbox"] == [float(new[0]["boundingbox"][edge]) for edge in (2, 0, 3, 1)]
    assert feature["properties"]["extratags"] == coded["properties"]["geocoding"]["extra"]
    expected = {"type": "house", "label": OAK_IN_ASHBY, "housenumber": "11", "street": "OAK ST"}
    assert coded["properties"]["geocoding"].items() >= expected.items()
    assert geocodejson["geocoding"]["query"] == "11 Oak St, Ashby"


@pytest.mark.parametrize(
    ("line", "kind"), [("Oak & Elm", "junction"), ("0 block of Elm St", "road"), ("Town Hall", "landmark")]
)
def test_a_place_that_is_not_a_house_is_not_called_one(client, line, kind):
    assert search(client, line)[0]["type"] == kind


def test_a_viewbox_orders_and_filters_but_never_makes_an_address_valid(client):
    assert names(client, "11 Oak St", viewbox=BRILL, bounded=1) == []
    for viewbox, label in ((ASHBY, OAK_IN_ASHBY), (BRILL, OAK_IN_BRILL)):
        preferred = names(client, "11 Oak St", candidates=1, viewbox=viewbox)
        assert (len(preferred), preferred[0]) == (2, f"NOT VALIDATED: {label}")
        assert names(client, "11 Oak St", candidates=1, viewbox=viewbox, bounded=1) == preferred[:1]
    assert names(client, "11 Oak St, Ashby", viewbox=BRILL, candidates=1) == [OAK_IN_ASHBY]
    assert names(client, "11 Oak St, Ashby", viewbox=BRILL, bounded=1) == []


def test_countrycodes_limit_and_excluded_ids_narrow_the_answer(client):
    assert [len(search(client, "11 Oak St, Ashby", countrycodes=codes)) for codes in ("ca,us", "ca")] == [
        1,
        0,
    ]
    assert [len(search(client, "11 Oak St", candidates=1, limit=limit)) for limit in (0, 1, 999)] == [1, 1, 2]
    first, second = search(client, "11 Oak St", candidates=1)
    assert search(client, "11 Oak St", candidates=1, limit=1, exclude_place_ids=first["place_id"]) == [second]


def test_a_blank_parameter_counts_as_left_out(client):
    blanks = dict.fromkeys(["limit", "format", "bounded", "addressdetails", "zip", "json_callback"], "")
    (expected,) = search(client, "11 Oak St, Ashby")
    assert search(client, "11 Oak St, Ashby", street=" ", **blanks) == [expected]
    assert search(client, " ", street="11 Oak St", city="Ashby") == [expected]
    assert search(client, "") == []


@pytest.mark.parametrize("path", ["/nominatim/reverse?", "/v1/reverse?", "/v1/validate?q=11+Oak+St&"])
@pytest.mark.parametrize("plus", ["%2B", "+"])
def test_degrees_may_be_padded_as_in_an_ali_record(client, path, plus):
    lon, lat = degrees(50, 21)
    padded = client.get(f"{path}lat={plus}{lat:010.6f}&lon={lon:011.6f}")
    assert (padded.status_code, padded.json) == (200, client.get(f"{path}lat={lat:.6f}&lon={lon:.6f}").json)


def test_reverse_gives_the_nearest_address_with_the_responders_of_the_point(client):
    here, across_a_boundary = reverse(client, 50, 21), reverse(client, 50, 65)
    assert (here["display_name"], here["address"]["road"]) == (OAK_IN_ASHBY, "OAK ST")
    assert (here["extratags"]["esn"], here["extratags"]["status"]) == ("800", "nearest")
    assert (across_a_boundary["place_id"], across_a_boundary["extratags"]["esn"]) == (here["place_id"], "900")
    assert "address" not in reverse(client, 50, 21, addressdetails=0)
    assert len(reverse(client, 50, 21, format="geocodejson")["features"]) == 1
    assert reverse(client, 90_000, 0) == {"error": "Unable to geocode"}


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("search?q=1&format=xml", "json, jsonv2, geojson, geocodejson"),
        ("reverse?lat=1&lon=1&format=xml", "json, jsonv2, geojson, geocodejson"),
        ("status?format=geojson", "text, json"),
        ("search", "Nothing to search for"),
        ("search?q=11+Oak+St&city=Ashby", "but not both"),
        ("search?street=11+Oak+St&zip=48800", "postalcode"),
        ("search?street=11+Oak+St&City=Brill", "'City' is not"),
        ("search?street=11+Oak+St&postalCode=48801", "'postalCode' is not"),
        ("search?q=11+Oak+St&Zip-Code=48801", "'Zip-Code' is not"),
        ("reverse?lat=4_3&lon=1", "`lat`"),
        ("reverse?lat=%2B091.0&lon=1", "90"),
        ("search?q=1&viewbox=1,2,3", "four numbers"),
        ("search?q=1&viewbox=1,2,1,3", "no area"),
        ("search?q=1&viewbox=nan,2,1,3", "no area"),
        ("search?q=1&limit=many", "limit"),
        ("search?q=1&json_callback=alert", "JSONP"),
        ("search?q=%ff", "UTF-8"),
        ("search?q=" + "a" * 301, "300"),
        ("search?street=" + "a" * 255, "`street`"),
        ("reverse?lat=91&lon=0", "lat"),
        ("reverse?lat=43", "lon"),
    ],
    ids=lambda value: value[:40],
)
def test_a_bad_request_gets_nominatims_error_with_the_cause(client, path, cause):
    response = client.get(f"/nominatim/{path}")
    assert (response.status_code, response.json["error"]["code"]) == (400, 400)
    assert cause in response.json["error"]["message"]


@pytest.mark.parametrize("format_name", FORMATS)
def test_hostile_text_stays_text(client, format_name):
    for text in (f"7 {HOSTILE}", "\0\r\nSet-Cookie: a=b", "'\"\\\u2028\u202e", "%s{0}"):
        for parameters in ({"q": text}, {"street": text, "city": text}, {"q": "1", "countrycodes": text}):
            query = {"format": format_name, "candidates": 1, "addressdetails": 1, **parameters}
            response = client.get("/nominatim/search", query_string=query)
            assert (response.status_code, response.is_json, response.json is None) == (200, True, False)
            assert response.headers["X-Content-Type-Options"] == "nosniff"
            assert "Set-Cookie" not in response.headers
    for answer in (search(client, f"7 {HOSTILE}", format=format_name), reverse(client, 50, 700)):
        assert json.dumps(HOSTILE)[1:-1] in json.dumps(answer) and "<img src=x>" in json.dumps(answer)


def test_status_says_whether_there_is_a_snapshot(client, engine):
    assert client.get("/nominatim/status").text == "OK"
    status = client.get("/nominatim/status?format=json").json
    assert (status["status"], status["message"], status["database_version"]) == (0, "OK", engine.snapshot.id)
    empty = create_app(SnapshotManager(), ServiceOptions(request_log=False)).test_client()
    as_text, as_json = empty.get("/nominatim/status"), empty.get("/nominatim/status?format=json")
    assert (as_text.status_code, as_text.text[:6], as_json.json["status"]) == (500, "ERROR:", 700)
    refused = empty.get("/nominatim/search?q=1")
    assert (refused.status_code, refused.headers["Retry-After"]) == (503, "5")


def test_look_ups_are_answered_when_bulk_work_has_filled_every_pool(engine, monkeypatch):
    for pool_name in worker_pools.POOL_SIZES:
        monkeypatch.setitem(worker_pools.POOL_SIZES, pool_name, 0)
    busy = client_of(engine)
    assert busy.get("/v1/names/review?name=Elm+St").status_code == 503
    assert len(search(busy, "11 Oak St", candidates=1, viewbox="-180,-90,180,90", limit=40)) == 2
    assert reverse(busy, 50, 21)["display_name"] == OAK_IN_ASHBY


def test_a_key_may_be_a_parameter_here_only_and_reaches_no_log(engine, tmp_path, capfd):
    (tmp_path / "keys").write_text("secret-one County CAD\n")
    logs = {"audit_log": tmp_path / "audit", "miss_log": tmp_path / "misses"}
    keyed = client_of(engine, api_keys=tmp_path / "keys", request_log=True, **logs)
    seen = ""
    for path in ("search?q=9+Nowhere+Ln", "reverse?lat=43&lon=-85", "status?format=json"):
        responses = [keyed.get(f"/nominatim/{path}&key={key}") for key in ("", "secret-two", "secret-one")]
        assert [response.status_code for response in responses] == [401, 401, 200]
        seen += "".join(response.text for response in responses)
    assert keyed.get("/v1/status?key=secret-one").status_code == 401
    json_logs.finish_all()
    request_log = capfd.readouterr().err
    assert "County CAD" in request_log and "/nominatim/search" in request_log
    assert "secret" not in seen + request_log + "".join(path.read_text() for path in logs.values())


def test_geopy_geocodes_and_reverses(client):
    class TestClientAdapter(BaseSyncAdapter):
        def get_text(self, url, *, timeout, headers):
            return client.get(urlsplit(url)._replace(scheme="", netloc="").geturl()).text

        def get_json(self, url, *, timeout, headers):
            return json.loads(self.get_text(url, timeout=timeout, headers=headers))

    geocoder = Nominatim(
        user_agent="test", domain="localhost/nominatim", scheme="http", adapter_factory=TestClientAdapter
    )
    found = geocoder.geocode("11 Oak St, Ashby", extratags=True, language="en", country_codes="us")
    assert (found.address, found.raw["extratags"]["esn"]) == (OAK_IN_ASHBY, "800")
    assert geocoder.geocode({"street": "11 Oak St", "city": "Brill"}).address == OAK_IN_BRILL
    assert geocoder.reverse(found.point, zoom=18).address == OAK_IN_ASHBY
    assert geocoder.geocode("11 Oak St") is geocoder.reverse((0, 0)) is None
