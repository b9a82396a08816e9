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
from index.snapshot import file_format
from index.snapshot.open_snapshot import Snapshot
from publishing.store import store_history
from publishing.store.http_backend import HttpBackend
from publishing.store.s3_backend import S3Backend
from publishing.store.storage_backends import SNAPSHOTS_FOLDER, FolderBackend, StorageBackend
from publishing.store.store_history import STORE_VERSION, StoredRefusal, StoreEvent, StorePointer

POINTER_FILE, LOG_FILE, REFUSAL_FILE = "current.json", "publications.log", "refusal.json"
_OWN_FILES = re.compile(r"current\.json|refusal\.json|snapshots|publications\.log|known\..*|lost\+found|\..*")
_ADDRESS = re.compile(r"([a-z][a-z0-9]+)://?(?=[^/]|\Z)", re.IGNORECASE)  # a Path makes one slash of two
_SNAPSHOT_FILE = re.compile(r"[0-9a-f]{16}\.lvf")


class DamagedPointerError(InputError):
    pass


class PointerState(NamedTuple):
    pointer: StorePointer | None
    tag: str | None  # of the pointer's file, if there is one
    problem: str = ""  # why the pointer had to be recovered


class _PointerVersion(msgspec.Struct):
    version: int


def is_store_location(location: Path | str) -> bool:
    return bool(_ADDRESS.match(str(location))) or Path(location).is_dir()


def _open_backend(location: str) -> StorageBackend:
    found = _ADDRESS.match(location)
    if not found:
        return FolderBackend(Path(location))
    scheme = found[1].lower()
    if scheme not in ("http", "https", "s3"):
        raise InputError(f"A store is a folder, or at http://, https:// or s3://, but not at {scheme}://.")
    return (S3Backend if scheme == "s3" else HttpBackend)(f"{scheme}://{location[found.end() :]}")


def snapshot_file(snapshot: str) -> str:
    return f"{SNAPSHOTS_FOLDER}/{snapshot}.lvf"


class Store:
    """Reading one. `Writer` changes it."""

    def __init__(self, location: Path | str) -> None:
        self.backend = _open_backend(str(location))
        self.name = self.backend.name

    def is_store(self) -> bool:
        """An empty folder is one too."""
        if not isinstance(self.backend, FolderBackend):
            return True
        names = [file.name for file in self.backend.path.iterdir()]
        return POINTER_FILE in names or LOG_FILE in names or all(map(_OWN_FILES.fullmatch, names))

    @contextlib.contextmanager
    def translate_read_errors(self, file: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"Cannot read {self.name}/{file}: {error.strerror or error}.") from None

    def _read(self, file: str) -> tuple[bytes, str | None]:
        with self.translate_read_errors(file), contextlib.suppress(FileNotFoundError):
            return self.backend.read(file)
        return b"", None

    def read_pointer(self) -> StorePointer | None:
        """The pointer as it stands."""
        text, tag = self._read(POINTER_FILE)
        return None if tag is None else self._decode_pointer(text)

    def _decode_pointer(self, text: bytes) -> StorePointer:
        try:
            if msgspec.json.decode(text, type=_PointerVersion).version > STORE_VERSION:
                raise InputError(f"The store {self.name} was written by a newer release. Upgrade civic-lvf.")
            pointer = msgspec.json.decode(text, type=StorePointer)
            if (pointer.snapshot, pointer.sequence) != (pointer.event.snapshot, pointer.event.sequence):
                raise ValueError("it contradicts itself")
        except (msgspec.DecodeError, ValueError) as error:
            raise DamagedPointerError(f"{self.name}/{POINTER_FILE} is damaged ({error}).") from None
        return pointer

    def read_state(self) -> PointerState:
        """The pointer, recovered from the log or from the files themselves if it is damaged, gone or out of date."""
        (text, tag), trouble = self._read(POINTER_FILE), f"{self.name}/{POINTER_FILE} is missing."
        pointer = None
        try:
            pointer = None if tag is None else self._decode_pointer(text)
        except DamagedPointerError as error:
            trouble = str(error)
        if pointer and isinstance(self.backend, HttpBackend):  # which need not give out the log
            return PointerState(pointer, tag)
        events = self.read_events()
        if pointer:
            if not events or events[-1].sequence <= pointer.sequence:
                return PointerState(pointer, tag)
            trouble = f"{self.name}/{POINTER_FILE} is older than the log."
        if recovered := self._recover_pointer(events):
            source = f"{LOG_FILE} names" if events else "The last file written is"
            return PointerState(
                recovered, tag, f"{trouble} {source} {recovered.snapshot}, which is taken to be current."
            )
        if tag is not None and self.backend.is_remote:
            raise DamagedPointerError(f"{trouble} Nothing else there says which snapshot is current.")
        return PointerState(None, tag)

    def read_events(self) -> list[StoreEvent]:
        return store_history.parse_events(self._read(LOG_FILE)[0])

    def list_snapshots(self) -> list[str] | None:
        """The snapshots that are there, the last written first. None if that cannot be known."""
        with self.translate_read_errors(SNAPSHOTS_FOLDER):
            names = self.backend.list_snapshot_files()
        return (
            None if names is None else [Path(name).stem for name in names if _SNAPSHOT_FILE.fullmatch(name)]
        )

    def _recover_pointer(self, events: list[StoreEvent]) -> StorePointer | None:
        files = self.list_snapshots()
        events = events or [
            StoreEvent(store_history.utc_timestamp(), "published", snapshot, 1)
            for snapshot in (files or [])[:1]
        ]
        if not events:
            return None
        pointer = reduce(store_history.apply_event, events[1:], store_history.apply_event(None, events[0]))
        if files is not None:
            unlogged = [each for each in files if each not in pointer.kept_snapshots]
            pointer.earlier = [each for each in (*pointer.earlier, *unlogged) if each in files]
            if not (pointer.baseline and pointer.baseline.snapshot in files):
                pointer.baseline = pointer.next_baseline = None
        return pointer

    def read_refusal(self) -> StoredRefusal | None:
        with contextlib.suppress(msgspec.DecodeError, ValueError):
            return msgspec.json.decode(self._read(REFUSAL_FILE)[0], type=StoredRefusal)
        return None

    def open(self, snapshot: str) -> Snapshot:
        """SnapshotError means that the file is damaged or gone, and another InputError that the store is out of reach."""
        name = f"{self.name}/{snapshot_file(snapshot)}"
        with self.translate_read_errors(snapshot_file(snapshot)):
            try:
                with self.backend.local_path(snapshot_file(snapshot)) as path:
                    found = Snapshot(file_format.read_snapshot(path, name))
            except FileNotFoundError:
                raise SnapshotError(f"The snapshot {name} is missing.") from None
        if found.id != snapshot:
            raise SnapshotError(f"{name} holds the snapshot {found.id}, not {snapshot}. Publish it again.")
        return found

    def open_first_intact(self, snapshots: Iterable[str]) -> tuple[Snapshot | None, dict[str, str]]:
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
    if not is_store_location(location):
        return Snapshot.open(Path(location))
    store = Store(location)
    pointer = store.read_state().pointer
    if pointer is None:
        what = "store" if store.backend.is_remote else "folder"
        raise InputError(
            f"{store.name} is a {what} with no published snapshot. Give a snapshot file, or `lvf publish` one."
        )
    return store.open(pointer.snapshot)
