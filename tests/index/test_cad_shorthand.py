"""Lines as CAD systems write them. `cad_county` has a tempting wrong neighbor for each."""

import pytest

from index.normalize.relative_offsets import read_offset
from tests.county_builder import first_answer, first_label, outcome, warning_codes, xy
from tests.index.cad_county import draw_cad_county

ASHBY, BRILL = ", ASHBY, MI", ", BRILL, MI"
POINT = "43.100000, -84.700000"


@pytest.fixture(scope="module")
def cad(tmp_path_factory):
    return draw_cad_county(tmp_path_factory.mktemp("cad"))


@pytest.mark.parametrize(
    ("line", "label"),
    [
        ("25 GRAND BV", "25 GRAND BLVD" + ASHBY),
        ("25 Grand Bv. Ashby", "25 GRAND BLVD" + ASHBY),
        ("25 LAKE PKWY", "25 LAKE PY" + ASHBY),
        ("25 LAKE PY", "25 LAKE PY" + ASHBY),
        ("25 HW 9", "25 HIGHWAY 9" + ASHBY),
        ("25 HWY BV", "25 HIGHWAY BV" + ASHBY),
        ("25 RIVER EX", "25 RIVER EXPY" + ASHBY),  # the county has no extension
        ("25MILL ST BRILL", "25 MILL ST" + BRILL),
        ("17MM I94 EB", "I 94 EB MM 17" + ASHBY),
        ("I94 WB 17 MM", "I 94 WB MM 17" + ASHBY),
        ("17 MM I-94 WB", "I 94 WB MM 17" + ASHBY),
        ("I94E MM17", "I 94 EB MM 17" + ASHBY),
        ("I94WB MM 17", "I 94 WB MM 17" + ASHBY),
        ("I94 WB X17", "I 94 WB EXIT 17" + ASHBY),
        ("I94 EB EX 17", "I 94 EB EXIT 17" + ASHBY),
        ("30 I-94 SVC RD", "30 I 94 SERVICE RD" + ASHBY),
        ("OAK\\ELM, BRILL", "ELM ST & OAK ST" + BRILL),
        ("OAK ST - ELM ST, BRILL", "ELM ST & OAK ST" + BRILL),
        ("OAK ST-ASH LN BRILL", "ASH LN & OAK ST" + BRILL),
        ("OAK ST, BRILL / ELM ST, BRILL", "ELM ST & OAK ST" + BRILL),
        ("OAK ST BRILL/ELM ST", "ELM ST & OAK ST" + BRILL),
        ("UNIT BLK MILL ST, ASHBY", "0 BLOCK OF MILL ST" + ASHBY),
        ("UNIT BLOCK OF MILL ST BRILL", "0 BLOCK OF MILL ST" + BRILL),
        ("=L(43.1,-84.7)", POINT),
        ("LL(-84:42:00.0,43:06:00.0)", POINT),
        ("25 MILL ST ASHBY,3", "25 MILL ST APT 3" + ASHBY),
        ("25 MILL ST ASHBY:3", "25 MILL ST APT 3" + ASHBY),
        ("25 MILL ST ASHBY: @ACME:APT 3", "25 MILL ST APT 3" + ASHBY),
        ("25 MILL ST ASHBY,3: @ACME DELI", "25 MILL ST APT 3" + ASHBY),
        ("25 Mill St Apt 14, Ashby", "25 MILL ST APT 10-20" + ASHBY),
        ("25 Mill St Apt 21, Ashby", "25 MILL ST APT 21-30" + ASHBY),
        ("25 Mill St Apt 31, Ashby", "25 MILL ST" + ASHBY),
    ],
)
def test_shorthand_with_one_meaning_is_valid(cad, line, label):
    assert outcome(cad.validate(line)) == label


@pytest.mark.parametrize(
    ("line", "label"),
    [
        ("25 MILL ST BRL", "25 MILL ST" + BRILL),
        ("25 MILL ST, BR, MI", "25 MILL ST" + BRILL),
        ("25 MILL ST BRL APT 3", "25 MILL ST" + BRILL),
        ("BRL 25 MILL ST", "25 MILL ST" + BRILL),
        ("BRL 25MILL ST", "25 MILL ST" + BRILL),
        ("ASBY 25 MILL ST", "25 MILL ST" + ASHBY),
        ("OAK ST BRL/ELM ST BRL", "ELM ST & OAK ST" + BRILL),
        ("OAK\\ELM BRL", "ELM ST & OAK ST" + BRILL),
        ("25 DEER TR", "25 DEER TRL" + ASHBY),
        ("25 RIVER PK", "25 RIVER PIKE" + ASHBY),  # the county has a parkway too
        ("25 FOX TR", "25 FOX TRL" + ASHBY),
        ("MILL ST 25, BRILL", "25 MILL ST" + BRILL),
        ("HIGHWAY 9 25", "25 HIGHWAY 9" + ASHBY),
        ("17 I94 WB", "I 94 WB MM 17" + ASHBY),
        ("17 I94 EB", "I 94 EB MM 17" + ASHBY),
        ("30 I-94 FRTG RD", "30 I 94 SERVICE RD" + ASHBY),
        ("30 I-94 EB FRONTAGE RD", "30 I 94 SERVICE RD" + ASHBY),
        ("OAK ST, BRILL / ELM ST, ASHBY", "ELM ST & OAK ST" + BRILL),
        ("OAK ST NO ELM ST, BRILL", "ELM ST & OAK ST" + BRILL),
        ("OAK ST W/O ELM ST, BRILL", "ELM ST & OAK ST" + BRILL),
        ("OAK ST 100 FT WO ELM ST, BRILL", "100 FT W OF ELM ST & OAK ST" + BRILL),
        ("LL(-84:42:00.0,43:06:00.0): EST OAK ST", POINT),
        ("LL(-84:42:00.0,43:06:00.0): EST 25 GRAND BLVD", POINT),
    ],
)
def test_shorthand_that_could_mean_something_else_is_only_first(cad, line, label):
    verdict = cad.validate(line)
    assert (verdict.status, first_label(verdict)) == ("invalid", label)


