"""Sends events to one i3 logging service, in order, from a bounded queue and a background thread."""

import atexit
import threading
import time
from collections import Counter, deque
from collections.abc import Callable
from enum import Enum, auto
from ssl import SSLContext
from urllib.parse import urlsplit

import msgspec

from service.ng911.event_log.event_signing import EventSigner
from service.ng911.outbound_calls import BadReplyError, NoReplyError, PeerConnection, PeerReply
from service.runtime.monitoring import json_logs
from service.runtime.monitoring.service_metrics import ServiceMetrics

MAX_QUEUED_EVENTS, MAX_QUEUED_BYTES = 50_000, 64 * 2**20  # in each worker
QUEUE_POLL_S = 0.1  # the thread polls, because waking it would slow each request
TIMEOUT_S, MAX_REPLY_BYTES = 5.0, 64 * 2**10
FIRST_RETRY_S, MAX_RETRY_S = 0.05, 2.0
FINAL_FLUSH_S = 5.0  # how long a worker that is exiting waits for the queue to empty
# HTTP statuses that a logging service gives.
STORED_WITH_BAD_SIGNATURE, ALGORITHM_REFUSED, UNSPECIFIED_ERROR = 434, 438, 454
_PERMANENT_ERRORS = frozenset({400, 413, 460, 461, 462, 463})
MAX_UNSPECIFIED_ERRORS = 5  # then the event is dropped, or it would hold up all the others
INTERNAL_ERROR = 500
# After this many HTTP 500s for one event, a later one is tried, to tell a bad event from an outage.
MAX_INTERNAL_ERRORS = 5
MAX_SET_ASIDE, SET_ASIDE_RETRY_S = 100, 60.0


class _Outcome(Enum):
    """What became of an event."""

    STORED = auto()
    DROPPED = auto()
    SET_ASIDE = auto()


class _ServiceInfo(msgspec.Struct, rename="camel"):
    required_algorithms: list[str] = []


class _ServiceVersion(msgspec.Struct, rename="camel"):
    service_info: _ServiceInfo = msgspec.field(default_factory=_ServiceInfo)


class _ServiceVersions(msgspec.Struct):
    versions: list[_ServiceVersion]


def _is_stored(status: int) -> bool:
    return 200 <= status < 300 or status == STORED_WITH_BAD_SIGNATURE


