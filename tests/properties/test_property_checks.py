"""Tests of the property checks themselves: each must catch a fault that is planted for it."""

from unittest import mock

import pytest
from msgspec.structs import replace

from index.answer_types import Notice
from index.engine import Engine, build_query
from tests.county_builder import CountyBuilder
from tests.properties import validation_properties
from tests.properties.generated_lines import EditedLine, insert_everywhere
from tests.properties.look_alike_counties import LookAlikeCounty
from tests.properties.place_changes import is_move_justified
from tests.properties.unexplained_words import find_unexplained_words
from tests.properties.word_counts import split_words

UNRELATED_WARNINGS = [
    Notice("no_site", "The number is in the street's range, but no site is known to have it."),
    Notice("completed", "Part of the address was left out. It is 12 N MAIN ST, ASHBY."),
    Notice("unit_unknown", "No unit 77 is known at 12 N MAIN ST, ASHBY."),
    Notice("words_unused", "This could not be checked, and was not used: DINER."),
    Notice("similar_address", "There is also a 12 OAK ST, BRILL."),
    Notice("postal_code_differs", "This site has no ZIP code of its own, and its road's is 48000."),
]


@pytest.fixture(scope="module")
def towns(tmp_path_factory):
    """Four streets, far apart. N MAIN ST is in both towns."""
    county = CountyBuilder(tmp_path_factory.mktemp("towns"))
    county.street("N MAIN ST", community="ASHBY")
    county.street("N MAIN ST", y=3000, community="BRILL")
    county.street("S MAIN ST", y=6000, community="ASHBY")
    county.street("WEST END AVE", y=9000, community="ASHBY")
    return county


def with_warnings(verdict, *warnings):
    return replace(verdict, warnings=list(warnings))


@pytest.mark.parametrize("directional", ["N", "S", "E", "W", "NE", "NORTH"])
@pytest.mark.parametrize("line", ["12 N MAIN ST, ASHBY", "12 WEST END AVE, ASHBY"])
def test_an_ignored_directional_is_found_even_where_the_match_has_its_letters(towns, line, directional):
    verdict = towns.validate(line)
    assert find_unexplained_words(towns, line, verdict) == []
    for edited in insert_everywhere(line, directional):
        assert find_unexplained_words(towns, edited.text, verdict) == split_words(directional), edited


def test_an_ignored_digit_is_found_even_where_the_house_number_has_it(towns):
    verdict = towns.validate("12 N MAIN ST, ASHBY")
    assert find_unexplained_words(towns, "12 N MAIN ST 1, ASHBY", verdict) == ["1"]
    assert find_unexplained_words(towns, "12 N MAIN ST 12, ASHBY", verdict) == ["12"]


@pytest.mark.parametrize("warning", UNRELATED_WARNINGS, ids=lambda warning: warning.code)
def test_an_unrelated_warning_does_not_excuse_an_ignored_word(towns, warning):
    verdict = with_warnings(towns.validate("12 N MAIN ST, ASHBY"), warning)
    assert find_unexplained_words(towns, "12 N MAIN ST N, ASHBY", verdict) == ["N"]


def test_a_warning_excuses_the_word_that_it_names_and_only_once(towns):
    verdict = towns.validate("BAKERY 12 N MAIN ST, ASHBY")
    assert find_unexplained_words(towns, "BAKERY 12 N MAIN ST, ASHBY", verdict) == []
    assert find_unexplained_words(towns, "BAKERY 12 N MAIN ST BAKERY, ASHBY", verdict) == ["BAKERY"]


