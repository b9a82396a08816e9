"""Rewrites the CAD forms that can be recognized by their shape alone, such as OAK\\ELM and 17MM I94.

Each function takes a line in capitals.
"""

import re
from collections.abc import Callable, Iterator

from index.normalize.cue_phrases import CROSS_STREET_PHRASES
from index.normalize.subaddresses import DESIGNATORS, JOINED_DESIGNATOR
from index.normalize.vocabulary import (
    COMMON_TYPES,
    COMPASS_NAMES,
    STREET_TYPES,
)
from index.parse.shorthand_readings import Doubt, Reading, SpecialPlace

MAX_DASHES = 2  # that are tried as the connector of an intersection

HEADING_PATTERN = r"(?:[NSEW]B|(?:NORTH|SOUTH|EAST|WEST) ?BOUND|[NSEW]/B)"
TYPE_PATTERN = "|".join(sorted(word for word, full in STREET_TYPES.items() if full in COMMON_TYPES))
_CUE = "|".join(sorted({phrase[0] for phrase in CROSS_STREET_PHRASES if phrase[0].startswith("X")}))
MILES_PATTERN = r"\d{1,4}(?:\.\d{1,3})?"

# Each of these can mean only one thing, so it is applied wherever it is found.
_PLAIN_REWRITES = tuple(
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"\s*(?:\\+|//+|&&|\|)\s*(?=\w)|\s\+\s(?=\w)", " / "),
        (r"\bUNIT (BLK|BLOCK)\b(?! \w{1,2}(?:,|$))", r"0 \1"),
        (r"\b([A-Z]{1,3}[- ]?\d{1,3})([NSEW]B)\b", r"\1 \2"),  # I94EB
        (r"\b([NSEW]B)([A-Z]{1,3}-?\d{1,3})\b", r"\1 \2"),  # EBI94
        (r"(?<=\d) 1/2 ?(?=M[MP]\b)", ".5"),  # 17 1/2 MM
        (rf"(?<![\w.-])({MILES_PATTERN})(MM|MP)\b(?! ?\d+\.)", r"\2 \1"),  # 17MM
        (r"\bEXIT(\d{1,3}[A-D]?)\b", r"EXIT \1"),
        (r"(?<=\w) ?/ ?(?=M[MP] ?\d)", " "),  # I94 EB/MM 17
        (JOINED_DESIGNATOR.pattern, r"\1 \2"),
    )
)
_SHORT_EXIT = re.compile(r"(?:(?<=\d )|(?<=[NSEW]B )|(?<=BOUND )|^)(?:X|EX|XIT|EXT)[ -]?(\d{1,3}[A-D]?)\b")
_JOINED_NUMBER = re.compile(r"(\D*\b\d{1,6})([A-Z]{3,}\b|(?:CR|FM|HW|HY|RT|SH|SR|US)(?=[ -]?\d))")
_JOINED_DIRECTIONAL = re.compile(r"([NSEW]|[NS][EW])(\d{1,6}) (.+)")
_DASH = re.compile(rf"\s+-+\s*|-+\s+|(?P<type>\b(?:{TYPE_PATTERN}))-(?=\w\w)")
_DIRECTION_OF = re.compile(r"(?<=\w )(J?)([NSEW]|[NS][EW])(?:O|/O|OF|/OF)(?= \w)")
_BUSINESS = re.compile(
    rf"(?P<colon>:)?\s*@\s*(?P<name>[^:,;]+?)\s*(?=$|[:,;]|\s(?:{_CUE})\b|\s(?:APT|#)[ :]*\w+$)"
)
_UNIT_AFTER_MARK = re.compile(
    rf"(?P<word>\w+)\s*[,:;]\s*(?P<unit>[A-Z]?-?\d{{1,4}}-?[A-Z]?|[A-DF-MO-RT-VX-Z])\s*(?=$|[,:;]|\s(?:{_CUE})\b)"
)
_DEAD_END = r"(?:DEAD ?-?END|DEAD END ST|CUL[ -]?DE[ -]?SAC|END OF (?:ROAD|STREET|RD|ST)|END)"
_DEAD_END_FORMS = (
    re.compile(rf"(?P<street>.+?)\s*(?:[&/@]|\bAND\b|\bAT(?: THE)?\b)\s*{_DEAD_END}\b(?P<rest>.*)"),
    re.compile(rf"(?:THE )?{_DEAD_END}\s*(?:[&/@]|\b(?:AND|AT|OF)\b)\s*(?P<street>.+)(?P<rest>)"),
    re.compile(r"(?P<street>.+?) (?:DEAD ?-?END|CUL[ -]?DE[ -]?SAC)\b(?P<rest>.*)"),
)
_RAMP_WORD = re.compile(r"\b(?:(?P<way>ON|OFF|EXIT|ENTRANCE)[ -]?)?(?:RAMP|RMP)\b")
_RAMP_SIDE = re.compile(r" \((?:NORTH|SOUTH|EAST|WEST)+(?: \d+)?\)")  # ends the label of one of several ramps
_RAMP_ROADS = re.compile(r"(?:FROM )?(?P<first>.+?) (?P<link>TO|ONTO|FROM|AT|[@/&]) (?P<second>.+)")
_HIGHWAY_SIGNS = (
    re.compile(rf"\b{HEADING_PATTERN}\b"),
    re.compile(r"\b(?:I|IH|INTERSTATE)[ -]?\d"),
    re.compile(r"\d\b"),
)

