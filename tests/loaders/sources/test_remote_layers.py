"""Reading from a feature service and from PostGIS, and never fetching anything that a data file links to."""

import json
import threading
from unittest import mock

import msgspec
import pytest

from index.errors import InputError
from index.locate.record_labels import range_label, site_label
from index.snapshot.open_snapshot import Snapshot
from loaders.sample.sample_folder import write_sample
from loaders.sources.layer_catalog import LayerCatalog
from tests.loaders.build_helpers import Built, built, sites
from tests.loaders.sources.layer_servers import FeatureService, copy_into, postgis
from tests.support import run, skip_or_fail_as_missing, wait_until

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")
SECRET = "s3cret-Zq9"


@pytest.fixture(autouse=True)
def _no_waiting():
    with mock.patch("loaders.sources.arcgis_service.RETRY_WAITS_S", (0, 0, 0)):
        yield


@pytest.fixture(scope="module")
def from_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    write_sample(folder, sites=1200)
    return Built(folder / "county.gpkg", folder / "out.lvf")


@pytest.fixture(scope="module")
def database(from_files):
    try:
        import psycopg
    except ImportError:
        skip_or_fail_as_missing("psycopg")
    with postgis(SECRET) as url, psycopg.connect(url, password=SECRET, autocommit=True) as connection:
        copy_into(connection, from_files.path.with_name("county.gpkg"))
        yield url, connection


def answers(county, reference):
    snapshot = Snapshot.open(reference.path)
    lines = [site_label(snapshot, site) for site in range(0, len(snapshot.sites.number), 5)]
    lines += [
        range_label(snapshot, side, snapshot.sides.number_bounds(side)[1])
        for side in snapshot.streets.ranges.flat[::5]
    ]
    return [
        msgspec.to_builtins(county.locator.validate(line)) | {"snapshot": ""}
        for line in [*lines, "101 County Road 10"]
    ]


def init_and_build(folder, url):
    """Run `lvf init` and a build on a URL, and check that neither shows or stores the secret."""
    ran = run("init", url, "-o", folder / "lvf.toml")
    assert (ran.status, "Fetched" in ran.err) == (0, True), ran.err
    county = built(folder)
    stored = (folder / "lvf.toml").read_bytes() + county.path.read_bytes()
    assert SECRET not in ran.out + ran.err + county.ran.out + county.ran.err + stored.decode("latin-1")
    return county


@pytest.mark.parametrize("paginates", [True, False])
def test_a_feature_service_gives_the_answers_of_its_files(tmp_path, monkeypatch, from_files, paginates):
    monkeypatch.setenv("LVF_ARCGIS_TOKEN", SECRET)
    service = FeatureService(from_files.path.with_name("county.gpkg"), paginates=paginates, token=SECRET)
    with service.serving() as url:
        assert answers(init_and_build(tmp_path, url), from_files) == answers(from_files, from_files)
        assert run("check", tmp_path / "lvf.toml").status == 0
    assert SECRET not in "".join(service.paths)


def test_postgis_gives_the_answers_of_its_files(tmp_path, monkeypatch, from_files, database):
    monkeypatch.setenv("PGPASSWORD", SECRET)
    assert answers(
        init_and_build(tmp_path, database[0].replace("gis@", f"gis:{SECRET}@")), from_files
    ) == answers(from_files, from_files)
    assert run("check", tmp_path / "lvf.toml").status == 0


def test_all_of_a_databases_layers_are_read_at_one_moment(monkeypatch, database):
    monkeypatch.setenv("PGPASSWORD", SECRET)
    url, connection = database
    connection.execute("CREATE TABLE notes AS SELECT 'before' AS said")
    with LayerCatalog() as catalog:
        notes = next(layer for layer in catalog.list_remote_layers(url) if layer.name == "notes")
        connection.execute("UPDATE notes SET said = 'after'")
        assert notes.read(["said"]).columns["said"].tolist() == ["before"]
        assert notes.database.fetch_rows("SHOW transaction_read_only") == [("on",)]


