"""House numbers: prefixes, suffixes, fractions, hyphens and grid numbers."""

import re
from typing import NamedTuple

from index.words.numerals import CARDINALS, read_numeral, spoken_in_groups
from index.words.routes import ROUTE_LETTERS
from index.words.text import Line, fold
from index.words.vocabulary import COMPASS, ORDINALS, TYPES

LARGEST_NUMBER = 999_999_999
_FRACTION = re.compile(r"[1-7]/[2-8][A-Z]?")
_DECIMALS = {"5": "1/2", "25": "1/4", "75": "3/4", "0": ""}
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
    zeros: int = 0  # leading zeros, which count only where a street has the number both ways

    @property
    def text(self) -> str:
        return posted(self.prefix, "0" * self.zeros + str(self.value), self.suffix)


class NumberReading(NamedTuple):
    """One way to read the words at a position as a house number."""

    number: HouseNumber
    end: int  # the position after it
    unit: str = ""  # the 4 of the Canadian 4-123
    directional: str = ""  # the N of 12N MAIN ST
    has_a_loose_direction: bool = False  # the S of 12 S OAK ST or the M of 5 M-21, taken as a suffix
    is_a_guess: bool = False  # the 20 of TWENTY FIRST ST, or 1200 for 12OO


def affix_key(text: str) -> str:
    """A prefix or suffix without separators or zero padding, save a hyphen between digits."""
    key = re.sub(r"(?<=\d)[\s-]+(?=\d)", "~", fold(text).strip(" -"))
    key = re.sub(r"[^\w/~]", "", key).replace("~", "-")
    return (key.lstrip("0") or "0") if key.isdecimal() else key


def is_a_numeric_tail(suffix: str) -> bool:
    """The 14 of 12-14. It makes another number, where the A of 5A only divides one."""
    return suffix[:1].isdigit() and "/" not in suffix


def could_be_any_houses_suffix(suffix: str) -> bool:
    """One letter or a fraction. N is a directional, and O and I are mistyped digits."""
    is_a_letter = len(suffix) == 1 and suffix.isalpha() and suffix not in COMPASS
    return (is_a_letter and suffix not in "OI") or bool(re.fullmatch(r"[1-7]/[2-8]", suffix))


def posted(prefix: str, digits: str, suffix: str) -> str:
    """The whole number as it stands on the house: W5210, 71-09, 27 1/2, 12-1, 83A."""
    if prefix.rstrip("-").isdecimal():
        prefix, digits = prefix.rstrip("-") + "-", digits.zfill(2)
    if suffix[:1].isdecimal() or len(suffix) > 2:
        is_word = "/" in suffix or suffix.isalpha()
        suffix = suffix if suffix[0] == "-" else (" " if is_word else "-") + suffix
    return prefix + digits + suffix


def _number(digits: str, prefix: str = "", suffix: str = "") -> HouseNumber:
    significant = digits.lstrip("0") or "0"
    return HouseNumber(int(significant), prefix, suffix, len(digits) - len(significant))


def read_numbers(line: Line, at: int) -> list[NumberReading]:
    """Every way to read a house number that starts at word `at`, the likeliest first."""
    words = line.words
    word = words[at]
    following = words[at + 1] if at + 1 < len(words) else ""
    if word.isdecimal():
        if following in _BETWEEN_TWO_NUMBERS and "".join(words[at + 2 : at + 3]).isdecimal():
            return [NumberReading(_number(word), at + 1), *_either(word, words[at + 2], at + 3)]
        if at + 1 not in line.hyphens and len(following) > 1 and following.isalpha() and following != "REAR":
            return [NumberReading(_number(word), at + 1)]
        if at + 1 in line.hyphens and following.isdecimal():
            return _hyphenated(line, at)
        found = _with_suffixes(line, _number(word), at + 1)
        if at + 1 in line.commas and following.isdecimal():  # 101, 4911 50 ST
            if at + 1 in line.thousands and len(word) <= 3:
                found += _with_suffixes(line, _number(word + following), at + 2)
            found += _after_a_unit(line, at)
        return found
    if (grid := _GRID_HALF.fullmatch(following)) and _GRID_HALF.fullmatch(word):
        return _with_suffixes(line, _number(grid[0][1:], word + grid[0][0]), at + 2)
    if word.isalpha():
        if word in CARDINALS:
            return _spelled_out(words, at)
        if len(word) == 1 and following.isdecimal():
            prefixed = _with_suffixes(line, _number(following, word), at + 2)
            return prefixed + _after_a_unit(line, at) if at + 1 in line.hyphens else prefixed
        return []
    return [] if word in ORDINALS else _in_one_word(line, at)


