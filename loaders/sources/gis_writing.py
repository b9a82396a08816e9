"""Writing GIS layers through GDAL."""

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
    name: str
    columns: Mapping[str, Sequence[Any]]  # a column's first filled cell gives its type
    kind: str | None = None  # Point, LineString or MultiPolygon; None for a table
    shapes: Array | None = None
    crs: str = WGS84


def write_layers(path: Path, layers: Sequence[OutputLayer]) -> None:
    """Write a file whole, or leave what was there."""
    if path.suffix.lower() not in _DRIVERS:
        raise InputError(f"Cannot write {path}: its name must end in .gpkg, .shp or .geojson.")
    with tempfile.TemporaryDirectory(prefix="lvf-") as scratch:
        for layer in layers:
            add_layer(Path(scratch, path.name), layer)
        for part in Path(scratch).iterdir():
            with part.open("rb") as written, write_atomically(path.with_name(part.name)) as file:
                shutil.copyfileobj(written, file)


def add_layer(path: Path, layer: OutputLayer, **options: str) -> None:
    arrays, masks = [], []
    for values in layer.columns.values():
        first = next((value for value in values if value is not None), "")
        is_number = isinstance(first, int | float)
        masks.append(np.array([value is None for value in values]) if is_number else None)
        kind = object if not is_number else np.float64 if isinstance(first, float) else np.int32
        arrays.append(np.array([value or (0 if is_number else None) for value in values], kind))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            pyogrio.raw.write(
                path.resolve(),
                None if layer.shapes is None else shapely.to_wkb(layer.shapes),
                arrays,
                list(layer.columns),
                field_mask=masks,
                layer=layer.name,
                driver=_DRIVERS[path.suffix.lower()],
                geometry_type=layer.kind,
                crs=layer.kind and layer.crs,
                promote_to_multi=(layer.kind or "").startswith("Multi"),
                layer_options=options,
            )
    except (DataSourceError, DataLayerError) as error:
        raise InputError(f"Cannot write {path.name}: {error}.") from None
