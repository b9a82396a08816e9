"""Numbered roads: who keeps each kind, each state's own words for its own, and banners such as BUSINESS."""

import re
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from index.normalize import vocabulary as v
from index.normalize.name_keys import NameNormalizer
from index.normalize.regions import STATE_CODES, STATE_NAMES
from index.normalize.tokenizer import tokenize


class RouteSystem(Enum):
    STATE = auto()
    COUNTY = auto()
    ANY = auto()  # a plain HIGHWAY or ROUTE
    OTHER = auto()


class RouteType(NamedTuple):
    words: tuple[str, ...]
    system: RouteSystem
    state: str = ""  # the one whose own words these are


class RouteName(NamedTuple):
    route_type: RouteType | None
    number: str
    modifier: str = ""
    pre_directionals: tuple[str, ...] = ()  # directionals
    post_directionals: tuple[str, ...] = ()

    def spellings_with_type(self, kind: RouteType) -> Iterator[list[str]]:
        """Each place and spelling that its banner may have."""
        if not self.modifier:
            yield [*self.pre_directionals, *kind.words, self.number, *self.post_directionals]
            if kind.state:  # NC 54 HWY
                yield [*self.pre_directionals, *kind.words, self.number, "HIGHWAY", *self.post_directionals]
        for banner in _MODIFIER_SPELLINGS.get(self.modifier, ()):
            yield [*self.pre_directionals, *kind.words, self.number, banner, *self.post_directionals]
            yield [*self.pre_directionals, banner, *kind.words, self.number, *self.post_directionals]
            yield [*self.pre_directionals, *kind.words, banner, self.number, *self.post_directionals]


_MODIFIER_SPELLINGS = {
    forms.split()[0]: forms.split()
    for forms in "BUSINESS BUS BL; ALTERNATE ALT; BYPASS BYP; SPUR; TRUCK; CONNECTOR CONN".split(";")
}
_MODIFIER_BY_SPELLING = {form: banner for banner, forms in _MODIFIER_SPELLINGS.items() for form in forms}
_SPECIAL_STATE_ROUTE_TYPES = {
    "KS": "K", "MB": "PTH; PROVINCIAL TRUNK HIGHWAY", "MI": "M", "MN": "TH; TRUNK HIGHWAY; MNTH", "NE": "N",
    "NS": "TRUNK", "ON": "KINGS HIGHWAY", "QC": "A; AUTOROUTE", "WI": "STATE TRUNK HIGHWAY",
}  # fmt: skip
_WORDS_AFTER_STATE_NAME = ("", "HIGHWAY", "ROUTE", "STATE HIGHWAY", "STATE ROUTE", "STATE ROAD", "SR", "SH")
# The 5 of 5 M 21 is seldom 5M.
ROUTE_LETTERS = frozenset("AIKMN")
_TYPE_JOINED_TO_NUMBER = re.compile(r"([A-Z]{1,3})(\d+[A-Z]?)")
_ROUTE_NUMBER = re.compile(r"\d{1,4}[A-Z]?|A1A")
_OLD_STATE_ABBREVIATIONS = dict(
    pair.split()
    for pair in "AL ALA; AZ ARIZ; AR ARK; CO COLO; DE DEL; IN IND; KS KAN; MS MISS; MT MONT; NE NEB; NV NEV; OK OKLA; OR ORE; PA PENN; TX TEX; WA WASH; WY WYO".split(
        ";"
    )
)
_NORMALIZER = NameNormalizer()
_STANDARD_TYPE_NAMES = {
    " ".join(words): name for words, name in v.ROUTE_TYPES.items()
}  # CO HIGHWAY is a county's, even in Colorado

_STANDARD_TYPE_NAMES |= {"F M": "FARM TO MARKET", "S R": "STATE ROUTE", "S H": "STATE HIGHWAY"}
_STANDARD_TYPE_NAMES |= dict.fromkeys(("R M", "RANCH ROAD"), "RANCH TO MARKET")


def _route_type_key(words: Sequence[str]) -> str:
    return " ".join(map(_NORMALIZER.expand_word, words))


def _make_standard_type(name: str) -> RouteType:
    keeper = {"STATE": RouteSystem.STATE, "PROVINCIAL": RouteSystem.STATE, "COUNTY": RouteSystem.COUNTY}.get(
        name.split()[0]
    )
    return RouteType(
        tuple(name.split()),
        keeper or (RouteSystem.OTHER if name in v.ROUTE_TYPES.values() else RouteSystem.ANY),
    )


