"""What a store needs of the place where its files are, and a folder as one such place.

Every method raises OSError when the place fails, and FileNotFoundError for a file that is not there.
"""

import contextlib
import fcntl
import os
import shutil
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from index.atomic_files import sync_folder, write_atomically
from index.errors import InputError

CHUNK_BYTES = 2**20
SNAPSHOTS_FOLDER = "snapshots"


class StoredFile(NamedTuple):
    data: bytes
    tag: str  # names this version of the file


class WriteConflictError(Exception):
    """Another writer changed a file after this one had read it."""


class StorageBackend(ABC):
    name: str  # without any secret
    is_remote = True

    @abstractmethod
    def read(self, file: str) -> StoredFile: ...

    @abstractmethod
    def download(self, file: str, into: BinaryIO) -> None: ...

    def list_snapshot_files(self) -> list[str] | None:
        """The files' names, the last written first. None where they cannot be listed."""
        return None

    @contextlib.contextmanager
    def local_path(self, file: str) -> Iterator[Path]:
        """A file as one on this machine."""
        with tempfile.TemporaryDirectory(prefix="lvf-") as scratch:
            copy = Path(scratch, Path(file).name)
            with copy.open("wb") as into:
                self.download(file, into)
            yield copy


class WritableBackend(StorageBackend):
    @abstractmethod
    def begin_write(self) -> contextlib.AbstractContextManager[Path]:
        """A writer's turn, with the path at which it may prepare a snapshot."""

    @abstractmethod
    def put(self, file: str, prepared: Path) -> None: ...

    @abstractmethod
    def write(self, file: str, data: bytes) -> None: ...

    @abstractmethod
    def write_if_unchanged(self, file: str, data: bytes, tag: str | None) -> None:
        """Write a file only if it is still the version that was read; with no tag, only if there is none."""

    @abstractmethod
    def append_line(self, file: str, line: bytes) -> None: ...

    @abstractmethod
    def remove(self, file: str) -> None: ...


class FolderBackend(WritableBackend):
    """Writers take turns under a lock, which the kernel frees if one dies. So none is ever overtaken."""

    is_remote = False

    def __init__(self, path: Path) -> None:
        self.path, self.name = path, str(path)

    def read(self, file: str) -> StoredFile:
        return StoredFile((self.path / file).read_bytes(), "")

    def download(self, file: str, into: BinaryIO) -> None:
        with (self.path / file).open("rb") as source:
            shutil.copyfileobj(source, into, CHUNK_BYTES)

    def list_snapshot_files(self) -> list[str]:
        files = sorted((self.path / SNAPSHOTS_FOLDER).glob("*.lvf"), key=lambda file: -file.stat().st_mtime)
        return [file.name for file in files]

    @contextlib.contextmanager
    def local_path(self, file: str) -> Iterator[Path]:
        (self.path / file).stat()
        yield self.path / file

    @contextlib.contextmanager
    def begin_write(self) -> Iterator[Path]:
        incoming = self.path / SNAPSHOTS_FOLDER / "incoming.lvf"
        incoming.parent.mkdir(parents=True, exist_ok=True)
        with (self.path / ".lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            try:
                yield incoming
            finally:
                incoming.unlink(missing_ok=True)

    def put(self, file: str, prepared: Path) -> None:
        prepared.replace(self.path / file)
        sync_folder(prepared.parent)

    def write(self, file: str, data: bytes) -> None:
        try:
            with write_atomically(self.path / file) as written:
                written.write(data)
        except InputError as error:
            raise OSError(getattr(error.__cause__, "strerror", error)) from None

    def write_if_unchanged(self, file: str, data: bytes, tag: str | None) -> None:
        self.write(file, data)

    def append_line(self, file: str, line: bytes) -> None:
        with (self.path / file).open("a+b") as log:
            is_cut_short = log.tell() and os.pread(log.fileno(), 1, log.tell() - 1) != b"\n"
            log.write(b"\n" + line if is_cut_short else line)

    def remove(self, file: str) -> None:
        (self.path / file).unlink(missing_ok=True)
