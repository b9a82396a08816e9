"""A street's name in NENA's eight parts: splitting one, and writing it short or in full."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from index.normalize import vocabulary as v
from index.normalize.name_keys import NameNormalizer
from index.normalize.tokenizer import fold_text, to_alphanumeric, tokenize

_FRENCH_ELISION = re.compile(r"(?i)\b[DL]['’]$")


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
        if _FRENCH_ELISION.search(before := self.pre_separator or self.pre_type):
            return text.replace(f"{before} ", before, 1)
        return text


STREET_PARTS = StreetName._fields
NAME_POSITION = STREET_PARTS.index("name")


class StandardizedParts(NamedTuple):
    """A street's parts other than its name, standardised for comparing with what was typed."""

    pre_directional: str
    pre_type: str
    post_type: str
    post_directional: str
    modifiers: str


def split_street(text: str, speller: NameNormalizer) -> StreetName:
    """The likeliest parts of a name that is written in one piece, each spelled as written.

    Something is always left for the name: NORTH ST is named NORTH, and AVENUE N is named N.
    """
    written = text.split()
    if written and (route := v.JOINED_ROUTE.fullmatch(fold_text(written[0]).replace("-", ""))):
        written[:1] = [written[0][: len(route[1])], written[0][-len(route[2]) :]]
    return _StreetNameSplitter(written, speller).split()


class _StreetNameSplitter:
    """Takes parts off both ends of a name until only the name proper is left."""

    def __init__(self, written: list[str], speller: NameNormalizer) -> None:
        self.written = written
        self.words = ["".join(tokenize(word)) or word for word in written]
        self.normalizer = speller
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
        elif len(self.words) > 1 and self._street_type_at(-1):
            self._take_last("post_type")
        return StreetName(name=" ".join(self.written), **self.parts)

    def _street_type_at(self, position: int) -> str:
        return self.normalizer.street_types.get(self.words[position], "")

    def _take_first(self, part: str, length: int = 1) -> None:
        self.parts[part] = " ".join(self.written[:length])
        del self.written[:length], self.words[:length]

    def _take_last(self, part: str) -> None:
        self.parts[part] = self.written.pop()
        self.words.pop()

    def _take_post_modifier(self) -> None:
        words = self.words
        if len(words) > 2 and self.normalizer.expand_word(words[-1]) in v.POST_MODIFIERS:
            before = words[-2]
            if self._street_type_at(-2) in v.COMMON_TYPES or before in v.COMPASS_NAMES or before.isdecimal():
                self._take_last("post_modifier")

    def _take_pre_modifier(self) -> None:
        if len(self.words) > 3 and self.words[0] in v.PRE_MODIFIERS and self.words[1] in v.COMPASS_NAMES:
            self._take_first("pre_modifier")

    def _has_post_directional(self) -> bool:
        words = self.words
        if len(words) < 2:
            return False
        if words[-1] not in v.DIRECTIONALS:
            return len(words) > 2 and self.normalizer.key_for_words(
                tokenize(" ".join(self.written))
            ).endswith(">")
        if len(words[-1]) > 1 and len(words) > 2:
            return True
        # AVENUE N and S AVENUE N are lettered avenues, but SOUTH ST E and N ST E are not.
        rest = words[1:-1] if words[0] in v.DIRECTIONALS and len(words) > 2 else words[:-1]
        whole = tuple(self.normalizer.expand_word(word) for word in rest)
        return whole not in v.ROUTE_TYPES and whole not in (("AVENUE",), ("HIGHWAY",), ("ROUTE",))

    def _has_pre_directional(self) -> bool:
        words = self.words
        if len(words) < 2 or words[0] not in v.DIRECTIONALS:
            return False
        if len(words) > 2 or not self._street_type_at(1):
            return True
        return words[0] in v.COMPASS_NAMES and self._street_type_at(1) not in v.COMMON_TYPES

    def _pre_type_length(self) -> int:
        words = self.words
        whole = [self.normalizer.expand_word(word) for word in words]
        for length in range(min(4, len(words) - 1), 0, -1):
            if tuple(whole[:length]) in v.ROUTE_TYPES and v.is_route_id(words[length]):
                return length
        if len(words) < 2 or self._street_type_at(-1) in v.COMMON_TYPES:
            return 0
        if self._street_type_at(0) in v.LEADING_TYPES:
            return 1
        if self._street_type_at(0) in v.SOMETIMES_LEADING_TYPES:
            could_be_saint = self._street_type_at(0) == "STREET"
            return int(v.is_route_id(words[1]) or not (self._street_type_at(-1) or could_be_saint))
        return 0

    def _take_separator(self) -> None:
        for separator in map(str.split, v.PRE_TYPE_SEPARATORS):
            if self.words[: len(separator)] == separator and len(self.words) > len(separator):
                self._take_first("pre_separator", len(separator))
                return


