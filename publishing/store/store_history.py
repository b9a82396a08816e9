"""What a store remembers. The pointer follows from the events, so the log can stand in for a damaged one."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Annotated

import msgspec
from msgspec.structs import replace

STORE_VERSION = 1
DEFAULT_KEEP = 7
MAX_WITHDRAWN = 3
BASELINE_AGE = timedelta(days=30)  # the baseline is between once and twice this old

SnapshotId = Annotated[str, msgspec.Meta(pattern=r"^[0-9a-f]{16}\Z")]


class StoreEvent(msgspec.Struct, omit_defaults=True):
    time: str
    action: str  # published, refused or rolled_back
    snapshot: str  # blank if none could be built
    sequence: int = 0
    previous: str | None = None
    forced: bool = False
    reasons: list[str] = []
    accepted: list[str] = []  # the reasons that the operator accepted
    held_back: list[str] = []  # counties that keep their last good data
    excused: list[str] = []  # causes of change that do not count as drift
    new_baseline: bool = False
    damaged: list[str] = []  # snapshots that were found so


class Baseline(msgspec.Struct):
    snapshot: SnapshotId
    sequence: int
    time: str


class StorePointer(msgspec.Struct, omit_defaults=True):
    version: int
    snapshot: SnapshotId
    sequence: int  # rises with every change, so that a reader sees each one
    earlier: list[SnapshotId]  # newest first
    event: StoreEvent
    withdrawn: list[SnapshotId] = []  # those that were rolled back, newest first
    baseline: Baseline | None = None
    next_baseline: Baseline | None = None
    excused: dict[str, int] = {}  # each cause, with the sequence at which it was accepted

    @property
    def kept_snapshots(self) -> set[str]:
        marks = (mark.snapshot for mark in (self.baseline, self.next_baseline) if mark)
        return {self.snapshot, *self.earlier, *self.withdrawn, *marks}


class StoredRefusal(msgspec.Struct):
    """The last time that a snapshot was refused, or a county held back."""

    time: str
    snapshot: str
    reasons: list[str]
    counties: list[str]
    sequence: int  # the store's, after it; a higher one means that something was published since


def utc_timestamp() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def apply_event(before: StorePointer | None, event: StoreEvent) -> StorePointer:
    """The pointer once a publication or a rollback has happened."""
    own = Baseline(event.snapshot, event.sequence, event.time)
    if before is None:
        return StorePointer(STORE_VERSION, event.snapshot, event.sequence, [], event, [], own, own)
    last = Baseline(before.snapshot, before.sequence, before.event.time)
    pointer = replace(
        before,
        snapshot=event.snapshot,
        sequence=event.sequence,
        event=event,
        baseline=before.baseline or last,
        next_baseline=before.next_baseline or last,
    )
    return (_apply_rollback if event.action == "rolled_back" else _apply_publication)(before, pointer, own)


def _apply_publication(before: StorePointer, pointer: StorePointer, own: Baseline) -> StorePointer:
    event, waiting = pointer.event, pointer.next_baseline or own
    pointer.earlier = _without([before.snapshot, *before.earlier], own.snapshot, *event.damaged)
    pointer.withdrawn = _without(before.withdrawn, own.snapshot)
    pointer.excused = before.excused | dict.fromkeys(event.excused, event.sequence)
    if event.forced or event.new_baseline:
        pointer.baseline, pointer.next_baseline, pointer.excused = own, own, {}
    elif datetime.fromisoformat(event.time) - datetime.fromisoformat(waiting.time) >= BASELINE_AGE:
        pointer.baseline, pointer.next_baseline = waiting, own
        pointer.excused = {cause: at for cause, at in pointer.excused.items() if at > waiting.sequence}
    return pointer


def _apply_rollback(before: StorePointer, pointer: StorePointer, own: Baseline) -> StorePointer:
    """A damaged file is no bad data, so the same may be published again."""
    gone = (before.snapshot, *pointer.event.damaged)
    pointer.earlier = _without(before.earlier, own.snapshot, *gone)
    pointer.withdrawn = _without([before.snapshot, *before.withdrawn], *pointer.event.damaged)[:MAX_WITHDRAWN]
    pointer.baseline, pointer.next_baseline = (
        own if mark is None or mark.snapshot in gone else mark
        for mark in (pointer.baseline, pointer.next_baseline)
    )
    pointer.excused = {cause: at for cause, at in before.excused.items() if at < before.sequence}
    return pointer


def _without(snapshots: Iterable[str], *others: str) -> list[str]:
    return [snapshot for snapshot in dict.fromkeys(snapshots) if snapshot not in others]


def parse_events(log: bytes) -> list[StoreEvent]:
    """The publications and rollbacks. A line that was cut short or damaged is passed over."""
    events = []
    for line in log.splitlines():
        try:
            event = msgspec.json.decode(line, type=StoreEvent)
            msgspec.convert(event.snapshot, SnapshotId)
            is_dated = datetime.fromisoformat(event.time).tzinfo is not None
        except (msgspec.DecodeError, ValueError):
            continue
        if is_dated and event.action in ("published", "rolled_back"):
            events.append(event)
    return events
