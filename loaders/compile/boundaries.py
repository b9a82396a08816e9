"""How one county's sites and roads lie among the zones that reach it."""

from functools import cache
from typing import NamedTuple

import numpy as np
import shapely

from index.geo.covers import covers_of
from index.geo.measure import mercator, mercator_stretch
from index.records import Array
from index.snapshot.tables import offsets_of, spread
from loaders.compile.lines import Lines

VERTICES_IN_A_STRETCH = 8  # of a boundary, in the search for the nearest
FURTHEST_BOUNDARY_M = 400.0


class Lie(NamedTuple):
    """Zones, lines and sides are counted among those that were given."""

    cover: Array  # for each site and then each line's first vertex, a position in `sets`
    sets: list[tuple[int, ...]]  # of zones
    clearance: Array  # how near a boundary comes to each line, in metres, up to the furthest that matters
    side: Array  # with the next, pairs of a side and a zone within reach that has its own ESN
    zone: Array


def lie_among_zones(
    outlines: list[bytes],
    esns: list[int],
    lines: Lines,
    side_esn: Array,
    lon: Array,
    lat: Array,
    reach_m: float,
) -> Lie:
    """`outlines` are WKB. An ESN is any code for it, and a zone with none has -1."""
    shapes, flat = list(map(cache(shapely.from_wkb), outlines)), lines.flat()
    starts = lines.first[:-1]
    cover, sets = covers_of(shapes, np.append(lon, lines.lon[starts]), np.append(lat, lines.lat[starts]))
    unlike = list(dict(zip(outlines, shapes, strict=True)).values())
    return Lie(
        cover, sets, _clearances(unlike, lines, flat), *_near_sides(shapes, esns, flat, side_esn, reach_m)
    )


def _clearances(shapes: list[shapely.Geometry], lines: Lines, flat: Array) -> Array:
    clearance = np.full(len(lines), FURTHEST_BOUNDARY_M, np.float32)
    if shapes and len(lines):
        stretch = mercator_stretch(lines.box[:, 1])
        (line, _), away = shapely.STRtree(_stretches(shapes)).query_nearest(
            flat, FURTHEST_BOUNDARY_M * stretch.max(), return_distance=True, all_matches=False
        )
        clearance[line] = np.minimum(np.floor(0.99 * away / stretch[line]), FURTHEST_BOUNDARY_M)
    clearance[shapely.get_num_geometries(flat) > 1] = 0  # its parts may lie in different zones
    return clearance


def _stretches(shapes: list[shapely.Geometry]) -> Array:
    """The boundaries in short lengths, each of which has a small box."""
    points, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(shapes)), return_index=True)
    firsts = offsets_of(np.bincount(ring))
    position, last = np.arange(len(ring)), firsts[ring + 1] - 1
    starts = np.flatnonzero(((position - firsts[ring]) % VERTICES_IN_A_STRETCH == 0) & (position < last))
    vertex, stretch = spread(starts, np.minimum(starts + VERTICES_IN_A_STRETCH, last[starts]) + 1)
    return np.asarray(shapely.linestrings(mercator(points)[vertex], indices=stretch))


def _near_sides(
    shapes: list[shapely.Geometry], esns: list[int], flat: Array, side_esn: Array, reach_m: float
) -> tuple[Array, Array]:
    by_esn = np.argsort(side_esn, kind="stable")
    starts, stops = (side_esn[by_esn].searchsorted(esns, end).tolist() for end in ("left", "right"))
    sides, zones = [np.zeros(0, int)], [np.zeros(0, int)]
    for zone, shape in enumerate(shapes):
        if len(own := by_esn[starts[zone] : stops[zone]]):
            outline = shapely.transform(shape, mercator)
            shapely.prepare(outline)
            reach = reach_m * mercator_stretch(np.array(shape.centroid.y))
            sides.append(own[shapely.dwithin(outline, flat[own >> 1], reach)])
            zones.append(np.full(len(sides[-1]), zone))
    return np.concatenate(sides), np.concatenate(zones)
