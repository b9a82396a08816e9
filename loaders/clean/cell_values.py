"""Cleaning single values: numbers saved as floats, ZIP codes that lost their zeros, dates, flags."""

import re
from datetime import UTC, datetime

from index.normalize import vocabulary as v
from index.normalize.house_numbers import MAX_HOUSE_NUMBER, affix_key
from index.normalize.house_numbers import parse_house_number as parse_number
from index.normalize.regions import CANADIAN_POSTAL_CODE, STATE_NAMES, ZIP_LEADING_ZEROS, state_key
from index.normalize.subaddresses import DESIGNATORS, read_subaddresses
from index.normalize.tokenizer import TokenizedLine, clean_whitespace, to_alphanumeric
from index.record_tables import SEPARATOR, TextColumn
from index.snapshot.row_types import NumberForm, Parity, RoadClass, esn_key

UNREADABLE = "?"
_NULL_WORDS = frozenset({"null", "none", "nan", "n/a", "na", "-", "unknown"})
_INTEGER_AS_FLOAT = re.compile(r"(-?\d+)[.,]0{1,2}|(-?\d+)\.0+")
_NEEDS_CLEANING = re.compile(rf"\n(?:-?\d+[.,]\d|(?i:{'|'.join(_NULL_WORDS)})\n)")
_GROUPED_THOUSANDS = re.compile(r"\d{1,3}(,\d{3})+(\.0+)?")
_RANGE_END = re.compile(r"(?:(\d+)-|([A-Z]+|[NSEW]?\d+[NSEW]))?(\d+)[A-Z]?")
_DATE_WITH_YEAR_LAST = re.compile(r"(\d{1,2})[/.-](\d{1,2})[/.-](\d{4})(?: 0?0:00(?::00)?)?")
_TRAILING_POSTAL_CODE = re.compile(r",? (\d{5}(?:-\d{4})?|[A-Z]\d[A-Z] ?\d[A-Z]\d)$")
_TRAILING_STATE = re.compile(r",? ([A-Za-z]{2}),?$")
_MAX_NUMBER_LIST_SPAN = 20  # numbers, of one building
_PARITIES = {"O": Parity.ODD, "E": Parity.EVEN, "B": Parity.BOTH, "Z": Parity.NONE}
_PARITIES |= {"ODD": Parity.ODD, "EVEN": Parity.EVEN, "BOTH": Parity.BOTH, "ZERO": Parity.NONE}
_PARITIES |= {"M": Parity.BOTH, "MIXED": Parity.BOTH}
_YES = frozenset({"", "Y", "YES", "T", "TRUE", "1"})
_NO = frozenset({"N", "NO", "F", "FALSE", "0"})
_ROAD_CLASS_WORDS = dict.fromkeys(
    ("NONADDRESSABLE", "UNADDRESSABLE", "PROPOSED", "ABANDONED"), RoadClass.UNADDRESSABLE
)
_ROAD_CLASS_WORDS |= dict.fromkeys(("RAMP", "CONNECTOR"), RoadClass.RAMP)
_ROAD_CLASS_WORDS |= dict.fromkeys(
    ("LIMITEDACCESS", "INTERSTATE", "FREEWAY", "PRIMARY"), RoadClass.LIMITED_ACCESS
)


def blank_if_null(text: str) -> str:
    """Blank for a word that stands for no value. Not for names, since Null Road exists."""
    return "" if len(text) < 8 and text.lower() in _NULL_WORDS else text


def clean_cell(text: str) -> str:
    """57 for 57.0, and 1234 for 1,234. Other text is kept."""
    text = blank_if_null(text)
    if "." not in text and "," not in text:
        return text
    if _GROUPED_THOUSANDS.fullmatch(text):
        return text.split(".")[0].replace(",", "")
    found = _INTEGER_AS_FLOAT.fullmatch(text)
    return (found[1] or found[2]) if found else text


def clean_cells(column: TextColumn) -> TextColumn:
    return column.map_if_found(_NEEDS_CLEANING, clean_cell)


def code_key(text: str) -> str:
    """For matching a value in lvf.toml to one in the data, whatever its letter case or leading zeros."""
    text = clean_cell(clean_whitespace(text)).upper()
    return (text.lstrip("0") or "0") if text.isdecimal() else text


def clean_esn(text: str) -> str:
    text = clean_cell(text)
    return text if esn_key(text) and not text.startswith("-") else ""


