"""The R-trees: one of zone pieces, and one of segments and blocks of sites and junctions."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from index.geo.box_tree import BoxTree
from index.geo.measurement import Box
from index.snapshot.open_snapshot import Snapshot


class FeaturesInBox(NamedTuple):
    segments: list[int]
    point_groups: list[int]


class SpatialIndex:
    def __init__(self, snapshot: Snapshot) -> None:
        self._segment_count, self._boxes = (
            len(snapshot.segments.length),
            (snapshot.segments.box, snapshot.point_groups.box),
        )
        self.zone_pieces = BoxTree(snapshot.zones.piece_box.reshape(-1, 4))

    @cached_property
    def _feature_tree(self) -> BoxTree:
        """A state's takes seconds, and a build or a look-up from the command line seldom needs it."""
        return BoxTree(np.concatenate(self._boxes).reshape(-1, 4))

    def prepare(self) -> None:
        """So that no caller waits for a tree to be built."""
        _ = self._feature_tree

    def find_features(self, box: Box) -> FeaturesInBox:
        found, count = self._feature_tree.find_intersecting(box), self._segment_count
        segments = [item for item in found if item < count]
        return FeaturesInBox(segments, [item - count for item in found[len(segments) :]])
