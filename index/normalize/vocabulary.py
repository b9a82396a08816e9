"""Street types, directionals, route words and ordinals."""

import re
import tomllib
from importlib.resources import files

from rapidfuzz.distance import OSA

_TYPE_LISTS = tomllib.loads(files(__package__).joinpath("street_types.toml").read_text("utf-8"))
_ABBREVIATED_TYPES = [entry.split() for entry in _TYPE_LISTS["abbreviated"].split(";")]
_ALSO_WORDS = frozenset(_TYPE_LISTS["also_words"].split())

FRENCH_TYPES = frozenset(_TYPE_LISTS["french"].split())
LEADING_TYPES = FRENCH_TYPES | frozenset(_TYPE_LISTS["spanish"].split())
SOMETIMES_LEADING_TYPES = frozenset(_TYPE_LISTS["sometimes_first"].split())
COMMON_TYPES = frozenset(_TYPE_LISTS["plain"].split())

# Every form of a type, and the whole word that it stands for.
STREET_TYPES: dict[str, str] = {word: word for word in (*_TYPE_LISTS["whole"].split(), *LEADING_TYPES)}
STREET_TYPES |= {form: entry[0] for entry in _ABBREVIATED_TYPES for form in entry}
STANDARD_ABBREVIATIONS: dict[str, str] = {entry[0]: entry[1] for entry in _ABBREVIATED_TYPES}


def _could_be_a_name(form: str, whole: str) -> bool:
    """GARDN is a type in ROSE GARDN, but a typo in GARDN ST."""
    short_standard = len(whole) < 5 and form == STANDARD_ABBREVIATIONS.get(whole)
    return form in _ALSO_WORDS or (OSA.distance(form, whole) == 1 and not short_standard)


# Abbreviations that mean the same wherever they stand in a name.
UNAMBIGUOUS_ABBREVIATIONS: dict[str, str] = {
    form: whole for form, whole in STREET_TYPES.items() if not _could_be_a_name(form, whole)
}
UNAMBIGUOUS_ABBREVIATIONS |= {
    "STE": "SAINTE",
    "JR": "JUNIOR",
    "TWP": "TOWNSHIP",
    "AND": "&",
    "EXTENDED": "EXTENSION",
}
# Titles that share an abbreviation with a type, and so share its key when a name follows.
TYPE_BY_TITLE = {"SAINT": "STREET", "DOCTOR": "DRIVE"}

COMPASS_NAMES = {
    "N": "NORTH", "S": "SOUTH", "E": "EAST", "W": "WEST",
    "NE": "NORTHEAST", "NW": "NORTHWEST", "SE": "SOUTHEAST", "SW": "SOUTHWEST",
}  # fmt: skip
DIRECTIONALS = {short: short for short in COMPASS_NAMES} | {v: k for k, v in COMPASS_NAMES.items()}
# These count only at the end of a name that has a French type: O is also the O of O'BRIEN.
FRENCH_DIRECTIONALS = {"NORD": "N", "SUD": "S", "EST": "E", "OUEST": "W", "O": "W"}
FRENCH_DIRECTIONALS |= {"NO": "NW", "SO": "SW"}
BILINGUAL_TYPES = FRENCH_TYPES | {"AVENUE", "BOULEVARD", "PLACE", "PROMENADE", "ROUTE"}

PRE_TYPE_SEPARATORS = ["OF THE", "IN THE", "TO THE", "ON THE", "DE LAS", "DE LOS", "DE LA", "DEL", "DES"]
PRE_TYPE_SEPARATORS += ["DE", "DU", "OF", "AT", "TO"]
PRE_MODIFIERS = frozenset({"OLD", "NEW", "BUSINESS", "ALTERNATE"})
POST_MODIFIERS = frozenset("EXTENSION BYPASS BUSINESS BUS ALTERNATE ALT TRUCK CONNECTOR SPUR".split())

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
# Route words, after `ANYWHERE` has been applied to them, and the name of that kind of route.
ROUTE_TYPES: dict[tuple[str, ...], str] = {
    tuple(form.split()): kind
    for kind, forms in _ROUTE_TYPE_SPELLINGS.items()
    for form in (kind, *forms.split(";"))
}
ROUTE_TYPE_LAST_WORDS = frozenset(form[-1] for form in ROUTE_TYPES)
JOINED_ROUTE = re.compile(r"(I|IH|US|SR|SH|CR|FM|RT|RTE|HWY)(\d+[A-Z]?)")

_FIRST_TO_TWELFTH = "FIRST SECOND THIRD FOURTH FIFTH SIXTH SEVENTH EIGHTH NINTH TENTH ELEVENTH TWELFTH"
_THIRTEENTH_TO_NINETEENTH = "THIRTEENTH FOURTEENTH FIFTEENTH SIXTEENTH SEVENTEENTH EIGHTEENTH NINETEENTH"
_TWENTY_TO_NINETY = "TWENTY THIRTY FORTY FIFTY SIXTY SEVENTY EIGHTY NINETY"
TENS = {word: 10 * place for place, word in enumerate(_TWENTY_TO_NINETY.split(), 2)}
ORDINAL_WORDS = dict(enumerate(f"{_FIRST_TO_TWELFTH} {_THIRTEENTH_TO_NINETEENTH}".split(), 1))
for _word, _value in TENS.items():
    ORDINAL_WORDS[_value] = _word[:-1] + "IETH"
    ORDINAL_WORDS |= {_value + unit: _word + ORDINAL_WORDS[unit] for unit in range(1, 10)}


def format_ordinal(number: int) -> str:
    """1ST, 12TH, 23RD."""
    teen = number % 100 in (11, 12, 13)
    return f"{number}{'TH' if teen else {1: 'ST', 2: 'ND', 3: 'RD'}.get(number % 10, 'TH')}"


DIGITS_BY_ORDINAL = {word: str(number) for number, word in ORDINAL_WORDS.items()}
DIGITS_BY_ORDINAL |= {format_ordinal(number): str(number) for number in range(1, 2000)}
DIGITS_BY_ORDINAL |= {"1ER": "1", "1RE": "1", "1ERE": "1"}
FRENCH_ORDINAL = re.compile(r"(\d+)(?:E|EME|IEME)")


def is_route_id(word: str) -> bool:
    """79, 9W, M or KK: what follows HIGHWAY or AVENUE when the type comes first."""
    return word[0].isdigit() or len(word) == 1 or (len(word) == 2 and word not in STREET_TYPES)


ROUTE_MODIFIER_ABBREVIATIONS = {"BUS": "BUSINESS", "ALT": "ALTERNATE"}  # after a route's number
