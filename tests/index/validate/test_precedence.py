"""Which of two hits wins, and when the loser is shown as a competing match."""

import pytest

from tests.county_builder import xy
from tests.index.validate.outcomes import competitors, draw_two_zones, messages, rejecting_rules, result


@pytest.fixture
def county(county):
    return draw_two_zones(county)


def test_an_alias_is_shown_only_if_others_respond_there(county):
    county.street("MILL RD", high=199)
    county.street("CANAL ST", y=-5000, aliases="MILL RD")
    county.street("DOCK ST", y=300, low=101, high=199, aliases="MILL RD")
    assert competitors(county, "11 Mill Rd") == []
    assert competitors(county, "111 Mill Rd") == [("111 DOCK ST", "name")]
    assert messages(county, "111 Mill Rd") == ["There is also a 111 DOCK ST. Confirm which one is meant."]


def test_a_competing_match_names_what_differs(county):
    county.street("BAY VIEW DR")
    county.street("BAYVIEW DR", y=-600)
    county.street("ELM ST", y=-50)
    county.street("N ELM ST", y=-100)
    county.site(11, "OAK ST")
    county.site(500, "ASH ST", (50, 3000), former_address="11 N OAK ST")
    assert competitors(county, "11 Bay View Dr") == [("11 BAYVIEW DR", "name")]
    assert competitors(county, "11 Elm St") == [("11 N ELM ST", "pre_directional")]
    assert competitors(county, "11 Oak St") == [("500 ASH ST", "former_address")]


def test_the_same_address_on_another_road_is_told_by_its_distance(county):
    county.site(1, "OAK ST", (15, 15))
    county.street("OAK ST")
    county.street("OAK ST", y=80_000)
    assert messages(county, "1 Oak St") == [
        "There is also a 1 OAK ST in another place, 49.7 mi away. Confirm which one is meant."
    ]


def test_a_street_that_needs_completing_at_the_same_intersection_is_not_shown(county):
    county.road("ELM ST", (0, -900), (0, 0))
    for y, name, shift in ((-100, "OAK ST", 49), (-500, "ASH ST", 51)):
        county.road(name, (0, y), (100, y))
        county.road(f"W {name}", (0, y - shift), (-100, y - shift))
    county.road("FIR ST", (500, 0), (500, 300))
    county.road("YEW ST", (500, 80), (600, 80))
    county.road("W YEW ST", (500, 120), (400, 120))
    assert competitors(county, "Oak St & Elm St") == []
    assert competitors(county, "Ash St & Elm St") == [("ELM ST & W ASH ST", "pre_directional")]
    assert competitors(county, "Yew St & Fir St") == [("FIR ST & W YEW ST", "pre_directional")]


def test_a_longer_name_wins_unless_the_shorter_reading_fits_every_word(county):
    county.site(12, "OAK ST N", (0, 0), community="ASHBY")
    county.site(12, "E OAK ST", (0, 300), community="NORTH ASHBY")
    county.site(14, "ELM ST N", (0, 0), community="ASHBY")
    county.site(16, "ELM ST", (0, 300), community="NORTH ASHBY")
    assert result(county, "12 Oak St N Ashby") == ("12 OAK ST N, ASHBY", "similar_address")
    assert "longer_name_wins" in rejecting_rules(county, "16 Elm St N Ashby")
    assert county.validate("16 Elm St N Ashby").status == "invalid"


def test_a_longer_name_in_another_town_does_not_win(county):
    county.site(12, "OAK ST N", (0, 0), community="BRILL")
    county.site(1, "ELM ST", (0, 0), community="ASHBY")
    county.site(12, "OAK ST", (0, 300), community="NORTH ASHBY")
    assert result(county, "12 Oak St N Ashby") == ("12 OAK ST, NORTH ASHBY",)


