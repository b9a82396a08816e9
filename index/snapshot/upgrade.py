"""Opens an older snapshot format, by working out the columns that it lacks from those that it has."""

from collections.abc import Iterable

import numpy as np

from index.normalize.name_keys import NameNormalizer
from index.normalize.place_names import PlaceNames, inherit_place_names
from index.normalize.tokenizer import tokenize
from index.record_tables import SEPARATOR, factorize, find_distinct
from index.snapshot.file_format import Columns
from index.snapshot.packed_tables import Array, KeyIndex, PackedStrings


def upgrade_columns(columns: Columns, version: int, normalizer: NameNormalizer) -> Columns:
    """Return a snapshot's columns in the current format. The file is not changed."""
    if version > 1:
        return columns
    texts, rows = PackedStrings(columns, "spelling.text"), PackedStrings(columns, "place.rows")
    places = [PlaceNames._make(rows[row].split(SEPARATOR)) for row in range(len(rows))]
    segment_count = len(columns["segment.length"])
    # A site with no road has side -1, which picks the blank place that is appended here.
    road_places = np.append(columns["side.place"], 0)[columns["site.side"]]
    site_places, places = complete_site_places(places, columns["site.place"], road_places)
    return {
        **columns,
        "spelling.wording": wording_codes((texts[row] for row in range(len(texts))), normalizer),
        "segment.clearance": np.zeros(segment_count, np.float32),
        "segment.cover": np.zeros(segment_count, np.int32),
        "site.place": site_places,
        **PackedStrings.pack("place.rows", map(SEPARATOR.join, places)),
        **KeyIndex.pack("site.former_in_part", {}),
        "site.id.frame": np.zeros(len(site_places), np.uint8),
        "segment.id.frame": np.zeros(segment_count, np.uint8),
        **PackedStrings.pack("site.id.frames", [""]),
        **PackedStrings.pack("segment.id.frames", [""]),
    }


def wording_codes(names: Iterable[str], normalizer: NameNormalizer) -> Array:
    """Return a code for each street name that is equal where only abbreviations and letter case differ."""
    return factorize(normalizer.wording_key(tokenize(name)) for name in names)[0]


def complete_site_places(
    places: list[PlaceNames], site_places: Array, road_places: Array
) -> tuple[Array, list[PlaceNames]]:
    """Fill in each site's blank place names from its road.

    `site_places` and `road_places` hold rows of `places`, one for each site. Return the sites' new rows, and
    `places` with any new combinations appended.
    """
    first_sites, inverse = find_distinct(site_places.astype(np.int64) << 32 | road_places)
    rows = {names: row for row, names in enumerate(places)}
    completed = (
        inherit_place_names(places[site_places[site]], places[road_places[site]])
        for site in first_sites.tolist()
    )
    codes = np.array([rows.setdefault(names, len(rows)) for names in completed], np.int32)
    return codes[inverse], list(rows)
