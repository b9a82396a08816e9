"""The route by which a call taker reports that the map is wrong.

The docstrings of the view and structs here appear in /openapi.json.
"""

from typing import Annotated

import msgspec
from flask import Blueprint, Response

from addressing.feedback.report_database import CALL_TAKER
from index.errors import QueryError
from index.query import Latitude, LineText, Longitude
from service.ng911.discrepancies.report_access import open_reports
from service.ng911.discrepancies.reported_addresses import attach_line, new_report
from service.ng911.ng911_context import current_network
from service.runtime.service_limits import MAX_BODY_BYTES
from service.runtime.web import wire_format
from service.runtime.web.openapi_document import documented
from service.runtime.web.request_context import current_context

blueprint = Blueprint("reports", __name__)
MAX_NOTE_LENGTH = 2000


class NewReport(msgspec.Struct, forbid_unknown_fields=True):
    """A report that the map is wrong."""

    q: Annotated[LineText, msgspec.Meta(examples=["12 Oak St"])]
    """The address that the report is about, on one line."""
    note: Annotated[str, msgspec.Meta(max_length=MAX_NOTE_LENGTH)] = ""
    """What is wrong, in the reporter's own words."""
    lat: Latitude | None = None
    """The latitude where the place really is, in WGS 84 degrees, if that is known."""
    lon: Longitude | None = None
    """The longitude where the place really is, in WGS 84 degrees, if that is known."""


class Filed(msgspec.Struct):
    """The receipt for a report."""

    id: int
    """The report's number."""
    resolves_itself: bool
    """True if the report will be closed as soon as new data makes the address valid."""


@blueprint.post("/v1/reports")
@documented(Filed, body=NewReport, status=201)
def report_an_error() -> Response:
    """Report that the map is wrong.

    The service must have been started with `--reports`, and otherwise answers with HTTP 404. A report goes to
    the addressing office, and does not change the data.
    """
    context, body = current_context(), wire_format.read_body(MAX_BODY_BYTES)
    with open_reports() as reports:
        submitted: NewReport = wire_format.decode_json(body, NewReport)
        if not submitted.q.strip():
            raise QueryError("`q` is blank. Give the address that the report is about.")
        if (submitted.lat is None) != (submitted.lon is None):
            raise QueryError("The report has only one of `lat` and `lon`. Give both, or neither.")
        report = new_report(context.served, CALL_TAKER, context.key_holder)
        attach_line(
            context.served,
            report,
            submitted.q.strip(),
            None if submitted.lat is None or submitted.lon is None else (submitted.lon, submitted.lat),
        )
        report.note = submitted.note.strip()
        stored = reports.add(report)
    if stored is report:
        current_network().events.log_report(
            "incoming", "CallTakerDiscrepancyReport", wire_format.encode_json(submitted)
        )
    return Response(
        wire_format.encode_json(Filed(stored.id or 0, bool(stored.awaited))),
        201,
        content_type="application/json",
    )
