"""House numbers: prefixes, suffixes, fractions, hyphens and grid numbers."""

import re
from typing import NamedTuple

from index.normalize.number_words import CARDINALS, read_digit_groups, read_numeral
from index.normalize.route_names import ROUTE_LETTERS
from index.normalize.tokenizer import TokenizedLine, fold_text
from index.normalize.vocabulary import COMPASS_NAMES, DIGITS_BY_ORDINAL, STREET_TYPES

MAX_HOUSE_NUMBER = 999_999_999
_FRACTION = re.compile(r"[1-7]/[2-8][A-Z]?")
_FRACTION_BY_DECIMALS = {"5": "1/2", "25": "1/4", "75": "3/4", "0": ""}
_SUFFIXED = re.compile(r"(\d+)([A-Z]{1,2}|[A-Z]\d{1,3})")
_PREFIXED = re.compile(r"([A-Z]{1,2}|[NSEW]?\d+[NSEW])(\d+)([A-Z]?)")
_LOOK_LIKE_DIGITS = str.maketrans("OIL", "011")
_GRID_HALF = re.compile(r"[NSEW]\d+")
_TWO_NUMBERS = re.compile(r"(\d+)/(\d+)")
_BETWEEN_TWO_NUMBERS = frozenset({"&", "/", "AND", "OR", "TO"})
_JOINED_FRACTION = re.compile(r"(\d+)([13]/[24])")


class HouseNumber(NamedTuple):
    """A number, with its prefix and suffix as keys."""

    value: int
    prefix: str = ""
    suffix: str = ""
    leading_zeros: int = 0  # leading zeros, which count only where a street has the number both ways

    @property
    def text(self) -> str:
        return format_house_number(self.prefix, "0" * self.leading_zeros + str(self.value), self.suffix)


class ParsedNumber(NamedTuple):
    """One way to read the words at a position as a house number."""

    number: HouseNumber
    end: int  # the position after it
    unit: str = ""  # the 4 of the Canadian 4-123
    directional: str = ""  # the N of 12N MAIN ST
    has_doubtful_suffix: bool = False  # the S of 12 S OAK ST or the M of 5 M-21, taken as a suffix
    is_guess: bool = False  # the 20 of TWENTY FIRST ST, or 1200 for 12OO


def affix_key(text: str) -> str:
    """A prefix or suffix without separators or zero padding, save a hyphen between digits."""
    key = re.sub(r"(?<=\d)[\s-]+(?=\d)", "~", fold_text(text).strip(" -"))
    key = re.sub(r"[^\w/~]", "", key).replace("~", "-")
    return (key.lstrip("0") or "0") if key.isdecimal() else key


def is_numeric_suffix(suffix: str) -> bool:
    """The 14 of 12-14. It makes another number, where the A of 5A only divides one."""
    return suffix[:1].isdigit() and "/" not in suffix


def is_common_suffix(suffix: str) -> bool:
    """One letter or a fraction. N is a directional, and O and I are mistyped digits."""
    is_a_letter = len(suffix) == 1 and suffix.isalpha() and suffix not in COMPASS_NAMES
    return (is_a_letter and suffix not in "OI") or bool(re.fullmatch(r"[1-7]/[2-8]", suffix))


def format_house_number(prefix: str, digits: str, suffix: str) -> str:
    """The whole number as it stands on the house: W5210, 71-09, 27 1/2, 12-1, 83A."""
    if prefix.rstrip("-").isdecimal():
        prefix, digits = prefix.rstrip("-") + "-", digits.zfill(2)
    if suffix[:1].isdecimal() or len(suffix) > 2:
        is_word = "/" in suffix or suffix.isalpha()
        suffix = suffix if suffix[0] == "-" else (" " if is_word else "-") + suffix
    return prefix + digits + suffix


def _make_number(digits: str, prefix: str = "", suffix: str = "") -> HouseNumber:
    significant = digits.lstrip("0") or "0"
    return HouseNumber(int(significant), prefix, suffix, len(digits) - len(significant))


def read_house_numbers(line: TokenizedLine, at: int) -> list[ParsedNumber]:
    """Every way to read a house number that starts at word `at`, the likeliest first."""
    words = line.words
    word = words[at]
    following = words[at + 1] if at + 1 < len(words) else ""
    if word.isdecimal():
        if following in _BETWEEN_TWO_NUMBERS and "".join(words[at + 2 : at + 3]).isdecimal():
            return [ParsedNumber(_make_number(word), at + 1), *_read_number_pair(word, words[at + 2], at + 3)]
        if at + 1 not in line.hyphens and len(following) > 1 and following.isalpha() and following != "REAR":
            return [ParsedNumber(_make_number(word), at + 1)]
        if at + 1 in line.hyphens and following.isdecimal():
            return _read_hyphenated(line, at)
        found = _read_suffixes(line, _make_number(word), at + 1)
        if at + 1 in line.commas and following.isdecimal():  # 101, 4911 50 ST
            if at + 1 in line.thousands_separators and len(word) <= 3:
                found += _read_suffixes(line, _make_number(word + following), at + 2)
            found += _read_unit_then_number(line, at)
        return found
    if (grid := _GRID_HALF.fullmatch(following)) and _GRID_HALF.fullmatch(word):
        return _read_suffixes(line, _make_number(grid[0][1:], word + grid[0][0]), at + 2)
    if word.isalpha():
        if word in CARDINALS:
            return _read_spelled_out(words, at)
        if len(word) == 1 and following.isdecimal():
            prefixed = _read_suffixes(line, _make_number(following, word), at + 2)
            return prefixed + _read_unit_then_number(line, at) if at + 1 in line.hyphens else prefixed
        return []
    return [] if word in DIGITS_BY_ORDINAL else _read_single_word(line, at)