@pytest.mark.parametrize("warning", UNRELATED_WARNINGS, ids=lambda warning: warning.code)
@pytest.mark.parametrize(
    ("edited", "wrong_place"),
    [
        (EditedLine("12 N MAIN ST", ""), "12 N MAIN ST, BRILL"),
        (EditedLine("12 MAIN ST, ASHBY", ""), "12 S MAIN ST, ASHBY"),
        (EditedLine("12 N MAIN ST W, ASHBY", "W"), "12 WEST END AVE, ASHBY"),
    ],
)
def test_an_unrelated_warning_does_not_excuse_a_wrong_place(towns, edited, wrong_place, warning):
    before = towns.validate("12 N MAIN ST, ASHBY")
    after = with_warnings(towns.validate(wrong_place), warning)
    assert not is_move_justified(towns, before, edited, after)


def test_a_move_is_justified_by_a_warning_that_lists_the_competing_place(towns):
    before, edited = towns.validate("12 N MAIN ST, ASHBY"), EditedLine("12 N MAIN ST", "")
    warning = Notice("similar_address", "There is also a 12 N MAIN ST, ASHBY.")
    after = replace(towns.validate("12 N MAIN ST, BRILL"), warnings=[warning], candidates=[before.match])
    assert is_move_justified(towns, before, edited, after)
    assert not is_move_justified(towns, before, edited, with_warnings(after))


def test_a_move_is_justified_by_a_warning_that_names_the_new_word(towns):
    before, edited = towns.validate("12 N MAIN ST, ASHBY"), EditedLine("12 N MAIN ST, DINER", "DINER")
    warning = Notice("words_unused", "This could not be checked, and was not used: DINER.")
    after = towns.validate("12 N MAIN ST, BRILL")
    assert is_move_justified(towns, before, edited, with_warnings(after, warning))
    assert not is_move_justified(towns, before, edited, with_warnings(after))


def test_a_move_is_justified_when_the_line_now_names_the_other_place(towns):
    before = towns.validate("12 N MAIN ST, ASHBY")
    for edited in (EditedLine("12 S MAIN ST, ASHBY", "S"), EditedLine("12 N MAIN ST, BRILL", "BRILL")):
        assert is_move_justified(towns, before, edited, towns.validate(edited.text))


@pytest.fixture(scope="module")
def look_alikes(tmp_path_factory):
    return LookAlikeCounty(tmp_path_factory.mktemp("look_alikes"), seed=0)


def test_the_properties_catch_an_engine_that_drops_an_inserted_directional(look_alikes):
    real_validate = Engine.validate

    def validate_without_a_directional(engine, query, *limit):
        verdict, words = real_validate(engine, query, *limit), query.q.split()
        for position, word in enumerate(words):
            if not verdict.match and word in ("N", "S", "E", "W", "NE", "NORTH"):
                shorter = " ".join(words[:position] + words[position + 1 :])
                verdict = real_validate(engine, build_query(shorter), *limit)
        return verdict

    with mock.patch.object(Engine, "validate", validate_without_a_directional):
        faults = validation_properties.an_inserted_directional_is_never_ignored(look_alikes)
        assert "which ignores" in next(faults)


def test_the_properties_catch_an_engine_that_picks_one_of_several_places_with_an_unrelated_warning(
    look_alikes,
):
    real_validate = Engine.validate

    def validate_by_guessing(engine, query, *limit):
        verdict = real_validate(engine, query, *limit)
        if verdict.status != "ambiguous":
            return verdict
        guess = verdict.candidates[-1]
        return replace(verdict, status="valid", match=guess, candidates=[], warnings=UNRELATED_WARNINGS[:1])

    with mock.patch.object(Engine, "validate", validate_by_guessing):
        faults = validation_properties.a_changed_word_is_never_ignored_or_silently_another_place(look_alikes)
        assert any("with only ['no_site']" in fault for fault in faults)


def test_a_town_that_was_not_typed_does_not_explain_a_directional(county):
    county.street("OAK ST", community="NORTH ASHBY")
    assert find_unexplained_words(county, "12 OAK ST N", county.validate("12 OAK ST")) == ["N"]
    line = "12 OAK ST, N ASHBY"
    assert find_unexplained_words(county, line, county.validate(line)) == []
