"""Parses and formats house numbers, with their prefixes, suffixes, fractions and hyphens."""

import re
from typing import NamedTuple

from index.normalize.number_words import CARDINALS, read_digit_groups, read_numeral
from index.normalize.route_names import ROUTE_LETTERS
from index.normalize.tokenizer import TokenizedLine, fold_text, word_at
from index.normalize.vocabulary import COMPASS_NAMES, DIGITS_BY_ORDINAL, STREET_TYPES

MAX_HOUSE_NUMBER = 999_999_999
_MAX_FIELD_LENGTH = 40  # longer text is not parsed as a house number
_MAX_SUFFIX_WORDS = 3
_MAX_HYPHENATED_SUFFIX_LENGTH = 4

_FRACTION = re.compile(r"[1-7]/[2-8][A-Z]?")
_FRACTION_BY_DECIMALS = {"5": "1/2", "25": "1/4", "75": "3/4", "0": ""}
_JOINED_FRACTION = re.compile(r"(\d+)([13]/[24])")  # 271/2 for 27 1/2
_SUFFIXED = re.compile(r"(\d+)([A-Z]{1,2}|[A-Z]\d{1,3})")  # 83A
_PREFIXED = re.compile(r"([A-Z]{1,2}|[NSEW]?\d+[NSEW])(\d+)([A-Z]?)")  # W5210 or N45W123
_GRID_HALF = re.compile(r"[NSEW]\d+")  # either word of the grid number N45 W123
_LOOK_ALIKE_DIGITS = str.maketrans("OIL", "011")
_TWO_NUMBERS = re.compile(r"(\d+)/(\d+)")
_BETWEEN_TWO_NUMBERS = frozenset({"&", "/", "AND", "OR", "TO"})


class HouseNumber(NamedTuple):
    """A house number. Its prefix and suffix are keys, as made by `affix_key`."""

    value: int
    prefix: str = ""
    suffix: str = ""
    leading_zeros: int = 0  # these count only where a street has the number both with and without them

    @property
    def text(self) -> str:
        """The whole number, as it is posted on the house."""
        return format_house_number(self.prefix, "0" * self.leading_zeros + str(self.value), self.suffix)


class ParsedNumber(NamedTuple):
    """One way to read the words at some position as a house number."""

    number: HouseNumber
    end: int  # the position after its last word
    unit: str = ""  # the 4 of the Canadian 4-123
    directional: str = ""  # the N of 12N MAIN ST
    has_doubtful_suffix: bool = False  # the S of 12 S OAK ST or the M of 5 M-21 was taken as a suffix
    is_guess: bool = False  # the 20 of TWENTY FIRST ST, or 1200 for 12OO


def affix_key(text: str) -> str:
    """Return the key of a prefix or suffix: no zero padding, and no separators except a hyphen between
    digits.
    """
    # A tilde stands in for a separator between digits while the others are removed.
    key = re.sub(r"(?<=\d)[\s-]+(?=\d)", "~", fold_text(text).strip(" -"))
    key = re.sub(r"[^\w/~]", "", key).replace("~", "-")
    return (key.lstrip("0") or "0") if key.isdecimal() else key


def is_numeric_suffix(suffix: str) -> bool:
    """Return whether a suffix is like the 14 of 12-14, which makes another number.

    The A of 5A only divides one.
    """
    return suffix[:1].isdigit() and "/" not in suffix


def is_common_suffix(suffix: str) -> bool:
    """Return whether any house could have this suffix: one letter or a fraction.

    N, S, E and W do not count, because they are directionals. Nor do O and I, which are mistyped digits.
    """
    is_letter = len(suffix) == 1 and suffix.isalpha() and suffix not in COMPASS_NAMES
    return (is_letter and suffix not in "OI") or bool(re.fullmatch(r"[1-7]/[2-8]", suffix))


def format_house_number(prefix: str, digits: str, suffix: str) -> str:
    """Return the whole number as it is posted on the house: W5210, 71-09, 27 1/2, 12-1, 83A."""
    if prefix.rstrip("-").isdecimal():
        prefix, digits = prefix.rstrip("-") + "-", digits.zfill(2)
    needs_separator = (suffix[:1].isdecimal() or len(suffix) > 2) and suffix[0] != "-"
    if needs_separator:
        separator = " " if "/" in suffix or suffix.isalpha() else "-"
        suffix = separator + suffix
    return prefix + digits + suffix


