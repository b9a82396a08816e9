"""Mile markers, exits and former addresses, as the data and a caller write them."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from index.normalize.cue_phrases import HEADINGS, to_heading
from index.normalize.name_keys import NameNormalizer
from index.normalize.street_names import StreetName
from index.normalize.tokenizer import tokenize

METERS_PER_UNIT = {"mi": 1609.344, "km": 1000.0}
_MARKER = re.compile(
    r"(?<!\S)(?P<unit>(?:MILE|KM|KILOMET(?:ER|RE))(?: ?(?:MARKER|POST))?|MARKER|MM|MP)"
    r"(?: NO| #)? ?(?P<value>\d{1,4}(?:\.\d{1,3})?)(?!\S)"
)
_MARKER_WORD = re.compile("M(?:M|P|ILE|ARKER)|K(?:M|ILOM)")  # a quick first test
_EXIT = re.compile(
    r"(?<!\S)(?:(?:OFF ?)?RAMP )?EXIT(?: NO| NUMBER| #)? 0*(?P<number>\d{1,3})(?: ?(?P<letter>[A-D]))?(?: (?:ON |OFF |ON|OFF)?RAMP)?(?!\S)"
)
_VALUE = re.compile(r"\d+(?:\.\d+)?")
_RURAL_ROUTE = re.compile(r"^(?:RURALROUTE|RURALFREEDELIVERY|RFD|RR|ROUTE|ROAD|R)(?=\d+BOX)")


class MileMarker(NamedTuple):
    value: float
    unit: str  # "mi", "km", or blank where it is not said
    heading: str = ""  # in the data: the lanes that it stands beside

    @property
    def text(self) -> str:
        return f"{'KM' if self.unit == 'km' else 'MM'} {self.value:g}" + f" {self.heading}B" * bool(
            self.heading
        )


def read_marker(words: Sequence[str], first: int = 0) -> tuple[MileMarker, int, int] | None:
    """The last marker among the words from `first` on, with where it starts and ends."""
    text = " ".join(words[first:])
    for found in list(_MARKER.finditer(text))[-1:] if _MARKER_WORD.search(text) else ():
        unit = "" if found["unit"] == "MARKER" else "km" if found["unit"][0] == "K" else "mi"
        start = first + text.count(" ", 0, found.start())
        return MileMarker(float(found["value"]), unit), start, start + len(found[0].split())
    return None


def read_exit(words: Sequence[str], first: int = 0) -> tuple[str, int, int] | None:
    """An exit's number, such as 51 or 51A, with where its words start and end."""
    text = " ".join(words[first:])
    if found := _EXIT.search(text):
        start = first + text.count(" ", 0, found.start())
        return found["number"] + (found["letter"] or ""), start, start + len(found[0].split())
    return None


@lru_cache(maxsize=8192)
def parse_marker(text: str) -> MileMarker | None:
    """A marker as a county's data writes it."""
    words = tokenize(text)
    heading = next(filter(None, map(to_heading, words)), "")
    if found := read_marker(words):
        return found[0]._replace(heading=heading)
    value = _VALUE.search(" ".join(words))
    return MileMarker(float(value[0]), "km" if "KM" in text.upper() else "", heading) if value else None


def find_heading_in_name(name: StreetName) -> str:
    """The N of I 75 NB, I 75 N or N I 75; blank if the name has none."""
    said = [word for word in tokenize(name.text) if word in HEADINGS]
    said += tokenize(f"{name.post_directional} {name.pre_directional}")
    return next(filter(None, map(to_heading, said)), "")


def is_carriageway_name(name: StreetName) -> bool:
    """Whether a direction in a name is one of travel: a numbered route's is, and so is any NB or NORTHBOUND."""
    return not HEADINGS.keys().isdisjoint(tokenize(name.text)) or (
        not name.post_type and name.name[-1:].isdigit()
    )


def format_marker_label(written: str, marker: MileMarker | None) -> str:
    """MM 112, with the county's own word where it wrote one that a caller could type."""
    return written if marker is None or _MARKER.fullmatch(" ".join(tokenize(written))) else marker.text


def former_address_key(words: Sequence[str], speller: NameNormalizer) -> str:
    """The key of a whole former address: 12 OLD MILL RD, or RR 2 BOX 45."""
    words = [word for word in words if word != "#"]
    return _RURAL_ROUTE.sub("RR", speller.key_for_words(words)) if words else ""
