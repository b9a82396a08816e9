"""A call taker's report that the map is wrong."""

from typing import Annotated

import msgspec
from flask import Blueprint, Response

from addressing.reports import CALL_TAKER
from index.errors import QueryError
from index.query import Latitude, LineText, Longitude
from service import wire
from service.calls import current
from service.openapi import documented
from service.options import LARGEST_BODY
from service.reporting.filing import file_of_reports
from service.reporting.subjects import about_a_line, new_report

blueprint = Blueprint("reports", __name__)
LONGEST_NOTE = 2000


class NewReport(msgspec.Struct, forbid_unknown_fields=True):
    """`lat` and `lon` say where the place really is, if that is known."""

    q: Annotated[LineText, msgspec.Meta(examples=["12 Oak St"])]
    note: Annotated[str, msgspec.Meta(max_length=LONGEST_NOTE)] = ""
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
    call, body = current(), wire.body(LARGEST_BODY)
    with file_of_reports() as reports:
        given: NewReport = wire.decoded(body, NewReport)
        if not given.q.strip() or (given.lat is None) != (given.lon is None):
            raise QueryError("A report needs the address in `q`, and both `lat` and `lon` or neither.")
        report = new_report(call.served, CALL_TAKER, call.key_holder)
        about_a_line(
            call.served,
            report,
            given.q.strip(),
            None if given.lat is None or given.lon is None else (given.lon, given.lat),
        )
        report.note = given.note.strip()
        kept = reports.add(report)
    if kept is report:
        call.service.events.report("incoming", "CallTakerDiscrepancyReport", wire.encode(given))
    return Response(
        wire.encode(Filed(kept.id or 0, bool(kept.awaited))), 201, content_type="application/json"
    )
