"""Inputs that broke other geocoders, each in a county with the street meant and its tempting neighbors."""

import pytest

from index.engine import Engine, build_query
from tests.county_builder import CountyBuilder, warning_codes, xy

STREETS = """NORTH ST; N ST NE; NORTH ST NE; SOUTH ST E; S ST E; S AVENUE N; SOUTH AVE; S ST NW; U ST NW; SOUTH ST NW;
FOX RUN SOUTH RD; FOX RUN; ST ANNE ST; SAINT PAUL RD; ANNE ST; PLUM CT; PLUM DR; PLUM PL; PLUM PL NE; N GREEN ST;
GREEN ST; W 47TH ST; E 47TH ST; 3RD AVE; FOURTH AVE; COUNTY ROAD 318; COUNTY ROAD 31; LOOP 410; E SHORE RD; CO RD 41200;
FM 77; OAK BLVD; STATE ROUTE 7; OAK AVE; OAK LN; OAK ST; S 200 E; E 100 S; VIA SAN MARCO; SEAVIEW DR; BAY VIEW RD; PRICE ST;
RIDGE RD; KEY WEST DR; AVENUE OF THE AMERICAS; HIGHWAY 9A; HIGHWAY 9; FRONT ST"""


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    county = CountyBuilder(tmp_path_factory.mktemp("town"))
    for at, street in enumerate(STREETS.split(";")):
        county.street(
            street.strip(), y=300 * at, high=19999, community="ASHBY", state="CT", postal_code="19000"
        )
    county.street("NORTH ST", y=-900, community="OLD MILL", state="NJ")
    county.street("3RD AVE", y=-1800, community="BRILL", state="CT")
    return county


@pytest.mark.parametrize(
    ("typed", "street"),
    [
        ("120 N ST NE", "N ST NE"),
        ("120 North St NE", "NORTH ST NE"),
        ("30 SOUTH ST E", "SOUTH ST E"),
        ("410 South Avenue N", "S AVENUE N"),
        ("60 S St NW", "S ST NW"),
        ("60 U St NW", "U ST NW"),
        ("60 South St Northwest", "SOUTH ST NW"),
        ("88 Fox Run South Rd", "FOX RUN SOUTH RD"),
        ("41 Saint Anne St", "ST ANNE ST"),
        ("41 St. Paul Rd", "SAINT PAUL RD"),
        ("12 Plum Ct", "PLUM CT"),
        ("12 Plum Dr Ashby CT", "PLUM DR"),
        ("12 Plum Dr CT", "PLUM DR"),
        ("15 N Green St", "N GREEN ST"),
        ("20 W 47 St", "W 47TH ST"),
        ("9 Third Ave, Ashby", "3RD AVE"),
        ("9 4th Ave", "FOURTH AVE"),
        ("55 County Road 318", "COUNTY ROAD 318"),
        ("61 Co Rd 41200", "CO RD 41200"),
        ("12340 FM 77", "FM 77"),
        ("12340 Farm to Market Road 77 19000", "FM 77"),
        ("200 E 100 S", "E 100 S"),
        ("52 Via San Marco Ashby CT", "VIA SAN MARCO"),
        ("5 Sea View Dr", "SEAVIEW DR"),
        ("5 Bayview Rd", "BAY VIEW RD"),
        ("5 Key West Dr", "KEY WEST DR"),
        ("5 Ave of the Americas", "AVENUE OF THE AMERICAS"),
        ("5 Hwy 9-A", "HIGHWAY 9A"),
        ("5 Front St", "FRONT ST"),
        ("12, Oak St, Ashby, Connecticut 19000-1234, USA", "OAK ST"),
    ],
)
def test_a_street_is_read_whole(town, typed, street):
    verdict = town.validate(typed)
    assert verdict.match.address.street == street
    assert "unit" not in verdict.elements.unchecked
    assert "completed" not in warning_codes(verdict)


def test_a_direction_joins_the_name_only_where_the_county_has_it_as_part_of_the_name(county):
    county.site(5, None, name="WEST END", post_type="AVE")
    county.site(5, None, pre_directional="West", name="WOOD", post_type="AVE")
    assert [county.outcome(q) for q in ("5 Westend Ave", "5 Westwood Ave")] == [
        "5 WEST END AVE",
        "street_unknown",
    ]


def test_a_compass_name_does_not_slide_into_the_town(town):
    address = town.validate("14 North St Old Mill NJ").match.address
    assert (address.name, address.post_type, address.community) == ("NORTH", "ST", "OLD MILL")


