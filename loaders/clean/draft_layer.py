"""A layer on its way to being a record table, and the notes that are made along the way."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from index.record_tables import Array, LayerKind, TextColumn
from index.snapshot.header import LoadNote

MAX_ROWS_LISTED = 2000  # rows named for one cause in one layer; the rest are counted


@dataclass
class DraftLayer:
    kind: LayerKind
    title: str
    columns: dict[str, TextColumn]  # under our names; a schema's own working columns start with _
    geometry: Array  # x and y for sites, else shapely objects or None
    rows: Array
    notes: list[LoadNote] = field(default_factory=list)
    is_wgs84: bool = False  # whether the geometry is WGS 84 yet
    modified_at: float = 0.0  # when its file was written

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> TextColumn:
        held = self.columns.get(name)
        return TextColumn.constant("", len(self)) if held is None else held

    def keep_rows(self, rows: Array) -> None:
        """Keep the rows of a mask, or those of a list of positions, which may repeat."""
        self.columns = {name: column.take(rows) for name, column in self.columns.items()}
        self.geometry, self.rows = self.geometry[rows], self.rows[rows]

    def clear_where(self, mask: Array, *names: str) -> None:
        for name in names:
            if name in self.columns and mask.any():
                self.set_where(mask, name, TextColumn.constant("", len(self)))

    def set_where(self, mask: Array, name: str, values: TextColumn) -> None:
        rows = np.arange(len(self))
        self.columns[name] = TextColumn.concatenate([self[name], values]).take(rows + mask * len(self))

    def skip_rows(self, mask: Array, code: str, why: str | TextColumn) -> None:
        if mask.any():
            self.note_rows(mask, code, why, skipped=True)
            self.keep_rows(~mask)

    def note_rows(self, mask: Array, code: str, what: str | TextColumn, *, skipped: bool = False) -> None:
        positions, ids = np.flatnonzero(mask), self["id"]
        for at in positions[:MAX_ROWS_LISTED].tolist():
            message = what if isinstance(what, str) else what[at]
            lon, lat = self._locate_row(at)
            self.notes.append(
                LoadNote(code, self.title, message, int(self.rows[at]), ids[at] or None, skipped, lat, lon)
            )
        if len(positions) > MAX_ROWS_LISTED:
            more = f"{len(positions) - MAX_ROWS_LISTED:,} more rows like those before: {message}"
            self.notes.append(LoadNote(code, self.title, more, skipped=skipped))

    def note_layer(self, code: str, message: str) -> None:
        """A note on the layer as a whole."""
        self.notes.append(LoadNote(code, self.title, message))

    def _locate_row(self, at: int) -> tuple[float | None, float | None]:
        if not self.is_wgs84:
            return None, None
        held = self.geometry[at]
        points = [held] if self.kind == "sites" else shapely.get_coordinates(held)
        if not len(points):
            return None, None
        lon, lat = points[len(points) // 2]
        return round(float(lon), 7), round(float(lat), 7)
