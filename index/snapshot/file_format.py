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

from index.atomic_files import write_atomically
from index.errors import SnapshotError
from index.snapshot.data_dates import DataDates

FORMAT_VERSION = 2
MAGIC = b"CIVICLVF"
_PREAMBLE_FIELDS = struct.Struct("<8sIQQq32sIII")
_PREAMBLE_SIZE = 128
_ALIGNMENT = 64

Columns = Mapping[str, NDArray[Any]]
DisplayName = Path | str  # of a snapshot, in a message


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
        fields = _PREAMBLE_FIELDS.pack(*self).ljust(_PREAMBLE_SIZE - 4, b"\0")
        return fields + struct.pack("<I", zlib.crc32(fields))


class SnapshotContents(NamedTuple):
    preamble: Preamble
    header: dict[str, Any]
    columns: Columns
    dates: DataDates


def _align(size: int) -> int:
    return -(-size // _ALIGNMENT) * _ALIGNMENT


def write_snapshot(path: Path, header: Mapping[str, Any], columns: Columns, dates: DataDates) -> str:
    """Write a snapshot atomically, and return its id."""
    layout, offset = {}, 0
    arrays = {name: np.ascontiguousarray(columns[name]) for name in sorted(columns)}
    for name, array in arrays.items():
        layout[name] = [array.dtype.str, offset, array.size]
        offset += _align(array.nbytes)
    packed = msgpack.packb({**header, "columns": layout})
    blocks = (packed, *(array.reshape(-1).view(np.uint8).data for array in arrays.values()))
    pieces = [piece for block in blocks for piece in (block, bytes(_align(len(block)) - len(block)))]
    with write_atomically(path) as file, ThreadPoolExecutor(1) as beside:
        digest = beside.submit(_hash_pieces, pieces)
        file.writelines((bytes(_PREAMBLE_SIZE), *pieces))
        built, microseconds = divmod(int(time.time() * 1e6), 10**6)
        preamble = Preamble(
            MAGIC, FORMAT_VERSION, len(packed), file.tell(), built, digest.result(), microseconds
        )
        _write_dates_and_preamble(file, preamble, dates)
    return preamble.id


def _hash_pieces(pieces: Iterable[bytes | memoryview]) -> bytes:
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(piece)
    return digest.digest()


def _write_dates_and_preamble(file: BinaryIO, preamble: Preamble, dates: DataDates) -> None:
    packed = msgspec.msgpack.encode(dates)
    file.seek(preamble.dates_start)
    file.write(packed)
    size = file.truncate()
    file.seek(0)
    file.write(preamble._replace(file_size=size, dates_size=len(packed), dates_crc=zlib.crc32(packed)).pack())


def rewrite_dates(path: Path, dates: DataDates) -> None:
    """Change the dates of a copy that nobody else reads yet. Format 1 has none."""
    with path.open("r+b") as file:
        preamble = _parse_preamble(file.read(_PREAMBLE_SIZE), path.stat().st_size, path)
        if preamble.dates_size:
            _write_dates_and_preamble(file, preamble, dates)
            file.flush()
            os.fsync(file.fileno())


def make_in_memory_contents(header: Mapping[str, Any], columns: Columns) -> SnapshotContents:
    """A snapshot to try out before it is written. It has no id yet."""
    arrays = {name: np.ascontiguousarray(array).reshape(-1) for name, array in columns.items()}
    return SnapshotContents(
        Preamble(MAGIC, FORMAT_VERSION, 0, 0, 0, bytes(32)), dict(header), arrays, DataDates(0)
    )


def read_snapshot(path: Path, shown_as: DisplayName | None = None) -> SnapshotContents:
    """Verify a snapshot and keep it in private memory, so that the file may change or go."""
    name = shown_as or path
    try:
        with path.open("rb", buffering=0) as file:
            preamble = _parse_preamble(file.read(_PREAMBLE_SIZE), os.fstat(file.fileno()).st_size, name)
            memory = mmap.mmap(-1, preamble.file_size)
            view, filled = memoryview(memory), _PREAMBLE_SIZE
            while filled < len(view) and (got := file.readinto(view[filled:])):
                filled += got
    except OSError as error:
        raise unreadable_error(name, error) from error
    _verify_checksums(memory, preamble, name)
    return _parse_contents(memory, preamble)


def map_snapshot(path: Path, *, verify: bool, shown_as: DisplayName | None = None) -> SnapshotContents:
    """Map a file that nobody will change, so that every process shares one copy of it."""
    with path.open("rb") as file:
        return map_descriptor(file.fileno(), shown_as or path, verify=verify)


def map_descriptor(descriptor: int, name: DisplayName, *, verify: bool) -> SnapshotContents:
    preamble = _parse_preamble(os.pread(descriptor, _PREAMBLE_SIZE, 0), os.fstat(descriptor).st_size, name)
    memory = mmap.mmap(descriptor, 0, access=mmap.ACCESS_READ)
    if verify:
        _verify_checksums(memory, preamble, name)
    return _parse_contents(memory, preamble)


def is_snapshot(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC


def unreadable_error(path: DisplayName, error: OSError) -> SnapshotError:
    cause = error.strerror or error
    return SnapshotError(f"Cannot read the snapshot {path}: {cause}. `lvf build` makes one.")


def _parse_preamble(start: bytes, size: int, path: DisplayName) -> Preamble:
    if not start or not MAGIC.startswith(start[: len(MAGIC)]):
        raise SnapshotError(f"{path} is not a snapshot. Make one with `lvf build SOURCE -o FILE`.")
    if len(start) < _PREAMBLE_SIZE:
        raise _damaged_error(path, f"it is truncated to {size} bytes")
    preamble = Preamble(*_PREAMBLE_FIELDS.unpack_from(start))
    if preamble.version > FORMAT_VERSION:
        raise SnapshotError(
            f"{path} has format version {preamble.version}, which is newer than the version "
            f"{FORMAT_VERSION} that this release reads. Upgrade civic-lvf, or build it again."
        )
    if preamble.pack() != start:
        raise _damaged_error(path, "its first bytes fail their checksum")
    if size != preamble.file_size:
        change = "truncated" if size < preamble.file_size else "too long"
        raise _damaged_error(path, f"it is {change}, with {size:,} bytes of {preamble.file_size:,}")
    return preamble


def _verify_checksums(memory: mmap.mmap, preamble: Preamble, path: DisplayName) -> None:
    content, dates = memoryview(memory)[_PREAMBLE_SIZE : preamble.dates_start], memory[preamble.dates_start :]
    if hashlib.sha256(content).digest() != preamble.digest or zlib.crc32(dates) != preamble.dates_crc:
        raise _damaged_error(path, "its content fails its checksum, so it has been altered")


def _damaged_error(path: DisplayName, how: str) -> SnapshotError:
    return SnapshotError(f"The snapshot {path} is damaged: {how}. Copy it or build it again.")


def _parse_contents(memory: mmap.mmap, preamble: Preamble) -> SnapshotContents:
    header = msgpack.unpackb(memory[_PREAMBLE_SIZE : _PREAMBLE_SIZE + preamble.header_size])
    start = _PREAMBLE_SIZE + _align(preamble.header_size)
    view = memoryview(memory).toreadonly()
    columns = {
        name: np.frombuffer(view, dtype, size, start + offset)
        for name, (dtype, offset, size) in header.pop("columns").items()
    }
    packed = memory[preamble.dates_start :]
    dates = msgspec.msgpack.decode(packed, type=DataDates) if packed else DataDates(preamble.built)
    return SnapshotContents(preamble, header, columns, dates)
