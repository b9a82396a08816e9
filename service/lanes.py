"""Bulk work runs in lanes of its own, so that it cannot take the threads or the processor from look-ups."""

import threading

from werkzeug.exceptions import ServiceUnavailable

from service.options import RETRY_AFTER_S
from service.server.threads import stand_aside

# How many requests each lane of a worker holds. One runs, and the others wait for it.
# They are apart so that no map, and no call with a wide cell sector, waits for a batch.
BATCHES, MAPS, WIDE_SHAPES, REPORTS = "batches", "maps", "wide shapes", "reports"
PLACES = {BATCHES: 4, MAPS: 4, WIDE_SHAPES: 8, REPORTS: 16}
FORWARDED_AT_ONCE, FORWARDED_TO_ONE = 48, 16  # requests that wait for neighbours, and for any one of them
SMALLEST_BULK_BODY = 2048  # a batch of a few dozen lines costs no more than the slowest look-up


class Lane:
    def __init__(self, name: str) -> None:
        self._name, self._places, self._running = name, threading.Semaphore(PLACES[name]), threading.Lock()

    def enter(self) -> None:
        if not self._places.acquire(blocking=False):
            raise ServiceUnavailable(
                f"The service is busy with other {self._name}. Try again.", retry_after=RETRY_AFTER_S
            )
        stand_aside()
        self._running.acquire()

    def leave(self) -> None:
        self._running.release()
        self._places.release()
