"""What is valid, rule by rule."""

import random

import pytest

from tests.county_builder import CountyBuilder, warning_codes, xy


@pytest.mark.parametrize(
    ("official", "typed"),
    [
        ("N OAK ST", "north oak street"),
        ("North Oak Street", "N. Oak St."),
        ("CÔTÉ RD", "cote road"),
        ("O'BRIEN HWY", "O Brien Highway"),
        ("MT AUBURN ST", "Mount Auburn St"),
        ("21ST AVE", "Twenty-First Avenue"),
        ("CO RD 12", "County Road 12"),
        ("COUNTY ROAD 12", "CR12"),
        ("US HWY 12 E", "U.S. 12 East"),
        ("INTERSTATE 70", "I-70"),
        ("OAK AVE NE", "Oak Av N.E."),
        ("OAK AVE NE", "Oak Ave North East"),
        ("DR MARTIN LUTHER KING JR DR", "Doctor Martin Luther King, Jr. Drive"),
        ("ROSE GDNS", "Rose Gardens"),
    ],
)
def test_standardizing_is_no_correction(county, official, typed):
    county.street(official)
    verdict = county.validate(f"12 {typed}")
    assert (verdict.match.address.street, verdict.warnings) == (official, [])


@pytest.mark.parametrize(
    ("typed", "reason"),
    [
        ("12 N Gardne St", "street_unknown"),
        ("12 N Gardn St", "street_unknown"),
        ("12 N Garden Ave", "street_unknown"),
        ("12 N Garden Ct", "street_unknown"),
        ("12 S Garden St", "street_unknown"),
        ("12 Garden St N", "street_unknown"),
        ("12 N Garden St Ext", "street_unknown"),
        ("12 N Garden St, Brill", "place_mismatch"),
        ("12 N Garden St Brill", "place_mismatch"),
        ("12 N Garden St Apt 4 Brill", "place_mismatch"),
        ("12 N Garden St, Ashby, NY", "place_mismatch"),
        ("12 N Garden St 06999", "place_mismatch"),
        ("12 Posy Ln", "alias"),
        ("12 Old Farm Rd", "alias"),
    ],
)
def test_a_correction_is_never_valid_and_the_official_address_comes_first(county, typed, reason):
    county.street(
        "N GARDEN ST",
        community="ASHBY",
        state="CT",
        postal_code="06001",
        aliases="POSY LN",
        former_streets="OLD FARM RD",
    )
    verdict = county.validate(typed)
    assert (verdict.status, verdict.match, verdict.reason.code) == ("invalid", None, reason)
    assert verdict.candidates[0].label == "12 N GARDEN ST, ASHBY, CT 06001"
    assert verdict.candidates[0].score < 1
    assert verdict.candidates[0].differences


def test_a_directional_is_not_run_into_the_name(county):
    county.street("E WOOD ST")
    county.street("STONE RD", y=300)
    assert [county.outcome(q) for q in ("12 Eastwood St", "12 S Tone Rd")] == ["street_unknown"] * 2


def test_an_official_name_beats_the_same_name_as_an_alias(county):
    county.street("OAK ST", aliases="MAIN ST", community="ASHBY")
    county.street("MAIN ST", y=900, community="BRILL")
    assert county.outcome("12 Main St") == "12 MAIN ST, BRILL"
    assert county.outcome("12 Main St, Ashby") == "alias"


def test_a_former_address_is_not_valid_though_a_range_still_holds_it(county):
    county.street("OAK ST")
    county.site(40, "OAK ST", (80, -20), former_address="12 Oak Street; RR 2 Box 45")
    for former in ("12 Oak St", "Rural Route 2, Box 45"):
        assert (county.outcome(former), county.offered(former)) == ("former_address", ["40 OAK ST"])


def test_city_is_any_of_the_records_place_names(county):
    county.site(12, "OAK ST", postal_community="Ashby", municipality="City of Brill", county="Henry County")
    assert {
        county.validate(f"12 Oak St, {place}").status for place in ("Ashby", "Brill", "Brill, Henry Co")
    } == {"valid"}
    assert county.validate(number=12, street="Oak St", municipality="Ashby").elements.invalid == [
        "municipality"
    ]


def test_an_element_is_unchecked_only_with_nothing_to_compare_it_with(county):
    county.street("OAK ST")
    verdict = county.validate("12 Oak St, Ashby, MI 48800")
    assert verdict.elements.unchecked == ["number", "city", "state", "postal_code"]
    assert warning_codes(verdict) == ["place_unchecked"]


@pytest.mark.parametrize(
    "typed",
    ["12 Oak St N", "12 Oak St, N", "12 Oak St Ext", "12 Oak Ridge Cir", "12 Oak Ridge", "12 Oak St & Elm"],
)
def test_the_rest_of_a_street_never_passes_as_an_unchecked_town(county, typed):
    county.street("OAK ST")
    assert county.validate(typed).status == "invalid"


