"""Decides which sites on one side of a segment are in sequence, so that their positions follow their numbers."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

# With up to this many sites, a tie between equally long runs goes to the one that fits the range best.
_MAX_SITES_FOR_BEST_FIT = 40
MIN_JUMP_M = 1000.0
MIN_JUMP_RATIO = 10.0


def is_implausible_jump(distance_m: Any, expected_m: Any) -> Any:
    """Return whether a site is much farther from the previous one than their numbers imply.

    Arrays work too.
    """
    return (distance_m > MIN_JUMP_M) & (distance_m > MIN_JUMP_RATIO * expected_m)


def flag_in_sequence(along: Sequence[float], expected: Sequence[float]) -> list[bool]:
    """Flag the largest set of sites that never go backward along the road.

    The sites are in order of house number. `along` has their positions, and `expected` those that the range
    implies.
    """
    if len(along) <= _MAX_SITES_FOR_BEST_FIT:
        in_sequence = set(_find_best_fitting_run(along, expected))
    else:
        in_sequence = set(_find_longest_run(along))
    return [site in in_sequence for site in range(len(along))]


def _find_best_fitting_run(along: Sequence[float], expected: Sequence[float]) -> tuple[int, ...]:
    """Return the longest nondecreasing subsequence with the least total error, in quadratic time."""
    # The best run that ends at each site: its length, its error negated, and its sites.
    runs: list[tuple[int, float, tuple[int, ...]]] = []
    for site, position in enumerate(along):
        extendable = (run for earlier, run in enumerate(runs) if along[earlier] <= position)
        length, fit, sites = max(extendable, default=(0, 0.0, ()))
        runs.append((length + 1, fit - abs(position - expected[site]), (*sites, site)))
    _, _, best = max(runs)
    return best


def _find_longest_run(along: Sequence[float]) -> list[int]:
    """Return a longest nondecreasing subsequence, last site first, by patience sorting."""
    # For each length of run, the lowest position that one can end at, and the site that is there.
    end_positions: list[float] = []
    end_sites: list[int] = []
    previous = []  # the site before each one in its run, or -1
    for site, position in enumerate(along):
        length = bisect_right(end_positions, position)
        previous.append(end_sites[length - 1] if length else -1)
        end_positions[length : length + 1] = [position]  # replaces that entry, or appends one
        end_sites[length : length + 1] = [site]
    run = [end_sites[-1]]
    while previous[run[-1]] >= 0:
        run.append(previous[run[-1]])
    return run
