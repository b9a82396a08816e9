"""A layer on its way to being a record table, and the notes that are made along the way."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from index.records import Array, Column, Kind
from index.snapshot.header import Note

MOST_LISTED = 2000  # rows named for one cause in one layer; the rest are counted


@dataclass
class Draft:
    kind: Kind
    title: str
    columns: dict[str, Column]  # under our names; a schema's own working columns start with _
    geometry: Array  # x and y for sites, else shapely objects or None
    rows: Array
    notes: list[Note] = field(default_factory=list)
    placed: bool = False  # whether the geometry is WGS 84 yet
    changed: float = 0.0  # when its file was written

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> Column:
        held = self.columns.get(name)
        return Column.constant("", len(self)) if held is None else held

    def keep(self, rows: Array) -> None:
        """Keep the rows of a mask, or those of a list of positions, which may repeat."""
        self.columns = {name: column.take(rows) for name, column in self.columns.items()}
        self.geometry, self.rows = self.geometry[rows], self.rows[rows]

    def blank(self, mask: Array, *names: str) -> None:
        for name in names:
            if name in self.columns and mask.any():
                self.set_where(mask, name, Column.constant("", len(self)))

    def set_where(self, mask: Array, name: str, values: Column) -> None:
        rows = np.arange(len(self))
        self.columns[name] = Column.concatenate([self[name], values]).take(rows + mask * len(self))

    def skip(self, mask: Array, code: str, why: str | Column) -> None:
        if mask.any():
            self.note(mask, code, why, skipped=True)
            self.keep(~mask)

    def note(self, mask: Array, code: str, what: str | Column, *, skipped: bool = False) -> None:
        positions, ids = np.flatnonzero(mask), self["id"]
        for at in positions[:MOST_LISTED].tolist():
            message = what if isinstance(what, str) else what[at]
            lon, lat = self._point(at)
            self.notes.append(
                Note(code, self.title, message, int(self.rows[at]), ids[at] or None, skipped, lat, lon)
            )
        if len(positions) > MOST_LISTED:
            more = f"{len(positions) - MOST_LISTED:,} more rows like those before: {message}"
            self.notes.append(Note(code, self.title, more, skipped=skipped))

    def remark(self, code: str, message: str) -> None:
        """A note on the layer as a whole."""
        self.notes.append(Note(code, self.title, message))

    def _point(self, at: int) -> tuple[float | None, float | None]:
        if not self.placed:
            return None, None
        held = self.geometry[at]
        points = [held] if self.kind == "sites" else shapely.get_coordinates(held)
        if not len(points):
            return None, None
        lon, lat = points[len(points) // 2]
        return round(float(lon), 7), round(float(lat), 7)
