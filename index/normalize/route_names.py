"""Parses the names of numbered routes, such as US 31 BUS or Michigan's M 21.

A route's name has a type (US HIGHWAY), a number, and maybe directionals and a route modifier (BUSINESS).
"""

import re
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from index.normalize import vocabulary
from index.normalize.name_keys import NameNormalizer
from index.normalize.regions import STATE_CODES, STATE_NAMES
from index.normalize.tokenizer import tokenize


class RouteSystem(Enum):
    """The road system that a route type belongs to."""

    STATE = auto()  # or a province
    COUNTY = auto()
    ANY = auto()  # a plain HIGHWAY or ROUTE could be in any system
    OTHER = auto()  # such as US highways, interstates and forest roads


class RouteType(NamedTuple):
    """The words before a route's number, such as COUNTY ROAD."""

    words: tuple[str, ...]
    system: RouteSystem
    state: str = ""  # set for a type that belongs to one state, such as M in Michigan


class RouteName(NamedTuple):
    """A numbered route's name, in parts."""

    route_type: RouteType | None
    number: str
    modifier: str = ""
    pre_directionals: tuple[str, ...] = ()
    post_directionals: tuple[str, ...] = ()

    def spellings_with_type(self, route_type: RouteType) -> Iterator[list[str]]:
        """Yield the ways to write this route with the given type, with each position and spelling of its
        modifier.
        """
        before, after = self.pre_directionals, self.post_directionals
        if not self.modifier:
            yield [*before, *route_type.words, self.number, *after]
            if route_type.state:  # NC 54 HWY
                yield [*before, *route_type.words, self.number, "HIGHWAY", *after]
        for modifier in _MODIFIER_SPELLINGS.get(self.modifier, ()):
            yield [*before, *route_type.words, self.number, modifier, *after]
            yield [*before, modifier, *route_type.words, self.number, *after]
            yield [*before, *route_type.words, modifier, self.number, *after]


_MODIFIER_SPELLINGS = {
    "BUSINESS": ["BUSINESS", "BUS", "BL"],
    "ALTERNATE": ["ALTERNATE", "ALT"],
    "BYPASS": ["BYPASS", "BYP"],
    "SPUR": ["SPUR"],
    "TRUCK": ["TRUCK"],
    "CONNECTOR": ["CONNECTOR", "CONN"],
}
_MODIFIER_BY_SPELLING = {
    spelling: modifier for modifier, spellings in _MODIFIER_SPELLINGS.items() for spelling in spellings
}
# Route types that a state or province uses besides its own name and abbreviations.
_SPECIAL_STATE_ROUTE_TYPES = {
    "KS": "K", "MB": "PTH; PROVINCIAL TRUNK HIGHWAY", "MI": "M", "MN": "TH; TRUNK HIGHWAY; MNTH", "NE": "N",
    "NS": "TRUNK", "ON": "KINGS HIGHWAY", "QC": "A; AUTOROUTE", "WI": "STATE TRUNK HIGHWAY",
}  # fmt: skip
_OLD_STATE_ABBREVIATIONS = {
    "AL": "ALA", "AZ": "ARIZ", "AR": "ARK", "CO": "COLO", "DE": "DEL", "IN": "IND", "KS": "KAN", "MS": "MISS",
    "MT": "MONT", "NE": "NEB", "NV": "NEV", "OK": "OKLA", "OR": "ORE", "PA": "PENN", "TX": "TEX", "WA": "WASH",
    "WY": "WYO",
}  # fmt: skip
_MAX_STATE_ABBREVIATION_LENGTH = 5
_WORDS_AFTER_STATE_NAME = ("", "HIGHWAY", "ROUTE", "STATE HIGHWAY", "STATE ROUTE", "STATE ROAD", "SR", "SH")
_SYSTEM_BY_FIRST_WORD = {
    "STATE": RouteSystem.STATE,
    "PROVINCIAL": RouteSystem.STATE,
    "COUNTY": RouteSystem.COUNTY,
}
# Route types of one letter. In 5 M 21, the M is seldom a suffix of the house number.
ROUTE_LETTERS = frozenset("AIKMN")
_TYPE_JOINED_TO_NUMBER = re.compile(r"([A-Z]{1,3})(\d+[A-Z]?)")
_ROUTE_NUMBER = re.compile(r"\d{1,4}[A-Z]?|A1A")
_NORMALIZER = NameNormalizer()