_SPLIT_NUMBER = Doubt("number", "unparsed", "There is no space between the house number and the street.")
_MOVED_DIRECTIONAL = Doubt(
    "number", "unparsed", "There is no space between the direction and the house number."
)
_DEAD_END_DOUBT = Doubt("cross_street", "no_intersection", "A dead end is not a cross street.")
_RAMP_DOUBT = Doubt("name", "street_unknown", "The map has no ramp with that name.")


def rewrite_plain_forms(text: str) -> str:
    """Return the line with every form rewritten that has only one meaning."""
    for pattern, replacement in _PLAIN_REWRITES:
        text = pattern.sub(replacement, text)
    return text


def set_off_town(is_town: Callable[[str], bool], text: str) -> str:
    """Return the line with a comma for a dash that only a town follows, as in 25 MILL ST-BRILL."""
    return _DASH.sub(lambda dash: f"{dash['type'] or ''}, " if is_town(text[dash.end() :]) else dash[0], text)


def read_short_exit(text: str) -> Iterator[Reading]:
    """Read I94 EB X17."""
    if _SHORT_EXIT.search(text):
        yield Reading(_SHORT_EXIT.sub(r"EXIT \1", text, count=1))


def read_joined_number(text: str) -> Iterator[Reading]:
    """Read 25MILL ST. Its first letter could instead be the number's suffix, as in 25BMILL ST."""
    match = _JOINED_NUMBER.match(text)
    if match:
        number, name, rest = match[1], match[2], text[match.end() :]
        yield Reading(f"{number} {name}{rest}")
        yield Reading(f"{number}{name[0]} {name[1:]}{rest}", _SPLIT_NUMBER)


def read_joined_directional(text: str) -> Iterator[Reading]:
    """Read W25 PARK ST. The letter could instead be the number's prefix, as on an address grid."""
    if match := _JOINED_DIRECTIONAL.fullmatch(text):
        yield Reading(f"{match[2]} {match[1]} {match[3]}", _MOVED_DIRECTIONAL)


def read_dash_as_connector(is_town: Callable[[str], bool], text: str) -> Iterator[Reading]:
    """Read OAK ST - ELM ST. In OAK ST - DOVER the dash sets off a town, even if there is a DOVER RD."""
    for match in list(_DASH.finditer(text))[:MAX_DASHES]:
        before, after = text[: match.start()] + (match["type"] or ""), text[match.end() :]
        if is_town(before.rpartition(",")[2]) or is_town(after):
            continue
        # A house number or a unit follows the dash in ACME - 25 MILL ST and 25 MILL ST - 3.
        if before and after and not before.isdecimal() and not re.match(r"\w?\d+\w?(?:,|$)|\w(?:,|$)", after):
            yield Reading(f"{before} & {after}")


