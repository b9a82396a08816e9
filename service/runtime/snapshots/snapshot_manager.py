"""Which snapshot is in service, and swapping it for a newer one between requests."""

import ctypes
import os
import threading
import time
from collections.abc import Callable

from index.engine import Engine
from service.console.map_drawing import MapDrawer
from service.ng911.recursion.neighbor_directory import NeighborDirectory
from service.ng911.routing.agency_router import AgencyRouter
from service.ng911.routing.service_boundaries import ServiceBoundaries
from service.ng911.validation.planned_changes import PlannedChanges
from service.ng911.validation.strict_validation import StrictValidator
from service.runtime.monitoring import json_logs
from service.runtime.snapshots.shared_memory import SharedTextArray
from service.runtime.snapshots.snapshot_source import LastRefusal, SnapshotSource

RETRY_S = 10.0  # after a fault of our own
STARTING = "starting"


class ServedSnapshot:
    """One snapshot in service. A request holds one of these from start to finish."""

    def __init__(self, engine: Engine) -> None:
        self.engine, self.snapshot = engine, engine.snapshot
        engine.reader.spatial.prepare()
        self.strict, self.router = StrictValidator(engine), AgencyRouter(engine)
        self.boundaries, self.changes = ServiceBoundaries(engine), PlannedChanges(engine)
        self.drawer, self.neighbors = MapDrawer(engine), NeighborDirectory(engine.snapshot)
        self.since = time.time()


class SnapshotManager:
    """A snapshot that never changes."""

    def __init__(self, served: ServedSnapshot | None = None) -> None:
        self.served = served

    def reload_error(self) -> str | None:
        """Why the store's current snapshot is not the one in service."""
        return None

    def last_refusal(self) -> LastRefusal | None:
        return None

    def is_settled(self) -> bool:
        """Whether every worker answers from the same snapshot as this one."""
        return True


class FollowingSnapshotManager(SnapshotManager):
    """One worker's hold on the current snapshot. `in_service` has the name of each worker's copy."""

    def __init__(self, supply: SnapshotSource, in_service: SharedTextArray, place: int) -> None:
        super().__init__()
        self._source, self._copy_names, self._slot = supply, in_service, place
        self._copy_name = ""

    def start(self) -> None:
        """From the service's own copy, so that no store can hold a new worker up."""
        self._switch_to_newest()
        threading.Thread(target=self._follow_forever, name="snapshots", daemon=True).start()

    def _follow_forever(self) -> None:
        while True:
            try:
                self._source.update()
                if not self._switch_to_newest():
                    self._source.update(again=True)
            except Exception as error:  # noqa: BLE001 - the old snapshot serves on, whatever went wrong
                json_logs.log_failure("reload_failed", error)
                self._source.set_reload_error(f"The snapshot could not be opened: {type(error).__name__}.")
                time.sleep(RETRY_S)
            time.sleep(self._source.poll_s)

    def _switch_to_newest(self) -> bool:
        """False if its copy has gone."""
        copies = self._source.copies
        if copies.newest_name != self._copy_name and (found := copies.open_newest()):
            self.served, self._copy_name = ServedSnapshot(Engine(found[1])), found[0]
            json_logs.log("info", "snapshot_in_service", snapshot=found[1].id, worker=os.getpid())
            threading.Timer(1.0, _release_freed_memory).start()
            copies.wake_master()
        self._copy_names[self._slot] = self._copy_name
        return copies.newest_name == self._copy_name or os.access(copies.folder / copies.newest_name, os.R_OK)

    def reload_error(self) -> str | None:
        return self._source.reload_error

    def last_refusal(self) -> LastRefusal | None:
        return self._source.last_refusal

    def is_settled(self) -> bool:
        return all(self._copy_names[place] in ("", self._copy_name) for place in range(len(self._copy_names)))


def _release_freed_memory() -> None:
    """glibc keeps what the old R-tree freed unless it is asked."""
    trim: Callable[[int], int] | None = getattr(ctypes.CDLL(None), "malloc_trim", None)
    if trim:
        trim(0)
