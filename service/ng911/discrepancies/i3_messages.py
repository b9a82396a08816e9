"""The messages that NENA's i3-discrepancy-reports.yaml defines."""

from datetime import datetime
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct

from addressing.feedback.report_database import DiscrepancyReport
from service.ng911.event_log.log_events import i3_timestamp
from service.runtime.service_options import ServiceOptions

ShortText = Annotated[str, Meta(min_length=1, max_length=300)]
EXPECTED_DELAY_S = 7 * 86400  # how long a reporter is told to expect to wait for an answer


class I3Report(Struct, rename="camel", kw_only=True):
    """The members that every type of discrepancy report has."""

    resolution_uri: Annotated[str, Meta(max_length=2000)]
    report_type: ShortText
    discrepancy_report_id: ShortText
    reporting_agency_name: ShortText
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
            raise ValueError("`discrepancyReportSubmitTimeStamp` is required")


class I3LostReport(I3Report, rename="camel", kw_only=True):
    """A report that a LoST response was wrong."""

    query: Literal["findService", "getServiceBoundary", "listServices", "listServicesByLocation"]
    request: str
    response: str
    problem: Literal[
        "BelievedValid", "BelievedInvalid", "NoSuchLocation", "RouteIncorrect", "MultipleMappings", "ServiceBoundaryIncorrect",
        "ServiceNumberIncorrect", "DataExpired", "IncorrectUri", "LocationErrorInError", "OtherLost",
    ]  # fmt: skip
    discrepancy_detail: str = ""


class I3GisReport(I3Report, rename="camel", kw_only=True):
    """A report that the GIS data is wrong."""

    problem: Literal[
        "Gap", "Overlap", "IncorrectLost", "BadGeometry", "DuplicateAttribute", "OmittedField", "IncorrectDataType",
        "AddressRange", "GeneralProvisioning", "MalformedUri", "DisplayData", "OtherGis",
    ]  # fmt: skip
    location: str = ""
    detail: str = ""


def describe_responding_agency(options: ServiceOptions) -> dict[str, str]:
    """Return the members that name our agency and its contact in a response."""
    name = options.agency_id or options.lost_name
    card: list[list[object]] = [["version", {}, "text", "4.0"], ["fn", {}, "text", name]]
    if options.contact:
        card.append(["email" if "@" in options.contact else "tel", {}, "text", options.contact])
    return {
        "respondingAgencyName": name,
        "respondingContactJcard": msgspec.json.encode(["vcard", card]).decode(),
    }


def build_resolution(report: DiscrepancyReport, options: ServiceOptions) -> dict[str, str]:
    """Return the message that tells a reporter how their report was resolved."""
    original = msgspec.json.decode(report.document, type=I3Report) if report.document else None
    return {
        **describe_responding_agency(options),
        "discrepancyReportId": report.their_id or str(report.id),
        "reportingAgencyName": report.agency or report.holder,
        **(
            {"reportingAgentId": original.reporting_agent_id}
            if original and original.reporting_agent_id
            else {}
        ),
        "problemService": (original and original.problem_service) or options.lost_name,
        "responseTime": i3_timestamp(report.resolved or 0),
        "resolution": report.resolution,
        "responseComments": report.comments,
    }
