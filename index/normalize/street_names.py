"""Splits a street name into NENA's eight parts, and writes those parts as a key, abbreviated or in full."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from index.normalize import vocabulary
from index.normalize.name_keys import NO_LITERAL, NameNormalizer
from index.normalize.tokenizer import fold_text, to_alphanumeric, tokenize

_FRENCH_ELISION = re.compile(r"(?i)\b[DL]['’]$")
_FRENCH_DIRECTIONAL_NAMES = {"O": "Ouest", "NO": "Nord-Ouest", "SO": "Sud-Ouest"}
_TYPES_BEFORE_A_LETTER = (("AVENUE",), ("HIGHWAY",), ("ROUTE",))
_CANADIAN_SPELLINGS = (["CENTRE"], ["HARBOUR"])


class StreetName(NamedTuple):
    """A street name in NENA's eight parts."""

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
        """The whole name. The parts are joined with spaces, except after a French elision such as DE L'."""
        text = " ".join(filter(None, self))
        before_name = self.pre_separator or self.pre_type
        if _FRENCH_ELISION.search(before_name):
            return text.replace(f"{before_name} ", before_name, 1)
        return text


STREET_PARTS = StreetName._fields
NAME_POSITION = STREET_PARTS.index("name")


class StandardizedParts(NamedTuple):
    """A street's parts other than its name, standardized for comparing with what was typed."""

    pre_directional: str
    pre_type: str
    post_type: str
    post_directional: str
    modifiers: str


def split_street(text: str, normalizer: NameNormalizer) -> StreetName:
    """Split a whole street name into its likeliest parts, each spelled as it was written.

    Something is always left for the name: NORTH ST is named NORTH, and AVENUE N is named N.
    """
    written = text.split()
    if written:
        first = written[0]
        if route := vocabulary.JOINED_ROUTE.fullmatch(fold_text(first).replace("-", "")):  # I-70 or I70
            written[:1] = [first[: len(route[1])], first[-len(route[2]) :]]
    return _StreetNameSplitter(written, normalizer).split()


class _StreetNameSplitter:
    """Takes parts off both ends of a street name until only the name itself is left."""

    def __init__(self, written: list[str], normalizer: NameNormalizer) -> None:
        self.written = written  # the words that are left, as they were written
        self.words = ["".join(tokenize(word)) or word for word in written]  # the same words, folded
        self.normalizer = normalizer
        self.parts: dict[str, str] = {}

    def split(self) -> StreetName:
        """Return the parts.

        They are taken from the outside in, so each step sees only what the others left.
        """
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
        """Return the street type that a word stands for, in full, or an empty string."""
        return self.normalizer.street_types.get(self.words[position], "")

    def _take_first(self, part: str, length: int = 1) -> None:
        self.parts[part] = " ".join(self.written[:length])
        del self.written[:length], self.words[:length]

    def _take_last(self, part: str) -> None:
        self.parts[part] = self.written.pop()
        self.words.pop()

    def _take_post_modifier(self) -> None:
        """Take a modifier that follows a street type, a directional or a route number, as in OAK ST EXT."""
        words = self.words
        if len(words) <= 2 or self.normalizer.expand_word(words[-1]) not in vocabulary.POST_MODIFIERS:
            return
        follows_type = self._street_type_at(-2) in vocabulary.COMMON_TYPES
        if follows_type or words[-2] in vocabulary.COMPASS_NAMES or words[-2].isdecimal():
            self._take_last("post_modifier")

    def _take_pre_modifier(self) -> None:
        """Take a modifier that a directional separates from the name, as in OLD N MAIN ST."""
        words = self.words
        if len(words) > 3 and words[0] in vocabulary.PRE_MODIFIERS and words[1] in vocabulary.COMPASS_NAMES:
            self._take_first("pre_modifier")

    def _has_post_directional(self) -> bool:
        words = self.words
        if len(words) < 2:
            return False
        if words[-1] not in vocabulary.DIRECTIONALS:
            # The key ends with a directional's mark if the last word is a French directional.
            return len(words) > 2 and self.normalizer.key_for_name(" ".join(self.written)).endswith(">")
        if len(words[-1]) > 1 and len(words) > 2:
            return True
        # AVENUE N and S AVENUE N are lettered avenues, but SOUTH ST E and N ST E are not.
        rest = words[1:-1] if words[0] in vocabulary.DIRECTIONALS and len(words) > 2 else words[:-1]
        expanded = tuple(map(self.normalizer.expand_word, rest))
        return expanded not in vocabulary.ROUTE_TYPES and expanded not in _TYPES_BEFORE_A_LETTER

    def _has_pre_directional(self) -> bool:
        words = self.words
        if len(words) < 2 or words[0] not in vocabulary.DIRECTIONALS:
            return False
        if len(words) > 2 or not self._street_type_at(1):
            return True
        # N PARK has a directional, but in NORTH PARK and N ST the first word is the name.
        return words[0] in vocabulary.COMPASS_NAMES and self._street_type_at(1) not in vocabulary.COMMON_TYPES

    def _pre_type_length(self) -> int:
        """Return how many of the first words are a type that comes before the name, or 0."""
        words = self.words
        expanded = tuple(map(self.normalizer.expand_word, words))
        for length in range(min(vocabulary.MAX_ROUTE_TYPE_WORDS, len(words) - 1), 0, -1):
            if expanded[:length] in vocabulary.ROUTE_TYPES and vocabulary.is_route_id(words[length]):
                return length
        return 1 if len(words) > 1 and self._starts_with_street_type() else 0

    def _starts_with_street_type(self) -> bool:
        first_type, last_type = self._street_type_at(0), self._street_type_at(-1)
        if last_type in vocabulary.COMMON_TYPES:
            return False
        if first_type in vocabulary.SOMETIMES_LEADING_TYPES:
            could_be_saint = first_type == "STREET"
            return vocabulary.is_route_id(self.words[1]) or not (last_type or could_be_saint)
        return first_type in vocabulary.LEADING_TYPES

    def _take_separator(self) -> None:
        for separator in map(str.split, vocabulary.PRE_TYPE_SEPARATORS):
            if self.words[: len(separator)] == separator and len(self.words) > len(separator):
                self._take_first("pre_separator", len(separator))
                return


