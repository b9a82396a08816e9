"""What surrounds every request: its id, its one snapshot, its metrics and its logs."""

import itertools
import os
import re
import time
from collections.abc import Iterable
from contextvars import ContextVar
from functools import cache, partial
from pathlib import Path
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import request
from werkzeug.exceptions import ServiceUnavailable
from werkzeug.wsgi import ClosingIterator

from addressing.feedback.report_database import ReportDatabase
from index.answer_types import Verdict
from index.query import DEFAULT_CANDIDATES, Query
from service.ng911.event_log.log_events import EventLog
from service.ng911.outbound_calls import build_client_tls
from service.ng911.recursion.lost_forwarder import LostForwarder
from service.runtime.monitoring import json_logs
from service.runtime.monitoring.service_metrics import ServiceMetrics
from service.runtime.pools.worker_pools import BATCHES, MIN_BULK_BODY_BYTES, POOL_SIZES, WorkerPool
from service.runtime.service_options import RETRY_AFTER_S, ServiceOptions
from service.runtime.snapshots.snapshot_manager import ServedSnapshot, SnapshotManager
from service.runtime.web.allowed_origins import AllowedOrigins
from service.runtime.web.trusted_proxies import TrustedProxies

_VALID_REQUEST_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)
_COUNTED_METHODS = frozenset({"GET", "POST", "HEAD", "OPTIONS"})
_UNLOGGED_ROUTES = frozenset({"/healthz", "/readyz", "/metrics"})
_YIELD_S = 0.0005
_current_context: ContextVar["RequestContext | None"] = ContextVar("call", default=None)


class ServiceMiddleware:
    """WSGI middleware, and all that the routes share."""

    def __init__(
        self, app: WSGIApplication, holder: SnapshotManager, options: ServiceOptions, metrics: ServiceMetrics
    ) -> None:
        self._app = app
        self.snapshots, self.options, self.metrics = holder, options, metrics
        self.audit_log, self.miss_log = (
            self._open_log(options.audit_log, "audit"),
            self._open_log(options.miss_log, "miss"),
        )
        self.pools = {name: WorkerPool(name) for name in POOL_SIZES}
        self._proxies = TrustedProxies(options.trusted_proxies) if options.trusted_proxies else None
        self.origins, self.tls = (
            AllowedOrigins(options.allowed_origins),
            cache(partial(build_client_tls, options)),
        )
        self.forwarder = LostForwarder(self.tls, options.forward_timeout)
        self.events = EventLog(options, self.tls, metrics)
        self.reports = ReportDatabase(options.reports, create=True) if options.reports else None
        self.active_lookups: set[RequestContext] = set()  # the single requests that are being answered
        self._id_prefix, self._serial = os.urandom(4).hex(), itertools.count(1)

    def _open_log(self, path: Path | None, name: str) -> json_logs.PrivateLog | None:
        if path is None:
            return None
        log = json_logs.PrivateLog(path)
        log.count_dropped = self.metrics.make_drop_counter(name)
        return log

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        started, theirs = time.perf_counter(), environ.get("HTTP_X_REQUEST_ID")
        request_id = (
            theirs
            if theirs and _VALID_REQUEST_ID.fullmatch(theirs)
            else f"{self._id_prefix}-{next(self._serial)}"
        )
        served = self.snapshots.served
        client = self._proxies.find_client_address(environ) if self._proxies else environ.get("REMOTE_ADDR")
        call = RequestContext(self, served, request_id, client)
        snapshot = served.snapshot.id if served else None

        def start(status: str, headers: list[tuple[str, str]], exc_info: Any = None) -> Any:
            headers += [("X-Request-Id", request_id), ("X-Content-Type-Options", "nosniff")]
            if snapshot:
                headers.append(("X-LVF-Snapshot", snapshot))
            if self.origins:
                headers += self.origins.cors_headers(environ)
            rule = getattr(environ.get("werkzeug.request"), "url_rule", None)
            self._record_request(
                call, rule.rule if rule else "other", environ["REQUEST_METHOD"], status[:3], started, snapshot
            )
            return start_response(status, headers, exc_info)

        token = _current_context.set(call)
        self.active_lookups.add(call)
        try:
            answer = self._app(environ, start)
            if call.lane and not isinstance(answer, list):  # it is worked out as it is sent
                answer, call.lane = ClosingIterator(answer, call.lane.leave), None
            return answer
        finally:
            call.leave_pool()
            for log in call.logs_written:
                log.flush()
            self.active_lookups.discard(call)
            _current_context.reset(token)

    def _record_request(
        self,
        call: "RequestContext",
        route: str,
        method: str,
        status: str,
        started: float,
        snapshot: str | None,
    ) -> None:
        seconds, method = time.perf_counter() - started, method if method in _COUNTED_METHODS else "OTHER"
        self.metrics.count_request(route, method, status, seconds)
        if self.options.request_log and route not in _UNLOGGED_ROUTES:
            json_logs.STANDARD_ERROR.add({
                "level": "info", "event": "request", "request_id": call.id, "method": method,
                "route": route, "status": int(status), "ms": int(seconds * 100_000) / 100, "client": call.client,
                "key": call.key_holder, "snapshot": snapshot,
            })  # fmt: skip


