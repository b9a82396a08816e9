"""The interface to the place where a store's files are kept, and the backend for a local folder.

Every method raises OSError if the backend fails, and FileNotFoundError for a file that is missing.
"""

import contextlib
import shutil
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from index.atomic_files import lock_file, replace_file, write_atomically
from index.errors import InputError

CHUNK_BYTES = 2**20
SNAPSHOTS_FOLDER = "snapshots"


class StoredFile(NamedTuple):
    """The content of a small file, as it was when it was read."""

    data: bytes
    tag: str  # identifies this version of the file, for `write_if_unchanged`


class WriteConflictError(Exception):
    """Another writer changed a file after this one had read it."""


class StorageBackend(ABC):
    """Reads a store's files. Each `file` is a path relative to the store."""

    name: str  # for messages, so it has no password or key
    is_remote = True

    @abstractmethod
    def read(self, file: str) -> StoredFile:
        """Return the whole of a small file."""

    @abstractmethod
    def download(self, file: str, into: BinaryIO) -> None:
        """Copy a file of any size into an open file."""

    def list_snapshot_files(self) -> list[str] | None:
        """Return the snapshots' file names, the last written first, or None if they cannot be listed."""
        return None

    @contextlib.contextmanager
    def local_path(self, file: str) -> Iterator[Path]:
        """Yield a local path to a file, which is valid until the block ends. A remote file is downloaded."""
        with tempfile.TemporaryDirectory(prefix="lvf-") as scratch:
            copy = Path(scratch, Path(file).name)
            with copy.open("wb") as into:
                self.download(file, into)
            yield copy


class WritableBackend(StorageBackend):
    """A backend that can be published to."""

    @abstractmethod
    def begin_write(self) -> contextlib.AbstractContextManager[Path]:
        """Return a context for one change to the store.

        It yields a local path at which to prepare a snapshot.
        """

    @abstractmethod
    def put(self, file: str, prepared: Path) -> None:
        """Store the snapshot that was prepared at a local path. The local file may be gone afterward."""

    @abstractmethod
    def write(self, file: str, data: bytes) -> None:
        """Write a small file atomically."""

    @abstractmethod
    def write_if_unchanged(self, file: str, data: bytes, tag: str | None) -> None:
        """Write a small file if it is still the version that `tag` names, or else raise WriteConflictError.

        With no tag, the file must not exist yet.
        """

    @abstractmethod
    def append_line(self, file: str, line: bytes) -> None:
        """Append a line, which must end in a newline, to a log."""

    @abstractmethod
    def remove(self, file: str) -> None:
        """Remove a file, if it exists."""


class FolderBackend(WritableBackend):
    """A store in a local folder.

    Writers take turns under a lock, which the system frees if one of them dies.
    """

    is_remote = False

    def __init__(self, path: Path) -> None:
        self.path = path
        self.name = str(path)

    def read(self, file: str) -> StoredFile:
        """Return a file's content. Its tag is blank, since writers under the lock cannot conflict."""
        return StoredFile((self.path / file).read_bytes(), "")

    def download(self, file: str, into: BinaryIO) -> None:
        """Copy a file into an open file."""
        with (self.path / file).open("rb") as source:
            shutil.copyfileobj(source, into, CHUNK_BYTES)

    def list_snapshot_files(self) -> list[str]:
        """Return the snapshots' file names, the last written first."""
        files = sorted((self.path / SNAPSHOTS_FOLDER).glob("*.lvf"), key=lambda file: -file.stat().st_mtime)
        return [file.name for file in files]

    @contextlib.contextmanager
    def local_path(self, file: str) -> Iterator[Path]:
        """Yield the file's own path, with no copying."""
        (self.path / file).stat()  # raises FileNotFoundError if it is missing
        yield self.path / file

    @contextlib.contextmanager
    def begin_write(self) -> Iterator[Path]:
        """Wait for the lock, and yield a path beside the snapshots, so that `put` needs only a rename."""
        incoming = self.path / SNAPSHOTS_FOLDER / "incoming.lvf"
        incoming.parent.mkdir(parents=True, exist_ok=True)
        with lock_file(self.path / ".lock"):
            try:
                yield incoming
            finally:
                incoming.unlink(missing_ok=True)

    def put(self, file: str, prepared: Path) -> None:
        """Rename a prepared snapshot into place, and flush the rename to disk."""
        replace_file(prepared, self.path / file)

    def write(self, file: str, data: bytes) -> None:
        """Write a file atomically. A failure is an OSError, as it is from every backend."""
        try:
            with write_atomically(self.path / file) as output:
                output.write(data)
        except InputError as error:
            raise OSError(getattr(error.__cause__, "strerror", error)) from None

    def write_if_unchanged(self, file: str, data: bytes, tag: str | None) -> None:
        """Write a file. No other writer can have changed it, since this one holds the lock."""
        self.write(file, data)

    def append_line(self, file: str, line: bytes) -> None:
        """Append a line. If a killed writer left the last line unfinished, end that one first."""
        with (self.path / file).open("a+b") as log:
            log.seek(max(log.tell() - 1, 0))
            is_cut_short = log.read() not in (b"", b"\n")
            log.write(b"\n" + line if is_cut_short else line)

    def remove(self, file: str) -> None:
        """Remove a file, if it exists."""
        (self.path / file).unlink(missing_ok=True)
