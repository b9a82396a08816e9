"""Each county's share of the records, so that work on the map is done, and kept, a county at a time."""

from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

import numpy as np

from index.geo.measurement import Box, bounding_box, meters_per_degree
from index.record_tables import Array, RecordSet, RecordTable, TextColumn
from loaders.compile.centerline_arrays import CenterlineArrays

MAX_PARTITION_SITES, MAX_PARTITION_SEGMENTS = 150_000, 30_000  # in one share


class CountyPartition(NamedTuple):
    segments: Array  # rows of the whole
    lines: CenterlineArrays
    sites: Array
    lon: Array
    lat: Array

    def box(self, margin_m: float) -> Box:
        lon, lat = np.append(self.lon, self.lines.lon), np.append(self.lat, self.lines.lat)
        return widen_box(bounding_box(lon, lat), margin_m)


def _group_rows_by_county(records: RecordSet, layers: Array) -> dict[str, Array]:
    """`layers` has each row's layer. A source that has no [[counties]] is one county, with a blank name."""
    counties = TextColumn.from_values(layer.county for layer in records.layers).take(layers)
    order = np.argsort(counties.codes.astype(np.int16), kind="stable").astype(np.int32)
    ends = np.cumsum(np.bincount(counties.codes, minlength=len(counties.values)))
    return dict(zip(counties.values, np.split(order, ends)[:-1], strict=True))


class CountyPartitions:
    """A large county has several, in bands from south to north, so that memory holds the work of one."""

    def __init__(self, records: RecordSet, roads: RecordTable, lines: CenterlineArrays) -> None:
        self._points, self._lines = records.sites.geometry, lines
        self._rows: list[tuple[Array, Array]] = []
        sites_of = _group_rows_by_county(records, records.sites.layers)
        for county, segments in _group_rows_by_county(records, roads.layers).items():
            sites = sites_of[county]
            if bands := ceil(max(len(sites) / MAX_PARTITION_SITES, len(segments) / MAX_PARTITION_SEGMENTS)):
                sites = sites[np.argsort(self._points[sites, 1], kind="stable")] if bands > 1 else sites
                self._rows += zip(np.array_split(segments, bands), np.array_split(sites, bands), strict=True)

    def __iter__(self) -> Iterator[CountyPartition]:
        for segments, sites in self._rows:
            yield CountyPartition(segments, self._lines.take(segments), sites, *self._points[sites].T)


def widen_box(box: Box, margin_m: float) -> Box:
    """By at least a margin, all round."""
    west, south, east, north = box
    across, up = meters_per_degree(min(max(abs(south), abs(north)) + 1, 89))
    wider, taller = 1.1 * margin_m / across, 1.1 * margin_m / up
    return west - wider, south - taller, east + wider, north + taller
