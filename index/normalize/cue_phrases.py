"""Words and phrases that are not part of an address, but affect which place is meant: AT, BETWEEN, ACROSS
FROM.
"""

from collections.abc import Sequence

from index.normalize.vocabulary import COMPASS_NAMES, DIRECTIONALS

Phrases = list[list[str]]  # the words of each phrase


def _split_phrases(listing: str) -> Phrases:
    """Split a list of phrases at its semicolons, and put the longest first."""
    return sorted((phrase.split() for phrase in listing.split(";")), key=len, reverse=True)


def find_phrase_ends(phrases: Phrases, words: Sequence[str], start: int) -> list[int]:
    """Return the position after each of the phrases that begins at word `start`, with the longest first."""
    word = words[start]
    return [
        start + len(phrase)
        for phrase in phrases
        if phrase[0] == word and words[start : start + len(phrase)] == phrase
    ]


# What stands between the two streets of an intersection.
INTERSECTION_CONNECTORS = frozenset({"&", "/", "@", "AND", "AT"})
_CORNER = "AT THE CORNER OF; AT CORNER OF; THE CORNER OF; CORNER OF; AT THE INTERSECTION OF; INTERSECTION OF"
_CROSS = "X; XST; XS; X ST; X STREET; CROSS; CROSS ST; CROSS STREET; CROSS OF; CROSS STREETS; C / S"
INTERSECTION_PHRASES = _split_phrases(
    f"{';'.join(sorted(INTERSECTION_CONNECTORS))}; AT THE; @ THE; {_CORNER}; {_CROSS}"
)

# What stands between two roads when one passes over the other.
OVERPASS_WORDS = frozenset({"OVERPASS", "UNDERPASS", "BRIDGE", "VIADUCT", "FLYOVER"})
_AFTER_OVERPASS_WORD = ("", "AT", "@", "&", "OVER", "UNDER", "OF", "ON")
OVERPASS_PHRASES = _split_phrases(
    "OVER; UNDER; OVER THE; UNDER THE; "
    + ";".join(f"{word} {ending}" for word in sorted(OVERPASS_WORDS) for ending in _AFTER_OVERPASS_WORD)
)

# The words that mark a stretch of road, as in MAIN ST BETWEEN ELM ST AND ASH ST.
_BETWEEN = "BETWEEN; BTWN; BTW; BETW; BET; B / W; B / T"
BETWEEN_PHRASES = _split_phrases(f"{_BETWEEN}; FROM")
STRETCH_START_WORDS = frozenset(phrase[0] for phrase in BETWEEN_PHRASES)
STRETCH_END_WORDS = frozenset({"AND", "&", "/", "TO"})

# What introduces a cross street after an address or a landmark.
CROSS_STREET_PHRASES = INTERSECTION_PHRASES + _split_phrases(
    f"{_BETWEEN}; NEAR; NR; NEAR TO; CLOSE TO; BY; OFF; OFF OF; ON; JUST OFF"
)
# The last word of an offset such as 200 FT EAST OF.
OFFSET_END_WORDS = frozenset({"OF", "FROM", "CORNER", "COR"})
CARE_OF_PHRASES = _split_phrases("C / O; CARE OF; IN CARE OF; ATTN; ATTENTION; DBA; D / B / A")

# Each word for a direction of travel, such as NB or NORTHBOUND, and its compass letter.
HEADINGS = {word: letter for letter in "NSEW" for word in (f"{letter}B", f"{COMPASS_NAMES[letter]}BOUND")}

# Phrases that introduce a place without changing which one is meant.
OPENING_PHRASES = _split_phrases(f"{_CORNER}; AT; @; ON; /")

# Phrases that say that the place is only near what follows. In a dispatch log, IAO is "in the area of", and
# JNO is "just north of".
RELATIVE_PHRASES = _split_phrases(
    """ACROSS THE STREET FROM; ACROSS THE ROAD FROM; IN FRONT OF; IN BACK OF; NEXT DOOR TO; ACROSS FROM;
    FRONT OF; BACK OF; REAR OF; NEXT TO; CLOSE TO; ADJACENT TO; NEAR TO; OUTSIDE OF; OFF OF; AREA OF; VICINITY OF;
    IFO; NEAR; NR; BEHIND; BESIDE; OPPOSITE; OPP; OUTSIDE; OFF; PAST; BEYOND; BEFORE; AFTER; BY; AROUND; ACROSS;
    TOWARD; TOWARDS; APPROX; JUST PAST; JUST BEFORE; JUST OFF; NEAR THE; ALLEY BEHIND; APPROXIMATELY; ADJ;
    IAO; IVO; IRO; IBO; JNO; JSO; JEO; JWO; NOF; SOF; EOF; WOF; A / F; R / O"""
)
RELATIVE_WORDS = frozenset(
    {phrase[0] for phrase in RELATIVE_PHRASES if len(phrase) == 1}
    | {"FROM", "NEXT", "ADJACENT", "BETWEEN", "NEARBY", "VICINITY", "NOT", "FORMERLY", "ABOVE", "BELOW"}
    | {"DOWN", "UP", "OVER", "UNDER", "ALONG", "AWAY", "DOORS", "BACK", "NEIGHBOR", "NEIGHBORS"}
)

DISTANCE_UNITS = frozenset(
    """MILE MILES MI MM MP MARKER MILEPOST KM KILOMETER KILOMETERS KILOMETRE KILOMETRES FT FEET FOOT YARDS YDS
    METERS METRES BLOCK BLOCKS BLK""".split()
)
# The number after one of these is not a house number.
NUMBERED_OBJECTS = frozenset("BOX EXIT POLE GATE DOOR RR HC POB DRAWER SITE ZONE".split())
ROUTE_MODIFIERS = frozenset("BUS BUSINESS ALT ALTERNATE BYPASS BYP SPUR TRUCK CONNECTOR".split())


def could_change_location(word: str) -> bool:
    """Return whether a word could make the line mean another place, whatever names the county has."""
    return (
        not word.isalpha()
        or word in RELATIVE_WORDS
        or word in HEADINGS
        or word in DISTANCE_UNITS
        or word in NUMBERED_OBJECTS
    )


def to_heading(word: str) -> str:
    """Return N, S, E or W for a direction of travel or a compass word, or else an empty string."""
    letters = HEADINGS.get(word) or DIRECTIONALS.get(word, "")
    return letters if len(letters) == 1 else ""
