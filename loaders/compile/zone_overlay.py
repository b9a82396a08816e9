"""How one county's sites and roads lie among the zones that reach it."""

from functools import cache
from typing import NamedTuple

import numpy as np
import shapely

from index.geo.measurement import mercator_scale, to_mercator
from index.geo.point_in_polygon import find_covering_shapes
from index.record_tables import Array
from index.snapshot.packed_tables import expand_spans, sizes_to_offsets
from loaders.compile.centerline_arrays import CenterlineArrays

VERTICES_PER_SECTION = 8  # of a boundary, in the search for the nearest
MAX_CLEARANCE_M = 400.0


class ZoneOverlay(NamedTuple):
    """Zones, lines and sides are counted among those that were given."""

    cover: Array  # for each site and then each line's first vertex, a position in `sets`
    zone_sets: list[tuple[int, ...]]  # of zones
    clearance: Array  # how near a boundary comes to each line, in metres, up to the furthest that matters
    side: Array  # with the next, pairs of a side and a zone within reach that has its own ESN
    zone: Array


def overlay_zones(
    outlines: list[bytes],
    esns: list[int],
    lines: CenterlineArrays,
    side_esn: Array,
    lon: Array,
    lat: Array,
    reach_m: float,
) -> ZoneOverlay:
    """`outlines` are WKB. An ESN is any code for it, and a zone with none has -1."""
    shapes, flat = list(map(cache(shapely.from_wkb), outlines)), lines.to_mercator_shapes()
    starts = lines.first_vertex[:-1]
    cover, sets = find_covering_shapes(
        shapes, np.append(lon, lines.lon[starts]), np.append(lat, lines.lat[starts])
    )
    unlike = list(dict(zip(outlines, shapes, strict=True)).values())
    return ZoneOverlay(
        cover,
        sets,
        _measure_clearances(unlike, lines, flat),
        *_find_sides_near_own_zone(shapes, esns, flat, side_esn, reach_m),
    )


def _measure_clearances(shapes: list[shapely.Geometry], lines: CenterlineArrays, flat: Array) -> Array:
    clearance = np.full(len(lines), MAX_CLEARANCE_M, np.float32)
    if shapes and len(lines):
        stretch = mercator_scale(lines.box[:, 1])
        (line, _), away = shapely.STRtree(_split_boundaries(shapes)).query_nearest(
            flat, MAX_CLEARANCE_M * stretch.max(), return_distance=True, all_matches=False
        )
        clearance[line] = np.minimum(np.floor(0.99 * away / stretch[line]), MAX_CLEARANCE_M)
    clearance[shapely.get_num_geometries(flat) > 1] = 0  # its parts may lie in different zones
    return clearance


def _split_boundaries(shapes: list[shapely.Geometry]) -> Array:
    """The boundaries in short lengths, each of which has a small box."""
    points, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(shapes)), return_index=True)
    firsts = sizes_to_offsets(np.bincount(ring))
    position, last = np.arange(len(ring)), firsts[ring + 1] - 1
    starts = np.flatnonzero(((position - firsts[ring]) % VERTICES_PER_SECTION == 0) & (position < last))
    vertex, stretch = expand_spans(starts, np.minimum(starts + VERTICES_PER_SECTION, last[starts]) + 1)
    return np.asarray(shapely.linestrings(to_mercator(points)[vertex], indices=stretch))


def _find_sides_near_own_zone(
    shapes: list[shapely.Geometry], esns: list[int], flat: Array, side_esn: Array, reach_m: float
) -> tuple[Array, Array]:
    by_esn = np.argsort(side_esn, kind="stable")
    starts, stops = (side_esn[by_esn].searchsorted(esns, end).tolist() for end in ("left", "right"))
    sides, zones = [np.zeros(0, int)], [np.zeros(0, int)]
    for zone, shape in enumerate(shapes):
        if len(own := by_esn[starts[zone] : stops[zone]]):
            outline = shapely.transform(shape, to_mercator)
            shapely.prepare(outline)
            reach = reach_m * mercator_scale(np.array(shape.centroid.y))
            sides.append(own[shapely.dwithin(outline, flat[own >> 1], reach)])
            zones.append(np.full(len(sides[-1]), zone))
    return np.concatenate(sides), np.concatenate(zones)
