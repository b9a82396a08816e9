"""`make bench`: every figure as a ratio to a baseline from the same run."""

import argparse
import tempfile
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from loadtests import benchmark_plots, statewide_benchmarks
from loadtests.benchmark_servers import LVF, run_baseline
from loadtests.build_benchmarks import (
    measure_builds,
    measure_gate,
    measure_reload,
    prepare_sample,
    prepare_snapshot,
)
from loadtests.command_costs import time_command
from loadtests.measurements import Measurement, print_table, survive_failure
from loadtests.release_benchmarks import compare_with_releases
from loadtests.required_programs import require_programs
from loadtests.sample_state import COUNTIES_ACROSS, write_state
from loadtests.service_benchmarks import SHARES_OF_SATURATION, ServiceBenchmark
from loadtests.slow_client_benchmarks import measure_beside_slow_clients
from loadtests.slowest_line import measure_slowest_lines

PARTS = (
    "builds",
    "gate",
    "reload",
    "engine",
    "addok",
    "latency",
    "throughput",
    "extremes",
    "crowding",
    "memory",
    "load",
)
SKIPPED_IN_SMOKE = ("gate", "addok", "crowding")
# The outside program that a part, or a step of --state, runs.
PROGRAMS = {
    "addok": "redis-server",
    "crowding": "openssl",
    **dict.fromkeys(("latency", "throughput", "extremes", "memory", "load", "serve"), "wrk"),
}


class BenchmarkSize(NamedTuple):
    """How large the samples are, and how long each measurement runs."""

    small_sites: int = 100_000
    large_sites: int = 1_000_000
    state_sites: int = 10_000_000
    counties_across: int = COUNTIES_ACROSS
    request_count: int = 2000
    load_seconds: int = 10


SMOKE_SIZE = BenchmarkSize(
    small_sites=1000, large_sites=3000, state_sites=4000, counties_across=2, request_count=30, load_seconds=1
)


def choose_parts(options: argparse.Namespace) -> list[str]:
    """Return the parts to run on the samples. A state's reload is compared with the large sample's."""
    by_default = PARTS if options.state is None else {"reload"}.intersection(choose_state_steps(options))
    parts = set(options.only or by_default)
    if options.smoke:
        parts.difference_update(SKIPPED_IN_SMOKE)
    if not (options.addok and (options.data / "cambridge-ma").is_dir()):
        parts.discard("addok")
    return [part for part in PARTS if part in parts]


def choose_state_steps(options: argparse.Namespace) -> list[str]:
    """Return the steps to run on the state."""
    steps = statewide_benchmarks.STEPS
    return [] if options.state is None else [step for step in steps if step in (options.state or steps)]


