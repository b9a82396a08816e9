"""Recognizes a plain address, such as 25 MILL ST, ASHBY, which has none of the cues of CAD shorthand.

Most rewriters need a cue: punctuation, a digit after the house number, or one of the words listed here.
"""

import re

from index.normalize.short_types import AMBIGUOUS_SHORT_TYPES, STANDARD_SHORT_TYPES
from index.normalize.vocabulary import COMPASS_NAMES
from index.parse.street_shorthand import SERVICE_WORDS

# A house number, then only words and commas, then any ZIP code. One letter after a comma could be a unit.
_PLAIN_ADDRESS = re.compile(r"\d+[A-Z]?(?: [A-Z]+|, ?[A-Z]{2,})+(?:,? \d{5})?")
_CUE_WORDS = frozenset(
    {*STANDARD_SHORT_TYPES, *AMBIGUOUS_SHORT_TYPES, *SERVICE_WORDS, "SR"}
    | {"AND", "AT", "BLK", "BLOCK", "DEAD", "DEADEND", "CUL", "CULDE", "CULDESAC"}
    | {"MM", "MP", "MILE", "MILEMARKER", "MILEPOST"}
    | {way + ramp for way in ("", "ON", "OFF", "EXIT", "ENTRANCE") for ramp in ("RAMP", "RMP")}
    | {just + compass + of for just in ("", "J") for compass in COMPASS_NAMES for of in ("O", "OF")}
)


def has_shorthand_cue(text: str) -> bool:
    """Return False if a line in capitals is a plain address. This is a shortcut, so True proves nothing."""
    return not (_PLAIN_ADDRESS.fullmatch(text) and _CUE_WORDS.isdisjoint(text.replace(",", " ").split()))
