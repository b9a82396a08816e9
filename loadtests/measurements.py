"""A measurement beside its target."""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple


class Measurement(NamedTuple):
    measure: str
    value: float
    low: float = 0
    high: float = inf
    detail: str = ""

    @property
    def is_met(self) -> bool:
        return self.low <= self.value <= self.high

    @property
    def target(self) -> str:
        if not self.high:
            return "none"
        if self.high == inf:
            return f"{self.low:g} or more" if self.low else ""
        return f"{self.low:g} to {self.high:g}" if self.low else f"{self.high:g} or less"


def _rounded(value: float) -> str:
    """To three figures, but nearly all is not all."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.4g}" if 0.999 < value < 1 else f"{value:.3g}"


def print_table(figures: Iterable[Measurement]) -> None:
    print("| Measure | Result | Target | Detail |\n|---|---|---|---|")
    for figure in figures:
        target = figure.target + " (missed)" * (not figure.is_met)
        print(f"| {figure.measure} | {_rounded(figure.value)} | {target} | {figure.detail} |", flush=True)
