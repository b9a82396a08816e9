"""The JSON routes that validate, geocode, reverse geocode and suggest addresses.

The docstrings of the views and structs here appear in /openapi.json.
"""

from typing import Annotated, Any, Literal

import msgspec
from flask import Blueprint, Response

from index.answer_types import Candidate, Geocoded, Reversed, Suggested, Units, Verdict
from index.engine import build_query, match_and_candidates
from index.errors import QueryError
from index.query import DEFAULT_CANDIDATES, CandidateLimit, Query, ReverseQuery, SuggestQuery, convert_query
from service.runtime.pools.worker_pools import WIDE_SHAPES
from service.runtime.service_limits import MAX_BATCH_BODY_BYTES, MAX_BATCH_QUERIES, MAX_BODY_BYTES
from service.runtime.web import wire_format
from service.runtime.web.json_schemas import REFERENCE_TEMPLATE
from service.runtime.web.openapi_document import documented
from service.runtime.web.request_context import current_context

blueprint = Blueprint("api", __name__)
MAX_QUICK_RADIUS_M = 5000  # a reverse look-up with a larger radius is bulk work
# A query of any other type is allowed too, since it fails alone and does not spoil the request.
_BATCH_ITEMS = {
    "items": {"anyOf": [{"$ref": REFERENCE_TEMPLATE.format(name="Query")}, {"type": "string"}, {}]}
}


class Listing(msgspec.Struct):
    """How many places to list, and in which format."""

    limit: CandidateLimit = DEFAULT_CANDIDATES
    """The maximum number of places to return."""
    format: Literal["json", "geojson"] = "json"
    """The format of the answer. `geojson` gives a GeoJSON FeatureCollection."""


class Point(msgspec.Struct, tag="Point", tag_field="type"):
    """A GeoJSON point."""

    coordinates: tuple[float, float]
    """The longitude and the latitude, in WGS 84 degrees."""


class Feature(msgspec.Struct, tag="Feature", tag_field="type"):
    """A candidate as a GeoJSON feature."""

    geometry: Point
    """Where the place is."""
    properties: Candidate
    """The candidate."""


class FeatureCollection(msgspec.Struct, tag="FeatureCollection", tag_field="type"):
    """The places that an address may mean, as GeoJSON."""

    features: list[Feature]
    """The places, best first."""
    snapshot: str
    """The ID of the data snapshot that gave this answer."""


class Batch(msgspec.Struct, forbid_unknown_fields=True):
    """Many addresses to validate at once."""

    queries: Annotated[list[Any], msgspec.Meta(max_length=MAX_BATCH_QUERIES, extra_json_schema=_BATCH_ITEMS)]
    """The addresses. Each is one line of text, or an object of address elements. A malformed query gets the
    reason `bad_query`, and does not affect the others."""


class _RawBatch(msgspec.Struct, forbid_unknown_fields=True):
    """A batch whose queries are not decoded yet."""

    queries: list[msgspec.Raw]


class BatchResults(msgspec.Struct):
    """The results of a batch."""

    results: list[Verdict]
    """The verdicts, in the order of the queries."""
    snapshot: str
    """The ID of the data snapshot that gave this answer."""


@blueprint.get("/v1/validate")
@documented(Verdict, query=[Query])
def validate() -> Response:
    """Validate an address, and find where it is and who responds.

    Give the address as one line in `q`, or as separate elements such as `number`, `street` and `city`. It is
    valid only if exactly one place agrees with everything given. An address that is not valid still gets
    HTTP 200, with a reason and candidates.
    """
    return wire_format.json_response(current_context().validate(build_query(wire_format.read_query_string())))


@blueprint.post("/v1/validate")
@documented(Verdict, body=Query)
def validate_posted() -> Response:
    """Validate an address that is sent as JSON.

    The answer is the same as for GET, but the address stays out of the logs of any proxy on the way.
    """
    return wire_format.json_response(
        current_context().validate(
            convert_query(wire_format.decode_json(wire_format.read_body(MAX_BODY_BYTES)), Query)
        )
    )


@blueprint.get("/v1/geocode")
@documented(Geocoded, query=[Query, Listing], also={"application/geo+json": FeatureCollection})
def geocode() -> Response:
    """List the places that an address may mean, best first.

    The first place is not necessarily right. To dispatch to an address, validate it instead.
    """
    parameters = wire_format.read_query_string()
    listing = convert_query(
        {name: parameters.pop(name) for name in Listing.__struct_fields__ if name in parameters},
        Listing,
        strict=False,
    )
    verdict = current_context().validate(build_query(parameters), listing.limit)
    candidates = match_and_candidates(verdict)[: listing.limit]
    if listing.format == "json":
        return wire_format.json_response(Geocoded(candidates, verdict.snapshot))
    features = [
        Feature(Point((candidate.location.lon, candidate.location.lat)), candidate)
        for candidate in candidates
    ]
    return wire_format.json_response(FeatureCollection(features, verdict.snapshot), "application/geo+json")


@blueprint.get("/v1/reverse")
@documented(Reversed, query=[ReverseQuery])
def reverse() -> Response:
    """Find who responds at a point, and the nearest addresses, intersection and highway."""
    context = current_context()
    query = convert_query(wire_format.read_query_string(), ReverseQuery, strict=False)
    if query.radius_m > MAX_QUICK_RADIUS_M:
        context.enter_pool(WIDE_SHAPES)
    answer = context.served.engine.reverse(query)
    context.audit(query, esn=answer.esn)
    return wire_format.json_response(answer)


@blueprint.get("/v1/units")
@documented(Units, query=[Query])
def units() -> Response:
    """List the buildings, floors and units that are known at an address."""
    context, query = current_context(), build_query(wire_format.read_query_string())
    answer = context.served.engine.units(query)
    context.audit(query, status=answer.status, units=answer.total)
    return wire_format.json_response(answer)


@blueprint.get("/v1/suggest")
@documented(Suggested, query=[SuggestQuery])
def suggest() -> Response:
    """Suggest ways to complete a partly typed address, nearest first if a point is given."""
    return wire_format.json_response(
        current_context().served.engine.suggest(
            convert_query(wire_format.read_query_string(), SuggestQuery, strict=False)
        )
    )


@blueprint.post("/v1/batch")
@documented(BatchResults, body=Batch)
def batch() -> Response:
    """Validate up to 10,000 addresses, all against the same data snapshot."""
    context = current_context()
    context.enter_batch_pool_if_large()
    queries = wire_format.decode_json(wire_format.read_body(MAX_BATCH_BODY_BYTES), _RawBatch).queries
    if len(queries) > MAX_BATCH_QUERIES:
        raise QueryError(
            f"The batch has {len(queries):,} queries, and the limit is {MAX_BATCH_QUERIES:,}. "
            "Split it into smaller batches."
        )
    # Each query is decoded and encoded by itself, so that no long step keeps other requests waiting.
    results = [wire_format.encode_json(context.validate_batch_item(_decode_query(raw))) for raw in queries]
    return wire_format.json_response(
        b'{"results":[%b],"snapshot":"%b"}' % (b",".join(results), context.served.snapshot.id.encode())
    )


def _decode_query(raw: msgspec.Raw) -> Any:
    """Return one query of a batch, or None if it cannot be decoded. The engine calls None a bad query."""
    try:
        return wire_format.decode_json(raw)
    except QueryError:
        return None