def list_state_route_types(state: str) -> list[RouteType]:
    """M, MI, MICHIGAN, MICHIGAN HIGHWAY and so on."""
    short = [name for name, code in STATE_CODES.items() if code == state and len(name) <= 5]
    short += _OLD_STATE_ABBREVIATIONS.get(state, "").split()
    names = [f"{name} {more}" for name in (STATE_NAMES[state], *short) for more in _WORDS_AFTER_STATE_NAME]
    names += filter(None, _SPECIAL_STATE_ROUTE_TYPES.get(state, "").split(";"))
    return [
        RouteType(tuple(tokenize(name)), RouteSystem.STATE, state)
        for name in names
        if _route_type_key(tokenize(name)) not in _STANDARD_TYPE_NAMES
    ]


STANDARD_ROUTE_TYPES = [
    _make_standard_type(name)
    for name in (
        *dict.fromkeys(v.ROUTE_TYPES.values()),
        "STATE ROAD",
        "PROVINCIAL HIGHWAY",
        "PROVINCIAL ROUTE",
        "HIGHWAY",
        "ROUTE",
    )
]


_ROUTE_TYPE_BY_KEY = {
    _route_type_key(kind.words): kind for state in STATE_NAMES for kind in list_state_route_types(state)
}
_ROUTE_TYPE_BY_KEY |= {_route_type_key(kind.words): kind for kind in STANDARD_ROUTE_TYPES} | {
    key: _make_standard_type(name) for key, name in _STANDARD_TYPE_NAMES.items()
}


def read_route(words: Sequence[str]) -> RouteName | None:
    """None unless every word is part of a route's name, and it has a kind or a banner."""
    if all(map(str.isalpha, words)):
        return None
    at = next((at for at, word in enumerate(words) if not word.isalpha() and word != "#"), None)
    if at is None:
        return None
    before, number, after = [w for w in words[:at] if w not in ("#", "NO")], words[at], list(words[at + 1 :])
    if not _ROUTE_NUMBER.fullmatch(number) and (joined := _TYPE_JOINED_TO_NUMBER.fullmatch(number)):
        before, number = [*before, joined[1]], joined[2]
    if not _ROUTE_NUMBER.fullmatch(number) or (not before and _MODIFIER_BY_SPELLING.keys().isdisjoint(after)):
        return None
    if after[:1] in (["HWY"], ["HIGHWAY"]) and before:
        del after[0]
    banners = [
        word
        for word in (*before, *after)
        if word in _MODIFIER_BY_SPELLING and _route_type_key(before) not in _ROUTE_TYPE_BY_KEY
    ]
    banners = banners or [word for word in after if word in _MODIFIER_BY_SPELLING]
    left_over = {*banners, *["LOOP"] * bool(banners)}  # BUSINESS LOOP 94
    before, after = ([word for word in side if word not in left_over] for side in (before, after))
    if len(banners) > 1 or not all(word in v.DIRECTIONALS for word in after):
        return None
    cut = int(
        bool(before) and before[0] in v.DIRECTIONALS and _route_type_key(before) not in _ROUTE_TYPE_BY_KEY
    )
    kind = _ROUTE_TYPE_BY_KEY.get(_route_type_key(before[cut:]))
    if not (kind or (banners and not before[cut:])):
        return None
    return RouteName(
        kind, number, _MODIFIER_BY_SPELLING[banners[0]] if banners else "", tuple(before[:cut]), tuple(after)
    )


def read_route_number(words: Sequence[str]) -> RouteName | None:
    """Return the route of no stated kind that the words name, if they are only a number and its directionals."""
    others = [word for word in words if word not in v.DIRECTIONALS]
    if len(others) != 1 or not _ROUTE_NUMBER.fullmatch(others[0]):
        return None
    position = words.index(others[0])
    return RouteName(
        None,
        others[0],
        pre_directionals=tuple(words[:position]),
        post_directionals=tuple(words[position + 1 :]),
    )


def list_similar_routes(words: Sequence[str]) -> Iterator[list[str]]:
    """What a route's words may have meant, where they name nothing as they stand."""
    if (
        len(words) > 2
        and words[-2] in ("LOOP", "SPUR")
        and (words[0] == "STATE" or "".join(words[:-2]) in STATE_CODES)
    ):
        yield list(words[-2:])
    elif (route := read_route(words)) and route.route_type:
        if route.modifier:
            yield [*route.pre_directionals, *route.route_type.words, route.number, *route.post_directionals]
        if route.post_directionals:  # 99 E
            yield [
                *route.pre_directionals,
                *route.route_type.words,
                route.number + route.post_directionals[0],
            ]
        if words[0] == "CO":
            yield ["COLORADO", route.number]
