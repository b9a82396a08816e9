"""A CSV file or a workbook's sheet as a layer. A column of WKT is its geometry."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely

from index.record_tables import TextColumn
from loaders.sources.base_layer import Layer, LayerRows, clean_cells, parse_geometry_type
from loaders.tables.table_reader import (
    WORKBOOK_SUFFIXES,
    Sheet,
    list_sheet_names,
    parse_sheet,
    read_file_bytes,
)

_WKT = re.compile(r"\s*(?:SRID=(\d+);)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON))\s*Z?M?\s*\(", re.IGNORECASE)
_ROWS_TO_JUDGE = 200


@dataclass(eq=False, kw_only=True)
class SheetLayer(Layer):
    file: Path

    @cached_property
    def _sheet(self) -> Sheet:
        sheet = self.name if self.file.suffix.lower() in WORKBOOK_SUFFIXES else None
        return parse_sheet(read_file_bytes(self.file), self.title, sheet=sheet, encoding=self.encoding)

    @cached_property
    def _geometry(self) -> tuple[int, str] | None:
        """The position of the column of WKT, and the shape that it holds."""
        for row in self._sheet.rows[:_ROWS_TO_JUDGE]:
            for at, cell in enumerate(row):
                if found := _WKT.match(cell):
                    self.crs = found[1] and f"EPSG:{found[1]}"
                    return at, parse_geometry_type(found[2])
        return None

    @property
    def shape(self) -> str:
        return self._geometry[1] if self._geometry else "table"

    @property
    def size(self) -> int:
        return len(self._sheet.rows)

    @property
    def stored_column_names(self) -> list[str]:
        return [
            name
            for at, name in enumerate(self._sheet.header)
            if not self._geometry or at != self._geometry[0]
        ]

    def read(self, names: Sequence[str], *, geometry: bool = False, rows: range | None = None) -> LayerRows:
        held = self._sheet.rows if rows is None else self._sheet.rows[rows.start : rows.stop]
        at = {name: self._sheet.header.index(name) for name in names}
        columns = {name: clean_cells(TextColumn.from_values(row[at[name]] for row in held)) for name in names}
        if not (geometry and self._geometry):
            return LayerRows(columns, None, len(held))
        texts = np.array([row[self._geometry[0]].rpartition(";")[2].strip() or None for row in held], object)
        return LayerRows(
            columns,
            shapely.to_wkb(shapely.from_wkt(texts, on_invalid="ignore"), output_dimension=2),
            len(held),
        )


def list_sheet_layers(file: Path, path: str) -> list[Layer]:
    names = (
        list_sheet_names(read_file_bytes(file), path)
        if file.suffix.lower() in WORKBOOK_SUFFIXES
        else [file.stem]
    )
    return [SheetLayer(path, name, len(names) == 1, file=file) for name in names]