def test_a_suffix_on_a_range_or_an_unknown_unit_does_not_fit_as_well_as_a_longer_name(county):
    county.site("12A", "OAK ST N", (0, 0), community="ASHBY")
    county.street("OAK ST", y=300, community="NORTH ASHBY")
    county.site(5, "AVENUE B", (0, 0))
    county.site(5, "AVENUE", (0, 300), unit="B")
    county.site(7, "N PIER 4", (0, 0))
    county.site(7, "PIER", (0, 300), unit="4")
    assert county.outcome("12A Oak St N Ashby") == "12A OAK ST N, ASHBY"
    assert result(county, "5 Avenue B") == ("5 AVENUE B", "similar_address")
    assert county.outcome("7 Pier 4") == "several_places"


def test_a_longer_landmark_name_wins_only_in_its_own_town(county):
    county.site(1, "OAK ST", (0, 0), landmark="Union Station North", community="ASHBY")
    county.site(2, "ELM ST", (0, 300), landmark="Union Station", community="NORTH BRILL")
    county.site(3, "ELM ST", (0, 400), community="BRILL")
    assert result(county, "Union Station North Brill") == ("Union Station, 2 ELM ST, NORTH BRILL",)


def test_a_whole_street_is_shown_beside_a_house_or_a_landmark_with_its_name(county):
    county.street("THREE OAKS DR", y=-500)
    county.street("OAKS DR")
    county.street("HARVARD SQ", y=-900, community="ASHBY")
    county.site(1, "ELM ST", landmark="Harvard Sq", community="BRILL")
    county.street("N UNION SQ", y=-1200)
    county.site(3, "ELM ST", landmark="Union Sq")
    assert competitors(county, "3 Oaks Dr") == [("THREE OAKS DR", "number")]
    assert competitors(county, "Harvard Sq") == [("HARVARD SQ, ASHBY", "number")]
    assert competitors(county, "Harvard Sq, Brill") == competitors(county, "Union Sq") == []


def test_a_street_named_by_the_whole_line_wins_only_if_it_fits_as_well(county):
    county.street("MILE RD", community="ASHBY")
    county.street("N 9 MILE RD", y=-500, community="ASHBY")
    county.street("7 MILE RD", y=-1000, community="BRILL")
    county.street("5 MILE RD", y=-1500, community="ASHBY")
    assert county.outcome("9 Mile Rd") == county.outcome("Nine Mile Rd") == "9 MILE RD, ASHBY"
    assert county.outcome("9 Mile") == county.outcome("5 Mile Rd") == "incomplete"
    assert county.outcome("7 Mile Rd, Ashby") == "7 MILE RD, ASHBY"
    assert "whole_name_wins" in rejecting_rules(county, "Seven Mile Rd, Ashby")


def test_a_town_is_not_completed_to_a_street_in_that_town(county):
    county.street("ASHBY RD", community="ASHBY", state="MI")
    county.street("BRILL RD", y=-500, community="ASHBY", state="MI")
    county.street("OAK ST", y=3000, community="BRILL", state="MI")
    county.road("ELM ST", (0, -500), (0, 0), community="ASHBY", state="MI")
    for line in ("12, Ashby", "12 Ashby MI", "Elm St & Ashby", "12 Brill, MI"):
        assert "town_is_no_street" in rejecting_rules(county, line)
    for line in ("12 Ashby", "12 Brill Rd, MI", "Elm St & Brill"):
        assert county.validate(line).status == "valid"


def test_an_exact_landmark_wins_over_an_address_that_needs_completing(county):
    county.site(1, "ELM ST", landmark="Three Oaks")
    county.street("OAKS DR", y=300)
    assert competitors(county, "Three Oaks") == [("3 OAKS DR", "post_type")]


def test_two_readings_are_one_place_only_if_they_are_near_with_the_same_responders(county):
    for number, point in ((1, (249, 0)), (3, (251, 0)), (5, (0, 110))):
        county.site(number, "MAIN", (0, 0))
        county.site(9, "ELM ST", point, landmark=f"{number} Main")
    assert [county.validate(f"{n} Main").status for n in (1, 3, 5)] == ["valid", "ambiguous", "ambiguous"]


