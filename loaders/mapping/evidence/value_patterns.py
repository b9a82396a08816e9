"""What one column's values look like, taken by themselves."""

import re
from collections.abc import Callable
from functools import lru_cache

from index.normalize import vocabulary as v
from index.normalize.house_numbers import parse_house_number, read_house_numbers
from index.normalize.mile_markers import read_marker
from index.normalize.name_keys import NameNormalizer
from index.normalize.regions import COUNTRY_CODES, STATE_CODES
from index.normalize.street_names import standardize_directional, standardize_street_type
from index.normalize.subaddresses import DESIGNATORS, STANDALONE_DESIGNATORS
from index.normalize.tokenizer import TokenizedLine, fold_text, to_alphanumeric, tokenize
from loaders.mapping.evidence.column_sample import ColumnSample

MOSTLY, NEARLY_ALL = 0.7, 0.95
NORMALIZER = NameNormalizer()

ACTIVE_STATUSES = frozenset(
    "ACTIVE OPEN CURRENT EXISTING BUILT CONSTRUCTED APPROVED ASSIGNED OFFICIAL INSERVICE INUSE FINAL".split()
)
INACTIVE_STATUSES = frozenset(
    """RETIRED PROPOSED INACTIVE DELETED HISTORIC HISTORICAL ABANDONED VACATED DEMOLISHED PLANNED FUTURE OBSOLETE
    VOID VOIDED REMOVED ARCHIVED RESERVED POTENTIAL EXPIRED SUPERSEDED UNBUILT NOTBUILT CANCELLED CANCELED""".split()
)
UNCLEAR_STATUSES = frozenset("PENDING TEMPORARY PRELIMINARY PROVISIONAL UNDERCONSTRUCTION".split())
# NENA's, which are the only ones that are taken without a heading.
NENA_ROAD_CLASSES = frozenset(
    """PRIMARY SECONDARY LOCAL RAMP SERVICEDRIVE VEHICULARTRAIL WALKWAY STAIRWAY ALLEY PRIVATE PARKINGLOT BIKEPATH
    BRIDLEPATH OTHER""".split()
)
SITE_TYPE_WORDS = frozenset(
    """RESIDENCE RESIDENTIAL COMMERCIAL INDUSTRIAL GOVERNMENT AGRICULTURAL INSTITUTIONAL RETAIL VACANT HOUSE DUPLEX
    SINGLE MULTI MULTIFAMILY MOBILE BUSINESS RELIGIOUS UTILITY""".split()
)
LANDMARK_WORDS = frozenset(
    """SCHOOL HALL LIBRARY PARK CHURCH CENTER CENTRE BUILDING BLDG HOSPITAL STATION MALL HOTEL MOTEL INN BANK STORE
    MARKET APARTMENTS APTS HOUSE COLLEGE UNIVERSITY ACADEMY MUSEUM OFFICE CLUB CEMETERY TOWER PLAZA GARDENS SQUARE
    RESTAURANT CLINIC TEMPLE CHAPEL FARM CAMP LODGE FIELD PLAYGROUND GARAGE""".split()
)
_WAYFINDING_WORDS = frozenset("STAIRS ENTRANCE DOOR BEHIND GATE DRIVEWAY ACCESS BESIDE".split())
_NON_TOWN_WORDS = (
    ACTIVE_STATUSES | INACTIVE_STATUSES | UNCLEAR_STATUSES | NENA_ROAD_CLASSES | SITE_TYPE_WORDS
    | frozenset(
        """PAVED UNPAVED GRAVEL ASPHALT DIRT CONCRETE PUBLIC YES NO TRUE FALSE ODD EVEN BOTH LEFT RIGHT ARTERIAL
        COLLECTOR FIRE FD VFD POLICE PD SHERIFF EMS RESCUE SCHOOL SCHOOLS ISD ELEMENTARY DISTRICT WARD ZONE
        SUBDIVISION ESTATES ADDITION ROOFTOP PARCEL GPS IMPORT""".split()
    )
)  # fmt: skip
_THREE_LETTER_COUNTIES = frozenset("ADA BAY DAY ELK GEM IDA JAY KAY LEA LEE NYE RAY SAC".split())
_RANGE_END = re.compile(r"-\d+|(?:\d+-|[A-Z]+|[NSEW]?\d+[NSEW])?\d{1,9}[A-Z]?")


