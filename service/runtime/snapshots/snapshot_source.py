"""Where a service's snapshots come from: a file, or a store that it follows.

Every worker polls the store. The first to see a new pointer makes the verified copy, and the others share it.
"""

import contextlib
import math
import multiprocessing
import time
from functools import partial
from pathlib import Path

import msgspec

from index.errors import InputError, SnapshotError
from publishing.store.store_history import StoredRefusal, StorePointer
from publishing.store.store_reader import (
    POINTER_FILE,
    DamagedPointerError,
    Store,
    is_store_location,
    snapshot_file,
)
from service.runtime.monitoring import json_logs
from service.runtime.monitoring.service_metrics import ServiceMetrics
from service.runtime.snapshots import snapshot_cache
from service.runtime.snapshots.pointer_history import PointerHistory, PointerMark, is_outdated
from service.runtime.snapshots.shared_memory import CAN_FORK, ProcessLock, SharedText
from service.runtime.snapshots.verified_copies import CopyRequest, VerifiedCopies, request_file_copy

POLL_S, REMOTE_POLL_S = 0.2, 1.0
POLLS_PER_REFUSAL_CHECK = 3  # the last refusal is read less often than the pointer
FIRST_RETRY_S, MAX_RETRY_S = 1.0, 16.0  # the wait after a failed copy doubles between these
FIRST_DOWNLOAD_S = 60  # after this the service starts anyway, and the workers keep trying
MAX_SILENCE_S, MAX_COPY_S = 20, 600  # a read or a copy that takes longer is reported
MAX_REASONS, MAX_REASON_LENGTH = 20, 600  # of a refusal, as /v1/status shows it
MAX_REFUSAL_BYTES = 2**17


class LastRefusal(msgspec.Struct):
    """The last time that new data failed its checks and was not published."""

    time: str
    """When that happened, as an ISO 8601 time."""
    snapshot: str | None
    """The ID of the snapshot that was refused, or null if none was built."""
    reasons: list[str]
    """Why it was refused."""
    counties: list[str]
    """The counties whose new data was held back."""
    stands: bool
    """True until a later reload publishes all of its data."""


