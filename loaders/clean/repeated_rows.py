"""Removes rows that an export wrote many times over, so that `lvf check` reports them only once."""

import numpy as np
import shapely

from index.record_tables import (
    LAYER_KINDS,
    Array,
    RecordSet,
    RecordTable,
    TextColumn,
    factorize,
    find_distinct_rows,
)
from index.snapshot.duplicate_detection import DUPLICATE_ROWS_MESSAGE, flag_duplicate_rows
from index.snapshot.header import LoadNote
from loaders.clean.record_ids import ID_COLUMNS


def drop_repeated_rows(records: RecordSet) -> RecordSet:
    """Keep one copy of each row in a layer that has many copies, with a note. `records` is changed in place.

    A layer with only a few duplicates keeps them, for the checks to report one by one.
    """
    for kind in LAYER_KINDS:
        table: RecordTable = getattr(records, kind)
        if not len(table):
            continue
        is_copy = flag_duplicate_rows(_make_row_keys(table), table.layers, are_sites=kind == "sites")
        if not is_copy.any():
            continue
        setattr(records, kind, table.take(np.flatnonzero(~is_copy)))
        for layer, copies in zip(*np.unique(table.layers[is_copy], return_counts=True), strict=True):
            message = DUPLICATE_ROWS_MESSAGE.format(
                copies=copies, rows=(table.layers == layer).sum(), kind=kind
            )
            records.notes.append(
                LoadNote(
                    "repeated_rows", records.layers[layer].name, message, skipped=True, count=int(copies)
                )
            )
    return records


def _make_row_keys(table: RecordTable) -> Array:
    """Return keys that are equal for rows with the same geometry and the same fields, apart from the id."""
    if table.geometry.dtype == object:
        shape_codes = factorize(shapely.to_wkb(table.geometry).tolist())[0]
    else:
        shape_codes = np.unique(table.geometry[:, 0] + 1j * table.geometry[:, 1], return_inverse=True)[1]
    keys = shape_codes.astype(np.int64) << 32
    sharing_shape = np.flatnonzero(np.bincount(shape_codes)[shape_codes] > 1)
    if len(sharing_shape):
        columns = [
            column.take(sharing_shape) for name, column in table.columns.items() if name not in ID_COLUMNS
        ]
        keys[sharing_shape] |= find_distinct_rows(columns or [TextColumn.constant("", len(sharing_shape))])[0]
    return keys
