"""A thread-safe R-tree of bounding boxes."""

import threading

import numpy as np
import rtree

from index.geo.measurement import Array, Box

NODE_CAPACITY = 16
# Loading a tree leaves more memory in fragments than the tree itself takes. Several smaller trees waste less,
# because each one reuses the fragments that the last one left.
MAX_BOXES_PER_STRIP = 200_000


class _PlanarProperties(rtree.index.Property):
    """The properties of a plain two-dimensional tree.

    The base class reads these two from the C library, which adds six calls to every search.
    """

    dimension = 2
    type = rtree.index.RT_RTree


class BoxTree:
    """Indexes boxes in one R-tree for each strip, from west to east.

    Threads may share it. It takes a lock for each search, because libspatialindex crashes on concurrent
    reads.
    """

    def __init__(self, boxes: Array) -> None:
        self._lock = threading.Lock()
        order = np.argsort(boxes[:, 0])
        strips = (
            order[start : start + MAX_BOXES_PER_STRIP] for start in range(0, len(order), MAX_BOXES_PER_STRIP)
        )
        self._strips = [_build_strip(rows, boxes[rows]) for rows in strips]

    def find_intersecting(self, box: Box) -> list[int]:
        """Return the rows of the boxes that intersect or touch a box, in ascending order."""
        rows: list[int] = []
        west, _, east, _ = box
        with self._lock:
            for strip_west, strip_east, tree in self._strips:
                if strip_west <= east and west <= strip_east:
                    rows += tree.intersection(box)
        return sorted(rows)


def _build_strip(rows: Array, boxes: Array) -> tuple[float, float, rtree.index.Index]:
    """Return the west and east edges of some boxes, and their R-tree."""
    properties = _PlanarProperties(
        leaf_capacity=NODE_CAPACITY,
        index_capacity=NODE_CAPACITY,
        near_minimum_overlap_factor=NODE_CAPACITY // 2,
        fill_factor=0.95,
    )
    tree = rtree.index.Index((rows, boxes[:, :2].copy(), boxes[:, 2:].copy()), properties=properties)
    return float(boxes[:, 0].min()), float(boxes[:, 2].max()), tree
