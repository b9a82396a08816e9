"""A stretch is valid only if there is no second one, however many places its streets meet in."""

import itertools

import pytest

from tests.county_builder import CountyBuilder, first_label

TOWN_COUNT = 120


def draw_crossings(county, y, names, *, x=0, step=200, **place):
    """Draw a MAIN ST that meets each of some streets in turn."""
    for position, name in enumerate(names):
        at = x + step * position
        county.road(name, (at, y), (at, y + 100), **place)
        if position:
            county.road("MAIN ST", (at - step, y), (at, y), **place)


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    """Every town's MAIN ST meets ELM ST or ASH ST, and FIR ST or OAK ST. Few towns have both of a pair."""
    county = CountyBuilder(tmp_path_factory.mktemp("state"))
    for number in range(TOWN_COUNT):
        names = ["ELM ST", "FIR ST"] if number % 2 else ["ASH ST", "OAK ST"]
        if number in (1, TOWN_COUNT - 1):
            names.append("ASH ST")
        if number == TOWN_COUNT - 3:
            names.append("OAK ST")
        draw_crossings(county, 1000 * number, names, community=f"TOWN {number}")
    return county


@pytest.mark.parametrize("line", ["Main St between Elm St and Ash St", "Main St between Ash St and Elm St"])
def test_a_second_stretch_is_found_though_both_cross_streets_are_in_very_many_towns(state, line):
    verdict = state.validate(line)

    assert verdict.status == "ambiguous"
    assert {candidate.address.community for candidate in verdict.candidates} == {"TOWN 1", "TOWN 119"}


def test_the_only_stretch_is_valid_wherever_it_is(state):
    assert state.validate("Main St between Fir St and Oak St").match.address.community == "TOWN 117"


@pytest.mark.parametrize(
    "line",
    [
        "Main St between Elm St and Fir St",
        "Main St between Elm St and Fir St, Town 77",
        "Main St between Elm St and Fir St, Town 78",
        "Mian St between Fir St and Oak St",
    ],
)
def test_pairing_within_pieces_gives_the_same_answer_as_trying_every_pair(state, line, monkeypatch):
    def answer():
        verdict = state.validate(line)
        return verdict.status, verdict.match, verdict.warnings, first_label(verdict)

    quick = answer()
    monkeypatch.setattr("index.find.stretch_ends.MAX_END_PAIRS", 10**6)
    monkeypatch.setattr("index.find.stretch_ends.MAX_STRETCH_LENGTH_M", 500)  # only to keep the test quick
    assert answer() == quick


@pytest.mark.parametrize(("last", "status"), [("ELM ST", "ambiguous"), ("FIR ST", "valid")])
def test_a_second_stretch_is_found_beyond_the_closest_pairs_on_one_road(county, last, status):
    draw_crossings(county, 0, ["ELM ST"] * 8 + ["ASH ST"] * 8 + ["OAK ST"] * 20 + [last])

    assert county.validate("Main St between Elm St and Ash St").status == status


def test_a_stretch_that_starts_in_another_town_competes_with_one_inside_the_town(county):
    for number in range(20):
        draw_crossings(county, 1000 * number, ["ELM ST", "ASH ST"], community=f"TOWN {number}")
    draw_crossings(county, -5000, ["ELM ST", "OAK ST"], community="TOWN 4")
    draw_crossings(county, -5000, ["FIR ST", "ASH ST"], x=200, community="TOWN 5")

    assert county.validate("Main St between Elm St and Ash St, Town 5").status == "ambiguous"
    assert county.validate("Main St between Elm St and Ash St, Town 6").status == "valid"


@pytest.mark.parametrize("other_towns", [0, 60])
def test_a_stretch_that_ends_at_a_bridge_competes_with_one_that_ends_at_an_intersection(county, other_towns):
    for y, town, is_bridge in ((0, "Ashby", False), (5000, "Brill", True)):
        corners = [0, 400, 600] if is_bridge else [0, 200, 400, 600]
        for west, east in itertools.pairwise(corners):
            county.road("MAIN ST", (west, y), (east, y), community=town)
        county.road("ELM ST", (200, y - 100 if is_bridge else y), (200, y + 100), community=town)
        county.road("ASH ST", (400, y), (400, y + 100), community=town)
    for number in range(other_towns):
        y, town = 10_000 + 1000 * number, {"community": f"Town{number}"}
        county.road("MAIN ST", (0, y), (200, y), **town)
        county.road("ELM ST", (200, y), (200, y + 100), **town)

    line = "Main St between Elm St and Ash St"
    verdict = county.validate(line)

    assert verdict.status == "ambiguous"
    assert {candidate.address.community for candidate in verdict.candidates} == {"Ashby", "Brill"}
    for town in ("Ashby", "Brill"):
        assert county.validate(f"{line}, {town}").match.address.community == town
