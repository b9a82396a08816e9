"""The store: snapshots, with an atomic pointer to the current one.

    current.json       the pointer, which also lists the snapshots that are kept
    snapshots/ID.lvf   never changed in place
    publications.log   a line of JSON for each publication, refusal and rollback
    refusal.json       the last refusal, for the services to report

A snapshot is whole and on disk before the pointer names it, and is removed only once the pointer
no longer does, so the store is whole whenever its writer is killed.
"""

import contextlib
import re
from collections.abc import Iterable, Iterator
from functools import reduce
from pathlib import Path
from typing import NamedTuple

import msgspec

from index.errors import InputError, SnapshotError
from index.snapshot import container
from index.snapshot.views import Snapshot
from publishing.storing import history
from publishing.storing.bucket import Bucket
from publishing.storing.history import STORE_VERSION, Event, Pointer, Refusal
from publishing.storing.shelves import SNAPSHOTS, Folder, Shelf
from publishing.storing.web import WebServer

POINTER, LOG, REFUSAL = "current.json", "publications.log", "refusal.json"
_OWN_FILES = re.compile(r"current\.json|refusal\.json|snapshots|publications\.log|known\..*|lost\+found|\..*")
_ADDRESS = re.compile(r"([a-z][a-z0-9]+)://?(?=[^/]|\Z)", re.IGNORECASE)  # a Path makes one slash of two
_SNAPSHOT_FILE = re.compile(r"[0-9a-f]{16}\.lvf")


class DamagedPointerError(InputError):
    pass


class State(NamedTuple):
    pointer: Pointer | None
    tag: str | None  # of the pointer's file, if there is one
    trouble: str = ""  # why the pointer had to be recovered


class _Versioned(msgspec.Struct):
    version: int


def is_a_store_address(location: Path | str) -> bool:
    return bool(_ADDRESS.match(str(location))) or Path(location).is_dir()


def _shelf_at(location: str) -> Shelf:
    found = _ADDRESS.match(location)
    if not found:
        return Folder(Path(location))
    scheme = found[1].lower()
    if scheme not in ("http", "https", "s3"):
        raise InputError(f"A store is a folder, or at http://, https:// or s3://, but not at {scheme}://.")
    return (Bucket if scheme == "s3" else WebServer)(f"{scheme}://{location[found.end() :]}")


def file_of(snapshot: str) -> str:
    return f"{SNAPSHOTS}/{snapshot}.lvf"


