"""Tests of what one value looks like, and of what a whole column's values look like."""

import re
from collections.abc import Callable, Container
from functools import lru_cache

from index.normalize import vocabulary
from index.normalize.house_numbers import parse_house_number, read_house_numbers
from index.normalize.mile_markers import read_marker
from index.normalize.name_keys import NameNormalizer
from index.normalize.place_names import place_key
from index.normalize.regions import COUNTRY_CODES, STATE_CODES
from index.normalize.street_names import standardize_directional, standardize_street_type
from index.normalize.subaddresses import DESIGNATORS, STANDALONE_DESIGNATORS
from index.normalize.tokenizer import TokenizedLine, fold_text, to_alphanumeric, tokenize
from index.record_tables import SEPARATOR
from loaders.clean.address_splitting import find_trailing_town, split_address
from loaders.mapping.evidence.column_sample import ColumnSample

# Shares of a column's filled cells. Real data always has a few bad ones.
MOSTLY = 0.7
VAST_MAJORITY = 0.9
NEARLY_ALL = 0.95

MAX_TYPE_ABBREVIATION_LENGTH = 5
MAX_TYPE_LENGTH = 15
MAX_TOWN_WORDS = 4
MAX_ESN_DIGITS = 5
MAX_DISTINCT_STATUSES = 20

NORMALIZER = NameNormalizer()  # with no local abbreviations, which are not known while columns are detected

ACTIVE_STATUSES = frozenset(
    "ACTIVE OPEN CURRENT EXISTING BUILT CONSTRUCTED APPROVED ASSIGNED OFFICIAL INSERVICE INUSE FINAL".split()
)
INACTIVE_STATUSES = frozenset(
    """RETIRED PROPOSED INACTIVE DELETED HISTORIC HISTORICAL ABANDONED VACATED DEMOLISHED PLANNED FUTURE OBSOLETE
    VOID VOIDED REMOVED ARCHIVED RESERVED POTENTIAL EXPIRED SUPERSEDED UNBUILT NOTBUILT CANCELLED CANCELED""".split()
)
UNCLEAR_STATUSES = frozenset("PENDING TEMPORARY PRELIMINARY PROVISIONAL UNDERCONSTRUCTION".split())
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
_NON_TOWN_WORDS = (
    ACTIVE_STATUSES | INACTIVE_STATUSES | UNCLEAR_STATUSES | NENA_ROAD_CLASSES | SITE_TYPE_WORDS
    | frozenset(
        """PAVED UNPAVED GRAVEL ASPHALT DIRT CONCRETE PUBLIC YES NO TRUE FALSE ODD EVEN BOTH LEFT RIGHT ARTERIAL
        COLLECTOR FIRE FD VFD POLICE PD SHERIFF EMS RESCUE SCHOOL SCHOOLS ISD ELEMENTARY DISTRICT WARD ZONE
        SUBDIVISION ESTATES ADDITION ROOFTOP PARCEL GPS IMPORT""".split()
    )
)  # fmt: skip
_ROAD_ONLY_TYPES = frozenset("STREET AVENUE ROAD DRIVE LANE".split())
_THREE_LETTER_COUNTIES = frozenset("ADA BAY DAY ELK GEM IDA JAY KAY LEA LEE NYE RAY SAC".split())
_WORD_PIECE = re.compile(r"\d+/\d+|\d+(?:ST|ND|RD|TH)?|\D+")
_RANGE_END = re.compile(r"-\d+|(?:\d+-|[A-Z]+|[NSEW]?\d+[NSEW])?\d{1,9}[A-Z]?")
_OFTEN_ABBREVIATED_TYPES = vocabulary.COMMON_TYPES | {"PARK", "COVE", "POINT", "RIDGE"}
_FIRST_TYPES = (vocabulary.LEADING_TYPES | vocabulary.BILINGUAL_TYPES) - {"ROUTE"}

Words = tuple[str, ...]


