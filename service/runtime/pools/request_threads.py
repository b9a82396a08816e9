"""The threads that answer requests in one worker.

There are only a few, because more would just compete for the interpreter lock.
"""

import contextlib
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

# `threads` is the RequestThreads that the current thread works for, or None once it has been replaced.
_thread_local = threading.local()


class RequestThreads:
    """A fixed number of threads that call `serve` for each request that is put in their queue.

    The standard library's pool would cost each request a future and two locks, and waits for its threads at
    exit.
    """

    def __init__(self, serve: Callable[[Any, Any], None], count: int) -> None:
        self._serve, self._queue = serve, SimpleQueue[tuple[Any, Any]]()
        self.start_thread()
        with contextlib.suppress(RuntimeError):  # the machine has no more to spare
            for _ in range(count - 1):
                self.start_thread()

    def put(self, connection: Any, request: Any) -> None:
        """Queue a request for the next free thread."""
        self._queue.put((connection, request))

    def start_thread(self) -> None:
        """Add one thread. Raise RuntimeError if the machine has none to spare."""
        threading.Thread(target=self._work_until_replaced, daemon=True).start()

    def _work_until_replaced(self) -> None:
        _thread_local.threads = self
        while _thread_local.threads:
            self._serve(*self._queue.get())


def replace_current_thread() -> None:
    """Start a new thread in place of this one, which then ends with its request.

    Call it before bulk work or a long wait, so that look-ups keep their full number of threads.
    """
    if threads := getattr(_thread_local, "threads", None):
        with contextlib.suppress(RuntimeError):  # with no thread to spare, this one stays in the pool
            threads.start_thread()
            _thread_local.threads = None
