"""Discrepancy reports, from the day they are made to their resolution."""

import csv
import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import pyogrio.raw
import pytest
from playwright.sync_api import expect

from addressing.feedback import report_database
from service.ng911.discrepancies.report_resolver import is_allowed_url
from service.runtime.service_limits import max_body_bytes
from tests.lost_test_client import OAK, civic, two_psaps, validation
from tests.service.console_pages import console, search
from tests.service.mock_peers import peer
from tests.support import ROOT, client_of, run, serving, wait_until

I3 = "/DiscrepancyReports/v1"
WHICH = "?agencyName=carrier.example&discrepancyReportId=7"
LOST_REPORT = {
    "resolutionUri": "https://carrier.example/Resolutions",
    "reportType": "LostDiscrepancyReport",
    "discrepancyReportSubmitTimeStamp": "2030-01-02T03:04:05-05:00",
    "discrepancyReportId": "7",
    "reportingAgencyName": "carrier.example",
    "reportingContactJcard": '["vcard",[]]',
    "problemSeverity": "Minor",
    "query": "findService",
    "request": validation(civic(**OAK | {"HNO": "501"})),
    "response": "",
    "problem": "BelievedValid",
}


@pytest.fixture
def file(tmp_path):
    return tmp_path / "reports.db"


@pytest.fixture
def client(county, file):
    return client_of(two_psaps(county).engine, reports=file)


def listed(file):
    return [
        report for street in run("reports", file, "--json").json["streets"] for report in street["reports"]
    ]


def reload(county, store):
    assert run("reload", county.source(), store, "--force").status == 0


def test_reports_are_listed_by_street_with_the_most_reported_first(client, file):
    for line in ("5 Elm St", "501 Oak St", "503 oak street", "501 Oak St"):
        assert client.post("/v1/reports", json={"q": line, "note": "New house"}).status_code == 201
    streets = run("reports", file, "--json").json["streets"]
    assert [[report["line"] for report in street["reports"]] for street in streets] == [
        ["501 Oak St", "503 oak street"],
        ["5 Elm St"],
    ]
    assert "New house" in run("reports", file).out


def test_an_export_has_points_and_its_text_stays_text(client, file, tmp_path):
    note = "=1+1 \x1b[2J<b>"
    client.post("/v1/reports", json={"q": "11 Oak St", "note": note, "lat": 43.1, "lon": -84.7})
    client.post("/v1/reports", json={"q": "?"})
    for name in ("r.gpkg", "r.geojson", "r.csv", "r.xlsx"):
        assert run("reports", file, "-o", tmp_path / name).status == 0
    assert sorted(bool(point) for point in pyogrio.raw.read(tmp_path / "r.gpkg")[2]) == [False, True]
    notes = [row["note"] for row in csv.DictReader((tmp_path / "r.csv").read_text("utf-8-sig").splitlines())]
    assert any(text.startswith("'=1+1") for text in notes)
    assert "\x1b" not in run("reports", file).out + "".join(notes)


@pytest.mark.parametrize(
    "body",
    [{}, {"q": " "}, {"q": "1 Oak", "note": "x" * 2001}, {"q": "1 Oak", "lat": 1}, {"q": "1 Oak", "x": 1}],
)
def test_a_bad_report_is_refused(client, file, body):
    assert (client.post("/v1/reports", json=body).status_code, listed(file)) == (400, [])


def test_reports_are_bounded_in_size_and_number(client, file, monkeypatch):
    monkeypatch.setattr(report_database, "MAX_OPEN_REPORTS", 2)
    assert client.post("/v1/reports", json={"q": "1 Oak St", "note": "x" * 70_000}).status_code == 413
    assert [client.post("/v1/reports", json={"q": f"{n} Elm St"}).status_code for n in range(3)] == [
        201,
        201,
        429,
    ]
    assert run("reports", file, "--resolve", 1, "--resolution", "NoDiscrepancy").status == 0
    assert client.post("/v1/reports", json={"q": "3 Elm St"}).status_code == 201


def test_without_the_option_no_report_is_taken(county):
    answer = client_of(two_psaps(county).engine).post("/v1/reports", json={"q": "1 Elm St"})
    assert (answer.status_code, "--reports" in answer.json["detail"]) == (404, True)


def test_a_file_that_is_not_one_of_reports_is_left_alone(county):
    snapshot = two_psaps(county).snapshot()
    before = snapshot.read_bytes()
    assert [run("reports", snapshot).status, run("serve", snapshot, "--reports", snapshot).status] == [2, 2]
    assert snapshot.read_bytes() == before


def test_an_i3_report_has_a_status_and_then_a_resolution(client, file):
    def statuses():
        return [client.get(f"{I3}/{route}{WHICH}").status_code for route in ("StatusUpdates", "Resolutions")]

    assert statuses() == [473, 473]
    assert [client.post(f"{I3}/Reports", json=LOST_REPORT).status_code for _ in range(2)] == [201, 201]
    assert client.post(f"{I3}/Reports", json=LOST_REPORT | {"problem": "OtherLost"}).status_code == 454
    assert (statuses(), len(listed(file))) == ([200, 475], 1)
    run("reports", file, "--resolve", 1, "--resolution", "NoDiscrepancy", "--comment", "It is a field.")
    assert statuses() == [474, 200]
    resolution = client.get(f"{I3}/Resolutions{WHICH}").json
    assert (resolution["resolution"], resolution["responseComments"]) == ("NoDiscrepancy", "It is a field.")


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({"reportType": "GisDiscrepancyReport", "problem": "Gap", "location": "11 Oak St"}, 201),
        ({"request": "<not xml"}, 201),
        ({"reportType": "SipDiscrepancyReport"}, 470),
        ({"problem": "Unheard"}, 454),
        ({"discrepancyReportId": None}, 454),
    ],
)
def test_each_kind_of_i3_report_gets_its_status(client, changes, status):
    assert client.post(f"{I3}/Reports", json=LOST_REPORT | changes).status_code == status


