"""The table of places, and of the periods in which records are in effect."""

from collections.abc import Sequence

import numpy as np

from index.records import SEPARATOR, Array, Column, distinct_rows
from index.snapshot.rows import OPEN_END, OPEN_START
from index.snapshot.tables import Strings, narrowed
from index.snapshot.upgrade import completed_places
from index.words.keys import Speller
from index.words.places import Place, PlaceNames


def ordered(columns: Sequence[Column]) -> tuple[Array, list[tuple[str, ...]]]:
    """A code for each row that does not depend on the rows' order; code 0 is all blank."""
    codes, used = distinct_rows(columns)
    rows = sorted({("",) * len(columns), *used})
    position = {row: at for at, row in enumerate(rows)}
    return np.array([position[row] for row in used], np.int32)[codes], rows


class Places:
    def __init__(self, columns: Sequence[Column], speller: Speller) -> None:
        self._speller = speller
        self.codes, rows = ordered(columns)
        self._places = [Place(PlaceNames(*row), speller) for row in rows]

    def differ(self, one: Array, other: Array) -> tuple[Array, Array]:
        """For each pair: whether they may be different places, and whether they surely are."""
        pairs, inverse = np.unique(one.astype(np.int64) << 32 | other, return_inverse=True)
        both = [(self._places[pair >> 32], self._places[pair & 0xFFFFFFFF]) for pair in pairs.tolist()]
        return (
            np.array([a.is_another_place(b) for a, b in both], bool)[inverse],
            np.array([a.contradicts(b) for a, b in both], bool)[inverse],
        )

    def with_names_of(self, sites: Array, roads: Array) -> Array:
        codes, rows = completed_places([place.names for place in self._places], sites, roads)
        self._places += [Place(names, self._speller) for names in rows[len(self._places) :]]
        return codes

    def counties(self) -> list[str]:
        """The key of each place's county."""
        return [min(place.keys.get("county", ("",))) for place in self._places]

    def elements(self) -> list[str]:
        return sorted({element for place in self._places for element in place.keys})

    def columns(self) -> dict[str, Array]:
        return Strings.pack("place.rows", (SEPARATOR.join(place.names) for place in self._places))


class Periods:
    """Period 0 is always."""

    def __init__(self, effective: Column, expire: Column) -> None:
        codes, rows = ordered([effective, expire])
        self.codes = narrowed(codes)
        self._starts = [int(start or OPEN_START) for start, _ in rows]
        self._ends = [int(end or OPEN_END) for _, end in rows]

    def changes(self) -> list[int]:
        return sorted({*self._starts, *self._ends} - {OPEN_START, OPEN_END})

    def columns(self) -> dict[str, Array]:
        return {
            "period.start": np.array(self._starts, np.int64),
            "period.end": np.array(self._ends, np.int64),
        }
