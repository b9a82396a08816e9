"""Where a service's snapshots come from: a file, or a store that it follows.

Every worker looks at the store. The first to see a new pointer makes the copy, and the others share it.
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
from service.runtime.snapshots.shared_memory import ProcessLock, SharedText
from service.runtime.snapshots.verified_copies import CopyRequest, VerifiedCopies, request_file_copy

POLL_S, REMOTE_POLL_S = 0.2, 1.0
POLLS_PER_REFUSAL_CHECK = 3  # it is looked for less often than the pointer
FIRST_RETRY_S, MAX_RETRY_S = 1.0, 16.0  # before a snapshot that could not be had is tried again
FIRST_DOWNLOAD_S = 60  # after this the service starts without it, and the workers carry on
MAX_SILENCE_S, MAX_COPY_S = 20, 600  # after these, a store that has not answered is reported
MAX_REASONS, MAX_REASON_LENGTH = 20, 600


class LastRefusal(msgspec.Struct):
    """`stands` is true until a whole night's data is published. `counties` are those that were held back."""

    time: str
    snapshot: str | None
    reasons: list[str]
    counties: list[str]
    stands: bool


class SnapshotSource:
    """Make it before the fork."""

    def __init__(self, source: str, cache_folder: Path | None, metrics: ServiceMetrics) -> None:
        self._address, self._metrics = source, metrics
        self._store = store = Store(source) if is_store_location(source) else None
        if store and not store.is_store():
            raise InputError(
                f"{source} is a folder, but not a store. Give a snapshot file, or `lvf publish` into it."
            )
        self._cache_file = (
            snapshot_cache.choose_cache_file(store.name, cache_folder)
            if store and store.backend.is_remote
            else None
        )
        self.poll_s = REMOTE_POLL_S if self._cache_file else POLL_S
        self.copies, self._lock = VerifiedCopies(), ProcessLock()
        self._reload_error, self._last_refusal, self._polls = SharedText(), SharedText(2**17), 0
        self._retry = ("", 0.0, 0.0)  # the name that failed, when to try it again, and the wait before that
        self._deadline = math.inf

    @property
    def reload_error(self) -> str | None:
        """A read from a mount that hangs never ends, so whoever asks must notice it."""
        if self._store and not self._reload_error.text and time.monotonic() > self._deadline:
            self.set_reload_error(f"The store {self._store.name} has stopped answering.")
        return self._reload_error.text or None

    @property
    def last_refusal(self) -> LastRefusal | None:
        text = self._last_refusal.text
        return msgspec.json.decode(text, type=LastRefusal) if text else None

    def start(self) -> None:
        """Have a copy before anything listens. A source on this machine that has none to give is an error."""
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

    def _start_from_remote_store(self, store: Store, kept: Path) -> None:
        """Another process downloads it, since a client's threads would not survive the workers' fork."""

        def download() -> None:
            try:
                self._make_first_copy(store)
            except InputError as error:
                self.set_reload_error(str(error))
            json_logs.finish_all()

        downloader = multiprocessing.get_context("fork").Process(target=download, daemon=True)
        downloader.start()
        downloader.join(FIRST_DOWNLOAD_S)
        downloader.kill()
        downloader.join()
        if not self.copies.newest_name and kept.exists():
            try:
                self.copies.make_copy(request_file_copy("kept.lvf", kept))
                json_logs.log(
                    "warning",
                    "started_from_cache",
                    message=f"{store.name} gave no snapshot, so {kept} is served.",
                )
                self.set_reload_error(self.reload_error or self._describe_missing_store(store))
            except InputError as error:
                json_logs.log("error", "cache_failed", message=str(error))

    def _make_first_copy(self, store: Store) -> None:
        """The current snapshot, or the last good one where that is damaged."""
        pointer, _, trouble = store.read_state()
        damage = []
        for snapshot in [pointer.snapshot, *pointer.earlier] if pointer else ():
            assert pointer is not None
            try:
                self._copy(_request_store_copy(store, pointer, snapshot))
            except SnapshotError as error:
                damage.append(str(error))
            else:
                instead = [f"The last good snapshot, {snapshot}, is served."] if damage else []
                self.set_reload_error(" ".join([trouble, *damage, *instead]).strip())
                return
        if damage:
            raise InputError(damage[0])

    def update(self, *, again: bool = False) -> None:
        """Copy the store's current snapshot if it is new, or `again` if its copy has gone."""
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
        try:
            pointer = store.read_pointer()
        except DamagedPointerError as error:
            if self.copies.newest_name:
                raise InputError(f"{error} The next publication or rollback mends it.") from None
            with self._lock.locked():
                return None if self.copies.newest_name else self._make_first_copy(store)
        self._poll_refusal(store, pointer)
        if pointer is None:
            if self.copies.newest_name:
                raise InputError(self._describe_missing_store(store))
            return self.set_reload_error("")
        wanted, (failed, due, wait) = _request_store_copy(store, pointer, pointer.snapshot), self._retry
        if wanted.name != self.copies.newest_name or again:
            if failed == wanted.name and time.monotonic() < due:
                return None
            wait = min(2 * wait, MAX_RETRY_S) if failed == wanted.name else FIRST_RETRY_S
            self._deadline = time.monotonic() + MAX_COPY_S
            with self._lock.locked():
                if store.read_pointer() == pointer and (wanted.name != self.copies.newest_name or again):
                    try:
                        self._copy(wanted)
                        self._metrics.add(("lvf_reloads",))
                    finally:
                        self._retry = wanted.name, time.monotonic() + wait, wait
        return self.set_reload_error("")

    def _copy(self, wanted: CopyRequest) -> None:
        self.copies.make_copy(wanted)
        if self._cache_file:
            try:
                snapshot_cache.save_to_cache(self.copies.folder / wanted.name, self._cache_file)
            except InputError as error:
                json_logs.log("error", "cache_failed", message=str(error))

    def _describe_missing_store(self, store: Store) -> str:
        return f"The store {store.name} is gone, or has lost its {POINTER_FILE}."

    def _poll_refusal(self, store: Store, pointer: StorePointer | None) -> None:
        self._polls += 1
        if self._polls % POLLS_PER_REFUSAL_CHECK == 1:
            with contextlib.suppress(InputError):  # a web server need not give it out
                self._share_refusal(store.read_refusal(), pointer.sequence if pointer else 0)

    def _share_refusal(self, refusal: StoredRefusal | None, sequence: int) -> None:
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

    def set_reload_error(self, failure: str) -> None:
        """Blank when all is well. One trouble is counted and logged once, however long it lasts."""
        before = self._reload_error.text
        if failure != before:
            self._reload_error.text = failure
            if failure and not before:
                self._metrics.add(("lvf_reload_failures",))
            json_logs.log(
                "error" if failure else "info",
                "reload_failed" if failure else "reload_recovered",
                message=failure,
            )


def _request_store_copy(store: Store, pointer: StorePointer, snapshot: str) -> CopyRequest:
    file = snapshot_file(snapshot)
    return CopyRequest(
        f"{pointer.sequence}-{snapshot}.lvf",
        f"{store.name}/{file}",
        snapshot,
        partial(store.backend.download, file),
    )