@pytest.fixture
def points(database, monkeypatch, tmp_path):
    """A table of two sites in a schema that lasts for one test, with an lvf.toml for it. Yields a connection."""
    monkeypatch.setenv("PGPASSWORD", SECRET)
    url, connection = database
    connection.execute(
        "CREATE SCHEMA s; CREATE TABLE s.points (address text, geom geometry); INSERT INTO s.points VALUES "
        "('10 OAK ST', 'SRID=4326;POINT(-84.7 43.1)'), ('24 ELM ST', 'SRID=4326;POINT(-84.701 43.1)')"
    )
    (tmp_path / "lvf.toml").write_text(f'[[sites]]\nurl = "{url}"\nlayer = "s.points"\n')
    yield connection
    connection.execute("DROP SCHEMA s CASCADE")


def build_error(folder):
    ran = run("build", folder, "-o", folder / "out.lvf")
    assert ran.status == 2
    return ran.err


REFILLS = [
    "TRUNCATE s.points; INSERT INTO s.points VALUES ('37 ASH ST', 'SRID=4326;POINT(-84.7 43.1)')",
    "DROP TABLE s.points; CREATE TABLE s.points AS "
    "SELECT '37 ASH ST'::text AS address, 'SRID=4326;POINT(-84.7 43.1)'::geometry AS geom",
]


@pytest.mark.parametrize("refill", REFILLS)
def test_a_table_that_is_being_refilled_is_waited_for(tmp_path, points, refill):
    def commit_when_blocking():
        try:
            wait_until(lambda: points.execute("SELECT 1 FROM pg_locks WHERE NOT granted").fetchall())
        finally:
            points.execute("COMMIT")

    points.execute(f"BEGIN; {refill}")
    committer = threading.Thread(target=commit_when_blocking)
    committer.start()
    try:
        assert built(tmp_path).outcomes("37 Ash St") == ["37 ASH ST"]
    finally:
        committer.join()


def test_a_refill_behind_a_view_after_other_rows_were_read_is_refused(database, points):
    points.execute("CREATE VIEW s.shown AS TABLE s.points; CREATE TABLE s.notes AS SELECT 1 AS said")
    with LayerCatalog() as catalog:
        layers = {layer.name: layer for layer in catalog.list_remote_layers(database[0])}
        layers["s.notes"].read(["said"])
        points.execute(REFILLS[0])
        with pytest.raises(InputError, match=r"s\.points .* was refilled"):
            layers["s.shown"].read(["address"])


def test_a_lock_that_lasts_is_refused(tmp_path, points):
    with points.transaction(), mock.patch("loaders.sources.postgis_layers.LOCK_TIMEOUT_S", 0.05):
        points.execute("LOCK s.points")
        assert "kept it locked" in build_error(tmp_path)


def test_a_view_that_fails_is_left_out_unless_it_is_asked_for(tmp_path, database, points):
    points.execute("CREATE VIEW s.broken AS SELECT 1 / (length(address) - 9) AS ratio FROM s.points")
    ran = run("init", database[0], "-o", tmp_path / "other.toml", "--json")
    assert (ran.status, "division by zero" in str(ran.json["unused"])) == (0, True)
    (tmp_path / "lvf.toml").write_text(f'[[sites]]\nurl = "{database[0]}"\nlayer = "s.broken"\n')
    assert "division by zero" in build_error(tmp_path)


def test_a_foreign_table_is_read(tmp_path, database, points):
    points.execute(
        "CREATE EXTENSION file_fdw SCHEMA s; CREATE SERVER files FOREIGN DATA WRAPPER file_fdw; "
        "DO $$ DECLARE file text := current_setting('data_directory') || '/points.txt'; BEGIN "
        "EXECUTE format('COPY s.points TO %L', file); DROP TABLE s.points; "
        "EXECUTE format('CREATE FOREIGN TABLE s.points (address text, geom geometry) SERVER files "
        "OPTIONS (filename %L)', file); END $$"
    )
    assert built(tmp_path).outcomes("24 Elm St") == ["24 ELM ST"]


