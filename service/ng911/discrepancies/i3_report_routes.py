"""The routes of i3's discrepancy reporting service. The HTTP statuses above 450 are NENA's own."""

import re
import time

from flask import Blueprint, Response
from werkzeug.exceptions import abort

from addressing.feedback.report_database import DiscrepancyReport
from index.errors import QueryError
from service.ng911.discrepancies.i3_messages import (
    EXPECTED_DELAY_S,
    I3GisReport,
    I3LostReport,
    I3Report,
    build_resolution,
    describe_responding_agency,
)
from service.ng911.discrepancies.report_access import open_reports
from service.ng911.discrepancies.reported_addresses import attach_location, new_report
from service.ng911.event_log.log_events import i3_timestamp
from service.ng911.interface_versions import versions_response
from service.ng911.ng911_context import current_network
from service.runtime.service_limits import MAX_I3_REPORT_BYTES
from service.runtime.web import wire_format
from service.runtime.web.request_context import current_context

blueprint = Blueprint("discrepancies", __name__, url_prefix="/DiscrepancyReports")
UNSPECIFIED_ERROR = "454 Unspecified Error"
UNKNOWN_SERVICE = "470 Unknown Service/Database"
UNAUTHORIZED_REPORTER = "471 Unauthorized Reporter"
UNKNOWN_REPORT_ID = "473 Unknown ReportId"
ALREADY_RESOLVED = "474 Resolution Already Provided"
NOT_RESOLVED_YET = "475 Response Not Available Yet"
MIN_REMAINING_DELAY_S = 86400  # the estimate for a report that is overdue
_REPORT_TYPES = {"LostDiscrepancyReport": I3LostReport, "GisDiscrepancyReport": I3GisReport}
_LOCATION_SERVICE = re.compile(r"(?i)location|\b(lvf|ecrf|lost|gis)\b")
# The problems that can mean that a real address is not found. Only these end when the address is valid.
_MISSING_ADDRESS_PROBLEMS = frozenset(
    "BelievedValid NoSuchLocation LocationErrorInError AddressRange OmittedField GeneralProvisioning IncorrectLost DuplicateAttribute OtherLost OtherGis".split()
)


def i3_error_response(status: int, detail: str) -> Response:
    """Return an error response, with NENA's status 454 for errors that have no status of their own in i3."""
    return (
        wire_format.i3_problem_response(UNSPECIFIED_ERROR, detail)
        if status in (400, 413, 429, 500)
        else wire_format.problem_response(status, detail)
    )


@blueprint.get("/Versions")
def versions() -> Response:
    """List the versions of the interface that we support."""
    return versions_response()


@blueprint.post("/v1/Reports")
def submit_report() -> Response:
    """Store a discrepancy report. The same report sent twice is stored once."""
    context, body = current_context(), wire_format.read_body(MAX_I3_REPORT_BYTES)
    with open_reports() as reports:
        report_type = wire_format.decode_json(body, I3Report).report_type
        submitted: I3Report = wire_format.decode_json(body, _REPORT_TYPES.get(report_type, I3Report))
        if report_type not in _REPORT_TYPES and not _is_about_us(submitted):
            return wire_format.i3_problem_response(
                UNKNOWN_SERVICE,
                "This service accepts only reports about location data. Set `reportType` to "
                "LostDiscrepancyReport or GisDiscrepancyReport.",
            )
        report = _build_report(submitted, wire_format.encode_json(wire_format.decode_json(body)).decode())
        stored = reports.add(report)
    if stored is report:
        current_network().events.log_report("incoming", report.kind, report.document.encode())
    elif (stored.document, stored.holder) != (report.document, report.holder):
        raise QueryError(
            "This agency has already sent a different report with that `discrepancyReportId`. Use a new ID."
        )
    answer = describe_responding_agency(context.service.options) | {
        "responseEstimatedReturnTime": _estimate_response_time(stored)
    }
    return Response(wire_format.encode_json(answer), 201, content_type="application/json")


