"""The addressing office's routes. They propose and review, and change nothing."""

from collections.abc import Iterator
from itertools import islice
from typing import Annotated

import msgspec
from flask import Blueprint, Response

from addressing.batch.address_table import AddressTable, read_address_sheet
from addressing.naming import name_review
from addressing.numbering import number_proposals, range_proposals
from addressing.profiles import Profile, choose_profile
from index.errors import QueryError
from index.query import convert_query
from loaders.tables.table_writer import csv_lines
from service.runtime.pools.worker_pools import BATCHES, MAPS
from service.runtime.service_options import MAX_BATCH_BODY_BYTES, MAX_BATCH_QUERIES, MAX_BODY_BYTES
from service.runtime.web import wire_format
from service.runtime.web.openapi_document import documented
from service.runtime.web.request_context import RequestContext, current_context

blueprint = Blueprint("office", __name__)
ROWS_PER_CHUNK = 100
MAX_UPLOAD_COLUMNS = 200


class Upload(msgspec.Struct, forbid_unknown_fields=True):
    address: (
        Annotated[str, msgspec.Meta(max_length=150, description="The address column's heading")] | None
    ) = None


class Chunk(msgspec.Struct):
    """Some more of the result. Joined, the `csv` of the chunks is the whole file."""

    rows: int
    done: int
    valid: int
    csv: str
    read: str = ""  # which columns were read as what


def _current_profile() -> Profile:
    call = current_context()
    return choose_profile(call.served.snapshot, call.service.options.profile)


@blueprint.get("/v1/numbers/propose")
@documented(number_proposals.NumberProposal, query=[number_proposals.NumberQuery])
def propose_number() -> Response:
    """Propose a number for a driveway or a structure, and show the working."""
    query = convert_query(wire_format.read_query_string(), number_proposals.NumberQuery, strict=False)
    return wire_format.json_response(
        number_proposals.propose_number(current_context().served.engine, _current_profile(), query)
    )


@blueprint.get("/v1/numbers/check")
@documented(number_proposals.NumberReview, query=[number_proposals.NumberToCheck])
def check_number() -> Response:
    """Check a proposed number and unit."""
    query = convert_query(wire_format.read_query_string(), number_proposals.NumberToCheck, strict=False)
    return wire_format.json_response(
        number_proposals.check_number(current_context().served.engine, _current_profile(), query)
    )


@blueprint.post("/v1/ranges/propose")
@documented(range_proposals.RangeProposal, body=range_proposals.NewRoad)
def propose_ranges() -> Response:
    """Propose the left and right ranges of a new road."""
    road = convert_query(
        wire_format.decode_json(wire_format.read_body(MAX_BODY_BYTES)), range_proposals.NewRoad
    )
    if road.choose_end:
        current_context().enter_pool(MAPS)  # it reads every road within the line's reach
    return wire_format.json_response(
        range_proposals.propose_ranges(_current_profile(), road, current_context().served.snapshot)
    )


@blueprint.get("/v1/names/review")
@documented(name_review.NameReview, query=[name_review.NameQuery])
def review_name() -> Response:
    """Review a proposed road name."""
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
    body_type="application/octet-stream",
    also={"application/x-ndjson": Chunk},
)
def batch_file() -> Response:
    """Validate a CSV or xlsx file of up to 10,000 rows. The result comes as it is made, in lines of JSON."""
    call, upload = current_context(), convert_query(wire_format.read_query_string(), Upload)
    call.enter_pool(BATCHES)
    sheet = read_address_sheet(
        wire_format.read_body(MAX_BATCH_BODY_BYTES), "The file", most_bytes=8 * MAX_BATCH_BODY_BYTES
    )
    if len(sheet.rows) > MAX_BATCH_QUERIES or len(sheet.header) > MAX_UPLOAD_COLUMNS:
        raise QueryError(
            f"A file may have {MAX_BATCH_QUERIES:,} rows and {MAX_UPLOAD_COLUMNS} columns. `lvf batch` takes larger ones."
        )
    table = AddressTable(sheet, [upload.address] if upload.address else [], None, call.served.snapshot)
    return Response(
        _stream_results(call, table), content_type="application/x-ndjson", headers={"X-Accel-Buffering": "no"}
    )


def _stream_results(call: RequestContext, table: AddressTable) -> Iterator[bytes]:
    rows, chunk = (
        zip(table.sheet.rows, table.queries(), strict=True),
        Chunk(len(table.sheet.rows), 0, 0, "", table.describe_mapping()),
    )
    lines = [table.result_header()]
    while lines:
        chunk.csv = "".join(csv_lines(lines))
        yield wire_format.encode_json(chunk) + b"\n"
        judged = [(row, call.validate_batch_item(query)) for row, query in islice(rows, ROWS_PER_CHUNK)]
        lines = [[*row, *table.result_cells(verdict)] for row, verdict in judged]
        chunk.done += len(judged)
        chunk.valid += sum(verdict.match is not None for _, verdict in judged)
