"""Names and numbers as a caller says them. Each has a tempting wrong neighbor beside it."""

import pytest

from index.normalize.regions import STATE_NAMES
from tests.county_builder import CountyBuilder, first_label, warning_codes


def county_with_streets(folder, names, settings="", **fields):
    """Return a county with one block for each street name, each 2 km from the last."""
    county = CountyBuilder(folder)
    county.settings = settings
    for at, name in enumerate(names):
        county.street(name, y=2000 * at, high=1999, **fields)
    return county


NAMES = """STATE HIGHWAY 21; COUNTY ROAD 21; 21ST ST; MICHIGAN AVE; US HIGHWAY 31; US HIGHWAY 31 BUSINESS; COUNTY ROAD 31;
BUSINESS US 12; US 12; M 66; COUNTY ROAD 66; COUNTY ROAD 9; NINE MILE RD; 10 MILE RD; MILE RD; 125TH ST; 25TH ST; 22ND AVE;
ONE HUNDRED THIRD AVE; 3RD AVE; MARTIN LUTHER KING JR BLVD; MILK BLVD; KING ST; JOHN F KENNEDY DR; JACK DR; FDR DR; ROOSEVELT AVE;
WESTLAKE DR; LAKE DR; E WOOD ST; WOOD ST; SCHAEFER RD; SHAKER RD; N FRONT ST; S FRONT ST; MILLERS POND RD; MILLER RD; OAK ST"""


@pytest.fixture(scope="module")
def michigan(tmp_path_factory):
    county = county_with_streets(
        tmp_path_factory.mktemp("names"), map(str.strip, NAMES.split(";")), 'state = "MI"'
    )
    for number in (1, 12, 14, 204):
        county.site(number, "OAK ST", (number, 74_020))
    return county


@pytest.mark.parametrize(
    ("line", "right"),
    [
        *(
            (line, "5 STATE HIGHWAY 21")
            for line in ("5 M-21", "5 M21", "5 M 21", "5 MI 21", "5 Michigan 21", "5 Mich Hwy 21")
        ),
        *((line, "5 M 66") for line in ("5 M-66", "5 State Highway 66", "5 Michigan 66", "5 SR 66")),
        *(
            (line, "5 US HIGHWAY 31 BUSINESS")
            for line in ("5 Business 31", "5 Bus US-31", "5 Business Hwy 31", "5 US Bus 31")
        ),
        *((line, "5 BUSINESS US 12") for line in ("5 US 12 Bus", "5 Business 12")),
        ("5 9 Mile Rd", "5 NINE MILE RD"),
        ("5 Ten Mile Rd", "5 10 MILE RD"),
        ("5 One Hundred Twenty-Fifth St", "5 125TH ST"),
        ("5 One Hundred and Twenty-Fifth St", "5 125TH ST"),
        ("5 103rd Ave", "5 ONE HUNDRED THIRD AVE"),
        ("5 22 nd Ave", "5 22ND AVE"),
        ("5 3 rd Ave", "5 3RD AVE"),
        ("5 No Front St", "5 N FRONT ST"),
        ("5 So. Front St", "5 S FRONT ST"),
        ("5 Miller s Pond Rd", "5 MILLERS POND RD"),
        ("twelve Oak Street", "12 OAK ST"),
        ("twelve hundred Oak St", "1200 OAK ST"),
        ("twelve oh four Oak St", "1204 OAK ST"),
        ("one fifty Oak St", "150 OAK ST"),
        ("one thousand two hundred and four Oak St", "1204 OAK ST"),
        ("1,204 Oak St", "1204 OAK ST"),
    ],
)
def test_another_way_to_write_the_same_address_is_valid(michigan, line, right):
    assert michigan.outcome(line) == f"{right}, MI"


@pytest.mark.parametrize(
    ("line", "right"),
    [
        *(
            (f"5 {name} Blvd", "5 MARTIN LUTHER KING JR BLVD")
            for name in (
                "MLK",
                "M.L.K.",
                "MLK Jr",
                "ML King",
                "M L King",
                "Dr Martin Luther King",
                "Martin L King",
            )
        ),
        *(
            (f"5 {name} Dr", "5 JOHN F KENNEDY DR")
            for name in ("JFK", "John Kennedy", "John Fitzgerald Kennedy")
        ),
        ("5 Franklin D Roosevelt Dr", "5 FDR DR"),
        ("5 W Lake Dr", "5 WESTLAKE DR"),
        ("5 Eastwood St", "5 E WOOD ST"),
        ("5 Shafer Rd", "5 SCHAEFER RD"),
        ("5 State Route 21", "5 STATE HIGHWAY 21"),
        ("5 Business Route 31", "5 US HIGHWAY 31 BUSINESS"),
    ],
)
def test_a_nickname_or_a_sound_alike_is_first_but_never_valid(michigan, line, right):
    verdict = michigan.validate(line)
    assert (verdict.status, first_label(verdict)) == ("invalid", f"{right}, MI")


