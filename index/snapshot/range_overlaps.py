"""Ranges that hold the same numbers in the same town, which makes those numbers ambiguous."""

from typing import NamedTuple

import numpy as np

from index.record_tables import factorize, find_distinct
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.packed_tables import Array, expand_spans

MAX_OVERLAPS_PER_RANGE = 50  # for one range; a layer of identical ranges would otherwise make n² pairs


class RangeOverlap(NamedTuple):
    side: int
    other: int
    low: int
    high: int


def encode_towns(snapshot: Snapshot) -> Array:
    """A code for each place, equal where the towns are. With no town, the ZIP code stands for one."""
    places = map(snapshot.place, range(len(snapshot.place_rows)))
    return factorize(
        (p.msag_community or p.names.postal_code, p.keys.get("county"), p.keys.get("state")) for p in places
    )[0]


def find_range_overlaps(snapshot: Snapshot) -> list[RangeOverlap]:
    columns, ranges = snapshot.columns, snapshot.streets.ranges
    side = ranges.items
    street = np.repeat(np.arange(len(ranges)), np.diff(ranges.offsets))
    group = street
    for more in (encode_towns(snapshot)[columns["side.place"][side]], columns["side.prefix"][side]):
        group = find_distinct(group << 32 | more)[1].astype(np.int64)
    group <<= 32
    order = np.argsort(group | columns["street.range_low"], kind="stable")
    side, group, low, high = (
        side[order],
        group[order],
        columns["street.range_low"][order],
        columns["street.range_high"][order],
    )
    after = np.arange(len(side)) + 1
    other, one = expand_spans(
        after, np.minimum((group | low).searchsorted(group | high, "right"), after + MAX_OVERLAPS_PER_RANGE)
    )
    first, last = low[other], np.minimum(high[one], high[other])
    parity = columns["side.parity"][side[one]] & columns["side.parity"][side[other]]
    first = first + (parity & (2 - (first & 1)) == 0)
    last = last - (parity & (2 - (last & 1)) == 0)
    periods = [columns["segment.period"][side[which] >> 1] for which in (one, other)]
    starts, ends = columns["period.start"], columns["period.end"]
    together = np.maximum(starts[periods[0]], starts[periods[1]]) < np.minimum(
        ends[periods[0]], ends[periods[1]]
    )
    real = (parity > 0) & (first <= last) & together
    return list(
        map(RangeOverlap, *(column[real].tolist() for column in (side[one], side[other], first, last)))
    )


def describe_segment(snapshot: Snapshot, segment: int) -> str:
    return snapshot.segments.id[segment] or f"row {snapshot.segments.row[segment]}"


def describe_overlap(snapshot: Snapshot, overlap: RangeOverlap) -> str:
    sides = snapshot.sides
    ranges = [
        f"{sides.first[side]}-{sides.last[side]} ({describe_segment(snapshot, side >> 1)}, {('left', 'right')[side & 1]})"
        for side in overlap[:2]
    ]
    town = snapshot.place(sides.place[overlap.side]).town
    numbers = f"{overlap.low} to {overlap.high} are" if overlap.low < overlap.high else f"{overlap.low} is"
    street = snapshot.spellings.text[sides.spelling[overlap.side]]
    return f"On {street}{f' in {town}' * bool(town)}, {numbers} in both {ranges[0]} and {ranges[1]}."
