"""What `lvf check` prints and writes: its summary, its counts, and the shapes of its findings."""

import pytest
import shapely

from addressing.checks.check_descriptions import CHECK_DESCRIPTIONS
from addressing.checks.check_runner import CHECKS, run_checks
from addressing.checks.load_note_findings import RULES_BY_NOTE_CODE
from addressing.profiles.profile_loading import load_profile
from tests import gis_fixtures
from tests.addressing.planted_faults import EAST, elm, one_block, zone
from tests.addressing.report_formats import check_in_every_format, read_layer
from tests.county_builder import METERS_PER_DEGREE_LAT, METERS_PER_DEGREE_LON
from tests.delivery_helpers import as_text, parse_text_table
from tests.loaders.schemas.test_wvsams_schema import write_delivery
from tests.support import run

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")


def test_every_check_has_a_description():
    names = {check.__name__ for check in CHECKS} | {rule.check for rule in RULES_BY_NOTE_CODE.values()}
    assert names == CHECK_DESCRIPTIONS.keys()


def test_two_ranged_roads_that_cross_without_a_split_are_written_in_every_format(county):
    elm((100, -200), (100, 200))(one_block(county))
    assert [finding["check"] for finding in check_in_every_format(county, "general")] == [
        "unsplit_at_intersection"
    ]


def test_repeated_rows_are_written_in_every_format(county):
    for _ in range(13):
        county.street("OAK ST")
    assert [finding["check"] for finding in check_in_every_format(county, "general")] == ["repeated_rows"]


def test_the_geopackage_has_the_segments_and_polygons_of_each_finding(county):
    one_block(county).road("OAK ST", *EAST, left=(95, 199), right=(102, 198), esn="1")
    zone((880, -900, 1800, 900))(county)
    assert [each["check"] for each in check_in_every_format(county, "general")] == [
        "range_overlap",
        "zone_overlap",
    ]
    segments, zones, areas = (
        read_layer(county.folder / "report/findings.gpkg", f"finding_{name}", "finding")
        for name in ("segments", "zones", "areas")
    )
    assert (segments[0], zones[0], areas[0]) == ([1, 1], [2, 2], [2])
    area_m2 = shapely.from_wkb(areas[1][0]).area * METERS_PER_DEGREE_LON * METERS_PER_DEGREE_LAT
    assert area_m2 == pytest.approx(20 * 1800, rel=0.01)


def test_the_summary_is_short_and_starts_with_the_verdict(henry_path):
    summary, everything = (run("check", henry_path, *flags).out.splitlines() for flags in ((), ("--all",)))
    assert summary[0] == everything[0]
    assert summary[0].startswith("Henry County, TN has") and "errors" in summary[0]
    assert len(summary) <= 25 < 100 < len(everything)
    assert not any("NENA" in line for line in everything)


def test_a_layer_with_no_ranges_is_not_ready(county):
    county.road("OAK ST", (0, 0), (200, 0))
    county.site(11, "OAK ST")
    ran = run("check", county.source(), "--json")
    assert ran.json["readiness"]["centerlines"] == {"records": 1, "with_errors": 1, "rate": 0, "ready": False}
    assert [finding["check"] for finding in ran.json["findings"]] == ["range_zero"]


@pytest.mark.parametrize(
    ("rangeless", "exception", "errors"), [(2, None, 0), (3, None, 3), (3, "2", 0), (3, "4", 3)]
)
def test_a_layer_is_not_ready_if_most_of_its_streets_have_no_range(county, rangeless, exception, errors):
    county.street("OAK ST")
    county.street("ELM ST", 100)
    county.road("I 70", (0, -300), (200, -300), road_class="limited access")
    for index in range(rangeless):
        county.road(
            f"ROAD {index + 1}", (0, 200 + 100 * index), (200, 200 + 100 * index), exception=exception
        )
    report = run_checks(county.engine, load_profile("general"))
    assert report.readiness["centerlines"].with_errors == errors
    assert [each.message.split(",")[0] for each in report.findings if each.severity == "error"] == [
        "3 of the 5 streets have no address range"
    ] * bool(errors)


@pytest.mark.parametrize(
    ("country", "gap", "area"), [("US", "3.3 ft", "8.9 acres"), ("CA", "1.0 m", "3.6 hectares")]
)
def test_findings_are_in_the_units_of_the_datas_country(county, country, gap, area):
    one_block(county).settings += f'\ncountry = "{country}"'
    county.road("ELM ST", (100, -1), (100, -200), left=(1, 99), esn="1")
    zone((880, -900, 1800, 900))(county)
    overlap, dangle = (each.message for each in run_checks(county.engine, load_profile("general")).findings)
    assert f"overlap by {area}." in overlap and f"stops {gap} short of OAK ST" in dangle