def split_words(text: str) -> Words:
    """Return a value's words in one standard form, for comparing columns. 745A is two words."""
    return tuple(word for written in text.split() for word in _standardize_word(written))


@lru_cache(maxsize=16384)
def _standardize_word(written: str) -> Words:
    words = [
        piece
        for word in tokenize(written)
        for piece in ([word] if word in vocabulary.DIGITS_BY_ORDINAL else _WORD_PIECE.findall(word))
    ]
    return tuple(
        vocabulary.DIRECTIONALS.get(word)
        or vocabulary.STREET_TYPES.get(word)
        or vocabulary.DIGITS_BY_ORDINAL.get(word)
        or re.sub(r"^0*(\d+)(ST|ND|RD|TH)?$", r"\1", word)
        for word in words
    )


# Tests of one value


@lru_cache(maxsize=4096)
def is_full_address(text: str) -> bool:
    """Return whether the text is a house number followed by words."""
    if " " not in text:
        return False
    line = TokenizedLine(text)
    numbers = read_house_numbers(line, 0) if line.words else []
    return bool(numbers) and any(len(word) > 1 and word.isalpha() for word in line.words[numbers[0].end :])


def is_street_type(text: str) -> bool:
    """Return whether the text is a street type or a route type, such as AVE or COUNTY ROAD."""
    street_type = standardize_street_type(text, NORMALIZER)
    return street_type in vocabulary.STREET_TYPES or street_type in vocabulary.ROUTE_TYPES.values()


def could_abbreviate(short: str, long: str) -> bool:
    """Return whether `short` starts as `long` does and has its letters in order, as TL does for TRAIL."""
    if not 1 < len(short) <= min(len(long) - 1, MAX_TYPE_ABBREVIATION_LENGTH) or short[0] != long[0]:
        return False
    remaining = iter(long)  # each `in` consumes it up to the letter that it finds
    return all(letter in remaining for letter in short)


@lru_cache(maxsize=1024)
def guess_street_types(text: str) -> list[str]:
    """Return the common street types that a county's own abbreviation could stand for, the likeliest first."""
    short = to_alphanumeric(text)

    def rank(street_type: str) -> tuple[bool, bool, int, str]:
        standard = vocabulary.STANDARD_ABBREVIATIONS.get(street_type) or street_type
        return (
            not could_abbreviate(short, standard),
            street_type[-1] != short[-1],
            len(street_type),
            street_type,
        )

    return sorted((name for name in _OFTEN_ABBREVIATED_TYPES if could_abbreviate(short, name)), key=rank)


def has_letters(text: str) -> bool:
    return any(map(str.isalpha, text))


def has_street_type(text: str) -> bool:
    """Return whether a name includes its type, as OAK ST, HWY 79 and CH BIRCH do."""
    words = split_words(text)
    is_route = len(words) > 1 and words[0] in ("HIGHWAY", "ROUTE")
    return is_route or _starts_with_street_type(text) or not vocabulary.COMMON_TYPES.isdisjoint(words[1:])


def holds_french_names(cells: ColumnSample) -> bool:
    """Return whether most of a column's names start with their type, as RUE MAIN does."""
    return cells.share(_starts_with_street_type) > 0.5


def _starts_with_street_type(text: str) -> bool:
    return " " in text and not _FIRST_TYPES.isdisjoint(split_words(text)[:1])


def ends_with_bare_town(address: str) -> bool:
    """Return whether a town follows the street with no comma, state or ZIP code to show where it starts."""
    number, street, *_ = split_address(address).split(SEPARATOR)
    return bool(number) and could_be_town(find_trailing_town(f"{number} {street}"))


def is_name(text: str) -> bool:
    """Return whether the text could be a name: it has letters, and is not a full address."""
    return has_letters(text) and not is_full_address(text)


def is_house_number(text: str) -> bool:
    """Return whether the text is a house number, a list such as 112;114, or a placeholder such as -1."""
    return bool(parse_house_number(text) or re.fullmatch(r"-\d+|\d+[A-Z]?( ?[;,&] ?\d+[A-Z]?)+", text))


