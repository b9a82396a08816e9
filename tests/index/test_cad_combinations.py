"""CAD forms that are combined, turned around or followed by other words, each beside a tempting wrong place."""

import pytest

from tests.county_builder import first_answer, first_label, outcome, xy
from tests.index.cad_county import draw_cad_county

ASHBY, BRILL, DOVER = ", ASHBY, MI", ", BRILL, MI", ", DOVER, MI"


@pytest.fixture(scope="module")
def cad(tmp_path_factory):
    county = draw_cad_county(tmp_path_factory.mktemp("cad"), '[place_codes]\nBRL = "Brill"\n')
    for row, street in enumerate(("E PARK ST", "W PARK ST", "BAY RD", "DOVER RD")):
        county.street(street, -3200 - 200 * row, community="ASHBY")
    county.road("ELM ST", (0, -3800), (0, -3900), community="ASHBY")
    county.site(90, "BAY RD", (180, -3620), landmark="The Old Studio 54 Club", community="ASHBY")
    county.street("ELM ST", 5700, community="DOVER")
    county.street("MILL ST", 5900, community="DOVER")
    return county


@pytest.mark.parametrize(
    ("line", "label"),
    [
        ("ELM ST - DOVER", "ELM ST" + DOVER),
        ("ELM ST-DOVER MI", "ELM ST" + DOVER),
        ("DOVER - ELM ST", "ELM ST" + DOVER),
        ("BRILL, ELM ST", "ELM ST" + BRILL),
        ("PARK ST W 25", "25 W PARK ST" + ASHBY),
        ("PARK ST 25 E", "25 E PARK ST" + ASHBY),
        ("MILL ST 25 BRILL SE SECTOR", "25 MILL ST" + BRILL),
        ("MILL ST 25, DOVER SE SECTOR", "25 MILL ST" + DOVER),
        ("MILL ST 100 ZORK BLOCK", "100 BLOCK OF MILL ST" + ASHBY),
        ("HIGHWAY 9 CAR FIRE", "HIGHWAY 9" + ASHBY),
        ("17 I94 WB CAR FIRE", "I 94 WB MM 17" + ASHBY),
        ("I94 EB 17 CAR FIRE", "I 94 EB MM 17" + ASHBY),
        ("30 I94 EB CAR FIRE", "30 I 94 EB" + ASHBY),
        ("30 I94 EB SR", "30 I 94 SERVICE RD" + ASHBY),
        ("30 I94 EB: @FRONTAGE RD", "30 I 94 SERVICE RD" + ASHBY),
        ("30 I94: @SERVICE RD", "30 I 94 SERVICE RD" + ASHBY),
        ("STUDIO 54 BAY RD", "The Old Studio 54 Club, 90 BAY RD" + ASHBY),
        ("25 MILL ST BRL SE SECTOR", "25 MILL ST" + BRILL),
        ("25 MILL ST BRL RR 2", "25 MILL ST" + BRILL),
        ("OAK ST/ELM ST BRL: @ACME", "ELM ST & OAK ST" + BRILL),
        ("25 MILL ST DVR SE SECTOR", "25 MILL ST" + DOVER),
        ("25 MILL ST DVR RR 2", "25 MILL ST" + DOVER),
        ("25 MILL ST DVR BRILL RR 2", "25 MILL ST" + BRILL),
        ("DOVER, 25 GRAND ST", "25 GRAND ST" + ASHBY),
        ("W25 PARK ST", "25 W PARK ST" + ASHBY),
        ("E25 PARK ST", "25 E PARK ST" + ASHBY),
        ("25HW 9", "25 HIGHWAY 9" + ASHBY),
        ("I94 WB 17", "I 94 WB MM 17" + ASHBY),
        ("I94 WB/17.5", "I 94 WB MM 17.5" + ASHBY),
        ("30 FRONTAGE RD I94", "30 I 94 SERVICE RD" + ASHBY),
        ("30 I94 FRTG RD RR 2", "30 I 94 SERVICE RD" + ASHBY),
        ("25MILL ST BRILL SE SECTOR", "25 MILL ST" + BRILL),
        ("OAK ST - ELM ST BRILL SE SECTOR", "ELM ST & OAK ST" + BRILL),
        ("I94 WB X17 CAR FIRE", "I 94 WB EXIT 17" + ASHBY),
        ("25 MILL ST ASHBY: @41 MILL ST", "25 MILL ST" + ASHBY),
    ],
)
def test_the_right_place_is_first_but_not_valid(cad, line, label):
    verdict = cad.validate(line)
    assert (verdict.status, first_label(verdict)) == ("invalid", label)


@pytest.mark.parametrize(
    ("line", "label"),
    [
        ("ELM ST - DOVER RD", "DOVER RD & ELM ST" + ASHBY),
        ("ELM ST - DOVER, ASHBY", "DOVER RD & ELM ST" + ASHBY),
        ("25 MILL ST-BRL", "25 MILL ST" + BRILL),
        ("DANCE STUDIO 5 BAY RD", "5 BAY RD" + ASHBY),
    ],
)
def test_a_line_with_one_meaning_is_valid(cad, line, label):
    assert outcome(cad.validate(line)) == label


def test_a_code_is_not_guessed_to_be_a_town_that_lacks_the_street(cad):
    verdict = cad.validate("25 GRAND ST, DO MI")
    assert (verdict.reason.code, first_label(verdict)) == ("unparsed", "25 GRAND ST" + ASHBY)
    assert "in DOVER runs from 1 to 99" in cad.validate("125 MILL ST, DO MI").reason.message


def test_each_ramp_between_two_roads_has_a_label_that_leads_back_to_it(cad):
    ramps = cad.validate("RAMP I94 TO OAK RD").candidates
    assert len({ramp.label for ramp in ramps}) == len(ramps) == 4
    for ramp in ramps:
        assert ("(WEST)" if xy(ramp)[0] < 1000 else "(EAST)") in ramp.label
        assert xy(first_answer(cad.validate(ramp.label))) == xy(ramp)


@pytest.mark.parametrize(
    ("line", "where"),
    [
        ("OAK RD ON RAMP I94 EB", (1200, 1890)),
        ("I94 EB ON RAMP OAK RD", (1200, 1890)),
        ("OAK RD OFF RAMP I94 EB", (800, 1890)),
        ("OAK RD EXIT RAMP/I94 WB", (1200, 2110)),
    ],
)
def test_on_and_off_are_said_of_the_highway(cad, line, where):
    assert xy(first_answer(cad.validate(line))) == pytest.approx(where, abs=20)


def test_a_range_that_has_the_unit_comes_first_among_several_towns(cad):
    verdict = cad.from_a_caller("25 MILL ST APT 14", (50, 400))
    assert (verdict.status, first_label(verdict)) == ("ambiguous", "25 MILL ST APT 10-20" + ASHBY)
    ashby, *others = cad.validate("25 MILL ST APT 14").candidates
    assert ashby.label == "25 MILL ST APT 10-20" + ASHBY
    assert all(other.score < ashby.score for other in others)
