"""Lines as dispatch logs and ALI records write them, each in a county with a tempting wrong answer."""

import warnings

import pytest

from index.normalize.typed_coordinates import parse_coordinates
from tests.county_builder import CountyBuilder, first_label, warning_codes


@pytest.fixture(scope="module")
def towns(tmp_path_factory):
    county = CountyBuilder(tmp_path_factory.mktemp("towns"))
    landmarks = {"NORTHFIELD": None, "WESTON": "Weston Public Library", "WESTON HEIGHTS": "Station 3"}
    for row, (town, landmark) in enumerate(landmarks.items()):
        county.street("CHURCH ST", row * 5000, community=town)
        county.site(42, "CHURCH ST", (80, row * 5000 - 20), community=town, landmark=landmark)
    weston = {"community": "WESTON"}
    county.road("SPRUCE ST", (200, 5000), (200, 5300), left=(1, 99), right=(2, 98), **weston)
    county.site(50, "SPRUCE ST", (220, 5150), unit="APT 1", landmark="Spruce Manor", **weston)
    for unit in ("APT 12", "LOT 12", "STE 200", "PH2", "APT 2"):
        county.site(50, "SPRUCE ST", (220, 5160), unit=unit, **weston)
    streets = "E LINCOLN AVE; W LINCOLN AVE; MT HILL RD; MAPLE HILL RD; MEMORIAL DR; HWY 79 N; HWY 79 S; STATE HIGHWAY 15"
    for row, street in enumerate(streets.split("; ")):
        county.street(street, 6000 + row * 200, **weston)
    county.street("MEAD ST", 8000, high=9, **weston)
    county.site(55, "E LINCOLN AVE", (110, 6020), landmark="First Baptist Church", **weston)
    county.street("COUNTY ROAD 15", 500, community="NORTHFIELD")
    county.road("I 96 EB", (0, -900), (3300, -900), community="NORTHFIELD")
    for mile in range(3):
        county.site(None, "I 96 EB", (mile * 1609, -900), milepost=41 + mile, community="NORTHFIELD")
    return county


@pytest.mark.parametrize(
    ("line", "label"),
    [
        ("50 SPRUCE ST APT12", "50 SPRUCE ST APT 12, WESTON"),
        ("50 SPRUCE ST LOT12", "50 SPRUCE ST LOT 12, WESTON"),
        ("50 SPRUCE ST STE200", "50 SPRUCE ST STE 200, WESTON"),
        ("50 SPRUCE ST PH2", "50 SPRUCE ST UNIT PH2, WESTON"),
        ("SPRUCE MANOR APT 12", "50 SPRUCE ST APT 12, WESTON"),
        ("42 CHURCH ST @STATION 3", "42 CHURCH ST, WESTON HEIGHTS"),
        ("55 LINCOLN AVE @FIRST BAPTIST CHURCH", "55 E LINCOLN AVE, WESTON"),
        ("25 HWY 79S", "25 HWY 79 S, WESTON"),
        ("25 HWY79N WESTON", "25 HWY 79 N, WESTON"),
        ("42 1/2 MM I96 EB", "I 96 EB MM 42.5, NORTHFIELD"),
        ("I96 EB/MM 42", "I 96 EB MM 42, NORTHFIELD"),
    ],
)
def test_a_line_with_one_meaning_is_valid(towns, line, label):
    assert towns.outcome(line) == label
    assert "unit_unknown" not in warning_codes(towns.validate(line))


@pytest.mark.parametrize(
    ("line", "code", "label"),
    [
        ("IAO 42 CHURCH ST WESTON", "relative_place", "42 CHURCH ST, WESTON"),
        ("JNO 42 CHURCH ST WESTON", "relative_place", "42 CHURCH ST, WESTON"),
        ("SUPER 8 SPRUCE ST", "unparsed", "8 SPRUCE ST, WESTON"),
        ("42 CHURCH ST WESTON HEIG", "place_mismatch", "42 CHURCH ST, WESTON HEIGHTS"),
        ("42 CHURCH ST (PUBLIC LIBRARY)", "place_mismatch", "42 CHURCH ST, WESTON"),
        ("55 W LINCOLN AVE @FIRST BAPTIST CHURCH", "landmark_mismatch", "55 W LINCOLN AVE, WESTON"),
        ("55 LINCOLN AVE 1ST BAPTIST", "unparsed", "55 E LINCOLN AVE, WESTON"),
        ("55 WLINCOLN AVE", "street_unknown", "55 W LINCOLN AVE, WESTON"),
        ("25 ELINCOLN AVE", "street_unknown", "25 E LINCOLN AVE, WESTON"),
        ("25 MAPEL HILL RD", "street_unknown", "25 MAPLE HILL RD, WESTON"),
        ("25 MEM DR", "street_unknown", "25 MEMORIAL DR, WESTON"),
        ("25 RT 15 WESTON", "street_unknown", "25 STATE HIGHWAY 15, WESTON"),
        ("CHURCH ST SPRUCE ST", "unparsed", "CHURCH ST & SPRUCE ST, WESTON"),
        ("CHURCH ST, SPRUCE ST, WESTON", "unparsed", "CHURCH ST & SPRUCE ST, WESTON"),
    ],
)
def test_a_line_that_takes_a_guess_has_the_right_first_candidate(towns, line, code, label):
    verdict = towns.validate(line)

    assert (verdict.status, verdict.reason.code, first_label(verdict)) == ("invalid", code, label)


def test_an_unknown_street_is_quoted_whole(towns):
    assert towns.validate("25 S HWY 79").reason.message.startswith("There is no street named S HWY 79.")


def test_a_grid_square_outside_its_latitude_band_is_no_point_and_prints_no_warning():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        points = parse_coordinates("16C FN 630 650")

    assert not points
    assert not caught


def test_a_guess_at_shorthand_does_not_hide_the_place_that_the_known_words_name(county):
    county.road("KING ST", (0, 0), (200, 0))
    county.road("9 MILE RD", (200, 0), (200, 200))
    county.street("MILE RD", y=3000)
    county.street("X ST", y=5000)

    verdict = county.validate("King St X Quiggly 9 Mile Rd")

    assert (verdict.status, verdict.candidates[0].type) == ("invalid", "intersection")


@pytest.mark.parametrize(("typed", "town"), [("North St", "Brill"), ("N St", "Ashby")])
def test_the_street_as_typed_comes_first_when_its_cross_street_is_misspelled(county, typed, town):
    for y, street, community in ((0, "N ST", "Ashby"), (5000, "NORTH ST", "Brill")):
        county.road(street, (0, y), (200, y), community=community)
        county.road("MAPLE ST", (200, y), (200, y + 200), community=community)

    first, second = county.validate(f"{typed} & Mapel St").candidates[:2]

    assert (first.address.community, first.score > second.score) == (town, True)