def parse_house_number(text: str) -> HouseNumber | None:
    """Return the likeliest meaning of text that is a house number and nothing else, or else None."""
    if len(text) > _MAX_FIELD_LENGTH or text.startswith("-"):
        return None
    if text.isascii() and text.isdecimal():
        return _make_number(text)
    line = TokenizedLine(text)
    if not line.words:
        return None
    for parsed in read_house_numbers(line, 0):
        if parsed.end == len(line.words) and not (parsed.unit or parsed.directional or parsed.is_guess):
            return parsed.number
    return None


def read_house_numbers(line: TokenizedLine, start: int) -> list[ParsedNumber]:
    """Return every way to read a house number that begins at word `start`, with the likeliest first."""
    word, following = line.words[start], word_at(line.words, start + 1)
    if word.isdecimal():
        return _read_digits(line, start, following)
    if _GRID_HALF.fullmatch(following) and _GRID_HALF.fullmatch(word):
        return _read_suffixes(line, _make_number(following[1:], prefix=word + following[0]), start + 2)
    if not word.isalpha():
        return [] if word in DIGITS_BY_ORDINAL else _read_single_word(line, start)
    if word in CARDINALS:
        return _read_spelled_out(line.words, start)
    if len(word) == 1 and following.isdecimal():  # W 5210, or B-12
        prefixed = _read_suffixes(line, _make_number(following, prefix=word), start + 2)
        return prefixed + _read_unit_then_number(line, start) if start + 1 in line.hyphens else prefixed
    return []


def _make_number(digits: str, prefix: str = "", suffix: str = "") -> HouseNumber:
    significant = digits.lstrip("0") or "0"
    return HouseNumber(int(significant), prefix, suffix, len(digits) - len(significant))


def _read_digits(line: TokenizedLine, start: int, following: str) -> list[ParsedNumber]:
    """Read a number whose first word is all digits. `following` is the word after that one."""
    digits, end = line.words[start], start + 1
    if following in _BETWEEN_TWO_NUMBERS and word_at(line.words, start + 2).isdecimal():  # 12 & 14
        pair = _read_number_pair(digits, line.words[start + 2], start + 3)
        return [ParsedNumber(_make_number(digits), end), *pair]
    if end not in line.hyphens and len(following) > 1 and following.isalpha() and following != "REAR":
        return [ParsedNumber(_make_number(digits), end)]  # the usual case: 12 OAK ST
    if end in line.hyphens and following.isdecimal():
        return _read_hyphenated(line, start)
    numbers = _read_suffixes(line, _make_number(digits), end)
    if end in line.commas and following.isdecimal():
        if end in line.thousands_separators and len(digits) <= 3:  # 1,204
            numbers += _read_suffixes(line, _make_number(digits + following), start + 2)
        numbers += _read_unit_then_number(line, start)  # 101, 4911 50 ST
    return numbers


def _read_spelled_out(words: list[str], start: int) -> list[ParsedNumber]:
    """Read a number in words. Its last word may instead start the street's name, as in TWENTY FIRST ST."""
    numeral = read_numeral(words, start)
    assert numeral is not None
    numbers = []
    if not numeral.is_ordinal:
        numbers.append(ParsedNumber(HouseNumber(numeral.value), numeral.end))
    if shorter := read_numeral(words[: numeral.end - 1], start):
        numbers.append(ParsedNumber(HouseNumber(shorter.value), shorter.end, is_guess=True))
    numbers += [
        ParsedNumber(HouseNumber(spoken.value), spoken.end) for spoken in read_digit_groups(words, start)
    ]
    return numbers


def _read_number_pair(first: str, second: str, end: int) -> list[ParsedNumber]:
    """Guess at 12/14, which may be one site's number or either house.

    The second may have the first as its unit.
    """
    return [
        ParsedNumber(_make_number(first, suffix=affix_key(second)), end, is_guess=True),
        ParsedNumber(_make_number(first), end, is_guess=True),
        ParsedNumber(_make_number(second), end, unit=first, is_guess=True),
    ]


