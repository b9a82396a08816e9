"""`make bench`: every figure as a ratio to a baseline from the same run."""

import argparse
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure as Plot

from loadtests import builds, crowding, servers
from loadtests.clients import Load
from loadtests.figures import Figure, print_table
from loadtests.serving import SHARES_OF_SATURATION, Bench

PARTS = ("builds", "gate", "addok", "latency", "throughput", "extremes", "crowding", "memory", "load")


def plot(curves: Mapping[str, Sequence[Load]], path: Path) -> None:
    drawing = Plot(figsize=(7, 3.6), layout="constrained")
    axes = drawing.subplots()
    for (name, loads), colour in zip(curves.items(), ("#1460aa", "#8a94a0"), strict=True):
        for percentile, style in ((99, "o--"), (50, "o-")):
            axes.plot(
                [load.rate for load in loads],
                [load.ms(percentile) for load in loads],
                style,
                color=colour,
                label=f"{name}, p{percentile}",
            )
    axes.set(xlabel="Requests a second achieved, mixed load", ylabel="Latency, ms", xlim=0, ylim=0)
    axes.legend(frameon=False)
    axes.spines[["top", "right"]].set_visible(False)
    drawing.savefig(path, dpi=110, metadata={"Software": None})


def figures(options: argparse.Namespace, scratch: Path) -> Iterator[Figure]:
    work, parts = options.work or scratch, options.only
    folders = [
        builds.sample(work, sites) for sites in ((1000, 3000) if options.smoke else (100_000, 1_000_000))
    ]
    snapshots = {"small": folders[0].with_suffix(".lvf"), "large": folders[1].with_suffix(".lvf")}
    if "builds" in parts or not snapshots["large"].exists():
        yield from builds.figures(*folders)
    if "gate" in parts and not options.smoke:
        yield from builds.gating(folders[1])
    if (options.data / "cambridge-ma").is_dir() and not options.smoke:
        snapshots = {"Cambridge": scratch / "cambridge.lvf", **snapshots}
        builds.timed(*servers.LVF, "build", options.data / "cambridge-ma", "-o", snapshots["Cambridge"])
    with servers.floor() as floor:
        bench, large = Bench(floor, scratch, *((30, 1) if options.smoke else (2000, 10))), snapshots["large"]
        if "addok" in parts and options.addok and "Cambridge" in snapshots:
            yield from bench.against_addok(snapshots["Cambridge"], options.addok)
        if "latency" in parts:
            yield from bench.latencies(snapshots)
        each = {"small": snapshots["small"]} if options.smoke else snapshots
        if "throughput" in parts:
            for name, snapshot in each.items():
                yield from bench.throughput(name, snapshot)
        if "extremes" in parts:
            for name, snapshot in each.items():
                yield from bench.extremes(name, snapshot)
        if "crowding" in parts and not options.smoke:
            yield from crowding.figures(snapshots["small"], scratch, bench.calls // 2)
        if "memory" in parts:
            yield from bench.memory(large)
        if "load" in parts:
            yield from bench.mixed_load(
                large, SHARES_OF_SATURATION if options.plot and not options.smoke else (0.5,)
            )
            if options.plot:
                plot(bench.curves, options.plot)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--data", type=Path, default=Path("../shared/data"), help="The folder that holds cambridge-ma"
    )
    parser.add_argument("--addok", type=Path, help="A virtual environment that has Addok")
    parser.add_argument("--work", type=Path, help="Keep the samples here, for the next run")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--plot", type=Path, help="Draw latency against load in this PNG file")
    parser.add_argument(
        "--smoke", action="store_true", help="Tiny samples and the quicker parts, to show that it runs"
    )
    with tempfile.TemporaryDirectory() as scratch:
        print_table(figures(parser.parse_args(), Path(scratch)))


if __name__ == "__main__":
    main()