def street_key(parts: Sequence[str], speller: NameNormalizer) -> str:
    """The key of a street whose parts are known."""
    before = tokenize(" ".join(parts[:NAME_POSITION]))
    name = tokenize(parts[NAME_POSITION])
    words = [*before, *name, *tokenize(" ".join(parts[NAME_POSITION + 1 :]))]
    is_literal = len(name) == 1 and (name[0] in v.DIRECTIONALS or name[0] == "O")
    return speller.key_for_words(words, len(before) if is_literal else -1) if words else ""


def standardize_directional(text: str) -> str:
    """N, SW and so on, from any way of writing it; blank if it is no directional."""
    words = tokenize(text)
    short = "".join(v.DIRECTIONALS.get(word) or v.FRENCH_DIRECTIONALS.get(word, "?") for word in words)
    return short if short in v.COMPASS_NAMES else ""


def standardize_street_type(text: str, speller: NameNormalizer) -> str:
    """A type or a route's words in full: ROAD for Rd, COUNTY ROAD for CR."""
    whole = [speller.street_types.get(word, word) for word in tokenize(text)]
    return v.ROUTE_TYPES.get(tuple(whole)) or " ".join(whole)


def standardize_parts(street: StreetName, speller: NameNormalizer) -> StandardizedParts:
    modifiers = f"{street.pre_modifier} {street.post_modifier}".strip()
    return StandardizedParts(
        street.pre_directional and standardize_directional(street.pre_directional),
        street.pre_type and standardize_street_type(street.pre_type, speller),
        street.post_type and standardize_street_type(street.post_type, speller),
        street.post_directional and standardize_directional(street.post_directional),
        modifiers and speller.key_for_name(modifiers),
    )


def fuzzy_match_forms(name: str, speller: NameNormalizer) -> set[str]:
    """A name as written and as standardised, since a slip can be made in either."""
    return {form for form in (to_alphanumeric(name), to_alphanumeric(speller.key_for_name(name))) if form}


def list_shortened_names(street: StreetName) -> list[str]:
    """A street's name without its directionals, without its type, and without both."""
    undirected = street._replace(pre_directional="", post_directional="")
    forms = (undirected, street._replace(post_type=""), undirected._replace(post_type=""))
    return list(dict.fromkeys(form.text for form in forms if form != street))


def abbreviate_street(street: StreetName, speller: NameNormalizer) -> StreetName:
    """The form that an MSAG uses: capitals, with USPS types and directionals."""
    capitals = StreetName(*map(fold_text, street))
    kind = standardize_street_type(street.post_type, speller)
    return capitals._replace(
        pre_directional=standardize_directional(street.pre_directional) or capitals.pre_directional,
        post_type=v.STANDARD_ABBREVIATIONS.get(kind, kind),
        post_directional=standardize_directional(street.post_directional) or capitals.post_directional,
    )


def spell_out_street(street: StreetName, speller: NameNormalizer) -> StreetName:
    """The form that NG9-1-1 uses: types and directionals as whole words."""

    def direction(text: str) -> str:
        short = text and fold_text(text).replace(".", "")
        if short in v.FRENCH_DIRECTIONALS and len(short) <= 2:
            return {"O": "Ouest", "NO": "Nord-Ouest", "SO": "Sud-Ouest"}[short]
        return v.COMPASS_NAMES[short].title() if short in v.COMPASS_NAMES else text

    def kind(text: str, leading: bool) -> str:
        words = tokenize(text)
        whole = " ".join(speller.street_types.get(word, word) for word in words)
        if (
            whole == " ".join(words)
            and (len(whole) > 3 or whole in v.STREET_TYPES)
            and not (leading and whole.startswith("US "))
        ):
            return text
        if (leading and whole == "VIADUCT") or words in (["CENTRE"], ["HARBOUR"]):
            return text
        if leading and any(len(word) <= 4 and word not in v.STREET_TYPES for word in whole.split()):
            whole = standardize_street_type(text, speller).replace("US ", "UNITED STATES ")
        return whole.title().replace(" To ", " to ")

    return street._replace(
        pre_directional=direction(street.pre_directional),
        pre_type=street.pre_type and kind(street.pre_type, leading=True),
        post_type=kind(street.post_type, leading=False),
        post_directional=direction(street.post_directional),
    )
