"""The limits that the manual puts on a request, each just under and just over."""

import io
import json
import math
import zipfile

import pytest
import xlsxwriter
from lxml import etree

from index.geo.measurement import distance_m
from service.ng911.pidf.gml_shapes import read_shape
from service.runtime.pools import worker_pools
from tests import lost_test_client
from tests.county_builder import CountyBuilder, degrees
from tests.service.mock_peers import peer
from tests.service.ng911.test_recursion import CLARE, REFUSAL, client_with_neighbor, recursive
from tests.support import client_of

KB, MB = 2**10, 2**20
ESRI = "/arcgis/rest/services/x/GeocodeServer"


@pytest.fixture(scope="module")
def engine(tmp_path_factory):
    county = CountyBuilder(tmp_path_factory.mktemp("county"))
    county.tables = '[[neighbours]]\nserver = "lvf.clare.example"\ncounty = "Clare"\n'
    return lost_test_client.two_psaps(county).engine


@pytest.fixture(scope="module")
def client(engine, tmp_path_factory):
    return client_of(engine, reports=tmp_path_factory.mktemp("reports") / "reports.db")


@pytest.fixture
def busy_client(engine, monkeypatch):
    """A client of a service that has no room for bulk work, and so answers it with 503."""
    for name in worker_pools.POOL_SIZES:
        monkeypatch.setitem(worker_pools.POOL_SIZES, name, 0)
    return client_of(engine)


def post_status(client, path, body):
    with client.post(path, data=body) as response:
        return response.status_code


@pytest.mark.parametrize(
    ("path", "body", "limit", "status"),
    [
        ("/v1/validate", '{"q": "11 Oak St"}', 64 * KB, 200),
        ("/v1/reports", '{"q": "11 Oak St"}', 64 * KB, 201),
        ("/v1/batch", '{"queries": []}', 4 * MB, 200),
    ],
)
def test_a_body_may_be_64_kb_and_a_batch_4_mb(client, path, body, limit, status):
    assert [post_status(client, path, body.ljust(size)) for size in (limit, limit + 1)] == [status, 413]


def test_a_batch_may_hold_10_000_queries(client):
    bodies = [json.dumps({"queries": [None] * count}) for count in (10_000, 10_001)]
    assert [post_status(client, "/v1/batch", body) for body in bodies] == [200, 400]


def test_an_uploaded_file_may_be_4_mb(client):
    table = "address,note\n" + f"11 Oak St,{'x' * 2000}\n" * 2085
    bodies = [table.ljust(size, "x") for size in (4 * MB, 4 * MB + 1)]
    assert [post_status(client, "/v1/batch/file?address=address", body) for body in bodies] == [200, 413]


@pytest.mark.parametrize(
    ("rows", "columns", "status"), [(10_000, 1, 200), (10_001, 1, 400), (1, 200, 200), (1, 201, 400)]
)
def test_an_uploaded_file_may_have_10_000_rows_and_200_columns(client, rows, columns, status):
    header = ",".join(["address", *(f"note{number}" for number in range(1, columns))])
    row = "11 Oak St" + ",x" * (columns - 1)
    assert post_status(client, "/v1/batch/file?address=address", "\n".join([header, *[row] * rows])) == status


def workbook_that_unpacks_to(size):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as workbook:
        workbook.add_worksheet().write_column(0, 0, ["address", "11 Oak St"])
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding.xml", b" " * (size - sum(part.file_size for part in archive.infolist())))
    return file.getvalue()


def test_an_uploaded_workbook_may_unpack_to_32_mb(client):
    bodies = [workbook_that_unpacks_to(size) for size in (32 * MB, 32 * MB + 1)]
    assert [post_status(client, "/v1/batch/file?address=address", body) for body in bodies] == [200, 400]


def test_the_note_of_a_report_may_have_2_000_characters(client):
    bodies = [json.dumps({"q": "1 Elm St", "note": "x" * length}) for length in (2000, 2001)]
    assert [post_status(client, "/v1/reports", body) for body in bodies] == [201, 400]


def test_a_report_with_a_point_stays_open_until_its_address_is_within_250_m(client):
    def resolves_itself(distance_m):
        lon, lat = degrees(50, 20 + distance_m)
        report = {"q": "11 Oak St", "note": f"{distance_m} m north", "lat": lat, "lon": lon}
        return client.post("/v1/reports", json=report).json["resolves_itself"]

    assert [resolves_itself(249), resolves_itself(251)] == [False, True]


def test_a_batch_of_2_kb_or_more_is_bulk_work(busy_client):
    bodies = ['{"queries": []}'.ljust(size) for size in (2 * KB - 1, 2 * KB)]
    assert [post_status(busy_client, "/v1/batch", body) for body in bodies] == [200, 503]


