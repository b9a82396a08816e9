"""Michigan 1.2 and Nova Scotia 1: a road is split where it crosses a community's boundary."""

import pytest
import shapely

from tests import gis_fixtures
from tests.county_builder import CountyBuilder, degrees
from tests.support import run

ROADS = {
    "crosses": [(300, 0), (700, 0)],
    "15 m past": [(300, 100), (515, 100)],
    "leaves every town": [(900, 200), (1100, 200)],
    "9 m past": [(300, 300), (509, 300)],
    "split, west": [(300, 400), (500, 400)],
    "split, east": [(500, 400), (700, 400)],
    "follows the boundary": [(503, 500), (497, 600), (503, 700)],
    "crosses only a ZIP code": [(100, 800), (300, 800)],
}
UNSPLIT = {"crosses", "15 m past", "leaves every town"}


@pytest.fixture(scope="module")
def county(tmp_path_factory):
    """Two towns that meet at x = 500. The western one is two polygons, with different ZIP codes."""
    county = CountyBuilder(tmp_path_factory.mktemp("splits") / "county")
    towns = ("ASHBY", "01431", 0, 200), ("ASHBY", "01432", 200, 500), ("BRILL", "01433", 500, 1000)
    gis_fixtures.write(
        county.folder / "towns.gpkg",
        [{"NAME": name, "ZIP": zip_code} for name, zip_code, *_ in towns],
        [shapely.box(*degrees(west, -100), *degrees(east, 900)) for *_, west, east in towns],
        "EPSG:4326",
    )
    county.tables = (
        '[[boundaries]]\npath = "towns.gpkg"\nfields = { community = "NAME", postal_code = "ZIP" }\n'
    )
    for number, (case, points) in enumerate(ROADS.items(), 1):
        county.road(f"ROAD {number}", *points, left=(1, 99), right=(2, 98), id=case)
    return county


def find_unsplit(source, *options):
    findings = run("check", source, "--json", *options).json["findings"]
    return {each["ids"][0]: each["message"] for each in findings if each["check"] == "unsplit_at_boundary"}


@pytest.mark.parametrize(("profile", "section"), [("michigan", "1.2"), ("nova-scotia", "1.10")])
def test_only_the_roads_that_run_past_a_towns_boundary_are_found(county, profile, section):
    found = find_unsplit(county.source(), "--profile", profile)
    assert found.keys() == UNSPLIT
    assert "49 ft past the boundary of ASHBY" in found["15 m past"] and section in found["15 m past"]


def test_a_state_is_checked_against_each_countys_own_boundaries(county):
    state = county.source().parent.parent / "state.toml"
    state.write_text('[[counties]]\nname = "Ash"\npath = "county/lvf.toml"\n')
    assert find_unsplit(state).keys() == UNSPLIT


def test_a_snapshot_says_that_it_cannot_be_checked(county):
    assert "splits at community boundaries" in run("check", county.snapshot(), "--json").json["not_run"]