# The standard name for each spelling. These beat a state's own types: CO HIGHWAY is a county's, even in Colorado.
_STANDARD_TYPE_NAMES = {" ".join(words): name for words, name in vocabulary.ROUTE_TYPES.items()}
_STANDARD_TYPE_NAMES |= {"F M": "FARM TO MARKET", "S R": "STATE ROUTE", "S H": "STATE HIGHWAY"}
_STANDARD_TYPE_NAMES |= {"R M": "RANCH TO MARKET", "RANCH ROAD": "RANCH TO MARKET"}


def _route_type_key(words: Sequence[str]) -> str:
    return " ".join(map(_NORMALIZER.expand_word, words))


def _make_standard_type(name: str) -> RouteType:
    words = tuple(name.split())
    default = RouteSystem.OTHER if name in vocabulary.ROUTE_TYPES.values() else RouteSystem.ANY
    return RouteType(words, _SYSTEM_BY_FIRST_WORD.get(words[0], default))


def list_state_route_types(state: str) -> list[RouteType]:
    """Return a state's own route types. For MI they are M, MI, MICHIGAN, MICHIGAN HIGHWAY and so on."""
    state_names = [STATE_NAMES[state]]
    state_names += [
        name
        for name, code in STATE_CODES.items()
        if code == state and len(name) <= _MAX_STATE_ABBREVIATION_LENGTH
    ]
    if state in _OLD_STATE_ABBREVIATIONS:
        state_names.append(_OLD_STATE_ABBREVIATIONS[state])
    type_names = [f"{name} {ending}" for name in state_names for ending in _WORDS_AFTER_STATE_NAME]
    if state in _SPECIAL_STATE_ROUTE_TYPES:
        type_names += _SPECIAL_STATE_ROUTE_TYPES[state].split(";")
    return [
        RouteType(tuple(words), RouteSystem.STATE, state)
        for words in map(tokenize, type_names)
        if _route_type_key(words) not in _STANDARD_TYPE_NAMES
    ]


STANDARD_ROUTE_TYPES = [
    _make_standard_type(name)
    for name in (
        *dict.fromkeys(vocabulary.ROUTE_TYPES.values()),
        "STATE ROAD",
        "PROVINCIAL HIGHWAY",
        "PROVINCIAL ROUTE",
        "HIGHWAY",
        "ROUTE",
    )
]

_ROUTE_TYPE_BY_KEY = {
    _route_type_key(route_type.words): route_type
    for state in STATE_NAMES
    for route_type in list_state_route_types(state)
}
_ROUTE_TYPE_BY_KEY |= {_route_type_key(route_type.words): route_type for route_type in STANDARD_ROUTE_TYPES}
_ROUTE_TYPE_BY_KEY |= {key: _make_standard_type(name) for key, name in _STANDARD_TYPE_NAMES.items()}
# A typed S is expanded as a directional, so U S HWY, S R and S H need keys that are made the same way.
_ROUTE_TYPE_BY_KEY |= {
    _route_type_key(key.split()): _make_standard_type(name)
    for key, name in (*_STANDARD_TYPE_NAMES.items(), ("U S", "US HIGHWAY"), ("U S ROUTE", "US HIGHWAY"))
    if "S" in key.split()
}


def _find_route_type(words: Sequence[str]) -> RouteType | None:
    return _ROUTE_TYPE_BY_KEY.get(_route_type_key(words))


