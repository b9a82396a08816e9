"""Pairing boxes through a grid must find the same pairs as comparing every two."""

import numpy as np
import pytest

from index.geo.box_pairs import find_box_pairs


def scatter_boxes(rng, count):
    corners = rng.uniform((-84.8, 43.0), (-84.6, 43.2), (count, 2))
    sizes = rng.choice([0, 0.001, 0.03], (count, 2), p=[0.2, 0.75, 0.05])
    return np.hstack([corners, corners + sizes])


@pytest.mark.parametrize("max_gap_m", [0, 400])
def test_the_grid_finds_every_pair(max_gap_m, monkeypatch):
    rng = np.random.default_rng(1)
    boxes, others = scatter_boxes(rng, 300), scatter_boxes(rng, 400)

    by_grid = np.array(find_box_pairs(boxes, others, max_gap_m))
    monkeypatch.setattr("index.geo.box_pairs._MAX_PAIRS_WITHOUT_GRID", 10**6)

    assert by_grid.size
    assert np.array_equal(by_grid, find_box_pairs(boxes, others, max_gap_m))
