"""The routes that an operator watches."""

import secrets

import msgspec
from flask import Blueprint, Response, current_app
from msgspec.structs import asdict
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from index.snapshot.snapshot_summary import Summary, summarize_snapshot
from service.runtime.snapshots.snapshot_gauges import collect_gauges
from service.runtime.snapshots.snapshot_source import LastRefusal
from service.runtime.web import wire_format
from service.runtime.web.openapi_document import describe_api, documented, no_key_required
from service.runtime.web.request_context import current_context

blueprint = Blueprint("operations", __name__)
REPLICA_ID = secrets.token_hex(6)  # it is drawn before the fork, so the workers share it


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
    call = current_context()
    summary, holder = asdict(summarize_snapshot(call.served.snapshot)), call.service.snapshots
    return wire_format.json_response(
        Status(**summary, reload_error=holder.reload_error(), last_refusal=holder.last_refusal())
    )


@blueprint.get("/healthz")
@documented(Health)
@no_key_required
def health() -> Response:
    """Whether the process answers."""
    return wire_format.json_response(Health("ok"))


@blueprint.get("/readyz")
@documented(Readiness)
@no_key_required
def readiness() -> Response:
    """Whether a snapshot is in service."""
    call = current_context()
    holder = call.service.snapshots
    return wire_format.json_response(
        Readiness(
            "ready", call.served.snapshot.id, holder.is_settled() and holder.served is call.served, REPLICA_ID
        )
    )


@blueprint.get("/metrics")
@documented(None, also={"text/plain": str})
@no_key_required
def metrics() -> Response:
    """Prometheus metrics, summed over the workers."""
    call = current_context()
    text = call.service.metrics.render(
        collect_gauges(call.served.snapshot if call.is_ready else None, call.service.snapshots)
    )
    return Response(text, content_type=CONTENT_TYPE_PLAIN_0_0_4)


@blueprint.get("/openapi.json")
@documented(dict)
@no_key_required
def openapi() -> Response:
    """This description."""
    if "openapi" not in current_app.extensions:
        current_app.extensions["openapi"] = wire_format.encode_json(
            describe_api(current_app, keyed=bool(current_context().service.options.api_keys))
        )
    return wire_format.json_response(current_app.extensions["openapi"])
