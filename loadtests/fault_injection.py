"""A replica into which everyday faults can be injected. Only its own processes and folders are touched."""

import contextlib
import json
import os
import resource
import shutil
import socket
import ssl
import subprocess
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil

from loadtests.benchmark_servers import LVF, POLL_INTERVAL_S, START_TIMEOUT_S, find_free_port
from loadtests.slow_clients import LoopbackTarget


class FaultyReplica:
    """A running `lvf serve`. Most faults are context managers, which last as long as their `with` block.

    Its standard error is a pipe that a thread copies to `log`, so that the log can be made to stick.
    """

    def __init__(
        self, store: Path, folder: Path, *options: object, tls: ssl.SSLContext | None = None
    ) -> None:
        self.store = store
        self.target = LoopbackTarget(find_free_port(), tls)
        self.log = folder / "log"
        self.kill_times: list[float] = []
        self._temp_folder = folder / "tmp"
        self._temp_folder.mkdir(parents=True)
        self._is_log_flowing = threading.Event()
        self._is_log_flowing.set()
        command = [*LVF, "serve", store, "--bind", f"127.0.0.1:{self.target.port}", *options]
        environment = {**os.environ, "TMPDIR": str(self._temp_folder)}
        self.process = subprocess.Popen(
            list(map(str, command)), stderr=subprocess.PIPE, env=environment, bufsize=0
        )
        threading.Thread(target=self._copy_log, daemon=True).start()

    def __enter__(self) -> "FaultyReplica":
        return self

    def __exit__(self, *_: object) -> None:
        processes = self.processes()
        self.process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(10)
        for process in processes:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        self._is_log_flowing.set()

    def _copy_log(self) -> None:
        assert self.process.stderr is not None
        with self.log.open("wb", buffering=0) as log, self.process.stderr as pipe:
            while self._is_log_flowing.wait() and (data := pipe.read(2**16)):
                log.write(data)

    @property
    def url(self) -> str:
        """The replica's address."""
        return f"{'https' if self.target.tls else 'http'}://127.0.0.1:{self.target.port}"

    def get(self, path: str) -> tuple[int, bytes]:
        """Return the status and body for a path, on a new connection."""
        with contextlib.closing(self.target.client()) as connection:
            connection.request("GET", path)
            response = connection.getresponse()
            return response.status, response.read()

    def json(self, path: str) -> Any:
        """Return the decoded JSON for a path."""
        return json.loads(self.get(path)[1])

    def processes(self) -> list[psutil.Process]:
        """Return the master and then its workers, or nothing if the master has ended."""
        with contextlib.suppress(psutil.NoSuchProcess):
            master = psutil.Process(self.process.pid)
            return [master, *(child for child in master.children() if child.status() != psutil.STATUS_ZOMBIE)]
        return []

    def wait_until_settled(self, workers: int = 2) -> None:
        """Wait until this many workers are running, and all of them answer from the same snapshot."""
        deadline = time.monotonic() + START_TIMEOUT_S
        while time.monotonic() < deadline and self.process.poll() is None:
            with contextlib.suppress(OSError, socket.timeout, KeyError):
                if len(self.processes()) > workers and self.json("/readyz")["settled"]:
                    return
            time.sleep(POLL_INTERVAL_S)
        raise RuntimeError(f"The replica did not settle. Its log ends: {self.log.read_bytes()[-2000:]!r}")

    def kill_a_worker(self) -> None:
        """Kill the oldest worker, and wait until another has taken its place."""
        _, *workers = self.processes()
        oldest = min(workers, key=psutil.Process.create_time)
        self.kill_times.append(time.time())
        oldest.kill()
        psutil.wait_procs([oldest], START_TIMEOUT_S)
        self.wait_until_settled(len(workers))

    @contextlib.contextmanager
    def log_stuck(self) -> Iterator[None]:
        """Stop reading the log, so that its pipe fills up."""
        self._is_log_flowing.clear()
        try:
            yield
        finally:
            self._is_log_flowing.set()

    @contextlib.contextmanager
    def folder_full(self) -> Iterator[None]:
        """Let no file grow, as on a full disk. A resource limit needs no mount, and so no privilege."""
        self._limit_file_size(0)
        try:
            yield
        finally:
            self._limit_file_size(resource.RLIM_INFINITY)

    def _limit_file_size(self, size: int) -> None:
        for process in self.processes():
            process.rlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    @contextlib.contextmanager
    def folder_unwritable(self) -> Iterator[None]:
        """Put a file in the temporary folder's place. Unlike permissions, that stops root too."""
        shutil.rmtree(self._temp_folder)
        self._temp_folder.touch()
        try:
            yield
        finally:
            self._temp_folder.unlink()
            self._temp_folder.mkdir()

    @contextlib.contextmanager
    def folder_cleared(self) -> Iterator[None]:
        """Empty the temporary folder, as a cleanup job might."""
        for folder in self._temp_folder.iterdir():
            shutil.rmtree(folder)
        yield

    @contextlib.contextmanager
    def store_gone(self) -> Iterator[None]:
        """Move the store away, as if its mount were lost."""
        moved = self.store.rename(self.store.with_name(f"{self.store.name}-away"))
        try:
            yield
        finally:
            moved.rename(self.store)

    @contextlib.contextmanager
    def frozen(self) -> Iterator[None]:
        """Suspend every process. The port stays open, but nothing answers."""
        processes = self.processes()
        for process in processes:
            process.suspend()
        try:
            yield
        finally:
            for process in reversed(processes):
                process.resume()
