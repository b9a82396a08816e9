"""Each built-in schema, on a delivery written from its document's tables, and on the sample county."""

import shutil
import zipfile

import numpy as np
import pyogrio.raw
import pytest
import shapely

import lvf
from index.search.describe import site_label
from loaders.sample import SCHEMAS
from tests import gis
from tests.county import outcome
from tests.support import run, shared

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")


def opened(source, output):
    ran = run("build", source, "-o", output / "built.lvf")
    assert ran.status == 0, ran.err
    return lvf.open(output / "built.lvf")


def table(text):
    header, *rows = ([cell.strip() for cell in line.split("|")] for line in text.strip().splitlines())
    return [
        {
            name: int(cell) if cell.lstrip("-").isdigit() else cell or None
            for name, cell in zip(header, row, strict=True)
        }
        for row in rows
    ]


def as_text(rows):
    return [{name: None if cell is None else str(cell) for name, cell in row.items()} for row in rows]


def west_virginia(folder):
    streets = table("""
    STREET_ID|STREET_TYP|LABEL_ID|L_FROM_ADD|L_TO_ADD|R_FROM_ADD|R_TO_ADD|L_POST_ID|L_CNTY_ID|R_CNTY_ID|L _ZIP|L_ESN|R_ESN|MSAG_LLC|LEFT_IS_OD|FLIP_FLAG|DELREC|CONFIRMED
    1 |17|10|1  |99 |2  |98 |7|54057|54057|26726|101|101|3|1| | |1
    -2|15|11|100|199|100|199|7|54057|54057|26726|101|101|3|0|F| |1
    3 |23|15|1  |99 |2  |98 |7|54057|54057|26726|101|101|3|1| | |1
    4 |17|16|1  |99 |2  |98 |7|54057|54057|26726|101|101|3|1| |D|1""")
    gis.write(folder / "STREET.shp", streets, [gis.line((0, y), (200, y)) for y in (0, 300, 600, 900)])
    names = "NAME_ID|PREFIX_DIR|NAME|SUFFIX_TYP\n10|N|OAK|ST\n11||BORDER|RD\n12||STATE LINE|RD\n13||ROUTE 46|\n14||OLD MILL|RD\n15||FUTURE|DR\n16||GONE|LN"
    gis.write(folder / "STREET_NAME.dbf", table(names))
    joins = "10,1,0,L,P 10,1,0,R,P 13,1,0,L,S 14,1,1,L,P 11,-2,0,L,P 12,-2,0,R,P 15,3,0,,P 16,4,0,,P"
    (folder / "street_name_join.csv").write_text(
        "NAME_ID,STREET_ID,HISTORIC,SIDE,NAME_ORDER\n" + joins.replace(" ", "\n")
    )
    sites = table("""
    SITE_ID|SITE_TYPE|STREET_ID|SIDE|ESN|ADDR_LABEL|ADDRESS_NU|POST_ID|CNTY_ID|ZIP|MSAG_LLC|ADDRESSABL|DELREC|CONFIRMED
    1 |R2|1 |L|101|11  |11 |7|54057|26726|3|1| |1
    -2|P7|-2|R|101|A215|215|7|54057|26726|3|1| |1
    3 |EH|1 |L|101|501 |501|7|54057|26726|3|0| |1
    4 |R1|1 |L|101|503 |503|7|54057|26726|3|1|D|1
    5 |R1|3 |L|101|5   |5  |7|54057|26726|3|1| |1""")
    gis.write(folder / "SITE.shp", as_text(sites), [gis.point(30, y) for y in (20, 320, 20, 20, 620)])
    gis.write(
        folder / "UNIT.dbf",
        as_text(
            table("UNIT_ID|SITE_ID|UNIT_NUM|LOC_INFO|DELREC\n1|1|2|Upstairs|\n2|1|3||D\n3|-2||Red door|")
        ),
    )
    old = "OLDADD_ID|SITE_ID|UNIT_ID|RES_NAME|BOX|NUM|STREET|PHONE_NUM\n1|1||JANE DOE|45||RR 2|3045550123\n2|1|1|JANE DOE||8|HOLLER RD|3045550123"
    gis.write(folder / "OLD_ADDRESS.dbf", table(old))
    gis.write(
        folder / "AGENCY.dbf",
        table("AGENCY_ID|AGENCY_NAM|AGENCY_TYP\n1|Keyser VFD|2\n-2|Mineral Sheriff|1\n3|Mineral 911|"),
    )
    gis.write(
        folder / "EMERGENCY_ZONE.shp",
        table("ESN|ESA_FIRE|ESA_LAW|ESA_EMS|ESA PSAP\n101|1|-2|1|3"),
        [gis.box(-99, -99, 999, 999)],
    )
    gis.write(
        folder / "UNNAMED_ROAD.shp", table("UNROAD_ID|UNROAD_TYP\n1|16"), [gis.line((100, 0), (100, 50))]
    )
    (folder / "POSTAL_LLC.csv").write_text("CNTY_ID,POST_ID,LASTLINE\n54057,7,Keyser\n54057,8,Elk Garden")
    (folder / "MSAG_LLC.csv").write_text("ID,COMMUNITY\n3,NEW CREEK")
    return folder


