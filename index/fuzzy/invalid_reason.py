"""Why a line is not valid: a code, a message for the call taker, and the elements to blame."""

from typing import NamedTuple

from index.answer_types import Elements
from index.find.hits import PlaceFit


class InvalidReason(NamedTuple):
    code: str
    message: str
    elements: Elements


def blame_element(element: str, code: str, message: str, *, unchecked: tuple[str, ...] = ()) -> InvalidReason:
    return InvalidReason(code, message, Elements([], [element], list(unchecked)))


def place_elements(fit: PlaceFit) -> Elements:
    return Elements(list(fit.valid), list(fit.invalid), list(fit.unchecked))
