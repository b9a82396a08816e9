"""The JSON routes that answer about addresses."""

from typing import Annotated, Any, Literal

import msgspec
from flask import Blueprint, Response

from index.answer_types import Candidate, Geocoded, Reversed, Suggested, Units, Verdict
from index.engine import build_query, match_and_candidates
from index.errors import QueryError
from index.query import DEFAULT_CANDIDATES, CandidateLimit, Query, ReverseQuery, SuggestQuery, convert_query
from service.runtime.pools.worker_pools import WIDE_SHAPES
from service.runtime.service_options import MAX_BATCH_BODY_BYTES, MAX_BATCH_QUERIES, MAX_BODY_BYTES
from service.runtime.web import wire_format
from service.runtime.web.openapi_document import documented
from service.runtime.web.request_context import current_context

blueprint = Blueprint("api", __name__)
MAX_QUICK_RADIUS_M = 5000


class Listing(msgspec.Struct):
    limit: CandidateLimit = DEFAULT_CANDIDATES
    format: Literal["json", "geojson"] = "json"


class Point(msgspec.Struct, tag="Point", tag_field="type"):
    coordinates: tuple[float, float]


class Feature(msgspec.Struct, tag="Feature", tag_field="type"):
    geometry: Point
    properties: Candidate


class FeatureCollection(msgspec.Struct, tag="FeatureCollection", tag_field="type"):
    features: list[Feature]
    snapshot: str


class Batch(msgspec.Struct, forbid_unknown_fields=True):
    """Each query is a line or an object of elements. One that is neither fails alone."""

    queries: Annotated[
        list[Any],
        msgspec.Meta(
            max_length=MAX_BATCH_QUERIES, examples=[["12 Oak St", {"number": 14, "street": "Oak St"}]]
        ),
    ]


class _RawBatch(msgspec.Struct, forbid_unknown_fields=True):
    queries: list[msgspec.Raw]


class BatchResults(msgspec.Struct):
    results: list[Verdict]
    snapshot: str


@blueprint.get("/v1/validate")
@documented(Verdict, query=[Query])
def validate() -> Response:
    """Say whether an address exists, where it is, and who responds."""
    return wire_format.json_response(current_context().validate(build_query(wire_format.read_query_string())))


@blueprint.post("/v1/validate")
@documented(Verdict, body=Query)
def validate_posted() -> Response:
    """The same, with the address in the body and so in no proxy's log."""
    return wire_format.json_response(
        current_context().validate(
            convert_query(wire_format.decode_json(wire_format.read_body(MAX_BODY_BYTES)), Query)
        )
    )


@blueprint.get("/v1/geocode")
@documented(Geocoded, query=[Query, Listing], also={"application/geo+json": FeatureCollection})
def geocode() -> Response:
    """The places that an address may mean, best first."""
    given = wire_format.read_query_string()
    listing = convert_query(
        {name: given.pop(name) for name in Listing.__struct_fields__ if name in given}, Listing, strict=False
    )
    verdict = current_context().validate(build_query(given), listing.limit)
    candidates = match_and_candidates(verdict)[: listing.limit]
    if listing.format == "json":
        return wire_format.json_response(Geocoded(candidates, verdict.snapshot))
    features = [Feature(Point((c.location.lon, c.location.lat)), c) for c in candidates]
    return wire_format.json_response(FeatureCollection(features, verdict.snapshot), "application/geo+json")


@blueprint.get("/v1/reverse")
@documented(Reversed, query=[ReverseQuery])
def reverse() -> Response:
    """Who responds at a point or within a radius, with its highway, the nearest sites, an estimate and an intersection."""
    call, query = (
        current_context(),
        convert_query(wire_format.read_query_string(), ReverseQuery, strict=False),
    )
    if query.radius_m > MAX_QUICK_RADIUS_M:
        call.enter_pool(WIDE_SHAPES)
    answer = call.served.engine.reverse(query)
    call.audit(query, esn=answer.esn)
    return wire_format.json_response(answer)


@blueprint.get("/v1/units")
@documented(Units, query=[Query])
def units() -> Response:
    """The buildings, floors and units that are known at an address."""
    call, query = current_context(), build_query(wire_format.read_query_string())
    answer = call.served.engine.units(query)
    call.audit(query, status=answer.status, units=answer.total)
    return wire_format.json_response(answer)


@blueprint.get("/v1/suggest")
@documented(Suggested, query=[SuggestQuery])
def suggest() -> Response:
    """Ways to finish a line, nearest first if a point is given."""
    return wire_format.json_response(
        current_context().served.engine.suggest(
            convert_query(wire_format.read_query_string(), SuggestQuery, strict=False)
        )
    )


@blueprint.post("/v1/batch")
@documented(BatchResults, body=Batch)
def batch() -> Response:
    """Validate up to 10,000 addresses from one snapshot."""
    call = current_context()
    call.enter_batch_pool_if_large()
    queries = wire_format.decode_json(wire_format.read_body(MAX_BATCH_BODY_BYTES), _RawBatch).queries
    if len(queries) > MAX_BATCH_QUERIES:
        raise QueryError(
            f"A batch may hold {MAX_BATCH_QUERIES:,} queries, and this one has {len(queries):,}."
        )
    # Each is decoded and encoded by itself, so that no one step keeps other requests waiting.
    results = [wire_format.encode_json(call.validate_batch_item(_decode_query(raw))) for raw in queries]
    return wire_format.json_response(
        b'{"results":[%b],"snapshot":"%b"}' % (b",".join(results), call.served.snapshot.id.encode())
    )


def _decode_query(raw: msgspec.Raw) -> Any:
    try:
        return wire_format.decode_json(raw)
    except QueryError:
        return None
