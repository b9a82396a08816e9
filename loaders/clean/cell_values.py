"""Cleans single cells: numbers saved as floats, ZIP codes that lost their zeros, dates, flags and lists.

A column holds only text, so a function that has several results joins them with SEPARATOR. Use
`extract_part` to take such a column apart.
"""

import re
from contextlib import suppress
from datetime import UTC, datetime

from index.normalize.house_numbers import MAX_HOUSE_NUMBER, affix_key, parse_house_number
from index.normalize.regions import CANADIAN_POSTAL_CODE, STATE_NAMES, ZIP_LEADING_ZEROS, state_key
from index.normalize.tokenizer import clean_whitespace, to_alphanumeric
from index.record_tables import SEPARATOR, TextColumn
from index.snapshot.row_types import NumberForm, Parity, RoadClass, esn_key

UNREADABLE = "?"  # the result for a cell that has a value, but not a usable one
NO_NUMBER = -1
BLANK_PARITY, UNKNOWN_PARITY = -1, -2

_NULL_WORDS = frozenset({"null", "none", "nan", "n/a", "na", "-", "unknown"})
_MAX_NULL_WORD_LENGTH = max(map(len, _NULL_WORDS))
_INTEGER_AS_FLOAT = re.compile(r"(-?\d+)[.,]0{1,2}|(-?\d+)\.0+")
_NEEDS_CLEANING = re.compile(rf"\n(?:-?\d+[.,]\d|(?i:{'|'.join(_NULL_WORDS)})\n)")
_GROUPED_THOUSANDS = re.compile(r"\d{1,3}(,\d{3})+(\.0+)?")
_NEGATIVE_NUMBER = re.compile(r"-\d+")
# A range's end may have a prefix, as in 12-34, A100 or N12W345, and a letter after the number.
_RANGE_END = re.compile(r"(?:(\d+)-|([A-Z]+|[NSEW]?\d+[NSEW]))?(\d+)[A-Z]?")
_MAX_RANGE_END_LENGTH = 29
_TIME_OF_DAY = re.compile(r",? (\d{1,2}):(\d\d)(?::(\d\d))?(?: ?([AP])M)?$", re.IGNORECASE)
_DATE_PART = re.compile(r"(\d+)(?:st|nd|rd|th)?|([a-z]+)|[^ ,./-]")
_MONTHS = "january february march april may june july august september october november december".split()
_MIN_YEAR, _MAX_YEAR = 1901, 9998  # GIS tools write a blank date as 1899, 1900 or 9999
_UNINCORPORATED = re.compile(
    r"\b(un|non|not)[- ]?inc(o?rp\w*|or)?\b|\bunicorporated\b"
    r"|^(county|(outside( of)?|out of|not in( a)?|no) (city|town|municipality)( limits)?)$",
    re.IGNORECASE,
)
_MAX_NUMBER_LIST_SPAN = 20  # how far apart the house numbers of one building may be
_ZIP_LENGTH = 5
_PARITIES = {
    **dict.fromkeys(("O", "ODD"), Parity.ODD),
    **dict.fromkeys(("E", "EVEN"), Parity.EVEN),
    **dict.fromkeys(("B", "BOTH", "M", "MIXED"), Parity.BOTH),
    **dict.fromkeys(("Z", "ZERO"), Parity.NONE),
}
_YES = frozenset({"", "Y", "YES", "T", "TRUE", "1"})
_NO = frozenset({"N", "NO", "F", "FALSE", "0"})
_ROAD_CLASS_WORDS = {  # the first match wins
    **dict.fromkeys(("NONADDRESSABLE", "UNADDRESSABLE", "PROPOSED", "ABANDONED"), RoadClass.UNADDRESSABLE),
    **dict.fromkeys(("RAMP", "CONNECTOR"), RoadClass.RAMP),
    **dict.fromkeys(("LIMITEDACCESS", "INTERSTATE", "FREEWAY", "PRIMARY"), RoadClass.LIMITED_ACCESS),
}


def extract_part(column: TextColumn, position: int) -> TextColumn:
    """Return one part of each cell that is joined by SEPARATOR, and a blank for any other cell."""
    return column.map(lambda text: text.split(SEPARATOR)[position] if SEPARATOR in text else "")


def blank_if_null(text: str) -> str:
    """Return a blank for a word such as NULL or N/A. Do not use this on street names: Null Road exists."""
    return "" if len(text) <= _MAX_NULL_WORD_LENGTH and text.lower() in _NULL_WORDS else text


