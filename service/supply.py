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
from publishing.storing.history import Pointer, Refusal
from publishing.storing.store import POINTER, DamagedPointerError, Store, file_of, is_a_store_address
from service import cache, logs
from service.copies import Copies, Wanted, of_a_file
from service.metrics import Metrics
from service.sharing import Lock, Note

POLL_S, REMOTE_POLL_S = 0.2, 1.0
POLLS_TO_A_REFUSAL = 3  # it is looked for less often than the pointer
FIRST_RETRY_S, LAST_RETRY_S = 1.0, 16.0  # before a snapshot that could not be had is tried again
FIRST_DOWNLOAD_S = 60  # after this the service starts without it, and the workers carry on
SILENCE_S, LONGEST_COPY_S = 20, 600  # after these, a store that has not answered is reported
MOST_REASONS, LONGEST_REASON = 20, 600


class LastRefusal(msgspec.Struct):
    """`stands` is true until a whole night's data is published. `counties` are those that were held back."""

    time: str
    snapshot: str | None
    reasons: list[str]
    counties: list[str]
    stands: bool


class Supply:
    """Make it before the fork."""

    def __init__(self, source: str, cache_folder: Path | None, metrics: Metrics) -> None:
        self._source, self._metrics = source, metrics
        self._store = store = Store(source) if is_a_store_address(source) else None
        if store and not store.is_a_store():
            raise InputError(
                f"{source} is a folder, but not a store. Give a snapshot file, or `lvf publish` into it."
            )
        self._cache = cache.cache_file(store.name, cache_folder) if store and store.shelf.is_remote else None
        self.poll_s = REMOTE_POLL_S if self._cache else POLL_S
        self.copies, self._lock = Copies(), Lock()
        self._failure, self._refusal, self._polls = Note(), Note(2**17), 0
        self._retry = ("", 0.0, 0.0)  # the name that failed, when to try it again, and the wait before that
        self._answer_due = math.inf

    @property
    def failure(self) -> str | None:
        """A read from a mount that hangs never ends, so whoever asks must notice it."""
        if self._store and not self._failure.text and time.monotonic() > self._answer_due:
            self.report(f"The store {self._store.name} has stopped answering.")
        return self._failure.text or None

    @property
    def refusal(self) -> LastRefusal | None:
        text = self._refusal.text
        return msgspec.json.decode(text, type=LastRefusal) if text else None

    def start(self) -> None:
        """Have a copy before anything listens. A source on this machine that has none to give is an error."""
        if self._store is None:
            self.copies.make(of_a_file("given.lvf", Path(self._source)))
        elif self._cache is None:
            self._first_copy(self._store)
        else:
            self._start_from_afar(self._store, self._cache)
        self.copies.hold()
        if self._store and not (self.copies.newest or self.failure):
            message = (
                f"{self._store.name} has no snapshot yet. The service is not ready until one is published."
            )
            logs.log("warning", "store_empty", message=message)

    def _start_from_afar(self, store: Store, kept: Path) -> None:
        """Another process downloads it, since a client's threads would not survive the workers' fork."""

        def download() -> None:
            try:
                self._first_copy(store)
            except InputError as error:
                self.report(str(error))
            logs.finish()

        downloader = multiprocessing.get_context("fork").Process(target=download, daemon=True)
        downloader.start()
        downloader.join(FIRST_DOWNLOAD_S)
        downloader.kill()
        downloader.join()
        if not self.copies.newest and kept.exists():
            try:
                self.copies.make(of_a_file("kept.lvf", kept))
                logs.log(
                    "warning",
                    "started_from_cache",
                    message=f"{store.name} gave no snapshot, so {kept} is served.",
                )
                self.report(self.failure or self._gone(store))
            except InputError as error:
                logs.log("error", "cache_failed", message=str(error))

    def _first_copy(self, store: Store) -> None:
        """The current snapshot, or the last good one where that is damaged."""
        pointer, _, trouble = store.state()
        damage = []
        for snapshot in [pointer.snapshot, *pointer.earlier] if pointer else ():
            assert pointer is not None
            try:
                self._copy(_wanted(store, pointer, snapshot))
            except SnapshotError as error:
                damage.append(str(error))
            else:
                instead = [f"The last good snapshot, {snapshot}, is served."] if damage else []
                self.report(" ".join([trouble, *damage, *instead]).strip())
                return
        if damage:
            raise InputError(damage[0])

    def update(self, *, again: bool = False) -> None:
        """Copy the store's current snapshot if it is new, or `again` if its copy has gone."""
        if self._store is None:
            return
        self._answer_due = time.monotonic() + SILENCE_S
        try:
            self._follow(self._store, again=again)
        except InputError as error:
            self.report(
                f"{error} The last good snapshot is still served." if self.copies.newest else str(error)
            )
        finally:
            self._answer_due = math.inf

    def _follow(self, store: Store, *, again: bool) -> None:
        try:
            pointer = store.current()
        except DamagedPointerError as error:
            if self.copies.newest:
                raise InputError(f"{error} The next publication or rollback mends it.") from None
            with self._lock.held():
                return None if self.copies.newest else self._first_copy(store)
        self._look_for_a_refusal(store, pointer)
        if pointer is None:
            if self.copies.newest:
                raise InputError(self._gone(store))
            return self.report("")
        wanted, (failed, due, wait) = _wanted(store, pointer, pointer.snapshot), self._retry
        if wanted.name != self.copies.newest or again:
            if failed == wanted.name and time.monotonic() < due:
                return None
            wait = min(2 * wait, LAST_RETRY_S) if failed == wanted.name else FIRST_RETRY_S
            self._answer_due = time.monotonic() + LONGEST_COPY_S
            with self._lock.held():
                if store.current() == pointer and (wanted.name != self.copies.newest or again):
                    try:
                        self._copy(wanted)
                        self._metrics.add(("lvf_reloads",))
                    finally:
                        self._retry = wanted.name, time.monotonic() + wait, wait
        return self.report("")

    def _copy(self, wanted: Wanted) -> None:
        self.copies.make(wanted)
        if self._cache:
            try:
                cache.keep(self.copies.folder / wanted.name, self._cache)
            except InputError as error:
                logs.log("error", "cache_failed", message=str(error))

    def _gone(self, store: Store) -> str:
        return f"The store {store.name} is gone, or has lost its {POINTER}."

    def _look_for_a_refusal(self, store: Store, pointer: Pointer | None) -> None:
        self._polls += 1
        if self._polls % POLLS_TO_A_REFUSAL == 1:
            with contextlib.suppress(InputError):  # a web server need not give it out
                self._note(store.refusal(), pointer.sequence if pointer else 0)

    def _note(self, refusal: Refusal | None, sequence: int) -> None:
        if refusal:
            reasons = [reason[:LONGEST_REASON] for reason in refusal.reasons[:MOST_REASONS]]
            last = LastRefusal(
                refusal.time,
                refusal.snapshot or None,
                reasons,
                refusal.counties,
                refusal.sequence >= sequence,
            )
            self._refusal.text = msgspec.json.encode(last).decode()

    def report(self, failure: str) -> None:
        """Blank when all is well. One trouble is counted and logged once, however long it lasts."""
        before = self._failure.text
        if failure != before:
            self._failure.text = failure
            if failure and not before:
                self._metrics.add(("lvf_reload_failures",))
            logs.log(
                "error" if failure else "info",
                "reload_failed" if failure else "reload_recovered",
                message=failure,
            )


def _wanted(store: Store, pointer: Pointer, snapshot: str) -> Wanted:
    file = file_of(snapshot)
    return Wanted(
        f"{pointer.sequence}-{snapshot}.lvf",
        f"{store.name}/{file}",
        snapshot,
        partial(store.shelf.fetch, file),
    )
