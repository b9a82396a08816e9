"""Sends a client's LoST request to a neighbor, with limits that keep a dead one from delaying other work."""

import contextlib
import os
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from ssl import SSLContext

from index.settings import NeighborServer
from service.ng911.outbound_calls import NoReplyError, PeerConnection, PeerReply
from service.runtime.pools.request_threads import replace_current_thread

MAX_FORWARDED = 48  # requests in one worker that are waiting for neighbors
MAX_FORWARDED_PER_NEIGHBOR = 16
MAX_REPLY_BYTES = 4 * 2**20  # room for a county's boundary
_HEADERS = {"Content-Type": "application/lost+xml; charset=utf-8", "Cache-Control": "no-cache"}


class LostForwarder:
    """Forwards one worker's requests, and counts how many are waiting for each neighbor."""

    def __init__(self, tls: Callable[[], SSLContext], seconds: float) -> None:
        self._tls, self._timeout_s = tls, seconds
        self._in_flight, self._lock = Counter[str](), threading.Lock()

    def forward(self, neighbor: NeighborServer, request: bytes) -> PeerReply:
        """Post a request to a neighbor and return its reply. Raise NoReplyError or BadReplyError on failure."""
        key = os.environ.get(neighbor.key_env, "").strip()
        tls = self._tls() if neighbor.url.startswith("https:") else None
        with (
            self._reserve_slot(neighbor.url),
            contextlib.closing(PeerConnection(neighbor.url, tls)) as link,
        ):
            replace_current_thread()
            headers = _HEADERS | ({"X-API-Key": key} if key else {})
            return link.call(link.path, request, headers, seconds=self._timeout_s, most_bytes=MAX_REPLY_BYTES)

    @contextlib.contextmanager
    def _reserve_slot(self, url: str) -> Iterator[None]:
        """Count a request as in flight for a `with` block. Raise NoReplyError if too many already are."""
        with self._lock:
            if self._in_flight[url] >= MAX_FORWARDED_PER_NEIGHBOR or self._in_flight.total() >= MAX_FORWARDED:
                raise NoReplyError("earlier requests are still unanswered")
            self._in_flight[url] += 1
        try:
            yield
        finally:
            with self._lock:
                self._in_flight[url] -= 1