def test_keys_guard_reports_and_one_holder_cannot_read_anothers(county, file, tmp_path):
    (tmp_path / "keys").write_text("secret-one one\nsecret-other other\n")
    keys = {name: {"X-API-Key": f"secret-{name}"} for name in ("one", "other")}
    client = client_of(two_psaps(county).engine, reports=file, api_keys=tmp_path / "keys")
    assert [
        client.post(route, json=LOST_REPORT).status_code for route in ("/v1/reports", f"{I3}/Reports")
    ] == [401, 401]
    assert client.post(f"{I3}/Reports", json=LOST_REPORT, headers=keys["one"]).status_code == 201
    asked = [
        client.get(f"{I3}/StatusUpdates{WHICH}", headers=key).status_code for key in ({}, *keys.values())
    ]
    assert asked == [401, 200, 471]


@pytest.mark.parametrize(
    "uri",
    [
        "https://carrier.example.other.example/dr",
        "https://carrier.example@other.example/dr",
        "https://carrier.example:8443/dr",
        "http://carrier.example/dr",
        "https://carrier.example/drx",
        "https://carrier.example/dr/../admin",
        "https://carrier.example/dr/%2e%2e/admin",
        "",
    ],
)
def test_a_resolution_may_go_only_below_an_allowed_address(uri):
    assert is_allowed_url("https://carrier.example/dr/Resolutions", ["https://carrier.example/dr"])
    assert not is_allowed_url(uri, ["https://carrier.example/dr"])


def test_reports_outlive_a_restart_resolve_themselves_and_are_answered_where_allowed(county, file, tmp_path):
    store = tmp_path / "store"
    reload(two_psaps(county), store)
    with peer(lambda *_: (201, b"")) as allowed, peer() as other, ThreadPoolExecutor(8) as pool:
        options = ("--reports", file, "--resolution-url", allowed.url)
        with serving(tmp_path, store, *options) as server:
            bodies = [("/v1/reports", {"q": f"{n} Oak St"}) for n in (11, *range(501, 520))]
            bodies.append(
                ("/v1/reports", {"q": "501 Oak St", "note": "It is far north", "lat": 43.2, "lon": -84.7})
            )
            for number, url in enumerate((allowed.url, other.url), 7):
                bodies.append(
                    (
                        f"{I3}/Reports",
                        LOST_REPORT | {"resolutionUri": f"{url}/R", "discrepancyReportId": str(number)},
                    )
                )
            assert {
                status
                for status, _ in pool.map(lambda each: server.fetch(each[0], json.dumps(each[1])), bodies)
            } == {201}
        county.site(501, "OAK ST", (190, 20))
        reload(county, store)
        with serving(tmp_path, store, *options):
            wait_until(lambda: {"sent", "not allowed"} <= {report["delivery"] for report in listed(file)})
    resolved = [report["line"].upper() for report in listed(file) if report["status"] == "resolved"]
    assert (len(listed(file)), [line[:7] for line in resolved]) == (23, ["501 OAK"] * 3)
    ((path, _, body),) = allowed.heard
    assert (path, json.loads(body)["resolution"], other.heard) == ("/R", "DiscrepancyCorrected", [])


def test_a_report_made_in_the_console_resolves_after_a_reload(browser, county, file, tmp_path):
    reload(two_psaps(county), tmp_path / "store")
    with serving(tmp_path, tmp_path / "store", "--reports", file) as server, console(browser, server) as page:
        for line, verdict in (
            ("11 Oak St", "✓ Valid"),
            ("Nowhere at all", "Not valid"),
            ("501 Oak St", "runs from"),
        ):
            result = search(page, line)
            expect(result).to_contain_text(verdict)
            expect(result).to_contain_text("Report a map error")
        result.get_by_text("Report a map error").click()
        page.fill("#report-note", "<b>A new house</b>")
        page.locator("#report-form button:not([type=button])").click()
        expect(page.locator("#done")).to_contain_text("Your report was sent. Its number is 1.")
        assert [(report["status"], report["note"]) for report in listed(file)] == [
            ("open", "<b>A new house</b>")
        ]
        county.site(501, "OAK ST", (190, 20))
        reload(county, tmp_path / "store")
        wait_until(lambda: listed(file)[0]["status"] == "resolved")


@pytest.mark.parametrize(("size", "status"), [(2**20, 201), (2**20 + 1, 454)])
def test_a_lost_report_may_quote_a_response_of_up_to_1_mb(client, size, status):
    body = json.dumps(LOST_REPORT | {"response": "x" * (size - len(json.dumps(LOST_REPORT)))})
    assert max_body_bytes(f"{I3}/Reports") == 2**20
    assert client.post(f"{I3}/Reports", data=body).status_code == status


def test_a_released_reports_file_opens_whole_and_takes_new_reports(county, file):
    shutil.copyfile(ROOT / "tests/fixtures/reports-1.db", file)
    client = client_of(two_psaps(county).engine, reports=file)
    assert client.post("/v1/reports", json={"q": "7 Fir St", "note": "Later"}).status_code == 201
    assert sorted(report["note"] for report in listed(file)) == ["", "Later", "New house"]
    assert client.get(f"{I3}/StatusUpdates{WHICH}").status_code == 200
