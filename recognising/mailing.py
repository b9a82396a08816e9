"""Telling a site's own address, town and ZIP code from its owner's, and today's address from another."""

import re

from index.records import Column, combine
from index.words.places import CITY_PARTS
from index.words.text import words_of
from recognising import looks
from recognising.reading import Reading
from recognising.sample import Cells
from sheets.reading import heading_key

_OF_THE_SITE = re.compile("situs|site|prop|phys|loc|service|911")
_OF_AN_OWNER = re.compile("own|taxpay|mail|pstl|bill|grantee")
_OF_ANOTHER_TIME = re.compile("^(old|prev|former|hist|alt|alias|legacy)")
FEW = 0.02  # of the rows


def _starts(column: Column) -> Cells:
    """A number and the word after it, which two ways of writing one address share."""
    return Cells(column.map(lambda text: " ".join(map(looks.SPELLER.whole, words_of(text)[:2]))))


def _street_in(address: str) -> str:
    return looks.SPELLER.name_key(address.partition(",")[0].partition(" ")[2])


def rival_addresses(reading: Reading, columns: list[str]) -> list[str]:
    """Of some columns of whole addresses, the likeliest first, those that could each be the site's own."""
    sample, known = reading.sample, reading.ground.known.streets
    if len(columns) < 2:
        return columns
    first = _starts(sample[columns[0]].column)
    rivals = [columns[0], *(c for c in columns[1:] if _starts(sample[c].column).agreement(first) < 1 - FEW)]
    of_the_site = [column for column in rivals if _OF_THE_SITE.search(heading_key(column))]
    if len(of_the_site) == 1 and any(_OF_AN_OWNER.search(heading_key(column)) for column in sample):
        return of_the_site
    shares = {column: sample[column].share(lambda text: _street_in(text) in known) for column in rivals}
    return [column for column in rivals if shares[column] > max(shares.values()) - 0.1]


def leave_out_the_owners_place(reading: Reading, own: Column, given: set[str]) -> None:
    """An owner's town has values that occur only where the mailing address is not the site's. `own` is the site's."""
    sample = reading.sample
    mailing = [
        column
        for column, cells in sample.items()
        if not reading.field_of(column)
        and column != reading.whole
        and not _OF_ANOTHER_TIME.search(heading_key(column))
        and cells.fullness > 0.5
        and cells.share(looks.is_an_address) >= 0.5
    ]
    for other in mailing:
        is_away = _starts(sample[other].column).differs_from(_starts(own)) & sample[other].filled
        for field in (*CITY_PARTS, "postal_code", "state") if is_away.any() and not is_away.all() else ():
            column = reading.column(field)
            if column is None or _OF_THE_SITE.search(heading_key(column)):
                continue
            cells = sample[column]
            at_home = set(cells.codes[~is_away].tolist())
            strange = sum(code not in at_home for code in cells.codes[is_away & cells.filled].tolist())
            if strange >= max(0.2 * is_away.sum(), 1):
                fate = "" if field in given else ", so it is not read"
                reading.doubt(
                    column, f"goes with {other} rather than with the site's address{fate}", {field: ""}
                )
                if field not in given:
                    reading.discard(field)


def numbers_with_streets(reading: Reading, streets: Column | None) -> Column | None:
    address, number = reading.cells("address"), reading.cells("number")
    if address:
        return address.column
    return combine(lambda *words: " ".join(words), number.column, streets) if number and streets else None
