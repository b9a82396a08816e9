"""Joining each site to the side of the road that it belongs to."""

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
from loaders.compile.centerline_arrays import CenterlineArrays, LinePositions
from loaders.compile.code_tables import PlaceTableBuilder
from loaders.compile.county_partitions import widen_box

MAX_IN_RANGE_DISTANCE_M = 5000.0  # a range further from a site than this is another street's
MAX_OUT_OF_RANGE_DISTANCE_M = 300.0
_PAIRS_PER_BATCH = 500_000
_TILES_PER_DEGREE = 10


class SideArrays(NamedTuple):
    street: Array
    place: Array
    first: Array
    last: Array
    prefix: Array
    parity: Array
    wording: Array

    @property
    def low(self) -> Array:
        return np.maximum(np.minimum(self.first, self.last), 1)

    @property
    def high(self) -> Array:
        high: Array = np.maximum(self.first, self.last)
        return high


class SiteArrays(NamedTuple):
    """Sorted by `key`."""

    key: Array
    street: Array
    place: Array
    number: Array
    prefix: Array
    lon: Array
    lat: Array
    wording: Array


class SiteLinks(NamedTuple):
    side: Array  # -1 for none
    in_range: Array
    positions: LinePositions


def link_sites_to_sides(
    sites: SiteArrays,
    sides: SideArrays,
    lines: CenterlineArrays,
    places: PlaceTableBuilder,
    distances: Distances,
) -> SiteLinks:
    size = len(sites.key)
    links = SiteLinks(
        np.full(size, -1, np.int32),
        np.zeros(size, np.uint8),
        LinePositions(np.zeros(size), np.zeros(size), np.full(size, np.inf)),
    )
    is_a_roads_wording = np.isin(sites.wording, sides.wording)
    for site, side in _pair_by_range(sites, sides, lines):
        feet = lines.project_points(side >> 1, sites.lon[site], sites.lat[site])
        far = np.flatnonzero(feet.distance > distances.same_place_m)
        may_differ, surely_differ = _compare_roads(
            sites, sides, places, site[far], side[far], is_a_roads_wording
        )
        feet.distance[far[surely_differ | may_differ & (feet.distance[far] > distances.far_from_road_m)]] = (
            np.inf
        )
        _keep_nearest(links, site, side, feet)
    links.in_range[:] = links.side >= 0
    for site, side in _pair_by_street_name(sites, sides, lines, np.flatnonzero(links.side < 0)):
        feet = lines.project_points(side >> 1, sites.lon[site], sites.lat[site])
        facing = side ^ ((side & 1) != (feet.offset < 0))
        _keep_nearest(links, site, np.where(sides.street[facing] == sites.street[site], facing, side), feet)
    return links


def _compare_roads(
    sites: SiteArrays,
    sides: SideArrays,
    places: PlaceTableBuilder,
    site: Array,
    side: Array,
    is_a_roads_wording: Array,
) -> tuple[Array, Array]:
    """Whether a range may be another road's, and whether it surely is, by its place and its spelling."""
    may_differ, surely_differ = places.compare(sites.place[site], sides.place[side])
    respelled = sites.wording[site] != sides.wording[side]
    return may_differ | respelled, surely_differ | respelled & is_a_roads_wording[site]


def _pair_by_range(
    sites: SiteArrays, sides: SideArrays, lines: CenterlineArrays
) -> Iterator[tuple[Array, Array]]:
    """Pairs of a site and a side. A tile at a time, or every MAIN ST in a state would be tried against every other."""
    is_ranged, low, high = (sides.parity > 0) & (sides.street > 0), sides.low, sides.high
    for rows, segments in _split_into_tiles(sites, lines):
        ranged = (2 * segments[:, None] + (0, 1)).ravel()
        ranged, keys = ranged[is_ranged[ranged]], sites.key[rows]
        street = sides.street[ranged].astype(np.int64) << 32
        starts = keys.searchsorted(street | low[ranged] + 1)
        stops = keys.searchsorted(street | high[ranged] + 1, "right")
        chunk = np.cumsum(stops - starts) // _PAIRS_PER_BATCH
        for some in np.split(np.arange(len(ranged)), np.flatnonzero(np.diff(chunk)) + 1):
            at, span = expand_spans(starts[some], stops[some])
            site, side = rows[at], ranged[some][span]
            holds = sides.parity[side] & (2 - (sites.number[site] & 1)) > 0
            holds &= sides.prefix[side] == sites.prefix[site]
            site, side = site[holds], side[holds]
            near = (
                distance_to_boxes_m(lines.box[side >> 1], sites.lon[site], sites.lat[site])
                <= MAX_IN_RANGE_DISTANCE_M
            )
            yield site[near], side[near]


def _split_into_tiles(sites: SiteArrays, lines: CenterlineArrays) -> Iterator[tuple[Array, Array]]:
    """The sites of each tile, in their order, and the segments that may be within range of them."""

    def bands(rows: Array, degrees: Array) -> list[Array]:
        band = np.floor(degrees * _TILES_PER_DEGREE).astype(np.int16)
        order = np.argsort(band, kind="stable")
        return np.split(rows[order], np.flatnonzero(np.diff(band[order])) + 1) if len(rows) else []

    def within_range(rows: Array, boxes: Array) -> Array:
        return find_intersecting_boxes(
            boxes, widen_box(bounding_box(sites.lon[rows], sites.lat[rows]), MAX_IN_RANGE_DISTANCE_M)
        )

    for band in bands(np.arange(len(sites.lat), dtype=np.int32), sites.lat):
        segments = within_range(band, lines.box)
        boxes = lines.box[segments]
        for tile in bands(band, sites.lon[band]):
            yield tile, segments[within_range(tile, boxes)]


def _pair_by_street_name(
    sites: SiteArrays, sides: SideArrays, lines: CenterlineArrays, rows: Array
) -> Iterator[tuple[Array, Array]]:
    rows = rows[np.isin(sites.street[rows], sides.street[sides.street > 0])]
    segments = np.flatnonzero(np.isin(sides.street, sites.street[rows]).reshape(-1, 2).any(axis=1))
    tree = shapely.STRtree(lines.take(segments).to_mercator_shapes())
    for start in range(0, len(rows), 20_000):
        some = rows[start : start + 20_000]
        x, y = to_mercator(np.column_stack([sites.lon[some], sites.lat[some]])).T
        reach = MAX_OUT_OF_RANGE_DISTANCE_M * mercator_scale(sites.lat[some])
        at, found = tree.query(shapely.box(x - reach, y - reach, x + reach, y + reach))
        site, segment = some[at], segments[found]
        side = 2 * segment + (sides.street[2 * segment] != sites.street[site])
        same = sides.street[side] == sites.street[site]
        yield site[same], side[same]


def _keep_nearest(links: SiteLinks, site: Array, side: Array, feet: LinePositions) -> None:
    order = np.lexsort((side, feet.distance, site))
    nearest = order[np.diff(site[order], prepend=-1) > 0]
    nearest = nearest[feet.distance[nearest] < links.positions.distance[site[nearest]]]
    links.side[site[nearest]] = side[nearest]
    for held, found in zip(links.positions, feet, strict=True):
        held[site[nearest]] = found[nearest]
