"""Groups the spellings of street names into streets, and builds the indexes that find a street by name.

A spelling is one way in which the data writes a name, such as "N Main St" or "NORTH MAIN STREET". The
spellings that have the same key are one street, whichever towns they are in.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from zlib import crc32

import numpy as np

from index.normalize.name_keys import NameNormalizer
from index.normalize.street_names import NAME_POSITION
from index.normalize.tokenizer import tokenize
from index.record_tables import SEPARATOR, Array, TextColumn, find_distinct_rows
from index.snapshot.fuzzy_name_index import FuzzyNameIndex
from index.snapshot.packed_tables import KeyIndex, PackedStrings
from index.snapshot.row_types import PART_BITS
from index.snapshot.upgrade import wording_codes
from loaders.build_cache import BuildCache
from loaders.compile.street_spellings import (
    NAME_COLUMNS,
    AnalyzedSpelling,
    FuzzyIndexEntry,
    NameRow,
    analyze_spellings,
)

# Spellings are cached in this many buckets, so that a new street invalidates only its own bucket.
CACHE_BUCKETS = 128
_NO_NAME = ("",) * len(NAME_COLUMNS)


class StreetNameTable:
    """Numbers every spelling and street in the data, aliases included. Number 0 means no name.

    `spelling` and `street` have an item for each input row, and `wording` and `street_by_spelling` have
    one for each spelling. `columns` holds the snapshot columns.
    """

    def __init__(
        self,
        columns: Sequence[TextColumn],
        aliases: Iterable[str],
        abbreviations: dict[str, str],
        cache: BuildCache,
    ) -> None:
        rows, self.spelling, spelling_by_alias = _number_spellings(columns, aliases)
        spellings = _analyze_with_cache(rows, abbreviations, cache)
        self.wording = wording_codes((spelling.text for spelling in spellings), NameNormalizer(abbreviations))

        keys = _choose_keys(spellings)
        street_keys = _merge_spelled_out_numbers(keys, spellings)
        street_by_key = {key: street for street, key in enumerate(sorted(set(street_keys)))}
        self.street_count = len(street_by_key)
        self.street_by_spelling = np.array([street_by_key[key] for key in street_keys], np.int32)
        self.street = self.street_by_spelling[self.spelling]
        self.street_by_alias = {
            alias: int(self.street_by_spelling[code]) for alias, code in spelling_by_alias.items()
        }
        self.columns = self._build_columns(spellings, keys)

    def _build_columns(self, spellings: list[AnalyzedSpelling], keys: list[str]) -> dict[str, Array]:
        use_counts = np.bincount(self.spelling, minlength=len(spellings)).tolist()
        codes_by_street: list[list[int]] = [[] for _ in range(self.street_count)]
        for code, street in enumerate(self.street_by_spelling.tolist()):
            codes_by_street[street].append(code)

        def rank_for_display(code: int) -> tuple[bool, bool, int]:
            """Prefer a spelling that a record uses, then one given in parts, then the most common."""
            return use_counts[code] > 0, not spellings[code].is_unparsed, use_counts[code]

        display_spellings = [max(codes, key=rank_for_display) for codes in codes_by_street]
        return {
            "spelling.street": self.street_by_spelling,
            "spelling.wording": self.wording,
            **PackedStrings.pack("spelling.text", (spelling.text for spelling in spellings)),
            **PackedStrings.pack("spelling.msag", (spelling.msag for spelling in spellings)),
            **PackedStrings.pack("spelling.parts", (spelling.parts for spelling in spellings)),
            **PackedStrings.pack("spelling.compared", (spelling.standard_parts for spelling in spellings)),
            "street.spelling": np.array(display_spellings, np.int32),
            **_build_index_columns(codes_by_street, spellings, keys, use_counts),
        }


class FuzzyIndexBuilder:
    """Collects the names for a `FuzzyNameIndex`."""

    def __init__(self) -> None:
        self._items_by_form: dict[str, list[int]] = defaultdict(list)
        self._forms_by_word: dict[str, list[str]] = defaultdict(list)

    def add(self, entry: FuzzyIndexEntry, items: list[int]) -> None:
        """Add a name, with the spellings or sites that it leads to."""
        for form in entry.forms:
            self._items_by_form[form] += items
        for word in entry.words:
            self._forms_by_word[word].append(entry.forms[0])

    def to_columns(self, prefix: str) -> dict[str, Array]:
        """Return the index as snapshot columns whose names start with `prefix`."""
        return FuzzyNameIndex.pack(prefix, self._items_by_form, self._forms_by_word)


def _get_name(row: NameRow) -> str:
    """Return a row's full street name if it has one, or else its `name` part."""
    return row[0] or row[1 + NAME_POSITION]


