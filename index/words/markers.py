"""Mile markers and former addresses, as the data and a caller write them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from index.words.keys import Speller
from index.words.text import fold

MARKER = re.compile(
    r"(?<![A-Z])(?P<unit>MILE ?(?:MARKER|POST)|MILE|MARKER|MM|MP|KM|KILOMET(?:ER|RE))"
    r"[ .#:]*(?P<value>\d{1,4}(?:\.\d{1,3})?)(?![\dA-Z])"
)
_VALUE = re.compile(r"\d+(?:\.\d+)?")
_RURAL_ROUTE = re.compile(r"^(?:RURALROUTE|RURALFREEDELIVERY|RFD|RR|ROUTE|ROAD|R)(?=\d+BOX)")


class Marker(NamedTuple):
    value: float
    unit: str  # "mi", "km", or blank where the data gives only a number


def parse_marker(text: str) -> Marker | None:
    folded = fold(text)
    if found := MARKER.search(folded):
        return Marker(float(found["value"]), "km" if found["unit"].startswith("K") else "mi")
    value = _VALUE.search(folded)
    return Marker(float(value[0]), "km" if "KM" in folded else "") if value else None


def marker_label(written: str) -> str:
    """MM 112, with the county's own word where it wrote one that a caller could type."""
    marker = parse_marker(written)
    if marker is None or MARKER.fullmatch(fold(written)):
        return written
    return f"{'KM' if marker.unit == 'km' else 'MM'} {marker.value:g}"


def former_key(words: Sequence[str], speller: Speller) -> str:
    """The key of a whole former address: 12 OLD MILL RD, or RR 2 BOX 45."""
    words = [word for word in words if word != "#"]
    return _RURAL_ROUTE.sub("RR", speller.key(words)) if words else ""
