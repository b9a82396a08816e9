"""Places as a caller gives them: the right one is the match, or else the first candidate."""

import mgrs
import pytest

from tests.county_builder import degrees, first_answer, first_label, warning_codes, xy
from tests.index.highway_town import draw_highway_town

IN_ASHBY = ", ASHBY, MI"


@pytest.fixture(scope="module")
def ashby(tmp_path_factory):
    return draw_highway_town(tmp_path_factory.mktemp("town"))


def esns(match):
    return {match.esn, *(other.esn for other in match.other_responders)}


@pytest.mark.parametrize(
    ("line", "right", "warnings"),
    [
        ("/14 Oak St", "14 OAK ST", []),
        *(
            (line, "14 OAK ST", ["words_unused"])
            for line in (
                "Joe's Pizza 14 Oak St",
                "14 Oak St c/o Acme Supply",
                "14 Oak St c/o Mary Lane, Ashby",
                "14 Oak St, Ashby, Attn Bob Smith",
                "c/o Acme Supply, 14 Oak St",
                "14 Oak St, Ashby MI, Joe's Pizza",
            )
        ),
        *(
            (f"Main St {word} Elm St", "ELM ST & MAIN ST", ["on_boundary"])
            for word in ("x", "at the corner of", "cross street")
        ),
        *(
            (f"150 Main St {words}", "150 MAIN ST", [])
            for words in (
                "at Elm St",
                "& Elm",
                "near Elm St, Ashby",
                "(cross Elm)",
                "x Elm St",
                ", Ashby, by Elm St",
            )
        ),
        ("350 Main St between Ash and Fir", "350 MAIN ST", []),
        ("350 Main St at Acme Rd", "350 MAIN ST", ["cross_street_far"]),
        *(
            (line, "100 BLOCK OF OAK ST", ["block"])
            for line in (
                "100s Oak St",
                "100's Oak St",
                "Oak St 100 block",
                "Oak St, in the 100 blk, Ashby",
                "one hundred block of Oak",
            )
        ),
        ("Oak St between Elm St and Ash St", "OAK ST BETWEEN ASH ST AND ELM ST", ["block"]),
        ("on Oak St from Ash St to Elm St, Ashby", "OAK ST BETWEEN ASH ST AND ELM ST", ["block"]),
        *(
            (f"Lincoln Elementary{words}", "Lincoln Elementary, 21 OAK ST", [])
            for words in (", Oak St", " on Oak", " at Elm St")
        ),
    ],
)
def test_a_place_that_matches_every_word_is_valid(ashby, line, right, warnings):
    verdict = ashby.validate(line)
    said = [code for code in warning_codes(verdict) if code not in ("completed", "zone_overlap")]
    assert (verdict.match and verdict.match.label, said) == (right + IN_ASHBY, warnings)


@pytest.mark.parametrize(
    ("line", "right", "reason"),
    [
        *(
            (f"{words} 14 Oak St", "14 OAK ST", "relative_place")
            for words in ("in front of", "behind", "next to", "200 ft east of")
        ),
        *(
            (line, "ELM ST & MAIN ST", "relative_place")
            for line in (
                "Main near Elm",
                "NE corner of Main and Elm",
                "Main & Elm, southwest corner",
                "Main St just west of Elm",
            )
        ),
        ("14 Oak St c/o Brill Hardware", "14 OAK ST", "place_mismatch"),
        ("14 Oak St, Ashby, Springfield", "14 OAK ST", "unparsed"),
        ("150 Mian St at Elm St", "150 MAIN ST", "street_unknown"),
        ("Oak St between Elmm St and Ash St", "OAK ST BETWEEN ASH ST AND ELM ST", "street_unknown"),
        ("Lincoln Elem, Ashby", "Lincoln Elementary, 21 OAK ST", "landmark_unknown"),
        ("Lincoln Elem School on Oak St", "Lincoln Elementary, 21 OAK ST", "landmark_unknown"),
        ("Lincoln HS", "Lincoln High School, 41 OAK ST", "landmark_unknown"),
        ("St Marys Hosp", "Saint Mary's Hospital, 61 OAK ST", "landmark_unknown"),
        ("Lincoln High School, Pine St", "Lincoln High School, 41 OAK ST", "landmark_mismatch"),
        ("I-75 N Exit 52", "I-75 N MM 52", "exit_unknown"),
    ],
)
def test_a_relative_place_or_a_nickname_is_first_but_not_valid(ashby, line, right, reason):
    verdict = ashby.validate(line)
    assert (verdict.reason and verdict.reason.code, first_label(verdict)) == (reason, right + IN_ASHBY)


