import numpy as np
import pytest

from index.geo.box_tree import BoxTree
from index.geo.measurement import find_intersecting_boxes


@pytest.mark.parametrize(("count", "in_a_strip"), [(0, 7), (1, 7), (200, 7), (200, 1000)])
def test_the_tree_finds_every_box_that_meets_one_however_it_is_cut(monkeypatch, count, in_a_strip):
    monkeypatch.setattr("index.geo.box_tree.MAX_BOXES_PER_STRIP", in_a_strip)
    chance = np.random.default_rng(1)
    corners = chance.integers(0, 40, (count + 50, 2))
    boxes = np.hstack([corners, corners + chance.geometric(0.2, corners.shape) - 1]).astype(float)
    tree = BoxTree(boxes[:count])

    for box in boxes[count:].tolist():
        assert tree.find_intersecting(box) == find_intersecting_boxes(boxes[:count], box).tolist()