def read_route(words: Sequence[str]) -> RouteName | None:
    """Parse words as a route's name.

    Return None unless every word is part of it, and it has a type or a modifier.
    """
    if all(map(str.isalpha, words)):
        return None
    split = _split_at_route_number(words)
    if split is None:
        return None
    before, number, after = split
    if before and after[:1] in (["HWY"], ["HIGHWAY"]):  # NC 54 HWY
        del after[0]

    modifiers = _find_modifiers(before, after)
    if len(modifiers) > 1:
        return None
    modifier = ""
    if modifiers:
        modifier = _MODIFIER_BY_SPELLING[modifiers[0]]
        before, after = _remove_modifier(before, modifiers[0]), _remove_modifier(after, modifiers[0])
    if not all(word in vocabulary.DIRECTIONALS for word in after):
        return None

    pre_directionals, type_words = _split_pre_directional(before)
    route_type = _find_route_type(type_words)
    if route_type is None and (type_words or not modifier):
        return None
    return RouteName(route_type, number, modifier, tuple(pre_directionals), tuple(after))


def _split_at_route_number(words: Sequence[str]) -> tuple[list[str], str, list[str]] | None:
    """Return the words before a route's number, the number, and the words after it.

    Return None if there is no number.
    """
    number_positions = (position for position, word in enumerate(words) if not word.isalpha() and word != "#")
    position = next(number_positions, None)
    if position is None:
        return None
    before = [word for word in words[:position] if word not in ("#", "NO")]
    number, after = words[position], list(words[position + 1 :])
    if _ROUTE_NUMBER.fullmatch(number):
        return before, number, after
    joined = _TYPE_JOINED_TO_NUMBER.fullmatch(number)  # M21
    if joined and _ROUTE_NUMBER.fullmatch(joined[2]):
        return [*before, joined[1]], joined[2], after
    return None


def _find_modifiers(before: list[str], after: list[str]) -> list[str]:
    """Return the route modifiers on both sides of the number.

    The CONN of CONN 31 is a route type, not a modifier.
    """
    leading = [word for word in before if word in _MODIFIER_BY_SPELLING]
    trailing = [word for word in after if word in _MODIFIER_BY_SPELLING]
    return trailing if leading and _find_route_type(before) else leading + trailing


def _remove_modifier(words: list[str], modifier: str) -> list[str]:
    """Return the words without a modifier, or the LOOP that goes with one, as in BUSINESS LOOP 94."""
    return [word for word in words if word not in (modifier, "LOOP")]


def _split_pre_directional(words: list[str]) -> tuple[list[str], list[str]]:
    """Split the words before the number into a directional and a type.

    The N of N 21 is Nebraska's route type.
    """
    if words and words[0] in vocabulary.DIRECTIONALS and not _find_route_type(words):
        return words[:1], words[1:]
    return [], words


def read_route_number(words: Sequence[str]) -> RouteName | None:
    """Parse words as a route with no type. Return None unless they are only a number and its directionals."""
    others = [word for word in words if word not in vocabulary.DIRECTIONALS]
    if len(others) != 1 or not _ROUTE_NUMBER.fullmatch(others[0]):
        return None
    position = words.index(others[0])
    before, after = tuple(words[:position]), tuple(words[position + 1 :])
    return RouteName(None, others[0], pre_directionals=before, post_directionals=after)


def list_similar_routes(words: Sequence[str]) -> Iterator[list[str]]:
    """Yield the names of routes that may have been meant, for when the words match no street as they are."""
    is_loop_or_spur = len(words) > 2 and words[-2] in ("LOOP", "SPUR")
    if is_loop_or_spur and (words[0] == "STATE" or "".join(words[:-2]) in STATE_CODES):
        yield list(words[-2:])  # LOOP 12 for TEXAS LOOP 12
        return
    route = read_route(words)
    if route is None or route.route_type is None:
        return
    before_number = [*route.pre_directionals, *route.route_type.words]
    if route.modifier:  # US 31 for US 31 BUS
        yield [*before_number, route.number, *route.post_directionals]
    if route.post_directionals:  # HWY 99E for HWY 99 E
        yield [*before_number, route.number + route.post_directionals[0]]
    if words[0] == "CO":
        yield ["COLORADO", route.number]
