"""Rows that an export has written many times over. To check each copy against every other would say nothing more."""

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


def drop_repeated_rows(records: RecordSet) -> RecordSet:
    """One of each row, with a note for each layer that had more. A few doubles stay, to be found one by one."""
    for kind in LAYER_KINDS:
        table: RecordTable = getattr(records, kind)
        if (
            len(table)
            and (
                is_a_copy := flag_duplicate_rows(_row_keys(table), table.layers, are_sites=kind == "sites")
            ).any()
        ):
            setattr(records, kind, table.take(np.flatnonzero(~is_a_copy)))
            for at, count in zip(*np.unique(table.layers[is_a_copy], return_counts=True), strict=True):
                layer = records.layers[at]
                message = DUPLICATE_ROWS_MESSAGE.format(
                    copies=count, rows=(table.layers == at).sum(), kind=kind
                )
                records.notes.append(
                    LoadNote("repeated_rows", layer.name, message, skipped=True, count=int(count))
                )
    return records


def _row_keys(table: RecordTable) -> Array:
    """Equal where the shape and every field but the id are."""
    if table.geometry.dtype == object:
        shapes = factorize(shapely.to_wkb(table.geometry).tolist())[0]
    else:
        shapes = np.unique(table.geometry[:, 0] + 1j * table.geometry[:, 1], return_inverse=True)[1]
    crowded = np.flatnonzero(np.bincount(shapes)[shapes] > 1)
    keys = shapes.astype(np.int64) << 32
    if len(crowded):
        columns = [
            column.take(crowded) for name, column in table.columns.items() if name not in ("id", "id_frame")
        ]
        keys[crowded] |= find_distinct_rows(columns or [TextColumn.constant("", len(crowded))])[0]
    return keys
