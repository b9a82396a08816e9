"""Builds a snapshot's two R-trees: one of zone pieces, and one of segments and point groups."""

from bisect import bisect_left
from functools import cached_property
from typing import NamedTuple

import numpy as np

from index.geo.box_tree import BoxTree
from index.geo.measurement import Box
from index.snapshot.open_snapshot import Snapshot


class FeaturesInBox(NamedTuple):
    """The segments and the groups of sites or intersections whose bounding boxes intersect a box."""

    segments: list[int]
    point_groups: list[int]


class SpatialIndex:
    """The R-trees of one snapshot. They are held in memory, and are not stored in the file."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._segment_count = len(snapshot.segments.length)
        self._boxes = (snapshot.segments.box, snapshot.point_groups.box)
        self.zone_pieces = BoxTree(snapshot.zones.piece_box.reshape(-1, 4))

    @cached_property
    def _feature_tree(self) -> BoxTree:
        """The segments, then the point groups.

        It is built on first use, since a state's takes seconds and commands seldom need it.
        """
        return BoxTree(np.concatenate(self._boxes).reshape(-1, 4))

    def prepare(self) -> None:
        """Build every tree now, so that no request has to wait for one."""
        _ = self._feature_tree

    def find_features(self, box: Box) -> FeaturesInBox:
        """Return the segments and point groups whose bounding boxes intersect a box."""
        items, segment_count = self._feature_tree.find_intersecting(box), self._segment_count
        first_group = bisect_left(items, segment_count)
        return FeaturesInBox(items[:first_group], [item - segment_count for item in items[first_group:]])
