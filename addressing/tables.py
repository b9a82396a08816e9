"""Finding the address columns of a user's or a provider's table, as the loaders find a layer's."""

import re
from collections.abc import Iterable, Mapping, Sequence

from index.records import Column
from index.snapshot.rows import esn_key
from index.snapshot.views import Snapshot
from index.words.places import CITY_PARTS
from recognising import headings, looks
from recognising.details import read_units
from recognising.ground import Ground, Known
from recognising.places import read_places
from recognising.reading import Fields, Reading
from recognising.sample import Cells, runs_of
from recognising.streets import read_street
from sheets.reading import Sheet

_WHOLE = ("number", "low", "high", "esn")
_TOWNS = (*CITY_PARTS[:3], "postal_community")


def reading_of(sheet: Sheet, snapshot: Snapshot | None, given: Fields | None = None) -> Reading:
    """A reading that is yet to be made. The snapshot's own streets, towns and ESNs are its answer keys."""
    rows = [sheet.rows[at] for run in runs_of(len(sheet.rows)) for at in run]
    sample = {
        heading: Cells(
            Column.of(row[at] for row in rows).map(lambda text: _plain(text.strip(), is_whole=True))
        )
        for at, heading in enumerate(distinct_headings(sheet))
    }
    known = Known()
    if snapshot:
        keys, esns = snapshot.place_keys, (snapshot.words[row] for row in range(len(snapshot.words)))
        names = {looks.SPELLER.name_key(text) for cells in sample.values() for text in cells.judged_values}
        streets = {name for name in names if snapshot.streets.keys[name]}
        known = Known(streets, keys["city"], keys["postal_code"], set(map(esn_key, esns)) - {""})
    return Reading(sample, Ground(known), given)


def distinct_headings(sheet: Sheet) -> list[str]:
    """A heading that is repeated gets spaces after it, which change nothing of what it hints at."""
    return [heading + " " * sheet.header[:at].count(heading) for at, heading in enumerate(sheet.header)]


def read_address(reading: Reading, *, numbered: bool) -> None:
    read_street(reading, numbered=numbered)
    if not reading.has("address"):
        take_despite_values(reading, *["name"] * (not reading.has("street")), *["number"] * numbered)
    if numbered:
        read_units(reading)
    read_places(reading)


def take_despite_values(reading: Reading, *fields: str) -> None:
    """Bad cells are what a check is for. So a needed field that no column suits goes by its plainest heading."""
    for field in fields:
        reading.take(field, reading.headed_only(field)[:1], "its heading alone")


def as_elements(reading: Reading, wanted: Iterable[str]) -> dict[str, str]:
    """Each field's heading. A whole street stands as the `name`, and the most telling town as the `city`."""
    columns = {field: columns[0] for field, columns in reading.fields.items()}
    columns |= {
        name: column
        for name, column in (("name", reading.column("name", "street")), ("city", reading.column(*_TOWNS)))
        if column
    }
    return {field: columns[field] for field in wanted if field in columns}


def has_heading_for(row: Sequence[str], *fields: str) -> bool:
    return any(headings.hints_at(cell, *fields) for cell in row)


def describe(reading: Reading, elements: Mapping[str, str]) -> str:
    """What is read, and what is in doubt. No cell is quoted, since it may be a subscriber's."""
    doubts = "".join(f". {doubt.column} {doubt.text}" for doubt in reading.doubts if "'" not in doubt.text)
    return ", ".join(f"{name} = {column}" for name, column in elements.items()) + doubts


def cells_of(row: Sequence[str], columns: Mapping[str, int]) -> dict[str, str]:
    """A row's filled cells by field, with whole numbers freed of a spreadsheet's formats."""
    cells = {
        name: _plain(row[position].strip(), is_whole=name in _WHOLE) for name, position in columns.items()
    }
    return {name: text for name, text in cells.items() if text}


def _plain(text: str, *, is_whole: bool) -> str:
    if not text[:1].isdigit() or text.isdecimal():
        return text
    if is_whole and re.fullmatch(r"\d([.,]\d+)?[eE]\+\d{1,2}", text):
        return f"{float(text.replace(',', '.')):.0f}"
    if is_whole and (grouped := re.fullmatch(r"([1-9]\d{0,2}(?:[,.\s]\d{3})+)(?:[.,]0{1,2})?", text)):
        return re.sub(r"\D", "", grouped[1])
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", text)
