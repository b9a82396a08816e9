"""`make soak`: mixed load on loopback, while snapshots are published, workers are killed and every fault comes by.

Two runs go on side by side: one replica under TLS with no proxy, and two behind nginx.
"""

import argparse
import contextlib
import itertools
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median

from loadtests import benchmark_servers, build_benchmarks
from loadtests.benchmark_servers import LVF
from loadtests.fault_injection import FaultyReplica
from loadtests.load_generators import LocustRun
from loadtests.measurements import Measurement, print_table
from loadtests.nginx_config import nginx_arguments
from loadtests.slow_clients import SLOW_CLIENTS

RATE = 40  # requests a second, in each run
FAULT_S = 4
IN_FLIGHT_S = 0.05  # a request that began this soon after a kill may have met the dying worker

Fault = Callable[[], contextlib.AbstractContextManager[object]]


class SoakRun:
    def __init__(self, replicas: list[FaultyReplica], snapshot: Path) -> None:
        self.replicas, self._snapshot = replicas, snapshot
        self.rounds, self.memory_mb = 0, list[float]()

    def run(self, seconds: float) -> None:
        """Each fault, with a publication and a killed worker during it."""
        deadline = time.monotonic() + seconds
        for replica in itertools.cycle(self.replicas):
            for name, fault in self._faults(replica):
                if time.monotonic() > deadline:
                    return
                print(f"{replica.url}: {name}", file=sys.stderr, flush=True)
                with fault():
                    if replica.store.exists():
                        subprocess.run(
                            [*LVF, "publish", self._snapshot, replica.store], check=True, capture_output=True
                        )
                    time.sleep(FAULT_S)
                    if name.startswith("the "):
                        replica.kill_a_worker()
                self._recover()
            self.rounds += 1

    def _faults(self, replica: FaultyReplica) -> Iterator[tuple[str, Fault]]:
        for name, nuisance in SLOW_CLIENTS.items():
            yield name, partial(nuisance, replica.target)
        yield "the log is stuck", replica.log_stuck
        yield "the temporary folder is full", replica.folder_full
        yield "the temporary folder is unwritable", replica.folder_unwritable
        yield "the temporary folder is cleared", replica.folder_cleared
        yield "the store is gone", replica.store_gone
        if len(self.replicas) > 1:
            yield "a replica is frozen", replica.frozen

    def _recover(self) -> None:
        deadline = time.monotonic() + benchmark_servers.STARTS_WITHIN_S
        for replica in self.replicas:
            while error := replica.json("/v1/status")["reload_error"]:
                if time.monotonic() > deadline:
                    raise RuntimeError(f"It did not recover: {error}")
                time.sleep(0.2)
            replica.wait_until_settled()
        self.memory_mb.append(
            sum(
                benchmark_servers.BenchmarkServer(0, replica.process.pid).pss_mb()
                for replica in self.replicas
            )
        )


def _figures(snapshot: Path, folder: Path, seconds: int, *, behind_nginx: bool) -> list[Measurement]:
    store, name = folder / "store", "Behind nginx" if behind_nginx else "With no proxy"
    subprocess.run([*LVF, "publish", snapshot, store], check=True, capture_output=True)
    with contextlib.ExitStack() as stack:
        if behind_nginx:
            replicas = [stack.enter_context(FaultyReplica(store, folder / each)) for each in ("one", "other")]
            nginx, port = shutil.which("nginx") or "/usr/sbin/nginx", benchmark_servers.free_port()
            arguments = nginx_arguments(folder, port, [replica.target.port for replica in replicas])
            url = stack.enter_context(benchmark_servers.listening(nginx, *arguments, port=port)).url
        else:
            certificate, tls = benchmark_servers.create_certificate(folder)
            replicas = [
                stack.enter_context(FaultyReplica(store, folder / "one", "--tls-cert", certificate, tls=tls))
            ]
            url = replicas[0].url
        for replica in replicas:
            replica.wait_until_settled()
        locust, soak = LocustRun(url, snapshot, RATE, seconds, folder), SoakRun(replicas, snapshot)
        locust.wait_until_running()
        soak.run(seconds - 3 * FAULT_S)
        load = locust.result()
    kills = [moment for replica in replicas for moment in replica.kills]
    in_flight = (
        []
        if behind_nginx
        else [f for f in load.failures if any(f[0] - IN_FLIGHT_S <= kill <= f[1] for kill in kills)]
    )
    print(f"{name}: memory in MB after each fault:", *map(round, soak.memory_mb), file=sys.stderr)
    third = max(len(soak.memory_mb) // 3, 1)
    early, late = median(soak.memory_mb[third : 2 * third] or soak.memory_mb), median(soak.memory_mb[-third:])
    detail = f"of {len(load.starts):,}; {len(in_flight)} more were in flight on {len(kills)} killed workers; p99 {load.ms(99):.0f} ms, slowest {load.ms(100):.0f} ms"
    return [
        Measurement(f"{name}: failed look-ups", len(load.failures) - len(in_flight), 0, 0, detail),
        Measurement(f"{name}: rounds of every fault", soak.rounds, 1),
        Measurement(
            f"{name}: memory in the last third, over the middle one",
            late / early,
            0,
            1.1,
            f"{late:.0f} over {early:.0f} MB",
        ),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    seconds = round(60 * parser.parse_args().minutes)
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as pool:
        snapshot = Path(scratch, "sample.lvf")
        build_benchmarks.timed(*LVF, "build", build_benchmarks.sample(Path(scratch), 20_000), "-o", snapshot)
        runs = [
            pool.submit(_figures, snapshot, Path(tempfile.mkdtemp(dir=scratch)), seconds, behind_nginx=each)
            for each in (False, True)
        ]
        figures = [figure for run in runs for figure in run.result()]
    print_table(figures)
    sys.exit(not all(figure.is_met for figure in figures))


if __name__ == "__main__":
    main()
