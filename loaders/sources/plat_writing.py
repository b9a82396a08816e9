"""Writes a numbered plat's new centerlines and sites to a GeoPackage that a build can load."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import shapely

from index.record_tables import FIELDS, LayerKind
from loaders.sources.gis_writing import OutputLayer, write_layers

PlatRows = Sequence[tuple[Mapping[str, object], shapely.Geometry]]  # each row's cells, and its geometry


def write_plat(path: Path, centerlines: PlatRows, sites: PlatRows) -> str:
    """Write the GeoPackage, and return the entries that add its layers to an lvf.toml in the same folder.

    The columns are named after our own fields. Empty layers and columns are left out.
    """
    layers, entries = [], []
    kinds: tuple[tuple[LayerKind, str, PlatRows], ...] = (
        ("centerlines", "LineString", centerlines),
        ("sites", "Point", sites),
    )
    for kind, geometry_type, rows in kinds:
        if rows:
            layers.append(_make_layer(kind, geometry_type, rows))
            fields = ", ".join(f'{name} = "{name}"' for name in layers[-1].columns if name in FIELDS[kind])
            entries.append(
                f'\n[[{kind}]]\npath = {json.dumps(path.name)}\nlayer = "{kind}"\nfields = {{ {fields} }}\n'
            )
    write_layers(path, layers)
    return "".join(entries)


def _make_layer(layer_name: str, geometry_type: str, rows: PlatRows) -> OutputLayer:
    names = dict.fromkeys(name for cells, _ in rows for name, cell in cells.items() if cell)
    columns = {name: [cells.get(name) for cells, _ in rows] for name in names}
    return OutputLayer(layer_name, columns, geometry_type, np.array([shape for _, shape in rows], object))
