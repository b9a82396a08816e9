"""Recognizes a site that stands for a run of units, such as APT 10-20 or UNITS A THRU D."""

import re

from index.normalize.tokenizer import fold_text

MAX_UNITS_IN_RANGE = 100
_RANGE = re.compile(r"(?:[A-Z]{2,}\.? *|# *)*?\b(\d+|[A-Z]) *(?:-|\bTO\b|\bTHRU\b|\bTHROUGH\b) *(\d+|[A-Z])")


def range_includes_unit(written: str, key: str) -> bool:
    """Return whether a site's unit, as the county writes it, could be a range that has the unit with a key.

    The ends must be alike, since 2-101 is unit 101 in building 2.
    """
    match = _RANGE.fullmatch(fold_text(written))
    if match is None:
        return False
    low, high = match.groups()
    if not (low + high + key).isdecimal():
        return (low + high + key).isalpha() and len(key) == 1 and low <= key <= high
    is_alike = len(low) == len(high) or int(high) < MAX_UNITS_IN_RANGE
    return is_alike and int(low) <= int(key) <= int(high) <= int(low) + MAX_UNITS_IN_RANGE
