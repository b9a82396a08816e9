"""The benchmark's plots."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure as Plot

from loadtests.load_generators import LoadResult

_BLUE, _PALE_BLUE, _GREY = "#1460aa", "#7fb0dd", "#8a94a0"


def latency_against_load(curves: Mapping[str, Sequence[LoadResult]], path: Path) -> None:
    drawing = Plot(figsize=(7, 3.6), layout="constrained")
    axes = drawing.subplots()
    for (name, loads), colour in zip(curves.items(), (_BLUE, _GREY), strict=True):
        for percentile, style in ((99, "o--"), (50, "o-")):
            times = [load.ms(percentile) for load in loads]
            axes.plot(
                [load.rate for load in loads], times, style, color=colour, label=f"{name}, p{percentile}"
            )
    axes.set(xlabel="Requests a second achieved, mixed load", ylabel="Latency, ms", xlim=0, ylim=0)
    _save(drawing, axes, path)


def medians_by_kind(ratios: Mapping[str, Mapping[str, float]], path: Path) -> None:
    """`ratios` has each kind of call's median over the floor's, for each snapshot."""
    drawing = Plot(figsize=(7, 4), layout="constrained")
    axes = drawing.subplots()
    names = list(next(iter(ratios.values())))
    for turn, (name, colour) in enumerate(zip(names, (_BLUE, _PALE_BLUE, _GREY), strict=False)):
        rows = [row + (turn - (len(names) - 1) / 2) / 4 for row in range(len(ratios))]
        axes.barh(rows, [each[name] for each in ratios.values()], 0.24, color=colour, label=name)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set_yticks(range(len(ratios)), list(ratios))
    axes.set(xlabel="Median, over an empty route's")
    axes.invert_yaxis()
    _save(drawing, axes, path)


def _save(drawing: Plot, axes: Axes, path: Path) -> None:
    axes.legend(frameon=False)
    axes.spines[["top", "right"]].set_visible(False)
    drawing.savefig(path, dpi=110, metadata={"Software": None})
