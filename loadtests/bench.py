"""`make bench`: every figure as a ratio to a baseline from the same run."""

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from loadtests import benchmark_plots, statewide_benchmarks
from loadtests.benchmark_servers import LVF, run_baseline
from loadtests.build_benchmarks import (
    measure_builds,
    measure_gate,
    prepare_sample,
    snapshot_beside,
    time_command,
)
from loadtests.measurements import Measurement, print_table
from loadtests.release_benchmarks import compare_with_releases
from loadtests.sample_state import COUNTIES_ACROSS, write_state
from loadtests.service_benchmarks import SHARES_OF_SATURATION, ServiceBenchmark
from loadtests.slow_client_benchmarks import measure_beside_slow_clients
from loadtests.slowest_line import measure_slowest_lines

PARTS = (
    "builds",
    "gate",
    "engine",
    "addok",
    "latency",
    "throughput",
    "extremes",
    "crowding",
    "memory",
    "load",
)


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


def run_benchmarks(options: argparse.Namespace, scratch: Path) -> Iterator[Measurement]:
    """Yield the measurements of the parts that the command line asks for."""
    size = SMOKE_SIZE if options.smoke else BenchmarkSize()
    work = options.work or scratch
    parts = options.only or (PARTS if options.state is None else ())
    small, large = prepare_sample(work, size.small_sites), prepare_sample(work, size.large_sites)
    snapshots = {"small": snapshot_beside(small), "large": snapshot_beside(large)}
    if "builds" in parts or not snapshots["large"].exists():
        yield from measure_builds(small, large)
    if "gate" in parts and not options.smoke:
        yield from measure_gate(large)
    if (options.data / "cambridge-ma").is_dir() and parts and not options.smoke:
        snapshots = {"Cambridge": scratch / "cambridge.lvf", **snapshots}
        time_command(*LVF, "build", options.data / "cambridge-ma", "-o", snapshots["Cambridge"])
    if "engine" in parts:
        name, county = (
            ("Cambridge", options.data / "cambridge-ma") if "Cambridge" in snapshots else ("small", small)
        )
        yield from compare_with_releases(name, county, scratch, size.request_count)
        yield from measure_slowest_lines("large", snapshots["large"])
    with run_baseline() as baseline:
        service = ServiceBenchmark(baseline, scratch, size.request_count, size.load_seconds)
        yield from _measure_speed(options, parts, service, snapshots)
        yield from _measure_under_load(options, parts, service, snapshots)
        if options.state is not None:
            source = write_state(work / f"state-{size.state_sites}", size.state_sites, size.counties_across)
            yield from _measure_state(
                options.state or statewide_benchmarks.STEPS, source, service, small, large
            )


def _measure_speed(
    options: argparse.Namespace, parts: Sequence[str], service: ServiceBenchmark, snapshots: dict[str, Path]
) -> Iterator[Measurement]:
    """Run the parts that time one kind of request at a time."""
    if "addok" in parts and options.addok and "Cambridge" in snapshots:
        yield from service.compare_with_addok(snapshots["Cambridge"], options.addok)
    if "latency" in parts:
        yield from service.measure_latencies(snapshots)
        if options.plot:
            benchmark_plots.plot_medians(service.latency_ratios, options.plot.with_name("medians.png"))
    names = ["small"] if options.smoke else list(snapshots)
    if "throughput" in parts:
        for name in names:
            yield from service.measure_throughput(name, snapshots[name])
    if "extremes" in parts:
        for name in names:
            yield from service.measure_extremes(name, snapshots[name])


def _measure_under_load(
    options: argparse.Namespace, parts: Sequence[str], service: ServiceBenchmark, snapshots: dict[str, Path]
) -> Iterator[Measurement]:
    """Run the parts in which the service has other work to do."""
    if "crowding" in parts and not options.smoke:
        yield from measure_beside_slow_clients(
            snapshots["small"], service.scratch, service.request_count // 2
        )
    if "memory" in parts:
        yield from service.measure_memory(snapshots)
    if "load" in parts:
        shares = SHARES_OF_SATURATION if options.plot and not options.smoke else (0.5,)
        yield from service.measure_mixed_load(snapshots["large"], shares)
        if options.plot:
            benchmark_plots.plot_latency_against_load(service.load_curves, options.plot)


def _measure_state(
    steps: Sequence[str], source: Path, service: ServiceBenchmark, small: Path, large: Path
) -> Iterator[Measurement]:
    """Run the steps of the statewide benchmark. `small` and `large` are the samples to compare it with."""
    state = statewide_benchmarks.StatewideBenchmark(source, service)
    if "build" in steps or not snapshot_beside(source.parent).exists():
        yield from state.measure_build(large)
    if "serve" in steps:
        yield from state.measure_serving(snapshot_beside(small))
    if "slowest" in steps:
        yield from measure_slowest_lines("the state", snapshot_beside(source.parent))
    if "reload" in steps:
        yield from state.measure_reload()
    if "check" in steps:
        yield from state.measure_check(large)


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
    parser.add_argument(
        "--smoke", action="store_true", help="Tiny samples and the quicker parts, to show that it runs"
    )
    with tempfile.TemporaryDirectory() as scratch:
        print_table(run_benchmarks(parser.parse_args(), Path(scratch)))


if __name__ == "__main__":
    main()
