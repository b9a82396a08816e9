"""Which ESN and agencies respond at a place, and when others may."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.county_builder import warning_codes

NORTH, SOUTH = (0, 0, 200, 100), (0, -100, 200, 0)


def answer(verdict):
    found = getattr(verdict, "match", verdict)
    return found.esn, found.agencies.fire and found.agencies.fire.name, warning_codes(verdict)


def test_a_boundary_down_the_road_gives_each_side_its_own_esn(county):
    county.street("OAK ST")
    county.zone(esn="101", box=NORTH)
    county.zone(esn="202", box=SOUTH)
    assert [county.validate(f"{n} Oak St").match.esn for n in (51, 52)] == ["101", "202"]


def test_a_line_drawn_backwards_takes_its_sides_with_it(county):
    county.road("OAK ST", (200, 0), (0, 0), left=(1, 99), right=(2, 98))
    county.zone(fire="City", box=NORTH)
    county.zone(fire="County", box=SOUTH)
    assert answer(county.validate("51 Oak St")) == (None, "County", [])


def test_the_zone_decides_for_a_site(county):
    county.site(1, "OAK ST", esn="202")
    county.zone(esn="101", fire="North", box=NORTH)
    county.zone(esn="202", fire="South", box=SOUTH)
    verdict = county.validate("1 Oak St")
    assert answer(verdict) == ("101", "North", ["esn_conflict"])
    assert all(esn in verdict.warnings[0].message for esn in ("101", "202"))


@pytest.mark.parametrize(
    ("own_zone", "fire", "expected"),
    [
        ((0, 240, 200, 400), "Own", ("202", "Own", ["esn_conflict", "responders_uncertain"])),
        ((0, 260, 200, 400), "Own", ("101", "North", ["esn_conflict"])),
        ((0, 240, 200, 400), "", ("101", "North", ["esn_conflict"])),
    ],
)
def test_a_sides_own_esn_decides_if_its_agencies_are_known_and_its_zone_is_near(
    county, own_zone, fire, expected
):
    county.street("OAK ST", esn="202")
    county.zone(esn="101", fire="North", box=NORTH)
    county.zone(esn="202", fire=fire, box=own_zone)
    assert answer(county.validate("51 Oak St")) == expected


def test_a_table_gives_agencies_to_esns_with_or_without_polygons(county):
    county.street("OAK ST", esn_left="101", esn_right="00303")
    county.site(1, "ELM ST", (5000, 0), esn="303")
    county.zone(esn="101", box=(0, -100, 200, 100))
    county.esn_table("esn,fire\n101,North\n303,Listed\n")
    assert answer(county.validate("51 Oak St")) == ("101", "North", [])
    assert answer(county.validate("52 Oak St")) == ("303", "Listed", ["esn_conflict", "responders_uncertain"])
    assert answer(county.validate("1 Elm St")) == ("303", "Listed", [])


def test_blank_and_zero_are_no_esn_and_padding_does_not_count(county):
    county.site(1, "OAK ST", esn="0")
    county.site(3, "OAK ST", esn="00101")
    county.zone(esn="101", fire="North", box=NORTH)
    assert answer(county.validate("1 Oak St")) == answer(county.validate("3 Oak St")) == ("101", "North", [])


def test_a_layer_for_one_service_is_decided_by_the_point(county):
    county.street("OAK ST", esn="202")
    county.zone(esn="202", law="Sheriff", fire="By ESN", box=SOUTH)
    county.zone(fire="By point", box=NORTH, layer="fire")
    match = county.validate("51 Oak St").match
    assert (match.esn, match.agencies.law.name, match.agencies.fire.name) == ("202", "Sheriff", "By point")


def test_near_a_zone_there_is_a_warning_and_further_out_no_agency(county):
    county.site(1, "OAK ST", (50, 125))
    county.site(3, "OAK ST", (50, 135))
    county.site(5, "OAK ST", (50, 900), esn="101")
    county.zone(esn="101", fire="North", box=NORTH)
    assert answer(county.validate("1 Oak St")) == ("101", "North", ["near_zone"])
    assert answer(county.validate("3 Oak St")) == (None, None, ["outside_coverage"])
    assert answer(county.validate("5 Oak St")) == ("101", None, ["outside_coverage"])


def test_a_warning_names_the_layers_that_do_not_cover_the_place(county):
    for number, y in ((1, 50), (3, 125), (5, 500)):
        county.site(number, "OAK ST", (50, y))
    county.zone((0, 0, 100, 100), layer="fire", fire="North")
    county.zone((0, 0, 100, 900), layer="law", law="Sheriff")
    warnings = [county.validate(f"{number} Oak St").warnings for number in (1, 3, 5)]
    assert [[(each.code, each.zone_layers) for each in listed] for listed in warnings] == [
        [],
        [("near_zone", ("fire",))],
        [("outside_coverage", ("fire",))],
    ]


def test_in_an_overlap_the_records_own_esn_wins_and_then_the_smaller_zone(county):
    county.site(1, "OAK ST")
    county.site(3, "OAK ST", esn="1")
    county.zone(esn="1", fire="County", box=(-900, -900, 900, 900))
    county.zone(esn="2", fire="Town", box=NORTH)
    assert answer(county.validate("1 Oak St")) == ("2", "Town", ["zone_overlap"])
    assert answer(county.validate("3 Oak St")) == ("1", "County", ["zone_overlap"])


def test_a_hole_is_not_covered(county):
    county.street("OAK ST")
    county.zone(esn="1", box=(-900, -900, 900, 900), holes=[[(0, 0), (0, 200), (200, 200), (200, 0)]])
    assert (county.reverse(100, 100).esn, county.reverse(500, 500).esn) == (None, "1")


def test_two_counties_with_the_same_esn_keep_their_own_agencies(county):
    county.street("OAK ST", esn="101", county="Ash")
    county.street("ELM ST", y=9000, esn="101", county="Birch County")
    county.street("FIR ST", y=18000, esn="101", county="Cedar")
    county.esn_table("esn,county,fire\n101,Ash County,Ash FD\n101,Birch,Birch FD\n")
    assert [answer(county.validate(f"1 {name} St"))[1] for name in ("Oak", "Elm", "Fir")] == [
        "Ash FD",
        "Birch FD",
        None,
    ]


def test_agencies_are_described_by_the_source_file(county):
    county.tables = (
        '[agencies.law."2"]\nname = "Sector 2"\nuri = "sip:two@police.example"\nphone = "555-0100"\n'
    )
    county.street("OAK ST")
    county.zone(law="2.0", box=NORTH)
    law = county.validate("51 Oak St").match.agencies.law
    assert (law.name, law.uri, law.phone) == ("Sector 2", "sip:two@police.example", "555-0100")


def others(verdict):
    return [
        (other.esn, other.agencies.fire and other.agencies.fire.name)
        for other in verdict.match.other_responders
    ]


def test_with_no_polygons_a_site_that_disagrees_with_its_road_says_so(county):
    county.street("GUM ST", esn="202")
    county.site(21, "GUM ST", esn="101")
    county.site(23, "GUM ST", esn="0202")
    county.esn_table("esn,fire\n101,North\n202,South\n")
    verdict = county.validate("21 Gum St")
    assert (answer(verdict), others(verdict)) == (("101", "North", ["esn_conflict"]), [("202", "South")])
    assert warning_codes(county.validate("23 Gum St")) == []


@pytest.mark.parametrize("zones_name_their_county", [True, False])
def test_an_esn_belongs_to_its_county(county, zones_name_their_county):
    county.street("LINE RD", high=999, esn="101", county="Alder")
    county.street("BIRCH RD", y=-500, esn="101", county="Birch")
    for name, box in (("Alder", (-99, 0, 999, 999)), ("Birch", (-99, -999, 999, 0))):
        county.zone(box, esn="101", fire=name, county=name if zones_name_their_county else None)
    verdict = county.validate("500 Line Rd")
    assert (verdict.match.agencies.fire.name, others(verdict)) == ("Alder", [("101", "Birch")])
    assert answer(county.validate("501 Line Rd")) == ("101", "Alder", [])


def test_an_estimate_near_a_boundary_names_the_other_responders(county):
    county.road("OAK ST", (0, 0), (1000, 0), left=(1, 99), right=(2, 98))
    for number in range(1, 100, 8):
        county.site(number, "OAK ST", (10 * number, 20))
    county.zone(esn="1", fire="West", box=(-99, -99, 515, 99))
    county.zone(esn="2", fire="East", box=(515, -99, 1099, 99))
    near, far, site = (county.validate(f"{number} Oak St") for number in (51, 11, 49))
    assert (answer(near), others(near)) == (
        ("1", "West", ["no_site", "responders_uncertain"]),
        [("2", "East")],
    )
    assert (warning_codes(far), others(far), warning_codes(site)) == (["no_site"], [], [])


def test_a_boundary_at_the_end_of_the_block_leaves_its_estimates_quiet(county):
    county.street("OAK ST")
    county.zone(esn="1", box=(-99, -99, 200, 99))
    county.zone(esn="2", box=(200, -99, 999, 99))
    assert warning_codes(county.validate("99 Oak St")) == []


def test_an_intersection_on_a_boundary_takes_every_responder_from_one_side(county):
    county.road("OAK ST", (0, 0), (800, 0))
    county.road("OAK ST", (800, 0), (1600, 0))
    county.road("ELM ST", (800, -99), (800, 0))
    # The smaller ESN zone is west of the intersection, and the smaller fire district is east of it.
    for layer, field, names, (west, east) in (
        ("esn", "esn", ("1", "2"), (700, 1699)),
        ("fire", "fire", ("West", "East"), (-999, 900)),
    ):
        for name, far in zip(names, (west, east), strict=True):
            ring = [(800, -99), (800, 0), (800, 99), (far, 99), (far, -99)]
            county.zone(layer=layer, ring=ring, **{field: name})

    verdict = county.validate("Oak St & Elm St")

    shown = (verdict.match.esn, verdict.match.agencies.fire.name)
    assert sorted([shown, *others(verdict)]) == [("1", "West"), ("2", "East")]
    assert warning_codes(verdict) == ["on_boundary"]


def test_an_intersection_inside_two_zones_still_warns_of_the_overlap(county):
    county.road("OAK ST", (0, 0), (1600, 0))
    county.road("ELM ST", (800, 0), (800, 90))
    county.zone(fire="County", box=(-99, -99, 1699, 99))
    county.zone(fire="Town", box=(700, -99, 900, 99))

    verdict = county.validate("Oak St & Elm St")

    assert (verdict.match.agencies.fire.name, others(verdict)) == ("Town", [(None, "County")])
    assert warning_codes(verdict) == ["zone_overlap"]


def test_an_intersection_or_a_marker_on_a_boundary_names_the_other_responders(county):
    county.road("OAK ST", (0, 0), (1600, 0))
    county.road("ELM ST", (800, 0), (800, 90))
    for mile in (0, 1):
        county.site(None, "OAK ST", (1600 * mile, 0), milepost=f"MM {mile + 1}")
    county.zone(fire="West", box=(-99, -99, 803, 99))
    county.zone(fire="East", box=(803, -99, 1699, 99))
    for typed, code in (("Oak & Elm St", "on_boundary"), ("Oak St MM 1.45", "responders_uncertain")):
        assert (warning_codes(county.validate(typed))[-1], others(county.validate(typed))) == (
            code,
            [(None, "East")],
        )


def test_a_site_with_no_esn_and_no_polygon_takes_its_roads(county):
    county.street("OAK ST", esn="101")
    county.site(11, "OAK ST")
    county.esn_table("esn,fire\n101,North\n")
    assert answer(county.validate("11 Oak St")) == ("101", "North", [])


def test_threads_can_share_the_zones(county):
    county.street("OAK ST")
    county.zone(esn="101", box=NORTH)
    county.zone(esn="202", box=SOUTH)
    county.reverse(0, 50)

    with ThreadPoolExecutor(8) as pool:
        esns = list(
            pool.map(lambda turn: county.reverse(turn % 199 + 0.5, 50 if turn % 2 else -50).esn, range(800))
        )

    assert esns == ["202", "101"] * 400
