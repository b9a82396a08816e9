"""Strings, lists and look-up tables laid out as flat columns.

Each class packs itself at build time and reads in place, so opening a snapshot makes no Python
object for any row.
"""

from bisect import bisect_left
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import Any
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from index.snapshot.file_format import Columns

Array = NDArray[Any]
NO_ROWS: Sequence[int] = ()
_KEYS_PER_PAGE = 8  # keys


def scalar_view(array: Array) -> Any:
    """A view whose items are plain Python numbers, several times quicker to index than NumPy."""
    return array.data.cast("B").cast(array.dtype.char) if array.size else ()  # type: ignore[arg-type]


def sizes_to_offsets(sizes: Iterable[int] | Array) -> Array:
    sizes = sizes if isinstance(sizes, np.ndarray) else np.fromiter(sizes, np.int64)
    offsets = np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])
    return offsets.astype(np.int32 if offsets[-1] < 2**31 else np.int64)


def expand_spans(starts: Array, stops: Array) -> tuple[Array, Array]:
    """Every index in each of the half-open spans, and which span it is from."""
    sizes = stops - starts
    span = np.repeat(np.arange(len(sizes)), sizes)
    return np.arange(len(span)) + (starts - (np.cumsum(sizes) - sizes))[span], span


def smallest_code_type(count: int) -> np.dtype[Any]:
    """The narrowest type for codes into so many values. They are for looking up: sums of them would overflow."""
    return np.min_scalar_type(count).newbyteorder("<")


def narrow_codes(codes: Array) -> Array:
    return codes.astype(smallest_code_type(int(codes.max(initial=0))), copy=False)


def sorted_unique(numbers: Array) -> Array:
    """What np.unique gives. That hashes its input, which for millions of numbers is several times slower."""
    numbers = np.sort(numbers)
    is_new = np.ones(len(numbers), bool)
    is_new[1:] = numbers[1:] != numbers[:-1]
    distinct: Array = numbers[is_new]
    return distinct


class PackedBlobs:
    def __init__(self, columns: Columns, name: str) -> None:
        self._bytes = columns[f"{name}.bytes"].data
        self._offsets = scalar_view(columns[f"{name}.offsets"])

    @staticmethod
    def pack(name: str, blobs: Sequence[bytes]) -> dict[str, Array]:
        return {
            f"{name}.bytes": np.frombuffer(b"".join(blobs), np.uint8),
            f"{name}.offsets": sizes_to_offsets(map(len, blobs)),
        }

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def __getitem__(self, row: int) -> bytes:
        return self._bytes[self._offsets[row] : self._offsets[row + 1]].tobytes()


class PackedStrings:
    def __init__(self, columns: Columns, name: str) -> None:
        self._bytes = columns[f"{name}.bytes"].data
        self._offsets = scalar_view(columns[f"{name}.offsets"])

    @staticmethod
    def pack(name: str, strings: Iterable[str]) -> dict[str, Array]:
        strings = list(strings)
        joined = "".join(strings).encode()
        sizes = map(len, strings if joined.isascii() else map(str.encode, strings))
        return {f"{name}.bytes": np.frombuffer(joined, np.uint8), f"{name}.offsets": sizes_to_offsets(sizes)}

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def __getitem__(self, row: int) -> str:
        offsets = self._offsets
        return str(self._bytes[offsets[row] : offsets[row + 1]], "utf-8")


