"""Builds the indexes that lead from a street to its address ranges, its places and its aliases."""

from collections.abc import Mapping

import numpy as np

from index.record_tables import SEPARATOR, Array, TextColumn, find_distinct
from index.snapshot.packed_tables import PackedLists, sizes_to_offsets
from index.snapshot.row_types import AliasKind
from loaders.compile.centerline_arrays import CenterlineArrays
from loaders.compile.site_linking import SideArrays, SiteArrays

_SITE_PENALTY_DEGREES = 1000  # more than any real distance, so that a side is always preferred to a site


def build_range_columns(sides: SideArrays, street_count: int) -> dict[str, Array]:
    """Return each street's sides, and its address ranges sorted by their lowest numbers.

    `street.range_reach` is the highest number of any range so far on the street. It tells a search for
    overlapping ranges when to stop.
    """
    named_sides = np.flatnonzero(sides.street > 0)
    ranges = named_sides[sides.parity[named_sides] > 0]
    ranges = ranges[np.lexsort((sides.low[ranges], sides.street[ranges]))]
    street, low, high = sides.street[ranges], sides.low[ranges], sides.high[ranges]
    lowest = np.full(street_count, np.iinfo(np.int32).max, np.int32)
    highest = np.full(street_count, -1, np.int32)
    np.minimum.at(lowest, street, low)
    np.maximum.at(highest, street, high)
    highest_so_far = np.maximum.accumulate(street.astype(np.int64) << 32 | high) & 0xFFFFFFFF
    return {
        **PackedLists.pack_pairs("street.sides", sides.street[named_sides], named_sides, street_count),
        "street.ranges.starts": sizes_to_offsets(np.bincount(street, minlength=street_count)),
        "street.ranges.items": ranges.astype(np.int32),
        "street.range_low": low.astype(np.int32),
        "street.range_high": high.astype(np.int32),
        "street.range_reach": highest_so_far.astype(np.int32),
        "street.lowest": lowest,
        "street.highest": highest,
    }


def build_place_columns(
    sites: SiteArrays, sides: SideArrays, lines: CenterlineArrays, street_count: int
) -> dict[str, Array]:
    """Return the places that each street runs through, with one record to represent it in each place.

    That record is the side nearest to the street's center in the place, or a site if there is no side.
    `street.place_record` holds a side's number, or the bitwise complement of a site's.
    """
    side_count = len(sides.street)
    segment_lon, segment_lat = lines.midpoints()
    street = np.concatenate([sides.street, sites.street])
    place = np.concatenate([sides.place, sites.place])
    lon = np.concatenate([np.repeat(segment_lon, 2), sites.lon])
    lat = np.concatenate([np.repeat(segment_lat, 2), sites.lat])

    group = find_distinct(street.astype(np.int64) << 32 | place)[1]
    group_size = np.bincount(group)
    off_center = np.hypot(*(axis - (np.bincount(group, axis) / group_size)[group] for axis in (lon, lat)))
    off_center[side_count:] += _SITE_PENALTY_DEGREES
    least_off_center = np.full(len(group_size), np.inf)
    np.minimum.at(least_off_center, group, off_center)
    nearest = np.flatnonzero(off_center == least_off_center[group])
    chosen = nearest[np.unique(group[nearest], return_index=True)[1]]
    chosen = chosen[street[chosen] > 0]
    return {
        "street.places.starts": sizes_to_offsets(np.bincount(street[chosen], minlength=street_count)),
        "street.places.items": place[chosen].astype(np.int32),
        "street.place_lon": lon[chosen],
        "street.place_lat": lat[chosen],
        "street.place_record": np.where(chosen < side_count, chosen, ~(chosen - side_count)).astype(np.int32),
    }


def build_alias_columns(
    aliases: Mapping[AliasKind, TextColumn],
    street_by_row: Array,
    segment_by_row: Array,
    street_by_alias: Mapping[str, int],
    street_count: int,
) -> dict[str, Array]:
    """Return, for each alias or former name, the official streets and the segments that it stands for.

    The rows are those of the `aliases` columns. A site's segment is -1.
    """
    entries = set()
    for kind, column in aliases.items():
        rows = np.flatnonzero(column.is_filled() & (street_by_row > 0))
        for cell, official_street, segment in zip(
            column.take(rows).tolist(),
            street_by_row[rows].tolist(),
            segment_by_row[rows].tolist(),
            strict=True,
        ):
            for name in cell.split(SEPARATOR):
                alias_street = street_by_alias.get(name, official_street)
                if alias_street != official_street:
                    entries.add((alias_street, official_street, segment, int(kind)))
    alias_streets, official_streets, segments, kinds = np.array(sorted(entries), np.int32).reshape(-1, 4).T
    return {
        "street.aliases.starts": sizes_to_offsets(np.bincount(alias_streets, minlength=street_count)),
        "street.aliases.items": official_streets,
        "street.alias_segment": segments,
        "street.alias_kind": kinds.astype(np.uint8),
    }
