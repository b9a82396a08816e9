"""i3's discrepancy reporting service. Its statuses beyond 450 are NENA's own."""

import re
import time

from flask import Blueprint, Response
from werkzeug.exceptions import abort

from addressing.reports import Report
from index.errors import QueryError
from service import wire
from service.calls import current
from service.federation.events import timestamp
from service.lost.planned import VERSIONS
from service.options import LARGEST_BODY
from service.reporting.documents import (
    USUAL_DELAY_S,
    AnyReport,
    GisReport,
    LostReport,
    resolution_of,
    responder,
)
from service.reporting.filing import file_of_reports
from service.reporting.subjects import about_a_location, new_report

i3_blueprint = Blueprint("discrepancies", __name__, url_prefix="/DiscrepancyReports")
UNSPECIFIED, NOT_OURS, NOT_THE_REPORTER = (
    "454 Unspecified Error",
    "470 Unknown Service/Database",
    "471 Unauthorized Reporter",
)
UNKNOWN_ID, ALREADY_RESOLVED, NOT_YET = (
    "473 Unknown ReportId",
    "474 Resolution Already Provided",
    "475 Response Not Available Yet",
)
_OUR_TYPES = {"LostDiscrepancyReport": LostReport, "GisDiscrepancyReport": GisReport}
_OUR_SERVICE = re.compile(r"(?i)location|\b(lvf|ecrf|lost|gis)\b")
# Reports that an address which does exist is not found. No other is put right by its being valid.
_OF_A_MISSING_ADDRESS = frozenset(
    "BelievedValid NoSuchLocation LocationErrorInError AddressRange OmittedField GeneralProvisioning IncorrectLost DuplicateAttribute OtherLost OtherGis".split()
)


def i3_refusal(status: int, detail: str) -> Response:
    return (
        wire.i3_problem(UNSPECIFIED, detail)
        if status in (400, 413, 429, 500)
        else wire.problem(status, detail)
    )


@i3_blueprint.get("/Versions")
def versions() -> Response:
    return wire.json_response(VERSIONS)


@i3_blueprint.post("/v1/Reports")
def take_a_report() -> Response:
    call, body = current(), wire.body(LARGEST_BODY)
    with file_of_reports() as reports:
        given: AnyReport = wire.decoded(body, AnyReport)
        given, service = (
            wire.decoded(body, _OUR_TYPES.get(given.report_type, AnyReport)),
            given.problem_service,
        )
        is_about_us = (
            _OUR_SERVICE.search(service) or service.lower() == call.service.options.lost_name.lower()
        )
        if type(given) is AnyReport and not (given.report_type.endswith("DiscrepancyReport") and is_about_us):
            return wire.i3_problem(NOT_OURS, "This service takes LoST and GIS reports.")
        report = _as_a_report(given, wire.encode(wire.decoded(body)).decode())
        kept = reports.add(report)
    if kept is report:
        call.service.events.report("incoming", report.kind, report.document.encode())
    elif (kept.document, kept.holder) != (report.document, report.holder):
        raise QueryError("That agency has already sent another report with that discrepancyReportId.")
    answer = responder(call.service.options) | {"responseEstimatedReturnTime": _expected_by(kept)}
    return Response(wire.encode(answer), 201, content_type="application/json")


def _as_a_report(given: AnyReport, document: str) -> Report:
    call = current()
    report, detail = new_report(call.served, given.report_type, call.key_holder), ""
    if isinstance(given, LostReport | GisReport):
        place, detail = (
            (given.request, given.discrepancy_detail)
            if isinstance(given, LostReport)
            else (given.location, given.detail)
        )
        about_a_location(call.served, report, place)
        report.problem, report.awaited = (
            given.problem,
            report.awaited * (given.problem in _OF_A_MISSING_ADDRESS),
        )
    report.agency, report.their_id = given.reporting_agency_name, given.discrepancy_report_id
    report.note = " ".join(filter(None, (given.problem_comments, detail)))
    report.document, report.resolution_uri = document, given.resolution_uri
    return report


def _expected_by(report: Report) -> str:
    return timestamp(max(report.received + USUAL_DELAY_S, time.time() + 86400))


def _asked_about() -> Report:
    given = wire.parameters()
    if not (given.get("agencyName") and given.get("discrepancyReportId")):
        raise QueryError("Give agencyName and discrepancyReportId.")
    with file_of_reports() as reports:
        report = reports.filed_by(given["agencyName"], given["discrepancyReportId"])
    if report is None:
        abort(wire.i3_problem(UNKNOWN_ID, "That agency has sent no such report."))
    if report.holder not in ("", current().key_holder) and current().key_holder:
        abort(wire.i3_problem(NOT_THE_REPORTER, "That report came with another holder's key."))
    return report


@i3_blueprint.get("/v1/StatusUpdates")
def status_update() -> Response:
    report = _asked_about()
    if report.resolution:
        return wire.i3_problem(ALREADY_RESOLVED, "It is resolved. Ask for its resolution.")
    status = {"responseEstimatedReturnTime": _expected_by(report), "statusComments": "It is open."}
    return wire.json_response(responder(current().service.options) | status)


@i3_blueprint.get("/v1/Resolutions")
def resolution() -> Response:
    report = _asked_about()
    if not report.resolution:
        return wire.i3_problem(NOT_YET, "It is still open.")
    return wire.json_response(resolution_of(report, current().service.options))


@i3_blueprint.post("/v1/Resolutions")
def take_a_resolution() -> Response:
    wire.decoded(wire.body(LARGEST_BODY), dict)
    return wire.i3_problem(UNKNOWN_ID, "This service sends no reports, so it awaits no resolution.")