def test_the_records_that_are_not_listed_are_counted(county):
    for number in range(1, 201):
        county.site(number, "OAK ST", (number, 20), esn="1" if number > 80 else None)
    (finding,) = run("check", county.source(), "--json").json["findings"]
    assert finding["message"].startswith("80 address points have no ESN") and finding["message"].endswith(
        "4 OAK ST and 76 more."
    )


def test_the_mappings_open_warnings_are_repeated(tmp_path):
    rows = (
        f"{number * number + 7},OAK ST,Ashby,43.1,-84.7{number:02},{'Preliminary' if number == 3 else 'Active'}\n"
        for number in range(1, 20)
    )
    (tmp_path / "sites.csv").write_text("ADD_NUMBER,STREET,CITY,LAT,LON,STATUS\n" + "".join(rows))
    (warning,) = run("check", tmp_path, "--json").json["warnings"]
    assert "STATUS" in warning["message"]
    assert warning["message"] in run("check", tmp_path, "--report", tmp_path / "out").out
    assert "STATUS" in (tmp_path / "out/report.html").read_text("utf-8")


def write_table(path, text, shapes=None):
    gis_fixtures.write(path, as_text(parse_text_table(text)), shapes)


@pytest.mark.parametrize(
    ("site_type", "zip_code", "errors"), [("R1", "26726", 0), ("R1", "2672X", 1), ("ZZ", "26726", 1)]
)
def test_a_site_with_a_bad_code_and_five_units_is_one_error_that_counts(
    tmp_path, site_type, zip_code, errors
):
    write_delivery(tmp_path)
    sites = f"""
    SITE_ID|SITE_TYPE|STREET_ID|SIDE|ADDRESS_NU|ZIP|ADDRESSABL|CONFIRMED
    1|{site_type}|1|L|11|{zip_code}|1|1
    2|R1|1|L|51|26726|1|1"""
    write_table(tmp_path / "SITE.shp", sites, [gis_fixtures.point(x, 20) for x in (30, 100)])
    write_table(
        tmp_path / "UNIT.dbf",
        "UNIT_ID|SITE_ID|UNIT_NUM" + "".join(f"\n{unit}|1|{unit}" for unit in range(1, 6)),
    )
    report = run("check", tmp_path, "--json").json
    found = [each for each in report["findings"] if (each["layer"], each["severity"]) == ("sites", "error")]
    assert [each["ids"] for each in found] == [["1"]] * errors
    assert (report["readiness"]["sites"]["ready"], report["readiness"]["sites"]["rate"] == 1) == (
        not errors,
        not errors,
    )


def test_wv_2_6_3_7_4_and_3_8_3_county_ids_pictures_and_kinds_of_agency(tmp_path):
    def messages():
        return "\n".join(finding["message"] for finding in run("check", tmp_path, "--json").json["findings"])

    faults = (
        "SITE.shp: The specification requires the field CNTY_ID",
        "FILE_NAME is blank",
        "FILE_NAME is 'back'",
        "ESA_FIRE is '-2'",
    )
    write_delivery(tmp_path)
    write_table(tmp_path / "SITE_PICTURE.dbf", "PICTURE_ID|SITE_ID|FILE_NAME\n1|1|front.jpg")
    clean = messages()
    write_table(tmp_path / "SITE_PICTURE.dbf", "PICTURE_ID|SITE_ID|FILE_NAME\n1|1|\n2|1|back")
    write_table(
        tmp_path / "SITE.shp",
        "SITE_ID|STREET_ID|SIDE|ADDRESS_NU|ADDRESSABL|CONFIRMED\n1|1|L|11|1|1",
        [gis_fixtures.point(30, 20)],
    )
    write_table(
        tmp_path / "EMERGENCY_ZONE.shp",
        "ESN|ESA_FIRE|ESA_LAW|ESA_EMS\n101|-2|-2|1",
        [gis_fixtures.box(-99, -99, 999, 999)],
    )
    faulty = messages()
    assert [(fault in clean, fault in faulty) for fault in faults] == [(False, True)] * len(faults)
    assert "ESA_LAW is" not in faulty


def test_roads_that_are_meant_to_have_no_ranges_can_be_excused(county):
    county.road("OAK ST", (0, 0), (200, 0), exception="2")
    county.site(11, "OAK ST")
    report = run("check", county.source(), "--json").json
    assert (report["findings"], report["set_aside"]) == ([], {"range_zero": 1})
