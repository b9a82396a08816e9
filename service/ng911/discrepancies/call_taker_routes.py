"""A call taker's report that the map is wrong."""

from typing import Annotated

import msgspec
from flask import Blueprint, Response

from addressing.feedback.report_database import CALL_TAKER
from index.errors import QueryError
from index.query import Latitude, LineText, Longitude
from service.ng911.discrepancies.report_access import open_reports
from service.ng911.discrepancies.reported_addresses import attach_line, new_report
from service.runtime.service_options import MAX_BODY_BYTES
from service.runtime.web import wire_format
from service.runtime.web.openapi_document import documented
from service.runtime.web.request_context import current_context

blueprint = Blueprint("reports", __name__)
MAX_NOTE_LENGTH = 2000


class NewReport(msgspec.Struct, forbid_unknown_fields=True):
    """`lat` and `lon` say where the place really is, if that is known."""

    q: Annotated[LineText, msgspec.Meta(examples=["12 Oak St"])]
    note: Annotated[str, msgspec.Meta(max_length=MAX_NOTE_LENGTH)] = ""
    lat: Latitude | None = None
    lon: Longitude | None = None


class Filed(msgspec.Struct):
    """`resolves_itself` is true if a later snapshot that validates the address will close it."""

    id: int
    resolves_itself: bool


@blueprint.post("/v1/reports")
@documented(Filed, body=NewReport, status=201)
def report_an_error() -> Response:
    """Report that the map is wrong. It needs `lvf serve --reports`, and changes no data."""
    call, body = current_context(), wire_format.read_body(MAX_BODY_BYTES)
    with open_reports() as reports:
        given: NewReport = wire_format.decode_json(body, NewReport)
        if not given.q.strip() or (given.lat is None) != (given.lon is None):
            raise QueryError("A report needs the address in `q`, and both `lat` and `lon` or neither.")
        report = new_report(call.served, CALL_TAKER, call.key_holder)
        attach_line(
            call.served,
            report,
            given.q.strip(),
            None if given.lat is None or given.lon is None else (given.lon, given.lat),
        )
        report.note = given.note.strip()
        kept = reports.add(report)
    if kept is report:
        call.service.events.log_report(
            "incoming", "CallTakerDiscrepancyReport", wire_format.encode_json(given)
        )
    return Response(
        wire_format.encode_json(Filed(kept.id or 0, bool(kept.awaited))), 201, content_type="application/json"
    )
