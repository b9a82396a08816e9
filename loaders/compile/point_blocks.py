"""Groups nearby points into small blocks, so that the R-tree holds one box per block and not per point."""

from math import isqrt

import numpy as np

from index.record_tables import Array
from index.snapshot.packed_tables import sizes_to_offsets

BLOCK_SIZE = 16
_STRIP_STRIDE = 1000.0  # wider than the range of latitudes, so one number sorts by strip and then latitude


def build_block_columns(*groups: tuple[Array, Array, Array]) -> dict[str, Array]:
    """Return each block's members and box.

    A group is its points' ids, longitudes and latitudes. No block mixes points of two groups.
    """
    members, sizes, boxes = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros((0, 4))]
    for ids, lon, lat in groups:
        if len(ids):
            order = _sort_into_tiles(lon, lat)
            starts = np.arange(0, len(ids), BLOCK_SIZE)
            members.append(ids[order])
            sizes.append(np.diff(starts, append=len(ids)))
            edges = [
                extreme.reduceat(axis[order], starts)
                for extreme in (np.minimum, np.maximum)
                for axis in (lon, lat)
            ]
            boxes.append(np.column_stack(edges))
    return {
        "block.members.items": np.concatenate(members).astype(np.int32),
        "block.members.starts": sizes_to_offsets(np.concatenate(sizes)),
        "block.box": np.concatenate(boxes),
    }


def _sort_into_tiles(lon: Array, lat: Array) -> Array:
    """Return the sort-tile-recursive (STR) order: strips from west to east, each from south to north."""
    points_per_strip = BLOCK_SIZE * (isqrt(len(lon) // BLOCK_SIZE) + 1)
    strip = np.zeros(len(lon), np.int64)
    strip[np.argsort(lon, kind="stable")] = np.arange(len(lon)) // points_per_strip
    return np.argsort(strip * _STRIP_STRIDE + lat, kind="stable")
