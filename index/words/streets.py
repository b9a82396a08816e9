"""A street's name in NENA's eight parts: splitting one, and writing it short or in full."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from index.words import vocabulary as v
from index.words.keys import Speller
from index.words.text import fold, squeeze, words_of

_ELIDED = re.compile(r"(?i)\b[DL]['’]$")


class StreetName(NamedTuple):
    pre_modifier: str = ""
    pre_directional: str = ""
    pre_type: str = ""
    pre_separator: str = ""
    name: str = ""
    post_type: str = ""
    post_directional: str = ""
    post_modifier: str = ""

    @property
    def text(self) -> str:
        """DE L' and EGLISE join with no space."""
        text = " ".join(filter(None, self))
        if _ELIDED.search(before := self.pre_separator or self.pre_type):
            return text.replace(f"{before} ", before, 1)
        return text


STREET_PARTS = StreetName._fields
NAME = STREET_PARTS.index("name")


class ComparedParts(NamedTuple):
    """A street's parts other than its name, standardised for comparing with what was typed."""

    pre_directional: str
    pre_type: str
    post_type: str
    post_directional: str
    modifiers: str


def split_street(text: str, speller: Speller) -> StreetName:
    """The likeliest parts of a name that is written in one piece, each spelled as written.

    Something is always left for the name: NORTH ST is named NORTH, and AVENUE N is named N.
    """
    written = text.split()
    if written and (route := v.JOINED_ROUTE.fullmatch(fold(written[0]).replace("-", ""))):
        written[:1] = [written[0][: len(route[1])], written[0][-len(route[2]) :]]
    return _Splitter(written, speller).split()


class _Splitter:
    """Takes parts off both ends of a name until only the name proper is left."""

    def __init__(self, written: list[str], speller: Speller) -> None:
        self.written = written
        self.words = ["".join(words_of(word)) or word for word in written]
        self.speller = speller
        self.parts: dict[str, str] = {}

    def split(self) -> StreetName:
        self._take_post_modifier()
        self._take_pre_modifier()
        if self._has_post_directional():
            self._take_last("post_directional")
        if self._has_pre_directional():
            self._take_first("pre_directional")
        if length := self._pre_type_length():
            self._take_first("pre_type", length)
            self._take_separator()
        elif len(self.words) > 1 and self._type(-1):
            self._take_last("post_type")
        return StreetName(name=" ".join(self.written), **self.parts)

    def _type(self, position: int) -> str:
        return self.speller.types.get(self.words[position], "")

    def _take_first(self, part: str, length: int = 1) -> None:
        self.parts[part] = " ".join(self.written[:length])
        del self.written[:length], self.words[:length]

    def _take_last(self, part: str) -> None:
        self.parts[part] = self.written.pop()
        self.words.pop()

    def _take_post_modifier(self) -> None:
        words = self.words
        if len(words) > 2 and self.speller.whole(words[-1]) in v.POST_MODIFIERS:
            before = words[-2]
            if self._type(-2) in v.PLAIN_TYPES or before in v.COMPASS or before.isdecimal():
                self._take_last("post_modifier")

    def _take_pre_modifier(self) -> None:
        if len(self.words) > 3 and self.words[0] in v.PRE_MODIFIERS and self.words[1] in v.COMPASS:
            self._take_first("pre_modifier")

    def _has_post_directional(self) -> bool:
        words = self.words
        if len(words) < 2:
            return False
        if words[-1] not in v.DIRECTIONS:
            return len(words) > 2 and self.speller.key(words_of(" ".join(self.written))).endswith(">")
        if len(words[-1]) > 1 and len(words) > 2:
            return True
        # AVENUE N and S AVENUE N are lettered avenues, but SOUTH ST E and N ST E are not.
        rest = words[1:-1] if words[0] in v.DIRECTIONS and len(words) > 2 else words[:-1]
        whole = tuple(self.speller.whole(word) for word in rest)
        return whole not in v.ROUTES and whole not in (("AVENUE",), ("HIGHWAY",), ("ROUTE",))

    def _has_pre_directional(self) -> bool:
        words = self.words
        if len(words) < 2 or words[0] not in v.DIRECTIONS:
            return False
        if len(words) > 2 or not self._type(1):
            return True
        return words[0] in v.COMPASS and self._type(1) not in v.PLAIN_TYPES

    def _pre_type_length(self) -> int:
        words = self.words
        whole = [self.speller.whole(word) for word in words]
        for length in range(min(4, len(words) - 1), 0, -1):
            if tuple(whole[:length]) in v.ROUTES and v.is_route_id(words[length]):
                return length
        if len(words) < 2 or self._type(-1) in v.PLAIN_TYPES:
            return 0
        if self._type(0) in v.LEADING_TYPES:
            return 1
        if self._type(0) in v.SOMETIMES_LEADING_TYPES:
            could_be_saint = self._type(0) == "STREET"
            return int(v.is_route_id(words[1]) or not (self._type(-1) or could_be_saint))
        return 0

    def _take_separator(self) -> None:
        for separator in map(str.split, v.SEPARATORS):
            if self.words[: len(separator)] == separator and len(self.words) > len(separator):
                self._take_first("pre_separator", len(separator))
                return


