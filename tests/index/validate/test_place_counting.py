"""How many places some hits amount to: blocks, towns, and the units of one address."""

import pytest

from tests.county_builder import xy
from tests.index.validate.outcomes import competitors, draw_two_zones, result


@pytest.fixture
def county(county):
    return draw_two_zones(county)


def test_a_block_is_one_place_within_2_km_in_one_town_with_one_set_of_responders(county):
    for street, point, town in (
        ("OAK ST", (1990, 0), "ASHBY"),
        ("ELM ST", (2010, 0), "ASHBY"),
        ("ASH ST", (0, 150), "ASHBY"),
        ("FIR ST", (50, 0), "BRILL"),
    ):
        county.site(101, street, (0, 0), community="ASHBY")
        county.site(199, street, point, community=town)
    county.site(101, "YEW ST", (0, 0))
    county.site(103, "YEW AVE", (0, 0))
    assert result(county, "100 block of Oak St") == ("100 BLOCK OF OAK ST, ASHBY", "block")
    for street in ("Elm St", "Ash St", "Fir St", "Yew"):
        assert county.outcome(f"100 block of {street}") == "several_places"


def test_a_blocks_extent_comes_from_its_ranges_before_its_sites(county):
    county.street("OAK ST", low=101, high=199)
    county.site(151, "OAK ST", (100, -600))
    match = county.validate("100 block of Oak St").match
    assert (xy(match), len(match.ranges)) == (pytest.approx((100, 0), abs=2), 2)


def test_a_block_that_many_towns_have_is_not_counted_in_full(county):
    for town in range(130):
        county.site(101, "OAK ST", (50 * town, 0), community=f"TOWN {town}")
        if town < 30:
            county.site(101, "ELM ST", (50 * town, 0), community=f"TOWN {town}")
    assert "any of many places" in county.validate("100 block of Oak St").reason.message
    assert "any of 30 places" in county.validate("100 block of Elm St").reason.message


def test_one_address_in_two_zip_codes_is_one_place_but_in_two_towns_is_two(county):
    county.site(1, "OAK ST", community="ASHBY", postal_code="48800")
    county.site(1, "OAK ST", community="ASHBY", postal_code="48801")
    county.site(3, "OAK ST", community="ASHBY")
    county.site(3, "OAK ST", community="BRILL")
    assert [county.validate(f"{number} Oak St").status for number in (1, 3)] == ["valid", "ambiguous"]


def test_sites_are_one_place_if_every_pair_is_near_though_their_box_is_larger(county):
    for number, reach in ((1, 120), (3, 130)):
        for x, y in ((reach, 0), (-reach, 0), (0, 120), (0, -120)):
            county.site(number, "OAK ST", (x, y - 500))
    assert [county.validate(f"{number} Oak St").status for number in (1, 3)] == ["valid", "ambiguous"]


def test_a_building_is_its_plain_site_or_else_its_most_central_unit(county):
    for x, unit in ((0, "1"), (40, "2"), (100, "3")):
        county.site(1, "OAK ST", (x, 0), unit=unit, location_info=f"Door {unit}")
        county.site(3, "OAK ST", (x, 0), unit=unit if x else None, location_info=f"Door {unit}")
        county.site(5, "OAK ST", (0, -x), building="A", unit=unit)
    county.site(7, "OAK ST", unit="1")
    central, plain = (county.validate(f"{number} Oak St").match for number in (1, 3))
    assert (central.label, round(xy(central)[0]), central.address.location_info) == ("1 OAK ST", 40, None)
    assert (plain.label, round(xy(plain)[0]), plain.address.location_info) == ("3 OAK ST", 0, "Door 1")
    building = county.validate("5 Oak St Bldg A").match
    assert (building.label, round(xy(building)[1])) == ("5 OAK ST BLDG A", -40)
    assert result(county, "7 Oak St") == ("7 OAK ST UNIT 1",)
    assert result(county, "7 Oak St Apt 2") == ("7 OAK ST", "unit_unknown")


