"""Pairs up the nearby boxes of two long lists, such as the segments of two streets that many towns have."""

import numpy as np

from index.geo.measurement import Array, meters_per_degree_array
from index.snapshot.packed_tables import expand_spans, sorted_unique

_MAX_PAIRS_WITHOUT_GRID = 2000
_MIN_CELL_DEGREES = 0.002
_BOXES_ACROSS_CELL = 2  # of average size


def find_box_pairs(boxes: Array, others: Array, max_gap_m: float = 0.0) -> tuple[Array, Array, Array]:
    """Return the index in each list, and the gap in meters, of every two boxes that are within a distance.

    A box is a row of west, south, east and north. Boxes that touch or overlap have no gap.
    """
    if len(boxes) * len(others) <= _MAX_PAIRS_WITHOUT_GRID:
        rows, other_rows = np.indices((len(boxes), len(others))).reshape(2, -1)
    else:
        rows, other_rows = _pair_by_grid_cell(widen_boxes(boxes, max_gap_m), others)
    gaps = _measure_gaps_m(boxes.take(rows, axis=0), others.take(other_rows, axis=0))
    is_near = gaps <= max_gap_m
    return rows[is_near], other_rows[is_near], gaps[is_near]


def widen_boxes(boxes: Array, meters: Array | float) -> Array:
    """Return the boxes with a margin on every side."""
    west, south, east, north = boxes.T
    per_lon, per_lat = meters_per_degree_array(south)
    lon, lat = meters / per_lon, meters / per_lat
    return np.column_stack([west - lon, south - lat, east + lon, north + lat])


def _measure_gaps_m(boxes: Array, others: Array) -> Array:
    (west, south, east, north), (other_west, other_south, other_east, other_north) = boxes.T, others.T
    per_lon, per_lat = meters_per_degree_array(south)
    across = np.maximum(np.maximum(west - other_east, other_west - east), 0) * per_lon
    along = np.maximum(np.maximum(south - other_north, other_south - north), 0) * per_lat
    gaps: Array = np.hypot(across, along)
    return gaps


def _pair_by_grid_cell(boxes: Array, others: Array) -> tuple[Array, Array]:
    """Return the indexes of every two boxes that reach into the same cell of a grid."""
    average_size = max(float(np.mean(each[:, 2:] - each[:, :2])) for each in (boxes, others))
    cell_size = max(_BOXES_ACROSS_CELL * average_size, _MIN_CELL_DEGREES)
    (cells, rows), (other_cells, other_rows) = _list_cells(boxes, cell_size), _list_cells(others, cell_size)
    matches, entries = expand_spans(other_cells.searchsorted(cells), other_cells.searchsorted(cells, "right"))
    pairs = sorted_unique(rows[entries] << 32 | other_rows[matches])
    return pairs >> 32, pairs & 0xFFFFFFFF


def _list_cells(boxes: Array, cell_size: float) -> tuple[Array, Array]:
    """Return a number for each grid cell that each box reaches into, in order, and that box's index."""
    west, south, east, north = np.floor(boxes.T / cell_size).astype(np.int64)
    x, rows = expand_spans(west, east + 1)
    y, columns = expand_spans(south[rows], north[rows] + 1)
    cells = (x[columns] << 32) + y
    order = cells.argsort()
    return cells[order], rows[columns[order]]
