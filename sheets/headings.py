"""Small tools for telling what a table's columns hold."""

import re
from collections.abc import Callable, Iterable, Mapping

from index.words.numbers import read_numbers
from index.words.text import Line

Sample = Mapping[str, list[str]]  # a heading, and the first cells under it
_MOST_JUDGED = 500


def split_heading(heading: str) -> list[str]:
    """A heading's words in lower case, split at punctuation and at capitals."""
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", heading)]


def share(cells: Iterable[str], test: Callable[[str], object]) -> float:
    """The share of the filled cells that pass a test; 0 if none is filled."""
    filled = [cell for cell in cells if cell.strip()]
    judged = filled[:: len(filled) // _MOST_JUDGED + 1]
    return sum(bool(test(cell)) for cell in judged) / len(judged) if judged else 0.0


def is_an_address(text: str) -> bool:
    """A house number, and then words."""
    line = Line(text)
    numbers = read_numbers(line, 0) if line.words else []
    return bool(numbers) and any(len(word) > 1 and word.isalpha() for word in line.words[numbers[0].end :])
