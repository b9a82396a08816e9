"""Reads and writes the snapshot file: a fixed-size preamble, a msgpack header, aligned columns, then the
data's dates.

The preamble holds the magic number, the format version, the lengths, the build time, a SHA-256 of the header
and the columns, and CRCs of the dates and of the preamble itself. The snapshot's id is the start of that
SHA-256, so it does not depend on any date or time.
"""

import contextlib
import hashlib
import mmap
import os
import shutil
import struct
import tempfile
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
_PREAMBLE_CRC = struct.Struct("<I")
_ALIGNMENT = 64
_ID_BYTES = 8
_CHUNK_BYTES = 2**24  # how much is copied or hashed at a time
MAX_BYTES_IN_MEMORY = 100_000_000  # a larger snapshot is mapped from a file

Columns = Mapping[str, NDArray[Any]]
DisplayName = Path | str  # what an error message calls a snapshot


class Preamble(NamedTuple):
    """The fields in the first bytes of the file, in order."""

    magic: bytes
    version: int
    header_size: int
    file_size: int
    built: int  # in epoch seconds
    digest: bytes
    built_microseconds: int = 0
    dates_size: int = 0
    dates_crc: int = 0

    @property
    def id(self) -> str:
        """The snapshot's id, as 16 hexadecimal digits."""
        return self.digest[:_ID_BYTES].hex()

    @property
    def dates_start(self) -> int:
        """The offset at which the columns end and the dates begin."""
        return self.file_size - self.dates_size

    def pack(self) -> bytes:
        """Return the preamble as it is stored, padded and with its CRC."""
        fields = _PREAMBLE_FIELDS.pack(*self).ljust(_PREAMBLE_SIZE - _PREAMBLE_CRC.size, b"\0")
        return fields + _PREAMBLE_CRC.pack(zlib.crc32(fields))


class SnapshotContents(NamedTuple):
    """The four parts of a snapshot file, and the mapping of that file if the columns are read from one."""

    preamble: Preamble
    header: dict[str, Any]
    columns: Columns
    dates: DataDates
    mapped_file: mmap.mmap | None = None


def _align(size: int) -> int:
    """Round a size up to a multiple of the alignment."""
    return size + -size % _ALIGNMENT


def write_snapshot(path: Path, header: Mapping[str, Any], columns: Columns, dates: DataDates) -> str:
    """Write a snapshot atomically, and return its id."""
    arrays = {name: np.ascontiguousarray(columns[name]) for name in sorted(columns)}
    packed_header = msgpack.packb({**header, "columns": _lay_out_columns(arrays)})
    pieces: list[bytes | memoryview] = []
    for section in (packed_header, *(array.reshape(-1).view(np.uint8).data for array in arrays.values())):
        padding = bytes(_align(len(section)) - len(section))
        pieces += [section, padding]
    with write_atomically(path) as file, ThreadPoolExecutor(1) as executor:
        digest = executor.submit(_hash_pieces, pieces)  # hash on another thread while this one writes
        file.writelines((bytes(_PREAMBLE_SIZE), *pieces))
        built, microseconds = divmod(int(time.time() * 1e6), 10**6)
        preamble = Preamble(
            MAGIC, FORMAT_VERSION, len(packed_header), file.tell(), built, digest.result(), microseconds
        )
        _write_dates_and_preamble(file, preamble, dates)
    return preamble.id


def _lay_out_columns(arrays: Columns) -> dict[str, list[str | int]]:
    """Return each column's type, its offset from the first column, and its length, for the header."""
    layout: dict[str, list[str | int]] = {}
    offset = 0
    for name, array in arrays.items():
        layout[name] = [array.dtype.str, offset, array.size]
        offset += _align(array.nbytes)
    return layout


def _hash_pieces(pieces: Iterable[bytes | memoryview]) -> bytes:
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(piece)
    return digest.digest()


