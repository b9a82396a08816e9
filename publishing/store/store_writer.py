"""Changing a store, one writer at a time."""

import contextlib
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import msgspec

from index.atomic_files import write_atomically
from index.errors import InputError
from index.snapshot import file_format
from index.snapshot.open_snapshot import Snapshot
from publishing.store import store_history
from publishing.store.storage_backends import CHUNK_BYTES, WritableBackend, WriteConflictError
from publishing.store.store_history import StoredRefusal, StoreEvent, StorePointer
from publishing.store.store_reader import LOG_FILE, POINTER_FILE, REFUSAL_FILE, Store, snapshot_file

MAX_WRITE_ATTEMPTS = 5
T = TypeVar("T")


def require_writable(store: Store) -> WritableBackend:
    if not isinstance(store.backend, WritableBackend):
        raise InputError(
            f"{store.name} can only be read. Give the folder that the web server gives out, or s3://."
        )
    return store.backend


def change_store(store: Store, change: Callable[["StoreWriter"], T]) -> T:
    """A change that another writer overtakes is made again from the start, against what that one left."""
    shelf = require_writable(store)
    try:
        for _ in range(MAX_WRITE_ATTEMPTS):
            with contextlib.suppress(WriteConflictError), shelf.begin_write() as incoming:
                return change(StoreWriter(store, incoming))
    except OSError as error:
        raise InputError(f"Cannot write to the store {store.name}: {error.strerror or error}.") from None
    raise InputError(f"Other publishers kept changing {store.name}, so nothing was done. Try again.")


class StoreWriter:
    def __init__(self, store: Store, incoming: Path) -> None:
        self.store, self.incoming, self._backend = store, incoming, require_writable(store)
        self.pointer, self._tag, trouble = store.read_state()
        self.notes = [f"{trouble} The pointer has been written again."] if trouble else []
        if self.pointer and trouble:
            self._backend.write_if_unchanged(POINTER_FILE, _json_line(self.pointer), self._tag)
            self._tag = self._backend.read(POINTER_FILE).tag
            if store.read_pointer() != self.pointer:
                raise WriteConflictError
        if self.pointer and self.pointer.event not in store.read_events():  # the last writer was killed
            self._backend.append_line(LOG_FILE, _json_line(self.pointer.event))

    def copy_in(self, source: Path) -> Snapshot:
        """Copy a snapshot in and verify the copy, so that what is judged is what will be served."""
        try:
            original = source.open("rb")
        except OSError as error:
            raise file_format.unreadable_error(source, error) from None
        with original, write_atomically(self.incoming) as copy:
            shutil.copyfileobj(original, copy, CHUNK_BYTES)
        return Snapshot(file_format.read_snapshot(self.incoming, source))

    def make_current(self, event: StoreEvent, keep: int) -> StoreEvent:
        """Publish the snapshot at `incoming`, and keep `keep` that can be rolled back to or through."""
        self._backend.put(snapshot_file(event.snapshot), self.incoming)
        self._move_pointer(event, keep)
        if event.held_back:
            with contextlib.suppress(OSError):
                self._write_refusal(event)
        return event

    def refuse(self, event: StoreEvent) -> StoreEvent:
        event.previous = self.pointer.snapshot if self.pointer else None
        self._backend.append_line(LOG_FILE, _json_line(event))
        self._write_refusal(event)
        return event

    def roll_back(self) -> StoreEvent | None:
        """Go back to the last whole snapshot. None if there is none to go back to."""
        if self.pointer is None:
            raise InputError(f"{self.store.name} is not a store with a published snapshot.")
        target, skipped = self.store.open_first_intact(self.pointer.earlier)
        self.notes += [f"Skipped {snapshot}. {message}" for snapshot, message in skipped.items()]
        if target is None:
            return None
        damaged = [*skipped, *self.store.open_first_intact([self.pointer.snapshot])[1]]
        event = StoreEvent(store_history.utc_timestamp(), "rolled_back", target.id, damaged=damaged)
        self._move_pointer(event, keep=None)
        return event

    def _move_pointer(self, event: StoreEvent, keep: int | None) -> None:
        before = self.pointer
        event.sequence, event.previous = (before.sequence + 1, before.snapshot) if before else (1, None)
        pointer = store_history.apply_event(before, event)
        pointer.earlier = pointer.earlier[: keep - 1] if keep else pointer.earlier
        self._backend.write_if_unchanged(POINTER_FILE, _json_line(pointer), self._tag)
        self.pointer = pointer
        with contextlib.suppress(
            OSError, InputError
        ):  # it is current now, and the next writer completes this
            self._backend.append_line(LOG_FILE, _json_line(event))
            if keep:
                self._prune_snapshots(before)

    def _prune_snapshots(self, before: StorePointer | None) -> None:
        """A file that was never published is left, since another writer may be about to point at it."""
        published = {event.snapshot for event in self.store.read_events()} | (
            before.kept_snapshots if before else set()
        )
        files, pointer = self.store.list_snapshots() or [], self.store.read_pointer()
        for snapshot in published.intersection(files) - pointer.kept_snapshots if pointer else ():
            self._backend.remove(snapshot_file(snapshot))

    def _write_refusal(self, event: StoreEvent) -> None:
        sequence = self.pointer.sequence if self.pointer else 0
        self._backend.write(
            REFUSAL_FILE,
            _json_line(StoredRefusal(event.time, event.snapshot, event.reasons, event.held_back, sequence)),
        )


def _json_line(value: object) -> bytes:
    return msgspec.json.encode(value) + b"\n"
