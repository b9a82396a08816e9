"""The columns for [[areas]] and for `keep`."""

import numpy as np
import shapely

from index.geo.point_in_polygon import find_covering_shapes
from index.record_tables import SEPARATOR, Array, RecordTable, combine_columns
from index.snapshot.packed_tables import PackedBlobs, PackedLists, PackedStrings
from loaders.compile.polygon_pieces import subdivide_polygon


def build_area_columns(areas: RecordTable, lon: Array, lat: Array) -> dict[str, Array]:
    """`lon` and `lat` are the sites'."""
    if not len(areas):
        return {}
    values = combine_columns(lambda *pair: SEPARATOR.join(pair), areas["name"], areas["value"]).sorted()
    blobs = shapely.to_wkb(areas.geometry)
    order = sorted(range(len(areas)), key=lambda row: (values.codes[row], blobs[row]))
    shapes, codes = areas.geometry[order], values.codes[order].tolist()
    pieces = [
        (code, piece) for code, shape in zip(codes, shapes, strict=True) for piece in subdivide_polygon(shape)
    ]
    small = np.array([piece for _, piece in pieces], object)
    cover, sets = find_covering_shapes(shapes, lon, lat)
    return {
        **PackedStrings.pack("area.values", values.values),
        **PackedBlobs.pack("area.piece_shapes", shapely.to_wkb(small).tolist()),
        "area.piece_value": np.array([code for code, _ in pieces], np.int32),
        "area.piece_box": shapely.bounds(small),
        **PackedLists.pack("area.covers", [[codes[row] for row in rows] for rows in sets]),
        "site.area_cover": cover,
    }


def build_kept_columns(name: str, table: RecordTable) -> dict[str, Array]:
    if "kept" not in table.columns:
        return {}
    cells = table["kept"].sorted()
    return {f"{name}.kept": cells.codes, **PackedStrings.pack(f"{name}.kept", cells.values)}
