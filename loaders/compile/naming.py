"""Spellings and streets: which ways of writing a name are one street, and the keys that find it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from zlib import crc32

import numpy as np

from index.records import SEPARATOR, Array, Column, distinct_rows, encode
from index.snapshot.names import NearNames
from index.snapshot.rows import PART_BITS
from index.snapshot.tables import Lexicon, Strings
from index.words.streets import NAME
from index.words.text import words_of
from loaders.compile.spellings import NAME_COLUMNS, Indexed, Spelling, spellings_of
from loaders.parts import Parts

LOTS = 128  # of spellings, each kept as one part, so that a new street makes new work of only its own lot
_NO_NAME = ("",) * len(NAME_COLUMNS)

Row = tuple[str, ...]


class Naming:
    """`spelling` and `street` are for the rows that it was given; 0 is no name."""

    def __init__(
        self, columns: Sequence[Column], aliases: Iterable[str], abbreviations: dict[str, str], parts: Parts
    ) -> None:
        codes, used = distinct_rows(columns)
        named = [row if words_of(row[0] or row[1 + NAME]) else _NO_NAME for row in used]
        as_rows = {alias: (alias, *_NO_NAME[1:]) for alias in aliases if words_of(alias)}
        rows = sorted({_NO_NAME, *named, *as_rows.values()})
        position = {row: at for at, row in enumerate(rows)}
        self.spelling = np.array([position[row] for row in named], np.int32)[codes]
        spellings = _worked_out(rows, abbreviations, parts)
        keys = _keys_of(spellings)
        self.wording = encode(each.wording for each in spellings)[0]
        identities = _with_numbers_in_digits(keys, spellings)
        streets = {key: street for street, key in enumerate(sorted(set(identities)))}
        self.street_count = len(streets)
        self.street_of = np.array([streets[key] for key in identities], np.int32)
        self.street = self.street_of[self.spelling]
        self.alias_street = {alias: int(self.street_of[position[row]]) for alias, row in as_rows.items()}
        uses = np.bincount(self.spelling, minlength=len(rows)).tolist()
        by_street: list[list[int]] = [[] for _ in streets]
        for at, street in enumerate(self.street_of.tolist()):
            by_street[street].append(at)
        usual = [
            max(own, key=lambda at: (uses[at] > 0, not spellings[at].is_whole, uses[at])) for own in by_street
        ]
        self.columns = {
            "spelling.street": self.street_of,
            "spelling.wording": self.wording,
            **Strings.pack("spelling.text", (each.text for each in spellings)),
            **Strings.pack("spelling.msag", (each.msag for each in spellings)),
            **Strings.pack("spelling.parts", (each.parts for each in spellings)),
            **Strings.pack("spelling.compared", (each.compared for each in spellings)),
            "street.spelling": np.array(usual, np.int32),
            **_index_columns(by_street, spellings, keys, uses),
        }


def _index_columns(
    by_street: list[list[int]], spellings: list[Spelling], keys: list[str], uses: list[int]
) -> dict[str, Array]:
    by_key, by_prefix, names = defaultdict(list), defaultdict(list), NameIndex()
    for street, own in enumerate(by_street[1:], 1):
        for at in own:
            by_key[keys[at]].append(street << PART_BITS)
        for at in _unlike(own, spellings):
            for key, omitted in spellings[at].partial_keys:
                by_key[key].append(street << PART_BITS | omitted)
            for name in spellings[at].names:
                names.add(name, [at])
            for typed in spellings[at].prefixes if uses[at] else ():
                by_prefix[typed].append(street)
    return (
        Lexicon.pack("street.keys", by_key)
        | names.columns("street.names")
        | Lexicon.pack("street.prefixes", by_prefix)
    )


def _unlike(own: list[int], spellings: list[Spelling]) -> Iterable[int]:
    """Of a street's spellings, those to index. Where the county gave the parts, our own split is not used."""
    if len(own) == 1:
        return own
    parted = [at for at in own if not spellings[at].is_whole] or own
    return {
        (spellings[at].parts.split(SEPARATOR)[NAME].upper(), spellings[at].compared): at for at in parted
    }.values()


class NameIndex:
    """What NearNames is packed from."""

    def __init__(self) -> None:
        self._items: dict[str, list[int]] = defaultdict(list)
        self._by_word: dict[str, list[str]] = defaultdict(list)

    def add(self, name: Indexed, items: list[int]) -> None:
        for form in name.forms:
            self._items[form] += items
        for word in name.words:
            self._by_word[word].append(name.forms[0])

    def columns(self, name: str) -> dict[str, Array]:
        return NearNames.pack(name, self._items, self._by_word)


def _worked_out(rows: list[Row], abbreviations: dict[str, str], parts: Parts) -> list[Spelling]:
    lots = defaultdict(list)
    for row in rows:
        lots[crc32((row[0] or row[1 + NAME]).encode()) % LOTS if parts.folder else 0].append(row)
    found: dict[Row, Spelling] = {}
    for lot in lots.values():
        found.update(zip(lot, parts.made_by(spellings_of, lot, abbreviations), strict=True))
    return [found[row] for row in rows]


def _keys_of(spellings: list[Spelling]) -> list[str]:
    """A name in one piece takes its key from a twin whose parts the county gave."""
    parted = {each.key for each in spellings if not each.is_whole} - {""}
    return [
        each.key_of_a_twin if each.key not in parted and each.key_of_a_twin in parted else each.key
        for each in spellings
    ]


def _with_numbers_in_digits(keys: list[str], spellings: list[Spelling]) -> list[str]:
    """The keys again, so that NINE MILE RD, NINEMILE RD and 9 MILE RD are one street."""
    digits_for = {
        key: each.key_in_digits for key, each in zip(keys, spellings, strict=True) if each.key_in_digits
    }
    first_key = {digits_for.get(key, key): key for key in sorted(keys, reverse=True)}
    return [first_key[digits_for.get(key, key)] for key in keys]
