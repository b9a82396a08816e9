"""Whether two names could be taken for each other when they are spoken."""

import re
from collections.abc import Iterator
from functools import lru_cache

from rapidfuzz.distance import OSA

from index.snapshot.fuzzy_name_index import FuzzyNameIndex, metaphone_key

MIN_SPELLING_SIMILARITY = 0.6  # in letters, for two names with one sound code to be taken for each other
# English spellings and their sounds, applied in order. A small letter is a long vowel.
_SOUNDS = [
    (re.compile(spelling), sound)
    for spelling, sound in (
        ("^[KG]N", "N"), ("WR", "R"), ("^WH", "W"), ("^PS", "S"), ("PH", "F"), ("MB$", "M"), ("SCH", "SH"), ("T?CH", "*"),
        ("C(?=[EIY])|Z", "S"), ("CK?|Q", "K"), ("X", "KS"), ("DT", "T"), ("(?<=...)[AO]R$", "ER"), ("IGH", "i"), ("AUGH|A[UW]", "O"),
        ("OUGH$|O[AEW]$|OA|O$", "o"), ("OO|EW|UE$", "u"), ("A[IYE]", "a"), ("(?:IE|YE)$", "i"), ("E[EA]|IE|EI", "e"),
        ("(?<=[^AEIOU])Y(?=[^AEIOU])", "I"), ("(?<=^.)Y$|(?<=^[^AEIOU]{2})Y$", "i"), ("(?<=[^AEIOU])Y$", "e"),
    )
]  # fmt: skip
_SILENT_E = re.compile(r"([AEIOU])([^AEIOUaeiou])E(?=S?$)|(?<=[^AEIOU])E$")
_OPEN_VOWEL = re.compile("[AEIOU](?=[^AEIOUaeiou][AEIOUaeiou])")  # may be long, as in CEDAR
_TWO_WAYS = re.compile("EIGH|EY|(?<=[^AEIOU])EA(?=[KRT])")  # LEIGH and NEIGH; KEY and GREY; BEAK and STEAK
_ALIKE_AT_THE_START = ("C K Q", "C S Z PS", "N KN GN", "R WR", "F PH", "A E I O U")


@lru_cache(maxsize=2**16)
def pronunciations(name: str) -> frozenset[str]:
    """RiT for WRIGHT and RITE. Unlike a sound code it keeps the vowels, so it serves for the shortest names."""
    found = set()
    for text in {_TWO_WAYS.sub(vowel, name) for vowel in "ae"} if name.isalpha() else ():
        for spelling, sound in _SOUNDS:
            text = spelling.sub(sound, text)
        text = _SILENT_E.sub(lambda end: end[1].lower() + end[2] if end[1] else "", text)
        found |= {
            re.sub(r"(.)\1", r"\1", each)
            for each in (text, _OPEN_VOWEL.sub(lambda vowel: vowel[0].lower(), text, 1))
        }
    return frozenset(found)


def sound_alike(one: str, other: str) -> bool:
    """For two different names, each squeezed into one word."""
    if one == other:
        return False
    if pronunciations(one) & pronunciations(other) or (len(one) > 4 and one.rstrip("S") == other.rstrip("S")):
        return True
    sound = metaphone_key(one)
    if len(sound) < 2 or sound != metaphone_key(other):
        return False
    return (
        _syllables(one) == _syllables(other)
        and OSA.normalized_similarity(one, other) >= MIN_SPELLING_SIMILARITY
    )


def _syllables(name: str) -> int:
    """A sound code drops the vowels, so by itself it takes FOREST for FIRST."""
    return len(re.findall("[AEIOUY]+", re.sub("(?<=[^AEIOUYL])E(?=S?$)|(?<=[AEIOUYL]L)E$", "", name)))


def find_sound_alike_rows(name: str, known: FuzzyNameIndex) -> Iterator[int]:
    groups = [starts.split() for starts in _ALIKE_AT_THE_START]
    starts = {name[0], *(start for group in groups if name.startswith(tuple(group)) for start in group)}
    rows = {
        *known.find_by_metaphone(name),
        *(row for start in starts for row in known.names.starting_with(start)),
    }
    for row in sorted(rows):
        other = known.names.keys[row]
        if abs(len(other) - len(name)) <= 4 and sound_alike(name, other):
            yield row
