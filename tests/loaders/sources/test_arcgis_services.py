"""A feature service's subtypes, failures, filters and tokens, on a stand-in and on Koop, a real feature server."""

import json
import sys
from pathlib import Path
from unittest import mock

import pytest
from lxml import etree

from index.errors import InputError
from loaders.sources.arcgis_tokens import require_safe_token_url
from loaders.sources.coded_domains import _parse_layer_domains
from tests import gis_fixtures
from tests.loaders.build_helpers import Built, built, sites
from tests.loaders.sources.layer_servers import FeatureService
from tests.support import (
    free_port,
    is_listening,
    program,
    run,
    running_process,
    skip_or_fail_as_missing,
    wait_until,
)

USER, PASSWORD = "reader-Zq9", "pass word&Zq9"
FIELDS = 'fields = { number = "HOUSE_NUM", street = "STREET", municipality = "TOWN" }'
KOOP_MODULES = Path(sys.prefix, "koop/node_modules")  # where .ci/run installs it
KOOP_SERVER = """
const koop = new (require("@koopjs/koop-core"))();
koop.register(require("@koopjs/provider-file-geojson"));
koop.server.listen(Number(process.argv[1]), "127.0.0.1");
"""


@pytest.fixture(autouse=True)
def _no_waiting():
    with mock.patch("loaders.sources.arcgis_service.RETRY_WAITS_S", (0, 0, 0)):
        yield


@pytest.fixture
def service(tmp_path):
    rows = (f"{10 * row + 3}|OAK ST|1|{row % 3 + 1}" for row in range(7))
    service = FeatureService(
        sites(tmp_path / "served", "\n".join(["HOUSE_NUM|STREET|TOWN|KIND", *rows])), page_size=3
    )
    with service.serving() as service.url:
        (tmp_path / "lvf.toml").write_text(f'[[sites]]\nurl = "{service.url}/0"\n{FIELDS}\n')
        yield service


def build(folder):
    return run("build", folder / "lvf.toml", "-o", folder / "out.lvf")


def describe(service, **metadata):
    service.fault = lambda _, reply: reply | metadata if "fields" in reply else reply


def coded(name):
    return {"type": "codedValue", "codedValues": [{"code": 1, "name": name}]}


@pytest.mark.parametrize(
    ("column_key", "list_key", "code_key"),
    [("typeIdField", "types", "id"), ("subtypeField", "subtypes", "code")],
)
def test_a_code_is_decoded_by_its_rows_subtype(tmp_path, service, column_key, list_key, code_key):
    service.domains["TOWN"] = coded("Corby")
    domains = [coded("Ashby"), coded("Brill"), {"type": "inherited"}]
    subtypes = [
        {code_key: code, "name": "x", "domains": {"TOWN": domain}} for code, domain in enumerate(domains, 1)
    ]
    describe(service, **{column_key: "kind", list_key: subtypes})
    county = built(tmp_path)
    assert county.outcomes("3 Oak St", "13 Oak St", "23 Oak St") == [
        "3 OAK ST, Ashby",
        "13 OAK ST, Brill",
        "23 OAK ST, Corby",
    ]
    assert county.match("13 Oak St, Ashby") is None


@pytest.mark.parametrize(
    ("column", "value", "more", "label"),
    [
        ("STREET", "OAK ST", {}, "3 OAK ST, 1"),
        ("HOUSE_NUM", 3, {"currentVersion": 11.1}, "3 OAK ST, 1"),
        ("TOWN", 1, {"currentVersion": 11.1, "subtypeField": "TOWN"}, "3 OAK ST, Ashby"),
        ("TOWN", 1, {"currentVersion": 10.3}, "3 OAK ST, Ashby"),
    ],
)
def test_a_subtypes_name_replaces_its_code_but_a_templates_label_does_not(
    tmp_path, service, column, value, more, label
):
    describe(service, typeIdField=column, types=[{"id": value, "name": "Ashby", "domains": {}}], **more)
    assert built(tmp_path).outcomes("3 Oak St") == [label]


