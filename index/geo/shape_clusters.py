"""Which shapes lie together, directly or through others."""

from collections.abc import Sequence

import numpy as np
import shapely

from index.geo.measurement import mercator_scale, to_mercator


def cluster_shapes(shapes: Sequence[shapely.Geometry], reaches_m: Sequence[float]) -> list[int]:
    """A number for each shape, which it shares with every shape within its reach."""
    if not shapes:
        return []
    flat = shapely.transform(np.array(shapes, object), to_mercator)
    reaches = np.array(reaches_m) * mercator_scale(shapely.bounds(shapes)[:, 1])
    one, other = shapely.STRtree(flat).query(flat, "dwithin", reaches)
    groups = np.arange(len(flat))
    while (groups[one] != groups[other]).any():
        lower = np.minimum(groups[one], groups[other])
        np.minimum.at(groups, one, lower)
        np.minimum.at(groups, other, lower)
        groups = groups[groups]
    numbers: list[int] = groups.tolist()
    return numbers
