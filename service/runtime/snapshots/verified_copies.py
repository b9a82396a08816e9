"""The service's own verified copy of a snapshot.

Workers map that, never the operator's file: copying over a mapped file would change answers or
kill the process. The master keeps the copy open, so a new worker has it even if the folder is cleared.
"""

import contextlib
import errno
import fcntl
import os
import shutil
import signal
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO, NamedTuple

from index.errors import InputError, SnapshotError
from index.snapshot import file_format
from index.snapshot.open_snapshot import Snapshot
from service.runtime.snapshots.shared_memory import SharedText

_FOLDER_PREFIX = "lvf-serve-"
_DISK_FULL_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class CopyRequest(NamedTuple):
    name: str  # of its copy
    source_name: str  # of the original, for messages
    snapshot_id: str | None
    fetch: Callable[[BinaryIO], None]


def request_file_copy(name: str, path: Path) -> CopyRequest:
    def fetch(into: BinaryIO) -> None:
        with path.open("rb") as original:
            shutil.copyfileobj(original, into, 2**20)

    return CopyRequest(name, str(path), None, fetch)


class VerifiedCopies:
    """Its folder is locked while the service lives, so that a later one may sweep it."""

    def __init__(self) -> None:
        try:
            _remove_abandoned_folders()
            self.folder = Path(tempfile.mkdtemp(prefix=_FOLDER_PREFIX))
            fcntl.flock(os.open(self.folder, os.O_RDONLY), fcntl.LOCK_SH)
            (self.folder / "in-use").touch()
        except OSError as error:
            raise InputError(
                f"Cannot make a temporary folder: {error.strerror}. TMPDIR says where."
            ) from None
        self._newest, self._master_pid = SharedText(), os.getpid()
        self._open_copy: tuple[str, int] | None = None  # a copy's name and its descriptor

    @property
    def newest_name(self) -> str:
        return self._newest.text

    def remove_folder(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def make_copy(self, wanted: CopyRequest) -> None:
        """Only one process at a time may call it."""
        partial = self.folder / "partial"
        try:
            self._ensure_own_folder()
            with partial.open("wb") as file:
                _fetch(wanted, file)
            found = file_format.map_snapshot(partial, verify=True, shown_as=wanted.source_name).preamble.id
            if wanted.snapshot_id not in (None, found):
                raise SnapshotError(
                    f"{wanted.source_name} holds the snapshot {found}, not {wanted.snapshot_id}. Publish it again."
                )
            partial.rename(self.folder / wanted.name)
        except OSError as error:
            raise InputError(
                f"Cannot copy {wanted.source_name} to {self.folder}: {error.strerror}. TMPDIR says where."
            ) from None
        finally:
            with contextlib.suppress(OSError):
                partial.unlink()
        self._newest.text = wanted.name
        with contextlib.suppress(OSError):
            for older in self.folder.glob("*.lvf"):
                if older.name != wanted.name:  # a worker that has it mapped keeps it until it lets go
                    older.unlink()

    def _ensure_own_folder(self) -> None:
        """It may have been cleared away, and then anyone could have made another of its name."""
        self.folder.mkdir(0o700, parents=True, exist_ok=True)
        if self.folder.lstat().st_uid != os.getuid() or self.folder.is_symlink():
            raise PermissionError(errno.EACCES, "it is another user's")

    def keep_newest_open(self) -> None:
        """Have the newest copy open, if it is still there. Otherwise the one that is held stays so."""
        name = self.newest_name
        if name and not (self._open_copy and self._open_copy[0] == name):
            with contextlib.suppress(OSError):
                self._ensure_own_folder()
                descriptor = os.open(self.folder / name, os.O_RDONLY)
                self.close()
                self._open_copy = name, descriptor

    def wake_master(self) -> None:
        """It would within a second, but the folder might be cleared first. SIGCHLD wakes it, and does no more."""
        if os.getppid() == self._master_pid:
            os.kill(self._master_pid, signal.SIGCHLD)

    def close(self) -> None:
        if self._open_copy:
            os.close(self._open_copy[1])
        self._open_copy = None

    def open_newest(self) -> tuple[str, Snapshot] | None:
        """The newest copy that can be had, and its name."""
        self.keep_newest_open()
        try:
            if self._open_copy is None:
                return None
            name, descriptor = self._open_copy
            return name, Snapshot(file_format.map_descriptor(descriptor, self.folder / name, verify=False))
        finally:
            self.close()


def _fetch(wanted: CopyRequest, into: BinaryIO) -> None:
    try:
        wanted.fetch(into)
    except OSError as error:
        if error.errno in _DISK_FULL_ERRORS:
            raise
        if isinstance(error, FileNotFoundError | IsADirectoryError):
            raise file_format.unreadable_error(wanted.source_name, error) from None
        raise InputError(
            f"Cannot read the snapshot {wanted.source_name}: {error.strerror or error}."
        ) from None


def _remove_abandoned_folders() -> None:
    """Remove the folders of services that were killed."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_FOLDER_PREFIX}*"):
        with contextlib.suppress(OSError):
            descriptor = os.open(folder, os.O_RDONLY | os.O_NOFOLLOW)
            try:
                if (folder / "in-use").exists() and os.fstat(descriptor).st_uid == os.getuid():
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    shutil.rmtree(folder)
            finally:
                os.close(descriptor)
