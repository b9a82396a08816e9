"""Numbered roads: who keeps each kind, each state's own words for its own, and banners such as BUSINESS."""

import re
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from index.words import vocabulary as v
from index.words.keys import Speller
from index.words.regions import STATE_NAMES, STATES
from index.words.text import words_of


class Keeper(Enum):
    STATE = auto()
    COUNTY = auto()
    ANY = auto()  # a plain HIGHWAY or ROUTE
    OTHER = auto()


class RouteKind(NamedTuple):
    words: tuple[str, ...]
    keeper: Keeper
    state: str = ""  # the one whose own words these are


class Route(NamedTuple):
    kind: RouteKind | None
    number: str
    banner: str = ""
    before: tuple[str, ...] = ()  # directionals
    after: tuple[str, ...] = ()

    def written_with(self, kind: RouteKind) -> Iterator[list[str]]:
        """Each place and spelling that its banner may have."""
        if not self.banner:
            yield [*self.before, *kind.words, self.number, *self.after]
            if kind.state:  # NC 54 HWY
                yield [*self.before, *kind.words, self.number, "HIGHWAY", *self.after]
        for banner in _BANNERS.get(self.banner, ()):
            yield [*self.before, *kind.words, self.number, banner, *self.after]
            yield [*self.before, banner, *kind.words, self.number, *self.after]
            yield [*self.before, *kind.words, banner, self.number, *self.after]


_BANNERS = {
    forms.split()[0]: forms.split()
    for forms in "BUSINESS BUS BL; ALTERNATE ALT; BYPASS BYP; SPUR; TRUCK; CONNECTOR CONN".split(";")
}
_BANNER_FOR = {form: banner for banner, forms in _BANNERS.items() for form in forms}
_BESIDE_THE_CODE_AND_NAME = {
    "KS": "K", "MB": "PTH; PROVINCIAL TRUNK HIGHWAY", "MI": "M", "MN": "TH; TRUNK HIGHWAY; MNTH", "NE": "N",
    "NS": "TRUNK", "ON": "KINGS HIGHWAY", "QC": "A; AUTOROUTE", "WI": "STATE TRUNK HIGHWAY",
}  # fmt: skip
_AFTER_A_STATE = ("", "HIGHWAY", "ROUTE", "STATE HIGHWAY", "STATE ROUTE", "STATE ROAD", "SR", "SH")
# The 5 of 5 M 21 is seldom 5M.
ROUTE_LETTERS = frozenset("AIKMN")
_JOINED = re.compile(r"([A-Z]{1,3})(\d+[A-Z]?)")
_NUMBER = re.compile(r"\d{1,4}[A-Z]?|A1A")
_OLD_ABBREVIATIONS = dict(
    pair.split()
    for pair in "AL ALA; AZ ARIZ; AR ARK; CO COLO; DE DEL; IN IND; KS KAN; MS MISS; MT MONT; NE NEB; NV NEV; OK OKLA; OR ORE; PA PENN; TX TEX; WA WASH; WY WYO".split(
        ";"
    )
)
_SPELLER = Speller()
_STANDARD = {
    " ".join(words): name for words, name in v.ROUTES.items()
}  # CO HIGHWAY is a county's, even in Colorado

_STANDARD |= {"F M": "FARM TO MARKET", "S R": "STATE ROUTE", "S H": "STATE HIGHWAY"}
_STANDARD |= dict.fromkeys(("R M", "RANCH ROAD"), "RANCH TO MARKET")


def _key(words: Sequence[str]) -> str:
    return " ".join(map(_SPELLER.whole, words))


def _standard(name: str) -> RouteKind:
    keeper = {"STATE": Keeper.STATE, "PROVINCIAL": Keeper.STATE, "COUNTY": Keeper.COUNTY}.get(name.split()[0])
    return RouteKind(
        tuple(name.split()), keeper or (Keeper.OTHER if name in v.ROUTES.values() else Keeper.ANY)
    )


