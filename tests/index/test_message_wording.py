"""Counts, lists and areas as messages give them."""

import pytest

from index.geo.distance_text import format_area
from index.plurals import format_count, join_with_and


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((1, "address point", "has"), "1 address point has"),
        ((0, "error"), "0 errors"),
        ((1200, "address", "is"), "1,200 addresses are"),
        ((2, "county", "repeats"), "2 counties repeat"),
        ((2, "driveway", "was"), "2 driveways were"),
    ],
)
def test_a_noun_and_its_verb_agree_with_the_count(arguments, text):
    assert format_count(*arguments) == text


def test_a_verb_agrees_with_a_list():
    lists = (["A"], ["A", "B"], ["A", "B", "C"])
    assert [join_with_and(items, "is") for items in lists] == ["A is", "A and B are", "A, B and C are"]


def test_an_area_is_in_the_units_of_the_datas_country():
    areas = [format_area(area, units) for units in ("imperial", "metric") for area in (50, 36_000)]
    assert areas == ["538 sq ft", "8.9 acres", "50 m²", "3.6 hectares"]