def read_direction_of(text: str) -> Iterator[Reading]:
    """Read OAK ST NO ELM ST and OAK ST S/O ELM ST, which mean north of and south of."""
    for match in _DIRECTION_OF.finditer(text):
        before = text[: match.start()]
        if not before.strip().isdecimal():
            yield Reading(f"{before}{COMPASS_NAMES[match[2]]} OF{text[match.end() :]}")


def read_business_and_unit(is_landmark: Callable[[str], bool], text: str) -> Iterator[Reading]:
    """Read 25 MILL ST ASHBY,3 and 25 MILL ST: @ACME:APT 3.

    A name after a colon and an @ is a business or a landmark at the address, so it is moved before it.
    With no colon it could be a cross street, so it must be a known landmark.
    """
    rewritten, name = text, ""
    names = (match for match in _BUSINESS.finditer(text) if match["colon"] or is_landmark(match["name"]))
    if business := next(names, None):
        rewritten, name = text[: business.start()] + text[business.end() :], business["name"]
    if not rewritten[:1].isdigit():
        return
    units = (match for match in _UNIT_AFTER_MARK.finditer(rewritten) if match.start())
    if unit := next((match for match in units if match["word"] not in DESIGNATORS), None):
        rewritten = f"{rewritten[: unit.end('word')]} # {unit['unit']} {rewritten[unit.end() :]}"
    if rewritten != text:
        yield Reading(f"{name}, {rewritten}" if name else rewritten)


def read_dead_end(text: str) -> Iterator[Reading]:
    """Read OAK ST & DEAD END as the street whose ends are to be searched."""
    if "END" not in text and "SAC" not in text:
        return
    if match := next(filter(None, (form.fullmatch(text) for form in _DEAD_END_FORMS)), None):
        yield Reading(match["street"] + match["rest"], _DEAD_END_DOUBT, SpecialPlace.DEAD_END)


def read_ramp(text: str) -> Iterator[Reading]:
    """Read RAMP I94 EB TO OAK RD as the two roads that it joins, in the order of travel."""
    ramp = _RAMP_WORD.search(text)
    if ramp is None:
        return
    before, after = text[: ramp.start()].strip(), _RAMP_SIDE.sub("", text[ramp.end() :]).strip()
    after = re.sub(r"^[@/&]\s*", "& ", after)
    roads = _RAMP_ROADS.fullmatch(f"{before} {after}".strip()) or _RAMP_ROADS.fullmatch(f"{before} & {after}")
    if roads is None:
        return
    first, second = roads["first"], roads["second"]
    if _leads_to_first_road(roads, ramp["way"]):
        name, comma, town = second.partition(",")
        first, second = name, first + comma + town
    yield Reading(f"{first} & {second}", _RAMP_DOUBT, SpecialPlace.RAMP)
    if re.search(HEADING_PATTERN, first) and re.search(HEADING_PATTERN, second):
        # A parse has only one heading, and the first road's chooses the ramp.
        yield Reading(f"{first} & {re.sub(HEADING_PATTERN, '', second)}", _RAMP_DOUBT, SpecialPlace.RAMP)


def _leads_to_first_road(roads: re.Match[str], way: str | None) -> bool:
    """Return whether a ramp runs from the second road to the first. ON and OFF are said of the highway."""
    if roads["link"] in ("TO", "ONTO", "FROM") or not way:
        return roads["link"] == "FROM"
    first, second = (
        [bool(sign.search(road.partition(",")[0])) for sign in _HIGHWAY_SIGNS]
        for road in roads.group("first", "second")
    )
    return (way in ("ON", "ENTRANCE")) == (first >= second)
