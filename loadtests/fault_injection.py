"""A replica to which an ordinary data centre's faults can be done. Only its own processes and folders are touched."""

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
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import psutil

from loadtests.benchmark_servers import LVF, STARTS_WITHIN_S, free_port
from loadtests.slow_clients import LoopbackTarget


class FaultyReplica:
    """Its standard error is a pipe, which is read unless the log is stuck."""

    def __init__(
        self, store: Path, folder: Path, *options: object, tls: ssl.SSLContext | None = None
    ) -> None:
        self.store, self.temporary, self.target = store, folder / "tmp", LoopbackTarget(free_port(), tls)
        self.temporary.mkdir(parents=True)
        self.log, self.kills, self._reading = folder / "log", list[float](), threading.Event()
        self._reading.set()
        command = [*LVF, "serve", store, "--bind", f"127.0.0.1:{self.target.port}", *options]
        environment = {**os.environ, "TMPDIR": str(self.temporary)}
        self.process = subprocess.Popen(
            list(map(str, command)), stderr=subprocess.PIPE, env=environment, bufsize=0
        )
        threading.Thread(target=self._read_the_log, daemon=True).start()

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
        self._reading.set()

    def _read_the_log(self) -> None:
        assert self.process.stderr is not None
        with self.log.open("wb", buffering=0) as log, self.process.stderr as pipe:
            while self._reading.wait() and (data := pipe.read(2**16)):
                log.write(data)

    @property
    def url(self) -> str:
        return f"{'https' if self.target.tls else 'http'}://127.0.0.1:{self.target.port}"

    def get(self, path: str) -> tuple[int, bytes]:
        with contextlib.closing(self.target.client()) as connection:
            connection.request("GET", path)
            response = connection.getresponse()
            return response.status, response.read()

    def json(self, path: str) -> Any:
        return json.loads(self.get(path)[1])

    def processes(self) -> list[psutil.Process]:
        """The master, then its workers."""
        with contextlib.suppress(psutil.NoSuchProcess):
            master = psutil.Process(self.process.pid)
            return [master, *(child for child in master.children() if child.status() != psutil.STATUS_ZOMBIE)]
        return []

    def wait_until_settled(self, workers: int = 2) -> None:
        deadline = time.monotonic() + STARTS_WITHIN_S
        while time.monotonic() < deadline and self.process.poll() is None:
            with contextlib.suppress(OSError, socket.timeout, KeyError):
                if len(self.processes()) > workers and self.json("/readyz")["settled"]:
                    return
            time.sleep(0.1)
        raise RuntimeError(f"The replica did not settle. Its log ends: {self.log.read_bytes()[-2000:]!r}")

    def kill_a_worker(self) -> None:
        """The oldest. It returns once another has taken its place."""
        _, *workers = self.processes()
        oldest = min(workers, key=psutil.Process.create_time)
        self.kills.append(time.time())
        oldest.kill()
        psutil.wait_procs([oldest], STARTS_WITHIN_S)
        self.wait_until_settled(len(workers))

    @contextlib.contextmanager
    def log_stuck(self) -> Iterator[None]:
        self._reading.clear()
        try:
            yield
        finally:
            self._reading.set()

    @contextlib.contextmanager
    def folder_full(self) -> Iterator[None]:
        """No file may grow, as on a full disk. It needs no mount, and so no privilege."""
        self._limit_files(0)
        try:
            yield
        finally:
            self._limit_files(resource.RLIM_INFINITY)

    def _limit_files(self, size: int) -> None:
        for process in self.processes():
            process.rlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    @contextlib.contextmanager
    def folder_unwritable(self) -> Iterator[None]:
        """A file stands in its place, which stops root too."""
        shutil.rmtree(self.temporary)
        self.temporary.touch()
        try:
            yield
        finally:
            self.temporary.unlink()
            self.temporary.mkdir()

    @contextlib.contextmanager
    def folder_cleared(self) -> Iterator[None]:
        for folder in self.temporary.iterdir():
            shutil.rmtree(folder)
        yield

    @contextlib.contextmanager
    def store_gone(self) -> Iterator[None]:
        away = self.store.rename(self.store.with_name(f"{self.store.name}-away"))
        try:
            yield
        finally:
            away.rename(self.store)

    @contextlib.contextmanager
    def frozen(self) -> Iterator[None]:
        processes: Sequence[psutil.Process] = self.processes()
        for process in processes:
            process.suspend()
        try:
            yield
        finally:
            for process in reversed(processes):
                process.resume()
