"""An estimate warns where a boundary follows the road, and the road's houses do not keep to their sides."""

import pytest

from tests.county_builder import CountyBuilder, warning_codes

BLOCK_M = 1000


def draw_boundary_road(county, street, y, opposite=(), x=0, houses=range(110, 290, 9)):
    """Draw two blocks along a boundary, with odd numbers to the north. `opposite` houses are across the road."""
    for block in (0, 1):
        low, west = 100 * (block + 1), x + block * BLOCK_M
        county.road(street, (west, y), (west + BLOCK_M, y), left=(low + 1, low + 99), right=(low, low + 98))
    for number in houses:
        is_north = bool(number % 2) != (number in opposite)
        county.site(number, street, (x + 10 * (number - 100), y + (40 if is_north else -40)))
    county.zone((x - 500, y, x + 2500, y + 1000), fire=f"North of {y}")
    county.zone((x - 500, y - 1000, x + 2500, y), fire=f"South of {y}")


@pytest.fixture(scope="module")
def townships(tmp_path_factory):
    county = CountyBuilder(tmp_path_factory.mktemp("townships"))
    draw_boundary_road(county, "TIDY RD", 0)
    draw_boundary_road(county, "MIXED RD", 2000, opposite=(119, 146, 173))
    draw_boundary_road(county, "FLIPPED RD", 4000, opposite=range(1000))
    draw_boundary_road(county, "STRAY RD", 6000, opposite=(119,), houses=range(104, 296, 5))
    draw_boundary_road(county, "EMPTY RD", 8000, houses=())
    county.road("INLAND RD", (0, 500), (1000, 500), left=(101, 199), right=(100, 198))
    county.site(111, "INLAND RD", (110, 460))
    return county


@pytest.mark.parametrize(
    ("line", "warns"),
    [
        ("151 Tidy Rd", False),
        ("151 Mixed Rd", True),
        ("252 Mixed Rd", True),  # the evidence is on the other block
        ("151 Flipped Rd", True),
        ("151 Stray Rd", True),  # the one stray house is on this block
        ("251 Stray Rd", False),
        ("151 Empty Rd", True),  # it has no sites, and this county has many houses on the opposite side
        ("151 Inland Rd", False),  # both sides have the same responders
        ("119 Mixed Rd", False),  # a real site is no estimate
    ],
)
def test_only_a_road_with_houses_on_the_opposite_side_warns(townships, line, warns):
    verdict = townships.validate(line)
    assert verdict.status == "valid"
    assert ("responders_uncertain" in warning_codes(verdict)) == warns


def test_the_warning_names_the_responders_across_the_road(townships):
    verdict = townships.validate("151 Mixed Rd")
    assert verdict.match.agencies.fire.name == "North of 2000"
    assert [other.agencies.fire.name for other in verdict.match.other_responders] == ["South of 2000"]
    assert (verdict.warnings[-1].level, "across the road" in verdict.warnings[-1].message) == (
        "caution",
        True,
    )


def test_neither_a_distant_namesake_nor_a_tidy_county_casts_doubt(county):
    draw_boundary_road(county, "MILL RD", 0, houses=range(101, 299, 3))
    draw_boundary_road(county, "EMPTY RD", 2000, houses=())
    draw_boundary_road(county, "OAK RD", 4000, houses=(111, 112))
    county.road("OAK RD", (0, 40_000), (1000, 40_000), left=(901, 999), right=(900, 998))
    county.site(911, "OAK RD", (110, 39_960))
    for line in ("151 Oak Rd", "151 Empty Rd"):
        assert "responders_uncertain" not in warning_codes(county.validate(line))


def test_the_other_sides_esn_counts_where_there_are_no_polygons(county):
    county.street("OAK ST", esn_left="1", esn_right="2")
    county.esn_table("esn,fire\n1,North\n2,South\n")
    county.site(11, "OAK ST", (30, -20))
    match = county.validate("51 Oak St").match
    assert (match.esn, [other.esn for other in match.other_responders]) == ("1", ["2"])
