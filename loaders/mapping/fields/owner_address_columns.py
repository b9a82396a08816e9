"""Telling a site's own address, town and ZIP code from its owner's, and today's address from another."""

import re

from index.normalize.place_names import CITY_PARTS
from index.normalize.tokenizer import tokenize
from index.record_tables import TextColumn, combine_columns
from loaders.mapping.column_mapping import ColumnMapping
from loaders.mapping.evidence import value_patterns
from loaders.mapping.evidence.column_sample import ColumnSample
from loaders.tables.table_reader import column_name_key

_OF_THE_SITE = re.compile("situs|site|prop|phys|loc|service|911")
_OF_AN_OWNER = re.compile("own|taxpay|mail|pstl|bill|grantee")
_OF_ANOTHER_TIME = re.compile("^(old|prev|former|hist|alt|alias|legacy)")
MAX_DIFFERING_SHARE = 0.02  # of the rows


def _starts(column: TextColumn) -> ColumnSample:
    """A number and the word after it, which two ways of writing one address share."""
    return ColumnSample(
        column.map(lambda text: " ".join(map(value_patterns.NORMALIZER.expand_word, tokenize(text)[:2])))
    )


def _street_in(address: str) -> str:
    return value_patterns.NORMALIZER.key_for_name(address.partition(",")[0].partition(" ")[2])


def find_site_address_columns(reading: ColumnMapping, columns: list[str]) -> list[str]:
    """Of some columns of whole addresses, the likeliest first, those that could each be the site's own."""
    sample, known = reading.sample, reading.outside.known.streets
    if len(columns) < 2:
        return columns
    first = _starts(sample[columns[0]].column)
    rivals = [
        columns[0],
        *(c for c in columns[1:] if _starts(sample[c].column).agreement(first) < 1 - MAX_DIFFERING_SHARE),
    ]
    of_the_site = [column for column in rivals if _OF_THE_SITE.search(column_name_key(column))]
    if len(of_the_site) == 1 and any(_OF_AN_OWNER.search(column_name_key(column)) for column in sample):
        return of_the_site
    shares = {column: sample[column].share(lambda text: _street_in(text) in known) for column in rivals}
    return [column for column in rivals if shares[column] > max(shares.values()) - 0.1]


def discard_owner_place_columns(reading: ColumnMapping, own: TextColumn, given: set[str]) -> None:
    """An owner's town has values that occur only where the mailing address is not the site's. `own` is the site's."""
    sample = reading.sample
    mailing = [
        column
        for column, cells in sample.items()
        if not reading.assigned_field(column)
        and column != reading.full_column
        and not _OF_ANOTHER_TIME.search(column_name_key(column))
        and cells.fill_rate > 0.5
        and cells.share(value_patterns.is_full_address) >= 0.5
    ]
    for other in mailing:
        is_away = _starts(sample[other].column).differs_from(_starts(own)) & sample[other].filled
        for field in (*CITY_PARTS, "postal_code", "state") if is_away.any() and not is_away.all() else ():
            column = reading.column(field)
            if column is None or _OF_THE_SITE.search(column_name_key(column)):
                continue
            cells = sample[column]
            at_home = set(cells.codes[~is_away].tolist())
            strange = sum(code not in at_home for code in cells.codes[is_away & cells.filled].tolist())
            if strange >= max(0.2 * is_away.sum(), 1):
                fate = "" if field in given else ", so it is not read"
                reading.warn(
                    column, f"goes with {other} rather than with the site's address{fate}", {field: ""}
                )
                if field not in given:
                    reading.discard(field)


def assemble_addresses(reading: ColumnMapping, streets: TextColumn | None) -> TextColumn | None:
    address, number = reading.field_sample("address"), reading.field_sample("number")
    if address:
        return address.column
    return (
        combine_columns(lambda *words: " ".join(words), number.column, streets)
        if number and streets
        else None
    )
