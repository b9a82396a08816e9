"""The columns that batch validation adds to a user's table."""

from collections.abc import Sequence

from index.answer_types import Match, Verdict
from index.record_tables import SERVICES
from loaders.tables.table_writer import Cell

_MAIN_COLUMNS = (
    "status", "reason", "official_address", "lat", "lon", "method", "accuracy_m", "esn", *SERVICES, "suggestion", "message",
)  # fmt: skip
# These are renamed separately when a user's column has one of their names, so that scripts still find the main ones.
_WARNING_COLUMNS = ("warning_codes", "other_responders")
RESULT_COLUMNS = (*_MAIN_COLUMNS, *_WARNING_COLUMNS)
# These come after a county's areas and kept columns, whose names and positions scripts may rely on.
_ADVICE_COLUMNS = ("warning_level", "ask")


def extend_header(header: Sequence[str], *extra_groups: Sequence[str]) -> list[Cell]:
    """Append the result columns, any other groups of columns and the advice columns to a user's header.

    If a name is taken, its whole group gets the prefix "lvf_", as many times as needed.
    """
    extended = list(header)
    for group in (_MAIN_COLUMNS, _WARNING_COLUMNS, *extra_groups, _ADVICE_COLUMNS):
        taken, prefix = {name.lower() for name in extended}, ""
        while any(prefix + name.lower() in taken for name in group):
            prefix += "lvf_"
        extended += [prefix + name for name in group]
    return [*extended]


def build_verdict_cells(verdict: Verdict) -> list[Cell]:
    """Return a verdict's cell for each of `RESULT_COLUMNS`."""
    match, reason = verdict.match, verdict.reason
    cells: dict[str, Cell] = {"status": verdict.status}
    if reason:
        cells["reason"] = reason.code
        cells["suggestion"] = verdict.candidates[0].label if verdict.candidates else None
    if match:
        cells |= _build_match_cells(match)
    cells["message"] = " ".join(notice.message for notice in (reason, *verdict.warnings) if notice) or None
    cells["warning_codes"] = " ".join(warning.code for warning in verdict.warnings) or None
    return list(map(cells.get, RESULT_COLUMNS))


def build_advice_cells(verdict: Verdict) -> list[Cell]:
    """Return the highest level among a verdict's warnings, and its question for the caller."""
    levels = {warning.level for warning in verdict.warnings}
    highest = "caution" if "caution" in levels else next(iter(levels), None)
    return [highest, verdict.ask.message if verdict.ask else None]


def _build_match_cells(match: Match) -> dict[str, Cell]:
    return {
        "official_address": match.label,
        "lat": match.location.lat,
        "lon": match.location.lon,
        "method": match.location.method,
        "accuracy_m": match.location.accuracy_m,
        "esn": match.esn,
        **{service: agency.name for service in SERVICES if (agency := getattr(match.agencies, service))},
        "other_responders": "; ".join(map(str, match.other_responders)) or None,
    }
