"""Guesses that must never be called valid, whatever kind of place the line names."""

import pytest

from tests.county_builder import warning_codes, xy

NEAR, FAR = (-500, -500, 900, 100), (-500, 100, 900, 9000)


@pytest.fixture
def county(county):
    county.zone(NEAR, esn="1", fire="Near")
    county.zone(FAR, esn="2", fire="Far")
    return county


@pytest.mark.parametrize(
    ("one", "other"), [("BAY VIEW DR", "BAYVIEW DR"), ("FIRST ST", "1ST ST"), ("NINE MILE RD", "9 MILE RD")]
)
@pytest.mark.parametrize("apart", [600, 6000])
def test_where_standardizing_would_merge_two_roads_the_spelling_decides(county, one, other, apart):
    county.street(one)
    county.site(12, one, (30, -20))
    county.street(other, y=apart, high=199)
    assert (county.outcome(f"12 {other}"), county.offered(f"12 {other}")) == (f"12 {other}", [f"12 {one}"])
    assert (county.outcome(f"12 {one}"), warning_codes(county.validate(f"12 {one}"))) == (
        f"12 {one}",
        ["similar_address"],
    )
    beyond = county.validate(f"150 {one}")
    assert (beyond.reason.message, beyond.candidates[0].label) == (
        f"{one} runs from 1 to 99. Confirm the number.",
        f"150 {other}",
    )


@pytest.mark.parametrize(("road", "site"), [("BAY VIEW DR", "BAYVIEW DR"), ("NINE MILE RD", "9 MILE RD")])
def test_two_spellings_of_one_road_stay_one(county, road, site):
    county.street(road)
    county.road(site, (200, 0), (400, 0), left=(101, 199))
    county.site(11, site)
    for name in (road, site):
        assert (county.validate(f"11 {name}").match.type, warning_codes(county.validate(f"11 {name}"))) == (
            "site",
            [],
        )
        assert [county.validate(f"{number} {name}").status for number in (13, 151)] == ["valid"] * 2


def test_an_abbreviation_does_not_choose_between_two_roads(county):
    county.street("MT HOPE ROAD")
    county.street("MOUNT HOPE RD", y=6000)
    assert county.outcome("12 Mt Hope Road") == "several_places"


@pytest.mark.parametrize(
    ("official", "typed"),
    [
        ("NINE MILE RD", "9 Mile Rd"),
        ("10 MILE RD", "Ten Mile Rd"),
        ("125TH ST", "One Hundred Twenty-Fifth St"),
        ("NINEMILE RD", "Nine Mile Rd"),
    ],
)
def test_a_number_in_a_name_is_the_same_in_words_or_digits(county, official, typed):
    county.street(official)
    assert (county.outcome(f"5 {typed}"), warning_codes(county.validate(f"5 {typed}"))) == (
        f"5 {official}",
        [],
    )


@pytest.mark.parametrize(
    ("meant", "tempting", "typed"),
    [
        ("THREE OAKS DR", "OAKS DR", "Three Oaks Dr"),
        ("21ST ST", "1ST ST", "Twenty-First St"),
        ("21ST ST", "1ST ST", "Twenty First"),
        ("9 MILE RD", "MILE RD", "9 Mile Rd"),
        ("10 MILE RD", "MILE RD", "Ten Mile Rd"),
    ],
)
def test_part_of_a_name_is_not_read_as_the_number(county, meant, tempting, typed):
    county.street(meant)
    county.street(tempting, y=3000)
    assert (county.outcome(typed), county.offered(typed)[0]) == ("incomplete", meant)


def test_a_digit_is_a_house_number_though_a_street_spells_it_out(county):
    county.street("THREE OAKS DR")
    county.street("OAKS DR", y=3000)
    county.street("1ST ST", y=6000)
    assert (county.outcome("3 Oaks Dr"), county.offered("3 Oaks Dr")) == ("3 OAKS DR", ["THREE OAKS DR"])
    assert county.outcome("Five Oaks Dr") == county.outcome(number="Five", street="Oaks Dr") == "5 OAKS DR"
    assert county.validate("Twenty-First St").status == "invalid"