def test_mixed_srids_are_transformed_and_a_missing_one_is_refused(tmp_path, points):
    points.execute("UPDATE s.points SET geom = ST_Transform(geom, 26916) WHERE address = '24 ELM ST'")
    county = built(tmp_path)
    assert [county.match(line).location.lon for line in ("10 Oak St", "24 Elm St")] == pytest.approx(
        [-84.7, -84.701]
    )
    points.execute("UPDATE s.points SET geom = ST_SetSRID(geom, 0) WHERE address = '24 ELM ST'")
    assert "no SRID" in build_error(tmp_path)


def test_a_wrong_password_is_not_repeated(tmp_path, database):
    ran = run("init", database[0].replace("gis@", "gis:wrong-Zq9@"), "-o", tmp_path / "lvf.toml")
    assert (ran.status, "PGPASSWORD" in ran.err, "Zq9" in ran.err) == (2, True, False)


@pytest.fixture
def service(tmp_path):
    rows = (f"{number}|OAK|1" for number in range(1, 8))
    domain = {"type": "codedValue", "codedValues": [{"code": 1, "name": "ST"}]}
    file = sites(tmp_path / "served", "\n".join(["HOUSE_NUM|ST_NAME|ST_TYPE", *rows]))
    service = FeatureService(file, page_size=3, domains={"ST_TYPE": domain})
    with service.serving() as service.url:
        (tmp_path / "lvf.toml").write_text(f'[[sites]]\nurl = "{service.url}/0"\n')
        yield service


def test_a_services_domains_are_decoded_and_a_transient_failure_is_retried(tmp_path, service):
    failures = [b'{"features": [', {"error": {"code": 503, "message": "Busy"}}]
    service.fault = lambda _, reply: failures.pop() if "features" in reply and failures else reply
    assert built(tmp_path).outcomes("7 Oak St") == ["7 OAK ST"]


@pytest.mark.parametrize(
    ("last_page", "message"),
    [
        (
            lambda reply: {"error": {"code": 400, "message": "Unable to complete operation."}},
            "Unable to complete",
        ),
        (lambda reply: reply | {"features": []}, "6 different rows of the 7"),
        (lambda reply: b"<html>Gateway", "not JSON"),
    ],
)
def test_a_broken_transfer_builds_nothing(tmp_path, service, last_page, message):
    service.fault = lambda parameters, reply: (
        last_page(reply) if parameters.get("resultOffset") == "6" else reply
    )
    ran = run("build", tmp_path / "lvf.toml", "-o", tmp_path / "out.lvf")
    assert (ran.status, message in ran.err, (tmp_path / "out.lvf").exists()) == (2, True, False)


def test_a_refused_token_is_not_repeated(tmp_path, monkeypatch, service):
    service.token = "another"
    monkeypatch.setenv("LVF_ARCGIS_TOKEN", SECRET)
    ran = run("build", tmp_path / "lvf.toml", "-o", tmp_path / "out.lvf")
    assert (ran.status, "LVF_ARCGIS_TOKEN" in ran.err, SECRET in ran.err) == (2, True, False)


def _linking_files(url):
    layer = f'<OGRVRTLayer name="sites"><SrcDataSource>/vsicurl/{url}/a.csv</SrcDataSource></OGRVRTLayer>'
    linked = {
        "type": "FeatureCollection",
        "crs": {"type": "link", "properties": {"href": url}},
        "features": [],
    }
    return {
        "vrt": f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>",
        "pipeline": json.dumps(
            {"type": "gdal_streamed_alg", "command_line": f"gdal vector pipeline ! read {url}", "Feature": 1}
        ),
        "crs": json.dumps(linked),
        "escaped crs": json.dumps(linked).replace('"crs"', '"\\u0063rs"'),
    }


@pytest.mark.parametrize("name", ["sites.geojson", "sites.gpkg", "sites.shp", "sites.dbf"])
@pytest.mark.parametrize("kind", _linking_files(""))
def test_a_data_file_fetches_nothing(tmp_path, service, name, kind):
    (tmp_path / name).write_text(_linking_files(service.url)[kind])
    assert (run("build", tmp_path / name, "-o", tmp_path / "out.lvf").status, service.paths) == (2, [])
