"""The messages of NENA's i3-discrepancy-reports.yaml."""

from datetime import datetime
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct

from addressing.reports import Report
from service.federation.events import timestamp
from service.options import Options

Name = Annotated[str, Meta(min_length=1, max_length=300)]
USUAL_DELAY_S = 7 * 86400  # given as the time by which to expect an answer


class AnyReport(Struct, rename="camel", kw_only=True):
    resolution_uri: Annotated[str, Meta(max_length=2000)]
    report_type: Name
    discrepancy_report_id: Name
    reporting_agency_name: Name
    reporting_contact_jcard: str | list[Any]
    problem_severity: str
    # NENA's OpenAPI file has the first spelling, and its README the second.
    discrepancy_report_submit_time_stamp: datetime | None = None
    discrepancy_report_submittal_time_stamp: datetime | None = None
    reporting_agent_id: str = ""
    problem_service: str = ""
    problem_comments: str = ""

    def __post_init__(self) -> None:
        if not (self.discrepancy_report_submit_time_stamp or self.discrepancy_report_submittal_time_stamp):
            raise ValueError("Object missing required field `discrepancyReportSubmitTimeStamp`")


class LostReport(AnyReport, rename="camel", kw_only=True):
    query: Literal["findService", "getServiceBoundary", "listServices", "listServicesByLocation"]
    request: str
    response: str
    problem: Literal[
        "BelievedValid", "BelievedInvalid", "NoSuchLocation", "RouteIncorrect", "MultipleMappings", "ServiceBoundaryIncorrect",
        "ServiceNumberIncorrect", "DataExpired", "IncorrectUri", "LocationErrorInError", "OtherLost",
    ]  # fmt: skip
    discrepancy_detail: str = ""


class GisReport(AnyReport, rename="camel", kw_only=True):
    problem: Literal[
        "Gap", "Overlap", "IncorrectLost", "BadGeometry", "DuplicateAttribute", "OmittedField", "IncorrectDataType",
        "AddressRange", "GeneralProvisioning", "MalformedUri", "DisplayData", "OtherGis",
    ]  # fmt: skip
    location: str = ""
    detail: str = ""


def responder(options: Options) -> dict[str, str]:
    name = options.agency_id or options.lost_name
    card: list[list[object]] = [["version", {}, "text", "4.0"], ["fn", {}, "text", name]]
    if options.contact:
        card.append(["email" if "@" in options.contact else "tel", {}, "text", options.contact])
    return {
        "respondingAgencyName": name,
        "respondingContactJcard": msgspec.json.encode(["vcard", card]).decode(),
    }


def resolution_of(report: Report, options: Options) -> dict[str, str]:
    theirs = msgspec.json.decode(report.document, type=AnyReport) if report.document else None
    return {
        **responder(options),
        "discrepancyReportId": report.their_id or str(report.id),
        "reportingAgencyName": report.agency or report.holder,
        **({"reportingAgentId": theirs.reporting_agent_id} if theirs and theirs.reporting_agent_id else {}),
        "problemService": (theirs and theirs.problem_service) or options.lost_name,
        "responseTime": timestamp(report.resolved or 0),
        "resolution": report.resolution,
        "responseComments": report.comments,
    }