@pytest.mark.parametrize(
    ("typed", "street", "within"),
    [
        ("12 Plum Pl Suite NE", "PLUM PL", "unit NE"),
        ("55 Loop 410 Ste 2", "LOOP 410", "unit 2"),
        ("55 E Shore Road 270", "E SHORE RD", "unit 270"),
        ("18 Oak Blvd #310", "OAK BLVD", "unit 310"),
        ("18 State Route 7 #310", "STATE ROUTE 7", "unit 310"),
        ("18 Oak Ave 9B", "OAK AVE", "unit 9B"),
        ("18 Oak Ln J-4", "OAK LN", "unit J4"),
        ("18 Oak St FL 3RD", "OAK ST", "floor 3"),
        ("18 Oak St 10th Floor Ashby CT 19000", "OAK ST", "floor 10"),
        ("Apt 4, 18 Oak St", "OAK ST", "unit 4"),
        ("18 Oak St, Ashby, Apt. 4", "OAK ST", "unit 4"),
        ("18 Oak St Bsmt", "OAK ST", "unit BASEMENT"),
        ("100 S 200 E Suite A", "S 200 E", "unit A"),
    ],
)
def test_a_unit_is_told_from_the_street(town, typed, street, within):
    verdict = town.validate(typed)
    assert verdict.match.address.street == street
    assert f"The map has no {within} " in verdict.warnings[0].message


@pytest.mark.parametrize(
    "typed", ["8 Prince St", "8 Tanner Ridge Cir", "100 S 100 E", "55 County Road 3180", "18 Oak St FL 33411"]
)
def test_a_near_or_partial_name_is_never_valid(town, typed):
    assert town.validate(typed).status == "invalid"


def test_a_huge_number_gets_no_segment(town):
    assert town.outcome("99999999999999999999999 Oak St") == "number_out_of_range"


def test_a_unit_has_its_own_point_and_an_unknown_one_the_buildings(county):
    county.site(18, "OAK ST", (0, 0))
    county.site(18, "OAK ST", (30, 0), unit="Apt 1", location_info="Up the side stairs")
    unknown, known = county.validate("18 Oak St Apt 4"), county.validate("18 Oak St #1")
    assert (xy(unknown.match)[0], unknown.elements.unchecked) == (pytest.approx(0, abs=0.1), ["unit"])
    assert (round(xy(known.match)[0]), known.match.address.location_info) == (30, "Up the side stairs")


def test_an_unknown_unit_is_not_answered_with_another_units_label(county):
    county.site(18, "OAK ST", unit="1")
    assert county.outcome("18 Oak St Apt 4") == "18 OAK ST"


def test_a_unit_with_a_name_is_found_by_it(county):
    county.site(18, "OAK ST", unit="Carriage House", community="ASHBY")
    assert county.validate("18 Oak St Carriage House, Ashby").match.address.unit == "Carriage House"
    assert county.validate("18 Oak St Coach House, Ashby").status == "invalid"


@pytest.fixture(scope="module")
def numbers(tmp_path_factory):
    county = CountyBuilder(tmp_path_factory.mktemp("numbers"))
    for (
        number
    ) in "83A;83;27;27.5;71-09;71-11;9;71;47-020;W120N4410;N89W16758;W5210;N5210;0150;150;0007;G2040".split(
        ";"
    ):
        county.site(number, "OAK ST", id=number)
    county.site(33, "OAK ST", number_prefix="72-", id="72-33")
    county.road("88TH ST", (0, 0), (200, 0), left=("71-01", "71-99"), id="block")
    return county


@pytest.mark.parametrize(
    ("typed", "found"),
    [
        ("83", "83"), ("83A", "83A"), ("83 A", "83A"), ("83-a", "83A"), ("27½", "27.5"), ("27 1/2", "27.5"), ("27-1/2", "27.5"),
        ("27", "27"), ("71-09", "71-09"), ("71-9", "71-09"), ("47-020", "47-020"), ("72-33", "72-33"), ("W120 N4410", "W120N4410"),
        ("N89W16758", "N89W16758"), ("W5210", "W5210"), ("N 5210", "N5210"), ("0150", "0150"), ("150", "150"), ("7", "0007"),
        ("009", "9"), ("G2040", "G2040"),
    ],
)  # fmt: skip
def test_a_number_finds_its_own_point(numbers, typed, found):
    assert numbers.validate(f"{typed} Oak St").match.source_id == found