def street_key(parts: Sequence[str], speller: Speller) -> str:
    """The key of a street whose parts are known."""
    before = words_of(" ".join(parts[:NAME]))
    name = words_of(parts[NAME])
    words = [*before, *name, *words_of(" ".join(parts[NAME + 1 :]))]
    is_literal = len(name) == 1 and (name[0] in v.DIRECTIONS or name[0] == "O")
    return speller.key(words, len(before) if is_literal else -1) if words else ""


def direction_of(text: str) -> str:
    """N, SW and so on, from any way of writing it; blank if it is no directional."""
    words = words_of(text)
    short = "".join(v.DIRECTIONS.get(word) or v.FRENCH_DIRECTIONS.get(word, "?") for word in words)
    return short if short in v.COMPASS else ""


def type_of(text: str, speller: Speller) -> str:
    """A type or a route's words in full: ROAD for Rd, COUNTY ROAD for CR."""
    whole = [speller.types.get(word, word) for word in words_of(text)]
    return v.ROUTES.get(tuple(whole)) or " ".join(whole)


def compared_parts(street: StreetName, speller: Speller) -> ComparedParts:
    modifiers = f"{street.pre_modifier} {street.post_modifier}".strip()
    return ComparedParts(
        street.pre_directional and direction_of(street.pre_directional),
        street.pre_type and type_of(street.pre_type, speller),
        street.post_type and type_of(street.post_type, speller),
        street.post_directional and direction_of(street.post_directional),
        modifiers and speller.name_key(modifiers),
    )


def name_forms(name: str, speller: Speller) -> set[str]:
    """A name as written and as standardised, since a slip can be made in either."""
    return {form for form in (squeeze(name), squeeze(speller.name_key(name))) if form}


def shortened_names(street: StreetName) -> list[str]:
    """A street's name without its directionals, without its type, and without both."""
    undirected = street._replace(pre_directional="", post_directional="")
    forms = (undirected, street._replace(post_type=""), undirected._replace(post_type=""))
    return list(dict.fromkeys(form.text for form in forms if form != street))


def abbreviated(street: StreetName, speller: Speller) -> StreetName:
    """The form that an MSAG uses: capitals, with USPS types and directionals."""
    capitals = StreetName(*map(fold, street))
    kind = type_of(street.post_type, speller)
    return capitals._replace(
        pre_directional=direction_of(street.pre_directional) or capitals.pre_directional,
        post_type=v.STANDARD_ABBREVIATION.get(kind, kind),
        post_directional=direction_of(street.post_directional) or capitals.post_directional,
    )


def spelled_out(street: StreetName, speller: Speller) -> StreetName:
    """The form that NG9-1-1 uses: types and directionals as whole words."""

    def direction(text: str) -> str:
        short = text and fold(text).replace(".", "")
        if short in v.FRENCH_DIRECTIONS and len(short) <= 2:
            return {"O": "Ouest", "NO": "Nord-Ouest", "SO": "Sud-Ouest"}[short]
        return v.COMPASS[short].title() if short in v.COMPASS else text

    def kind(text: str, leading: bool) -> str:
        words = words_of(text)
        whole = " ".join(speller.types.get(word, word) for word in words)
        if (
            whole == " ".join(words)
            and (len(whole) > 3 or whole in v.TYPES)
            and not (leading and whole.startswith("US "))
        ):
            return text
        if (leading and whole == "VIADUCT") or words in (["CENTRE"], ["HARBOUR"]):
            return text
        if leading and any(len(word) <= 4 and word not in v.TYPES for word in whole.split()):
            whole = type_of(text, speller).replace("US ", "UNITED STATES ")
        return whole.title().replace(" To ", " to ")

    return street._replace(
        pre_directional=direction(street.pre_directional),
        pre_type=street.pre_type and kind(street.pre_type, leading=True),
        post_type=kind(street.post_type, leading=False),
        post_directional=direction(street.post_directional),
    )
