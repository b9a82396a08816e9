"""The short street types of CAD systems, such as BV and TR, which USPS does not list.

They are not in `vocabulary`, because a released snapshot stores GRAND BV under a key that ends with BV. A
build stores the ones that it expands among the snapshot's own abbreviations instead.
"""

from collections.abc import Iterable, Sequence

from index.normalize import vocabulary
from index.normalize.tokenizer import tokenize, word_at

# Those with a single meaning.
STANDARD_SHORT_TYPES = {
    "BV": "BOULEVARD", "BVD": "BOULEVARD", "HW": "HIGHWAY", "HY": "HIGHWAY", "PY": "PARKWAY", "PKW": "PARKWAY",
    "PWY": "PARKWAY", "FW": "FREEWAY", "FY": "FREEWAY", "TPK": "TURNPIKE", "TNPK": "TURNPIKE", "TCE": "TERRACE",
    "PZ": "PLAZA", "XG": "CROSSING", "XWY": "EXPRESSWAY",
}  # fmt: skip
# Those that could mean more than one thing, with the likeliest type first.
AMBIGUOUS_SHORT_TYPES = {
    short: tuple(meanings.split())
    for short, meanings in {
        "TR": "TRAIL TERRACE TRACE", "PK": "PIKE PARK PARKWAY", "CR": "CIRCLE CRESCENT CREEK CROSSING COURT",
        "EX": "EXPRESSWAY EXTENSION", "TL": "TRAIL TUNNEL", "TE": "TERRACE TRACE", "TC": "TRACE TERRACE",
        "TRC": "TRACE TERRACE", "CI": "CIRCLE CIRCUIT", "CL": "CIRCLE CLOSE", "PW": "PARKWAY PATHWAY",
        "BL": "BOULEVARD BLUFF", "BP": "BYPASS", "TP": "TURNPIKE", "LA": "LANE", "AL": "ALLEY", "WA": "WAY WALK",
        "GR": "GROVE GREEN", "RG": "RIDGE", "RN": "RUN", "WK": "WALK",
    }.items()
}  # fmt: skip
_ROUTE_WORDS = vocabulary.ROUTE_TYPE_LAST_WORDS | {"TRUNK", "COUNTY"}


def is_in_type_position(words: Sequence[str], position: int) -> bool:
    """Return whether a word of a street's name stands where a type would: GRAND BV N, or HW 9.

    The BV of COUNTY HIGHWAY BV is the route's own name.
    """
    if position and vocabulary.STREET_TYPES.get(words[position - 1], words[position - 1]) in _ROUTE_WORDS:
        return False
    ends_name = all(word in vocabulary.DIRECTIONALS for word in words[position + 1 :])
    return (position > 0 and ends_name) or word_at(words, position + 1)[:1].isdigit()


def find_standard_short_types(streets: Iterable[str], types: Iterable[str]) -> dict[str, str]:
    """Return the standard short types that a county uses, in its whole street names or its type fields."""
    used = {word for text in types for word in tokenize(text)}
    for words in map(tokenize, streets):
        if not STANDARD_SHORT_TYPES.keys().isdisjoint(words):
            used.update(word for position, word in enumerate(words) if is_in_type_position(words, position))
    return {short: full for short, full in STANDARD_SHORT_TYPES.items() if short in used}
