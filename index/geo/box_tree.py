"""An R-tree of boxes."""

import threading

import numpy as np
import rtree

from index.geo.measurement import Array, Box

NODE_CAPACITY = 16
# Loading a tree leaves more memory in fragments than the tree itself takes, and the next one loaded reuses them.
MAX_BOXES_PER_STRIP = 200_000


class BoxTree:
    """An R-tree for each strip from west to east. Threads may share it: libspatialindex crashes on concurrent reads."""

    def __init__(self, boxes: Array) -> None:
        self._lock = threading.Lock()
        order = np.argsort(boxes[:, 0])
        strips = (order[at : at + MAX_BOXES_PER_STRIP] for at in range(0, len(order), MAX_BOXES_PER_STRIP))
        self._strips = [_build_strip(rows, boxes[rows]) for rows in strips]

    def find_intersecting(self, box: Box) -> list[int]:
        found: list[int] = []
        with self._lock:
            for west, east, tree in self._strips:
                if west <= box[2] and box[0] <= east:
                    found += tree.intersection(box)
        return sorted(found)


def _build_strip(rows: Array, boxes: Array) -> tuple[float, float, rtree.index.Index]:
    properties = rtree.index.Property(
        leaf_capacity=NODE_CAPACITY,
        index_capacity=NODE_CAPACITY,
        near_minimum_overlap_factor=NODE_CAPACITY // 2,
        fill_factor=0.95,
    )
    tree = rtree.index.Index((rows, boxes[:, :2].copy(), boxes[:, 2:].copy()), properties=properties)
    return float(boxes[:, 0].min()), float(boxes[:, 2].max()), tree
