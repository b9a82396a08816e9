"""Reads a small layer that is not part of a snapshot, such as a plat, as plain rows in WGS 84."""

from typing import NamedTuple

import numpy as np
import shapely

from index.errors import InputError
from loaders.clean import cell_values
from loaders.mapping.apply_mapping import read_draft
from loaders.mapping.evidence.column_names import name_suggests
from loaders.pipeline.layer_geometry import reproject_layer
from loaders.sources.base_layer import Layer


class LayerFeature(NamedTuple):
    """One row of a layer."""

    row: int  # counting from 1
    cells: dict[str, str]  # by column name
    shape: shapely.Geometry | None  # None if its geometry is missing or unusable


def read_features(layer: Layer, given_crs: str | None = None) -> list[LayerFeature]:
    """Return every row of a layer, of any geometry type. A table needs x and y columns, and gives points."""
    is_table = layer.shape == "table"
    fields = _find_xy_columns(layer) if is_table else {}
    if is_table and len(fields) < 2:
        raise InputError(
            f"{layer.title} has no geometry. Give a GIS file, or a table with columns named lon and lat."
        )
    # Reading a layer as zones leaves its geometry as it is.
    draft, columns = read_draft("sites" if is_table else "zones", layer, fields, layer.column_names)
    cells = {name: column.map(cell_values.clean_cell).tolist() for name, column in columns.items()}
    shapes = np.full(len(draft), None)
    reproject_layer(draft, layer, given_crs)
    shapes[draft.rows - 1] = shapely.points(draft.geometry) if is_table else draft.geometry
    return [
        LayerFeature(position + 1, {name: values[position] for name, values in cells.items()}, shape)
        for position, shape in enumerate(shapes)
    ]


def _find_xy_columns(layer: Layer) -> dict[str, list[str]]:
    return {axis: [column] for axis in "xy" for column in layer.column_names if name_suggests(column, axis)}
