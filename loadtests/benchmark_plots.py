"""Draw the benchmarks' two plots as PNG files."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from loadtests.load_generators import LoadResult

_BLUE, _PALE_BLUE, _GRAY = "#1460aa", "#7fb0dd", "#8a94a0"
_BAR_SPACING = 0.25  # between the bars of one group; groups are 1 apart
_BAR_HEIGHT = 0.24


def plot_latency_against_load(curves: Mapping[str, Sequence[LoadResult]], path: Path) -> None:
    """Plot the p50 and p99 of the service and of the baseline against the request rate."""
    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes = figure.subplots()
    for (name, loads), color in zip(curves.items(), (_BLUE, _GRAY), strict=True):
        rates = [load.rate for load in loads]
        for percentile, style in ((99, "o--"), (50, "o-")):
            latencies = [load.latency_ms(percentile) for load in loads]
            axes.plot(rates, latencies, style, color=color, label=f"{name}, p{percentile}")
    axes.set(xlabel="Requests a second achieved, mixed load", ylabel="Latency, ms", xlim=0, ylim=0)
    _save(figure, axes, path)


def plot_medians(ratios: Mapping[str, Mapping[str, float]], path: Path) -> None:
    """Plot a group of bars for each kind of request: each snapshot's median latency over the baseline's."""
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    snapshots = list(next(iter(ratios.values())))
    for position, (snapshot, color) in enumerate(zip(snapshots, (_BLUE, _PALE_BLUE, _GRAY), strict=False)):
        offset = (position - (len(snapshots) - 1) / 2) * _BAR_SPACING
        rows = [row + offset for row in range(len(ratios))]
        lengths = [ratio_by_snapshot[snapshot] for ratio_by_snapshot in ratios.values()]
        axes.barh(rows, lengths, _BAR_HEIGHT, color=color, label=snapshot)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set_yticks(range(len(ratios)), list(ratios))
    axes.set(xlabel="Median, over an empty route's")
    axes.invert_yaxis()
    _save(figure, axes, path)


def _save(figure: Figure, axes: Axes, path: Path) -> None:
    axes.legend(frameon=False)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110, metadata={"Software": None})
