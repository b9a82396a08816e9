"""The R-trees: one of zone pieces, and one of segments and blocks of sites and junctions."""

import threading
from typing import NamedTuple

import numpy as np
import rtree

from index.geo.measure import Array, Box
from index.snapshot.views import Snapshot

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


class Features(NamedTuple):
    segments: list[int]
    blocks: list[int]


class Spatial:
    def __init__(self, snapshot: Snapshot) -> None:
        self._segment_count = len(snapshot.segments.length)
        self.zone_pieces = BoxTree(snapshot.zones.piece_box.reshape(-1, 4))
        self._features = BoxTree(np.concatenate([snapshot.segments.box, snapshot.blocks.box]).reshape(-1, 4))

    def features(self, box: Box) -> Features:
        found, count = self._features.touching(box), self._segment_count
        segments = [item for item in found if item < count]
        return Features(segments, [item - count for item in found[len(segments) :]])
