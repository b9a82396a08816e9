"""Putting rows in an order that their content decides, so that no answer depends on the files' order."""

import numpy as np
import shapely

from index.record_tables import Array, RecordTable
from loaders.clean.record_ids import restore_ids


def sort_roads(roads: RecordTable) -> RecordTable:
    """By their bounds, and the few that share those by all else."""
    bounds = shapely.bounds(roads.geometry).reshape(-1, 4).T
    order = np.lexsort(bounds)
    tied = np.flatnonzero(_are_tied(*bounds[:, order]))
    rows = order[tied]
    others = (roads[name].take(rows) for name in sorted(roads.columns) if name not in ("id", "id_frame"))
    keys = [column.sorted().codes for column in (restore_ids(roads, rows), *others)]
    order[tied] = rows[np.lexsort([shapely.length(roads.geometry[rows]), *reversed(keys), *bounds[:, rows]])]
    return roads.take(order)


def argsort_rows(keys: list[Array], table: RecordTable, telling: int) -> Array:
    """The order of the rows by each key in turn, then by id. Few rows tie on the first `telling` keys."""
    order = np.lexsort([key for key in reversed(keys[:telling]) if key.any()] or keys[:1])
    tied = np.flatnonzero(_are_tied(*(key[order] for key in keys[:telling])))
    rows = order[tied]
    order[tied] = rows[
        np.lexsort([restore_ids(table, rows).sorted().codes, *(key[rows] for key in reversed(keys))])
    ]
    return order


def _are_tied(*keys: Array) -> Array:
    """For rows that are in order, whether each has all the keys of the one before it or after it."""
    same = np.logical_and.reduce([key[1:] == key[:-1] for key in keys])
    tied: Array = (np.append(same, False) | np.append(False, same))[: len(keys[0])]
    return tied
