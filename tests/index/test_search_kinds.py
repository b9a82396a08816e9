"""Intersections, landmarks, mile markers, blocks, candidates, type-ahead and reverse look-ups."""

import pytest

from index.engine import build_query
from index.query import SuggestQuery
from tests.county_builder import warning_codes, xy


@pytest.fixture
def grid(county):
    county.road("OAK ST", (0, 0), (200, 0), left=(101, 199), right=(100, 198), community="ASHBY")
    county.road("OAK ST", (200, 0), (300, 0), left=(201, 249), right=(200, 248), community="ASHBY")
    county.road("OAK ST", (400, 0), (300, 0), right=(299, 251), left=(298, 250), community="ASHBY")
    for name, x in (("ELM ST", 0), ("12TH AVE", 200), ("LEWIS AND CLARK RD", 400)):
        county.road(
            name,
            (x, -100),
            (x, 100),
            left=(1, 99),
            right=(2, 98),
            community="ASHBY",
            aliases="TREE ST" if x == 0 else "",
        )
    county.road("HIGH BRIDGE RD", (100, -100), (100, 100), community="ASHBY")
    return county


@pytest.mark.parametrize(
    "typed",
    [
        "Oak St & Elm St",
        "Elm St & Oak St",
        "Oak/Elm",
        "oak @ elm, Ashby",
        "Oak and Elm Ashby",
        "Elm at Oak",
        "corner of Oak and Elm",
    ],
)
def test_an_intersection_is_found_however_it_is_written(grid, typed):
    match = grid.validate(typed).match
    assert (match.type, match.label, xy(match)) == (
        "intersection",
        "ELM ST & OAK ST, ASHBY",
        pytest.approx((0, 0), abs=0.1),
    )


def test_a_number_or_an_and_in_a_name_does_not_upset_an_intersection(grid):
    assert grid.outcome("12th Avenue and Oak Street") == "12TH AVE & OAK ST, ASHBY"
    assert grid.outcome("Lewis and Clark and Oak") == "LEWIS AND CLARK RD & OAK ST, ASHBY"


@pytest.mark.parametrize(
    ("typed", "reason"),
    [("Oak & Elk", "street_unknown"), ("Oak & Tree", "alias"), ("Oak & Elm, Brill", "place_mismatch")],
)
def test_a_corrected_intersection_is_only_a_candidate(grid, typed, reason):
    assert (grid.outcome(typed), grid.offered(typed)[0]) == (reason, "ELM ST & OAK ST, ASHBY")


def test_a_bridge_is_no_intersection(grid):
    assert grid.outcome("Oak St & High Bridge Rd") == "no_intersection"


def test_lines_that_end_at_different_levels_do_not_join(county):
    county.road("OAK ST", (0, 0), (100, 0), left=(1, 9), to_level=0, from_level=0)
    county.road("HIGH RD", (100, -50), (100, 0), to_level=1, from_level=0)
    assert county.outcome("Oak & High") == "no_intersection"


def test_streets_that_meet_twice_are_ambiguous_unless_the_road_is_only_divided(county):
    county.street("OAK ST")
    county.road("LOOP DR", (10, 0), (10, 80), (190, 80), (190, 0))
    county.road("GRAND BLVD", (90, 0), (90, -200))
    county.road("GRAND BLVD", (110, -200), (110, 0))
    assert county.outcome("Oak & Loop") == "several_places"
    assert xy(county.validate("Oak & Grand").match) == pytest.approx((100, 0), abs=0.1)


def test_cross_streets_follow_the_numbers_past_a_split_with_no_intersection(grid):
    for number in (211, 271):
        cross_streets = grid.validate(f"{number} Oak St").match.cross_streets
        assert (cross_streets.low, cross_streets.high) == (["12TH AVE"], ["LEWIS AND CLARK RD"])


def test_a_match_has_its_msag_form(county):
    county.street("North Oak Street", community="Ashby", esn="101")
    msag = county.validate("1 N Oak St").match.msag
    assert (msag.street, msag.community, msag.esn) == ("N OAK ST", "ASHBY", "101")


