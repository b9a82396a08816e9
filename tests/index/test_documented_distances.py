"""Each distance and count that the manual states for a look-up, just under and just over its limit."""

from index.engine import build_query
from tests.county_builder import degrees, warning_codes, xy


def other_esns(verdict):
    return [other.esn for other in verdict.match.other_responders]


def test_sites_with_one_address_are_one_place_within_250_m(county):
    for number, x in ((1, 249), (3, 251)):
        county.site(number, "OAK ST", (0, 20))
        county.site(number, "OAK ST", (x, 20))
    assert [county.outcome(f"{number} Oak St") for number in (1, 3)] == ["1 OAK ST", "several_places"]


def test_a_site_over_1_km_from_its_road_is_doubtful(county):
    county.street("OAK ST")
    for number, y in ((11, 998), (13, 1002), (501, 998), (503, 1002)):
        county.site(number, "OAK ST", (50, y))
    warnings = [county.validate(f"{number} Oak St").warnings for number in (11, 13, 501, 503)]
    messages = [[each.message for each in found if each.code == "data_doubtful"] for found in warnings]
    doubt = (
        "This address is mapped 0.6 mi from where its street and number would put it. Confirm the location."
    )
    assert messages == [[], [doubt], [], [doubt]]


def test_a_site_over_1_km_from_where_its_neighbors_put_it_is_doubtful(county):
    for street, x, shift in (("OAK ST", 0, 980), ("ELM ST", 500, 1020)):
        county.road(street, (x, 0), (x, 8000), left=(1, 7999))
        for number in (101, 201, 301, 501, 601, 701):
            county.site(number, street, (x - 20, number))
        county.site(401, street, (x - 20, 401 + shift))
    assert [warning_codes(county.validate(f"401 {name} St")) for name in ("Oak", "Elm")] == [
        [],
        ["data_doubtful"],
    ]


def test_with_no_road_a_site_over_5_km_from_its_neighbors_is_doubtful(county):
    for street, y in (("OAK ST", 4990), ("ELM ST", 5010)):
        for number, point in ((1, (0, 0)), (3, (0, y)), (5, (40, 0))):
            county.site(number, street, point)
    assert [warning_codes(county.validate(f"3 {name} St")) for name in ("Oak", "Elm")] == [
        [],
        ["data_doubtful"],
    ]


def test_a_range_on_a_road_of_the_same_name_is_listed_if_it_is_over_1_km_away(county):
    for street, y in (("OAK ST", 1000), ("ELM ST", 1010)):
        county.site(1, street, (15, 20))
        county.street(street)
        county.street(street, y=y)
    assert [county.offered(f"1 {name} St") for name in ("Oak", "Elm")] == [[], ["1 ELM ST"]]


def test_a_cross_street_is_near_within_400_m(county):
    county.site(11, "OAK ST", (0, 20))
    county.road("ELM ST", (399, -500), (399, 500))
    county.road("ASH ST", (-401, -500), (-401, 500))
    near, far = (county.validate(f"11 Oak St at {name} St") for name in ("Elm", "Ash"))
    assert (warning_codes(near), near.elements.valid[-1]) == ([], "cross_street")
    assert far.elements.unchecked == ["cross_street"]
    assert [each.message for each in far.warnings] == [
        "ASH ST does not come within 1,310 ft of 11 OAK ST. Confirm the address and the cross street."
    ]


def test_a_match_over_500_m_outside_the_callers_circle_warns(county):
    county.site(11, "OAK ST", (0, 0))
    calls = ((499, None), (501, None), (2499, 2000), (2501, 2000))
    found = [warning_codes(county.from_a_caller("11 Oak St", (0, y), radius)) for y, radius in calls]
    assert found == [[], ["far_from_caller"], [], ["far_from_caller"]]


def test_the_nearest_zone_is_given_within_30_m(county):
    county.zone((0, 0, 100, 100), esn="1", fire="North")
    county.site(1, "OAK ST", (129, 50))
    county.site(3, "OAK ST", (131, 50))
    near, far = (county.validate(f"{number} Oak St") for number in (1, 3))
    assert (near.match.esn, warning_codes(near)) == ("1", ["near_zone"])
    assert (far.match.esn, warning_codes(far)) == (None, ["outside_coverage"])


def test_a_sides_own_esn_decides_if_its_zone_is_within_250_m(county):
    county.zone((-500, -500, 700, 300), esn="1", fire="South")
    county.zone((-500, 300, 700, 900), esn="2", fire="North")
    county.street("OAK ST", y=52, esn="2")
    county.street("ELM ST", y=48, esn="2")
    assert [county.validate(f"11 {name} St").match.esn for name in ("Oak", "Elm")] == ["2", "1"]


def test_two_meetings_of_the_same_streets_are_one_intersection_within_50_m(county):
    county.road("OAK ST", (-100, 0), (900, 0))
    for street, x in (("ELM ST", 0), ("ELM ST", 49), ("ASH ST", 500), ("ASH ST", 551)):
        county.road(street, (x, 0), (x, 100))
    assert [county.validate(f"Oak St & {name} St").status for name in ("Elm", "Ash")] == [
        "valid",
        "ambiguous",
    ]


