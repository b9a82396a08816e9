"""Each limit and default that the manual gives for the addressing office, just under and just over."""

import contextlib
import sqlite3
from datetime import date

import pytest
import shapely

from addressing.feedback.report_database import (
    CALL_TAKER,
    DiscrepancyReport,
    ReportDatabase,
    ReportDatabaseError,
)
from addressing.letters.address_notices import AddressChange, render_letters
from addressing.numbering.number_proposals import NumberToCheck, check_number
from addressing.plats.plat_drawing import PlatFeature, build_drawing
from addressing.plats.plat_numbering import number_plat
from addressing.profiles.profile_loading import load_profile
from index.errors import InputError
from index.settings import Settings
from tests.county_builder import CountyBuilder, degrees
from tests.support import run


@pytest.fixture(scope="module")
def main_street(tmp_path_factory):
    county = CountyBuilder(tmp_path_factory.mktemp("limits"))
    county.road("MAIN ST", (0, 0), (1609.344, 0), left=(1, 999), right=(2, 1000))
    county.road("RIDGE RD", (0, -3000), (1609.344, -3000), left=(1, 99), right=(2, 100))
    return county


@pytest.mark.parametrize(("rows", "status"), [(50, 0), (49, 1)])
def test_a_comparison_exits_with_1_below_98_percent(main_street, tmp_path, rows, status):
    lines = [f"{number},MAIN ST" for number in range(1, rows)]
    (tmp_path / "ali.csv").write_text("\n".join(["House Nbr,Street Name", *lines, "5000,MAIN ST"]))
    ran = run("ali", "compare", main_street.snapshot(), tmp_path / "ali.csv", "--json")
    assert (ran.json["matched"], ran.status) == (rows - 1, status)


@pytest.mark.parametrize(
    ("options", "esns"),
    [
        (("--sliver-width", 10.1), ["101", "102"]),
        (("--sliver-width", 9.8), ["101", "102", "103"]),
        (("--first-esn", 7), ["7", "8", "9"]),
    ],
)
def test_zones_count_from_101_and_merge_pieces_narrower_than_the_sliver_width(
    county, tmp_path, options, esns
):
    county.street("OAK ST")
    for service, names, split in (("fire", "AB", 0), ("law", "CD", 10)):
        county.zone(layer=service, box=(-900, -900, split, 900), **{service: names[0]})
        county.zone(layer=service, box=(split, -900, 900, 900), **{service: names[1]})
    answer = run("zones", county.source(), "-o", tmp_path / "esz.gpkg", "--json", *options).json
    assert [zone["esn"] for zone in answer["zones"]] == esns


def objections_to_number(county, profile, number, x, y):
    lon, lat = degrees(x, y)
    review = check_number(county.engine, load_profile(profile), NumberToCheck(lat, lon, number=str(number)))
    return [objection.code for objection in review.objections]


@pytest.mark.parametrize(
    ("meters_off", "expected"), [(39, []), (41, ["interval"]), (-39, []), (-41, ["interval"])]
)
def test_a_number_may_be_40_m_from_where_its_interval_puts_it(main_street, meters_off, expected):
    assert objections_to_number(main_street, "wv", 501, 501 * 1.609344 + meters_off, 10) == expected


@pytest.mark.parametrize(("numbers_off", "expected"), [(3.9, []), (4.1, ["interval"])])
def test_a_number_may_be_four_numbers_off_where_that_is_more_than_40_m(main_street, numbers_off, expected):
    x = (51 - numbers_off) * 16.09344  # Mercer County gives a number to every 52.8 feet
    assert objections_to_number(main_street, "mercer", 51, x, 10) == expected


def plat_feature(shape, **cells):
    return PlatFeature("plat", "plat", 1, cells, shapely.transform(shape, degrees, interleaved=False))


def draw(county, features):
    return build_drawing(features, county.engine.snapshot.normalizer)


def number(county, *features):
    return number_plat(county.engine, load_profile("general"), draw(county, features), urban=False)[0]


def test_a_plat_may_have_5000_features(main_street):
    driveway = plat_feature(shapely.Point(100, 10))
    assert len(draw(main_street, [driveway] * 5000).driveways) == 5000
    with pytest.raises(InputError, match="5,001"):
        draw(main_street, [driveway] * 5001)