def test_a_former_address_hides_only_its_own_streets_range_in_its_own_town(county):
    county.street("OAK ST", community="ASHBY")
    county.street("ELM ST", y=-300, community="ASHBY")
    county.street("ELM AVE", y=-600, community="ASHBY")
    county.site(1, "ASH ST", former_address="11 OAK ST", community="BRILL")
    county.site(3, "ASH ST", former_address="13 OAK ST", community="ASHBY", expire="2001-01-01")
    county.site(5, "ASH ST", former_address="15 ELM ST", community="ASHBY")
    assert [county.outcome(f"{number} Oak St") for number in (11, 13)] == [
        "11 OAK ST, ASHBY",
        "13 OAK ST, ASHBY",
    ]
    assert (county.outcome("15 Elm St"), county.outcome("15 Elm")) == ("former_address", "15 ELM AVE, ASHBY")


def test_a_suffixed_site_elsewhere_does_not_hide_a_range(county):
    county.street("OAK ST")
    county.street("OAK ST", y=-5000, low=101, high=199)
    county.site("5A", "OAK ST", (10, -4980))
    assert county.outcome("5 Oak St") == "several_places"


def test_the_plain_number_wins_only_on_its_own_street_in_its_own_town_while_in_effect(county):
    county.site(1, "OAK ST", community="ASHBY")
    county.site(3, "OAK ST", community="BRILL")
    county.site(5, "OAK ST", community="ASHBY", expire="2001-01-01")
    county.site(7, "OAK AVE", community="ASHBY")
    for number in ("1A", "3A", "5A", "7A", "9A", "9B", "150", "0150"):
        county.site(number, "OAK ST", (50, 150), community="ASHBY")
    assert result(county, "1 Oak St") == ("1 OAK ST, ASHBY",)
    assert result(county, "5 Oak St") == ("5A OAK ST, ASHBY", "completed")
    assert {county.outcome(line) for line in ("3 Oak St", "7 Oak", "9 Oak St")} == {"several_places"}
    assert [county.outcome(f"{n} Oak St") for n in ("150", "0150")] == [
        "150 OAK ST, ASHBY",
        "0150 OAK ST, ASHBY",
    ]


def test_the_roads_zip_code_picks_between_sites_that_have_none(county):
    for y, code in ((0, "48800"), (3000, "48801")):
        county.street("OAK ST", y=y, postal_code=code)
        county.site(11, "OAK ST", (50, y + 20))
    county.street("ELM ST", y=-900, postal_code="48802")
    assert [county.validate(f"11 Oak St {code}").match.esn for code in (48800, 48801)] == ["1", "2"]
    assert competitors(county, "11 Oak St 48800") == []
    assert county.outcome("11 Oak St 48802") == "several_places"


def test_a_cross_street_at_the_end_of_the_block_wins_over_one_that_is_only_near(county):
    for y, low in ((0, 1), (300, 1), (900, 101), (0, 101), (3000, 201), (0, 201)):
        county.street("OAK ST", y=y, low=low, high=low + 98)
    county.road("ELM ST", (0, 0), (0, -90))
    assert [county.validate(f"{number} Oak St at Elm St").match.esn for number in (11, 111, 211)] == ["1"] * 3
    assert [len(competitors(county, f"{number} Oak St at Elm St")) for number in (11, 111, 211)] == [1, 1, 0]


def test_a_place_far_from_the_match_is_shown_if_it_is_near_the_cross_street_too(county):
    county.street("OAK ST")
    county.street("OAK ST", y=-3000)
    county.street("OAK ST", y=-300, low=101, high=199)
    county.road("OAK ST", (200, 0), (0, 0), right=(101, 199))
    county.road("ELM ST", (0, 0), (-100, -100), (-100, -3000))
    assert competitors(county, "11 Oak St at Elm St") == [("11 OAK ST",)]
    assert competitors(county, "111 Oak St at Elm St") == []


