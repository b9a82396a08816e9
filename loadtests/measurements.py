"""A measured value with its target, and the Markdown table in which they are printed."""

import traceback
from collections.abc import Iterable, Iterator
from math import inf
from typing import NamedTuple


class Measurement(NamedTuple):
    """One row of the results. The target is met if the value lies from `low` to `high`."""

    title: str
    value: float
    low: float = 0
    high: float = inf
    detail: str = ""

    @property
    def is_met(self) -> bool:
        """Whether the value is within the target."""
        return self.low <= self.value <= self.high

    @property
    def target(self) -> str:
        """The target in words. It is "none" for a count that must be zero, and blank if any value will do."""
        if not self.high:
            return "none"
        if self.high == inf:
            return f"{self.low:g} or more" if self.low else ""
        return f"{self.low:g} to {self.high:g}" if self.low else f"{self.high:g} or less"


def survive_failure(step: str, measurements: Iterable[Measurement]) -> Iterator[Measurement]:
    """Yield a step's measurements. If it fails, print why and yield a row that says so, and let the run go on."""
    try:
        yield from measurements
    except Exception as error:  # noqa: BLE001 - the other steps may be hours of work
        traceback.print_exc()
        detail = f"{type(error).__name__}; the traceback is on standard error"
        yield Measurement(f"Failures of the step `{step}`", 1, high=0, detail=detail)


def _format_value(value: float) -> str:
    """Round to three significant digits, or to four for a share that would otherwise round up to 1."""
    if value >= 100:
        return f"{value:,.0f}"
    if 0.999 < value < 1:
        return f"{value:.4g}"
    return f"{value:.3g}"


def print_table(measurements: Iterable[Measurement]) -> None:
    """Print a Markdown table, each row as soon as it has been measured."""
    print("| Measure | Result | Target | Detail |\n|---|---|---|---|", flush=True)
    for row in measurements:
        target = row.target if row.is_met else f"{row.target} (missed)"
        print(f"| {row.title} | {_format_value(row.value)} | {target} | {row.detail} |", flush=True)
