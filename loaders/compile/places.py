"""The table of places, and of the periods in which records are in effect."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from index.records import SEPARATOR, Array, Column, distinct_rows
from index.snapshot.rows import CITY_NAME, COUNTY_NAME, OPEN_END, OPEN_START, POSTAL_CODE
from index.snapshot.tables import Lexicon, Strings
from index.words.keys import Speller
from index.words.places import CITY_PARTS, Place, PlaceNames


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

    def _for_pairs(self, one: Array, other: Array) -> tuple[list[tuple[int, int]], Array]:
        pairs, inverse = np.unique(one.astype(np.int64) << 32 | other, return_inverse=True)
        return [(pair >> 32, pair & 0xFFFFFFFF) for pair in pairs.tolist()], inverse

    def differ(self, one: Array, other: Array) -> Array:
        pairs, inverse = self._for_pairs(one, other)
        places = self._places
        differ: Array = np.array([places[a].is_another_place(places[b]) for a, b in pairs], bool)[inverse]
        return differ

    def with_towns_of(self, sites: Array, roads: Array) -> Array:
        """A site that names no town at all lies in its road's."""
        pairs, inverse = self._for_pairs(sites, roads)
        position = {place.names: at for at, place in enumerate(self._places)}
        codes = []
        for site, road in pairs:
            names, theirs = self._places[site].names, self._places[road].names
            if "city" not in self._places[site].keys:
                borrowed = (*CITY_PARTS, "county", "state", "country")
                names = names._replace(
                    **{part: getattr(names, part) or getattr(theirs, part) for part in borrowed}
                )
            if names not in position:
                position[names] = len(self._places)
                self._places.append(Place(names, self._speller))
            codes.append(position[names])
        placed: Array = np.array(codes, np.int32)[inverse]
        return placed

    def elements(self) -> list[str]:
        return sorted({element for place in self._places for element in place.keys})

    def columns(self) -> dict[str, Array]:
        names = defaultdict(set)
        for place in self._places:
            for element, kind in (("city", CITY_NAME), ("county", COUNTY_NAME), ("postal_code", POSTAL_CODE)):
                for key in place.keys.get(element, ()):
                    names[key].add(kind)
        return {
            **Strings.pack("place.rows", (SEPARATOR.join(place.names) for place in self._places)),
            **Lexicon.pack("place.names", names),
        }


class Periods:
    """Period 0 is always."""

    def __init__(self, effective: Column, expire: Column) -> None:
        self.codes, rows = ordered([effective, expire])
        self._starts = [int(start or OPEN_START) for start, _ in rows]
        self._ends = [int(end or OPEN_END) for _, end in rows]

    def changes(self) -> list[int]:
        return sorted({*self._starts, *self._ends} - {OPEN_START, OPEN_END})

    def columns(self) -> dict[str, Array]:
        return {
            "period.start": np.array(self._starts, np.int64),
            "period.end": np.array(self._ends, np.int64),
        }
