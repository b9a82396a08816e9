"""The routes that an operator watches: status, health, readiness and metrics. Also /openapi.json.

The docstrings of the views and structs here appear in /openapi.json.
"""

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
REPLICA_ID = secrets.token_hex(6)  # chosen before the fork, so all workers share it


class Status(Summary):
    """The snapshot in service, and any problem with loading a newer one."""

    reload_error: str | None
    """Why the service could not load the store's current snapshot, or null if there is no problem."""
    last_refusal: LastRefusal | None
    """The last time that new data was refused, or null if the store has no record of that."""


class Health(msgspec.Struct):
    """The answer to a health check."""

    status: str
    """`ok` from /healthz, and `ready` from /readyz."""


class Readiness(Health):
    """The answer to a readiness check, which passes once the service has data."""

    snapshot: str
    """The ID of the snapshot in service."""
    settled: bool
    """True once every worker process answers from this snapshot."""
    replica: str
    """A random ID that identifies this copy of the service among others behind the same load balancer."""


@blueprint.get("/v1/status")
@documented(Status)
def status() -> Response:
    """Report the snapshot's ID, age and record counts."""
    context = current_context()
    summary, snapshots = asdict(summarize_snapshot(context.served.snapshot)), context.service.snapshots
    return wire_format.json_response(
        Status(**summary, reload_error=snapshots.reload_error(), last_refusal=snapshots.last_refusal())
    )


@blueprint.get("/healthz")
@documented(Health)
@no_key_required
def health() -> Response:
    """Report that the process is running."""
    return wire_format.json_response(Health("ok"))


@blueprint.get("/readyz")
@documented(Readiness)
@no_key_required
def readiness() -> Response:
    """Report whether a snapshot is in service."""
    context = current_context()
    snapshots = context.service.snapshots
    return wire_format.json_response(
        Readiness(
            "ready",
            context.served.snapshot.id,
            snapshots.is_settled() and snapshots.served is context.served,
            REPLICA_ID,
        )
    )


@blueprint.get("/metrics")
@documented(None, also={"text/plain": str})
@no_key_required
def metrics() -> Response:
    """Report Prometheus metrics, summed over the worker processes."""
    context = current_context()
    text = context.service.metrics.render(
        collect_gauges(context.served.snapshot if context.is_ready else None, context.service.snapshots)
    )
    return Response(text, content_type=CONTENT_TYPE_PLAIN_0_0_4)


@blueprint.get("/openapi.json")
@documented(dict)
@no_key_required
def openapi() -> Response:
    """Return this description of the API."""
    if "openapi" not in current_app.extensions:
        current_app.extensions["openapi"] = wire_format.encode_json(
            describe_api(current_app, has_keys=bool(current_context().service.options.api_keys))
        )
    return wire_format.json_response(current_app.extensions["openapi"])