@lru_cache(maxsize=4096)
def is_full_address(text: str) -> bool:
    """A house number, and then words."""
    if " " not in text:
        return False
    line = TokenizedLine(text)
    numbers = read_house_numbers(line, 0) if line.words else []
    return bool(numbers) and any(len(word) > 1 and word.isalpha() for word in line.words[numbers[0].end :])


def is_street_type(text: str) -> bool:
    kind = standardize_street_type(text, NORMALIZER)
    return kind in v.STREET_TYPES or kind in v.ROUTE_TYPES.values()


def could_abbreviate(short: str, long: str) -> bool:
    """TL could stand for TRAIL: it starts alike, and has its letters in order."""
    letters = iter(long)
    return 1 < len(short) < min(len(long), 6) and short[0] == long[0] and all(c in letters for c in short)


@lru_cache(maxsize=1024)
def guess_street_types(text: str) -> list[str]:
    """The usual types that a county's own form could stand for, the likeliest first."""
    short = to_alphanumeric(text)
    kinds = [kind for kind in v.COMMON_TYPES if could_abbreviate(short, kind)]
    standard = {kind: v.STANDARD_ABBREVIATIONS.get(kind) or kind for kind in kinds}
    return sorted(
        kinds,
        key=lambda kind: (
            not could_abbreviate(short, standard[kind]),
            kind[-1] != short[-1],
            len(kind),
            kind,
        ),
    )


def has_letters(text: str) -> bool:
    return any(map(str.isalpha, text))


def has_street_type(text: str) -> bool:
    """As OAK ST has, and OAK has not."""
    return " " in text and any(v.STREET_TYPES.get(word) in v.COMMON_TYPES for word in tokenize(text)[1:])


def is_name(text: str) -> bool:
    return has_letters(text) and not is_full_address(text)


def is_house_number(text: str) -> bool:
    return bool(parse_house_number(text) or re.fullmatch(r"-\d+|\d+[A-Z]?( ?[;,&] ?\d+[A-Z]?)+", text))


def is_number_suffix(text: str) -> bool:
    return bool(re.fullmatch(r"[A-Z]|[1-7]/[2-8]|0?\.5|REAR", fold_text(text).strip()))


def is_labeled_unit(text: str) -> bool:
    words = tokenize(text)
    return 1 < len(words) <= 3 and DESIGNATORS.get(words[0]) == "unit" and len(words[1]) <= 4


def could_be_unit(text: str) -> bool:
    return bool(
        re.fullmatch(r"#?\d{1,4}|[A-Z]{1,2}|[A-Z]{1,2}-?\d{1,4}|\d{1,4}-?[A-Z]{1,2}", text.upper())
    ) or (is_labeled_unit(text) or text.upper() in STANDALONE_DESIGNATORS or is_number_suffix(text))


def is_county_name(text: str) -> bool:
    return bool(re.fullmatch(r"[^\d]+ (COUNTY|PARISH)|COUNTY OF [^\d]+", text.upper()))


def could_be_town(text: str) -> bool:
    return (
        bool(re.fullmatch(r"[A-Z][A-Z]\.?[A-Z' -]+", fold_text(text)))
        and to_alphanumeric(text) not in _NON_TOWN_WORDS
        and _NON_TOWN_WORDS.isdisjoint(words := tokenize(text))
        and len(words) <= 4
        and v.STREET_TYPES.get(words[-1]) not in ("STREET", "AVENUE", "ROAD", "DRIVE", "LANE")
        and not standardize_directional(text)
    )


def is_mile_marker(text: str) -> bool:
    return read_marker(tokenize(text)) is not None


def is_wayfinding_note(text: str) -> bool:
    return not _WAYFINDING_WORDS.isdisjoint(tokenize(text))


def make_word_test(words: frozenset[str]) -> Callable[[str], bool]:
    return lambda text: not words.isdisjoint(tokenize(text))


def _make_code_test(words: str) -> Callable[[str], bool]:
    allowed = frozenset(words.split())
    return lambda text: to_alphanumeric(text) in allowed


