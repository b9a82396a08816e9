"""Changing a store, one writer at a time."""

import contextlib
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import msgspec

from index.errors import InputError
from index.files import replacing
from index.snapshot import container
from index.snapshot.views import Snapshot
from publishing.storing import history
from publishing.storing.history import Event, Pointer, Refusal
from publishing.storing.shelves import CHUNK_BYTES, OvertakenError, WritableShelf
from publishing.storing.store import LOG, POINTER, REFUSAL, Store, file_of

MOST_TURNS = 5
T = TypeVar("T")


def writable(store: Store) -> WritableShelf:
    if not isinstance(store.shelf, WritableShelf):
        raise InputError(
            f"{store.name} can only be read. Give the folder that the web server gives out, or s3://."
        )
    return store.shelf


def in_turn(store: Store, change: Callable[["Writer"], T]) -> T:
    """A change that another writer overtakes is made again from the start, against what that one left."""
    shelf = writable(store)
    try:
        for _ in range(MOST_TURNS):
            with contextlib.suppress(OvertakenError), shelf.turn() as incoming:
                return change(Writer(store, incoming))
    except OSError as error:
        raise InputError(f"Cannot write to the store {store.name}: {error.strerror or error}.") from None
    raise InputError(f"Other publishers kept changing {store.name}, so nothing was done. Try again.")


class Writer:
    def __init__(self, store: Store, incoming: Path) -> None:
        self.store, self.incoming, self._shelf = store, incoming, writable(store)
        self.pointer, self._tag, trouble = store.state()
        self.notes = [f"{trouble} The pointer has been written again."] if trouble else []
        if self.pointer and trouble:
            self._shelf.swap(POINTER, _line(self.pointer), self._tag)
            self._tag = self._shelf.read(POINTER).tag
            if store.current() != self.pointer:
                raise OvertakenError
        if self.pointer and self.pointer.event not in store.events():  # the last writer was killed
            self._shelf.append_line(LOG, _line(self.pointer.event))

    def take_in(self, source: Path) -> Snapshot:
        """Copy a snapshot in and verify the copy, so that what is judged is what will be served."""
        try:
            original = source.open("rb")
        except OSError as error:
            raise container.unreadable(source, error) from None
        with original, replacing(self.incoming) as copy:
            shutil.copyfileobj(original, copy, CHUNK_BYTES)
        return Snapshot(container.read(self.incoming, source))

    def make_current(self, event: Event, keep: int) -> Event:
        """Publish the snapshot at `incoming`, and keep `keep` that can be rolled back to or through."""
        self._shelf.put(file_of(event.snapshot), self.incoming)
        self._point_at(event, keep)
        if event.held_back:
            with contextlib.suppress(OSError):
                self._tell_the_services(event)
        return event

    def refuse(self, event: Event) -> Event:
        event.previous = self.pointer.snapshot if self.pointer else None
        self._shelf.append_line(LOG, _line(event))
        self._tell_the_services(event)
        return event

    def roll_back(self) -> Event | None:
        """Go back to the last whole snapshot. None if there is none to go back to."""
        if self.pointer is None:
            raise InputError(f"{self.store.name} is not a store with a published snapshot.")
        target, skipped = self.store.first_whole(self.pointer.earlier)
        self.notes += [f"Skipped {snapshot}. {message}" for snapshot, message in skipped.items()]
        if target is None:
            return None
        damaged = [*skipped, *self.store.first_whole([self.pointer.snapshot])[1]]
        event = Event(history.now(), "rolled_back", target.id, damaged=damaged)
        self._point_at(event, keep=None)
        return event

    def _point_at(self, event: Event, keep: int | None) -> None:
        before = self.pointer
        event.sequence, event.previous = (before.sequence + 1, before.snapshot) if before else (1, None)
        pointer = history.after(before, event)
        pointer.earlier = pointer.earlier[: keep - 1] if keep else pointer.earlier
        self._shelf.swap(POINTER, _line(pointer), self._tag)
        self.pointer = pointer
        with contextlib.suppress(
            OSError, InputError
        ):  # it is current now, and the next writer completes this
            self._shelf.append_line(LOG, _line(event))
            if keep:
                self._remove_unlisted(before)

    def _remove_unlisted(self, before: Pointer | None) -> None:
        """A file that was never published is left, since another writer may be about to point at it."""
        published = {event.snapshot for event in self.store.events()} | (before.listed if before else set())
        files, pointer = self.store.files() or [], self.store.current()
        for snapshot in published.intersection(files) - pointer.listed if pointer else ():
            self._shelf.remove(file_of(snapshot))

    def _tell_the_services(self, event: Event) -> None:
        sequence = self.pointer.sequence if self.pointer else 0
        self._shelf.write(
            REFUSAL, _line(Refusal(event.time, event.snapshot, event.reasons, event.held_back, sequence))
        )


def _line(value: object) -> bytes:
    return msgspec.json.encode(value) + b"\n"
