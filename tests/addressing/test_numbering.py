"""New numbers, ranges and names, with the addressing documents' worked examples."""

import pytest

from addressing.numbering.number_proposals import NumberToCheck, check_number
from addressing.numbering.number_rules import check_unit_format
from addressing.numbering.road_ranks import rank_road
from addressing.profiles.profile_loading import load_profile
from index.normalize.name_keys import NameNormalizer
from index.normalize.street_names import split_street
from tests.county_builder import degrees
from tests.support import client_of, run

MILE = 1609.344


def point_options(x, y):
    lon, lat = degrees(x, y)
    return "--lat", lat, "--lon", lon


def propose(county, x, y, profile):
    return run(
        "number", "propose", county.snapshot(), *point_options(x, y), "--profile", profile, "--json"
    ).json


def blocking_codes(ran):
    return [objection["code"] for objection in ran.json["objections"] if not objection["advisory"]]


def test_in_west_virginia_2346_is_about_2_3_miles_along_on_the_right(county):
    county.road("RIDGE RD", (0, 0), (3 * MILE, 0), left=(1, 2999), right=(2, 3000))
    answer = propose(county, 2.346 * MILE, -30, "wv")
    assert (answer["number"], answer["side"]) == (2346, "right")


def test_the_working_is_in_feet_for_us_data(county):
    county.street("SHORE RD", low=301, high=399, state="MI")
    county.site(345, "SHORE RD", (80, 20))
    county.site(357, "SHORE RD", (140, 20))
    assert "131 ft past 345 and 66 ft before 357" in " ".join(
        propose(county, 120, 5, "nova-scotia")["working"]
    )


def test_in_nova_scotia_a_driveway_takes_its_proportion_between_neighbors(county):
    county.street("SHORE RD", low=301, high=399, state="NS")
    county.site(345, "SHORE RD", (80, 20))
    county.site(357, "SHORE RD", (140, 20))
    answer = propose(county, 120, 5, "nova-scotia")
    assert (answer["number"], "40 m past 345 and 20 m before 357" in " ".join(answer["working"])) == (
        353,
        True,
    )


def test_it_says_so_when_no_number_fits(county):
    county.street("OAK ST")
    county.site(51, "OAK ST", (80, 20))
    county.site(53, "OAK ST", (140, 20))
    answer = propose(county, 120, 5, "wv")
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
    ran = run(
        "number", "check", county.snapshot(), *number, *point_options(110, 10), "--profile", profile, "--json"
    )
    assert (ran.status, blocking_codes(ran)) == (int(bool(expected)), expected)


def test_in_mercer_a_road_ranged_1_to_10_is_1_9_left_and_2_10_right():
    line = "LINESTRING({} {}, {} {})".format(*degrees(0, 0), *degrees(MILE / 10, 0))
    assert run("road", "ranges", line, "--profile", "mercer").out.startswith("Left 1-9, right 2-10")


def objections_to(county, number, x, profile, *more, y=10):
    return blocking_codes(
        run(
            "number",
            "check",
            county.snapshot(),
            number,
            *more,
            *point_options(x, y),
            "--profile",
            profile,
            "--json",
        )
    )


@pytest.mark.parametrize("profile", ["general", "wv", "mercer", "kaufman", "nova-scotia", "michigan"])
def test_a_number_far_from_its_distance_is_refused_under_every_interval(county, profile):
    county.road("RIDGE RD", (0, 0), (4 * MILE, 0), left=(1, 3999), right=(2, 4000))
    assert objections_to(county, 3746, 50, profile, y=-10) == ["interval"]
    assert objections_to(county, propose(county, 50, -10, profile)["number"] + 2, 50, profile, y=-10) == []


def test_wv_numbering_1_3746_is_3_7_miles_along_and_a_city_block_keeps_its_own_spacing(county):
    county.road("MOUNTAIN RD", (0, 0), (4 * MILE, 0), left=(1, 3999), right=(2, 4000))
    county.road("OAK ST", (0, 900), (300, 900), left=(101, 199), right=(100, 198))
    assert (
        objections_to(county, 3746, 3.746 * MILE, "wv", y=-10)
        == objections_to(county, 151, 150, "wv", y=910)
        == []
    )


def test_kaufman_i_c_1_the_two_sides_keep_pace(county):
    county.road("OAK ST", (0, 0), (400, 0), left=(101, 399), right=(100, 398))
    for place, number in enumerate((200, 202, 204, 206)):
        county.site(number, "OAK ST", (330 + 15 * place, -20))
    assert propose(county, 352, 10, "kaufman")["number"] == 203
    assert [objections_to(county, number, 352, "kaufman") for number in (201, 207, 335)] == [
        [],
        [],
        ["facing"],
    ]


