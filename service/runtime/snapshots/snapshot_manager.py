"""Keeps track of which snapshot is in service, and swaps in a newer one between requests."""

import os
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

from index.engine import Engine
from index.freed_memory import release_freed_memory
from service.runtime.monitoring import json_logs
from service.runtime.snapshots.shared_memory import SharedTextArray
from service.runtime.snapshots.snapshot_source import LastRefusal, SnapshotSource

RETRY_S = 10.0  # after an unexpected error
RELEASE_MEMORY_AFTER_S = 1.0  # by then most requests have finished with the old snapshot
STARTING = "starting"  # stands for the name of a worker's copy until it has one

Helper = TypeVar("Helper")


class ServedSnapshot:
    """One snapshot in service. A request uses the same one from start to finish."""

    def __init__(self, engine: Engine) -> None:
        self.engine, self.snapshot = engine, engine.snapshot
        engine.reader.spatial.prepare()
        self.in_service_since = time.time()
        self._helpers: dict[Callable[[Engine], Any], Any] = {}

    def get_helper(self, build: Callable[[Engine], Helper]) -> Helper:
        """Return the object that `build` makes from this snapshot's engine, building it on first use.

        This is where a protocol keeps its indexes and caches, so that they are freed with the snapshot.
        """
        if build not in self._helpers:
            self._helpers.setdefault(build, build(self.engine))  # if two threads race, the first one wins
        helper: Helper = self._helpers[build]
        return helper


class SnapshotManager:
    """Holds the snapshot in service. This base class never changes it."""

    def __init__(self, served: ServedSnapshot | None = None) -> None:
        self.served = served

    def reload_error(self) -> str | None:
        """Return why the store's current snapshot is not the one in service, or None if it is."""
        return None

    def last_refusal(self) -> LastRefusal | None:
        """Return the last time that the gate refused data for the store, if it ever has."""
        return None

    def is_settled(self) -> bool:
        """Return whether every worker answers from the same snapshot as this one."""
        return True


class FollowingSnapshotManager(SnapshotManager):
    """Keeps one worker on its source's current snapshot.

    `copy_names` is shared by the workers, and holds the name of each one's copy at its slot. `prepare` is
    called with each new snapshot before any request uses it.
    """

    def __init__(
        self,
        source: SnapshotSource,
        copy_names: SharedTextArray,
        slot: int,
        prepare: Callable[[ServedSnapshot], object],
    ) -> None:
        super().__init__()
        self._source, self._copy_names, self._slot = source, copy_names, slot
        self._prepare = prepare
        self._copy_name = ""
        self._has_polled = threading.Event()

    def start(self, catch_up_s: float = 0) -> None:
        """Serve the service's own copy, and then follow the source in a background thread.

        Starting from the copy means that a slow store cannot hold up a new worker. Wait up to `catch_up_s`
        for a newer snapshot, if the store has one.
        """
        self._switch_to_newest()
        threading.Thread(target=self._follow_forever, name="snapshots", daemon=True).start()
        self._has_polled.wait(catch_up_s)

    def _follow_forever(self) -> None:
        while True:
            try:
                self._source.update()
                if not self._switch_to_newest():
                    self._source.update(again=True)
            except Exception as error:  # noqa: BLE001 - the old snapshot stays in service, whatever went wrong
                json_logs.log_failure("reload_failed", error)
                self._source.set_reload_error(
                    f"The new snapshot could not be opened ({type(error).__name__}). The log has the details."
                )
                time.sleep(RETRY_S)
            self._has_polled.set()
            time.sleep(self._source.poll_s)

    def _switch_to_newest(self) -> bool:
        """Put the newest copy into service. Return False if its file is gone and must be copied again."""
        copies = self._source.copies
        if copies.newest_name != self._copy_name and (opened := copies.open_newest()):
            name, snapshot = opened
            served = ServedSnapshot(Engine(snapshot))
            self._prepare(served)
            self.served, self._copy_name = served, name
            json_logs.log("info", "snapshot_in_service", snapshot=snapshot.id, worker=os.getpid())
            threading.Timer(RELEASE_MEMORY_AFTER_S, release_freed_memory).start()
            copies.wake_master()
        self._copy_names[self._slot] = self._copy_name
        return copies.newest_name == self._copy_name or os.access(copies.folder / copies.newest_name, os.R_OK)

    def reload_error(self) -> str | None:
        """Return the source's current problem, if it has one."""
        return self._source.reload_error

    def last_refusal(self) -> LastRefusal | None:
        """Return the store's last refusal, if it has one."""
        return self._source.last_refusal

    def is_settled(self) -> bool:
        """Return whether every slot is either empty or serving this worker's copy."""
        return all(self._copy_names[slot] in ("", self._copy_name) for slot in range(len(self._copy_names)))
