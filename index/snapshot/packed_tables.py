"""Stores strings, lists and look-up tables in flat NumPy columns.

Each class has a `pack` method that makes its columns at build time, and a constructor that reads them in
place. So opening a snapshot creates no Python object for any row.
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
_KEYS_PER_PAGE = 8
_LAST_CHARACTER = "\U0010ffff"  # sorts after any other


def scalar_view(array: Array) -> Any:
    """Return a view of an array whose items are plain Python numbers.

    It is several times quicker to index.
    """
    return array.data.cast("B").cast(array.dtype.char) if array.size else ()  # type: ignore[arg-type]


def sizes_to_offsets(sizes: Iterable[int] | Array) -> Array:
    """Return where each of some consecutive runs starts, followed by where the last one ends."""
    sizes = sizes if isinstance(sizes, np.ndarray) else np.fromiter(sizes, np.int64)
    offsets = np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])
    return offsets.astype(np.int32 if offsets[-1] < 2**31 else np.int64)


def expand_spans(starts: Array, stops: Array) -> tuple[Array, Array]:
    """Return every index in some half-open spans, and for each index the number of its span."""
    sizes = stops - starts
    span = np.repeat(np.arange(len(sizes)), sizes)
    return np.arange(len(span)) + (starts - (np.cumsum(sizes) - sizes))[span], span


def smallest_code_type(count: int) -> np.dtype[Any]:
    """Return the narrowest type for codes into `count` values.

    Do no arithmetic in it, since that would overflow.
    """
    return np.min_scalar_type(count).newbyteorder("<")


def narrow_codes(codes: Array) -> Array:
    """Return the codes in the narrowest type that holds them."""
    return codes.astype(smallest_code_type(int(codes.max(initial=0))), copy=False)


def sorted_unique(numbers: Array) -> Array:
    """Return the same as `np.unique`.

    That hashes its input, which is several times slower for millions of numbers.
    """
    numbers = np.sort(numbers)
    is_new = np.ones(len(numbers), bool)
    is_new[1:] = numbers[1:] != numbers[:-1]
    distinct: Array = numbers[is_new]
    return distinct


def find_repeated(values: Array) -> Array:
    """Return the rows whose value is in another row too, in order."""
    order = np.argsort(values)
    in_order = values[order]
    ties = np.flatnonzero(in_order[1:] == in_order[:-1])
    return sorted_unique(np.concatenate([order[ties], order[ties + 1]]))


class PackedBlobs:
    """A byte string for each row."""

    def __init__(self, columns: Columns, name: str) -> None:
        self._bytes = columns[f"{name}.bytes"].data
        self._offsets = scalar_view(columns[f"{name}.offsets"])

    @staticmethod
    def pack(name: str, blobs: Sequence[bytes]) -> dict[str, Array]:
        """Return the columns that store the blobs under `name`."""
        return {
            f"{name}.bytes": np.frombuffer(b"".join(blobs), np.uint8),
            f"{name}.offsets": sizes_to_offsets(map(len, blobs)),
        }

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def __getitem__(self, row: int) -> bytes:
        return self._bytes[self._offsets[row] : self._offsets[row + 1]].tobytes()


class PackedStrings:
    """A string for each row, stored as UTF-8."""

    def __init__(self, columns: Columns, name: str) -> None:
        self._bytes = columns[f"{name}.bytes"].data
        self._offsets = scalar_view(columns[f"{name}.offsets"])

    @staticmethod
    def pack(name: str, strings: Iterable[str]) -> dict[str, Array]:
        """Return the columns that store the strings under `name`."""
        strings = list(strings)
        joined = "".join(strings).encode()
        sizes = map(len, strings if joined.isascii() else map(str.encode, strings))
        return {f"{name}.bytes": np.frombuffer(joined, np.uint8), f"{name}.offsets": sizes_to_offsets(sizes)}

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def __getitem__(self, row: int) -> str:
        offsets = self._offsets
        return self._bytes[offsets[row] : offsets[row + 1]].tobytes().decode()


class PackedLists:
    """A list of integers for each row."""

    def __init__(self, columns: Columns, name: str) -> None:
        self.items = columns[f"{name}.items"]  # all the lists, end to end
        self.offsets = columns[f"{name}.starts"]
        self.flat = scalar_view(self.items)  # the same, as plain Python numbers
        self._offsets = scalar_view(self.offsets)

    @staticmethod
    def pack(name: str, lists: Sequence[Sequence[int]]) -> dict[str, Array]:
        """Return the columns that store the lists under `name`."""
        return {
            f"{name}.items": np.fromiter(chain.from_iterable(lists), np.int32),
            f"{name}.starts": sizes_to_offsets(map(len, lists)),
        }

    @staticmethod
    def pack_pairs(name: str, rows: Array, items: Array, size: int) -> dict[str, Array]:
        """Return the columns for `size` lists, from (row, item) pairs in any order.

        Each list is sorted, with no repeats.
        """
        pairs = sorted_unique(rows.astype(np.int64) << 32 | items)
        return {
            f"{name}.items": (pairs & 0xFFFFFFFF).astype(np.int32),
            f"{name}.starts": sizes_to_offsets(np.bincount(pairs >> 32, minlength=size)),
        }

    @classmethod
    def from_pairs(cls, rows: Array, items: Array, size: int) -> "PackedLists":
        """Return the lists that `pack_pairs` describes, for use outside a snapshot."""
        return cls(cls.pack_pairs("", rows, items, size), "")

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
        """Return where a row's items start and stop in `items`, and in any column that runs parallel to it."""
        return self._offsets[row], self._offsets[row + 1]


