"""Counts that the workers keep in shared memory, where no full or cleared disk can reach them."""

import mmap
import threading
from collections import defaultdict

import msgspec

MOST_WORKERS = 512  # at once, with those that are still finishing their requests
MOST_SERIES = 4096
_VALUE_BYTES = 8 * MOST_SERIES
_PAGE_BYTES = _VALUE_BYTES + 96 * MOST_SERIES

Series = tuple[str, ...]  # a metric's name, then its labels' values


class Counters:
    """Make it before the fork. Each worker writes a page of its own: the values, then a line for each one's name."""

    def __init__(self) -> None:
        self._memory = mmap.mmap(-1, (MOST_WORKERS + 1) * _PAGE_BYTES)
        self._pages_in_use = memoryview(self._memory)[-8:].cast("q")
        self._pages_in_use[0] = 1
        self.write_to(0)

    def write_to(self, page: int) -> None:
        """A worker carries on from the one whose place it takes, so no count ever falls."""
        self._pages_in_use[0] = max(self._pages_in_use[0], page + 1)
        self._page, self._values, self._lock = page, self._values_on(page), threading.Lock()
        self._rows = {series: row for row, series in enumerate(self._series_on(page))}

    def add(self, series: Series, amount: float = 1) -> None:
        with self._lock:
            row = self._rows.get(series)
            if row is None and (row := self._new_row(series)) is None:
                return
            self._values[row] += amount

    def totals(self) -> dict[Series, float]:
        totals: dict[Series, float] = defaultdict(float)
        for page in range(MOST_WORKERS)[: self._pages_in_use[0]]:
            for series, value in zip(self._series_on(page), self._values_on(page), strict=False):
                totals[series] += value
        return totals

    def _new_row(self, series: Series) -> int | None:
        line, end = msgspec.json.encode(series) + b"\n", self._names_on(self._page).stop
        if len(self._rows) == MOST_SERIES or end + len(line) >= (self._page + 1) * _PAGE_BYTES:
            return None
        self._memory[end : end + len(line)] = line
        return self._rows.setdefault(series, len(self._rows))

    def _values_on(self, page: int) -> "memoryview[float]":
        return memoryview(self._memory)[page * _PAGE_BYTES :][:_VALUE_BYTES].cast("d")

    def _names_on(self, page: int) -> slice:
        """Only the lines that are whole, since a worker may be writing one."""
        start = page * _PAGE_BYTES + _VALUE_BYTES
        last = self._memory.rfind(b"\n", start, self._memory.find(b"\0", start))
        return slice(start, max(last + 1, start))

    def _series_on(self, page: int) -> list[Series]:
        return [tuple(msgspec.json.decode(line)) for line in self._memory[self._names_on(page)].splitlines()]
