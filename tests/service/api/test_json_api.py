"""The JSON API's routes, and its errors."""

import io
import json
from urllib.parse import urlencode

import pytest

from tests.support import client_of

PROBLEM = "application/problem+json"


@pytest.fixture
def client(county):
    county.settings = 'community = "ASHBY"'
    county.street("OAK ST")
    county.site(11, "OAK ST")
    county.zone(esn="101", fire="Station 1", box=(-50, -99, 250, 99))
    return client_of(county.engine)


def test_a_line_and_its_elements_get_one_answer_by_get_and_by_post(client):
    elements = {"number": 11, "street": "Oak St", "city": "Ashby"}
    answers = [
        client.get("/v1/validate?q=11+Oak+St,+Ashby"),
        client.get(f"/v1/validate?{urlencode(elements)}"),
        client.post("/v1/validate", json=elements),
        client.post("/v1/validate", json={"q": "11 oak street"}),
    ]
    assert {json.dumps(answer.json["match"]) for answer in answers} == {json.dumps(answers[0].json["match"])}
    assert answers[0].json["match"]["agencies"] == {
        "psap": None,
        "law": None,
        "fire": {"name": "Station 1"},
        "ems": None,
    }
    assert answers[0].headers["X-LVF-Snapshot"] == answers[0].json["snapshot"]


def test_a_match_sent_back_as_elements_is_valid(client):
    address = client.get("/v1/validate?q=12+Oak+St").json["match"]["address"]
    assert client.post("/v1/validate", json=address).json["match"]["address"] == address


def test_an_address_that_is_not_valid_is_still_200(client):
    answer = client.get("/v1/validate?q=11+Oka+St")
    assert (answer.status_code, answer.json["status"], answer.json["match"]) == (200, "invalid", None)
    assert answer.json["candidates"][0]["label"] == "11 OAK ST, ASHBY"


def test_geocode_can_answer_in_geojson(client):
    best = client.get("/v1/geocode?q=11+Oak+St&limit=1").json["candidates"][0]
    (feature,) = client.get("/v1/geocode?q=11+Oak+St&format=geojson").json["features"]
    assert feature["geometry"]["coordinates"] == [best["location"]["lon"], best["location"]["lat"]]
    assert (best["score"], best["differences"]) == (1, [])


