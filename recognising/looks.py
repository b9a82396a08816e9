"""What one column's values look like, taken by themselves."""

import re
from collections.abc import Callable
from functools import lru_cache

from index.words import vocabulary as v
from index.words.keys import Speller
from index.words.markers import read_marker
from index.words.numbers import parse_number, read_numbers
from index.words.regions import COUNTRIES, STATES
from index.words.streets import direction_of, type_of
from index.words.text import Line, fold, squeeze, words_of
from index.words.units import DESIGNATORS, STANDALONE
from recognising.sample import Cells

MOSTLY, NEARLY_ALL = 0.7, 0.95
SPELLER = Speller()

IN_USE = frozenset(
    "ACTIVE OPEN CURRENT EXISTING BUILT CONSTRUCTED APPROVED ASSIGNED OFFICIAL INSERVICE INUSE FINAL".split()
)
NOT_IN_USE = frozenset(
    """RETIRED PROPOSED INACTIVE DELETED HISTORIC HISTORICAL ABANDONED VACATED DEMOLISHED PLANNED FUTURE OBSOLETE
    VOID VOIDED REMOVED ARCHIVED RESERVED POTENTIAL EXPIRED SUPERSEDED UNBUILT NOTBUILT CANCELLED CANCELED""".split()
)
PERHAPS_IN_USE = frozenset("PENDING TEMPORARY PRELIMINARY PROVISIONAL UNDERCONSTRUCTION".split())
# NENA's, which are the only ones that are taken without a heading.
ROAD_CLASSES = frozenset(
    """PRIMARY SECONDARY LOCAL RAMP SERVICEDRIVE VEHICULARTRAIL WALKWAY STAIRWAY ALLEY PRIVATE PARKINGLOT BIKEPATH
    BRIDLEPATH OTHER""".split()
)
SITE_TYPES = frozenset(
    """RESIDENCE RESIDENTIAL COMMERCIAL INDUSTRIAL GOVERNMENT AGRICULTURAL INSTITUTIONAL RETAIL VACANT HOUSE DUPLEX
    SINGLE MULTI MULTIFAMILY MOBILE BUSINESS RELIGIOUS UTILITY""".split()
)
LANDMARK_WORDS = frozenset(
    """SCHOOL HALL LIBRARY PARK CHURCH CENTER CENTRE BUILDING BLDG HOSPITAL STATION MALL HOTEL MOTEL INN BANK STORE
    MARKET APARTMENTS APTS HOUSE COLLEGE UNIVERSITY ACADEMY MUSEUM OFFICE CLUB CEMETERY TOWER PLAZA GARDENS SQUARE
    RESTAURANT CLINIC TEMPLE CHAPEL FARM CAMP LODGE FIELD PLAYGROUND GARAGE""".split()
)
_WAYFINDING = frozenset("STAIRS ENTRANCE DOOR BEHIND GATE DRIVEWAY ACCESS BESIDE".split())
_NO_TOWN = (
    IN_USE | NOT_IN_USE | PERHAPS_IN_USE | ROAD_CLASSES | SITE_TYPES
    | frozenset(
        """PAVED UNPAVED GRAVEL ASPHALT DIRT CONCRETE PUBLIC YES NO TRUE FALSE ODD EVEN BOTH LEFT RIGHT ARTERIAL
        COLLECTOR FIRE FD VFD POLICE PD SHERIFF EMS RESCUE SCHOOL SCHOOLS ISD ELEMENTARY DISTRICT WARD ZONE
        SUBDIVISION ESTATES ADDITION ROOFTOP PARCEL GPS IMPORT""".split()
    )
)  # fmt: skip
_THREE_LETTER_COUNTIES = frozenset("ADA BAY DAY ELK GEM IDA JAY KAY LEA LEE NYE RAY SAC".split())
_RANGE_END = re.compile(r"-\d+|(?:\d+-|[A-Z]+|[NSEW]?\d+[NSEW])?\d{1,9}[A-Z]?")