def test_digits_are_not_read_as_a_suffix(county):
    county.street("MAIN ST", high=1999)
    assert (
        county.outcome("12XX Main St")
        == county.outcome(number="12XX", street="Main St")
        == "1200 BLOCK OF MAIN ST"
    )
    for typed, meant in (("12OO", 1200), ("12O", 120), ("1O5", 105), ("l2", 12)):
        verdict = county.validate(f"{typed} Main St")
        assert (verdict.status, verdict.candidates[0].label) == ("invalid", f"{meant} MAIN ST")
    assert [county.validate(f"{typed} Main St").status for typed in ("12B", "12 1/2", "12AB", "12B4")] == [
        "valid"
    ] * 2 + ["invalid"] * 2


def test_the_unit_with_the_designator_typed_wins(county):
    county.site(50, "LAKE RD", unit="APT 1")
    county.site(50, "LAKE RD", (50, 150), unit="LOT 1")
    found = {
        word: county.validate(f"50 Lake Rd {word} 1")
        for word in ("Apt", "Lot", "Space", "Trlr", "#", "Unit", "Suite")
    }
    assert {word: verdict.match and verdict.match.esn for word, verdict in found.items()} == {
        "Apt": "1", "Lot": "2", "Space": "2", "Trlr": "2", "#": None, "Unit": None, "Suite": None,
    }  # fmt: skip
    assert warning_codes(found["Lot"]) == []
    assert county.validate(number=50, street="Lake Rd", unit="Lot 1").match.esn == "2"


def test_another_designator_is_a_guess(county):
    county.site(50, "LAKE RD", unit="APT 1")
    county.site(50, "LAKE RD", (60, 20), unit="2")
    guess = county.validate("50 Lake Rd Lot 1")
    assert (guess.match.label, warning_codes(guess), guess.elements.unchecked) == (
        "50 LAKE RD APT 1",
        ["unit_unknown"],
        ["unit"],
    )
    assert warning_codes(county.validate("50 Lake Rd Lot 2")) == []
    county.site(50, "LAKE RD", (50, 150), unit="LOT 9")
    assert county.offered("50 Lake Rd Lot 1")[:2] == ["50 LAKE RD APT 1", "50 LAKE RD LOT 9"]
    assert county.outcome("50 Lake Rd Lot 1") == "several_places"


def test_a_landmarks_unit_is_looked_for(county):
    county.site(70, "LAKE RD", landmark="Shady Acres")
    county.site(70, "LAKE RD", (50, 150), unit="LOT 7")
    for typed in (
        "Shady Acres Lot 7",
        "Lot 7, Shady Acres",
        "Shady Acres #7",
        "Shady Acres, 70 Lake Rd Lot 7",
    ):
        assert (county.validate(typed).match.esn, warning_codes(county.validate(typed))) == ("2", [])
    assert county.validate(landmark="Shady Acres", unit="7").match.esn == "2"
    assert county.outcome("Shady Acres Lot 8") == "several_places"
    park = county.validate("Shady Acres")
    assert (park.match.esn, warning_codes(park), park.candidates[0].esn) == ("1", ["similar_address"], "2")


@pytest.mark.parametrize(
    "typed", ["34 Lake Rd Rear", "Rear 34 Lake Rd", "34 Rear Lake Rd", "34 Lake Rd, rear"]
)
def test_a_back_building_is_not_the_front_one(county, typed):
    county.site(34, "LAKE RD")
    county.site("34R", "LAKE RD", (50, 150))
    assert (county.validate(typed).match, county.offered(typed)[0]) == (None, "34R LAKE RD")


@pytest.mark.parametrize(
    ("city", "township"),
    [
        ("CITY OF NILES", "NILES TOWNSHIP"),
        ("NILES", "NILES TWP"),
        ("NILES CITY", "CHARTER TOWNSHIP OF NILES"),
    ],
)
def test_a_bare_name_is_the_city_or_the_township(county, city, township):
    county.street("ELM ST", municipality=city)
    county.street("ELM ST", y=3000, high=199, municipality=township)
    assert (
        county.outcome("5 Elm St, Niles")
        == county.outcome(number=5, street="Elm St", city="Niles")
        == "several_places"
    )
    towns = ("City of Niles", "Niles Twp", "Township of Niles")
    assert [county.validate(f"5 Elm St, {town}").match.esn for town in towns] == ["1", "2", "2"]
    assert [
        county.validate(f"151 Elm St, {town}").status
        for town in ("Niles", "City of Niles", "Village of Niles")
    ] == ["valid", "invalid", "invalid"]