@pytest.mark.parametrize(
    ("line", "where"),
    [
        ("RAMP I94 EB TO OAK RD", (800, 1890)),
        ("RAMP I94 WB TO OAK RD", (1200, 2110)),
        ("RAMP OAK RD TO I94 EB", (1200, 1890)),
        ("OAK RD TO I94 WB RAMP, ASHBY", (800, 2110)),
        ("I94 EB OFF RAMP AT OAK RD", (800, 1890)),
        ("I94 EB ON RAMP FROM OAK RD", (1200, 1890)),
        ("OAK ST & DEAD END, BRILL", (400, 5300)),
        ("DEAD END/PINE CT", (400, 500)),
        ("PINE CT / CUL DE SAC", (400, 500)),
    ],
)
def test_a_ramp_or_a_dead_end_is_found_from_the_roads_around_it(cad, line, where):
    verdict = cad.validate(line)
    assert (verdict.status, xy(first_answer(verdict))) == ("invalid", pytest.approx(where, abs=20))


@pytest.mark.parametrize(
    "line",
    [
        "BRL 125 MILL ST",  # only Ashby has it
        "ACME BRL 125 MILL ST",
        "125 MILL ST BRL",
        "125BROOK RD",  # not 125B ROOK RD
        "9MILE RD",
        "25 RIVER BV",
        "25 HIGHWAY BLVD",
        "130 I-94 FRTG RD",
        "I94 EB X18",
        "I94N MM17",
        "MILL ST - ELM ST",
        "200 FT FOO EAST OF OAK ST & ELM ST, BRILL",
    ],
)
def test_shorthand_is_never_valid_at_a_neighbor(cad, line):
    assert cad.validate(line).status == "invalid"


@pytest.mark.parametrize("line", ["ASBY 125 MILL ST", "CVS 125 MILL ST", "ABY 125 MILL ST"])
def test_a_leading_word_that_could_be_no_other_town_leaves_the_address_first(cad, line):
    assert first_label(cad.validate(line)) == "125 MILL ST" + ASHBY


def test_a_line_that_names_its_town_has_no_code(cad):
    assert "town code" not in cad.validate("OAK ST BR & ELM ST, ASHBY, MI").reason.message


def test_a_guess_says_why_and_lists_the_other_places(cad):
    verdict = cad.validate("25 MILL ST BRL")
    assert (
        verdict.reason.message == f"BRL is not a town or a listed town code. Did you mean 25 MILL ST{BRILL}?"
    )
    assert [candidate.label for candidate in verdict.candidates] == [
        "25 MILL ST" + BRILL,
        "25 MILL ST" + ASHBY,
    ]
    assert cad.offered("25 DEER TR")[:2] == ["25 DEER TRL" + ASHBY, "25 DEER TER" + ASHBY]


def test_shorthand_is_read_in_elements_too(cad):
    assert cad.outcome(number=25, name="Grand", post_type="BV") == "25 GRAND BLVD" + ASHBY
    guessed = cad.validate(number=25, street="Mill St", city="BRL")
    assert (guessed.status, first_label(guessed)) == ("invalid", "25 MILL ST" + BRILL)


def test_a_business_after_a_colon_is_named_as_unused(cad):
    assert warning_codes(cad.validate("25 MILL ST ASHBY: @ACME:APT 3")) == ["words_unused"]


def test_coordinates_beside_an_address_are_the_callers_position(cad):
    assert first_label(cad.validate("25 MILL ST (43.1452,-84.6994)")) == "25 MILL ST" + BRILL
    assert "far_from_caller" in warning_codes(cad.validate("25 MILL ST BRILL 43.1001,-84.6994"))


def test_a_word_between_a_distance_and_its_direction_is_not_skipped():
    assert read_offset(["200", "FT", "EAST", "OF"], 0) == (("E", 200, "FT"), 4)
    assert read_offset(["200", "FT", "FOO", "EAST", "OF"], 0) is None


def test_a_routes_letters_may_be_spaced(county):
    for row, street in enumerate(("US HIGHWAY 1", "STATE ROUTE 21", "STATE HIGHWAY 22", "HIGHWAY 1")):
        county.street(street, 300 * row)
    lines = ("5 U S HWY 1", "5 U S 1", "5 S R 21", "5 S H 22")
    assert list(map(county.outcome, lines)) == [
        "5 US HIGHWAY 1", "5 US HIGHWAY 1", "5 STATE ROUTE 21", "5 STATE HIGHWAY 22",
    ]  # fmt: skip
