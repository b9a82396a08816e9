"""The JSON routes that answer about addresses."""

from typing import Annotated, Any, Literal

import msgspec
from flask import Blueprint, Response

from index.answers import Candidate, Geocoded, Reversed, Suggested, Units, Verdict
from index.engine import as_query, candidates_of
from index.errors import QueryError
from index.query import (
    DEFAULT_CANDIDATES,
    Limit,
    Query,
    ReverseQuery,
    SuggestQuery,
    checked,
)
from service import wire
from service.calls import current
from service.lanes import WIDE_SHAPES
from service.openapi import documented
from service.options import LARGEST_BATCH_BODY, LARGEST_BODY, MOST_IN_A_BATCH

blueprint = Blueprint("api", __name__)
WIDEST_QUICK_RADIUS_M = 5000


class Listing(msgspec.Struct):
    limit: Limit = DEFAULT_CANDIDATES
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
            max_length=MOST_IN_A_BATCH, examples=[["12 Oak St", {"number": 14, "street": "Oak St"}]]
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
    return wire.json_response(current().validate(as_query(wire.parameters())))


@blueprint.post("/v1/validate")
@documented(Verdict, body=Query)
def validate_posted() -> Response:
    """The same, with the address in the body and so in no proxy's log."""
    return wire.json_response(current().validate(checked(wire.decoded(wire.body(LARGEST_BODY)), Query)))


@blueprint.get("/v1/geocode")
@documented(Geocoded, query=[Query, Listing], also={"application/geo+json": FeatureCollection})
def geocode() -> Response:
    """The places that an address may mean, best first."""
    given = wire.parameters()
    listing = checked(
        {name: given.pop(name) for name in Listing.__struct_fields__ if name in given}, Listing, strict=False
    )
    verdict = current().validate(as_query(given), listing.limit)
    candidates = candidates_of(verdict)[: listing.limit]
    if listing.format == "json":
        return wire.json_response(Geocoded(candidates, verdict.snapshot))
    features = [Feature(Point((c.location.lon, c.location.lat)), c) for c in candidates]
    return wire.json_response(FeatureCollection(features, verdict.snapshot), "application/geo+json")


@blueprint.get("/v1/reverse")
@documented(Reversed, query=[ReverseQuery])
def reverse() -> Response:
    """Who responds at a point or within a radius, with its highway, the nearest sites, an estimate and an intersection."""
    call, query = current(), checked(wire.parameters(), ReverseQuery, strict=False)
    if query.radius_m > WIDEST_QUICK_RADIUS_M:
        call.as_bulk(WIDE_SHAPES)
    answer = call.served.engine.reverse(query)
    call.audit(query, esn=answer.esn)
    return wire.json_response(answer)


@blueprint.get("/v1/units")
@documented(Units, query=[Query])
def units() -> Response:
    """The buildings, floors and units that are known at an address."""
    call, query = current(), as_query(wire.parameters())
    answer = call.served.engine.units(query)
    call.audit(query, status=answer.status, units=answer.total)
    return wire.json_response(answer)


@blueprint.get("/v1/suggest")
@documented(Suggested, query=[SuggestQuery])
def suggest() -> Response:
    """Ways to finish a line, nearest first if a point is given."""
    return wire.json_response(
        current().served.engine.suggest(checked(wire.parameters(), SuggestQuery, strict=False))
    )


@blueprint.post("/v1/batch")
@documented(BatchResults, body=Batch)
def batch() -> Response:
    """Validate up to 10,000 addresses from one snapshot."""
    call = current()
    call.as_a_batch()
    queries = wire.decoded(wire.body(LARGEST_BATCH_BODY), _RawBatch).queries
    if len(queries) > MOST_IN_A_BATCH:
        raise QueryError(f"A batch may hold {MOST_IN_A_BATCH:,} queries, and this one has {len(queries):,}.")
    # Each is decoded and encoded by itself, so that no one step keeps other requests waiting.
    results = [wire.encode(call.validate_one_of_many(_one_query(raw))) for raw in queries]
    return wire.json_response(
        b'{"results":[%b],"snapshot":"%b"}' % (b",".join(results), call.served.snapshot.id.encode())
    )


def _one_query(raw: msgspec.Raw) -> Any:
    try:
        return wire.decoded(raw)
    except QueryError:
        return None
