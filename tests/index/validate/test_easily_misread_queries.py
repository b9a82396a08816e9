"""Queries that a careless reading would send to the wrong responders."""

import pytest

from tests.county_builder import warning_codes


@pytest.fixture
def county(county):
    county.zone((-100, -100, 300, 100), esn="1", fire="Near")
    county.zone((-100, 100, 300, 5000), esn="2", fire="Far")
    return county


def test_a_site_with_no_zip_code_does_not_take_over_its_namesake_in_another(county):
    county.street("OAK ST", postal_code="25001")
    county.street("OAK ST", y=4000, postal_code="25002")
    county.site(5, "OAK ST", (10, 4020))
    assert [county.validate(f"5 Oak St {code}").match.esn for code in (25001, 25002)] == ["1", "2"]
    assert county.outcome("5 Oak St") == "several_places"


@pytest.mark.parametrize("former", ["11 N OAK ST", "11 OAK ST", "11 OAK"])
@pytest.mark.parametrize("typed", ["11 N Oak St", "11 Oak", "11 Oak St, Ashby", "11A N Oak St"])
def test_a_former_address_is_never_valid_however_much_is_left_out(county, former, typed):
    county.street("N OAK ST", community="ASHBY")
    county.site(9, "ELM ST", (50, 2020), former_address=former, community="ASHBY")
    assert (county.outcome(typed), county.offered(typed)) == ("former_address", ["9 ELM ST, ASHBY"])
    assert county.outcome(number=11, name="Oak") == "former_address"


def test_an_unknown_unit_may_be_a_suffix(county):
    for number, y in (("5", 20), ("5A", 150), ("5B", 30)):
        county.site(number, "OAK ST", (50, y))
    assert (county.outcome("5 Oak St Apt A"), county.offered("5 Oak St #A")) == (
        "several_places",
        ["5 OAK ST", "5A OAK ST"],
    )
    assert (county.outcome("5 Oak St Apt B"), county.offered("5 Oak St Apt B")) == ("5 OAK ST", ["5B OAK ST"])
    assert warning_codes(county.validate("5 Oak St Apt C")) == ["unit_unknown"]


@pytest.mark.parametrize(("y", "expected"), [(4000, "place_mismatch"), (50, "5 OAK ST")])
def test_a_road_with_no_town_is_in_a_town_only_if_it_continues_the_towns_own(county, y, expected):
    county.street("OAK ST", community="ASHBY", low=101, high=199)
    county.street("OAK ST", y=y)
    assert county.outcome("5 Oak St, Ashby") == expected


def test_a_building_and_a_unit_that_disagree_pick_no_responder(county):
    county.site(17, "OAK ST", building="A", unit="1")
    county.site(17, "OAK ST", (50, 150), building="B", unit="2")
    assert {county.outcome(f"17 Oak St Bldg {building} Apt 1") for building in "BC"} == {"several_places"}
    assert county.validate("17 Oak St Bldg B Apt 9").match.esn == "2"


@pytest.mark.parametrize("typed", ["5² Pine Ave", "5 Pine Ave, Ashby, Canada"])
def test_a_raised_digit_or_another_country_is_not_passed_over(county, typed):
    county.street("PINE AVE", community="ASHBY", state="WV")
    assert county.validate(typed).status == "invalid"


def test_a_cross_street_does_not_take_the_place_of_a_number(county):
    county.street("OAK ST")
    county.road("ELM ST", (0, 0), (0, 90), left=(1, 9))
    county.site(500, "OAK ST", (50, 3000))
    assert [county.outcome(number=n, street="Oak St", cross_street="Elm St") for n in (500, 9999)] == [
        "500 OAK ST",
        "number_out_of_range",
    ]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("11 7th", "number_out_of_range"),
        ("11 Seventh", "number_out_of_range"),
        ("11 CR 7 A", "alias"),
        ("11 US 12 Business", "11 US 12 BUS"),
    ],
)
def test_a_route_is_not_taken_for_its_namesake(county, typed, expected):
    for at, street in enumerate(("COUNTY ROAD 7", "US HWY 12", "US 12 BUS")):
        county.street(street, y=900 * at)
    county.street("7TH ST", y=3000, low=101, high=199)
    county.street("NEW RD", y=4000, aliases="CR 7 A")
    assert county.outcome(typed) == expected
    assert county.validate("11 US 12 Bypass").status == "invalid"


def test_a_row_for_another_countys_esn_lends_no_agency(county):
    county.street("OAK ST")
    county.esn_table("esn,fire,law\n1,Their Fire,Their Sheriff\n")
    agencies = county.validate("11 Oak St").match.agencies
    assert (agencies.fire.name, agencies.law) == ("Near", None)


def test_a_suffixed_site_is_shown_beside_a_range_on_another_road_of_its_name(county):
    county.street("OAK ST")
    county.street("OAK ST", y=5000, low=101, high=199)
    county.site("5A", "OAK ST", (10, 5020))
    assert "similar_address" in warning_codes(county.validate("5A Oak St"))