FORMS = {
    "kaufman I.A.2": {"31-U": "", "31 1/2": "fraction", "31 A & B": "suffix", "31A": "suffix"},
    "kaufman I.A.8": {"31,UNIT 25B": "unit", "31,1-2": "unit", "31,APT 103": "", "31,# 7": ""},
    "kaufman I.C.5": {"0031": "leading_zero", "31,APT 0012": "unit"},
    "wv numbering 11": {"31,APT 101": "", "31,1216": "", "31,0": "unit", "31,1-2": "unit", "31,B": "unit"},
    "wv numbering 18": {
        "31A": "suffix",
        "31-33": "hyphen",
        "31/1": "suffix",
        "31 ½": "fraction",
        "1234567": "digits",
    },
    "mercer 3, standards 1 and 5": {
        "3.3": "suffix",
        "3A": "suffix",
        "3-5": "hyphen",
        "3,Apt B303": "",
        "3,UNIT A": "",
    },
    "michigan 3": {"31R": "suffix", "31 1/2": "fraction", "31,201B": ""},
}


@pytest.mark.parametrize("section", FORMS)
def test_each_form_of_number_that_a_document_names(county, section):
    county.road("OAK ST", (0, 0), (MILE, 0), left=(1, 999), right=(2, 1000))
    lon, lat = degrees(50, 10)
    for given, expected in FORMS[section].items():
        number, _, unit = given.partition(",")
        review = check_number(
            county.engine, load_profile(section.split()[0]), NumberToCheck(lat, lon, number=number, unit=unit)
        )
        codes = [objection.code for objection in review.objections if not objection.advisory]
        assert expected in codes if expected else codes == [], given


def propose_ranges(*points, options=()):
    line = f"LINESTRING({', '.join('{} {}'.format(*degrees(*point)) for point in points)})"
    return run("road", "ranges", line, "--json", *options)


@pytest.mark.parametrize(
    ("profile", "begins_at"), [("mercer", "last"), ("kaufman", "first"), ("wv", "first")]
)
def test_mercer_3_kaufman_ii_j_and_wv_7_a_circle_runs_the_profiles_way(profile, begins_at):
    answer = propose_ranges(
        (0, 0), (100, 0), (100, 100), (0, 100), (0, 0), options=("--profile", profile)
    ).json
    assert (answer["begins_at"], bool(answer["warnings"])) == (begins_at, begins_at == "last")
    assert (answer["to_right"] if begins_at == "last" else answer["from_left"]) == 1


def test_wv_numbering_17_and_18_start_at_the_next_hundred_and_keep_to_six_digits():
    def starting(*options):
        return propose_ranges((0, 0), (500, 0), options=("--profile", "wv", "--start", *options))

    assert [
        starting(*options).json["from_right"] for options in ([3847], [3900], [3847, "--keep-start"])
    ] == [3900, 3900, 3848]
    assert (starting(999900).status, "6 digits" in starting(999900).err) == (2, True)


BEGINNINGS = {
    "kaufman II.B, a US highway before a farm road": [(100, 0), (100, 300)],
    "kaufman II.B, a farm road before a local one": [(100, 300), (100, 600)],
    "kaufman II.C and nova scotia 2.4, a dead end": [(100, 0), (100, -200)],
    "kaufman II.H and nova scotia 1.4, a crescent": [(20, 0), (20, -90), (180, -90), (180, 0)],
    "kaufman II.J, a road like a P": [
        (100, 0),
        (100, -100),
        (100, -200),
        (200, -200),
        (200, -100),
        (100, -100),
    ],
    "nova scotia 2.4, north between equals": [(100, 600), (100, 900)],
}


@pytest.mark.parametrize("section", BEGINNINGS)
def test_a_snapshot_chooses_the_end_to_begin_at(county, section):
    for row, street in enumerate(("US HIGHWAY 80", "FM 4", "OAK ST", "ELM ST")):
        county.street(street, y=300 * row)
    points, options = BEGINNINGS[section], ("--snapshot", county.snapshot())
    assert [propose_ranges(*way, options=options).json["begins_at"] for way in (points, points[::-1])] == [
        "first",
        "last",
    ]


