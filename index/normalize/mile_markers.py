"""Parses mile markers, exit numbers and the direction of travel in a highway's name."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from index.normalize.cue_phrases import HEADINGS, to_heading
from index.normalize.street_names import StreetName
from index.normalize.tokenizer import tokenize

METERS_PER_UNIT = {"mi": 1609.344, "km": 1000.0}
_MARKER = re.compile(
    r"(?<!\S)(?P<unit>(?:MILE|KM|KILOMET(?:ER|RE))(?: ?(?:MARKER|POST))?|MARKER|MM|MP)"
    r"(?: NO| #)? ?(?P<value>\d{1,4}(?:\.\d{1,3})?)(?!\S)"
)
_MARKER_HINT = re.compile("M(?:M|P|ILE|ARKER)|K(?:M|ILOM)")  # a quick test to run before _MARKER
_EXIT = re.compile(
    r"(?<!\S)(?:(?:OFF ?)?RAMP )?EXIT(?: NO| NUMBER| #)? 0*(?P<number>\d{1,3})(?: ?(?P<letter>[A-D]))?"
    r"(?: (?:ON |OFF |ON|OFF)?RAMP)?(?!\S)"
)
_NUMBER = re.compile(r"\d+(?:\.\d+)?")


class MileMarker(NamedTuple):
    """A distance marker, in miles or kilometers."""

    value: float
    unit: str  # "mi", "km", or empty if it is not stated
    heading: str = ""  # for a marker in the data, the direction of the lanes that it stands beside

    @property
    def text(self) -> str:
        """The marker in standard form, such as MM 112.5 NB."""
        text = f"{'KM' if self.unit == 'km' else 'MM'} {self.value:g}"
        return f"{text} {self.heading}B" if self.heading else text


def read_marker(words: Sequence[str], first: int = 0) -> tuple[MileMarker, int, int] | None:
    """Return the last marker in the words from `first` on, with its start and end positions."""
    text = " ".join(words[first:])
    matches = list(_MARKER.finditer(text)) if _MARKER_HINT.search(text) else None
    if not matches:
        return None
    match = matches[-1]
    marker = MileMarker(float(match["value"]), _standardize_unit(match["unit"]))
    return marker, *_word_span(match, first)


def _standardize_unit(written: str) -> str:
    if written == "MARKER":
        return ""
    return "km" if written.startswith("K") else "mi"


def read_exit(words: Sequence[str], first: int = 0) -> tuple[str, int, int] | None:
    """Return the first exit number in the words from `first` on, such as 51A, with its start and end
    positions.
    """
    match = _EXIT.search(" ".join(words[first:]))
    if match is None:
        return None
    return match["number"] + (match["letter"] or ""), *_word_span(match, first)


def _word_span(match: re.Match[str], first: int) -> tuple[int, int]:
    """Return the word positions of a match in the words from `first` on, which were joined with spaces."""
    start = first + match.string.count(" ", 0, match.start())
    return start, start + len(match[0].split())


@lru_cache(maxsize=8192)
def parse_marker(text: str) -> MileMarker | None:
    """Parse a milepost field in a county's data, where a bare number is a marker too."""
    words = tokenize(text)
    heading = _first_heading(words)
    if found := read_marker(words):
        return found[0]._replace(heading=heading)
    number = _NUMBER.search(" ".join(words))
    if number is None:
        return None
    return MileMarker(float(number[0]), "km" if "KM" in text.upper() else "", heading)


def find_heading_in_name(name: StreetName) -> str:
    """Return the N of I 75 NB, I 75 N or N I 75, or an empty string if the name has no direction."""
    words = [word for word in tokenize(name.text) if word in HEADINGS]
    words += tokenize(f"{name.post_directional} {name.pre_directional}")
    return _first_heading(words)


def _first_heading(words: Sequence[str]) -> str:
    return next(filter(None, map(to_heading, words)), "")


def is_carriageway_name(name: StreetName) -> bool:
    """Return whether a direction in this name is a direction of travel.

    That is so on a numbered route, and for NB or NORTHBOUND on any road.
    """
    is_numbered_route = not name.post_type and name.name[-1:].isdigit()
    return is_numbered_route or not HEADINGS.keys().isdisjoint(tokenize(name.text))


def format_marker_label(written: str, marker: MileMarker | None) -> str:
    """Return a marker's label: the county's own text if a caller could type it, or else a form such as MM
    112.
    """
    if marker is None or _MARKER.fullmatch(" ".join(tokenize(written))):
        return written
    return marker.text
