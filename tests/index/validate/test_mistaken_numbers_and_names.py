"""A number or a name that may be something else is never valid without a word about it."""

from itertools import combinations

import pytest

from tests.county_builder import CountyBuilder, first_answer, first_label

ROUTE_SYSTEMS = [
    "COUNTY ROUTE",
    "STATE ROUTE",
    "US HIGHWAY",
    "STATE HIGHWAY",
    "COUNTY HIGHWAY",
    "TOWNSHIP ROAD",
    "M",
    "FM",
]
# Each pair of systems has a route number of its own.
ROUTE_PAIRS = dict(enumerate(combinations(ROUTE_SYSTEMS, 2), 101))


@pytest.fixture(scope="module")
def shore(tmp_path_factory):
    county = CountyBuilder(tmp_path_factory.mktemp("shore"))
    county.settings = 'state = "MI"'
    county.zone((-1000, -1000, 9000, 2100), esn=101)
    county.zone((-1000, 2100, 9000, 90_000), esn=202)
    ashby = {"community": "ASHBY"}
    county.street("BAY RD", high=1299, **ashby)
    county.site(7, "BAY RD", (5, 20), **ashby)
    county.site(1200, "BAY RD", (190, -20), landmark="Lucky 7 Diner", **ashby)
    county.site("17 1/2", "BAY RD", (9, 20), **ashby)
    county.road("US 20", (0, 1000), (3200, 1000), left=(1, 99), right=(2, 98), **ashby)
    county.site(17, "US 20", (500, 1020), **ashby)
    county.road("US 23", (0, 1500), (3200, 1500), left=(1, 99), right=(2, 98), **ashby)
    for mile in (17, 18):
        for road, y in (("US 20", 1000), ("US 23", 1500)):
            county.site(None, road, (1600 * (mile - 16), y), milepost=mile, **ashby)
    county.street("LAKE RD", 2000, **ashby)
    county.site(70, "LAKE RD", (140, 1980), unit="STE 1", landmark="Oak Grove Park", **ashby)
    county.site(70, "LAKE RD", (140, 2150), unit="LOT 7", **ashby)
    county.site(70, "LAKE RD", (150, 1980), unit="STE 2", **ashby)
    county.street("DOVER RD", 3000, **ashby)
    county.road("ELM ST", (0, 3000), (0, 3200), **ashby)
    county.street("MAIN ST", 4000, community="DOVER")
    county.street("N PINE ST", 5000, **ashby)
    county.street("COUNTY ROUTE 5", 6000, **ashby)
    county.street("M 200", 6500, **ashby)
    for number, systems in ROUTE_PAIRS.items():
        for system, x in zip(systems, (0, 5000), strict=True):
            y = 7000 + 2000 * (number - 101)
            county.road(f"{system} {number}", (x, y), (x + 200, y), left=(1, 99), right=(2, 98), **ashby)
    return county


@pytest.mark.parametrize("line", ["Lucky 7, Bay Rd", "Lucky 7 Bay Rd"])
def test_a_number_in_a_landmarks_name_is_no_house_number(shore, line):
    verdict = shore.validate(line)

    assert first_answer(verdict).address.landmark == "Lucky 7 Diner"


@pytest.mark.parametrize(
    "words",
    ["Dock 7", "Barn 7", "CORD 7", "STHWY 7", "Loading Dock 7", "Fire Station 7", "Twr 7", "Studio 7,"],
)
def test_a_number_that_belongs_to_the_word_before_it_is_not_valid(shore, words):
    verdict = shore.validate(f"{words} Bay Rd")

    assert (verdict.status, first_label(verdict)) == ("invalid", "7 BAY RD, ASHBY, MI")


@pytest.mark.parametrize("words", ["Joe's Pizza 7", "Walmart 7", "Joe's 7", "The Barn, 7", "Dock 3, 7"])
def test_a_name_before_a_house_number_still_leads_to_it(shore, words):
    verdict = shore.validate(f"{words} Bay Rd")

    assert first_label(verdict) == "7 BAY RD, ASHBY, MI"
    assert verdict.status == "valid" or "3" in words


@pytest.mark.parametrize("line", ["17.5 US 20", "17.5 US 23", "17.3 US 20", "17.0 US 20", "17.5 US 20 Ashby"])
def test_a_decimal_on_a_highway_is_a_mile(shore, line):
    answer = first_answer(shore.validate(line))

    assert (answer.type, answer.address.number) == ("milepost", None)
    assert float(answer.address.milepost.removeprefix("MM ")) == float(line.split()[0])


def test_a_house_is_still_a_house(shore):
    assert shore.outcome("17 US 20") == "17 US 20, ASHBY, MI"
    assert shore.outcome("17.5 Bay Rd") == "17 1/2 BAY RD, ASHBY, MI"


@pytest.mark.parametrize("word", ["Route", "Rt", "Hwy"])
def test_a_route_with_no_system_is_ambiguous_between_any_two(shore, word):
    for number, systems in ROUTE_PAIRS.items():
        verdict = shore.validate(f"30 {word} {number}")

        assert verdict.status == "ambiguous", systems
        assert len(verdict.candidates) == 2, systems


def test_a_route_with_its_system_is_valid(shore):
    assert shore.outcome("30 Hwy 200") == "30 M 200, ASHBY, MI"
    assert shore.outcome("30 County Route 101") == "30 COUNTY ROUTE 101, ASHBY, MI"
    assert shore.outcome("30 SR 101") == "30 STATE ROUTE 101, ASHBY, MI"
    assert first_label(shore.validate("30 Route 5")) == "30 COUNTY ROUTE 5, ASHBY, MI"


@pytest.mark.parametrize("line", ["30, Dover, MI", "30 Dover, MI", "30, Dover", "Elm St & Dover, MI"])
def test_a_town_is_not_completed_to_a_street_elsewhere(shore, line):
    verdict = shore.validate(line)

    assert (verdict.status, verdict.reason.code) == ("invalid", "incomplete")


@pytest.mark.parametrize("line", ["30 Dover Rd, MI", "30 Dover, Ashby", "30 Dover", "Elm St & Dover Rd, MI"])
def test_a_street_named_for_a_town_is_still_valid(shore, line):
    assert "DOVER RD" in shore.outcome(line)


@pytest.mark.parametrize(
    ("line", "cautions"),
    [
        ("30 Dover", ["street_may_be_missing"]),
        ("Elm St & Dover", ["street_may_be_missing"]),
        ("Elm & Dover Rd", []),
    ],
)
def test_a_town_that_is_completed_to_a_street_gets_a_caution(shore, line, cautions):
    verdict = shore.validate(line)

    assert verdict.status == "valid"
    assert [warning.code for warning in verdict.warnings if warning.level == "caution"] == cautions


@pytest.mark.parametrize("line", ["Oak Grove Park Lot 7", "Oak Grove Park, 70 Lake Rd Lot 7"])
def test_a_parks_lot_is_found_though_its_name_is_on_the_office(shore, line):
    match = shore.validate(line).match

    assert (match.address.unit, match.esn) == ("LOT 7", "202")


def test_a_landmark_with_no_unit_is_its_own_row(shore):
    match = shore.validate("Oak Grove Park").match

    assert (match.address.unit, match.esn) == ("STE 1", "101")


def test_a_directional_joined_to_the_number_completes_the_only_street(shore):
    assert shore.outcome("12N Pine St") == "12 N PINE ST, ASHBY, MI"
    assert shore.validate("12S Pine St").status == "invalid"
