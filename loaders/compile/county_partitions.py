"""Partitions the records by county, so that spatial work is done and cached one county at a time."""

from collections.abc import Iterator, Sequence
from math import ceil
from typing import NamedTuple

import numpy as np

from index.geo.measurement import Box
from index.record_tables import Array, RecordTable, TextColumn
from loaders.compile.bounding_boxes import enclose_points, widen_box
from loaders.compile.centerline_arrays import CenterlineArrays

MAX_PARTITION_SITES = 150_000
MAX_PARTITION_SEGMENTS = 30_000


class CountyPartition(NamedTuple):
    """The centerlines and sites of one county, or of one band of a large county."""

    segments: Array  # row numbers among all centerlines
    lines: CenterlineArrays
    sites: Array  # row numbers among all sites, in the order in which they were loaded
    lon: Array  # of the sites
    lat: Array

    def box(self, margin_m: float) -> Box:
        """Return the box around the partition's sites and centerlines, with a margin."""
        return widen_box(enclose_points((self.lon, self.lat), (self.lines.lon, self.lines.lat)), margin_m)


class CountyPartitions:
    """Yields each county's partitions. A large county is split into bands from south to north.

    Only row numbers are stored. Each pass copies out one partition's geometry at a time, since keeping
    the copies for the next pass would put a whole state's centerlines in memory twice. A source that
    fits in one partition has its centerlines used as they are.
    """

    def __init__(
        self, county_by_layer: Sequence[str], sites: RecordTable, roads: RecordTable, lines: CenterlineArrays
    ) -> None:
        self._points, self._lines = sites.geometry, lines
        self._rows: list[tuple[Array, Array]] = []
        sites_by_county = _group_rows_by_county(county_by_layer, sites.layers)
        for county, segments in _group_rows_by_county(county_by_layer, roads.layers).items():
            self._add_county(segments, sites_by_county[county])

    def _add_county(self, segments: Array, sites: Array) -> None:
        bands = ceil(max(len(sites) / MAX_PARTITION_SITES, len(segments) / MAX_PARTITION_SEGMENTS))
        if bands > 1:  # the segments are already sorted from south to north
            sites = sites[np.argsort(self._points[sites, 1], kind="stable")]
        if bands:
            self._rows += zip(np.array_split(segments, bands), np.array_split(sites, bands), strict=True)

    def __iter__(self) -> Iterator[CountyPartition]:
        for segments, sites in self._rows:
            lines = self._lines if len(segments) == len(self._lines) else self._lines.take(segments)
            yield CountyPartition(segments, lines, sites, *self._points[sites].T)


def _group_rows_by_county(county_by_layer: Sequence[str], layer_by_row: Array) -> dict[str, Array]:
    """Return each county's rows, in order. A source without [[counties]] is one county with a blank name."""
    counties = TextColumn.from_values(county_by_layer).take(layer_by_row)
    order = np.argsort(counties.codes.astype(np.int16), kind="stable").astype(np.int32)
    ends = np.cumsum(np.bincount(counties.codes, minlength=len(counties.values)))
    return dict(zip(counties.values, np.split(order, ends)[:-1], strict=True))
