"""Read a CSV file or a workbook's sheet as a layer. If it has a column of WKT, that is its geometry."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from index.record_tables import Array, TextColumn
from loaders.sources.base_layer import Layer, LayerRows, parse_geometry_type, trim_cells
from loaders.tables.table_reader import (
    WORKBOOK_SUFFIXES,
    Sheet,
    list_sheet_names,
    parse_sheet,
    read_file_bytes,
)

_WKT_START = re.compile(
    r"\s*(?:SRID=(?P<srid>\d+);)?(?P<type>(?:MULTI)?(?:POINT|LINESTRING|POLYGON))\s*Z?M?\s*\(", re.IGNORECASE
)
_ROWS_EXAMINED_FOR_WKT = 200


class _WktColumn(NamedTuple):
    position: int
    shape: str


@dataclass(eq=False, kw_only=True)
class SheetLayer(Layer):
    """A table as a layer. It is parsed when it is first needed."""

    file: Path

    @cached_property
    def _sheet(self) -> Sheet:
        sheet_name = self.name if self.file.suffix.lower() in WORKBOOK_SUFFIXES else None
        return parse_sheet(read_file_bytes(self.file), self.title, sheet=sheet_name, encoding=self.encoding)

    @cached_property
    def _wkt_column(self) -> _WktColumn | None:
        """The column of the first WKT value. Finding it also sets `crs`, from the value's SRID."""
        for row in self._sheet.rows[:_ROWS_EXAMINED_FOR_WKT]:
            for position, cell in enumerate(row):
                if match := _WKT_START.match(cell):
                    self.crs = f"EPSG:{match['srid']}" if match["srid"] else None
                    return _WktColumn(position, parse_geometry_type(match["type"]))
        return None

    @property
    def shape(self) -> str:
        """The shape of its WKT, or "table" if it has none."""
        return self._wkt_column.shape if self._wkt_column else "table"

    @property
    def size(self) -> int:
        """The number of rows below the header."""
        return len(self._sheet.rows)

    @property
    def stored_column_names(self) -> list[str]:
        """The header, without the column of WKT."""
        wkt_position = self._wkt_column.position if self._wkt_column else None
        return [name for position, name in enumerate(self._sheet.header) if position != wkt_position]

    def read(self, names: Sequence[str], *, geometry: bool = False, rows: range | None = None) -> LayerRows:
        """Return the named columns, for a run of rows or for all of them."""
        selected = self._sheet.rows if rows is None else self._sheet.rows[rows.start : rows.stop]
        columns = {}
        for name in names:
            position = self._sheet.header.index(name)
            columns[name] = trim_cells(TextColumn.from_values(row[position] for row in selected))
        wkb = None
        if geometry and self._wkt_column:
            wkb = _wkt_to_wkb([row[self._wkt_column.position] for row in selected])
        return LayerRows(columns, wkb, len(selected))


def _wkt_to_wkb(cells: list[str]) -> Array:
    """Return each cell's geometry as 2D WKB, or None if it is blank or invalid. An SRID prefix is dropped."""
    wkt = np.array([cell.rpartition(";")[2].strip() or None for cell in cells], object)
    wkb: Array = shapely.to_wkb(shapely.from_wkt(wkt, on_invalid="ignore"), output_dimension=2)
    return wkb


def list_sheet_layers(file: Path, path: str) -> list[Layer]:
    """Return a layer for each sheet of a workbook, or one for a text file.

    `path` names the file in messages.
    """
    is_workbook = file.suffix.lower() in WORKBOOK_SUFFIXES
    names = list_sheet_names(read_file_bytes(file), path) if is_workbook else [file.stem]
    return [SheetLayer(path, name, is_only_layer=len(names) == 1, file=file) for name in names]
