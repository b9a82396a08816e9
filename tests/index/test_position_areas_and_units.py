"""What a CAD needs beside the address: the caller's position, a point's highway, areas, kept columns and units."""

import csv
import io
import json

import pytest

import lvf
from index.errors import InputError, QueryError
from tests.county_builder import CountyBuilder, degrees, warning_codes
from tests.index.highway_town import draw_highway_town
from tests.support import client_of, run

IN_ASHBY, IN_BRILL = (100, 0), (100, 9000)


@pytest.fixture(scope="module")
def ashby(tmp_path_factory):
    return draw_highway_town(tmp_path_factory.mktemp("town"))


@pytest.mark.parametrize("line", ["150 Main St", "150 Mian St", "Lincoln Elem", "Main St"])
def test_the_callers_position_orders_the_candidates_and_never_changes_the_status(ashby, line):
    for at, name in ((IN_ASHBY, "ASHBY"), (IN_BRILL, "BRILL")):
        verdict = ashby.from_a_caller(line, at, 50)
        assert (verdict.status, verdict.candidates[0].address.community) == (
            ashby.validate(line).status,
            name,
        )
        assert warning_codes(verdict) == []


def test_the_nearest_of_many_towns_is_first_however_few_are_listed(county):
    for at in range(30):
        county.street("MAIN ST", y=3000 * at, community=f"TOWN {chr(65 + at % 26)}{at}")
        county.site(5, "MAIN ST", (10, 3000 * at + 20), community=f"TOWN {chr(65 + at % 26)}{at}")
    for line in ("5 Main St", "5 Mian St"):
        assert county.from_a_caller(line, (0, 3000 * 22)).candidates[0].address.community == "TOWN W22"


def test_a_place_far_outside_the_callers_circle_warns_and_stays_valid(ashby):
    verdicts = [ashby.from_a_caller("14 Oak St", IN_BRILL, radius) for radius in (100, 9000)]
    assert [(each.status, warning_codes(each)) for each in verdicts] == [
        ("valid", ["far_from_caller"]),
        ("valid", []),
    ]
    assert warning_codes(ashby.from_a_caller("14 Okk St", IN_BRILL)) == ["far_from_caller"]


@pytest.mark.parametrize("given", [{"lat": 43}, {"radius_m": 5}, {"lat": 91, "lon": 0}, {"lat": "x", "lon": 1}, {"lat": "nan", "lon": 1}])  # fmt: skip
def test_half_a_position_is_refused(ashby, given):
    with pytest.raises(QueryError):
        ashby.validate("14 Oak St", **given)


def test_a_radius_lists_everyone_else_who_responds_within_it(ashby):
    others = [
        {each.esn for each in ashby.reverse(300, 60, radius_m=radius).other_responders}
        for radius in (50, 70, 130)
    ]
    assert others == [set(), {"2"}, {"2", "3"}]
    assert warning_codes(ashby.reverse(300, 60, radius_m=70)) == ["responders_uncertain"]


def test_a_point_on_a_highway_names_it_with_its_heading_and_nearest_marker(ashby):
    answer = ashby.reverse(3025, 1200)
    assert answer.highway == lvf.Highway("I-75 N", "northbound", "MM 51", 409)
    assert (answer.best_addresses()[0].label, answer.esn) == ("I-75 N NEAR MM 51, ASHBY, MI", "5")
    assert ashby.reverse(2985, 400).highway.heading == "southbound"
    assert ashby.reverse(3270, 400).highway is None


def test_carriageways_with_one_name_take_their_heading_from_each_other(county):
    for y in (0, 40):
        county.road("I-94", (0, y), (2000, y))
    county.road("FRONTAGE RD", (0, 70), (2000, 70), left=(1, 99), right=(2, 98))
    assert [county.reverse(900, y).highway.heading for y in (-3, 43)] == ["eastbound", "westbound"]
    assert county.reverse(900, 66).highway is None


@pytest.fixture(scope="module")
def apartments(tmp_path_factory):
    county = CountyBuilder(tmp_path_factory.mktemp("apartments"))
    county.street("OAK ST", community="ASHBY", SURFACE="Gravel")
    county.site(5, "OAK ST", (10, 20), GATE="Code at the desk", FLOORS="2.0")
    for x, building, unit in ((60, "A", "10"), (70, "A", "2"), (150, "B", "1")):
        county.site(18, "OAK ST", (x, -20), building=building, floor="1", unit=unit, GATE=f"Door {unit}")
    county.site("18A", "OAK ST", (90, -20), unit="9")
    for esn, box in ((1, (0, -99, 100, 99)), (2, (100, -99, 200, 99))):
        county.zone(box, esn=esn, fire=f"Station {esn}", CHANNEL=f"F{esn}")
    county.area("beat", "4A", (0, 0, 200, 99))
    county.area("beat", "4B", (0, -99, 200, 0))
    county.area("flood plain", "AE", (0, 0, 30, 99))
    county.area("flood plain", "X", (0, 10, 30, 99))
    return county


