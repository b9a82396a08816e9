"""What each street has: its ranges in order, its places, and the names that stand for it."""

from collections.abc import Mapping

import numpy as np

from index.record_tables import SEPARATOR, Array, TextColumn, find_distinct
from index.snapshot.packed_tables import PackedLists, sizes_to_offsets
from index.snapshot.row_types import AliasKind
from loaders.compile.centerline_arrays import CenterlineArrays
from loaders.compile.site_linking import SideArrays, SiteArrays


def build_range_columns(sides: SideArrays, street_count: int) -> dict[str, Array]:
    named = np.flatnonzero(sides.street > 0)
    ranged = named[sides.parity[named] > 0]
    ranged = ranged[np.lexsort((sides.low[ranged], sides.street[ranged]))]
    street, low, high = sides.street[ranged], sides.low[ranged], sides.high[ranged]
    lowest, highest = np.full(street_count, 2**31 - 1, np.int32), np.full(street_count, -1, np.int32)
    np.minimum.at(lowest, street, low)
    np.maximum.at(highest, street, high)
    reach = np.maximum.accumulate(street.astype(np.int64) << 32 | high) & 0xFFFFFFFF
    return {
        **PackedLists.pack_pairs("street.sides", sides.street[named], named, street_count),
        "street.ranges.starts": sizes_to_offsets(np.bincount(street, minlength=street_count)),
        "street.ranges.items": ranged.astype(np.int32),
        "street.range_low": low.astype(np.int32),
        "street.range_high": high.astype(np.int32),
        "street.range_reach": reach.astype(np.int32),
        "street.lowest": lowest,
        "street.highest": highest,
    }


def build_place_columns(
    sites: SiteArrays, sides: SideArrays, lines: CenterlineArrays, street_count: int
) -> dict[str, Array]:
    """For each street and place, the record that lies nearest its middle; a side if it has any."""
    middles = lines.midpoints()
    street, place = np.concatenate([sides.street, sites.street]), np.concatenate([sides.place, sites.place])
    lon, lat = (
        np.concatenate([np.repeat(m, 2), s]) for m, s in zip(middles, (sites.lon, sites.lat), strict=True)
    )
    group = find_distinct(street.astype(np.int64) << 32 | place)[1]
    size = np.bincount(group)
    away = np.hypot(*(axis - (np.bincount(group, axis) / size)[group] for axis in (lon, lat)))
    away[len(sides.street) :] += 1000  # so that any side comes first
    least = np.full(len(size), np.inf)
    np.minimum.at(least, group, away)
    nearest = np.flatnonzero(away == least[group])
    chosen = nearest[np.unique(group[nearest], return_index=True)[1]]
    chosen = chosen[street[chosen] > 0]
    return {
        "street.places.starts": sizes_to_offsets(np.bincount(street[chosen], minlength=street_count)),
        "street.places.items": place[chosen].astype(np.int32),
        "street.place_lon": lon[chosen],
        "street.place_lat": lat[chosen],
        "street.place_record": np.where(
            chosen < len(sides.street), chosen, ~(chosen - len(sides.street))
        ).astype(np.int32),
    }


def build_alias_columns(
    names: Mapping[AliasKind, TextColumn],
    street: Array,
    segment: Array,
    alias_street: Mapping[str, int],
    street_count: int,
) -> dict[str, Array]:
    """`street` and `segment` are those of each row of `names`; a site's segment is -1."""
    entries = set()
    for kind, column in names.items():
        rows = np.flatnonzero(column.is_filled() & (street > 0))
        for cell, official, bearer in zip(
            column.take(rows).tolist(), street[rows].tolist(), segment[rows].tolist(), strict=True
        ):
            for name in cell.split(SEPARATOR):
                if alias_street.get(name, official) != official:
                    entries.add((alias_street[name], official, bearer, int(kind)))
    table = np.array(sorted(entries), np.int32).reshape(-1, 4)
    return {
        "street.aliases.starts": sizes_to_offsets(np.bincount(table[:, 0], minlength=street_count)),
        "street.aliases.items": table[:, 1],
        "street.alias_segment": table[:, 2],
        "street.alias_kind": table[:, 3].astype(np.uint8),
    }
