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
from index.snapshot import container
from index.snapshot.views import Snapshot
from service.sharing import Note

_PREFIX = "lvf-serve-"
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Wanted(NamedTuple):
    name: str  # of its copy
    title: str  # of the original, for messages
    id: str | None
    fetch: Callable[[BinaryIO], None]


def of_a_file(name: str, path: Path) -> Wanted:
    def fetch(into: BinaryIO) -> None:
        with path.open("rb") as original:
            shutil.copyfileobj(original, into, 2**20)

    return Wanted(name, str(path), None, fetch)


class Copies:
    """Its folder is locked while the service lives, so that a later one may sweep it."""

    def __init__(self) -> None:
        try:
            _sweep()
            self.folder = Path(tempfile.mkdtemp(prefix=_PREFIX))
            fcntl.flock(os.open(self.folder, os.O_RDONLY), fcntl.LOCK_SH)
            (self.folder / "in-use").touch()
        except OSError as error:
            raise InputError(
                f"Cannot make a temporary folder: {error.strerror}. TMPDIR says where."
            ) from None
        self._newest, self._master = Note(), os.getpid()
        self._held: tuple[str, int] | None = None  # a copy's name and its descriptor

    @property
    def newest(self) -> str:
        return self._newest.text

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def make(self, wanted: Wanted) -> None:
        """Only one process at a time may call it."""
        partial = self.folder / "partial"
        try:
            self._be_sure_of_the_folder()
            with partial.open("wb") as file:
                _fetch(wanted, file)
            found = container.map_shared(partial, verify=True, shown_as=wanted.title).preamble.id
            if wanted.id not in (None, found):
                raise SnapshotError(
                    f"{wanted.title} holds the snapshot {found}, not {wanted.id}. Publish it again."
                )
            partial.rename(self.folder / wanted.name)
        except OSError as error:
            raise InputError(
                f"Cannot copy {wanted.title} to {self.folder}: {error.strerror}. TMPDIR says where."
            ) from None
        finally:
            with contextlib.suppress(OSError):
                partial.unlink()
        self._newest.text = wanted.name
        with contextlib.suppress(OSError):
            for older in self.folder.glob("*.lvf"):
                if older.name != wanted.name:  # a worker that has it mapped keeps it until it lets go
                    older.unlink()

    def _be_sure_of_the_folder(self) -> None:
        """It may have been cleared away, and then anyone could have made another of its name."""
        self.folder.mkdir(0o700, parents=True, exist_ok=True)
        if self.folder.lstat().st_uid != os.getuid() or self.folder.is_symlink():
            raise PermissionError(errno.EACCES, "it is another user's")

    def hold(self) -> None:
        """Have the newest copy open, if it is still there. Otherwise the one that is held stays so."""
        name = self.newest
        if name and not (self._held and self._held[0] == name):
            with contextlib.suppress(OSError):
                self._be_sure_of_the_folder()
                descriptor = os.open(self.folder / name, os.O_RDONLY)
                self.let_go()
                self._held = name, descriptor

    def ask_the_master_to_hold_it(self) -> None:
        """It would within a second, but the folder might be cleared first. SIGCHLD wakes it, and does no more."""
        if os.getppid() == self._master:
            os.kill(self._master, signal.SIGCHLD)

    def let_go(self) -> None:
        if self._held:
            os.close(self._held[1])
        self._held = None

    def open(self) -> tuple[str, Snapshot] | None:
        """The newest copy that can be had, and its name."""
        self.hold()
        try:
            if self._held is None:
                return None
            name, descriptor = self._held
            return name, Snapshot(container.map_open(descriptor, self.folder / name, verify=False))
        finally:
            self.let_go()


def _fetch(wanted: Wanted, into: BinaryIO) -> None:
    try:
        wanted.fetch(into)
    except OSError as error:
        if error.errno in _NO_ROOM:
            raise
        if isinstance(error, FileNotFoundError | IsADirectoryError):
            raise container.unreadable(wanted.title, error) from None
        raise InputError(f"Cannot read the snapshot {wanted.title}: {error.strerror or error}.") from None


def _sweep() -> None:
    """Remove the folders of services that were killed."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with contextlib.suppress(OSError):
            descriptor = os.open(folder, os.O_RDONLY | os.O_NOFOLLOW)
            try:
                if (folder / "in-use").exists() and os.fstat(descriptor).st_uid == os.getuid():
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    shutil.rmtree(folder)
            finally:
                os.close(descriptor)
