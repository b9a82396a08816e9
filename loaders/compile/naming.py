"""Spellings and streets: which ways of writing a name are one street, and the keys that find it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

import numpy as np

from index.records import SEPARATOR, Array, Column, distinct_rows
from index.snapshot.names import INITIALS, NearNames
from index.snapshot.rows import PART_BITS, RESPACED
from index.snapshot.tables import Lexicon, Strings
from index.snapshot.upgrade import wording_codes
from index.words import vocabulary as v
from index.words.keys import Speller
from index.words.numerals import CARDINALS, in_digits
from index.words.people import initials_of, own_names
from index.words.streets import (
    NAME,
    STREET_PARTS,
    StreetName,
    abbreviated,
    compared_parts,
    name_forms,
    split_street,
    street_key,
)
from index.words.text import words_of

NAME_COLUMNS = ("street", *STREET_PARTS, "msag_street")
_PRE_TYPE, _SEPARATOR = STREET_PARTS.index("pre_type"), STREET_PARTS.index("pre_separator")
_POST_TYPE = STREET_PARTS.index("post_type")
# People put these on either side of the part that follows: N OLD MAIN ST, and BIG RUN SOUTH RD.
_SWAPPED = (STREET_PARTS.index("pre_modifier"), _POST_TYPE)
_NO_NAME = ("",) * len(NAME_COLUMNS)


class Naming:
    """`spelling` and `street` are for the rows that it was given; 0 is no name."""

    def __init__(self, columns: Sequence[Column], aliases: Iterable[str], speller: Speller) -> None:
        self._speller = speller
        codes, used = distinct_rows(columns)
        named = [row if words_of(row[0] or row[1 + NAME]) else _NO_NAME for row in used]
        as_rows = {alias: (alias, *_NO_NAME[1:]) for alias in aliases if words_of(alias)}
        self._rows = sorted({_NO_NAME, *named, *as_rows.values()})
        position = {row: at for at, row in enumerate(self._rows)}
        self.spelling = np.array([position[row] for row in named], np.int32)[codes]
        self._names, self._keys = self._split()
        self._texts = [row[0] or name.text for row, name in zip(self._rows, self._names, strict=True)]
        self.wording = wording_codes(self._texts, speller)
        identities = self._with_numbers_in_digits()
        streets = {key: street for street, key in enumerate(sorted(set(identities)))}
        self.street_count = len(streets)
        self.street_of = np.array([streets[key] for key in identities], np.int32)
        self.street = self.street_of[self.spelling]
        self.alias_street = {alias: int(self.street_of[position[row]]) for alias, row in as_rows.items()}
        self._uses = np.bincount(self.spelling, minlength=len(self._rows)).tolist()

    def _split(self) -> tuple[list[StreetName], list[str]]:
        """A name in one piece takes its key from a twin whose parts the county gave."""
        speller = self._speller
        names = [StreetName(*row[1:-1]) for row in self._rows]
        keys = [
            "" if row[0] else street_key(name, speller) for row, name in zip(self._rows, names, strict=True)
        ]
        parted = set(keys)
        for at, row in enumerate(self._rows):
            if row[0]:
                names[at] = split_street(row[0], speller)
                keys[at] = street_key(names[at], speller)
                if keys[at] not in parted and any(len(w) > 2 and w in v.DIRECTIONS for w in words_of(row[0])):
                    is_named_so = words_of(names[at].name)[0] in v.DIRECTIONS
                    plain = speller.key(words_of(row[0]))
                    keys[at] = plain if is_named_so and plain in parted else keys[at]
        return names, keys

    def _with_numbers_in_digits(self) -> list[str]:
        """The keys again, so that NINE MILE RD, NINEMILE RD and 9 MILE RD are one street."""
        digits_for = {
            key: street_key([" ".join(in_digits(words_of(part))) for part in name], self._speller)
            for key, name in zip(self._keys, self._names, strict=True)
            if not CARDINALS.keys().isdisjoint(words_of(name.name))
        }
        first_key = {digits_for.get(key, key): key for key in sorted(self._keys, reverse=True)}
        return [first_key[digits_for.get(key, key)] for key in self._keys]

    def columns(self) -> dict[str, Array]:
        speller, names, rows = self._speller, self._names, self._rows
        compared = [SEPARATOR.join(compared_parts(name, speller)) for name in names]
        by_street: dict[int, list[int]] = defaultdict(list)
        for spelling, street in enumerate(self.street_of.tolist()):
            by_street[street].append(spelling)
        usual = [
            max(by_street[s], key=lambda at: (self._uses[at] > 0, not rows[at][0], self._uses[at]))
            for s in range(self.street_count)
        ]
        index = _NameIndex(speller)
        for street in range(1, self.street_count):
            spellings = by_street[street]
            # Where the county gave the parts, our own split of the same name is not used.
            parted = [at for at in spellings if not rows[at][0]] or spellings
            for key in {self._keys[at] for at in spellings}:
                index.keys[key].append(street << PART_BITS)
            for at in {(names[at].name.upper(), compared[at]): at for at in parted}.values():
                index.add(street, at, names[at], official=self._uses[at] > 0)
        return {
            "spelling.street": self.street_of,
            "spelling.wording": self.wording,
            **Strings.pack("spelling.text", self._texts),
            **Strings.pack(
                "spelling.msag",
                (row[-1] or abbreviated(name, speller).text for row, name in zip(rows, names, strict=True)),
            ),
            **Strings.pack("spelling.parts", map(SEPARATOR.join, names)),
            **Strings.pack("spelling.compared", compared),
            "street.spelling": np.array(usual, np.int32),
            **Lexicon.pack("street.keys", index.keys),
            **NearNames.pack("street.names", index.names, index.words),
            **Lexicon.pack("street.prefixes", index.prefixes),
        }


class _NameIndex:
    def __init__(self, speller: Speller) -> None:
        self._speller = speller
        self._forms: dict[str, set[str]] = {}
        self.keys: dict[str, list[int]] = defaultdict(list)
        self.names: dict[str, list[int]] = defaultdict(list)
        self.words: dict[str, set[str]] = defaultdict(set)
        self.prefixes: dict[str, list[int]] = defaultdict(list)

    def add(self, street: int, spelling: int, name: StreetName, *, official: bool) -> None:
        parts = [words_of(part) if part else [] for part in name]
        for key, omitted in self._partial_keys(parts):
            self.keys[key].append(street << PART_BITS | omitted)
        # A type that is the county's own, such as YARD, is taken for part of the name when it is typed.
        is_unknown = parts[_POST_TYPE] and parts[_POST_TYPE][-1] not in self._speller.types
        for text in (name.name, *[f"{name.name} {name.post_type}"] * bool(is_unknown)):
            if text not in self._forms:
                self._forms[text] = index_name(text, self._speller, self.words)
            for form in self._forms[text]:
                self.names[form].append(spelling)
        if official:
            for start in {0, *(at for at in (_PRE_TYPE, NAME) if any(parts[:at]))}:
                for typed in ways_to_type([word for part in parts[start:] for word in part]):
                    self.prefixes[typed].append(street)

    def _partial_keys(self, parts: list[list[str]]) -> Iterator[tuple[str, int]]:
        """A key for each choice of parts to leave out, and which those are."""
        key, name = self._speller.key, parts[NAME]
        is_literal = len(name) == 1 and (name[0] in v.DIRECTIONS or name[0] == "O")
        optional = [at for at, words in enumerate(parts) if words and at != NAME]
        for count in range(len(optional) + 1):
            for left_out in combinations(optional, count):
                if _PRE_TYPE in left_out and parts[_SEPARATOR] and _SEPARATOR not in left_out:
                    continue
                omitted = sum(1 << at for at in left_out)
                kept = [[] if at in left_out else words for at, words in enumerate(parts)]
                words, start = [word for part in kept for word in part], sum(map(len, kept[:NAME]))
                if count:
                    yield key(words, start if is_literal else -1), omitted
                if len(name) > 1 and len(name[0]) > 2 and name[0] in v.DIRECTIONS:
                    yield key(words, start), omitted | RESPACED  # WESTEND for WEST END
                for at in _SWAPPED:
                    if kept[at] and kept[at + 1] and not is_literal:
                        swapped = [*kept[:at], kept[at + 1], kept[at], *kept[at + 2 :]]
                        yield key([word for part in swapped for word in part]), omitted | RESPACED
                route = kept[_PRE_TYPE] and v.ROUTES.get(tuple(map(self._speller.whole, kept[_PRE_TYPE])))
                if route and route.split()[-1] in v.TYPES:  # HWY 79 for US HIGHWAY 79
                    kept[_PRE_TYPE] = route.split()[-1:]
                    yield key([word for part in kept for word in part]), omitted | 1 << _PRE_TYPE


def index_name(name: str, speller: Speller, by_word: dict[str, set[str]]) -> set[str]:
    """The forms under which a name is looked for; it is also entered under each of its words, and its initials."""
    forms, words = name_forms(name, speller), words_of(name)
    number = speller.key(words)
    if number.isdecimal() and int(number) in v.ORDINAL_WORDS and not name.isdecimal():
        forms |= {v.ORDINAL_WORDS[int(number)], v.ordinal(int(number))}
    if len(words) > 1 and forms:
        for word in words:
            by_word[speller.whole(word)].add(min(forms))
        if initials := initials_of(own_names(words)):
            by_word[INITIALS + initials].add(min(forms))
    return forms


def ways_to_type(words: list[str]) -> set[str]:
    """A name as written, in full, and as abbreviated as it can be."""
    whole = [v.COMPASS.get(word) or v.ANYWHERE.get(word, word) for word in words]
    short = [v.DIRECTIONS.get(word) or v.STANDARD_ABBREVIATION.get(word, word) for word in whole]
    ways = {" ".join(words), " ".join(whole), " ".join(short)}
    if len(words) > 1 and words[0] in ("ST", "SAINT"):
        ways |= {" ".join([saint, *words[1:]]) for saint in ("ST", "SAINT")}
    if (number := int(v.ORDINALS.get(words[0], 0))) in v.ORDINAL_WORDS:
        ways |= {" ".join([form, *words[1:]]) for form in (v.ordinal(number), v.ORDINAL_WORDS[number])}
    return ways
