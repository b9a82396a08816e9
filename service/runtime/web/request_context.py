"""What surrounds every request: its id, the one snapshot that answers it, its metrics and its logs."""

import itertools
import os
import re
import time
from collections.abc import Iterable
from contextvars import ContextVar
from pathlib import Path
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import request
from werkzeug.exceptions import ServiceUnavailable
from werkzeug.wsgi import ClosingIterator

from index.answer_types import Verdict
from index.query import DEFAULT_CANDIDATES, Query
from service.runtime.monitoring import json_logs
from service.runtime.monitoring.service_metrics import ServiceMetrics
from service.runtime.pools.worker_pools import BATCHES, MIN_BULK_BODY_BYTES, POOL_SIZES, WorkerPool
from service.runtime.service_limits import RETRY_AFTER_S
from service.runtime.service_options import ServiceOptions
from service.runtime.snapshots.snapshot_manager import ServedSnapshot, SnapshotManager
from service.runtime.web.allowed_origins import AllowedOrigins
from service.runtime.web.trusted_proxies import TrustedProxies

_VALID_REQUEST_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)
_COUNTED_METHODS = frozenset({"GET", "POST", "HEAD", "OPTIONS"})
_UNLOGGED_ROUTES = frozenset({"/healthz", "/readyz", "/metrics"})
_YIELD_S = 0.0005  # how long a batch pauses between queries while look-ups are running
_current_context: ContextVar["RequestContext | None"] = ContextVar("request_context", default=None)


class ServiceMiddleware:
    """WSGI middleware that gives each request its context. It also holds what all the routes share."""

    def __init__(
        self,
        app: WSGIApplication,
        snapshots: SnapshotManager,
        options: ServiceOptions,
        metrics: ServiceMetrics,
    ) -> None:
        self._app = app
        self.snapshots, self.options, self.metrics = snapshots, options, metrics
        self.audit_log = self._open_log(options.audit_log, "audit")
        self.miss_log = self._open_log(options.miss_log, "miss")
        self.pools = {name: WorkerPool(name) for name in POOL_SIZES}
        self._proxies = TrustedProxies(options.trusted_proxies) if options.trusted_proxies else None
        self.origins = AllowedOrigins(options.allowed_origins)
        self.active_lookups: set[RequestContext] = set()  # the requests that a batch yields to
        self._id_prefix, self._serial = os.urandom(4).hex(), itertools.count(1)

    def _open_log(self, path: Path | None, name: str) -> json_logs.PrivateLog | None:
        """Return the audit log or the miss log, or None if it is turned off."""
        if path is None:
            return None
        log = json_logs.PrivateLog(path)
        log.count_dropped = self.metrics.make_drop_counter(name)
        return log

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        """Run the application inside a new request context, and add our headers to its response."""
        started = time.perf_counter()
        request_id = environ.get("HTTP_X_REQUEST_ID")
        if not (request_id and _VALID_REQUEST_ID.fullmatch(request_id)):
            request_id = f"{self._id_prefix}-{next(self._serial)}"
        served = self.snapshots.served
        client = self._proxies.find_client_address(environ) if self._proxies else environ.get("REMOTE_ADDR")
        context = RequestContext(self, served, request_id, client)
        snapshot_id = served.snapshot.id if served else None

        def start_with_headers(status: str, headers: list[tuple[str, str]], exc_info: Any = None) -> Any:
            headers += [("X-Request-Id", context.id), ("X-Content-Type-Options", "nosniff")]
            if snapshot_id:
                headers.append(("X-LVF-Snapshot", snapshot_id))
            if self.origins:
                headers += self.origins.cors_headers(environ)
            self._record_request(context, environ, status[:3], started, snapshot_id)
            return start_response(status, headers, exc_info)

        token = _current_context.set(context)
        self.active_lookups.add(context)
        try:
            body = self._app(environ, start_with_headers)
            if context.pool and not isinstance(body, list):
                # A streamed body is computed as it is sent, so it keeps its turn in the pool until then.
                body = ClosingIterator(body, context.pool.leave)
                context.pool = None
            return body
        finally:
            context.leave_pool()
            for log in context.logs_written:
                log.flush()
            self.active_lookups.discard(context)
            _current_context.reset(token)

    def _record_request(
        self,
        context: "RequestContext",
        environ: WSGIEnvironment,
        status: str,
        started: float,
        snapshot_id: str | None,
    ) -> None:
        """Count a request, and write its line in the request log. It names the route, never the path."""
        rule = getattr(environ.get("werkzeug.request"), "url_rule", None)
        route = rule.rule if rule else "other"
        method = environ["REQUEST_METHOD"]
        if method not in _COUNTED_METHODS:
            method = "OTHER"
        seconds = time.perf_counter() - started
        self.metrics.count_request(route, method, status, seconds)
        if self.options.request_log and route not in _UNLOGGED_ROUTES:
            json_logs.STANDARD_ERROR.add(
                {
                    "level": "info",
                    "event": "request",
                    "request_id": context.id,
                    "method": method,
                    "route": route,
                    "status": int(status),
                    "ms": int(seconds * 100_000) / 100,
                    "client": context.client,
                    "key": context.key_holder,
                    "snapshot": snapshot_id,
                }
            )