def test_a_geodatabases_codes_are_decoded_by_subtype_too(tmp_path):
    subtypes = "".join(
        f"<Subtype><SubtypeName>{name}</SubtypeName><SubtypeCode>{code}</SubtypeCode><FieldInfos><SubtypeFieldInfo>"
        f"<FieldName>TOWN</FieldName><DomainName>{name}</DomainName></SubtypeFieldInfo></FieldInfos></Subtype>"
        for code, name in ((1, "North"), (2, "South"))
    )
    item = etree.fromstring(f"<Item><SubtypeFieldName>KIND</SubtypeFieldName>{subtypes}</Item>")
    domains = _parse_layer_domains(item, {"North": {"1": "Ashby"}, "South": {"1": "Brill"}})
    sites(tmp_path, "HOUSE_NUM|STREET|TOWN|KIND\n3|OAK ST|1|1\n13|OAK ST|1|2")
    with mock.patch("loaders.sources.gis_files.read_domains", lambda *_: {"sites": domains}):
        county = built(tmp_path, f'[[sites]]\npath = "sites.gpkg"\n{FIELDS}')
    assert county.outcomes("3 Oak St", "13 Oak St") == ["3 OAK ST, Ashby", "13 OAK ST, Brill"]


def count_requests(service, offset):
    return sum(f"resultOffset={offset}&" in path for path in service.paths)


@pytest.mark.parametrize(("failures", "status", "tries"), [(2, 0, 3), (99, 2, 4)])
def test_only_the_failing_page_is_retried_and_its_details_are_shown(
    tmp_path, service, failures, status, tries
):
    errors = [
        {"error": {"code": 400, "message": "Unable to complete.", "details": ["Timed out."]}}
    ] * failures
    service.fault = lambda asked, reply: (
        errors.pop() if asked.get("resultOffset") == "3" and errors else reply
    )
    ran = build(tmp_path)
    assert (ran.status, count_requests(service, 0), count_requests(service, 3)) == (status, 1, tries)
    assert ("Timed out" in ran.err) == bool(status)


@pytest.mark.parametrize(("additions", "status"), [(1, 0), (99, 2)])
def test_a_row_added_during_the_read_restarts_it_once(tmp_path, service, additions, status):
    name, code, rows, shapes = service.layers[0]
    shapes = list(shapes)
    service.layers[0] = name, code, rows, shapes

    def add_row(asked, reply):
        if asked.get("resultOffset") == "3" and len(rows) < 7 + additions:
            rows.append(rows[0] | {"HOUSE_NUM": str(900 + len(rows))})
            shapes.append(gis_fixtures.point(50, 50))
        return reply

    service.fault = add_row
    assert (build(tmp_path).status, count_requests(service, 0)) == (status, 2)
    assert status or Built(tmp_path, tmp_path / "out.lvf").match("907 Oak St")


@pytest.fixture
def secured(service, monkeypatch):
    """A service whose tokens expire after the first page. `service.sign_ins` has each request for one."""
    monkeypatch.setenv("LVF_ARCGIS_USERNAME", USER)
    monkeypatch.setenv("LVF_ARCGIS_PASSWORD", PASSWORD)
    service.token, service.sign_ins, serve = "first-Zq9", [], service.reply
    service.token_url = service.url.partition("/rest/")[0] + "/tokens/"

    def reply(path, asked):
        if path == "/arcgis/rest/info":
            return {"authInfo": {"tokenServicesUrl": service.token_url}}
        if not path.endswith(("/generateToken", "/oauth2/token")):
            service.token = "second-Zq9" if asked.get("resultOffset") == "3" else service.token
            return serve(path, asked)
        service.sign_ins.append(path)
        if (asked.get("client_id"), asked.get("client_secret")) == (USER, PASSWORD):
            return {"access_token": service.token}
        if (asked.get("username"), asked.get("password")) == (USER, PASSWORD):
            return {"token": service.token}
        return {
            "error": {"code": 400, "message": "Unable to generate token.", "details": [json.dumps(asked)]}
        }

    service.reply = reply
    return service


def test_a_token_is_obtained_and_renewed_and_no_secret_is_kept(tmp_path, secured):
    ran = build(tmp_path)
    assert (ran.status, secured.sign_ins) == (0, ["/arcgis/tokens/generateToken"] * 2)
    assert "Zq9" not in ran.out + ran.err + (tmp_path / "out.lvf").read_text("latin-1") + "".join(
        secured.paths
    )


