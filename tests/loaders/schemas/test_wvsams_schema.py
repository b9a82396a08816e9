"""West Virginia's relational delivery, written from its specification's tables."""

import pytest
import shapely

from tests import gis_fixtures
from tests.county_builder import outcome
from tests.delivery_helpers import as_text, build_and_open, parse_text_table
from tests.support import run

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")


def write_delivery(folder):
    streets = parse_text_table("""
    STREET_ID|STREET_TYP|LABEL_ID|L_FROM_ADD|L_TO_ADD|R_FROM_ADD|R_TO_ADD|L_POST_ID|L_CNTY_ID|R_CNTY_ID|L _ZIP|L_ESN|R_ESN|MSAG_LLC|LEFT_IS_OD|FLIP_FLAG|DELREC|CONFIRMED
    1 |17|10|1  |99 |2  |98 |7|54057|54057|26726|101|101|3|1| | |1
    -2|15|11|100|199|100|199|7|54057|54057|26726|101|101|3|0|F| |1
    3 |23|15|1  |99 |2  |98 |7|54057|54057|26726|101|101|3|1| | |1
    4 |17|16|1  |99 |2  |98 |7|54057|54057|26726|101|101|3|1| |D|1""")
    gis_fixtures.write(
        folder / "STREET.shp", streets, [gis_fixtures.line((0, y), (200, y)) for y in (0, 300, 600, 900)]
    )
    names = "NAME_ID|PREFIX_DIR|NAME|SUFFIX_TYP\n10|N|OAK|ST\n11||BORDER|RD\n12||STATE LINE|RD\n13||ROUTE 46|\n14||OLD MILL|RD\n15||FUTURE|DR\n16||GONE|LN"
    gis_fixtures.write(folder / "STREET_NAME.dbf", parse_text_table(names))
    joins = "10,1,0,L,P 10,1,0,R,P 13,1,0,L,S 14,1,1,L,P 11,-2,0,L,P 12,-2,0,R,P 15,3,0,,P 16,4,0,,P"
    (folder / "street_name_join.csv").write_text(
        "NAME_ID,STREET_ID,HISTORIC,SIDE,NAME_ORDER\n" + joins.replace(" ", "\n")
    )
    sites = parse_text_table("""
    SITE_ID|SITE_TYPE|STREET_ID|SIDE|ESN|ADDR_LABEL|ADDRESS_NU|POST_ID|CNTY_ID|ZIP|MSAG_LLC|ADDRESSABL|DELREC|CONFIRMED
    1 |R2|1 |L|101|11  |11 |7|54057|26726|3|1| |1
    -2|P7|-2|R|101|A215|215|7|54057|26726|3|1| |1
    3 |EH|1 |L|101|501 |501|7|54057|26726|3|0| |1
    4 |R1|1 |L|101|503 |503|7|54057|26726|3|1|D|1
    5 |R1|3 |L|101|5   |5  |7|54057|26726|3|1| |1""")
    gis_fixtures.write(
        folder / "SITE.shp", as_text(sites), [gis_fixtures.point(30, y) for y in (20, 320, 20, 20, 620)]
    )
    gis_fixtures.write(
        folder / "UNIT.dbf",
        as_text(
            parse_text_table(
                "UNIT_ID|SITE_ID|UNIT_NUM|LOC_INFO|DELREC\n1|1|2|Upstairs|\n2|1|3||D\n3|-2||Red door|"
            )
        ),
    )
    old = "OLDADD_ID|SITE_ID|UNIT_ID|RES_NAME|BOX|NUM|STREET|PHONE_NUM\n1|1||JANE DOE|45||RR 2|3045550123\n2|1|1|JANE DOE||8|HOLLER RD|3045550123"
    gis_fixtures.write(folder / "OLD_ADDRESS.dbf", parse_text_table(old))
    gis_fixtures.write(
        folder / "AGENCY.dbf",
        parse_text_table(
            "AGENCY_ID|AGENCY_NAM|AGENCY_TYP\n1|Keyser VFD|2\n-2|Mineral Sheriff|1\n3|Mineral 911|"
        ),
    )
    gis_fixtures.write(
        folder / "EMERGENCY_ZONE.shp",
        parse_text_table("ESN|ESA_FIRE|ESA_LAW|ESA_EMS|ESA PSAP\n101|1|-2|1|3"),
        [gis_fixtures.box(-99, -99, 999, 999)],
    )
    gis_fixtures.write(
        folder / "UNNAMED_ROAD.shp",
        parse_text_table("UNROAD_ID|UNROAD_TYP\n1|16"),
        [gis_fixtures.line((100, 0), (100, 50))],
    )
    (folder / "POSTAL_LLC.csv").write_text("CNTY_ID,POST_ID,LASTLINE\n54057,7,Keyser\n54057,8,Elk Garden")
    (folder / "MSAG_LLC.csv").write_text("ID,COMMUNITY\n3,NEW CREEK")
    return folder