@pytest.mark.parametrize(
    "typed",
    ["71-13 Oak St", "11 Oak St", "7109 Oak St", "E5210 Oak St", "4-83 Oak St", "9 88th St", "72-09 88th St"],
)
def test_no_other_point_is_returned_under_the_number_asked_for(numbers, typed):
    assert numbers.validate(typed).status == "invalid"


def test_a_hyphenated_range_holds_hyphenated_numbers(numbers):
    assert numbers.validate("71-09 88th St").match.address.number_text == "71-09"


@pytest.mark.parametrize(
    ("typed", "label"),
    [
        ("4-123 Main St, Guelph ON", "123 MAIN ST UNIT 4"),
        ("#4-123 Main St Guelph Ontario N1H 2T3", "123 MAIN ST UNIT 4"),
        ("7-123 Main St n1h2t3", "123 MAIN ST"),
        ("300 boul St-Denis Ouest", "300 boulevard Saint-Denis O"),
        ("8 chemin du Lac", "8 ch du Lac"),
        ("8, 48e Rue", "8 48E RUE"),
    ],
)
def test_canadian_forms(county, typed, label):
    county.settings = 'state = "ON"\nmunicipality = "Guelph"\npostal_code = "N1H2T3"'
    county.site(123, "MAIN ST", unit="4")
    for at, street in enumerate(
        ("boulevard Saint-Denis O", "boulevard Saint-Denis E", "ch du Lac", "48E RUE")
    ):
        county.street(street, y=300 * at, high=999)
    assert county.outcome(typed) == f"{label}, Guelph, ON N1H 2T3"


def test_a_number_missing_from_its_town_is_not_found_in_another(county):
    county.street("OAK ST", high=399, community="ASHBY")
    county.street("OAK ST", y=9000, high=9999, community="BRILL")
    verdict = county.validate("9900 Oak St, Ashby")
    assert (verdict.reason.code, verdict.elements.invalid) == ("number_out_of_range", ["number"])
    assert {"community", "name"} <= set(verdict.elements.valid)
    assert [c.differences for c in verdict.candidates if "BRILL" in c.label] == [["city"]]


def test_one_address_in_two_towns_needs_a_town_or_a_zip(county):
    county.street("OAK ST", community="ASHBY", postal_code="48800")
    county.street("OAK ST", y=9000, community="BRILL", postal_code="48801")
    verdict = county.validate("12 Oak St")
    assert (verdict.status, [c.score < 1 for c in verdict.candidates]) == ("ambiguous", [True, True])
    assert county.outcome("12 Oak St 48801") == county.outcome("12 Oak St Brill") == "12 OAK ST, BRILL, 48801"


def test_the_same_unmatched_query_twice_gets_the_same_answer(town):
    assert town.validate("12 Plumb Ct") == town.validate("12 Plumb Ct")


@pytest.mark.parametrize(
    ("typed", "label"),
    [
        ("18 Garden Walk, SW, Ashby", "18 GARDEN WALK SW"),
        ("18 Oak St Ashby MA 2139", "18 OAK ST"),
        ("18 #4 Oak St", "18 OAK ST"),
        ("18 Oak St Room 4 Ashby", "18 OAK ST"),
    ],
)
def test_parts_may_come_out_of_their_usual_place(county, typed, label):
    county.settings = 'community = "ASHBY"\nstate = "MA"\npostal_code = "02139"'
    county.street("OAK ST")
    county.street("GARDEN WALK SW", y=300)
    county.street("GARDEN WALK", y=600)
    assert county.outcome(typed) == f"{label}, ASHBY, MA 02139"


def test_a_streets_last_word_is_not_taken_for_a_state_that_cannot_be_checked(county):
    county.street("REED ST")
    county.street("REED STREET CT", y=300)
    assert county.outcome("3 Reed Street Ct") == "3 REED STREET CT"


def test_a_line_is_read_the_same_whichever_lines_came_before_it(county):
    county.settings = 'community = "ASHBY"\nstate = "MA"\npostal_code = "02139"'
    county.street("OAK ST")
    lines = [
        "18 Oak St Ashby MA 2139",
        "18 Oak St Ashby 2139",
        "18 Oak St NE",
        "18 Oak St Ashby NE",
        "18 Oak St, NE",
    ]
    alone = [Engine(county.engine.snapshot).validate(build_query(line)) for line in lines]

    for order in (lines, lines[::-1]):
        engine = Engine(county.engine.snapshot)
        verdicts = {line: engine.validate(build_query(line)) for line in order}
        assert [verdicts[line] for line in lines] == alone