def _read_single_word(line: TokenizedLine, start: int) -> list[ParsedNumber]:
    """Read a word that has more than digits: W5210, 83A, 12/14, 12OO or 27.5."""
    word, end = line.words[start], start + 1
    numbers = []
    if parts := _PREFIXED.fullmatch(word):
        numbers += _read_suffixes(line, _make_number(parts[2], prefix=parts[1], suffix=parts[3]), end)
    if parts := _SUFFIXED.fullmatch(word) or _JOINED_FRACTION.fullmatch(word):
        numbers += _read_joined_suffix(line, start, parts[1], parts[2])
    if parts := _TWO_NUMBERS.fullmatch(word):
        is_fraction = _FRACTION.fullmatch(word) and word[0] == "1"
        if not is_fraction:
            numbers += _read_number_pair(parts[1], parts[2], end)
    digits = word.translate(_LOOK_ALIKE_DIGITS)
    if digits.isdecimal():
        numbers.append(ParsedNumber(_make_number(digits), end, is_guess=True))
    integer, point, decimals = word.partition(".")
    fraction = _FRACTION_BY_DECIMALS.get(decimals.rstrip("0") or "0")
    if point and integer.isdecimal() and fraction is not None:
        numbers.append(ParsedNumber(_make_number(integer, suffix=fraction), end))
    return numbers


def _read_joined_suffix(line: TokenizedLine, start: int, digits: str, suffix: str) -> list[ParsedNumber]:
    """Read a word such as 83A. The N of 12N may be a directional, and the 4B of 4B-123 may be a unit."""
    end = start + 1
    numbers = _read_suffixes(line, _make_number(digits, suffix=suffix), end)
    if suffix in COMPASS_NAMES:
        numbers.append(ParsedNumber(_make_number(digits), end, directional=suffix))
    following = word_at(line.words, end)
    if end in line.hyphens and following.isdecimal():
        numbers.append(ParsedNumber(_make_number(following), end + 1, unit=line.words[start]))
    return numbers


def _read_hyphenated(line: TokenizedLine, start: int) -> list[ParsedNumber]:
    """Read two hyphenated numbers: a block and house in Queens (71-09), a number and suffix (12-1), or a unit
    and number (4-123).
    """
    first, second = line.words[start : start + 2]
    end = start + 2
    with_block = _read_suffixes(line, HouseNumber(int(second), prefix=affix_key(first)), end)
    with_suffix = _read_suffixes(line, _make_number(first, suffix=affix_key(second)), end)
    numbers = with_block + with_suffix if len(second) > 1 else with_suffix + with_block
    numbers += _read_unit_then_number(line, start)
    if STREET_TYPES.get(word_at(line.words, end)) in ("STREET", "AVENUE"):
        # In Alberta, 4911-50 ST is number 4911 on 50 ST.
        numbers.append(ParsedNumber(_make_number(first), start + 1))
    return numbers


def _read_unit_then_number(line: TokenizedLine, start: int) -> list[ParsedNumber]:
    unit, digits = line.words[start : start + 2]
    return [parsed._replace(unit=unit) for parsed in _read_suffixes(line, _make_number(digits), start + 2)]


def _read_suffixes(line: TokenizedLine, number: HouseNumber, end: int) -> list[ParsedNumber]:
    """Return the number as it is, and then with each following word that could be its suffix.

    A fraction or a short hyphenated word is attached to the number, so the number cannot end before it.
    """
    words, numbers, is_doubtful = line.words, [], False
    for _ in range(_MAX_SUFFIX_WORDS):
        word = word_at(words, end)
        if not _is_attached_suffix(line, end, word):
            numbers.append(ParsedNumber(number, end, has_doubtful_suffix=is_doubtful))
            if not ((len(word) == 1 and word.isalpha()) or word == "REAR"):
                break
            starts_route = word in ROUTE_LETTERS and word_at(words, end + 1).isdecimal()
            is_doubtful = is_doubtful or starts_route or word in COMPASS_NAMES
        elif word in COMPASS_NAMES:
            numbers.append(ParsedNumber(number, end + 1, directional=word))
        separator = "-" if number.suffix[-1:].isdecimal() and word[0].isdecimal() else ""
        number = number._replace(suffix=number.suffix + separator + word)
        end += 1
    return numbers


def _is_attached_suffix(line: TokenizedLine, position: int, word: str) -> bool:
    if position in line.hyphens and 0 < len(word) <= _MAX_HYPHENATED_SUFFIX_LENGTH:
        return True
    return bool(_FRACTION.fullmatch(word))
