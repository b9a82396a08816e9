"""Sorts records by their content, so that no answer depends on the order of rows in the source files."""

import numpy as np
import shapely

from index.record_tables import Array, RecordTable
from loaders.clean.record_ids import ID_COLUMNS, restore_ids


def sort_roads(roads: RecordTable) -> RecordTable:
    """Return the centerlines sorted by bounding box. The few ties go by id, other fields, and length."""
    bounds = shapely.bounds(roads.geometry).reshape(-1, 4).T
    order = np.lexsort(bounds)
    tied = np.flatnonzero(_are_tied(*bounds[:, order]))
    rows = order[tied]
    other_fields = (roads[name].take(rows) for name in sorted(roads.columns) if name not in ID_COLUMNS)
    keys = [column.sorted().codes for column in (restore_ids(roads, rows), *other_fields)]
    order[tied] = rows[np.lexsort([shapely.length(roads.geometry[rows]), *reversed(keys), *bounds[:, rows]])]
    return roads.take(order)


def argsort_rows(keys: list[Array], table: RecordTable, main_key_count: int) -> Array:
    """Return the order that sorts the rows by each key in turn, and then by id.

    Few rows tie on the first `main_key_count` keys, so only those rows are sorted by the rest.
    """
    main_keys = keys[:main_key_count]
    order = np.lexsort([key for key in reversed(main_keys) if key.any()] or keys[:1])
    tied = np.flatnonzero(_are_tied(*(key[order] for key in main_keys)))
    rows = order[tied]
    ids = restore_ids(table, rows).sorted().codes
    order[tied] = rows[np.lexsort([ids, *(key[rows] for key in reversed(keys))])]
    return order


def _are_tied(*sorted_keys: Array) -> Array:
    """Return whether each row has the same keys as the row before it or the row after it."""
    equals_next = np.logical_and.reduce([key[1:] == key[:-1] for key in sorted_keys])
    is_tied: Array = (np.append(equals_next, False) | np.append(False, equals_next))[: len(sorted_keys[0])]
    return is_tied
