"""`make soak`: mixed load on loopback, while snapshots are published, workers are killed and every fault comes by.

Two runs go on side by side: one replica under TLS with no proxy, and two behind nginx.
"""

import argparse
import contextlib
import itertools
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

from loadtests.benchmark_servers import (
    LVF,
    START_TIMEOUT_S,
    create_certificate,
    find_free_port,
    measure_pss_mb,
    publish,
    run_server,
)
from loadtests.build_benchmarks import prepare_sample
from loadtests.command_costs import time_command
from loadtests.fault_injection import FaultyReplica
from loadtests.load_generators import LoadResult, LocustRun
from loadtests.measurements import Measurement, print_table
from loadtests.nginx_config import nginx_arguments
from loadtests.required_programs import find_program, require_programs
from loadtests.slow_clients import SLOW_CLIENTS

SAMPLE_SITES = 20_000
RATE = 40  # requests per second, in each run
FAULT_S = 4  # how long each fault lasts
IN_FLIGHT_S = 0.05  # a request that began this soon after a kill may have met the dying worker


class SoakFault(NamedTuple):
    """A fault that lasts as long as the `with` block of `inject()`."""

    title: str
    inject: Callable[[], contextlib.AbstractContextManager[object]]
    kills_a_worker: bool = False  # so that a new worker must start during the fault


class SoakRun:
    """Injects every fault into each replica in turn, and records the memory in use after each."""

    def __init__(self, replicas: list[FaultyReplica], snapshot: Path) -> None:
        self.replicas = replicas
        self.rounds = 0  # how many times a replica has been through every fault
        self.memory_mb: list[float] = []
        self._snapshot = snapshot

    def run(self, seconds: float) -> None:
        """Inject one fault after another until the time is up, and publish a snapshot during each."""
        deadline = time.monotonic() + seconds
        for replica in itertools.cycle(self.replicas):
            for fault in self._list_faults(replica):
                if time.monotonic() > deadline:
                    return
                print(f"{replica.url}: {fault.title}", file=sys.stderr, flush=True)
                with fault.inject():
                    if replica.store.exists():
                        publish(self._snapshot, replica.store)
                    time.sleep(FAULT_S)
                    if fault.kills_a_worker:
                        replica.kill_a_worker()
                self._wait_for_recovery()
                self.memory_mb.append(sum(measure_pss_mb(running.process.pid) for running in self.replicas))
            self.rounds += 1

    def _list_faults(self, replica: FaultyReplica) -> list[SoakFault]:
        faults = [
            SoakFault(title, partial(clients, replica.target)) for title, clients in SLOW_CLIENTS.items()
        ]
        faults += [
            SoakFault("the log is stuck", replica.log_stuck, kills_a_worker=True),
            SoakFault("the temporary folder is full", replica.folder_full, kills_a_worker=True),
            SoakFault("the temporary folder is unwritable", replica.folder_unwritable, kills_a_worker=True),
            SoakFault("the temporary folder is cleared", replica.folder_cleared, kills_a_worker=True),
            SoakFault("the store is gone", replica.store_gone, kills_a_worker=True),
        ]
        if len(self.replicas) > 1:
            faults.append(SoakFault("a replica is frozen", replica.frozen))
        return faults

    def _wait_for_recovery(self) -> None:
        deadline = time.monotonic() + START_TIMEOUT_S
        for replica in self.replicas:
            while error := replica.json("/v1/status")["reload_error"]:
                if time.monotonic() > deadline:
                    raise RuntimeError(f"It did not recover: {error}")
                time.sleep(0.2)
            replica.wait_until_settled()