_VALUE_TESTS: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(
        ("from", "low", "high"), lambda text: _RANGE_END.fullmatch(text.upper().replace(" ", ""))
    ),
    **dict.fromkeys(("number", "former_number"), is_house_number),
    "number_suffix": lambda text: len(text) <= 6 and not (len(text) > 1 and is_street_type(text)),
    "address": is_full_address,
    "street": is_name,
    "name": lambda text: is_name(text) or len(text) < 5,
    **dict.fromkeys(("pre_directional", "post_directional"), standardize_directional),
    "pre_type": is_street_type,
    "parity": _make_code_test("O E B Z M ODD EVEN BOTH ZERO MIXED"),
    "valid": _make_code_test("Y YES T TRUE 1 N NO F FALSE 0"),
    "function": lambda text: (
        len(text) == 1 or to_alphanumeric(text) in ("INSERT", "DELETE", "CHANGE", "ADD", "MIGRATE", "UNLOCK")
    ),
    "esn": lambda text: re.fullmatch(r"[A-Za-z -]{0,4}\d{1,6}[A-Za-z]?|[A-Za-z]{1,4}", text),
    "postal_code": lambda text: re.fullmatch(r"0|\d{3,9}|[A-Z]\d[A-Z]\d[A-Z]\d", to_alphanumeric(text)),
    "state": lambda text: to_alphanumeric(text) in STATE_CODES,
    "country": lambda text: to_alphanumeric(text) in COUNTRY_CODES,
    **dict.fromkeys(("effective", "expire"), lambda text: re.search(r"\d{4}", text)),
    **dict.fromkeys(("x", "y"), lambda text: re.fullmatch(r"[-−+]?[\d.,' ]+([eE][-+]?\d+)?°?", text)),
    **dict.fromkeys(("landmark", "site_type", "aliases", "former_streets"), has_letters),
}


def values_fit_field(field: str, cells: ColumnSample) -> bool:
    """Whether a column whose heading hints at a field could be it."""
    if field == "post_type":
        return could_hold_street_types(cells)
    test = _VALUE_TESTS.get(field)
    return test is None or cells.share(test) >= MOSTLY


def could_hold_street_types(cells: ColumnSample) -> bool:
    """Some may be the county's own forms, such as TL. One letter is a code for something else."""
    if cells.share(lambda text: text[0].isalpha() and len(text) < 16) < MOSTLY:
        return False
    known = cells.share(lambda text: len(text) > 1 and is_street_type(text))
    return (
        known >= MOSTLY
        or known + cells.share(lambda t: not is_street_type(t) and guess_street_types(t)) >= 0.9
    )


def holds_street_types(cells: ColumnSample) -> bool:
    plain = cells.share(lambda text: standardize_street_type(text, NORMALIZER) in v.COMMON_TYPES)
    return cells.fill_rate > 0.5 and (plain >= MOSTLY or (plain >= 0.3 and could_hold_street_types(cells)))


def holds_directionals(cells: ColumnSample) -> bool:
    """A flag that is always N, or a parity that is O and E, is not."""
    is_a_flag = (
        cells.fill_rate > 0.5 and cells.share(lambda text: text.upper() in ("N", "E", "O", "B", "Z")) == 1
    )
    return cells.share(lambda text: text.upper() in v.DIRECTIONALS) >= NEARLY_ALL and not is_a_flag


def includes_street_types(cells: ColumnSample) -> bool:
    return cells.share(has_street_type) >= 0.5


def holds_full_street_names(cells: ColumnSample) -> bool:
    return includes_street_types(cells) and cells.share(is_name) >= MOSTLY


def is_inactive_status(status: str) -> bool:
    """As Retired is, and Proposed Road."""
    return to_alphanumeric(status) in INACTIVE_STATUSES or "".join(tokenize(status)[:1]) in INACTIVE_STATUSES


def holds_statuses(cells: ColumnSample) -> bool:
    return (
        cells.distinct_count <= 20
        and cells.share(
            lambda t: to_alphanumeric(t) in ACTIVE_STATUSES | INACTIVE_STATUSES | UNCLEAR_STATUSES
        )
        >= MOSTLY
    )


def holds_place_codes(field: str, cells: ColumnSample) -> bool:
    """TRU or 155 for Trumbull County. Rye and Ada are towns, but a county's towns are not all so short."""
    if (
        cells.share(lambda text: len(text) < 3 or not has_letters(text) or re.fullmatch(r"\w*\d\w*", text))
        > 1 - MOSTLY
    ):
        return True
    if field == "county":
        return cells.share(lambda text: len(text) == 3 and text.upper() not in _THREE_LETTER_COUNTIES) > 0.5
    return cells.distinct_count >= 2 and all(len(text) <= 3 for text in cells.most_common(20))