@lru_cache(maxsize=4096)
def is_an_address(text: str) -> bool:
    """A house number, and then words."""
    if " " not in text:
        return False
    line = Line(text)
    numbers = read_numbers(line, 0) if line.words else []
    return bool(numbers) and any(len(word) > 1 and word.isalpha() for word in line.words[numbers[0].end :])


def is_a_type(text: str) -> bool:
    kind = type_of(text, SPELLER)
    return kind in v.TYPES or kind in v.ROUTES.values()


def abbreviates(short: str, long: str) -> bool:
    """TL could stand for TRAIL: it starts alike, and has its letters in order."""
    letters = iter(long)
    return 1 < len(short) < min(len(long), 6) and short[0] == long[0] and all(c in letters for c in short)


@lru_cache(maxsize=1024)
def types_like(text: str) -> list[str]:
    """The usual types that a county's own form could stand for, the likeliest first."""
    short = squeeze(text)
    kinds = [kind for kind in v.PLAIN_TYPES if abbreviates(short, kind)]
    standard = {kind: v.STANDARD_ABBREVIATION.get(kind) or kind for kind in kinds}
    return sorted(
        kinds,
        key=lambda kind: (
            not abbreviates(short, standard[kind]),
            kind[-1] != short[-1],
            len(kind),
            kind,
        ),
    )


def has_letters(text: str) -> bool:
    return any(map(str.isalpha, text))


def has_a_type(text: str) -> bool:
    """As OAK ST has, and OAK has not."""
    return " " in text and any(v.TYPES.get(word) in v.PLAIN_TYPES for word in words_of(text)[1:])


def is_a_name(text: str) -> bool:
    return has_letters(text) and not is_an_address(text)


def is_a_number(text: str) -> bool:
    return bool(parse_number(text) or re.fullmatch(r"-\d+|\d+[A-Z]?( ?[;,&] ?\d+[A-Z]?)+", text))


def is_a_suffix(text: str) -> bool:
    return bool(re.fullmatch(r"[A-Z]|[1-7]/[2-8]|0?\.5|REAR", fold(text).strip()))


def is_a_labelled_unit(text: str) -> bool:
    words = words_of(text)
    return 1 < len(words) <= 3 and DESIGNATORS.get(words[0]) == "unit" and len(words[1]) <= 4


def could_be_a_unit(text: str) -> bool:
    return bool(
        re.fullmatch(r"#?\d{1,4}|[A-Z]{1,2}|[A-Z]{1,2}-?\d{1,4}|\d{1,4}-?[A-Z]{1,2}", text.upper())
    ) or (is_a_labelled_unit(text) or text.upper() in STANDALONE or is_a_suffix(text))


def is_a_county(text: str) -> bool:
    return bool(re.fullmatch(r"[^\d]+ (COUNTY|PARISH)|COUNTY OF [^\d]+", text.upper()))


def could_be_a_town(text: str) -> bool:
    return (
        bool(re.fullmatch(r"[A-Z][A-Z]\.?[A-Z' -]+", fold(text)))
        and squeeze(text) not in _NO_TOWN
        and _NO_TOWN.isdisjoint(words := words_of(text))
        and len(words) <= 4
        and v.TYPES.get(words[-1]) not in ("STREET", "AVENUE", "ROAD", "DRIVE", "LANE")
        and not direction_of(text)
    )


def is_a_marker(text: str) -> bool:
    return read_marker(words_of(text)) is not None


def tells_the_way(text: str) -> bool:
    return not _WAYFINDING.isdisjoint(words_of(text))


def has_a_word_of(words: frozenset[str]) -> Callable[[str], bool]:
    return lambda text: not words.isdisjoint(words_of(text))


def _is_one_of(words: str) -> Callable[[str], bool]:
    allowed = frozenset(words.split())
    return lambda text: squeeze(text) in allowed


