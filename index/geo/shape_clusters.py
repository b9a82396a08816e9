"""Groups shapes that lie near each other, directly or through a chain of other shapes."""

from collections.abc import Sequence

import numpy as np
import shapely

from index.geo.measurement import Array, mercator_scale, to_mercator


def cluster_shapes(shapes: Sequence[shapely.Geometry], distances_m: Sequence[float]) -> list[int]:
    """Return a cluster number for each shape. A shape joins every other that lies within its own distance."""
    if not shapes:
        return []
    projected = shapely.transform(np.array(shapes, object), to_mercator)
    distances = np.array(distances_m) * mercator_scale(shapely.bounds(shapes)[:, 1])
    one, other = shapely.STRtree(projected).query(projected, "dwithin", distances)
    numbers: list[int] = cluster_pairs(len(projected), one, other).tolist()
    return numbers


def cluster_pairs(count: int, one: Array, other: Array) -> Array:
    """Return, for each of `count` items, the lowest item that it is joined to by a chain of the given pairs."""
    clusters = np.arange(count)
    while ((first := clusters[one]) != (second := clusters[other])).any():
        np.minimum.at(clusters, np.maximum(first, second), np.minimum(first, second))
        while ((shorter := clusters[clusters]) != clusters).any():
            clusters = shorter
    return clusters