def test_a_plat_may_be_20_km_across(main_street):
    origin, near, far = (plat_feature(shapely.Point(x, 0)) for x in (0, 19_950, 20_050))
    assert len(draw(main_street, [origin, near]).driveways) == 2
    with pytest.raises(InputError, match=r"12\.5 mi across, and the limit is 12\.4 mi"):
        draw(main_street, [origin, far])


@pytest.mark.parametrize(("setback", "address_count"), [(34.5, 1), (35.5, 0)])
def test_a_lot_fronts_on_a_centerline_up_to_35_m_away(main_street, setback, address_count):
    (lot,) = number(main_street, plat_feature(shapely.box(100, setback, 130, setback + 40))).lots
    assert len(lot.addresses) == address_count


@pytest.mark.parametrize(("around_m", "is_straightened"), [(159, True), (161, False)])
def test_a_turning_circle_of_up_to_160_m_is_drawn_straight(main_street, around_m, is_straightened):
    half = around_m / 4 / 2**0.5
    square = [
        (500, 200),
        (500 + half, 200 + half),
        (500, 200 + 2 * half),
        (500 - half, 200 + half),
        (500, 200),
    ]
    (road,) = number(
        main_street, plat_feature(shapely.LineString([(500, 0), *square]), STREET="Heron Ct")
    ).roads
    assert road.length_m == pytest.approx(200 + (2 * half if is_straightened else around_m), abs=0.5)


def test_one_run_makes_up_to_20000_letters(tmp_path):
    template = tmp_path / "count.html"
    template.write_text("{{ letters | length }}")
    change = AddressChange("new", "", "1 OAK ST", "", None, None)
    arguments = load_profile("general"), Settings(name="Ash County"), date(2031, 3, 4), template
    assert render_letters([change] * 20_000, *arguments) == "20000"
    with pytest.raises(InputError, match="20,001 letters"):
        render_letters([change] * 20_001, *arguments)


def test_a_letter_template_gets_every_variable_that_the_built_in_one_lists(tmp_path):
    template = tmp_path / "ours.html"
    template.write_text(
        "{{ county }}|{{ effective }}|{{ today is string }}|{{ posting | length }}{% for letter in letters %}"
        "|{{ letter.kind }}|{{ letter.old }}|{{ letter.new }}|{{ letter.reason }}|{{ letter.lot }}"
        "|{{ letter.lat }}|{{ letter.lon }}{% endfor %}"
    )
    change = AddressChange("changed", "1 OAK ST", "3 OAK ST", "Out of order.", 43.1, -84.7, "Lot 2")
    assert render_letters(
        [change], load_profile("general"), Settings(name="Ash County"), date(2031, 3, 4), template
    ) == ("Ash County|March 4, 2031|True|2|changed|1 OAK ST|3 OAK ST|Out of order.|Lot 2|43.1|-84.7")


def filled_database(path, count, resolution):
    """Insert rows directly, since a transaction for each would be slow."""
    database = ReportDatabase(path, create=True)
    with contextlib.closing(sqlite3.connect(path)) as connection, connection:
        connection.executemany("INSERT INTO reports (resolution) VALUES (?)", [(resolution,)] * count)
    return database


def report_of(line):
    return DiscrepancyReport(kind=CALL_TAKER, received=0.0, line=line)


def test_with_10000_reports_open_the_next_is_refused(tmp_path):
    database = filled_database(tmp_path / "reports.db", 9_999, "")
    assert database.add(report_of("1 OAK ST")).id == 10_000
    with pytest.raises(ReportDatabaseError, match="10,000 reports are open"):
        database.add(report_of("2 OAK ST"))


def test_past_20000_reports_the_oldest_that_are_resolved_are_deleted(tmp_path):
    database = filled_database(tmp_path / "reports.db", 19_999, "NoDiscrepancy")
    for line, oldest in (("1 OAK ST", 1), ("2 OAK ST", 2)):
        database.add(report_of(line))
        kept = database.list_reports(resolved_too=True)
        assert (len(kept), kept[0].id) == (20_000, oldest)
