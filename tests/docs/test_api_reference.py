"""The reference pages for the service cover every route and field, and state the limits that the code has."""

import doctest
import re
import shlex
from urllib.parse import urlsplit

import pytest

import lvf
from addressing.feedback import report_database
from index import query
from index.respond.unit_listing import MAX_UNITS_LISTED
from loaders.pipeline.snapshot_build import build
from loaders.sample.sample_folder import write_sample
from service.api import office_routes
from service.console import map_drawing
from service.esri.esri_fields import describe_candidate_fields
from service.esri.geocode_server_routes import MAX_BATCH_RECORDS
from service.flask_app import create_app
from service.ng911.lost.lost_recursion import MAX_PATH_SERVERS
from service.ng911.pidf.xml_markup import MAX_XML_DEPTH
from service.nominatim.nominatim_requests import MAX_RESULTS
from service.runtime import service_limits
from service.runtime.pools.worker_pools import POOL_SIZES
from service.runtime.service_options import ServiceOptions
from service.runtime.snapshots.snapshot_manager import SnapshotManager
from service.runtime.web.openapi_document import describe_api
from tests.docs.console_blocks import read_examples
from tests.support import ROOT

HTTP_PAGES = ("json-api", "lost", "esri", "nominatim", "ng911-network")


def read_page(name):
    return (ROOT / f"docs/reference/{name}.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def app():
    return create_app(SnapshotManager(), ServiceOptions())


def list_routes_without_example(app, markdown):
    """Return the routes for which the text shows no curl request with a response."""
    router, shown = app.url_map.bind(""), []
    for example in read_examples(markdown):
        words = shlex.split(example.command.partition("<<")[0])
        if "curl" in words and example.shown.strip(". \n"):
            url = next(word for word in words if word.startswith("http://"))
            has_body = "-G" not in words and any(re.match("-d$|--data", word) for word in words)
            rule, _ = router.match(urlsplit(url).path, "POST" if has_body else "GET", return_rule=True)
            shown.append((rule.rule, rule.endpoint))
    routes = [(rule.rule, rule.endpoint) for rule in app.url_map.iter_rules()]
    return [route for route in routes if route not in shown]


def test_every_route_has_a_request_and_its_response(app):
    assert list_routes_without_example(app, "\n".join(map(read_page, HTTP_PAGES))) == []


def test_an_example_counts_only_for_its_own_method_and_only_with_a_response(app):
    markdown = "```console\n$ curl http://host/v1/validate\n{}\n$ curl http://host/healthz\n...\n```"

    missing = list_routes_without_example(app, markdown)

    assert ("/v1/validate", "api.validate") not in missing
    assert {("/v1/validate", "api.validate_posted"), ("/healthz", "operations.health")} <= set(missing)


def list_undescribed(names, page):
    """Return the names that a page never puts in backticks outside its examples."""
    prose = re.sub(r"```.*?```", "", read_page(page), flags=re.DOTALL)
    described = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", prose))))
    return sorted(set(names) - described)


def test_every_parameter_and_answer_field_is_described(app):
    for name, schema in describe_api(app, has_keys=False)["components"]["schemas"].items():
        page = "nominatim" if name.startswith("Nominatim") else "json-api"
        assert list_undescribed(schema["properties"], page) == [], name


def test_every_esri_attribute_is_described():
    assert list_undescribed([field["name"] for field in describe_candidate_fields()], "esri") == []


def test_every_public_python_name_is_described():
    methods = [name for name in vars(lvf.Locator) if not name.startswith("_")]

    assert list_undescribed([*lvf.__all__, *methods], "python-api") == []


def test_the_python_examples_print_what_the_page_shows(tmp_path, monkeypatch):
    write_sample(tmp_path)
    build(tmp_path / "lvf.toml", tmp_path / "county.lvf")
    monkeypatch.chdir(tmp_path)
    session = "\n".join(re.findall(r"```pycon\n(.*?)```", read_page("python-api"), re.DOTALL))

    results = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(session, {}, "page", None, 0))

    assert (results.failed, results.attempted) == (0, session.count(">>> "))


STATED_LIMITS = {
    "Characters in a one-line address": query.MAX_LINE_LENGTH,
    "Words in a one-line address": query.MAX_LINE_WORDS,
    "Characters in one address element": query.MAX_ELEMENT_LENGTH,
    "Candidates or suggestions": query.MAX_CANDIDATES,
    "Nominatim results": MAX_RESULTS,
    "Units listed at an address": MAX_UNITS_LISTED,
    "`radius_m`": query.MAX_RADIUS_M // 1000,
    "Request line, including the URL": service_limits.MAX_REQUEST_LINE_BYTES,
    "Request line and headers together": service_limits.MAX_HEAD_BYTES >> 10,
    "Request body": service_limits.MAX_BODY_BYTES >> 10,
    "Body of a batch or an uploaded file": service_limits.MAX_BATCH_BODY_BYTES >> 20,
    "Chunks in a chunked body": service_limits.MAX_BODY_CHUNKS,
    "Queries in a batch, or rows in an uploaded file": service_limits.MAX_BATCH_QUERIES,
    "Records in an Esri batch": MAX_BATCH_RECORDS,
    "Columns in an uploaded file": office_routes.MAX_UPLOAD_COLUMNS,
    "Unpacked size of an uploaded workbook": office_routes.MAX_UNPACKED_BYTES >> 20,
    "Depth of XML elements": MAX_XML_DEPTH,
    "Roads in one map view": map_drawing.MAX_ROADS,
    "Address points in one map view": map_drawing.MAX_SITES,
    "Zones in one map view": map_drawing.MAX_ZONES,
    "Time to send a request or read a response": service_limits.SLOW_CLIENT_S,
    "Idle time": service_limits.KEEP_ALIVE_S,
    "Open connections": service_limits.MAX_CONNECTIONS,
    "Unfinished requests and unread responses": service_limits.MAX_BUFFERED_BYTES >> 20,
    "Servers in a LoST request's path": MAX_PATH_SERVERS,
    "Size of an i3 discrepancy report": service_limits.MAX_I3_REPORT_BYTES >> 20,
    "Open reports": report_database.MAX_OPEN_REPORTS,
    "Stored reports": report_database.MAX_STORED_REPORTS,
    **{f"`{pool}`": size - 1 for pool, size in POOL_SIZES.items()},
}


def test_the_stated_limits_are_those_in_the_code():
    rows = re.findall(r"^\| (.+?) \|(?:.*?\|)?? (\d+(?:,\d{3})*)", read_page("limits"), re.MULTILINE)
    stated = {what: int(number.replace(",", "")) for what, number in rows}

    assert {what: stated.get(what) for what in STATED_LIMITS} == STATED_LIMITS
