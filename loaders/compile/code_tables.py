"""The table of places, and of the periods in which records are in effect."""

from collections.abc import Sequence

import numpy as np

from index.normalize.name_keys import NameNormalizer
from index.normalize.place_names import PlaceNames, RecordPlace
from index.record_tables import SEPARATOR, Array, TextColumn, find_distinct_rows
from index.snapshot.packed_tables import PackedStrings, narrow_codes
from index.snapshot.row_types import OPEN_END, OPEN_START
from index.snapshot.upgrade import complete_site_places


def encode_sorted_rows(columns: Sequence[TextColumn]) -> tuple[Array, list[tuple[str, ...]]]:
    """A code for each row that does not depend on the rows' order; code 0 is all blank."""
    codes, used = find_distinct_rows(columns)
    rows = sorted({("",) * len(columns), *used})
    position = {row: at for at, row in enumerate(rows)}
    return np.array([position[row] for row in used], np.int32)[codes], rows


class PlaceTableBuilder:
    def __init__(self, columns: Sequence[TextColumn], speller: NameNormalizer) -> None:
        self._normalizer = speller
        self.codes, rows = encode_sorted_rows(columns)
        self._places = [RecordPlace(PlaceNames(*row), speller) for row in rows]

    def compare(self, one: Array, other: Array) -> tuple[Array, Array]:
        """For each pair: whether they may be different places, and whether they surely are."""
        pairs, inverse = np.unique(one.astype(np.int64) << 32 | other, return_inverse=True)
        both = [(self._places[pair >> 32], self._places[pair & 0xFFFFFFFF]) for pair in pairs.tolist()]
        return (
            np.array([a.is_different_place(b) for a, b in both], bool)[inverse],
            np.array([a.contradicts(b) for a, b in both], bool)[inverse],
        )

    def complete_from_roads(self, sites: Array, roads: Array) -> Array:
        codes, rows = complete_site_places([place.names for place in self._places], sites, roads)
        self._places += [RecordPlace(names, self._normalizer) for names in rows[len(self._places) :]]
        return codes

    def county_keys(self) -> list[str]:
        """The key of each place's county."""
        return [min(place.keys.get("county", ("",))) for place in self._places]

    def elements(self) -> list[str]:
        return sorted({element for place in self._places for element in place.keys})

    def to_columns(self) -> dict[str, Array]:
        return PackedStrings.pack("place.rows", (SEPARATOR.join(place.names) for place in self._places))


class PeriodTableBuilder:
    """Period 0 is always."""

    def __init__(self, effective: TextColumn, expire: TextColumn) -> None:
        codes, rows = encode_sorted_rows([effective, expire])
        self.codes = narrow_codes(codes)
        self._starts = [int(start or OPEN_START) for start, _ in rows]
        self._ends = [int(end or OPEN_END) for _, end in rows]

    def change_times(self) -> list[int]:
        return sorted({*self._starts, *self._ends} - {OPEN_START, OPEN_END})

    def to_columns(self) -> dict[str, Array]:
        return {
            "period.start": np.array(self._starts, np.int64),
            "period.end": np.array(self._ends, np.int64),
        }
