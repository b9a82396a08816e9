import numpy as np
import pytest

from index.geo.box_tree import BoxTree
from index.geo.measurement import find_intersecting_boxes


@pytest.mark.parametrize(("count", "boxes_per_strip"), [(0, 7), (1, 7), (200, 7), (200, 1000)])
def test_the_tree_finds_every_intersecting_box_with_any_strip_size(monkeypatch, count, boxes_per_strip):
    monkeypatch.setattr("index.geo.box_tree.MAX_BOXES_PER_STRIP", boxes_per_strip)
    rng = np.random.default_rng(1)
    corners = rng.integers(0, 40, (count + 50, 2))
    boxes = np.hstack([corners, corners + rng.geometric(0.2, corners.shape) - 1]).astype(float)
    tree = BoxTree(boxes[:count])

    for box in boxes[count:].tolist():
        assert tree.find_intersecting(box) == find_intersecting_boxes(boxes[:count], box).tolist()
