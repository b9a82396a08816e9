"""Writes the sample county's records as GIS layers and tables."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from index.record_tables import Array
from loaders.sample.sample_records import SAMPLE_CRS, SampleRoad, SampleSite, SampleZone
from loaders.sources.gis_writing import OutputLayer, add_layer

ColumnGetters = dict[str, Callable[[Any], Any]]  # column name -> a function that returns a record's value
_GEOMETRY_TYPES = ("Point", "LineString", "MultiPolygon")  # by number of dimensions


def make_road_lines(roads: Sequence[SampleRoad]) -> Array:
    """Return each road's geometry."""
    points = [point for road in roads for point in road.points]
    road_by_point = np.repeat(np.arange(len(roads)), [len(road.points) for road in roads])
    return np.asarray(shapely.linestrings(points, indices=road_by_point))


def make_site_points(sites: Sequence[SampleSite]) -> Array:
    """Return each site's geometry."""
    return np.asarray(shapely.points(np.array([site.point for site in sites]).reshape(-1, 2)))


def make_zone_polygons(zones: Sequence[SampleZone]) -> Array:
    """Return each zone's geometry."""
    return np.array([zone.shape for zone in zones])


def write_sample_layer(
    path: Path,
    records: Sequence[Any],
    columns: ColumnGetters,
    shapes: Array | None = None,
    crs: str = SAMPLE_CRS,
    layer: str | None = None,
) -> None:
    """Write a layer of a GeoPackage if `layer` is given, and otherwise a shapefile or a DBF table.

    The shapes are reprojected to `crs`.
    """
    geometry_type = None
    if shapes is not None:
        geometry_type = _GEOMETRY_TYPES[int(shapely.get_dimensions(shapes[0])) if len(shapes) else 0]
        transformer = pyproj.Transformer.from_crs(SAMPLE_CRS, crs, always_xy=True)
        shapes = shapely.transform(shapes, transformer.transform, interleaved=False)
    options = {}
    if layer is None:
        options["RESIZE"] = "YES"  # shrinks each DBF column to its longest value
    elif geometry_type:
        options["SPATIAL_INDEX"] = "NO"
    cells = {name: list(map(get_value, records)) for name, get_value in columns.items()}
    add_layer(path, OutputLayer(layer or path.stem, cells, geometry_type, shapes, crs), **options)