class BenchmarkRun:
    """One run of the benchmarks. Each sample and snapshot is made when a part first needs it."""

    def __init__(self, options: argparse.Namespace, size: BenchmarkSize, service: ServiceBenchmark) -> None:
        self._options, self._size, self._service = options, size, service
        self._work: Path = options.work or service.scratch
        cambridge: Path = options.data / "cambridge-ma"
        self._cambridge = cambridge if cambridge.is_dir() and not options.smoke else None

    @property
    def _small(self) -> Path:
        return prepare_sample(self._work, self._size.small_sites)

    @property
    def _large(self) -> Path:
        return prepare_sample(self._work, self._size.large_sites)

    @cached_property
    def _snapshots(self) -> dict[str, Path]:
        """The snapshots to serve, by name."""
        snapshots = {"small": prepare_snapshot(self._small), "large": prepare_snapshot(self._large)}
        if not self._cambridge:
            return snapshots
        built = self._service.scratch / "cambridge.lvf"
        time_command(*LVF, "build", self._cambridge, "-o", built)
        return {"Cambridge": built, **snapshots}

    @cached_property
    def _state(self) -> statewide_benchmarks.StatewideBenchmark:
        sites = self._options.state_sites or self._size.state_sites
        source = write_state(self._work / f"state-{sites}", sites, self._size.counties_across)
        return statewide_benchmarks.StatewideBenchmark(source, self._service)

    def measure_state_step(self, step: str) -> Iterator[Measurement]:
        """Run one step of the statewide benchmark."""
        match step:
            case "build":
                yield from self._state.measure_build(self._large)
            case "reload":
                yield from self._state.measure_reload()
            case "check":
                yield from self._state.measure_check(self._large)
            case "serve":
                yield from self._state.measure_serving(self._small)
            case "slowest":
                yield from measure_slowest_lines("the state", self._state.prepare_snapshot())
            case "rebuild":
                yield from self._state.measure_rebuild()

    def measure_part(self, part: str) -> Iterator[Measurement]:
        """Run one part on the samples."""
        service = self._service
        match part:
            case "builds":
                yield from measure_builds(self._small, self._large)
            case "gate":
                yield from measure_gate(self._large)
            case "reload":
                yield from measure_reload(self._large)
            case "engine":
                yield from self._measure_engine()
            case "addok":
                yield from service.compare_with_addok(self._snapshots["Cambridge"], self._options.addok)
            case "latency":
                yield from self._measure_latency()
            case "throughput" | "extremes":
                measure = service.measure_throughput if part == "throughput" else service.measure_extremes
                for name in ["small"] if self._options.smoke else self._snapshots:
                    yield from measure(name, self._snapshots[name])
            case "crowding":
                snapshot = prepare_snapshot(self._small)
                yield from measure_beside_slow_clients(snapshot, service.scratch, service.request_count // 2)
            case "memory":
                yield from service.measure_memory(self._snapshots)
            case "load":
                yield from self._measure_load()

    def _measure_engine(self) -> Iterator[Measurement]:
        name, county = ("Cambridge", self._cambridge) if self._cambridge else ("small", self._small)
        yield from compare_with_releases(name, county, self._service.scratch, self._size.request_count)
        yield from measure_slowest_lines("large", prepare_snapshot(self._large))

    def _measure_latency(self) -> Iterator[Measurement]:
        yield from self._service.measure_latencies(self._snapshots)
        if plot := self._options.plot:
            benchmark_plots.plot_medians(self._service.latency_ratios, plot.with_name("medians.png"))

    def _measure_load(self) -> Iterator[Measurement]:
        plot = self._options.plot
        shares = SHARES_OF_SATURATION if plot and not self._options.smoke else (0.5,)
        yield from self._service.measure_mixed_load(prepare_snapshot(self._large), shares)
        if plot:
            benchmark_plots.plot_latency_against_load(self._service.load_curves, plot)


def run_benchmarks(options: argparse.Namespace, scratch: Path) -> Iterator[Measurement]:
    """Yield the measurements that the command line asks for. A step that fails does not stop the others."""
    size = SMOKE_SIZE if options.smoke else BenchmarkSize()
    with run_baseline() as baseline:
        service = ServiceBenchmark(baseline, scratch, size.request_count, size.load_seconds)
        run = BenchmarkRun(options, size, service)
        for step in choose_state_steps(options):
            yield from survive_failure(f"--state {step}", run.measure_state_step(step))
        for part in choose_parts(options):
            yield from survive_failure(f"--only {part}", run.measure_part(part))


def main() -> None:
    """Parse the command line, and print the table of measurements."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--data", type=Path, default=Path("../shared/data"), help="The folder that holds cambridge-ma"
    )
    parser.add_argument("--addok", type=Path, help="A virtual environment that has Addok")
    parser.add_argument("--work", type=Path, help="Keep the samples here, for the next run")
    parser.add_argument("--only", nargs="+", choices=PARTS)
    parser.add_argument(
        "--plot", type=Path, help="Draw latency against load in this PNG file, and medians.png beside it"
    )
    parser.add_argument(
        "--state",
        nargs="*",
        choices=statewide_benchmarks.STEPS,
        help="Ten million sites instead, or only these steps of that",
    )
    parser.add_argument("--state-sites", type=int, metavar="N", help="Give the state this many sites instead")
    parser.add_argument(
        "--smoke", action="store_true", help="Tiny samples and the quicker parts, to show that it runs"
    )
    options = parser.parse_args()
    chosen = [*choose_parts(options), *choose_state_steps(options)]
    require_programs(PROGRAMS[name] for name in chosen if name in PROGRAMS)
    with tempfile.TemporaryDirectory() as scratch:
        print_table(run_benchmarks(options, Path(scratch)))


if __name__ == "__main__":
    main()
