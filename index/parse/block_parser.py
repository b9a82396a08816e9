"""Parses a hundred block, such as 200 BLOCK OF MAIN ST or MAIN ST 200 BLOCK."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from index.normalize.house_numbers import HouseNumber, ParsedNumber
from index.normalize.number_words import read_numeral
from index.normalize.tokenizer import word_at
from index.parse.line_splitter import LineSplitter
from index.parse.parse_types import Parse, ParseKind, Qualifiers, RolesByPosition, WordRole, merge_roles

_MAX_BLOCK_DIGITS = 7
BLOCK_WORDS = frozenset({"BLOCK", "BLK"})
_BLOCK_IN_ONE_WORD = re.compile(r"(?P<hundreds>\d{1,5})(?:XX|00S)|(?P<number>\d{1,7})(?:BLOCK|BLK)")
_BLOCK_HINT = re.compile(r"\d(?:XX|00S)|BLOCK|BLK")  # a quick test to run first
_WORDS_BEFORE_BLOCK = frozenset({"THE", "IN", "AT", "ON"})


class _BlockPhrase(NamedTuple):
    """A block's first number, and where its words start and end."""

    number: int
    start: int
    end: int


def parse_blocks(splitter: LineSplitter, leading: Qualifiers) -> Iterator[Parse]:
    """Yield a parse for each street that the line's first block could be on."""
    words, first = splitter.words, len(leading.roles)
    block = _find_block(words, first) if _BLOCK_HINT.search(" ".join(words)) else None
    if block is None:
        return
    removed = _assign_roles(words, first, block)
    start = min(removed)
    follows_street = start > first
    if follows_street and splitter.request.street_span:
        return
    number = ParsedNumber(HouseNumber(block.number), block.end)
    # A block after its street shows where the street ends, as a comma would.
    rest = splitter.without_words(removed, comma_at=block.end if follows_street else None)
    for street, end, trailing in rest.list_splits(first):
        if not follows_street or end == start:
            roles = merge_roles(removed, leading.roles + (WordRole.STREET,) * (end - first) + trailing.roles)
            qualifiers = splitter.combine_qualifiers(leading, trailing)
            yield Parse(ParseKind.BLOCK, words, roles, qualifiers, (street,), number)


def _assign_roles(words: list[str], first: int, block: _BlockPhrase) -> RolesByPosition:
    """Return the roles of a block's own words, and of those around them in IN THE 200 BLOCK OF.

    The words before the number count as part of it.
    """
    roles = {
        position: WordRole.JOINER if words[position] in BLOCK_WORDS else WordRole.NUMBER
        for position in range(block.start, block.end)
    }
    start = block.start
    while start > first and words[start - 1] in _WORDS_BEFORE_BLOCK:
        start -= 1
        roles[start] = WordRole.NUMBER
    if start == first and word_at(words, block.end) == "OF":
        roles[block.end] = WordRole.JOINER
    return roles


def _find_block(words: Sequence[str], first: int) -> _BlockPhrase | None:
    """Return the first block in the words from `first` on."""
    blocks = (_read_block(words, start) for start in range(first, len(words)))
    return next(filter(None, blocks), None)


def _read_block(words: Sequence[str], start: int) -> _BlockPhrase | None:
    """Return the block that begins at word `start`: 200 BLOCK, TWO HUNDRED BLOCK, 2XX or 200S."""
    word = words[start]
    if match := _BLOCK_IN_ONE_WORD.fullmatch(word):
        end = start + 2 if word_at(words, start + 1) in BLOCK_WORDS else start + 1
        return _BlockPhrase(int(match["number"] or match["hundreds"] + "00"), start, end)
    if word.isdecimal() and len(word) <= _MAX_BLOCK_DIGITS:
        number, end = int(word), start + 1
    elif numeral := read_numeral(words, start):
        number, end = numeral.value, numeral.end
    else:
        return None
    return _BlockPhrase(number, start, end + 1) if word_at(words, end) in BLOCK_WORDS else None
