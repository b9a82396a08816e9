"""An index that finds names by a misspelling, by their sound, by their initials or by one of their words."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from zlib import crc32

import jellyfish
import numpy as np
from rapidfuzz.distance import OSA

from index.snapshot.file_format import Columns
from index.snapshot.packed_tables import Array, KeyIndex, scalar_view

MAX_COMPARED_LETTERS = 48
MAX_SIMILAR_NAMES = 40  # limits the work for a sound or a word that very many names share
_MAX_WORD_PREFIX_MATCHES = 400
# A shorter name would match too much with two letters deleted, and a longer one has too many ways to delete them.
_DOUBLE_DELETION_LENGTHS = range(5, 17)
_MIN_LENGTH_FOR_THREE_EDITS = 9
INITIALS_PREFIX = "."  # marks initials in the index of words
PRONUNCIATION_PREFIX = "="  # marks a pronunciation key in the index of sounds

_SOUND_SPELLINGS = {
    "SCH": "SH", "PH": "F", "CK": "K", "KN": "N", "WR": "R", "WH": "W", "DT": "T", "TZ": "S", "Z": "S", "MAC": "MC",
    "AE": "A", "AI": "A", "AY": "A", "EA": "E", "EI": "E", "IE": "E", "EY": "I", "Y": "I", "OE": "O", "OA": "O",
    "UE": "U",
}  # fmt: skip
_SOUND_SPELLING_PATTERN = re.compile("|".join(_SOUND_SPELLINGS))
_DOUBLED_LETTER = re.compile(r"([A-Z])\1")


def metaphone_key(name: str) -> str:
    """Return a name's Metaphone code, or an empty string if it has anything but letters."""
    return jellyfish.metaphone(name) if name.isalpha() else ""


def pronunciation_key(name: str) -> str:
    """Return a name respelled by its sound: SHAFER for both SCHAEFER and SHAFFER.

    Unlike `metaphone_key`, this keeps the vowels, so few names share a key.
    """
    respelled = _SOUND_SPELLING_PATTERN.sub(lambda match: _SOUND_SPELLINGS[match[0]], name)
    return _DOUBLED_LETTER.sub(lambda match: match[1], respelled)


def _single_deletions(name: str) -> set[str]:
    """Return the name itself, and the name with each one of its letters deleted."""
    name = name[:MAX_COMPARED_LETTERS]
    return {name, *[name[:position] + name[position + 1 :] for position in range(len(name))]}


class FuzzyNameIndex:
    """Finds the names that resemble a typed one. The results are rows of `names`.

    Typos are found by symmetric deletion: two names that are one edit apart become equal when each loses at
    most one letter, so a hash of every such shortened form is stored.
    """

    def __init__(self, columns: Columns, name: str) -> None:
        self.names = KeyIndex(columns, name)
        self._sounds = KeyIndex(columns, f"{name}.sounds")
        self._words = KeyIndex(columns, f"{name}.words")
        self._deletion_hashes = scalar_view(columns[f"{name}.shortened"])  # `hash << 32 | row`, sorted

    @staticmethod
    def pack(
        name: str, entries: Mapping[str, Collection[int]], words: Mapping[str, Iterable[str]]
    ) -> dict[str, Array]:
        """Return the index's columns.

        `entries` gives each name's items, and `words` the names that have each word.
        """
        rows = {key: row for row, key in enumerate(sorted(entries))}
        rows_by_sound = defaultdict(list)
        for key, row in rows.items():
            if sound := metaphone_key(key):
                rows_by_sound[sound].append(row)
                rows_by_sound[PRONUNCIATION_PREFIX + pronunciation_key(key)].append(row)
        deletion_hashes = (
            crc32(form.encode()) << 32 | row for key, row in rows.items() for form in _single_deletions(key)
        )
        rows_by_word = {word: [rows[key] for key in keys] for word, keys in words.items()}
        return {
            **KeyIndex.pack(name, entries),
            **KeyIndex.pack(f"{name}.sounds", rows_by_sound),
            **KeyIndex.pack(f"{name}.words", rows_by_word),
            f"{name}.shortened": np.sort(np.fromiter(deletion_hashes, np.uint64)),
        }

    def find_close_spellings(self, typed: str) -> dict[int, int]:
        """Return the names that are one edit away, and some that are two away, each with its edit distance."""
        return self._measure_distances(typed, self._find_by_deletions(_single_deletions(typed)), max_edits=2)

    def find_distant_spellings(self, typed: str) -> dict[int, int]:
        """Search more widely, for names two edits away, or three if they are long and start with the same
        letters.
        """
        rows: set[int] = set()
        if len(typed) in _DOUBLE_DELETION_LENGTHS:
            forms = {twice for once in _single_deletions(typed) for twice in _single_deletions(once)}
            rows = self._find_by_deletions(forms)
        same_start = self.names.starting_with(typed[:3])
        if len(same_start) > MAX_SIMILAR_NAMES:
            same_start = self.names.starting_with(typed[:5])
        rows.update(same_start[:MAX_SIMILAR_NAMES])
        max_edits = 3 if len(typed) >= _MIN_LENGTH_FOR_THREE_EDITS else 2
        return self._measure_distances(typed, rows, max_edits)

    def find_by_metaphone(self, typed: str) -> Iterable[int]:
        """Return names whose consonants sound like the typed one's."""
        return self._sounds[metaphone_key(typed)][:MAX_SIMILAR_NAMES]

    def find_by_pronunciation(self, typed: str) -> Iterable[int]:
        """Return names that sound like the typed one in their vowels too."""
        return self._sounds[PRONUNCIATION_PREFIX + pronunciation_key(typed)][:MAX_SIMILAR_NAMES]

    def find_by_initials(self, initials: str) -> Iterable[int]:
        """Return names that have these initials, such as MLK."""
        return self.find_by_word(INITIALS_PREFIX + initials)

    def find_by_word(self, word: str) -> Sequence[int]:
        """Return names that include this word."""
        return self._words[word][:MAX_SIMILAR_NAMES]

    def find_by_word_prefix(self, prefix: str) -> list[int]:
        """Return the names that include a word with this prefix, or nothing if too many do."""
        words, lists = self._words.starting_with(prefix), self._words.lists
        start, stop = lists.offsets[words.start], lists.offsets[words.stop]
        return list(lists.flat[start:stop]) if stop - start <= _MAX_WORD_PREFIX_MATCHES else []

    def _find_by_deletions(self, forms: set[str]) -> set[int]:
        table, size, rows = self._deletion_hashes, len(self._deletion_hashes), set()
        for form in forms:
            form_hash = crc32(form.encode())
            position = bisect_left(table, form_hash << 32)
            while position < size and table[position] >> 32 == form_hash:
                rows.add(table[position] & 0xFFFFFFFF)
                position += 1
        return rows

    def _measure_distances(self, typed: str, rows: Iterable[int], max_edits: int) -> dict[int, int]:
        keys = self.names.keys
        return {row: edits for row in rows if (edits := OSA.distance(typed, keys[row])) <= max_edits}
