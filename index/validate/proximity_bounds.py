"""Estimate how close each of many records is to a cross street, with arrays.

An estimate may be closer than what `cross_street_proximity` finds for the record, but is never farther.
"""

from itertools import compress

import numpy as np

from index.find.hits import RangeNumber, Record, Site
from index.find.record_arrays import RecordArrays, bound_points, describe_ranges, describe_sites, is_among
from index.geo.box_pairs import find_box_pairs
from index.geo.measurement import Array
from index.geo.road_network import MAX_SEGMENTS_TO_CROSS_STREET, find_street_segments
from index.parse.parse_types import TypedStreet
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.packed_tables import expand_spans
from index.validate.cross_street_proximity import Proximity, list_named_streets
from index.validate.lookup_state import Lookup

DISTANCE_ALLOWANCE = 1.01  # two ways of measuring a distance differ by less than this factor


def mark_far_hits(lookup: Lookup) -> None:
    """Record which of a look-up's addresses are surely far from their cross streets, so that none is measured."""
    snapshot = lookup.snapshot
    for parse in lookup.parses:
        found = [hit.record for hit in lookup.hits if hit.parse is parse and parse.qualifiers.cross_streets]
        sites: dict[Record, int] = {record: record.row for record in found if isinstance(record, Site)}
        ranges: dict[Record, int] = {
            record: record.side for record in found if isinstance(record, RangeNumber)
        }
        for rows, describe in ((sites, describe_sites), (ranges, describe_ranges)):
            if not rows:
                continue
            records = describe(snapshot, np.array(list(rows.values())))
            lookup.point_bounds.update(zip(rows, bound_points(snapshot, records).tolist(), strict=True))
            for typed in parse.qualifiers.cross_streets:
                is_far = estimate_proximity(snapshot, records, typed) == Proximity.FAR
                for record in compress(rows, is_far.tolist()):
                    lookup.proximities[record, tuple(typed.matches)] = Proximity.FAR


def estimate_proximity(snapshot: Snapshot, records: RecordArrays, typed: TypedStreet) -> Array:
    """Return the closest `Proximity` to a typed street that each record could have."""
    streets, alias_segments = _list_meanings(snapshot, typed)
    boxes, proximity = bound_points(snapshot, records), np.full(len(records.place), Proximity.FAR)
    segments = np.concatenate([find_street_segments(snapshot, street) for street in streets])
    proximity[_find_near(snapshot, boxes, segments)] = Proximity.NEAR
    if len(alias_segments):  # near one of these, the name also stands for that segment's whole street
        proximity[_find_near(snapshot, boxes, alias_segments)] = Proximity.AT_BLOCK_END
        proximity[is_among(records.side >> 1, alias_segments)] = Proximity.AT_BLOCK_END

    is_named = np.zeros(len(snapshot.streets.spelling), bool)
    is_named[streets] = True
    beside_road, sites = np.flatnonzero(records.side >= 0), np.flatnonzero(records.site >= 0)
    at_block_end = beside_road[_could_block_end_at(snapshot, records.side[beside_road], is_named)]
    on_street = sites[is_named[snapshot.sites.key[records.site[sites]] >> 32]]
    proximity[at_block_end] = proximity[on_street] = Proximity.AT_BLOCK_END
    return proximity


def _list_meanings(snapshot: Snapshot, typed: TypedStreet) -> tuple[list[int], Array]:
    """Return the streets that a typed name means wherever they are, and the segments that have it as an alias."""
    table, streets, segments = snapshot.streets, list_named_streets(snapshot, typed), []
    for position in [position for street in streets for position in range(*table.aliases.span(street))]:
        if table.alias_segment[position] < 0:
            streets.append(table.aliases.flat[position])
        else:
            segments.append(table.alias_segment[position])
    return streets, np.array(segments, int)


def _find_near(snapshot: Snapshot, boxes: Array, segments: Array) -> Array:
    """Return the indexes of the boxes that could be near any of the segments."""
    segment_boxes = snapshot.segments.box.reshape(-1, 4).take(segments, axis=0)
    near, _, _ = find_box_pairs(boxes, segment_boxes, DISTANCE_ALLOWANCE * snapshot.distances.cross_street_m)
    return near


def _could_block_end_at(snapshot: Snapshot, sides: Array, is_named: Array) -> Array:
    """Return whether each side's block could end at a named street, walking as `find_cross_streets` does.

    Each side has two walks, one from each end. They all take their next step together.
    """
    columns, at_node = snapshot.columns, snapshot.nodes.segments
    from_node, to_node = columns["segment.from_node"], columns["segment.to_node"]
    found = np.zeros(len(sides), bool)
    rows, segments = np.tile(np.arange(len(sides)), 2), np.tile(sides >> 1, 2)
    nodes = np.concatenate([from_node[sides >> 1], to_node[sides >> 1]])
    for _ in range(MAX_SEGMENTS_TO_CROSS_STREET):
        positions, walks = expand_spans(at_node.offsets[nodes], at_node.offsets[nodes + 1])
        others = at_node.items[positions]
        left, right = _list_streets(snapshot, 2 * others), _list_streets(snapshot, 2 * others + 1)
        street = _list_streets(snapshot, sides[rows])[walks]
        is_own = (left == street) | (right == street)
        found[rows[walks[~is_own & (is_named[left] | is_named[right])]]] = True

        # A walk surely ends at a named road that is always in effect, and is not its own under a second name.
        far_ends = from_node[others] + to_node[others].astype(np.int64) - nodes[walks]
        routes = (walks << 32) + far_ends
        is_cross_street = (
            (left > 0) & (columns["segment.period"][others] == 0) & ~is_among(routes, routes[is_own])
        )
        goes_on = is_own & (others != segments[walks]) & (np.bincount(walks, is_cross_street)[walks] == 0)
        # At a fork, or partway along a segment, the walk is given up and the block could end anywhere.
        is_at_end = (from_node[others] == nodes[walks]) | (to_node[others] == nodes[walks])
        is_plain = is_at_end & (np.bincount(walks, goes_on)[walks] == 1)
        found[rows[walks[goes_on & ~is_plain]]] = True
        goes_on &= is_plain
        if not goes_on.any():
            break
        rows, segments, nodes = rows[walks[goes_on]], others[goes_on], far_ends[goes_on]
    return found


def _list_streets(snapshot: Snapshot, sides: Array) -> Array:
    streets: Array = snapshot.columns["spelling.street"].take(snapshot.columns["side.spelling"].take(sides))
    return streets
