"""Which snapshot is in service, and swapping it for a newer one between requests."""

import ctypes
import os
import threading
import time
from collections.abc import Callable

from index.engine import Engine
from service import logs
from service.drawing import Drawer
from service.ng911.boundaries import Boundaries
from service.ng911.changes import Changes
from service.ng911.mappings import Router
from service.ng911.neighbours import Neighbours
from service.ng911.strict import StrictValidator
from service.sharing import Notes
from service.supply import LastRefusal, Supply

RETRY_S = 10.0  # after a fault of our own
STARTING = "starting"


class Served:
    """One snapshot in service. A request holds one of these from start to finish."""

    def __init__(self, engine: Engine) -> None:
        self.engine, self.snapshot = engine, engine.snapshot
        engine.view.spatial.prepare()
        self.strict, self.router = StrictValidator(engine), Router(engine)
        self.boundaries, self.changes = Boundaries(engine), Changes(engine)
        self.drawer, self.neighbours = Drawer(engine), Neighbours(engine.snapshot)
        self.since = time.time()


class Holder:
    """A snapshot that never changes."""

    def __init__(self, served: Served | None = None) -> None:
        self.served = served

    def failure(self) -> str | None:
        """Why the store's current snapshot is not the one in service."""
        return None

    def refusal(self) -> LastRefusal | None:
        return None

    def is_settled(self) -> bool:
        """Whether every worker answers from the same snapshot as this one."""
        return True


class Follower(Holder):
    """One worker's hold on the current snapshot. `in_service` has the name of each worker's copy."""

    def __init__(self, supply: Supply, in_service: Notes, place: int) -> None:
        super().__init__()
        self._supply, self._in_service, self._place = supply, in_service, place
        self._name = ""

    def start(self) -> None:
        """From the service's own copy, so that no store can hold a new worker up."""
        self._take_the_newest()
        threading.Thread(target=self._follow, name="snapshots", daemon=True).start()

    def _follow(self) -> None:
        while True:
            try:
                self._supply.update()
                if not self._take_the_newest():
                    self._supply.update(again=True)
            except Exception as error:  # noqa: BLE001 - the old snapshot serves on, whatever went wrong
                logs.log_failure("reload_failed", error)
                self._supply.report(f"The snapshot could not be opened: {type(error).__name__}.")
                time.sleep(RETRY_S)
            time.sleep(self._supply.poll_s)

    def _take_the_newest(self) -> bool:
        """False if its copy has gone."""
        copies = self._supply.copies
        if copies.newest != self._name and (found := copies.open()):
            self.served, self._name = Served(Engine(found[1])), found[0]
            logs.log("info", "snapshot_in_service", snapshot=found[1].id, worker=os.getpid())
            threading.Timer(1.0, _give_memory_back).start()
            copies.ask_the_master_to_hold_it()
        self._in_service[self._place] = self._name
        return copies.newest == self._name or os.access(copies.folder / copies.newest, os.R_OK)

    def failure(self) -> str | None:
        return self._supply.failure

    def refusal(self) -> LastRefusal | None:
        return self._supply.refusal

    def is_settled(self) -> bool:
        return all(self._in_service[place] in ("", self._name) for place in range(len(self._in_service)))


def _give_memory_back() -> None:
    """glibc keeps what the old R-tree freed unless it is asked."""
    trim: Callable[[int], int] | None = getattr(ctypes.CDLL(None), "malloc_trim", None)
    if trim:
        trim(0)