def is_number_suffix(text: str) -> bool:
    """Return whether the text is a letter, a fraction or REAR."""
    return bool(re.fullmatch(r"[A-Z]|[1-7]/[2-8]|0?\.5|REAR", fold_text(text).strip()))


def is_labeled_unit(text: str) -> bool:
    """Return whether the text is a unit with its designator, such as APT 4."""
    words = tokenize(text)
    return 1 < len(words) <= 3 and DESIGNATORS.get(words[0]) == "unit" and len(words[1]) <= 4


def could_be_unit(text: str) -> bool:
    """Return whether the text could be a unit, with or without a designator: 4, B, 2-A, APT 4 or REAR."""
    return (
        bool(re.fullmatch(r"#?\d{1,4}|[A-Z]{1,2}|[A-Z]{1,2}-?\d{1,4}|\d{1,4}-?[A-Z]{1,2}", text.upper()))
        or is_labeled_unit(text)
        or text.upper() in STANDALONE_DESIGNATORS
        or is_number_suffix(text)
    )


def ends_like_road(text: str) -> bool:
    """Return whether the last word is a type such as RD, which unlike PARK or CREEK ends no place's name."""
    return not _ROAD_ONLY_TYPES.isdisjoint(split_words(text)[-1:])


def could_be_town(text: str) -> bool:
    """Return whether the text is a short name that is not a street, a direction, a status, an agency or the
    like.
    """
    if (
        not re.fullmatch(r"[A-Z][A-Z]\.?[A-Z' -]+", fold_text(text))
        or to_alphanumeric(text) in _NON_TOWN_WORDS
    ):
        return False
    words = tokenize(text)
    return (
        _NON_TOWN_WORDS.isdisjoint(words)
        and len(words) <= MAX_TOWN_WORDS
        and not ends_like_road(text)
        and not standardize_directional(text)
    )


def town_key(text: str) -> str:
    """Return the key under which towns from different columns and layers are compared."""
    return place_key("city", text, NORMALIZER)


def could_be_esn(text: str) -> bool:
    """Return whether the text is a number short enough to be an ESN."""
    return text.isdecimal() and len(text) <= MAX_ESN_DIGITS


def is_mile_marker(text: str) -> bool:
    return read_marker(tokenize(text)) is not None


def is_inactive_status(status: str) -> bool:
    """Return whether a status, or its first word, says that a row is not in use: Retired, or Proposed Road."""
    first_word = "".join(tokenize(status)[:1])
    return to_alphanumeric(status) in INACTIVE_STATUSES or first_word in INACTIVE_STATUSES


def make_word_test(words: frozenset[str]) -> Callable[[str], bool]:
    """Return a test for whether a text includes any of the words."""
    return lambda text: not words.isdisjoint(tokenize(text))


def _make_code_test(codes: Container[str]) -> Callable[[str], bool]:
    """Return a test for whether a text is one of the codes, apart from its case and punctuation."""
    return lambda text: to_alphanumeric(text) in codes


# What most of a column's values must look like, for it to be read as the field that its name suggests.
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
    "unit_type": lambda text: to_alphanumeric(text) in (*DESIGNATORS, *STANDALONE_DESIGNATORS) or text == "#",
    "former_address": lambda text: has_letters(text) and not is_house_number(text),
    **dict.fromkeys(("pre_modifier", "pre_separator", "post_modifier"), has_letters),
    "parity": _make_code_test("O E B Z M ODD EVEN BOTH ZERO MIXED".split()),
    "valid": _make_code_test("Y YES T TRUE 1 N NO F FALSE 0".split()),
    "function": lambda text: (
        len(text) == 1 or to_alphanumeric(text) in ("INSERT", "DELETE", "CHANGE", "ADD", "MIGRATE", "UNLOCK")
    ),
    "esn": lambda text: re.fullmatch(r"[A-Za-z -]{0,4}\d{1,6}[A-Za-z]?|[A-Za-z]{1,4}", text),
    "postal_code": lambda text: re.fullmatch(r"0|\d{3,9}|[A-Z]\d[A-Z]\d[A-Z]\d", to_alphanumeric(text)),
    "state": _make_code_test(STATE_CODES),
    "country": _make_code_test(COUNTRY_CODES),
    **dict.fromkeys(("effective", "expire"), lambda text: re.search(r"\d{4}", text)),
    **dict.fromkeys(("x", "y"), lambda text: re.fullmatch(r"[-−+]?[\d.,' ]+([eE][-+]?\d+)?°?", text)),
    **dict.fromkeys(("landmark", "site_type", "aliases", "former_streets"), has_letters),
}


