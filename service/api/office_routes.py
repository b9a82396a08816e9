"""The addressing office's routes. They propose and review, and never change the data.

The docstrings of the views and structs here appear in /openapi.json.
"""

from collections.abc import Iterator
from itertools import islice
from typing import Annotated

import msgspec
from flask import Blueprint, Response, request

from addressing.batch.address_table import AddressTable, read_address_sheet
from addressing.naming import name_review
from addressing.numbering import number_proposals, range_proposals
from addressing.profiles.profile_loading import choose_profile
from addressing.profiles.profile_settings import Profile
from index.errors import QueryError
from index.query import convert_query
from loaders.tables.table_writer import csv_lines
from service.runtime.pools.worker_pools import BATCHES, MAPS
from service.runtime.service_limits import MAX_BATCH_BODY_BYTES, MAX_BATCH_QUERIES, MAX_BODY_BYTES
from service.runtime.web import wire_format
from service.runtime.web.openapi_document import documented
from service.runtime.web.request_context import RequestContext, current_context

blueprint = Blueprint("office", __name__)
ROWS_PER_CHUNK = 100
MAX_UPLOAD_COLUMNS = 200
MAX_UNPACKED_BYTES = 8 * MAX_BATCH_BODY_BYTES  # an xlsx file is a zip archive
_JSON_LINES = "application/x-ndjson"
# Generated clients cannot parse JSON lines, but can receive them as a file.
_BYTES = "application/octet-stream"


class Upload(msgspec.Struct, forbid_unknown_fields=True):
    """How to read an uploaded file."""

    address: Annotated[str, msgspec.Meta(max_length=150)] | None = None
    """The name of the column that holds the address. Without it, the address columns are detected."""


class Chunk(msgspec.Struct):
    """The next part of the results for an uploaded file."""

    rows: int
    """How many rows the file has."""
    done: int
    """How many rows have been checked so far."""
    valid: int
    """How many of the rows checked so far are valid."""
    csv: str
    """The next lines of the result, as CSV. Join this field from every chunk to get the whole file."""
    read: str = ""
    """Which column was read as which address element."""


def _current_profile() -> Profile:
    """Return the jurisdiction's rules for new numbers and names."""
    context = current_context()
    return choose_profile(context.served.snapshot, context.service.options.profile)


@blueprint.get("/v1/numbers/propose")
@documented(number_proposals.NumberProposal, query=[number_proposals.NumberQuery])
def propose_number() -> Response:
    """Propose a house number for a driveway or a structure, and show how it was calculated."""
    query = convert_query(wire_format.read_query_string(), number_proposals.NumberQuery, strict=False)
    return wire_format.json_response(
        number_proposals.propose_number(current_context().served.engine, _current_profile(), query)
    )


@blueprint.get("/v1/numbers/check")
@documented(number_proposals.NumberReview, query=[number_proposals.NumberToCheck])
def check_number() -> Response:
    """Check a proposed house number and unit against the jurisdiction's addressing rules."""
    query = convert_query(wire_format.read_query_string(), number_proposals.NumberToCheck, strict=False)
    return wire_format.json_response(
        number_proposals.check_number(current_context().served.engine, _current_profile(), query)
    )


@blueprint.post("/v1/ranges/propose")
@documented(range_proposals.RangeProposal, body=range_proposals.NewRoad)
def propose_ranges() -> Response:
    """Propose the left and right address ranges of a new road."""
    road = convert_query(
        wire_format.decode_json(wire_format.read_body(MAX_BODY_BYTES)), range_proposals.NewRoad
    )
    if road.choose_end:
        current_context().enter_pool(MAPS)  # it reads every road near the line
    return wire_format.json_response(
        range_proposals.propose_ranges(_current_profile(), road, current_context().served.snapshot)
    )


@blueprint.get("/v1/names/review")
@documented(name_review.NameReview, query=[name_review.NameQuery])
def review_name() -> Response:
    """Check a proposed road name against the jurisdiction's naming rules and the existing names."""
    query = convert_query(wire_format.read_query_string(), name_review.NameQuery, strict=False)
    current_context().enter_pool(MAPS)  # it reads every name in the county
    return wire_format.json_response(
        name_review.review_name(current_context().served.engine, _current_profile(), query)
    )


@blueprint.post("/v1/batch/file")
@documented(
    None,
    query=[Upload],
    body=bytes,
    body_type=_BYTES,
    also={_BYTES: bytes, _JSON_LINES: Chunk},
)
def batch_file() -> Response:
    """Validate the addresses in a CSV or xlsx file of up to 10,000 rows.

    The response is streamed as lines of JSON, and each line is a Chunk. A client that asks for
    `application/octet-stream` gets the same lines.
    """
    context, upload = current_context(), convert_query(wire_format.read_query_string(), Upload)
    if request.mimetype == "multipart/form-data":
        raise QueryError(
            "The body is a multipart form. Send the file itself as the body, as with `curl --data-binary @FILE`."
        )
    context.enter_pool(BATCHES)
    sheet = read_address_sheet(
        wire_format.read_body(MAX_BATCH_BODY_BYTES), "The file", most_bytes=MAX_UNPACKED_BYTES
    )
    _check_upload_size(len(sheet.rows), MAX_BATCH_QUERIES, "rows")
    _check_upload_size(len(sheet.header), MAX_UPLOAD_COLUMNS, "columns")
    table = AddressTable(sheet, [upload.address] if upload.address else [], None, context.served.snapshot)
    return Response(
        _stream_results(context, table),
        content_type=request.accept_mimetypes.best_match([_JSON_LINES, _BYTES], _JSON_LINES),
        headers={"X-Accel-Buffering": "no"},
    )


def _check_upload_size(count: int, limit: int, noun: str) -> None:
    if count > limit:
        raise QueryError(
            f"The file has {count:,} {noun}, and the limit for an upload is {limit:,}. "
            "Send a smaller file, or check this one with the `lvf batch` command."
        )


def _stream_results(context: RequestContext, table: AddressTable) -> Iterator[bytes]:
    """Yield a line of JSON with the result's header row, and then one for each group of rows."""
    pending = zip(table.sheet.rows, table.queries(), strict=True)
    chunk = Chunk(rows=len(table.sheet.rows), done=0, valid=0, csv="", read=table.describe_mapping())
    result_rows = [table.result_header()]
    while result_rows:
        chunk.csv = "".join(csv_lines(result_rows))
        yield wire_format.encode_json(chunk) + b"\n"
        checked = [
            (row, context.validate_batch_item(query)) for row, query in islice(pending, ROWS_PER_CHUNK)
        ]
        result_rows = [[*row, *table.result_cells(verdict)] for row, verdict in checked]
        chunk.done += len(checked)
        chunk.valid += sum(verdict.match is not None for _, verdict in checked)
