"""Short texts and a lock that the workers share. Both are made before the fork, and need no room on a disk."""

import contextlib
import fcntl
import mmap
import struct
import tempfile
import zlib
from collections.abc import Iterator

_HEAD = struct.Struct("<II")  # the text's length and its CRC
MOST_READS = 100


class Notes:
    """A row of texts. A reader never waits for a writer: it reads again if it finds one half written."""

    def __init__(self, count: int = 1, size: int = 4096) -> None:
        self._memory, self._size, self._count = mmap.mmap(-1, count * size), size, count

    def __len__(self) -> int:
        return self._count

    def __setitem__(self, row: int, text: str) -> None:
        data, start = text.encode(errors="replace")[: self._size - _HEAD.size], row * self._size
        self._memory[start : start + _HEAD.size + len(data)] = _HEAD.pack(len(data), zlib.crc32(data)) + data

    def __getitem__(self, row: int) -> str:
        start = row * self._size + _HEAD.size
        for _ in range(MOST_READS):
            length, crc = _HEAD.unpack_from(self._memory, start - _HEAD.size)
            data = self._memory[start : start + min(length, self._size)]
            if zlib.crc32(data) == crc:
                return data.decode(errors="ignore")
        return ""


class Note:
    def __init__(self, size: int = 4096) -> None:
        self._notes = Notes(1, size)

    @property
    def text(self) -> str:
        return self._notes[0]

    @text.setter
    def text(self, text: str) -> None:
        self._notes[0] = text


class Lock:
    """Between processes. The kernel frees it if its holder dies."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - it is open for as long as the service runs

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        fcntl.lockf(self._file, fcntl.LOCK_EX)
        try:
            yield
        finally:
            fcntl.lockf(self._file, fcntl.LOCK_UN)
