"""Links each site to the side of the road that it belongs to."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from index.geo.measurement import (
    bounding_box,
    distance_to_boxes_m,
    find_intersecting_boxes,
    mercator_scale,
    to_mercator,
)
from index.record_tables import Array
from index.settings import Distances
from index.snapshot.packed_tables import expand_spans
from loaders.compile.bounding_boxes import widen_box
from loaders.compile.centerline_arrays import CenterlineArrays, LinePositions, list_sides
from loaders.compile.code_tables import PlaceTableBuilder

MAX_IN_RANGE_DISTANCE_M = 5000.0  # a range that is farther from a site is on another road of the same name
MAX_OUT_OF_RANGE_DISTANCE_M = 300.0  # how far to look for the street of a site whose number is in no range
_PAIRS_PER_BATCH = 500_000
_UNLINKED_SITES_PER_BATCH = 20_000
_TILES_PER_DEGREE = 10


class SideArrays(NamedTuple):
    """The street, place and address range of every side of every segment."""

    street: Array
    place: Array
    first: Array  # the house number at the segment's first vertex
    last: Array
    prefix: Array  # a code for the house numbers' prefix
    parity: Array  # `Parity` values; 0 means that the side has no addresses
    wording: Array  # a code that tells apart the ways in which one street's name is worded

    @property
    def low(self) -> Array:
        """The lowest number of each range. No range includes 0."""
        return np.maximum(np.minimum(self.first, self.last), 1)

    @property
    def high(self) -> Array:
        """The highest number of each range."""
        high: Array = np.maximum(self.first, self.last)
        return high


class SiteArrays(NamedTuple):
    """The address and point of every site, sorted by `key`. The codes are the same as in `SideArrays`."""

    key: Array  # from `make_site_keys`
    street: Array
    place: Array
    number: Array  # -1 for none
    prefix: Array
    lon: Array
    lat: Array
    wording: Array


class SiteLinks(NamedTuple):
    """For every site: its side of the road, and its position relative to that centerline."""

    side: Array  # -1 for none
    in_range: Array  # whether that side's range includes the site's number
    positions: LinePositions


def make_site_keys(street: Array, number: Array) -> Array:
    """Return keys that sort by street and then by house number, with no number (-1) first."""
    keys: Array = street.astype(np.int64) << 32 | number + 1
    return keys


def link_sites_to_sides(
    sites: SiteArrays,
    sides: SideArrays,
    lines: CenterlineArrays,
    places: PlaceTableBuilder,
    distances: Distances,
) -> SiteLinks:
    """Link each site to the nearest side of its street whose range includes its number.

    A site with no such side is linked to the side that it faces on the nearest segment of its street.
    """
    count = len(sites.key)
    links = SiteLinks(
        side=np.full(count, -1, np.int32),
        in_range=np.zeros(count, np.uint8),
        positions=LinePositions(np.zeros(count), np.zeros(count), np.full(count, np.inf)),
    )
    has_road_wording = np.isin(sites.wording, sides.wording)
    for site, side in _pair_by_range(sites, sides, lines):
        positions = lines.project_points(side >> 1, sites.lon[site], sites.lat[site])
        # A distant range is ruled out if it is on another road, and a very distant one if it may be.
        distant = np.flatnonzero(positions.distance > distances.same_place_m)
        may_differ, surely_differ = _compare_roads(
            sites, sides, places, site[distant], side[distant], has_road_wording
        )
        is_very_distant = positions.distance[distant] > distances.far_from_road_m
        positions.distance[distant[surely_differ | (may_differ & is_very_distant)]] = np.inf
        _keep_nearest(links, site, side, positions)
    links.in_range[:] = links.side >= 0

    for site, side in _pair_by_street_name(sites, sides, lines, np.flatnonzero(links.side < 0)):
        positions = lines.project_points(side >> 1, sites.lon[site], sites.lat[site])
        facing_side = (side & ~1) | (positions.offset < 0)
        is_same_street = sides.street[facing_side] == sites.street[site]
        _keep_nearest(links, site, np.where(is_same_street, facing_side, side), positions)
    return links


def _compare_roads(
    sites: SiteArrays,
    sides: SideArrays,
    places: PlaceTableBuilder,
    site: Array,
    side: Array,
    has_road_wording: Array,
) -> tuple[Array, Array]:
    """Return whether each side may be on another road than its site, and whether it surely is.

    The evidence is the place names and the wording of the street name. A different wording is decisive
    only if some centerline has the site's own wording.
    """
    may_differ, surely_differ = places.compare(sites.place[site], sides.place[side])
    is_reworded = sites.wording[site] != sides.wording[side]
    return may_differ | is_reworded, surely_differ | (is_reworded & has_road_wording[site])


def _pair_by_range(
    sites: SiteArrays, sides: SideArrays, lines: CenterlineArrays
) -> Iterator[tuple[Array, Array]]:
    """Yield batches of pairs of a site and a nearby side of its street whose range includes its number.

    It works one map tile at a time. Otherwise every MAIN ST in a state would be tried against every other.
    """
    has_range, low, high = (sides.parity > 0) & (sides.street > 0), sides.low, sides.high
    for tile_sites, segments in _split_into_tiles(sites, lines):
        tile_sides = list_sides(segments)
        tile_sides = tile_sides[has_range[tile_sides]]
        keys, street = sites.key[tile_sites], sides.street[tile_sides]
        starts = keys.searchsorted(make_site_keys(street, low[tile_sides]))
        stops = keys.searchsorted(make_site_keys(street, high[tile_sides]), "right")
        batch_numbers = np.cumsum(stops - starts) // _PAIRS_PER_BATCH
        for batch in np.split(np.arange(len(tile_sides)), np.flatnonzero(np.diff(batch_numbers)) + 1):
            site_index, side_index = expand_spans(starts[batch], stops[batch])
            site, side = tile_sites[site_index], tile_sides[batch][side_index]
            site_parity = 2 - (sites.number[site] & 1)  # the bit of Parity.ODD or Parity.EVEN
            is_included = (sides.parity[side] & site_parity) > 0
            is_included &= sides.prefix[side] == sites.prefix[site]
            site, side = site[is_included], side[is_included]
            gap_m = distance_to_boxes_m(lines.box[side >> 1], sites.lon[site], sites.lat[site])
            is_near = gap_m <= MAX_IN_RANGE_DISTANCE_M
            yield site[is_near], side[is_near]


def _split_into_tiles(sites: SiteArrays, lines: CenterlineArrays) -> Iterator[tuple[Array, Array]]:
    """Yield each map tile's sites, still sorted, and the segments that may be near enough to link to."""

    def split_into_bands(rows: Array, degrees: Array) -> list[Array]:
        band = np.floor(degrees * _TILES_PER_DEGREE).astype(np.int16)
        order = np.argsort(band, kind="stable")
        return np.split(rows[order], np.flatnonzero(np.diff(band[order])) + 1) if len(rows) else []

    def find_nearby_boxes(rows: Array, boxes: Array) -> Array:
        search_box = widen_box(bounding_box(sites.lon[rows], sites.lat[rows]), MAX_IN_RANGE_DISTANCE_M)
        return find_intersecting_boxes(boxes, search_box)

    for band in split_into_bands(np.arange(len(sites.lat), dtype=np.int32), sites.lat):
        segments = find_nearby_boxes(band, lines.box)
        boxes = lines.box[segments]
        for tile in split_into_bands(band, sites.lon[band]):
            yield tile, segments[find_nearby_boxes(tile, boxes)]


