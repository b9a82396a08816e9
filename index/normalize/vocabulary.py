"""The word lists for street names: street types, directionals, route types and ordinals."""

import re
import tomllib
from importlib.resources import files

from rapidfuzz.distance import OSA

# Street types. street_types.toml explains each list.

_TYPE_LISTS = tomllib.loads(files(__package__).joinpath("street_types.toml").read_text("utf-8"))
_ABBREVIATED_TYPES = [entry.split() for entry in _TYPE_LISTS["abbreviated"].split(";")]
_ALSO_WORDS = frozenset(_TYPE_LISTS["also_words"].split())

FRENCH_TYPES = frozenset(_TYPE_LISTS["french"].split())
LEADING_TYPES = FRENCH_TYPES | frozenset(_TYPE_LISTS["spanish"].split())
SOMETIMES_LEADING_TYPES = frozenset(_TYPE_LISTS["sometimes_first"].split())
COMMON_TYPES = frozenset(_TYPE_LISTS["common"].split())
BILINGUAL_TYPES = FRENCH_TYPES | {"AVENUE", "BOULEVARD", "PLACE", "PROMENADE", "ROUTE"}

# Every spelling of a street type, and the full word that it stands for.
STREET_TYPES: dict[str, str] = {
    word: word for word in (*_TYPE_LISTS["unabbreviated"].split(), *LEADING_TYPES)
}
STREET_TYPES |= {spelling: entry[0] for entry in _ABBREVIATED_TYPES for spelling in entry}
STANDARD_ABBREVIATIONS: dict[str, str] = {entry[0]: entry[1] for entry in _ABBREVIATED_TYPES}


def _could_be_name(spelling: str, full_word: str) -> bool:
    """Return whether a spelling of a street type could also be a name, or a typo for one.

    GARDN is a street type in ROSE GARDN, but a typo in GARDN ST.
    """
    is_standard_for_short_word = len(full_word) < 5 and spelling == STANDARD_ABBREVIATIONS.get(full_word)
    is_like_typo = OSA.distance(spelling, full_word) == 1 and not is_standard_for_short_word
    return spelling in _ALSO_WORDS or is_like_typo


# Abbreviations that mean the same wherever they stand in a name.
UNAMBIGUOUS_ABBREVIATIONS: dict[str, str] = {
    spelling: full_word
    for spelling, full_word in STREET_TYPES.items()
    if not _could_be_name(spelling, full_word)
}
UNAMBIGUOUS_ABBREVIATIONS |= {
    "STE": "SAINTE", "JR": "JUNIOR", "TWP": "TOWNSHIP", "AND": "&", "EXTENDED": "EXTENSION",
}  # fmt: skip
# Titles that share an abbreviation with a street type. Before a name, they get that type's key.
TYPE_BY_TITLE = {"SAINT": "STREET", "DOCTOR": "DRIVE"}

# Directionals, and the other parts of a street name.

COMPASS_NAMES = {
    "N": "NORTH", "S": "SOUTH", "E": "EAST", "W": "WEST",
    "NE": "NORTHEAST", "NW": "NORTHWEST", "SE": "SOUTHEAST", "SW": "SOUTHWEST",
}  # fmt: skip
# Each directional, short or in full, and its short form.
DIRECTIONALS = {short: short for short in COMPASS_NAMES}
DIRECTIONALS |= {full: short for short, full in COMPASS_NAMES.items()}
# These count only at the end of a name that has a French type, since O is also the O of O'BRIEN.
FRENCH_DIRECTIONALS = {"NORD": "N", "SUD": "S", "EST": "E", "OUEST": "W", "O": "W", "NO": "NW", "SO": "SW"}

# What may stand between a leading type and the name, as in AVENUE OF THE AMERICAS. Longer phrases come first.
PRE_TYPE_SEPARATORS = [
    "OF THE", "IN THE", "TO THE", "ON THE", "DE LAS", "DE LOS", "DE LA", "DEL", "DES", "DE", "DU", "OF", "AT", "TO",
]  # fmt: skip
PRE_MODIFIERS = frozenset({"OLD", "NEW", "BUSINESS", "ALTERNATE"})
POST_MODIFIERS = frozenset("EXTENSION BYPASS BUSINESS BUS ALTERNATE ALT TRUCK CONNECTOR SPUR".split())