def test_a_block_is_valid_at_its_middle_if_it_has_one_set_of_responders(grid):
    verdict = grid.validate("100 block of Oak St")
    assert (verdict.match.label, warning_codes(verdict)) == ("100 BLOCK OF OAK ST, ASHBY", ["block"])
    assert xy(verdict.match) == pytest.approx((100, 0), abs=1)
    assert grid.outcome("900 blk Oak St") == "number_out_of_range"
    grid.zone(esn="1", box=(0, 0, 500, 99))
    grid.zone(esn="2", box=(0, -99, 500, 0))
    assert grid.outcome("100 block of Oak St") == "several_places"


def test_landmarks_and_buildings_are_found_by_name(county):
    county.site(
        5, "OAK ST", landmark="St. Mary's Hospital", landmark_aliases="The Infirmary", community="ASHBY"
    )
    county.site(7, "OAK ST", building="Winthrop Hall", community="ASHBY")
    county.site(None, None, (900, 0), landmark="Boat Ramp", community="ASHBY")
    county.site(None, None, (9000, 0), landmark="Boat Ramp", community="BRILL")
    assert county.outcome("saint marys hospital, Ashby") == "St. Mary's Hospital, 5 OAK ST, ASHBY"
    assert county.validate(landmark="Winthrop Hall").match.address.number == 7
    assert (county.outcome("Boat Ramp"), county.outcome("Boat Ramp, Brill")) == (
        "several_places",
        "Boat Ramp, BRILL",
    )
    for guess in ("St Marys Hosptal", "The Infirmary"):
        assert (county.outcome(guess), county.offered(guess)[0]) == (
            "landmark_unknown",
            "St. Mary's Hospital, 5 OAK ST, ASHBY",
        )


def test_a_known_landmark_must_be_at_the_address_given_with_it(county):
    county.site(5, "OAK ST", landmark="City Hall")
    county.site(7, "OAK ST")
    assert "landmark" in county.validate("City Hall, 5 Oak St").elements.valid
    assert county.outcome("City Hall, 7 Oak St") == "landmark_mismatch"
    assert county.validate("Joes Diner, 7 Oak St").elements.unchecked == ["landmark"]


@pytest.fixture
def highway(county):
    county.road("I-70", (0, 0), (800, 0))
    county.road("I-70", (800, 809), (800, 0))
    county.site(None, "I-70", (0, 0), milepost="112")
    county.site(None, "I-70", (800, 809), milepost="113")
    county.street("I-70", y=5000, low=101, high=199)
    return county


@pytest.mark.parametrize(
    "typed", ["I-70 MM 112.5", "I70 EB mile marker 112.5", "MM 112.5 on Interstate 70", "I 70 @ MP112.5"]
)
def test_a_mile_marker_is_placed_along_the_road_between_known_ones(highway, typed):
    match = highway.validate(typed).match
    assert (match.type, match.label, match.address.number) == ("milepost", "I-70 MM 112.5", None)
    assert xy(match) == pytest.approx((800, 4.5), abs=1)


def test_a_mile_marker_is_never_a_house_number(highway):
    assert highway.validate(street="I-70", milepost=112).match.location.method == "site"
    assert (highway.outcome("I-70 MM 150"), highway.offered("I-70 MM 150")) == (
        "milepost_out_of_range",
        ["I-70 MM 113"],
    )


def test_kilometers_are_not_miles(county):
    county.site(None, "PR-2", (0, 0), milepost="KM 8")
    county.site(None, "PR-2", (1000, 0), milepost="KM 9")
    assert xy(county.validate("PR-2 KM 8.4").match)[0] == pytest.approx(400, abs=1)
    assert county.validate("PR-2 MM 8.4").status == "invalid"


@pytest.mark.parametrize(
    ("typed", "differences"),
    [
        ("12 N Wahsington St", ["name"]),
        ("12 N Woshingten St", ["name"]),
        ("12 N Washington Stret", ["post_type"]),
        ("12 Nroth Washington St", ["pre_directional"]),
        ("12 N Washington Ave", ["post_type"]),
        ("12 N Washington St, Ashbey", ["city"]),
        ("12 N Washingtn St Ashbey", ["name", "city"]),
    ],
)
def test_a_candidate_names_what_differs(county, typed, differences):
    county.street("N WASHINGTON ST", community="ASHBY")
    best = county.validate(typed).candidates[0]
    assert (best.label, best.differences) == ("12 N WASHINGTON ST, ASHBY", differences)