@pytest.fixture
def divided(county):
    county.road("I 70 E", (0, 0), (800, 0))
    county.road("I 70 W", (800, 200), (0, 200))
    county.site(None, "I 70 E", (0, 0), milepost="112")
    county.site(None, "I 70 E", (800, 0), milepost="113")
    county.site(None, "I 70 W", (0, 200), milepost="112")
    return county


@pytest.mark.parametrize(
    "typed",
    [
        "I-70 MM 113 WB",
        "I-70 WB MM 113",
        "WB I-70 at MM 113",
        "I-70 MM 113 W",
        "I-70 MM 113 west bound",
        "I-70 E MM 113 WB",
        "I-70 MM 113 EB WB",
    ],
)
def test_a_heading_is_never_dropped(divided, typed):
    assert divided.validate(typed).status == "invalid"


def test_a_heading_chooses_the_lanes(divided):
    assert [divided.validate(f"I-70 MM 112 {heading}").match.esn for heading in ("EB", "westbound")] == [
        "1",
        "2",
    ]
    assert divided.outcome("I-70 MM 112") == "several_places"


@pytest.mark.parametrize(
    "typed",
    ["I-70 E KM 112", "I-70 E kilometre 112.5", "I-70 E MM 112 5", "I-70 E near MM 112", "I-70 E MM 112 1/2"],
)
def test_a_unit_of_distance_a_digit_or_a_relation_is_never_dropped(divided, typed):
    assert divided.validate(typed).status == "invalid"


def test_a_marker_with_no_unit_is_in_kilometers_in_canada(county):
    county.site(None, "HWY 401", milepost="112", state="ON")
    assert [county.outcome(f"Hwy 401 {unit} 112") for unit in ("km", "mile")] == [
        "HWY 401 KM 112, ON",
        "milepost_out_of_range",
    ]


def test_markers_that_start_again_in_the_next_county_are_two_places(county):
    for y, values in ((0, (1, 2, 3)), (8000, (1, 3))):
        for value in values:
            county.site(None, "SR 9", (0, y + 20 * value), milepost=value)
    assert county.outcome("SR 9 MM 2") == "several_places"


@pytest.mark.parametrize(
    "typed",
    [
        "Brill, 12 Main St",
        "Brill 12 Main St",
        "Brill Hardware, 12 Main St",
        "Ohio, 12 Main St",
        "Brill, Main & Elm",
        "Brill, Town Hall",
    ],
)
def test_a_town_before_the_place_is_not_dropped(county, typed):
    county.street("MAIN ST", community="ASHBY", state="MI")
    county.road("ELM ST", (0, 0), (0, 90), community="ASHBY", state="MI")
    county.site(5, "MAIN ST", landmark="Town Hall", community="ASHBY")
    county.street("OAK ST", y=3000, community="BRILL")
    assert county.outcome(typed) == "place_mismatch"
    assert county.validate(typed.replace("Brill", "Ashby").replace("Ohio", "Michigan")).status == "valid"


@pytest.mark.parametrize(
    ("lead", "reason"),
    [
        ("across from", "relative_place"),
        ("Near", "relative_place"),
        ("2 miles north of", "relative_place"),
        ("Elm St,", "unparsed"),
        ("Route 9,", "unparsed"),
        ("Ashbey,", "unparsed"),
        ("Northbound,", "unparsed"),
        ("PO Box", "unparsed"),
    ],
)
def test_words_before_the_number_that_could_mean_another_place_are_never_ignored(county, lead, reason):
    county.street("MAIN ST", community="ASHBY")
    assert (county.outcome(f"{lead} 12 Main St"), county.offered(f"{lead} 12 Main St")[:1]) == (
        reason,
        ["12 MAIN ST, ASHBY"],
    )


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ({"q": "Joe's Diner, 11 Oak St"}, "JOES DINER"),
        ({"q": "11 Oak St, TX"}, "TX"),
        ({"q": "11 Oak St 90210"}, "90210"),
        ({"q": "Oak St & Elm St Apt 4"}, "4"),
        ({"q": "Oak St MM 3 NB"}, "NB"),
        ({"q": "11 Oak St", "landmark": "Nowhere Hall"}, "Nowhere Hall"),
        ({"q": "11 Oak St", "site_type": "school"}, "school"),
        ({"number": 11, "street": "Oak St", "cross_street": "Fir St"}, "Fir St"),
        ({"number": 11, "street": "Oak St", "milepost": "7"}, "7"),
    ],
)
def test_what_the_match_does_not_confirm_is_named_in_a_warning(county, query, named):
    county.street("OAK ST")
    county.road("ELM ST", (0, 0), (0, 90))
    county.site(11, "OAK ST")
    county.site(None, "OAK ST", milepost="3")
    (warning,) = county.validate(**query).warnings
    assert named in warning.message


