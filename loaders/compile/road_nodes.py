"""Nodes: where a centerline's end touches another. Lines that only cross do not join."""

from typing import NamedTuple

import numpy as np
import shapely

from index.geo.measurement import bounding_box, mercator_scale, to_mercator
from index.record_tables import Array
from index.snapshot.packed_tables import PackedLists, sorted_unique
from loaders.build_cache import BuildCache
from loaders.compile.centerline_arrays import CenterlineArrays
from loaders.compile.county_partitions import CountyPartitions, widen_box


class CompiledNetwork(NamedTuple):
    columns: dict[str, Array]
    intersections: Array  # the nodes at which two streets meet
    lon: Array
    lat: Array


def compile_network(
    lines: CenterlineArrays,
    shares: CountyPartitions,
    levels: Array,
    side_street: Array,
    street_count: int,
    snap_m: float,
    parts: BuildCache,
) -> CompiledNetwork:
    """`levels` holds a code for the height of each line's first end, then of each one's last."""
    vertices = np.concatenate([lines.first_vertex[:-1], lines.first_vertex[1:] - 1])
    lon, lat = lines.lon[vertices], lines.lat[vertices]
    order = np.lexsort((levels, lat, lon))
    is_new = np.ones(len(order), bool)
    is_new[1:] = (np.diff(lon[order]) != 0) | (np.diff(lat[order]) != 0) | (np.diff(levels[order]) != 0)
    node_of_end = np.zeros(len(order), np.int32)
    node_of_end[order] = np.cumsum(is_new) - 1
    lon, lat, level = lon[order][is_new], lat[order][is_new], levels[order][is_new]
    node, segment = _find_all_touching(shares, lon, lat, snap_m, parts)
    ends = node_of_end.reshape(2, -1)
    if levels.any():
        gaps = [np.hypot(lon[end[segment]] - lon[node], lat[end[segment]] - lat[node]) for end in ends]
        nearer = np.where(gaps[0] <= gaps[1], ends[0][segment], ends[1][segment])
        joins = (level[nearer] == level[node]) | (ends[0][segment] == node) | (ends[1][segment] == node)
        node, segment = node[joins], segment[joins]
    streets = np.concatenate([side_street[2 * segment], side_street[2 * segment + 1]])
    pairs = sorted_unique((np.tile(node, 2).astype(np.int64) << 32 | streets)[streets > 0])
    is_junction = np.bincount(pairs >> 32, minlength=len(lon)) > 1
    pairs = pairs[is_junction[pairs >> 32]]
    columns = {
        "node.lon": lon,
        "node.lat": lat,
        **PackedLists.pack_pairs("node.segments", node, segment, len(lon)),
        "segment.from_node": ends[0],
        "segment.to_node": ends[1],
        **PackedLists.pack_pairs("street.junctions", pairs & 0xFFFFFFFF, pairs >> 32, street_count),
    }
    return CompiledNetwork(columns, np.flatnonzero(is_junction), lon, lat)


def _find_all_touching(
    shares: CountyPartitions, lon: Array, lat: Array, snap_m: float, parts: BuildCache
) -> tuple[Array, Array]:
    """Pairs of a node and a segment, be they of one county or two. The nodes run from west to east."""
    nodes, segments = [np.zeros(0, int)], [np.zeros(0, int)]
    for share in (share for share in shares if len(share.lines)):
        west, south, east, north = widen_box(bounding_box(share.lines.lon, share.lines.lat), snap_m + 1)
        near = np.arange(*lon.searchsorted([west, east]))
        near = near[(lat[near] >= south) & (lat[near] <= north)]
        node, segment = parts.call(find_touching_segments, share.lines, lon[near], lat[near], snap_m)
        nodes.append(near[node])
        segments.append(share.segments[segment])
    return np.concatenate(nodes), np.concatenate(segments)


def find_touching_segments(
    lines: CenterlineArrays, lon: Array, lat: Array, snap_m: float
) -> tuple[Array, Array]:
    x, y = to_mercator(np.column_stack([lon, lat])).T
    reach = 1.01 * snap_m * mercator_scale(lat) + 1e-3
    node, segment = shapely.STRtree(lines.to_mercator_shapes()).query(
        shapely.box(x - reach, y - reach, x + reach, y + reach)
    )
    near = lines.project_points(segment, lon[node], lat[node]).distance <= snap_m + 1e-3
    return node[near], segment[near]