@pytest.fixture(scope="module")
def wv(tmp_path_factory):
    folder = west_virginia(tmp_path_factory.mktemp("wv"))
    return opened(folder, folder), folder


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("11 N Oak St, Keyser, Mineral County", "11 N OAK ST, NEW CREEK, WV 26726"),
        ("11 N Oak St Apt 2", "11 N OAK ST UNIT 2, NEW CREEK, WV 26726"),
        ("A215 State Line Rd", "A215 STATE LINE RD, NEW CREEK, WV 26726"),
        ("150 Border Rd", "150 BORDER RD, NEW CREEK, WV 26726"),
        ("151 State Line Rd", "151 STATE LINE RD, NEW CREEK, WV"),
        ("151 Border Rd", "wrong_parity"),
        ("13 Route 46", "alias"),
        ("13 Old Mill Rd", "alias"),
        ("RR 2 Box 45", "former_address"),
        ("501 N Oak St", "number_out_of_range"),
        ("503 N Oak St", "number_out_of_range"),
        ("5 Future Dr", "street_unknown"),
        ("5 Gone Ln", "street_unknown"),
    ],
)
def test_west_virginias_joins_and_flags(wv, typed, expected):
    assert outcome(wv[0].validate(typed)) == expected


def test_west_virginias_codes_come_out_as_words(wv):
    match = wv[0].validate("A215 State Line Rd").match
    assert (match.address.site_type, match.address.county, match.address.location_info) == (
        "Fire",
        "Mineral",
        "Red door",
    )
    assert (match.agencies.law.name, match.agencies.psap.name, match.road_class) == (
        "Mineral Sheriff",
        "Mineral 911",
        "Private Roads",
    )
    assert wv[0].validate("8 Holler Rd").candidates[0].address.location_info == "Upstairs"
    assert wv[0].validate("11 N Oak St #3").elements.unchecked == ["unit"]


def test_a_flipped_line_is_reversed_and_its_ranges_describe_the_result(wv):
    low, high = (wv[0].validate(f"{number} Border Rd").match.location for number in (100, 198))
    assert low.lon > high.lon
    assert low.lat < wv[0].validate("101 State Line Rd").match.location.lat


def test_a_flip_that_the_sites_contradict_is_warned_of(tmp_path):
    west_virginia(tmp_path)
    gis.write(
        tmp_path / "SITE.shp", table("SITE_ID|STREET_ID|SIDE|ADDRESS_NU\n1|-2|R|101"), [gis.point(30, 280)]
    )
    assert "doubtful_flip" in run("build", tmp_path, "-o", tmp_path / "out.lvf").out


def test_personal_fields_never_reach_the_snapshot(wv):
    content = (wv[1] / "built.lvf").read_bytes()
    assert (b"DOE" in content, b"5550123" in content) == (False, False)