def test_areas_and_kept_columns_come_with_a_site_an_estimate_and_a_point(apartments):
    site, estimate = apartments.validate("5 Oak St").match, apartments.validate("80 Oak St").match
    assert site.areas == apartments.reverse(10, 20).areas == {"beat": "4A", "flood plain": "AE; X"}
    assert site.attributes == {"GATE": "Code at the desk", "FLOORS": "2", "CHANNEL": "F1"}
    assert (estimate.areas, estimate.attributes) == ({"beat": "4B"}, {"SURFACE": "Gravel", "CHANNEL": "F2"})
    assert apartments.validate("5 Okk St").candidates[0].areas == site.areas


def test_a_building_does_not_take_one_units_columns(apartments):
    assert apartments.validate("18 Oak St Bldg A").match.attributes == {"CHANNEL": "F1"}


def test_areas_and_kept_columns_are_left_out_where_there_are_none(ashby):
    match = client_of(ashby.engine).get("/v1/validate?q=14+Oak+St").json["match"]
    assert match.keys().isdisjoint({"areas", "attributes", "ranges", "other_responders"})


@pytest.mark.parametrize(
    "column",
    ["RES_NAME", "PHONE_NUM", "CUSTOMER_NAME", "TN", "TELEPHONE", "OCCUPANT", "LAST_NAME", "MOBILE_NO"],
)
def test_a_personal_column_is_never_kept(county, column):
    county.site(5, "OAK ST", **{column: "DOE"})
    with pytest.raises(InputError, match="personal data"):
        county.snapshot()


def test_an_area_layer_far_from_the_county_is_refused(county):
    county.street("OAK ST")
    county.area("beat", "1", (90_000, 0, 91_000, 99))
    with pytest.raises(InputError, match="wrong CRS"):
        county.snapshot()


def test_a_state_keeps_each_countys_areas_and_columns(apartments, tmp_path):
    (tmp_path / "lvf.toml").write_text(
        f'[[counties]]\nname = "Alder"\npath = {json.dumps(str(apartments.source()))}'
    )
    run("build", tmp_path / "lvf.toml", "-o", tmp_path / "state.lvf")
    ours, theirs = (
        each.validate("5 Oak St").match for each in (apartments, lvf.open(tmp_path / "state.lvf"))
    )
    assert (theirs.areas, theirs.attributes) == (ours.areas, ours.attributes)


def test_a_reload_that_loses_the_areas_or_swaps_them_is_refused(county):
    county.street("OAK ST")
    for number in range(1, 90, 2):
        county.site(number, "OAK ST", (2 * number, 20))
    county.area("beat", "4A", (0, 0, 200, 99))
    assert run("publish", county.snapshot(), county.folder / "store").status == 0
    county.layers["areas", "beat"][0]["properties"]["value"] = "9Z"
    ran = run("publish", county.snapshot("swapped.lvf"), county.folder / "store")
    assert (ran.status, "beat" in ran.out) == (1, True)
    del county.layers["areas", "beat"]
    assert run("publish", county.snapshot("lost.lvf"), county.folder / "store").status == 1


def test_the_units_at_an_address_are_listed_in_order_with_their_own_responders(apartments):
    answer = client_of(apartments.engine).get("/v1/units?q=18+Oak+St").json
    assert (answer["status"], answer["buildings"], answer["floors"], answer["total"]) == (
        "ambiguous",
        ["A", "B"],
        ["1"],
        3,
    )
    assert [(each["unit"], each["esn"]) for each in answer["units"]] == [("2", "1"), ("10", "1"), ("1", "2")]
    assert all(apartments.outcome(each["label"]) == each["label"] for each in answer["units"])
    county = lvf.open(apartments.snapshot())
    assert [county.units(line).total for line in ("18 Oak St Bldg A Apt 2", "5 Oak St", "18 Okk St")] == [
        3,
        0,
        0,
    ]


def test_the_commands_take_a_position_and_give_areas_columns_and_units(apartments, tmp_path):
    lon, lat = degrees(0, 5000)
    said = run(
        "lookup",
        apartments.snapshot(),
        "18 Oak St Apt 2",
        "--lat",
        lat,
        "--lon",
        lon,
        "--radius-m",
        20,
        "--units",
    ).out
    assert all(words in said for words in ("far_from_caller", "4B", "Door 2", "Units: 3"))
    (tmp_path / "calls.csv").write_text(f"address,y,x,beat\n5 Oak St,{lat},{lon},old\n5 Oak St,,,old\n")
    ran = run(
        "batch", apartments.snapshot(), tmp_path / "calls.csv", "--column", "lat=y", "--column", "lon=x"
    )
    rows = [
        (row["warning_codes"], row["lvf_beat"], row["GATE"]) for row in csv.DictReader(io.StringIO(ran.out))
    ]
    assert rows == [("far_from_caller", "4A", "Code at the desk"), ("", "4A", "Code at the desk")]


def test_a_business_route_that_the_data_lacks_is_not_accepted_as_a_cross_street(county):
    county.street("OAK ST")
    county.road("US 31", (0, 0), (0, 300))
    county.site(11, "OAK ST")

    plain, business = county.validate("11 Oak St at US 31"), county.validate("11 Oak St at Business US 31")
    assert (warning_codes(plain), "cross_street" in plain.elements.valid) == ([], True)
    assert (warning_codes(business), business.elements.unchecked) == (["words_unused"], ["cross_street"])