def _write_dates_and_preamble(file: BinaryIO, preamble: Preamble, dates: DataDates) -> None:
    """Replace the end of the file with the dates, and then write a preamble that accounts for them."""
    packed = msgspec.msgpack.encode(dates)
    file.seek(preamble.dates_start)
    file.write(packed)
    size = file.truncate()
    file.seek(0)
    file.write(preamble._replace(file_size=size, dates_size=len(packed), dates_crc=zlib.crc32(packed)).pack())


def rewrite_dates(path: Path, dates: DataDates) -> None:
    """Change a snapshot's dates in place.

    Nobody else may be reading the file yet. Format 1 has no dates to change.
    """
    with path.open("r+b") as file:
        preamble = _parse_preamble(file.read(_PREAMBLE_SIZE), path.stat().st_size, path)
        if preamble.dates_size:
            _write_dates_and_preamble(file, preamble, dates)
            file.flush()
            os.fsync(file.fileno())


def make_in_memory_contents(header: Mapping[str, Any], columns: Columns) -> SnapshotContents:
    """Return a snapshot's contents without writing a file, so that a build can test it first.

    Its id is all zeros.
    """
    arrays = {name: np.ascontiguousarray(array).reshape(-1) for name, array in columns.items()}
    return SnapshotContents(
        Preamble(MAGIC, FORMAT_VERSION, 0, 0, 0, bytes(32)), dict(header), arrays, DataDates(0)
    )


def read_snapshot(path: Path, shown_as: DisplayName | None = None) -> SnapshotContents:
    """Make a private copy of a snapshot and verify it. The file may then be changed or deleted.

    A large one is copied to an unnamed temporary file, so that only the pages in use need to be in memory.
    """
    name = shown_as or path
    try:
        with path.open("rb", buffering=0) as file:
            preamble = _parse_preamble(file.read(_PREAMBLE_SIZE), os.fstat(file.fileno()).st_size, name)
            if preamble.file_size > MAX_BYTES_IN_MEMORY:
                # If the temporary folder is full or read-only, memory will do.
                with contextlib.suppress(OSError), tempfile.TemporaryFile(prefix="lvf-") as copy:
                    file.seek(0)
                    shutil.copyfileobj(file, copy, _CHUNK_BYTES)
                    copy.flush()
                    return map_descriptor(copy.fileno(), name, verify=True)
            memory = mmap.mmap(-1, preamble.file_size)
            view, filled = memoryview(memory), file.seek(_PREAMBLE_SIZE)
            while filled < len(view) and (count := file.readinto(view[filled:])):
                filled += count
    except OSError as error:
        raise unreadable_error(name, error) from error
    _verify_checksums(memory, preamble, name, is_mapped_file=False)
    return _parse_contents(memory, preamble)


def read_unchanging_snapshot(path: Path, shown_as: DisplayName | None = None) -> SnapshotContents:
    """Verify and open a snapshot that may be renamed or deleted, but that nobody will write over.

    A large one is mapped and not copied, except on Windows, which cannot rename or delete a mapped file.
    """
    with contextlib.suppress(OSError):  # `read_snapshot` explains it
        if os.name != "nt" and path.stat().st_size > MAX_BYTES_IN_MEMORY:
            return map_snapshot(path, verify=True, shown_as=shown_as)
    return read_snapshot(path, shown_as)


def map_snapshot(path: Path, *, verify: bool, shown_as: DisplayName | None = None) -> SnapshotContents:
    """Memory-map a snapshot, so that all processes share one copy. The file must never change afterward."""
    with path.open("rb") as file:
        return map_descriptor(file.fileno(), shown_as or path, verify=verify)


def map_descriptor(descriptor: int, name: DisplayName, *, verify: bool) -> SnapshotContents:
    """Memory-map a snapshot that is already open.

    Without `verify`, only its preamble and its size are checked.
    """
    size = os.fstat(descriptor).st_size
    if not size:  # an empty file cannot be mapped, so let the preamble's check refuse it first
        _parse_preamble(b"", size, name)
    memory = mmap.mmap(descriptor, 0, access=mmap.ACCESS_READ)
    preamble = _parse_preamble(memory[:_PREAMBLE_SIZE], size, name)
    if verify:
        _verify_checksums(memory, preamble, name, is_mapped_file=True)
    return _parse_contents(memory, preamble)._replace(mapped_file=memory)


