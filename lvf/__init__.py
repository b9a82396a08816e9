"""Validate and geocode 9-1-1 addresses from Python, with no server.

    county = lvf.open("county.lvf")
    verdict = county.validate("12 Oak St")

Only the names in `__all__` are public.
"""

from index.answer_types import (
    Address,
    Agencies,
    Agency,
    Ask,
    AskOption,
    Candidate,
    CrossStreets,
    Elements,
    Highway,
    Location,
    Match,
    MsagForm,
    Nearby,
    Notice,
    NumberRange,
    OtherResponders,
    Reversed,
    Suggestion,
    Unit,
    Units,
    Verdict,
)
from index.errors import InputError, QueryError, SnapshotError
from lvf.locator import Locator, open  # noqa: A004

__all__ = [
    "Address", "Agencies", "Agency", "Ask", "AskOption", "Candidate", "CrossStreets", "Elements", "Highway",
    "InputError", "Location", "Locator", "Match", "MsagForm", "Nearby", "Notice", "NumberRange", "OtherResponders",
    "QueryError", "Reversed", "SnapshotError", "Suggestion", "Unit", "Units", "Verdict", "open",
]  # fmt: skip
