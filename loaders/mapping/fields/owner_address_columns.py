"""Tell a site's own address, town and ZIP code from its owner's mailing address."""

import re

from index.normalize.place_names import CITY_PARTS
from index.normalize.tokenizer import tokenize
from index.record_tables import Array, TextColumn
from loaders.mapping.assembled_addresses import assemble_addresses
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence.column_names import is_named_for_site
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.mapping.evidence.value_patterns import NORMALIZER, is_full_address
from loaders.tables.table_reader import column_name_key

MAX_DIFFERING_SHARE = 0.02  # of the rows, for two columns to be copies of one address
KNOWN_STREET_MARGIN = 0.1  # a column loses if its share of known streets is this far below the best
MIN_OUT_OF_TOWN_SHARE = 0.2  # of the absent owners

_OWNER_COLUMN_NAME = re.compile("own|taxpay|mail|pstl|bill|grantee")
_OTHER_ADDRESS_COLUMN_NAME = re.compile("^(old|prev|former|hist|alt|alias|legacy)")


def find_site_address_columns(mapping: ColumnMapping, columns: list[str]) -> list[str]:
    """Return those columns of full addresses that could be the site's own. The likeliest must be given first.

    Copies of the first are dropped. Of the rest, one that is named as the site's wins if the table has an
    owner. Otherwise the county's known streets decide.
    """
    if len(columns) < 2:
        return columns
    sample = mapping.sample
    first = _address_starts(sample[columns[0]].column)
    competing = [columns[0]] + [
        column
        for column in columns[1:]
        if _address_starts(sample[column].column).agreement(first) < 1 - MAX_DIFFERING_SHARE
    ]
    named_for_site = [column for column in competing if is_named_for_site(column)]
    if len(named_for_site) == 1 and any(
        _OWNER_COLUMN_NAME.search(column_name_key(column)) for column in sample
    ):
        return named_for_site
    streets = {
        name: sample[name].column.map(lambda text: re.sub(r"^\S* |,.*", "", text)) for name in competing
    }
    shares = {name: mapping.outside.share_of_known_streets(ColumnSample(streets[name])) for name in competing}
    return [column for column in competing if shares[column] > max(shares.values()) - KNOWN_STREET_MARGIN]


def _address_starts(addresses: TextColumn) -> ColumnSample:
    """Return each address's number and the word after it, which two ways of writing one address share."""
    return ColumnSample(addresses.map(lambda text: " ".join(map(NORMALIZER.expand_word, tokenize(text)[:2]))))


def discard_owner_place_columns(mapping: ColumnMapping) -> None:
    """Leave a town, ZIP code or state unread if it is the owner's. One that the user mapped only gets a warning.

    The owner's column has values that occur only where the mailing address differs from the site's.
    """
    site_addresses = assemble_addresses(mapping)
    if not site_addresses:
        return
    for mailing_column in _find_mailing_address_columns(mapping):
        mailing = mapping.sample[mailing_column]
        is_absentee = (
            _address_starts(mailing.column).differs_from(_address_starts(site_addresses)) & mailing.filled
        )
        if is_absentee.all() or not is_absentee.any():
            continue
        for field in (*CITY_PARTS, "postal_code", "state"):
            column = mapping.column(field)
            if (
                column
                and not is_named_for_site(column)
                and _follows_owner(mapping.sample[column], is_absentee)
            ):
                mapping.reject(
                    field, f"it goes with {mailing_column}, not with the site's address", warn=True
                )


def _find_mailing_address_columns(mapping: ColumnMapping) -> list[str]:
    """Return the unread columns of full addresses, other than former addresses and aliases."""
    return [
        column
        for column, cells in mapping.sample.items()
        if not mapping.assigned_field(column)
        and (column != mapping.full_column or any(warning.column == column for warning in mapping.warnings))
        and not _OTHER_ADDRESS_COLUMN_NAME.search(column_name_key(column))
        and cells.fill_rate > 0.5
        and cells.share(is_full_address) >= 0.5
    ]


def _follows_owner(places: ColumnSample, is_absentee: Array) -> bool:
    """Return whether many rows with an absent owner have a place that no other row has."""
    local_codes = set(places.codes[~is_absentee].tolist())
    out_of_town = sum(code not in local_codes for code in places.codes[is_absentee & places.filled].tolist())
    return out_of_town >= max(MIN_OUT_OF_TOWN_SHARE * int(is_absentee.sum()), 1)
