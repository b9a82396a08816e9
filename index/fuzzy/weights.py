"""Every weight that ranks a candidate.

A candidate's similarity starts at 1, and each difference multiplies it by 1 minus its weight. The score is
that similarity, mapped into the upper half of 0 to 1 if the typed number exists there, and into the lower
half if it does not.
"""

# The street's name
EDIT = 0.05  # each letter changed, added, dropped or swapped...
EDIT_OF_LENGTH = 0.5  # ...and this much more, over the name's length
FIRST_LETTER = 0.02  # people seldom get the first letter wrong
SOUNDS_ALIKE = 0.25  # only roughly, by their Metaphone codes
SAID_ALIKE = 0.11  # SHAFER for SCHAEFER
SAME_PERSON = 0.05  # MLK for MARTIN LUTHER KING JR
SHORTENED = 0.05  # LINCOLN ELEM for LINCOLN ELEMENTARY
CUT_SHORT = 0.25  # MEM for MEMORIAL
WORD_LEFT_OUT = 0.04  # of a landmark's name
EXTRA_WORD = 0.12  # after a landmark's name
ONE_WORD_OF_NAME = 0.4  # only some words of a longer name were typed
RESPACED = 0.02  # BAY VIEW for BAYVIEW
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
TOWN_SIMILARITY = 0.75  # from here up, a town counts as misspelled rather than wrong

# The number
NO_SITE = 0.03  # a range holds it, on a street whose real houses are known
OTHER_SUFFIX = 0.1
NEAR_NUMBER = 0.1  # for the next house number
FAR_NUMBER = 0.4  # for one that is FAR_NUMBER_GAP or more away
FAR_NUMBER_GAP = 200
OTHER_SIDE = 0.05  # odd for even, or even for odd
STREET_ONLY = 0.45  # the whole street, in place of a number
UNKNOWN_UNIT = 0.02
OTHER_WORDS = 0.05  # words that make the place relative, or that were not understood
FAR_CROSS_STREET = 0.15
FAR_LANDMARK = 0.2  # in another town; in the same town, from half of that up
NOT_A_HOUSE_NUMBER = 0.3  # it may belong to the word before it, or be a mile marker
STREETS_DO_NOT_MEET = 0.1  # and up to as much again, for a gap of WIDE_GAP_M
WIDE_GAP_M = 200.0
AWAY_FROM_CALLER = 0.2  # the most that distance from the caller can cost
HALF_AWAY_M = 2000.0  # the distance that costs half of that

# The words that a parse leaves over
UNKNOWN_WORDS = 0.3  # some had to be set aside
INTERRUPTED_NAME = 0.1  # one of those was inside the address
MIN_RESPELLED_SHARE = 0.6  # of an unknown word's letters that a name must have, in order, to explain it
WEAK_CLUE = 0.25  # the share of its cost that a clue has if it may be part of another name
NEARLY_AGREES = 0.01  # the clue is beside the place, but is not the place itself

SCORE_STEP = 0.0001  # the smallest difference between two scores
AMBIGUOUS = 0.2  # nothing differs, but it is one of several

MIN_SIMILARITY = 0.45  # a street less like the typed one than this is not offered
# If the street as typed exists in the place, another must be at least this similar to be offered.
MIN_COMPETING_SIMILARITY = 0.72
SURE_SCORE = 0.8  # parts of the line are not tried if a candidate has this score and no conflict
GOOD_ENOUGH = 0.8  # the search stops widening once a street this similar has the number


def name_similarity(typed: str, official: str, edits: int) -> float:
    """Return the similarity of two names that are some edits apart. An edit costs more in a short name."""
    if not edits:
        return 1.0
    cost = edits * (EDIT + EDIT_OF_LENGTH / max(len(typed), len(official)))
    first_letter_cost = FIRST_LETTER if typed[0] != official[0] else 0.0
    return max(0.0, 1 - cost - first_letter_cost)


def number_similarity(typed: int, offered: int) -> float:
    """Return the similarity of two house numbers, by their difference and their parity."""
    gap = min(abs(typed - offered), FAR_NUMBER_GAP) / FAR_NUMBER_GAP
    return 1 - NEAR_NUMBER - (FAR_NUMBER - NEAR_NUMBER) * gap - OTHER_SIDE * ((typed - offered) % 2)


def far_landmark_cost(distance_m: float) -> float:
    """Return the cost of a place that is this far from a landmark that the line names beside it."""
    return FAR_LANDMARK / 2 * (1 + distance_m / (distance_m + HALF_AWAY_M))


def gap_cost(gap_m: float) -> float:
    """Return the cost of offering the place where two streets come this close, but do not meet."""
    return STREETS_DO_NOT_MEET * (1 + min(gap_m / WIDE_GAP_M, 1))


def caller_distance_factor(distance_m: float) -> float:
    """Return what a similarity is multiplied by, for a place this far outside the caller's circle."""
    return 1 - AWAY_FROM_CALLER * distance_m / (distance_m + HALF_AWAY_M)


def score(similarity: float, *, number_exists: bool) -> float:
    """Return the score that an answer shows: above 0.5 only if the typed number exists at the candidate."""
    return round(0.5 + similarity / 2 if number_exists else similarity / 2, 4)