@pytest.mark.parametrize(
    ("line", "point"),
    [
        ("200 ft east of Main & Elm", (261, 0)),
        ("Main St 200ft W of Elm St", (139, 0)),
        ("about 100 yards north of Main and Elm", (200, 91)),
        ("Main & Elm, 1/4 mile east", (602, 0)),
        ("two blocks east of Main & Elm", (600, 0)),
        ("half a mile west of Main & Elm", (-605, 0)),
    ],
)
def test_a_distance_from_an_intersection_is_measured_along_the_street_that_goes_that_way(ashby, line, point):
    verdict = ashby.validate(line)
    assert verdict.reason.code == "relative_place"
    assert xy(verdict.candidates[0]) == pytest.approx(point, abs=2)


def test_a_distance_follows_a_bend_and_lists_both_sides_responders(county, ashby):
    county.road("MILL RD", (0, 0), (100, 0), (160, 80), (400, 80))
    county.road("ELM ST", (0, -100), (0, 100))
    assert xy(county.validate("200 m east of Mill & Elm").candidates[0]) == pytest.approx((160, 80), abs=1)
    assert esns(ashby.validate("200 ft east of Main & Elm").candidates[0]) == {"1", "2"}


def test_a_stretch_has_its_ranges_its_ends_and_everyone_who_responds_on_it(ashby):
    verdict = ashby.validate("Main St between Fir St and Elm St")
    match = verdict.match
    assert [(each.low, each.high) for each in match.ranges] == [
        (200, 298),
        (201, 299),
        (300, 398),
        (301, 399),
    ]
    assert (match.cross_streets.low, match.cross_streets.high) == (["ELM ST"], ["FIR ST"])
    assert (esns(match), warning_codes(verdict)) == ({"1", "2"}, ["block", "responders_uncertain"])
    assert xy(match) == pytest.approx((400, 0), abs=1)
    assert ashby.validate(match.label).match == match
    assert ashby.outcome("Main St between Elm St and Acme Rd") == "no_intersection"


def test_a_stretch_of_a_segment_that_is_not_split_has_its_share_of_the_numbers(county):
    county.road("MAIN ST", (0, 0), (400, 0), left=(1, 401), right=(2, 402))
    county.road("ELM ST", (100, 0), (100, 99))
    county.road("ASH ST", (300, 0), (300, 99))
    ranges = county.validate("Main St btwn Elm St & Ash St").match.ranges
    assert [end for each in ranges for end in (each.low, each.high)] == pytest.approx(
        [101, 301, 102, 302], abs=2
    )


def test_a_cross_street_breaks_a_tie_in_a_line_or_as_an_element(ashby):
    assert ashby.outcome("150 Main St") == "several_places"
    assert ashby.outcome("150 Main St at Pine St") == "150 MAIN ST, BRILL, MI"
    assert ashby.outcome(number=150, street="Main St", cross_street="Pine") == "150 MAIN ST, BRILL, MI"
    assert ashby.outcome("150 Main St at Acme Rd") == "several_places"


def test_a_word_of_a_cue_may_begin_the_second_street(county):
    county.street("MAIN ST")
    county.road("THE FENWAY", (0, 0), (0, 99))
    county.road("ST MARY RD", (200, 0), (200, 99))
    county.road("HWY 79 S", (900, 0), (900, 99), left=(1, 99))
    assert county.outcome("Main St at The Fenway") == "MAIN ST & THE FENWAY"
    assert county.outcome("Main St x St Mary Rd") == "MAIN ST & ST MARY RD"
    assert county.offered("next to 51 Hwy 79 S")[0] == "51 HWY 79 S"


def test_a_town_or_a_number_in_a_name_is_not_a_cross_street_or_a_house_number(county):
    county.street("OAK ST", community="BRILL")
    county.street("ASHBY ST", y=100, community="ASHBY")
    county.street("MILE RD", y=200, community="BRILL")
    county.street("9 MILE RD", y=3000, community="BRILL")
    assert county.validate("14 Oak St near Ashby").status == "invalid"
    assert county.validate("9 Mile Rd at Oak St").status == "invalid"


def test_hundreds_with_an_s_are_a_block_before_they_are_a_house_on_the_south_street(county):
    county.street("MAIN ST", low=201, high=299)
    county.street("S MAIN ST", y=3000, low=199, high=297)
    assert county.outcome("200s Main St") == "200 BLOCK OF MAIN ST"
    assert "200 S MAIN ST" in county.offered("200s Main St")