def test_a_site_with_no_zip_is_compared_with_the_snapshots_zip_codes(county):
    county.street("OAK ST", postal_code="48800")
    county.street("ELM ST", y=500, postal_code="48801")
    county.site(11, "OAK ST")
    assert warning_codes(county.validate("11 Oak St 48800")) == []
    assert warning_codes(county.validate("11 Oak St 48801")) == ["postal_code_differs"]
    assert county.outcome("11 Oak St 90210") == "place_mismatch"


def test_a_wrong_zip_for_a_site_does_not_fall_through_to_its_range(county):
    county.street("OAK ST", postal_code="48800")
    county.site(11, "OAK ST", postal_code="48801")
    assert county.outcome("11 Oak St 48800") == "place_mismatch"


def test_a_part_left_out_is_completed_if_one_place_remains(county):
    county.street("N OAK ST")
    county.street("OAK AVE", y=300, low=51, high=199)
    assert (county.outcome("12 Oak"), warning_codes(county.validate("12 Oak"))) == (
        "12 N OAK ST",
        ["completed"],
    )
    assert county.validate("60 Oak").status == "ambiguous"


def test_the_street_named_exactly_wins_even_if_the_number_then_fails(county):
    county.street("ELM ST", community="ASHBY")
    county.street("ELM ST N", y=300, high=199, community="ASHBY")
    county.street("ELM ST N", y=5000, high=199, community="BRILL")
    verdict = county.validate("12 Elm St, Ashby")
    assert (warning_codes(verdict), [c.label for c in verdict.candidates]) == (
        ["similar_address"],
        ["12 ELM ST N, ASHBY"],
    )
    assert county.outcome("150 Elm St, Ashby") == "number_out_of_range"
    assert county.outcome("150 Elm St, Brill") == "150 ELM ST N, BRILL"


def test_an_unknown_suffix_is_invalid_beside_a_site_and_unchecked_on_a_range(county):
    county.street("OAK ST")
    county.site(5, "OAK ST")
    county.site("5A", "OAK ST", (55, 20))
    assert (county.outcome("5B Oak St"), county.offered("5B Oak St")) == (
        "suffix_unknown",
        ["5 OAK ST", "5A OAK ST"],
    )
    assert county.validate("7B Oak St").elements.unchecked == ["number", "number_suffix"]
    assert {county.validate(q).status for q in ("7-9 Oak St", "5-7 Oak St", "7 N Oak St", "7N Oak St")} == {
        "invalid"
    }


def test_separators_inside_a_number_count(county):
    county.site(113, "OAK ST")
    county.site(1, "ELM ST", number_suffix="13")
    assert county.validate("1-13 Oak St").status == county.validate("113 Elm St").status == "invalid"
    assert county.validate("1-13 Elm St").match.address.number_text == "1-13"


def test_sites_come_first(county):
    county.street("OAK ST")
    for number in (0, 11, 500):
        county.site(number, "OAK ST")
    assert {county.validate(f"{number} Oak St").match.type for number in (0, 11, 500)} == {"site"}
    on_the_range = county.validate("13 Oak St")
    assert (on_the_range.elements.unchecked, warning_codes(on_the_range)) == (["number"], ["no_site"])


def test_a_number_must_have_its_sides_parity(county):
    county.road("OAK ST", (0, 0), (200, 0), left=(1, 99), community="ASHBY")
    assert county.outcome("12 Oak St") == "wrong_parity"
    assert (
        county.validate("400 Oak St").reason.message
        == "OAK ST in ASHBY runs from 1 to 99. Confirm the number."
    )


def test_the_parity_field_beats_the_ends_and_mixed_ends_mean_both(county):
    county.road("OAK ST", (0, 0), (200, 0), left=(1, 100), parity_left="E")
    county.road("ELM ST", (0, 300), (200, 300), left=(1, 100))
    assert [county.validate(q).status for q in ("3 Oak St", "4 Oak St", "3 Elm St", "4 Elm St")] == [
        "invalid"
    ] + ["valid"] * 3


def test_a_side_marked_not_valid_lets_only_its_sites_validate(county):
    county.street("OAK ST", valid_left="N")
    county.site(11, "OAK ST")
    assert [county.outcome(f"{n} Oak St") for n in (11, 12, 13)] == ["11 OAK ST", "12 OAK ST", "no_site"]


def test_require_site_lets_only_sites_validate(county):
    county.settings = "require_site = true"
    county.street("OAK ST")
    county.site(11, "OAK ST")
    assert [county.outcome(q) for q in ("11 Oak St", "12 Oak St")] == ["11 OAK ST", "no_site"]


def test_sites_that_share_an_address_are_one_place_if_near_and_served_alike(county):
    for x in (0, 40, 200):
        county.site(5, "OAK ST", (x, 20))
    county.site(7, "OAK ST", (0, 20))
    county.site(7, "OAK ST", (300, 20))
    county.site(9, "OAK ST", (390, 20), unit="1")
    county.site(9, "OAK ST", (410, 20), unit="2")
    county.site(11, "OAK ST", (0, 20), unit="1")
    county.site(11, "OAK ST", (350, 20), unit="2")
    county.zone(esn="1", box=(-10, 0, 400, 50))
    county.zone(esn="2", box=(400, 0, 800, 50))
    assert xy(county.validate("5 Oak St").match) == pytest.approx((40, 20), abs=0.1)
    assert [county.outcome(f"{n} Oak St") for n in (7, 9, 11)] == [
        "several_places",
        "several_places",
        "11 OAK ST",
    ]
    assert county.validate("9 Oak St #2").match.esn == "2"


