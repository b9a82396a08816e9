"""The service's own verified copy of a snapshot.

Workers map this copy and never the operator's file, because copying over a mapped file would change answers
or kill the process. The master keeps the copy open, so a new worker has it even if the folder has been
cleared.
"""

import contextlib
import errno
import os
import shutil
import signal
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO, NamedTuple

from index.errors import InputError, SnapshotError
from index.snapshot import file_format
from index.snapshot.open_snapshot import Snapshot
from service.runtime.snapshots.private_folders import is_own_folder, make_private_folder
from service.runtime.snapshots.shared_memory import SharedText

_READ_BINARY = os.O_RDONLY | getattr(os, "O_BINARY", 0)
_DISK_FULL_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class CopyRequest(NamedTuple):
    """A snapshot to copy. `fetch` writes its bytes to a file."""

    name: str  # the copy's file name
    source_name: str  # where the original is, for messages
    snapshot_id: str | None  # the id that the copy must have, if that is known
    fetch: Callable[[BinaryIO], None]


def request_file_copy(name: str, path: Path) -> CopyRequest:
    """Return a request to copy a local snapshot file under the given name."""

    def fetch(into: BinaryIO) -> None:
        with path.open("rb") as original:
            shutil.copyfileobj(original, into, 2**20)

    return CopyRequest(name, str(path), None, fetch)


class VerifiedCopies:
    """A temporary folder that holds the newest verified copy. Create this before the fork."""

    def __init__(self) -> None:
        try:
            self.folder = make_private_folder()
        except OSError as error:
            raise InputError(
                f"Cannot make a temporary folder: {error.strerror}. Set TMPDIR to a writable folder with free space."
            ) from None
        self._newest, self._master_pid = SharedText(), os.getpid()
        self._open_copy: tuple[str, int] | None = None  # a copy's name and its descriptor

    @property
    def newest_name(self) -> str:
        """The file name of the newest copy that any process has made, or blank."""
        return self._newest.text

    def remove_folder(self) -> None:
        """Delete the folder and its copies."""
        shutil.rmtree(self.folder, ignore_errors=True)

    def make_copy(self, request: CopyRequest) -> None:
        """Fetch and verify a snapshot, make it the newest copy, and delete the older ones.

        Only one process at a time may call this.
        """
        partial = self.folder / "partial"
        try:
            self._ensure_own_folder()
            with partial.open("wb") as file:
                _fetch(request, file)
            actual_id = file_format.map_snapshot(
                partial, verify=True, shown_as=request.source_name
            ).preamble.id
            if request.snapshot_id not in (None, actual_id):
                raise SnapshotError(
                    f"{request.source_name} holds the snapshot {actual_id}, not {request.snapshot_id}. Publish it again."
                )
            partial.replace(self.folder / request.name)
        except OSError as error:
            raise InputError(
                f"Cannot copy {request.source_name} to {self.folder}: {error.strerror}. Set TMPDIR to a writable folder with free space."
            ) from None
        finally:
            with contextlib.suppress(OSError):
                partial.unlink()
        self._newest.text = request.name
        with contextlib.suppress(OSError):
            self._remove_older_copies()

    def _remove_older_copies(self) -> None:
        """Delete all but the newest copy. A worker that has one mapped can still read it.

        Windows refuses to delete a mapped file, which then goes with the next copy.
        """
        for copy in self.folder.glob("*.lvf"):
            if copy.name != self.newest_name:
                with contextlib.suppress(OSError):
                    copy.unlink()

    def _ensure_own_folder(self) -> None:
        """Create the folder again if it has been cleared away, and check that it is still ours.

        Once it was gone, anyone could have made another folder with its name.
        """
        self.folder.mkdir(0o700, parents=True, exist_ok=True)
        if not is_own_folder(self.folder):
            raise PermissionError(errno.EACCES, "the folder belongs to another user")

    def keep_newest_open(self) -> None:
        """Open a descriptor of the newest copy. If that file is gone, keep the copy that is already open."""
        name = self.newest_name
        if name and not (self._open_copy and self._open_copy[0] == name):
            with contextlib.suppress(OSError):
                self._ensure_own_folder()
                descriptor = os.open(self.folder / name, _READ_BINARY)
                self.close()
                self._open_copy = name, descriptor

    def wake_master(self) -> None:
        """Wake the master so that it opens the newest copy now.

        It would do so within a second, but the folder might be cleared first. SIGCHLD has no other effect on
        it.
        """
        if os.getppid() == self._master_pid:
            os.kill(self._master_pid, signal.SIGCHLD)

    def close(self) -> None:
        """Close this process's descriptor of a copy, if it has one."""
        if self._open_copy:
            os.close(self._open_copy[1])
        self._open_copy = None

    def open_newest(self) -> tuple[str, Snapshot] | None:
        """Return the name and snapshot of the newest copy that can be opened, or None if there is none."""
        self.keep_newest_open()
        try:
            if self._open_copy is None:
                return None
            name, descriptor = self._open_copy
            return name, Snapshot(file_format.map_descriptor(descriptor, self.folder / name, verify=False))
        finally:
            self.close()


def _fetch(request: CopyRequest, into: BinaryIO) -> None:
    """Fetch a snapshot. A read error becomes an InputError, but a full disk stays an OSError."""
    try:
        request.fetch(into)
    except OSError as error:
        if error.errno in _DISK_FULL_ERRORS:
            raise
        if isinstance(error, FileNotFoundError | IsADirectoryError):
            raise file_format.unreadable_error(request.source_name, error) from None
        raise InputError(
            f"Cannot read the snapshot {request.source_name}: {error.strerror or error}."
        ) from None