def test_a_missing_table_is_named_with_how_to_export_it(tmp_path):
    (west_virginia(tmp_path) / "STREET_NAME.dbf").rename(tmp_path / "tables.mdb")
    ran = run("build", tmp_path, "-o", tmp_path / "out.lvf")
    assert (ran.status, "needs the table STREET_NAME" in ran.err, "Export each table" in ran.err) == (
        2,
        True,
        True,
    )


def test_a_delivery_is_checked_against_its_specification(tmp_path):
    west_virginia(tmp_path)
    gis.write(tmp_path / "UNIT.dbf", table("UNIT_ID|SITE_ID|UNIT_NUM\n1|99|2\n1|1|3"))
    gis.write(
        tmp_path / "EMERGENCY_ZONE.shp",
        table("ESN|ESA_FIRE|ESA_LAW|CNTY_ID\n101|1|9|54002"),
        [shapely.box(-81.1, 38.8, -80.9, 38.9)],
        "EPSG:4326",
    )
    said = "\n".join(finding["message"] for finding in run("check", tmp_path, "--json").json["findings"])
    for fault in (
        "table SITE_PICTURE",
        "STREET.xml",
        "UTM zone 17",
        "SITE has no row 99",
        "Several rows have this id",
        "CNTY_ID is '54002'",
        "agency, 9,",
    ):
        assert fault in said


def fill(template, layer, rows, shapes=None):
    """Add rows to a template's own layer, under whichever of the given columns it has."""
    info = pyogrio.read_info(template, layer=layer)
    required = {
        "DiscrpAgID": "gis.example",
        "DateUpdate": "2026-01-01T00:00:00Z",
        "Country": "US",
        "Country_L": "US",
        "Country_R": "US",
        "Agency_ID": "a.example",
        "AVcard_URI": "https://a.example",
    }
    names = [name for name in info["fields"] if any(name in required | row for row in rows)]
    kinds = dict(zip(info["fields"], info["dtypes"], strict=True))
    arrays = [
        np.array([(required | row).get(name) for row in rows], float if kinds[name][0] in "if" else object)
        for name in names
    ]
    wkb = shapes and shapely.to_wkb(shapely.force_3d(shapes) if "Z" in info["geometry_type"] else shapes)
    driver = "OpenFileGDB" if template.is_dir() else "GPKG"
    pyogrio.raw.write(
        template,
        wkb,
        arrays,
        names,
        layer=layer,
        driver=driver,
        geometry_type=info["geometry_type"],
        crs=info["crs"],
        append=True,
    )


def both(**fields):
    return {f"{name}_{side}": value for name, value in fields.items() for side in "LR"}


OAK = {
    "St_PreDir": "North",
    "St_Name": "Oak",
    "St_PosTyp": "Street",
    "LSt_Name": "OAKE",
    "LSt_Typ": "ST",
    "LSt_Type": "ST",
}
NENA_ROAD = OAK | both(
    State="MI", A1="MI", County="Ash County", A2="Ash County", IncMuni="Ashby", A3="Ashby", ESN="00123"
)
NENA_ROAD |= {
    "NGUID": "road-1",
    "FromAddr_L": 1,
    "ToAddr_L": 99,
    "FromAddr_R": 2,
    "ToAddr_R": 98,
    "Parity_L": "O",
    "Parity_R": "E",
    "Valid_R": "N",
}
NENA_SITE = OAK | {
    "NGUID": "site-1",
    "State": "MI",
    "A1": "MI",
    "County": "Ash County",
    "A2": "Ash County",
    "Inc_Muni": "Ashby",
    "A3": "Ashby",
    "Add_Number": 12,
}
NENA_LINE, NENA_POINT = shapely.LineString([(-84.7, 43.1), (-84.698, 43.1)]), shapely.Point(-84.6995, 43.0998)
NENA_AREA = shapely.MultiPolygon([shapely.box(-84.71, 43.09, -84.69, 43.11)])


