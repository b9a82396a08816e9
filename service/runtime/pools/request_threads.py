"""The threads that work out answers. More than a few would only take the interpreter from each other."""

import contextlib
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

from service.runtime.server.client_connection import ClientConnection

_thread_local = (
    threading.local()
)  # its `threads` are the ones that this thread is among, until it stands aside


class RequestThreads:
    """The standard library's pool costs each request a future and two locks, and waits for its threads at exit."""

    def __init__(self, serve: Callable[[ClientConnection, Any], None], count: int) -> None:
        self._serve, self._queue = serve, SimpleQueue[tuple[ClientConnection, Any]]()
        self.start_thread()
        with contextlib.suppress(RuntimeError):  # the machine has no more to spare
            for _ in range(count - 1):
                self.start_thread()

    def put(self, connection: ClientConnection, request: Any) -> None:
        self._queue.put((connection, request))

    def start_thread(self) -> None:
        threading.Thread(target=self._work_until_replaced, daemon=True).start()

    def _work_until_replaced(self) -> None:
        _thread_local.threads = self
        while _thread_local.threads:
            self._serve(*self._queue.get())


def replace_current_thread() -> None:
    """Before bulk work or a long wait: a new thread takes this one's place, and this one ends with its request."""
    if threads := getattr(_thread_local, "threads", None):
        with contextlib.suppress(RuntimeError):  # with none to spare, it keeps its place
            threads.start_thread()
            _thread_local.threads = None
