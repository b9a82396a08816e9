"""Detecting a county's layers, for `lvf init` and for a build from a folder with no lvf.toml."""

import shutil
import tomllib

import pytest

import lvf
from index.locate.record_labels import range_label, site_label
from tests import gis_fixtures
from tests.county_builder import outcome
from tests.support import run, shared

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")
LINES = [gis_fixtures.line((0, 0), (200, 0)), gis_fixtures.line((0, 300), (200, 300))]


def detected_fields(folder, kind):
    ran = run("init", folder, "-o", folder / "lvf.toml")
    assert ran.status == 0, ran.err
    return tomllib.loads((folder / "lvf.toml").read_text())[kind][0]["fields"]


def roads(folder, ranges=("LF", "LT", "RF", "RT"), name="roads.shp", **columns):
    columns = columns or {"STREET": ["N OAK ST", "ELM RD"]}
    rows = [
        dict(zip(ranges, (1, 99, 2, 98), strict=False))
        | {column: cells[row] for column, cells in columns.items()}
        for row in range(2)
    ]
    gis_fixtures.write(folder / name, rows, LINES)


@pytest.mark.parametrize(
    "column_names",
    [
        "L_F_ADD L_T_ADD R_F_ADD R_T_ADD",
        "FRADDL TOADDL FRADDR TOADDR",
        "LEFT_FROM LEFT_TO RIGHT_FROM RIGHT_TO",
        "LF_ADDR LT_ADDR RF_ADDR RT_ADDR",
        "FromLeft ToLeft FromRight ToRight",
        "LeftFromAddress LeftToAddress RightFromAddress RightToAddress",
        "L_LOW L_HIGH R_LOW R_HIGH",
        "L_ADD_FROM L_ADD_TO R_ADD_FROM R_ADD_TO",
        "ADDR_FR_L ADDR_TO_L ADDR_FR_R ADDR_TO_R",
        "GIS_L_FROM GIS_L_TO GIS_R_FROM GIS_R_TO",
    ],
)
def test_range_columns_are_known_by_many_names(tmp_path, column_names):
    roads(tmp_path, column_names.split())
    fields = detected_fields(tmp_path, "centerlines")
    assert [fields[name] for name in ("from_left", "to_left", "from_right", "to_right")] == [
        h[:10] for h in column_names.split()
    ]


def test_a_column_is_known_by_its_values_when_its_name_says_nothing(tmp_path):
    roads(
        tmp_path,
        F1=["N", None],
        NAME=["OAK", "ELM"],
        F3=["ST", "RD"],
        TYPE=["PAVED", "GRAVEL"],
        ESN_LEFT=["1", "2"],
    )
    fields = detected_fields(tmp_path, "centerlines")
    assert [fields[name] for name in ("pre_directional", "name", "post_type", "esn_left")] == [
        "F1",
        "NAME",
        "F3",
        "ESN_LEFT",
    ]


@pytest.mark.parametrize(
    "row",
    [
        {"ADDRESS": 12, "STREET": "N OAK ST"},
        {"ADDRESS": "12 N OAK ST", "MAIL_ADDR": "9 ELM RD"},
        {"HOUSE_NO": "12", "PREFIX": "N", "ST_NAME": "OAK", "SUFFIX": "ST", "NAME": "SMITH"},
        {"ADDRNUM": 12, "PREDIR": "N", "FULLNAME": "N OAK ST"},
        {"SITUS_X": "12 N OAK ST"},
    ],
)
def test_sites_are_assembled_from_whatever_columns_they_have(tmp_path, row):
    gis_fixtures.write(tmp_path / "points.shp", [row | {"CITY": "ASHBY"}], [gis_fixtures.point(0, 0)])
    ran = run("init", tmp_path, "-o", tmp_path / "lvf.toml")
    assert "->  12 N OAK ST, ASHBY\n" in ran.out