class RequestContext:
    """The state of one request. Routes get it from `current_context()`."""

    __slots__ = ("_served", "client", "id", "key_holder", "logs_written", "pool", "service")

    def __init__(
        self, service: ServiceMiddleware, served: ServedSnapshot | None, request_id: str, client: str | None
    ) -> None:
        self.service, self._served, self.id, self.client = service, served, request_id, client
        self.key_holder: str | None = None
        self.pool: WorkerPool | None = None
        self.logs_written: set[json_logs.QueuedLog] = set()

    def enter_pool(self, pool_name: str) -> None:
        """Wait for a turn in a worker pool, and keep it until the response is made. A full pool gives HTTP 503."""
        service = self.service
        service.active_lookups.discard(self)
        try:
            service.pools[pool_name].enter()
        except ServiceUnavailable:
            service.metrics.add(("lvf_bulk_refused", pool_name))
            raise
        self.pool = service.pools[pool_name]

    def leave_pool(self) -> None:
        """Give up this request's turn in a worker pool, if it has one."""
        if self.pool:
            self.pool.leave()
        self.pool = None

    def enter_batch_pool_if_large(self) -> None:
        """Treat a large batch as bulk work. Call this before parsing the body, since that is work too."""
        size = request.content_length or len(request.query_string)
        if size >= MIN_BULK_BODY_BYTES:
            self.enter_pool(BATCHES)

    @property
    def is_ready(self) -> bool:
        """Whether a snapshot is in service."""
        return self._served is not None

    @property
    def served(self) -> ServedSnapshot:
        """The snapshot that answers this request. With none, it raises ServiceUnavailable (HTTP 503)."""
        if self._served is None:
            # The cause may name the store, so it is told only to a caller who may see the status.
            cause = self.service.snapshots.reload_error() if request.path == "/v1/status" else None
            raise ServiceUnavailable(
                cause or "No snapshot is in service yet. Try again once data has been published.",
                retry_after=RETRY_AFTER_S,
            )
        return self._served

    def validate(self, query: Query, limit: int = DEFAULT_CANDIDATES) -> Verdict:
        """Validate an address, and record the verdict in the metrics and logs."""
        return self._record_verdict(query, self.served.engine.validate(query, limit))

    def validate_batch_item(self, item: Any) -> Verdict:
        """Validate one query of a batch, after yielding to any look-ups that are running."""
        lookups = self.service.active_lookups
        lookups.discard(self)
        if lookups:
            time.sleep(_YIELD_S)
        return self._record_verdict(*self.served.engine.validate_batch_item(item))

    def audit(self, query: object, **outcome: object) -> None:
        """Write a query and its outcome to the audit log, if that is on."""
        if log := self.service.audit_log:
            self.logs_written.add(log)
            log.add(
                {
                    "request_id": self.id,
                    "client": self.client,
                    "key": self.key_holder,
                    "snapshot": self.served.snapshot.id,
                    "query": query,
                    **outcome,
                }
            )

    def _record_verdict(self, query: Query | None, verdict: Verdict) -> Verdict:
        """Count a verdict, write it to the audit and miss logs, and return it."""
        service, match = self.service, verdict.match
        reason = verdict.reason.code if verdict.reason else ""
        service.metrics.add(("lvf_verdicts", verdict.status, reason))
        if service.audit_log:
            self.audit(
                query,
                status=verdict.status,
                reason=reason,
                match=match and match.label,
                esn=match and match.esn,
            )
        if service.miss_log and query and not match:
            street = self.served.engine.find_typed_street(query)
            self.logs_written.add(service.miss_log)
            service.miss_log.add(
                {
                    "street": street,
                    "reason": reason,
                    "query": query,
                    "suggestion": verdict.candidates[0].label if verdict.candidates else None,
                }
            )
        return verdict


def current_context() -> RequestContext:
    """Return the context of the request that this thread is answering."""
    context = _current_context.get()
    assert context is not None, "there is no request"
    return context
