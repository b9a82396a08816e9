"""Words that are no part of an address, yet bear on which place is meant."""

from collections.abc import Sequence

from index.normalize.vocabulary import COMPASS_NAMES, DIRECTIONALS

Phrases = list[list[str]]


def _split_phrases(listing: str) -> Phrases:
    return sorted((phrase.split() for phrase in listing.split(";")), key=len, reverse=True)


def find_phrase_ends(phrases: Phrases, words: Sequence[str], at: int) -> list[int]:
    """The position after each phrase that starts at a word, the longest first."""
    word = words[at]
    return [at + len(each) for each in phrases if each[0] == word and words[at : at + len(each)] == each]


# Between the two streets of a crossing.
INTERSECTION_CONNECTORS = frozenset({"&", "/", "@", "AND", "AT"})
_CORNER = "AT THE CORNER OF; AT CORNER OF; THE CORNER OF; CORNER OF; AT THE INTERSECTION OF; INTERSECTION OF"
_CROSS = "X; XST; XS; X ST; X STREET; CROSS; CROSS ST; CROSS STREET; CROSS OF; CROSS STREETS; C / S"
INTERSECTION_PHRASES = _split_phrases(
    f"{';'.join(sorted(INTERSECTION_CONNECTORS))}; AT THE; @ THE; {_CORNER}; {_CROSS}"
)
OVERPASS_WORDS = frozenset({"OVERPASS", "UNDERPASS", "BRIDGE", "VIADUCT", "FLYOVER"})
_AFTER_AN_OVERPASS = ("", "AT", "@", "&", "OVER", "UNDER", "OF", "ON")
OVERPASS_PHRASES = _split_phrases(
    "OVER; UNDER; OVER THE; UNDER THE; "
    + ";".join(f"{a} {b}" for a in sorted(OVERPASS_WORDS) for b in _AFTER_AN_OVERPASS)
)

_BETWEEN = "BETWEEN; BTWN; BTW; BETW; BET; B / W; B / T"
BETWEEN_PHRASES = _split_phrases(f"{_BETWEEN}; FROM")
STRETCH_START_WORDS = frozenset(phrase[0] for phrase in BETWEEN_PHRASES)
STRETCH_END_WORDS = frozenset({"AND", "&", "/", "TO"})

CROSS_STREET_PHRASES = INTERSECTION_PHRASES + _split_phrases(
    f"{_BETWEEN}; NEAR; NR; NEAR TO; CLOSE TO; BY; OFF; OFF OF; ON; JUST OFF"
)
OFFSET_END_WORDS = frozenset({"OF", "FROM", "CORNER", "COR"})
CARE_OF_PHRASES = _split_phrases("C / O; CARE OF; IN CARE OF; ATTN; ATTENTION; DBA; D / B / A")

# A direction of travel, and the compass letter for it.
HEADINGS = {form: short for short in "NSEW" for form in (f"{short}B", f"{COMPASS_NAMES[short]}BOUND")}

# Phrases that introduce a place, and change nothing.
OPENING_PHRASES = _split_phrases(f"{_CORNER}; AT; @; ON; /")

# Phrases that make the place only relative to what follows.
_RELATIONS = """ACROSS THE STREET FROM; ACROSS THE ROAD FROM; IN FRONT OF; IN BACK OF; NEXT DOOR TO; ACROSS FROM;
FRONT OF; BACK OF; REAR OF; NEXT TO; CLOSE TO; ADJACENT TO; NEAR TO; OUTSIDE OF; OFF OF; AREA OF; VICINITY OF; IFO; NEAR; NR;
BEHIND; BESIDE; OPPOSITE; OPP; OUTSIDE; OFF; PAST; BEYOND; BEFORE; AFTER; BY; AROUND; ACROSS; TOWARD; TOWARDS; APPROX;
JUST PAST; JUST BEFORE; JUST OFF; NEAR THE; ALLEY BEHIND"""
RELATIVE_PHRASES = _split_phrases(_RELATIONS)
RELATIVE_WORDS = frozenset(
    {phrase[0] for phrase in RELATIVE_PHRASES if len(phrase) == 1}
    | {"FROM", "NEXT", "ADJACENT", "BETWEEN", "NEARBY", "VICINITY", "NOT", "FORMERLY", "ABOVE", "BELOW"}
    | {"DOWN", "UP", "OVER", "UNDER", "ALONG", "AWAY", "DOORS", "BACK", "NEIGHBOR", "NEIGHBORS"}
)

DISTANCE_UNITS = frozenset(
    """MILE MILES MI MM MP MARKER MILEPOST KM KILOMETER KILOMETERS KILOMETRE KILOMETRES FT FEET FOOT YARDS YDS
    METERS METRES BLOCK BLOCKS BLK""".split()
)
# The number after one of these is not a house's.
NUMBERED_OBJECTS = frozenset("BOX EXIT POLE GATE DOOR RR HC POB DRAWER SITE ZONE".split())
ROUTE_MODIFIERS = frozenset("BUS BUSINESS ALT ALTERNATE BYPASS BYP SPUR TRUCK CONNECTOR".split())


def could_change_location(word: str) -> bool:
    """Whether a word could mean another place, whatever names the county has."""
    return (
        not word.isalpha()
        or word in RELATIVE_WORDS
        or word in HEADINGS
        or word in DISTANCE_UNITS
        or word in NUMBERED_OBJECTS
    )


def to_heading(word: str) -> str:
    """N, S, E or W, for a direction of travel or a compass word; blank for any other."""
    short = HEADINGS.get(word) or DIRECTIONALS.get(word, "")
    return short if len(short) == 1 else ""