def test_a_landmark_given_with_an_address_picks_its_own_site(county):
    for x, landmark in ((0, "Town Hall"), (40, None), (100, None)):
        county.site(1, "OAK ST", (x, 0), landmark=landmark)
    assert round(xy(county.validate("Town Hall, 1 Oak St").match)[0]) == 0


def test_a_building_and_unit_may_be_typed_as_one_or_apart(county):
    county.site(1, "OAK ST", building="C", unit="101")
    county.site(1, "OAK ST", (50, 150), building="D", unit="101")
    county.site(3, "OAK ST", unit="C101")
    county.site(3, "OAK ST", (50, 150), unit="D101")
    county.site(5, "OAK ST", unit="C101")
    county.site(5, "OAK ST", (50, 150), building="C", unit="101")
    county.site(7, "OAK ST", unit="C")
    assert result(county, "1 Oak St Apt C-101") == ("1 OAK ST BLDG C UNIT 101",)
    assert result(county, "3 Oak St Bldg C Apt 101") == ("3 OAK ST UNIT C101",)
    assert competitors(county, "5 Oak St Apt C101") == [("5 OAK ST BLDG C UNIT 101", "unit")]
    assert competitors(county, "5 Oak St Bldg C Apt 101") == [("5 OAK ST UNIT C101", "unit")]
    assert result(county, "7 Oak St Bldg C") == ("7 OAK ST", "unit_unknown")


def test_an_unknown_part_is_ambiguous_only_if_it_contradicts_and_the_responders_differ(county):
    county.site(1, "OAK ST", building="A", unit="1")
    county.site(1, "OAK ST", (60, 20), building="B", unit="2")
    county.site(3, "OAK ST", floor="1", unit="1")
    county.site(3, "OAK ST", (50, 150), floor="2", unit="2")
    assert result(county, "1 Oak St Bldg B Apt 1") == ("1 OAK ST BLDG B", "unit_unknown")
    for line in ("3 Oak St Fl 9 Apt 1", "3 Oak St Bldg A Apt 1"):
        assert result(county, line) == ("3 OAK ST UNIT 1", "unit_unknown")
    assert county.outcome("3 Oak St Fl 2 Apt 1") == "several_places"


def test_the_same_unit_number_under_another_designator_is_shown_only_if_it_could_be_meant(county):
    for x, unit in ((0, "APT 1"), (10, "LOT 1"), (20, "UNIT 2"), (30, "STE 2"), (40, "STE 3")):
        county.site(1, "OAK ST", (x, 0), unit=unit)
    assert competitors(county, "1 Oak St Apt 1") == []
    assert [difference for _, difference in competitors(county, "1 Oak St #1")] == ["unit"]
    assert competitors(county, "1 Oak St Unit 2") == [("1 OAK ST STE 2", "unit")]
    assert result(county, "1 Oak St Lot 2") == ("1 OAK ST UNIT 2",)
    for typed in ("Unit 3", "#3", "3"):
        assert result(county, f"1 Oak St {typed}") == ("1 OAK ST STE 3",)
    assert result(county, "1 Oak St Lot 1 Fl 9") == ("1 OAK ST LOT 1", "unit_unknown")


def test_a_short_list_of_units_shows_every_set_of_responders(county):
    for unit in range(1, 9):
        county.site(1, "OAK ST", (unit, 150 if unit == 8 else 0), unit=unit)
    assert [candidate.esn for candidate in county.validate("1 Oak St").candidates][:2] == ["1", "2"]