@pytest.mark.parametrize("line", ["12/14 Oak St", "12 & 14 Oak St", "12 or 14 Oak St"])
def test_two_numbers_are_both_candidates_in_order(michigan, line):
    assert michigan.outcome(line) == "unparsed"
    assert michigan.offered(line)[:2] == ["12 OAK ST, MI", "14 OAK ST, MI"]


@pytest.mark.parametrize("line", ["5 M-9", "5 M 9", "5 Ohio 21", "5 K-21", "5 Business 21", "5 US 31 Spur"])
def test_a_route_that_the_county_lacks_is_never_another_with_its_number(michigan, line):
    assert michigan.validate(line).status == "invalid"


def test_every_state_and_province_knows_its_own_routes(county):
    for at, state in enumerate(STATE_NAMES):
        county.street(f"STATE HIGHWAY {100 + at}", y=300 * at, state=state)
        county.street(f"COUNTY ROAD {100 + at}", y=300 * at + 150, state=state)
    for at, (state, name) in enumerate(STATE_NAMES.items()):
        for words in (f"{state}-", f"{name} ", f"{name} Hwy "):
            assert (
                first_label(county.validate(f"5 {words}{100 + at}")) == f"5 STATE HIGHWAY {100 + at}, {state}"
            )


def test_a_states_route_words_are_not_valid_where_two_states_share_the_name(county):
    county.street("STATE HIGHWAY 2", state="OH")
    county.street("STATE HIGHWAY 2", y=5000, low=101, high=199, state="MI")
    assert county.validate("5 M-2").status == "invalid"


def test_a_separator_that_ends_in_an_apostrophe_joins_its_name(county):
    county.street(None, pre_type="RUE", pre_separator="DE L'", name="EGLISE")
    county.street(None, y=2000, pre_type="RUE", pre_separator="DE LA", name="GLISE")
    for line in ("5 rue de l'Église", "5 Rue de l Eglise"):
        assert county.outcome(line) == "5 RUE DE L'EGLISE"


@pytest.fixture
def apartments(county):
    for at, (building, unit) in enumerate((("C", "101"), ("B", "101"), ("2", "101"), ("", "D-4"), ("", "4"))):
        county.site(18, "OAK ST", (30 * at, 20), building=building, unit=unit)
    return county


@pytest.mark.parametrize(
    ("typed", "right"),
    [
        *(
            (typed, "BLDG C UNIT 101")
            for typed in ("Apt C-101", "Bldg C 101", "#C101", "C-101", "Bldg C-101")
        ),
        *((typed, "BLDG 2 UNIT 101") for typed in ("Apt 2-101", "Bldg 2 101")),
        ("Bldg D Apt 4", "UNIT D-4"),
    ],
)
def test_a_building_and_its_unit_may_be_typed_as_one_or_apart(apartments, typed, right):
    verdict = apartments.validate(f"18 Oak St {typed}")
    assert (verdict.match.label, warning_codes(verdict)) == (f"18 OAK ST {right}", [])


def test_a_unit_named_as_typed_wins_and_the_building_with_it_is_shown(apartments):
    apartments.site(18, "OAK ST", (190, 20), unit="C101")
    verdict = apartments.validate("18 Oak St Apt C-101")
    assert (verdict.match.label, warning_codes(verdict)) == ("18 OAK ST UNIT C101", ["similar_address"])


@pytest.mark.parametrize(
    ("state", "right", "wrong", "line", "status"),
    [
        ("NC", "NC 54 HWY", "SR 54", "NC Highway 54", "valid"),
        ("TX", "FM 21", "COUNTY ROAD 21", "F.M. 21", "valid"),
        ("TX", "RM 21", "COUNTY ROAD 21", "Ranch Road 21", "valid"),
        ("TX", "LOOP 21", "COUNTY ROAD 21", "State Loop 21", "invalid"),
        ("TX", "SPUR 21", "COUNTY ROAD 21", "Texas Spur 21", "invalid"),
        ("TX", "STATE HIGHWAY 21", "COUNTY ROAD 21", "TX 21 Business", "invalid"),
        ("IN", "STATE ROAD 37", "COUNTY ROAD 37", "Ind 37", "valid"),
        ("FL", "STATE ROAD A1A", "COUNTY ROAD 1", "FL A1A", "valid"),
        ("OR", "OR 99E", "OR 99W", "Hwy 99 E", "invalid"),
    ],
)
def test_route_names_follow_each_states_conventions(tmp_path, state, right, wrong, line, status):
    verdict = county_with_streets(tmp_path, (wrong, right), f'state = "{state}"').validate(f"5 {line}")
    assert (verdict.status, first_label(verdict)) == (status, f"5 {right}, {state}")


def test_a_plain_highway_matches_a_state_route_as_well_as_any_other(tmp_path):
    assert (
        county_with_streets(tmp_path, ("M-21", "US 21"), 'state = "MI"').outcome("5 Hwy 21")
        == "several_places"
    )
