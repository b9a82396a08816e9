"""Which snapshot is in service, and swapping it for a newer one between requests.

Workers map a verified copy in the service's own folder, never the operator's file: copying over a
mapped file would change answers or kill the process. The first worker to see a new pointer makes
the copy, under a lock, and the others share it.
"""

import contextlib
import ctypes
import fcntl
import os
import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from index.engine import Engine
from index.errors import InputError
from index.snapshot import container
from index.snapshot.views import Snapshot
from publishing.store import Store
from service import logs
from service.drawing import Drawer
from service.metrics import Metrics
from service.ng911.boundaries import Boundaries
from service.ng911.changes import Changes
from service.ng911.mappings import Router
from service.ng911.strict import StrictValidator

POLL_S = 0.2
RETRY_S = 10.0  # before a snapshot that failed to open is tried again
_PREFIX = "lvf-serve-"


class Served:
    """One snapshot in service. A request holds one of these from start to finish."""

    def __init__(self, engine: Engine) -> None:
        self.engine, self.snapshot = engine, engine.snapshot
        self.strict, self.router = StrictValidator(engine), Router(engine)
        self.boundaries, self.changes = Boundaries(engine), Changes(engine)
        self.drawer = Drawer(engine)


class Holder:
    """A snapshot that never changes."""

    def __init__(self, served: Served | None = None) -> None:
        self.served = served

    def failure(self) -> str | None:
        """Why the store's current snapshot is not the one in service."""
        return None

    def is_settled(self) -> bool:
        """Whether every worker answers from the same snapshot as this one."""
        return True


class Wanted(NamedTuple):
    name: str  # of its copy
    path: Path
    id: str | None


class Copies:
    """The service's own folder. It is locked while the service lives, so that a later one may sweep it."""

    def __init__(self, source: Path) -> None:
        self._source = source
        self._store = Store(source) if source.is_dir() else None
        if self._store and not self._store.is_a_store():
            raise InputError(
                f"{source} is a folder, but not a store. Give a snapshot file, or `lvf publish` into it."
            )
        _sweep()
        self.folder = Path(tempfile.mkdtemp(prefix=_PREFIX))
        self._alive = os.open(self.folder, os.O_RDONLY)
        fcntl.flock(self._alive, fcntl.LOCK_SH)
        (self.folder / "in-use").touch()
        self._failure = self.folder / "failure"

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def wanted(self) -> Wanted | None:
        if self._store is None:
            return Wanted("given.lvf", self._source, None)
        pointer = self._store.current()
        if pointer is None:
            return None
        return Wanted(
            f"{pointer.sequence}-{pointer.snapshot}.lvf",
            self._store.path_of(pointer.snapshot),
            pointer.snapshot,
        )

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        with (self.folder / "lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def fetch(self, wanted: Wanted) -> bool:
        """Make sure that there is a good copy, and say whether it is new. Call it with the lock held."""
        copy, partial = self.folder / wanted.name, self.folder / "partial"
        if copy.exists():
            return False
        try:
            wanted.path.open("rb").close()
        except OSError as error:
            raise container.unreadable(wanted.path, error) from None
        try:
            shutil.copyfile(wanted.path, partial)
            found = Snapshot(container.map_shared(partial, verify=True, shown_as=wanted.path)).id
            if wanted.id not in (None, found):
                raise InputError(
                    f"{wanted.path} holds the snapshot {found}, not {wanted.id}. Publish it again."
                )
            older = list(self.folder.glob("*.lvf"))
            partial.rename(copy)
        except OSError as error:
            raise InputError(
                f"Cannot copy {wanted.path} to {self.folder}: {error.strerror}. TMPDIR says where."
            ) from None
        finally:
            partial.unlink(missing_ok=True)
        for file in older:  # a worker that has one mapped keeps it until it lets go
            file.unlink()
        return True

    def last_good(self) -> Path | None:
        return next(self.folder.glob("*.lvf"), None)

    def failure(self) -> str | None:
        with contextlib.suppress(OSError):
            return self._failure.read_text()
        return None

    def set_failure(self, message: str | None) -> None:
        with contextlib.suppress(OSError):
            self._failure.write_text(message) if message else self._failure.unlink()


class Follower(Holder):
    """One worker's hold on the current snapshot."""

    def __init__(self, copies: Copies, metrics: Metrics) -> None:
        super().__init__()
        self._copies, self._metrics = copies, metrics
        self._name = ""
        self._failed: tuple[Wanted | None, float] = (None, 0.0)

    def start(self) -> None:
        self._announce()
        self.refresh()
        threading.Thread(target=self._follow, name="snapshots", daemon=True).start()

    def _follow(self) -> None:
        while True:
            time.sleep(POLL_S)
            try:
                self.refresh()
            except Exception as error:  # noqa: BLE001 - the old snapshot serves on, whatever went wrong
                logs.log("error", "reload_failed", stack=logs.where_it_failed(error))
                self._metrics.add(("lvf_reload_failures",))
                self._copies.set_failure(f"The snapshot could not be opened: {type(error).__name__}.")
                time.sleep(RETRY_S)

    def refresh(self) -> None:
        with contextlib.suppress(InputError):  # it is reported below
            wanted = self._copies.wanted()
            is_served = wanted is None or (wanted.name == self._name and not self._copies.failure())
            if is_served or (
                wanted == self._failed[0] and time.monotonic() < self._failed[1] and self._copies.failure()
            ):
                return
        with self._copies.locked():
            self._fetch()
            copy = self._copies.last_good()
            if copy is None or copy.name == self._name:
                return
            snapshot = Snapshot(container.map_shared(copy, verify=False))
        self.served, self._name = Served(Engine(snapshot)), copy.name
        self._announce()
        logs.log("info", "snapshot_in_service", snapshot=snapshot.id, worker=os.getpid())
        threading.Timer(1.0, _give_memory_back).start()

    def _fetch(self) -> None:
        wanted = None
        try:
            if (wanted := self._copies.wanted()) and self._copies.fetch(wanted):
                self._metrics.add(("lvf_reloads",))
            self._copies.set_failure(None)
        except InputError as error:
            self._failed = wanted, time.monotonic() + RETRY_S
            if str(error) != self._copies.failure():
                self._metrics.add(("lvf_reload_failures",))
                self._copies.set_failure(str(error))
                logs.log("error", "reload_failed", message=str(error))

    def _announce(self) -> None:
        with contextlib.suppress(OSError):
            (self._copies.folder / f"{os.getpid()}.worker").write_text(self._name)

    def failure(self) -> str | None:
        return self._copies.failure()

    def is_settled(self) -> bool:
        try:
            return all(file.read_text() == self._name for file in self._copies.folder.glob("*.worker"))
        except OSError:
            return False


def forget_worker(copies: Copies, pid: int) -> None:
    (copies.folder / f"{pid}.worker").unlink(missing_ok=True)


def _give_memory_back() -> None:
    """glibc keeps what the old R-tree freed unless it is asked."""
    trim: Callable[[int], int] | None = getattr(ctypes.CDLL(None), "malloc_trim", None)
    if trim:
        trim(0)


def _sweep() -> None:
    """Remove the folders of services that were killed."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with contextlib.suppress(OSError):
            descriptor = os.open(folder, os.O_RDONLY | os.O_NOFOLLOW)
            try:
                if (folder / "in-use").exists() and os.fstat(descriptor).st_uid == os.getuid():
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    shutil.rmtree(folder)
            finally:
                os.close(descriptor)