# Tests of a whole column


def values_fit_field(field: str, cells: ColumnSample) -> bool:
    """Return whether a column's values could be the field's. A field with no test accepts any values."""
    if field == "post_type":
        return could_hold_street_types(cells)
    test = _VALUE_TESTS.get(field)
    return test is None or cells.share(test) >= MOSTLY


def could_hold_street_types(cells: ColumnSample) -> bool:
    """Return whether the values are street types, allowing for a county's own abbreviations such as TL.

    A single letter is a code for something else, and does not count.
    """
    if cells.share(lambda text: text[0].isalpha() and len(text) <= MAX_TYPE_LENGTH) < MOSTLY:
        return False
    standard = cells.share(lambda text: len(text) > 1 and is_street_type(text))
    if standard >= MOSTLY:
        return True
    local = cells.share(lambda text: not is_street_type(text) and guess_street_types(text))
    return standard + local >= VAST_MAJORITY


def holds_street_types(cells: ColumnSample) -> bool:
    """Return whether the values alone show a column of street types: it is well filled, and has common ones."""
    common = cells.share(lambda text: standardize_street_type(text, NORMALIZER) in vocabulary.COMMON_TYPES)
    return cells.fill_rate > 0.5 and (common >= MOSTLY or (common >= 0.3 and could_hold_street_types(cells)))


def holds_directionals(cells: ColumnSample) -> bool:
    """Return whether the column holds street directionals.

    Flags and parity codes use some of the same letters, and do not count.
    """
    is_flag_or_parity = (
        cells.fill_rate > 0.5 and cells.share(lambda text: text.upper() in ("N", "E", "O", "B", "Z")) == 1
    )
    return (
        not is_flag_or_parity
        and cells.share(lambda text: text.upper() in vocabulary.DIRECTIONALS) >= NEARLY_ALL
    )


def includes_street_types(cells: ColumnSample) -> bool:
    """Return whether at least half of the values have a street type after their first word."""
    return cells.share(has_street_type) >= 0.5


def holds_full_street_names(cells: ColumnSample) -> bool:
    """Return whether the values are street names with their types, and without house numbers."""
    return includes_street_types(cells) and cells.share(is_name) >= MOSTLY


def holds_statuses(cells: ColumnSample) -> bool:
    """Return whether the values are statuses such as Active, Retired and Pending."""
    statuses = ACTIVE_STATUSES | INACTIVE_STATUSES | UNCLEAR_STATUSES
    return cells.distinct_count <= MAX_DISTINCT_STATUSES and cells.share(_make_code_test(statuses)) >= MOSTLY


def holds_place_codes(field: str, cells: ColumnSample) -> bool:
    """Return whether a town or county column holds codes rather than names, such as TRU or 155 for Trumbull.

    Rye and Ada are real towns, so three letters mean a code only if all the common values are that short.
    """
    if cells.share(_is_clearly_code) > 1 - MOSTLY:
        return True
    if field == "county":
        return cells.share(lambda text: len(text) == 3 and text.upper() not in _THREE_LETTER_COUNTIES) > 0.5
    return cells.distinct_count >= 2 and all(len(text) <= 3 for text in cells.most_common(20))


def _is_clearly_code(text: str) -> bool:
    return len(text) < 3 or not has_letters(text) or bool(re.fullmatch(r"\w*\d\w*", text))
