"""Why a line is not valid: a code, a message for the call taker, and the elements to blame."""

from typing import NamedTuple

from index.answers import Elements
from index.find.records import Fit


class Reason(NamedTuple):
    code: str
    message: str
    elements: Elements


def blaming(element: str, code: str, message: str, *, unchecked: tuple[str, ...] = ()) -> Reason:
    return Reason(code, message, Elements([], [element], list(unchecked)))


def elements_for(fit: Fit) -> Elements:
    return Elements(list(fit.valid), list(fit.invalid), list(fit.unchecked))
