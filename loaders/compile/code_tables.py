"""Builds the tables of distinct places and distinct effective periods. Records refer to them by code."""

from collections.abc import Sequence

import numpy as np

from index.normalize.name_keys import NameNormalizer
from index.normalize.place_names import PlaceNames, RecordPlace
from index.record_tables import SEPARATOR, Array, TextColumn, find_distinct_rows
from index.snapshot.packed_tables import PackedStrings, narrow_codes
from index.snapshot.row_types import OPEN_END, OPEN_START
from index.snapshot.upgrade import complete_site_places


def encode_sorted_rows(columns: Sequence[TextColumn]) -> tuple[Array, list[tuple[str, ...]]]:
    """Return a code for each row, and the distinct rows that the codes stand for.

    The distinct rows are sorted, so the codes do not depend on the input's order. Code 0 is all blank.
    """
    codes, distinct_rows = find_distinct_rows(columns)
    sorted_rows = sorted({("",) * len(columns), *distinct_rows})
    code_by_row = {row: code for code, row in enumerate(sorted_rows)}
    return np.array([code_by_row[row] for row in distinct_rows], np.int32)[codes], sorted_rows


class PlaceTableBuilder:
    """Collects each distinct combination of place names. `codes` has the place of each input row."""

    def __init__(self, columns: Sequence[TextColumn], normalizer: NameNormalizer) -> None:
        self._normalizer = normalizer
        self.codes, rows = encode_sorted_rows(columns)
        self._places = [RecordPlace(PlaceNames(*row), normalizer) for row in rows]

    def compare(self, codes: Array, other_codes: Array) -> tuple[Array, Array]:
        """Return whether each pair of places may be different, and whether it certainly is."""
        packed, inverse = np.unique(codes.astype(np.int64) << 32 | other_codes, return_inverse=True)
        pairs = [(self._places[pair >> 32], self._places[pair & 0xFFFFFFFF]) for pair in packed.tolist()]
        return (
            np.array([place.is_different_place(other) for place, other in pairs], bool)[inverse],
            np.array([place.contradicts(other) for place, other in pairs], bool)[inverse],
        )

    def complete_from_roads(self, site_places: Array, road_places: Array) -> Array:
        """Return each site's place code once its missing names are filled in from its road.

        Any new combination of names is added to the table.
        """
        codes, rows = complete_site_places([place.names for place in self._places], site_places, road_places)
        self._places += [RecordPlace(names, self._normalizer) for names in rows[len(self._places) :]]
        return codes

    def county_keys(self) -> list[str]:
        """Return the key of each place's county, or a blank if it has none."""
        return [min(place.keys.get("county", ("",))) for place in self._places]

    def elements(self) -> list[str]:
        """Return the place elements, such as `county`, that at least one place has."""
        return sorted({element for place in self._places for element in place.keys})

    def to_columns(self) -> dict[str, Array]:
        """Return the table as snapshot columns."""
        return PackedStrings.pack("place.rows", (SEPARATOR.join(place.names) for place in self._places))


class PeriodTableBuilder:
    """Collects each distinct pair of effective and expiration times. Period 0 is always in effect."""

    def __init__(self, effective: TextColumn, expire: TextColumn) -> None:
        codes, rows = encode_sorted_rows([effective, expire])
        self.codes = narrow_codes(codes)
        self._starts = [int(start or OPEN_START) for start, _ in rows]
        self._ends = [int(end or OPEN_END) for _, end in rows]

    def change_times(self) -> list[int]:
        """Return, in order, the times at which any record takes effect or expires."""
        return sorted({*self._starts, *self._ends} - {OPEN_START, OPEN_END})

    def to_columns(self) -> dict[str, Array]:
        """Return the table as snapshot columns."""
        return {
            "period.start": np.array(self._starts, np.int64),
            "period.end": np.array(self._ends, np.int64),
        }