def release_pages(mapped_file: mmap.mmap) -> None:
    """Stop holding a mapped file's pages. They stay in the system's file cache, and come back when read."""
    if hasattr(mmap, "MADV_DONTNEED"):  # Windows does not have it
        mapped_file.madvise(mmap.MADV_DONTNEED)


def is_snapshot(path: Path) -> bool:
    """Return whether a path is a file that starts with the magic number. Nothing else is checked."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC


def unreadable_error(path: DisplayName, error: OSError) -> SnapshotError:
    """Return the error to raise for a snapshot that the operating system could not read."""
    cause = error.strerror or error
    return SnapshotError(
        f"Cannot read the snapshot {path}: {cause}. Check the path, or make a snapshot with `lvf build`."
    )


def _parse_preamble(first_bytes: bytes, size: int, path: DisplayName) -> Preamble:
    """Return the preamble of a file of `size` bytes.

    Raise SnapshotError if the file is not a snapshot, or is damaged or too new.
    """
    if not first_bytes or not MAGIC.startswith(first_bytes[: len(MAGIC)]):
        raise SnapshotError(f"{path} is not a snapshot. Make one with `lvf build SOURCE -o FILE`.")
    if len(first_bytes) < _PREAMBLE_SIZE:
        raise _damaged_error(path, f"it is truncated to {size} bytes")
    preamble = Preamble(*_PREAMBLE_FIELDS.unpack_from(first_bytes))
    if preamble.version > FORMAT_VERSION:
        raise SnapshotError(
            f"{path} has format version {preamble.version}, which is newer than the version "
            f"{FORMAT_VERSION} that this release reads. Upgrade civic-lvf, or build it again."
        )
    if preamble.pack() != first_bytes:
        raise _damaged_error(path, "its first bytes fail their checksum")
    if size != preamble.file_size:
        problem = "truncated" if size < preamble.file_size else "too long"
        raise _damaged_error(path, f"it is {problem}, with {size:,} bytes of {preamble.file_size:,}")
    return preamble


def _verify_checksums(
    memory: mmap.mmap, preamble: Preamble, path: DisplayName, *, is_mapped_file: bool
) -> None:
    content, dates = memoryview(memory)[_PREAMBLE_SIZE : preamble.dates_start], memory[preamble.dates_start :]
    digest = hashlib.sha256()
    for start in range(0, len(content), _CHUNK_BYTES):
        digest.update(content[start : start + _CHUNK_BYTES])
        if is_mapped_file:
            release_pages(memory)
    if digest.digest() != preamble.digest or zlib.crc32(dates) != preamble.dates_crc:
        raise _damaged_error(path, "its content fails its checksum, so it has been altered")


def _damaged_error(path: DisplayName, problem: str) -> SnapshotError:
    return SnapshotError(
        f"The snapshot {path} is damaged: {problem}. Copy it again from its source, or rebuild it with `lvf build`."
    )


def _parse_contents(memory: mmap.mmap, preamble: Preamble) -> SnapshotContents:
    header = msgpack.unpackb(memory[_PREAMBLE_SIZE : _PREAMBLE_SIZE + preamble.header_size])
    start = _PREAMBLE_SIZE + _align(preamble.header_size)
    view = memoryview(memory).toreadonly()
    columns = {
        name: np.frombuffer(view, dtype, size, start + offset)
        for name, (dtype, offset, size) in header.pop("columns").items()
    }
    packed_dates = memory[preamble.dates_start :]  # empty in format 1
    dates = (
        msgspec.msgpack.decode(packed_dates, type=DataDates) if packed_dates else DataDates(preamble.built)
    )
    return SnapshotContents(preamble, header, columns, dates)
