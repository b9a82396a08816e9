"""A build reads files however people have saved them, and gives one clear error for bad input."""

import json
import zipfile

import pyogrio.raw
import pyproj
import pytest
import shapely
import xlsxwriter

import lvf
from loaders.clean import cell_values
from loaders.sources import layer_catalog
from tests import gis_fixtures
from tests.support import run

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")
ROAD = {"STREET": "CÔTÉ RD", "LF": 1, "LT": 99, "RF": 2, "RT": 98}
FIELDS = (
    'fields = { street = "street", from_left = "LF", to_left = "LT", from_right = "RF", to_right = "RT" }'
)
SITE_FIELDS = 'fields = { number = "num", street = "street", postal_code = "zip", x = "x", y = "y" }'
LINE = gis_fixtures.line((0, 0), (200, 0))


def run_build(folder, text):
    (folder / "lvf.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return run("build", folder / "lvf.toml", "-o", folder / "out.lvf", "--json")


def build_roads(folder, path, more=""):
    return run_build(folder, f'[[centerlines]]\npath = "{path}"\n{more}\n{FIELDS}')


def assert_has_the_road(folder, result):
    assert result.status == 0, result.err
    match = lvf.open(folder / "out.lvf").validate("51 Cote Rd").match
    assert (match.label, match.side) == ("51 CÔTÉ RD", "left")
    assert (match.location.lat, match.location.lon) == pytest.approx((38.848953, -80.998828), abs=2e-5)


def error_message(result):
    """Return the error message of a build that must have failed."""
    assert (result.status, result.out) == (2, "")
    assert result.err.count("Error:") == 1
    return result.err.partition("Error:")[2]


def write_zip(path, files, inside=""):
    with zipfile.ZipFile(path, "w") as archive:
        for file, name in files:
            archive.write(file, inside + name)


@pytest.mark.parametrize("name", ["roads.shp", "roads.gpkg", "roads.geojson", "roads.gdb"])
@pytest.mark.parametrize("crs", [gis_fixtures.UTM, "EPSG:4326", "EPSG:3857", "ESRI:102751"])
def test_every_format_and_crs_gives_the_same_point(tmp_path, name, crs):
    shape = shapely.transform(
        LINE, pyproj.Transformer.from_crs(gis_fixtures.UTM, crs, always_xy=True).transform, interleaved=False
    )
    gis_fixtures.write(tmp_path / name, [ROAD], [shape], crs)
    assert_has_the_road(tmp_path, build_roads(tmp_path, name))


@pytest.mark.parametrize("written", ["utf-8", "cp1252"])
@pytest.mark.parametrize("declared", [None, "UTF-8", "1252", "nonsense"])
def test_a_missing_or_wrong_code_page_does_not_matter(tmp_path, written, declared):
    gis_fixtures.write(tmp_path / "roads.shp", [ROAD], [LINE], encoding=written)
    (tmp_path / "roads.cpg").unlink(missing_ok=True)
    if declared:
        (tmp_path / "roads.cpg").write_text(declared)
    assert_has_the_road(tmp_path, build_roads(tmp_path, "roads.shp"))


def test_a_dos_code_page_is_refused_until_it_is_named(tmp_path):
    gis_fixtures.write(tmp_path / "roads.shp", [{**ROAD, "STREET": "Côté Rd"}], [LINE], encoding="cp850")
    (tmp_path / "roads.cpg").unlink()
    assert "encoding" in error_message(build_roads(tmp_path, "roads.shp"))
    build_roads(tmp_path, "roads.shp", 'encoding = "cp850"')
    assert lvf.open(tmp_path / "out.lvf").validate("1 Cote Rd").match.label == "1 Côté Rd"


@pytest.mark.parametrize("ends", [("1.0", "99.0"), ("0001", "0099"), (" 1 ", "99\t"), (1.0, 99.0)])
def test_numbers_may_be_floats_text_or_padded(tmp_path, ends):
    gis_fixtures.write(
        tmp_path / "roads.gpkg", [{**ROAD, "LF": ends[0], "LT": ends[1], "RF": "<Null>", "RT": "  "}], [LINE]
    )
    assert_has_the_road(tmp_path, build_roads(tmp_path, "roads.gpkg"))


def test_heights_and_measures_are_ignored(tmp_path):
    measured = shapely.from_wkt(
        f"LINESTRING ZM ({gis_fixtures.X} {gis_fixtures.Y} 300 0, {gis_fixtures.X + 200} {gis_fixtures.Y} 900 5)"
    )
    gis_fixtures.write(tmp_path / "roads.gpkg", [ROAD], [measured])
    assert shapely.from_wkb(pyogrio.raw.read(tmp_path / "roads.gpkg")[2][0]).has_z
    assert_has_the_road(tmp_path, build_roads(tmp_path, "roads.gpkg"))


@pytest.mark.parametrize("path", ["all.zip", "all.zip/2026 export/ROADS.SHP", "ALL.zip\\\\2026 export"])
def test_a_zip_may_have_subfolders_and_upper_case_extensions(tmp_path, path):
    gis_fixtures.write(tmp_path / "source/roads.shp", [ROAD], [LINE])
    write_zip(
        tmp_path / "all.zip",
        [(file, file.name.upper()) for file in (tmp_path / "source").iterdir()],
        "2026 export/",
    )
    assert_has_the_road(tmp_path, build_roads(tmp_path, path))


@pytest.mark.parametrize("inside", ["county.gdb/", ""])
def test_a_geodatabase_may_be_zipped(tmp_path, inside):
    gis_fixtures.write(tmp_path / "county.gdb", [ROAD], [LINE], layer="roads")
    write_zip(
        tmp_path / "all.zip", [(file, file.name) for file in (tmp_path / "county.gdb").iterdir()], inside
    )
    assert_has_the_road(tmp_path, build_roads(tmp_path, "all.zip", 'layer = "ROADS"'))


@pytest.mark.parametrize("name", ["../escape.shp", "/escape.shp", "a\\..\\..\\escape.shp"])
def test_a_zip_that_points_outside_its_folder_is_refused(tmp_path, name):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr(name, "")
    assert "outside its folder" in error_message(build_roads(tmp_path, "all.zip"))


def test_a_zip_past_the_size_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(layer_catalog, "MAX_UNPACKED_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("roads.dbf", bytes(1001))
    assert "over the limit" in error_message(build_roads(tmp_path, "all.zip"))


@pytest.mark.parametrize(
    "path", ["http://127.0.0.1:9/roads.geojson", "/vsicurl/http://127.0.0.1:9/roads.shp", "PG:dbname=gis"]
)
def test_only_local_files_are_read(tmp_path, path):
    assert "not a local file" in error_message(build_roads(tmp_path, path))


@pytest.mark.parametrize(
    "content",
    [
        '<OGRVRTDataSource><OGRVRTLayer name="Feature"><SrcDataSource>/vsicurl/http://127.0.0.1:9/a</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>',
        '{"type": "FeatureCollection", "crs": {"properties": {"href": "http://127.0.0.1:9/"}, "type": "link"}, "features": []}',
    ],
)
def test_a_file_that_would_make_gdal_fetch_something_is_refused(tmp_path, content):
    (tmp_path / "roads.geojson").write_text(content)
    assert any(
        expected in error_message(build_roads(tmp_path, "roads.geojson"))
        for expected in ("not GeoJSON", "link, which is never followed")
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_the_source_file_may_be_in_any_usual_encoding(tmp_path, encoding):
    gis_fixtures.write(tmp_path / "roads.shp", [ROAD], [LINE])
    result = run_build(
        tmp_path, f'name = "Comté"\r\n[[centerlines]]\r\npath = "roads.shp"\r\n{FIELDS}\r\n'.encode(encoding)
    )
    assert result.json["name"] == "Comté"


TABLE = [["num", "street", "zip", "x", "y"], ["57", "Côté Rd", "01730", "-71.25", "42.5"]]


def as_text(rows, delimiter=","):
    return "".join(delimiter.join(row) + "\r\n" for row in rows)


@pytest.mark.parametrize(
    "content",
    [
        *(
            as_text(TABLE).encode(encoding)
            for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")
        ),
        as_text(TABLE, ";").replace(".", ",").encode(),
        ("sep=;\r\n" + as_text(TABLE, ";")).encode(),
        as_text(TABLE, "\t").encode("utf-16"),
        as_text([["Address points, 2026"], [], TABLE[0], [""] * 5, TABLE[1], []]).encode(),
        as_text(
            [[" NUM", "Street ", "ZIP", "X", "Y"], ["57.0", " Côté  Rd", "1730.0", "-71.25", "42.5"]]
        ).encode(),
        None,
    ],
)
def test_a_table_of_sites_reads_the_same_however_it_was_saved(tmp_path, content):
    name = "sites.csv" if content else "sites.xlsx"
    if content:
        (tmp_path / name).write_bytes(content)
    else:
        with xlsxwriter.Workbook(tmp_path / name) as workbook:
            sheet = workbook.add_worksheet()
            for position, row in ((0, ["Sites"]), (2, TABLE[0]), (4, [57, "Côté Rd", 1730, -71.25, 42.5])):
                sheet.write_row(position, 0, row)
    assert run_build(tmp_path, f'state = "MA"\n[[sites]]\npath = "{name}"\n{SITE_FIELDS}').status == 0
    match = lvf.open(tmp_path / "out.lvf").validate("57 Cote Rd").match
    assert (match.label, match.location.lon, match.location.lat) == ("57 Côté Rd, MA 01730", -71.25, 42.5)


@pytest.mark.parametrize(
    ("written", "state", "cleaned"),
    [
        ("1730", "MA", "01730"),
        ("920", "PR", "00920"),
        ("7870", "TX", "?"),
        ("97000.0", "OR", "97000"),
        ("17301234", "MA", "01730"),
        ("0", "TX", ""),
    ],
)
def test_a_zip_code_is_padded_only_where_its_state_has_leading_zeros(written, state, cleaned):
    assert cell_values.clean_postal_code(written, state, 0) == cleaned


def test_building_outlines_and_addresses_in_one_column_are_sites(tmp_path):
    rows = [{"ADDR": "57 1/2 N Oak St Apt 4"}, {"ADDR": "12B Route # 9, Ashby"}]
    gis_fixtures.write(
        tmp_path / "buildings.gpkg", rows, [gis_fixtures.box(0, 0, 10, 10), gis_fixtures.box(50, 0, 60, 10)]
    )
    run_build(tmp_path, '[[sites]]\npath = "buildings.gpkg"\nfields = { address = "addr" }')
    labels = [
        lvf.open(tmp_path / "out.lvf").validate(q).match.label
        for q in ("57.5 North Oak St #4", "12-B Route 9")
    ]
    assert labels == ["57 1/2 N Oak St Apt 4", "12B Route # 9"]


def test_bad_rows_are_skipped_and_counted(tmp_path):
    shapes = [
        LINE,
        None,
        gis_fixtures.line((5, 5), (5, 5)),
        shapely.LineString([(0, 0), (gis_fixtures.X, gis_fixtures.Y)]),
        gis_fixtures.point(1, 1),
    ]
    gis_fixtures.write(
        tmp_path / "roads.geojson", [{**ROAD, "LT": 0 if row else 99} for row in range(5)], shapes
    )
    places = ["-81,38.85", "0,0", "0.00001,0", "-1.797e308,-1.797e308", ",", "-81,38.85"]
    (tmp_path / "sites.csv").write_text(
        "num,street,zip,x,y\n"
        + "".join(f"{n},Elm St,,{xy}\n" for n, xy in zip([1, 2, 3, 4, 5, "TBD"], places, strict=True))
    )
    report = run_build(
        tmp_path,
        f'[[centerlines]]\npath = "roads.geojson"\n{FIELDS}\n[[sites]]\npath = "sites.csv"\n{SITE_FIELDS}',
    ).json
    assert [report["counts"][name] for name in ("centerlines", "sites", "skipped")] == [1, 1, 9]
    assert sorted((note["layer"], note["row"]) for note in report["skipped"]) == [
        ("roads.geojson", n) for n in (2, 3, 4, 5)
    ] + [("sites.csv", n) for n in (2, 3, 4, 5, 6)]
    assert "row 3: Its line has no length." in run("info", tmp_path / "out.lvf").out


def test_an_invalid_polygon_is_repaired_and_reported(county):
    county.street("OAK ST", municipality="Ashby")
    county.zone(esn="1", ring=[(0, -90), (200, 90), (200, -90), (0, 90)])
    assert county.validate("1 Oak St").match.esn == "1"
    assert [note.code for note in county.engine.snapshot.header.notes] == ["repaired_geometry"]


def test_overlapping_ranges_and_unmapped_name_parts_are_in_the_load_report(tmp_path):
    rows = [{"NAME": "100", "PRETYPE": "COUNTY ROAD", "LF": low, "LT": 199} for low in (101, 151)]
    gis_fixtures.write(tmp_path / "roads.shp", rows, [LINE, LINE])
    report = run_build(
        tmp_path,
        '[[centerlines]]\npath = "roads.shp"\nfields = { name = "name", from_left = "lf", to_left = "lt" }',
    ).json
    unmapped, no_town, overlap = (note["message"] for note in report["warnings"])
    assert "no town" in no_town
    assert "PRETYPE" in unmapped
    assert "151 to 199 are in both" in overlap


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f'[[centerlines]]\npath = "road.shp"\n{FIELDS}', "Did you mean 'roads.shp'"),
        (f'[[centerlines]]\npath = "two.gpkg"\nlayer = "old_road"\n{FIELDS}', "Did you mean 'old_roads'"),
        (f'[[centerlines]]\npath = "two.gpkg"\n{FIELDS}', "holds several layers"),
        ('[[centerlines]]\npath = "roads.shp"\nfields = { street = "STRET" }', "Did you mean 'STREET'"),
        ('[[centerlines]]\npath = "roads.shp"\nfields = { stret = "STREET" }', "Did you mean 'street'"),
        ('[[centerlines]]\npath = "roads.shp"\nfields = { street = "STREET", from_left = "LF" }', "to_left"),
        ('[[centerline]]\npath = "roads.shp"', "Did you mean 'centerlines'"),
        ('[[centerlines]]\npath = "roads.shp"\nschema = "nina"', "Did you mean 'nena'"),
        ('[[centerlines]]\npath = "roads.shp"\nschema = "nena"', "has no column 'St_Name'"),
        ('[[centerlines]\npath = "roads.shp"', "not valid TOML"),
        ('require_site = "yes"\n[[sites]]\npath = "a.csv"', "require_site"),
        (f'[[centerlines]]\npath = "bare.shp"\n{FIELDS}', "coordinate system"),
        (f'[[centerlines]]\npath = "roads.shp"\ncrs = "EPSG:4326"\n{FIELDS}', "not degrees"),
        (f'[[centerlines]]\npath = "roads.shp"\ncrs = "EPSG:2274"\n{FIELDS}', "outside the area"),
        (
            f'[[centerlines]]\npath = "roads.shp"\ncrs = "Tennessee"\n{FIELDS}',
            "not a known coordinate system",
        ),
        (f'[[centerlines]]\npath = "empty.geojson"\n{FIELDS}', "is empty"),
        (f'[[centerlines]]\npath = "zones.shp"\n{FIELDS}', "must be lines"),
        (f'[[centerlines]]\npath = "county.mdb"\n{FIELDS}', "Export each table"),
        (f'[[sites]]\npath = "swapped.csv"\n{SITE_FIELDS}', "swapped"),
        (f'[[sites]]\npath = "swapped.csv"\ncrs = "{gis_fixtures.UTM}"\n{SITE_FIELDS}', "look like degrees"),
        (
            f'[[centerlines]]\npath = "roads.shp"\n{FIELDS}\n[[zones]]\npath = "zones.shp"\ncrs = "EPSG:26916"',
            "wrong CRS",
        ),
    ],
)
def test_bad_input_gets_one_clear_message_and_leaves_the_old_snapshot(tmp_path, text, expected):
    for name in ("roads.shp", "bare.shp"):
        gis_fixtures.write(tmp_path / name, [ROAD], [LINE])
    for layer in ("roads", "old_roads"):
        gis_fixtures.write(tmp_path / "two.gpkg", [ROAD], [LINE], layer=layer)
    gis_fixtures.write(tmp_path / "zones.shp", [{"ESN": "1"}], [gis_fixtures.box(0, 0, 9, 9)])
    (tmp_path / "bare.prj").unlink()
    (tmp_path / "county.mdb").touch()
    (tmp_path / "empty.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": []}))
    (tmp_path / "swapped.csv").write_text("num,street,zip,x,y\n1,Oak St,,43.1,-89.4\n")
    (tmp_path / "out.lvf").write_text("the previous snapshot")
    assert expected in error_message(run_build(tmp_path, text))
    assert (tmp_path / "out.lvf").read_text() == "the previous snapshot"


def test_a_date_that_could_be_two_is_refused(county):
    county.site(1, "OAK ST", effective="01/02/2030")
    assert "year-month-day" in error_message(run("build", county.source(), "-o", county.folder / "out.lvf"))


def test_a_build_never_overwrites_its_own_source(county):
    county.street("OAK ST")
    assert "is an input" in error_message(run("build", county.source(), "-o", county.folder / "road.geojson"))
