"""The R-trees: one of zone pieces, and one of segments and blocks of sites and junctions."""

from functools import cached_property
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
        self._segment_count, self._boxes = (
            len(snapshot.segments.length),
            (snapshot.segments.box, snapshot.blocks.box),
        )
        self.zone_pieces = BoxTree(snapshot.zones.piece_box.reshape(-1, 4))

    @cached_property
    def _features(self) -> BoxTree:
        """A state's takes seconds, and a build or a look-up from the command line seldom needs it."""
        return BoxTree(np.concatenate(self._boxes).reshape(-1, 4))

    def prepare(self) -> None:
        """So that no caller waits for a tree to be built."""
        _ = self._features

    def features(self, box: Box) -> Features:
        found, count = self._features.touching(box), self._segment_count
        segments = [item for item in found if item < count]
        return Features(segments, [item - count for item in found[len(segments) :]])
