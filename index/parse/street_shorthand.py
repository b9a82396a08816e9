"""Rewrites the CAD shorthand for a street that only the county's own names can explain: TR, FRTG RD, I94E."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import product

from index.normalize import vocabulary
from index.normalize.cue_phrases import HEADINGS
from index.normalize.short_types import AMBIGUOUS_SHORT_TYPES, STANDARD_SHORT_TYPES
from index.normalize.tokenizer import tokenize
from index.parse.known_names import KnownNames
from index.parse.shorthand_forms import HEADING_PATTERN, MILES_PATTERN, TYPE_PATTERN
from index.parse.shorthand_readings import Doubt, Reading
from index.snapshot.open_snapshot import Snapshot

_SHORT_TYPES = "|".join([*STANDARD_SHORT_TYPES, *AMBIGUOUS_SHORT_TYPES])
_SHORT_TYPE = re.compile(
    rf"(?P<previous>\w+)\.? (?=(?P<short>{_SHORT_TYPES})\b)|\b(?=(?P<route>H[WY])[ -]?\d)"
)
_NOT_BEFORE_A_TYPE = frozenset({"HWY", "HIGHWAY", "CTH", "RTE", "ROUTE", "APT", "UNIT", "STE", "AND", "AT"})
# Each spelling of a word for a service road, and that word in full.
SERVICE_WORDS = {
    spelling: spellings.split()[0]
    for spellings in (
        "SERVICE SVC SRVC SERV SRV SER SVRD",
        "FRONTAGE FRTG FRNTG FRTGE FTG FR",
        "ACCESS ACC",
        "FEEDER",
    )
    for spelling in spellings.split()
}
_SERVICE_ROAD = re.compile(
    r"(?:\b(?P<heading>[NSEW])B\b)?(?P<mark> ?: ?@)? ?"
    rf"\b(?P<word>{'|'.join(SERVICE_WORDS)}|(?<=[\dB] )SR(?![ -]?\d))\b(?P<type> (?:RD|ROAD|DR|DRIVE)\b)?"
)
_ROUTE = r"(?:I|IH|US|SR|SH|RT|RTE|HWY|[A-Z]{1,2})[- ]?\d{1,3}"
_ROUTE_WITH_LETTER = re.compile(rf"\b(?P<route>{_ROUTE})(?P<letter>[NSEW])\b")
_BARE_MILE = re.compile(r"(?P<mile>\d{1,3}(?:\.\d{1,2})?) (?P<road>[^,&/@]+)(?P<rest>,.*)?")
_LATER_MILE = re.compile(
    rf"(?P<road>[^,&/@]+?\d(?: {HEADING_PATTERN})?)(?: ?[/@] ?| AT | )"
    r"(?P<mile>\d{1,3}(?:\.\d{1,2})?)(?P<rest>,.*|(?: [A-Z]{3,})+)?"
)
_SERVICE_ROAD_BEFORE_ROUTE = re.compile(
    rf"(?P<number>\d+) (?P<service>[A-Z ]+) (?P<route>{_ROUTE})\b(?P<rest>.*)"
)
_MILE_BEFORE_ITS_WORD = re.compile(
    rf"(?<![\w.-])({MILES_PATTERN}) (MM|MP|MILE ?MARKER|MILE ?POST)\b(?! {MILES_PATTERN}(?:,|$))"
)
_LATER_NUMBER = re.compile(r",? (\d{1,6}[A-Z]?)(?=$|[, ])")
_TWO_STREETS = re.compile(
    rf"(?P<first>(?:\w+ ){{1,4}}?(?:{TYPE_PATTERN})),? (?P<second>(?:\w+ ){{1,4}}?(?:{TYPE_PATTERN})\b.*)"
)
_MAX_ROUTE_WORDS = 4
_MIN_STREET_LETTERS = 3  # before a house number. The E of E 40 OAK ST is not a street

_MOVED_NUMBER = Doubt(
    "number", "incomplete", "The number comes after the street, so it may not be a house number."
)
_SERVICE_ROAD_DOUBT = Doubt("name", "street_unknown", "The map has a different name for that service road.")
_NO_CONNECTOR = Doubt("cross_street", "unparsed", "Two streets are named, with no & or / between them.")
_MILE_DOUBT = Doubt(
    "number",
    "number_out_of_range",
    "The number may be a mile marker, since that road has no such house number.",
)


class StreetShorthand:
    """Reads shorthand for streets against one snapshot's names."""

    def __init__(self, snapshot: Snapshot, names: KnownNames) -> None:
        self._snapshot, self._names = snapshot, names

    @cached_property
    def _street_words(self) -> frozenset[str]:
        """Every word in the county's street names, with the standard types in full."""
        texts = self._snapshot.spellings.text
        words = tokenize(" ".join({word for row in range(len(texts)) for word in texts[row].split()}))
        return frozenset(self._names.normalizer.street_types.get(word, word) for word in words)

    def _find_short_types(self, text: str) -> Iterator[tuple[int, str]]:
        """Yield the position of each short type that the snapshot has no abbreviation for, and the word."""
        for match in _SHORT_TYPE.finditer(text):
            short = match["short"] or match["route"]
            starts_name = match["short"] and match.start() == 0 and match["previous"].isdecimal()
            if match["short"] in ("HW", "HY", "CR", "TR") and re.match(r"[ -]?\d", text[match.end() + 2 :]):
                continue  # it is a route's type
            is_known = short in self._names.normalizer.local_abbreviations
            if not (is_known or starts_name or match["previous"] in _NOT_BEFORE_A_TYPE):
                yield match.end(), short

    def expand_standard_types(self, text: str) -> str:
        """Return the line with BV and the like in full, unless one of the county's names has that word."""
        for start, short in reversed(list(self._find_short_types(text))):
            if short in STANDARD_SHORT_TYPES and short not in self._street_words:
                text = _replace_word(text, start, short, STANDARD_SHORT_TYPES[short])
        return text

    def read_short_type(self, text: str) -> Iterator[Reading]:
        """Read the first short type that is left as each of its meanings that some street in the county has.

        The county's data settles it if there is just one, and no street is written with the short type.
        """
        for start, short in self._find_short_types(text):
            possible = AMBIGUOUS_SHORT_TYPES.get(short) or (STANDARD_SHORT_TYPES[short],)
            meanings = [meaning for meaning in possible if meaning in self._street_words]
            is_settled = len(meanings) == 1 and (
                short in STANDARD_SHORT_TYPES or short not in self._street_words
            )
            doubt = Doubt("post_type", "street_unknown", f"{short} can stand for more than one street type.")
            for meaning in meanings:
                yield Reading(_replace_word(text, start, short, meaning), None if is_settled else doubt)
            if meanings:
                return

    def read_service_road(self, text: str) -> Iterator[Reading]:
        """Read FRTG RD as each word that the county uses for a service road.

        A synonym is only a guess. So is SR, and so is a service road that follows a colon and an @.
        """
        match = _SERVICE_ROAD.search(text)
        if match is None or not any(map(str.isdigit, text)):
            return
        before, after = f"{text[: match.start()].rstrip()} ".lstrip(), text[match.end() :]
        heading = match["heading"]
        typed = None if heading or match["mark"] else SERVICE_WORDS.get(match["word"])
        prefixes = (f"{heading}B ", f"{heading} ", "") if heading else ("",)
        for word in sorted(self._street_words & SERVICE_WORDS.keys()):
            if SERVICE_WORDS[word] == typed:
                yield Reading(f"{before}{word}{match['type'] or ''}{after}")
            for prefix, street_type in product(prefixes, (" RD", " DR", "")):
                name = f"{before}{prefix}{word}{street_type}"
                if self._ends_with_street(tokenize(name)) or re.match(
                    r" [A-Z]*[ -]?\d", after
                ):  # FRTG RD I-94
                    yield Reading(name + after, _SERVICE_ROAD_DOUBT)

    def read_route_after_service_road(self, text: str) -> Iterator[Reading]:
        """Read 30 FRONTAGE RD I-94 as 30 I-94 FRONTAGE RD."""
        match = _SERVICE_ROAD_BEFORE_ROUTE.fullmatch(text)
        if match and _SERVICE_ROAD.fullmatch(match["service"]):
            yield Reading(match.expand(r"\g<number> \g<route> \g<service>\g<rest>"), _SERVICE_ROAD_DOUBT)

    def _ends_with_street(self, words: list[str]) -> bool:
        return any(self._names.match_streets(words[start:]) for start in range(len(words)))

    def read_joined_heading(self, text: str) -> Iterator[Reading]:
        """Read the E of I94E as eastbound, unless the county has a route of that name, such as I 35E.

        It is certain only where the county names a carriageway that way. The S of HWY 79S is a directional if
        the county has a HWY 79 S.
        """
        match = _ROUTE_WITH_LETTER.search(text)
        if match is None or any(street.is_exact for street in self._names.match_streets(tokenize(match[0]))):
            return
        route, letter = match["route"], match["letter"]
        if any(street.is_exact for street in self._names.match_streets([*tokenize(route), letter])):
            yield Reading(f"{text[: match.start()]}{route} {letter}{text[match.end() :]}")
            return
        doubt = Doubt(
            "name",
            "street_unknown",
            f"{match[0]} could be a route's name, or a route and a direction of travel.",
        )
        rewritten = f"{text[: match.start()]}{route} {letter}B{text[match.end() :]}"
        yield Reading(rewritten, None if self._is_carriageway(tokenize(route), letter) else doubt)

    def _is_carriageway(self, route: list[str], letter: str) -> bool:
        headings = (letter, f"{letter}B", f"{vocabulary.COMPASS_NAMES[letter]}BOUND")
        return any(
            not match.is_loose
            for heading in headings
            for words in ([*route, heading], [heading, *route])
            for match in self._names.match_streets(words)
        )

    def read_streets_without_connector(self, text: str) -> Iterator[Reading]:
        """Read OAK ST ELM ST and OAK ST, ELM ST as an intersection."""
        match = _TWO_STREETS.fullmatch(text)
        if match and self._names.match_streets(tokenize(match["first"])):
            yield Reading(match.expand(r"\g<first> & \g<second>"), _NO_CONNECTOR)

    def read_mile_before_its_word(self, text: str) -> Iterator[Reading]:
        """Read I94 EB 17 MM, on a road that has markers."""
        for match in _MILE_BEFORE_ITS_WORD.finditer(text):
            before, after = text[: match.start()], text[match.end() :]
            if self._find_marked_roads(tokenize(before)) or self._find_marked_roads(tokenize(after)):
                yield Reading(f"{before}{match[2]} {match[1]}{after}")

    def read_number_as_mile(self, text: str) -> Iterator[Reading]:
        """Read 17 I94 EB and I94 EB 17 as mile 17, given a heading, a decimal or a road with no houses."""
        has_markers = len(self._snapshot.streets.markers.flat) > 0
        match = has_markers and (_BARE_MILE.fullmatch(text) or _LATER_MILE.fullmatch(text))
        if not match:
            return
        roads = self._find_marked_roads(tokenize(match["road"]))
        looks_like_mile = "." in match["mile"] or re.search(rf"\b{HEADING_PATTERN}\b", match["road"])
        if roads and (looks_like_mile or not any(self._snapshot.streets.ranges[road] for road in roads)):
            yield Reading(f"MM {match['mile']} {match['road']}{match['rest'] or ''}", _MILE_DOUBT)

    def _find_marked_roads(self, words: list[str]) -> list[int]:
        """Return the streets with mile markers that the first few words name, after any heading."""
        if words and words[0] in HEADINGS:
            words = words[1:]
        return [
            match.street
            for length in range(1, min(len(words), _MAX_ROUTE_WORDS) + 1)
            for match in self._names.match_streets(words[:length])
            if self._snapshot.streets.markers[match.street]
        ]

    def read_number_after_street(self, text: str) -> Iterator[Reading]:
        """Read MILL ST 25, and COUNTY ROAD 8 25. The number could also be a unit or a block."""
        for number in _LATER_NUMBER.finditer(text):
            street, rest = text[: number.start()], text[number.end() :]
            is_street = len(street) >= _MIN_STREET_LETTERS and self._names_street(tokenize(street))
            if is_street and not street.isdecimal() and not re.search("[&/@]", rest):
                yield Reading(f"{number[1]} {street}{rest}", _MOVED_NUMBER)

    def _names_street(self, words: list[str]) -> bool:
        """Return whether the words name a street, with or without a directional at their end."""
        has_directional = len(words) > 1 and words[-1] in vocabulary.DIRECTIONALS
        match_streets = self._names.match_streets
        return bool(words and (match_streets(words) or (has_directional and match_streets(words[:-1]))))


def _replace_word(text: str, start: int, word: str, replacement: str) -> str:
    rest = text[start + len(word) :]
    return f"{text[:start]}{replacement}{' ' if rest[:1].isdigit() else ''}{rest}"
