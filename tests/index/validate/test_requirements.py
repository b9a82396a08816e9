"""Each requirement that a hit must meet, with a line that passes it and one that does not."""

import pytest

from tests.county_builder import warning_codes
from tests.index.validate.outcomes import draw_two_zones, messages, rejecting_rules, result


@pytest.fixture
def county(county):
    return draw_two_zones(county)


def test_a_word_after_a_name_may_be_a_wrong_type_or_the_rest_of_a_landmark(county):
    county.street("OAK ST", state="CT")
    county.road("ELM ST", (0, 0), (0, 90), state="CT")
    county.street("PARK ST EXT", y=-500, state="CT")
    county.site(5, "OAK ST", landmark="City Hall")
    county.site(5, "OAK ST", landmark="City Hall", unit="4")
    assert "name_is_read_whole" in rejecting_rules(county, "12 Oak Ct")
    assert "name_is_read_whole" in rejecting_rules(county, "Elm St & Oak Ct")
    assert "name_is_read_whole" in rejecting_rules(county, "City Hall Annex")
    assert county.validate("12 Oak St CT").status == county.validate("City Hall 4").status == "valid"
    assert county.validate(name="Elm", post_type="St", cross_street="Oak").status == "valid"


def test_a_hyphen_gives_a_unit_only_in_canada_or_where_the_site_has_it(county):
    county.site(123, "OAK ST", unit="4")
    county.site(123, "ELM ST", unit="4")
    county.site("7-11", "ELM ST")
    county.site(123, "ASH ST", state="ON")
    lines = ("4-123 Oak St", "5-123 Oak St", "4-123 Elm St", "5-123 Ash St", "5-123 Oak St, ON")
    assert [county.validate(line).status == "valid" for line in lines] == [True, False, False, True, True]


def test_a_direction_that_stands_apart_is_a_suffix_only_on_the_exact_street_or_in_an_element(county):
    county.site("12N", "OAK ST")
    assert county.outcome("12 N Oak St") == county.outcome(number="12 N", street="Oak") == "12N OAK ST"
    assert "number_is_read_as_typed" in rejecting_rules(county, "12 N Oak")


def test_a_suffix_is_unchecked_on_a_range_only_where_no_site_has_the_number(county):
    for street, y in (("OAK ST", 0), ("OAK AVE", -3000), ("ELM ST", -500), ("ASH ST", -1000)):
        county.street(street, y=y, community="ASHBY")
    county.site(5, "OAK ST", community="ASHBY")
    county.site(7, "ELM ST", (50, -480), community="ASHBY", expire="2001-01-01")
    county.site(9, "ASH ST", (5000, 5000), community="BRILL")
    county.site("12-14", "OAK ST", (50, -20), community="ASHBY")
    county.site("12-14", "FIR ST", (50, -20), community="ASHBY")
    assert county.outcome("5B Oak St") == county.outcome("9B Ash St") == "suffix_unknown"
    for line in ("5B Oak", "7B Elm St", "9B Ash St, Ashby"):
        assert "suffix_unchecked" in warning_codes(county.validate(line))
    assert (county.outcome("12 Oak St"), county.validate("12 Fir St").status) == (
        "12 OAK ST, ASHBY",
        "invalid",
    )


def test_a_marker_with_no_unit_matches_either_and_one_with_a_unit_only_its_own(county):
    for mile in (1, 2):
        county.site(None, "SR 9", (1600 * mile, 0), milepost=f"MM {mile}")
    assert [county.validate(street="SR 9", milepost=value).status for value in ("1", "1.5")] == ["valid"] * 2
    assert county.outcome("SR 9 mile 1.5") == "SR 9 MM 1.5"
    assert "unit_of_distance_agrees" in rejecting_rules(county, "SR 9 KM 1.5")


def test_a_heading_is_checked_against_a_carriageway_but_not_a_two_way_street(county):
    county.road("I 70 E", (0, 0), (800, 0))
    county.road("N MAIN ST", (0, -500), (800, -500))
    county.road("ZED RD", (400, -900), (400, -500))
    county.road("ZED RD", (400, -500), (400, 0))
    assert result(county, "EB I 70 & Zed Rd") == ("I 70 E & ZED RD",)
    assert "heading_agrees" in rejecting_rules(county, "WB I 70 & Zed Rd")
    assert result(county, "SB N Main St & Zed Rd") == ("N MAIN ST & ZED RD", "words_unused")


def test_a_heading_is_checked_against_the_name_of_an_exit(county):
    county.road("I 70", (0, 0), (3000, 0))
    county.site(None, "I 70", (500, -40), landmark="Exit 9 EB")
    county.site(None, "I 70", (900, 140), landmark="Exit 9 WB")
    county.road("I 70 WB EXIT 11 RAMP", (2500, 0), (2600, 60))
    assert [county.validate(f"I 70 {heading} Exit 9").match.esn for heading in ("EB", "WB")] == ["1", "2"]
    assert result(county, "I 70 EB Exit 9")[1:] == result(county, "I 70 WB Exit 11")[1:] == ()
    assert "heading_agrees" in rejecting_rules(county, "I 70 EB Exit 11")


def test_a_landmark_must_be_near_the_street_given_with_it(county):
    county.site(5, "OAK ST", (0, 0), landmark="Lincoln School")
    county.road("ELM ST", (390, -90), (390, 90))
    county.road("ASH ST", (410, -90), (410, 90))
    for street in ("Oak St", "Elm St"):
        assert result(county, f"Lincoln School, {street}") == ("Lincoln School, 5 OAK ST",)
    assert county.outcome("Lincoln School, Ash St") == "landmark_mismatch"