def test_the_further_of_two_cross_streets_counts(county):
    county.street("OAK ST")
    county.road("ELM ST", (0, 0), (0, 90))
    county.road("ASH ST", (5000, 0), (5000, 90))
    verdict = county.validate("11 Oak St between Elm St and Ash St")
    assert verdict.elements.unchecked == ["number", "cross_street"]


def test_a_cross_street_at_the_end_of_a_long_block_is_never_far(county):
    county.road("OAK ST", (0, -900), (2000, -900), left=(1, 99), right=(2, 98))
    county.road("ELM ST", (0, -900), (0, -800))
    county.road("ASH ST", (2000, -900), (2000, -800))
    assert result(county, "51 Oak St at Elm St") == result(county, "51 Oak St at Ash St") == ("51 OAK ST",)


def test_the_cross_street_named_exactly_is_the_one_measured_to(county):
    county.site(11, "OAK ST")
    county.road("N ELM ST", (0, 0), (0, 90))
    county.road("ELM ST", (5000, 0), (5000, 90))
    county.road("N ASH ST", (100, 0), (100, 90))
    assert result(county, "11 Oak St at Elm St") == ("11 OAK ST", "cross_street_far")
    assert result(county, "11 Oak St at Ash St") == ("11 OAK ST",)


@pytest.mark.parametrize(
    ("south_point", "status"),
    [((0, 96), "ambiguous"), ((0, 94), "valid"), ((0, -48), "valid"), ((0, -50), "ambiguous"),
     ((70, 61), "ambiguous"), ((68, 61), "valid")],
)  # fmt: skip
def test_traffic_keeps_right_across_a_median_of_6_to_150_m(county, south_point, status):
    county.site(None, "I 70", (0, 101), milepost="1")
    county.site(None, "I 70", south_point, milepost="1")
    verdict = county.validate("I 70 EB MM 1")
    assert verdict.status == status
    if verdict.match:
        assert (verdict.match.esn, [each.esn for each in verdict.candidates]) == ("1", ["2"])


def test_a_marker_on_both_carriageways_is_one_place_if_the_same_responders_serve_them(county):
    for y, miles in ((-700, (1, 3)), (-500, (1, 2, 3))):
        county.road("I 70", (0, y), (3200, y))
        for mile in miles:
            county.site(None, "I 70", (1600 * (mile - 1), y), milepost=mile)
    assert county.validate("I 70 EB MM 2").match.location.method == "site"
    found = [xy(county.validate(f"I 70 {heading} MM 1.5").match)[1] for heading in ("EB", "WB")]
    assert found == pytest.approx([-700, -500], abs=1)


def test_a_carriageway_with_no_markers_is_shown_only_in_the_town_asked_for(county):
    county.road("I 70 E", (0, 0), (800, 0), community="ASHBY")
    county.road("I 70 W", (800, 300), (0, 300), community="BRILL")
    county.site(None, "I 70 E", (0, 0), milepost="112", community="ASHBY")
    assert competitors(county, "I 70 MM 112") == [("I 70 W, BRILL", "post_directional", "number")]
    for line in ("I 70 MM 112, Ashby", "I 70 MM 112 EB", "I 70 E MM 112"):
        assert competitors(county, line) == []


def test_a_range_that_is_not_valid_is_shown_only_if_it_could_be_meant(county):
    county.site("5A", "OAK ST")
    county.site("5AB", "OAK ST")
    county.street("OAK ST", y=3000)
    county.site("5A", "ELM ST")
    county.street("ELM ST", y=3000, expire="2001-01-01")
    county.street("ASH ST", community="ASHBY")
    county.street("ASH ST", y=-3000, valid="N", community="BRILL")
    county.site("5A", "FIR ST", (50, 150))
    county.street("FIR ST")
    assert competitors(county, "5A Oak St") == [("5 OAK ST",)]
    for line in ("5AB Oak St", "5A Elm St", "5 Ash St", "5A Fir St"):
        assert competitors(county, line) == []