def test_a_sound_alike_and_one_word_of_a_name_are_offered(county):
    county.street("PHILLIPS RD")
    county.street("MARTIN LUTHER KING BLVD", y=300)
    assert county.offered("12 Filups Rd")[0] == "12 PHILLIPS RD"
    assert county.offered("12 King Blvd")[0] == "12 MARTIN LUTHER KING BLVD"


def test_a_street_that_has_the_number_ranks_above_one_that_does_not(county):
    county.street("MARBLE ST")
    county.street("MARBLES AVE", y=300, high=999)
    assert county.offered("500 Marbl St")[0] == "500 MARBLES AVE"


def test_only_an_address_in_which_nothing_differs_scores_one(grid):
    scores = [
        grid.engine.geocode(build_query(q)).candidates[0].score
        for q in ("101 Oak St", "101 Oak", "101 Oka St")
    ]
    assert 1 == scores[0] > scores[1] > scores[2]


def test_explain_shows_each_stage(county):
    county.street("ELM ST")
    county.street("ELM ST N", y=300)
    assert county.engine.explain(build_query("Apt 4, 11 Elm St"))[1][:2] == [
        "words: APT | 4 | 11 | ELM | ST",
        "parse: 1. address: subaddress APT 4, number 11, street ELM ST",
    ]
    steps = county.engine.explain(build_query("11 Elm St"))[1]
    assert "find: 11 ELM ST N (range 1-99 road-2): parse 1, post directional left out" in steps
    assert "validate: 11 ELM ST N (range 1-99 road-2) loses by exact_name_wins" in steps
    assert steps[-2:] == ["candidates: nothing", "respond: valid: 11 ELM ST"]


def test_type_ahead_finishes_addresses_streets_intersections_and_landmarks(grid):
    grid.site(101, "OAK ST", landmark="Oakley Library", community="ASHBY")
    grid.site(101, "OAK ST", unit="4", community="ASHBY")
    assert (
        grid.suggest("101 o")
        == grid.suggest("101 Oak St, As")
        == grid.suggest("101 Oka St")
        == ["101 OAK ST, ASHBY"]
    )
    assert grid.suggest("101 Oak St Apt") == ["101 OAK ST UNIT 4, ASHBY"]
    assert grid.suggest("oa") == ["OAK ST, ASHBY", "Oakley Library, 101 OAK ST, ASHBY"]
    assert grid.suggest("Oak & e") == ["ELM ST & OAK ST, ASHBY"]
    assert grid.suggest("3 twel") == ["3 12TH AVE, ASHBY"]


def test_type_ahead_prefers_what_is_near_and_offers_nothing_ambiguous(county):
    county.street("OAK ST", community="ASHBY")
    county.street("OAK ST", y=9000, community="BRILL")
    county.street("OLIVE ST", community="ASHBY")
    county.street("OLIVE ST", y=300, community="ASHBY")
    assert county.suggest("12 o", near=(0, 9000)) == ["12 OAK ST, BRILL", "12 OAK ST, ASHBY"]


def test_every_whole_address_that_is_suggested_validates(sample):
    typed = [f"{number} {start}" for number in (101, 204, 55) for start in "abcmnsw"] + ["Ash", "Main & N"]
    labels = [
        s.label for q in typed for s in sample.suggest(SuggestQuery(q)).suggestions if s.type != "street"
    ]
    assert len(labels) > 60
    assert {sample.validate(build_query(label)).status for label in labels} == {"valid"}


def test_reverse_gives_sites_an_estimate_of_the_right_parity_and_the_intersection(grid):
    grid.site(111, "OAK ST", (30, 20), community="ASHBY")
    answer = grid.reverse(60, -12)
    assert {c.type: c.label for c in answer.candidates} == {
        "range": "126 OAK ST, ASHBY",
        "site": "111 OAK ST, ASHBY",
        "intersection": "ELM ST & OAK ST, ASHBY",
    }
    assert [round(c.distance_m) for c in answer.candidates] == [3, 44, 61]
    assert grid.reverse(60, 50_000).candidates == []
