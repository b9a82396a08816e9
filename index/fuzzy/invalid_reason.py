"""The reason that a line is not valid."""

from typing import NamedTuple

from index.answer_types import Elements
from index.find.hits import PlaceFit


class InvalidReason(NamedTuple):
    """A code for programs, a message for the call taker, and the status of each element."""

    code: str
    message: str
    elements: Elements


def blame_element(element: str, code: str, message: str, *, unchecked: tuple[str, ...] = ()) -> InvalidReason:
    """Return a reason that marks one element as invalid."""
    return InvalidReason(code, message, Elements([], [element], list(unchecked)))


def place_elements(fit: PlaceFit) -> Elements:
    """Return a place's fit as the `elements` of a verdict."""
    return Elements(list(fit.valid), list(fit.invalid), list(fit.unchecked))
