"""Joins the parts of a multipart centerline end to end, so that its numbers and its sides run one way."""

import numpy as np
import shapely

from index.record_tables import Array

MAX_PARTS_TO_ORDER = 30


def chain_parts(line: shapely.MultiLineString) -> tuple[shapely.Geometry, bool]:
    """Return the line with its parts in order, and whether any part had to be reversed.

    The first part keeps its direction, since a range's From number belongs to its first vertex.
    """
    parts = [part for part in shapely.get_parts(shapely.line_merge(line, directed=True)) if part.length]
    if len(parts) == 1:
        return parts[0], False
    if not parts or len(parts) > MAX_PARTS_TO_ORDER:
        return shapely.MultiLineString(parts), False
    drawn_first = next(part for part in line.geoms if part.length)
    first_part = next((position for position, part in enumerate(parts) if part.covers(drawn_first)), 0)
    paths = [*parts, *shapely.reverse(parts)]
    order = _find_shortest_order(paths)
    if first_part not in order:  # it was reversed, so run the whole chain the other way
        order = [(path + len(parts)) % len(paths) for path in reversed(order)]
    return _join_touching_parts([paths[path] for path in order]), max(order) >= len(parts)


def _find_shortest_order(paths: list[shapely.LineString]) -> list[int]:
    """Return an order that uses each part once, in either direction, with the shortest gaps between them.

    `paths` has every part as drawn, and then every part reversed. Starting from each path in turn, the
    nearest unused part always comes next. A tie goes to the order that reverses the fewest parts.
    """
    part_count = len(paths) // 2
    starts = np.array([path.coords[0] for path in paths])
    ends = np.array([path.coords[-1] for path in paths])
    gaps = np.hypot(*(ends[:, None] - starts[None]).transpose(2, 0, 1))

    def chain_from(first: int) -> tuple[float, int, list[int]]:
        order, total_gap = [first], 0.0
        while len(order) < part_count:
            used_parts = {path % part_count for path in order}
            unused = [path for path in range(len(paths)) if path % part_count not in used_parts]
            nearest = unused[int(gaps[order[-1], unused].argmin())]
            total_gap += gaps[order[-1], nearest]
            order.append(nearest)
        reversed_count = sum(path >= part_count for path in order)
        return round(total_gap, 9), reversed_count, order

    _, _, best_order = min(map(chain_from, range(len(paths))))
    return best_order


def _join_touching_parts(parts: list[shapely.LineString]) -> shapely.Geometry:
    """Merge each part into the one before it, if it starts exactly where that one ends."""
    runs: list[Array] = []
    for part in map(shapely.get_coordinates, parts):
        if runs and (runs[-1][-1] == part[0]).all():
            runs[-1] = np.concatenate([runs[-1], part[1:]])
        else:
            runs.append(part)
    return shapely.LineString(runs[0]) if len(runs) == 1 else shapely.MultiLineString(runs)
