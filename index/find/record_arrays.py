"""Describe many records at once with arrays, so that a few towns can be chosen before any hit is built."""

from typing import NamedTuple

import numpy as np

from index.geo.box_pairs import widen_boxes
from index.geo.measurement import Array
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.packed_tables import expand_spans

_ESTIMATE_SLACK_M = 5.0  # an estimate may lie a little past the end of its segment


class RecordArrays(NamedTuple):
    """Some records of one kind. Each array has an entry for each record."""

    place: Array
    box: Array  # around its point, or for a range around its segment
    side: Array  # -1 for a record that is not beside one segment
    site: Array  # -1 for a record that is not a site


def describe_sites(snapshot: Snapshot, sites: Array) -> RecordArrays:
    """Return the arrays for some sites."""
    place, lon, lat, side = (
        snapshot.columns[f"site.{name}"][sites] for name in ("place", "lon", "lat", "side")
    )
    return RecordArrays(place, np.column_stack([lon, lat, lon, lat]), side, sites)


def describe_ranges(snapshot: Snapshot, sides: Array) -> RecordArrays:
    """Return the arrays for a number on each of some sides."""
    boxes = snapshot.segments.box.reshape(-1, 4).take(sides >> 1, axis=0)
    return RecordArrays(snapshot.columns["side.place"][sides], boxes, sides, np.full(len(sides), -1))


def describe_points(places: Array, lon: Array, lat: Array) -> RecordArrays:
    """Return the arrays for records such as intersections, which are neither sites nor beside one segment."""
    none = np.full(len(places), -1)
    return RecordArrays(places, np.column_stack([lon, lat, lon, lat]), none, none)


def bound_points(snapshot: Snapshot, records: RecordArrays) -> Array:
    """Return a box for each record that is sure to hold its point. An estimate lies back from its segment."""
    margins, is_range = np.zeros(len(records.place)), (records.site < 0) & (records.side >= 0)
    margins[is_range] = _find_farthest_setbacks_m(snapshot, records.side[is_range]) + _ESTIMATE_SLACK_M
    return widen_boxes(records.box, margins)


def _find_farthest_setbacks_m(snapshot: Snapshot, sides: Array) -> Array:
    """Return how far from its segment an estimate on each side could be, by the sites that it may follow."""
    columns, offsets = snapshot.columns, snapshot.sides.anchors.offsets
    anchors, rows = expand_spans(offsets[sides], offsets[sides + 1])
    along, length = columns["side.anchor_along"][anchors], columns["segment.length"][sides >> 1][rows]
    past_end = np.maximum(np.maximum(-along, along - length), 0)
    setbacks = np.full(
        len(sides), snapshot.header.calibration.setback_m or snapshot.distances.side_offset_m, float
    )
    np.maximum.at(setbacks, rows, (np.abs(columns["side.anchor_offset"][anchors]) + past_end).astype(float))
    return setbacks


def is_among(values: Array, others: Array) -> Array:
    """Return the same as `np.isin`, which is several times slower for a few thousand scattered integers."""
    if not len(others):
        return np.zeros(len(values), bool)
    others = np.sort(others)
    found: Array = others.take(others.searchsorted(values), mode="clip") == values
    return found
