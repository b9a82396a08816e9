"""Words that are no part of an address, yet bear on which place is meant."""

from collections.abc import Sequence

from index.words.vocabulary import COMPASS, DIRECTIONS

Phrases = list[list[str]]


def _phrases(listing: str) -> Phrases:
    return sorted((phrase.split() for phrase in listing.split(";")), key=len, reverse=True)


def ends_of(phrases: Phrases, words: Sequence[str], at: int) -> list[int]:
    """The position after each phrase that starts at a word, the longest first."""
    word = words[at]
    return [at + len(each) for each in phrases if each[0] == word and words[at : at + len(each)] == each]


# Between the two streets of a crossing.
CONNECTORS = frozenset({"&", "/", "@", "AND", "AT"})
_CORNER = "AT THE CORNER OF; AT CORNER OF; THE CORNER OF; CORNER OF; AT THE INTERSECTION OF; INTERSECTION OF"
_CROSS = "X; XST; XS; X ST; X STREET; CROSS; CROSS ST; CROSS STREET; CROSS OF; CROSS STREETS; C / S"
MEETS = _phrases(f"{';'.join(sorted(CONNECTORS))}; AT THE; @ THE; {_CORNER}; {_CROSS}")
OVERPASSES = frozenset({"OVERPASS", "UNDERPASS", "BRIDGE", "VIADUCT", "FLYOVER"})
_AFTER_AN_OVERPASS = ("", "AT", "@", "&", "OVER", "UNDER", "OF", "ON")
CROSSES_OVER = _phrases(
    "OVER; UNDER; OVER THE; UNDER THE; "
    + ";".join(f"{a} {b}" for a in sorted(OVERPASSES) for b in _AFTER_AN_OVERPASS)
)

_BETWEEN = "BETWEEN; BTWN; BTW; BETW; BET; B / W; B / T"
BETWEEN = _phrases(f"{_BETWEEN}; FROM")
START_A_STRETCH = frozenset(phrase[0] for phrase in BETWEEN)
END_A_STRETCH = frozenset({"AND", "&", "/", "TO"})

BEFORE_A_CROSS_STREET = MEETS + _phrases(
    f"{_BETWEEN}; NEAR; NR; NEAR TO; CLOSE TO; BY; OFF; OFF OF; ON; JUST OFF"
)
END_AN_OFFSET = frozenset({"OF", "FROM", "CORNER", "COR"})
CARE_OF = _phrases("C / O; CARE OF; IN CARE OF; ATTN; ATTENTION; DBA; D / B / A")

# A direction of travel, and the compass letter for it.
HEADINGS = {form: short for short in "NSEW" for form in (f"{short}B", f"{COMPASS[short]}BOUND")}

# Phrases that introduce a place, and change nothing.
OPENERS = _phrases(f"{_CORNER}; AT; @; ON; /")

# Phrases that make the place only relative to what follows.
_RELATIONS = """ACROSS THE STREET FROM; ACROSS THE ROAD FROM; IN FRONT OF; IN BACK OF; NEXT DOOR TO; ACROSS FROM;
FRONT OF; BACK OF; REAR OF; NEXT TO; CLOSE TO; ADJACENT TO; NEAR TO; OUTSIDE OF; OFF OF; AREA OF; VICINITY OF; IFO; NEAR; NR;
BEHIND; BESIDE; OPPOSITE; OPP; OUTSIDE; OFF; PAST; BEYOND; BEFORE; AFTER; BY; AROUND; ACROSS; TOWARD; TOWARDS; APPROX;
JUST PAST; JUST BEFORE; JUST OFF; NEAR THE; ALLEY BEHIND"""
RELATIONS = _phrases(_RELATIONS)
RELATIVE_WORDS = frozenset(
    {phrase[0] for phrase in RELATIONS if len(phrase) == 1}
    | {"FROM", "NEXT", "ADJACENT", "BETWEEN", "NEARBY", "VICINITY", "NOT", "FORMERLY", "ABOVE", "BELOW"}
    | {"DOWN", "UP", "OVER", "UNDER", "ALONG", "AWAY", "DOORS", "BACK", "NEIGHBOR", "NEIGHBORS"}
)

DISTANCES = frozenset(
    """MILE MILES MI MM MP MARKER MILEPOST KM KILOMETER KILOMETERS KILOMETRE KILOMETRES FT FEET FOOT YARDS YDS
    METERS METRES BLOCK BLOCKS BLK""".split()
)
# The number after one of these is not a house's.
TAKE_A_NUMBER = frozenset("BOX EXIT POLE GATE DOOR RR HC POB DRAWER SITE ZONE".split())
KINDS_OF_ROUTE = frozenset("BUS BUSINESS ALT ALTERNATE BYPASS BYP SPUR TRUCK CONNECTOR".split())


def could_move_the_place(word: str) -> bool:
    """Whether a word could mean another place, whatever names the county has."""
    return (
        not word.isalpha()
        or word in RELATIVE_WORDS
        or word in HEADINGS
        or word in DISTANCES
        or word in TAKE_A_NUMBER
    )


def heading_of(word: str) -> str:
    """N, S, E or W, for a direction of travel or a compass word; blank for any other."""
    short = HEADINGS.get(word) or DIRECTIONS.get(word, "")
    return short if len(short) == 1 else ""