@pytest.mark.parametrize(
    "typed", ["5 Hwy 9 A", "5 Hwy 9 2", "5 Hwy 9 NB", "5 Hwy 9, 2 miles north", "5 Hwy 9, behind the church"]
)
def test_a_routes_letter_or_a_distance_is_not_taken_for_a_unit_or_a_town(county, typed):
    county.street("HWY 9")
    assert (county.validate(typed).status, county.offered(typed)[0]) == ("invalid", "5 HWY 9")


def test_two_numbers_in_one_query_must_agree(county):
    county.street("OAK ST")
    assert [county.validate(number=n, number_text="11", street="Oak St").status for n in (11, 13)] == [
        "valid",
        "invalid",
    ]


def test_a_town_is_not_read_as_a_street(county):
    county.settings = 'municipality = "Cambridge"\nstate = "MA"'
    county.street("CAMBRIDGE ST")
    county.road("WILLOW ST", (0, 0), (0, 90))
    for typed in ("Willow St & Cambridge, MA", "12 Cambridge, MA"):
        assert county.outcome(typed) == "incomplete"
    assert {
        county.validate(q).status
        for q in ("Willow St & Cambridge St, MA", "12 Cambridge", "12 Cambridge, Cambridge")
    } == {"valid"}


@pytest.mark.parametrize(("y", "expected"), [(150, "several_places"), (20, "9 1/2 OAK ST")])
def test_completing_a_suffix_does_not_pass_over_the_plain_number(county, y, expected):
    county.street("OAK ST")
    county.site("9 1/2", "OAK ST", (30, y))
    assert county.outcome("9 Oak St") == expected


@pytest.mark.parametrize("field", ["former_streets", "aliases"])
def test_a_former_name_or_an_alias_is_a_competing_match(county, field):
    county.street("CANAL ST", high=199, **{field: "MILL RD"})
    county.street("N MILL RD", y=3000, high=199)
    for y in (0, 3000):
        county.road("ELM ST", (0, y), (0, y + 50))
    for typed, match, competitor in (
        ("100 Mill Rd", "100 N MILL RD", "100 CANAL ST"),
        ("Mill Rd & Elm St", "ELM ST & N MILL RD", "CANAL ST & ELM ST"),
    ):
        verdict = county.validate(typed)
        assert (verdict.match.label, warning_codes(verdict), county.offered(typed)) == (
            match,
            ["completed", "similar_address"],
            [competitor],
        )


@pytest.mark.parametrize("former", ["11 OAK ST", "11 N OAK ST"])
def test_a_former_address_is_a_competing_match_to_the_site_that_has_it_now(county, former):
    county.site(11, "OAK ST")
    county.site(500, "ELM ST", (50, 3000), former_address=former)
    assert (county.outcome("11 Oak St"), county.offered("11 Oak St")) == ("11 OAK ST", ["500 ELM ST"])


def test_a_range_on_another_road_of_that_name_is_a_competing_match(county):
    county.street("OAK ST")
    county.street("OAK ST", y=6000)
    county.site(11, "OAK ST")
    verdict = county.validate("11 Oak St")
    assert (verdict.match.type, warning_codes(verdict), [c.esn for c in verdict.candidates]) == (
        "site",
        ["similar_address"],
        ["2"],
    )


def test_a_landmarks_other_name_is_a_competing_match(county):
    county.site(1, "OAK ST", landmark="Mercy Hospital")
    county.site(2, "ELM ST", (50, 3000), landmark="County Medical", landmark_aliases="Mercy Hospital")
    assert warning_codes(county.validate("Mercy Hospital")) == ["similar_address"]


@pytest.mark.parametrize(
    ("number", "x", "doubtful"),
    [(900, 25_000, True), (9000, 25_000, True), (900, 3000, True), (900, 600, False), (9000, 800, False)],
)
def test_a_site_far_from_its_road_is_doubtful(county, number, x, doubtful):
    county.street("LAKE RD", high=999)
    county.site(number, "LAKE RD", (x, -20), landmark="Boat House")
    assert {
        "data_doubtful" in warning_codes(county.validate(q)) for q in (f"{number} Lake Rd", "Boat House")
    } == {doubtful}