def boundary(name, urn):
    return {
        "NGUID": name,
        "State": "MI",
        "DsplayName": name,
        "ServiceURI": f"sip:{name}@ash.example",
        "ServiceURN": urn,
        "ServiceNum": "911",
    }


@pytest.mark.parametrize("name", ["v2.0a.gdb.zip", "v3.0.gdb.zip", "v3.0.gpkg"])
def test_nenas_own_templates(tmp_path, name):
    original = shared(f"data/nena-templates/NG911_GISDataModelTemplate_{name}")
    if name.endswith("zip"):
        zipfile.ZipFile(original).extractall(tmp_path)
        template = next(tmp_path.glob("*.gdb"))
    else:
        template = shutil.copyfile(original, tmp_path / name)
    fill(template, "RoadCenterLine", [NENA_ROAD], [shapely.MultiLineString([NENA_LINE])])
    unit = {
        "NGUID": "site-2",
        "Unit": "Apartment 4",
        "UnitPreTyp": "Apartment",
        "UnitValue": "4",
        "LandmkName": "Ash Court",
        "Site": "Ash Court",
    }
    later = {"NGUID": "site-3", "Add_Number": 14, "Effective": "2090-01-01T00:00:00Z"}
    fill(
        template,
        "SiteStructureAddressPoint",
        [NENA_SITE, NENA_SITE | unit, NENA_SITE | later],
        [NENA_POINT] * 3,
    )
    fill(template, "PsapPolygon", [boundary("psap", "urn:emergency:service:sos.psap")], [NENA_AREA])
    if "v2" in name:
        fill(template, "FirePolygon", [boundary("fire", "urn:emergency:service:responder.fire")], [NENA_AREA])
        fill(
            template,
            "StreetNameAliasTable",
            [{"NGUID": "a", "RCL_NGUID": "road-1", "ASt_PreTyp": "County Road", "ASt_Name": "5"}],
        )
    else:
        fill(
            template,
            "ServiceBoundaryPolygon",
            [boundary("fire", "urn:emergency:service:responder.fire")],
            [NENA_AREA],
        )
        fill(
            template,
            "DistanceMarkerPoint",
            [{"NGUID": "m", "DM_Unit": "miles", "DM_Value": 3, "DM_Rte": "North Oak Street", "DM_Ind": "P"}],
            [NENA_POINT],
        )
    locator = opened(template, tmp_path)
    match = locator.validate("11 N Oak St, Ashby, Ash County, MI").match
    assert (match.esn, match.agencies.psap.uri, match.agencies.fire.name, match.msag.street) == (
        "00123",
        "sip:psap@ash.example",
        "fire",
        "OAKE ST",
    )
    assert (
        locator.validate("12 N Oak St Apt 4").match.source_id
        == locator.validate("Ash Court").match.source_id
        == "site-2"
    )
    assert [outcome(locator.validate(q)) for q in ("16 N Oak St", "14 N Oak St", "11 Oake St")] == [
        "no_site",
        "not_in_effect",
        "alias",
    ]
    assert locator.validate("14 N Oak St", as_of="2090-06-01").match.source_id == "site-3"
    own = ("11 CR 5", "alias") if "v2" in name else ("N Oak St MM 3", "North Oak Street MM 3, Ashby, MI")
    assert outcome(locator.validate(own[0])) == own[1]


def test_nena_version_one(tmp_path):
    road = {
        name: value
        for name, value in NENA_ROAD.items()
        if not name.startswith(("A1", "A2", "A3", "NGUID")) and name != "LSt_Typ"
    }
    path = gis.write(
        tmp_path / "v1.gpkg",
        [road | {"RCL_NGUID": "1@ash.example", "St_PosTyp": "Link"}],
        [NENA_LINE],
        "EPSG:4326",
        layer="Road Centerlines",
    )
    site = {
        "Site_NGUID": "2@ash.example",
        "St_Name": "Oak",
        "St_PosTyp": "Strand",
        "Add_Number": None,
        "Mile_Post": "Milepost 7",
    }
    gis.write(path, [site], [NENA_POINT], "EPSG:4326", layer="Site Structure Address Points")
    areas = [
        boundary("police", "urn:nena:service:responder.police"),
        boundary("poison", "urn:nena:service:responder.poison_control"),
    ]
    gis.write(path, areas, [NENA_AREA] * 2, "EPSG:4326", layer="Emergency Service Boundary")
    locator = opened(path, tmp_path)
    match = locator.validate("11 N Oak Link").match
    assert (match.source_id, match.msag.street, match.agencies.law.name, match.agencies.fire) == (
        "1@ash.example",
        "OAKE ST",
        "police",
        None,
    )
    assert locator.validate("Oak Strand MP 7").match.source_id == "2@ash.example"
    assert "Strand" in run("info", tmp_path / "built.lvf").out