def test_a_reverse_look_up_over_5_km_is_bulk_work(busy_client):
    responses = [
        busy_client.get(f"/v1/reverse?lat=43.1&lon=-84.7&radius_m={radius}") for radius in (5000, 5001)
    ]
    assert [response.status_code for response in responses] == [200, 503]


def test_a_name_review_and_a_range_with_choose_end_are_bulk_work(busy_client):
    road = {"line": [degrees(0, 100), degrees(200, 100)]}
    assert busy_client.get("/v1/names/review?name=Elm+St").status_code == 503
    assert busy_client.post("/v1/ranges/propose", json=road | {"choose_end": True}).status_code == 503
    assert busy_client.post("/v1/ranges/propose", json=road).status_code != 503


def test_a_lost_shape_over_10_km_from_corner_to_corner_is_bulk_work(busy_client):
    shapes = [lost_test_client.polygon((0, 0), (length, 0), (length, 10)) for length in (9990, 10_010)]
    assert [post_status(busy_client, "/lost", lost_test_client.request(shape)) for shape in shapes] == [
        200,
        503,
    ]


def test_a_lost_shape_with_over_200_corners_is_bulk_work(busy_client):
    def ring(positions):
        """The last position closes the ring, and counts as a corner."""
        angles = [math.tau * step / (positions - 1) for step in range(positions - 1)]
        return lost_test_client.polygon(*((300 * math.cos(angle), 300 * math.sin(angle)) for angle in angles))

    assert [post_status(busy_client, "/lost", lost_test_client.request(ring(n))) for n in (200, 201)] == [
        200,
        503,
    ]


def test_a_lost_request_may_be_64_kb(client):
    body = lost_test_client.request(lost_test_client.point(0, 50))
    kinds = [lost_test_client.send(client, body.ljust(size)).kind for size in (64 * KB, 64 * KB + 1)]
    assert kinds == ["findServiceResponse", "badRequest"]


def test_a_lost_request_may_be_32_elements_deep(client):
    def nested(depth):
        return lost_test_client.request(
            lost_test_client.point(0, 50), more="<x>" * (depth - 1) + "</x>" * (depth - 1)
        )

    kinds = [lost_test_client.send(client, nested(depth)).kind for depth in (32, 33)]
    assert kinds == ["findServiceResponse", "badRequest"]


def test_a_civic_element_may_have_254_characters(client):
    bodies = [
        lost_test_client.validation(lost_test_client.civic(**lost_test_client.OAK | {"RD": "x" * length}))
        for length in (254, 255)
    ]
    assert [lost_test_client.send(client, body).kind for body in bodies] == [
        "findServiceResponse",
        "badRequest",
    ]


def test_a_radius_is_cut_to_3_000_km():
    def height_m(radius_km):
        circle = lost_test_client.shape("Circle", 0, 0, radius=radius_km * 1000)
        _, south, _, north = read_shape(
            etree.fromstring(f"<x {lost_test_client.NAMESPACE_DECLARATIONS}>{circle}</x>")[0]
        ).bounds
        return distance_m(0, south, 0, north)

    assert height_m(2999) < height_m(3000) == height_m(3001)


def test_a_path_of_16_servers_is_a_loop(client):
    def after(servers):
        vias = "".join(f'<via source="lvf{number}.example"/>' for number in range(servers))
        return lost_test_client.send(
            client, lost_test_client.request(CLARE, more=f"<path>{vias}</path>")
        ).kind

    assert [after(15), after(16)] == ["redirect", "loop"]


def test_the_reply_of_a_neighbor_may_be_4_mb(county):
    replies = [REFUSAL.ljust(size) for size in (4 * MB, 4 * MB + 1)]
    with peer(lambda *_: (200, replies.pop(0))) as clare:
        client = client_with_neighbor(county, clare.url, forward_timeout=30)
        assert [lost_test_client.send(client, recursive(CLARE)).kind for _ in range(2)] == [
            "notFound",
            "serverError",
        ]


def test_an_esri_batch_may_hold_1_000_records(client):
    def geocode(count):
        addresses = json.dumps({"records": [{"attributes": {}}] * count})
        return client.post(f"{ESRI}/geocodeAddresses", data={"addresses": addresses}).json

    assert len(geocode(1000)["locations"]) == 1000
    assert geocode(1001)["error"]["details"] == [
        "The batch has 1,001 records, and the limit is 1,000. Split it into smaller batches."
    ]


def test_an_esri_candidate_that_is_not_valid_scores_79_at_most(client):
    (candidate,) = client.get("/v1/geocode?q=11+Oak+Ave&limit=1").json["candidates"]
    answer = client.get(f"{ESRI}/findAddressCandidates?SingleLine=11+Oak+Ave").json
    assert answer["candidates"][0]["score"] == round(79 * candidate["score"], 2) > 0
