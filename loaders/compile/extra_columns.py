"""Builds the snapshot columns for two optional features of lvf.toml: [[areas]] and `keep`."""

import numpy as np
import shapely

from index.geo.point_in_polygon import find_covering_shapes
from index.record_tables import SEPARATOR, Array, RecordTable, combine_columns
from index.snapshot.packed_tables import PackedBlobs, PackedLists, PackedStrings
from loaders.compile.polygon_pieces import subdivide_polygon


def build_area_columns(areas: RecordTable, site_lon: Array, site_lat: Array) -> dict[str, Array]:
    """Return the areas' values and subdivided polygons, and the areas that cover each site."""
    if not len(areas):
        return {}
    values = combine_columns(lambda *pair: SEPARATOR.join(pair), areas["name"], areas["value"]).sorted()
    outlines = shapely.to_wkb(areas.geometry)
    order = sorted(range(len(areas)), key=lambda row: (values.codes[row], outlines[row]))
    shapes, codes = areas.geometry[order], values.codes[order].tolist()
    pieces = [
        (code, piece) for code, shape in zip(codes, shapes, strict=True) for piece in subdivide_polygon(shape)
    ]
    piece_shapes = np.array([piece for _, piece in pieces], object)
    site_cover, area_sets = find_covering_shapes(shapes, site_lon, site_lat)
    return {
        **PackedStrings.pack("area.values", values.values),
        **PackedBlobs.pack("area.piece_shapes", shapely.to_wkb(piece_shapes).tolist()),
        "area.piece_value": np.array([code for code, _ in pieces], np.int32),
        "area.piece_box": shapely.bounds(piece_shapes),
        **PackedLists.pack("area.covers", [[codes[area] for area in area_set] for area_set in area_sets]),
        "site.area_cover": site_cover,
    }


def build_kept_columns(prefix: str, table: RecordTable) -> dict[str, Array]:
    """Return the cells that `keep` passes through to answers. `prefix` is "site" or "segment"."""
    if "kept" not in table.columns:
        return {}
    cells = table["kept"].sorted()
    return {f"{prefix}.kept": cells.codes, **PackedStrings.pack(f"{prefix}.kept", cells.values)}
