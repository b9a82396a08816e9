"""Compares the names of people, since a street named for someone is often typed with initials or without
titles.
"""

from collections.abc import Sequence

MIN_INITIALS = 3  # fewer would match too many names
MAX_INITIALS = 4

_TITLES = frozenset(
    """DR DOCTOR REV REVEREND FATHER FR BISHOP CARDINAL MSGR MONSIGNOR PASTOR RABBI SIR MR MRS PRESIDENT PRES
    GOVERNOR GOV SENATOR SEN MAYOR JUDGE CHIEF OFFICER GENERAL GEN COLONEL COL MAJOR MAJ CAPTAIN CAPT LIEUTENANT LT
    SERGEANT SGT CPL PFC PVT ADMIRAL ADM""".split()
)
_NAME_SUFFIXES = frozenset("JR JUNIOR SR SENIOR II III MEMORIAL".split())


def strip_titles(words: Sequence[str]) -> list[str]:
    """Return a name without its titles and suffixes: MARTIN LUTHER KING for REV DR MARTIN LUTHER KING JR."""
    start, stop = 0, len(words)
    while start < stop - 1 and words[start] in _TITLES:
        start += 1
    while start < stop - 1 and words[stop - 1] in _NAME_SUFFIXES:
        stop -= 1
    return list(words[start:stop])


def to_initials(names: Sequence[str]) -> str:
    """Return a person's initials, such as MLK, or an empty string if there are too few or too many names."""
    if MIN_INITIALS <= len(names) <= MAX_INITIALS and all(map(str.isalpha, names)):
        return "".join(name[0] for name in names)
    return ""


def list_name_starts(names: Sequence[str]) -> tuple[str, ...]:
    """Return what any spelling of a person's name starts with: their first initial, or a title."""
    return names[0][0], *_TITLES


def could_be_same_person(one: Sequence[str], other: Sequence[str]) -> bool:
    """Return whether one name is the other's initials, or the two have the same surname and given names that
    agree.
    """
    shorter, longer = sorted((one, other), key=lambda names: len("".join(names)))
    if "".join(shorter) in (to_initials(longer), "".join(longer)):
        return True
    if len(shorter) < 2 or shorter[-1] != longer[-1]:
        return False
    return any(
        _given_names_agree(given, other_given)
        for given in _list_given_names(shorter, longer)
        for other_given in _list_given_names(longer, shorter)
    )


def _list_given_names(names: Sequence[str], other: Sequence[str]) -> list[Sequence[str]]:
    """Return each way to read the words before the surname.

    The ML of ML KING may be two initials if the other name has a word for each. MT HILL is not MAPLE HILL.
    """
    if len(names) == 2 and len(names[0]) == 2 and len(other) > 2:
        return [names[:-1], list(names[0])]
    return [names[:-1]]


def _given_names_agree(one: Sequence[str], other: Sequence[str]) -> bool:
    """Return whether given names agree.

    Either side may have an initial for a name, or lack the middle names.
    """
    return bool(one and other) and all(
        name in (other_name, other_name[0]) or other_name == name[0]
        for name, other_name in zip(one, other, strict=False)
    )
