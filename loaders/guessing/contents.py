"""Whether a column's values suit a field."""

import re
from collections.abc import Callable

from index.words import vocabulary as v
from index.words.keys import Speller
from index.words.numbers import parse_number
from index.words.regions import STATES
from index.words.streets import direction_of, type_of
from index.words.text import squeeze, words_of
from loaders import values
from sheets.headings import is_an_address, share

MOSTLY = 0.7
_SPELLER = Speller()


def _is_a_type(text: str) -> bool:
    kind = type_of(text, _SPELLER)
    return kind in v.TYPES or kind in v.ROUTES.values()


def _has_letters(text: str) -> bool:
    return any(map(str.isalpha, text))


def _is_a_name(text: str) -> bool:
    return _has_letters(text) and not is_an_address(text)


_TESTS: dict[str, Callable[[str], object]] = {
    "from": values.range_end,
    "number": lambda text: parse_number(text) or text.startswith("-"),
    "number_suffix": lambda text: len(text) <= 6 and not (len(text) > 1 and _is_a_type(text)),
    "address": is_an_address,
    "street": _is_a_name,
    "name": lambda text: _is_a_name(text) or len(text) < 5,
    "pre_directional": direction_of,
    "post_directional": direction_of,
    "pre_type": _is_a_type,
    "post_type": _is_a_type,
    "parity": lambda text: values.parity(text) >= 0,
    "valid": lambda text: values.flag(text) is not None,
    "postal_code": lambda text: re.fullmatch(r"0|\d{3,9}|[A-Z]\d[A-Z]\d[A-Z]\d", squeeze(text)),
    "state": lambda text: squeeze(text) in STATES,
    "effective": lambda text: re.search(r"\d{4}", text),
    "expire": lambda text: re.search(r"\d{4}", text),
    **dict.fromkeys(("x", "y"), lambda text: re.fullmatch(r"[-−+]?[\d.,' ]+([eE][-+]?\d+)?°?", text)),
    **dict.fromkeys(
        ("community", "municipality", "postal_community", "county"),
        lambda text: len(text) > 2 and _has_letters(text),
    ),
}


def suits(field: str, cells: list[str]) -> bool:
    test = _TESTS.get(field)
    return test is None or share(cells, test) >= MOSTLY


def is_full_of_types(cells: list[str]) -> bool:
    return share(cells, lambda text: type_of(text, _SPELLER) in v.PLAIN_TYPES) >= MOSTLY and sum(
        map(bool, cells)
    ) * 2 > len(cells)


def is_full_of_directionals(cells: list[str]) -> bool:
    """A flag that is always N, or a parity that is O and E, is not."""
    used = {cell.upper() for cell in cells if cell}
    is_a_flag = used <= {"N"} and sum(map(bool, cells)) * 2 > len(cells)
    return share(cells, lambda text: text.upper() in v.DIRECTIONS) >= 0.95 and not is_a_flag


def ends_with_types(cells: list[str]) -> bool:
    """Whether names already have their types, as OAK ST has and OAK has not."""

    def has_a_type(text: str) -> bool:
        return any(v.TYPES.get(word) in v.PLAIN_TYPES for word in words_of(text)[1:])

    return share(cells, has_a_type) >= 0.5
