"""Sending events to one i3 logging service, in order, from a bounded queue and a thread of its own."""

import atexit
import threading
import time
from collections import deque
from collections.abc import Callable
from ssl import SSLContext
from urllib.parse import urlsplit

import msgspec

from service import logs
from service.federation.outbound import BadReplyError, Link, NoReplyError, Reply
from service.federation.signing import Signer
from service.metrics import Metrics

MOST_WAITING, MOST_BYTES_WAITING = 50_000, 64 * 2**20  # in each worker
PAUSE_S = 0.1  # between looks at the queue, since waking the thread would cost each request
SECONDS, LARGEST_REPLY = 5.0, 64 * 2**10
FIRST_RETRY_S, LAST_RETRY_S = 0.05, 2.0
LAST_EVENTS_S = 5.0  # that a worker waits for the queue as it ends
STORED_WITH_A_BAD_SIGNATURE, ALGORITHM_REFUSED, UNSPECIFIED = 434, 438, 454
_NEVER_TAKEN = frozenset({400, 413, 460, 461, 462, 463})
MOST_UNSPECIFIED = 5  # for one event, which would otherwise hold up all the others


class _ServiceInfo(msgspec.Struct, rename="camel"):
    required_algorithms: list[str] = []


class _Version(msgspec.Struct, rename="camel"):
    service_info: _ServiceInfo = msgspec.field(default_factory=_ServiceInfo)


class _Versions(msgspec.Struct):
    versions: list[_Version]


class LogService:
    def __init__(self, url: str, tls: Callable[[], SSLContext], signer: Signer, metrics: Metrics) -> None:
        self._link = Link(url.rstrip("/"), tls() if url.startswith("https:") else None)
        self._name, self._signer, self._metrics = urlsplit(url).netloc, signer, metrics
        self._algorithm, self._trouble = signer.algorithms[0], ""
        self._waiting, self._bytes, self._lock = deque[bytes](), 0, threading.Lock()
        self._is_started, self._count_dropped = False, metrics.dropped_from(self._name)
        for counted in ("lvf_log_events_sent", "lvf_log_service_failures"):
            metrics.add((counted, self._name), 0)

    def add(self, event: bytes) -> None:
        with self._lock:
            if len(self._waiting) >= MOST_WAITING or self._bytes + len(event) > MOST_BYTES_WAITING:
                self._count_dropped(1)
                return
            self._waiting.append(event)
            self._bytes += len(event)
            if not self._is_started:
                self._is_started = True
                threading.Thread(target=self._keep_sending, name="log service", daemon=True).start()
                atexit.register(self._finish)

    def _finish(self) -> None:
        deadline = time.monotonic() + LAST_EVENTS_S
        while self._waiting and not self._trouble and time.monotonic() < deadline:
            time.sleep(PAUSE_S)
        self._count_dropped(len(self._waiting))

    def _keep_sending(self) -> None:
        while True:
            while self._waiting:
                if self._deliver(self._waiting[0]):
                    self._metrics.add(("lvf_log_events_sent", self._name))
                else:
                    self._count_dropped(1)
                with self._lock:
                    self._bytes -= len(self._waiting.popleft())
            time.sleep(PAUSE_S)

    def _deliver(self, event: bytes) -> bool:
        """It tries until the event is stored, or refused for good."""
        wait, unspecified = 0.0, 0  # the first failure may only be a connection that was closed while idle
        while True:
            try:
                status = self._call("/v1/LogEvents", self._signer.wrap(event, self._algorithm)).status
                if status == ALGORITHM_REFUSED:
                    self._choose_an_algorithm()
            except (NoReplyError, BadReplyError) as error:
                status = 0
                self._report(f"does not answer ({error})" * bool(wait))
            else:
                self._report("" if 200 <= status < 300 else f"answers HTTP {status}")
            unspecified += status == UNSPECIFIED
            if 200 <= status < 300 or status == STORED_WITH_A_BAD_SIGNATURE:
                return True
            if status in _NEVER_TAKEN or unspecified == MOST_UNSPECIFIED:
                return False
            time.sleep(wait)
            wait = min(2 * wait or FIRST_RETRY_S, LAST_RETRY_S)

    def _call(self, path: str, body: bytes | None) -> Reply:
        whole, headers = self._link.path.removesuffix("/v1") + path, {"Content-Type": "application/json"}
        return self._link.call(whole, body, headers, seconds=SECONDS, most_bytes=LARGEST_REPLY)

    def _choose_an_algorithm(self) -> None:
        try:
            versions = msgspec.json.decode(self._call("/Versions", None).body, type=_Versions).versions
        except (msgspec.DecodeError, UnicodeError, RecursionError):
            return
        taken = {name for version in versions for name in version.service_info.required_algorithms}
        self._algorithm = next((name for name in self._signer.algorithms if name in taken), self._algorithm)

    def _report(self, trouble: str) -> None:
        """One trouble is logged once, however long it lasts."""
        if trouble != self._trouble:
            self._trouble, message = (
                trouble,
                f"The logging service {self._name} {trouble or 'answers again'}.",
            )
            logs.log("error" if trouble else "info", "log_service", message=message)
        if trouble:
            self._metrics.add(("lvf_log_service_failures", self._name))
