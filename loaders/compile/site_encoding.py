"""Encodes the text fields of sites as codes: the form of the house number, the subaddress and the details."""

import numpy as np

from index.normalize.house_numbers import is_numeric_suffix
from index.normalize.subaddresses import SUBADDRESS_PARTS, Subaddress, subaddress_key
from index.record_tables import SEPARATOR, Array, RecordTable, TextColumn
from index.snapshot.packed_tables import PackedStrings
from index.snapshot.row_types import NumberForm, SiteDetails
from loaders.compile.code_tables import encode_sorted_rows


def parse_number_form(text: str) -> NumberForm:
    """Return the prefix, suffix and padding that a `number_form` cell holds."""
    return NumberForm(*text.split(SEPARATOR)) if text else NumberForm()


def is_hyphenated(text: str) -> bool:
    """Return whether a `number_form` cell belongs to a hyphenated house number, such as 12-34."""
    form = parse_number_form(text)
    return form.prefix.isdecimal() or is_numeric_suffix(form.suffix)


def find_zero_padding(forms: TextColumn) -> Array:
    """Return whether each site's number is written with a leading zero."""
    return forms.to_array(lambda text: bool(parse_number_form(text).zeros), bool)


def drop_zero_padding(forms: TextColumn, site_key: Array) -> TextColumn:
    """Remove leading zeros from house numbers, unless a street has the number both with and without one.

    Sites with the same street and number have the same `site_key`.
    """
    is_padded = find_zero_padding(forms)
    if not is_padded.any():
        return forms

    def remove_zeros(text: str) -> str:
        form = parse_number_form(text)._replace(zeros="")
        return SEPARATOR.join(form) if any(form) else ""

    # Padding to a fixed width means nothing, so only a single zero can be part of the address.
    keeps_zero = forms.to_array(lambda text: parse_number_form(text).zeros == "0", bool)
    keeps_zero &= np.isin(site_key, site_key[~is_padded])
    rows = np.arange(len(site_key))
    return TextColumn.concatenate([forms.map(remove_zeros), forms]).take(rows + keeps_zero * len(rows))


def encode_subaddresses_and_details(sites: RecordTable) -> tuple[Array, Array, dict[str, Array]]:
    """Return each site's subaddress code, its details code, and the columns that the codes refer to."""
    subaddress_codes, subaddresses = encode_sorted_rows([sites[part] for part in SUBADDRESS_PARTS])
    details_codes, details = encode_sorted_rows([sites[part] for part in SiteDetails._fields])
    keys = (SEPARATOR.join(subaddress_key(Subaddress(*row))) for row in subaddresses)
    columns = {
        **PackedStrings.pack("site.withins", map(SEPARATOR.join, subaddresses)),
        **PackedStrings.pack("site.within_keys", keys),
        **PackedStrings.pack("site.all_details", map(SEPARATOR.join, details)),
    }
    return subaddress_codes, details_codes, columns