def _read_spelled_out(words: list[str], at: int) -> list[ParsedNumber]:
    numeral, found = read_numeral(words, at), []
    assert numeral is not None
    if not numeral.is_ordinal:
        found.append(ParsedNumber(HouseNumber(numeral.value), numeral.end))
    if numeral.end > at + 1 and (shorter := read_numeral(words[: numeral.end - 1], at)):
        found.append(ParsedNumber(HouseNumber(shorter.value), shorter.end, is_guess=True))
    return found + [ParsedNumber(HouseNumber(each.value), each.end) for each in read_digit_groups(words, at)]


def _read_number_pair(first: str, second: str, end: int) -> list[ParsedNumber]:
    """12/14 may be one site's number, or either house. The second could also have the first as its unit."""
    return [
        ParsedNumber(_make_number(first, suffix=affix_key(second)), end, is_guess=True),
        ParsedNumber(_make_number(first), end, is_guess=True),
        ParsedNumber(_make_number(second), end, unit=first, is_guess=True),
    ]


def _read_single_word(line: TokenizedLine, at: int) -> list[ParsedNumber]:
    word, found = line.words[at], []
    if parts := _PREFIXED.fullmatch(word):
        found += _read_suffixes(line, _make_number(parts[2], parts[1], parts[3]), at + 1)
    if parts := _SUFFIXED.fullmatch(word) or _JOINED_FRACTION.fullmatch(word):
        found += _read_suffixes(line, _make_number(parts[1], suffix=parts[2]), at + 1)
        if parts[2] in COMPASS_NAMES:
            found.append(ParsedNumber(_make_number(parts[1]), at + 1, directional=parts[2]))
        following = line.words[at + 1 : at + 2]
        if at + 1 in line.hyphens and following and following[0].isdecimal():
            found.append(ParsedNumber(_make_number(following[0]), at + 2, unit=word))
    if parts := _TWO_NUMBERS.fullmatch(word):
        found += (
            []
            if _FRACTION.fullmatch(word) and word[0] == "1"
            else _read_number_pair(parts[1], parts[2], at + 1)
        )
    if (digits := word.translate(_LOOK_LIKE_DIGITS)).isdecimal():
        found.append(ParsedNumber(_make_number(digits), at + 1, is_guess=True))
    whole, point, decimals = word.partition(".")
    if point and (decimals := decimals.rstrip("0") or "0") in _FRACTION_BY_DECIMALS:
        found.append(ParsedNumber(_make_number(whole, suffix=_FRACTION_BY_DECIMALS[decimals]), at + 1))
    return found


def _read_hyphenated(line: TokenizedLine, at: int) -> list[ParsedNumber]:
    """71-09 may be Queens' block and house, 12-1 a number and suffix, 4-123 a unit and number."""
    head, tail = line.words[at : at + 2]
    block = _read_suffixes(line, HouseNumber(int(tail), affix_key(head)), at + 2)
    suffixed = _read_suffixes(line, _make_number(head, suffix=affix_key(tail)), at + 2)
    is_a_street = STREET_TYPES.get("".join(line.words[at + 2 : at + 3])) in ("STREET", "AVENUE")
    before_its_street = [ParsedNumber(_make_number(head), at + 1)] * is_a_street  # Alberta's 4911-50 ST
    return (
        (block + suffixed if len(tail) > 1 else suffixed + block)
        + _read_unit_then_number(line, at)
        + before_its_street
    )


def _read_unit_then_number(line: TokenizedLine, at: int) -> list[ParsedNumber]:
    unit, digits = line.words[at : at + 2]
    return [reading._replace(unit=unit) for reading in _read_suffixes(line, _make_number(digits), at + 2)]


def _read_suffixes(line: TokenizedLine, number: HouseNumber, end: int) -> list[ParsedNumber]:
    """The number as it stands, and with each following word that could be its suffix."""
    words, found, is_loose = line.words, [], False
    for _ in range(3):
        word = words[end] if end < len(words) else ""
        attached = word and ((end in line.hyphens and len(word) <= 4) or _FRACTION.fullmatch(word))
        if not attached:
            found.append(ParsedNumber(number, end, has_doubtful_suffix=is_loose))
            is_loose |= word in COMPASS_NAMES or (
                word in ROUTE_LETTERS and "".join(words[end + 1 : end + 2]).isdecimal()
            )
            if not ((len(word) == 1 and word.isalpha()) or word == "REAR"):
                break
        elif word in COMPASS_NAMES:
            found.append(ParsedNumber(number, end + 1, directional=word))
        joint = "-" if number.suffix[-1:].isdecimal() and word[0].isdecimal() else ""
        number, end = number._replace(suffix=number.suffix + joint + word), end + 1
    return found


def parse_house_number(text: str) -> HouseNumber | None:
    """Text that is a house number and nothing else, read the likeliest way."""
    if text.isascii() and text.isdecimal() and len(text) < 20:
        return _make_number(text)
    line = TokenizedLine(text)
    if not line.words or len(text) > 40 or text.startswith("-"):
        return None
    whole = (r for r in read_house_numbers(line, 0) if r.end == len(line.words))
    return next((r.number for r in whole if not (r.unit or r.directional or r.is_guess)), None)