def test_other_layers_and_columns_are_listed_as_unused(tmp_path):
    roads(tmp_path, STREET=["OAK ST", "ELM RD"], SPEED=[25, 35])
    gis_fixtures.write(tmp_path / "railroads.shp", [{"NAME": "CSX"}], LINES[:1])
    gis_fixtures.write(tmp_path / "points.shp", [{"ADDRESS": "12 OAK ST"}], [gis_fixtures.point(5, 5)])
    gis_fixtures.write(tmp_path / "parcels.shp", [{"ADDRESS": "12 OAK ST"}], [gis_fixtures.box(0, 0, 9, 9)])
    gis_fixtures.write(
        tmp_path / "FireDistricts.shp",
        [{"DISTRICT": "Station 4", "ACRES": 5}],
        [gis_fixtures.box(0, -99, 999, 999)],
    )
    (tmp_path / "readme.txt").write_text(
        "Exported in December, by the county.\nAsk, if unsure, at the office."
    )
    ran = run("build", tmp_path, "-o", tmp_path / "out.lvf")
    assert all(f"Not used: {name}" in ran.err for name in ("railroads.shp", "parcels.shp", "readme.txt"))
    assert "Columns that are not read: SPEED" in ran.err
    assert lvf.open(tmp_path / "out.lvf").validate("12 Oak St").match.agencies.fire.name == "Station 4"


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda folder: roads(folder, ("A1", "A2", "B1", "B2")), "from_left"),
        (lambda folder: roads(folder, ("FROM_ADDR_L", "TO_ADDR_L", "FROM_ADDR_R", "TO_ADDR_R")), "roads.shp"),
        (lambda folder: roads(folder, STREET=["OAK ST", "ELM RD"], L_FROM=[5, 7]), "could be LF or L_FROM"),
        (lambda folder: roads(folder, C7=["OAK", "ELM"]), "street name"),
        (
            lambda folder: [roads(folder, name=name) for name in ("roads.shp", "roads_2019.shp")],
            "same area",
        ),
    ],
)
def test_an_undecided_needed_field_stops_the_build_with_a_question(tmp_path, write, message):
    write(tmp_path)
    built, initialized = (
        run("build", tmp_path, "-o", tmp_path / "out.lvf"),
        run("init", tmp_path, "-o", tmp_path / "lvf.toml"),
    )
    assert (built.status, initialized.status, message in built.err) == (2, 2, True)
    assert "# QUESTION" in (tmp_path / "lvf.toml").read_text()
    assert not (tmp_path / "out.lvf").exists()


def test_init_does_not_overwrite_an_existing_file(tmp_path):
    roads(tmp_path)
    (tmp_path / "lvf.toml").write_text("# mine")
    assert (
        run("init", tmp_path, "-o", tmp_path / "lvf.toml").status,
        (tmp_path / "lvf.toml").read_text(),
    ) == (2, "# mine")


@pytest.mark.parametrize(("folder", "name"), [("cambridge-ma", "cambridge"), ("henry-tn", "henry")])
def test_a_real_folder_gives_the_same_matches_without_its_source_file(tmp_path, request, folder, name):
    shutil.copytree(shared(f"data/{folder}"), tmp_path / "bare", ignore=shutil.ignore_patterns("lvf.toml"))
    assert run("build", tmp_path / "bare", "-o", tmp_path / "out.lvf").status == 0
    detected, configured = lvf.open(tmp_path / "out.lvf"), lvf.open(request.getfixturevalue(f"{name}_path"))
    snapshot = request.getfixturevalue(name).snapshot
    labels = [site_label(snapshot, site) for site in range(0, len(snapshot.sites.number), 7)]
    labels += [
        range_label(snapshot, side, snapshot.sides.number_bounds(side)[1])
        for side in snapshot.streets.ranges.flat
    ]

    def answer(locator, q):
        verdict = locator.validate(q)
        match = verdict.match
        responders = match and (match.agencies.fire if name == "cambridge" else match.agencies)
        return (
            verdict.status,
            match
            and (
                match.source_id,
                match.address.street,
                match.location.lat,
                match.location.lon,
                match.side,
                match.esn,
            ),
            responders,
        )

    lines = [
        label.partition(",")[0]
        for label in labels
        if not {"PK", "TPK"} & set(label.upper().replace(",", "").split())
    ]
    differing = [q for q in lines if answer(detected, q) != answer(configured, q)]
    assert differing == []


