"""An R-tree of boxes."""

import threading

import numpy as np
import rtree

from index.geo.measure import Array, Box

NODE_CAPACITY = 16


class BoxTree:
    """An R-tree that threads may share: libspatialindex crashes on concurrent reads."""

    def __init__(self, boxes: Array) -> None:
        self._lock = threading.Lock()
        self._tree = None
        if len(boxes):
            properties = rtree.index.Property(
                leaf_capacity=NODE_CAPACITY,
                index_capacity=NODE_CAPACITY,
                near_minimum_overlap_factor=NODE_CAPACITY // 2,
                fill_factor=0.95,
            )
            arrays = np.arange(len(boxes)), boxes[:, :2].copy(), boxes[:, 2:].copy()
            self._tree = rtree.index.Index(arrays, properties=properties)

    def touching(self, box: Box) -> list[int]:
        if self._tree is None:
            return []
        with self._lock:
            return sorted(self._tree.intersection(box))
