"""The R-trees: one of zone pieces, and one of segments and blocks of sites and junctions."""

from typing import NamedTuple

import numpy as np

from index.geo.boxes import BoxTree
from index.geo.measure import Box
from index.snapshot.views import Snapshot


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
