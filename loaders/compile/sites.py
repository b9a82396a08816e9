"""The sites' own columns, and the indexes of their landmarks, markers and former addresses."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

import numpy as np

from index.records import SEPARATOR, Array, Column, Table
from index.snapshot.rows import NumberForm, SiteDetails
from index.snapshot.tables import Lexicon, Strings, offsets_of
from index.words.keys import Speller
from index.words.markers import former_key, parse_marker
from index.words.numbers import is_a_numeric_tail
from index.words.streets import shortened_names, split_street
from index.words.text import words_of
from index.words.units import WITHIN_PARTS, Within, within_key
from loaders.compile.naming import NameIndex
from loaders.compile.places import ordered
from loaders.compile.spellings import indexed, ways_to_type
from loaders.values import split_address

# The columns that are still read once the sites are in order.
INDEXED = (
    "landmark",
    "landmark_aliases",
    "building",
    "former_address",
    "milepost",
)


def form_of(text: str) -> NumberForm:
    return NumberForm(*text.split(SEPARATOR)) if text else NumberForm()


def is_hyphenated(text: str) -> bool:
    form = form_of(text)
    return form.prefix.isdecimal() or is_a_numeric_tail(form.suffix)


def without_padding(forms: Column, key: Array) -> Column:
    """Zero padding is dropped, unless a street has the number both with and without it."""
    padded = forms.array(lambda text: bool(form_of(text).zeros), bool)
    if not padded.any():
        return forms

    def unpadded(text: str) -> str:
        form = form_of(text)._replace(zeros="")
        return SEPARATOR.join(form) if any(form) else ""

    # A layer that pads to a fixed width says nothing by it, so only one zero can be meant.
    meant = forms.array(lambda text: form_of(text).zeros == "0", bool) & np.isin(key, key[~padded])
    rows = np.arange(len(key))
    return Column.concatenate([forms.map(unpadded), forms]).take(rows + meant * len(key))


def described(table: Table) -> tuple[Array, Array, dict[str, Array]]:
    """Each site's code for what lies within it and for its details, and the tables behind them."""
    within, withins = ordered([table[part] for part in WITHIN_PARTS])
    details, all_details = ordered([table[part] for part in SiteDetails._fields])
    tables = {
        **Strings.pack("site.withins", map(SEPARATOR.join, withins)),
        **Strings.pack("site.within_keys", (SEPARATOR.join(within_key(Within(*row))) for row in withins)),
        **Strings.pack("site.all_details", map(SEPARATOR.join, all_details)),
    }
    return within, details, tables


def _filled(column: Column) -> Iterator[tuple[int, str]]:
    rows = np.flatnonzero(column.filled())
    return zip(rows.tolist(), column.take(rows).tolist(), strict=True)


def _is_a_name(building: str) -> bool:
    """WINTHROP HALL can be asked for by itself; BUILDING 2 and NORTH cannot."""
    words = [word for word in words_of(building) if word not in ("BUILDING", "BLDG")]
    return (len(words) > 1 and sum(len(word) > 2 and word.isalpha() for word in words) > 1) or (
        len(words) == 1 and words[0].isalpha() and len(words[0]) > 6
    )


def landmark_columns(table: Table, speller: Speller) -> dict[str, Array]:
    sites_named: dict[str, list[int]] = defaultdict(list)
    for site, name in (
        *_filled(table["landmark"]),
        *_filled(table["building"].map(lambda b: b * _is_a_name(b))),
    ):
        sites_named[name].append(site)
    keys, prefixes, near = defaultdict[str, list[int]](list), defaultdict[str, list[int]](list), NameIndex()
    for name, sites in sites_named.items():
        if words := words_of(name):
            for shortened in {tuple(words), tuple(words[1:] if words[0] == "THE" and words[1:] else words)}:
                keys[speller.key(shortened)] += sites
                for typed in ways_to_type(list(shortened)):
                    prefixes[typed] += sites
    for site, names in _filled(table["landmark_aliases"]):
        for name in names.split(SEPARATOR):
            sites_named[name].append(site)
    for name, sites in sites_named.items():
        near.add(indexed(name, speller), sites)
    return {
        **Lexicon.pack("site.landmarks", keys),
        **Lexicon.pack("site.landmark_prefixes", prefixes),
        **near.columns("site.landmark_names"),
    }


def former_columns(table: Table, speller: Speller) -> dict[str, Array]:
    sites, in_part = defaultdict(list), defaultdict(list)
    shortened = cache(lambda street: shortened_names(split_street(street, speller)))
    for site, addresses in _filled(table["former_address"]):
        for address in addresses.replace(";", SEPARATOR).split(SEPARATOR):
            # What follows a comma is a town, unless it is the box of a rural route.
            clauses = address.split(",")
            kept = clauses[:2] if "BOX" in "".join(clauses[1:2]).upper() else clauses[:1]
            if key := former_key(words_of(" ".join(kept)), speller):
                sites[key].append(site)
            number, street = split_address(address).split(SEPARATOR)[:2] if words_of(address) else ("", "")
            for name in shortened(street) if number and street else ():
                in_part[former_key(words_of(f"{number} {name}"), speller)].append(site)
    return Lexicon.pack("site.former_addresses", sites) | Lexicon.pack("site.former_in_part", in_part)


def marker_columns(table: Table, street: Array, street_count: int) -> dict[str, Array]:
    markers = sorted(
        (int(street[site]), marker.value, site)
        for site, text in _filled(table["milepost"])
        if street[site] and (marker := parse_marker(text))
    )
    streets = np.array([marker[0] for marker in markers], np.int64)
    return {
        "street.markers.starts": offsets_of(np.bincount(streets, minlength=street_count)),
        "street.markers.items": np.array([marker[2] for marker in markers], np.int32),
        "street.marker_value": np.array([marker[1] for marker in markers], np.float64),
    }