def test_michigans_classes_and_mile_markers(tmp_path):
    rows = table("""
    RCLID|RDCLASS|PRD|STN     |STS|POD|LLO|LHI|RLO|RHI|MSAG_L|MSAG_R|ESN_L|ESN_R|EXCEPTION
    a    |A3     |W  |MAIN    |ST |   |101|159|100|158|MUNI A|MUNI B|123  |456  |
    b    |A1     |   |I 75    |   |N  |160|160|0  |0  |MUNI A|MUNI A|123  |123  |1
    c    |A6     |   |DRIVEWAY|   |   |1  |9  |2  |8  |MUNI A|MUNI A|123  |123  |2""")
    gis.write(
        tmp_path / "centerlines.shp",
        rows,
        [gis.line((0, 0), (200, 0)), gis.line((0, 500), (20, 500)), gis.line((100, 0), (100, 50))],
    )
    locator = opened(tmp_path, tmp_path)
    assert (outcome(locator.validate("102 W Main St")), locator.validate("102 W Main St").match.esn) == (
        "102 W MAIN ST, MUNI B",
        "456",
    )
    assert outcome(locator.validate("I-75 NB MM 160")) == "I 75 N MM 160, MUNI A"
    assert {locator.validate(q).status for q in ("160 I 75 N", "3 Driveway", "Main & Driveway")} == {
        "invalid"
    }


def test_michigans_low_and_high_ranges_have_no_side(tmp_path):
    gis.write(
        tmp_path / "roads.shp",
        table("FULLSTN|LOWRANGE|HIGHRANGE\nW MAIN ST|100|159"),
        [gis.line((0, 0), (200, 0))],
    )
    match = opened(tmp_path, tmp_path).validate("101 W Main St").match
    assert (match.side, match.address.pre_directional) == (None, "W")


def test_michigans_tables_9_and_13(tmp_path):
    rows = table(
        "PRD|NAME|SUFFIX|POD|FRADDL|TOADDL|FRADDR|TOADDR|COMM_L|COMM_R|ESN_L|ESN_R\n|BARTON|RD|N|101|941|100|940|MUNI C|MUNI C|987|987"
    )
    gis.write(tmp_path / "roads.shp", rows, [gis.line((0, 0), (200, 0))])
    rows = table(
        "HSE_NO|SUFFIX|PREFIX|ROADNAME|ROADTYPE|POST DIRECTION|COMMUNITY|ESN\n100|R||BARTON|RD|N|MUNI C|987"
    )
    gis.write(tmp_path / "structures.shp", rows, [gis.point(10, -20)])
    locator = opened(tmp_path, tmp_path)
    assert [outcome(locator.validate(f"{n} Barton Rd N")) for n in ("100R", 101)] == [
        "100R BARTON RD N, MUNI C",
        "101 BARTON RD N, MUNI C",
    ]


