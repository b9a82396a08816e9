"""A small layer of any shapes, row by row and in WGS 84."""

from typing import NamedTuple

import numpy as np
import shapely

from loaders import crs, values
from loaders.mapping import read_draft
from loaders.reading.layers import Layer
from loaders.reading.sheet_files import SheetLayer
from recognising.headings import hints_at


class Feature(NamedTuple):
    row: int  # from 1
    cells: dict[str, str]
    shape: shapely.Geometry | None  # None if it has no true place


def read_features(layer: Layer, given_crs: str | None = None) -> list[Feature]:
    """A table's rows are points, if it has columns for their coordinates."""
    is_a_table, columns = layer.shape == "table", layer.column_names
    axes = {axis: [column] for axis in "xy" for column in columns if is_a_table and hints_at(column, axis)}
    draft, read = read_draft("sites" if is_a_table else "zones", layer, axes, columns)
    cells = [
        dict(zip(read, row, strict=True))
        for row in zip(*(each.map(values.whole).tolist() for each in read.values()), strict=True)
    ]
    size = len(draft)
    crs.place(
        draft,
        crs.chosen_crs(draft, given_crs or layer.crs, is_table=is_a_table or isinstance(layer, SheetLayer)),
    )
    shapes = np.full(size, None)
    shapes[draft.rows - 1] = shapely.points(draft.geometry) if is_a_table else draft.geometry
    return [Feature(at + 1, cells[at] if cells else {}, shape) for at, shape in enumerate(shapes)]
