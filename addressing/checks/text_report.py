"""The lines that `lvf check` prints."""

from collections import defaultdict
from collections.abc import Iterator

from addressing.checks.check_descriptions import check_title
from addressing.checks.check_results import CheckReport
from addressing.checks.check_summary import LAYER_TITLES, describe_readiness, total_by_check
from index.plurals import format_count

MAX_FINDINGS_IN_SUMMARY = 5  # any more are only counted
MAX_CHECKS_IN_SUMMARY = 10


def format_summary(report: CheckReport, *, has_map: bool) -> Iterator[str]:
    """Yield the verdict, the open warnings, and the checks that found the most. A few findings are listed whole."""
    yield from _format_verdict(report)
    if len(report.findings) <= MAX_FINDINGS_IN_SUMMARY:
        yield from _format_findings(report)
    else:
        yield from _format_totals(report)
    yield ""
    if report.not_run:
        yield f"{format_count(len(report.not_run), 'check', 'was')} skipped as not applying to this data or profile."
    yield "Add `--all` to list every finding and skipped check."
    if not has_map:
        yield "Add `--report DIR` to see the findings on a map."


def format_full_report(report: CheckReport) -> Iterator[str]:
    """Yield the verdict, the open warnings, every finding, and why any checks were not run."""
    yield from _format_verdict(report)
    yield from _format_findings(report)
    if report.not_run:
        yield from ("", "Checks that were not run")
        yield from (f"  {check_title(check)}: {reason}." for check, reason in report.not_run.items())


def _format_verdict(report: CheckReport) -> Iterator[str]:
    totals = f"{format_count(report.errors, 'error')} and {format_count(report.notices, 'notice')}"
    yield f"{report.name or 'The data'} has {totals} under the {report.profile} profile."
    if report.set_aside:
        yield f"Exception codes excused {format_count(sum(report.set_aside.values()), 'other finding')}."
    for layer, readiness in report.readiness.items():
        yield f"  {LAYER_TITLES[layer]}: {describe_readiness(readiness)}"
    if report.warnings:
        yield from ("", "Warnings about how the data was read")
        yield from (f"  {warning.layer}: {warning.message}" for warning in report.warnings)


def _format_totals(report: CheckReport) -> Iterator[str]:
    totals = total_by_check(report)
    rows = [(total.errors, total.notices, total.title) for total in totals]
    if len(rows) > MAX_CHECKS_IN_SUMMARY + 1:
        errors, notices, _ = zip(*rows[MAX_CHECKS_IN_SUMMARY:], strict=True)
        rows[MAX_CHECKS_IN_SUMMARY:] = [(sum(errors), sum(notices), f"{len(errors)} other checks")]
    yield from ("", "  Errors  Notices  Check")
    yield from (f"{errors:8,} {notices:8,}  {title}" for errors, notices, title in rows)


def _format_findings(report: CheckReport) -> Iterator[str]:
    by_check = defaultdict(list)
    for finding in report.findings:
        by_check[finding.severity, finding.check].append(finding)
    for (severity, check), findings in by_check.items():
        yield from ("", f"{check_title(check)} ({check}): {format_count(len(findings), severity)}")
        yield from (f"  {finding.message} {finding.mend}" for finding in findings)
