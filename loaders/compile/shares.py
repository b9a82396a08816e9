"""Each county's share of the records, so that work on the map is done, and kept, a county at a time."""

from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

import numpy as np

from index.geo.measure import Box, box_of, scale_at
from index.records import Array, Column, Records, Table
from loaders.compile.lines import Lines

MOST_SITES, MOST_SEGMENTS = 150_000, 30_000  # in one share


class Share(NamedTuple):
    segments: Array  # rows of the whole
    lines: Lines
    sites: Array
    lon: Array
    lat: Array

    def box(self, margin_m: float) -> Box:
        lon, lat = np.append(self.lon, self.lines.lon), np.append(self.lat, self.lines.lat)
        return widened(box_of(lon, lat), margin_m)


def _rows_by_county(records: Records, layers: Array) -> dict[str, Array]:
    """`layers` has each row's layer. A source that has no [[counties]] is one county, with a blank name."""
    counties = Column.of(layer.county for layer in records.layers).take(layers)
    order = np.argsort(counties.codes.astype(np.int16), kind="stable").astype(np.int32)
    ends = np.cumsum(np.bincount(counties.codes, minlength=len(counties.values)))
    return dict(zip(counties.values, np.split(order, ends)[:-1], strict=True))


class Shares:
    """A large county has several, in bands from south to north, so that memory holds the work of one."""

    def __init__(self, records: Records, roads: Table, lines: Lines) -> None:
        self._points, self._lines = records.sites.geometry, lines
        self._rows: list[tuple[Array, Array]] = []
        sites_of = _rows_by_county(records, records.sites.layers)
        for county, segments in _rows_by_county(records, roads.layers).items():
            sites = sites_of[county]
            if bands := ceil(max(len(sites) / MOST_SITES, len(segments) / MOST_SEGMENTS)):
                sites = sites[np.argsort(self._points[sites, 1], kind="stable")] if bands > 1 else sites
                self._rows += zip(np.array_split(segments, bands), np.array_split(sites, bands), strict=True)

    def __iter__(self) -> Iterator[Share]:
        for segments, sites in self._rows:
            yield Share(segments, self._lines.take(segments), sites, *self._points[sites].T)


def widened(box: Box, margin_m: float) -> Box:
    """By at least a margin, all round."""
    west, south, east, north = box
    across, up = scale_at(min(max(abs(south), abs(north)) + 1, 89))
    wider, taller = 1.1 * margin_m / across, 1.1 * margin_m / up
    return west - wider, south - taller, east + wider, north + taller
