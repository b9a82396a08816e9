"""Writes GeoPackages, shapefiles, DBF tables and GeoJSON files through GDAL."""

import shutil
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyogrio.raw
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from index.atomic_files import write_atomically
from index.errors import InputError
from index.record_tables import Array

WGS84 = "EPSG:4326"
_DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".dbf": "ESRI Shapefile", ".geojson": "GeoJSON"}


class OutputLayer(NamedTuple):
    """A layer to be written."""

    name: str
    columns: Mapping[str, Sequence[Any]]  # a column's first value other than None decides its type
    kind: str | None = None  # Point, LineString or MultiPolygon; None for a table
    shapes: Array | None = None
    crs: str = WGS84


def write_layers(path: Path, layers: Sequence[OutputLayer]) -> None:
    """Write the layers to a new file. If GDAL fails, any existing file is left as it was."""
    if path.suffix.lower() not in _DRIVERS:
        raise InputError(f"Cannot write {path}: its name must end in .gpkg, .shp or .geojson.")
    with tempfile.TemporaryDirectory(prefix="lvf-") as scratch:
        for layer in layers:
            add_layer(Path(scratch, path.name), layer)
        for written in Path(scratch).iterdir():  # a shapefile is several files
            with written.open("rb") as source, write_atomically(path.with_name(written.name)) as target:
                shutil.copyfileobj(source, target)


def add_layer(path: Path, layer: OutputLayer, **options: str) -> None:
    """Write one layer directly to a file, or add it to a GeoPackage. `options` are GDAL's layer options."""
    converted = [_to_array(values) for values in layer.columns.values()]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            pyogrio.raw.write(
                path.resolve(),
                None if layer.shapes is None else shapely.to_wkb(layer.shapes),
                [array for array, _ in converted],
                list(layer.columns),
                field_mask=[null_mask for _, null_mask in converted],
                layer=layer.name,
                driver=_DRIVERS[path.suffix.lower()],
                geometry_type=layer.kind,
                crs=layer.crs if layer.kind else None,
                promote_to_multi=(layer.kind or "").startswith("Multi"),
                layer_options=options,
            )
    except (DataSourceError, DataLayerError) as error:
        raise InputError(f"Cannot write {path.name}: {error}.") from None


def _to_array(values: Sequence[Any]) -> tuple[Array, Array | None]:
    """Return a column as an array. A numeric column also has a mask of its nulls; blank text becomes null."""
    first = next((value for value in values if value is not None), "")
    if not isinstance(first, int | float):
        return np.array([value or None for value in values], object), None
    number_type = np.float64 if isinstance(first, float) else np.int32
    return np.array([value or 0 for value in values], number_type), np.array(
        [value is None for value in values]
    )
