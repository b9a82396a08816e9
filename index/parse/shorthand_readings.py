"""Defines a reading: a line of CAD shorthand, rewritten in words that the parsers know."""

from collections.abc import Callable, Iterable
from enum import Enum, auto
from typing import NamedTuple


class Doubt(NamedTuple):
    """Why a reading is only a guess, as it is told to the call taker."""

    element: str  # the one that was guessed at
    code: str  # of the verdict's reason
    message: str


class SpecialPlace(Enum):
    """A place that has no parser of its own, and is searched for from the streets in a reading."""

    DEAD_END = auto()
    RAMP = auto()


class Reading(NamedTuple):
    """One thing that a line could mean. It can be valid only if it has no doubt."""

    text: str
    doubt: Doubt | None = None
    special_place: SpecialPlace | None = None


# Returns the readings of a line in capitals, with the likeliest first.
Rewriter = Callable[[str], Iterable[Reading]]