def _pair_by_street_name(
    sites: SiteArrays, sides: SideArrays, lines: CenterlineArrays, rows: Array
) -> Iterator[tuple[Array, Array]]:
    """Yield batches of pairs of a site in `rows` and a nearby side of its street, whatever its range."""
    rows = rows[np.isin(sites.street[rows], sides.street[sides.street > 0])]
    segments = np.flatnonzero(np.isin(sides.street, sites.street[rows]).reshape(-1, 2).any(axis=1))
    tree = shapely.STRtree(lines.take(segments).to_mercator_shapes())
    for start in range(0, len(rows), _UNLINKED_SITES_PER_BATCH):
        batch = rows[start : start + _UNLINKED_SITES_PER_BATCH]
        x, y = to_mercator(np.column_stack([sites.lon[batch], sites.lat[batch]])).T
        radius = MAX_OUT_OF_RANGE_DISTANCE_M * mercator_scale(sites.lat[batch])
        site_index, segment_index = tree.query(shapely.box(x - radius, y - radius, x + radius, y + radius))
        site, left_side = batch[site_index], 2 * segments[segment_index]
        side = np.where(sides.street[left_side] == sites.street[site], left_side, left_side + 1)
        is_same_street = sides.street[side] == sites.street[site]
        yield site[is_same_street], side[is_same_street]


def _keep_nearest(links: SiteLinks, site: Array, side: Array, positions: LinePositions) -> None:
    """Link each site to its nearest side among these pairs, unless it already has a link that is as near."""
    order = np.lexsort((side, positions.distance, site))
    nearest = order[np.diff(site[order], prepend=-1) > 0]
    nearest = nearest[positions.distance[nearest] < links.positions.distance[site[nearest]]]
    links.side[site[nearest]] = side[nearest]
    for stored, measured in zip(links.positions, positions, strict=True):
        stored[site[nearest]] = measured[nearest]