def street_key(parts: Sequence[str], normalizer: NameNormalizer) -> str:
    """Return the key of a street whose eight parts are known.

    A name such as the S of S ST is not a directional.
    """
    before_name = tokenize(" ".join(parts[:NAME_POSITION]))
    name = tokenize(parts[NAME_POSITION])
    words = [*before_name, *name, *tokenize(" ".join(parts[NAME_POSITION + 1 :]))]
    if not words:
        return ""
    name_is_directional = len(name) == 1 and (name[0] in vocabulary.DIRECTIONALS or name[0] == "O")
    return normalizer.key_for_words(words, len(before_name) if name_is_directional else NO_LITERAL)


def standardize_directional(text: str) -> str:
    """Return N, SW and so on for any English or French spelling of a directional, or else an empty string."""
    short = "".join(
        vocabulary.DIRECTIONALS.get(word) or vocabulary.FRENCH_DIRECTIONALS.get(word, "?")
        for word in tokenize(text)
    )
    return short if short in vocabulary.COMPASS_NAMES else ""


def standardize_street_type(text: str, normalizer: NameNormalizer) -> str:
    """Return a street type or a route type in full: ROAD for Rd, COUNTY ROAD for CR."""
    expanded = [normalizer.street_types.get(word, word) for word in tokenize(text)]
    return vocabulary.ROUTE_TYPES.get(tuple(expanded)) or " ".join(expanded)


def standardize_parts(street: StreetName, normalizer: NameNormalizer) -> StandardizedParts:
    """Return a street's directionals, types and modifiers in standard form. Blank parts stay blank."""
    modifiers = f"{street.pre_modifier} {street.post_modifier}".strip()
    return StandardizedParts(
        street.pre_directional and standardize_directional(street.pre_directional),
        street.pre_type and standardize_street_type(street.pre_type, normalizer),
        street.post_type and standardize_street_type(street.post_type, normalizer),
        street.post_directional and standardize_directional(street.post_directional),
        modifiers and normalizer.key_for_name(modifiers),
    )


def fuzzy_match_forms(name: str, normalizer: NameNormalizer) -> set[str]:
    """Return a name as written and as standardized, since a typo can be made in either form."""
    forms = (to_alphanumeric(name), to_alphanumeric(normalizer.key_for_name(name)))
    return {form for form in forms if form}


def list_shortened_names(street: StreetName) -> list[str]:
    """Return a street's name without its directionals, without its type, and without both."""
    undirected = street._replace(pre_directional="", post_directional="")
    forms = (undirected, street._replace(post_type=""), undirected._replace(post_type=""))
    return list(dict.fromkeys(form.text for form in forms if form != street))


def abbreviate_street(street: StreetName, normalizer: NameNormalizer) -> StreetName:
    """Return a street name as an MSAG writes it: in capitals, with USPS types and directionals."""
    capitals = StreetName(*map(fold_text, street))
    street_type = standardize_street_type(street.post_type, normalizer)
    return capitals._replace(
        pre_directional=standardize_directional(street.pre_directional) or capitals.pre_directional,
        post_type=vocabulary.STANDARD_ABBREVIATIONS.get(street_type, street_type),
        post_directional=standardize_directional(street.post_directional) or capitals.post_directional,
    )


def spell_out_street(street: StreetName, normalizer: NameNormalizer) -> StreetName:
    """Return a street name as NG9-1-1 writes it, with its types and directionals in full."""
    return street._replace(
        pre_directional=_spell_out_directional(street.pre_directional),
        pre_type=street.pre_type and _spell_out_type(street.pre_type, normalizer, is_leading=True),
        post_type=_spell_out_type(street.post_type, normalizer, is_leading=False),
        post_directional=_spell_out_directional(street.post_directional),
    )


def _spell_out_directional(text: str) -> str:
    short = text and fold_text(text).replace(".", "")
    if short in vocabulary.COMPASS_NAMES:
        return vocabulary.COMPASS_NAMES[short].title()
    return _FRENCH_DIRECTIONAL_NAMES.get(short, text)


def _spell_out_type(text: str, normalizer: NameNormalizer, *, is_leading: bool) -> str:
    """Return a street type in full and in title case.

    One that is already in full keeps the county's spelling.
    """
    words = tokenize(text)
    expanded = " ".join(normalizer.street_types.get(word, word) for word in words)
    is_in_full = expanded == " ".join(words) and (len(expanded) > 3 or expanded in vocabulary.STREET_TYPES)
    if is_in_full and not (is_leading and expanded.startswith("US ")):
        return text
    is_spanish_via = is_leading and expanded == "VIADUCT"
    if is_spanish_via or words in _CANADIAN_SPELLINGS:
        return text
    if is_leading and any(map(_is_route_abbreviation, expanded.split())):
        expanded = standardize_street_type(text, normalizer).replace("US ", "UNITED STATES ")
    return expanded.title().replace(" To ", " to ")


def _is_route_abbreviation(word: str) -> bool:
    """Return whether a word in a leading type looks like CR, CO or CNTY."""
    return len(word) <= 4 and word not in vocabulary.STREET_TYPES
