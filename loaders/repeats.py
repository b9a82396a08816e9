"""Rows that an export has written many times over. To check each copy against every other would say nothing more."""

import numpy as np
import shapely

from index.records import KINDS, Array, Column, Records, Table, distinct_rows, encode
from index.snapshot.header import Note
from index.snapshot.repeats import MESSAGE, copies_among


def without_repeats(records: Records) -> Records:
    """One of each row, with a note for each layer that had more. A few doubles stay, to be found one by one."""
    for kind in KINDS:
        table: Table = getattr(records, kind)
        if (
            len(table)
            and (is_a_copy := copies_among(_keys(table), table.layers, are_sites=kind == "sites")).any()
        ):
            setattr(records, kind, table.take(np.flatnonzero(~is_a_copy)))
            for at, count in zip(*np.unique(table.layers[is_a_copy], return_counts=True), strict=True):
                layer = records.layers[at]
                message = MESSAGE.format(copies=count, rows=(table.layers == at).sum(), kind=kind)
                records.notes.append(
                    Note("repeated_rows", layer.name, message, skipped=True, count=int(count))
                )
    return records


def _keys(table: Table) -> Array:
    """Equal where the shape and every field but the id are."""
    if table.geometry.dtype == object:
        shapes = encode(shapely.to_wkb(table.geometry).tolist())[0]
    else:
        shapes = np.unique(table.geometry[:, 0] + 1j * table.geometry[:, 1], return_inverse=True)[1]
    crowded = np.flatnonzero(np.bincount(shapes)[shapes] > 1)
    keys = shapes.astype(np.int64) << 32
    if len(crowded):
        columns = [
            column.take(crowded) for name, column in table.columns.items() if name not in ("id", "id_frame")
        ]
        keys[crowded] |= distinct_rows(columns or [Column.constant("", len(crowded))])[0]
    return keys