def test_with_no_road_a_site_far_from_its_neighbors_is_doubtful(county):
    for number, y in ((1, 0), (3, 8000), (5, 40)):
        county.site(number, "LAKE RD", (0, y))
    assert [warning_codes(county.validate(f"{number} Lake Rd")) for number in (1, 3, 5)] == [
        [],
        ["data_doubtful"],
        [],
    ]


def test_a_site_takes_the_place_names_that_it_lacks_from_its_road(county):
    county.street("PINE ST", community="ASHBY", county="Alder")
    county.site(20, "PINE ST", (50, -20), postal_community="BRILL")
    county.site(24, "PINE ST", (60, -400), postal_community="BRILL")
    for typed in ("20 Pine St, Ashby", "20 Pine St, Brill, Alder County", "24 Pine St, Ashby"):
        assert (xy(county.validate(typed).match)[1] < -19, warning_codes(county.validate(typed))) == (
            True,
            [],
        )


def test_a_leading_decimal_point_is_not_dropped(county):
    for mile in (0, 1, 5):
        county.site(None, "SR 9", (0, 1600 * mile), milepost=f"MM {mile}")
    assert county.outcome("SR 9 MM .5") == county.outcome(street="SR 9", milepost=".5") == "SR 9 MM 0.5"
    assert county.validate("SR 9 MM.5").status == county.validate("MM.5 SR 9").status == "invalid"


@pytest.mark.parametrize("later", [(), (901, 1001)])
def test_a_site_far_out_of_sequence_is_doubtful_and_moves_no_estimate(county, later):
    county.road("LONG RD", (0, -400), (0, 7600), left=(1, 7999))
    for number in (101, 201, 301, *later):
        county.site(number, "LONG RD", (-20, number - 400))
    county.site(401, "LONG RD", (-20, 7000))
    assert [warning_codes(county.validate(f"{number} Long Rd")) for number in (301, 401)] == [
        [],
        ["data_doubtful"],
    ]
    assert xy(county.validate("451 Long Rd").match)[1] == pytest.approx(51, abs=20)


@pytest.mark.parametrize("headings", [("EB", "WB"), ("", "")])
def test_the_other_carriageway_is_a_competing_match_though_it_lacks_that_marker(county, headings):
    for y, heading, miles in zip((70, 130), headings, ((1, 2, 3), (1, 3)), strict=True):
        county.road("I 70", (-400, y), (2800, y))
        county.zone((900, y - 30, 3000, y + 30), esn=1 + (y > 100), fire="Near" if y < 100 else "Far")
        for mile in miles:
            county.site(None, "I 70", (1600 * mile - 2000, y), milepost=f"{mile} {heading}".strip())
    assert county.outcome("I 70 MM 2") == "several_places"
    if all(headings):
        assert (county.outcome("I 70 MM 2 WB"), county.validate("I 70 MM 1 WB").match.esn) == (
            "I 70 MM 2 WB",
            "2",
        )


def test_a_carriageway_with_no_markers_is_shown(divided):
    assert (divided.outcome("I-70 MM 113"), divided.offered("I-70 MM 113")) == ("I 70 E MM 113", ["I 70 W"])


def test_a_suffix_that_a_site_lacks_does_not_send_the_call_to_another_town(county):
    county.site(11, "OAK ST", community="ASHBY")
    county.street("OAK ST", y=3000, community="BRILL")
    assert (county.outcome("11A Oak St"), county.outcome("11A Oak St, Brill")) == (
        "suffix_unknown",
        "11 OAK ST, BRILL",
    )


def test_a_name_with_and_in_it_is_not_an_intersection(county):
    county.street("LEWIS AND CLARK RD")
    county.street("LEWIS RD", y=3000)
    county.road("CLARK RD", (0, 3000), (0, 3100))
    assert county.offered("Lewis and Clark Rd") == ["LEWIS AND CLARK RD", "CLARK RD & LEWIS RD"]
    assert county.outcome("Lewis Rd and Clark Rd") == "CLARK RD & LEWIS RD"


