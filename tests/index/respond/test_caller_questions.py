"""A verdict with several plausible candidates asks the caller the one question that best separates them."""

import json
import random
from itertools import product

import msgspec
import pytest

from tests.county_builder import CountyBuilder

TOWNS = ("Ashby", "Brill", "Carver")


@pytest.fixture(scope="module")
def look_alikes(tmp_path_factory):
    county = CountyBuilder(tmp_path_factory.mktemp("look_alikes"))
    county.zone((-9000, -9000, 9000, 100), esn="1", fire="South")
    county.zone((-9000, 100, 9000, 90_000), esn="2", fire="North")
    streets = [
        ("MILL ST", "Ashby"), ("MILL ST", "Brill"), ("N PARK ST", "Ashby"), ("S PARK ST", "Ashby"),
        ("OAK ST", "Ashby"), ("OAK AVE", "Ashby"), ("HALL RD", "Ashby"), ("WALL RD", "Ashby"),
        ("E LAKE RD", "Ashby"), ("W LAKE RD", "Brill"), ("ONLY LN", "Ashby"),
    ]  # fmt: skip
    for row, (street, town) in enumerate(streets, start=1):
        county.street(street, y=2000 * row, community=town)
    for y, cross_street in ((40_000, "ASH LN"), (42_000, "FIR LN")):
        county.street("VALLEY RD", y=y, community="Ashby")
        county.road(cross_street, (200, y), (200, y + 200), community="Ashby")
    for y in (50_000, 52_000):
        county.street("CREEK RD", y=y, community="Ashby")
    county.road("YEW LN", (200, 50_000), (200, 50_200), community="Ashby")
    county.road("RIDGE RD", (0, 40_000), (0, 42_000), community="Ashby")
    for y, unit in ((20, "LOT 1"), (200, "LOT 2")):
        county.site(70, "POND RD", (50, y), unit=unit, community="Ashby")
    for y, unit in ((20, None), (200, "APT 2")):
        county.site(80, "POND RD", (90, y), unit=unit, community="Ashby")
    for y, number in ((20, "5A"), (200, "5B")):
        county.site(number, "POND RD", (10, y), community="Ashby")
    for row in range(7):
        county.site(1, "MAIN ST", (3000, 2000 * row), community=f"Town {'ABCDEFG'[row]}")
    return county


@pytest.mark.parametrize(
    ("line", "element", "message"),
    [
        ("25 Mill St", "city", "Which town: Ashby or Brill?"),
        ("25 Park St", "pre_directional", "Which directional: N PARK ST or S PARK ST?"),
        ("25 Oak", "post_type", "Which street type: OAK AVE or OAK ST?"),
        ("25 Lake Rd", "city", "Which town: Ashby or Brill?"),
        ("25 Valley Rd", "cross_street", "Which cross street: ASH LN or FIR LN?"),  # both end at RIDGE RD
        ("25 Creek Rd", "cross_street", "Which cross street: YEW LN or another?"),
        ("70 Pond Rd", "unit", "Which unit: LOT 1 or LOT 2?"),
        ("5 Pond Rd", "number_text", "Which house number: 5A or 5B?"),
        ("80 Pond Rd", "q", "Which place: 80 POND RD, Ashby or 80 POND RD APT 2, Ashby?"),
        ("1 Main St", "city", "Which town: Town A, Town B, Town C, Town D, Town E or another?"),
        ("25 Mil St", "city", "Which town: Ashby or Brill?"),
        ("25 Ball Rd", "street", "Which street: HALL RD or WALL RD?"),
        ("Mill St", "city", "Which town: Ashby or Brill?"),
    ],
)
def test_the_question_is_about_what_differs(look_alikes, line, element, message):
    ask = look_alikes.validate(line).ask
    assert (ask.element, ask.message) == (element, message)


def test_an_option_points_to_its_candidates(look_alikes):
    verdict = look_alikes.validate("25 Mill St")
    for option in verdict.ask.options:
        assert [verdict.candidates[index].address.community for index in option.candidates] == [option.text]


@pytest.mark.parametrize("line", ["25 Mill St, Brill", "25 Onnly Ln", "101 Only Ln", "25 Nowhere Blvd"])
def test_with_nothing_to_ask_the_field_is_left_out(look_alikes, line):
    assert "ask" not in json.loads(msgspec.json.encode(look_alikes.validate(line)))


@pytest.mark.parametrize(("line", "street"), [("9999 Oak St", "OAK AVE"), ("Hall Rd & Only Ln", "ONLY LN")])
def test_the_caller_is_not_asked_to_choose_a_street_that_they_named(look_alikes, line, street):
    verdict = look_alikes.validate(line)
    assert street in {candidate.address.street for candidate in verdict.candidates}
    assert verdict.ask is None


def _draw_namesakes(county, rng):
    """Draw groups of two to five roads that share a name. Return what is true of house 25 on each, by name."""
    groups, y = {}, 0
    for first, second in product(
        ("BEL", "COR", "DUN", "FAR", "GLEN", "HAR"), ("MONT", "WICK", "DALE", "FORD")
    ):
        name = first + second
        towns = rng.sample(TOWNS, rng.randint(1, 3))
        directionals, types = rng.choice([("N",), ("N", "S")]), rng.choice([("ST",), ("ST", "AVE", "CT")])
        for index in range(rng.randint(2, 5)):
            y += 1500
            truth = {
                "city": rng.choice(towns),
                "pre_directional": rng.choice(directionals),
                "post_type": rng.choice(types),
                "cross_street": rng.choice([f"{second}{first}{'ABCDE'[index]} WAY"] * 3 + [None]),
                "unit": rng.choice([None, f"APT {index + 1}"]),
            }
            street = f"{truth['pre_directional']} {name} {truth['post_type']}"
            county.street(street, y=y, community=truth["city"])
            county.site(25, street, (50, y + 20), id=str(y), unit=truth["unit"], community=truth["city"])
            county.zone((-500, y - 500, 500, y + 500), esn=str(y))
            if truth["cross_street"]:
                county.road(truth["cross_street"], (200, y), (200, y + 200), community=truth["city"])
            groups.setdefault(name, {})[str(y)] = truth
    return groups


def test_one_answer_leaves_one_place_wherever_any_single_element_could(county):
    groups = _draw_namesakes(county, random.Random(1))

    def is_settled(name, site_id, element, answer):
        if element == "street":
            match = county.validate(number=25, street=answer).match
        else:
            match = county.validate(number=25, name=name, **{element: answer}).match
        return bool(match and match.source_id == site_id)

    could, did = 0, 0
    for name, sites in groups.items():
        elements = next(iter(sites.values()))
        if not any(
            all(
                truth[element] and is_settled(name, id_, element, truth[element])
                for id_, truth in sites.items()
            )
            for element in elements
        ):
            continue
        verdict = county.validate(f"25 {name}")
        assert verdict.status == "ambiguous"
        answers = {
            verdict.candidates[index].source_id: option.text
            for option in verdict.ask.options
            for index in option.candidates
        }
        could += len(sites)
        did += sum(
            id_ in answers and is_settled(name, id_, verdict.ask.element, answers[id_]) for id_ in sites
        )
    assert could >= 30
    assert did == could
