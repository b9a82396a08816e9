"""Counters that the workers keep in shared memory, so that a full or cleared disk cannot affect them."""

import mmap
import threading
from collections import defaultdict

import msgspec

MAX_WORKERS = 512  # at one time, including those that are finishing their last requests
MAX_SERIES = 4096
_WORD_BYTES = 8  # a 64-bit float or integer
_NAME_BYTES_PER_SERIES = 96  # on average
_VALUE_BYTES = _WORD_BYTES * MAX_SERIES
_PAGE_BYTES = _VALUE_BYTES + _NAME_BYTES_PER_SERIES * MAX_SERIES

Series = tuple[str, ...]  # a metric's name, then its labels' values


class SharedCounters:
    """Counters that add up across processes. Create this before the fork.

    Each worker writes only its own page of memory. A page holds the values, and then one line of JSON that
    names each value's series.
    """

    def __init__(self) -> None:
        self._memory = mmap.mmap(-1, (MAX_WORKERS + 1) * _PAGE_BYTES)
        self._pages_in_use = memoryview(self._memory)[-_WORD_BYTES:].cast("q")
        self._pages_in_use[0] = 1
        self.use_page(0)

    def use_page(self, page: int) -> None:
        """Make this process write to a page.

        A new worker continues the counts of the worker that it replaces, so no total ever falls.
        """
        self._pages_in_use[0] = max(self._pages_in_use[0], page + 1)
        self._page, self._values, self._lock = page, self._page_values(page), threading.Lock()
        self._rows = {series: row for row, series in enumerate(self._page_series(page))}

    def add(self, series: Series, amount: float = 1) -> None:
        """Add to a series. A new series is ignored if the page is full."""
        with self._lock:
            row = self._rows.get(series)
            if row is None and (row := self._add_row(series)) is None:
                return
            self._values[row] += amount

    def totals(self) -> dict[Series, float]:
        """Return each series' sum over all the workers."""
        totals: dict[Series, float] = defaultdict(float)
        for page in range(MAX_WORKERS)[: self._pages_in_use[0]]:
            for series, value in zip(self._page_series(page), self._page_values(page), strict=False):
                totals[series] += value
        return totals

    def _add_row(self, series: Series) -> int | None:
        """Write a new series' name, and return its row. Return None if the page is full."""
        line, end = msgspec.json.encode(series) + b"\n", self._page_names_slice(self._page).stop
        if len(self._rows) == MAX_SERIES or end + len(line) >= (self._page + 1) * _PAGE_BYTES:
            return None
        self._memory[end : end + len(line)] = line
        return self._rows.setdefault(series, len(self._rows))

    def _page_values(self, page: int) -> "memoryview[float]":
        return memoryview(self._memory)[page * _PAGE_BYTES :][:_VALUE_BYTES].cast("d")

    def _page_names_slice(self, page: int) -> slice:
        """Return where a page's complete lines of names lie. A worker may be writing another line."""
        start = page * _PAGE_BYTES + _VALUE_BYTES
        last = self._memory.rfind(b"\n", start, self._memory.find(b"\0", start))
        return slice(start, max(last + 1, start))

    def _page_series(self, page: int) -> list[Series]:
        return [
            tuple(msgspec.json.decode(line))
            for line in self._memory[self._page_names_slice(page)].splitlines()
        ]
