"""A bounded memory for what is worked out from a snapshot alone. No answer is ever kept."""

from typing import TypeVar

K = TypeVar("K")
V = TypeVar("V")


class BoundedCache(dict[K, V]):
    """It starts again when it is full, which needs no lock and no bookkeeping on a hit."""

    def __init__(self, most: int) -> None:
        super().__init__()
        self._max_size = most

    def put(self, key: K, value: V) -> V:
        if len(self) >= self._max_size:
            self.clear()
        self[key] = value
        return value
