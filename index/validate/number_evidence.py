"""Decide whether the number before a street's name may be something other than a house number."""

import re

from index.find.hits import Hit, Site, record_spelling
from index.normalize.mile_markers import is_carriageway_name
from index.parse.parse_types import Parse, WordRole
from index.validate.lookup_state import Lookup

# Things that are told apart by a number, besides the unit designators that the parser knows.
_NUMBERED_THINGS = frozenset(
    """AISLE AREA BARN BARRACKS BAY BEAT BERTH BOOTH BRIDGE BUNGALOW BUNKER CABANA CABIN CAMP CAMPSITE CELL CHALET
    CHANNEL CIRCUIT COMPLEX CONCOURSE COTTAGE CROSSING CULVERT DAM DECK DIAMOND DISTRICT DIVISION DOCK DORM
    ELEVATOR ENGINE ENTRANCE FIELD GARAGE GREENHOUSE GRID HALL HOLE HYDRANT KIOSK LADDER LEVEL LINE LOCK MEDIC MINE
    MODULE PAD PARCEL PAVILION PHASE PIT PLANT PLATFORM PLOT POD POND PORTABLE POST PRECINCT PUMP RAMP RIG ROW RUNWAY
    SECTION SECTOR SHAFT SHED SHELTER SILO SPOT SQUAD STABLE STAGE STAIRWELL STALL STAND STATION SUBSTATION TANK
    TERMINAL TOWER TRACK TRACT TRAIL TURBINE VILLA WARD WAREHOUSE WELL WHARF WING YARD""".split()
)
# A route type that is written as one word: CORD, STHWY, TWPRD.
_JOINED_ROUTE_TYPE = re.compile(
    r"(CO|CTY|CNTY|COUNTY|ST|STATE|US|TWP|FM|FS|PVT)(RD|ROAD|RT|RTE|ROUTE|HWY|HY|HW)"
)
# One short word before a small number is as likely to be a label for it as the name of a business.
_MAX_LABEL_LETTERS = 5
_MAX_LABELED_NUMBER = 20


def belongs_to_previous_words(lookup: Lookup, parse: Parse) -> bool:
    """Return whether a house number may end the remark before it, as in "DOCK 7 BAY RD" or "LUCKY 7, BAY RD"."""
    line, roles = lookup.request.line, parse.roles
    start = roles.index(WordRole.NUMBER)
    if not start or roles[start - 1] is not WordRole.REMARK or start in line.commas:
        return False
    word, number = line.words[start - 1], parse.house_number
    assert number is not None
    is_alone = start == 1 or start - 1 in line.commas
    is_short_label = len(word) <= _MAX_LABEL_LETTERS and not word.endswith("S")
    return (
        start + roles.count(WordRole.NUMBER) in line.commas
        or start in line.hyphens
        or word in _NUMBERED_THINGS
        or bool(_JOINED_ROUTE_TYPE.fullmatch(word))
        or (is_alone and is_short_label and number.value <= _MAX_LABELED_NUMBER)
        or _starts_landmark_name(lookup, line.words[: start + 1])
        or _is_inside_landmark_name(lookup, word, line.words[start])
    )


def _starts_landmark_name(lookup: Lookup, words: list[str]) -> bool:
    """Return whether the last two or more of some words are a landmark's name, or the start of one."""
    prefixes = lookup.snapshot.sites.landmark_prefixes
    return any(
        lookup.parser.names.find_landmark_key(words[start:])
        or prefixes.starting_with(" ".join(words[start:]) + " ")
        for start in range(len(words) - 1)
    )


def _is_inside_landmark_name(lookup: Lookup, word: str, number: str) -> bool:
    """Return whether a word and a number stand together in a landmark's name, as in THE OLD STUDIO 54 CLUB."""
    index, word = lookup.snapshot.sites.landmark_names, lookup.snapshot.normalizer.expand_word(word)
    pair = re.compile(rf"{re.escape(word + number)}(?!\d)")
    return any(pair.search(index.names.keys[row]) for row in index.find_by_word(word))


def has_decimal_number(parse: Parse) -> bool:
    """Return whether a parse's house number was typed with a decimal point."""
    return "." in "".join(parse.words) and "." in "".join(parse.words_with_role(WordRole.NUMBER))


def could_be_mile_marker(lookup: Lookup, hit: Hit) -> bool:
    """Return whether a number with a decimal point is on a numbered route, or on a road with mile markers.

    17.5 is still the house 17 1/2 where a site has that number and the road has no markers.
    """
    parse, snapshot = hit.parse, lookup.snapshot
    if not parse.house_number or lookup.request.street_span or not has_decimal_number(parse):
        return False
    spelling = record_spelling(snapshot, hit.record)
    return bool(snapshot.streets.markers[snapshot.spellings.street[spelling]]) or (
        is_carriageway_name(snapshot.spellings.name(spelling)) and not isinstance(hit.record, Site)
    )
