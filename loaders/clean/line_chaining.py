"""Making one line of a centerline's parts, so that its numbers and its sides run one way."""

import numpy as np
import shapely

from index.record_tables import Array

MAX_PARTS_TO_ORDER = 30


def chain_parts(line: shapely.MultiLineString) -> tuple[shapely.Geometry, bool]:
    """The parts end to end, and whether any had to be turned round.

    The first part keeps its direction, since From belongs to its first vertex.
    """
    parts = [part for part in shapely.get_parts(shapely.line_merge(line, directed=True)) if part.length]
    if not 1 < len(parts) <= MAX_PARTS_TO_ORDER:
        return (parts[0] if len(parts) == 1 else shapely.MultiLineString(parts)), False
    first = next(part for part in line.geoms if part.length)
    leader = next((at for at, part in enumerate(parts) if part.covers(first)), 0)
    ways = [*parts, *shapely.reverse(parts)]  # part n is way n as drawn, and way n + len(parts) turned
    order = _find_shortest_order(ways)
    if leader not in order:
        order = [(way + len(parts)) % len(ways) for way in reversed(order)]
    return _join_touching_parts([ways[way] for way in order]), max(order) >= len(parts)


def _find_shortest_order(ways: list[shapely.LineString]) -> list[int]:
    """One way for each part, with the least distance between them. A tie leaves parts as drawn."""
    count = len(ways) // 2
    starts, ends = (np.array([way.coords[end] for way in ways]) for end in (0, -1))
    gaps = np.hypot(*(ends[:, None] - starts[None]).transpose(2, 0, 1))

    def from_first(first: int) -> tuple[float, int, list[int]]:
        order, total = [first], 0.0
        while left := [way for way in range(len(ways)) if all(way % count != used % count for used in order)]:
            following = left[int(gaps[order[-1], left].argmin())]
            total += gaps[order[-1], following]
            order.append(following)
        return round(total, 9), sum(way >= count for way in order), order

    return min(map(from_first, range(len(ways))))[2]


def _join_touching_parts(parts: list[shapely.LineString]) -> shapely.Geometry:
    runs: list[Array] = []
    for part in map(shapely.get_coordinates, parts):
        if runs and (runs[-1][-1] == part[0]).all():
            runs[-1] = np.concatenate([runs[-1], part[1:]])
        else:
            runs.append(part)
    return shapely.LineString(runs[0]) if len(runs) == 1 else shapely.MultiLineString(runs)
