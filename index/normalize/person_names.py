"""A street that is named for someone is known by initials, and with or without titles and middle names."""

from collections.abc import Sequence

_TITLES = frozenset(
    """DR DOCTOR REV REVEREND FATHER FR BISHOP CARDINAL MSGR MONSIGNOR PASTOR RABBI SIR MR MRS PRESIDENT PRES GOVERNOR GOV
    SENATOR SEN MAYOR JUDGE CHIEF OFFICER GENERAL GEN COLONEL COL MAJOR MAJ CAPTAIN CAPT LIEUTENANT LT SERGEANT SGT CPL
    PFC PVT ADMIRAL ADM""".split()
)
_NAME_SUFFIXES = frozenset("JR JUNIOR SR SENIOR II III MEMORIAL".split())
MAX_INITIALS = 4


def strip_titles(words: Sequence[str]) -> list[str]:
    """MARTIN LUTHER KING, of REV DR MARTIN LUTHER KING JR."""
    start, stop = 0, len(words)
    while start < stop - 1 and words[start] in _TITLES:
        start += 1
    while start < stop - 1 and words[stop - 1] in _NAME_SUFFIXES:
        stop -= 1
    return list(words[start:stop])


def to_initials(names: Sequence[str]) -> str:
    """Blank for fewer than three names, whose initials would fit too many."""
    fits = 3 <= len(names) <= MAX_INITIALS and all(map(str.isalpha, names))
    return "".join(name[0] for name in names) if fits else ""


def list_name_starts(names: Sequence[str]) -> tuple[str, ...]:
    """However a person's name is written, it starts with their first initial or with a title."""
    return names[0][0], *_TITLES


def could_be_same_person(one: Sequence[str], other: Sequence[str]) -> bool:
    """The same initials where one has nothing more; or the same surname, and given names that do not differ."""
    short, long = sorted((one, other), key=lambda names: len("".join(names)))
    if "".join(short) in (to_initials(long), "".join(long)):
        return True
    if len(short) < 2 or short[-1] != long[-1]:
        return False
    return any(
        _given_names_agree(ours, theirs)
        for ours in _list_given_names(short)
        for theirs in _list_given_names(long)
    )


def _list_given_names(names: Sequence[str]) -> list[Sequence[str]]:
    """The ML of ML KING may be two initials."""
    return [names[:-1], *[list(names[0])] * (len(names) == 2 and len(names[0]) == 2)]


def _given_names_agree(ours: Sequence[str], theirs: Sequence[str]) -> bool:
    """Either may have an initial for a name, or lack the middle names."""
    return bool(ours and theirs) and all(
        a == b or a == b[0] or b == a[0] for a, b in zip(ours, theirs, strict=False)
    )
