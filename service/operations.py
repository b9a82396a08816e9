"""The routes that an operator watches."""

import secrets

import msgspec
from flask import Blueprint, Response, current_app
from msgspec.structs import asdict
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from index.snapshot.summary import Summary, summarise
from service import wire
from service.calls import current
from service.gauges import gauges
from service.openapi import describe_api, documented, is_open
from service.supply import LastRefusal

blueprint = Blueprint("operations", __name__)
REPLICA = secrets.token_hex(6)  # it is drawn before the fork, so the workers share it


class Status(Summary):
    """`reload_error` says why a store's current snapshot is not the one in service."""

    reload_error: str | None
    last_refusal: LastRefusal | None


class Health(msgspec.Struct):
    status: str


class Readiness(Health):
    """`settled` is true once every worker answers from this snapshot. `replica` tells services apart."""

    snapshot: str
    settled: bool
    replica: str


@blueprint.get("/v1/status")
@documented(Status)
def status() -> Response:
    """The snapshot's id, age and counts."""
    call = current()
    summary, holder = asdict(summarise(call.served.snapshot)), call.service.holder
    return wire.json_response(Status(**summary, reload_error=holder.failure(), last_refusal=holder.refusal()))


@blueprint.get("/healthz")
@documented(Health)
@is_open
def health() -> Response:
    """Whether the process answers."""
    return wire.json_response(Health("ok"))


@blueprint.get("/readyz")
@documented(Readiness)
@is_open
def readiness() -> Response:
    """Whether a snapshot is in service."""
    call = current()
    holder = call.service.holder
    return wire.json_response(
        Readiness(
            "ready", call.served.snapshot.id, holder.is_settled() and holder.served is call.served, REPLICA
        )
    )


@blueprint.get("/metrics")
@documented(None, also={"text/plain": str})
@is_open
def metrics() -> Response:
    """Prometheus metrics, summed over the workers."""
    call = current()
    text = call.service.metrics.exposition(
        gauges(call.served.snapshot if call.is_ready else None, call.service.holder)
    )
    return Response(text, content_type=CONTENT_TYPE_PLAIN_0_0_4)


@blueprint.get("/openapi.json")
@documented(dict)
@is_open
def openapi() -> Response:
    """This description."""
    if "openapi" not in current_app.extensions:
        current_app.extensions["openapi"] = wire.encode(
            describe_api(current_app, keyed=bool(current().service.options.api_keys))
        )
    return wire.json_response(current_app.extensions["openapi"])
