"""Where a site or an estimate on a range is placed."""

import itertools
import math

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.county_builder import CountyBuilder, xy
from tests.support import run


def place(county, number):
    return xy(county.validate(f"{number} Oak St").match)


def test_the_side_comes_from_the_ranges_and_not_from_parity(county):
    county.road("OAK ST", (0, 0), (200, 0), left=(100, 198), right=(101, 199))
    assert (county.validate("151 Oak St").match.side, place(county, 151)[1]) == (
        "right",
        pytest.approx(-15, abs=0.1),
    )


def test_a_descending_range_is_not_sorted(county):
    county.road("OAK ST", (0, 0), (200, 0), left=(198, 100))
    assert place(county, 190)[0] < 40


def test_the_last_number_is_set_back_from_the_intersection(county):
    county.street("OAK ST")
    assert (place(county, 1), place(county, 99)) == (
        pytest.approx((15, 15), abs=0.1),
        pytest.approx((185, 15), abs=0.1),
    )


def test_the_distances_can_be_changed(county):
    county.settings = "[distances]\nend_setback_m = 5\nside_offset_m = 30"
    county.street("OAK ST")
    assert place(county, 1) == pytest.approx((5, 30), abs=0.1)


def test_a_one_number_range_is_in_the_middle_and_reverses(county):
    county.road("OAK ST", (0, 0), (200, 0), left=(125, 125))
    assert place(county, 125)[0] == pytest.approx(100, abs=0.1)
    assert county.reverse(10, 10).candidates[0].label == "125 OAK ST"


@pytest.mark.parametrize("ends", [("", 198), (0, 0), (-1, -1), (-1, 198)])
def test_null_zero_and_negative_ranges_hold_nothing(county, ends):
    county.road("OAK ST", (0, 0), (200, 0), left=ends, right=(501, 599))
    assert {county.outcome(f"{n} Oak St") for n in (0, 2, 198)} == {"number_out_of_range"}


def test_zero_is_in_no_range(county):
    county.road("OAK ST", (0, 0), (200, 0), right=(0, 98))
    assert [county.validate(f"{n} Oak St").status for n in (0, 2)] == ["invalid", "valid"]


def test_overlapping_ranges_are_ambiguous_and_a_gap_is_invalid(county):
    county.road("OAK ST", (0, 0), (200, 0), left=(100, 150))
    county.road("OAK ST", (200, 0), (400, 0), left=(100, 190))
    county.road("OAK ST", (400, 0), (600, 0), left=(600, 698))
    assert [county.outcome(f"{n} Oak St") for n in (120, 160, 340)] == [
        "several_places",
        "160 OAK ST",
        "number_out_of_range",
    ]
    assert county.offered("340 Oak St")[:2] == ["190 OAK ST", "600 OAK ST"]


def test_a_range_with_no_sides_gives_no_side(county):
    county.road("OAK ST", (0, 0), (200, 0), **{"from": 100, "to": 159})
    assert (county.validate("101 Oak St").match.side, place(county, 130)[1]) == (
        None,
        pytest.approx(0, abs=0.1),
    )


@pytest.mark.parametrize("gap", [0, 30])
def test_a_multipart_line_is_followed_by_how_its_parts_connect(county, gap):
    county.road("OAK ST", parts=[[(100 + gap, 0), (200, 0)], [(0, 0), (100, 0)]], left=(1, 99))
    points = [place(county, number) for number in range(1, 100, 2)]
    assert points == sorted(points)
    assert all(y == pytest.approx(15, abs=0.1) and not 100.1 < x < 99.9 + gap for x, y in points)


def test_an_unlisted_number_lies_between_its_neighbors_at_their_setback(county):
    county.street("OAK ST")
    county.site(11, "OAK ST", (100, 40))
    county.site(19, "OAK ST", (180, 40))
    assert place(county, 13) == pytest.approx((120, 40), abs=0.5)
    assert county.validate("13 Oak St").match.location.method == "between_sites"
    assert county.validate("14 Oak St").match.location.method == "range"


@pytest.mark.parametrize("astray", [(10, 40), (150, 2000), (150, -40)])
def test_a_site_out_of_sequence_far_away_or_across_the_road_is_disregarded(county, astray):
    county.street("OAK ST")
    for number, x in ((9, 80), (11, 100), (19, 180)):
        county.site(number, "OAK ST", (x, 40))
    county.site(15, "OAK ST", astray)
    assert place(county, 13) == pytest.approx((120, 40), abs=0.5)


def test_a_long_segment_says_how_unsure_it_is(county):
    county.street("OAK ST")
    county.road("LONG RD", (0, 500), (4000, 500), left=(1, 99))
    short, long = (
        county.validate(f"51 {street}").match.location.accuracy_m for street in ("Oak St", "Long Rd")
    )
    assert long > 5 * short


