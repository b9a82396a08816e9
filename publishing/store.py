"""The store: a folder of snapshots, with an atomic pointer to the current one.

    current.json       the pointer, which also lists the snapshots to roll back to
    snapshots/ID.lvf   immutable
    publications.log   a line of JSON for each publication, refusal and rollback

A snapshot is whole and on disk before the pointer names it, and is removed only once the pointer
no longer does, so the store is whole whenever its writer is killed.
"""

import contextlib
import fcntl
import os
import re
import shutil
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import msgspec

from index.errors import InputError
from index.files import replacing, sync_folder
from index.snapshot import container
from index.snapshot.views import Snapshot

STORE_VERSION = 1
DEFAULT_KEEP = 7
_OWN_FILES = re.compile(r"current\.json|snapshots|publications\.log|known\..*|lost\+found|\..*")

SnapshotId = Annotated[str, msgspec.Meta(pattern=r"^[0-9a-f]{16}\Z")]


class Event(msgspec.Struct, omit_defaults=True):
    time: str
    action: str  # published, refused or rolled_back
    snapshot: str
    sequence: int = 0
    previous: str | None = None
    forced: bool = False
    reasons: list[str] = []


class Pointer(msgspec.Struct):
    version: int
    snapshot: SnapshotId
    sequence: int  # rises with every change, so that a reader sees each one
    earlier: list[SnapshotId]  # newest first
    event: Event


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._pointer, self._log = folder / "current.json", folder / "publications.log"

    def path_of(self, snapshot: str) -> Path:
        return self.folder / "snapshots" / f"{snapshot}.lvf"

    def current(self) -> Pointer | None:
        try:
            text = self._pointer.read_bytes()
            if msgspec.json.decode(text, type=_Versioned).version > STORE_VERSION:
                raise InputError(
                    f"The store {self.folder} was written by a newer release. Upgrade civic-lvf."
                )
            return msgspec.json.decode(text, type=Pointer)
        except FileNotFoundError:
            return None
        except (OSError, msgspec.DecodeError) as error:
            raise InputError(f"Cannot read {self._pointer}: {error}. Remove it, and publish again.") from None

    def is_a_store(self) -> bool:
        """An empty folder is one too."""
        return self._pointer.exists() or all(
            _OWN_FILES.fullmatch(file.name) for file in self.folder.iterdir()
        )

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """One writer at a time. The kernel frees the lock of one that dies."""
        try:
            (self.folder / "snapshots").mkdir(parents=True, exist_ok=True)
            with (self.folder / ".lock").open("a") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                self._finish_last_change()
                try:
                    yield
                finally:
                    self._remove_unlisted()
        except OSError as error:
            raise InputError(f"Cannot write to the store {self.folder}: {error.strerror or error}.") from None

    def take_in(self, source: Path) -> Snapshot:
        """Copy a snapshot in and verify the copy, so that what is judged is what will be served."""
        try:
            original = source.open("rb")
        except OSError as error:
            raise container.unreadable(source, error) from None
        with original, replacing(self._incoming) as copy:
            shutil.copyfileobj(original, copy, 2**20)
        return Snapshot(container.map_shared(self._incoming, verify=True, shown_as=source))

    def make_current(self, snapshot: Snapshot, keep: int, *, forced: bool, reasons: list[str]) -> Event:
        """Publish the snapshot that was taken in, and keep `keep` in all."""
        before = self.current()
        self._incoming.replace(self.path_of(snapshot.id))
        sync_folder(self._incoming.parent)
        earlier = [before.snapshot, *before.earlier] if before else []
        earlier = [other for other in earlier if other != snapshot.id][: keep - 1]
        return self._point_at(
            snapshot.id, earlier, Event(_now(), "published", snapshot.id, forced=forced, reasons=reasons)
        )

    def refuse(self, snapshot: Snapshot, reasons: list[str]) -> Event:
        before = self.current()
        event = Event(
            _now(), "refused", snapshot.id, previous=before.snapshot if before else None, reasons=reasons
        )
        self._append(event)
        return event

    def roll_back(self) -> Event | None:
        """Go back one. None if there is none to go back to."""
        before = self.current()
        if before is None or not before.earlier:
            return None
        target, *earlier = before.earlier
        container.read(self.path_of(target))
        return self._point_at(target, earlier, Event(_now(), "rolled_back", target))

    @property
    def _incoming(self) -> Path:
        return self.path_of("incoming")

    def _point_at(self, snapshot: str, earlier: list[str], event: Event) -> Event:
        before = self.current()
        event.sequence, event.previous = (before.sequence + 1, before.snapshot) if before else (1, None)
        with replacing(self._pointer) as file:
            file.write(
                msgspec.json.encode(Pointer(STORE_VERSION, snapshot, event.sequence, earlier, event)) + b"\n"
            )
        with contextlib.suppress(OSError):  # it is current now; the next writer completes the log
            self._append(event)
        return event

    def _append(self, event: Event) -> None:
        with self._log.open("a+b") as log:
            cut_short = log.tell() and os.pread(log.fileno(), 1, log.tell() - 1) != b"\n"
            log.write(b"\n" * bool(cut_short) + msgspec.json.encode(event) + b"\n")

    def _finish_last_change(self) -> None:
        pointer = self.current()
        if pointer and not (
            self._log.exists() and msgspec.json.encode(pointer.event) in self._log.read_bytes()
        ):
            self._append(pointer.event)

    def _remove_unlisted(self) -> None:
        pointer = self.current()
        listed = {pointer.snapshot, *pointer.earlier} if pointer else set()
        for file in self._incoming.parent.glob("*.lvf"):
            if file == self._incoming or (
                pointer and re.fullmatch("[0-9a-f]{16}", file.stem) and file.stem not in listed
            ):
                file.unlink()


class _Versioned(msgspec.Struct):
    version: int


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def snapshot_path(path: Path) -> Path:
    """A snapshot's own path, or that of a store's current one."""
    if not path.is_dir():
        return path
    pointer = Store(path).current()
    if pointer is None:
        raise InputError(
            f"{path} is a folder with no published snapshot. Give a snapshot file, or `lvf publish` one."
        )
    return Store(path).path_of(pointer.snapshot)
