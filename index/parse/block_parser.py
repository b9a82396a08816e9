"""Parses of a hundred-block, whose number may stand before its street or after it."""

import re
from collections.abc import Iterator, Sequence

from index.normalize.house_numbers import HouseNumber, ParsedNumber
from index.normalize.number_words import read_numeral
from index.parse.line_splitter import LineSplitter
from index.parse.parse_types import Parse, ParseKind, Qualifiers, WordRole, merge_roles

_BLOCK_WORDS = frozenset({"BLOCK", "BLK"})
_HUNDREDS = re.compile(r"(\d{1,5})(?:XX|00S)|(\d{1,7})(?:BLOCK|BLK)")
_BLOCK_HINT = re.compile(r"\d(?:XX|00S)|BLOCK|BLK")
_WORDS_BEFORE_BLOCK = frozenset({"THE", "IN", "AT", "ON"})


def parse_blocks(cutter: LineSplitter, lead: Qualifiers) -> Iterator[Parse]:
    words, first = cutter.words, len(lead.roles)
    if not _BLOCK_HINT.search(" ".join(words)):
        return
    found = next(((at, *read) for at in range(first, len(words)) if (read := _read_block(words, at))), None)
    if found is None:
        return
    start, value, end = found
    taken = {
        at: WordRole.JOINER if words[at] in _BLOCK_WORDS else WordRole.NUMBER for at in range(start, end)
    }
    while start > first and words[start - 1] in _WORDS_BEFORE_BLOCK:
        start, taken[start] = start - 1, taken.get(start, WordRole.JOINER)
    taken.setdefault(start, WordRole.JOINER)
    if start == first and words[end : end + 1] == ["OF"]:
        taken[end] = WordRole.JOINER
    if start > first and cutter.request.street_span:
        return
    for street, stop, tail in cutter.without_words(taken, end if start > first else None).list_splits(first):
        if start == first or stop == start:
            roles = merge_roles(taken, lead.roles + (WordRole.STREET,) * (stop - first) + tail.roles)
            number = ParsedNumber(HouseNumber(value), end)
            yield Parse(
                ParseKind.BLOCK, words, roles, cutter.combine_qualifiers(lead, tail), (street,), number
            )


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
