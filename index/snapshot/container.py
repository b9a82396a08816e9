"""The snapshot file: a fixed preamble, a msgpack header, aligned columns, then the dates of its data.

The preamble holds the magic number, the format version, the lengths, the build time, a SHA-256 of
the header and the columns, and CRCs of the dates and of itself. The id is the start of that SHA-256,
so no time changes it.
"""

import hashlib
import mmap
import os
import struct
import time
import zlib
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import msgpack
import msgspec
import numpy as np
from numpy.typing import NDArray

from index.errors import SnapshotError
from index.files import replacing
from index.snapshot.dates import Dates

FORMAT_VERSION = 2
MAGIC = b"CIVICLVF"
_FIELDS = struct.Struct("<8sIQQq32sIII")
_PREAMBLE_SIZE = 128
_ALIGNMENT = 64

Columns = Mapping[str, NDArray[Any]]
Name = Path | str  # of a snapshot, in a message


class Preamble(NamedTuple):
    magic: bytes
    version: int
    header_size: int
    file_size: int
    built: int
    digest: bytes
    built_microseconds: int = 0
    dates_size: int = 0
    dates_crc: int = 0

    @property
    def id(self) -> str:
        return self.digest[:8].hex()

    @property
    def dates_start(self) -> int:
        return self.file_size - self.dates_size

    def pack(self) -> bytes:
        fields = _FIELDS.pack(*self).ljust(_PREAMBLE_SIZE - 4, b"\0")
        return fields + struct.pack("<I", zlib.crc32(fields))


class Contents(NamedTuple):
    preamble: Preamble
    header: dict[str, Any]
    columns: Columns
    dates: Dates


def _aligned(size: int) -> int:
    return -(-size // _ALIGNMENT) * _ALIGNMENT


def write(path: Path, header: Mapping[str, Any], columns: Columns, dates: Dates) -> str:
    """Write a snapshot atomically, and return its id."""
    layout, offset = {}, 0
    arrays = {name: np.ascontiguousarray(columns[name]) for name in sorted(columns)}
    for name, array in arrays.items():
        layout[name] = [array.dtype.str, offset, array.size]
        offset += _aligned(array.nbytes)
    packed = msgpack.packb({**header, "columns": layout})
    blocks = (packed, *(array.reshape(-1).view(np.uint8).data for array in arrays.values()))
    pieces = [piece for block in blocks for piece in (block, bytes(_aligned(len(block)) - len(block)))]
    with replacing(path) as file, ThreadPoolExecutor(1) as beside:
        digest = beside.submit(_digest_of, pieces)
        file.writelines((bytes(_PREAMBLE_SIZE), *pieces))
        built, microseconds = divmod(int(time.time() * 1e6), 10**6)
        preamble = Preamble(
            MAGIC, FORMAT_VERSION, len(packed), file.tell(), built, digest.result(), microseconds
        )
        _finish(file, preamble, dates)
    return preamble.id


def _digest_of(pieces: Iterable[bytes | memoryview]) -> bytes:
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(piece)
    return digest.digest()


def _finish(file: BinaryIO, preamble: Preamble, dates: Dates) -> None:
    packed = msgspec.msgpack.encode(dates)
    file.seek(preamble.dates_start)
    file.write(packed)
    size = file.truncate()
    file.seek(0)
    file.write(preamble._replace(file_size=size, dates_size=len(packed), dates_crc=zlib.crc32(packed)).pack())


def redate(path: Path, dates: Dates) -> None:
    """Change the dates of a copy that nobody else reads yet. Format 1 has none."""
    with path.open("r+b") as file:
        preamble = _preamble(file.read(_PREAMBLE_SIZE), path.stat().st_size, path)
        if preamble.dates_size:
            _finish(file, preamble, dates)
            file.flush()
            os.fsync(file.fileno())


def unwritten(header: Mapping[str, Any], columns: Columns) -> Contents:
    """A snapshot to try out before it is written. It has no id yet."""
    arrays = {name: np.ascontiguousarray(array).reshape(-1) for name, array in columns.items()}
    return Contents(Preamble(MAGIC, FORMAT_VERSION, 0, 0, 0, bytes(32)), dict(header), arrays, Dates(0))


def read(path: Path, shown_as: Name | None = None) -> Contents:
    """Verify a snapshot and keep it in private memory, so that the file may change or go."""
    name = shown_as or path
    try:
        with path.open("rb", buffering=0) as file:
            preamble = _preamble(file.read(_PREAMBLE_SIZE), os.fstat(file.fileno()).st_size, name)
            memory = mmap.mmap(-1, preamble.file_size)
            view, filled = memoryview(memory), _PREAMBLE_SIZE
            while filled < len(view) and (got := file.readinto(view[filled:])):
                filled += got
    except OSError as error:
        raise unreadable(name, error) from error
    _verify(memory, preamble, name)
    return _contents(memory, preamble)


def map_shared(path: Path, *, verify: bool, shown_as: Name | None = None) -> Contents:
    """Map a file that nobody will change, so that every process shares one copy of it."""
    with path.open("rb") as file:
        return map_open(file.fileno(), shown_as or path, verify=verify)


def map_open(descriptor: int, name: Name, *, verify: bool) -> Contents:
    preamble = _preamble(os.pread(descriptor, _PREAMBLE_SIZE, 0), os.fstat(descriptor).st_size, name)
    memory = mmap.mmap(descriptor, 0, access=mmap.ACCESS_READ)
    if verify:
        _verify(memory, preamble, name)
    return _contents(memory, preamble)


def is_snapshot(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC


def unreadable(path: Name, error: OSError) -> SnapshotError:
    cause = error.strerror or error
    return SnapshotError(f"Cannot read the snapshot {path}: {cause}. `lvf build` makes one.")


def _preamble(start: bytes, size: int, path: Name) -> Preamble:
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


def _verify(memory: mmap.mmap, preamble: Preamble, path: Name) -> None:
    content, dates = memoryview(memory)[_PREAMBLE_SIZE : preamble.dates_start], memory[preamble.dates_start :]
    if hashlib.sha256(content).digest() != preamble.digest or zlib.crc32(dates) != preamble.dates_crc:
        raise _damaged(path, "its content fails its checksum, so it has been altered")


def _damaged(path: Name, how: str) -> SnapshotError:
    return SnapshotError(f"The snapshot {path} is damaged: {how}. Copy it or build it again.")


def _contents(memory: mmap.mmap, preamble: Preamble) -> Contents:
    header = msgpack.unpackb(memory[_PREAMBLE_SIZE : _PREAMBLE_SIZE + preamble.header_size])
    start = _PREAMBLE_SIZE + _aligned(preamble.header_size)
    view = memoryview(memory).toreadonly()
    columns = {
        name: np.frombuffer(view, dtype, size, start + offset)
        for name, (dtype, offset, size) in header.pop("columns").items()
    }
    packed = memory[preamble.dates_start :]
    dates = msgspec.msgpack.decode(packed, type=Dates) if packed else Dates(preamble.built)
    return Contents(preamble, header, columns, dates)
