"""Bulk work runs in lanes of its own, so that it cannot take the threads or the processor from look-ups."""

import threading

from werkzeug.exceptions import ServiceUnavailable

from service.runtime.pools.request_threads import replace_current_thread
from service.runtime.service_options import RETRY_AFTER_S

# How many requests each lane of a worker holds. One runs, and the others wait for it.
# They are apart so that no map, and no call with a wide cell sector, waits for a batch.
BATCHES, MAPS, WIDE_SHAPES, REPORTS = "batches", "maps", "wide shapes", "reports"
POOL_SIZES = {BATCHES: 4, MAPS: 4, WIDE_SHAPES: 8, REPORTS: 16}
MAX_FORWARDED, MAX_FORWARDED_PER_NEIGHBOR = (
    48,
    16,
)  # requests that wait for neighbours, and for any one of them
MIN_BULK_BODY_BYTES = 2048  # a batch of a few dozen lines costs no more than the slowest look-up


class WorkerPool:
    def __init__(self, name: str) -> None:
        self._name, self._slots, self._running = name, threading.Semaphore(POOL_SIZES[name]), threading.Lock()

    def enter(self) -> None:
        if not self._slots.acquire(blocking=False):
            raise ServiceUnavailable(
                f"The service is busy with other {self._name}. Try again.", retry_after=RETRY_AFTER_S
            )
        replace_current_thread()
        self._running.acquire()

    def leave(self) -> None:
        self._running.release()
        self._slots.release()
