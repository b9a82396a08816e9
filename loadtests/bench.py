"""`make bench`: every figure as a ratio to a baseline from the same run."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

from loadtests import (
    benchmark_plots,
    benchmark_servers,
    build_benchmarks,
    slow_client_benchmarks,
    statewide_benchmarks,
)
from loadtests.measurements import Measurement, print_table
from loadtests.sample_state import COUNTIES_ACROSS, write_state
from loadtests.service_benchmarks import SHARES_OF_SATURATION, ServiceBenchmark

PARTS = ("builds", "gate", "addok", "latency", "throughput", "extremes", "crowding", "memory", "load")


def figures(options: argparse.Namespace, scratch: Path) -> Iterator[Measurement]:
    work, parts = options.work or scratch, options.only or (PARTS if options.state is None else ())
    folders = [
        build_benchmarks.sample(work, sites)
        for sites in ((1000, 3000) if options.smoke else (100_000, 1_000_000))
    ]
    snapshots = {"small": folders[0].with_suffix(".lvf"), "large": folders[1].with_suffix(".lvf")}
    if "builds" in parts or not snapshots["large"].exists():
        yield from build_benchmarks.figures(*folders)
    if "gate" in parts and not options.smoke:
        yield from build_benchmarks.gating(folders[1])
    if (options.data / "cambridge-ma").is_dir() and parts and not options.smoke:
        snapshots = {"Cambridge": scratch / "cambridge.lvf", **snapshots}
        build_benchmarks.timed(
            *benchmark_servers.LVF, "build", options.data / "cambridge-ma", "-o", snapshots["Cambridge"]
        )
    with benchmark_servers.floor() as floor:
        bench, large = (
            ServiceBenchmark(floor, scratch, *((30, 1) if options.smoke else (2000, 10))),
            snapshots["large"],
        )
        if "addok" in parts and options.addok and "Cambridge" in snapshots:
            yield from bench.against_addok(snapshots["Cambridge"], options.addok)
        if "latency" in parts:
            yield from bench.latencies(snapshots)
            if options.plot:
                benchmark_plots.medians_by_kind(bench.ratios, options.plot.with_name("medians.png"))
        each = {"small": snapshots["small"]} if options.smoke else snapshots
        if "throughput" in parts:
            for name, snapshot in each.items():
                yield from bench.throughput(name, snapshot)
        if "extremes" in parts:
            for name, snapshot in each.items():
                yield from bench.extremes(name, snapshot)
        if "crowding" in parts and not options.smoke:
            yield from slow_client_benchmarks.figures(snapshots["small"], scratch, bench.calls // 2)
        if "memory" in parts:
            yield from bench.memory(snapshots)
        if "load" in parts:
            yield from bench.mixed_load(
                large, SHARES_OF_SATURATION if options.plot and not options.smoke else (0.5,)
            )
            if options.plot:
                benchmark_plots.latency_against_load(bench.curves, options.plot)
        if options.state is not None:
            yield from _of_the_state(options, work, folders, bench)


def _of_the_state(
    options: argparse.Namespace, work: Path, samples: list[Path], bench: ServiceBenchmark
) -> Iterator[Measurement]:
    sites, across = (4000, 2) if options.smoke else (10_000_000, COUNTIES_ACROSS)
    source, steps = (
        write_state(work / f"state-{sites}", sites, across),
        options.state or statewide_benchmarks.STEPS,
    )
    trial = statewide_benchmarks.StatewideBenchmark(source, bench)
    if "build" in steps or not source.parent.with_suffix(".lvf").exists():
        yield from trial.building(samples[1])
    if "serve" in steps:
        yield from trial.serving(samples[0].with_suffix(".lvf"))
    if "reload" in steps:
        yield from trial.reloading()
    if "check" in steps:
        yield from trial.checking(samples[1])


def main() -> None:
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
        print_table(figures(parser.parse_args(), Path(scratch)))


if __name__ == "__main__":
    main()
