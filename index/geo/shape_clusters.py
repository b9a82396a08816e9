"""Groups shapes that lie near each other, directly or through a chain of other shapes."""

from collections.abc import Sequence

import numpy as np
import shapely

from index.geo.measurement import mercator_scale, to_mercator


def cluster_shapes(shapes: Sequence[shapely.Geometry], distances_m: Sequence[float]) -> list[int]:
    """Return a cluster number for each shape. A shape joins every other that lies within its own distance."""
    if not shapes:
        return []
    projected = shapely.transform(np.array(shapes, object), to_mercator)
    distances = np.array(distances_m) * mercator_scale(shapely.bounds(shapes)[:, 1])
    one, other = shapely.STRtree(projected).query(projected, "dwithin", distances)
    # Give both shapes of each pair the lower of their numbers, until every pair agrees.
    clusters = np.arange(len(projected))
    while (clusters[one] != clusters[other]).any():
        lower = np.minimum(clusters[one], clusters[other])
        np.minimum.at(clusters, one, lower)
        np.minimum.at(clusters, other, lower)
        clusters = clusters[clusters]
    numbers: list[int] = clusters.tolist()
    return numbers
