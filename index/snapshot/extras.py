"""What a county adds to its answers: its own areas, such as beats, and the columns that it keeps."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import shapely

from index.geo.boxes import BoxTree
from index.records import SEPARATOR
from index.snapshot.container import Columns
from index.snapshot.tables import Blobs, Lists, Strings, scalars

BETWEEN_VALUES = "; "  # where polygons of one layer overlap


class Areas:
    """A snapshot with no [[areas]] has none of these columns."""

    def __init__(self, columns: Columns) -> None:
        self._values = Strings(columns, "area.values")  # each is a layer's name, and a polygon's value
        self._covers, self._site_cover = Lists(columns, "area.covers"), scalars(columns["site.area_cover"])
        self._shapes, self._piece_value = (
            Blobs(columns, "area.piece_shapes"),
            scalars(columns["area.piece_value"]),
        )
        self._tree = BoxTree(columns["area.piece_box"].reshape(-1, 4))

    def at_site(self, site: int) -> dict[str, str]:
        return self._named(self._covers[self._site_cover[site]])

    def at(self, lon: float, lat: float) -> dict[str, str]:
        pieces = np.array(self._tree.touching((lon, lat, lon, lat)), int)
        shapes = shapely.from_wkb(np.array([self._shapes[piece] for piece in pieces], object))
        return self._named(
            self._piece_value[piece] for piece in pieces[shapely.intersects_xy(shapes, lon, lat)]
        )

    def _named(self, rows: Iterable[int]) -> dict[str, str]:
        values = defaultdict(list)
        for row in sorted(set(rows)):
            name, value = self._values[row].split(SEPARATOR)
            values[name].append(value)
        return {name: BETWEEN_VALUES.join(each) for name, each in values.items()}


class Kept:
    """The `keep` columns of sites or of segments."""

    def __init__(self, columns: Columns, table: str) -> None:
        self._codes, self._cells = scalars(columns[f"{table}.kept"]), Strings(columns, f"{table}.kept")

    def __getitem__(self, row: int) -> dict[str, str]:
        return as_attributes(self._cells[self._codes[row]])


def as_cell(attributes: dict[str, str]) -> str:
    return SEPARATOR.join(text for name, value in attributes.items() if value for text in (name, value))


def as_attributes(cell: str) -> dict[str, str]:
    texts = cell.split(SEPARATOR)
    return dict(zip(texts[::2], texts[1::2], strict=False))
