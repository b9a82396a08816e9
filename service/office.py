"""The addressing office's routes. They propose and review, and change nothing."""

from collections.abc import Iterator
from itertools import islice
from typing import Annotated

import msgspec
from flask import Blueprint, Response

from addressing import naming, numbering, ranging
from addressing.batch import AddressTable, read_addresses
from addressing.profiles import Profile, profile_for
from index.errors import QueryError
from index.query import checked
from service import wire
from service.calls import Call, current
from service.lanes import BATCHES, MAPS
from service.openapi import documented
from service.options import LARGEST_BATCH_BODY, LARGEST_BODY, MOST_IN_A_BATCH
from sheets.writing import csv_lines

blueprint = Blueprint("office", __name__)
ROWS_IN_A_CHUNK = 100
MOST_COLUMNS = 200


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


def _profile() -> Profile:
    call = current()
    return profile_for(call.served.snapshot, call.service.options.profile)


@blueprint.get("/v1/numbers/propose")
@documented(numbering.NumberProposal, query=[numbering.NumberQuery])
def propose_number() -> Response:
    """Propose a number for a driveway or a structure, and show the working."""
    query = checked(wire.parameters(), numbering.NumberQuery, strict=False)
    return wire.json_response(numbering.propose_number(current().served.engine, _profile(), query))


@blueprint.get("/v1/numbers/check")
@documented(numbering.NumberReview, query=[numbering.NumberToCheck])
def check_number() -> Response:
    """Check a proposed number and unit."""
    query = checked(wire.parameters(), numbering.NumberToCheck, strict=False)
    return wire.json_response(numbering.check_number(current().served.engine, _profile(), query))


@blueprint.post("/v1/ranges/propose")
@documented(ranging.RangeProposal, body=ranging.NewRoad)
def propose_ranges() -> Response:
    """Propose the left and right ranges of a new road."""
    road = checked(wire.decoded(wire.body(LARGEST_BODY)), ranging.NewRoad)
    if road.choose_end:
        current().as_bulk(MAPS)  # it reads every road within the line's reach
    return wire.json_response(ranging.propose_ranges(_profile(), road, current().served.snapshot))


@blueprint.get("/v1/names/review")
@documented(naming.NameReview, query=[naming.NameQuery])
def review_name() -> Response:
    """Review a proposed road name."""
    query = checked(wire.parameters(), naming.NameQuery, strict=False)
    current().as_bulk(MAPS)  # it reads every name in the county
    return wire.json_response(naming.review_name(current().served.engine, _profile(), query))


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
    call, upload = current(), checked(wire.parameters(), Upload)
    call.as_bulk(BATCHES)
    sheet = read_addresses(wire.body(LARGEST_BATCH_BODY), "The file", most_bytes=8 * LARGEST_BATCH_BODY)
    if len(sheet.rows) > MOST_IN_A_BATCH or len(sheet.header) > MOST_COLUMNS:
        raise QueryError(
            f"A file may have {MOST_IN_A_BATCH:,} rows and {MOST_COLUMNS} columns. `lvf batch` takes larger ones."
        )
    table = AddressTable(sheet, [upload.address] if upload.address else [], None, call.served.snapshot)
    return Response(
        _chunks(call, table), content_type="application/x-ndjson", headers={"X-Accel-Buffering": "no"}
    )


def _chunks(call: Call, table: AddressTable) -> Iterator[bytes]:
    rows, chunk = (
        zip(table.sheet.rows, table.queries(), strict=True),
        Chunk(len(table.sheet.rows), 0, 0, "", table.mapping()),
    )
    lines = [table.header()]
    while lines:
        chunk.csv = "".join(csv_lines(lines))
        yield wire.encode(chunk) + b"\n"
        judged = [(row, call.validate_one_of_many(query)) for row, query in islice(rows, ROWS_IN_A_CHUNK)]
        lines = [[*row, *table.result_cells(verdict)] for row, verdict in judged]
        chunk.done += len(judged)
        chunk.valid += sum(verdict.match is not None for _, verdict in judged)