def clean_cell(text: str) -> str:
    """Return 57 for 57.0, 1234 for 1,234, and a blank for a word such as NULL. Other text is unchanged."""
    text = blank_if_null(text)
    if "." not in text and "," not in text:
        return text
    if _GROUPED_THOUSANDS.fullmatch(text):
        return text.split(".")[0].replace(",", "")
    match = _INTEGER_AS_FLOAT.fullmatch(text)
    return (match[1] or match[2]) if match else text


def is_unincorporated(town: str) -> bool:
    """Return whether a town's name only says that there is no town, as "Unincorporated Wood County" does."""
    return bool(_UNINCORPORATED.search(town))


def clean_cells(column: TextColumn) -> TextColumn:
    """Apply `clean_cell` to a column, with one quick search first in case no cell needs it."""
    return column.map_if_found(_NEEDS_CLEANING, clean_cell)


def code_key(text: str) -> str:
    """Return a key that matches a value in lvf.toml to one in the data, ignoring case and leading zeros."""
    text = clean_cell(clean_whitespace(text)).upper()
    return (text.lstrip("0") or "0") if text.isdecimal() else text


def clean_esn(text: str) -> str:
    """Return an emergency service number (ESN) as written, or a blank if it is zero or negative."""
    text = clean_cell(text)
    return text if esn_key(text) and not text.startswith("-") else ""


def clean_postal_code(text: str, state: str, regional_zeros: int) -> str:
    """Return a five-digit ZIP code or a Canadian postal code, a blank for none, or UNREADABLE.

    Lost leading zeros are restored only if the state's ZIP codes have them. Where the state is unknown,
    `regional_zeros` says how many there may be, and a code that is not all digits is kept as written.
    """
    text = clean_cell(text)
    key = to_alphanumeric(text)
    if CANADIAN_POSTAL_CODE.fullmatch(key):
        return f"{key[:3]} {key[3:]}"
    digits = text.split("-")[0].replace(" ", "")
    if not digits.strip("0"):
        return ""
    is_known_state = state_key(state) in STATE_NAMES
    if not digits.isdecimal():
        return UNREADABLE if is_known_state else text
    if 7 <= len(digits) <= 9:  # ZIP+4 with no hyphen, which may have lost two zeros
        digits = digits[:-4]
    max_zeros = ZIP_LEADING_ZEROS.get(state_key(state), 0) if is_known_state else regional_zeros
    return digits.zfill(_ZIP_LENGTH) if 0 <= _ZIP_LENGTH - len(digits) <= max_zeros else UNREADABLE


def clean_house_number(prefix: str, number: str, suffix: str) -> str:
    """Return the number's value and the parts of its `NumberForm`, joined by SEPARATOR.

    The result is blank if there is no number or a negative one, and UNREADABLE if it is not a number.
    """
    number, prefix, suffix = clean_cell(number), clean_cell(prefix), clean_cell(suffix)
    if not number or _NEGATIVE_NUMBER.fullmatch(number):
        return ""
    parsed = parse_house_number(re.sub(r"(?<=\d),(?=\d{1,2}$)", ".", number))  # 57,5 has a decimal comma
    if parsed is None or parsed.value > MAX_HOUSE_NUMBER:
        return UNREADABLE
    suffix = {"0.5": "1/2", ".5": "1/2", "0": ""}.get(suffix, suffix)
    if parsed.suffix and affix_key(suffix) != parsed.suffix:
        suffix = f"{parsed.suffix} {suffix}".strip()
    prefix = parsed.prefix or ("" if prefix == "0" else prefix)
    zeros = "" if prefix else "0" * parsed.leading_zeros
    form = NumberForm(affix_key(prefix), affix_key(suffix), zeros, prefix, suffix)
    return SEPARATOR.join((str(parsed.value), *form))


def split_number_list(text: str) -> list[str]:
    """Return each house number in a list such as 112;114. Any other text is returned as the only item.

    A comma may also group thousands, so 125,127 is a list only because its numbers are close together.
    """
    numbers = re.split(r" ?[;,&] ?", text)
    if len(numbers) < 2 or not all(re.fullmatch(r"[1-9]\d{0,8}[A-Za-z]?", number) for number in numbers):
        return [text]
    if "," not in text:
        return numbers
    first, last = (int(re.sub(r"\D", "", number)) for number in (numbers[0], numbers[-1]))
    return numbers if 0 <= last - first <= _MAX_NUMBER_LIST_SPAN and last > 9 else [text]


