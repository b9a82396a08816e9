"""The sample's rows as layers and tables."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pyproj
import shapely

from index.record_tables import Array
from loaders.sample.county_generator import SAMPLE_CRS, SampleRoad, SampleSite
from loaders.sources.gis_writing import OutputLayer, add_layer

T = TypeVar("T")


def make_road_lines(roads: Sequence[SampleRoad]) -> Array:
    owner = np.repeat(np.arange(len(roads)), [len(road.points) for road in roads])
    return np.asarray(shapely.linestrings([point for road in roads for point in road.points], indices=owner))


def make_site_points(sites: Sequence[SampleSite]) -> Array:
    return np.asarray(shapely.points(np.array([site.point for site in sites]).reshape(-1, 2)))


def write_sample_layer(
    path: Path,
    rows: Sequence[T],
    columns: Mapping[str, Callable[[T], Any]],
    shapes: Array | None = None,
    crs: str = SAMPLE_CRS,
    layer: str | None = None,
) -> None:
    """A layer of a GeoPackage if `layer` is given, else a shapefile or a DBF table."""
    kind = None
    if shapes is not None:
        kind = ("Point", "LineString", "MultiPolygon")[
            int(shapely.get_dimensions(shapes[0])) if len(shapes) else 0
        ]
        shapes = shapely.transform(
            shapes, pyproj.Transformer.from_crs(SAMPLE_CRS, crs, always_xy=True).transform, interleaved=False
        )
    cells = {name: list(map(cell, rows)) for name, cell in columns.items()}
    options = {"RESIZE": "YES"} if layer is None else {"SPATIAL_INDEX": "NO"} if kind else {}
    add_layer(path, OutputLayer(layer or path.stem, cells, kind, shapes, crs), **options)