@pytest.mark.parametrize(
    ("line", "right", "esn"),
    [
        *(
            (line, "I-75 N MM 51", "5")
            for line in ("I-75 northbound MM 51", "NB I-75 at MM 51", "northbound on I75 mile 51")
        ),
        ("I-75 N mile 51.5", "I-75 N MM 51.5", "5"),
        ("SB I-75 at MM 51", "I-75 S MM 51", "4"),
        ("I-75 NB Exit 51", "I-75 N EXIT 51", "5"),
        ("Exit 51 on I-75 southbound", "I-75 S EXIT 51", "4"),
        ("I-75 SB at the Farm Rd overpass", "FARM RD & I-75 S OVERPASS", "4"),
    ],
)
def test_a_heading_gives_its_own_lanes(ashby, line, right, esn):
    match = ashby.validate(line).match
    assert (match.label, match.esn) == (right + IN_ASHBY, esn)
    assert ashby.validate(match.label).match == match


def test_of_two_carriageways_with_one_name_the_one_on_the_right_is_first(county):
    for x in (0, 60):
        county.road("I-75", (x, 0), (x, 900))
        county.site(None, "I-75", (x, 400), milepost=51)
        county.zone((x - 30, 0, x + 30, 900), esn=x + 1)
    assert [first_answer(county.validate(f"I-75 {way} MM 51")).esn for way in ("NB", "SB")] == ["61", "1"]


@pytest.mark.parametrize("line", ["I-75 Exit 51", "Exit 51"])
def test_an_exit_with_no_heading_is_either_of_its_ramps(ashby, line):
    verdict = ashby.validate(line)
    assert (verdict.status, sorted(each.esn for each in verdict.candidates)) == ("ambiguous", ["4", "5"])


def test_an_exit_that_is_a_landmark_belongs_to_the_highway_beside_it(county):
    for name, x in (("I-75", 0), ("I-94", 5000)):
        county.road(name, (x, 0), (x, 900))
        county.site(None, None, (x + 90, 400), landmark="Exit 51")
    assert xy(county.validate("I-94 Exit 51").match) == pytest.approx((5090, 400), abs=1)
    assert county.outcome("I-94 Exit 52") == "exit_unknown"


@pytest.fixture
def bridge(county):
    county.road("I-94", (-500, 0), (500, 0), esn=1)
    county.road("FARM RD", (40, -500), (40, 500), esn=2)
    county.road("FARM LN", (-500, 0), (-500, 500), esn=2)
    county.esn_table("esn,fire\n1,Highway\n2,Township")
    return county


def test_roads_that_cross_and_do_not_meet_give_the_point_and_each_roads_responders(bridge):
    verdict = bridge.validate("I-94 & Farm Rd")
    assert (verdict.reason.code, warning_codes(verdict)) == ("no_intersection", ["roads_do_not_meet"])
    assert (xy(verdict.candidates[0]), esns(verdict.candidates[0])) == (
        pytest.approx((40, 0), abs=1),
        {"1", "2"},
    )


@pytest.mark.parametrize(
    "line",
    [
        "Farm Rd overpass I-94",
        "I-94 under Farm Rd",
        "Farm Rd bridge over I 94",
        "overpass at Farm Rd and I-94",
    ],
)
def test_a_bridge_that_is_called_one_is_valid_with_its_warning(bridge, line):
    verdict = bridge.validate(line)
    assert (verdict.match.label, warning_codes(verdict)) == (
        "FARM RD & I-94 OVERPASS",
        ["roads_do_not_meet", "responders_uncertain"],
    )


def _split_degrees(degrees_, seconds):
    whole, minutes = int(abs(degrees_)), abs(degrees_) % 1 * 60
    return f"{whole}°{int(minutes)}'{minutes % 1 * 60:.1f}\"" if seconds else f"{whole} {minutes:06.3f}"


LON, LAT = degrees(250, 250)


@pytest.mark.parametrize(
    "line",
    [
        f"{LAT:.5f}, {LON:.5f}",
        f"lat {LAT:.5f} lon {LON:.5f}",
        f"{-LON:.5f}W {LAT:.5f}N",
        f"N {_split_degrees(LAT, False)} W {_split_degrees(LON, False)}",
        f"{_split_degrees(LAT, True)}N {_split_degrees(LON, True)}W",
        f"{_split_degrees(LAT, True)}, -{_split_degrees(LON, True)}",
        mgrs.MGRS().toMGRS(LAT, LON),
    ],
)
def test_coordinates_are_a_point_with_its_responders_and_the_nearest_addresses(ashby, line):
    verdict = ashby.validate(line)
    assert (verdict.match.type, verdict.match.esn, xy(verdict.match)) == (
        "point",
        "1",
        pytest.approx((250, 250), abs=3),
    )
    assert verdict.candidates[0].label == "14 OAK ST" + IN_ASHBY
    assert ashby.validate(verdict.match.label).match.esn == "1"


