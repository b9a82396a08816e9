"""A layer while it is being cleaned, before it becomes a record table."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from index.plurals import format_count
from index.record_tables import Array, LayerKind, TextColumn
from index.snapshot.header import LoadNote

MAX_ROWS_LISTED = 2000  # for one cause in one layer; any more rows are only counted
_COORDINATE_DECIMALS = 7  # about a centimeter


@dataclass
class DraftLayer:
    """A layer's columns and geometry, which cleaning changes in place, and the notes that it makes."""

    kind: LayerKind
    title: str  # how messages refer to the layer
    columns: dict[str, TextColumn]  # by field name; the names of a schema's working columns start with _
    geometry: Array  # x and y for sites; otherwise shapely geometries, or None
    rows: Array  # each record's row number in the source, counting from 1
    notes: list[LoadNote] = field(default_factory=list)
    is_wgs84: bool = False  # whether the geometry has been reprojected yet
    modified_at: float = 0.0  # when its file was written

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> TextColumn:
        """Return a field's column, which is all blank if the layer does not have the field."""
        column = self.columns.get(name)
        return TextColumn.constant("", len(self)) if column is None else column

    def keep_rows(self, rows: Array) -> None:
        """Keep only the given rows: a boolean mask, or an array of positions, which may repeat."""
        self.columns = {name: column.take(rows) for name, column in self.columns.items()}
        self.geometry, self.rows = self.geometry[rows], self.rows[rows]

    def clear_where(self, mask: Array, *names: str) -> None:
        """Make the named fields blank in the masked rows."""
        for name in names:
            if name in self.columns and mask.any():
                self.set_where(mask, name, TextColumn.constant("", len(self)))

    def set_where(self, mask: Array, name: str, values: TextColumn) -> None:
        """Set a field in the masked rows. `values` has a cell for every row."""
        rows = np.arange(len(self))
        self.columns[name] = TextColumn.concatenate([self[name], values]).take(rows + mask * len(self))

    def skip_rows(self, mask: Array, code: str, reason: str | TextColumn) -> None:
        """Remove the masked rows, with a note for each that gives the reason."""
        if mask.any():
            self.note_rows(mask, code, reason, skipped=True)
            self.keep_rows(~mask)

    def note_rows(self, mask: Array, code: str, message: str | TextColumn, *, skipped: bool = False) -> None:
        """Add a note for each masked row.

        `message` is the same for all, or a column with one for every row.
        """
        positions, ids = np.flatnonzero(mask), self["id"]
        for position in positions[:MAX_ROWS_LISTED].tolist():
            text = message if isinstance(message, str) else message[position]
            lon, lat = self._locate_row(position)
            row = int(self.rows[position])
            self.notes.append(LoadNote(code, self.title, text, row, ids[position] or None, skipped, lat, lon))
        if len(positions) > MAX_ROWS_LISTED:
            unlisted = len(positions) - MAX_ROWS_LISTED
            summary = f"{format_count(unlisted, 'more row', 'has')} a problem like this one: {text}"
            self.notes.append(LoadNote(code, self.title, summary, skipped=skipped, count=unlisted))

    def note_layer(self, code: str, message: str) -> None:
        """Add a note about the layer as a whole."""
        self.notes.append(LoadNote(code, self.title, message))

    def _locate_row(self, position: int) -> tuple[float | None, float | None]:
        """Return the longitude and latitude of a row's middle vertex, if they are known yet."""
        if not self.is_wgs84:
            return None, None
        geometry = self.geometry[position]
        points = [geometry] if self.kind == "sites" else shapely.get_coordinates(geometry)
        if not len(points):
            return None, None
        lon, lat = points[len(points) // 2]
        return round(float(lon), _COORDINATE_DECIMALS), round(float(lat), _COORDINATE_DECIMALS)