@st.composite
def roads(draw):
    """A line that turns by up to 50 degrees at each vertex, and its two ranges."""
    points, heading = [(0.0, 0.0)], draw(st.floats(0, math.tau))
    for length, turn in draw(
        st.lists(st.tuples(st.floats(40, 300), st.floats(-0.87, 0.87)), min_size=1, max_size=4)
    ):
        points.append(
            (points[-1][0] + length * math.cos(heading), points[-1][1] + length * math.sin(heading))
        )
        heading += turn
    low, pairs = draw(st.integers(1, 900)), draw(st.integers(0, 25))
    step = draw(st.sampled_from([1, -1]))
    return points, (low, low + 2 * pairs)[::step], (low + 1, low + 1 + 2 * pairs)[::step]


def numbers_of(ends):
    step = 2 if ends[0] <= ends[1] else -2
    return range(ends[0], ends[1] + step, step)


@settings(max_examples=30)
@given(roads())
def test_every_number_lands_on_its_own_side_in_order(tmp_path_factory, road):
    points, left, right = road
    county, line = CountyBuilder(tmp_path_factory.mktemp("road")), shapely.LineString(points)
    county.road("OAK ST", *points, left=left, right=right)
    for ends, sign in ((left, 1), (right, -1)):
        placed = [shapely.Point(place(county, number)) for number in numbers_of(ends)]
        assert all(map(line.buffer(20 * sign, single_sided=True).contains, placed))
        assert all(line.project(a) <= line.project(b) + 0.02 for a, b in itertools.pairwise(placed))


@settings(max_examples=30)
@given(roads(), st.booleans())
def test_reversing_a_line_while_swapping_its_sides_and_ends_moves_nothing(
    tmp_path_factory, road, with_a_site
):
    points, left, right = road
    drawn, reversed_ = (
        CountyBuilder(tmp_path_factory.mktemp("drawn")),
        CountyBuilder(tmp_path_factory.mktemp("reversed")),
    )
    drawn.road("OAK ST", *points, left=left, right=right)
    reversed_.road("OAK ST", *points[::-1], left=right[::-1], right=left[::-1])
    if with_a_site:
        at = place(drawn, numbers_of(left)[len(numbers_of(left)) // 2])
        for county in (drawn, reversed_):
            county.site(numbers_of(left)[len(numbers_of(left)) // 3], "OAK ST", at)
    for number in (*numbers_of(left), *numbers_of(right)):
        assert place(drawn, number) == pytest.approx(place(reversed_, number), abs=0.05)


@settings(max_examples=30)
@given(
    st.lists(st.tuples(st.integers(-1, 60), st.integers(-1, 60)), min_size=1, max_size=4),
    st.sets(st.integers(0, 70), max_size=4),
)
def test_no_number_outside_every_range_and_site_is_valid(tmp_path_factory, ranges, sites):
    county, expected = CountyBuilder(tmp_path_factory.mktemp("numbers")), set(sites)
    for at, ends in enumerate(ranges):
        county.road("OAK ST", (200 * at, 0), (200 * at + 200, 0), left=ends)
        if min(ends) >= 0:
            expected |= set(range(min(ends), max(ends) + 1, 1 if sum(ends) % 2 else 2)) - {0}
    for number in sites:
        county.site(number, "OAK ST")
    assert {
        number for number in range(75) if county.validate(f"{number} Oak St").status != "invalid"
    } == expected


@pytest.mark.parametrize("gap", [0, 20])
@pytest.mark.parametrize("second", ["head to head", "tail to tail"])
def test_parts_that_run_against_each_other_follow_the_first(county, gap, second):
    parts = {
        "head to head": [[(0, 0), (500 - gap, 0)], [(1000, 0), (500 + gap, 0)]],
        "tail to tail": [[(500 + gap, 0), (1000, 0)], [(500 - gap, 0), (0, 0)]],
    }[second]
    county.road("BEND RD", parts=parts, left=(1, 99), right=(2, 98), municipality="Ashby")
    assert xy(county.validate("55 Bend Rd").match) == pytest.approx((549 + gap * 0.9, 15), abs=2)
    notes = [note.message for note in county.engine.snapshot.header.notes]
    assert ["reversed" in note for note in notes] == ([True, False] if gap else [True])


def test_parts_that_branch_cannot_be_chained_and_the_build_says_so(county):
    county.road(
        "FORK RD", parts=[[(0, 0), (99, 0)], [(99, 0), (199, 50)], [(99, 0), (199, -50)]], left=(1, 99)
    )
    assert "do not join" in run("build", county.source(), "-o", county.folder / "fork.lvf").out


@pytest.mark.parametrize(
    ("streets", "expected"),
    [
        (["OAK ST"], "0 OAK ST"),
        (["OAK ST", "OAK ST"], "number_out_of_range"),
        (["OAK ST", "ELM ST", "ASH ST"], "number_out_of_range"),
    ],
)
def test_a_site_numbered_0_is_valid_unless_its_layer_uses_0_for_no_number(county, streets, expected):
    county.site(5, "OAK ST")
    for at, street in enumerate(streets):
        county.site(0, street, (400 * at, 20))
    assert county.outcome("0 Oak St") == expected
    assert county.engine.snapshot.header.counts["skipped"] == (0 if expected == "0 OAK ST" else len(streets))