def _run_soak(snapshot: Path, folder: Path, seconds: int, *, behind_nginx: bool) -> list[Measurement]:
    """Soak one deployment under load, and return its measurements."""
    store = folder / "store"
    publish(snapshot, store)
    with contextlib.ExitStack() as stack:
        start = _start_behind_nginx if behind_nginx else _start_with_tls
        url, replicas = start(stack, store, folder)
        for replica in replicas:
            replica.wait_until_settled()
        locust = LocustRun(url, snapshot, RATE, seconds, folder)
        soak = SoakRun(replicas, snapshot)
        locust.wait_until_running()
        soak.run(seconds - 3 * FAULT_S)  # the last fault must end while there is still load
        load = locust.wait_for_result()
    name = "Behind nginx" if behind_nginx else "With no proxy"
    print(f"{name}: memory in MB after each fault:", *map(round, soak.memory_mb), file=sys.stderr)
    return [
        _count_failures(name, load, replicas, behind_nginx=behind_nginx),
        Measurement(f"{name}: rounds of every fault", soak.rounds, low=1),
        _measure_memory_growth(name, soak.memory_mb),
    ]


def _start_behind_nginx(
    stack: contextlib.ExitStack, store: Path, folder: Path
) -> tuple[str, list[FaultyReplica]]:
    """Start two replicas and nginx. Return nginx's URL and the replicas."""
    replicas = [stack.enter_context(FaultyReplica(store, folder / name)) for name in ("one", "other")]
    nginx, port = find_program("nginx"), find_free_port()
    arguments = nginx_arguments(folder, port, [replica.target.port for replica in replicas])
    return stack.enter_context(run_server(nginx, *arguments, port=port)).url, replicas


def _start_with_tls(
    stack: contextlib.ExitStack, store: Path, folder: Path
) -> tuple[str, list[FaultyReplica]]:
    """Start one replica that does its own TLS. Return its URL and the replica."""
    certificate, tls = create_certificate(folder)
    replica = stack.enter_context(FaultyReplica(store, folder / "one", "--tls-cert", certificate, tls=tls))
    return replica.url, [replica]


def _count_failures(
    name: str, load: LoadResult, replicas: list[FaultyReplica], *, behind_nginx: bool
) -> Measurement:
    """Count the failed look-ups. With no proxy to retry it, one that was in flight on a killed worker is excused."""
    kill_times = [moment for replica in replicas for moment in replica.kill_times]
    excused = 0
    if not behind_nginx:
        excused = sum(
            any(began - IN_FLIGHT_S <= kill <= ended for kill in kill_times) for began, ended in load.failures
        )
    detail = (
        f"of {len(load.starts):,}; {excused} more were in flight on {len(kill_times)} killed workers; "
        f"p99 {load.latency_ms(99):.0f} ms, slowest {load.latency_ms(100):.0f} ms"
    )
    return Measurement(f"{name}: failed look-ups", len(load.failures) - excused, high=0, detail=detail)


def _measure_memory_growth(name: str, memory_mb: list[float]) -> Measurement:
    """Compare the last third of the run with the middle third. In the first, caches are still filling."""
    third = max(len(memory_mb) // 3, 1)
    middle_mb = median(memory_mb[third : 2 * third] or memory_mb)
    last_mb = median(memory_mb[-third:])
    return Measurement(
        f"{name}: memory in the last third, over the middle one",
        last_mb / middle_mb,
        high=1.1,
        detail=f"{last_mb:.0f} over {middle_mb:.0f} MB",
    )


def main() -> None:
    """Run both soaks, print their measurements, and exit with 1 if any target is missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    seconds = round(60 * parser.parse_args().minutes)
    require_programs(["nginx", "openssl"])
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as pool:
        snapshot = Path(scratch, "sample.lvf")
        time_command(*LVF, "build", prepare_sample(Path(scratch), SAMPLE_SITES), "-o", snapshot)
        runs = [
            pool.submit(
                _run_soak, snapshot, Path(tempfile.mkdtemp(dir=scratch)), seconds, behind_nginx=behind_nginx
            )
            for behind_nginx in (False, True)
        ]
        measurements = [measurement for run in runs for measurement in run.result()]
    print_table(measurements)
    sys.exit(not all(measurement.is_met for measurement in measurements))


if __name__ == "__main__":
    main()