def test_a_public_service_is_never_sent_the_password(tmp_path, secured):
    del secured.reply
    secured.token = None
    assert (build(tmp_path).status, [path for path in secured.paths if "/rest/services/" not in path]) == (
        0,
        [],
    )


def test_a_wrong_password_is_not_repeated_when_the_server_echoes_it(tmp_path, secured, monkeypatch):
    monkeypatch.setenv("LVF_ARCGIS_PASSWORD", "wrong-Zq9")
    ran = build(tmp_path)
    assert (ran.status, "LVF_ARCGIS_PASSWORD" in ran.err, "Zq9" in ran.err, len(secured.sign_ins)) == (
        2,
        True,
        False,
        1,
    )


@pytest.mark.parametrize("path", ["/generateToken", "/oauth2/token"])
def test_the_password_goes_to_another_host_only_if_the_user_names_it(tmp_path, secured, path):
    secured.token_url = secured.url.replace("127.0.0.1", "localhost").partition("/rest/")[0] + path
    ran = build(tmp_path)
    assert (ran.status, "token_url" in ran.err, secured.sign_ins) == (2, True, [])
    ran = run("init", secured.url, "-o", tmp_path / "lvf.toml", "--force", "--token-url", secured.token_url)
    assert (ran.status, build(tmp_path).status) == (0, 0), ran.err
    assert "Zq9" not in ran.out + ran.err + (tmp_path / "lvf.toml").read_text()


@pytest.mark.parametrize("url", ["http://gis.example/tokens", "https://me:Zq9@gis.example/tokens", "tokens"])
def test_a_token_url_must_be_plain_and_encrypted(url):
    require_safe_token_url("https://gis.example:6443/tokens", "https://gis.example/x", is_configured=False)
    with pytest.raises(InputError) as raised:
        require_safe_token_url(url, "https://gis.example/x", is_configured=True)
    assert "Zq9" not in str(raised.value)


def test_koop_gives_the_answers_of_its_file_and_honors_a_where_in_the_url(tmp_path):
    node, port = program("node"), free_port()
    if not KOOP_MODULES.is_dir():
        skip_or_fail_as_missing("Koop")
    features = [  # more than one of Koop's pages
        {
            "type": "Feature",
            "properties": {
                "HOUSE_NUM": row // 2 * 3 + 7,
                "STREET": "OAK ST",
                "CITY": ("Ashby", "Brill")[row % 2],
            },
            "geometry": {"type": "Point", "coordinates": [-84.7 + row / 1e5, 43.1 + row % 2 / 100]},
        }
        for row in range(2100)
    ]
    (tmp_path / "data").mkdir()
    (tmp_path / "data/sites.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    from_file = Built(tmp_path / "data", tmp_path / "file.lvf")
    lines = [f"{number} Oak St, {town}" for number in (7, 8, 1507, 3154) for town in ("Ashby", "Brill")]
    url = f"http://127.0.0.1:{port}/file-geojson/rest/services/sites/FeatureServer"

    def load(name, address):
        ran = run("init", address, "-o", tmp_path / name / "lvf.toml")
        assert ran.status == 0, ran.err
        return built(tmp_path / name)

    environment = {"NODE_PATH": str(KOOP_MODULES)}
    with running_process(
        [node, "-e", KOOP_SERVER, port], tmp_path / "log", cwd=tmp_path, env=environment
    ) as koop:
        wait_until(lambda: is_listening(port) or koop.poll() is not None, 120)
        assert koop.poll() is None, (tmp_path / "log").read_text()
        whole, brill = load("whole", url), load("brill", f"{url}/0/query?where=CITY%3D'Brill'&f=json")
    assert whole.outcomes(*lines) == from_file.outcomes(*lines)
    assert whole.match(lines[-1]).location == from_file.match(lines[-1]).location
    assert [county.ran.json["counts"]["sites"] for county in (whole, brill)] == [2100, 1050]
    assert [brill.match(line) is not None for line in lines[:2]] == [False, True]
