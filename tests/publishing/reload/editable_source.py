"""A county's own files, held in memory so that a test can edit or damage them and deliver them again."""

import copy
import shutil
import tomllib
from dataclasses import dataclass

import numpy as np
import pyogrio
import shapely


@dataclass
class EditableLayer:
    """One layer's columns, as text, and its shapes."""

    kind: str
    path: str
    name: str | None
    crs: str
    columns: dict
    shapes: np.ndarray

    def __len__(self):
        return len(self.shapes)

    def keep(self, rows):
        self.columns = {name: cells[rows] for name, cells in self.columns.items()}
        self.shapes = self.shapes[rows]

    def repeat(self, rows):
        """The new rows' positions."""
        size = len(self)
        self.keep(np.concatenate([np.arange(size), np.arange(size)[rows]]))
        return np.arange(size, len(self))

    def swap(self, one, other, rows=slice(None)):
        first, second = self.columns[one], self.columns[other]
        first[rows], second[rows] = second[rows].copy(), first[rows].copy()

    def move(self, rows, east_m, north_m):
        per_unit = 111_000 if abs(shapely.get_coordinates(self.shapes[:1])[0, 0]) <= 180 else 0.3048
        self.shapes[rows] = shapely.transform(
            self.shapes[rows], lambda xy: xy + np.array([east_m, north_m]) / per_unit
        )


def _text(value):
    if value is None or value != value:
        return ""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


class EditableSource:
    """Every layer that a folder's lvf.toml names."""

    def __init__(self, folder):
        self.toml = (folder / "lvf.toml").read_text()
        document, self.layers = tomllib.loads(self.toml), []
        self._tables = []
        for kind in ("centerlines", "sites", "zones"):
            for entry in document.get(kind, []):
                self.layers.append(self._read(folder, kind, entry["path"], entry.get("layer")))
        for path in {layer.path for layer in self.layers}:
            tables = [name for name, shape in pyogrio.list_layers(folder / path) if shape is None]
            self._tables += [self._read(folder, "table", path, name) for name in tables]

    def _read(self, folder, kind, path, name):
        meta, _, wkb, cells = pyogrio.raw.read(folder / path, layer=name, force_2d=True)
        columns = {
            field: np.array([_text(value) for value in column.tolist()], object)
            for field, column in zip(meta["fields"], cells, strict=True)
        }
        return EditableLayer(
            kind, path, name, meta["crs"], columns, None if wkb is None else shapely.from_wkb(wkb)
        )

    def __getitem__(self, name):
        return next(layer for layer in self.layers if name in (layer.kind, layer.name))

    def copy(self):
        return copy.deepcopy(self)

    def deliver(self, folder):
        """Write the layers and lvf.toml to a folder, replacing what was there, and return the folder."""
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        for layer in (*self.layers, *self._tables):
            is_drawn = layer.shapes is not None
            pyogrio.raw.write(
                folder / layer.path,
                shapely.to_wkb(layer.shapes) if is_drawn else None,
                list(layer.columns.values()),
                list(layer.columns),
                layer=layer.name,
                geometry_type="Unknown" if is_drawn else None,
                crs=layer.crs,
            )
        (folder / "lvf.toml").write_text(self.toml)
        return folder