def test_an_intersection_is_tested_for_a_boundary_10_m_around(county):
    county.zone((0, -200, 500, 200), esn="1")
    county.zone((-500, -200, 0, 200), esn="2")
    county.road("OAK ST", (-100, 0), (100, 0))
    county.road("ELM ST", (9, 0), (9, 100))
    county.road("ASH ST", (10.5, 0), (10.5, -100))
    assert [warning_codes(county.validate(f"Oak St & {name} St")) for name in ("Elm", "Ash")] == [
        ["on_boundary"],
        [],
    ]


def draw_boundaries_beside(county, depth_m, length_m):
    """Draw OAK ST with a boundary just nearer than `depth_m` on its left, and ELM ST with one just beyond."""
    for street, y, depth in (("OAK ST", 0, depth_m - 1), ("ELM ST", 3000, depth_m + 1)):
        county.road(street, (0, y), (length_m, y), left=(1, 99))
        county.zone((-99, y - 999, length_m + 99, y + depth), esn="1")
        county.zone((-99, y + depth, length_m + 99, y + 999), esn="2")


def test_with_no_sites_an_estimate_is_tested_four_tenths_of_a_radius_further_back(county):
    county.road("ASH ST", (0, -3000), (1000, -3000), left=(1, 99))
    radius = county.validate("51 Ash St").match.location.accuracy_m
    draw_boundaries_beside(county, 15 + 0.4 * radius, 1000)
    assert [other_esns(county.validate(f"51 {name} St")) for name in ("Oak", "Elm")] == [["2"], []]


def test_an_estimate_is_never_tested_over_300_m_further_back(county):
    draw_boundaries_beside(county, 15 + 300, 6000)
    assert county.validate("51 Elm St").match.location.accuracy_m > 800
    assert [other_esns(county.validate(f"51 {name} St")) for name in ("Oak", "Elm")] == [["2"], []]


def test_an_estimate_is_not_tested_within_10_m_of_the_road(county):
    draw_boundaries_beside(county, 10, 200)
    assert [other_esns(county.validate(f"51 {name} St")) for name in ("Oak", "Elm")] == [[], ["1"]]


def test_with_sites_an_estimate_is_tested_one_and_a_half_radii_along_the_road_and_further_back(county):
    for row in range(1, 21):
        county.street(f"{row} MILE RD", y=-9000 - 100 * row)
        for number in range(3, 99, 6):
            county.site(number, f"{row} MILE RD", (2 * number + number * row % 7, -8985 - 100 * row))
    county.road("ASH ST", (0, -3000), (200, -3000), left=(1, 99))
    match = county.validate("51 Ash St").match
    (x, y), reach = xy(match), 1.5 * match.location.accuracy_m
    draw_boundaries_beside(county, y + 3000 + reach, 200)
    for street, north, boundary in (("FIR ST", 6000, x + reach - 1), ("YEW ST", 9000, x + reach + 1)):
        county.road(street, (0, north), (200, north), left=(1, 99))
        county.zone((-99, north - 999, boundary, north + 999), esn="1")
        county.zone((boundary, north - 999, 999, north + 999), esn="2")
    found = [other_esns(county.validate(f"51 {name} St")) for name in ("Oak", "Elm", "Fir", "Yew")]
    assert found == [["2"], [], ["2"], []]


def test_a_reverse_look_up_searches_1_km(county):
    county.site(11, "OAK ST", (0, 0))
    assert [len(county.reverse(0, y).candidates) for y in (999, 1001)] == [1, 0]


def test_a_point_is_on_a_highway_within_40_m_unless_a_house_is_nearer(county):
    county.road("INTERSTATE 70", (0, 0), (2000, 0))
    county.site(11, "OAK ST", (1500, 50))
    points = ((500, 39), (500, 41), (1500, 24), (1500, 26))
    assert [bool(county.reverse(*point).highway) for point in points] == [True, False, True, False]


def test_coordinates_are_valid_within_1_km_of_the_data_or_inside_a_zone(county):
    county.street("OAK ST")
    county.street("ELM ST", y=100)

    def status(y):
        lon, lat = degrees(100, y)
        return county.validate(f"{lat:.6f}, {lon:.6f}").status

    assert [status(y) for y in (1095, 1105)] == ["valid", "invalid"]
    county.zone((0, 0, 200, 5000), esn="1")
    assert status(4000) == "valid"


def test_up_to_2000_units_are_listed(county):
    for unit in range(1, 2002):
        county.site(1, "OAK ST", unit=unit)
    answer = county.engine.units(build_query("1 Oak St"))
    assert (answer.total, len(answer.units)) == (2001, 2000)


def test_a_candidate_scores_above_a_half_only_if_the_number_exists_there(county):
    county.street("OAK ST", community="ASHBY", state="MI", postal_code="48800")
    assert 0.5 < county.validate("11 Oka Ave, Brill, OH 44000").candidates[0].score < 1
    assert 0 < county.validate("101 Oak St").candidates[0].score < 0.5