def clean_postal_code(text: str, state: str, usual_zeros: int) -> str:
    """`usual_zeros` is how many zeros a ZIP code may start with where the state is not given."""
    text = clean_cell(text)
    key = to_alphanumeric(text)
    if CANADIAN_POSTAL_CODE.fullmatch(key):
        return f"{key[:3]} {key[3:]}"
    digits = text.split("-")[0].replace(" ", "")
    if not digits.strip("0"):
        return ""
    if not digits.isdecimal():
        return UNREADABLE if state_key(state) in STATE_NAMES else text
    digits = digits[:-4] if 7 <= len(digits) <= 9 else digits
    known = state_key(state) in STATE_NAMES
    zeros = ZIP_LEADING_ZEROS.get(state_key(state), 0) if known else usual_zeros
    return digits.zfill(5) if 5 - zeros <= len(digits) <= 5 else UNREADABLE


def parse_house_number(prefix: str, number: str, suffix: str) -> str:
    """The value and the parts of a NumberForm, joined; blank for no number."""
    number, prefix, suffix = clean_cell(number), clean_cell(prefix), clean_cell(suffix)
    if not number or re.fullmatch(r"-\d+", number):
        return ""
    parsed = parse_number(re.sub(r"(?<=\d),(?=\d{1,2}$)", ".", number))
    if parsed is None or parsed.value > MAX_HOUSE_NUMBER:
        return UNREADABLE
    suffix = {"0.5": "1/2", ".5": "1/2", "0": ""}.get(suffix, suffix)
    if parsed.suffix and affix_key(suffix) != parsed.suffix:
        suffix = f"{parsed.suffix} {suffix}".strip()
    prefix = parsed.prefix or ("" if prefix == "0" else prefix)
    zeros = "" if prefix else "0" * parsed.leading_zeros
    form = NumberForm(affix_key(prefix), affix_key(suffix), zeros, prefix, suffix)
    return SEPARATOR.join((str(parsed.value), *form))


def split_address(text: str, town: str = "") -> str:
    """The number, street, unit, town, state and ZIP code of an address in one cell, joined.

    `town` is the one that another column gives, which the cell may repeat.
    """
    text, *place = _split_off_place(text, town)
    first, _, after = text.partition(",")
    words = first.split()
    lengths = [n for n in (3, 2, 1) if n < len(words) and (n == 1 or not words[n - 1].isalpha())]
    length = next((n for n in lengths if parse_number(" ".join(words[:n]))), 0)
    if len(words) == 1 and parse_number(first):
        length = 1
    rest = words[length:]
    starts = (at for at in range(1, len(rest)) if _is_subaddress(rest[at:], after_street=rest[at - 1]))
    end = next(starts, len(rest))
    clause = after.partition(",")[0].split()
    unit = rest[end:] or (clause if clause and _is_subaddress(clause, after_street="") else [])
    return SEPARATOR.join([*(" ".join(part) for part in (words[:length], rest[:end], unit)), *place])


def _split_off_place(text: str, town: str) -> tuple[str, str, str, str]:
    """Only a state, a ZIP code or the row's own town shows that the last words are a place."""
    state = code = ""
    if (found := _TRAILING_POSTAL_CODE.search(text)) and len(text[: found.start()].split()) > 2:
        before = text[: found.start()].split()[-1].upper()
        if before not in DESIGNATORS and not _ends_with_a_route(text[: found.start()]):
            text, code = text[: found.start()], found[1]
    if (found := _TRAILING_STATE.search(text)) and found[1].upper() in STATE_NAMES:
        is_a_street_word = found[1].upper() in v.STREET_TYPES or found[1].upper() in v.COMPASS_NAMES
        follows_a_town = "," in text[: found.start()] or _find_trailing_town(text[: found.start()])
        if follows_a_town or (code and not is_a_street_word):
            text, state = text[: found.start()], found[1]
    if town and text.upper().endswith(f" {town.upper()}") and len(text[: -len(town)].split()) > 2:
        return text[: -len(town)].rstrip(" ,"), town, state, code
    head, comma, last = text.rpartition(",")
    if not (state or code):
        return text, "", "", ""
    if comma and last.split() and not _is_subaddress(last.split(), after_street=""):
        return head, last.strip(), state, code
    town = _find_trailing_town(text)
    return text.removesuffix(town).rstrip(" ,"), town, state, code