class RequestContext:
    __slots__ = ("_served", "client", "id", "key_holder", "lane", "logs_written", "service")

    def __init__(
        self, service: ServiceMiddleware, served: ServedSnapshot | None, request_id: str, client: str | None
    ) -> None:
        self.service, self._served, self.id, self.client = service, served, request_id, client
        self.key_holder: str | None = None
        self.lane: WorkerPool | None = None
        self.logs_written: set[json_logs.QueuedLog] = set()

    def enter_pool(self, lane: str) -> None:
        """Wait for a turn in a lane, and keep it until the answer is made. A full lane is HTTP 503."""
        service = self.service
        service.active_lookups.discard(self)
        try:
            service.pools[lane].enter()
        except ServiceUnavailable:
            service.metrics.add(("lvf_bulk_refused", lane))
            raise
        self.lane = service.pools[lane]

    def leave_pool(self) -> None:
        if self.lane:
            self.lane.leave()
        self.lane = None

    def enter_batch_pool_if_large(self) -> None:
        """Before its body is parsed, since that is work too."""
        size = request.content_length or len(request.query_string)
        if size >= MIN_BULK_BODY_BYTES:
            self.enter_pool(BATCHES)

    @property
    def is_ready(self) -> bool:
        return self._served is not None

    @property
    def served(self) -> ServedSnapshot:
        if self._served is None:
            # The cause may name the store, so only a caller who may see the status is told it.
            cause = self.service.snapshots.reload_error() if request.path == "/v1/status" else None
            raise ServiceUnavailable(cause or "No snapshot is in service yet.", retry_after=RETRY_AFTER_S)
        return self._served

    def validate(self, query: Query, limit: int = DEFAULT_CANDIDATES) -> Verdict:
        return self._record_verdict(query, self.served.engine.validate(query, limit))

    def validate_batch_item(self, given: Any) -> Verdict:
        """One query of a batch, which gives way to the callers who are waiting for a single answer."""
        waiting = self.service.active_lookups
        waiting.discard(self)
        if waiting:
            time.sleep(_YIELD_S)
        return self._record_verdict(*self.served.engine.validate_batch_item(given))

    def audit(self, query: object, **outcome: object) -> None:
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
        service, reason, match = self.service, verdict.reason.code if verdict.reason else "", verdict.match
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
            street, best = self.served.engine.find_typed_street(query), verdict.candidates[:1]
            self.logs_written.add(service.miss_log)
            service.miss_log.add(
                {
                    "street": street,
                    "reason": reason,
                    "query": query,
                    "suggestion": best[0].label if best else None,
                }
            )
        return verdict


def current_context() -> RequestContext:
    call = _current_context.get()
    assert call is not None, "there is no request"
    return call