def test_a_unit_may_be_the_suffix_of_a_site_on_the_same_street_and_in_effect(county):
    for number in (1, 3, 5, 7, 9):
        county.site(number, "OAK ST", community="ASHBY", unit="A" if number == 9 else None)
    county.site("1A", "OAK ST", community="ASHBY")
    county.site("1F", "OAK ST", community="ASHBY")
    county.site("3A", "OAK ST", (50, 150), community="ASHBY", expire="2001-01-01")
    county.site("5A", "OAK ST", (50, 150), community="BRILL")
    county.site("7A", "N OAK ST", (50, 150), community="ASHBY")
    county.site("9A", "OAK ST", community="ASHBY")
    county.site("11A", "OAK ST", community="ASHBY")
    assert competitors(county, "1 Oak St Apt A") == [("1A OAK ST, ASHBY", "number_suffix", "unit")]
    assert county.offered("1 Oak St Front") == ["1F OAK ST, ASHBY", "1 OAK ST, ASHBY"]
    assert county.outcome("1 Oak St Front") == "several_places"
    for line in (
        "3 Oak St #A",
        "5 Oak St #A, Ashby",
        "9 Oak St #A",
        "11 Oak St #A",
        "1F Oak St #A",
        "1 Oak St Fl 2",
    ):
        assert competitors(county, line) == []
    assert competitors(county, "7 Oak St #A") == [("7A N OAK ST, ASHBY", "number_suffix", "pre_directional")]


def test_the_typed_split_of_a_building_and_unit_comes_first_only_if_a_site_has_it(county):
    county.site(1, "OAK ST", building="A", unit="101")
    county.site(1, "OAK ST", (50, 150), unit="C101")
    county.site(3, "OAK ST", building="A", unit="C101")
    county.site(3, "OAK ST", (50, 150), building="C", unit="101")
    county.site(5, "OAK ST")
    county.site(5, "OAK ST", (50, 150), building="C", unit="1")
    county.site(7, "OAK ST", building="C1")
    county.site(7, "OAK ST", (50, 150), unit="9")
    assert result(county, "1 Oak St Bldg C Apt 101") == ("1 OAK ST UNIT C101",)
    assert competitors(county, "3 Oak St Apt C101") == [("3 OAK ST BLDG C UNIT 101", "unit")]
    assert result(county, "5 Oak St Bldg C1") == ("5 OAK ST BLDG C UNIT 1",)
    assert county.outcome("7 Oak St Apt C1") == "several_places"


def test_a_unit_that_is_in_two_places_stays_ambiguous_beside_another_split(county):
    county.site(1, "OAK ST", unit="C101")
    county.site(1, "OAK ST", (50, 150), unit="C101")
    county.site(1, "OAK ST", building="C", unit="101")
    county.site(3, "OAK ST", unit="APT C101")
    county.site(3, "OAK ST", unit="LOT C101")
    county.site(3, "OAK ST", building="C", unit="101")
    assert county.outcome("1 Oak St Apt C101") == "several_places"
    assert len(competitors(county, "3 Oak St #C101")) == 2


def test_a_landmark_on_one_unit_picks_that_unit_only_if_no_site_is_plain(county):
    for x, unit, landmark in ((0, "1", "Town Hall"), (40, "2", None), (100, "3", None)):
        county.site(1, "OAK ST", (x, 0), unit=unit, landmark=landmark)
        county.site(3, "OAK ST", (x, 0), unit=unit if x < 100 else None, landmark=landmark and "Library")
    found = [xy(county.validate(line).match)[0] for line in ("Town Hall, 1 Oak St", "3 Oak St")]
    assert found == pytest.approx([0, 100], abs=1)


def test_sites_that_all_have_one_unit_keep_it_in_the_label(county):
    for x in (0, 40):
        county.site(1, "OAK ST", (x, 0), unit="4")
    assert result(county, "1 Oak St") == ("1 OAK ST UNIT 4",)
    assert result(county, "1 Oak St Rear") == ("1 OAK ST", "unit_unknown")


def test_a_unit_that_could_be_split_two_ways_is_ambiguous_if_neither_is_as_typed(county):
    county.site(1, "OAK ST", building="A", unit="B1")
    county.site(1, "OAK ST", (50, 150), building="AB", unit="1")
    assert county.outcome("1 Oak St Apt AB1") == "several_places"