def kinds_in(state: str) -> list[RouteKind]:
    """M, MI, MICHIGAN, MICHIGAN HIGHWAY and so on."""
    short = [name for name, code in STATES.items() if code == state and len(name) <= 5]
    short += _OLD_ABBREVIATIONS.get(state, "").split()
    names = [f"{name} {more}" for name in (STATE_NAMES[state], *short) for more in _AFTER_A_STATE]
    names += filter(None, _BESIDE_THE_CODE_AND_NAME.get(state, "").split(";"))
    return [
        RouteKind(tuple(words_of(name)), Keeper.STATE, state)
        for name in names
        if _key(words_of(name)) not in _STANDARD
    ]


STANDARD_KINDS = [
    _standard(name)
    for name in (
        *dict.fromkeys(v.ROUTES.values()),
        "STATE ROAD",
        "PROVINCIAL HIGHWAY",
        "PROVINCIAL ROUTE",
        "HIGHWAY",
        "ROUTE",
    )
]


_KINDS = {_key(kind.words): kind for state in STATE_NAMES for kind in kinds_in(state)}
_KINDS |= {_key(kind.words): kind for kind in STANDARD_KINDS} | {
    key: _standard(name) for key, name in _STANDARD.items()
}


def read_route(words: Sequence[str]) -> Route | None:
    """None unless every word is part of a route's name, and it has a kind or a banner."""
    if all(map(str.isalpha, words)):
        return None
    at = next((at for at, word in enumerate(words) if not word.isalpha() and word != "#"), None)
    if at is None:
        return None
    before, number, after = [w for w in words[:at] if w not in ("#", "NO")], words[at], list(words[at + 1 :])
    if not _NUMBER.fullmatch(number) and (joined := _JOINED.fullmatch(number)):
        before, number = [*before, joined[1]], joined[2]
    if not _NUMBER.fullmatch(number) or (not before and _BANNER_FOR.keys().isdisjoint(after)):
        return None
    if after[:1] in (["HWY"], ["HIGHWAY"]) and before:
        del after[0]
    banners = [word for word in (*before, *after) if word in _BANNER_FOR and _key(before) not in _KINDS]
    banners = banners or [word for word in after if word in _BANNER_FOR]
    left_over = {*banners, *["LOOP"] * bool(banners)}  # BUSINESS LOOP 94
    before, after = ([word for word in side if word not in left_over] for side in (before, after))
    if len(banners) > 1 or not all(word in v.DIRECTIONS for word in after):
        return None
    cut = int(bool(before) and before[0] in v.DIRECTIONS and _key(before) not in _KINDS)
    kind = _KINDS.get(_key(before[cut:]))
    if not (kind or (banners and not before[cut:])):
        return None
    return Route(kind, number, _BANNER_FOR[banners[0]] if banners else "", tuple(before[:cut]), tuple(after))


def read_route_number(words: Sequence[str]) -> Route | None:
    """Return the route of no stated kind that the words name, if they are only a number and its directionals."""
    others = [word for word in words if word not in v.DIRECTIONS]
    if len(others) != 1 or not _NUMBER.fullmatch(others[0]):
        return None
    position = words.index(others[0])
    return Route(None, others[0], before=tuple(words[:position]), after=tuple(words[position + 1 :]))


def near_routes(words: Sequence[str]) -> Iterator[list[str]]:
    """What a route's words may have meant, where they name nothing as they stand."""
    if (
        len(words) > 2
        and words[-2] in ("LOOP", "SPUR")
        and (words[0] == "STATE" or "".join(words[:-2]) in STATES)
    ):
        yield list(words[-2:])
    elif (route := read_route(words)) and route.kind:
        if route.banner:
            yield [*route.before, *route.kind.words, route.number, *route.after]
        if route.after:  # 99 E
            yield [*route.before, *route.kind.words, route.number + route.after[0]]
        if words[0] == "CO":
            yield ["COLORADO", route.number]
