"""A cache with a maximum size, for values that depend only on the snapshot. Answers are never cached."""

from typing import TypeVar

K = TypeVar("K")
V = TypeVar("V")


class BoundedCache(dict[K, V]):
    """A dict that empties itself when it is full.

    Unlike an LRU cache, it needs no lock and no bookkeeping on a hit.
    """

    def __init__(self, max_size: int) -> None:
        super().__init__()
        self._max_size = max_size

    def put(self, key: K, value: V) -> V:
        """Store a value and return it."""
        if len(self) >= self._max_size:
            self.clear()
        self[key] = value
        return value
