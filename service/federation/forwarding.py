"""Asking a neighbour on a client's behalf, within bounds that keep a dead one from holding up anything else."""

import contextlib
import os
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from ssl import SSLContext

from index.settings import Neighbour
from service.federation.outbound import Link, NoReplyError, Reply
from service.lanes import FORWARDED_AT_ONCE, FORWARDED_TO_ONE
from service.server.threads import stand_aside

LARGEST_REPLY = 4 * 2**20  # with a county's boundary by value
_HEADERS = {"Content-Type": "application/lost+xml; charset=utf-8", "Cache-Control": "no-cache"}


class Forwarder:
    def __init__(self, tls: Callable[[], SSLContext], seconds: float) -> None:
        self._tls, self._seconds = tls, seconds
        self._in_flight, self._lock = Counter[str](), threading.Lock()

    def ask(self, neighbour: Neighbour, request: bytes) -> Reply:
        key = os.environ.get(neighbour.key_env, "").strip()
        tls = self._tls() if neighbour.url.startswith("https:") else None
        with self._a_place_for(neighbour.url), contextlib.closing(Link(neighbour.url, tls)) as link:
            stand_aside()
            headers = _HEADERS | ({"X-API-Key": key} if key else {})
            return link.call(link.path, request, headers, seconds=self._seconds, most_bytes=LARGEST_REPLY)

    @contextlib.contextmanager
    def _a_place_for(self, url: str) -> Iterator[None]:
        with self._lock:
            if self._in_flight[url] >= FORWARDED_TO_ONE or self._in_flight.total() >= FORWARDED_AT_ONCE:
                raise NoReplyError("earlier requests are still unanswered")
            self._in_flight[url] += 1
        try:
            yield
        finally:
            with self._lock:
                self._in_flight[url] -= 1
