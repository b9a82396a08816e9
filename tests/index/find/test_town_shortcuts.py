"""The shortcuts for a street that many towns have must change no verdict."""

import numpy as np
import pytest

from tests.county_builder import CountyBuilder, first_label, outcome

TOWNS = [f"{letter}TON" for letter in "ABCDEFGHIJKLMNOPQRST"]
LINES = [
    f"{place}{town}"
    for place in (
        "11 Main St",
        "12 Main St",
        "13 Main St",
        "15A Main St",
        "501 Main St",
        "11 Mian St",
        "Main & Elm",
    )
    for town in ("", ", Aton", ", Bton", ", Cton", ", Dton", ", Nowhere", " 40003", ", Aton 40003")
]


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    county = CountyBuilder(tmp_path_factory.mktemp("state"))
    for at, town in enumerate(TOWNS):
        place, y = {"community": town, "postal_code": 40000 + at}, 2000 * at
        county.street("MAIN ST", y=y, **place)
        county.road("ELM ST", (0, y), (0, y + 300), left=(1, 99), **place)
        if at != 2:
            county.site(11, "MAIN ST", (30, y + 20), **place)
    county.site(13, "MAIN ST", (40, 20), community="BTON")  # beside ATON's range
    county.site("15A", "MAIN ST", (50, 20), community="ATON")
    county.street("MAIN ST", y=6500, community="DTON", postal_code="40003")
    return county


@pytest.mark.parametrize("line", LINES)
def test_the_shortcuts_give_the_same_verdict_as_a_full_search(state, line, monkeypatch):
    quick = state.validate(line)
    monkeypatch.setattr("index.find.town_filter.SHORTCUT_THRESHOLD", 10**6)
    assert quick == state.validate(line)


@pytest.mark.parametrize("start", ["11 M", "12 Main", "13 M", "12 Main St, D", "15 M"])
def test_every_suggestion_validates(state, start):
    labels = state.suggest(start) + state.suggest(start, near=(0, 6000))
    assert [state.outcome(label) for label in labels] == labels
    assert labels or start.endswith("D")


def test_the_shortcuts_give_the_same_candidates_for_a_town_that_lacks_the_street(county, monkeypatch):
    for number, letter in enumerate("ABCDEFGHIJKLMNOPQRST"):
        y, place = 3000 * number, {"community": f"TOWN {letter * 3}", "postal_code": f"488{number // 2:02}"}
        county.street("MAIN ST", y=y, **place)
        county.road("ELM ST", (0, y), (0, y + 200), left=(1, 99), **place)
        county.site(11, "MAIN ST", (20, y + 20), **place)
    county.street("MAINE ST", y=-3000, community="ASHBY", postal_code="48850")
    places = ("", ", Ashby", ", Ashby 48850", ", Ashby 48808", ", Town TTT", ", Nowhere", " 48807")
    lines = [
        start + place
        for start in ("11 Mainn St", "11 Main St", "13 Mian St", "Main St & Elm St")
        for place in places
    ]
    quick = list(map(county.validate, lines))
    monkeypatch.setattr("index.find.town_filter.SHORTCUT_THRESHOLD", 10**6)
    assert list(map(county.validate, lines)) == quick


@pytest.mark.parametrize("spoiler", [{}, {"expire": "2001-01-01"}, {"valid_left": "N"}])
def test_the_best_towns_match_a_full_search_where_only_some_have_a_site(county, monkeypatch, spoiler):
    for number, letter in enumerate("ABCDEFGHIJKLMNOPQRST"):
        y, place = 3000 * number, {"community": f"TOWN {letter * 3}", "postal_code": f"488{number // 3:02}"}
        county.street("MAIN ST", y=y, high=99 + 2 * number, **place, **(spoiler if number == 1 else {}))
        if number % 7 == 3:
            county.site(11, "MAIN ST", (20, y + 20), **place, **({"expire": "2001-01-01"} if spoiler else {}))
    county.street("ELM ST", y=-3000, community="ASHBY", postal_code="48850")
    places = ("", ", Ashby", ", Ashby 48804", ", Town CCC 48806", " 48850")
    starts = ("11 Mian St", "12 Mian St", "121 Mian St", "121 Main St", "500 Main St")

    def answers():
        return (
            [county.validate(start + place) for start in starts for place in places],
            county.validate(number=11, street="Mian St", city="Ashby", postal_code="48804"),
            [county.suggest(start) for start in ("11 M", "12 M", "131 M")],
        )

    quick = answers()
    monkeypatch.setattr("index.find.town_filter.SHORTCUT_THRESHOLD", 10**6)
    assert answers() == quick