@pytest.mark.parametrize(("north", "begins_at"), [(-100, "last"), (100, "first")])
def test_wv_numbering_8_a_t_begins_at_its_left_end(county, north, begins_at):
    county.street("OAK ST")
    options = ("--snapshot", county.snapshot(), "--profile", "wv")
    assert propose_ranges((200, north), (200, -north), options=options).json["begins_at"] == begins_at


def test_the_routes_answer_as_the_commands_do(county):
    county.street("OAK ST")
    client, (lon, lat) = client_of(county.engine, profile="wv"), degrees(50, 10)
    assert client.get(f"/v1/numbers/propose?lat={lat}&lon={lon}").json == propose(county, 50, 10, "wv")
    assert not client.get(f"/v1/numbers/check?lat={lat}&lon={lon}&number=30").json["acceptable"]
    assert not client.get("/v1/names/review?name=Oak+Lane").json["acceptable"]
    assert (
        client.post("/v1/ranges/propose", json={"line": [degrees(0, 0), degrees(MILE, 0)]}).json["to_right"]
        == 1000
    )


def test_kaufman_ii_a_a_road_with_addresses_keeps_their_interval(county):
    county.road("OAK RD", (0, 0), (1000, 0), left=(101, 999), right=(100, 998))
    county.road("OAK RD", (1000, 0), (2000, 0), left=(1001, 1999), right=(1000, 1998))
    county.road("ELM RD", (0, 900), (1000, 900), left=(101, 999), right=(100, 998))
    for number, x in ((111, 100), (121, 200), (131, 300)):  # a number every 10 m
        county.site(number, "OAK RD", (x, 20))
    county.site(131, "ELM RD", (300, 920))
    places = (500, 10), (500, -10), (1210, 10), (500, 910)
    assert [propose(county, *place, "kaufman")["number"] for place in places] == [
        151,
        pytest.approx(151, abs=1),
        1021,
        255,
    ]
    assert [objections_to(county, number, 500, "kaufman") for number in (151, 255)] == [[], ["interval"]]
    assert propose(county, 500, 10, "wv")["number"] == 255


# Each profile's roads from the highest rank to the lowest. Those on one line are equals, and a class follows a colon.
RANKS = {
    "nova-scotia": [
        ["Highway 102", "Hwy 103", "Shore Rd:Highway", "Shore Rd:100 Series Highway"],
        [
            "Trunk 7",
            "Trunk 7:Local",
            "Highway 7",
            "No 3 Hwy",
            "Trunk Hwy 2",
            "Shore Rd:Trunk",
            "Shore Rd:Arterial",
        ],
        ["Route 215", "Highway 333", "Shore Rd:Route", "Shore Rd:Collector", "Shore Rd:Provincial Route"],
        ["Shore Rd", "Trunk Rd", "Shore Rd:Local", "Shore Rd:Local Arterial", "Shore Rd:Estate Road"],
        ["Shore Rd:Private"],
    ],
    "kaufman": [
        ["Oak St:Freeway", "Oak St:Expressway"],
        ["US Highway 80"],
        ["State Highway 34", "Highway 7", "Highway 243"],
        ["FM 4"],
        ["County Road 209"],
        ["Oak St"],
    ],
}


@pytest.mark.parametrize("profile", RANKS)
def test_nova_scotia_2_4_and_kaufman_ii_b_roads_rank_by_name_or_class(profile):
    def rank(road):
        name, _, road_class = road.partition(":")
        return rank_road(
            split_street(name, NameNormalizer()), road_class, load_profile(profile), NameNormalizer()
        )

    ranks = [{rank(road) for road in equals} for equals in RANKS[profile]]
    assert ranks == [{each} for each in sorted(set().union(*ranks))]


@pytest.mark.parametrize(
    ("setting", "is_advice"),
    [('unit_form = "digits, by preference"', False), ("unit_is_advice = true", True)],
)
def test_only_a_setting_makes_the_unit_rule_advice(tmp_path, setting, is_advice):
    (tmp_path / "ours.toml").write_text(f'base = "wv"\n[numbers]\n{setting}\n')
    (objection,) = check_unit_format(load_profile(str(tmp_path / "ours.toml")), "B")
    assert objection.advisory == is_advice


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("LINESTRING(-80.5 38.9, -80.5 38.901)", "364 ft long. At one number every 5.28 ft"),
        ("LINESTRING(-63.5 44.9, -63.5 44.901)", "111 m long. At one number every 1.609 m"),
    ],
)
def test_a_new_roads_length_is_in_the_units_of_its_country(line, words):
    assert words in run("road", "ranges", line).out
