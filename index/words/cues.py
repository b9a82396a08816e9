"""Words that are no part of an address, yet bear on which place is meant."""

from index.words.vocabulary import COMPASS, DIRECTIONS

CONNECTORS = frozenset({"&", "/", "@", "AND", "AT"})  # between the two streets of a crossing

# A direction of travel, and the compass letter for it.
HEADINGS = {form: short for short in "NSEW" for form in (f"{short}B", f"{COMPASS[short]}BOUND")}

# Phrases that introduce a place, and change nothing.
OPENERS = [
    phrase.split()
    for phrase in "AT THE CORNER OF; THE CORNER OF; CORNER OF; INTERSECTION OF; AT; @; ON; /".split(";")
]

# Phrases that make the place only relative to what follows. Longer ones come first.
_RELATIONS = """ACROSS THE STREET FROM; ACROSS THE ROAD FROM; IN FRONT OF; IN BACK OF; NEXT DOOR TO; ACROSS FROM;
FRONT OF; BACK OF; REAR OF; NEXT TO; CLOSE TO; ADJACENT TO; NEAR TO; OUTSIDE OF; OFF OF; AREA OF; VICINITY OF; IFO; NEAR; NR;
BEHIND; BESIDE; OPPOSITE; OPP; OUTSIDE; OFF; PAST; BEYOND; BEFORE; AFTER; BY; AROUND; ACROSS; TOWARD; TOWARDS; APPROX"""
RELATIONS = [phrase.split() for phrase in _RELATIONS.split(";")]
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