def test_a_landmark_with_no_number_is_at_any_address_within_250_m(county):
    county.site(None, None, (0, 0), landmark="Mill Pond")
    county.site(0, "OAK ST", (0, 10), landmark="Town Hall")
    county.site(1, "OAK ST", (249, 0))
    county.site(3, "OAK ST", (251, 0))
    county.site(0, "ELM ST", (0, 30))
    county.site(2, "ELM ST", (0, 50))
    county.road("ASH ST", (0, -50), (90, -50))
    county.road("FIR ST", (0, -50), (0, -90))
    assert county.outcome("Mill Pond, 1 Oak St") == "1 OAK ST"
    for line in ("Mill Pond, 3 Oak St", "Town Hall, 0 Elm St", "Town Hall, 2 Elm St"):
        assert county.outcome(line) == "landmark_mismatch"
    assert county.outcome(street="Ash St", cross_street="Fir St", landmark="Town Hall") == "ASH ST & FIR ST"


def test_a_bare_word_is_a_unit_only_if_it_can_be_nothing_else(county):
    county.street("OAK ST")
    county.street("CR 8", y=-500)
    county.site(7, "CR 8", (50, -480), unit="A")
    county.street("ELM ST N", y=-1000)
    county.site(9, "OAK ST", landmark="Pier")
    for line in ("5 Oak St 4", "5 Elm St N 4", "5 CR 8 Rear"):
        assert warning_codes(county.validate(line))[-1] == "unit_unknown"
    assert county.outcome("7 CR 8 A") == "7 CR 8 UNIT A"
    for line in ("5 CR 8 A", "Pier 4"):
        assert "bare_unit_could_be_nothing_else" in rejecting_rules(county, line)


def test_number_and_number_text_are_compared_without_leading_zeros(county):
    county.site("15A", "OAK ST")
    numbers = ("15", "015", "15A", "150")
    found = [county.validate(number=number, number_text="15A", street="Oak St").status for number in numbers]
    assert found == ["valid", "valid", "valid", "invalid"]


def test_the_distance_from_the_caller_allows_for_an_estimates_own_radius(county):
    county.road("OAK ST", (0, 0), (2000, 0), left=(1, 1))
    radius = county.validate("1 Oak St").match.location.accuracy_m
    inside, outside = (county.from_a_caller("1 Oak St", (1000, 15 - radius - gap)) for gap in (495, 505))
    assert ("far_from_caller" in warning_codes(inside), "far_from_caller" in warning_codes(outside)) == (
        False,
        True,
    )


def test_the_distance_from_the_caller_is_given_for_a_house_but_not_a_whole_street(county):
    county.site(1, "OAK ST", (0, 0))
    (warning,) = county.from_a_caller("1 Oak St", (0, 80_000), 300).warnings
    assert warning.message == "1 OAK ST is 49.7 mi from the caller's phone. Confirm the location."
    assert warning_codes(county.from_a_caller("Oak St", (0, 80_000))) == []
    assert warning_codes(county.from_a_caller("1 Oka St", (0, 80_000))) == ["far_from_caller"]


def test_a_doubtful_site_is_told_with_its_distance(county):
    county.street("OAK ST")
    for number in (1, 3, 5):
        county.site(number, "OAK ST")
    county.site(501, "OAK ST", (50, -8000))
    assert messages(county, "501 Oak St")[0].startswith("This address is mapped 5.0 mi from")


def test_a_heading_is_checked_against_the_markers_own(county):
    county.site(None, "I 70", milepost="1 EB")
    county.site(None, "SR 9", milepost="1")
    assert result(county, "I 70 MM 1 EB") == ("I 70 MM 1 EB",)
    assert "heading_agrees" in rejecting_rules(county, "I 70 MM 1 WB")
    assert "heading_agrees" in rejecting_rules(county, "SR 9 MM 1 EB WB")


def test_a_site_in_another_zip_code_still_keeps_a_suffix_off_its_range(county):
    county.street("OAK ST", postal_code="48800")
    county.site(5, "OAK ST", postal_code="48801")
    county.street("ELM ST", y=-500, postal_code="48800")
    county.site(5, "ELM ST", (50, -3000), postal_code="48801")
    for street in ("Oak St", "Elm St"):
        assert county.validate(f"7B {street} 48800").status == "valid"
    assert "suffix_agrees" in rejecting_rules(county, "5B Oak St 48800")
    county.site("9A", "OAK ST", postal_code="48801")
    assert county.validate("9B Oak St 48800").status == "invalid"


def test_a_bare_unit_beside_unknown_words_is_not_trusted(county):
    county.street("OAK ST")
    assert county.validate("Joes Diner, 5 Oak St Apt 4").status == "valid"
    assert county.validate("5 Oak St 4 Zzyzx").status == "invalid"


def test_a_plain_number_is_not_completed_to_a_hyphenated_one(county):
    county.site(12, "OAK ST", number_suffix="14")
    assert "suffix_agrees" in rejecting_rules(county, "12 Oak St")


def test_a_bare_unit_that_could_end_a_longer_name_in_another_town_is_not_trusted(county):
    county.street("PIER", community="ASHBY")
    county.street("PIER 4", y=3000, community="BRILL")
    assert county.validate("5 Pier 3, Ashby").status == "valid"
    assert "bare_unit_could_be_nothing_else" in rejecting_rules(county, "5 Pier 4, Ashby")


def test_a_named_unit_must_be_one_that_the_site_has(county):
    county.site(5, "OAK ST", unit="CARRIAGE HOUSE")
    county.site(7, "OAK ST")
    assert county.outcome("5 Oak St Carriage House") == "5 OAK ST UNIT CARRIAGE HOUSE"
    assert "bare_unit_could_be_nothing_else" in rejecting_rules(county, "7 Oak St Carriage House")