def test_a_number_that_is_out_of_range_is_told_its_own_towns_numbers(county):
    for number, town in enumerate(TOWNS):
        county.street("MAIN ST", y=2000 * number, high=99 + 100 * number, community=town)

    assert (
        county.validate("5000 Main St, Cton").reason.message
        == "MAIN ST in CTON runs from 1 to 299. Confirm the number."
    )
    assert (
        county.validate("5000 Main St").reason.message == "MAIN ST runs from 1 to 1999. Confirm the number."
    )


@pytest.mark.parametrize("not_now", [{"effective": "2099-01-01"}, {"valid_left": "N"}])
def test_a_towns_own_street_is_offered_where_its_range_has_the_number_but_does_not_validate(county, not_now):
    for number, town in enumerate(TOWNS):
        county.street("MAIN ST", y=2000 * number, community=town, **(not_now if town == "CTON" else {}))

    for line in ("11 Main St, Cton", "11 Mian St, Cton"):
        assert {label.partition(", ")[2] for label in county.offered(line)} == {"CTON"}


def test_a_stretch_is_ambiguous_though_one_of_its_cross_streets_is_in_very_many_towns(county):
    for number in range(60):
        y, town = 30_000 * (number % 10), {"community": f"TOWN {number}"}
        x = 30_000 * (number // 10)
        county.road("MAIN ST", (x, y), (x + 200, y), left=(1, 99), right=(2, 98), **town)
        county.road("ELM ST", (x, y), (x, y + 300), **town)
        if number in (0, 59):
            county.road("ASH ST", (x + 200, y), (x + 200, y + 300), **town)

    for line in ("Main St between Elm St and Ash St", "Main St between Ash St and Elm St"):
        verdict = county.validate(line)
        assert verdict.status == "ambiguous"
        assert {candidate.address.community for candidate in verdict.candidates} == {"TOWN 0", "TOWN 59"}


def test_the_shortcuts_find_the_same_overpass_where_the_streets_meet_in_other_towns(county, monkeypatch):
    for number, town in enumerate(TOWNS):
        y = 2000 * number
        county.street("MAIN ST", y=y, community=town)
        if town in ("CTON", "DTON"):
            county.road("ELM ST", (100, y - 100), (100, y + 300), community=town)
        else:
            county.road("ELM ST", (0, y + 400 * (town == "ETON")), (0, y + 600), community=town)
    lines = [f"Main St {word} Elm St, {town}" for word in ("&", "over") for town in ("Aton", "Cton", "Eton")]

    def answers():
        verdicts = map(county.validate, lines)
        return [(outcome(verdict), first_label(verdict), verdict.warnings) for verdict in verdicts]

    quick = answers()
    monkeypatch.setattr("index.find.town_filter.SHORTCUT_THRESHOLD", 10**6)
    assert answers() == quick
    assert county.outcome("Main St over Elm St, Cton") == "ELM ST & MAIN ST OVERPASS, CTON"


def test_the_bounds_of_many_ranges_are_those_of_each_one(county):
    for number, (left, right) in enumerate([((1, 99), (0, 98)), ((99, 1), (98, 2)), ((4, 9), (11, 20))]):
        county.road("MAIN ST", (0, 500 * number), (200, 500 * number), left=left, right=right)
    sides = county.engine.snapshot.sides

    assert list(zip(*sides.number_bounds_arrays(np.arange(6)), strict=True)) == list(
        map(sides.number_bounds, range(6))
    )
