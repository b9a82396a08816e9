"""Read a store: its pointer, its log and its snapshots."""

import contextlib
import re
from collections.abc import Iterable, Iterator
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

POINTER_FILE = "current.json"
LOG_FILE = "publications.log"
REFUSAL_FILE = "refusal.json"

# What a folder may contain before anything is published to it, and still be a store.
_OWN_FILES = re.compile(r"current\.json|refusal\.json|snapshots|publications\.log|known\..*|lost\+found|\..*")
# One slash is enough after the scheme, since `Path` collapses two into one.
_URL_SCHEME = re.compile(r"([a-z][a-z0-9]+)://?(?=[^/]|\Z)", re.IGNORECASE)
_SNAPSHOT_FILE = re.compile(r"[0-9a-f]{16}\.lvf")


class DamagedPointerError(InputError):
    """current.json cannot be understood."""


class PointerState(NamedTuple):
    """A store's pointer, and how it was obtained."""

    pointer: StorePointer | None
    tag: str | None  # the version of the pointer's file, or None if there is no such file
    problem: str = ""  # why the pointer had to be recovered


class _PointerVersion(msgspec.Struct):
    """The one field of a pointer that every release can read."""

    version: int


def is_store_location(location: Path | str) -> bool:
    """Return whether a location is a URL or a folder, as opposed to a snapshot file."""
    return bool(_URL_SCHEME.match(str(location))) or Path(location).is_dir()


def _open_backend(location: str) -> StorageBackend:
    match = _URL_SCHEME.match(location)
    if not match:
        if Path(location).is_file():
            raise InputError(
                f"{location} is a file, but a store is a folder. Check the order of the command's arguments."
            )
        return FolderBackend(Path(location))
    scheme = match[1].lower()
    url = f"{scheme}://{location[match.end() :]}"
    if scheme == "s3":
        return S3Backend(url)
    if scheme in ("http", "https"):
        return HttpBackend(url)
    raise InputError(
        f"A store cannot be at {scheme}://. Give a folder, or a URL that starts with http://, https:// or s3://."
    )


def snapshot_file(snapshot: str) -> str:
    """Return the path of a snapshot within a store, given its id."""
    return f"{SNAPSHOTS_FOLDER}/{snapshot}.lvf"