def test_nova_scotias_open_data(tmp_path):
    road = table(
        "street|froml|tol|fromr|tor|roadclass|mun|comml|commr\nJackson St|301|399|0|0|Local|Colchester|Truro|Bible Hill"
    )
    gis.write(
        tmp_path / "roads.geojson",
        road,
        [shapely.LineString([(-63.28, 45.36), (-63.277, 45.36)])],
        "EPSG:4326",
    )
    (tmp_path / "civic.csv").write_text(
        "pntid,segid,civicnum,civsuffix,unit_num,add_loc,strprefix,strname,strsuffix,strdir,comm,mun,county,lat,long,bldguse\n"
        "1,5,345,,4,Rear,,Jackson,St,,Salmon River,Colchester,Colchester County,45.3602,-63.279,RSSI\n"
        "2,6,8,A,,,Chemin,du Lac,,,Truro,Colchester,Colchester County,45.37,-63.279,\n"
    )
    locator = opened(tmp_path, tmp_path)
    match = locator.validate("4-345 Jackson St, Salmon River NS").match
    assert (match.label, match.address.site_type, match.address.location_info) == (
        "345 Jackson St UNIT 4, Salmon River, NS",
        "Residential",
        "Rear",
    )
    assert [outcome(locator.validate(q)) for q in ("347 Jackson St", "346 Jackson St", "8A ch du Lac")] == [
        "347 Jackson St, Truro, NS",
        "wrong_parity",
        "8A Chemin du Lac, Truro, NS",
    ]


@pytest.mark.parametrize(
    ("name", "ends", "state"), [("tl_2024_30059_addrfeat", "HN", "MT"), ("tl_2020_37143_edges", "ADD", "NC")]
)
def test_every_tiger_range_is_found_on_its_own_side(tmp_path, name, ends, state):
    path = shared(f"data/tiger/{name}.shp")
    locator, (meta, _, _, arrays) = opened(path, tmp_path), pyogrio.raw.read(path)
    rows = [dict(zip(meta["fields"], row, strict=True)) for row in zip(*arrays, strict=True)]
    spans = [
        (row, side, [row[f"{side[0].upper()}{end}{ends}"] for end in ("FROM", "TO")])
        for row in rows
        for side in ("left", "right")
    ]
    asked = [
        (row, side, max(span, key=lambda n: (len(n), n)))
        for row, side, span in spans
        if row["FULLNAME"] and all(span)
    ]
    for row, side, number in asked:
        found = locator.geocode(f"{number} {row['FULLNAME']}, {state}", limit=20)
        assert (str(row["TLID"]), side) in [(c.source_id, c.side) for c in found if not c.differences], row
    assert len(asked) > 800


@pytest.mark.parametrize("schema", SCHEMAS[1:])
def test_the_sample_county_gives_the_same_answers_in_every_schema(tmp_path, sample, sample_path, schema):
    assert run("sample", tmp_path, "--sites", 5000, "--schema", schema).status == 0
    other, nena = opened(tmp_path / "lvf.toml", tmp_path), lvf.open(sample_path)
    labels = [
        site_label(sample.snapshot, site).rpartition(",")[0]
        for site in range(0, 5000, 17)
        if sample.snapshot.sites.number[site] > 0
    ]
    lines = [
        *labels,
        *(f"{n} Main St, Ashby" for n in range(95, 130)),
        "201 Main St",
        "Main & N 3rd, Ashby",
        "101 Mian St, Brill",
    ]

    def answer(locator, q):
        verdict = locator.validate(q)
        found = verdict.match or verdict.candidates[0]
        return (
            verdict.status,
            found.type,
            found.side,
            found.agencies,
            found.type != "intersection" and found.esn,
            round(found.location.lat, 6),
            round(found.location.lon, 6),
        )

    assert [answer(other, q) for q in lines] == [answer(nena, q) for q in lines]
    assert run("check", tmp_path / "lvf.toml").status == 0


def test_the_sample_is_seeded_has_the_sites_asked_for_and_overwrites_nobody(tmp_path, county):
    def made(name, seed):
        run("sample", tmp_path / name, "--sites", 321, "--seed", seed)
        return run("build", tmp_path / name, "-o", tmp_path / "out.lvf", "--json").json

    first, again, other = made("a", 1), made("a", 1), made("b", 2)
    assert first["id"] == again["id"] != other["id"]
    assert first["counts"]["sites"] == 321
    county.street("OAK ST")
    assert run("sample", county.source().parent).status == 2