# Route types.

# The spellings are written as they are after `UNAMBIGUOUS_ABBREVIATIONS` is applied, so ST RT is STREET ROUTE.
_ROUTE_TYPE_SPELLINGS = {
    "COUNTY ROAD": "CR; CO ROAD; CNTY ROAD; CTY ROAD; COUNTY ROUTE; CO ROUTE; C R",
    "COUNTY HIGHWAY": "CTH; CO HIGHWAY; CNTY HIGHWAY; CTY HIGHWAY",
    "STATE ROUTE": "SR; STATE ROAD; STREET ROUTE; STREET ROAD",
    "STATE HIGHWAY": "SH; STH; STREET HIGHWAY",
    "US HIGHWAY": "US; USH; US ROUTE; U S HIGHWAY; UNITED STATES HIGHWAY",
    "INTERSTATE": "I; IH; INTERSTATE HIGHWAY; I HIGHWAY",
    "FARM TO MARKET": "FM; FM ROAD; FARM TO MARKET ROAD; FARM ROAD",
    "RANCH TO MARKET": "RM; RANCH TO MARKET ROAD",
    "TOWNSHIP ROAD": "TR",
    "FOREST ROAD": "FR; FOREST SERVICE ROAD",
    "PRIVATE ROAD": "PRIVATE ROAD",
}
# The words of each spelling of a route type, and that type's standard name.
ROUTE_TYPES: dict[tuple[str, ...], str] = {
    tuple(spelling.split()): name
    for name, spellings in _ROUTE_TYPE_SPELLINGS.items()
    for spelling in (name, *spellings.split(";"))
}
MAX_ROUTE_TYPE_WORDS = max(map(len, ROUTE_TYPES))
ROUTE_TYPE_LAST_WORDS = frozenset(words[-1] for words in ROUTE_TYPES)
JOINED_ROUTE = re.compile(r"(I|IH|US|SR|SH|CR|FM|RT|RTE|HWY)(\d+[A-Z]?)")  # I70
ROUTE_MODIFIER_ABBREVIATIONS = {"BUS": "BUSINESS", "ALT": "ALTERNATE"}  # only after a route's number


def is_route_id(word: str) -> bool:
    """Return whether a word could be the name that follows HIGHWAY or AVENUE, such as 79, 9W, M or KK."""
    return word[0].isdigit() or len(word) == 1 or (len(word) == 2 and word not in STREET_TYPES)


# Ordinals.

_FIRST_TO_NINETEENTH = """FIRST SECOND THIRD FOURTH FIFTH SIXTH SEVENTH EIGHTH NINTH TENTH ELEVENTH TWELFTH
THIRTEENTH FOURTEENTH FIFTEENTH SIXTEENTH SEVENTEENTH EIGHTEENTH NINETEENTH"""
_TWENTY_TO_NINETY = "TWENTY THIRTY FORTY FIFTY SIXTY SEVENTY EIGHTY NINETY"
TENS = {word: 10 * digit for digit, word in enumerate(_TWENTY_TO_NINETY.split(), 2)}


def _spell_ordinals() -> dict[int, str]:
    """Return each ordinal from 1 to 99 as one word, such as TWENTYFIRST."""
    words = dict(enumerate(_FIRST_TO_NINETEENTH.split(), 1))
    for word, tens in TENS.items():
        words[tens] = word[:-1] + "IETH"
        words |= {tens + ones: word + words[ones] for ones in range(1, 10)}
    return words


def format_ordinal(number: int) -> str:
    """Return a number with its English ordinal ending: 1ST, 12TH, 23RD."""
    if number % 100 in (11, 12, 13):
        return f"{number}TH"
    ending = {1: "ST", 2: "ND", 3: "RD"}.get(number % 10, "TH")
    return f"{number}{ending}"


ORDINAL_WORDS = _spell_ordinals()
DIGITS_BY_ORDINAL = {word: str(number) for number, word in ORDINAL_WORDS.items()}
DIGITS_BY_ORDINAL |= {format_ordinal(number): str(number) for number in range(1, 2000)}
DIGITS_BY_ORDINAL |= {"1ER": "1", "1RE": "1", "1ERE": "1"}
FRENCH_ORDINAL = re.compile(r"(\d+)(?:E|EME|IEME)")
