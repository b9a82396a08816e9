"""Parses of a hundred-block, whose number may stand before its street or after it."""

import re
from collections.abc import Iterator, Sequence

from index.parse.parses import Aside, Kind, Parse, Role, roles_around
from index.parse.streets import Cutter
from index.words.numbers import HouseNumber, NumberReading
from index.words.numerals import read_numeral

_BLOCK_WORDS = frozenset({"BLOCK", "BLK"})
_HUNDREDS = re.compile(r"(\d{1,5})(?:XX|00S)|(\d{1,7})(?:BLOCK|BLK)")
_SIGN = re.compile(r"\d(?:XX|00S)|BLOCK|BLK")
_BEFORE = frozenset({"THE", "IN", "AT", "ON"})


def blocks(cutter: Cutter, lead: Aside) -> Iterator[Parse]:
    words, first = cutter.words, len(lead.roles)
    if not _SIGN.search(" ".join(words)):
        return
    found = next(((at, *read) for at in range(first, len(words)) if (read := _read_block(words, at))), None)
    if found is None:
        return
    start, value, end = found
    taken = {at: Role.JOINER if words[at] in _BLOCK_WORDS else Role.NUMBER for at in range(start, end)}
    while start > first and words[start - 1] in _BEFORE:
        start, taken[start] = start - 1, taken.get(start, Role.JOINER)
    taken.setdefault(start, Role.JOINER)
    if start == first and words[end : end + 1] == ["OF"]:
        taken[end] = Role.JOINER
    if start > first and cutter.request.street_span:
        return
    for street, stop, tail in cutter.without(taken, end if start > first else None).cuts(first):
        if start == first or stop == start:
            roles = roles_around(taken, lead.roles + (Role.STREET,) * (stop - first) + tail.roles)
            number = NumberReading(HouseNumber(value), end)
            yield Parse(Kind.BLOCK, words, roles, cutter.around(lead, tail), (street,), number)


def _read_block(words: Sequence[str], at: int) -> tuple[int, int] | None:
    """Its first number and the position after it, for 200 BLOCK, TWO HUNDRED BLOCK, 2XX or 200S."""
    word = words[at]
    if found := _HUNDREDS.fullmatch(word):
        says_block = not _BLOCK_WORDS.isdisjoint(words[at + 1 : at + 2])
        return int(found[2] or found[1] + "00"), at + 1 + says_block
    numeral = read_numeral(words, at)
    value, end = (
        (int(word), at + 1) if word.isdecimal() and len(word) < 8 else numeral[:2] if numeral else (0, at)
    )
    return (value, end + 1) if end > at and not _BLOCK_WORDS.isdisjoint(words[end : end + 1]) else None