def _ends_with_a_route(text: str) -> bool:
    words = [v.UNAMBIGUOUS_ABBREVIATIONS.get(word, word) for word in text.upper().split()]
    return words[-1] in ("HIGHWAY", "ROUTE") or any(tuple(words[-n:]) in v.ROUTE_TYPES for n in (1, 2, 3))


def _find_trailing_town(text: str) -> str:
    """The words after the street's type, its directional and any unit."""
    words = text.upper().split()
    at = next(
        (at + 1 for at in range(2, len(words)) if v.STREET_TYPES.get(words[at]) in v.COMMON_TYPES), len(words)
    )
    while at < len(words) and (
        words[at] in v.COMPASS_NAMES
        or words[at] in DESIGNATORS
        or not words[at].isalpha()
        or len(words[at]) == 1
        or v.STREET_TYPES.get(words[at]) in v.POST_MODIFIERS
    ):
        at += 1
    return " ".join(text.split()[at:])


def split_number_list(text: str) -> list[str]:
    """Both of 112;114, and of 125,127, which is not a number in the hundred thousands."""
    numbers = re.split(r" ?[;,&] ?", text)
    if len(numbers) < 2 or not all(re.fullmatch(r"[1-9]\d{0,8}[A-Za-z]?", number) for number in numbers):
        return [text]
    first, last = (int(re.sub(r"\D", "", number)) for number in (numbers[0], numbers[-1]))
    return numbers if "," not in text or (0 <= last - first <= _MAX_NUMBER_LIST_SPAN and last > 9) else [text]


def _is_subaddress(words: list[str], after_street: str) -> bool:
    first = words[0].upper().rstrip(".")
    if first[0] != "#" and first not in DESIGNATORS:
        return False
    if after_street.upper() in ("ROUTE", "RTE", "HWY", "HIGHWAY") and first[0] in "#N":
        return False
    line = TokenizedLine(" ".join(words))
    return any(r.is_labeled and r.end == len(line.words) for r in read_subaddresses(line, 0))


def parse_range_end(text: str) -> tuple[str, int] | None:
    """A range's prefix and number; -1 for none, and None for text that is neither."""
    text = clean_cell(text).upper().replace(" ", "")
    if not text or re.fullmatch(r"-\d+", text):
        return "", -1
    found = _RANGE_END.fullmatch(text) if len(text) < 30 else None
    if not found or int(found[3]) > MAX_HOUSE_NUMBER:
        return None
    return affix_key(found[1] or found[2] or ""), int(found[3])


def parse_parity(text: str) -> int:
    """A Parity; -1 for a blank, and -2 for an unknown code."""
    return _PARITIES.get(text.upper(), -2) if blank_if_null(text) else -1


def parse_flag(text: str) -> bool | None:
    """Blank means yes. None is an unknown code."""
    word = clean_cell(text).upper()
    return True if word in _YES else False if word in _NO else None


def parse_road_class(text: str) -> RoadClass:
    return next(
        (kind for word, kind in _ROAD_CLASS_WORDS.items() if word in to_alphanumeric(text)), RoadClass.ROAD
    )


def parse_timestamp(text: str) -> str:
    """Epoch seconds as text. A time with no zone is UTC; the blank dates of GIS tools are blank."""
    text = clean_cell(text)
    if not text or text == "0":
        return ""
    if day := _DATE_WITH_YEAR_LAST.fullmatch(text):
        first, second = int(day[1]), int(day[2])
        if first != second and max(first, second) <= 12:
            return UNREADABLE  # 01/02/2030 could be January or February
        month, date = (first, second) if first <= 12 else (second, first)
        text = f"{day[3]}-{month:02}-{date:02}"
    try:
        when = datetime.fromisoformat(text.replace("/", "-"))
    except ValueError:
        return UNREADABLE
    if not 1900 < when.year < 9999:
        return ""
    return str(int((when if when.tzinfo else when.replace(tzinfo=UTC)).timestamp()))


def split_and_join_names(*cells: str) -> str:
    """Names from several cells, each of which may hold several split at commas or semicolons."""
    names = (name.strip() for cell in cells for name in re.split(f"[,;{SEPARATOR}]", cell))
    return join_names(*map(blank_if_null, names))


def join_names(*cells: str) -> str:
    return SEPARATOR.join(sorted({name for cell in cells for name in cell.split(SEPARATOR) if name}))
