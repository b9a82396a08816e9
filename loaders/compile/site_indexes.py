"""The sites' own columns, and the indexes of their landmarks, markers and former addresses."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

import numpy as np

from index.normalize.house_numbers import is_numeric_suffix
from index.normalize.mile_markers import former_address_key, parse_marker
from index.normalize.name_keys import NameNormalizer
from index.normalize.street_names import list_shortened_names, split_street
from index.normalize.subaddresses import SUBADDRESS_PARTS, Subaddress, subaddress_key
from index.normalize.tokenizer import tokenize
from index.record_tables import SEPARATOR, Array, RecordTable, TextColumn
from index.snapshot.packed_tables import KeyIndex, PackedStrings, sizes_to_offsets
from index.snapshot.row_types import NumberForm, SiteDetails
from loaders.clean.cell_values import split_address
from loaders.compile.code_tables import encode_sorted_rows
from loaders.compile.street_name_table import FuzzyIndexBuilder
from loaders.compile.street_spellings import list_typed_forms, make_fuzzy_entry

# The columns that are still read once the sites are in order.
INDEXED_FIELDS = (
    "landmark",
    "landmark_aliases",
    "building",
    "former_address",
    "milepost",
)


def parse_number_form(text: str) -> NumberForm:
    return NumberForm(*text.split(SEPARATOR)) if text else NumberForm()


def is_hyphenated(text: str) -> bool:
    form = parse_number_form(text)
    return form.prefix.isdecimal() or is_numeric_suffix(form.suffix)


def drop_zero_padding(forms: TextColumn, key: Array) -> TextColumn:
    """Zero padding is dropped, unless a street has the number both with and without it."""
    padded = forms.to_array(lambda text: bool(parse_number_form(text).zeros), bool)
    if not padded.any():
        return forms

    def unpadded(text: str) -> str:
        form = parse_number_form(text)._replace(zeros="")
        return SEPARATOR.join(form) if any(form) else ""

    # A layer that pads to a fixed width says nothing by it, so only one zero can be meant.
    meant = forms.to_array(lambda text: parse_number_form(text).zeros == "0", bool) & np.isin(
        key, key[~padded]
    )
    rows = np.arange(len(key))
    return TextColumn.concatenate([forms.map(unpadded), forms]).take(rows + meant * len(key))


def encode_subaddresses_and_details(table: RecordTable) -> tuple[Array, Array, dict[str, Array]]:
    """Each site's code for what lies within it and for its details, and the tables behind them."""
    within, withins = encode_sorted_rows([table[part] for part in SUBADDRESS_PARTS])
    details, all_details = encode_sorted_rows([table[part] for part in SiteDetails._fields])
    tables = {
        **PackedStrings.pack("site.withins", map(SEPARATOR.join, withins)),
        **PackedStrings.pack(
            "site.within_keys", (SEPARATOR.join(subaddress_key(Subaddress(*row))) for row in withins)
        ),
        **PackedStrings.pack("site.all_details", map(SEPARATOR.join, all_details)),
    }
    return within, details, tables


def _filled_cells(column: TextColumn) -> Iterator[tuple[int, str]]:
    rows = np.flatnonzero(column.is_filled())
    return zip(rows.tolist(), column.take(rows).tolist(), strict=True)


def _is_building_name(building: str) -> bool:
    """WINTHROP HALL can be asked for by itself; BUILDING 2 and NORTH cannot."""
    words = [word for word in tokenize(building) if word not in ("BUILDING", "BLDG")]
    return (len(words) > 1 and sum(len(word) > 2 and word.isalpha() for word in words) > 1) or (
        len(words) == 1 and words[0].isalpha() and len(words[0]) > 6
    )


def build_landmark_columns(table: RecordTable, speller: NameNormalizer) -> dict[str, Array]:
    sites_named: dict[str, list[int]] = defaultdict(list)
    for site, name in (
        *_filled_cells(table["landmark"]),
        *_filled_cells(table["building"].map(lambda b: b * _is_building_name(b))),
    ):
        sites_named[name].append(site)
    keys, prefixes, near = (
        defaultdict[str, list[int]](list),
        defaultdict[str, list[int]](list),
        FuzzyIndexBuilder(),
    )
    for name, sites in sites_named.items():
        if words := tokenize(name):
            for shortened in {tuple(words), tuple(words[1:] if words[0] == "THE" and words[1:] else words)}:
                keys[speller.key_for_words(shortened)] += sites
                for typed in list_typed_forms(list(shortened)):
                    prefixes[typed] += sites
    for site, names in _filled_cells(table["landmark_aliases"]):
        for name in names.split(SEPARATOR):
            sites_named[name].append(site)
    for name, sites in sites_named.items():
        near.add(make_fuzzy_entry(name, speller), sites)
    return {
        **KeyIndex.pack("site.landmarks", keys),
        **KeyIndex.pack("site.landmark_prefixes", prefixes),
        **near.to_columns("site.landmark_names"),
    }


def build_former_address_columns(table: RecordTable, speller: NameNormalizer) -> dict[str, Array]:
    sites, in_part = defaultdict(list), defaultdict(list)
    shortened = cache(lambda street: list_shortened_names(split_street(street, speller)))
    for site, addresses in _filled_cells(table["former_address"]):
        for address in addresses.replace(";", SEPARATOR).split(SEPARATOR):
            # What follows a comma is a town, unless it is the box of a rural route.
            clauses = address.split(",")
            kept = clauses[:2] if "BOX" in "".join(clauses[1:2]).upper() else clauses[:1]
            if key := former_address_key(tokenize(" ".join(kept)), speller):
                sites[key].append(site)
            number, street = split_address(address).split(SEPARATOR)[:2] if tokenize(address) else ("", "")
            for name in shortened(street) if number and street else ():
                in_part[former_address_key(tokenize(f"{number} {name}"), speller)].append(site)
    return KeyIndex.pack("site.former_addresses", sites) | KeyIndex.pack("site.former_in_part", in_part)


def build_marker_columns(table: RecordTable, street: Array, street_count: int) -> dict[str, Array]:
    markers = sorted(
        (int(street[site]), marker.value, site)
        for site, text in _filled_cells(table["milepost"])
        if street[site] and (marker := parse_marker(text))
    )
    streets = np.array([marker[0] for marker in markers], np.int64)
    return {
        "street.markers.starts": sizes_to_offsets(np.bincount(streets, minlength=street_count)),
        "street.markers.items": np.array([marker[2] for marker in markers], np.int32),
        "street.marker_value": np.array([marker[1] for marker in markers], np.float64),
    }
