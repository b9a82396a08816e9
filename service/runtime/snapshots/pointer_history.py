"""Recognizes an old copy of a store's pointer, such as one that a web cache still holds after a rollback."""

import contextlib
from datetime import datetime
from pathlib import Path

import msgspec

from index.atomic_files import write_atomically
from index.errors import InputError
from publishing.store.store_history import StorePointer
from service.runtime.snapshots.shared_memory import SharedText

MAX_MARKS = 4  # a store that is started afresh needs another, since its sequence begins again
MAX_MARK_BYTES = 2**16


class PointerMark(msgspec.Struct):
    """The newest pointer that was seen of one store, before any fresh start."""

    sequence: int
    time: float
    snapshot: str
    older_snapshots: set[str]

    @classmethod
    def from_pointer(cls, pointer: StorePointer) -> "PointerMark":
        """Return the mark for a pointer."""
        seconds = datetime.fromisoformat(pointer.event.time).timestamp()
        return cls(pointer.sequence, seconds, pointer.snapshot, pointer.kept_snapshots)

    def comes_after(self, other: "PointerMark") -> bool:
        """Return whether `other` is an earlier state of the same store.

        A store that was started afresh has a lower sequence too, but a later time. Times are whole seconds,
        so within one second the snapshot decides.
        """
        if other.sequence >= self.sequence:
            return False
        return other.time < self.time or (other.time == self.time and other.snapshot in self.older_snapshots)


class PointerHistory:
    """What the workers have seen of the store's pointer. Create this before the fork.

    With a `file`, it also lasts across restarts.
    """

    def __init__(self, file: Path | None = None) -> None:
        self._file, self._shared = file, SharedText(MAX_MARK_BYTES)

    def restore(self) -> None:
        """Read what an earlier run of the service saw, if it left a file."""
        if self._file:
            with contextlib.suppress(OSError, UnicodeError):
                self._shared.text = self._file.read_text("utf-8")

    def read_marks(self) -> list[PointerMark]:
        """Return the marks, with that of the store that is being followed last."""
        try:
            return msgspec.json.decode(self._shared.text or "[]", type=list[PointerMark])
        except msgspec.DecodeError:
            return []

    def record(self, pointer: StorePointer) -> None:
        """Remember a pointer as the newest, unless another worker has already seen a newer one."""
        marks, mark = self.read_marks(), PointerMark.from_pointer(pointer)
        if marks[-1:] == [mark] or is_outdated(pointer, marks):
            return
        if marks and mark.sequence > marks[-1].sequence:
            marks.pop()
        encoded = msgspec.json.encode([*marks, mark][-MAX_MARKS:])
        self._shared.text = encoded.decode()
        if self._file:
            # A cache folder that cannot be written is reported when the snapshot is saved there.
            with contextlib.suppress(InputError), write_atomically(self._file) as file:
                file.write(encoded)


def is_outdated(pointer: StorePointer, marks: list[PointerMark]) -> bool:
    """Return whether a pointer is older than one already seen, or belongs to a store that was replaced."""
    mark = PointerMark.from_pointer(pointer)
    if marks[-1:] == [mark]:
        return False
    return mark in marks or any(seen.comes_after(mark) for seen in marks)
