"""Asking a neighbour on a client's behalf, within bounds that keep a dead one from holding up anything else."""

import contextlib
import os
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from ssl import SSLContext

from index.settings import NeighborServer
from service.ng911.outbound_calls import NoReplyError, PeerConnection, PeerReply
from service.runtime.pools.request_threads import replace_current_thread
from service.runtime.pools.worker_pools import MAX_FORWARDED, MAX_FORWARDED_PER_NEIGHBOR

MAX_REPLY_BYTES = 4 * 2**20  # with a county's boundary by value
_HEADERS = {"Content-Type": "application/lost+xml; charset=utf-8", "Cache-Control": "no-cache"}


class LostForwarder:
    def __init__(self, tls: Callable[[], SSLContext], seconds: float) -> None:
        self._tls, self._timeout_s = tls, seconds
        self._in_flight, self._lock = Counter[str](), threading.Lock()

    def forward(self, neighbour: NeighborServer, request: bytes) -> PeerReply:
        key = os.environ.get(neighbour.key_env, "").strip()
        tls = self._tls() if neighbour.url.startswith("https:") else None
        with (
            self._reserve_slot(neighbour.url),
            contextlib.closing(PeerConnection(neighbour.url, tls)) as link,
        ):
            replace_current_thread()
            headers = _HEADERS | ({"X-API-Key": key} if key else {})
            return link.call(link.path, request, headers, seconds=self._timeout_s, most_bytes=MAX_REPLY_BYTES)

    @contextlib.contextmanager
    def _reserve_slot(self, url: str) -> Iterator[None]:
        with self._lock:
            if self._in_flight[url] >= MAX_FORWARDED_PER_NEIGHBOR or self._in_flight.total() >= MAX_FORWARDED:
                raise NoReplyError("earlier requests are still unanswered")
            self._in_flight[url] += 1
        try:
            yield
        finally:
            with self._lock:
                self._in_flight[url] -= 1
