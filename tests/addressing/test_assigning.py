"""New numbers, ranges and names, with the addressing documents' worked examples."""

import pytest

from tests.county import degrees
from tests.support import client_of, run

MILE = 1609.344


def at(x, y):
    lon, lat = degrees(x, y)
    return "--lat", lat, "--lon", lon


def proposed(county, x, y, profile):
    return run("number", "propose", county.snapshot(), *at(x, y), "--profile", profile, "--json").json


def objections(ran):
    return [objection["code"] for objection in ran.json["objections"] if not objection["advisory"]]


def test_in_west_virginia_2346_is_about_2_3_miles_along_on_the_right(county):
    county.road("RIDGE RD", (0, 0), (3 * MILE, 0), left=(1, 2999), right=(2, 3000))
    answer = proposed(county, 2.346 * MILE, -30, "wv")
    assert (answer["number"], answer["side"]) == (2346, "right")


def test_in_nova_scotia_a_driveway_takes_its_proportion_between_neighbours(county):
    county.street("SHORE RD", low=301, high=399)
    county.site(345, "SHORE RD", (80, 20))
    county.site(357, "SHORE RD", (140, 20))
    answer = proposed(county, 120, 5, "nova-scotia")
    assert (answer["number"], "40 m past 345 and 20 m before 357" in " ".join(answer["working"])) == (
        353,
        True,
    )


def test_it_says_so_when_no_number_fits(county):
    county.street("OAK ST")
    county.site(51, "OAK ST", (80, 20))
    county.site(53, "OAK ST", (140, 20))
    answer = proposed(county, 120, 5, "wv")
    assert (answer["number"], answer["working"][-1].startswith("No number fits")) == (None, True)


@pytest.mark.parametrize(
    ("profile", "number", "expected"),
    [
        ("mercer", ["12"], ["range", "parity"]),
        ("mercer", ["7"], []),
        ("mercer", ["1"], ["sequence"]),
        ("mercer", ["3"], ["unused"]),
        ("mercer", ["3", "--unit", "B"], []),
        ("mercer", ["7 1/2"], ["fraction"]),
        ("wv", ["7", "--unit", "0"], ["unit"]),
        ("kaufman", ["07"], ["leading_zero"]),
        ("kaufman", ["7-U"], []),
    ],
)
def test_a_proposed_number_is_checked(county, profile, number, expected):
    county.road("OAK ST", (0, 0), (160, 0), left=(1, 9), right=(2, 10))
    county.site(3, "OAK ST", (40, 20))
    ran = run("number", "check", county.snapshot(), *number, *at(110, 10), "--profile", profile, "--json")
    assert (ran.status, objections(ran)) == (int(bool(expected)), expected)


def test_in_mercer_a_road_ranged_1_to_10_is_1_9_left_and_2_10_right():
    line = "LINESTRING({} {}, {} {})".format(*degrees(0, 0), *degrees(MILE / 10, 0))
    assert run("road", "ranges", line, "--profile", "mercer").out.startswith("Left 1-9, right 2-10")


@pytest.mark.parametrize(
    ("profile", "name", "expected"),
    [
        ("wv", "Heron Lane", []),
        ("wv", "Pine Lane", ["duplicate"]),
        ("wv", "Beach Lane", ["sounds_alike"]),
        ("wv", "Smythe Road", ["sounds_alike"]),
        ("wv", "Bayview Drive", ["duplicate"]),
        ("wv", "Heron's Lane", ["punctuation"]),
        ("wv", "Heron", ["type_missing"]),
        ("wv", "North Road", ["type_as_name"]),
        ("wv", "Heron Cove", ["type_not_listed"]),
        ("mercer", "2nd Street", ["numbered"]),
        ("mercer", "Mt Heron Road", ["abbreviation"]),
        ("mercer", "Heron Lane Road", ["two_types"]),
        ("mercer", "N Heron Road W", ["two_directionals"]),
        ("michigan", "Second Street", ["numbered"]),
        ("kaufman", "Great Blue Heron Nesting Road", ["length"]),
    ],
)
def test_a_road_name_is_reviewed_with_the_rule_behind_each_objection(county, profile, name, expected):
    for row, street in enumerate(("PINE RD", "BEECH LN", "SMITH RD", "BAY VIEW DR")):
        county.street(street, y=100 * row)
    ran = run("road", "name", county.snapshot(), name, "--profile", profile, "--json")
    assert (ran.status, objections(ran)) == (int(bool(expected)), expected)
    assert all(objection["rule"] for objection in ran.json["objections"])


def test_the_routes_answer_as_the_commands_do(county):
    county.street("OAK ST")
    client, (lon, lat) = client_of(county.engine, profile="wv"), degrees(50, 10)
    assert client.get(f"/v1/numbers/propose?lat={lat}&lon={lon}").json == proposed(county, 50, 10, "wv")
    assert not client.get(f"/v1/numbers/check?lat={lat}&lon={lon}&number=30").json["acceptable"]
    assert not client.get("/v1/names/review?name=Oak+Lane").json["acceptable"]
    assert (
        client.post("/v1/ranges/propose", json={"line": [degrees(0, 0), degrees(MILE, 0)]}).json["to_right"]
        == 1000
    )
