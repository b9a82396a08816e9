"""Reading an older format: the columns that it lacks are worked out from those that it has."""

from collections.abc import Iterable

import numpy as np

from index.normalize.name_keys import NameNormalizer
from index.normalize.place_names import PlaceNames, inherit_place_names
from index.normalize.tokenizer import tokenize
from index.record_tables import SEPARATOR, factorize, find_distinct
from index.snapshot.file_format import Columns
from index.snapshot.packed_tables import Array, KeyIndex, PackedStrings


def upgrade_columns(columns: Columns, version: int, speller: NameNormalizer) -> Columns:
    if version > 1:
        return columns
    texts, rows = PackedStrings(columns, "spelling.text"), PackedStrings(columns, "place.rows")
    places = [PlaceNames._make(rows[row].split(SEPARATOR)) for row in range(len(rows))]
    road_places = np.append(columns["side.place"], 0)[columns["site.side"]]
    site_places, places = complete_site_places(places, columns["site.place"], road_places)
    return {
        **columns,
        "spelling.wording": wording_codes((texts[row] for row in range(len(texts))), speller),
        "segment.clearance": np.zeros(len(columns["segment.length"]), np.float32),
        "segment.cover": np.zeros(len(columns["segment.length"]), np.int32),
        "site.place": site_places,
        **PackedStrings.pack("place.rows", map(SEPARATOR.join, places)),
        **KeyIndex.pack("site.former_in_part", {}),
        "site.id.frame": np.zeros(len(site_places), np.uint8),
        "segment.id.frame": np.zeros(len(columns["segment.length"]), np.uint8),
        **PackedStrings.pack("site.id.frames", [""]),
        **PackedStrings.pack("segment.id.frames", [""]),
    }


def wording_codes(names: Iterable[str], speller: NameNormalizer) -> Array:
    return factorize(speller.wording_key(tokenize(name)) for name in names)[0]


def complete_site_places(
    places: list[PlaceNames], sites: Array, roads: Array
) -> tuple[Array, list[PlaceNames]]:
    """Each site's place once it has taken its road's names, and the table of places with any new ones."""
    first, inverse = find_distinct(sites.astype(np.int64) << 32 | roads)
    rows = {names: row for row, names in enumerate(places)}
    completed = (inherit_place_names(places[sites[row]], places[roads[row]]) for row in first.tolist())
    codes = np.array([rows.setdefault(names, len(rows)) for names in completed], np.int32)
    return codes[inverse], list(rows)
