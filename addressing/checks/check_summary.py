"""The totals and the statements of readiness that head a report."""

from collections import Counter
from typing import NamedTuple

from addressing.checks.check_descriptions import check_title
from addressing.checks.check_results import CheckReport, LayerReadiness
from index.plurals import conjugate, format_count

LAYER_TITLES = {"centerlines": "Road centerlines", "sites": "Address points", "zones": "Zones"}


class CheckTotal(NamedTuple):
    """How many findings one check has."""

    check: str
    title: str
    errors: int
    notices: int


def total_by_check(report: CheckReport) -> list[CheckTotal]:
    """Return a total for each check that has findings, those with the most errors first."""
    counts = Counter((finding.check, finding.severity) for finding in report.findings)
    totals = [
        CheckTotal(check, check_title(check), counts[check, "error"], counts[check, "notice"])
        for check in {check for check, _ in counts}
    ]
    return sorted(totals, key=lambda total: (-total.errors, -total.notices, total.check))


def describe_readiness(readiness: LayerReadiness) -> str:
    """Say whether a layer is ready, and how many of its records have an error."""
    records = format_count(readiness.records, "record")
    if readiness.ready:
        return f"Ready, with no errors in {records}."
    return f"Not ready. {readiness.with_errors:,} of {records} {conjugate('has', readiness.with_errors)} an error."