class LogServiceClient:
    """One worker's queue of events for one logging service."""

    def __init__(
        self, url: str, tls: Callable[[], SSLContext], signer: EventSigner, metrics: ServiceMetrics
    ) -> None:
        self._link = PeerConnection(url.rstrip("/"), tls() if url.startswith("https:") else None)
        self._name, self._signer, self._metrics = urlsplit(url).netloc, signer, metrics
        self._algorithm, self._problem = signer.algorithms[0], ""
        self._queue, self._queued_bytes, self._lock = deque[bytes](), 0, threading.Lock()
        self._set_aside, self._next_set_aside_retry = deque[bytes](), 0.0
        self._is_started, self._count_dropped = False, metrics.make_drop_counter(self._name)
        for counter in ("lvf_log_events_sent", "lvf_log_events_set_aside", "lvf_log_service_failures"):
            metrics.add((counter, self._name), 0)

    def add(self, event: bytes) -> None:
        """Queue an event, or count it as dropped if the queue is full. The first event starts the thread."""
        with self._lock:
            if len(self._queue) >= MAX_QUEUED_EVENTS or self._queued_bytes + len(event) > MAX_QUEUED_BYTES:
                self._count_dropped(1)
                return
            self._queue.append(event)
            self._queued_bytes += len(event)
            if not self._is_started:
                self._is_started = True
                threading.Thread(target=self._send_forever, name="log service", daemon=True).start()
                atexit.register(self._flush_at_exit)

    def _flush_at_exit(self) -> None:
        """Wait briefly for the queue to empty, unless the service is failing. Count what is left as dropped."""
        deadline = time.monotonic() + FINAL_FLUSH_S
        while self._queue and not self._problem and time.monotonic() < deadline:
            time.sleep(QUEUE_POLL_S)
        self._count_dropped(len(self._queue) + len(self._set_aside))

    def _send_forever(self) -> None:
        while True:
            while self._queue:
                self._finish(0, self._deliver_first())
            if self._set_aside and time.monotonic() > self._next_set_aside_retry:
                self._retry_one_set_aside()
            time.sleep(QUEUE_POLL_S)

    def _finish(self, position: int, outcome: _Outcome) -> None:
        """Count what became of a queued event, and take it out of the queue."""
        event = self._queue[position]
        if outcome is _Outcome.STORED:
            self._metrics.add(("lvf_log_events_sent", self._name))
        elif outcome is _Outcome.DROPPED:
            self._count_dropped(1)
        else:
            self._put_aside(event)
        with self._lock:
            del self._queue[position]
            self._queued_bytes -= len(event)

    def _deliver_first(self) -> _Outcome:
        """Send the oldest event until it is stored, refused for good, or shown to be the cause of the errors."""
        wait, statuses = 0.0, Counter[int]()
        while True:
            # The first failure is retried at once and not reported: it may be a connection closed while idle.
            status = self._send(self._queue[0], report_silence=bool(wait))
            statuses[status] += 1
            if _is_stored(status):
                return _Outcome.STORED
            if status in _PERMANENT_ERRORS or statuses[UNSPECIFIED_ERROR] == MAX_UNSPECIFIED_ERRORS:
                return _Outcome.DROPPED
            turn = statuses[INTERNAL_ERROR] - MAX_INTERNAL_ERRORS
            if status == INTERNAL_ERROR and turn >= 0 and self._stores_a_later_event(turn):
                # The service may have recovered just now, so the first event gets one more try.
                return _Outcome.STORED if _is_stored(self._send(self._queue[0])) else _Outcome.SET_ASIDE
            time.sleep(wait)
            wait = min(2 * wait or FIRST_RETRY_S, MAX_RETRY_S)

    def _stores_a_later_event(self, turn: int) -> bool:
        """Send one of the other queued events, and return whether it was stored.

        Each turn tries another, since the next event may be a bad one too.
        """
        waiting = len(self._queue) - 1
        if not waiting:
            return False
        position = 1 + turn % waiting
        is_stored = _is_stored(self._send(self._queue[position]))
        if is_stored:
            self._finish(position, _Outcome.STORED)
        return is_stored

    def _put_aside(self, event: bytes) -> None:
        """Keep an event out of the way of the others. With too many, the oldest is dropped."""
        self._metrics.add(("lvf_log_events_set_aside", self._name))
        self._set_aside.append(event)
        self._next_set_aside_retry = time.monotonic() + SET_ASIDE_RETRY_S
        if len(self._set_aside) > MAX_SET_ASIDE:
            self._set_aside.popleft()
            self._count_dropped(1)

    def _retry_one_set_aside(self) -> None:
        """Try the oldest event that was set aside. After a failure, wait before trying the next."""
        if _is_stored(self._send(self._set_aside[0], is_reported=False)):
            self._metrics.add(("lvf_log_events_sent", self._name))
            self._set_aside.popleft()
        else:
            self._set_aside.rotate(-1)
            self._next_set_aside_retry = time.monotonic() + SET_ASIDE_RETRY_S

    def _send(self, event: bytes, *, report_silence: bool = True, is_reported: bool = True) -> int:
        """Send an event once, and return the HTTP status, or 0 if there was no reply."""
        try:
            status = self._call("/v1/LogEvents", self._signer.build_jws(event, self._algorithm)).status
            if status == ALGORITHM_REFUSED:
                self._choose_algorithm()
            problem = "" if 200 <= status < 300 else f"returned HTTP {status}"
        except (NoReplyError, BadReplyError) as error:
            status, problem = 0, f"is not answering ({error})" if report_silence else ""
        if is_reported:
            self._report_problem(problem)
        return status

    def _call(self, path: str, body: bytes | None) -> PeerReply:
        whole, headers = self._link.path.removesuffix("/v1") + path, {"Content-Type": "application/json"}
        return self._link.call(whole, body, headers, seconds=TIMEOUT_S, most_bytes=MAX_REPLY_BYTES)

    def _choose_algorithm(self) -> None:
        """Switch to the best of our signing algorithms that the service's `Versions` lists."""
        try:
            versions = msgspec.json.decode(self._call("/Versions", None).body, type=_ServiceVersions).versions
        except (msgspec.DecodeError, UnicodeError, RecursionError):
            return
        accepted = {name for version in versions for name in version.service_info.required_algorithms}
        self._algorithm = next(
            (name for name in self._signer.algorithms if name in accepted), self._algorithm
        )

    def _report_problem(self, problem: str) -> None:
        """Count a failure, or note a success if `problem` is blank. A lasting problem is logged only once."""
        if problem != self._problem:
            self._problem = problem
            message = f"The logging service {self._name} {problem or 'is working again'}."
            json_logs.log("error" if problem else "info", "log_service", message=message)
        if problem:
            self._metrics.add(("lvf_log_service_failures", self._name))
