"""The threads that work out answers. More than a few would only take the interpreter from each other."""

import contextlib
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

from service.server.connection import Connection

_own = threading.local()  # its `threads` are the ones that this thread is among, until it stands aside


class Threads:
    """The standard library's pool costs each request a future and two locks, and waits for its threads at exit."""

    def __init__(self, serve: Callable[[Connection, Any], None], count: int) -> None:
        self._serve, self._work = serve, SimpleQueue[tuple[Connection, Any]]()
        self.add_one()
        with contextlib.suppress(RuntimeError):  # the machine has no more to spare
            for _ in range(count - 1):
                self.add_one()

    def put(self, connection: Connection, request: Any) -> None:
        self._work.put((connection, request))

    def add_one(self) -> None:
        threading.Thread(target=self._keep_working, daemon=True).start()

    def _keep_working(self) -> None:
        _own.threads = self
        while _own.threads:
            self._serve(*self._work.get())


def stand_aside() -> None:
    """Before bulk work or a long wait: a new thread takes this one's place, and this one ends with its request."""
    if threads := getattr(_own, "threads", None):
        with contextlib.suppress(RuntimeError):  # with none to spare, it keeps its place
            threads.add_one()
            _own.threads = None
