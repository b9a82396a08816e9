"""Every weight that ranks a candidate.

A candidate's likeness starts at 1, and each difference takes its share off what is left. The score
is that likeness, mapped into the upper half of 0 to 1 if the number asked for exists there and
into the lower half if it does not.
"""

# The street's name
EDIT = 0.05  # each letter changed, added, dropped or swapped...
EDIT_OF_LENGTH = 0.5  # ...and this much more, over the name's length
FIRST_LETTER = 0.02  # people seldom get the first letter wrong
SOUNDS_ALIKE = 0.25
SAID_ALIKE = 0.11  # SHAFER for SCHAEFER
SAME_PERSON = 0.05  # MLK for MARTIN LUTHER KING JR
SHORTENED = 0.05  # LINCOLN ELEM for LINCOLN ELEMENTARY
WORD_LEFT_OUT, EXTRA_WORD = 0.04, 0.12  # of a landmark's name
ONE_WORD_OF_NAME = 0.4
RESPACED = 0.02
ALIAS = 0.04
FORMER_ADDRESS = 0.02

# Its other parts
PART_LEFT_OUT = 0.04
MISSPELLED_PART = 0.08
WRONG_TYPE = 0.2
MOVED_DIRECTIONAL = 0.08
EXTRA_DIRECTIONAL = 0.16
WRONG_DIRECTIONAL = 0.22
WRONG_MODIFIER = 0.15

# The place
MISSPELLED_TOWN = 0.06
WRONG_PLACE = {"postal_code": 0.12, "county": 0.2, "state": 0.35, "country": 0.35}
WRONG_TOWN = 0.3
TOWN_SIMILARITY = 0.75  # from here up, a town counts as misspelt rather than wrong

# The number
NO_SITE = 0.03  # a range holds it, on a street whose real houses are known
OTHER_SUFFIX = 0.1
NEAR_NUMBER = 0.1  # the next house...
FAR_NUMBER = 0.4  # ...rising to this at
FAR_NUMBER_GAP = 200
OTHER_SIDE = 0.05
STREET_ONLY = 0.45
UNKNOWN_UNIT = 0.02
OTHER_WORDS = 0.05  # words that make the place relative, or that were not understood
FAR_CROSS_STREET = 0.15
AWAY_FROM_CALLER, HALF_AWAY_M = 0.2, 2000.0  # the most that distance costs, and where it costs half of that

AMBIGUOUS = 0.2  # nothing differs, but it is one of several

MIN_SIMILARITY = 0.45  # a street less like the typed one than this is not offered
# Where the street as typed is there, another must be at least this like it to be offered.
MIN_COMPETING_SIMILARITY = 0.72
GOOD_ENOUGH = 0.8  # with the number found on a street this alike, the search stops widening


def name_similarity(typed: str, official: str, edits: int) -> float:
    if not edits:
        return 1.0
    cost = edits * (EDIT + EDIT_OF_LENGTH / max(len(typed), len(official)))
    return max(0.0, 1 - cost - FIRST_LETTER * (typed[0] != official[0]))


def number_similarity(asked: int, offered: int) -> float:
    gap = min(abs(asked - offered), FAR_NUMBER_GAP) / FAR_NUMBER_GAP
    return 1 - NEAR_NUMBER - (FAR_NUMBER - NEAR_NUMBER) * gap - OTHER_SIDE * ((asked - offered) % 2)


def caller_distance_factor(metres_beyond: float) -> float:
    return 1 - AWAY_FROM_CALLER * metres_beyond / (metres_beyond + HALF_AWAY_M)


def score(likeness: float, *, number_exists: bool) -> float:
    return round(0.5 + likeness / 2 if number_exists else likeness / 2, 4)