def test_another_split_of_a_spoken_number_is_shown_only_if_it_is_an_exact_address(county):
    county.street("MILE RD")
    county.street("NINE MILE RD", y=3000, high=25)
    county.street("N EIGHT MILE RD", y=4000)
    assert competitors(county, "Twenty Nine Mile Rd") == [("20 NINE MILE RD",)]
    assert competitors(county, "Thirty Nine Mile Rd") == competitors(county, "Twenty Eight Mile Rd") == []


def test_a_hyphenated_site_is_shown_beside_a_range_only_if_others_respond(county):
    county.street("OAK ST")
    county.site("58-60", "OAK ST", (50, 150))
    county.site("12-14", "OAK ST", (50, -20))
    assert (competitors(county, "58 Oak St"), competitors(county, "12 Oak St")) == (
        [("58-60 OAK ST", "number")],
        [],
    )


def test_a_leading_zero_decides_only_where_the_street_has_both_numbers(county):
    county.site("0150", "OAK ST")
    county.site("00150", "OAK ST", (50, 150))
    county.site("0150", "ELM ST")
    county.street("ELM ST", high=199)
    assert county.outcome("150 Oak St") == "several_places"
    assert county.validate("150 Elm St").match.type == "site"


def test_a_landmark_that_is_only_a_streets_alias_has_no_competing_street(county):
    county.street("OAK ST", aliases="HARVARD SQ")
    county.site(1, "ELM ST", landmark="Harvard Sq")
    assert competitors(county, "Harvard Sq") == []


def test_a_lone_range_gives_way_to_a_site_elsewhere_that_fails(county):
    county.street("OAK ST", community="ASHBY")
    county.site(5, "OAK ST", (50, 3000), community="ASHBY")
    assert "site_beats_a_range_elsewhere" in rejecting_rules(county, "5 Oak St, Ashby")


def test_a_unit_that_neither_reading_knows_leaves_both_standing(county):
    county.street("OAK ST N", community="ASHBY")
    county.street("OAK ST", y=5000, community="NORTH ASHBY")
    assert county.outcome("12 Oak St N Ashby Apt 4") == "several_places"


def test_a_direction_read_as_a_suffix_does_not_make_a_longer_name(county):
    county.street("N OAK ST")
    county.site("12N", "OAK ST", (50, 150))
    assert county.outcome("14 N Oak St") == "14 N OAK ST"
    assert county.outcome("300 N Oak St") == "number_out_of_range"
    assert county.outcome("12 N Oak St") == "several_places"


def test_a_street_that_only_starts_the_line_does_not_beat_an_intersection(county):
    county.street("LEWIS RD")
    county.street("LEWIS AND CLARK RD", y=-900)
    county.road("ELM ST", (0, 0), (0, 90))
    assert result(county, "Lewis Rd and Elm St") == ("ELM ST & LEWIS RD",)
    county.street("9 MILE RD", y=-1200)
    assert county.validate("9 Mile Rd & Elm St").status == "invalid"


def test_a_street_named_exactly_like_its_town_is_a_street(county):
    county.street("ASHBY", community="ASHBY", state="MI")
    county.street("MICHIGAN AVE", y=-500, community="ASHBY", state="MI")
    county.road("ELM ST", (0, 0), (0, 90), community="ASHBY", state="MI")
    assert county.validate("Elm St & Ashby").status == county.validate("12, Michigan").status == "valid"


def test_an_alias_that_only_sites_have_counts_as_a_cross_street(county):
    county.site(11, "OAK ST")
    county.road("ELM ST", (0, 0), (0, 90))
    county.site(1, "ELM ST", aliases="MILL RD")
    assert result(county, "11 Oak St at Mill Rd") == ("11 OAK ST",)


def test_another_split_of_a_spoken_number_must_meet_every_other_requirement(county):
    county.street("MILE RD", community="ASHBY")
    county.street("NINE MILE RD", y=3000, community="BRILL")
    assert competitors(county, "Twenty Nine Mile Rd, Ashby") == []
