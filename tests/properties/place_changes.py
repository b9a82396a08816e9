"""Decide whether an answer that moved to another place had a right to.

It may move because the line now names the other place, or with a warning about that very change. No other warning counts.
"""

import re

from index.geo.measurement import distance_m
from tests.county_builder import warning_codes
from tests.properties.unexplained_words import (
    NEARBY_M,
    count_match_words,
    count_warned_words,
    find_landmarks_near,
)
from tests.properties.word_counts import count_words, count_words_each_way, without_optional_words


def is_same_place(first, second):
    """Return whether two matches are near each other and have the same ESN."""
    here, there = first.location, second.location
    return first.esn == second.esn and distance_m(here.lon, here.lat, there.lon, there.lat) < NEARBY_M


def is_offered(place, verdict):
    """Return whether a place is among a verdict's candidates."""
    return any(is_same_place(place, candidate) for candidate in verdict.candidates)


def warns_of_competing_place(verdict, place):
    """Return whether a verdict warns of similar addresses, and lists this place as one of them."""
    return "similar_address" in warning_codes(verdict) and is_offered(place, verdict)


def is_move_justified(county, before, edited, after):
    """Return whether a line may have moved between two valid verdicts, given how it was `edited`."""
    if warns_of_competing_place(after, before.match):
        return True
    new_words = count_words(edited.new_word)
    if new_words and new_words <= count_warned_words(after):
        return True
    return any(
        _names_the_new_place(county, typed, after)
        and _fits_the_new_place_better(edited.text, typed, before, after)
        for typed in count_words_each_way(edited.text)
    )


def _names_the_new_place(county, typed, after):
    """Return whether the typed words name the new match in full, or lack only what `completed` says was added."""
    return (
        _has_full_name(typed, after.match)
        or _is_unit_of_typed_landmark(county, typed, after)
        or ("completed" in warning_codes(after) and _has_essential_words(typed, after.match))
    )


def _fits_the_new_place_better(line, typed, before, after):
    """Return whether something that was typed tells the two places apart, in favor of the new one."""
    old, new = before.match, after.match
    return (
        not _has_essential_words(typed, old)
        or _has_word_of_only_the_new_place(typed, old, new)
        or (_has_unit(typed, new) and not _has_unit(typed, old) and _is_same_address(old, new))
        or (_has_full_name(typed, new) and not _has_full_name(typed, old))
        or (_has_street_verbatim(line, new) and not _has_street_verbatim(line, old))
        or _warns_of_old_street_name(before, after)
        or (_has_town(typed, new) and not _has_town(typed, old))
        or ("cross_street" in after.elements.valid and "cross_street" not in before.elements.valid)
    )


def _has_word_of_only_the_new_place(typed, old, new):
    """Return whether a typed word is the new match's and not the old one's. A lone NORTH is not NORTH ASHBY."""
    old_words = count_match_words(old)
    if not _has_town(typed, old):
        old_words -= count_words(old.address.community or old.address.municipality)
    return bool((typed & count_match_words(new)) - old_words)


def _has_unit(typed, match):
    """Return whether the match's unit was typed, with its designator if it has one. LOT 1 has unit 1, but not APT 1."""
    return bool(match.address.unit) and count_words(match.address.unit) <= typed


def _is_same_address(first, second):
    return all(
        getattr(first.address, field) == getattr(second.address, field)
        for field in ("number", "number_text", "street", "community", "municipality")
    )


def _has_street_verbatim(line, match):
    """Return whether the line spells the street just as the county does. N ST and NORTH ST are two streets."""
    return bool(re.search(rf"\b{re.escape(match.address.street)}\b", line.upper()))


def _warns_of_old_street_name(before, after):
    """Return whether the edit split a street's name, and a warning names the piece. 12 REAR, LAKE RD is an example."""
    old, new = before.match.address, after.match.address
    newly_warned = count_warned_words(after) - count_warned_words(before)
    return bool(newly_warned & (count_words(old.name) - count_words(new.name)))


def _has_full_name(typed, match):
    """Return whether every word of the match's number and streets was typed, or every word of its landmark."""
    address = match.address
    name = count_words(address.number_text or address.number, address.street, address.cross_street)
    return _has_landmark(typed, match) or (bool(name) and name <= typed)


def _has_essential_words(typed, match):
    """Return whether the words that can never be completed were typed: the number and each street's bare name."""
    name = count_words(match.address.number, match.address.name)
    name += without_optional_words(count_words(match.address.cross_street), match.address.state)
    return _has_landmark(typed, match) or (bool(name) and name <= typed)


def _has_town(typed, match):
    town = match.address.community or match.address.municipality
    return bool(town) and count_words(town) <= typed - count_words(match.address.street)


def _has_landmark(typed, match):
    return bool(match.address.landmark) and count_words(match.address.landmark) <= typed


def _is_unit_of_typed_landmark(county, typed, verdict):
    """Return whether the line is like PIER REAR, where the pier's own address has a unit REAR."""
    return {"landmark", "unit"} <= set(verdict.elements.valid) and any(
        count_words(landmark, verdict.match.address.unit.split()[-1]) <= typed
        for landmark in find_landmarks_near(county, verdict.match)
    )
