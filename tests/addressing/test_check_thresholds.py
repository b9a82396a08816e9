"""Each distance and percentage that the manual gives for `lvf check`, just under and just over."""

import pytest

from addressing.checks.check_runner import run_checks
from addressing.profiles.profile_loading import load_profile
from tests.addressing.planted_faults import AGENCIES, one_block
from tests.county_builder import CountyBuilder

RANGES = {"left": (1, 99), "right": (2, 98)}
NEXT_RANGES = {"left": (101, 199), "right": (102, 198)}


def find(county, check, profile):
    findings = run_checks(county.engine, load_profile(profile)).findings
    return [finding for finding in findings if finding.check == check]


@pytest.fixture(scope="module")
def roads(tmp_path_factory):
    """Pairs of roads, far from each other. The first id of each pair ends in "under", and the second in "over"."""
    county = CountyBuilder(tmp_path_factory.mktemp("thresholds"))
    county.settings = 'community = "ASHBY"'
    county.zone(esn="1", box=(-1000, -1000, 9000, 9000), **AGENCIES)
    for x, case, name in ((0, "under", "ELM"), (2000, "over", "FIR")):
        sign = -1 if case == "under" else 1
        county.road(f"{name} ST", (x, 0), (x + 2 + 0.1 * sign, 0), id=f"short {case}", **RANGES)

        county.road(f"{name} AVE", (x, 1000), (x + 200, 1000), **RANGES)
        county.road(f"{name} CT", (x + 100, 995 - 0.1 * sign), (x + 100, 800), id=f"dangle {case}", **RANGES)

        county.road(f"{name} RD", (x, 2000), (x + 200, 2000), id=f"edge {case}", **RANGES)
        beyond = (x + 210 + 0.1 * sign, 2000), (x + 400, 2000)
        county.road(f"{name} RD", *beyond, county="Clare", layer="neighbor", **NEXT_RANGES)

        county.road(f"{name} DR", (x, 3000), (x + 200, 3000), id=f"pieces {case}", **RANGES)
        county.road(f"{name} DR", (x + 260 + sign, 3000), (x + 500, 3000), **NEXT_RANGES)

        county.road(f"{name} HWY", (x, 8000), (x + 200, 8000), (x + 400, 8000), **RANGES)
        county.road(f"{name} LN", (x + 200, 8850 - 2 * sign), (x + 200, 8000), id=f"end {case}", **RANGES)
    return county


def cases_found(county, check, profile, prefix):
    return {
        (record.removeprefix(f"{prefix} "), finding.severity)
        for finding in find(county, check, profile)
        for record in finding.ids
        if record.startswith(prefix)
    }


def test_a_segment_is_short_under_2_m(roads):
    assert cases_found(roads, "short_segment", "general", "short") == {("under", "notice")}


def test_a_loose_end_is_a_dangle_within_5_m_of_a_road(roads):
    assert cases_found(roads, "dangle", "general", "dangle") == {("under", "notice")}


def test_an_edge_mismatch_is_an_error_past_10_m(roads):
    assert cases_found(roads, "edge_mismatch", "general", "edge") == {("under", "notice"), ("over", "error")}


def test_a_road_is_in_pieces_when_they_are_60_m_apart(roads):
    assert cases_found(roads, "road_in_pieces", "nova-scotia", "pieces") == {("over", "notice")}


def test_a_road_that_stops_within_150_m_of_the_edge_of_the_zones_is_not_a_dead_end(roads):
    assert cases_found(roads, "numbered_from_wrong_end", "general", "end") == {("over", "notice")}


def test_a_site_is_reached_by_a_driveway_within_75_m_if_named_roads_are_25_m_and_twice_as_far_away(county):
    # The distance to the driveway, the distance to the named road, and whether the driveway reaches the site.
    cases = [
        (74, 300, True),
        (76, 300, False),
        (5, 26, True),
        (5, 24, False),
        (30, 61, True),
        (30, 59, False),
    ]
    for index, (to_driveway, to_road, _) in enumerate(cases):
        x, street = 1000 * index, f"ROAD {index + 1}"
        county.road(street, (x, 0), (x + 400, 0), **RANGES)
        county.road(None, (x + 200, 0), (x + 200, -500))
        county.site(2, street, (x + 200, -450))
        county.site(4, street, (x + 200 + to_driveway, -to_road), id=f"case {index}")
    reached = {record for finding in find(county, "road_needs_name", "michigan") for record in finding.ids}
    assert [f"case {index}" in reached for index in range(len(cases))] == [case[2] for case in cases]


@pytest.mark.parametrize(
    ("profile", "houses", "needs_name"),
    [
        ("michigan", 2, True), ("michigan", 1, False), ("mercer", 2, True), ("mercer", 1, False),
        ("wv", 3, True), ("wv", 2, False), ("nova-scotia", 3, True), ("nova-scotia", 2, False),
    ],
)  # fmt: skip
def test_each_profile_says_how_many_houses_make_a_driveway_need_a_name(county, profile, houses, needs_name):
    county.street("OAK ST")
    county.road(None, (100, 0), (100, -300))
    for house in range(houses):
        county.site(50 + 2 * house, "OAK ST", (105, -100 - 40 * house))
    assert bool(find(county, "road_needs_name", profile)) == needs_name


@pytest.mark.parametrize(("last_number", "errors", "rate"), [(99, 0, 1.0), (301, 1, 0.9898)])
def test_a_layer_is_ready_only_when_none_of_it_has_an_error(county, last_number, errors, rate):
    county.street("OAK ST")
    for number in range(1, 99):
        county.site(number, "OAK ST", (2 * number, 20 if number % 2 else -20))
    county.site(last_number, "OAK ST", (198, 20))
    readiness = run_checks(county.engine, load_profile("general")).readiness["sites"]
    assert (readiness.with_errors, readiness.rate, readiness.ready) == (errors, rate, not errors)


@pytest.mark.parametrize(("copies", "is_repeated"), [(10, False), (11, True)])
def test_a_road_that_is_repeated_over_ten_times_is_the_finding_repeated_rows(county, copies, is_repeated):
    for index in range(60):
        county.street(f"ROAD {index + 1}", y=100 * index)
    for _ in range(copies):
        county.street("ROAD 1")
    assert bool(find(county, "repeated_rows", "general")) == is_repeated


@pytest.mark.parametrize(("distinct", "is_repeated"), [(49, False), (48, True)])
def test_repeats_in_a_fifth_of_a_layer_are_the_finding_repeated_rows(county, distinct, is_repeated):
    one_block(county).layers["sites", "site"].clear()
    for number in (*range(1, distinct + 1), *range(1, 13)):
        county.site(number, "OAK ST", (2 * number, 20), esn="1")
    assert bool(find(county, "repeated_rows", "general")) == is_repeated
