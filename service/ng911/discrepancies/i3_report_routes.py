"""i3's discrepancy reporting service. Its statuses beyond 450 are NENA's own."""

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
from service.ng911.lost.planned_change_routes import VERSIONS
from service.runtime.service_options import MAX_BODY_BYTES
from service.runtime.web import wire_format
from service.runtime.web.request_context import current_context

i3_blueprint = Blueprint("discrepancies", __name__, url_prefix="/DiscrepancyReports")
UNSPECIFIED_ERROR, UNKNOWN_SERVICE, UNAUTHORIZED_REPORTER = (
    "454 Unspecified Error",
    "470 Unknown Service/Database",
    "471 Unauthorized Reporter",
)
UNKNOWN_REPORT_ID, ALREADY_RESOLVED, NOT_RESOLVED_YET = (
    "473 Unknown ReportId",
    "474 Resolution Already Provided",
    "475 Response Not Available Yet",
)
_REPORT_TYPES = {"LostDiscrepancyReport": I3LostReport, "GisDiscrepancyReport": I3GisReport}
_LOCATION_SERVICE = re.compile(r"(?i)location|\b(lvf|ecrf|lost|gis)\b")
# Reports that an address which does exist is not found. No other is put right by its being valid.
_MISSING_ADDRESS_PROBLEMS = frozenset(
    "BelievedValid NoSuchLocation LocationErrorInError AddressRange OmittedField GeneralProvisioning IncorrectLost DuplicateAttribute OtherLost OtherGis".split()
)


def i3_refusal(status: int, detail: str) -> Response:
    return (
        wire_format.i3_problem_response(UNSPECIFIED_ERROR, detail)
        if status in (400, 413, 429, 500)
        else wire_format.problem_response(status, detail)
    )


@i3_blueprint.get("/Versions")
def versions() -> Response:
    return wire_format.json_response(VERSIONS)


@i3_blueprint.post("/v1/Reports")
def take_a_report() -> Response:
    call, body = current_context(), wire_format.read_body(MAX_BODY_BYTES)
    with open_reports() as reports:
        given: I3Report = wire_format.decode_json(body, I3Report)
        given, service = (
            wire_format.decode_json(body, _REPORT_TYPES.get(given.report_type, I3Report)),
            given.problem_service,
        )
        is_about_us = (
            _LOCATION_SERVICE.search(service) or service.lower() == call.service.options.lost_name.lower()
        )
        if type(given) is I3Report and not (given.report_type.endswith("DiscrepancyReport") and is_about_us):
            return wire_format.i3_problem_response(
                UNKNOWN_SERVICE, "This service takes LoST and GIS reports."
            )
        report = _build_report(given, wire_format.encode_json(wire_format.decode_json(body)).decode())
        kept = reports.add(report)
    if kept is report:
        call.service.events.log_report("incoming", report.kind, report.document.encode())
    elif (kept.document, kept.holder) != (report.document, report.holder):
        raise QueryError("That agency has already sent another report with that discrepancyReportId.")
    answer = describe_responding_agency(call.service.options) | {
        "responseEstimatedReturnTime": _estimate_response_time(kept)
    }
    return Response(wire_format.encode_json(answer), 201, content_type="application/json")


def _build_report(given: I3Report, document: str) -> DiscrepancyReport:
    call = current_context()
    report, detail = new_report(call.served, given.report_type, call.key_holder), ""
    if isinstance(given, I3LostReport | I3GisReport):
        place, detail = (
            (given.request, given.discrepancy_detail)
            if isinstance(given, I3LostReport)
            else (given.location, given.detail)
        )
        attach_location(call.served, report, place)
        report.problem, report.awaited = (
            given.problem,
            report.awaited * (given.problem in _MISSING_ADDRESS_PROBLEMS),
        )
    report.agency, report.their_id = given.reporting_agency_name, given.discrepancy_report_id
    report.note = " ".join(filter(None, (given.problem_comments, detail)))
    report.document, report.resolution_uri = document, given.resolution_uri
    return report


def _estimate_response_time(report: DiscrepancyReport) -> str:
    return i3_timestamp(max(report.received + EXPECTED_DELAY_S, time.time() + 86400))


def _find_requested_report() -> DiscrepancyReport:
    given = wire_format.read_query_string()
    if not (given.get("agencyName") and given.get("discrepancyReportId")):
        raise QueryError("Give agencyName and discrepancyReportId.")
    with open_reports() as reports:
        report = reports.find_by_reporter(given["agencyName"], given["discrepancyReportId"])
    if report is None:
        abort(wire_format.i3_problem_response(UNKNOWN_REPORT_ID, "That agency has sent no such report."))
    if report.holder not in ("", current_context().key_holder) and current_context().key_holder:
        abort(
            wire_format.i3_problem_response(
                UNAUTHORIZED_REPORTER, "That report came with another holder's key."
            )
        )
    return report


@i3_blueprint.get("/v1/StatusUpdates")
def status_update() -> Response:
    report = _find_requested_report()
    if report.resolution:
        return wire_format.i3_problem_response(ALREADY_RESOLVED, "It is resolved. Ask for its resolution.")
    status = {"responseEstimatedReturnTime": _estimate_response_time(report), "statusComments": "It is open."}
    return wire_format.json_response(describe_responding_agency(current_context().service.options) | status)


@i3_blueprint.get("/v1/Resolutions")
def resolution() -> Response:
    report = _find_requested_report()
    if not report.resolution:
        return wire_format.i3_problem_response(NOT_RESOLVED_YET, "It is still open.")
    return wire_format.json_response(build_resolution(report, current_context().service.options))


@i3_blueprint.post("/v1/Resolutions")
def take_a_resolution() -> Response:
    wire_format.decode_json(wire_format.read_body(MAX_BODY_BYTES), dict)
    return wire_format.i3_problem_response(
        UNKNOWN_REPORT_ID, "This service sends no reports, so it awaits no resolution."
    )
