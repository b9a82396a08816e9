"""Short texts and a lock that the workers share. Create them before the fork. They need no disk space."""

import contextlib
import mmap
import os
import struct
import tempfile
import zlib
from collections.abc import Iterator

CAN_FORK = hasattr(os, "fork")  # Windows cannot, so a service there is one process
if CAN_FORK:
    import fcntl

_HEADER = struct.Struct("<II")  # the text's length and its CRC
MAX_READ_TRIES = 100


class SharedTextArray:
    """An array of texts in shared memory. A text that is too long for `size` bytes is cut short.

    A reader never waits for a writer. If it finds a text half written, it reads again.
    """

    def __init__(self, count: int = 1, size: int = 4096) -> None:
        self._memory, self._size, self._count = mmap.mmap(-1, count * size), size, count

    def __len__(self) -> int:
        return self._count

    def __setitem__(self, row: int, text: str) -> None:
        data, start = text.encode(errors="replace")[: self._size - _HEADER.size], row * self._size
        self._memory[start : start + _HEADER.size + len(data)] = (
            _HEADER.pack(len(data), zlib.crc32(data)) + data
        )

    def __getitem__(self, row: int) -> str:
        start = row * self._size + _HEADER.size
        for _ in range(MAX_READ_TRIES):
            length, crc = _HEADER.unpack_from(self._memory, start - _HEADER.size)
            data = self._memory[start : start + min(length, self._size)]
            if zlib.crc32(data) == crc:
                return data.decode(errors="ignore")
        return ""


class SharedText:
    """One text in shared memory."""

    def __init__(self, size: int = 4096) -> None:
        self._array = SharedTextArray(1, size)

    @property
    def text(self) -> str:
        """The text that any process wrote last."""
        return self._array[0]

    @text.setter
    def text(self, text: str) -> None:
        self._array[0] = text


class ProcessLock:
    """A lock between a process and those that it forks. The kernel frees it if its holder dies."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - it is open for as long as the service runs

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Wait for the lock, and hold it for the length of a `with` block."""
        if not CAN_FORK:
            yield
            return
        fcntl.lockf(self._file, fcntl.LOCK_EX)
        try:
            yield
        finally:
            fcntl.lockf(self._file, fcntl.LOCK_UN)
