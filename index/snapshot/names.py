"""The index of near names: misspelt, sounding alike, or known by one of their words."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from zlib import crc32

import jellyfish
import numpy as np
from rapidfuzz.distance import OSA

from index.snapshot.container import Columns
from index.snapshot.tables import Array, Lexicon, scalars

LONGEST_NAME = 48  # letters beyond these are not compared
MOST_NEAR_NAMES = 40  # bounds the work for a sound or a word that very many names share
INITIALS, AS_SAID = ".", "="  # start those keys among the words and the sounds
_SAID_AS = {
    "SCH": "SH", "PH": "F", "CK": "K", "KN": "N", "WR": "R", "WH": "W", "DT": "T", "TZ": "S", "Z": "S", "MAC": "MC",
    "AE": "A", "AI": "A", "AY": "A", "EA": "E", "EI": "E", "IE": "E", "EY": "I", "Y": "I", "OE": "O", "OA": "O", "UE": "U",
}  # fmt: skip
_SAID_ALIKE, _DOUBLED = re.compile("|".join(_SAID_AS)), re.compile(r"([A-Z])\1")


def sound_of(name: str) -> str:
    return jellyfish.metaphone(name) if name.isalpha() else ""


def as_said(name: str) -> str:
    """SHAFER for SCHAEFER and SHAFFER. Unlike `sound_of` it keeps the vowels, so few names share it."""
    return _DOUBLED.sub(r"\1", _SAID_ALIKE.sub(lambda found: _SAID_AS[found[0]], name))


def _with_one_letter_gone(name: str) -> set[str]:
    name = name[:LONGEST_NAME]
    return {name, *[name[:at] + name[at + 1 :] for at in range(len(name))]}


class NearNames:
    """Two names one edit apart are equal once each has lost a letter, so those forms are indexed."""

    def __init__(self, columns: Columns, name: str) -> None:
        self.names = Lexicon(columns, name)
        self._sounds = Lexicon(columns, f"{name}.sounds")
        self._words = Lexicon(columns, f"{name}.words")
        self._shortened = scalars(columns[f"{name}.shortened"])

    @staticmethod
    def pack(
        name: str, entries: Mapping[str, Collection[int]], words: Mapping[str, Iterable[str]]
    ) -> dict[str, Array]:
        """`entries` gives each name's items, and `words` the names that have each word."""
        rows = {key: row for row, key in enumerate(sorted(entries))}
        sounds = defaultdict(list)
        for key, row in rows.items():
            if sound := sound_of(key):
                sounds[sound].append(row)
                sounds[AS_SAID + as_said(key)].append(row)
        shortened = (
            crc32(form.encode()) << 32 | row
            for key, row in rows.items()
            for form in _with_one_letter_gone(key)
        )
        by_word = {word: [rows[key] for key in keys] for word, keys in words.items()}
        return {
            **Lexicon.pack(name, entries),
            **Lexicon.pack(f"{name}.sounds", sounds),
            **Lexicon.pack(f"{name}.words", by_word),
            f"{name}.shortened": np.sort(np.fromiter(shortened, np.uint64)),
        }

    def close_to(self, typed: str) -> dict[int, int]:
        """The rows of names one edit away (and some two away), with their distances."""
        return self._measured(typed, self._rows_of(_with_one_letter_gone(typed)), 2)

    def further_from(self, typed: str) -> dict[int, int]:
        """The rows of names that need two edits, or three if they are long and start alike."""
        rows: set[int] = set()
        if 5 <= len(typed) <= 16:
            once = _with_one_letter_gone(typed)
            rows = self._rows_of({twice for form in once for twice in _with_one_letter_gone(form)})
        alike = self.names.starting_with(typed[:3])
        if len(alike) > MOST_NEAR_NAMES:
            alike = self.names.starting_with(typed[:5])
        rows.update(alike[:MOST_NEAR_NAMES])
        return self._measured(typed, rows, 3 if len(typed) > 8 else 2)

    def sounding_like(self, typed: str) -> Iterable[int]:
        return self._sounds[sound_of(typed)][:MOST_NEAR_NAMES]

    def said_like(self, typed: str) -> Iterable[int]:
        return self._sounds[AS_SAID + as_said(typed)][:MOST_NEAR_NAMES]

    def with_initials(self, initials: str) -> Iterable[int]:
        return self.with_word(INITIALS + initials)

    def with_a_word_that_starts(self, start: str) -> list[int]:
        """Empty if more than a few hundred names have one."""
        words = self._words.starting_with(start)
        first, stop = (self._words.lists.offsets[at] for at in (words.start, words.stop))
        return list(self._words.lists.flat[first:stop]) if stop - first <= 10 * MOST_NEAR_NAMES else []

    def with_word(self, word: str) -> Iterable[int]:
        return self._words[word][:MOST_NEAR_NAMES]

    def _rows_of(self, forms: set[str]) -> set[int]:
        table, size, rows = self._shortened, len(self._shortened), set()
        for form in forms:
            hashed = crc32(form.encode())
            at = bisect_left(table, hashed << 32)
            while at < size and table[at] >> 32 == hashed:
                rows.add(table[at] & 0xFFFFFFFF)
                at += 1
        return rows

    def _measured(self, typed: str, rows: Iterable[int], most: int) -> dict[int, int]:
        keys = self.names.keys
        return {row: edits for row in rows if (edits := OSA.distance(typed, keys[row])) <= most}