def test_a_site_in_one_town_does_not_hide_a_range_in_another(county):
    county.site(12, "OAK ST", community="ASHBY")
    county.street("OAK ST", y=9000, community="BRILL")
    assert county.offered("12 Oak St") == ["12 OAK ST, BRILL", "12 OAK ST, ASHBY"]
    assert county.validate("12 Oak St, Brill").match.type == "range"


def test_a_unit_does_not_choose_between_two_towns(county):
    county.site(12, "OAK ST", community="ASHBY", unit="4")
    county.site(12, "OAK ST", (9000, 0), community="BRILL")
    assert county.validate("12 Oak St Apt 4").status == "ambiguous"


def test_a_directional_that_could_start_the_town_is_ambiguous(county):
    county.street("OAK ST N", community="ASHBY")
    county.street("OAK ST", y=5000, community="NORTH ASHBY")
    assert county.validate("12 Oak St N Ashby").status == "ambiguous"
    assert county.outcome("12 Oak St, N Ashby") == "12 OAK ST, NORTH ASHBY"


def test_effective_and_expire_follow_as_of(county):
    county.site(1, "NEW RD", effective="2090-01-01")
    county.site(1, "OLD RD", expire="2090-01-01")
    county.site(1, "GONE RD", expire="2001-01-01")
    assert [county.outcome(f"1 {s} Rd") for s in ("New", "Old", "Gone")] == [
        "not_in_effect",
        "1 OLD RD",
        "not_in_effect",
    ]
    later = [county.outcome(f"1 {s} Rd", as_of="2090-01-01T00:00:00Z") for s in ("New", "Old")]
    assert later == ["1 NEW RD", "not_in_effect"]
    assert county.outcome("1 Gone Rd", as_of="1999-01-01") == "not_in_effect"


def test_the_clock_brings_a_record_into_effect_with_no_rebuild(county, monkeypatch):
    county.street("NEW RD", effective="2090-01-01")
    county.zone(esn="1", box=(0, -50, 200, 50), expire="2090-01-01")
    county.zone(esn="2", box=(0, -50, 200, 50), effective="2090-01-01")
    assert (county.outcome("1 New Rd"), county.reverse(9, 9).esn) == ("not_in_effect", "1")
    monkeypatch.setattr("time.time", lambda: 4e9)
    assert (county.validate("1 New Rd").match.esn, county.reverse(9, 9).esn) == ("2", "2")


def test_elements_are_compared_with_their_own_parts(county):
    county.street("N OAK GROVE RD", community="ASHBY", esn="101")
    given = {
        "number": 12,
        "pre_directional": "North",
        "name": "Oak Grove",
        "post_type": "Road",
        "city": "ashby",
    }
    verdict = county.validate(**given)
    assert sorted(verdict.elements.valid) == ["city", "name", "post_type", "pre_directional"]
    assert county.validate(number=12, name="Oak", post_type="Grove").status == "invalid"
    assert county.validate(**given, esn="0101").status == "valid"
    assert county.validate(**given, esn="102").elements.invalid == ["esn"]
    assert county.validate(address="12 N Oak Grove Rd", city="Brill").elements.invalid == ["city"]


@pytest.mark.parametrize(
    ("typed", "reason"),
    [
        ("", "unparsed"),
        ("?!", "unparsed"),
        ("PO Box 12", "unparsed"),
        ("12", "incomplete"),
        ("Oak St", "incomplete"),
    ],
)
def test_what_is_no_address_says_so(county, typed, reason):
    county.street("OAK ST")
    assert county.outcome(typed) == reason


def test_answers_do_not_depend_on_the_order_of_the_rows(tmp_path):
    def answers(seed):
        county = CountyBuilder(tmp_path / str(seed))
        for at, town in enumerate(("ASHBY", "BRILL", "ASHBY")):
            county.street("Oak St" if at else "OAK STREET", y=at * 40, community=town)
            county.road("ELM ST", (0, at * 40), (0, at * 40 + 40), left=(1, 9))
            county.zone(esn=str(at + 1), box=(0, 0, 300, 300), fire=town)
            for unit in "AB":
                county.site(5, "OAK ST", (10, 10), unit=unit, community="ASHBY")
        for rows in county.layers.values():
            random.Random(seed).shuffle(rows)
        verdicts = [
            county.validate(q) for q in ("5 Oak St Ashby", "12 Oak St", "12 Oka St", "Oak & Elm", "Oak St")
        ]
        return [(v.match, v.candidates, v.warnings) for v in verdicts], county.reverse(12, 12).candidates

    assert answers(1) == answers(2) == answers(3)
