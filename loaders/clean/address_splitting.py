"""Splits an address that the source data has in one cell, such as "12 Oak St Apt 4, Ashby, WV 25001"."""

import re

from index.normalize import vocabulary
from index.normalize.house_numbers import parse_house_number
from index.normalize.regions import STATE_CODES, STATE_NAMES
from index.normalize.subaddresses import DESIGNATORS, read_subaddresses
from index.normalize.tokenizer import TokenizedLine, to_alphanumeric
from index.record_tables import SEPARATOR

ADDRESS_PARTS = ("number", "street", "unit", "postal_community", "state", "postal_code")
_MIN_ADDRESS_WORDS = 3  # what must be left after a trailing town or ZIP code is taken off
_TRAILING_POSTAL_CODE = re.compile(r",? (\d{5}(?:-\d{4})?|[A-Z]\d[A-Z] ?\d[A-Z]\d)$")
_TRAILING_COUNTRY = re.compile(r"(?i), ?(USA?|United States( of America)?|CAN|Canada)$")
_TRAILING_STATE = re.compile(r",? ([A-Za-z]{2}),?$")


def split_address(text: str, town: str = "") -> str:
    """Return the address's `ADDRESS_PARTS`, joined by SEPARATOR. Any of them may be blank.

    `town` is the town that another column gives for this row, which the cell may repeat.
    """
    text, *place = _split_off_place(text, town)
    first_clause, _, later_clauses = text.partition(",")
    if (
        first_clause.split()
        and later_clauses.strip()[:1].isdecimal()
        and _is_subaddress(first_clause.split())
    ):
        first_clause, later_clauses = later_clauses.partition(",")[0], first_clause  # Unit 4, 12 Oak St
    words = first_clause.split()
    number_length = _count_number_words(first_clause)
    street, unit = _split_off_unit(words[number_length:])
    second_clause = later_clauses.partition(",")[0].split()
    if not unit and second_clause and _is_subaddress(second_clause):
        unit = second_clause
    return SEPARATOR.join([" ".join(words[:number_length]), " ".join(street), " ".join(unit), *place])


def find_last_clause(text: str) -> str:
    """Return the words after an address's last comma, if they could be a town."""
    _, comma, clause = text.rpartition(",")
    is_name = comma and re.fullmatch(r"\D{3,}", clause.strip()) and not _is_subaddress(clause.split())
    return clause.strip() if is_name else ""


def _count_number_words(text: str) -> int:
    """Return how many leading words are the house number: 2 in "57 1/2 Oak St", but 1 in "57 N Oak St"."""
    words = text.split()
    if len(words) == 1:
        return 1 if parse_house_number(text) else 0
    for count in (3, 2, 1):
        can_end_number = count < len(words) and (
            count == 1 or not words[count - 1].replace(".", "").isalpha()
        )
        if can_end_number and parse_house_number(" ".join(words[:count])):
            return count
    return 0


def _split_off_unit(words: list[str]) -> tuple[list[str], list[str]]:
    """Return the street's words, and the words of any unit that follows them."""
    for start in range(1, len(words)):
        if _is_subaddress(words[start:], previous_word=words[start - 1]):
            return words[:start], words[start:]
    return words, []


def _is_subaddress(words: list[str], previous_word: str = "") -> bool:
    """Return whether the words are a labeled unit and nothing more.

    In ROUTE # 9 and HWY NO 9 they are not.
    """
    first = words[0].upper().rstrip(".")
    if first[0] != "#" and first not in DESIGNATORS:
        return False
    if previous_word.upper() in ("ROUTE", "RTE", "HWY", "HIGHWAY") and first[0] in "#N":
        return False
    line = TokenizedLine(" ".join(words))
    return any(parsed.is_labeled and parsed.end == len(line.words) for parsed in read_subaddresses(line, 0))


def _split_off_place(text: str, known_town: str) -> tuple[str, str, str, str]:
    """Return the text without its place, and then the town, state and postal code.

    The last words count as a town only if a state or postal code follows, or if they are the known town.
    """
    text, postal_code = _split_off_postal_code(_TRAILING_COUNTRY.sub("", text))
    text, state = _split_off_state(text, has_postal_code=bool(postal_code))
    if known_town and text.upper().endswith(f" {known_town.upper()}"):
        before = text[: -len(known_town)]
        is_clearly_town = state or postal_code or before.rstrip().endswith(",")  # as in 12 BROADWAY, ASHBY
        if len(before.split()) >= _MIN_ADDRESS_WORDS - bool(is_clearly_town):
            return before.rstrip(" ,"), known_town, state, postal_code
    if not (state or postal_code):
        return text, "", "", ""
    before, comma, last_clause = text.rpartition(",")
    if comma and last_clause.split() and not _is_subaddress(last_clause.split()):
        return before, last_clause.strip(), state, postal_code
    town = find_trailing_town(text)
    return text.removesuffix(town).rstrip(" ,"), town, state, postal_code


def _split_off_postal_code(text: str) -> tuple[str, str]:
    """Return the text and its trailing postal code. Five digits after UNIT or HIGHWAY are not one."""
    match = _TRAILING_POSTAL_CODE.search(text)
    if not match:
        return text, ""
    before = text[: match.start()]
    words = before.split()
    if len(words) < _MIN_ADDRESS_WORDS or words[-1].upper() in DESIGNATORS or ends_with_route_type(before):
        return text, ""
    return before, match[1]


def _split_off_state(text: str, *, has_postal_code: bool) -> tuple[str, str]:
    """Return the text and its trailing state.

    CT and NE are also street words, and Delaware is also a town, so they must follow a town.
    """
    *clauses, last = text.split(",")
    if len(clauses) > 1 and to_alphanumeric(last) in STATE_CODES:
        town = clauses[-1].split()
        if town and not _is_subaddress(town):
            return ",".join(clauses), last.strip()
    match = _TRAILING_STATE.search(text)
    if not match or match[1].upper() not in STATE_NAMES:
        return text, ""
    before, state = text[: match.start()], match[1]
    is_street_word = state.upper() in vocabulary.STREET_TYPES or state.upper() in vocabulary.COMPASS_NAMES
    follows_town = "," in before or find_trailing_town(before)
    if follows_town or (has_postal_code and not is_street_word):
        return before, state
    return text, ""


def ends_with_route_type(text: str) -> bool:
    """Return whether a number after the text would be a route's, as it is after HWY or COUNTY ROAD."""
    words = [vocabulary.UNAMBIGUOUS_ABBREVIATIONS.get(word, word) for word in text.upper().split()]
    if words[-1] in ("HIGHWAY", "ROUTE"):
        return True
    return any(tuple(words[-count:]) in vocabulary.ROUTE_TYPES for count in (1, 2, 3))


def find_trailing_town(text: str) -> str:
    """Return the words that follow the street's type, its directional and any unit."""
    words = text.upper().split()
    for position in range(2, len(words)):  # a number and a name come first
        if vocabulary.STREET_TYPES.get(words[position]) in vocabulary.COMMON_TYPES:
            start = position + 1
            while start < len(words) and _can_follow_street_type(words[start]):
                start += 1
            return " ".join(text.split()[start:])
    return ""


def _can_follow_street_type(word: str) -> bool:
    """Return whether a word may be a directional, a modifier or part of a unit."""
    return (
        word in vocabulary.COMPASS_NAMES
        or word in DESIGNATORS
        or not word.isalpha()
        or len(word) == 1
        or vocabulary.STREET_TYPES.get(word) in vocabulary.POST_MODIFIERS
    )
