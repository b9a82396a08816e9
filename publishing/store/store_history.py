"""The records that a store keeps, and how its pointer follows from its events.

Because it does, a damaged pointer can be rebuilt from the log. The fields here are a released file format.
"""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Annotated

import msgspec
from msgspec.structs import replace

STORE_VERSION = 1
DEFAULT_KEEP = 7  # how many snapshots are kept for rolling back, counting the current one
MAX_WITHDRAWN = 3  # how many snapshots are kept after they are rolled back
BASELINE_AGE = timedelta(days=30)  # the baseline is between once and twice this old

SnapshotId = Annotated[str, msgspec.Meta(pattern=r"^[0-9a-f]{16}\Z")]


class StoreEvent(msgspec.Struct, omit_defaults=True):
    """A publication, a refusal or a rollback: one line of publications.log."""

    time: str
    action: str  # published, refused or rolled_back
    snapshot: str  # blank if none could be built
    sequence: int = 0
    previous: str | None = None  # the snapshot that was current before
    forced: bool = False
    reasons: list[str] = []  # those of the failed checks
    accepted: list[str] = []  # the reasons of the failed checks that the operator accepted
    held_back: list[str] = []  # counties that keep their last good data
    excused: list[str] = []  # causes of change that do not count as drift
    new_baseline: bool = False
    damaged: list[str] = []  # snapshots whose files were found to be damaged
    deliveries: dict[str, str] = {}  # the digest of each county's delivery that the log does not have yet
    faulty: list[str] = []  # the counties that were rolled back alone, or named as faulty after a rollback
    withdrawn_deliveries: list[str] = []  # the digests of the deliveries that a rollback of counties withdrew
    passed_over: list[str] = []  # earlier snapshots that a rollback could not return to as they were


class Baseline(msgspec.Struct):
    """A published snapshot that drift is measured from."""

    snapshot: SnapshotId
    sequence: int
    time: str


class StorePointer(msgspec.Struct, omit_defaults=True):
    """The content of current.json: the current snapshot, and the others that the store keeps."""

    version: int
    snapshot: SnapshotId
    sequence: int  # rises with every change, so that a reader sees each one
    earlier: list[SnapshotId]  # those that can be rolled back to, newest first
    event: StoreEvent  # the one that made the snapshot current
    withdrawn: list[SnapshotId] = []  # those that were rolled back, newest first
    baseline: Baseline | None = None
    next_baseline: Baseline | None = None  # it becomes the baseline once it is BASELINE_AGE old
    excused: dict[str, int] = {}  # each cause, with the sequence at which it was accepted

    @property
    def kept_snapshots(self) -> set[str]:
        """Every snapshot whose file must not be removed."""
        baselines = (baseline.snapshot for baseline in (self.baseline, self.next_baseline) if baseline)
        return {self.snapshot, *self.earlier, *self.withdrawn, *baselines}


class StoredRefusal(msgspec.Struct):
    """The content of refusal.json: the last time that a snapshot was refused or a county was held back."""

    time: str
    snapshot: str
    reasons: list[str]
    counties: list[str]  # those that were held back
    sequence: int  # the pointer's, afterward; a higher one means that something was published since


def utc_timestamp() -> str:
    """Return the present time as an event records it."""
    return datetime.now(UTC).isoformat(timespec="seconds")


def apply_event(before: StorePointer | None, event: StoreEvent) -> StorePointer:
    """Return the pointer as it is after a publication or a rollback."""
    current = Baseline(event.snapshot, event.sequence, event.time)
    if before is None:
        return StorePointer(
            STORE_VERSION,
            event.snapshot,
            event.sequence,
            earlier=[],
            event=event,
            baseline=current,
            next_baseline=current,
        )
    previous = Baseline(before.snapshot, before.sequence, before.event.time)
    pointer = replace(
        before,
        snapshot=event.snapshot,
        sequence=event.sequence,
        event=event,
        baseline=before.baseline or previous,
        next_baseline=before.next_baseline or previous,
    )
    if event.action == "rolled_back":
        _apply_rollback(before, pointer, current)
    else:
        _apply_publication(before, pointer, current)
    return pointer


def _apply_publication(before: StorePointer, pointer: StorePointer, current: Baseline) -> None:
    """Update the new pointer's lists, and move its baseline forward if that is due."""
    event, upcoming = pointer.event, pointer.next_baseline or current
    pointer.earlier = _without([before.snapshot, *before.earlier], current.snapshot, *event.damaged)
    pointer.withdrawn = _without(before.withdrawn, current.snapshot)
    pointer.excused = before.excused | dict.fromkeys(event.excused, event.sequence)
    if event.forced or event.new_baseline:
        pointer.baseline = pointer.next_baseline = current
        pointer.excused = {}
    elif datetime.fromisoformat(event.time) - datetime.fromisoformat(upcoming.time) >= BASELINE_AGE:
        pointer.baseline, pointer.next_baseline = upcoming, current
        pointer.excused = {
            cause: sequence for cause, sequence in pointer.excused.items() if sequence > upcoming.sequence
        }


def _apply_rollback(before: StorePointer, pointer: StorePointer, current: Baseline) -> None:
    """Withdraw the snapshot that was current, along with any baseline or excused cause that came with it."""
    damaged = pointer.event.damaged
    dropped = (before.snapshot, *damaged)
    pointer.earlier = _without(before.earlier, current.snapshot, *dropped, *pointer.event.passed_over)
    # A damaged file does not mean bad data, so it is not listed as withdrawn, and may be published again.
    pointer.withdrawn = _without([before.snapshot, *before.withdrawn], *damaged)[:MAX_WITHDRAWN]
    pointer.baseline, pointer.next_baseline = (
        current if baseline is None or baseline.snapshot in dropped else baseline
        for baseline in (pointer.baseline, pointer.next_baseline)
    )
    faulty = pointer.event.faulty
    pointer.excused = {
        cause: sequence
        for cause, sequence in before.excused.items()
        if sequence < before.sequence or (faulty and cause.partition("|")[0] not in faulty)
    }


def _without(snapshots: Iterable[str], *unwanted: str) -> list[str]:
    """Return the snapshots in order, without repeats and without the unwanted ones."""
    return [snapshot for snapshot in dict.fromkeys(snapshots) if snapshot not in unwanted]


def list_withdrawn_deliveries(events: Iterable[StoreEvent]) -> dict[str, str]:
    """Return when each delivery was rolled back alone, by digest, unless it has been published since."""
    withdrawn: dict[str, str] = {}
    for event in events:
        for digest in event.deliveries.values() if event.action == "published" else ():
            withdrawn.pop(digest, None)
        withdrawn |= dict.fromkeys(event.withdrawn_deliveries, event.time)
    return withdrawn


def parse_events(log: bytes) -> list[StoreEvent]:
    """Return the publications and rollbacks in a log. A line that is cut short or damaged is skipped."""
    events = []
    for line in log.splitlines():
        try:
            event = msgspec.json.decode(line, type=StoreEvent)
            msgspec.convert(event.snapshot, SnapshotId)
            has_time_zone = datetime.fromisoformat(event.time).tzinfo is not None
        except (msgspec.DecodeError, ValueError):
            continue
        if has_time_zone and event.action in ("published", "rolled_back"):
            events.append(event)
    return events