def test_a_grid_square_gives_its_size_and_everyone_who_responds_within_it(ashby):
    square = mgrs.MGRS().toMGRS(*degrees(400, 0)[::-1], MGRSPrecision=2)
    verdict = ashby.validate(f"{square[:3]} {square[3:5]} {square[5:7]} {square[7:]}")
    assert (verdict.match.location.accuracy_m, warning_codes(verdict)) == (1000, ["responders_uncertain"])
    assert {"1", "2"} <= esns(verdict.match)


@pytest.mark.parametrize("line", [f"{LAT:.5f}, {-LON:.5f}", f"{LON:.5f}, {LAT:.5f}"])
def test_a_lost_sign_or_swapped_coordinates_are_candidates_but_not_valid(ashby, line):
    verdict = ashby.validate(line)
    assert (verdict.reason.code, xy(verdict.candidates[0])) == (
        "outside_coverage",
        pytest.approx((250, 250), abs=3),
    )


@pytest.mark.parametrize("line", ["43 84", "43 61.5 N 84 10 W", "91.5, -184.7", "N 43.1 N 84.7", "16C FN 630 650", "16T FN 630 65", "10.5, 10.5"])  # fmt: skip
def test_malformed_or_distant_coordinates_are_not_valid(ashby, line):
    assert ashby.validate(line).status == "invalid"


@pytest.fixture(params=[("I 75", "I 75"), ("I 75 NB", "I 75 SB")])
def divided(request, county):
    """The markers stand beside only the southbound lanes, which are in ESN 2."""
    for name, x in zip(request.param, (20, -20), strict=True):
        county.road(name, (x, 0), (x, 6000))
    for mile in (50, 51, 52):
        county.site(None, "I 75", (-30, 500 + 1609 * (mile - 50)), milepost=mile)
    for name, y in (("OAK RD", 1000), ("FARM RD", 3000)):
        county.road(name, (-500, y), (500, y), left=(1, 99))
    county.zone((0, -999, 999, 9000), esn=1)
    county.zone((-999, -999, 0, 9000), esn=2)
    return county


@pytest.mark.parametrize("form", ["I-75 {}B MM 51", "I-75 {}/B MM 51.5", "I-75 heading {} at MM 51", "I-75 {}B under Farm Rd", "{}B I-75 at Farm Rd", "I-75 {}B 1 mile north of Farm Rd", "I-75 {}B between Oak Rd and Farm Rd", "I-75 {}B exit 52"])  # fmt: skip
def test_a_heading_finds_its_own_carriageway_however_the_two_are_named(divided, form):
    assert [first_answer(divided.validate(form.format(way))).esn for way in "NS"] == ["1", "2"]


def test_with_no_heading_a_marker_beside_one_carriageway_shows_the_other(divided):
    verdict = divided.validate("I-75 MM 51")
    assert {each.esn for each in (verdict.match, *verdict.candidates) if each} == {"1", "2"}


def test_another_highways_exit_is_not_a_candidate(divided):
    divided.road("US 23", (-300, 0), (-300, 6000))
    divided.site(None, None, (-320, 3700), landmark="US 23 Exit 52")
    assert "MM 52" in divided.offered("I-75 exit 52")[0]


def test_a_loops_stretch_is_placed_halfway_around(county):
    county.road("HORSESHOE DR", (0, 0), (900, 0), (900, 300), (0, 300))
    county.road("KING RD", (0, -99), (0, 400))
    assert xy(county.validate("Horseshoe Dr between King Rd and King Rd").match) == pytest.approx(
        (900, 150), abs=1
    )


def test_a_town_may_stand_before_its_landmark(ashby):
    assert ashby.outcome("Brill Lincoln Elementary") == "Lincoln Elementary, 9 PINE ST, BRILL, MI"


def test_a_cross_street_does_not_outweigh_the_unit(county):
    for y, unit in ((0, "APT 1"), (5000, "LOT 7")):
        county.street("OAK ST", y)
        county.site(11, "OAK ST", (20, y + 20), unit=unit)
    county.road("ELM ST", (0, 0), (0, 200))
    verdict = county.validate("11 Oak St Lot 7 near Elm St")
    assert (verdict.match.label, "cross_street_far" in warning_codes(verdict)) == ("11 OAK ST LOT 7", True)


def test_a_cross_streets_alias_counts_only_where_the_road_has_it(county):
    county.street("OAK ST")
    county.road("ELM ST", (0, 0), (0, 200))
    county.road("ELM ST", (0, 5000), (0, 5200), aliases="MILL RD")
    assert "cross_street_far" in warning_codes(county.validate("11 Oak St at Mill Rd"))


@pytest.mark.parametrize("query", [{"q": "MM 51"}, {"milepost": "51"}])
def test_a_mile_marker_with_no_road_is_incomplete(ashby, query):
    assert ashby.validate(**query).reason.code == "incomplete"