class Store:
    """A store at a folder or a URL. This class only reads it; `StoreWriter` changes it."""

    def __init__(self, location: Path | str) -> None:
        self.backend = _open_backend(str(location))
        self.name = self.backend.name

    def is_store(self) -> bool:
        """Return false for a folder of other files.

        An empty folder is a store, and a URL is assumed to be one.
        """
        if not isinstance(self.backend, FolderBackend):
            return True
        names = [file.name for file in self.backend.path.iterdir()]
        return POINTER_FILE in names or LOG_FILE in names or self.has_only_own_files()

    def has_only_own_files(self) -> bool:
        """Return false for a folder that has anything besides a store's files."""
        files = self.backend.path.iterdir() if isinstance(self.backend, FolderBackend) else ()
        return all(_OWN_FILES.fullmatch(file.name) for file in files)

    @contextlib.contextmanager
    def translate_read_errors(self, file: str) -> Iterator[None]:
        """Turn a backend's OSError into an InputError that names the store and the file."""
        try:
            yield
        except OSError as error:
            raise InputError(f"Cannot read {self.name}/{file}: {error.strerror or error}.") from None

    def _read(self, file: str) -> tuple[bytes, str | None]:
        """Return a small file and its tag. A missing file is empty, and its tag is None."""
        with self.translate_read_errors(file), contextlib.suppress(FileNotFoundError):
            return self.backend.read(file)
        return b"", None

    def read_pointer(self) -> StorePointer | None:
        """Return the pointer as it is written, or None if there is none.

        A damaged one raises DamagedPointerError.
        """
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
        """Return the pointer. If it is missing, damaged or older than the log, rebuild it and say why."""
        text, tag = self._read(POINTER_FILE)
        pointer, problem = None, f"{self.name}/{POINTER_FILE} is missing."
        if tag is not None:
            try:
                pointer = self._decode_pointer(text)
            except DamagedPointerError as error:
                problem = str(error)
        if pointer and isinstance(self.backend, HttpBackend):  # a web server need not serve the log
            return PointerState(pointer, tag)
        events = self.read_events()
        if pointer:
            if not events or events[-1].sequence <= pointer.sequence:
                return PointerState(pointer, tag)
            problem = f"{self.name}/{POINTER_FILE} is older than the log."
        if recovered := self._recover_pointer(events):
            evidence = f"the last one in {LOG_FILE}" if events else "the newest snapshot file"
            return PointerState(
                recovered, tag, f"{problem} Using {recovered.snapshot}, {evidence}, as the current snapshot."
            )
        if tag is not None and self.backend.is_remote:
            raise DamagedPointerError(f"{problem} No other file in the store says which snapshot is current.")
        return PointerState(None, tag)

    def read_events(self) -> list[StoreEvent]:
        """Return the publications and rollbacks in the log, oldest first."""
        return store_history.parse_events(self._read(LOG_FILE)[0])

    def list_snapshots(self) -> list[str] | None:
        """Return the ids of the snapshot files, the last written first, or None if they cannot be listed."""
        with self.translate_read_errors(SNAPSHOTS_FOLDER):
            names = self.backend.list_snapshot_files()
        if names is None:
            return None
        return [Path(name).stem for name in names if _SNAPSHOT_FILE.fullmatch(name)]

    def _recover_pointer(self, events: list[StoreEvent]) -> StorePointer | None:
        """Rebuild the pointer from the log's events. With none, take the last file written as current."""
        stored = self.list_snapshots()
        if stored and not events:
            events = [StoreEvent(store_history.utc_timestamp(), "published", stored[0], sequence=1)]
        pointer = None
        for event in events:
            pointer = store_history.apply_event(pointer, event)
        if pointer and stored is not None:
            _match_to_files(pointer, stored)
        return pointer

    def read_refusal(self) -> StoredRefusal | None:
        """Return the last refusal, or None if there is none or its file is damaged."""
        with contextlib.suppress(msgspec.DecodeError, ValueError):
            return msgspec.json.decode(self._read(REFUSAL_FILE)[0], type=StoredRefusal)
        return None

    def open(self, snapshot_id: str, *, is_private: bool = True) -> Snapshot:
        """Open one of the store's snapshots, and verify it.

        SnapshotError means that the file is damaged or missing. Any other InputError means that the store
        cannot be reached. A copy that `is_private` is safe even from someone who writes over the store's file.
        """
        read = file_format.read_snapshot if is_private else file_format.read_unchanging_snapshot
        file = snapshot_file(snapshot_id)
        name = f"{self.name}/{file}"
        with self.translate_read_errors(file):
            try:
                with self.backend.local_path(file) as path:
                    snapshot = Snapshot(read(path, name))
            except FileNotFoundError:
                raise SnapshotError(f"The snapshot {name} is missing.") from None
        if snapshot.id != snapshot_id:
            raise SnapshotError(
                f"{name} holds the snapshot {snapshot.id}, not {snapshot_id}. Publish it again."
            )
        return snapshot

    def open_first_intact(self, snapshots: Iterable[str]) -> tuple[Snapshot | None, dict[str, str]]:
        """Return the first of some snapshots that opens, and what is wrong with each one before it.

        This is for a command that changes the store and then ends, so it makes no private copy of a large one.
        """
        damage: dict[str, str] = {}
        for snapshot in snapshots:
            try:
                return self.open(snapshot, is_private=False), damage
            except SnapshotError as error:
                damage[snapshot] = str(error)
        return None, damage


def _match_to_files(pointer: StorePointer, stored: list[str]) -> None:
    """Make a rebuilt pointer list the files that the log leaves out, and drop those that are gone."""
    unlogged = [snapshot for snapshot in stored if snapshot not in pointer.kept_snapshots]
    pointer.earlier = [snapshot for snapshot in pointer.earlier if snapshot in stored] + unlogged
    if not (pointer.baseline and pointer.baseline.snapshot in stored):
        pointer.baseline = pointer.next_baseline = None


def open_snapshot(location: Path | str) -> Snapshot:
    """Open a snapshot file, or the current snapshot of a store."""
    if not is_store_location(location):
        return Snapshot.open(Path(location))
    store = Store(location)
    pointer = store.read_state().pointer
    if pointer is None:
        noun = "store" if store.backend.is_remote else "folder"
        raise InputError(
            f"{store.name} is a {noun} with no published snapshot. Give a snapshot file, or publish to the store with `lvf reload`."
        )
    return store.open(pointer.snapshot)
