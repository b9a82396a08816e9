"""Roads with no ranges, GeoJSON that GDAL reads only in part, the 180th meridian, and code pages."""

import json

import pytest
import shapely

from tests import gis_fixtures
from tests.gis_fixtures import line, point
from tests.loaders.build_helpers import built, sites, table
from tests.support import run


def test_roads_with_no_ranges_give_intersections_and_sides_but_only_beside_sites(tmp_path):
    lines = [line((0, 0), (200, 0)), line((200, 0), (200, 200))]
    gis_fixtures.write(tmp_path / "roads.gpkg", table("STREET\nOAK ST\nELM ST"), lines)
    ran = run("build", tmp_path, "-o", tmp_path / "out.lvf")
    assert (ran.status, "address range" in ran.err) == (2, True)

    rows = table("HOUSE_NUM|STREET\n11|OAK ST\n24|OAK ST")
    gis_fixtures.write(tmp_path / "sites.gpkg", rows, [point(50, 20), point(90, -20)])
    county = built(tmp_path)
    assert "No address ranges were found" in county.ran.err
    assert [county.match(text).side for text in ("11 Oak St", "24 Oak St")] == ["left", "right"]
    assert [county.match(text) is not None for text in ("Oak St & Elm St", "15 Oak St")] == [True, False]


@pytest.mark.parametrize("extra", [None, float("nan")])
def test_a_geojson_feature_of_the_wrong_type_is_counted_as_skipped(tmp_path, extra):
    features = [
        {
            "type": kind,
            "properties": {"ADDRESS": f"{number} OAK ST", "NOTE": extra},
            "geometry": {"type": "Point", "coordinates": [-84.7, 43.1]},
        }
        for number, kind in ((10, "Feature"), (24, "feature"), (37, "Feature"))
    ]
    (tmp_path / "sites.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    report = built(tmp_path).ran.json
    (skipped,) = report["skipped"]
    assert (report["counts"]["skipped"], skipped["row"], '"feature"' in skipped["message"]) == (1, 2, True)


@pytest.mark.parametrize(("end", "status"), [(-179.999, 2), (179.9999, 0)])
def test_a_road_across_the_180th_meridian_is_refused(tmp_path, end, status):
    road = shapely.LineString([(179.999, 51.5), (end, 51.5)])
    gis_fixtures.write(
        tmp_path / "roads.gpkg", table("STREET|LF|LT|RF|RT\nOAK ST|1|99|2|98"), [road], "EPSG:4326"
    )
    ran = run("build", tmp_path, "-o", tmp_path / "out.lvf")
    assert (ran.status, "180th meridian" in ran.err) == (status, bool(status))


def test_a_code_page_whose_name_starts_like_latin_1s_is_honored(tmp_path):
    sites(tmp_path, "HOUSE_NUM|STREET\n10|CŒUR ST", "sites.shp", encoding="ISO-8859-15")
    (tmp_path / "sites.cpg").write_text("ISO-8859-15")
    assert built(tmp_path).outcomes("10 Cœur St") == ["10 CŒUR ST"]


@pytest.mark.parametrize(
    ("column", "cause"),
    [
        ("LON", "too many values in LON are not decimal numbers. It has '81.2 W'"),
        ("NOTE", "no x and y columns"),
    ],
)
def test_a_table_with_unreadable_coordinates_is_refused_for_that_reason(tmp_path, column, cause):
    (tmp_path / "addresses.csv").write_text(f"ADDRESS,{column},LAT\n1 OAK ST,81.2 W,38.4\n")
    ran = run("build", tmp_path, "-o", tmp_path / "out.lvf")
    assert (ran.status, cause in ran.err) == (2, True), ran.err
