"""Finds address ranges that hold the same numbers on one street in one town, which makes those numbers
ambiguous.
"""

from typing import NamedTuple

import numpy as np

from index.record_tables import SIDES, factorize, find_distinct
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.packed_tables import Array, expand_spans
from index.snapshot.row_types import Parity

MAX_OVERLAPS_PER_RANGE = 50  # without a limit, a layer of identical ranges would make n² pairs


class RangeOverlap(NamedTuple):
    """Two sides, and the lowest and highest numbers that both of them hold."""

    side: int
    other: int
    low: int
    high: int


def encode_towns(snapshot: Snapshot) -> Array:
    """Return a code for each place that is equal for places in the same town.

    With no town, the ZIP code is used.
    """
    places = map(snapshot.place, range(len(snapshot.place_rows)))
    codes, _ = factorize(
        (place.msag_community or place.names.postal_code, place.keys.get("county"), place.keys.get("state"))
        for place in places
    )
    return codes


def find_range_overlaps(snapshot: Snapshot) -> list[RangeOverlap]:
    """Return the pairs of sides that share a house number, and are in effect at the same time."""
    columns = snapshot.columns
    sides, other_sides, low, high = _find_intersecting_ranges(snapshot)
    shared_parity = columns["side.parity"][sides] & columns["side.parity"][other_sides]
    low = low + _has_wrong_parity(low, shared_parity)
    high = high - _has_wrong_parity(high, shared_parity)
    is_overlap = (shared_parity > 0) & (low <= high) & _are_in_effect_together(snapshot, sides, other_sides)
    return list(map(RangeOverlap, *(field[is_overlap].tolist() for field in (sides, other_sides, low, high))))


def _find_intersecting_ranges(snapshot: Snapshot) -> tuple[Array, Array, Array, Array]:
    """Return the fields of a `RangeOverlap` for each pair of ranges that intersect, ignoring parity and
    dates.
    """
    columns = snapshot.columns
    groups = _group_ranges(snapshot) << 32
    order = np.argsort(groups | columns["street.range_low"], kind="stable")
    sides, groups = snapshot.streets.ranges.items[order], groups[order]
    low, high = columns["street.range_low"][order], columns["street.range_high"][order]
    # In this order, a range intersects those after it up to the first that starts above its highest number.
    starts = np.arange(len(sides)) + 1
    stops = (groups | low).searchsorted(groups | high, "right")
    later, earlier = expand_spans(starts, np.minimum(stops, starts + MAX_OVERLAPS_PER_RANGE))
    return sides[earlier], sides[later], low[later], np.minimum(high[earlier], high[later])


def _group_ranges(snapshot: Snapshot) -> Array:
    """Return a code for each range that is equal for ranges with the same street, town and number prefix."""
    columns, ranges = snapshot.columns, snapshot.streets.ranges
    towns = encode_towns(snapshot)[columns["side.place"][ranges.items]]
    prefixes = columns["side.prefix"][ranges.items]
    groups = np.repeat(np.arange(len(ranges)), np.diff(ranges.offsets))  # at first, each range's street
    for codes in (towns, prefixes):
        groups = find_distinct(groups << 32 | codes)[1].astype(np.int64)
    return groups


def _has_wrong_parity(numbers: Array, parities: Array) -> Array:
    is_wrong: Array = (parities & np.where(numbers % 2, Parity.ODD, Parity.EVEN)) == 0
    return is_wrong


def _are_in_effect_together(snapshot: Snapshot, sides: Array, other_sides: Array) -> Array:
    columns = snapshot.columns
    periods, other_periods = (
        columns["segment.period"][sides >> 1],
        columns["segment.period"][other_sides >> 1],
    )
    latest_start = np.maximum(columns["period.start"][periods], columns["period.start"][other_periods])
    earliest_end = np.minimum(columns["period.end"][periods], columns["period.end"][other_periods])
    together: Array = latest_start < earliest_end
    return together


def describe_segment(snapshot: Snapshot, segment: int) -> str:
    """Return a segment's id for a message, or its row number if it has no id."""
    return snapshot.segments.id[segment] or f"row {snapshot.segments.row[segment]}"


def describe_overlap(snapshot: Snapshot, overlap: RangeOverlap) -> str:
    """Return a sentence that names the street, the shared numbers and both ranges."""
    street, town = snapshot.side_name(overlap.side), snapshot.place(snapshot.sides.place[overlap.side]).town
    where = f"{street} in {town}" if town else street
    numbers = f"{overlap.low} to {overlap.high} are" if overlap.low < overlap.high else f"{overlap.low} is"
    one, other = _describe_range(snapshot, overlap.side), _describe_range(snapshot, overlap.other)
    return f"On {where}, {numbers} in both {one} and {other}."


def _describe_range(snapshot: Snapshot, side: int) -> str:
    first, last = snapshot.sides.first[side], snapshot.sides.last[side]
    return f"{first}-{last} ({describe_segment(snapshot, side >> 1)}, {SIDES[side & 1]})"
