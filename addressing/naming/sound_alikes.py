"""Decide whether two road names could be confused when they are spoken."""

import re
from collections.abc import Iterator
from functools import lru_cache
from string import ascii_uppercase

from rapidfuzz.distance import OSA

from index.snapshot.fuzzy_name_index import FuzzyNameIndex, metaphone_key

MIN_SPELLING_SIMILARITY = 0.6  # for two names that have the same Metaphone key
_MAX_LENGTH_DIFFERENCE = 4
# English spellings and their sounds, applied in order. A lowercase letter is a long vowel.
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
_OPEN_VOWEL = re.compile("[AEIOU](?=[^AEIOUaeiou][AEIOUaeiou])")  # it may be long, as in CEDAR
# Spellings that have two sounds: LEIGH and NEIGH; KEY and GREY; BEAK and STEAK.
_LONG_A_OR_E = re.compile("EIGH|EY|(?<=[^AEIOU])EA(?=[KRT])")
_ALIKE_BEGINNINGS = [
    tuple(group.split()) for group in ("C K Q", "C S Z PS", "N KN GN", "R WR", "F PH", "A E I O U")
]
# A name that is spoken letter by letter, such as C ST, COUNTY ROAD KK or JFK BLVD.
_LETTERS = re.compile(r"([A-Z])\1*|[^AEIOUY\d]{2,3}")
_LETTER_NAMES = (
    "AY BEE SEE DEE EE EFF JEE AITCH IE JAY KAY ELL EM EN OE PEE KEW ARR ESS TEE YOO VEE DUBLYOO EX WYE ZEE"
)
_SPOKEN_LETTERS = str.maketrans(dict(zip(ascii_uppercase, _LETTER_NAMES.split(), strict=True)))


@lru_cache(maxsize=2**16)
def pronunciations(name: str) -> frozenset[str]:
    """Return the ways that a name may be pronounced, such as RiT for both WRIGHT and RITE.

    Unlike a Metaphone key these keep the vowels, so they work for the shortest names.
    """
    if not name.isalpha():
        return frozenset()
    if _LETTERS.fullmatch(name):
        name = name.translate(_SPOKEN_LETTERS)
    results = set()
    for text in {_LONG_A_OR_E.sub(vowel, name) for vowel in "ae"}:
        for spelling, sound in _SOUNDS:
            text = spelling.sub(sound, text)
        text = _SILENT_E.sub(lambda ending: ending[1].lower() + ending[2] if ending[1] else "", text)
        with_long_vowel = _OPEN_VOWEL.sub(lambda vowel: vowel[0].lower(), text, 1)
        results |= {re.sub(r"(.)\1", r"\1", variant) for variant in (text, with_long_vowel)}
    return frozenset(results)


def sound_alike(one: str, other: str) -> bool:
    """Return whether two different names sound alike. Each must be in capitals, with no spaces or punctuation."""
    lettered = sum(bool(_LETTERS.fullmatch(name)) for name in (one, other))
    if one == other or lettered == 2:
        return False
    if lettered:  # K sounds like KAY
        return bool(pronunciations(one) & pronunciations(other))
    differ_only_by_plural = len(one) > 4 and one.rstrip("S") == other.rstrip("S")
    if differ_only_by_plural or pronunciations(one) & pronunciations(other):
        return True
    key = metaphone_key(one)
    if len(key) < 2 or key != metaphone_key(other):
        return False
    # Metaphone drops the vowels, so by itself it would take FOREST for FIRST.
    return (
        _count_syllables(one) == _count_syllables(other)
        and OSA.normalized_similarity(one, other) >= MIN_SPELLING_SIMILARITY
    )


def _count_syllables(name: str) -> int:
    without_silent_e = re.sub("(?<=[^AEIOUYL])E(?=S?$)|(?<=[AEIOUYL]L)E$", "", name)
    return len(re.findall("[AEIOUY]+", without_silent_e))


def find_sound_alike_rows(name: str, index: FuzzyNameIndex) -> Iterator[int]:
    """Yield the rows of an index whose names sound like a name."""
    beginnings = {name[0]}.union(*(group for group in _ALIKE_BEGINNINGS if name.startswith(group)))
    rows = set(index.find_by_metaphone(name))
    for beginning in beginnings:
        rows.update(index.names.starting_with(beginning))
    for row in sorted(rows):
        other = index.names.keys[row]
        if abs(len(other) - len(name)) <= _MAX_LENGTH_DIFFERENCE and sound_alike(name, other):
            yield row
