"""Which of a side's sites are in sequence."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

_MAX_SITES_FOR_BEST_FIT = (
    40  # up to here, ties between equally long runs are settled by how well they fit the range
)
MIN_JUMP_M, MIN_JUMP_RATIO = 1000.0, 10.0


def is_implausible_jump(metres: Any, expected_m: Any) -> Any:
    """Whether a site is far further from the one before than their numbers say. It takes arrays too."""
    return (metres > MIN_JUMP_M) & (metres > MIN_JUMP_RATIO * expected_m)


def flag_in_sequence(along: Sequence[float], expected: Sequence[float]) -> list[bool]:
    """For sites in order of number, the most that never go backwards along the road."""
    kept = set(
        _find_best_fitting_run(along, expected)
        if len(along) <= _MAX_SITES_FOR_BEST_FIT
        else _find_longest_run(along)
    )
    return [at in kept for at in range(len(along))]


def _find_best_fitting_run(along: Sequence[float], expected: Sequence[float]) -> tuple[int, ...]:
    runs: list[tuple[int, float, tuple[int, ...]]] = []
    for at, position in enumerate(along):
        before = (run for earlier, run in enumerate(runs) if along[earlier] <= position)
        size, fit, members = max(before, default=(0, 0.0, ()))
        runs.append((size + 1, fit - abs(position - expected[at]), (*members, at)))
    return max(runs)[2]


def _find_longest_run(along: Sequence[float]) -> list[int]:
    tails: list[float] = []
    ends: list[int] = []
    previous = []
    for at, position in enumerate(along):
        size = bisect_right(tails, position)
        previous.append(ends[size - 1] if size else -1)
        tails[size : size + 1], ends[size : size + 1] = [position], [at]
    members = [ends[-1]]
    while previous[members[-1]] >= 0:
        members.append(previous[members[-1]])
    return members