class SnapshotSource:
    """Keeps the verified copy up to date with a snapshot file or a store. Create this before the fork."""

    def __init__(self, source: str, cache_folder: Path | None, metrics: ServiceMetrics) -> None:
        self._address, self._metrics = source, metrics
        self._store = store = Store(source) if is_store_location(source) else None
        if store and not store.is_store():
            raise InputError(
                f"{source} is a folder, but not a store. Give a snapshot file, or publish one to that folder with `lvf publish`."
            )
        self._cache_file = (
            snapshot_cache.choose_cache_file(store.name, cache_folder)
            if store and store.backend.is_remote
            else None
        )
        self.poll_s = REMOTE_POLL_S if self._cache_file else POLL_S
        self._history = PointerHistory(self._cache_file.with_suffix(".json") if self._cache_file else None)
        self.copies, self._lock = VerifiedCopies(), ProcessLock()
        self._reload_error, self._last_refusal, self._polls = SharedText(), SharedText(MAX_REFUSAL_BYTES), 0
        self._retry = ("", 0.0, 0.0)  # the last copy tried, when to try it again, and the wait until then
        self._deadline = math.inf

    @property
    def reload_error(self) -> str | None:
        """Why the store's current snapshot is not in service, or None if it is.

        A read from a hung mount never returns, so it is whoever asks here that notices the missed deadline.
        """
        if self._store and not self._reload_error.text and time.monotonic() > self._deadline:
            self.set_reload_error(
                f"The store {self._store.name} has stopped answering. Check its disk or network."
            )
        return self._reload_error.text or None

    @property
    def last_refusal(self) -> LastRefusal | None:
        """The last time that the gate refused data for the store, if it ever has."""
        text = self._last_refusal.text
        return msgspec.json.decode(text, type=LastRefusal) if text else None

    def start(self) -> None:
        """Make the first copy, before the service listens.

        A local source whose snapshot cannot be read raises InputError. A remote one only sets `reload_error`.
        """
        if self._store is None:
            self.copies.make_copy(request_file_copy("given.lvf", Path(self._address)))
        elif self._cache_file is None:
            self._make_first_copy(self._store)
        else:
            self._start_from_remote_store(self._store, self._cache_file)
        self.copies.keep_newest_open()
        if self._store and not (self.copies.newest_name or self.reload_error):
            message = (
                f"{self._store.name} has no snapshot yet. The service is not ready until one is published."
            )
            json_logs.log("warning", "store_empty", message=message)

    def _start_from_remote_store(self, store: Store, cache_file: Path) -> None:
        """Download the first copy, or else make it from the cache file.

        Another process downloads it, because the client's threads would not survive the workers' fork.
        """

        def download() -> None:
            try:
                self._make_first_copy(store)
            except InputError as error:
                self.set_reload_error(str(error))
            json_logs.finish_all()

        if cache_file.exists():  # without it, even an old snapshot is better than none
            self._history.restore()
        if CAN_FORK:
            downloader = multiprocessing.get_context("fork").Process(target=download, daemon=True)
            downloader.start()
            downloader.join(FIRST_DOWNLOAD_S)
            downloader.kill()
            downloader.join()
        else:
            download()
        if not self.copies.newest_name and cache_file.exists():
            try:
                self.copies.make_copy(request_file_copy("kept.lvf", cache_file))
                json_logs.log(
                    "warning",
                    "started_from_cache",
                    message=f"No snapshot could be loaded from {store.name}, so the cached copy {cache_file} is served.",
                )
                self.set_reload_error(self.reload_error or self._describe_missing_store(store))
            except InputError as error:
                json_logs.log("error", "cache_failed", message=str(error))

    def _make_first_copy(self, store: Store) -> None:
        """Copy the current snapshot, or the last good one if that is damaged."""
        pointer, _, pointer_problem = store.read_state()
        self._refuse_if_outdated(store, pointer, self._history.read_marks())
        damage = []
        for snapshot in [pointer.snapshot, *pointer.earlier] if pointer else ():
            assert pointer is not None
            try:
                self._copy(_request_store_copy(store, pointer, snapshot))
            except SnapshotError as error:
                damage.append(str(error))
            else:
                fallback_note = [f"The last good snapshot, {snapshot}, is served."] if damage else []
                self.set_reload_error(" ".join([pointer_problem, *damage, *fallback_note]).strip())
                return
        if damage:
            raise InputError(damage[0])

    def update(self, *, again: bool = False) -> None:
        """Copy the store's current snapshot if it is new. With `again`, copy it even if it is not."""
        if self._store is None:
            return
        self._deadline = time.monotonic() + MAX_SILENCE_S
        try:
            self._follow_pointer(self._store, again=again)
        except InputError as error:
            self.set_reload_error(
                f"{error} The last good snapshot is still served." if self.copies.newest_name else str(error)
            )
        finally:
            self._deadline = math.inf

    def _follow_pointer(self, store: Store, *, again: bool) -> None:
        """Read the store's pointer, and copy the snapshot that it names if we do not have it."""
        marks = (
            self._history.read_marks()
        )  # read first, since another worker may see a newer pointer meanwhile
        try:
            pointer = store.read_pointer()
        except DamagedPointerError as error:
            if self.copies.newest_name:
                raise InputError(f"{error} The next publication or rollback will repair it.") from None
            with self._lock.locked():
                if not self.copies.newest_name:
                    self._make_first_copy(store)
            return
        self._refuse_if_outdated(store, pointer, marks)
        self._poll_refusal(store, pointer)
        if pointer is None:
            if self.copies.newest_name:
                raise InputError(self._describe_missing_store(store))
        elif not self._copy_if_needed(store, pointer, again=again):
            return
        self.set_reload_error("")

    def _refuse_if_outdated(
        self, store: Store, pointer: StorePointer | None, marks: list[PointerMark]
    ) -> None:
        """Raise InputError if a pointer is older than one that was already seen. Otherwise remember it."""
        if pointer and is_outdated(pointer, marks):
            raise InputError(
                f"{store.name}/{POINTER_FILE} has gone back to an older version (snapshot {pointer.snapshot}, "
                f"written at {pointer.event.time}), so it is ignored. Turn off any web cache for that file. "
                "If the store was restored from a backup, publish to it again."
            )
        if pointer:
            self._history.record(pointer)

    def _copy_if_needed(self, store: Store, pointer: StorePointer, *, again: bool) -> bool:
        """Copy the pointer's snapshot unless we have it. Return False if it is too soon to try again."""
        request = _request_store_copy(store, pointer, pointer.snapshot)
        if request.name == self.copies.newest_name and not again:
            return True
        last_name, retry_at, last_wait = self._retry
        is_retry = last_name == request.name
        if is_retry and time.monotonic() < retry_at:
            return False
        wait = min(2 * last_wait, MAX_RETRY_S) if is_retry else FIRST_RETRY_S
        self._deadline = time.monotonic() + MAX_COPY_S
        with self._lock.locked():
            # While we waited for the lock, the pointer may have moved or another worker made the copy.
            is_current = store.read_pointer() == pointer and not is_outdated(
                pointer, self._history.read_marks()
            )
            if is_current and (request.name != self.copies.newest_name or again):
                try:
                    self._copy(request)
                    self._metrics.add(("lvf_reloads",))
                finally:
                    self._retry = request.name, time.monotonic() + wait, wait
        return True

    def _copy(self, request: CopyRequest) -> None:
        """Make the verified copy, and save it in the cache if the store is remote."""
        self.copies.make_copy(request)
        if self._cache_file:
            try:
                snapshot_cache.save_to_cache(self.copies.folder / request.name, self._cache_file)
            except InputError as error:
                json_logs.log("error", "cache_failed", message=str(error))

    def _describe_missing_store(self, store: Store) -> str:
        return f"The store {store.name} is gone, or has lost its {POINTER_FILE}. Restore it, or publish to it again."

    def _poll_refusal(self, store: Store, pointer: StorePointer | None) -> None:
        self._polls += 1
        if self._polls % POLLS_PER_REFUSAL_CHECK == 1:
            with contextlib.suppress(InputError):  # a web server need not serve that file
                self._share_refusal(store.read_refusal(), pointer.sequence if pointer else 0)

    def _share_refusal(self, refusal: StoredRefusal | None, sequence: int) -> None:
        """Put a refusal, cut to a bounded size, where every worker can read it."""
        if refusal:
            reasons = [reason[:MAX_REASON_LENGTH] for reason in refusal.reasons[:MAX_REASONS]]
            last = LastRefusal(
                refusal.time,
                refusal.snapshot or None,
                reasons,
                refusal.counties,
                refusal.sequence >= sequence,
            )
            self._last_refusal.text = msgspec.json.encode(last).decode()

    def set_reload_error(self, message: str) -> None:
        """Record the current problem, or blank when all is well.

        A problem is counted and logged once, however long it lasts.
        """
        previous = self._reload_error.text
        if message != previous:
            self._reload_error.text = message
            if message and not previous:
                self._metrics.add(("lvf_reload_failures",))
            json_logs.log(
                "error" if message else "info",
                "reload_failed" if message else "reload_recovered",
                message=message,
            )


def _request_store_copy(store: Store, pointer: StorePointer, snapshot: str) -> CopyRequest:
    """Return a request to copy one of a store's snapshots. Each publication gets a new name."""
    file = snapshot_file(snapshot)
    return CopyRequest(
        f"{pointer.sequence}-{snapshot}.lvf",
        f"{store.name}/{file}",
        snapshot,
        partial(store.backend.download, file),
    )
