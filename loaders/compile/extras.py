"""The columns for [[areas]] and for `keep`."""

import numpy as np
import shapely

from index.geo.covers import covers_of
from index.records import SEPARATOR, Array, Table, combine
from index.snapshot.tables import Blobs, Lists, Strings
from loaders.compile.pieces import cut_small


def area_columns(areas: Table, lon: Array, lat: Array) -> dict[str, Array]:
    """`lon` and `lat` are the sites'."""
    if not len(areas):
        return {}
    values = combine(lambda *pair: SEPARATOR.join(pair), areas["name"], areas["value"]).sorted()
    blobs = shapely.to_wkb(areas.geometry)
    order = sorted(range(len(areas)), key=lambda row: (values.codes[row], blobs[row]))
    shapes, codes = areas.geometry[order], values.codes[order].tolist()
    pieces = [(code, piece) for code, shape in zip(codes, shapes, strict=True) for piece in cut_small(shape)]
    small = np.array([piece for _, piece in pieces], object)
    cover, sets = covers_of(shapes, lon, lat)
    return {
        **Strings.pack("area.values", values.values),
        **Blobs.pack("area.piece_shapes", shapely.to_wkb(small).tolist()),
        "area.piece_value": np.array([code for code, _ in pieces], np.int32),
        "area.piece_box": shapely.bounds(small),
        **Lists.pack("area.covers", [[codes[row] for row in rows] for rows in sets]),
        "site.area_cover": cover,
    }


def kept_columns(name: str, table: Table) -> dict[str, Array]:
    if "kept" not in table.columns:
        return {}
    cells = table["kept"].sorted()
    return {f"{name}.kept": cells.codes, **Strings.pack(f"{name}.kept", cells.values)}
