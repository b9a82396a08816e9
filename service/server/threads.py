"""The threads that work out answers. One is started only when all the others are busy."""

import contextlib
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

from service.server.connection import Connection


class Threads:
    """The standard library's pool costs each request a future and two locks, and waits for its threads at exit."""

    def __init__(self, serve: Callable[[Connection, Any], None], most: int) -> None:
        self._serve, self._unstarted = serve, most
        self._work, self._idle = SimpleQueue[tuple[Connection, Any]](), list[None]()
        self._start()
        self._idle.append(None)

    def put(self, connection: Connection, request: Any) -> None:
        """Only the worker's loop calls this."""
        self._work.put((connection, request))
        if self._idle:
            self._idle.pop()
        elif self._unstarted:
            with contextlib.suppress(
                RuntimeError
            ):  # the machine has none to spare, so it waits for one of ours
                self._start()

    def _start(self) -> None:
        threading.Thread(target=self._keep_working, daemon=True).start()
        self._unstarted -= 1

    def _keep_working(self) -> None:
        while True:
            self._serve(*self._work.get())
            if self._unstarted:
                self._idle.append(None)