def _spelled_out(words: list[str], at: int) -> list[NumberReading]:
    numeral, found = read_numeral(words, at), []
    assert numeral is not None
    if not numeral.is_ordinal:
        found.append(NumberReading(HouseNumber(numeral.value), numeral.end))
    if numeral.end > at + 1 and (shorter := read_numeral(words[: numeral.end - 1], at)):
        found.append(NumberReading(HouseNumber(shorter.value), shorter.end, is_a_guess=True))
    return found + [NumberReading(HouseNumber(each.value), each.end) for each in spoken_in_groups(words, at)]


def _either(first: str, second: str, end: int) -> list[NumberReading]:
    """12/14 may be one site's number, or either house. The second could also have the first as its unit."""
    return [
        NumberReading(_number(first, suffix=affix_key(second)), end, is_a_guess=True),
        NumberReading(_number(first), end, is_a_guess=True),
        NumberReading(_number(second), end, unit=first, is_a_guess=True),
    ]


def _in_one_word(line: Line, at: int) -> list[NumberReading]:
    word, found = line.words[at], []
    if parts := _PREFIXED.fullmatch(word):
        found += _with_suffixes(line, _number(parts[2], parts[1], parts[3]), at + 1)
    if parts := _SUFFIXED.fullmatch(word) or _JOINED_FRACTION.fullmatch(word):
        found += _with_suffixes(line, _number(parts[1], suffix=parts[2]), at + 1)
        if parts[2] in COMPASS:
            found.append(NumberReading(_number(parts[1]), at + 1, directional=parts[2]))
        following = line.words[at + 1 : at + 2]
        if at + 1 in line.hyphens and following and following[0].isdecimal():
            found.append(NumberReading(_number(following[0]), at + 2, unit=word))
    if parts := _TWO_NUMBERS.fullmatch(word):
        found += [] if _FRACTION.fullmatch(word) and word[0] == "1" else _either(parts[1], parts[2], at + 1)
    if (digits := word.translate(_LOOK_LIKE_DIGITS)).isdecimal():
        found.append(NumberReading(_number(digits), at + 1, is_a_guess=True))
    whole, point, decimals = word.partition(".")
    if point and (decimals := decimals.rstrip("0") or "0") in _DECIMALS:
        found.append(NumberReading(_number(whole, suffix=_DECIMALS[decimals]), at + 1))
    return found


def _hyphenated(line: Line, at: int) -> list[NumberReading]:
    """71-09 may be Queens' block and house, 12-1 a number and suffix, 4-123 a unit and number."""
    head, tail = line.words[at : at + 2]
    block = _with_suffixes(line, HouseNumber(int(tail), affix_key(head)), at + 2)
    suffixed = _with_suffixes(line, _number(head, suffix=affix_key(tail)), at + 2)
    is_a_street = TYPES.get("".join(line.words[at + 2 : at + 3])) in ("STREET", "AVENUE")
    before_its_street = [NumberReading(_number(head), at + 1)] * is_a_street  # Alberta's 4911-50 ST
    return (
        (block + suffixed if len(tail) > 1 else suffixed + block)
        + _after_a_unit(line, at)
        + before_its_street
    )


def _after_a_unit(line: Line, at: int) -> list[NumberReading]:
    unit, digits = line.words[at : at + 2]
    return [reading._replace(unit=unit) for reading in _with_suffixes(line, _number(digits), at + 2)]


def _with_suffixes(line: Line, number: HouseNumber, end: int) -> list[NumberReading]:
    """The number as it stands, and with each following word that could be its suffix."""
    words, found, is_loose = line.words, [], False
    for _ in range(3):
        word = words[end] if end < len(words) else ""
        attached = word and ((end in line.hyphens and len(word) <= 4) or _FRACTION.fullmatch(word))
        if not attached:
            found.append(NumberReading(number, end, has_a_loose_direction=is_loose))
            is_loose |= word in COMPASS or (
                word in ROUTE_LETTERS and "".join(words[end + 1 : end + 2]).isdecimal()
            )
            if not ((len(word) == 1 and word.isalpha()) or word == "REAR"):
                break
        elif word in COMPASS:
            found.append(NumberReading(number, end + 1, directional=word))
        joint = "-" if number.suffix[-1:].isdecimal() and word[0].isdecimal() else ""
        number, end = number._replace(suffix=number.suffix + joint + word), end + 1
    return found


def parse_number(text: str) -> HouseNumber | None:
    """Text that is a house number and nothing else, read the likeliest way."""
    if text.isascii() and text.isdecimal() and len(text) < 20:
        return _number(text)
    line = Line(text)
    if not line.words or len(text) > 40 or text.startswith("-"):
        return None
    whole = (r for r in read_numbers(line, 0) if r.end == len(line.words))
    return next((r.number for r in whole if not (r.unit or r.directional or r.is_a_guess)), None)
