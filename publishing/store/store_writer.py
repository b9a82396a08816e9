"""Change a store: publish a snapshot, record a refusal, or roll back."""

import contextlib
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import msgspec

from index.atomic_files import write_atomically
from index.errors import InputError, describe_file_error
from index.snapshot import file_format
from index.snapshot.open_snapshot import Snapshot
from publishing.store import store_history
from publishing.store.storage_backends import CHUNK_BYTES, WritableBackend, WriteConflictError
from publishing.store.store_history import StoredRefusal, StoreEvent, StorePointer
from publishing.store.store_reader import LOG_FILE, POINTER_FILE, REFUSAL_FILE, Store, snapshot_file

MAX_WRITE_ATTEMPTS = 5
T = TypeVar("T")


class UnconfirmedWriteError(Exception):
    """Writing the pointer failed and so did reading it back, so the change may or may not have been made."""


def require_writable(store: Store) -> WritableBackend:
    """Return a store's backend, or raise InputError if it is read-only."""
    if not isinstance(store.backend, WritableBackend):
        raise InputError(
            f"{store.name} can only be read. To change this store, give the folder that the web server serves it from."
        )
    return store.backend


def change_store(store: Store, change: Callable[["StoreWriter"], T]) -> T:
    """Call `change` with a writer for the store, and return its result.

    If another writer changes the store first, `change` is called again, against what that writer left.
    """
    backend = require_writable(store)
    try:
        for _ in range(MAX_WRITE_ATTEMPTS):
            with contextlib.suppress(WriteConflictError), backend.begin_write() as incoming:
                return change(StoreWriter(store, incoming))
    except OSError as error:
        raise InputError(f"Cannot write to the store {store.name}: {describe_file_error(error)}") from None
    raise InputError(f"Other publishers kept changing {store.name}, so nothing was done. Try again.")


class StoreWriter:
    """Makes one change to a store. Get one from `change_store`.

    It starts by repairing a damaged pointer, and by completing the log if the last writer was killed.
    """

    def __init__(self, store: Store, incoming: Path) -> None:
        self.store = store
        self.incoming = incoming  # where the new snapshot is prepared
        self.notes: list[str] = []  # problems with the store, for the operator
        self._backend = require_writable(store)
        self.pointer, self._tag, problem = store.read_state()
        if self.pointer and problem:
            self._restore_pointer()
            self.notes.append(f"{problem} {POINTER_FILE} has been repaired.")
        if self.pointer and self.pointer.event not in store.read_events():  # the last writer was killed
            self._backend.append_line(LOG_FILE, _json_line(self.pointer.event))

    def _restore_pointer(self) -> None:
        """Write a pointer that had to be rebuilt, and learn its new tag."""
        self._backend.write_if_unchanged(POINTER_FILE, _json_line(self.pointer), self._tag)
        self._tag = self._backend.read(POINTER_FILE).tag
        if self.store.read_pointer() != self.pointer:  # then the tag may be that of another writer's pointer
            raise WriteConflictError

    def copy_in(self, source: Path) -> Snapshot:
        """Copy a snapshot to `incoming` and verify it, so that the gate checks what will be served."""
        try:
            original = source.open("rb")
        except OSError as error:
            raise file_format.unreadable_error(source, error) from None
        with original, write_atomically(self.incoming) as copy:
            shutil.copyfileobj(original, copy, CHUNK_BYTES)
        return Snapshot(file_format.read_unchanging_snapshot(self.incoming, source))

    def make_current(self, event: StoreEvent, keep: int | None) -> StoreEvent:
        """Publish the snapshot at `incoming`.

        The last `keep` snapshots, counting this one, are kept for rollbacks. None keeps them all.
        """
        self._backend.put(snapshot_file(event.snapshot), self.incoming)
        self._move_pointer(event, keep)
        if event.held_back:
            with contextlib.suppress(OSError):
                self._write_refusal(event)
        return event

    def refuse(self, event: StoreEvent) -> StoreEvent:
        """Log a refusal, and leave it where the services will report it."""
        event.previous = self.pointer.snapshot if self.pointer else None
        self._backend.append_line(LOG_FILE, _json_line(event))
        self._write_refusal(event)
        return event

    def roll_back(self, passed_over: Sequence[str] = ()) -> StoreEvent | None:
        """Make the newest intact earlier snapshot current, but none of `passed_over`. Return None if there is none."""
        if self.pointer is None:
            raise InputError(f"{self.store.name} is not a store with a published snapshot. Check its path.")
        candidates = [snapshot for snapshot in self.pointer.earlier if snapshot not in passed_over]
        target, skipped = self.store.open_first_intact(candidates)
        self.notes += [f"Skipped {snapshot}. {message}" for snapshot, message in skipped.items()]
        if target is None:
            return None
        _, damage_to_current = self.store.open_first_intact([self.pointer.snapshot])
        damaged = [*skipped, *damage_to_current]
        event = StoreEvent(store_history.utc_timestamp(), "rolled_back", target.id, damaged=damaged)
        event.passed_over = list(passed_over)
        self._move_pointer(event, keep=None)
        return event

    def _move_pointer(self, event: StoreEvent, keep: int | None) -> None:
        """Make an event's snapshot current, and log the event. If `keep` is None, remove no snapshot."""
        before = self.pointer
        event.sequence = before.sequence + 1 if before else 1
        event.previous = before.snapshot if before else None
        pointer = store_history.apply_event(before, event)
        if keep:
            pointer.earlier = pointer.earlier[: keep - 1]
        self._write_pointer(pointer)
        self.pointer = pointer
        # The snapshot is current now. If the rest fails, the next writer completes it.
        with contextlib.suppress(OSError, InputError):
            self._backend.append_line(LOG_FILE, _json_line(event))
            if keep:
                self._prune_snapshots(before)

    def _write_pointer(self, pointer: StorePointer) -> None:
        """Write the pointer. A write that fails may have been applied, so read it back to find out."""
        try:
            self._backend.write_if_unchanged(POINTER_FILE, _json_line(pointer), self._tag)
        except OSError as error:
            cause = error.strerror or error
            try:
                is_applied = self.store.read_pointer() == pointer or pointer.event in self.store.read_events()
            except InputError:
                raise UnconfirmedWriteError(
                    f"Writing {self.store.name}/{POINTER_FILE} failed ({cause}), and it cannot be read back, so "
                    f"{pointer.snapshot} may or may not be current. Check with `lvf info {self.store.name}`."
                ) from None
            if not is_applied:
                raise
            self.notes.append(f"Writing {POINTER_FILE} gave an error ({cause}), but the write was applied.")

    def _prune_snapshots(self, before: StorePointer | None) -> None:
        """Remove the published snapshots that the pointer no longer lists.

        A file that was never published is left alone, since another writer may be about to point at it.
        """
        published = {event.snapshot for event in self.store.read_events()}
        if before:
            published |= before.kept_snapshots
        stored = self.store.list_snapshots() or []
        if pointer := self.store.read_pointer():
            for snapshot in published.intersection(stored) - pointer.kept_snapshots:
                # Windows will not remove a file that is being read. The next publication tries again.
                with contextlib.suppress(PermissionError):
                    self._backend.remove(snapshot_file(snapshot))

    def _write_refusal(self, event: StoreEvent) -> None:
        sequence = self.pointer.sequence if self.pointer else 0
        refusal = StoredRefusal(event.time, event.snapshot, event.reasons, event.held_back, sequence)
        self._backend.write(REFUSAL_FILE, _json_line(refusal))


def _json_line(value: object) -> bytes:
    return msgspec.json.encode(value) + b"\n"
