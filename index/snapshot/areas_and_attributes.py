"""Reads what a county adds to its answers: its own areas, such as police beats, and the columns that it
keeps.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import shapely

from index.geo.box_tree import BoxTree
from index.record_tables import SEPARATOR
from index.snapshot.file_format import Columns
from index.snapshot.packed_tables import PackedBlobs, PackedLists, PackedStrings, scalar_view

AREA_VALUE_SEPARATOR = "; "  # joins the values of overlapping polygons in one layer


class AreaIndex:
    """Finds the [[areas]] polygons at a place. A snapshot with no such layers lacks these columns."""

    def __init__(self, columns: Columns) -> None:
        self._values = PackedStrings(columns, "area.values")  # each is a layer's name and a polygon's value
        self._covers = PackedLists(columns, "area.covers")  # each distinct set of values that a site has
        self._site_cover = scalar_view(columns["site.area_cover"])
        self._piece_shapes = PackedBlobs(columns, "area.piece_shapes")
        self._piece_value = scalar_view(columns["area.piece_value"])
        self._tree = BoxTree(columns["area.piece_box"].reshape(-1, 4))

    def at_site(self, site: int) -> dict[str, str]:
        """Return each layer's value at a site, which the build worked out."""
        return self._values_by_layer(self._covers[self._site_cover[site]])

    def at_point(self, lon: float, lat: float) -> dict[str, str]:
        """Return each layer's value at any point."""
        pieces = np.array(self._tree.find_intersecting((lon, lat, lon, lat)), int)
        shapes = shapely.from_wkb(np.array([self._piece_shapes[piece] for piece in pieces], object))
        covering = pieces[shapely.intersects_xy(shapes, lon, lat)]
        return self._values_by_layer(self._piece_value[piece] for piece in covering)

    def _values_by_layer(self, rows: Iterable[int]) -> dict[str, str]:
        by_layer = defaultdict(list)
        for row in sorted(set(rows)):
            layer, value = self._values[row].split(SEPARATOR)
            by_layer[layer].append(value)
        return {layer: AREA_VALUE_SEPARATOR.join(values) for layer, values in by_layer.items()}


class KeptAttributes:
    """The values of the `keep` columns, for each site or for each segment."""

    def __init__(self, columns: Columns, table: str) -> None:
        self._codes = scalar_view(columns[f"{table}.kept"])
        self._packed = PackedStrings(columns, f"{table}.kept")

    def __getitem__(self, row: int) -> dict[str, str]:
        return unpack_attributes(self._packed[self._codes[row]])


def pack_attributes(attributes: dict[str, str]) -> str:
    """Join the names and values of a record's attributes into one string. Blank values are left out."""
    return SEPARATOR.join(text for name, value in attributes.items() if value for text in (name, value))


def unpack_attributes(packed: str) -> dict[str, str]:
    """Return the attributes in a string that `pack_attributes` made."""
    texts = packed.split(SEPARATOR)
    return dict(zip(texts[::2], texts[1::2], strict=False))
