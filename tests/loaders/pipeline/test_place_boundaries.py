"""[[boundaries]]: polygons that give sites and roads their towns."""

import pytest

from tests import gis_fixtures
from tests.gis_fixtures import box
from tests.loaders.build_helpers import built, roads, sites
from tests.support import run

SITES = (
    '[[sites]]\npath = "sites.gpkg"\nfields = { number = "NUM", street = "STREET", municipality = "TOWN" }\n'
)
ROADS = '[[centerlines]]\npath = "roads.gpkg"\n'
BOUNDARIES = '[[boundaries]]\npath = "towns.gpkg"\nfields = { municipality = "NAME" }\n'


def towns(folder, **boxes):
    rows = [{"NAME": name} for name in boxes]
    gis_fixtures.write(folder / "towns.gpkg", rows, [box(*edges) for edges in boxes.values()])


def valid(county, *lines):
    return [county.match(line) is not None for line in lines]


def test_a_site_takes_its_own_town_then_the_smallest_polygons_and_then_the_default(tmp_path):
    sites(tmp_path, "NUM|STREET|TOWN\n1|OAK ST|\n2|ELM ST|\n3|ASH ST|Corby\n4|FIR ST|")
    towns(tmp_path, Ashby=(-50, -50, 900, 50), Brill=(350, 0, 450, 40))
    county = built(tmp_path, 'municipality = "Dunn"\n' + SITES + BOUNDARIES)
    assert county.outcomes("1 Oak St", "2 Elm St", "3 Ash St", "4 Fir St") == [
        "1 OAK ST, Ashby",
        "2 ELM ST, Brill",
        "3 ASH ST, Corby",
        "4 FIR ST, Dunn",
    ]
    assert valid(county, "1 Oak St, Ashby", "1 Oak St, Brill") == [True, False]


def test_each_side_of_a_road_takes_its_own_town_and_a_crossing_is_reported(tmp_path):
    roads(tmp_path, "STREET|LF|LT|RF|RT\nOAK ST|1|99|2|98\nELM ST|1|99|2|98")
    towns(tmp_path, Ashby=(-50, 3, 250, 100), Brill=(-50, -100, 250, 3), Corby=(-50, 200, 150, 400))
    county = built(tmp_path, ROADS + BOUNDARIES)
    assert county.outcomes("51 Oak St", "52 Oak St", "51 Elm St") == [
        "51 OAK ST, Ashby",
        "52 OAK ST, Brill",
        "51 ELM ST, Corby",
    ]
    assert {note["row"] for note in county.ran.json["warnings"] if note["code"] == "crosses_boundary"} == {2}


def test_a_zip_code_from_a_polygon_does_not_replace_one_in_the_address(tmp_path):
    sites(tmp_path, "ADDRESS\n1 OAK ST\n2 ELM ST, ASHBY, WV 25002")
    gis_fixtures.write(tmp_path / "zips.gpkg", [{"ZIP": 25001}], [box(-50, -50, 900, 50)])
    county = built(
        tmp_path,
        '[[sites]]\npath = "sites.gpkg"\nfields = { address = "ADDRESS" }\n'
        '[[boundaries]]\npath = "zips.gpkg"\nfields = { postal_code = "ZIP" }\n',
    )
    assert [county.match(line).label[-5:] for line in ("1 Oak St", "2 Elm St")] == ["25001", "25002"]


@pytest.mark.parametrize(
    ("name", "column"), [("A3Polygon", "A3"), ("Incorporated_Municipality_Boundary", "Inc_Muni")]
)
def test_nenas_municipal_boundaries_are_recognized_with_their_dates(tmp_path, name, column):
    sites(tmp_path, "HOUSE_NUM|STREET\n10|OAK ST\n24|ELM ST")
    rows = [{column: "Ashby", "Effective": None}, {column: "Brill", "Effective": "2999-01-01"}]
    gis_fixtures.write(tmp_path / f"{name}.gpkg", rows, [box(-50, -50, 900, 50), box(-9, 0, 9, 40)])
    gis_fixtures.write(tmp_path / "Parks.gpkg", [{column: "Corby"}], [box(-5, 10, 5, 30)])
    assert built(tmp_path).outcomes("10 Oak St") == ["10 OAK ST, Ashby"]
    assert run("init", tmp_path, "-o", tmp_path / "lvf.toml").status == 0
    assert built(tmp_path).outcomes("10 Oak St") == ["10 OAK ST, Ashby"]


def test_a_states_boundaries_serve_its_counties_and_a_change_to_them_is_seen(tmp_path):
    sites(tmp_path / "alder", "HOUSE_NUM|STREET\n10|OAK ST\n24|ELM ST")
    for name in ("Ashby", "Brill"):
        (tmp_path / "towns.gpkg").unlink(missing_ok=True)
        towns(tmp_path, **{name: (-50, -50, 900, 50)})
        county = built(tmp_path, '[[counties]]\npath = "alder"\n' + BOUNDARIES)
        assert county.outcomes("10 Oak St") == [f"10 OAK ST, {name}"]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ('path = "towns.gpkg"', "which column has the place names"),
        ('path = "towns.gpkg"\nfields = { esn = "NAME" }', "unknown key 'esn'"),
        ('path = "sites.gpkg"\nfields = { municipality = "TOWN" }', "has no polygons"),
    ],
)
def test_unusable_boundaries_are_refused(tmp_path, entry, message):
    sites(tmp_path, "NUM|STREET|TOWN\n1|OAK ST|")
    towns(tmp_path, Ashby=(-50, -50, 900, 50))
    (tmp_path / "lvf.toml").write_text(f"{SITES}[[boundaries]]\n{entry}\n")
    ran = run("build", tmp_path, "-o", tmp_path / "out.lvf")
    assert (ran.status, message in ran.err) == (2, True), ran.err
