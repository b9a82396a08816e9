"""A measurement beside its target."""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple


class Figure(NamedTuple):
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


def print_table(figures: Iterable[Figure]) -> None:
    print("| Measure | Result | Target | Detail |\n|---|---|---|---|")
    for figure in figures:
        target = figure.target + " (missed)" * (not figure.is_met)
        print(f"| {figure.measure} | {figure.value:.3g} | {target} | {figure.detail} |", flush=True)