def parse_range_end(text: str) -> tuple[str, int] | None:
    """Return the prefix and number of one end of an address range, or None if it cannot be read.

    A blank or negative end has NO_NUMBER.
    """
    text = clean_cell(text).upper().replace(" ", "")
    if not text or _NEGATIVE_NUMBER.fullmatch(text):
        return "", NO_NUMBER
    match = _RANGE_END.fullmatch(text) if len(text) <= _MAX_RANGE_END_LENGTH else None
    if not match or int(match[3]) > MAX_HOUSE_NUMBER:
        return None
    return affix_key(match[1] or match[2] or ""), int(match[3])


def parse_parity(text: str) -> int:
    """Return a `Parity`, or else BLANK_PARITY or UNKNOWN_PARITY."""
    return _PARITIES.get(text.upper(), UNKNOWN_PARITY) if blank_if_null(text) else BLANK_PARITY


def parse_flag(text: str) -> bool | None:
    """Return the value of a yes-or-no flag, or None for an unknown code. A blank means yes."""
    word = clean_cell(text).upper()
    if word in _YES:
        return True
    return False if word in _NO else None


def parse_road_class(text: str) -> RoadClass:
    """Return the class that a description such as "Limited Access" names. The default is an ordinary road."""
    key = to_alphanumeric(text)
    return next((road_class for word, road_class in _ROAD_CLASS_WORDS.items() if word in key), RoadClass.ROAD)


def parse_timestamp(text: str) -> str:
    """Return a date or time as epoch seconds, a blank for none, or UNREADABLE. UTC is the default zone."""
    text = clean_cell(text)
    if not text or text == "0":
        return ""
    moments = list_possible_moments(text)
    if not moments or (len(moments) > 1 and _is_real_year(moments[0])):
        return UNREADABLE
    moment = moments[0]
    return str(int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())) if _is_real_year(moment) else ""


def _is_real_year(moment: datetime) -> bool:
    return _MIN_YEAR <= moment.year <= _MAX_YEAR


def list_possible_moments(text: str) -> list[datetime]:
    """Return each moment that a date could mean: one for 2030-01-02 or 2 Jan 2030, but two for 01/02/2030."""
    with suppress(ValueError):
        return [datetime.fromisoformat(text.replace("/", "-"))]
    hour = minute = second = 0
    if clock := _TIME_OF_DAY.search(text):
        text, (hour, minute, second) = text[: clock.start()], map(int, clock.groups("0")[:3])
        if clock[4] and hour <= 12:
            hour = hour % 12 + (12 if clock[4].upper() == "P" else 0)
    moments = set()
    for year, month, day in _list_date_orders(text):
        with suppress(ValueError, OverflowError):
            moments.add(datetime(int(year), int(month), int(day), hour, minute, second, tzinfo=UTC))
    return sorted(moments)


def _list_date_orders(text: str) -> list[tuple[str, str, str]]:
    """Return each year, month and day that a date could have. The year must have four digits."""
    parts = [number or word for number, word in _DATE_PART.findall(text.lower())]
    if len(parts) != 3:
        return []
    first, second, last = parts
    if len(first) == 4 and first.isdecimal():
        orders = [(first, second, last)]
    else:
        orders = [(last, first, second), (last, second, first)] if len(last) == 4 else []
    return [(year, _month_number(month), day) for year, month, day in orders]


def _month_number(text: str) -> str:
    """Return "3" for "mar" or "march", and any other text as it is."""
    numbers = (
        str(number) for number, name in enumerate(_MONTHS, 1) if len(text) > 2 and name.startswith(text)
    )
    return next(numbers, text)


def split_and_join_names(*cells: str) -> str:
    """Merge cells into one list of names, as `join_names` does, also splitting at commas and semicolons."""
    names = (name.strip() for cell in cells for name in re.split(f"[,;{SEPARATOR}]", cell))
    return join_names(*map(blank_if_null, names))


def join_names(*cells: str) -> str:
    """Merge lists of names that are joined by SEPARATOR into one, sorted and without repeats."""
    return SEPARATOR.join(sorted({name for cell in cells for name in cell.split(SEPARATOR) if name}))
