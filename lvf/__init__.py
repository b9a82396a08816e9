"""Civic LVF for Python programs: `lvf.open(path).validate("12 Oak St")`. Only `__all__` is public."""

from index.answers import (
    Address,
    Agencies,
    Agency,
    Candidate,
    CrossStreets,
    Elements,
    Location,
    Match,
    MsagForm,
    Nearby,
    Notice,
    OtherResponders,
    Reversed,
    Suggestion,
    Verdict,
)
from index.errors import InputError, QueryError, SnapshotError
from lvf.locator import Locator, open  # noqa: A004

__all__ = [
    "Address", "Agencies", "Agency", "Candidate", "CrossStreets", "Elements", "InputError", "Location",
    "Locator", "Match", "MsagForm", "Nearby", "Notice", "OtherResponders", "QueryError", "Reversed",
    "SnapshotError", "Suggestion", "Verdict", "open",
]  # fmt: skip
