"""What a county adds to its answers: its own areas, such as beats, and the columns that it keeps."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import shapely

from index.geo.box_tree import BoxTree
from index.record_tables import SEPARATOR
from index.snapshot.file_format import Columns
from index.snapshot.packed_tables import PackedBlobs, PackedLists, PackedStrings, scalar_view

AREA_VALUE_SEPARATOR = "; "  # where polygons of one layer overlap


class AreaIndex:
    """A snapshot with no [[areas]] has none of these columns."""

    def __init__(self, columns: Columns) -> None:
        self._values = PackedStrings(columns, "area.values")  # each is a layer's name, and a polygon's value
        self._covers, self._site_cover = (
            PackedLists(columns, "area.covers"),
            scalar_view(columns["site.area_cover"]),
        )
        self._shapes, self._piece_value = (
            PackedBlobs(columns, "area.piece_shapes"),
            scalar_view(columns["area.piece_value"]),
        )
        self._tree = BoxTree(columns["area.piece_box"].reshape(-1, 4))

    def at_site(self, site: int) -> dict[str, str]:
        return self._values_by_layer(self._covers[self._site_cover[site]])

    def at_point(self, lon: float, lat: float) -> dict[str, str]:
        pieces = np.array(self._tree.find_intersecting((lon, lat, lon, lat)), int)
        shapes = shapely.from_wkb(np.array([self._shapes[piece] for piece in pieces], object))
        return self._values_by_layer(
            self._piece_value[piece] for piece in pieces[shapely.intersects_xy(shapes, lon, lat)]
        )

    def _values_by_layer(self, rows: Iterable[int]) -> dict[str, str]:
        values = defaultdict(list)
        for row in sorted(set(rows)):
            name, value = self._values[row].split(SEPARATOR)
            values[name].append(value)
        return {name: AREA_VALUE_SEPARATOR.join(each) for name, each in values.items()}


class KeptAttributes:
    """The `keep` columns of sites or of segments."""

    def __init__(self, columns: Columns, table: str) -> None:
        self._codes, self._cells = (
            scalar_view(columns[f"{table}.kept"]),
            PackedStrings(columns, f"{table}.kept"),
        )

    def __getitem__(self, row: int) -> dict[str, str]:
        return unpack_attributes(self._cells[self._codes[row]])


def pack_attributes(attributes: dict[str, str]) -> str:
    return SEPARATOR.join(text for name, value in attributes.items() if value for text in (name, value))


def unpack_attributes(cell: str) -> dict[str, str]:
    texts = cell.split(SEPARATOR)
    return dict(zip(texts[::2], texts[1::2], strict=False))
