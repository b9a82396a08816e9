"""Queries that a careless reading would send to the wrong responders."""

import pytest

from tests.county import codes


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
    assert codes(county.validate("5 Oak St Apt C")) == ["unit_unknown"]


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
