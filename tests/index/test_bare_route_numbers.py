"""A route's number alone names a state's own route as much as it names a US highway."""

import pytest

from tests.county_builder import CountyBuilder, outcome, warning_codes


@pytest.fixture(scope="module")
def michigan(tmp_path_factory):
    county = CountyBuilder(tmp_path_factory.mktemp("county"))
    county.settings = 'state = "MI"'
    for row, name in enumerate(["M 7", "US 7", "W M-11", "W US 11", "M-9"]):
        county.street(name, y=3000 * row)
    county.road("ELM ST", (0, 0), (0, 3000))
    return county


@pytest.mark.parametrize(
    ("line", "places"),
    [
        ("12 7", {"12 M 7, MI", "12 US 7, MI"}),
        ("7 & Elm St", {"ELM ST & M 7, MI", "ELM ST & US 7, MI"}),
        ("12 W 11", {"12 W M-11, MI", "12 W US 11, MI"}),
    ],
)
def test_a_number_that_two_routes_share_is_ambiguous(michigan, line, places):
    assert michigan.validate(line).status == "ambiguous"
    assert set(michigan.offered(line)) == places


def test_a_number_that_one_route_has_is_completed(michigan):
    verdict = michigan.validate("12 9")
    assert (outcome(verdict), warning_codes(verdict)) == ("12 M-9, MI", ["completed"])


@pytest.mark.parametrize("line", ["12 9th", "12 E 9", "12 E 11"])
def test_an_ordinal_or_a_wrong_directional_names_no_route(michigan, line):
    assert michigan.validate(line).status == "invalid"
