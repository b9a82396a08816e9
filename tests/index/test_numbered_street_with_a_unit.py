"""A street whose name starts with a number stays that street when a unit follows it."""

import pytest

from tests.county_builder import CountyBuilder, outcome, warning_codes

UNITS = [" 12", ", 12", " B", " REAR", " APT 12"]


@pytest.fixture(scope="module")
def look_alikes(tmp_path_factory):
    county = CountyBuilder(tmp_path_factory.mktemp("county"))
    names = ["THREE OAKS DR", "OAKS DR", "9 MILE RD", "MILE RD", "5TH AVE", "AVENUE B"]
    for row, name in enumerate(names):
        county.street(name, y=3000 * row)
    return county


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize(("street", "house"), [("THREE OAKS DR", "3 OAKS DR"), ("9 MILE RD", "9 MILE RD")])
def test_a_unit_does_not_turn_a_street_into_a_house_on_another_street(look_alikes, street, house, unit):
    verdict = look_alikes.validate(street + unit)
    assert outcome(verdict) == "incomplete"
    assert [(candidate.type, candidate.label) for candidate in verdict.candidates] == [
        ("street", street),
        ("range", house),
    ]


@pytest.mark.parametrize("unit", UNITS)
def test_a_house_with_a_unit_is_shown_beside_the_street_that_sounds_like_it(look_alikes, unit):
    verdict = look_alikes.validate("3 OAKS DR" + unit)
    assert (outcome(verdict), warning_codes(verdict)) == ("3 OAKS DR", ["unit_unknown", "similar_address"])
    assert [candidate.label for candidate in verdict.candidates] == ["THREE OAKS DR"]


def test_a_letter_that_ends_a_street_name_is_not_a_unit_on_a_numbered_street(look_alikes):
    verdict = look_alikes.validate("5 AVENUE B")
    assert (outcome(verdict), warning_codes(verdict)) == ("5 AVENUE B", [])