def test_a_bad_query_in_a_batch_fails_alone(client):
    queries = ["11 Oak St", 7, {"nmber": 3}, "x" * 400, {"number": 12, "street": "Oak St"}, None, "9 Elm"]
    results = client.post("/v1/batch", json={"queries": queries}).json["results"]
    assert [r["reason"] and r["reason"]["code"] for r in results] == [
        None, "bad_query", "bad_query", "bad_query", None, "bad_query", "street_unknown",
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("path", "body", "status", "cause"),
    [
        ("/v1/validate", None, 400, "Give an address"),
        ("/v1/validate?q=" + "a" * 301, None, 400, "300"),
        ("/v1/validate?q=" + "a+" * 41, None, 400, "40 words"),
        ("/v1/validate?q=1&q=2", None, 400, "twice"),
        ("/v1/validate?q=%ff", None, 400, "UTF-8"),
        ("/v1/validate?zip=48800", None, 400, "postal_code"),
        ("/v1/validate?q=11+Oak&as_of=soon", None, 400, "ISO 8601"),
        ("/v1/validate", b"{", 400, "not JSON"),
        ("/v1/validate", b"[" * 60_000, 400, "not JSON"),
        ("/v1/validate", b'{"q": 5}', 400, "`q`"),
        ("/v1/validate", b'{"q": "\\ud800"}', 400, "JSON"),
        ("/v1/validate", b"[]", 400, "object"),
        ("/v1/validate", b" " * 70_000, 413, "64 KB"),
        ("/v1/reverse?lat=nan&lon=0", None, 400, "lat"),
        ("/v1/reverse?lat=0&lon=inf", None, 400, "lon"),
        ("/v1/reverse?lat=91&lon=0", None, 400, "lat"),
        ("/v1/reverse?lat=43", None, 400, "lon"),
        ("/v1/geocode?q=1&limit=0", None, 400, "limit"),
        ("/v1/suggest?q=1&lat=x", None, 400, "lat"),
        ("/v1/suggest?q=1&lat=null", None, 400, "lat"),
        ("/v1/batch", b'{"queries": "11 Oak St"}', 400, "array"),
        ("/v1/batch", json.dumps({"queries": [""] * 10_001}).encode(), 400, "10,000"),
        ("/v1/batch", b" " * (2**22 + 1), 413, "limit of 4 MB"),
        ("/v1/batch", None, 405, "method. Use POST."),
        ("/v1/batch/file", b"\0\1\2", 400, "The file"),
        ("/v1/batch/file", b"foo,bar\n1,2\n", 400, "The file has no column of addresses"),
        ("/v1/batch", b'{"addresses": []}', 400, "The choices are: queries."),
        ("/v1/geocode?q=1&format=xml", None, 400, "The choices are: geojson, json."),
        ("/v1/reverse?lat=43&lng=-84", None, 400, "Did you mean 'lon'?"),
        ("/v1/validate?query=11+Oak", None, 400, "Did you mean 'q'?"),
        ("/v1/reverse?lat=43&zip=48800", None, 400, "The choices are: lat, lon"),
        ("/v2/validate", None, 404, "no such route"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_request_gets_a_problem_document_that_names_the_cause(client, path, body, status, cause):
    answer = client.get(path) if body is None else client.post(path, data=body, buffered=True)
    assert (answer.status_code, answer.content_type, answer.json["status"]) == (status, PROBLEM, status)
    assert cause in answer.json["detail"]


def test_a_file_that_is_sent_in_a_form_is_refused_rather_than_read_with_the_form_as_rows(client):
    form = {"file": (io.BytesIO(b"address\n11 Oak St\n"), "calls.csv")}
    answer = client.post("/v1/batch/file", data=form, buffered=True)
    assert answer.status_code == 400 and "--data-binary" in answer.json["detail"]


def test_the_status_names_the_snapshot_and_its_counts(client, county):
    status = client.get("/v1/status").json
    assert (status["snapshot"], status["counts"]["sites"]) == (county.engine.snapshot.id, 1)
    assert [client.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]


def test_a_request_id_is_echoed_only_if_it_is_plain(client):
    sent = [client.get("/healthz", headers={"X-Request-Id": own}) for own in ("cad-17", "<b> x")]
    assert sent[0].headers["X-Request-Id"] == "cad-17"
    assert "<" not in sent[1].headers["X-Request-Id"]


def test_an_uploaded_file_comes_back_with_its_verdicts(client):
    lines = client.post(
        "/v1/batch/file", data=b"Name,Address\n=1+1,11 Oak St\nB,11 Oka St\n"
    ).text.splitlines()
    chunks = [json.loads(line) for line in lines]
    rows = "".join(chunk["csv"] for chunk in chunks).splitlines()
    assert (chunks[-1]["done"], chunks[-1]["valid"], len(rows)) == (2, 1, 3)
    assert rows[1].startswith("'=1+1,11 Oak St,valid")


@pytest.mark.parametrize(("encoding", "status"), [("utf-8-sig", 200), ("utf-16", 200), ("cp1252", 400)])
def test_a_body_as_windows_saves_it_is_read_or_its_encoding_is_named(client, encoding, status):
    body = '{"queries": ["11 Oak St", "1 Côte Rd"]}'.encode(encoding)
    answer = client.post("/v1/batch", data=body, content_type="application/json")
    assert (answer.status_code, "1252" in answer.json.get("detail", "")) == (status, status == 400)


def test_a_cached_route_still_refuses_what_it_refused_before(client):
    path = "/v1/suggest?q=11"

    def outcomes():
        answers = [
            client.delete(path),
            client.options(path),
            client.get(path, headers={"Connection": "upgrade", "Upgrade": "websocket"}),
            client.get("/v1/suggest/?q=11"),
        ]
        return [(answer.status_code, "GET" in answer.headers.get("Allow", "")) for answer in answers]

    before = outcomes()
    assert [client.get(path).status_code for _ in range(2)] == [200, 200]
    assert outcomes() == before == [(405, True), (200, True), (400, False), (404, False)]