class KeyIndex:
    """Maps string keys to lists of integers.

    A hash table finds a whole key, and binary search finds a prefix.
    """

    def __init__(self, columns: Columns, name: str) -> None:
        self.keys = PackedStrings(columns, name)
        self.lists = PackedLists(columns, name)
        self._slots = scalar_view(columns[f"{name}.slots"])
        self._hashes = scalar_view(columns[f"{name}.hashes"])
        self._mask = len(self._slots) - 1

    @staticmethod
    def pack(name: str, entries: Mapping[str, Collection[int]]) -> dict[str, Array]:
        """Return the columns that store the entries under `name`, with the keys sorted."""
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
        """Return a key's row, or -1 if there is no such key."""
        key_hash = crc32(key.encode())
        slot = key_hash & self._mask
        row: int
        while (row := self._slots[slot]) >= 0:
            if self._hashes[row] == key_hash and self.keys[row] == key:
                break
            slot = (slot + 1) & self._mask
        return row

    def __getitem__(self, key: str) -> Sequence[int]:
        """Return a key's list, which is empty if there is no such key."""
        row = self.find(key)
        return self.lists[row] if row >= 0 else NO_ROWS

    def starting_with(self, prefix: str) -> range:
        """Return the rows of the keys that start with a prefix."""
        first = self._bisect(prefix)
        if first == len(self.keys) or not self.keys[first].startswith(prefix):
            return range(first, first)
        return range(first, self._bisect(prefix + _LAST_CHARACTER))

    def _bisect(self, key: str) -> int:
        """Return the first row whose key does not sort before this one."""
        page = bisect_left(self._page_first_keys, key)
        start, stop = max(page - 1, 0) * _KEYS_PER_PAGE, min(page * _KEYS_PER_PAGE, len(self.keys))
        return bisect_left(self.keys, key, start, stop)

    @cached_property
    def _page_first_keys(self) -> list[str]:
        """The first key of each page of keys.

        A Python list is much quicker to search than packed strings are.
        """
        return [self.keys[row] for row in range(0, len(self.keys), _KEYS_PER_PAGE)]


def _build_hash_slots(hashes: Array) -> Array:
    """Return a hash table of rows, with linear probing. It is under half full, and -1 marks a free slot."""
    size = 1 << (2 * len(hashes)).bit_length()
    home_slots = hashes.astype(np.int64) & (size - 1)
    rows, rank = np.argsort(home_slots, kind="stable"), np.arange(len(hashes))
    # Taken in order of home slot, each row goes there, or else just after the previous row.
    positions = np.maximum.accumulate(home_slots[rows] - rank) + rank
    slots, fits = np.full(size, -1, np.int32), positions < size
    slots[positions[fits]] = rows[fits]
    # The rows that run past the end wrap around to the first free slots.
    slots[np.flatnonzero(slots < 0)[: np.count_nonzero(~fits)]] = rows[~fits]
    return slots