class Store:
    """Reading one. `Writer` changes it."""

    def __init__(self, location: Path | str) -> None:
        self.shelf = _shelf_at(str(location))
        self.name = self.shelf.name

    def is_a_store(self) -> bool:
        """An empty folder is one too."""
        if not isinstance(self.shelf, Folder):
            return True
        names = [file.name for file in self.shelf.path.iterdir()]
        return POINTER in names or LOG in names or all(map(_OWN_FILES.fullmatch, names))

    @contextlib.contextmanager
    def reading(self, file: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"Cannot read {self.name}/{file}: {error.strerror or error}.") from None

    def _read(self, file: str) -> tuple[bytes, str | None]:
        with self.reading(file), contextlib.suppress(FileNotFoundError):
            return self.shelf.read(file)
        return b"", None

    def current(self) -> Pointer | None:
        """The pointer as it stands."""
        text, tag = self._read(POINTER)
        return None if tag is None else self._decoded(text)

    def _decoded(self, text: bytes) -> Pointer:
        try:
            if msgspec.json.decode(text, type=_Versioned).version > STORE_VERSION:
                raise InputError(f"The store {self.name} was written by a newer release. Upgrade civic-lvf.")
            pointer = msgspec.json.decode(text, type=Pointer)
            if (pointer.snapshot, pointer.sequence) != (pointer.event.snapshot, pointer.event.sequence):
                raise ValueError("it contradicts itself")
        except (msgspec.DecodeError, ValueError) as error:
            raise DamagedPointerError(f"{self.name}/{POINTER} is damaged ({error}).") from None
        return pointer

    def state(self) -> State:
        """The pointer, recovered from the log or from the files themselves if it is damaged, gone or out of date."""
        (text, tag), trouble = self._read(POINTER), f"{self.name}/{POINTER} is missing."
        pointer = None
        try:
            pointer = None if tag is None else self._decoded(text)
        except DamagedPointerError as error:
            trouble = str(error)
        if pointer and isinstance(self.shelf, WebServer):  # which need not give out the log
            return State(pointer, tag)
        events = self.events()
        if pointer:
            if not events or events[-1].sequence <= pointer.sequence:
                return State(pointer, tag)
            trouble = f"{self.name}/{POINTER} is older than the log."
        if recovered := self._recovered(events):
            source = f"{LOG} names" if events else "The last file written is"
            return State(
                recovered, tag, f"{trouble} {source} {recovered.snapshot}, which is taken to be current."
            )
        if tag is not None and self.shelf.is_remote:
            raise DamagedPointerError(f"{trouble} Nothing else there says which snapshot is current.")
        return State(None, tag)

    def events(self) -> list[Event]:
        return history.events_in(self._read(LOG)[0])

    def files(self) -> list[str] | None:
        """The snapshots that are there, the last written first. None if that cannot be known."""
        with self.reading(SNAPSHOTS):
            names = self.shelf.snapshots()
        return (
            None if names is None else [Path(name).stem for name in names if _SNAPSHOT_FILE.fullmatch(name)]
        )

    def _recovered(self, events: list[Event]) -> Pointer | None:
        files = self.files()
        events = events or [Event(history.now(), "published", snapshot, 1) for snapshot in (files or [])[:1]]
        if not events:
            return None
        pointer = reduce(history.after, events[1:], history.after(None, events[0]))
        if files is not None:
            unlogged = [each for each in files if each not in pointer.listed]
            pointer.earlier = [each for each in (*pointer.earlier, *unlogged) if each in files]
            if not (pointer.baseline and pointer.baseline.snapshot in files):
                pointer.baseline = pointer.next_baseline = None
        return pointer

    def refusal(self) -> Refusal | None:
        with contextlib.suppress(msgspec.DecodeError, ValueError):
            return msgspec.json.decode(self._read(REFUSAL)[0], type=Refusal)
        return None

    def open(self, snapshot: str) -> Snapshot:
        """SnapshotError means that the file is damaged or gone, and another InputError that the store is out of reach."""
        name = f"{self.name}/{file_of(snapshot)}"
        with self.reading(file_of(snapshot)):
            try:
                with self.shelf.at_hand(file_of(snapshot)) as path:
                    found = Snapshot(container.read(path, name))
            except FileNotFoundError:
                raise SnapshotError(f"The snapshot {name} is missing.") from None
        if found.id != snapshot:
            raise SnapshotError(f"{name} holds the snapshot {found.id}, not {snapshot}. Publish it again.")
        return found

    def first_whole(self, snapshots: Iterable[str]) -> tuple[Snapshot | None, dict[str, str]]:
        """The first that opens, and what is wrong with each one before it."""
        damage: dict[str, str] = {}
        for snapshot in snapshots:
            try:
                return self.open(snapshot), damage
            except SnapshotError as error:
                damage[snapshot] = str(error)
        return None, damage


def open_snapshot(location: Path | str) -> Snapshot:
    """A snapshot, or a store's current one."""
    if not is_a_store_address(location):
        return Snapshot.open(Path(location))
    store = Store(location)
    pointer = store.state().pointer
    if pointer is None:
        what = "store" if store.shelf.is_remote else "folder"
        raise InputError(
            f"{store.name} is a {what} with no published snapshot. Give a snapshot file, or `lvf publish` one."
        )
    return store.open(pointer.snapshot)
