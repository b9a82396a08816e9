"""The index of near names: misspelt, sounding alike, or known by one of their words."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from zlib import crc32

import jellyfish
import numpy as np
from rapidfuzz.distance import OSA

from index.snapshot.file_format import Columns
from index.snapshot.packed_tables import Array, KeyIndex, scalar_view

MAX_COMPARED_LETTERS = 48  # letters beyond these are not compared
MAX_SIMILAR_NAMES = 40  # bounds the work for a sound or a word that very many names share
INITIALS_PREFIX, PRONUNCIATION_PREFIX = ".", "="  # start those keys among the words and the sounds
_SOUND_SPELLINGS = {
    "SCH": "SH", "PH": "F", "CK": "K", "KN": "N", "WR": "R", "WH": "W", "DT": "T", "TZ": "S", "Z": "S", "MAC": "MC",
    "AE": "A", "AI": "A", "AY": "A", "EA": "E", "EI": "E", "IE": "E", "EY": "I", "Y": "I", "OE": "O", "OA": "O", "UE": "U",
}  # fmt: skip
_SOUND_SPELLING_PATTERN, _DOUBLED_LETTER = re.compile("|".join(_SOUND_SPELLINGS)), re.compile(r"([A-Z])\1")


def metaphone_key(name: str) -> str:
    return jellyfish.metaphone(name) if name.isalpha() else ""


def pronunciation_key(name: str) -> str:
    """SHAFER for SCHAEFER and SHAFFER. Unlike `sound_of` it keeps the vowels, so few names share it."""
    return _DOUBLED_LETTER.sub(
        r"\1", _SOUND_SPELLING_PATTERN.sub(lambda found: _SOUND_SPELLINGS[found[0]], name)
    )


def _single_deletions(name: str) -> set[str]:
    name = name[:MAX_COMPARED_LETTERS]
    return {name, *[name[:at] + name[at + 1 :] for at in range(len(name))]}


class FuzzyNameIndex:
    """Two names one edit apart are equal once each has lost a letter, so those forms are indexed."""

    def __init__(self, columns: Columns, name: str) -> None:
        self.names = KeyIndex(columns, name)
        self._sounds = KeyIndex(columns, f"{name}.sounds")
        self._words = KeyIndex(columns, f"{name}.words")
        self._deletion_hashes = scalar_view(columns[f"{name}.shortened"])

    @staticmethod
    def pack(
        name: str, entries: Mapping[str, Collection[int]], words: Mapping[str, Iterable[str]]
    ) -> dict[str, Array]:
        """`entries` gives each name's items, and `words` the names that have each word."""
        rows = {key: row for row, key in enumerate(sorted(entries))}
        sounds = defaultdict(list)
        for key, row in rows.items():
            if sound := metaphone_key(key):
                sounds[sound].append(row)
                sounds[PRONUNCIATION_PREFIX + pronunciation_key(key)].append(row)
        shortened = (
            crc32(form.encode()) << 32 | row for key, row in rows.items() for form in _single_deletions(key)
        )
        by_word = {word: [rows[key] for key in keys] for word, keys in words.items()}
        return {
            **KeyIndex.pack(name, entries),
            **KeyIndex.pack(f"{name}.sounds", sounds),
            **KeyIndex.pack(f"{name}.words", by_word),
            f"{name}.shortened": np.sort(np.fromiter(shortened, np.uint64)),
        }

    def find_close_spellings(self, typed: str) -> dict[int, int]:
        """The rows of names one edit away (and some two away), with their distances."""
        return self._measure_distances(typed, self._find_by_deletions(_single_deletions(typed)), 2)

    def find_distant_spellings(self, typed: str) -> dict[int, int]:
        """The rows of names that need two edits, or three if they are long and start alike."""
        rows: set[int] = set()
        if 5 <= len(typed) <= 16:
            once = _single_deletions(typed)
            rows = self._find_by_deletions({twice for form in once for twice in _single_deletions(form)})
        alike = self.names.starting_with(typed[:3])
        if len(alike) > MAX_SIMILAR_NAMES:
            alike = self.names.starting_with(typed[:5])
        rows.update(alike[:MAX_SIMILAR_NAMES])
        return self._measure_distances(typed, rows, 3 if len(typed) > 8 else 2)

    def find_by_metaphone(self, typed: str) -> Iterable[int]:
        return self._sounds[metaphone_key(typed)][:MAX_SIMILAR_NAMES]

    def find_by_pronunciation(self, typed: str) -> Iterable[int]:
        return self._sounds[PRONUNCIATION_PREFIX + pronunciation_key(typed)][:MAX_SIMILAR_NAMES]

    def find_by_initials(self, initials: str) -> Iterable[int]:
        return self.find_by_word(INITIALS_PREFIX + initials)

    def find_by_word_prefix(self, start: str) -> list[int]:
        """Empty if more than a few hundred names have one."""
        words = self._words.starting_with(start)
        first, stop = (self._words.lists.offsets[at] for at in (words.start, words.stop))
        return list(self._words.lists.flat[first:stop]) if stop - first <= 10 * MAX_SIMILAR_NAMES else []

    def find_by_word(self, word: str) -> Iterable[int]:
        return self._words[word][:MAX_SIMILAR_NAMES]

    def _find_by_deletions(self, forms: set[str]) -> set[int]:
        table, size, rows = self._deletion_hashes, len(self._deletion_hashes), set()
        for form in forms:
            hashed = crc32(form.encode())
            at = bisect_left(table, hashed << 32)
            while at < size and table[at] >> 32 == hashed:
                rows.add(table[at] & 0xFFFFFFFF)
                at += 1
        return rows

    def _measure_distances(self, typed: str, rows: Iterable[int], most: int) -> dict[int, int]:
        keys = self.names.keys
        return {row: edits for row in rows if (edits := OSA.distance(typed, keys[row])) <= most}
