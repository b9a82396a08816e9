"""A CSV file or a workbook's sheet as a layer. A column of WKT is its geometry."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely

from index.records import Column
from loaders.reading.layers import Layer, Rows, clean_cells, shape_named
from sheets.reading import WORKBOOK_SUFFIXES, Sheet, parse_sheet, read_bytes, sheet_names

_WKT = re.compile(r"\s*(?:SRID=(\d+);)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON))\s*Z?M?\s*\(", re.IGNORECASE)
_ROWS_TO_JUDGE = 200


@dataclass(eq=False, kw_only=True)
class SheetLayer(Layer):
    file: Path

    @cached_property
    def _sheet(self) -> Sheet:
        sheet = self.name if self.file.suffix.lower() in WORKBOOK_SUFFIXES else None
        return parse_sheet(read_bytes(self.file), self.title, sheet=sheet, encoding=self.encoding)

    @cached_property
    def _geometry(self) -> tuple[int, str] | None:
        """The position of the column of WKT, and the shape that it holds."""
        for row in self._sheet.rows[:_ROWS_TO_JUDGE]:
            for at, cell in enumerate(row):
                if found := _WKT.match(cell):
                    self.crs = found[1] and f"EPSG:{found[1]}"
                    return at, shape_named(found[2])
        return None

    @property
    def shape(self) -> str:
        return self._geometry[1] if self._geometry else "table"

    @property
    def size(self) -> int:
        return len(self._sheet.rows)

    @property
    def stored_names(self) -> list[str]:
        return [
            name
            for at, name in enumerate(self._sheet.header)
            if not self._geometry or at != self._geometry[0]
        ]

    def read(self, names: Sequence[str], *, geometry: bool = False, rows: range | None = None) -> Rows:
        held = self._sheet.rows if rows is None else self._sheet.rows[rows.start : rows.stop]
        at = {name: self._sheet.header.index(name) for name in names}
        columns = {name: clean_cells(Column.of(row[at[name]] for row in held)) for name in names}
        if not (geometry and self._geometry):
            return Rows(columns, None, len(held))
        texts = np.array([row[self._geometry[0]].rpartition(";")[2].strip() or None for row in held], object)
        return Rows(
            columns,
            shapely.to_wkb(shapely.from_wkt(texts, on_invalid="ignore"), output_dimension=2),
            len(held),
        )


def sheet_layers(file: Path, path: str) -> list[Layer]:
    names = sheet_names(read_bytes(file), path) if file.suffix.lower() in WORKBOOK_SUFFIXES else [file.stem]
    return [SheetLayer(path, name, len(names) == 1, file=file) for name in names]