_TESTS: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(
        ("from", "low", "high"), lambda text: _RANGE_END.fullmatch(text.upper().replace(" ", ""))
    ),
    **dict.fromkeys(("number", "former_number"), is_a_number),
    "number_suffix": lambda text: len(text) <= 6 and not (len(text) > 1 and is_a_type(text)),
    "address": is_an_address,
    "street": is_a_name,
    "name": lambda text: is_a_name(text) or len(text) < 5,
    **dict.fromkeys(("pre_directional", "post_directional"), direction_of),
    "pre_type": is_a_type,
    "parity": _is_one_of("O E B Z M ODD EVEN BOTH ZERO MIXED"),
    "valid": _is_one_of("Y YES T TRUE 1 N NO F FALSE 0"),
    "function": lambda text: (
        len(text) == 1 or squeeze(text) in ("INSERT", "DELETE", "CHANGE", "ADD", "MIGRATE", "UNLOCK")
    ),
    "esn": lambda text: re.fullmatch(r"[A-Za-z -]{0,4}\d{1,6}[A-Za-z]?|[A-Za-z]{1,4}", text),
    "postal_code": lambda text: re.fullmatch(r"0|\d{3,9}|[A-Z]\d[A-Z]\d[A-Z]\d", squeeze(text)),
    "state": lambda text: squeeze(text) in STATES,
    "country": lambda text: squeeze(text) in COUNTRIES,
    **dict.fromkeys(("effective", "expire"), lambda text: re.search(r"\d{4}", text)),
    **dict.fromkeys(("x", "y"), lambda text: re.fullmatch(r"[-−+]?[\d.,' ]+([eE][-+]?\d+)?°?", text)),
    **dict.fromkeys(("landmark", "site_type", "aliases", "former_streets"), has_letters),
}


def suits(field: str, cells: Cells) -> bool:
    """Whether a column whose heading hints at a field could be it."""
    if field == "post_type":
        return are_types(cells)
    test = _TESTS.get(field)
    return test is None or cells.share(test) >= MOSTLY


def are_types(cells: Cells) -> bool:
    """Some may be the county's own forms, such as TL. One letter is a code for something else."""
    if cells.share(lambda text: text[0].isalpha() and len(text) < 16) < MOSTLY:
        return False
    known = cells.share(lambda text: len(text) > 1 and is_a_type(text))
    return known >= MOSTLY or known + cells.share(lambda t: not is_a_type(t) and types_like(t)) >= 0.9


def is_full_of_types(cells: Cells) -> bool:
    plain = cells.share(lambda text: type_of(text, SPELLER) in v.PLAIN_TYPES)
    return cells.fullness > 0.5 and (plain >= MOSTLY or (plain >= 0.3 and are_types(cells)))


def is_full_of_directionals(cells: Cells) -> bool:
    """A flag that is always N, or a parity that is O and E, is not."""
    is_a_flag = (
        cells.fullness > 0.5 and cells.share(lambda text: text.upper() in ("N", "E", "O", "B", "Z")) == 1
    )
    return cells.share(lambda text: text.upper() in v.DIRECTIONS) >= NEARLY_ALL and not is_a_flag


def ends_with_types(cells: Cells) -> bool:
    return cells.share(has_a_type) >= 0.5


def are_whole_streets(cells: Cells) -> bool:
    return ends_with_types(cells) and cells.share(is_a_name) >= MOSTLY


def is_not_in_use(status: str) -> bool:
    """As Retired is, and Proposed Road."""
    return squeeze(status) in NOT_IN_USE or "".join(words_of(status)[:1]) in NOT_IN_USE


def are_statuses(cells: Cells) -> bool:
    return (
        cells.distinct <= 20
        and cells.share(lambda t: squeeze(t) in IN_USE | NOT_IN_USE | PERHAPS_IN_USE) >= MOSTLY
    )


def are_codes(field: str, cells: Cells) -> bool:
    """TRU or 155 for Trumbull County. Rye and Ada are towns, but a county's towns are not all so short."""
    if (
        cells.share(lambda text: len(text) < 3 or not has_letters(text) or re.fullmatch(r"\w*\d\w*", text))
        > 1 - MOSTLY
    ):
        return True
    if field == "county":
        return cells.share(lambda text: len(text) == 3 and text.upper() not in _THREE_LETTER_COUNTIES) > 0.5
    return cells.distinct >= 2 and all(len(text) <= 3 for text in cells.commonest(20))
