"""Counts that the workers keep in shared memory, where no full or cleared disk can reach them."""

import mmap
import threading
from collections import defaultdict

import msgspec

MAX_WORKERS = 512  # at once, with those that are still finishing their requests
MAX_SERIES = 4096
_VALUE_BYTES = 8 * MAX_SERIES
_PAGE_BYTES = _VALUE_BYTES + 96 * MAX_SERIES

Series = tuple[str, ...]  # a metric's name, then its labels' values


class SharedCounters:
    """Make it before the fork. Each worker writes a page of its own: the values, then a line for each one's name."""

    def __init__(self) -> None:
        self._memory = mmap.mmap(-1, (MAX_WORKERS + 1) * _PAGE_BYTES)
        self._pages_in_use = memoryview(self._memory)[-8:].cast("q")
        self._pages_in_use[0] = 1
        self.use_page(0)

    def use_page(self, page: int) -> None:
        """A worker carries on from the one whose place it takes, so no count ever falls."""
        self._pages_in_use[0] = max(self._pages_in_use[0], page + 1)
        self._page, self._values, self._lock = page, self._page_values(page), threading.Lock()
        self._rows = {series: row for row, series in enumerate(self._page_series(page))}

    def add(self, series: Series, amount: float = 1) -> None:
        with self._lock:
            row = self._rows.get(series)
            if row is None and (row := self._add_row(series)) is None:
                return
            self._values[row] += amount

    def totals(self) -> dict[Series, float]:
        totals: dict[Series, float] = defaultdict(float)
        for page in range(MAX_WORKERS)[: self._pages_in_use[0]]:
            for series, value in zip(self._page_series(page), self._page_values(page), strict=False):
                totals[series] += value
        return totals

    def _add_row(self, series: Series) -> int | None:
        line, end = msgspec.json.encode(series) + b"\n", self._page_names_slice(self._page).stop
        if len(self._rows) == MAX_SERIES or end + len(line) >= (self._page + 1) * _PAGE_BYTES:
            return None
        self._memory[end : end + len(line)] = line
        return self._rows.setdefault(series, len(self._rows))

    def _page_values(self, page: int) -> "memoryview[float]":
        return memoryview(self._memory)[page * _PAGE_BYTES :][:_VALUE_BYTES].cast("d")

    def _page_names_slice(self, page: int) -> slice:
        """Only the lines that are whole, since a worker may be writing one."""
        start = page * _PAGE_BYTES + _VALUE_BYTES
        last = self._memory.rfind(b"\n", start, self._memory.find(b"\0", start))
        return slice(start, max(last + 1, start))

    def _page_series(self, page: int) -> list[Series]:
        return [
            tuple(msgspec.json.decode(line))
            for line in self._memory[self._page_names_slice(page)].splitlines()
        ]
