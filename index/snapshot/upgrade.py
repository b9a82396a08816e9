"""Reading an older format: the columns that it lacks are worked out from those that it has."""

from collections.abc import Iterable

import numpy as np

from index.records import SEPARATOR, distinct, encode
from index.snapshot.container import Columns
from index.snapshot.tables import Array, Lexicon, Strings
from index.words.keys import Speller
from index.words.places import PlaceNames, with_names_of
from index.words.text import words_of


def upgraded(columns: Columns, version: int, speller: Speller) -> Columns:
    if version > 1:
        return columns
    texts, rows = Strings(columns, "spelling.text"), Strings(columns, "place.rows")
    places = [PlaceNames._make(rows[row].split(SEPARATOR)) for row in range(len(rows))]
    road_places = np.append(columns["side.place"], 0)[columns["site.side"]]
    site_places, places = completed_places(places, columns["site.place"], road_places)
    return {
        **columns,
        "spelling.wording": wording_codes((texts[row] for row in range(len(texts))), speller),
        "segment.clearance": np.zeros(len(columns["segment.length"]), np.float32),
        "segment.cover": np.zeros(len(columns["segment.length"]), np.int32),
        "site.place": site_places,
        **Strings.pack("place.rows", map(SEPARATOR.join, places)),
        **Lexicon.pack("site.former_in_part", {}),
        "site.id.frame": np.zeros(len(site_places), np.uint8),
        "segment.id.frame": np.zeros(len(columns["segment.length"]), np.uint8),
        **Strings.pack("site.id.frames", [""]),
        **Strings.pack("segment.id.frames", [""]),
    }


def wording_codes(names: Iterable[str], speller: Speller) -> Array:
    return encode(speller.wording(words_of(name)) for name in names)[0]


def completed_places(places: list[PlaceNames], sites: Array, roads: Array) -> tuple[Array, list[PlaceNames]]:
    """Each site's place once it has taken its road's names, and the table of places with any new ones."""
    first, inverse = distinct(sites.astype(np.int64) << 32 | roads)
    rows = {names: row for row, names in enumerate(places)}
    completed = (with_names_of(places[sites[row]], places[roads[row]]) for row in first.tolist())
    codes = np.array([rows.setdefault(names, len(rows)) for names in completed], np.int32)
    return codes[inverse], list(rows)
