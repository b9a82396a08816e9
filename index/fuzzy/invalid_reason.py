"""The reason that a line is not valid."""

from collections.abc import Callable
from typing import NamedTuple

from index.answer_types import Elements
from index.find.hits import PlaceFit

# A message with one of these codes ends by suggesting the first candidate, if there is one.
_SUGGESTING_CODES = frozenset({"unparsed", "street_unknown", "landmark_unknown", "place_mismatch"})
# Otherwise it ends with this advice. The messages of the codes that are not listed say what to do themselves.
_ADVICE_BY_CODE = {
    "unparsed": "Enter a house number and street, an intersection or a landmark.",
    "street_unknown": "Check the spelling, or try a cross street or a landmark.",
    "place_mismatch": "Confirm the location.",
    "landmark_mismatch": "Confirm which place is meant.",
    "exit_unknown": "Confirm the exit, or try a mile marker.",
    "no_intersection": "Confirm the streets.",
    "number_out_of_range": "Confirm the number.",
    "wrong_parity": "Confirm the number.",
    "suffix_unknown": "Confirm the number.",
    "no_site": "Confirm the number.",
    "milepost_out_of_range": "Confirm the mile marker.",
    "not_in_effect": "Confirm the address.",
    "alias": "Use the official name.",
    "relative_place": "Confirm the exact location.",
}


class InvalidReason(NamedTuple):
    """A code for programs, a message for the call taker, and the status of each element."""

    code: str
    message: str
    elements: Elements


def blame_element(element: str, code: str, message: str, *, unchecked: tuple[str, ...] = ()) -> InvalidReason:
    """Return a reason that marks one element as invalid."""
    return InvalidReason(code, message, Elements([], [element], list(unchecked)))


def add_next_step(reason: InvalidReason, get_best_label: Callable[[], str]) -> InvalidReason:
    """Return a reason whose message ends with what to do. The label is blank if there is no candidate."""
    label = get_best_label() if reason.code in _SUGGESTING_CODES else ""
    is_new = label and label not in reason.message
    step = f"Did you mean {label}?" if is_new else _ADVICE_BY_CODE.get(reason.code)
    return InvalidReason(reason.code, f"{reason.message} {step}", reason.elements) if step else reason


def place_elements(fit: PlaceFit) -> Elements:
    """Return a place's fit as the `elements` of a verdict."""
    return Elements(list(fit.valid), list(fit.invalid), list(fit.unchecked))