def test_counties_in_different_schemas_and_crss_compile_into_one_snapshot(tmp_path, sample_folder):
    paths = shared("data/henry-tn"), shared("data/tiger/tl_2024_30059_addrfeat.shp"), sample_folder
    assert run("init", *paths, "-o", tmp_path / "lvf.toml").status == 0
    assert run("build", tmp_path / "lvf.toml", "-o", tmp_path / "out.lvf").status == 0
    locator = lvf.open(tmp_path / "out.lvf")
    assert [
        locator.validate(q).match.address.state
        for q in ("101 Hobby Rd", "201 Main St, Ashby, WV", "100 Newlan Creek Rd")
    ] == ["TN", "WV", "MT"]
    assert locator.validate("101 Hobby Rd").match.agencies.fire.name == "122-PARIS FD"
    assert outcome(locator.validate("101 Hobby Rd, WV")) == "place_mismatch"


AREA = [gis_fixtures.box(-99, -99, 999, 999)]


@pytest.mark.parametrize(
    ("name", "row", "shapes"),
    [
        ("Fire_Mutual_Aid_Zones", {"NAME": "Aid 1"}, AREA),
        ("Fire_Districts_2009_old", {"NAME": "Gone"}, AREA),
        ("Police_Jury_Districts", {"NAME": "Ward 1"}, AREA),
        ("Fire_Hydrants", {"NUMBER": 700, "STREET": "OAK ST"}, [gis_fixtures.point(5, 5)]),
        ("Retired_Addresses", {"ADDRESS": "700 OAK ST"}, [gis_fixtures.point(900, 5)]),
    ],
)
def test_a_layer_that_only_looks_like_ours_is_not_used(tmp_path, name, row, shapes):
    gis_fixtures.write(tmp_path / "Addresses.shp", [{"ADDRESS": "12 OAK ST"}], [gis_fixtures.point(5, 5)])
    gis_fixtures.write(tmp_path / "Fire_Districts.shp", [{"NAME": "Station 4"}], AREA)
    gis_fixtures.write(tmp_path / f"{name}.shp", [row], shapes)
    assert f"Not used: {name}.shp" in run("build", tmp_path, "-o", tmp_path / "out.lvf").err


@pytest.mark.parametrize("names", [("Fire_Districts", "Fire_Response"), ("Fire_Districts_old",)])
def test_duplicate_or_outdated_zones_are_asked_about(tmp_path, names):
    gis_fixtures.write(tmp_path / "Addresses.shp", [{"ADDRESS": "12 OAK ST"}], [gis_fixtures.point(5, 5)])
    for name in names:
        gis_fixtures.write(tmp_path / f"{name}.shp", [{"NAME": name}], AREA)
    ran = run("build", tmp_path, "-o", tmp_path / "out.lvf")
    assert (ran.status, names[-1] in ran.err) == (2, True)


@pytest.mark.parametrize(
    "row",
    [
        {"HOUSE_NUM": 5, "STREET": "OAK ST", "OWNER": "A B", "MAIL_CITY": "MIAMI", "SITUS_CITY": "ASHBY"},
        {"ADD_NUM": 5, "NAME": "Resident", "ROAD": "OAK", "RD_TYPE": "ST", "CITY": "ASHBY"},
        {"FIRE_NUM": 5, "NUMBER": 1, "ROAD_NAME": "OAK ST", "CITY": "ASHBY"},
    ],
)
def test_an_owner_a_resident_and_a_counter_are_no_part_of_the_address(tmp_path, row):
    gis_fixtures.write(tmp_path / "Addresses.shp", [row], [gis_fixtures.point(5, 5)])
    run("build", tmp_path, "-o", tmp_path / "out.lvf")
    locator = lvf.open(tmp_path / "out.lvf")
    assert [outcome(locator.validate(q)) for q in ("5 Oak St", "5 Oak St Miami")] == [
        "5 OAK ST, ASHBY",
        "place_mismatch",
    ]
