"""Finds the road network's nodes and intersections.

A node is the end of a centerline, and it joins every centerline that it touches. Lines that only cross,
as at an overpass, do not join. An intersection is a node at which two or more streets meet.
"""

from typing import NamedTuple

import numpy as np
import shapely

from index.geo.measurement import bounding_box, mercator_scale, to_mercator
from index.record_tables import Array
from index.snapshot.packed_tables import PackedLists, sorted_unique
from loaders.build_cache import BuildCache
from loaders.compile.bounding_boxes import widen_box
from loaders.compile.centerline_arrays import CenterlineArrays
from loaders.compile.county_partitions import CountyPartitions

_ROUNDING_M = 1e-3
_MERCATOR_ALLOWANCE = 1.01  # Mercator distances are approximate, so the search box is a little too large


class CompiledNetwork(NamedTuple):
    """The network's snapshot columns, and where its nodes are."""

    columns: dict[str, Array]
    intersections: Array  # node numbers
    lon: Array  # of every node
    lat: Array


class _NodeArrays(NamedTuple):
    """The distinct centerline ends, from west to east."""

    lon: Array
    lat: Array
    level: Array
    from_node: Array  # the node at each segment's first vertex
    to_node: Array  # the node at each segment's last vertex


def compile_network(
    lines: CenterlineArrays,
    partitions: CountyPartitions,
    levels: Array,
    side_street: Array,
    street_count: int,
    snap_m: float,
    cache: BuildCache,
) -> CompiledNetwork:
    """Return the nodes, the segments at each node, and each street's intersections.

    `levels` has a code for the elevation level of every line's first end, and then of every line's last.
    """
    nodes = _find_nodes(lines, levels)
    node, segment = _find_all_touching(partitions, nodes.lon, nodes.lat, snap_m, cache)
    if levels.any():
        is_joined = _are_on_same_level(nodes, node, segment)
        node, segment = node[is_joined], segment[is_joined]
    streets = np.concatenate([side_street[2 * segment], side_street[2 * segment + 1]])
    node_streets = sorted_unique((np.tile(node, 2).astype(np.int64) << 32 | streets)[streets > 0])
    is_intersection = np.bincount(node_streets >> 32, minlength=len(nodes.lon)) > 1
    node_streets = node_streets[is_intersection[node_streets >> 32]]
    columns = {
        "node.lon": nodes.lon,
        "node.lat": nodes.lat,
        **PackedLists.pack_pairs("node.segments", node, segment, len(nodes.lon)),
        "segment.from_node": nodes.from_node,
        "segment.to_node": nodes.to_node,
        **PackedLists.pack_pairs(
            "street.junctions", node_streets & 0xFFFFFFFF, node_streets >> 32, street_count
        ),
    }
    return CompiledNetwork(columns, np.flatnonzero(is_intersection), nodes.lon, nodes.lat)


def _find_nodes(lines: CenterlineArrays, levels: Array) -> _NodeArrays:
    """Merge the line ends that have the same coordinates and level into one node."""
    end_vertices = np.concatenate([lines.first_vertex[:-1], lines.first_vertex[1:] - 1])
    lon, lat = lines.lon[end_vertices], lines.lat[end_vertices]
    order = np.lexsort((levels, lat, lon))
    is_new = np.ones(len(order), bool)
    is_new[1:] = (np.diff(lon[order]) != 0) | (np.diff(lat[order]) != 0) | (np.diff(levels[order]) != 0)
    node_by_end = np.zeros(len(order), np.int32)
    node_by_end[order] = np.cumsum(is_new) - 1
    distinct_ends = order[is_new]
    from_node, to_node = node_by_end.reshape(2, -1)
    return _NodeArrays(lon[distinct_ends], lat[distinct_ends], levels[distinct_ends], from_node, to_node)


def _are_on_same_level(nodes: _NodeArrays, node: Array, segment: Array) -> Array:
    """Return whether each node is an end of its segment, or has the level of the segment's nearer end."""
    from_node, to_node = nodes.from_node[segment], nodes.to_node[segment]
    from_distance, to_distance = (
        np.hypot(nodes.lon[end] - nodes.lon[node], nodes.lat[end] - nodes.lat[node])
        for end in (from_node, to_node)
    )
    nearer_end = np.where(from_distance <= to_distance, from_node, to_node)
    is_same: Array = (nodes.level[nearer_end] == nodes.level[node]) | (from_node == node) | (to_node == node)
    return is_same


def _find_all_touching(
    partitions: CountyPartitions, lon: Array, lat: Array, snap_m: float, cache: BuildCache
) -> tuple[Array, Array]:
    """Return every pair of a node and a segment that touch, even across a county line.

    The nodes must be sorted from west to east.
    """
    nodes, segments = [np.zeros(0, int)], [np.zeros(0, int)]
    for partition in partitions:
        lines = partition.lines
        if not len(lines):
            continue
        west, south, east, north = widen_box(bounding_box(lines.lon, lines.lat), snap_m + 1)
        nearby = np.arange(*lon.searchsorted([west, east]))
        nearby = nearby[(lat[nearby] >= south) & (lat[nearby] <= north)]
        node, segment = cache.call(find_touching_segments, lines, lon[nearby], lat[nearby], snap_m)
        nodes.append(nearby[node])
        segments.append(partition.segments[segment])
    return np.concatenate(nodes), np.concatenate(segments)


def find_touching_segments(
    lines: CenterlineArrays, lon: Array, lat: Array, snap_m: float
) -> tuple[Array, Array]:
    """Return the pairs of a point and a line that are within `snap_m` of each other."""
    x, y = to_mercator(np.column_stack([lon, lat])).T
    radius = _MERCATOR_ALLOWANCE * snap_m * mercator_scale(lat) + _ROUNDING_M
    tree = shapely.STRtree(lines.to_mercator_shapes())
    node, segment = tree.query(shapely.box(x - radius, y - radius, x + radius, y + radius))
    is_touching = lines.project_points(segment, lon[node], lat[node]).distance <= snap_m + _ROUNDING_M
    return node[is_touching], segment[is_touching]
