"""Builds the indexes that find a site by its landmark name, its former address or its mile marker."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

import numpy as np

from index.normalize.former_address_keys import former_address_key
from index.normalize.mile_markers import parse_marker
from index.normalize.name_keys import NameNormalizer
from index.normalize.street_names import list_shortened_names, split_street
from index.normalize.tokenizer import tokenize
from index.record_tables import SEPARATOR, Array, RecordTable, TextColumn
from index.snapshot.packed_tables import KeyIndex, sizes_to_offsets
from loaders.clean.address_splitting import split_address
from loaders.compile.street_name_table import FuzzyIndexBuilder
from loaders.compile.street_spellings import list_typed_forms, make_fuzzy_entry

# The fields that these indexes read. The compiler frees the others once the sites are sorted.
INDEXED_FIELDS = ("landmark", "landmark_aliases", "building", "former_address", "milepost")
_MIN_ONE_WORD_NAME_LENGTH = 7


def build_landmark_columns(sites: RecordTable, normalizer: NameNormalizer) -> dict[str, Array]:
    """Return the exact, prefix and fuzzy indexes of landmark names. An alias goes only in the fuzzy one."""
    building_names = sites["building"].map(lambda building: building if _is_building_name(building) else "")
    sites_by_name: dict[str, list[int]] = defaultdict(list)
    for site, name in (*_filled_cells(sites["landmark"]), *_filled_cells(building_names)):
        sites_by_name[name].append(site)

    sites_by_key: dict[str, list[int]] = defaultdict(list)
    sites_by_typed_form: dict[str, list[int]] = defaultdict(list)
    for name, named_sites in sites_by_name.items():
        for words in _with_and_without_article(tokenize(name)):
            sites_by_key[normalizer.key_for_words(words)] += named_sites
            for typed_form in list_typed_forms(words):
                sites_by_typed_form[typed_form] += named_sites

    for site, aliases in _filled_cells(sites["landmark_aliases"]):
        for alias in aliases.split(SEPARATOR):
            sites_by_name[alias].append(site)
    fuzzy_index = FuzzyIndexBuilder()
    for name, named_sites in sites_by_name.items():
        fuzzy_index.add(make_fuzzy_entry(name, normalizer), named_sites)
    return {
        **KeyIndex.pack("site.landmarks", sites_by_key),
        **KeyIndex.pack("site.landmark_prefixes", sites_by_typed_form),
        **fuzzy_index.to_columns("site.landmark_names"),
    }


def _is_building_name(building: str) -> bool:
    """Return whether a building's name identifies it alone.

    WINTHROP HALL does; BUILDING 2 and NORTH do not.
    """
    words = [word for word in tokenize(building) if word not in ("BUILDING", "BLDG")]
    if len(words) == 1:
        return words[0].isalpha() and len(words[0]) >= _MIN_ONE_WORD_NAME_LENGTH
    return sum(len(word) > 2 and word.isalpha() for word in words) > 1


def _with_and_without_article(words: list[str]) -> list[list[str]]:
    """Return a name's words, and also the words after a leading THE."""
    if len(words) > 1 and words[0] == "THE":
        return [words, words[1:]]
    return [words] if words else []


def build_former_address_columns(sites: RecordTable, normalizer: NameNormalizer) -> dict[str, Array]:
    """Return two indexes of former addresses: as written, and with parts of the street name left out."""
    sites_by_key, sites_by_partial_key = defaultdict(list), defaultdict(list)
    shorten = cache(lambda street: list_shortened_names(split_street(street, normalizer)))
    for site, addresses in _filled_cells(sites["former_address"]):
        for address in addresses.replace(";", SEPARATOR).split(SEPARATOR):
            if key := former_address_key(tokenize(_drop_town(address)), normalizer):
                sites_by_key[key].append(site)
            if not tokenize(address):
                continue
            number, street = split_address(address).split(SEPARATOR)[:2]
            if number and street:
                for name in shorten(street):
                    partial_key = former_address_key(tokenize(f"{number} {name}"), normalizer)
                    sites_by_partial_key[partial_key].append(site)
    return {
        **KeyIndex.pack("site.former_addresses", sites_by_key),
        **KeyIndex.pack("site.former_in_part", sites_by_partial_key),
    }


def _drop_town(address: str) -> str:
    """Remove what follows a comma, which is a town, unless it is the box number of a rural route."""
    first_clause, *clauses = address.split(",")
    if clauses and "BOX" in clauses[0].upper():
        return f"{first_clause} {clauses[0]}"
    return first_clause


def build_marker_columns(sites: RecordTable, site_street: Array, street_count: int) -> dict[str, Array]:
    """Return each street's mile markers, in order of their values."""
    markers = sorted(
        (int(site_street[site]), marker.value, site)
        for site, text in _filled_cells(sites["milepost"])
        if site_street[site] and (marker := parse_marker(text))
    )
    streets = np.array([street for street, _, _ in markers], np.int64)
    return {
        "street.markers.starts": sizes_to_offsets(np.bincount(streets, minlength=street_count)),
        "street.markers.items": np.array([site for _, _, site in markers], np.int32),
        "street.marker_value": np.array([value for _, value, _ in markers], np.float64),
    }


def _filled_cells(column: TextColumn) -> Iterator[tuple[int, str]]:
    """Return the row number and text of each cell that is not blank."""
    rows = np.flatnonzero(column.is_filled())
    return zip(rows.tolist(), column.take(rows).tolist(), strict=True)
