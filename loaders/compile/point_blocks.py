"""Small blocks of neighbouring points, so that the R-tree holds a sixteenth as many boxes."""

from math import isqrt

import numpy as np

from index.record_tables import Array
from index.snapshot.packed_tables import sizes_to_offsets

BLOCK_SIZE = 16


def build_block_columns(*groups: tuple[Array, Array, Array]) -> dict[str, Array]:
    """Each group is members with their longitudes and latitudes. No block mixes two groups."""
    members, sizes, boxes = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros((0, 4))]
    for items, lon, lat in groups:
        if len(items):
            order = _sort_into_tiles(lon, lat)
            starts = np.arange(0, len(items), BLOCK_SIZE)
            members.append(items[order])
            sizes.append(np.diff(starts, append=len(items)))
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
    """Sort-tile-recursive order: strips from west to east, each from south to north."""
    strip = np.zeros(len(lon), np.int64)
    strip[np.argsort(lon, kind="stable")] = np.arange(len(lon)) // (
        BLOCK_SIZE * (isqrt(len(lon) // BLOCK_SIZE) + 1)
    )
    return np.argsort(strip * 1000.0 + lat, kind="stable")
