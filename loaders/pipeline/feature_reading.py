"""A small layer of any shapes, row by row and in WGS 84."""

from typing import NamedTuple

import numpy as np
import shapely

from loaders.clean import cell_values, reprojection
from loaders.mapping.apply_mapping import read_draft
from loaders.mapping.evidence.column_names import name_suggests
from loaders.sources.base_layer import Layer
from loaders.sources.sheet_layers import SheetLayer


class LayerFeature(NamedTuple):
    row: int  # from 1
    cells: dict[str, str]
    shape: shapely.Geometry | None  # None if it has no true place


def read_features(layer: Layer, given_crs: str | None = None) -> list[LayerFeature]:
    """A table's rows are points, if it has columns for their coordinates."""
    is_a_table, columns = layer.shape == "table", layer.column_names
    axes = {
        axis: [column] for axis in "xy" for column in columns if is_a_table and name_suggests(column, axis)
    }
    draft, read = read_draft("sites" if is_a_table else "zones", layer, axes, columns)
    cells = [
        dict(zip(read, row, strict=True))
        for row in zip(*(each.map(cell_values.clean_cell).tolist() for each in read.values()), strict=True)
    ]
    size = len(draft)
    reprojection.reproject(
        draft,
        reprojection.choose_crs(
            draft, given_crs or layer.crs, is_table=is_a_table or isinstance(layer, SheetLayer)
        ),
    )
    shapes = np.full(size, None)
    shapes[draft.rows - 1] = shapely.points(draft.geometry) if is_a_table else draft.geometry
    return [LayerFeature(at + 1, cells[at] if cells else {}, shape) for at, shape in enumerate(shapes)]
