"""Overlays zone polygons on one county partition, so that most look-ups need no point-in-polygon test."""

from functools import cache
from typing import NamedTuple

import numpy as np
import shapely

from index.geo.measurement import mercator_scale, to_mercator
from index.geo.point_in_polygon import find_covering_shapes
from index.record_tables import Array
from index.snapshot.packed_tables import expand_spans, sizes_to_offsets
from loaders.compile.centerline_arrays import CenterlineArrays

MAX_CLEARANCE_M = 400.0  # a boundary that is farther from a centerline is recorded as this far
VERTICES_PER_SECTION = 8
_CLEARANCE_SAFETY_FACTOR = 0.99  # Mercator distances are approximate, and a clearance must not be too large


class ZoneOverlay(NamedTuple):
    """How sites and centerlines lie among zones. All numbers refer to the arguments of `overlay_zones`."""

    cover: Array  # for each site, and then for each line's first vertex: an index into `zone_sets`
    zone_sets: list[tuple[int, ...]]  # each distinct set of zones that covers a point
    clearance: Array  # the distance in meters from each line to the nearest zone boundary
    # Pairs of a side and a nearby zone that has the side's ESN:
    side: Array
    zone: Array


def overlay_zones(
    outlines: list[bytes],
    zone_esns: list[int],
    lines: CenterlineArrays,
    side_esns: Array,
    site_lon: Array,
    site_lat: Array,
    esn_zone_m: float,
) -> ZoneOverlay:
    """Return how the sites and lines lie among the zones, whose outlines are given as WKB.

    ESNs are given as codes. A zone has -1 if it has no ESN, or if no side has the same one.
    """
    shapes = list(map(cache(shapely.from_wkb), outlines))
    mercator_lines = lines.to_mercator_shapes()
    starts = lines.first_vertex[:-1]
    cover, zone_sets = find_covering_shapes(
        shapes, np.append(site_lon, lines.lon[starts]), np.append(site_lat, lines.lat[starts])
    )
    distinct_shapes = list(dict(zip(outlines, shapes, strict=True)).values())
    clearance = _measure_clearances(distinct_shapes, lines, mercator_lines)
    side, zone = _find_sides_near_own_zone(shapes, zone_esns, mercator_lines, side_esns, esn_zone_m)
    return ZoneOverlay(cover, zone_sets, clearance, side, zone)


def _measure_clearances(
    shapes: list[shapely.Geometry], lines: CenterlineArrays, mercator_lines: Array
) -> Array:
    """Return the distance from each line to the nearest boundary, rounded down to whole meters."""
    clearance = np.full(len(lines), MAX_CLEARANCE_M, np.float32)
    if shapes and len(lines):
        scale = mercator_scale(lines.box[:, 1])
        (line, _), distance = shapely.STRtree(_split_boundaries(shapes)).query_nearest(
            mercator_lines, MAX_CLEARANCE_M * scale.max(), return_distance=True, all_matches=False
        )
        clearance[line] = np.minimum(
            np.floor(_CLEARANCE_SAFETY_FACTOR * distance / scale[line]), MAX_CLEARANCE_M
        )
    # The parts of a multipart line can lie in different zones without touching a boundary.
    clearance[shapely.get_num_geometries(mercator_lines) > 1] = 0
    return clearance


def _split_boundaries(shapes: list[shapely.Geometry]) -> Array:
    """Return the boundaries as short Mercator lines, whose small boxes make the nearest one quick to find."""
    points, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(shapes)), return_index=True)
    ring_starts = sizes_to_offsets(np.bincount(ring))
    vertex, last_in_ring = np.arange(len(ring)), ring_starts[ring + 1] - 1
    is_section_start = ((vertex - ring_starts[ring]) % VERTICES_PER_SECTION == 0) & (vertex < last_in_ring)
    starts = np.flatnonzero(is_section_start)
    stops = np.minimum(starts + VERTICES_PER_SECTION, last_in_ring[starts]) + 1
    section_vertices, section = expand_spans(starts, stops)
    return np.asarray(shapely.linestrings(to_mercator(points)[section_vertices], indices=section))


def _find_sides_near_own_zone(
    shapes: list[shapely.Geometry],
    zone_esns: list[int],
    mercator_lines: Array,
    side_esns: Array,
    esn_zone_m: float,
) -> tuple[Array, Array]:
    """Return the pairs of a side and a zone that have the same ESN and are within `esn_zone_m`."""
    sides_by_esn = np.argsort(side_esns, kind="stable")
    sorted_esns = side_esns[sides_by_esn]
    starts = sorted_esns.searchsorted(zone_esns, "left").tolist()
    stops = sorted_esns.searchsorted(zone_esns, "right").tolist()
    sides, zones = [np.zeros(0, int)], [np.zeros(0, int)]
    for zone, shape in enumerate(shapes):
        sides_with_esn = sides_by_esn[starts[zone] : stops[zone]]
        if len(sides_with_esn):
            polygon = shapely.transform(shape, to_mercator)
            shapely.prepare(polygon)
            max_distance = esn_zone_m * mercator_scale(np.array(shape.centroid.y))
            is_near = shapely.dwithin(polygon, mercator_lines[sides_with_esn >> 1], max_distance)
            sides.append(sides_with_esn[is_near])
            zones.append(np.full(is_near.sum(), zone))
    return np.concatenate(sides), np.concatenate(zones)