@pytest.mark.parametrize(
    ("near", "far", "typed"),
    [
        ({"street": "HWY 31"}, {"street": "SR 31"}, "11 Hwy 31"),
        ({"street": "ROUTE 31"}, {"street": "US 31"}, "11 Route 31"),
        ({"street": "HWY 9"}, {"street": "HWY 9 BUS"}, "11 Hwy 9"),
        ({"unit": "A"}, {"number": "11A"}, "11 Oak St A"),
        ({"unit": "REAR"}, {"number": "11R"}, "11 Oak St Rear"),
        ({"landmark": "Walmart"}, {"number": 9, "landmark": "Walmart Supercenter"}, "Walmart"),
    ],
)
def test_a_competing_match_with_other_responders_is_listed(county, near, far, typed):
    for fields, y in ((near, 20), (far, 150)):
        county.site(**{"number": 11, "street": "OAK ST"} | fields, at=(50, y))
    verdict = county.validate(typed)
    assert (verdict.match.esn, warning_codes(verdict)[-1], verdict.candidates[0].esn) == (
        "1",
        "similar_address",
        "2",
    )


def test_a_range_is_shown_beside_a_site_that_spans_its_number_or_a_side_that_does_not_validate(county):
    county.street("OAK ST", community="ASHBY")
    county.site("58-60", "OAK ST", (50, 150), community="ASHBY")
    county.street("OAK ST", y=3000, high=19, valid="N", community="BRILL")
    assert [county.offered(f"{number} Oak St") for number in (58, 60, 62, 11)] == [
        ["58-60 OAK ST, ASHBY"], ["58-60 OAK ST, ASHBY"], [], ["11 OAK ST, BRILL"],
    ]  # fmt: skip


@pytest.mark.parametrize("unit", ["#4", "Trlr 4", "Lot 4"])
def test_a_former_address_is_found_under_any_designator(county, unit):
    county.street("OAK ST")
    county.site(500, "ELM ST", (50, 3000), former_address="25 OAK ST LOT 4")
    assert county.outcome(f"25 Oak St {unit}") == "former_address"


@pytest.mark.parametrize("typed", ["11 River Rd Lower", "Old 11 River Rd", "two doors down, 11 River Rd"])
def test_a_word_that_belongs_to_another_roads_name_or_to_a_direction_is_not_ignored(county, typed):
    county.street("RIVER RD")
    county.street("LOWER RIVER RD", y=3000)
    assert county.validate(typed).status == "invalid"


def test_canadian_hyphens_and_commas(county):
    county.settings = 'state = "AB"'
    county.site(4911, "50 ST", unit="101")
    county.site(123, "MAIN ST", unit="A")
    county.street("MAIN ST", high=199)
    assert county.outcome("4911-50 St") == county.outcome("101, 4911 50 St") == "4911 50 ST UNIT 101, AB"
    assert (county.outcome("A-123 Main St"), county.outcome("4 - 123 Main St")) == (
        "123 MAIN ST UNIT A, AB",
        "123 MAIN ST, AB",
    )


def test_a_numbered_road_comes_before_a_bare_unit_on_a_shorter_name(county):
    county.site(20, "COUNTY ROAD 7")
    county.site(20, "COUNTY RD", (50, 3000), unit="LOT 7")
    verdict = county.validate("20 County Road 7")
    assert (verdict.match.label, warning_codes(verdict)) == ("20 COUNTY ROAD 7", ["similar_address"])


def test_a_street_in_the_town_asked_for_comes_before_a_landmark_elsewhere(county):
    county.street("PARK PL", community="ASHBY")
    county.site(21, "OAK ST", (50, 3000), landmark="Park Place", community="BRILL")
    assert county.outcome("Park Pl, Ashby") == "incomplete"


def test_st_for_a_suite_is_not_a_lot(county):
    county.site(3, "LAKE RD", unit="LOT 7")
    assert warning_codes(county.validate("3 Lake Rd St 7")) == ["unit_unknown"]


def test_a_spoken_number_that_could_end_sooner_shows_the_other_road(county):
    county.street("MILE RD")
    county.street("NINE MILE RD", y=3000)
    verdict = county.validate("Twenty Nine Mile Rd")
    assert (verdict.match.label, warning_codes(verdict)) == ("29 MILE RD", ["similar_address"])
    assert verdict.candidates[0].label == "20 NINE MILE RD"


def test_a_landmarks_unit_is_not_sought_on_another_road_of_its_name(county):
    county.site(34, "21ST ST", landmark="Three Oaks")
    county.site(34, "TWENTY FIRST ST", (50, 3000), unit="STE 2")
    verdict = county.validate("Three Oaks Ste 2")
    assert (verdict.match.address.street, warning_codes(verdict)) == ("21ST ST", ["unit_unknown"])
