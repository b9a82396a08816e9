"""A numbered plat's records as a GeoPackage, with the entries that add it to an lvf.toml."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import shapely

from index.record_tables import FIELDS, LayerKind
from loaders.sources.gis_writing import OutputLayer, write_layers

PlatRows = Sequence[tuple[Mapping[str, object], shapely.Geometry]]


def write_plat(path: Path, centerlines: PlatRows, sites: PlatRows) -> str:
    """The columns have our own field names. The entries name the file as it lies beside the lvf.toml."""
    layers, entries = [], []
    kinds: tuple[tuple[LayerKind, str, PlatRows], ...] = (
        ("centerlines", "LineString", centerlines),
        ("sites", "Point", sites),
    )
    for kind, shape, rows in kinds:
        if rows:
            names = list(dict.fromkeys(name for cells, _ in rows for name, cell in cells.items() if cell))
            columns = {name: [cells.get(name) for cells, _ in rows] for name in names}
            layers.append(OutputLayer(kind, columns, shape, np.array([each for _, each in rows], object)))
            fields = ", ".join(f'{name} = "{name}"' for name in names if name in FIELDS[kind])
            entries.append(
                f'\n[[{kind}]]\npath = {json.dumps(path.name)}\nlayer = "{kind}"\nfields = {{ {fields} }}\n'
            )
    write_layers(path, layers)
    return "".join(entries)
