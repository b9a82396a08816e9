"""Spellings and streets: which ways of writing a name are one street, and the keys that find it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from zlib import crc32

import numpy as np

from index.normalize.street_names import NAME_POSITION
from index.normalize.tokenizer import tokenize
from index.record_tables import SEPARATOR, Array, TextColumn, factorize, find_distinct_rows
from index.snapshot.fuzzy_name_index import FuzzyNameIndex
from index.snapshot.packed_tables import KeyIndex, PackedStrings
from index.snapshot.row_types import PART_BITS
from loaders.build_cache import BuildCache
from loaders.compile.street_spellings import (
    NAME_COLUMNS,
    AnalyzedSpelling,
    FuzzyIndexEntry,
    analyze_spellings,
)

CACHE_BUCKETS = (
    128  # of spellings, each kept as one part, so that a new street makes new work of only its own lot
)
_NO_NAME = ("",) * len(NAME_COLUMNS)

NameRow = tuple[str, ...]


class StreetNameTable:
    """`spelling` and `street` are for the rows that it was given; 0 is no name."""

    def __init__(
        self,
        columns: Sequence[TextColumn],
        aliases: Iterable[str],
        abbreviations: dict[str, str],
        parts: BuildCache,
    ) -> None:
        codes, used = find_distinct_rows(columns)
        named = [row if tokenize(row[0] or row[1 + NAME_POSITION]) else _NO_NAME for row in used]
        as_rows = {alias: (alias, *_NO_NAME[1:]) for alias in aliases if tokenize(alias)}
        rows = sorted({_NO_NAME, *named, *as_rows.values()})
        position = {row: at for at, row in enumerate(rows)}
        self.spelling = np.array([position[row] for row in named], np.int32)[codes]
        spellings = _analyze_with_cache(rows, abbreviations, parts)
        keys = _choose_keys(spellings)
        self.wording = factorize(each.wording for each in spellings)[0]
        identities = _merge_spelled_out_numbers(keys, spellings)
        streets = {key: street for street, key in enumerate(sorted(set(identities)))}
        self.street_count = len(streets)
        self.street_by_spelling = np.array([streets[key] for key in identities], np.int32)
        self.street = self.street_by_spelling[self.spelling]
        self.street_by_alias = {
            alias: int(self.street_by_spelling[position[row]]) for alias, row in as_rows.items()
        }
        uses = np.bincount(self.spelling, minlength=len(rows)).tolist()
        by_street: list[list[int]] = [[] for _ in streets]
        for at, street in enumerate(self.street_by_spelling.tolist()):
            by_street[street].append(at)
        usual = [
            max(own, key=lambda at: (uses[at] > 0, not spellings[at].is_unparsed, uses[at]))
            for own in by_street
        ]
        self.columns = {
            "spelling.street": self.street_by_spelling,
            "spelling.wording": self.wording,
            **PackedStrings.pack("spelling.text", (each.text for each in spellings)),
            **PackedStrings.pack("spelling.msag", (each.msag for each in spellings)),
            **PackedStrings.pack("spelling.parts", (each.parts for each in spellings)),
            **PackedStrings.pack("spelling.compared", (each.compared for each in spellings)),
            "street.spelling": np.array(usual, np.int32),
            **_build_index_columns(by_street, spellings, keys, uses),
        }


def _build_index_columns(
    by_street: list[list[int]], spellings: list[AnalyzedSpelling], keys: list[str], uses: list[int]
) -> dict[str, Array]:
    by_key, by_prefix, names = defaultdict(list), defaultdict(list), FuzzyIndexBuilder()
    for street, own in enumerate(by_street[1:], 1):
        for at in own:
            by_key[keys[at]].append(street << PART_BITS)
        for at in _choose_spellings_to_index(own, spellings):
            for key, omitted in spellings[at].partial_keys:
                by_key[key].append(street << PART_BITS | omitted)
            for name in spellings[at].names:
                names.add(name, [at])
            for typed in spellings[at].prefixes if uses[at] else ():
                by_prefix[typed].append(street)
    return (
        KeyIndex.pack("street.keys", by_key)
        | names.to_columns("street.names")
        | KeyIndex.pack("street.prefixes", by_prefix)
    )


def _choose_spellings_to_index(own: list[int], spellings: list[AnalyzedSpelling]) -> Iterable[int]:
    """Of a street's spellings, those to index. Where the county gave the parts, our own split is not used."""
    if len(own) == 1:
        return own
    parted = [at for at in own if not spellings[at].is_unparsed] or own
    return {
        (spellings[at].parts.split(SEPARATOR)[NAME_POSITION].upper(), spellings[at].compared): at
        for at in parted
    }.values()


class FuzzyIndexBuilder:
    """What NearNames is packed from."""

    def __init__(self) -> None:
        self._items: dict[str, list[int]] = defaultdict(list)
        self._by_word: dict[str, list[str]] = defaultdict(list)

    def add(self, name: FuzzyIndexEntry, items: list[int]) -> None:
        for form in name.forms:
            self._items[form] += items
        for word in name.words:
            self._by_word[word].append(name.forms[0])

    def to_columns(self, name: str) -> dict[str, Array]:
        return FuzzyNameIndex.pack(name, self._items, self._by_word)


def _analyze_with_cache(
    rows: list[NameRow], abbreviations: dict[str, str], parts: BuildCache
) -> list[AnalyzedSpelling]:
    lots = defaultdict(list)
    for row in rows:
        lots[
            crc32((row[0] or row[1 + NAME_POSITION]).encode()) % CACHE_BUCKETS if parts.folder else 0
        ].append(row)
    found: dict[NameRow, AnalyzedSpelling] = {}
    for lot in lots.values():
        found.update(zip(lot, parts.call(analyze_spellings, lot, abbreviations), strict=True))
    return [found[row] for row in rows]


def _choose_keys(spellings: list[AnalyzedSpelling]) -> list[str]:
    """A name in one piece takes its key from a twin whose parts the county gave."""
    parted = {each.key for each in spellings if not each.is_unparsed} - {""}
    return [
        each.twin_key if each.key not in parted and each.twin_key in parted else each.key
        for each in spellings
    ]


def _merge_spelled_out_numbers(keys: list[str], spellings: list[AnalyzedSpelling]) -> list[str]:
    """The keys again, so that NINE MILE RD, NINEMILE RD and 9 MILE RD are one street."""
    digits_for = {
        key: each.key_in_digits for key, each in zip(keys, spellings, strict=True) if each.key_in_digits
    }
    first_key = {digits_for.get(key, key): key for key in sorted(keys, reverse=True)}
    return [first_key[digits_for.get(key, key)] for key in keys]
