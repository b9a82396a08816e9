"""Worker pools for bulk work, which keep it from taking threads or processor time from look-ups."""

import threading

from werkzeug.exceptions import ServiceUnavailable

from service.runtime.pools.request_threads import replace_current_thread
from service.runtime.service_limits import RETRY_AFTER_S

# The pools are separate so that no map, and no call with a wide cell sector, waits behind a batch.
# Their names appear in messages and as metric labels.
BATCHES, MAPS, WIDE_SHAPES, REPORTS = "batches", "maps", "wide shapes", "reports"
# How many requests each pool holds in one worker. One runs, and the others wait for it.
POOL_SIZES = {BATCHES: 4, MAPS: 4, WIDE_SHAPES: 8, REPORTS: 16}

MIN_BULK_BODY_BYTES = 2048  # a batch of a few dozen lines costs no more than the slowest look-up


class WorkerPool:
    """Runs one kind of bulk work, one request at a time, with a short queue."""

    def __init__(self, name: str) -> None:
        self._name, self._slots, self._running = name, threading.Semaphore(POOL_SIZES[name]), threading.Lock()

    def enter(self) -> None:
        """Wait for this request's turn. Raise ServiceUnavailable (HTTP 503) if the queue is full."""
        if not self._slots.acquire(blocking=False):
            raise ServiceUnavailable(
                f"The service is busy, and its queue for {self._name} is full. Try again in {RETRY_AFTER_S} seconds.",
                retry_after=RETRY_AFTER_S,
            )
        replace_current_thread()
        self._running.acquire()

    def leave(self) -> None:
        """Give the turn to the next request."""
        self._running.release()
        self._slots.release()