def _number_spellings(
    columns: Sequence[TextColumn], aliases: Iterable[str]
) -> tuple[list[NameRow], Array, dict[str, int]]:
    """Return the distinct spellings in sorted order, and the spelling of each input row and each alias."""
    codes, distinct_rows = find_distinct_rows(columns)
    record_rows = [row if tokenize(_get_name(row)) else _NO_NAME for row in distinct_rows]
    alias_rows = {alias: (alias, *_NO_NAME[1:]) for alias in aliases if tokenize(alias)}
    rows = sorted({_NO_NAME, *record_rows, *alias_rows.values()})
    code_by_row = {row: code for code, row in enumerate(rows)}
    return (
        rows,
        np.array([code_by_row[row] for row in record_rows], np.int32)[codes],
        {alias: code_by_row[row] for alias, row in alias_rows.items()},
    )


def _analyze_with_cache(
    rows: list[NameRow], abbreviations: dict[str, str], cache: BuildCache
) -> list[AnalyzedSpelling]:
    """Analyze every spelling, reusing each bucket that is unchanged since the last build."""
    buckets = defaultdict(list)
    for row in rows:
        bucket_number = crc32(_get_name(row).encode()) % CACHE_BUCKETS if cache.folder else 0
        buckets[bucket_number].append(row)
    spelling_by_row: dict[NameRow, AnalyzedSpelling] = {}
    for bucket in buckets.values():
        spelling_by_row.update(zip(bucket, cache.call(analyze_spellings, bucket, abbreviations), strict=True))
    return [spelling_by_row[row] for row in rows]


def _choose_keys(spellings: list[AnalyzedSpelling]) -> list[str]:
    """Return each spelling's key. An unparsed name takes its `twin_key` if only that was given in parts."""
    parsed_keys = {spelling.key for spelling in spellings if not spelling.is_unparsed} - {""}
    return [
        spelling.twin_key
        if spelling.key not in parsed_keys and spelling.twin_key in parsed_keys
        else spelling.key
        for spelling in spellings
    ]


def _merge_spelled_out_numbers(keys: list[str], spellings: list[AnalyzedSpelling]) -> list[str]:
    """Return the keys, with one shared key for names such as NINE MILE RD, NINEMILE RD and 9 MILE RD."""
    in_digits = {
        key: spelling.key_in_digits
        for key, spelling in zip(keys, spellings, strict=True)
        if spelling.key_in_digits
    }
    first_key = {in_digits.get(key, key): key for key in sorted(keys, reverse=True)}
    return [first_key[in_digits.get(key, key)] for key in keys]


def _build_index_columns(
    codes_by_street: list[list[int]],
    spellings: list[AnalyzedSpelling],
    keys: list[str],
    use_counts: list[int],
) -> dict[str, Array]:
    """Return the exact, fuzzy and prefix indexes of street names.

    An item in the exact index is a street, followed by bits for the parts of its name that the key omits.
    A name that is only an alias is left out of the prefix index, so it is never suggested.
    """
    items_by_key, streets_by_typed_form = defaultdict(list), defaultdict(list)
    fuzzy_index = FuzzyIndexBuilder()
    for street, codes in enumerate(codes_by_street[1:], 1):
        for code in codes:
            items_by_key[keys[code]].append(street << PART_BITS)
        for code in _choose_spellings_to_index(codes, spellings):
            spelling = spellings[code]
            for key, omitted_bits in spelling.partial_keys:
                items_by_key[key].append(street << PART_BITS | omitted_bits)
            for entry in spelling.fuzzy_entries:
                fuzzy_index.add(entry, [code])
            if use_counts[code]:
                for typed_form in spelling.typed_forms:
                    streets_by_typed_form[typed_form].append(street)
    return {
        **KeyIndex.pack("street.keys", items_by_key),
        **fuzzy_index.to_columns("street.names"),
        **KeyIndex.pack("street.prefixes", streets_by_typed_form),
    }


def _choose_spellings_to_index(codes: list[int], spellings: list[AnalyzedSpelling]) -> Iterable[int]:
    """Return one of a street's spellings for each distinct split into parts.

    If the county gave the parts for any spelling, those that we had to split ourselves are left out.
    """
    if len(codes) == 1:
        return codes
    code_by_parts = {}
    for code in [code for code in codes if not spellings[code].is_unparsed] or codes:
        name = spellings[code].parts.split(SEPARATOR)[NAME_POSITION]
        code_by_parts[name.upper(), spellings[code].standard_parts] = code
    return code_by_parts.values()