class PackedLists:
    """A list of integers for each row."""

    def __init__(self, columns: Columns, name: str) -> None:
        self.items = columns[f"{name}.items"]
        self.offsets = columns[f"{name}.starts"]
        self.flat = scalar_view(self.items)
        self._offsets = scalar_view(self.offsets)

    @staticmethod
    def pack(name: str, lists: Sequence[Sequence[int]]) -> dict[str, Array]:
        return {
            f"{name}.items": np.fromiter(chain.from_iterable(lists), np.int32),
            f"{name}.starts": sizes_to_offsets(map(len, lists)),
        }

    @staticmethod
    def pack_pairs(name: str, rows: Array, items: Array, size: int) -> dict[str, Array]:
        """From (row, item) pairs in any order. Each list comes out sorted, without repeats."""
        pairs = sorted_unique(rows.astype(np.int64) << 32 | items)
        return {
            f"{name}.items": (pairs & 0xFFFFFFFF).astype(np.int32),
            f"{name}.starts": sizes_to_offsets(np.bincount(pairs >> 32, minlength=size)),
        }

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def __getitem__(self, row: int) -> Sequence[int]:
        offsets = self._offsets
        items: Sequence[int] = self.flat[offsets[row] : offsets[row + 1]]
        return items

    def as_array(self, row: int) -> Array:
        """Return a row's items as a NumPy array, without copying them."""
        return self.items[self._offsets[row] : self._offsets[row + 1]]

    def span(self, row: int) -> tuple[int, int]:
        """Where a row's items lie, for columns that run parallel to `items`."""
        return self._offsets[row], self._offsets[row + 1]


class KeyIndex:
    """Sorted keys, each with a list of integers: hashed for look-up, bisected for prefixes."""

    def __init__(self, columns: Columns, name: str) -> None:
        self.keys = PackedStrings(columns, name)
        self.lists = PackedLists(columns, name)
        self._slots = scalar_view(columns[f"{name}.slots"])
        self._hashes = scalar_view(columns[f"{name}.hashes"])
        self._mask = len(self._slots) - 1

    @staticmethod
    def pack(name: str, entries: Mapping[str, Collection[int]]) -> dict[str, Array]:
        keys = sorted(entries)
        lists = [entries[key] for key in keys]
        rows = np.repeat(np.arange(len(keys)), np.fromiter(map(len, lists), np.int64, len(keys)))
        hashes = np.fromiter(map(crc32, map(str.encode, keys)), np.uint32, len(keys))
        return {
            **PackedStrings.pack(name, keys),
            **PackedLists.pack_pairs(
                name, rows, np.fromiter(chain.from_iterable(lists), np.int64), len(keys)
            ),
            f"{name}.slots": _build_hash_slots(hashes),
            f"{name}.hashes": hashes,
        }

    def find(self, key: str) -> int:
        """The key's row, or -1."""
        hashed = crc32(key.encode())
        slot = hashed & self._mask
        row: int
        while (row := self._slots[slot]) >= 0:
            if self._hashes[row] == hashed and self.keys[row] == key:
                break
            slot = (slot + 1) & self._mask
        return row

    def __getitem__(self, key: str) -> Sequence[int]:
        row = self.find(key)
        return self.lists[row] if row >= 0 else NO_ROWS

    def starting_with(self, prefix: str) -> range:
        first = self._bisect(prefix)
        if first == len(self.keys) or not self.keys[first].startswith(prefix):
            return range(first, first)
        return range(first, self._bisect(prefix + "\U0010ffff"))

    def _bisect(self, key: str) -> int:
        page = bisect_left(self._page_first_keys, key)
        return bisect_left(
            self.keys, key, max(page - 1, 0) * _KEYS_PER_PAGE, min(page * _KEYS_PER_PAGE, len(self.keys))
        )

    @cached_property
    def _page_first_keys(self) -> list[str]:
        """The first key of each page, as a dictionary has them. A list is far quicker to bisect."""
        return [self.keys[row] for row in range(0, len(self.keys), _KEYS_PER_PAGE)]


def _build_hash_slots(hashes: Array) -> Array:
    """A hash table that is under half full. Each row is in the first free slot from its hash's own."""
    size = 1 << (2 * len(hashes)).bit_length()
    own = hashes.astype(np.int64) & size - 1
    rows, turn = np.argsort(own, kind="stable"), np.arange(len(hashes))
    free = np.maximum.accumulate(own[rows] - turn) + turn
    slots, fits = np.full(size, -1, np.int32), free < size
    slots[free[fits]] = rows[fits]
    slots[np.flatnonzero(slots < 0)[: np.count_nonzero(~fits)]] = rows[~fits]  # past the end, it starts again
    return slots
