"""The snapshot file: a fixed preamble, a msgpack header, then aligned columns.

The preamble holds the magic number, the format version, the lengths, the build time, a SHA-256 of
all that follows it, and a CRC of itself. The id is the start of that SHA-256, so the build time
does not change it.
"""

import hashlib
import mmap
import os
import struct
import time
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import msgpack
import numpy as np
from numpy.typing import NDArray

from index.errors import SnapshotError
from index.files import replacing

FORMAT_VERSION = 2
MAGIC = b"CIVICLVF"
_FIELDS = struct.Struct("<8sIQQq32s")
_PREAMBLE_SIZE = 128
_ALIGNMENT = 64

Columns = Mapping[str, NDArray[Any]]


class Preamble(NamedTuple):
    magic: bytes
    version: int
    header_size: int
    file_size: int
    built: int
    digest: bytes

    @property
    def id(self) -> str:
        return self.digest[:8].hex()

    def pack(self) -> bytes:
        fields = _FIELDS.pack(*self).ljust(_PREAMBLE_SIZE - 4, b"\0")
        return fields + struct.pack("<I", zlib.crc32(fields))


class Contents(NamedTuple):
    preamble: Preamble
    header: dict[str, Any]
    columns: Columns


def _aligned(size: int) -> int:
    return -(-size // _ALIGNMENT) * _ALIGNMENT


def write(path: Path, header: Mapping[str, Any], columns: Columns) -> str:
    """Write a snapshot atomically, and return its id."""
    layout, offset = {}, 0
    arrays = {name: np.ascontiguousarray(columns[name]) for name in sorted(columns)}
    for name, array in arrays.items():
        layout[name] = [array.dtype.str, offset, array.size]
        offset += _aligned(array.nbytes)
    packed = msgpack.packb({**header, "columns": layout})
    digest = hashlib.sha256()
    with replacing(path) as file:
        file.write(bytes(_PREAMBLE_SIZE))
        for block in (packed, *(a.reshape(-1).view(np.uint8).data for a in arrays.values())):
            for piece in (block, bytes(_aligned(len(block)) - len(block))):
                digest.update(piece)
                file.write(piece)
        built = int(time.time())
        preamble = Preamble(MAGIC, FORMAT_VERSION, len(packed), file.tell(), built, digest.digest())
        file.seek(0)
        file.write(preamble.pack())
    return preamble.id


def unwritten(header: Mapping[str, Any], columns: Columns) -> Contents:
    """A snapshot to try out before it is written. It has no id yet."""
    arrays = {name: np.ascontiguousarray(array).reshape(-1) for name, array in columns.items()}
    return Contents(Preamble(MAGIC, FORMAT_VERSION, 0, 0, 0, bytes(32)), dict(header), arrays)


def read(path: Path) -> Contents:
    """Verify a snapshot and keep it in private memory, so that the file may change or go."""
    try:
        with path.open("rb", buffering=0) as file:
            preamble = _preamble(file.read(_PREAMBLE_SIZE), os.fstat(file.fileno()).st_size, path)
            memory = mmap.mmap(-1, preamble.file_size)
            view, filled = memoryview(memory), _PREAMBLE_SIZE
            while filled < len(view) and (got := file.readinto(view[filled:])):
                filled += got
    except OSError as error:
        raise unreadable(path, error) from error
    _verify(memory, preamble, path)
    return _contents(memory, preamble)


def map_shared(path: Path, *, verify: bool, shown_as: Path | None = None) -> Contents:
    """Map a file that nobody will change, so that every process shares one copy of it."""
    name = shown_as or path
    with path.open("rb") as file:
        preamble = _preamble(file.read(_PREAMBLE_SIZE), os.fstat(file.fileno()).st_size, name)
        memory = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    if verify:
        _verify(memory, preamble, name)
    return _contents(memory, preamble)


def is_snapshot(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC


def unreadable(path: Path, error: OSError) -> SnapshotError:
    cause = error.strerror or error
    return SnapshotError(f"Cannot read the snapshot {path}: {cause}. `lvf build` makes one.")


def _preamble(start: bytes, size: int, path: Path) -> Preamble:
    if not start or not MAGIC.startswith(start[: len(MAGIC)]):
        raise SnapshotError(f"{path} is not a snapshot. Make one with `lvf build SOURCE -o FILE`.")
    if len(start) < _PREAMBLE_SIZE:
        raise _damaged(path, f"it is truncated to {size} bytes")
    preamble = Preamble(*_FIELDS.unpack_from(start))
    if preamble.version > FORMAT_VERSION:
        raise SnapshotError(
            f"{path} has format version {preamble.version}, which is newer than the version "
            f"{FORMAT_VERSION} that this release reads. Upgrade civic-lvf, or build it again."
        )
    if preamble.pack() != start:
        raise _damaged(path, "its first bytes fail their checksum")
    if size != preamble.file_size:
        change = "truncated" if size < preamble.file_size else "too long"
        raise _damaged(path, f"it is {change}, with {size:,} bytes of {preamble.file_size:,}")
    return preamble


def _verify(memory: mmap.mmap, preamble: Preamble, path: Path) -> None:
    if hashlib.sha256(memoryview(memory)[_PREAMBLE_SIZE:]).digest() != preamble.digest:
        raise _damaged(path, "its content fails its checksum, so it has been altered")


def _damaged(path: Path, how: str) -> SnapshotError:
    return SnapshotError(f"The snapshot {path} is damaged: {how}. Copy it or build it again.")


def _contents(memory: mmap.mmap, preamble: Preamble) -> Contents:
    header = msgpack.unpackb(memory[_PREAMBLE_SIZE : _PREAMBLE_SIZE + preamble.header_size])
    start = _PREAMBLE_SIZE + _aligned(preamble.header_size)
    view = memoryview(memory).toreadonly()
    columns = {
        name: np.frombuffer(view, dtype, size, start + offset)
        for name, (dtype, offset, size) in header.pop("columns").items()
    }
    return Contents(preamble, header, columns)