@pytest.fixture(scope="module")
def wv(tmp_path_factory):
    folder = write_delivery(tmp_path_factory.mktemp("wv"))
    return build_and_open(folder, folder), folder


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
def test_joined_tables_and_flags_decide_what_validates(wv, typed, expected):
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


def test_a_flip_that_the_sites_contradict_gets_a_warning(tmp_path):
    write_delivery(tmp_path)
    gis_fixtures.write(
        tmp_path / "SITE.shp",
        parse_text_table("SITE_ID|STREET_ID|SIDE|ADDRESS_NU\n1|-2|R|101"),
        [gis_fixtures.point(30, 280)],
    )
    assert "doubtful_flip" in run("build", tmp_path, "-o", tmp_path / "out.lvf").out


def test_a_route_number_is_an_alias(tmp_path):
    write_delivery(tmp_path)
    streets = "STREET_ID|STREET_TYP|LABEL_ID|ROUTE_NUMB|ROUTE_SUBN|L_FROM_ADD|L_TO_ADD|R_FROM_ADD|R_TO_ADD\n1|18|10|857||1|199|2|198\n-2|18|11|7|2|1|99|2|98"
    gis_fixtures.write(
        tmp_path / "STREET.shp",
        as_text(parse_text_table(streets)),
        [gis_fixtures.line((0, y), (200, y)) for y in (0, 300)],
    )
    locator = build_and_open(tmp_path, tmp_path)
    for line, first in (("121 County Route 857", "121 N OAK ST"), ("5 CR 7/2", "5 BORDER RD")):
        verdict = locator.validate(line)
        assert (outcome(verdict), verdict.candidates[0].label.partition(",")[0]) == ("alias", first)


def test_unnamed_roads_are_audited_and_need_a_name_if_they_serve_enough_sites(tmp_path):
    write_delivery(tmp_path)
    drives = parse_text_table("UNROAD_ID|UNROAD_TYP|CNTY_ID\n1|16|54057\n1|99|54057\n3||5")
    gis_fixtures.write(
        tmp_path / "UNNAMED_ROAD.shp",
        as_text(drives),
        [gis_fixtures.line((x, 0), (x, -200)) for x in (100, 500, 700)],
    )
    sites = "SITE_ID|STREET_ID|SIDE|ADDRESS_NU|ADDRESSABL|CONFIRMED" + "".join(
        f"\n{number}|1|R|{46 + 2 * number}|1|1" for number in range(1, 5)
    )
    gis_fixtures.write(
        tmp_path / "SITE.shp",
        as_text(parse_text_table(sites)),
        [gis_fixtures.point(110, -40 * number) for number in range(1, 5)],
    )
    findings = run("check", tmp_path, "--json").json["findings"]
    assert sorted(finding["check"] for finding in findings if finding["message"].startswith("UNNAMED_ROAD") and finding["severity"] == "error") == [
        "bad_domain", "bad_domain", "duplicate_id", "missing_value",
    ]  # fmt: skip
    assert [len(finding["ids"]) for finding in findings if finding["check"] == "road_needs_name"] == [4]


def test_personal_fields_never_reach_the_snapshot(wv):
    content = (wv[1] / "built.lvf").read_bytes()
    assert (b"DOE" in content, b"5550123" in content) == (False, False)


def test_a_missing_table_is_named_with_how_to_export_it(tmp_path):
    (write_delivery(tmp_path) / "STREET_NAME.dbf").rename(tmp_path / "tables.mdb")
    ran = run("build", tmp_path, "-o", tmp_path / "out.lvf")
    assert (ran.status, "needs the table STREET_NAME" in ran.err, "Export each table" in ran.err) == (
        2,
        True,
        True,
    )


def test_a_delivery_is_checked_against_its_specification(tmp_path):
    write_delivery(tmp_path)
    gis_fixtures.write(tmp_path / "UNIT.dbf", parse_text_table("UNIT_ID|SITE_ID|UNIT_NUM\n1|99|2\n1|1|3"))
    gis_fixtures.write(
        tmp_path / "EMERGENCY_ZONE.shp",
        parse_text_table("ESN|ESA_FIRE|ESA_LAW|CNTY_ID\n101|1|9|54002"),
        [shapely.box(-81.1, 38.8, -80.9, 38.9)],
        "EPSG:4326",
    )
    messages = "\n".join(finding["message"] for finding in run("check", tmp_path, "--json").json["findings"])
    for fault in (
        "table SITE_PICTURE",
        "STREET.xml",
        "UTM zone 17",
        "SITE has no row 99",
        "Several rows have this ID",
        "CNTY_ID is '54002'",
        "agency, 9,",
    ):
        assert fault in messages
