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

from addressing.reports import Reports
from index.answers import Verdict
from index.query import DEFAULT_CANDIDATES, Query
from service import logs
from service.federation.events import EventLog
from service.federation.forwarding import Forwarder
from service.federation.outbound import client_tls
from service.lanes import BATCHES, PLACES, SMALLEST_BULK_BODY, Lane
from service.metrics import Metrics
from service.options import RETRY_AFTER_S, Options
from service.origins import Origins
from service.proxies import Proxies
from service.snapshots import Holder, Served

_CALLERS_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)
_METHODS = frozenset({"GET", "POST", "HEAD", "OPTIONS"})
_UNLOGGED = frozenset({"/healthz", "/readyz", "/metrics"})
_GIVE_WAY_S = 0.0005
_current: ContextVar["Call | None"] = ContextVar("call", default=None)


class Service:
    """WSGI middleware, and all that the routes share."""

    def __init__(self, app: WSGIApplication, holder: Holder, options: Options, metrics: Metrics) -> None:
        self._app = app
        self.holder, self.options, self.metrics = holder, options, metrics
        self.audit_log, self.miss_log = (
            self._log(options.audit_log, "audit"),
            self._log(options.miss_log, "miss"),
        )
        self.lanes = {name: Lane(name) for name in PLACES}
        self._proxies = Proxies(options.trusted_proxies) if options.trusted_proxies else None
        self.origins, self.tls = Origins(options.allowed_origins), cache(partial(client_tls, options))
        self.forwarder = Forwarder(self.tls, options.forward_timeout)
        self.events = EventLog(options, self.tls, metrics)
        self.reports = Reports(options.reports, create=True) if options.reports else None
        self.waiting: set[Call] = set()  # the single requests that are being answered
        self._id_prefix, self._serial = os.urandom(4).hex(), itertools.count(1)

    def _log(self, path: Path | None, name: str) -> logs.PrivateLog | None:
        if path is None:
            return None
        log = logs.PrivateLog(path)
        log.count_dropped = self.metrics.dropped_from(name)
        return log

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        started, theirs = time.perf_counter(), environ.get("HTTP_X_REQUEST_ID")
        request_id = (
            theirs if theirs and _CALLERS_ID.fullmatch(theirs) else f"{self._id_prefix}-{next(self._serial)}"
        )
        served = self.holder.served
        client = self._proxies.client_of(environ) if self._proxies else environ.get("REMOTE_ADDR")
        call = Call(self, served, request_id, client)
        snapshot = served.snapshot.id if served else None

        def start(status: str, headers: list[tuple[str, str]], exc_info: Any = None) -> Any:
            headers += [("X-Request-Id", request_id), ("X-Content-Type-Options", "nosniff")]
            if snapshot:
                headers.append(("X-LVF-Snapshot", snapshot))
            if self.origins:
                headers += self.origins.headers_for(environ)
            rule = getattr(environ.get("werkzeug.request"), "url_rule", None)
            self._record(
                call, rule.rule if rule else "other", environ["REQUEST_METHOD"], status[:3], started, snapshot
            )
            return start_response(status, headers, exc_info)

        token = _current.set(call)
        self.waiting.add(call)
        try:
            answer = self._app(environ, start)
            if call.lane and not isinstance(answer, list):  # it is worked out as it is sent
                answer, call.lane = ClosingIterator(answer, call.lane.leave), None
            return answer
        finally:
            call.leave_the_lane()
            for log in call.logs_written:
                log.catch_up()
            self.waiting.discard(call)
            _current.reset(token)

    def _record(
        self, call: "Call", route: str, method: str, status: str, started: float, snapshot: str | None
    ) -> None:
        seconds, method = time.perf_counter() - started, method if method in _METHODS else "OTHER"
        self.metrics.request(route, method, status, seconds)
        if self.options.request_log and route not in _UNLOGGED:
            logs.STANDARD_ERROR.add({
                "level": "info", "event": "request", "request_id": call.id, "method": method,
                "route": route, "status": int(status), "ms": int(seconds * 100_000) / 100, "client": call.client,
                "key": call.key_holder, "snapshot": snapshot,
            })  # fmt: skip


class Call:
    __slots__ = ("_served", "client", "id", "key_holder", "lane", "logs_written", "service")

    def __init__(self, service: Service, served: Served | None, request_id: str, client: str | None) -> None:
        self.service, self._served, self.id, self.client = service, served, request_id, client
        self.key_holder: str | None = None
        self.lane: Lane | None = None
        self.logs_written: set[logs.Log] = set()

    def as_bulk(self, lane: str) -> None:
        """Wait for a turn in a lane, and keep it until the answer is made. A full lane is HTTP 503."""
        service = self.service
        service.waiting.discard(self)
        try:
            service.lanes[lane].enter()
        except ServiceUnavailable:
            service.metrics.add(("lvf_bulk_refused", lane))
            raise
        self.lane = service.lanes[lane]

    def leave_the_lane(self) -> None:
        if self.lane:
            self.lane.leave()
        self.lane = None

    def as_a_batch(self) -> None:
        """Before its body is parsed, since that is work too."""
        size = request.content_length or len(request.query_string)
        if size >= SMALLEST_BULK_BODY:
            self.as_bulk(BATCHES)

    @property
    def is_ready(self) -> bool:
        return self._served is not None

    @property
    def served(self) -> Served:
        if self._served is None:
            # The cause may name the store, so only a caller who may see the status is told it.
            cause = self.service.holder.failure() if request.path == "/v1/status" else None
            raise ServiceUnavailable(cause or "No snapshot is in service yet.", retry_after=RETRY_AFTER_S)
        return self._served

    def validate(self, query: Query, limit: int = DEFAULT_CANDIDATES) -> Verdict:
        return self._noted(query, self.served.engine.validate(query, limit))

    def validate_one_of_many(self, given: Any) -> Verdict:
        """One query of a batch, which gives way to the callers who are waiting for a single answer."""
        waiting = self.service.waiting
        waiting.discard(self)
        if waiting:
            time.sleep(_GIVE_WAY_S)
        return self._noted(*self.served.engine.validate_one_of_many(given))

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

    def _noted(self, query: Query | None, verdict: Verdict) -> Verdict:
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
            street, best = self.served.engine.street_as_typed(query), verdict.candidates[:1]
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


def current() -> Call:
    call = _current.get()
    assert call is not None, "there is no request"
    return call