def _is_about_us(submitted: I3Report) -> bool:
    """Return whether a report of another type says that the problem is in a location service, or in this one."""
    service = submitted.problem_service
    is_this_server = service.lower() == current_context().service.options.lost_name.lower()
    is_our_service = is_this_server or bool(_LOCATION_SERVICE.search(service))
    return submitted.report_type.endswith("DiscrepancyReport") and is_our_service


def _build_report(submitted: I3Report, document: str) -> DiscrepancyReport:
    """Return the record that the reports file keeps for an i3 report. `document` is the report as JSON."""
    context = current_context()
    report = new_report(context.served, submitted.report_type, context.key_holder)
    detail = ""
    if isinstance(submitted, I3LostReport | I3GisReport):
        if isinstance(submitted, I3LostReport):
            location, detail = submitted.request, submitted.discrepancy_detail
        else:
            location, detail = submitted.location, submitted.detail
        attach_location(context.served, report, location)
        report.problem = submitted.problem
        if submitted.problem not in _MISSING_ADDRESS_PROBLEMS:
            report.awaited = ""
    report.agency, report.their_id = submitted.reporting_agency_name, submitted.discrepancy_report_id
    report.note = " ".join(filter(None, (submitted.problem_comments, detail)))
    report.document, report.resolution_uri = document, submitted.resolution_uri
    return report


def _estimate_response_time(report: DiscrepancyReport) -> str:
    return i3_timestamp(max(report.received + EXPECTED_DELAY_S, time.time() + MIN_REMAINING_DELAY_S))


def _find_requested_report() -> DiscrepancyReport:
    """Return the report that the query string names. Abort if it is unknown, or another key holder's."""
    parameters = wire_format.read_query_string()
    if not (parameters.get("agencyName") and parameters.get("discrepancyReportId")):
        raise QueryError("Both `agencyName` and `discrepancyReportId` are required.")
    with open_reports() as reports:
        report = reports.find_by_reporter(parameters["agencyName"], parameters["discrepancyReportId"])
    if report is None:
        abort(
            wire_format.i3_problem_response(
                UNKNOWN_REPORT_ID,
                "No report has that `agencyName` and `discrepancyReportId`. Check both values.",
            )
        )
    if report.holder not in ("", current_context().key_holder) and current_context().key_holder:
        abort(
            wire_format.i3_problem_response(
                UNAUTHORIZED_REPORTER,
                "That report was sent with another client's API key. Use the key that sent it.",
            )
        )
    return report


@blueprint.get("/v1/StatusUpdates")
def status_update() -> Response:
    """Tell a reporter that their report is still open, or that it is resolved."""
    report = _find_requested_report()
    if report.resolution:
        return wire_format.i3_problem_response(
            ALREADY_RESOLVED,
            "The report has been resolved. Get the result from /DiscrepancyReports/v1/Resolutions.",
        )
    status = {
        "responseEstimatedReturnTime": _estimate_response_time(report),
        "statusComments": "The report is still open.",
    }
    return wire_format.json_response(describe_responding_agency(current_context().service.options) | status)


@blueprint.get("/v1/Resolutions")
def resolution() -> Response:
    """Return the resolution of a report."""
    report = _find_requested_report()
    if not report.resolution:
        return wire_format.i3_problem_response(
            NOT_RESOLVED_YET, "The report is still open, so it has no resolution yet. Try again later."
        )
    return wire_format.json_response(build_resolution(report, current_context().service.options))


@blueprint.post("/v1/Resolutions")
def submit_resolution() -> Response:
    """Refuse a resolution. The interface has this route, but we send no reports."""
    wire_format.decode_json(wire_format.read_body(MAX_I3_REPORT_BYTES), dict)
    return wire_format.i3_problem_response(
        UNKNOWN_REPORT_ID, "This service does not send discrepancy reports, so it cannot accept a resolution."
    )
